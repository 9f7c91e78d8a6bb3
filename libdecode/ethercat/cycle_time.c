#include "ethercat/cycle_time.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/pairing.h"
#include "ethercat/segment.h"
#include "ethercat/sync0.h"

#include <stdlib.h>

/* Guesses at how late a frame may look without having been: by a host's timestamps, and by a TAP's
 * or the distributed clock. */
#define HOST_NOISE_NS (250 * DEC_NS_PER_US)
#define WIRE_NOISE_NS (20 * DEC_NS_PER_US)

enum { NEW_RATE_RUN = 8 }; /* a guess: so many unusual periods in a row are a new cycle time */

struct ecat_jitter {
    uint64_t jump_frame;      /* the last at which the distributed clock showed a jump in time */
    int64_t longest_cycle_ns; /* of those reported */
    int64_t latest_ns;        /* the longest round trip of those reported as late */
    uint64_t late_frame;      /* the last of those */
};

ecat_jitter *ecat_jitter_new(void)
{
    return g_new0(ecat_jitter, 1);
}

static int compare_periods(const void *a, const void *b)
{
    int64_t left = *(const int64_t *)a;
    int64_t right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

static void learn(ecat_cyclic *cyclic)
{
    ecat_cycle_time *timing = &cyclic->timing;
    int64_t *samples = timing->samples;
    qsort(samples, ECAT_PERIODS_SAMPLED, sizeof *samples, compare_periods);
    int64_t usual_ns = samples[ECAT_PERIODS_SAMPLED / 2];
    int64_t spread_ns = samples[ECAT_PERIODS_SAMPLED * 3 / 4] - samples[ECAT_PERIODS_SAMPLED / 4];
    bool by_host = g_strcmp0(timing->clock, "capture") == 0;
    int64_t leeway_ns = MAX(usual_ns / 2, by_host ? HOST_NOISE_NS : WIRE_NOISE_NS);
    timing->usual_ns = usual_ns;
    timing->regular = usual_ns > 0 && spread_ns < usual_ns / 2;
    /* Two thirds and three halves: the same ratio either way, short of a missed cycle. */
    timing->shortest_ns = usual_ns - usual_ns / 3;
    timing->longest_ns = usual_ns + leeway_ns;
    timing->unusual_run = 0;
    cyclic->timing.stall_ns = timing->longest_ns;
    ecat_sync0_check_later(cyclic);
}

/* Whether a slave in OP depends on the datagram's cycle. */
static bool matters(const ecat_cyclic *cyclic)
{
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        const ecat_slave *slave = member->slave;
        dec_moment op_since = ecat_esm_op_since(slave);
        bool settled = !ecat_esm_request(slave).pending || cyclic->segment->outgoing_only;
        if (member->has_data && ecat_esm_in_op(slave) && settled &&
            dec_moment_before(&op_since, &cyclic->timing.sent)) {
            return true;
        }
    }
    return cyclic->members->len == 0 && ecat_cyclic_reaches_slaves(cyclic) &&
           ecat_bus_should_run(cyclic->segment);
}

static void report(ecat_cyclic *cyclic, const dec_moment *sent, int64_t period_ns)
{
    ecat_segment *segment = cyclic->segment;
    ecat_cycle_time *timing = &cyclic->timing;
    /* One late cycle delays all of its datagrams, and the watchdog may have spoken of it. */
    if (segment->stall_reported.clock_ns > timing->sent.clock_ns + timing->usual_ns) {
        return;
    }
    segment->stall_reported = *sent;
    dec_record *found = dec_provisional_raise(
        &timing->outlier, segment->core,
        &(dec_alarm){.rule = DEC_RULE_CYCLE_JITTER, .net = segment->net, .at = *sent});

    bool first = dec_record_is_new(found);
    if (first) {
        dec_facts_set_ms(found->evidence, "period_ms", period_ns);
        dec_facts_set_ms(found->evidence, "cycle_ms", timing->usual_ns);
        dec_facts_set_text(found->evidence, "clock", timing->clock);
        dec_facts_set_frame(found->evidence, "previous_frame", &timing->sent);
    }
    if (first || period_ns > segment->jitter->longest_cycle_ns) {
        segment->jitter->longest_cycle_ns = period_ns;
        dec_facts_set_ms(found->evidence, "longest_ms", period_ns);
        dec_facts_set_frame(found->evidence, "longest_frame", sent);
    }
    if (segment->jitter->longest_cycle_ns == period_ns || found->view.count == 2) {
        dec_record_say(found, "%s of %s took %s%s; the usual one takes %s.",
                       first ? "A cycle" : "Cycles", cyclic->name, first ? "" : "up to ",
                       dec_duration(segment->jitter->longest_cycle_ns).text,
                       dec_duration(timing->usual_ns).text);
    }
}

bool ecat_cycle_time_jumped(ecat_cyclic *cyclic, int64_t by_slaves_ns, int64_t by_capture_ns)
{
    if (by_slaves_ns <= cyclic->timing.shortest_ns || by_slaves_ns > cyclic->timing.longest_ns) {
        return false;
    }
    ecat_segment *segment = cyclic->segment;
    if (segment->jitter->jump_frame == segment->core->now.frame) {
        return true;
    }
    segment->jitter->jump_frame = segment->core->now.frame;
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP});
    if (dec_record_is_new(found)) {
        dec_record_say(
            found, "Time jumps forward by %s, while the distributed clock goes on by one cycle.",
            dec_duration(by_capture_ns - by_slaves_ns).text);
        dec_facts_set_ms(found->evidence, "jump_ms", by_capture_ns - by_slaves_ns);
    }
    return true;
}

void ecat_cycle_time_unusual(ecat_cyclic *cyclic, const dec_moment *sent, int64_t period_ns)
{
    ecat_cycle_time *timing = &cyclic->timing;
    if (timing->sample_count < ECAT_PERIODS_SAMPLED) {
        timing->samples[timing->sample_count++] = period_ns;
        if (timing->sample_count == ECAT_PERIODS_SAMPLED) {
            learn(cyclic);
        }
        return;
    }
    if (timing->unusual_run++ == 0) {
        dec_provisional_uphold(&timing->outlier);
    }
    if (timing->unusual_run >= NEW_RATE_RUN) {
        /* The master has changed its cycle. */
        dec_provisional_withdraw(&timing->outlier);
        timing->sample_count = 0;
        timing->longest_ns = 0;
        timing->shortest_ns = 0;
        timing->regular = false;
    } else if (period_ns > timing->longest_ns && timing->outlier.record == NULL &&
               timing->regular && matters(cyclic)) {
        report(cyclic, sent, period_ns);
    }
}

void ecat_cycle_time_late(ecat_cyclic *cyclic, const dec_moment *sent)
{
    ecat_segment *segment = cyclic->segment;
    ecat_cycle_time *timing = &cyclic->timing;
    ecat_jitter *jitter = segment->jitter;
    int64_t round_trip_ns = dec_core_since(segment->core, sent);
    timing->late_at_start += timing->usual_ns == 0;
    /* If no frame has ever been in time, the two directions are stamped by different clocks, or the
     * master overlaps its cycles on purpose. */
    bool always_late = timing->late_at_start >= ECAT_PERIODS_SAMPLED;
    /* A master that catches up after a delay sends two cycles in quick succession. */
    bool slow = timing->regular && round_trip_ns > timing->shortest_ns;
    if (always_late || !slow || jitter->late_frame == segment->core->now.frame ||
        ecat_pairing_is_disordered(segment->pairing)) {
        return;
    }
    jitter->late_frame = segment->core->now.frame;
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_FRAME_LATE,
                                                              .net = segment->net,
                                                              .at = *sent,
                                                              .absent_since = *sent});
    if (dec_record_is_new(found)) {
        jitter->latest_ns = 0;
        dec_facts_set_ms(found->evidence, "round_trip_ms", round_trip_ns);
        dec_facts_set_ms(found->evidence, "cycle_ms", timing->usual_ns);
        dec_facts_set_frame(found->evidence, "return_frame", &segment->core->now);
    }
    if (found->view.count > 0 && (round_trip_ns > jitter->latest_ns || found->view.count == 2)) {
        bool one = dec_record_is_new(found);
        jitter->latest_ns = MAX(jitter->latest_ns, round_trip_ns);
        dec_facts_set_ms(found->evidence, "longest_ms", jitter->latest_ns);
        dec_record_say(
            found,
            "%s with %s came back after %s%s, when the next cycle had begun; a cycle takes %s.",
            one ? "A frame" : "Frames", cyclic->name, one ? "" : "up to ",
            dec_duration(jitter->latest_ns).text, dec_duration(timing->usual_ns).text);
    }
}
