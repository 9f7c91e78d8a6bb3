/* The findings about one slave's state. */
#include "ethercat/segment.h"

#define STUCK_NS (1900 * DEC_NS_PER_MS) /* some masters give up after 2 s */
#define SLOW_NS (10 * DEC_NS_PER_S)     /* the longest step that ETG.2000 allows by default */

enum { CODE_NOT_READ = 0x10000 };

static uint64_t key_of(const ecat_esm *esm)
{
    return esm->code == DEC_UNKNOWN ? CODE_NOT_READ : (uint64_t)esm->code;
}

static void append_error(const ecat_slave *slave, dec_record *found, GString *out)
{
    const ecat_esm *esm = &slave->esm;
    if (esm->code > 0) {
        dec_code code =
            dec_device_code(&slave->model->view, DEC_CODE_AL_STATUS, (uint32_t)esm->code);
        g_string_append_printf(out, " with error 0x%04X (%s).", (unsigned)esm->code, code.text);
        dec_facts_set_text(found->evidence, "al_text", code.text);
        if (code.hint != NULL) {
            dec_record_hint(found, "%s", code.hint);
        }
    } else if (!esm->error) {
        g_string_append(out, ", although the master did not ask for that.");
    } else {
        g_string_append_printf(out, " with the error flag set; %s.",
                               esm->code == 0 ? "the AL status code is 0"
                                              : "the master did not read the AL status code");
    }
}

/* Most slaves go to OP only once they have outputs. Returns a sentence to add, or "". */
static const char *check_outputs(const ecat_slave *slave, dec_al_state wanted, dec_record *found)
{
    if (wanted != DEC_AL_OP || !ecat_watchdog_starved(slave)) {
        return "";
    }
    dec_record_hint(found, "Start the cyclic frames in SAFEOP, and keep them running while "
                           "asking for OP.");
    return " The master was not sending it any outputs.";
}

static void word(ecat_slave *slave)
{
    const ecat_esm *esm = &slave->esm;
    dec_record *found = esm->incident;
    const char *state = dec_al_state_name(esm->state);
    const char *from = dec_al_state_name(esm->incident_from);
    g_autoptr(GString) text = g_string_new(NULL);
    if (esm->code == DEC_UNKNOWN) {
        dec_facts_set_null(found->evidence, "al_code");
    } else {
        dec_facts_set_code(found->evidence, "al_code", esm->code);
    }
    dec_facts_set_text(found->evidence, "state", state);
    if (esm->refused && from != NULL) {
        g_string_printf(text, "Refused %s and stayed in %s", from, state);
        dec_facts_set_text(found->evidence, "requested", from);
        if (dec_facts_find(found->evidence, "request_frame") == NULL) {
            dec_facts_set_frame(found->evidence, "request_frame", &esm->requested);
        }
    } else if (from == NULL || esm->incident_from == esm->state) {
        g_string_printf(text, from == NULL ? "Was first seen in %s" : "Is in %s", state);
    } else {
        g_string_printf(text, "Went from %s to %s", from, state);
        dec_facts_set_text(found->evidence, "from", from);
    }
    append_error(slave, found, text);
    dec_record_say(found, "%s%s", text->str,
                   esm->refused ? check_outputs(slave, esm->incident_from, found) : "");
}

/* What the code says about other rules. */
static void follow_code(ecat_slave *slave)
{
    int32_t code = slave->esm.code;
    if (code == DEC_AL_CODE_WATCHDOG) {
        ecat_watchdog_tripped(slave, slave->esm.incident);
    } else if (code == DEC_AL_CODE_INVALID_OUTPUTS || code == DEC_AL_CODE_INVALID_INPUTS ||
               code == DEC_AL_CODE_INVALID_SM) {
        ecat_mismatch_check(slave, slave->esm.incident);
    } else if (code == DEC_AL_CODE_SYNC_ERROR ||
               (code >= DEC_AL_CODE_FIRST_SYNC && code <= DEC_AL_CODE_LAST_SYNC)) {
        ecat_clock_complained(slave, slave->esm.incident);
    }
}

/* These codes come from the checks that a slave makes before it changes its state. */
static bool answers_a_request(int32_t code)
{
    return (code >= DEC_AL_CODE_INVALID_CHANGE && code <= DEC_AL_CODE_INVALID_SM) ||
           code == DEC_AL_CODE_INVALID_OUTPUTS || code == DEC_AL_CODE_INVALID_INPUTS;
}

void ecat_incident_open(ecat_slave *slave, bool refused, dec_al_state from)
{
    ecat_esm *esm = &slave->esm;
    ecat_incident_close(slave);
    ecat_incident_unstick(slave);
    ecat_states_explained(slave->segment);
    ecat_roster_pin(slave);
    esm->incident_from = refused ? esm->wanted : from;
    refused = refused || (from == DEC_AL_UNKNOWN && answers_a_request(esm->code));
    esm->refused = refused;
    esm->pending = false;
    esm->incident =
        dec_raise(slave->segment->core,
                  &(dec_alarm){.rule = refused ? DEC_RULE_STATE_REFUSED : DEC_RULE_STATE_DROPPED,
                               .device = slave->model,
                               .key = key_of(esm),
                               .at = esm->seen});
    esm->incident_error = esm->error;
    esm->incident_key = key_of(esm);
    dec_record_lasts(esm->incident, INT64_MAX);
    if (dec_record_is_new(esm->incident)) {
        word(slave);
    }
    follow_code(slave);
}

void ecat_incident_update(ecat_slave *slave)
{
    ecat_esm *esm = &slave->esm;
    bool recoded = key_of(esm) != esm->incident_key && esm->code != DEC_UNKNOWN;
    if (!recoded && esm->incident_error == esm->error) {
        return;
    }
    esm->incident_error = esm->error;
    if (recoded) {
        esm->incident_key = key_of(esm);
        esm->incident = dec_record_rekey(esm->incident, esm->incident_key);
    }
    if (dec_record_is_new(esm->incident)) {
        word(slave);
    }
    if (recoded) {
        follow_code(slave);
    }
}

void ecat_incident_close(ecat_slave *slave)
{
    if (slave->esm.incident != NULL) {
        dec_record_lasts(slave->esm.incident, slave->segment->core->now.clock_ns);
        slave->esm.incident = NULL;
    }
}

void ecat_incident_check_stuck(ecat_slave *slave)
{
    ecat_esm *esm = &slave->esm;
    dec_core *core = slave->segment->core;
    int64_t waited_ns = dec_core_since(core, &esm->requested);
    bool polled = esm->polls > 1 || slave->segment->states.polled.frame > esm->requested.frame;
    if (!esm->pending || esm->error || waited_ns < STUCK_NS || !polled ||
        esm->state == DEC_AL_UNKNOWN || dec_core_was_blind(core, &esm->requested)) {
        return;
    }
    if (esm->stuck == NULL) {
        ecat_roster_pin(slave);
        esm->stuck = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_STATE_STUCK,
                                                  .device = slave->model,
                                                  .key = esm->wanted,
                                                  .at = esm->requested});
    }
    dec_record *found = esm->stuck;
    dec_record_lasts(found, core->now.clock_ns);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "Was asked for %s and was still in %s after %s, with no error.%s",
                   dec_al_state_name(esm->wanted), dec_al_state_name(esm->state),
                   dec_duration(waited_ns).text, check_outputs(slave, esm->wanted, found));
    dec_facts_set_text(found->evidence, "requested", dec_al_state_name(esm->wanted));
    dec_facts_set_text(found->evidence, "state", dec_al_state_name(esm->state));
    dec_facts_set_ms(found->evidence, "waited_ms", waited_ns);
    dec_facts_set_frame(found->evidence, "last_poll_frame", &core->now);
}

void ecat_incident_unstick(ecat_slave *slave)
{
    ecat_esm *esm = &slave->esm;
    if (esm->stuck != NULL &&
        (esm->error || dec_core_since(slave->segment->core, &esm->requested) < SLOW_NS)) {
        dec_record_retract(esm->stuck);
    }
    esm->stuck = NULL;
}
