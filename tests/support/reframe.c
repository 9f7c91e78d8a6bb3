#include "support/reframe.h"

#include <string.h>
#include <zlib.h>

enum {
    MAC_SIZE = 6,
    TYPE_AT = 2 * MAC_SIZE,
    ETHERNET_HEADER_SIZE = 14,
    TYPE_CAN = 0x000C,
    TYPE_CAN_FD = 0x000D,
    TYPE_IPV4 = 0x0800,
    TYPE_VLAN = 0x8100,
    TYPE_ETHERCAT = 0x88A4,
    HARDWARE_ETHERNET = 1,
    HARDWARE_CAN = 280,
    CAN_FRAME_SIZE = 16,
    RETURNED_BIT = 0x02,
    SNAPSHOT_LENGTH = 262144
};

static void put(GByteArray *out, bool big_endian, size_t size, uint64_t value)
{
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = (uint8_t)(value >> 8 * (big_endian ? size - 1 - i : i));
        g_byte_array_append(out, &byte, 1);
    }
}

static void put_bytes(GByteArray *out, const void *data, size_t size)
{
    g_byte_array_append(out, data, (guint)size);
}

static void put_udp_headers(GByteArray *out, size_t payload_size)
{
    put(out, true, 2, 0x4500);
    put(out, true, 2, payload_size + 28);
    put(out, true, 8, 0x0000400040110000);
    put(out, true, 8, 0xC0000201C0000202); /* 192.0.2.1 to 192.0.2.2 */
    put(out, true, 4, (uint32_t)TYPE_ETHERCAT << 16 | TYPE_ETHERCAT);
    put(out, true, 4, (payload_size + 8) << 16);
}

/* `sender` is NULL on CAN. Returns the link type. */
static uint32_t put_cooked_header(GByteArray *out, const dec_frame *frame, const uint8_t *sender,
                                  uint16_t type, unsigned framings)
{
    bool outgoing = sender != NULL && frame->flags == 0 ? !(sender[0] & RETURNED_BIT)
                                                        : frame->flags & DEC_FRAME_OUTBOUND;
    uint16_t hardware = sender != NULL ? HARDWARE_ETHERNET : HARDWARE_CAN;
    uint8_t address[8] = {0};
    if (sender != NULL) {
        memcpy(address, sender, MAC_SIZE);
    }
    size_t address_size = sender != NULL ? MAC_SIZE : 0;
    if (framings & FRAMING_COOKED_V2) {
        put(out, true, 4, (uint32_t)type << 16);
        put(out, true, 4, frame->interface + 2);
        put(out, true, 2, hardware);
        put(out, true, 1, outgoing ? 4 : 0);
        put(out, true, 1, address_size);
        put_bytes(out, address, sizeof address);
        return DEC_LINK_LINUX_SLL2;
    }
    put(out, true, 2, outgoing ? 4 : 0);
    put(out, true, 2, hardware);
    put(out, true, 2, address_size);
    put_bytes(out, address, sizeof address);
    put(out, true, 2, type);
    return DEC_LINK_LINUX_SLL;
}

static uint32_t put_ethercat(GByteArray *out, const dec_frame *frame, unsigned framings)
{
    uint16_t inner = framings & FRAMING_UDP ? TYPE_IPV4 : TYPE_ETHERCAT;
    uint16_t outer = framings & FRAMING_VLAN ? TYPE_VLAN : inner;
    const uint8_t *sender = frame->data + MAC_SIZE;
    uint32_t link_type = DEC_LINK_ETHERNET;
    if (framings & (FRAMING_COOKED | FRAMING_COOKED_V2)) {
        link_type = put_cooked_header(out, frame, sender, outer, framings);
    } else {
        put_bytes(out, frame->data, TYPE_AT);
        put(out, true, 2, outer);
    }
    if (framings & FRAMING_VLAN) {
        put(out, true, 2, 42);
        put(out, true, 2, inner);
    }
    if (framings & FRAMING_UDP) {
        put_udp_headers(out, frame->size - ETHERNET_HEADER_SIZE);
    }
    put_bytes(out, frame->data + ETHERNET_HEADER_SIZE, frame->size - ETHERNET_HEADER_SIZE);
    if (framings & FRAMING_ET2000) {
        put(out, true, 6, 0x010105100000);
        put(out, false, 2, sender[0] & RETURNED_BIT ? 0x40 : 0x80);
        put(out, false, 8, (uint64_t)frame->time_ns);
    }
    if (framings & FRAMING_FCS) {
        put(out, false, 4, crc32(0, out->data, out->len));
    }
    return link_type;
}

/* Returns the link type. */
static uint32_t put_frame(GByteArray *out, const dec_frame *frame, unsigned framings)
{
    if (frame->link_type == DEC_LINK_ETHERNET && frame->size >= ETHERNET_HEADER_SIZE &&
        (frame->data[TYPE_AT] << 8 | frame->data[TYPE_AT + 1]) == TYPE_ETHERCAT) {
        return put_ethercat(out, frame, framings);
    }
    if (frame->link_type != DEC_LINK_SOCKETCAN ||
        !(framings & (FRAMING_COOKED | FRAMING_COOKED_V2))) {
        put_bytes(out, frame->data, frame->size);
        return frame->link_type;
    }
    uint16_t type = frame->size > CAN_FRAME_SIZE ? TYPE_CAN_FD : TYPE_CAN;
    uint32_t link_type = put_cooked_header(out, frame, NULL, type, framings);
    /* Under a cooked header, the identifier is in the byte order of the capturing machine. */
    uint32_t id;
    memcpy(&id, frame->data, sizeof id);
    put(out, framings & FRAMING_BIG_ENDIAN, sizeof id, GUINT32_FROM_BE(id));
    put_bytes(out, frame->data + sizeof id, frame->size - sizeof id);
    return link_type;
}

typedef struct {
    GByteArray *file;
    bool big_endian;
    GArray *interfaces; /* of uint64_t: the number above the link type */
} writer;

static void put_words(writer *self, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        put(self->file, self->big_endian, 4, words[i]);
    }
}
#define PUT_WORDS(self, ...)                                                                       \
    put_words(self, (const uint32_t[]){__VA_ARGS__}, sizeof(uint32_t[]){__VA_ARGS__} / 4)

/* Two 16-bit fields as the word that holds them in that order. */
static uint32_t pair(const writer *self, uint32_t first, uint32_t second)
{
    return self->big_endian ? first << 16 | second : second << 16 | first;
}

static void put_pcap_record(writer *self, const dec_frame *frame, const GByteArray *bytes,
                            uint32_t link_type)
{
    if (self->file->len == 0) {
        PUT_WORDS(self, 0xA1B23C4D, pair(self, 2, 4), 0, 0, SNAPSHOT_LENGTH, link_type);
    }
    PUT_WORDS(self, (uint32_t)(frame->time_ns / DEC_NS_PER_S),
              (uint32_t)(frame->time_ns % DEC_NS_PER_S), bytes->len, bytes->len);
    put_bytes(self->file, bytes->data, bytes->len);
}

static uint32_t declare_interface(writer *self, const dec_frame *frame, uint32_t link_type)
{
    uint64_t key = (uint64_t)frame->interface << 32 | link_type;
    for (guint i = 0; i < self->interfaces->len; i++) {
        if (g_array_index(self->interfaces, uint64_t, i) == key) {
            return i;
        }
    }
    uint32_t nanoseconds = self->big_endian ? 9U << 24 : 9U;
    PUT_WORDS(self, 1, 32, pair(self, link_type, 0), SNAPSHOT_LENGTH, pair(self, 9, 1), nanoseconds,
              0, 32);
    g_array_append_val(self->interfaces, key);
    return self->interfaces->len - 1;
}

static void put_pcapng_record(writer *self, const dec_frame *frame, const GByteArray *bytes,
                              uint32_t link_type)
{
    if (self->file->len == 0) {
        PUT_WORDS(self, 0x0A0D0D0A, 28, 0x1A2B3C4D, pair(self, 1, 0), UINT32_MAX, UINT32_MAX, 28);
    }
    uint32_t interface = declare_interface(self, frame, link_type);
    uint32_t padding = -bytes->len % 4;
    uint32_t size = 44 + bytes->len + padding;
    PUT_WORDS(self, 6, size, interface, (uint32_t)(frame->time_ns >> 32), (uint32_t)frame->time_ns,
              bytes->len, bytes->len);
    put_bytes(self->file, bytes->data, bytes->len);
    put(self->file, false, padding, 0);
    PUT_WORDS(self, pair(self, 2, 4), frame->flags & (DEC_FRAME_INBOUND | DEC_FRAME_OUTBOUND), 0,
              size);
}

static bool fits_pcap(const scenario *bus, unsigned framings)
{
    const dec_frame *frames = &g_array_index(bus->frames, dec_frame, 0);
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    uint32_t link_type = put_frame(scratch, frames, framings);
    for (guint i = 0; i < bus->frames->len; i++) {
        if (frames[i].interface != frames->interface ||
            put_frame(g_byte_array_set_size(scratch, 0), &frames[i], framings) != link_type) {
            return false;
        }
    }
    return true;
}

static GBytes *gzip(const GByteArray *plain)
{
    z_stream stream = {.next_in = plain->data, .avail_in = plain->len};
    deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
    stream.avail_out = (uInt)deflateBound(&stream, plain->len);
    uint8_t *packed = stream.next_out = g_malloc(stream.avail_out);
    deflate(&stream, Z_FINISH);
    deflateEnd(&stream);
    return g_bytes_new_take(packed, stream.total_out);
}

GBytes *reframe(const scenario *bus, unsigned framings)
{
    g_autoptr(GByteArray) file = g_byte_array_new();
    g_autoptr(GArray) interfaces = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    writer self = {file, framings & FRAMING_BIG_ENDIAN, interfaces};
    bool classic = !(framings & FRAMING_PCAPNG) && fits_pcap(bus, framings);
    for (guint i = 0; i < bus->frames->len; i++) {
        const dec_frame *frame = &g_array_index(bus->frames, dec_frame, i);
        uint32_t link_type = put_frame(g_byte_array_set_size(bytes, 0), frame, framings);
        (classic ? put_pcap_record : put_pcapng_record)(&self, frame, bytes, link_type);
    }
    return framings & FRAMING_GZIP ? gzip(file) : g_bytes_new(file->data, file->len);
}
