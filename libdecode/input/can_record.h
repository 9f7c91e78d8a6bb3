/* One frame of a CAN log, and how it becomes a SocketCAN frame on its channel's interface. */
#ifndef DEC_INPUT_CAN_RECORD_H
#define DEC_INPUT_CAN_RECORD_H

#include "input/log/text.h"
#include "input/reader.h"
#include "input/socketcan.h"

/* As many channels as the engine keeps networks. */
enum { CAN_MAX_CHANNELS = 256, CAN_MAX_CHANNEL_NAME = 128 };

typedef struct {
    text channel;     /* may be empty */
    uint32_t id;      /* with CAN_EFF_FLAG, CAN_RTR_FLAG or CAN_ERR_FLAG */
    uint32_t flags;   /* of dec_frame */
    uint8_t fd_flags; /* CANFD_FDF, _BRS and _ESI */
    uint8_t size;     /* of a remote frame, the size asked for */
    uint8_t data[CANFD_MAX_DLEN];
} can_record;

/* An identifier over 11 bits is extended, whatever the log says. False when it has over 29. */
bool can_set_id(can_record *record, uint32_t id, bool extended);
void can_set_remote(can_record *record, uint32_t length_code);
/* `classes` is a sum of CAN_ERR_ classes. */
void can_set_error(can_record *record, uint32_t classes);
/* Makes an error frame of one whose identifier and data may already be as SocketCAN has them. */
void can_mark_error(can_record *record);
/* An error in a frame: `kinds` of CAN_ERR_PROT_, `place` of CAN_ERR_PROT_LOC_. */
void can_set_protocol_error(can_record *record, uint8_t kinds, uint8_t place);
/* The same from an SJA1000's error code capture register, which many loggers pass on. */
void can_set_captured_error(can_record *record, uint8_t code);
/* In Vector's logs, the flags of an error say which controller saw it, and so which code holds. */
enum { CAN_ERROR_FROM_SJA1000 = 0x01, CAN_ERROR_FROM_CORE = 0x02 };
/* The same from the extended code of Vector's CAN core. */
void can_set_vector_error(can_record *record, uint32_t code);
/* What a length code stands for in CAN FD; a code over 15 is taken to be the size itself. */
uint32_t can_fd_size(uint32_t length_code);

typedef struct {
    struct {
        char *key;
        size_t key_size;
        char *name;
    } known[CAN_MAX_CHANNELS];
    uint32_t count;
} can_channels;

void can_channels_clear(can_channels *channels);
/* Makes the record the capture's frame, all but its time. Fails on one channel too many. */
bool can_deliver(input_file *in, can_channels *channels, const can_record *record);
/* The same for a log that numbers its channels. */
bool can_deliver_on(input_file *in, can_channels *channels, uint32_t channel, can_record *record);

#endif
