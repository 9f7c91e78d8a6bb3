/* Deadlines on the capture's clock. Timers fire in order, before the first frame at or past their
 * deadline is read, and never in a log without timestamps. During the callback, core->now is the
 * deadline, with the number of the last frame.
 *
 * To supervise something cyclic, store when it was last seen and leave the timer alone; when the
 * timer fires early, arm it again from that time. */
#ifndef DEC_BASE_TIMER_H
#define DEC_BASE_TIMER_H

#include <decode/base.h>

typedef struct dec_core dec_core;

/* Lives inside its owner, which cancels it before it is freed or moved. */
typedef struct {
    dec_core *core;
    void (*fire)(void *owner);
    void *owner;
    int64_t deadline_ns;
    size_t slot; /* in the heap, from 1; 0 when not armed */
} dec_timer;

void dec_timer_init(dec_timer *timer, dec_core *core, void (*fire)(void *owner), void *owner);
/* A deadline that has passed is moved to just after now. */
void dec_timer_arm(dec_timer *timer, int64_t clock_ns);
void dec_timer_cancel(dec_timer *timer);

static inline bool dec_timer_armed(const dec_timer *timer)
{
    return timer->slot != 0;
}

/* Fires every timer that is due by `clock_ns`. */
void dec_timers_run(dec_core *core, int64_t clock_ns);

#endif
