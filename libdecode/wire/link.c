/* A frame is taken apart from the outside: what a TAP put around it, then Ethernet or a cooked
 * header, then VLAN tags, and IP with EtherCAT over UDP or with a mirrored frame inside. */
#include "wire/link.h"

#include "wire/tap.h"

enum {
    MAC_SIZE = 6,

    TYPE_CAN = 0x000C, /* these two are Linux protocol numbers, in cooked headers only */
    TYPE_CAN_FD = 0x000D,
    TYPE_IPV4 = 0x0800,
    TYPE_ERSPAN_3 = 0x22EB,
    TYPE_BRIDGED = 0x6558,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86DD,
    TYPE_ETHERCAT = 0x88A4, /* also the UDP port */
    TYPE_QINQ = 0x88A8,
    TYPE_ERSPAN = 0x88BE,
    TYPE_OLD_QINQ = 0x9100,

    VLAN_ID_BITS = 12,
    VLAN_ID_MASK = 0x0FFF,

    IP_HOP_BY_HOP = 0,
    IP_UDP = 17,
    IP_ROUTING = 43,
    IP_GRE = 47,
    IP_DESTINATION_OPTIONS = 60,
    IPV4_HEADER_SIZE = 20,
    IPV4_FRAGMENT_OFFSET = 0x1FFF,
    IPV6_ADDRESS_SIZE = 16,

    COOKED_ADDRESS_SIZE = 8,
    COOKED_OUTGOING = 4,

    GRE_HAS_CHECKSUM = 0x8000,
    GRE_HAS_KEY = 0x2000,
    GRE_HAS_SEQUENCE = 0x1000,
    ERSPAN_QUALITY = 0x1800,    /* in type III; both bits say that the checksum was wrong */
    ERSPAN_FRAME_TYPE = 0x7C00, /* 0 is Ethernet */
    ERSPAN_HAS_PLATFORM_HEADER = 0x0001,

    CAN_XL_HEADER_SIZE = 12,
    CAN_XL_FLAG = 0x80,

    LINK_IPV4 = 228,
    LINK_IPV6 = 229
};

static inline void found_ethercat(dec_cursor in, dec_packet *out)
{
    dec_tap_take_trailer(&in, out);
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

/* A switch sends what it mirrors to another machine as ERSPAN, inside GRE. Returns that frame, or
 * an empty cursor. */
static dec_cursor unwrap_mirrored(dec_cursor in, dec_packet *out)
{
    uint16_t flags = dec_read_be16(&in);
    uint16_t type = dec_read_be16(&in);
    dec_skip(&in,
             sizeof(uint32_t) * (size_t)(!!(flags & GRE_HAS_CHECKSUM) + !!(flags & GRE_HAS_KEY) +
                                         !!(flags & GRE_HAS_SEQUENCE)));
    if (type == TYPE_ERSPAN) {
        /* Type I has no sequence number and no header. */
        dec_skip(&in, flags & GRE_HAS_SEQUENCE ? 8 : 0);
    } else if (type == TYPE_ERSPAN_3) {
        dec_skip(&in, 2);
        out->tap_error |= (dec_read_be16(&in) & ERSPAN_QUALITY) == ERSPAN_QUALITY;
        dec_skip(&in, 6);
        uint16_t details = dec_read_be16(&in);
        dec_skip(&in, details & ERSPAN_HAS_PLATFORM_HEADER ? 8 : 0);
        return details & ERSPAN_FRAME_TYPE ? (dec_cursor){0} : in;
    } else if (type != TYPE_BRIDGED) {
        return (dec_cursor){0};
    }
    return in;
}

static void parse_transport(uint8_t protocol, dec_cursor in, dec_packet *out)
{
    if (protocol == IP_UDP) {
        parse_udp(in, out);
    } else if (protocol == IP_GRE) {
        out->payload = unwrap_mirrored(in, out);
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
    if (header_size >= IPV4_HEADER_SIZE && (fragment & IPV4_FRAGMENT_OFFSET) == 0) {
        parse_transport(protocol, in, out);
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
    parse_transport(next, in, out);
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
    if (G_UNLIKELY(in.left > 0 && in.at[0] == DEC_ET2000_FIRST_BYTE)) {
        dec_tap_take_prefix(&in, out);
    }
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

/* CAN XL has a flag where other frames have their length, and its own length after that. */
static bool is_can_xl(dec_cursor in)
{
    size_t size = in.left;
    dec_skip(&in, sizeof(uint32_t));
    uint8_t flags = dec_read_u8(&in);
    dec_skip(&in, 1);
    return flags & CAN_XL_FLAG && dec_read_le16(&in) > 0 && size > CAN_XL_HEADER_SIZE;
}

/* CANopen does not use CAN XL, and a damaged frame's bytes mean nothing. */
static inline void found_can(dec_cursor in, dec_packet *out)
{
    if (G_LIKELY(!is_can_xl(in) && !out->tap_error)) {
        out->kind = DEC_PACKET_CAN;
        out->payload = in;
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
        out->can_fd = header->protocol == TYPE_CAN_FD;
        found_can(in, out);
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

static G_GNUC_NO_INLINE void parse_inner_ethernet(dec_cursor in, dec_packet *out)
{
    out->payload = (dec_cursor){0};
    out->vlan = 0;
    parse_ethernet(in, out);
}

static G_GNUC_NO_INLINE void parse_other_link(uint32_t link_type, dec_cursor in, dec_packet *out)
{
    switch (link_type) {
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
    case DEC_LINK_NETANALYZER:
    case DEC_LINK_NETANALYZER_TRANSPARENT:
        parse_inner_ethernet(dec_tap_unwrap_netanalyzer(in, out), out);
        break;
    case DEC_LINK_MPACKET:
        parse_inner_ethernet(dec_tap_unwrap_mpacket(in, out), out);
        break;
    default:
        break;
    }
}

void dec_link_parse(const dec_frame *frame, dec_packet *out)
{
    *out = (dec_packet){.frame = frame,
                        .flags = frame->flags & (DEC_FRAME_INBOUND | DEC_FRAME_OUTBOUND),
                        .tap_error = frame->flags & DEC_FRAME_BAD_CHECKSUM};
    dec_cursor in = dec_cursor_over(frame->data, frame->size);
    if (G_LIKELY(frame->link_type == DEC_LINK_ETHERNET)) {
        parse_ethernet(in, out);
    } else if (frame->link_type == DEC_LINK_SOCKETCAN) {
        found_can(in, out);
    } else {
        parse_other_link(frame->link_type, in, out);
    }
    /* A foreign packet has a payload only when it carries a mirrored frame. */
    if (G_UNLIKELY(out->kind == DEC_PACKET_FOREIGN && out->payload.left > 0)) {
        out->flags = 0; /* both directions of the mirrored port arrive here alike */
        parse_inner_ethernet(out->payload, out);
    }
}
