/* Slaves may take seconds to reach a state, so a stuck request is a warning, and is withdrawn if
 * the slave gets there in the end. It becomes an error when the slave never does reach OP, and the
 * master has either given up or waited longer than any slave may take. */
#include "ethercat/stuck.h"

#include "ethercat/bus_state.h"
#include "ethercat/esm.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/watchdog.h"
#include "ethercat/wkc.h"

struct ecat_stuck {
    dec_provisional finding;
    dec_provisional short_counter; /* its cause, if there is one; the two stand and fall together */
    ecat_request request;          /* the one that it is about */
    bool given_up;                 /* the master has asked for something else since */
};

ecat_stuck *ecat_stuck_new(void)
{
    return g_new0(ecat_stuck, 1);
}

const char *ecat_hint_at_outputs(const ecat_slave *slave, dec_al_state wanted, dec_record *found)
{
    if (wanted != DEC_AL_OP || !ecat_watchdog_lacks_outputs(slave)) {
        return "";
    }
    dec_record_hint(found, "Start the cyclic frames in SAFEOP, and keep them running while "
                           "asking for OP.");
    return " The master was not sending it any outputs.";
}

static void begin(ecat_slave *slave, const ecat_request *request)
{
    ecat_stuck *stuck = slave->stuck;
    ecat_table_list(slave);
    ecat_bus_state_explained(slave->segment);
    *stuck = (ecat_stuck){.request = *request};
    dec_record *found = dec_provisional_raise(&stuck->finding, slave->segment->core,
                                              &(dec_alarm){.rule = DEC_RULE_STATE_STUCK,
                                                           .device = slave->model,
                                                           .key = request->state,
                                                           .at = request->at});
    if (request->state == DEC_AL_OP && stuck->finding.record != NULL) {
        stuck->short_counter = ecat_wkc_report_never_full(slave);
        dec_record_blame(found, stuck->short_counter.record);
    }
}

/* `polled` is the last read that found the slave waiting. */
static void report(ecat_slave *slave, const dec_moment *polled)
{
    ecat_stuck *stuck = slave->stuck;
    ecat_request request = ecat_esm_request(slave);
    if (stuck->finding.record == NULL || stuck->request.at.frame != request.at.frame) {
        begin(slave, &request);
    }
    dec_record *found = stuck->finding.record;
    dec_record_lasts(found, slave->segment->core->now.clock_ns);
    if (found == NULL || !dec_record_is_new(found)) {
        return;
    }
    const char *state = dec_al_state_name(ecat_esm_status(slave).state);
    int64_t waited_ns = polled->clock_ns - request.at.clock_ns;
    dec_record_say(found, "Was asked for %s and was still in %s after %s, with no error.%s",
                   dec_al_state_name(request.state), state, dec_duration(waited_ns).text,
                   ecat_hint_at_outputs(slave, request.state, found));
    dec_facts_set_text(found->evidence, "requested", dec_al_state_name(request.state));
    dec_facts_set_text(found->evidence, "state", state);
    dec_facts_set_ms(found->evidence, "waited_ms", waited_ns);
    dec_facts_set_frame(found->evidence, "last_poll_frame", polled);
}

static bool is_waiting(const ecat_slave *slave)
{
    ecat_status status = ecat_esm_status(slave);
    return ecat_esm_request(slave).pending && !status.error && status.state != DEC_AL_UNKNOWN &&
           !ecat_is_gone(slave);
}

void ecat_stuck_check(ecat_slave *slave)
{
    const dec_core *core = slave->segment->core;
    ecat_request request = ecat_esm_request(slave);
    if (!request.pending || dec_core_since(core, &request.at) < ECAT_STUCK_NS) {
        return;
    }
    dec_moment broadcast = ecat_bus_state_last_read(slave->segment);
    if (is_waiting(slave) && (request.polls > 1 || dec_moment_after(&broadcast, &request.at))) {
        report(slave, &core->now);
    }
}

void ecat_stuck_end(ecat_slave *slave)
{
    ecat_stuck *stuck = slave->stuck;
    ecat_status status = ecat_esm_status(slave);
    bool refused = status.error && !stuck->given_up;
    if (!refused && status.state != stuck->request.state) {
        return;
    }
    if (refused || dec_core_since(slave->segment->core, &stuck->request.at) < ECAT_SLOW_NS) {
        dec_provisional_withdraw(&stuck->finding);
        dec_provisional_withdraw(&stuck->short_counter);
    }
    dec_provisional_uphold(&stuck->finding);
    dec_provisional_end(&stuck->short_counter);
}

/* Reports a wait for OP that ends now, if the master has watched it for `least_ns` and until now.
 */
static bool report_wait_for_op(ecat_slave *slave, int64_t least_ns)
{
    ecat_request request = ecat_esm_request(slave);
    if (request.state != DEC_AL_OP || !is_waiting(slave) || !slave->listed) {
        return false;
    }
    dec_moment polled = ecat_esm_status(slave).at;
    dec_moment broadcast = ecat_bus_state_last_read(slave->segment);
    if (ecat_bus_none_in_op(slave->segment) && dec_moment_after(&broadcast, &polled)) {
        polled = broadcast;
    }
    int64_t watched_ns = polled.clock_ns - request.at.clock_ns;
    /* A master that has looked away for longer than it watched may have missed the change. */
    if (watched_ns < least_ns || dec_core_since(slave->segment->core, &polled) > watched_ns) {
        return false;
    }
    report(slave, &polled);
    return true;
}

void ecat_stuck_replace(ecat_slave *slave)
{
    ecat_stuck *stuck = slave->stuck;
    bool gave_up_on_op = report_wait_for_op(slave, ECAT_GIVEN_UP_NS);
    dec_record *found = stuck->finding.record;
    if (gave_up_on_op && found != NULL && dec_record_is_new(found)) {
        dec_record_say(found, "%s The master then gave up.", found->view.message);
        dec_facts_set_frame(found->evidence, "given_up_frame", &slave->segment->core->now);
    }
    stuck->given_up = true;
    /* Only a second try at OP can show that the slave was just slow. */
    if (stuck->request.state != DEC_AL_OP) {
        dec_provisional_uphold(&stuck->finding);
    }
}

void ecat_stuck_finish(ecat_slave *slave)
{
    const ecat_stuck *stuck = slave->stuck;
    report_wait_for_op(slave, ECAT_UNFINISHED_NS);
    const dec_occurrence *wait = dec_provisional_occurrence(&stuck->finding);
    if (wait != NULL && stuck->request.state == DEC_AL_OP &&
        (stuck->given_up || wait->until_ns - wait->from.clock_ns >= ECAT_SLOW_NS)) {
        dec_record_set_severity(stuck->finding.record, DEC_SEVERITY_ERROR);
    }
}
