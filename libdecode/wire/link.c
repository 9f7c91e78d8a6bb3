#include "wire/link.h"

enum {
    MAC_SIZE = 6,
    FCS_SIZE = 4,

    TYPE_CAN = 0x000C, /* these two are Linux protocol numbers, in cooked headers only */
    TYPE_CAN_FD = 0x000D,
    TYPE_IPV4 = 0x0800,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86DD,
    TYPE_ETHERCAT = 0x88A4, /* also the UDP port */
    TYPE_QINQ = 0x88A8,
    TYPE_OLD_QINQ = 0x9100,

    VLAN_ID_BITS = 12,
    VLAN_ID_MASK = 0x0FFF,

    IP_HOP_BY_HOP = 0,
    IP_UDP = 17,
    IP_ROUTING = 43,
    IP_DESTINATION_OPTIONS = 60,
    IPV4_HEADER_SIZE = 20,
    IPV4_FRAGMENT_OFFSET = 0x1FFF,
    IPV6_ADDRESS_SIZE = 16,

    COOKED_ADDRESS_SIZE = 8,
    COOKED_OUTGOING = 4,

    LINK_IPV4 = 228,
    LINK_IPV6 = 229,

    ET2000_SIZE = 16,
    ET2000_ERRORS = 0x1800, /* CRC and alignment */
    ET2000_PORTS = 0xC6FF,
    ET2000_PORT_9 = 0x4000
};

/* Each port has a bit, and the two ports of a channel are neighbours. */
static uint16_t channel_of(uint16_t port)
{
    bool in_step = (port & UINT8_MAX) != 0 || port >= ET2000_PORT_9; /* 10 and 11 are a bit off */
    unsigned bits = (unsigned)port << !in_step;
    return (bits | bits >> 1) & 0x5555U;
}

static bool read_trailer_at(dec_cursor in, dec_packet *out)
{
    static const uint8_t mark[MAC_SIZE] = {0x01, 0x01, 0x05, 0x10, 0x00, 0x00};
    const uint8_t *found = dec_read_bytes(&in, sizeof mark);
    if (found == NULL || memcmp(found, mark, sizeof mark) != 0) {
        return false;
    }
    uint16_t flags = dec_read_le16(&in);
    out->tap_channel = channel_of(flags & ET2000_PORTS);
    out->tap_error = (flags & ET2000_ERRORS) != 0;
    out->tap_time_ns = (int64_t)(dec_read_le64(&in) & INT64_MAX);
    out->tap_stamped = true;
    return true;
}

/* The trailer ends the frame, or comes before a checksum that the capturing card kept. */
static inline bool take_trailer(dec_cursor *in, size_t from_end, dec_packet *out)
{
    if (in->left < from_end || in->at[in->left - from_end] != 0x01 ||
        !read_trailer_at(dec_cursor_over(in->at + in->left - from_end, from_end), out)) {
        return false;
    }
    in->left -= from_end;
    return true;
}

static inline void found_ethercat(dec_cursor in, dec_packet *out)
{
    if (!take_trailer(&in, ET2000_SIZE, out)) {
        take_trailer(&in, ET2000_SIZE + FCS_SIZE, out);
    }
    out->kind = DEC_PACKET_ETHERCAT;
    out->payload = in;
}

static void parse_udp(dec_cursor in, dec_packet *out)
{
    uint16_t source_port = dec_read_be16(&in);
    uint16_t destination_port = dec_read_be16(&in);
    dec_skip(&in, 2 * sizeof(uint16_t));
    if (!dec_cursor_ok(&in)) {
        return;
    }
    /* 34980 is also an ephemeral port, so other traffic comes from it and is answered to it. The
     * payload has to begin like a frame of datagrams that fits. */
    dec_cursor peek = in;
    uint16_t header = dec_read_le16(&peek);
    size_t cut =
        out->frame->wire_size > out->frame->size ? out->frame->wire_size - out->frame->size : 0;
    bool plausible = header >> 11 == 2 && (header & 0x07FFU) <= peek.left + cut;
    if ((destination_port == TYPE_ETHERCAT || source_port == TYPE_ETHERCAT) &&
        (plausible || source_port == destination_port)) {
        found_ethercat(in, out);
    }
}

static void parse_ipv4(dec_cursor in, dec_packet *out)
{
    dec_cursor header = in;
    size_t header_size = (dec_read_u8(&header) & 0x0FU) * sizeof(uint32_t);
    dec_skip(&header, 5);
    uint16_t fragment = dec_read_be16(&header);
    dec_skip(&header, 1);
    uint8_t protocol = dec_read_u8(&header);
    dec_skip(&in, header_size);
    if (header_size >= IPV4_HEADER_SIZE && protocol == IP_UDP &&
        (fragment & IPV4_FRAGMENT_OFFSET) == 0) {
        parse_udp(in, out);
    }
}

static void parse_ipv6(dec_cursor in, dec_packet *out)
{
    dec_skip(&in, 6);
    uint8_t next = dec_read_u8(&in);
    dec_skip(&in, 1 + 2 * IPV6_ADDRESS_SIZE);
    while (dec_cursor_ok(&in) &&
           (next == IP_HOP_BY_HOP || next == IP_ROUTING || next == IP_DESTINATION_OPTIONS)) {
        next = dec_read_u8(&in);
        dec_skip(&in, dec_read_u8(&in) * 8U + 6U);
    }
    if (next == IP_UDP) {
        parse_udp(in, out);
    }
}

static void parse_raw_ip(dec_cursor in, dec_packet *out)
{
    dec_cursor peek = in;
    unsigned version = dec_read_u8(&peek) >> 4;
    if (version == 4) {
        parse_ipv4(in, out);
    } else if (version == 6) {
        parse_ipv6(in, out);
    }
}

static void parse_by_type(uint16_t type, dec_cursor in, dec_packet *out)
{
    while (type == TYPE_VLAN || type == TYPE_QINQ || type == TYPE_OLD_QINQ) {
        out->vlan =
            (out->vlan & VLAN_ID_MASK) << VLAN_ID_BITS | (dec_read_be16(&in) & VLAN_ID_MASK);
        type = dec_read_be16(&in);
    }
    if (!dec_cursor_ok(&in)) {
        return;
    }
    if (type == TYPE_ETHERCAT) {
        found_ethercat(in, out);
    } else if (type == TYPE_IPV4) {
        parse_ipv4(in, out);
    } else if (type == TYPE_IPV6) {
        parse_ipv6(in, out);
    }
}

static inline void parse_ethernet(dec_cursor in, dec_packet *out)
{
    /* The source address and the type are read as one word, for this runs on every frame. */
    dec_skip(&in, MAC_SIZE);
    uint64_t word = dec_read_le64(&in);
    uint16_t type = GUINT16_SWAP_LE_BE((uint16_t)(word >> 8 * MAC_SIZE));
    out->sender = word & ((UINT64_C(1) << 8 * MAC_SIZE) - 1);
    out->has_sender = true;
    if (type == TYPE_ETHERCAT) {
        found_ethercat(in, out);
    } else {
        parse_by_type(type, in, out);
    }
}

typedef struct {
    uint16_t protocol;
    uint16_t packet_type;
    uint16_t address_size;
    dec_cursor address;
} cooked_header;

static void parse_cooked(cooked_header *header, dec_cursor in, dec_packet *out)
{
    if (!dec_cursor_ok(&in)) {
        return;
    }
    out->cooked = true;
    if (out->flags == 0) {
        out->flags =
            header->packet_type == COOKED_OUTGOING ? DEC_FRAME_OUTBOUND : DEC_FRAME_INBOUND;
    }
    if (header->address_size == MAC_SIZE) {
        out->sender = dec_read_le(&header->address, MAC_SIZE);
        out->has_sender = true;
    }
    if (header->protocol == TYPE_CAN || header->protocol == TYPE_CAN_FD) {
        out->kind = DEC_PACKET_CAN;
        out->can_fd = header->protocol == TYPE_CAN_FD;
        out->payload = in;
    } else {
        parse_by_type(header->protocol, in, out);
    }
}

static void parse_cooked_v1(dec_cursor in, dec_packet *out)
{
    cooked_header header = {.packet_type = dec_read_be16(&in)};
    dec_skip(&in, sizeof(uint16_t));
    header.address_size = dec_read_be16(&in);
    header.address = dec_read_part(&in, COOKED_ADDRESS_SIZE);
    header.protocol = dec_read_be16(&in);
    parse_cooked(&header, in, out);
}

static void parse_cooked_v2(dec_cursor in, dec_packet *out)
{
    cooked_header header = {.protocol = dec_read_be16(&in)};
    dec_skip(&in, sizeof(uint16_t));
    out->cooked_interface = dec_read_be32(&in);
    dec_skip(&in, sizeof(uint16_t));
    header.packet_type = dec_read_u8(&in);
    header.address_size = dec_read_u8(&in);
    header.address = dec_read_part(&in, COOKED_ADDRESS_SIZE);
    parse_cooked(&header, in, out);
}

void dec_link_parse(const dec_frame *frame, dec_packet *out)
{
    *out = (dec_packet){.frame = frame,
                        .flags = frame->flags & (DEC_FRAME_INBOUND | DEC_FRAME_OUTBOUND)};
    dec_cursor in = dec_cursor_over(frame->data, frame->size);
    if (G_LIKELY(frame->link_type == DEC_LINK_ETHERNET)) {
        parse_ethernet(in, out);
        return;
    }
    switch (frame->link_type) {
    case DEC_LINK_SOCKETCAN:
        out->kind = DEC_PACKET_CAN;
        out->payload = in;
        break;
    case DEC_LINK_LINUX_SLL:
        parse_cooked_v1(in, out);
        break;
    case DEC_LINK_LINUX_SLL2:
        parse_cooked_v2(in, out);
        break;
    case DEC_LINK_RAW_IP:
    case LINK_IPV4:
    case LINK_IPV6:
        parse_raw_ip(in, out);
        break;
    default:
        break;
    }
}
