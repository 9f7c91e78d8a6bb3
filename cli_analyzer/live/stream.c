/* Follows a capture or a log that is being written to standard input. */
#include "live/source.h"
#include "live/stream_clock.h"
#include <decode/capture.h>

typedef struct {
    const live_listener *listener;
    stream_clock clock;
    int64_t idle_ns; /* when the last wait began; 0 when a frame has come since */
    bool stopped;
} stream;

static bool carry_on(stream *in)
{
    in->stopped = in->stopped || !in->listener->tick(in->listener->user);
    return !in->stopped;
}

/* The pipe was found empty after the last wait began, but maybe long before now. */
static bool on_idle(void *user)
{
    stream *in = user;
    int64_t until_ns;
    if (in->idle_ns != 0 && stream_clock_silence(&in->clock, in->idle_ns, &until_ns)) {
        in->listener->quiet(until_ns, in->listener->user);
    }
    in->idle_ns = monotonic_ns();
    return carry_on(in);
}

static void on_damage(dec_damage damage, uint64_t count, const char *detail, void *user)
{
    const stream *in = user;
    /* Half a frame in the pipe at the order to stop is no fault of the stream's. */
    if (!in->stopped) {
        in->listener->damage(damage, count, detail, in->listener->user);
    }
}

static void deliver(stream *in, const dec_frame *frame)
{
    in->idle_ns = 0;
    if ((frame->flags & DEC_FRAME_NO_TIME) == 0) {
        stream_clock_frame(&in->clock, frame->time_ns, monotonic_ns());
    }
    in->listener->frame(frame, in->listener->user);
}

bool live_stream_run(int64_t max_delay_ns, const live_listener *listener, GError **error)
{
    stream in = {.listener = listener, .clock = {.fixed_grace_ns = max_delay_ns}};
    g_autoptr(GError) failure = NULL;
    g_autoptr(dec_capture) reader =
        dec_capture_open_stream("-", LIVE_POLL_MS, on_idle, &in, &failure);
    if (reader != NULL) {
        dec_capture_on_damage(reader, on_damage, &in);
        for (const dec_frame *frame; carry_on(&in) && (frame = dec_capture_next(reader)) != NULL;) {
            deliver(&in, frame);
        }
        failure =
            dec_capture_error(reader) != NULL ? g_error_copy(dec_capture_error(reader)) : NULL;
    }
    if (failure == NULL || in.stopped) {
        return true;
    }
    g_propagate_error(error, g_steal_pointer(&failure));
    return false;
}
