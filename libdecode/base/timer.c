/* A binary heap of timers that know their own place, so that arming one allocates nothing. */
#include "base/timer.h"

#include "base/core.h"

static dec_timer *in_slot(const dec_core *core, size_t slot)
{
    return core->timers->pdata[slot - 1];
}

static void put(dec_timer *timer, size_t slot)
{
    timer->core->timers->pdata[slot - 1] = timer;
    timer->slot = slot;
}

static void settle(dec_timer *timer, size_t slot)
{
    dec_core *core = timer->core;
    for (; slot > 1 && timer->deadline_ns < in_slot(core, slot / 2)->deadline_ns; slot /= 2) {
        put(in_slot(core, slot / 2), slot);
    }
    for (size_t child = 2 * slot; child <= core->timers->len; slot = child, child *= 2) {
        if (child < core->timers->len &&
            in_slot(core, child + 1)->deadline_ns < in_slot(core, child)->deadline_ns) {
            child++;
        }
        if (timer->deadline_ns <= in_slot(core, child)->deadline_ns) {
            break;
        }
        put(in_slot(core, child), slot);
    }
    put(timer, slot);
}

static void note_next_deadline(dec_core *core)
{
    core->next_deadline_ns = core->timers->len > 0 ? in_slot(core, 1)->deadline_ns : INT64_MAX;
}

void dec_timer_init(dec_timer *timer, dec_core *core, void (*fire)(void *owner), void *owner)
{
    *timer = (dec_timer){.core = core, .fire = fire, .owner = owner};
}

void dec_timer_arm(dec_timer *timer, int64_t clock_ns)
{
    dec_core *core = timer->core;
    timer->deadline_ns = MAX(clock_ns, core->now.clock_ns + 1);
    if (!dec_timer_armed(timer)) {
        g_ptr_array_add(core->timers, timer);
        timer->slot = core->timers->len;
    }
    settle(timer, timer->slot);
    note_next_deadline(core);
}

void dec_timer_cancel(dec_timer *timer)
{
    if (!dec_timer_armed(timer)) {
        return;
    }
    dec_core *core = timer->core;
    dec_timer *last = g_ptr_array_steal_index_fast(core->timers, core->timers->len - 1);
    if (last != timer) {
        settle(last, timer->slot);
    }
    timer->slot = 0;
    note_next_deadline(core);
}

void dec_timers_run(dec_core *core, int64_t clock_ns)
{
    core->between_frames = true;
    while (core->next_deadline_ns <= clock_ns) {
        dec_timer *timer = in_slot(core, 1);
        core->now.time_ns += timer->deadline_ns - core->now.clock_ns;
        core->now.clock_ns = timer->deadline_ns;
        dec_timer_cancel(timer);
        timer->fire(timer->owner);
    }
    core->between_frames = false;
}
