/* The working counter of a cyclic datagram. */
#include "ethercat/segment.h"

#define LASTING_NS (200 * DEC_NS_PER_MS)

enum { STEADY_RUN = 3 };

/* The least that the slaves which should be in OP add up to. */
static unsigned least_expected(ecat_stream *stream, unsigned wkc)
{
    ecat_counter *counter = &stream->counter;
    const ecat_segment *segment = stream->segment;
    bool running = ecat_states_running(segment);
    bool all_in_op = segment->states.bits == DEC_AL_OP;
    bool all_meant = true;
    unsigned least = 0;
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        const ecat_slave *slave = member->slave;
        bool meant = ecat_esm_meant_for_op(&slave->esm);
        bool due =
            slave->esm.was_op || counter->reached || (all_in_op && !slave->presence.answered);
        least += meant && due ? member->weight : 0;
        all_meant = all_meant && meant;
        /* A full count bears out the slaves that a file tells of, and shows the lost to be back. */
        if (wkc >= counter->known && counter->others == 0) {
            ecat_presence_answered(member->slave);
        }
    }
    counter->reached = all_meant && (counter->reached || wkc >= counter->known);
    if (!running && !counter->deviating) {
        counter->others = 0;
    } else if (counter->run >= STEADY_RUN && wkc > counter->known + counter->others) {
        counter->others = wkc - counter->known;
        stream->unchecked = true;
    }
    return least + (running || counter->deviating ? counter->others : 0);
}

static void report(ecat_stream *stream, unsigned wkc)
{
    ecat_counter *counter = &stream->counter;
    ecat_segment *segment = stream->segment;
    unsigned expected = counter->known + counter->others;
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_WKC_MISMATCH,
                                                              .net = segment->net,
                                                              .key = stream->number << 16 | wkc});
    counter->mismatch = found;
    counter->began = segment->core->now;
    counter->blamed = false;
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "The working counter of %s was %u; %s %u.", stream->name, wkc,
                   counter->others > 0 ? "it had been" : "the slaves' FMMUs add up to", expected);
    dec_facts_set_integer(found->evidence, "expected", expected);
    dec_facts_set_integer(found->evidence, "actual", wkc);
    dec_facts_set_text(found->evidence, "datagram", stream->name);
}

static void end_deviation(ecat_counter *counter)
{
    if (counter->deviating) {
        dec_record_lasts(counter->mismatch, counter->deviated.clock_ns);
        counter->deviating = false;
    }
}

bool ecat_counter_judge(ecat_stream *stream, unsigned wkc)
{
    ecat_counter *counter = &stream->counter;
    const ecat_segment *segment = stream->segment;
    bool same = (int)wkc == counter->last;
    counter->run = same ? MIN(counter->run + 1, STEADY_RUN + 1U) : 1;
    counter->last = (int)wkc;
    bool judged = same && counter->run > STEADY_RUN &&
                  counter->generation_judged == segment->states.generation;
    bool is_short = judged ? counter->deviating : wkc < least_expected(stream, wkc);
    counter->generation_judged = segment->states.generation;
    if (!is_short || !same) {
        end_deviation(counter);
    }
    if (is_short) {
        if (counter->deviating) {
            dec_record_again(counter->mismatch);
        } else {
            report(stream, wkc);
        }
        counter->deviating = true;
        counter->deviated = segment->core->now;
    }
    bool full = wkc >= counter->known + counter->others && wkc > 0;
    counter->generation = full && counter->run > STEADY_RUN ? segment->states.generation : 0;
    return full;
}

static bool differs(const uint8_t *a, const uint8_t *b, const ecat_window *window)
{
    int64_t end = window->offset + window->bits;
    for (int64_t byte = window->offset / 8; byte * 8 < end; byte++) {
        unsigned mask = UINT8_MAX;
        mask &= byte * 8 < window->offset ? mask << window->offset % 8 : mask;
        mask &= byte * 8 + 8 > end ? (1U << end % 8) - 1 : mask;
        if (((a[byte] ^ b[byte]) & mask) != 0) {
            return true;
        }
    }
    return false;
}

/* A slave that is gone, or below SAFEOP, leaves the master's own bytes in its place. It then adds
 * nothing at all, so a smaller shortfall is not its doing. */
void ecat_counter_choose_inputs(ecat_stream *stream, const dec_datagram *datagram,
                                const uint8_t *sent_data)
{
    unsigned shortfall = stream->counter.known + stream->counter.others - datagram->wkc;
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        if (member->input_part == DEC_UNKNOWN) {
            continue;
        }
        bool changed = sent_data != NULL && differs(sent_data, datagram->data, &member->inputs);
        stream->believed[member->input_part] = changed || shortfall < member->weight;
        if (changed && !member->slave->presence.answered) {
            ecat_presence_answered(member->slave);
        }
    }
}

void ecat_counter_find_missing(ecat_stream *stream, const dec_datagram *datagram,
                               const uint8_t *sent_data)
{
    ecat_counter *counter = &stream->counter;
    const ecat_segment *segment = stream->segment;
    if (!counter->deviating || counter->blamed ||
        dec_core_since(segment->core, &counter->began) < LASTING_NS) {
        return;
    }
    counter->blamed = true;
    guint first = stream->members->len;
    int64_t shortfall = (int64_t)counter->known - datagram->wkc;
    for (int32_t behind = INT32_MAX; first > 0 && shortfall > 0;) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, --first);
        const ecat_slave *slave = member->slave;
        if (slave->position == DEC_UNKNOWN || slave->position >= behind || !slave->esm.in_op ||
            slave->esm.seen.frame >= counter->began.frame ||
            (sent_data != NULL && differs(sent_data, datagram->data, &member->inputs))) {
            return;
        }
        behind = slave->position;
        shortfall -= member->weight;
    }
    bool counted_since = segment->states.polled.frame >= counter->began.frame;
    for (guint i = first;
         shortfall == 0 && counter->others == 0 && !counted_since && i < stream->members->len;
         i++) {
        ecat_presence_uncounted(g_array_index(stream->members, ecat_member, i).slave, stream);
    }
}
