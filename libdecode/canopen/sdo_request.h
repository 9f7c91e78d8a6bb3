/* What an SDO client has asked for, from its first frame until the transfer ends. */
#ifndef DEC_CANOPEN_SDO_REQUEST_H
#define DEC_CANOPEN_SDO_REQUEST_H

#include "canopen/node.h"
#include "wire/can_sdo.h"

enum {
    /* CiA 301 sets no time-out. Most clients wait for 0.3 to 1 s. */
    CAN_SDO_TIMEOUT_MS = 1000,
    /* Two frames that follow each other at once, in a log that may tick at 10 ms. */
    CAN_SDO_BACK_TO_BACK_MS = 20
};

typedef struct {
    dec_moment at; /* frame 0 when the request is not in the capture */
    bool write;
    uint16_t index;
    uint8_t subindex;
    uint8_t command;
    uint8_t frame_size;
    uint8_t repeats; /* how often it was sent again without waiting */
    uint8_t size;    /* of an expedited value, else 0 */
    uint8_t value[DEC_CAN_SDO_EXPEDITED_SIZE];
    int64_t announced;          /* the size of a longer value, or -1 */
    bool was_answered;          /* out of turn: before it was logged, or after it was given up */
    bool given_up;              /* no reply is expected any more */
    dec_provisional unanswered; /* the finding that says so, if there is one */
} can_sdo_request;

static inline bool can_sdo_is_for(const can_sdo_request *request, uint16_t index, uint8_t subindex)
{
    return request->index == index && request->subindex == subindex;
}

#endif
