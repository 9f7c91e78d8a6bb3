/* A CAN frame as SocketCAN lays it out. */
#ifndef DEC_WIRE_CAN_H
#define DEC_WIRE_CAN_H

#include "wire/cursor.h"

#define DEC_CAN_EXTENDED UINT32_C(0x80000000)
#define DEC_CAN_REMOTE UINT32_C(0x40000000)
#define DEC_CAN_ERROR UINT32_C(0x20000000)
#define DEC_CAN_ID_MASK UINT32_C(0x1FFFFFFF)

enum {
    DEC_CAN_STANDARD_IDS = 0x800,
    DEC_CAN_HEADER_SIZE = 8,
    DEC_CAN_CLASSIC_SIZE = 8,
    DEC_CAN_FD_SIZE = 64
};

typedef struct {
    uint32_t id;   /* of an error frame, its classes */
    uint32_t kind; /* DEC_CAN_EXTENDED, _REMOTE and _ERROR */
    bool fd;
    const uint8_t *data;
    size_t size; /* 0 for a remote frame */
} dec_can_frame;

static inline dec_cursor dec_can_data(const dec_can_frame *frame)
{
    return dec_cursor_over(frame->data, frame->size);
}

/* Link type 227 has its identifier in network order; a cooked capture has it in the order of the
 * machine that wrote it, and so did one release of libpcap for link type 227. Starts zeroed. */
typedef struct {
    bool settled;
    bool little_endian;
} dec_can_order;

/* Picks the order in which the record's identifier makes sense, for good once one proves it. */
void dec_can_learn_order(dec_can_order *order, dec_cursor record, bool cooked);

/* Returns NULL, or what is wrong with the record. It need not be padded. */
static inline const char *dec_can_parse(dec_cursor *in, bool little_endian, dec_can_frame *out)
{
    enum { FLAGS_AND_RESERVED_SIZE = 3 };
    uint32_t word = little_endian ? dec_read_le32(in) : dec_read_be32(in);
    out->id = word & DEC_CAN_ID_MASK;
    out->kind = word & ~DEC_CAN_ID_MASK;
    out->size = dec_read_u8(in);
    dec_skip(in, FLAGS_AND_RESERVED_SIZE);
    if (!dec_cursor_ok(in)) {
        return "is too short for a CAN header";
    }
    /* Old writers leave junk in the flags byte, so only the size of the record tells FD. */
    out->fd = in->left > DEC_CAN_CLASSIC_SIZE &&
              (out->size > DEC_CAN_CLASSIC_SIZE || in->left == DEC_CAN_FD_SIZE);
    if ((word & DEC_CAN_REMOTE) != 0) {
        out->size = 0;
    }
    if (out->size > DEC_CAN_FD_SIZE) {
        return "gives a length that no CAN frame has";
    }
    out->data = dec_read_bytes(in, out->size);
    return dec_cursor_ok(in) ? NULL : "holds fewer bytes than its CAN length says";
}

/* The smallest CAN FD data length that holds `size` bytes. */
size_t dec_can_fd_size(size_t size);
/* The bit times that the frame takes on the bus, with stuff bits and the space after it. An FD
 * frame is counted as a classic one of its length. */
uint32_t dec_can_bit_times(const dec_can_frame *frame);

#endif
