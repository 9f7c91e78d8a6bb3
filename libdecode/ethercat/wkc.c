/* What a working counter should be depends on the slaves' states, so it is judged again whenever
 * it or a state changes. A slave is due to count once it has been read in OP, or once the counter
 * has been full; before that, a short counter is part of a normal start-up. Where the FMMUs are
 * unknown, the highest steady value stands in for them. */
#include "ethercat/wkc.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/missing.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"

/* A guess at how long a master that supervises takes to ask the slaves about a short counter. */
#define UNASKED_NS (200 * DEC_NS_PER_MS)

#define KEY_IN_SAFEOP (UINT64_C(1) << 32)

enum { STEADY_RUN = 3 }; /* a guess: one or two like values may be a passing state */

void ecat_wkc_expect(ecat_wkc *wkc, unsigned known)
{
    if (known != wkc->known) {
        wkc->known = known;
        wkc->others = 0;
        wkc->reached = false;
        wkc->highest = 0;
    }
    wkc->full_at = 0;
    wkc->judged_at = 0;
}

/* The least that the members which should be in OP add up to. */
static unsigned due_from_members(ecat_cyclic *cyclic, unsigned count)
{
    ecat_wkc *wkc = &cyclic->wkc;
    bool all_in_op = ecat_bus_all_in_op(cyclic->segment);
    bool all_meant = true;
    unsigned least = 0;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        ecat_slave *slave = member->slave;
        bool meant = ecat_esm_meant_for_op(slave);
        bool due =
            ecat_esm_reached_op(slave) || wkc->reached || (all_in_op && !ecat_has_answered(slave));
        least += meant && due ? member->weight : 0;
        all_meant = all_meant && meant;
        /* A full count proves that every member is there: one that only a file has described so
         * far, and one that was lost. */
        if (count >= wkc->known && wkc->others == 0) {
            if (ecat_wkc_is_short(wkc)) {
                ecat_presence_counted(slave);
            }
            ecat_presence_answered(slave);
        }
    }
    wkc->reached = all_meant && (wkc->reached || count >= wkc->known);
    return least;
}

static unsigned least_expected(ecat_cyclic *cyclic, unsigned count)
{
    ecat_wkc *wkc = &cyclic->wkc;
    bool others_due = ecat_bus_should_run(cyclic->segment) || ecat_wkc_is_short(wkc);
    unsigned least = due_from_members(cyclic, count);
    if (!others_due) {
        wkc->others = 0;
    } else if (wkc->run >= STEADY_RUN && count > wkc->known + wkc->others) {
        wkc->others = count - wkc->known;
        cyclic->unchecked = true;
    }
    return least + wkc->others;
}

static uint64_t key_of(const ecat_cyclic *cyclic, unsigned count)
{
    return cyclic->number << 16 | count;
}

static void set_evidence(const ecat_cyclic *cyclic, dec_record *found, unsigned count)
{
    dec_facts_set_integer(found->evidence, "expected", cyclic->wkc.known + cyclic->wkc.others);
    dec_facts_set_integer(found->evidence, "actual", count);
    dec_facts_set_text(found->evidence, "datagram", cyclic->name);
}

static void begin_shortfall(ecat_cyclic *cyclic, unsigned count)
{
    ecat_wkc *wkc = &cyclic->wkc;
    ecat_segment *segment = cyclic->segment;
    unsigned expected = wkc->known + wkc->others;
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_WKC_MISMATCH,
                                                              .net = segment->net,
                                                              .key = key_of(cyclic, count)});
    wkc->finding = found;
    wkc->state = ECAT_WKC_SHORT;
    wkc->short_since = segment->core->now;
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "The working counter of %s was %u; %s %u.", cyclic->name, count,
                   wkc->others > 0 ? "it had been" : "the slaves' FMMUs add up to", expected);
    set_evidence(cyclic, found, count);
}

bool ecat_wkc_judge(ecat_cyclic *cyclic, unsigned count)
{
    ecat_wkc *wkc = &cyclic->wkc;
    const ecat_segment *segment = cyclic->segment;
    bool same = (int)count == wkc->last;
    wkc->run = same ? MIN(wkc->run + 1, STEADY_RUN + 1U) : 1;
    wkc->last = (int)count;
    wkc->run_began = same ? wkc->run_began : segment->core->now;
    wkc->highest = MAX(wkc->highest, count);
    bool judged = wkc->run > STEADY_RUN && wkc->judged_at == segment->state_changes;
    bool is_short = judged ? ecat_wkc_is_short(wkc) : count < least_expected(cyclic, count);
    wkc->judged_at = segment->state_changes;
    if (ecat_wkc_is_short(wkc) && (!is_short || !same)) {
        dec_record_lasts(wkc->finding, wkc->short_until.clock_ns);
        wkc->state = ECAT_WKC_FINE;
    }
    if (is_short) {
        if (ecat_wkc_is_short(wkc)) {
            dec_record_again(wkc->finding);
        } else {
            begin_shortfall(cyclic, count);
        }
        wkc->short_until = segment->core->now;
    }
    bool full = count >= wkc->known + wkc->others && count > 0;
    wkc->full_at = full && wkc->run > STEADY_RUN ? segment->state_changes : 0;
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
void ecat_wkc_choose_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                            const uint8_t *sent_data)
{
    unsigned shortfall = cyclic->wkc.known + cyclic->wkc.others - datagram->wkc;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        /* The master may have given the place of a lost slave to another. */
        bool away = ecat_is_surely_off_wire(member->slave);
        bool changed =
            !away && sent_data != NULL && differs(sent_data, datagram->data, &member->inputs);
        if (member->input_part != DEC_UNKNOWN) {
            cyclic->believed[member->input_part] = changed || (!away && shortfall < member->weight);
        }
        if (changed) {
            ecat_presence_answered(member->slave);
        }
    }
}

/* Whether the counter has been short all along, in a way that this slave may account for. */
static bool never_counts(const ecat_cyclic *cyclic, const ecat_slave *slave)
{
    const ecat_wkc *wkc = &cyclic->wkc;
    bool steady = wkc->last != DEC_UNKNOWN && wkc->run >= STEADY_RUN && !cyclic->stale;
    if (!steady || wkc->highest >= wkc->known || wkc->highest > (unsigned)wkc->last) {
        return false;
    }
    unsigned shortfall = wkc->known - (unsigned)wkc->last;
    unsigned excused = 0;
    bool is_member = false;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        dec_al_state state = ecat_esm_status(member->slave).state;
        is_member = is_member || (member->slave == slave && member->has_data);
        excused += state < DEC_AL_SAFEOP || ecat_is_gone(member->slave) ? member->weight : 0;
    }
    return is_member && shortfall > excused;
}

static dec_provisional report_never_full(ecat_cyclic *cyclic)
{
    ecat_wkc *wkc = &cyclic->wkc;
    ecat_segment *segment = cyclic->segment;
    const dec_occurrence *standing = dec_provisional_occurrence(&wkc->in_safeop);
    if (standing != NULL && standing->from.frame == wkc->run_began.frame) {
        return wkc->in_safeop;
    }
    dec_record *found = dec_provisional_raise(
        &wkc->in_safeop, segment->core,
        &(dec_alarm){.rule = DEC_RULE_WKC_MISMATCH,
                     .net = segment->net,
                     .key = KEY_IN_SAFEOP | key_of(cyclic, (unsigned)wkc->last),
                     .at = wkc->run_began});
    dec_record_lasts(found, INT64_MAX);
    if (dec_record_is_new(found)) {
        dec_record_say(
            found, "The working counter of %s was %d in SAFEOP; the slaves' FMMUs add up to %u.",
            cyclic->name, wkc->last, wkc->known);
        dec_record_hint(found,
                        "The process data does not reach a slave, and most slaves wait for "
                        "outputs before they go to OP. Check its FMMUs and sync managers.%s",
                        cyclic->command->reads && cyclic->command->writes
                            ? " Some slave controllers cannot take LRW, and need LRD and LWR."
                            : "");
        set_evidence(cyclic, found, (unsigned)wkc->last);
        dec_facts_set_text(found->evidence, "state", dec_al_state_name(DEC_AL_SAFEOP));
    }
    return wkc->in_safeop;
}

void ecat_wkc_find_missing(ecat_cyclic *cyclic)
{
    ecat_wkc *wkc = &cyclic->wkc;
    if (wkc->state == ECAT_WKC_SHORT &&
        dec_core_since(cyclic->segment->core, &wkc->short_since) >= UNASKED_NS) {
        wkc->state = ECAT_WKC_SHORT_AND_SEARCHED;
        ecat_missing_shortfall(cyclic);
    }
}

dec_provisional ecat_wkc_report_never_full(const ecat_slave *slave)
{
    const GPtrArray *datagrams = ecat_image_datagrams(slave->segment);
    for (guint i = 0; i < datagrams->len && ecat_image_is_flowing(slave->segment); i++) {
        ecat_cyclic *cyclic = datagrams->pdata[i];
        if (never_counts(cyclic, slave)) {
            return report_never_full(cyclic);
        }
    }
    return (dec_provisional){0};
}
