/* The frames of a CANopen SDO transfer (CiA 301, 7.2.4). */
#ifndef DEC_WIRE_CAN_SDO_H
#define DEC_WIRE_CAN_SDO_H

#include "wire/cursor.h"

enum { DEC_CAN_SDO_EXPEDITED_SIZE = 4, DEC_CAN_SDO_SEGMENT_SIZE = 7 };

#define DEC_CAN_SDO_TIMED_OUT UINT32_C(0x05040000)

typedef enum {
    DEC_CAN_SDO_INVALID,
    DEC_CAN_SDO_INITIATE,      /* the client's request, or the server's reply to it */
    DEC_CAN_SDO_SEGMENT,       /* carries data */
    DEC_CAN_SDO_SEGMENT_TURN,  /* asks for a segment, or confirms one */
    DEC_CAN_SDO_BLOCK_START,   /* the client is ready for an upload's first block */
    DEC_CAN_SDO_BLOCK_SEGMENT, /* carries data */
    DEC_CAN_SDO_BLOCK_ACK,
    DEC_CAN_SDO_BLOCK_END,
    DEC_CAN_SDO_BLOCK_END_ACK,
    DEC_CAN_SDO_ABORT
} dec_can_sdo_kind;

typedef struct {
    dec_can_sdo_kind kind;
    uint8_t command;
    bool write; /* a download; an abort and a block segment do not tell */
    bool block;
    bool expedited;
    bool toggle;
    bool last;
    uint16_t index;
    uint8_t subindex;
    uint8_t sequence;  /* of a block segment, or the last one that an acknowledgement accepts */
    uint8_t unused;    /* bytes at the end of the last block segment */
    int64_t announced; /* the size of the value, or -1 */
    uint32_t abort_code;
    const uint8_t *data;
    size_t size;
} dec_can_sdo;

/* A frame may be shorter than eight bytes, as long as it holds what its command needs. */
void dec_can_sdo_parse(dec_cursor *in, bool from_client, dec_can_sdo *out);
/* Within a block a frame has no command, so the caller has to know. An abort is still read. */
void dec_can_sdo_parse_in_block(dec_cursor *in, dec_can_sdo *out);

#endif
