#include "input.h"

#include <wiretap/wtap.h>

enum { LINK_FOREIGN = 147 }; /* LINKTYPE_USER0 */

static const struct {
    int encapsulation;
    uint32_t link_type;
} links[] = {
    {WTAP_ENCAP_ETHERNET, DEC_LINK_ETHERNET},
    {WTAP_ENCAP_SOCKETCAN, DEC_LINK_SOCKETCAN},
    {WTAP_ENCAP_SLL, DEC_LINK_LINUX_SLL},
    {WTAP_ENCAP_SLL2, DEC_LINK_LINUX_SLL2},
    {WTAP_ENCAP_RAW_IP, DEC_LINK_RAW_IP},
    {WTAP_ENCAP_WIRESHARK_UPPER_PDU, DEC_LINK_EXPORTED_PDU},
    {WTAP_ENCAP_RAW_IP4, DEC_LINK_RAW_IP},
    {WTAP_ENCAP_RAW_IP6, DEC_LINK_RAW_IP},
    {WTAP_ENCAP_NETANALYZER, DEC_LINK_NETANALYZER},
    {WTAP_ENCAP_NETANALYZER_TRANSPARENT, DEC_LINK_NETANALYZER_TRANSPARENT},
    {WTAP_ENCAP_ETHERNET_MPACKET, DEC_LINK_MPACKET},
};

static uint32_t link_type_of(int encapsulation)
{
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++) {
        if (links[i].encapsulation == encapsulation) {
            return links[i].link_type;
        }
    }
    return LINK_FOREIGN;
}

static void read_options(wtap_block_t block, frame_input *input)
{
    uint32_t flags = 0;
    if (wtap_block_get_uint32_option_value(block, OPT_PKT_FLAGS, &flags) == WTAP_OPTTYPE_SUCCESS) {
        if (PACK_FLAGS_DIRECTION(flags) == PACK_FLAGS_DIRECTION_INBOUND) {
            input->frame.flags |= DEC_FRAME_INBOUND;
        } else if (PACK_FLAGS_DIRECTION(flags) == PACK_FLAGS_DIRECTION_OUTBOUND) {
            input->frame.flags |= DEC_FRAME_OUTBOUND;
        }
        if (flags & (PACK_FLAGS_CRC_ERROR | PACK_FLAGS_UNALIGNED_FRAME | PACK_FLAGS_SYMBOL_ERROR)) {
            input->frame.flags |= DEC_FRAME_BAD_CHECKSUM;
        }
    }
    uint64_t dropped = 0;
    if (wtap_block_get_uint64_option_value(block, OPT_PKT_DROPCOUNT, &dropped) ==
        WTAP_OPTTYPE_SUCCESS) {
        input->dropped = dropped;
    }
}

static int64_t nanoseconds(const nstime_t *time)
{
    const int64_t limit_s = INT64_MAX / DEC_NS_PER_S - 3; /* `nsecs` can be up to 2.1 s */
    return CLAMP((int64_t)time->secs, -limit_s, limit_s) * DEC_NS_PER_S + time->nsecs;
}

bool input_read(tvbuff_t *tvb, const packet_info *packet, frame_input *out)
{
    const wtap_rec *record = packet->rec;
    if (record->rec_type != REC_TYPE_PACKET) {
        return false;
    }
    const wtap_packet_header *header = &record->rec_header.packet_header;
    uint32_t size = tvb_captured_length(tvb);
    out->dropped = 0;
    out->frame = (dec_frame){
        .number = packet->num,
        .time_ns = nanoseconds(&packet->abs_ts),
        .data = tvb_get_ptr(tvb, 0, (int)size),
        .size = size,
        .wire_size = tvb_reported_length(tvb),
        .link_type = link_type_of(header->pkt_encap),
        .flags = (record->presence_flags & WTAP_HAS_TS) != 0 ? 0 : DEC_FRAME_NO_TIME,
    };
    out->has_interface = (record->presence_flags & WTAP_HAS_INTERFACE_ID) != 0;
    if (out->has_interface) {
        /* Each section of a pcapng file counts from 0. Only one of the same kind carries on. */
        out->frame.interface = header->interface_id | (uint32_t)header->pkt_encap << 16;
    }
    if (record->block != NULL) {
        read_options(record->block, out);
    }
    out->offset = dec_frame_unwrap(&out->frame, out->can_frame);
    return true;
}
