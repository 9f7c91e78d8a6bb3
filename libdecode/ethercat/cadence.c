/* Learns a datagram's usual period, and reports the cycles that are far from it. */
#include "ethercat/segment.h"

#include <stdlib.h>

/* A host's timestamps are often this late without the frame having been. */
#define HOST_NOISE_NS (250 * DEC_NS_PER_US)
#define WIRE_NOISE_NS (20 * DEC_NS_PER_US)

enum { NEW_RATE_RUN = 8 };

static int compare_periods(const void *a, const void *b)
{
    int64_t left = *(const int64_t *)a;
    int64_t right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

static void learn(ecat_stream *stream)
{
    ecat_cadence *cadence = &stream->cadence;
    int64_t *samples = cadence->samples;
    qsort(samples, ECAT_PERIODS_SAMPLED, sizeof *samples, compare_periods);
    int64_t usual_ns = samples[ECAT_PERIODS_SAMPLED / 2];
    int64_t spread_ns = samples[ECAT_PERIODS_SAMPLED * 3 / 4] - samples[ECAT_PERIODS_SAMPLED / 4];
    bool by_host = g_strcmp0(cadence->clock, "capture") == 0;
    int64_t leeway_ns = MAX(usual_ns / 2, by_host ? HOST_NOISE_NS : WIRE_NOISE_NS);
    cadence->usual_ns = usual_ns;
    cadence->regular = usual_ns > 0 && spread_ns < usual_ns / 2;
    cadence->shortest_ns = usual_ns - usual_ns / 3;
    cadence->longest_ns = usual_ns + leeway_ns;
    cadence->unusual_run = 0;
    stream->supply.usual_limit_ns = cadence->longest_ns;
    ecat_clock_restart(stream);
}

static bool matters(const ecat_stream *stream)
{
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        const ecat_esm *esm = &member->slave->esm;
        if (member->has_data && esm->in_op && (!esm->pending || stream->segment->assuming) &&
            esm->op_since.frame < stream->cadence.sent.frame) {
            return true;
        }
    }
    return stream->members->len == 0 && (stream->counter.last > 0 || stream->segment->assuming) &&
           ecat_states_running(stream->segment);
}

static void report(ecat_stream *stream, const dec_moment *sent, int64_t period_ns)
{
    ecat_segment *segment = stream->segment;
    ecat_cadence *cadence = &stream->cadence;
    /* One late cycle delays all of its datagrams, and the watchdog may have spoken of it. */
    if (segment->stall_reported.frame > cadence->sent.frame + 1 &&
        segment->stall_reported.clock_ns > cadence->sent.clock_ns + cadence->usual_ns) {
        return;
    }
    segment->stall_reported = *sent;
    dec_record *found =
        dec_raise(segment->core,
                  &(dec_alarm){.rule = DEC_RULE_CYCLE_JITTER, .net = segment->net, .at = *sent});
    cadence->outlier = found;
    bool first = dec_record_is_new(found);
    if (first) {
        dec_facts_set_ms(found->evidence, "period_ms", period_ns);
        dec_facts_set_ms(found->evidence, "cycle_ms", cadence->usual_ns);
        dec_facts_set_text(found->evidence, "clock", cadence->clock);
        dec_facts_set_frame(found->evidence, "previous_frame", &cadence->sent);
    }
    if (first || period_ns > segment->longest_cycle_ns) {
        segment->longest_cycle_ns = period_ns;
        dec_facts_set_ms(found->evidence, "longest_ms", period_ns);
        dec_facts_set_frame(found->evidence, "longest_frame", sent);
    }
    if (segment->longest_cycle_ns == period_ns || found->view.count == 2) {
        dec_record_say(found, "%s of %s took %s%s; the usual one takes %s.",
                       first ? "A cycle" : "Cycles", stream->name, first ? "" : "up to ",
                       dec_duration(segment->longest_cycle_ns).text,
                       dec_duration(cadence->usual_ns).text);
    }
}

bool ecat_cadence_jumped(ecat_stream *stream, int64_t by_slaves_ns, int64_t by_capture_ns)
{
    if (by_slaves_ns <= stream->cadence.shortest_ns || by_slaves_ns > stream->cadence.longest_ns) {
        return false;
    }
    ecat_segment *segment = stream->segment;
    if (segment->jump_frame == segment->core->now.frame) {
        return true;
    }
    segment->jump_frame = segment->core->now.frame;
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP});
    if (dec_record_is_new(found)) {
        dec_record_say(
            found, "Time jumps forward by %s, while the distributed clock goes on by one cycle.",
            dec_duration(by_capture_ns - by_slaves_ns).text);
        dec_facts_set_ms(found->evidence, "jump_ms", by_capture_ns - by_slaves_ns);
    }
    return true;
}

void ecat_cadence_unusual(ecat_stream *stream, const dec_moment *sent, int64_t period_ns)
{
    ecat_cadence *cadence = &stream->cadence;
    if (cadence->sample_count < ECAT_PERIODS_SAMPLED) {
        cadence->samples[cadence->sample_count++] = period_ns;
        if (cadence->sample_count == ECAT_PERIODS_SAMPLED) {
            learn(stream);
        }
        return;
    }
    if (cadence->unusual_run++ == 0) {
        cadence->outlier = NULL;
    }
    if (cadence->unusual_run >= NEW_RATE_RUN) {
        /* The master has changed its cycle. */
        if (cadence->outlier != NULL) {
            dec_record_retract(cadence->outlier);
        }
        cadence->sample_count = 0;
        cadence->longest_ns = 0;
        cadence->shortest_ns = 0;
        cadence->regular = false;
    } else if (period_ns > cadence->longest_ns && cadence->outlier == NULL && cadence->regular &&
               matters(stream)) {
        report(stream, sent, period_ns);
    }
}
