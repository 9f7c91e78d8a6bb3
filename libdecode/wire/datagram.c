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

dec_datagrams_result dec_datagrams_parse_list(dec_cursor in, dec_datagrams *out)
{
    const uint8_t *start = in.at;
    size_t count = 0;
    size_t total = 0;
    uint64_t signature = 0;
    unsigned counters = 0;
    bool more = true;
    while (more && count < DEC_MAX_DATAGRAMS && in.left >= DEC_DATAGRAM_OVERHEAD) {
        uint64_t head = dec_read_le64(&in);
        uint16_t size = (uint16_t)(head >> 48 & DEC_DATAGRAM_MAX_SIZE);
        dec_skip(&in, sizeof(uint16_t));
        if (in.left < size + sizeof(uint16_t)) {
            break;
        }
        dec_datagram *datagram = &out->items[count++];
        datagram->command = &dec_commands[MIN((uint8_t)head, (uint8_t)DEC_COMMAND_COUNT)];
        datagram->head = head;
        datagram->size = size;
        datagram->data = dec_read_bytes(&in, size);
        datagram->wkc = dec_read_le16(&in);
        signature = (signature + (head & datagram->command->steady)) * SIGNATURE_FACTOR;
        signature ^= signature >> 32;
        counters |= datagram->wkc;
        total += size + (size_t)DEC_DATAGRAM_OVERHEAD;
        more = (head & MORE_FOLLOW) != 0;
    }
    out->bytes = start;
    out->size = total;
    out->signature = signature;
    out->counted = counters != 0;
    out->count = count;
    return more ? DEC_DATAGRAMS_CUT : DEC_DATAGRAMS_WHOLE;
}

/* Slave controllers follow the datagrams' own lengths, so the one in the header is not checked. */
dec_datagrams_result dec_datagrams_parse(dec_cursor in, dec_datagrams *out)
{
    uint16_t header = dec_read_le16(&in);
    if (dec_cursor_ok(&in) && header >> FRAME_TYPE_SHIFT != FRAME_TYPE_DATAGRAMS) {
        return DEC_DATAGRAMS_NONE;
    }
    return dec_datagrams_parse_list(in, out);
}
