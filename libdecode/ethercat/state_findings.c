#include "ethercat/state_findings.h"

#include "ethercat/bus_state.h"
#include "ethercat/esm.h"
#include "ethercat/layout.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/stuck.h"
#include "ethercat/sync0.h"
#include "ethercat/watchdog_trip.h"
#include "ethercat/wkc.h"

enum { CODE_NOT_READ = 0x10000 }; /* as a finding's key */

struct ecat_state_findings {
    dec_record *finding; /* NULL unless a failure lasts */
    ecat_failure failure;
    dec_al_state state; /* the one left or refused */
    ecat_status worded; /* what the finding tells */
};

ecat_state_findings *ecat_state_findings_new(void)
{
    return g_new0(ecat_state_findings, 1);
}

static uint64_t key_of(const ecat_status *status)
{
    return status->code == DEC_UNKNOWN ? CODE_NOT_READ : (uint64_t)status->code;
}

static void append_error(const ecat_slave *slave, dec_record *found, GString *out)
{
    ecat_status status = ecat_esm_status(slave);
    if (status.code > 0) {
        dec_code code =
            dec_device_code(&slave->model->view, DEC_CODE_AL_STATUS, (uint32_t)status.code);
        g_string_append_printf(out, " with error 0x%04X (%s).", (unsigned)status.code, code.text);
        dec_facts_set_text(found->evidence, "al_text", code.text);
        if (code.hint != NULL) {
            dec_record_hint(found, "%s", code.hint);
        }
    } else if (!status.error) {
        g_string_append(out, ", although the master did not ask for that.");
    } else {
        g_string_append_printf(out, " with the error flag set; %s.",
                               status.code == 0 ? "the AL status code is 0"
                                                : "the master did not read the AL status code");
    }
}

static void describe_failure(ecat_slave *slave)
{
    const ecat_state_findings *it = slave->state_findings;
    ecat_status status = ecat_esm_status(slave);
    dec_record *found = it->finding;
    bool refused = it->failure == ECAT_REFUSED;
    const char *state = dec_al_state_name(status.state);
    const char *from = dec_al_state_name(it->state);
    g_autoptr(GString) text = g_string_new(NULL);
    if (status.code == DEC_UNKNOWN) {
        dec_facts_set_null(found->evidence, "al_code");
    } else {
        dec_facts_set_code(found->evidence, "al_code", status.code);
    }
    dec_facts_set_text(found->evidence, "state", state);
    if (refused && from != NULL) {
        g_string_printf(text, "Refused %s and stayed in %s", from, state);
        dec_facts_set_text(found->evidence, "requested", from);
        if (dec_facts_find(found->evidence, "request_frame") == NULL) {
            ecat_request request = ecat_esm_request(slave);
            dec_facts_set_frame(found->evidence, "request_frame", &request.at);
        }
    } else if (from == NULL || it->state == status.state) {
        g_string_printf(text, from == NULL ? "Was first seen in %s" : "Is in %s", state);
    } else {
        g_string_printf(text, "Went from %s to %s", from, state);
        dec_facts_set_text(found->evidence, "from", from);
    }
    append_error(slave, found, text);
    dec_record_say(found, "%s%s", text->str,
                   refused ? ecat_hint_at_outputs(slave, it->state, found) : "");
}

/* Has the service that the code points at look for the cause. */
static void follow_code(ecat_slave *slave, int32_t code)
{
    dec_record *found = slave->state_findings->finding;
    if (code == DEC_AL_CODE_WATCHDOG) {
        ecat_trips_reported(slave, found);
    } else if (dec_al_code_is_about_layout(code)) {
        ecat_mismatch_check(slave, found);
    } else if (dec_al_code_is_about_sync(code)) {
        ecat_sync0_complained(slave, found);
    }
    const ecat_state_findings *it = slave->state_findings;
    bool lacks_outputs = code == DEC_AL_CODE_NO_VALID_OUTPUTS || code == DEC_AL_CODE_WATCHDOG;
    if (it->failure == ECAT_REFUSED && it->state == DEC_AL_OP && lacks_outputs) {
        dec_record_blame(code == DEC_AL_CODE_WATCHDOG ? ecat_trips_finding(slave) : found,
                         ecat_wkc_report_never_full(slave).record);
    }
}

void ecat_state_failure_begin(ecat_slave *slave, ecat_failure failure, dec_al_state state,
                              const dec_moment *last_well)
{
    ecat_state_findings *it = slave->state_findings;
    ecat_status status = ecat_esm_status(slave);
    ecat_state_failure_end(slave);
    ecat_stuck_end(slave);
    ecat_bus_state_explained(slave->segment);
    ecat_table_list(slave);
    bool refused_earlier = state == DEC_AL_UNKNOWN && dec_al_code_answers_request(status.code);
    it->failure = refused_earlier ? ECAT_REFUSED : failure;
    it->state = state;
    it->worded = status;
    dec_rule_number rule =
        it->failure == ECAT_REFUSED ? DEC_RULE_STATE_REFUSED : DEC_RULE_STATE_DROPPED;
    it->finding = dec_raise(slave->segment->core, &(dec_alarm){.rule = rule,
                                                               .device = slave->model,
                                                               .key = key_of(&status),
                                                               .at = status.at,
                                                               .onset = *last_well});
    dec_record_lasts(it->finding, INT64_MAX);
    if (dec_record_is_new(it->finding)) {
        describe_failure(slave);
    }
    follow_code(slave, status.code);
}

void ecat_state_failure_update(ecat_slave *slave)
{
    ecat_state_findings *it = slave->state_findings;
    ecat_status status = ecat_esm_status(slave);
    bool new_code = status.code != DEC_UNKNOWN && status.code != it->worded.code;
    if (!new_code && it->worded.error == status.error) {
        return;
    }
    it->worded.error = status.error;
    if (new_code) {
        it->worded.code = status.code;
        it->finding = dec_record_rekey(it->finding, key_of(&status));
    }
    if (dec_record_is_new(it->finding)) {
        describe_failure(slave);
    }
    if (new_code) {
        follow_code(slave, status.code);
    }
}

void ecat_state_failure_end(ecat_slave *slave)
{
    dec_record_lasts(g_steal_pointer(&slave->state_findings->finding),
                     slave->segment->core->now.clock_ns);
}

dec_record *ecat_state_failure(const ecat_slave *slave)
{
    return slave->state_findings->finding;
}

bool ecat_state_failure_is_old(const ecat_slave *slave)
{
    const ecat_state_findings *it = slave->state_findings;
    return it->finding != NULL && it->state == DEC_AL_UNKNOWN;
}
