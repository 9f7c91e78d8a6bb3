#include "live/stream_clock.h"

/* Five of the reader's waits, for a pipe's writer that was not scheduled at once; a guess. */
#define LEAST_GRACE_NS (50 * DEC_NS_PER_MS)
/* Above the second for which tcpdump holds frames. A file poured in at full speed gets this. */
#define MOST_GRACE_NS (2 * DEC_NS_PER_S)
/* Delays are remembered for one to two of these. That is long enough to see a batching pipe, and
 * short enough that two clocks 100 ppm apart drift by only 6 ms. */
#define PERIOD_NS (30 * DEC_NS_PER_S)
/* Keeps the sums in range, whatever the stamps are. */
#define LONGEST_STEP_NS (86400 * DEC_NS_PER_S)
#define LONGEST_DELAY_NS (INT64_MAX / 4)

/* Half as much again, since the next delay may be longer than any so far. */
static int64_t with_margin(int64_t delay_ns)
{
    return LEAST_GRACE_NS + delay_ns + delay_ns / 2;
}

static int64_t grace_ns(const stream_clock *clock)
{
    if (clock->fixed_grace_ns != DEC_UNKNOWN) {
        return clock->fixed_grace_ns;
    }
    int64_t spread_ns = MAX(clock->delays[0].most_ns, clock->delays[1].most_ns) -
                        MIN(clock->delays[0].least_ns, clock->delays[1].least_ns);
    return MAX(MIN(with_margin(spread_ns), MOST_GRACE_NS), clock->proven_grace_ns);
}

static void measure_delay(stream_clock *clock, int64_t change_ns, int64_t now_ns)
{
    clock->delay_ns = CLAMP(clock->delay_ns + change_ns, -LONGEST_DELAY_NS, LONGEST_DELAY_NS);
    live_delays *current = &clock->delays[0];
    if (now_ns - clock->period_ns > PERIOD_NS) {
        clock->period_ns = now_ns;
        clock->delays[1] = *current;
        *current = (live_delays){clock->delay_ns, clock->delay_ns};
    }
    current->least_ns = MIN(current->least_ns, clock->delay_ns);
    current->most_ns = MAX(current->most_ns, clock->delay_ns);
}

void stream_clock_frame(stream_clock *clock, int64_t stamp_ns, int64_t now_ns)
{
    if (clock->started) {
        int64_t step_ns;
        if (__builtin_sub_overflow(stamp_ns, clock->stamp_ns, &step_ns)) {
            step_ns = 0;
        }
        step_ns = CLAMP(step_ns, 0, LONGEST_STEP_NS);
        int64_t late_ns = now_ns - clock->arrival_ns - step_ns;
        measure_delay(clock, late_ns, now_ns);
        if (clock->claimed_ns > step_ns && with_margin(late_ns) > MOST_GRACE_NS) {
            clock->proven_grace_ns = with_margin(late_ns);
        }
    } else {
        clock->started = true;
        clock->period_ns = now_ns;
    }
    clock->stamp_ns = stamp_ns;
    clock->arrival_ns = now_ns;
    clock->claimed_ns = 0;
}

bool stream_clock_silence(stream_clock *clock, int64_t now_ns, int64_t *until_ns)
{
    int64_t silence_ns = now_ns - clock->arrival_ns - grace_ns(clock);
    if (!clock->started || silence_ns <= 0 ||
        __builtin_add_overflow(clock->stamp_ns, silence_ns, until_ns)) {
        return false;
    }
    clock->claimed_ns = silence_ns;
    return true;
}
