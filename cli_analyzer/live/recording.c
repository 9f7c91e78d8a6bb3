#include "live/recording.h"

#include <decode/capture.h>

#include <string.h>

/* The first of the link types that are set aside for private use. */
enum { LINK_USER0 = 147, MOST_HEADER_BYTES = 16 * 1024 };

typedef struct {
    const recording *subject;
    dec_pcapng_writer *writer;
    dec_frame last;
    uint64_t bytes;
} pass;

static void each_frame(pass *state, void (*visit)(pass *, const stored_frame *))
{
    const snapshot *frames = &state->subject->frames;
    guint cursor = 0;
    for (guint i = 0; i < frames->blocks->len; i++) {
        const frame_block *from = g_ptr_array_index(frames->blocks, i);
        for (const stored_frame *at = NULL; (at = frame_block_next(from, at)) != NULL;) {
            if (ranges_hold(frames->ranges, &cursor, at->frame.number)) {
                visit(state, at);
            }
        }
    }
}

static void measure_frame(pass *state, const stored_frame *at)
{
    state->bytes += stored_frame_size(at->frame.size);
}

uint64_t recording_most_bytes(const recording *self)
{
    pass state = {.subject = self, .bytes = MOST_HEADER_BYTES + 2 * strlen(self->comment)};
    each_frame(&state, measure_frame);
    return state.bytes;
}

static void write_frame(pass *state, const stored_frame *at)
{
    const char *comments[] = {state->subject->comment, NULL};
    if (state->last.number != 0) {
        uint64_t left_out = at->frame.number - state->last.number - 1;
        dec_pcapng_writer_dropped(state->writer, left_out + at->lost_before);
    }
    dec_pcapng_writer_add(state->writer, &at->frame,
                          at->frame.number == state->subject->marked ? comments : NULL);
    state->last = at->frame;
}

void recording_write(FILE *out, void *self)
{
    const recording *subject = self;
    pass state = {.subject = subject, .writer = dec_pcapng_writer_new(out, subject->comment)};
    each_frame(&state, write_frame);
    dec_pcapng_writer_dropped(state.writer, subject->frames.lost_after);
    if ((state.last.flags & DEC_FRAME_NO_TIME) == 0 && subject->end_ns > state.last.time_ns) {
        dec_frame end = {.time_ns = subject->end_ns,
                         .data = (const uint8_t *)"",
                         .link_type = LINK_USER0,
                         .interface = UINT32_MAX,
                         .interface_name = "drivetrace"};
        dec_pcapng_writer_add(state.writer, &end,
                              (const char *[]){"The bus was silent until here.", NULL});
    }
    dec_pcapng_writer_free(state.writer);
}

void recording_clear(recording *self)
{
    snapshot_clear(&self->frames);
    g_clear_pointer(&self->comment, g_free);
}
