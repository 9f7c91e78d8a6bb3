#include "wire/datagram.h"

enum { FRAME_TYPE_SHIFT = 12, FRAME_TYPE_DATAGRAMS = 1 };

#define MORE_FOLLOW (UINT64_C(1) << 63)
#define WITH_ADP UINT64_C(0x07FFFFFFFFFFFFFF)
#define WITHOUT_ADP UINT64_C(0x07FFFFFF0000FFFF) /* each slave adds 1 to it */
#define SIGNATURE_FACTOR UINT64_C(0x9E3779B97F4A7C15)

const dec_command dec_commands[DEC_COMMAND_COUNT + 1] = {
    [DEC_NOP] = {"NOP", DEC_BY_NOTHING, false, false, false, WITHOUT_ADP},
    [DEC_APRD] = {"APRD", DEC_BY_POSITION, true, false, false, WITHOUT_ADP},
    [DEC_APWR] = {"APWR", DEC_BY_POSITION, false, true, false, WITHOUT_ADP},
    [DEC_APRW] = {"APRW", DEC_BY_POSITION, true, true, false, WITHOUT_ADP},
    [DEC_FPRD] = {"FPRD", DEC_BY_STATION, true, false, false, WITH_ADP},
    [DEC_FPWR] = {"FPWR", DEC_BY_STATION, false, true, false, WITH_ADP},
    [DEC_FPRW] = {"FPRW", DEC_BY_STATION, true, true, false, WITH_ADP},
    [DEC_BRD] = {"BRD", DEC_BY_BROADCAST, true, false, false, WITHOUT_ADP},
    [DEC_BWR] = {"BWR", DEC_BY_BROADCAST, false, true, false, WITHOUT_ADP},
    [DEC_BRW] = {"BRW", DEC_BY_BROADCAST, true, true, false, WITHOUT_ADP},
    [DEC_LRD] = {"LRD", DEC_BY_LOGICAL, true, false, false, WITH_ADP},
    [DEC_LWR] = {"LWR", DEC_BY_LOGICAL, false, true, false, WITH_ADP},
    [DEC_LRW] = {"LRW", DEC_BY_LOGICAL, true, true, false, WITH_ADP},
    [DEC_ARMW] = {"ARMW", DEC_BY_POSITION, true, false, true, WITHOUT_ADP},
    [DEC_FRMW] = {"FRMW", DEC_BY_STATION, true, false, true, WITH_ADP},
    [DEC_COMMAND_COUNT] = {"unknown", DEC_BY_NOTHING, false, false, false, WITHOUT_ADP},
};

/* This runs on every frame, so each datagram's bounds are checked once and not field by field. */
static inline dec_datagrams_result parse_list(const uint8_t *at, size_t left, dec_datagrams *out)
{
    const uint8_t *end = at + MIN(left, (size_t)DEC_MAX_DATAGRAMS * DEC_DATAGRAM_OVERHEAD);
    dec_datagram *datagram = out->items;
    uint64_t head = MORE_FOLLOW;
    uint64_t signature = 0;
    unsigned counters = 0;
    out->bytes = at;
    while ((head & MORE_FOLLOW) != 0 && end - at >= DEC_DATAGRAM_OVERHEAD) {
        memcpy(&head, at, sizeof head);
        head = GUINT64_FROM_LE(head);
        ptrdiff_t size = (ptrdiff_t)(head >> 48 & DEC_DATAGRAM_MAX_SIZE);
        if (G_UNLIKELY(end - at < size + DEC_DATAGRAM_OVERHEAD)) {
            head = MORE_FOLLOW;
            break;
        }
        uint16_t wkc;
        memcpy(&wkc, at + DEC_DATAGRAM_HEADER_SIZE + size, sizeof wkc);
        const dec_command *command = &dec_commands[MIN(head & UINT8_MAX, DEC_COMMAND_COUNT)];
        *datagram++ = (dec_datagram){command, at + DEC_DATAGRAM_HEADER_SIZE, head, (uint16_t)size,
                                     GUINT16_FROM_LE(wkc)};
        signature = signature * SIGNATURE_FACTOR + (head & command->steady);
        counters |= wkc;
        at += size + DEC_DATAGRAM_OVERHEAD;
    }
    out->size = (size_t)(at - out->bytes);
    out->signature = signature;
    out->counted = counters != 0;
    out->count = (size_t)(datagram - out->items);
    return (head & MORE_FOLLOW) != 0 ? DEC_DATAGRAMS_CUT : DEC_DATAGRAMS_WHOLE;
}

dec_datagrams_result dec_datagrams_parse_list(dec_cursor in, dec_datagrams *out)
{
    return parse_list(in.at, in.left, out);
}

bool dec_datagrams_cut_one(const dec_cursor *payload, const dec_datagrams *frame, dec_datagram *out)
{
    const uint8_t *at = frame->bytes + frame->size;
    dec_cursor in = dec_cursor_over(at, (size_t)(payload->at + payload->left - at));
    uint64_t head = dec_read_le64(&in);
    *out = (dec_datagram){.command = &dec_commands[MIN(head & UINT8_MAX, DEC_COMMAND_COUNT)],
                          .head = head,
                          .size = (uint16_t)(head >> 48 & DEC_DATAGRAM_MAX_SIZE)};
    return dec_cursor_ok(&in) && (head & MORE_FOLLOW) == 0;
}

/* Slave controllers follow the datagrams' own lengths, so the one in the header is not checked. */
dec_datagrams_result dec_datagrams_parse(const dec_cursor *payload, dec_datagrams *out)
{
    dec_cursor in = dec_cursor_over(payload->at, payload->left);
    uint16_t header = dec_read_le16(&in);
    if (dec_cursor_ok(&in) && header >> FRAME_TYPE_SHIFT != FRAME_TYPE_DATAGRAMS) {
        return DEC_DATAGRAMS_NONE;
    }
    return parse_list(in.at, in.left, out);
}
