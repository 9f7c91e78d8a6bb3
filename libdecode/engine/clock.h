/* Turns the capture's timestamps, which may stand still, jump or be missing, into core->now. */
#ifndef DEC_ENGINE_CLOCK_H
#define DEC_ENGINE_CLOCK_H

#include "base/core.h"
#include "wire/link.h"

/* Starts zeroed. Times count from the first frame. */
typedef struct {
    bool started;      /* a bus frame with a time has been seen */
    int64_t latest_ns; /* the latest time of a bus frame since the last jump */
    uint32_t latest_interface;
    int64_t offset_ns; /* clock time less capture time */
    bool tapped;
    int64_t tap_offset_ns;   /* clock time less the TAP's time */
    int64_t tap_stamp_ns;    /* the last one */
    unsigned tap_repeats;    /* how often it has come again */
    dec_moment before_pause; /* the last frame before the latest pause */
    uint64_t frames_before_pause;
    uint64_t late_frames; /* that came behind another interface's */
    int64_t end_ns;       /* the time of the last frame of any kind */
} dec_clock;

/* Steps back by less than this are two ports or two CPUs stamping out of order. */
#define DEC_CLOCK_DISORDER_NS (5 * DEC_NS_PER_MS)
/* A longer step forward is remembered, in case the next frame takes it back. */
#define DEC_CLOCK_PAUSE_NS (50 * DEC_NS_PER_MS)
/* A longer step forward is a clock being set. */
#define DEC_CLOCK_LEAP_NS (DEC_NS_PER_S * 24 * 3600)

/* Clamped so that sums of a few times cannot overflow, whatever a file says. */
static inline int64_t dec_clock_difference(int64_t time_ns, int64_t origin_ns)
{
    int64_t difference = (int64_t)((uint64_t)time_ns - (uint64_t)origin_ns);
    return CLAMP(difference, -(INT64_MAX / 8), INT64_MAX / 8);
}

/* Fires the timers that are due, sets the time and makes `frame` the current one. The clock itself
 * never goes back. Where the numbers fall it has to rise, if only by a nanosecond, because
 * dec_moment_compare() orders frames of one clock time by their numbers. */
static inline void dec_clock_move(dec_core *core, uint64_t frame, int64_t time_ns, int64_t clock_ns)
{
    if (G_UNLIKELY(clock_ns >= core->next_deadline_ns)) {
        dec_timers_run(core, clock_ns);
    }
    int64_t least_ns = core->now.clock_ns + (frame < core->now.frame);
    core->now = (dec_moment){frame, time_ns, MAX(least_ns, clock_ns)};
}

void dec_clock_step_slowly(dec_clock *clock, dec_core *core, dec_packet *packet);

/* Makes `packet` the current frame. Foreign frames do not move the clock: they may come from
 * another interface, far out of order. A TAP's stamp that is no clock is taken off the packet. */
static inline void dec_clock_step(dec_clock *clock, dec_core *core, dec_packet *packet)
{
    const dec_frame *frame = packet->frame;
    int64_t time_ns = (int64_t)((uint64_t)frame->time_ns - (uint64_t)core->summary.start_ns);
    uint64_t step_ns = (uint64_t)time_ns - (uint64_t)clock->latest_ns;
    if (G_UNLIKELY(step_ns > DEC_CLOCK_PAUSE_NS || time_ns > INT64_MAX / 8 || !clock->started ||
                   packet->tap_stamped || packet->kind == DEC_PACKET_FOREIGN ||
                   (frame->flags & DEC_FRAME_NO_TIME) != 0)) {
        dec_clock_step_slowly(clock, core, packet);
        return;
    }
    clock->latest_ns = clock->end_ns = time_ns;
    clock->latest_interface = frame->interface;
    dec_clock_move(core, frame->number, time_ns, time_ns + clock->offset_ns);
}

/* No bus frame came until `time_ns`. */
void dec_clock_advance(const dec_clock *clock, dec_core *core, int64_t time_ns);

#endif
