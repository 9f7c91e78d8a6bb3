#include "wire/tap.h"

#include <zlib.h>

enum {
    ET2000_MARK_SIZE = 6,
    ET2000_ERRORS = 0x1800, /* CRC and alignment */
    ET2000_PORTS = 0xC6FF,
    ET2000_PORT_9 = 0x4000,

    NETANALYZER_ERRORS = 0x17, /* receiver, alignment, checksum and start delimiter */
    NETANALYZER_GPIO = 0x100,
    NETANALYZER_HAS_PREAMBLE = 0x200,
    NETANALYZER_ETHERNET = 0,
    NETANALYZER_BUFFER_STATE = 2,

    PREAMBLE = 0x55,
    START_DELIMITER = 0xD5,
    FRAGMENT_CHECKSUM_MASK = 0xFFFF /* what a fragment's checksum differs by from a frame's */
};

/* Each port has a bit, and the two ports of a channel are neighbours. */
static uint16_t channel_of(uint16_t port)
{
    bool in_step = (port & UINT8_MAX) != 0 || port >= ET2000_PORT_9; /* 10 and 11 are a bit off */
    unsigned bits = (unsigned)port << !in_step;
    return (bits | bits >> 1) & 0x5555U;
}

/* mark:6 flags:2 nanoseconds:8 */
bool dec_tap_read_et2000(dec_cursor in, dec_packet *out)
{
    static const uint8_t marks[][ET2000_MARK_SIZE] = {{0x01, 0x01, 0x05, 0x10, 0x00, 0x00},
                                                      {0x01, 0x01, 0x05, 0x11, 0x00, 0x00}};
    const uint8_t *mark = dec_read_bytes(&in, ET2000_MARK_SIZE);
    uint16_t flags = dec_read_le16(&in);
    uint64_t stamp_ns = dec_read_le64(&in);
    if (!dec_cursor_ok(&in) || (memcmp(mark, marks[0], ET2000_MARK_SIZE) != 0 &&
                                memcmp(mark, marks[1], ET2000_MARK_SIZE) != 0)) {
        return false;
    }
    out->tap_channel = channel_of(flags & ET2000_PORTS);
    out->tap_error |= (flags & ET2000_ERRORS) != 0;
    out->tap_time_ns = (int64_t)(stamp_ns & INT64_MAX);
    out->tap_stamped = stamp_ns != 0;
    return true;
}

/* Returns the delimiter that ends the preamble. */
static uint8_t take_preamble(dec_cursor *in)
{
    uint8_t byte;
    while ((byte = dec_read_u8(in)) == PREAMBLE) {
    }
    return byte;
}

/* From the lowest bit: errors:8 GPIO:1 transparent:1 version:4 port:2 length:12 type:4 */
dec_cursor dec_tap_unwrap_netanalyzer(dec_cursor in, dec_packet *out)
{
    uint32_t header = dec_read_le32(&in);
    unsigned version = header >> 10 & 0x0F;
    unsigned port = header >> 14 & 0x03;
    unsigned type = version >= 2 ? header >> 28 : NETANALYZER_ETHERNET;
    if (header & NETANALYZER_GPIO || type != NETANALYZER_ETHERNET) {
        out->tap_overflow = !(header & NETANALYZER_GPIO) && type == NETANALYZER_BUFFER_STATE;
        return (dec_cursor){0};
    }
    out->tap_channel = (uint16_t)(1 + port / 2);
    out->tap_error |= (header & NETANALYZER_ERRORS) != 0;
    if (header & NETANALYZER_HAS_PREAMBLE ||
        out->frame->link_type == DEC_LINK_NETANALYZER_TRANSPARENT) {
        take_preamble(&in);
    }
    return in;
}

dec_cursor dec_tap_unwrap_mpacket(dec_cursor in, dec_packet *out)
{
    /* A frame that may be pre-empted starts with one of these in place of the usual delimiter. */
    static const uint8_t starts[] = {START_DELIMITER, 0xE6, 0x4C, 0x7F, 0xB3};
    uint8_t delimiter = take_preamble(&in);
    if (memchr(starts, delimiter, sizeof starts) == NULL || in.left < DEC_FCS_SIZE) {
        return (dec_cursor){0};
    }
    if (out->frame->wire_size > out->frame->size) {
        return in;
    }
    in.left -= DEC_FCS_SIZE;
    uint32_t stated = dec_read_le32(&(dec_cursor){.at = in.at + in.left, .left = DEC_FCS_SIZE});
    uint32_t difference = stated ^ (uint32_t)crc32(0, in.at, (uInt)in.left);
    if (delimiter != START_DELIMITER && difference == FRAGMENT_CHECKSUM_MASK) {
        return (dec_cursor){0};
    }
    out->tap_error |= difference != 0 && stated != 0; /* some writers leave it blank */
    return in;
}
