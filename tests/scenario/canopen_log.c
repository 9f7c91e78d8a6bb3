/* Single CAN frames, and the recording as a candump log. */
#include "scenario/canopen.h"

#include <inttypes.h>
#include <stdio.h>

/* At 1 Mbit/s, without stuff bits. */
enum { FRAME_BITS = 47, BIT_NS = 1000, STANDARD_ID_DIGITS = 3 };

void can_frame(scenario *bus, uint32_t id, const void *data, size_t size)
{
    uint8_t record[DEC_CAN_HEADER_SIZE + DEC_CAN_FD_SIZE] = {
        (uint8_t)(id >> 24), (uint8_t)(id >> 16), (uint8_t)(id >> 8), (uint8_t)id, (uint8_t)size};
    size_t sent = data != NULL ? size : 0;
    g_assert(size <= DEC_CAN_FD_SIZE);
    if (sent > 0) {
        memcpy(record + DEC_CAN_HEADER_SIZE, data, sent);
    }
    record_frame(bus, DEC_LINK_SOCKETCAN, 0, record,
                 size > DEC_CAN_CLASSIC_SIZE ? sizeof record
                                             : DEC_CAN_HEADER_SIZE + DEC_CAN_CLASSIC_SIZE);
    bus->now_ns += (int64_t)(FRAME_BITS + 8 * sent) * BIT_NS;
}

void can_frames(scenario *bus, const char *frames)
{
    g_auto(GStrv) words = g_strsplit(frames, " ", -1);
    for (char **word = words; *word != NULL; word++) {
        if (**word == '\0') {
            continue;
        }
        char *at = NULL;
        uint32_t id = (uint32_t)g_ascii_strtoull(*word, &at, 16);
        g_assert(*at == '#');
        id |= at - *word > STANDARD_ID_DIGITS && (id & DEC_CAN_ERROR) == 0 ? DEC_CAN_EXTENDED : 0;
        id |= *++at == 'R' ? DEC_CAN_REMOTE : 0;

        uint8_t data[DEC_CAN_FD_SIZE];
        size_t size = 0;
        for (; g_ascii_isxdigit(at[0]) && g_ascii_isxdigit(at[1]) && size < sizeof data; at += 2) {
            data[size++] =
                (uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]));
        }
        can_frame(bus, id, data, size);
    }
}

void repeat_frames(scenario *bus, const char *frames, unsigned count, double silence_ms)
{
    for (unsigned i = 0; i < count; i++) {
        can_frames(bus, frames);
        stall_ms(bus, silence_ms);
    }
}

void drop_timestamps(scenario *bus)
{
    for (size_t i = 0; i < bus->frames->len; i++) {
        g_array_index(bus->frames, dec_frame, i).flags |= DEC_FRAME_NO_TIME;
    }
}

void coarsen_timestamps(scenario *bus, unsigned tick_ms)
{
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_frame *frame = &g_array_index(bus->frames, dec_frame, i);
        frame->time_ns -= frame->time_ns % (tick_ms * DEC_NS_PER_MS);
    }
}

static void print_frame(const dec_frame *frame, void *out)
{
    dec_cursor in = dec_cursor_over(frame->data, frame->size);
    dec_can_frame can;
    if (dec_can_parse(&in, false, &can) != NULL) {
        g_error("frame %" PRIu64 " is not a CAN frame", frame->number);
    }
    bool remote = (can.kind & DEC_CAN_REMOTE) != 0;
    bool timed = (frame->flags & DEC_FRAME_NO_TIME) == 0;
    int digits = (can.kind & ~DEC_CAN_REMOTE) != 0 ? 8 : STANDARD_ID_DIGITS;
    uint32_t id = can.id | (can.kind & DEC_CAN_ERROR);
    if (timed) {
        fprintf(out, "(%" PRId64 ".%06" PRId64 ") can%u %0*X#%s%s", frame->time_ns / DEC_NS_PER_S,
                frame->time_ns % DEC_NS_PER_S / DEC_NS_PER_US, frame->interface, digits, id,
                can.fd ? "#0" : "", remote ? "R" : "");
    } else {
        fprintf(out, "  can%u  %0*X   [%zu] %s", frame->interface, digits, id, can.size,
                remote ? " remote request" : "");
    }
    for (size_t i = 0; i < can.size; i++) {
        fprintf(out, "%s%02X", timed ? "" : " ", can.data[i]);
    }
    fputc('\n', out);
}

static FILE *open_log(const char *path)
{
    FILE *out = fopen(path, "wb");
    if (out == NULL) {
        g_error("cannot write %s", path);
    }
    return out;
}

static void close_log(void *out)
{
    if (ferror(out) || fclose(out) != 0) {
        g_error("cannot write the log");
    }
}

void write_candump(const scenario *bus, const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    FILE *out = open_log(path);
    for (size_t i = 0; i < bus->frames->len; i++) {
        print_frame(&g_array_index(bus->frames, dec_frame, i), out);
    }
    close_log(out);
}

void stream_to_candump(scenario *bus, const char *path)
{
    bus->sink = print_frame;
    bus->sink_user = until_test_ends(open_log(path), close_log);
}
