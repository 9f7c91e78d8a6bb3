#include "input.h"

#include <wiretap/wtap.h>
#include <wsutil/exported_pdu_tlvs.h>

enum {
    LINK_FOREIGN = 147, /* LINKTYPE_USER0 */
    PDU_TAG_HEADER_SIZE = 4,
    CAN_HEADER_SIZE = 8
};

static const struct {
    int encapsulation;
    uint32_t link_type;
} links[] = {
    {WTAP_ENCAP_ETHERNET, DEC_LINK_ETHERNET}, {WTAP_ENCAP_SOCKETCAN, DEC_LINK_SOCKETCAN},
    {WTAP_ENCAP_SLL, DEC_LINK_LINUX_SLL},     {WTAP_ENCAP_SLL2, DEC_LINK_LINUX_SLL2},
    {WTAP_ENCAP_RAW_IP, DEC_LINK_RAW_IP},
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

static uint32_t big_endian_16(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 8 | bytes[1];
}

/* A tag's value is padded with NULs. */
static bool tag_says(const uint8_t *value, uint32_t size, const char *text)
{
    return size >= strlen(text) && strncmp((const char *)value, text, size) == 0;
}

/* Wireshark's readers of text logs wrap each CAN frame in tags that name its dissector, and leave
 * the identifier in this machine's byte order. */
static void unwrap_exported_can(frame_input *input)
{
    dec_frame *frame = &input->frame;
    bool is_can = false;
    uint32_t offset = 0;
    uint32_t tag;
    do {
        if (frame->size - offset < PDU_TAG_HEADER_SIZE) {
            return;
        }
        tag = big_endian_16(frame->data + offset);
        uint32_t size = big_endian_16(frame->data + offset + 2);
        offset += PDU_TAG_HEADER_SIZE;
        if (size > frame->size - offset) {
            return;
        }
        if (tag == EXP_PDU_TAG_DISSECTOR_NAME) {
            is_can = tag_says(frame->data + offset, size, "can-hostendian") ||
                     tag_says(frame->data + offset, size, "canfd");
        }
        offset += size;
    } while (tag != EXP_PDU_TAG_END_OF_OPT);

    uint32_t size = MIN(frame->size - offset, (uint32_t)sizeof input->can_frame);
    if (!is_can || size < CAN_HEADER_SIZE) {
        return;
    }
    uint32_t identifier;
    memcpy(input->can_frame, frame->data + offset, size);
    memcpy(&identifier, input->can_frame, sizeof identifier);
    identifier = g_htonl(identifier);
    memcpy(input->can_frame, &identifier, sizeof identifier);
    input->offset = offset;
    frame->link_type = DEC_LINK_SOCKETCAN;
    frame->data = input->can_frame;
    frame->size = size;
    frame->wire_size = size;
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
    out->offset = 0;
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
    if ((record->presence_flags & WTAP_HAS_INTERFACE_ID) != 0) {
        /* Each section of a pcapng file counts from 0. Only one of the same kind carries on. */
        out->frame.interface = header->interface_id | (uint32_t)header->pkt_encap << 16;
    }
    if (record->block != NULL) {
        read_options(record->block, out);
    }
    if (header->pkt_encap == WTAP_ENCAP_WIRESHARK_UPPER_PDU) {
        unwrap_exported_can(out);
    }
    return true;
}
