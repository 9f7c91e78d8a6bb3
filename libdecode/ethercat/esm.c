/* One slave's state. */
#include "ethercat/segment.h"

#define ANSWER_NS (100 * DEC_NS_PER_MS) /* a slave has looked at a request by then */
#define MET_NS (2 * DEC_NS_PER_S)       /* an older request that nobody checked has been met */

static const struct {
    dec_term term;
    dec_tone tone;
} terms[DEC_AL_OP + 1] = {
    [DEC_AL_INIT] = {{"INIT", "INIT"}, DEC_TONE_IDLE},
    [DEC_AL_PREOP] = {{"PREOP", "PREOP"}, DEC_TONE_IDLE},
    [DEC_AL_BOOT] = {{"BOOT", "BOOT"}, DEC_TONE_IDLE},
    [DEC_AL_SAFEOP] = {{"SAFEOP", "SAFEOP"}, DEC_TONE_READY},
    [DEC_AL_OP] = {{"OP", "OP"}, DEC_TONE_RUNNING},
};

void ecat_esm_init(ecat_slave *slave)
{
    dec_core *core = slave->segment->core;
    dec_device *device = &slave->model->view;
    slave->esm = (ecat_esm){
        .states = dec_track_new(core, device, DEC_UNKNOWN, DEC_TIMELINE_BUS, "esm"),
        .requests = dec_track_new(core, device, DEC_UNKNOWN, DEC_TIMELINE_REQUEST, "esm_request"),
        .flag = true,
        .code = DEC_UNKNOWN,
        .in_op = true};
}

bool ecat_esm_meant_for_op(const ecat_esm *esm)
{
    if (esm->wanted != DEC_AL_UNKNOWN) {
        return esm->wanted == DEC_AL_OP;
    }
    return esm->state == DEC_AL_UNKNOWN || esm->was_op;
}

static void settle(ecat_slave *slave)
{
    ecat_esm *esm = &slave->esm;
    bool unchecked = esm->wanted == DEC_AL_OP && esm->pending && esm->polls == 0 && !esm->error;
    bool in_op = !slave->presence.gone && ecat_esm_meant_for_op(esm) &&
                 (esm->state == DEC_AL_OP || esm->state == DEC_AL_UNKNOWN || unchecked);
    slave->segment->states.generation++;
    if (in_op == esm->in_op) {
        return;
    }
    esm->in_op = in_op;
    dec_model_set_operational(slave->model, in_op);
    if (in_op) {
        esm->op_since = slave->segment->core->now;
        ecat_watchdog_wake(&slave->guard);
    }
}

void ecat_esm_presence_changed(ecat_slave *slave, bool truly)
{
    slave->esm.restarted = truly;
    settle(slave);
}

static bool is_low(dec_al_state wanted)
{
    return wanted != DEC_AL_UNKNOWN && wanted != DEC_AL_OP;
}

static void set_wanted(ecat_slave *slave, dec_al_state wanted)
{
    ecat_states *states = &slave->segment->states;
    states->lowered = states->lowered + is_low(wanted) - is_low(slave->esm.wanted);
    slave->esm.wanted = wanted;
}

void ecat_esm_request(ecat_slave *slave, uint8_t control, const dec_moment *at)
{
    ecat_esm *esm = &slave->esm;
    dec_al_state wanted = dec_al_state_of(control);
    esm->acknowledged = (control & DEC_AL_ERROR) != 0;
    if (wanted == DEC_AL_UNKNOWN || (wanted == esm->wanted && esm->pending)) {
        return;
    }
    dec_al_state before = esm->pending ? esm->wanted : esm->state;
    set_wanted(slave, wanted);
    if (is_low(wanted)) {
        slave->segment->states.last_lowering = *at;
        esm->was_op = false;
    }
    if (esm->lowest_wanted == DEC_AL_UNKNOWN || ecat_rank(wanted) < ecat_rank(esm->lowest_wanted)) {
        esm->lowest_wanted = wanted;
    }
    esm->pending = wanted != esm->state || before != esm->state;
    esm->requested = *at;
    esm->polls = 0;
    esm->stuck = NULL;
    if (!esm->error) {
        ecat_incident_close(slave);
    }
    dec_event event = dec_event_to(slave->segment->core, &terms[wanted].term, terms[wanted].tone);
    event.at = *at;
    event.word = control;
    dec_track_add(esm->requests, &event);
    settle(slave);
    ecat_slave_requested(slave, before, wanted);
}

static bool allows(dec_al_state wanted, dec_al_state state)
{
    return wanted != DEC_AL_UNKNOWN && ecat_rank(wanted) <= ecat_rank(state);
}

static bool was_asked_for(const ecat_slave *slave, dec_al_state state)
{
    return allows(slave->esm.lowest_wanted, state) ||
           allows(ecat_states_stray(slave->segment, ecat_slave_is_placed(slave)), state);
}

static bool has_code(int32_t code)
{
    return code > 0;
}

/* A terminal without a processor copies AL control to AL status, acknowledgement and all, and it
 * may take a frame to do so. */
static bool may_be_echo(const ecat_slave *slave, dec_al_state state, bool fell)
{
    const ecat_esm *esm = &slave->esm;
    if (esm->wanted == DEC_AL_UNKNOWN) {
        return !fell && esm->flag;
    }
    bool had_time = dec_core_since(slave->segment->core, &esm->requested) >= ANSWER_NS;
    return (esm->acknowledged && state == esm->wanted) ||
           (esm->flag && state == esm->state && !had_time);
}

static bool means_error(const ecat_slave *slave, const ecat_status *status, bool fell)
{
    bool standing = slave->esm.error && status->state == slave->esm.state;
    if (status->flag != 1) {
        return standing && status->flag == DEC_UNKNOWN;
    }
    return has_code(status->code) || standing || !may_be_echo(slave, status->state, fell);
}

static bool is_refusal(const ecat_slave *slave)
{
    const ecat_esm *esm = &slave->esm;
    if (!esm->pending || esm->state == esm->wanted) {
        return false;
    }
    if (esm->wanted == DEC_AL_OP && esm->polls <= 1 &&
        (dec_core_since(slave->segment->core, &esm->requested) > MET_NS ||
         ecat_watchdog_ran_out_since(slave, &esm->requested))) {
        return false;
    }
    return ecat_rank(esm->wanted) >= ecat_rank(esm->state) ||
           esm->code == DEC_AL_CODE_INVALID_CHANGE || esm->code == DEC_AL_CODE_UNKNOWN_STATE;
}

/* `fresh` is an error that the last read did not show. */
static void judge(ecat_slave *slave, dec_al_state before, bool fell, bool fresh)
{
    ecat_esm *esm = &slave->esm;
    const dec_core *core = slave->segment->core;
    if (esm->incident != NULL && !fell) {
        ecat_incident_update(slave);
        return;
    }
    bool refusal = esm->error && is_refusal(slave);
    if ((before == DEC_AL_UNKNOWN || !esm->was_clear) && !refusal && !fell) {
        /* An error that is left from an earlier run is no news, unless that run is going on. */
        if (esm->error && !esm->restarted && !is_low(esm->wanted) &&
            ecat_image_is_flowing(slave->segment)) {
            ecat_incident_open(slave, false, DEC_AL_UNKNOWN);
        }
    } else if (refusal && (fresh || dec_core_since(core, &esm->requested) >= ANSWER_NS)) {
        ecat_incident_open(slave, true, esm->state);
    } else if (fell || fresh) {
        dec_al_state from = esm->fell_from != DEC_AL_UNKNOWN ? esm->fell_from : before;
        ecat_incident_open(slave, false,
                           esm->pending && esm->wanted == DEC_AL_OP ? DEC_AL_OP : from);
    }
}

static void add_event(ecat_slave *slave, const ecat_status *status)
{
    ecat_esm *esm = &slave->esm;
    dec_event event = dec_event_to(slave->segment->core, &terms[esm->state].term,
                                   esm->error ? DEC_TONE_FAULT : terms[esm->state].tone);
    event.at = status->at;
    event.error = esm->error;
    if (has_code(esm->code)) {
        event.code = esm->code;
        event.code_text =
            dec_device_code(&slave->model->view, DEC_CODE_AL_STATUS, (uint32_t)esm->code).text;
    }
    if (!dec_track_add(esm->states, &event) && has_code(esm->code)) {
        dec_event *last = dec_track_last(esm->states);
        if (last->code == DEC_UNKNOWN) {
            last->code = event.code;
            last->code_text = event.code_text;
        }
    }
}

static void note_progress(ecat_slave *slave, dec_al_state before)
{
    ecat_esm *esm = &slave->esm;
    if (esm->state == DEC_AL_OP) {
        esm->was_op = !is_low(esm->wanted);
    }
    if (esm->state == esm->wanted) {
        esm->pending = false;
        esm->lowest_wanted = DEC_AL_UNKNOWN;
        ecat_incident_unstick(slave);
    }
    if (esm->state != before) {
        ecat_slave_reached(slave, before, esm->state);
    }
}

void ecat_esm_observe(ecat_slave *slave, ecat_status status, bool blame)
{
    ecat_esm *esm = &slave->esm;
    const dec_core *core = slave->segment->core;
    bool unsure = esm->restarted || (dec_core_was_blind(core, &esm->seen) && status.flag != 1);
    dec_al_state before = esm->restarted ? DEC_AL_UNKNOWN : esm->state;
    bool fell = !unsure && ecat_rank(status.state) < ecat_rank(before) &&
                !was_asked_for(slave, status.state);
    bool error = means_error(slave, &status, fell);
    bool recoded = has_code(status.code) && has_code(esm->code) && status.code != esm->code;
    bool fresh = error && (!esm->error || recoded);
    bool changed = status.state != esm->state || error != esm->error || recoded || esm->restarted;
    bool code_counts = (error || fell) && status.code != DEC_UNKNOWN;

    esm->polls++;
    esm->seen = status.at;
    esm->flag = status.flag == DEC_UNKNOWN ? esm->flag : status.flag == 1;
    esm->was_clear = esm->was_clear || !esm->flag;
    if (status.state == DEC_AL_OP) {
        esm->last_in_op = status.at;
    }
    if (!changed && !esm->pending && !error) {
        return;
    }
    if ((esm->error && !error) || recoded || ecat_rank(status.state) > ecat_rank(before)) {
        ecat_incident_close(slave);
        esm->fell_from = DEC_AL_UNKNOWN;
    }
    if (changed || (code_counts && !has_code(esm->code))) {
        esm->code = code_counts ? status.code : DEC_UNKNOWN;
    }
    esm->fell_from = fell ? before : esm->fell_from;
    dec_al_state last = esm->state;
    esm->state = status.state;
    esm->error = error;
    add_event(slave, &status);
    if (blame) {
        judge(slave, before, fell, fresh);
    }
    if (esm->restarted) {
        ecat_slave_restarted(slave);
    }
    esm->restarted = false;
    note_progress(slave, last);
    settle(slave);
}

void ecat_esm_read(ecat_slave *slave, const dec_memory *memory)
{
    ecat_esm *esm = &slave->esm;
    ecat_status status = {esm->state, esm->flag, DEC_UNKNOWN, slave->segment->core->now};
    uint64_t value;
    if (dec_memory_get(memory, DEC_REG_AL_CODE, 2, &value)) {
        status.code = (int32_t)value;
    }
    if (dec_memory_get(memory, DEC_REG_AL_STATUS, 1, &value)) {
        status.state = dec_al_state_of((unsigned)value);
        status.flag = (value & DEC_AL_ERROR) != 0;
    } else if (has_code(status.code) && (esm->flag || esm->incident != NULL)) {
        status.flag = 1;
    } else {
        return;
    }
    if (status.state != DEC_AL_UNKNOWN) {
        ecat_esm_observe(slave, status, true);
        ecat_incident_check_stuck(slave);
    }
}

void ecat_esm_finish(ecat_slave *slave)
{
    const ecat_esm *esm = &slave->esm;
    if (esm->error && !esm->was_clear && esm->incident == NULL && esm->wanted == DEC_AL_UNKNOWN) {
        ecat_incident_open(slave, false, DEC_AL_UNKNOWN);
    }
}

void ecat_esm_catch_up(ecat_slave *slave)
{
    const ecat_states *states = &slave->segment->states;
    const dec_moment *requested = &states->common_requested;
    bool due = states->common_request != DEC_UNKNOWN;
    for (size_t i = 0; i <= states->common_count; i++) {
        if (due && (i == states->common_count || requested->frame <= states->common[i].at.frame)) {
            ecat_esm_request(slave, (uint8_t)states->common_request, requested);
            due = false;
        }
        if (i < states->common_count) {
            ecat_esm_observe(slave, states->common[i], false);
        }
    }
}

static void append_later_events(dec_track *into, const dec_track *from)
{
    const dec_event *event;
    for (size_t i = 0; (event = dec_timeline_event(dec_track_view(from), i)) != NULL; i++) {
        const dec_event *last = dec_track_last(into);
        if (last == NULL || event->at.frame > last->at.frame) {
            dec_track_add(into, event);
        }
    }
}

void ecat_esm_merge(ecat_slave *into, ecat_slave *from)
{
    ecat_esm *kept = &into->esm;
    const ecat_esm *other = &from->esm;
    append_later_events(kept->states, other->states);
    append_later_events(kept->requests, other->requests);
    if (other->requested.frame > kept->requested.frame) {
        set_wanted(into, other->wanted);
        kept->lowest_wanted = other->lowest_wanted;
        kept->acknowledged = other->acknowledged;
        kept->pending = other->pending;
        kept->requested = other->requested;
    }
    if (other->seen.frame > kept->seen.frame) {
        kept->state = other->state;
        kept->flag = other->flag;
        kept->was_clear = kept->was_clear || other->was_clear;
        kept->error = other->error;
        kept->code = other->code;
        kept->seen = other->seen;
    }
    set_wanted(from, DEC_AL_UNKNOWN);
    settle(into);
}
