/* A slave takes its outputs at each SYNC0 pulse, and expects exactly one frame between two pulses.
 * The pulses come at the start time plus whole cycles, and each frame reads the reference clock, so
 * the pulses between any two frames can be counted. A count other than one is a miss.
 *
 * Only frames that keep roughly to the cycle are counted; a frame that is much later is an outlier,
 * and cycle_time.c reports it. A few misses are enough to explain a slave's complaint. Without one,
 * the frames have to straddle the pulse all the time, since many slaves tolerate a miss. */
#include "ethercat/sync0_misses.h"

#include "ethercat/config.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/sync0.h"
#include "ethercat/watchdog.h"

/* How far a period may be from the cycle, as a fraction of it, and how many misses it takes. */
typedef struct {
    int64_t tolerance;
    unsigned least_misses;
} standard;

/* One frame on the wrong side of a pulse makes two misses: a cycle without, and one with two. */
static const standard after_complaint = {2, 2};
/* A guess, above what a host without real-time priority does to frames in the middle of the cycle.
 */
static const standard unprompted = {4, ECAT_ARRIVALS_KEPT / 8};

/* The frames are only counted through if one of every so many is near a pulse. */
enum { SAMPLE_STRIDE = 32 };

typedef struct {
    int64_t cycle_ns;
    unsigned cycles;
    unsigned misses;
    const dec_moment *first_miss;
    int64_t earliest_ns; /* of the frames, from the nearest pulse */
    int64_t latest_ns;
} census;

void ecat_arrivals_follow(ecat_cyclic *cyclic)
{
    for (guint i = 0; cyclic->arrivals == NULL && i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        if (member->has_data && ecat_config_sync(&member->slave->config).sync0) {
            cyclic->arrivals = g_new0(ecat_arrivals, 1);
            cyclic->arrivals->cyclic = cyclic;
        }
    }
}

static size_t slot_of(const ecat_arrivals *arrivals, size_t back)
{
    return (arrivals->count - 1 - back) % ECAT_ARRIVALS_KEPT;
}

/* From the nearest pulse; negative before it. `since_start_ns` is not negative. */
static int64_t offset_ns(int64_t since_start_ns, int64_t cycle_ns)
{
    return (since_start_ns + cycle_ns / 2) % cycle_ns - cycle_ns / 2;
}

/* Goes back from the latest frame, which came `since_start_ns` after the first pulse. */
static void count_misses(const ecat_arrivals *arrivals, int64_t since_start_ns, const standard *by,
                         census *it)
{
    for (size_t back = 0; back + 1 < MIN(arrivals->count, (size_t)ECAT_ARRIVALS_KEPT); back++) {
        size_t slot = slot_of(arrivals, back);
        int64_t period_ns = (uint32_t)(arrivals->frames[slot].system_ns -
                                       arrivals->frames[slot_of(arrivals, back + 1)].system_ns);
        int64_t before_ns = since_start_ns - period_ns;
        if (before_ns < 0) {
            return;
        }
        if (ABS(period_ns - it->cycle_ns) <= it->cycle_ns / by->tolerance) {
            it->cycles++;
            it->earliest_ns = MIN(it->earliest_ns, offset_ns(since_start_ns, it->cycle_ns));
            it->latest_ns = MAX(it->latest_ns, offset_ns(since_start_ns, it->cycle_ns));
            if (since_start_ns / it->cycle_ns - before_ns / it->cycle_ns != 1) {
                it->misses++;
                it->first_miss = &arrivals->frames[slot].sent;
            }
        }
        since_start_ns = before_ns;
    }
}

static bool comes_near_pulse(const ecat_arrivals *arrivals, int64_t since_start_ns,
                             int64_t cycle_ns)
{
    uint32_t latest_ns = arrivals->frames[slot_of(arrivals, 0)].system_ns;
    for (size_t back = 0; back < MIN(arrivals->count, (size_t)ECAT_ARRIVALS_KEPT);
         back += SAMPLE_STRIDE) {
        int64_t then_ns =
            since_start_ns -
            (uint32_t)(latest_ns - arrivals->frames[slot_of(arrivals, back)].system_ns);
        if (then_ns >= 0 && ABS(offset_ns(then_ns, cycle_ns)) <= cycle_ns / unprompted.tolerance) {
            return true;
        }
    }
    return false;
}

static void report(ecat_arrivals *arrivals, const ecat_slave *slave, const census *it)
{
    const ecat_segment *segment = slave->segment;
    bool goes_on = arrivals->finding != NULL &&
                   arrivals->count - arrivals->reported_until <=
                       (size_t)ECAT_ARRIVALS_KEPT * arrivals->cyclic->members->len;
    arrivals->reported_until = arrivals->count;
    if (goes_on) {
        dec_record_lasts(arrivals->finding, segment->core->now.clock_ns);
        return;
    }
    dec_record *found = dec_raise(
        segment->core,
        &(dec_alarm){.rule = DEC_RULE_SYNC0_MISSED, .net = segment->net, .at = *it->first_miss});
    arrivals->finding = found;
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found,
                   "The frames come between %s before and %s after the SYNC0 pulse of %s, so "
                   "%u of %u cycles got two frames or none.",
                   dec_duration(-it->earliest_ns).text, dec_duration(it->latest_ns).text,
                   slave->model->view.id, it->misses, it->cycles);
    dec_facts_set_integer(found->evidence, "misses", it->misses);
    dec_facts_set_integer(found->evidence, "cycles", it->cycles);
    dec_facts_set_ms(found->evidence, "before_ms", -it->earliest_ns);
    dec_facts_set_ms(found->evidence, "after_ms", it->latest_ns);
    dec_facts_set_ms(found->evidence, "sync0_ms", it->cycle_ns);
}

static bool judge(ecat_arrivals *arrivals, const ecat_slave *slave, const standard *by)
{
    ecat_sync sync = ecat_config_sync(&slave->config);
    if (!sync.sync0 || sync.cycle_ns == 0 || arrivals->count == 0) {
        return false;
    }
    size_t latest = slot_of(arrivals, 0);
    int64_t since_start_ns = ecat_sync0_age_ns(slave, arrivals->frames[latest].system_ns,
                                               &arrivals->frames[latest].sent);
    if (since_start_ns < 0 ||
        (by == &unprompted && !comes_near_pulse(arrivals, since_start_ns, sync.cycle_ns))) {
        return false;
    }
    census it = {.cycle_ns = sync.cycle_ns};
    count_misses(arrivals, since_start_ns, by, &it);
    if (it.misses < by->least_misses) {
        return false;
    }
    report(arrivals, slave, &it);
    return true;
}

void ecat_arrivals_check(ecat_arrivals *arrivals)
{
    const ecat_cyclic *cyclic = arrivals->cyclic;
    for (guint tried = 0; tried < MIN(cyclic->members->len, (guint)ECAT_ARRIVALS_KEPT); tried++) {
        const ecat_member *member =
            ecat_cyclic_member(cyclic, arrivals->next_member++ % cyclic->members->len);
        /* A master may still be locking on to the clock when the slave goes to OP. */
        dec_moment op_since = ecat_esm_op_since(member->slave);
        if (member->writes && ecat_sync0_is_on(member->slave) && ecat_esm_in_op(member->slave) &&
            dec_moment_before(&op_since, &arrivals->frames[0].sent)) {
            judge(arrivals, member->slave, &unprompted);
            return;
        }
    }
}

const dec_record *ecat_sync0_misses_of(const ecat_slave *slave)
{
    const GPtrArray *datagrams = ecat_watchdog_datagrams(slave->watchdog);
    for (guint i = 0; i < datagrams->len; i++) {
        ecat_arrivals *arrivals = ((ecat_cyclic *)datagrams->pdata[i])->arrivals;
        if (arrivals != NULL && judge(arrivals, slave, &after_complaint)) {
            return arrivals->finding;
        }
    }
    return NULL;
}
