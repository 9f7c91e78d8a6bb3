/* SDO channels: sdo.c pairs requests with replies, sdo_transfer.c reassembles long values, and
 * sdo_unanswered.c reports the requests that got no reply. */
#ifndef DEC_CANOPEN_SDO_H
#define DEC_CANOPEN_SDO_H

#include "canopen/network.h"
#include "wire/can_sdo.h"
#include "wire/sdo_buffer.h"

enum { CAN_SDO_PENDING = 16 }; /* some clients send requests without waiting for replies */

typedef struct {
    dec_moment at;
    bool write;
    uint16_t index;
    uint8_t subindex;
    uint8_t command;
    uint8_t size; /* of an expedited value, else 0 */
    uint8_t value[DEC_CAN_SDO_EXPEDITED_SIZE];
    int64_t announced;
    bool given_up;
    dec_record *record; /* that says so */
} can_sdo_request;

typedef enum {
    CAN_TRANSFER_NONE,
    CAN_TRANSFER_SEGMENTS,
    CAN_TRANSFER_BLOCK_START,
    CAN_TRANSFER_BLOCK,
    CAN_TRANSFER_BLOCK_END
} can_transfer_phase;

typedef struct {
    can_transfer_phase phase;
    can_sdo_request request;
    dec_moment asked; /* the client's step that waits for the server; frame 0 when none does */
    dec_sdo_buffer value;
    uint64_t block_began; /* the size before the present block */
    uint64_t segments;
    uint8_t sequence;      /* the last segment of the block that was captured in order */
    uint8_t last_sequence; /* of the value's last segment, once it is sent */
    bool toggle;
    bool turn_taken; /* since the last segment */
    bool ending;
    bool incomplete; /* the capture lacks a segment */
} can_transfer;

struct can_channel {
    can_node *node;
    can_sdo_request pending[CAN_SDO_PENDING];
    size_t pending_count;
    can_transfer transfer;
    can_sdo_request aborted; /* the last transfer that was */
    can_sdo_request unasked; /* the last reply without a request; `at` is the reply's */
    dec_timer timer;
    /* The last frame. */
    dec_moment last;
    bool from_client;
    uint8_t command;
};

/* One frame on its way through a channel. */
typedef struct {
    can_channel *channel;
    const dec_can_frame *frame;
    bool from_client;
    dec_can_sdo sdo;
} can_sdo_step;

bool can_sdo_frame(can_network *network, can_route route, const dec_can_frame *frame);
void can_channel_free(can_channel *channel);
void can_sdo_node_booted(can_node *node);

/* Hands a step of `request`'s transfer to the device model. `data` may be NULL. */
void can_sdo_tell(const can_sdo_step *step, const can_sdo_request *request, dec_sdo_step kind,
                  const uint8_t *data, size_t size, const char *words);
/* The server has answered what was sent at `asked`. */
void can_sdo_answered(can_channel *channel, can_sdo_request *request, const dec_moment *asked);

void can_transfer_begin(const can_sdo_step *step, const can_sdo_request *request);
/* False when the step does not belong to the transfer under way. */
bool can_transfer_step(const can_sdo_step *step);
void can_transfer_end(can_transfer *transfer);

/* Reports `request`, whose last step was sent at `asked`, unless that has been done. */
void can_sdo_give_up(can_node *node, can_sdo_request *request, const dec_moment *asked);
/* The node has been heard for the first time. */
void can_sdo_node_appeared(can_node *node);

#endif
