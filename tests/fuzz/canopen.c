/* Sends CAN frames through the whole engine, with every message wanted. The first byte holds
 * options; then each frame is a byte of time, a byte of flags and length, two of identifier, and
 * its data. */
#include "scenario/canopen.h"
#include "fuzz/fuzz.h"

#include <decode/decode.h>

enum { NO_TIMESTAMPS = 0x01, STARTED_NETWORK = 0x02 };
enum { LENGTH_MASK = 0x0F, REMOTE = 0x10, SECOND_BUS = 0x20, SENT = 0x40, RARE = 0x80 };
enum { RARE_DROP, RARE_REFRESH, RARE_ERROR_FRAME, RARE_RAW, RARE_KINDS };

static void read_message(const dec_message *message, void *user)
{
    uint64_t *sum = user;
    *sum += message->text != NULL ? strlen(message->text) : 0;
    for (size_t i = 0; message->layout != NULL && i < message->layout->entry_count; i++) {
        *sum += dec_entry_read(&message->layout->entries[i], message->data);
    }
}

static void read_finding(const dec_finding *finding, void *user)
{
    *(uint64_t *)user += strlen(finding->message) + strlen(finding->hint);
}

static void push_next(dec_engine *engine, dec_cursor *in, dec_frame *frame)
{
    int64_t step = dec_read_u8(in);
    uint8_t flags = dec_read_u8(in);
    uint16_t word = dec_read_le16(in);
    int rare = (flags & RARE) != 0 ? word / DEC_CAN_STANDARD_IDS % RARE_KINDS : RARE_KINDS;
    uint32_t id = word % DEC_CAN_STANDARD_IDS | ((flags & REMOTE) != 0 ? DEC_CAN_REMOTE : 0) |
                  (rare == RARE_ERROR_FRAME ? DEC_CAN_ERROR : 0);
    uint8_t size = (uint8_t)MIN((size_t)(flags & LENGTH_MASK), in->left);

    /* On the heap and unpadded, so that a read past its end is caught. */
    size_t header_size = rare == RARE_RAW ? 0 : DEC_CAN_HEADER_SIZE;
    g_autofree uint8_t *record = g_malloc0(MAX(header_size + size, 1));
    uint8_t header[DEC_CAN_HEADER_SIZE] = {(uint8_t)(id >> 24), 0, (uint8_t)(id >> 8), (uint8_t)id,
                                           size};
    memcpy(record, header, header_size);
    dec_read_into(in, record + header_size, size);

    frame->number++;
    frame->time_ns += step * step * step * 200;
    frame->data = record;
    frame->size = (uint32_t)(header_size + size);
    frame->interface = (flags & SECOND_BUS) != 0;
    frame->flags = (frame->flags & DEC_FRAME_NO_TIME) | ((flags & SENT) ? DEC_FRAME_OUTBOUND : 0);
    dec_engine_push(engine, frame);
    frame->data = NULL;
    if (rare == RARE_DROP) {
        dec_engine_damage(engine, DEC_DAMAGE_DROPPED, 1, NULL);
    } else if (rare == RARE_REFRESH) {
        dec_engine_refresh(engine);
    }
}

/* A configured drive, so that mutations start deep inside the rules. */
static const GArray *start_up_frames(void)
{
    static scenario *bus;
    if (bus == NULL) {
        bus = canopen_bus();
        add_node(bus, 1, cia402_drive());
        start_network(bus);
        enable_node(bus, 1);
    }
    return bus->frames;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static dec_setup *setup;
    if (setup == NULL) {
        setup = dec_setup_new();
        dec_setup_set_bitrate(setup, 500000);
    }
    uint64_t sum = 0;
    dec_engine *engine = dec_engine_new(setup);
    dec_engine_on_message(engine, DEC_MESSAGES_ALL, read_message, &sum);
    dec_engine_on_finding(engine, read_finding, &sum);

    dec_cursor in = dec_cursor_over(data, size);
    uint8_t options = dec_read_u8(&in);
    dec_frame frame = {.link_type = DEC_LINK_SOCKETCAN,
                       .flags = (options & NO_TIMESTAMPS) != 0 ? DEC_FRAME_NO_TIME : 0};
    const GArray *start_up = start_up_frames();
    for (size_t i = 0; (options & STARTED_NETWORK) != 0 && i < start_up->len; i++) {
        frame = g_array_index(start_up, dec_frame, i);
        dec_engine_push(engine, &frame);
    }
    while (in.left > 0) {
        push_next(engine, &in, &frame);
    }
    dec_engine_finish(engine);
    dec_engine_free(engine);
    return 0;
}
