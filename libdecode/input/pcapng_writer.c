
#include "input/pcapng_writer.h"

#include "input/pcapng.h"

#include <string.h>

enum { NANOSECONDS = 9, SNAP_SIZE = 262144 };

typedef struct {
    uint64_t key;
    uint32_t id;
    uint64_t drops;
} interface;

struct dec_pcapng_writer {
    FILE *out;
    GString *block;
    GHashTable *interfaces; /* a set, by key */
    interface *last_interface;
    int64_t last_time_ns;
    uint64_t pending_drops;
    bool has_options;
};

static void put_padded(dec_pcapng_writer *writer, const void *bytes, size_t size)
{
    g_string_append_len(writer->block, bytes, (gssize)size);
    g_string_append_len(writer->block, "\0\0\0", (gssize)(pcapng_padded(size) - size));
}

/* Always little-endian, so that the same frames give the same file on every machine. */
static void put32(dec_pcapng_writer *writer, uint32_t value)
{
    uint32_t stored = GUINT32_TO_LE(value);
    g_string_append_len(writer->block, (const char *)&stored, sizeof stored);
}

static void put_time(dec_pcapng_writer *writer, int64_t time_ns)
{
    put32(writer, (uint32_t)(time_ns >> 32));
    put32(writer, (uint32_t)time_ns);
}

static void put_option(dec_pcapng_writer *writer, uint16_t code, const void *value, size_t size)
{
    put32(writer, (uint32_t)size << 16 | code);
    put_padded(writer, value, size);
    writer->has_options = true;
}

static void put_number_option(dec_pcapng_writer *writer, uint16_t code, uint64_t value, size_t size)
{
    uint64_t stored = GUINT64_TO_LE(value);
    put_option(writer, code, &stored, size);
}

/* Text that is too long for an option is cut between two characters. */
static void put_text_option(dec_pcapng_writer *writer, uint16_t code, const char *text)
{
    if (text != NULL) {
        const char *end;
        g_utf8_validate_len(text, MIN(strlen(text), UINT16_MAX), &end);
        put_option(writer, code, text, (size_t)(end - text));
    }
}

static void begin_block(dec_pcapng_writer *writer, uint32_t type)
{
    g_string_truncate(writer->block, 0);
    writer->has_options = false;
    put32(writer, type);
    put32(writer, 0);
}

static void end_block(dec_pcapng_writer *writer)
{
    GString *block = writer->block;
    if (writer->has_options) {
        put32(writer, PCAPNG_END_OF_OPTIONS);
    }
    size_t trailer = block->len;
    put32(writer, (uint32_t)(trailer + sizeof(uint32_t)));
    memcpy(block->str + sizeof(uint32_t), block->str + trailer, sizeof(uint32_t));
    fwrite(block->str, 1, block->len, writer->out);
}

dec_pcapng_writer *dec_pcapng_writer_new(FILE *out, const char *comment)
{
    dec_pcapng_writer *writer = g_new0(dec_pcapng_writer, 1);
    writer->out = out;
    writer->block = g_string_new(NULL);
    writer->interfaces = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);

    begin_block(writer, PCAPNG_SECTION);
    put32(writer, PCAPNG_BYTE_ORDER_MAGIC);
    put32(writer, PCAPNG_MAJOR_VERSION);
    put32(writer, UINT32_MAX); /* the section's length, 64 bits: not known */
    put32(writer, UINT32_MAX);
    put_text_option(writer, PCAPNG_COMMENT, comment);
    put_text_option(writer, PCAPNG_SHB_APPLICATION, "drivetrace");
    end_block(writer);
    return writer;
}

static interface *interface_of(dec_pcapng_writer *writer, const dec_frame *frame)
{
    bool untimed = frame->flags & DEC_FRAME_NO_TIME;
    uint64_t key =
        (uint64_t)untimed << 48 | (uint64_t)(uint16_t)frame->link_type << 32 | frame->interface;
    interface *port = g_hash_table_lookup(writer->interfaces, &key);
    if (port != NULL) {
        return port;
    }
    port = g_new(interface, 1);
    *port = (interface){.key = key, .id = g_hash_table_size(writer->interfaces)};
    g_hash_table_add(writer->interfaces, port);

    begin_block(writer, PCAPNG_INTERFACE);
    put32(writer, (uint16_t)frame->link_type);
    put32(writer, SNAP_SIZE);
    put_text_option(writer, PCAPNG_IF_NAME, frame->interface_name);
    put_number_option(writer, PCAPNG_IF_TSRESOL, NANOSECONDS, sizeof(uint8_t));
    put_text_option(writer, PCAPNG_COMMENT, untimed ? PCAPNG_UNTIMED_COMMENT : NULL);
    end_block(writer);
    return port;
}

void pcapng_writer_declare(dec_pcapng_writer *writer, const dec_frame *frame)
{
    interface_of(writer, frame);
}

static uint32_t packet_flags(const dec_frame *frame)
{
    uint32_t direction = frame->flags & DEC_FRAME_INBOUND    ? PCAPNG_INBOUND
                         : frame->flags & DEC_FRAME_OUTBOUND ? PCAPNG_OUTBOUND
                                                             : 0;
    return direction | (frame->flags & DEC_FRAME_BAD_CHECKSUM ? PCAPNG_CRC_ERROR : 0);
}

void dec_pcapng_writer_add(dec_pcapng_writer *writer, const dec_frame *frame,
                           const char *const *comments)
{
    interface *port = interface_of(writer, frame);
    writer->last_interface = port;
    if (!(frame->flags & DEC_FRAME_NO_TIME)) {
        writer->last_time_ns = MAX(frame->time_ns, 0);
    }
    begin_block(writer, PCAPNG_ENHANCED_PACKET);
    put32(writer, port->id);
    put_time(writer, writer->last_time_ns);
    put32(writer, frame->size);
    put32(writer, MAX(frame->size, frame->wire_size));
    put_padded(writer, frame->data, frame->size);
    for (; comments != NULL && *comments != NULL; comments++) {
        put_text_option(writer, PCAPNG_COMMENT, *comments);
    }
    uint32_t flags = packet_flags(frame);
    if (flags != 0) {
        put_number_option(writer, PCAPNG_EPB_FLAGS, flags, sizeof flags);
    }
    if (writer->pending_drops > 0) {
        put_number_option(writer, PCAPNG_EPB_DROPCOUNT, writer->pending_drops, sizeof(uint64_t));
        port->drops += writer->pending_drops;
        writer->pending_drops = 0;
    }
    end_block(writer);
}

void dec_pcapng_writer_dropped(dec_pcapng_writer *writer, uint64_t count)
{
    writer->pending_drops += count;
}

void pcapng_writer_dropped_somewhere(dec_pcapng_writer *writer, uint64_t count)
{
    interface *port = writer->last_interface;
    if (port == NULL || count == 0) {
        return;
    }
    port->drops += count;
    begin_block(writer, PCAPNG_STATISTICS);
    put32(writer, port->id);
    put_time(writer, writer->last_time_ns);
    put_number_option(writer, PCAPNG_ISB_IFDROP, port->drops, sizeof(uint64_t));
    end_block(writer);
}

void dec_pcapng_writer_free(dec_pcapng_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    /* Drops after the last frame have no packet block to go in. */
    pcapng_writer_dropped_somewhere(writer, writer->pending_drops);
    g_hash_table_unref(writer->interfaces);
    g_string_free(writer->block, true);
    g_free(writer);
}
