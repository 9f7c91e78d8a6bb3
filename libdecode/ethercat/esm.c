/* Follows one slave's state from the writes of AL control and the reads of AL status.
 *
 * The capture shows a slave's state only when the master reads it, which may be seconds after it
 * changed. Each read is therefore compared with the one before and with the requests in between:
 *
 *   - A lower state that nobody asked for is a drop.
 *   - The error bit, while a request for a higher state is pending, is a refusal.
 *   - Neither the state nor the error bit, for long enough, is a stuck request.
 *
 * The error bit alone proves little. A terminal without a processor copies AL control to AL status,
 * and so echoes the master's acknowledgement; and a slave may still show the error of an earlier
 * run. `error_state` keeps these apart.
 *
 * This file decides what happened, and state_findings.c words it. stuck.c times the requests, and
 * bus_state.c passes on what broadcasts tell. */
#include "ethercat/esm.h"

#include "device/track.h"
#include "ethercat/bus_state.h"
#include "ethercat/image.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/state_findings.h"
#include "ethercat/stuck.h"
#include "ethercat/watchdog.h"

/* A guess at the longest that a slave's firmware takes to look at a request. */
#define ANSWER_NS (100 * DEC_NS_PER_MS)
/* A request for OP that nobody checked for this long is taken to have been met. SOEM's own wait for
 * a state (EC_TIMEOUTSTATE) is as long. */
#define MET_NS (2 * DEC_NS_PER_S)

/* What the error bit of AL status means at present. */
typedef enum {
    NEVER_CLEAR, /* it has not been read, or has always looked like an echo */
    OLD_ERROR,   /* it has been set since the first read, perhaps by an earlier run */
    CLEAR,
    ECHO,
    NEW_ERROR
} error_state;

/* What one read says about it. */
typedef enum { READ_UNTOLD, READ_CLEAR, READ_ECHO, READ_ERROR, READ_KINDS } error_read;

static const struct {
    bool is_error;
    bool was_clear;
    error_state after[READ_KINDS];
} error_states[] = {
    [NEVER_CLEAR] = {false, false, {NEVER_CLEAR, CLEAR, NEVER_CLEAR, OLD_ERROR}},
    [OLD_ERROR] = {true, false, {NEVER_CLEAR, CLEAR, NEVER_CLEAR, OLD_ERROR}},
    [CLEAR] = {false, true, {CLEAR, CLEAR, ECHO, NEW_ERROR}},
    [ECHO] = {false, true, {ECHO, CLEAR, ECHO, NEW_ERROR}},
    [NEW_ERROR] = {true, true, {ECHO, CLEAR, ECHO, NEW_ERROR}},
};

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

struct ecat_esm {
    dec_track *states;
    dec_track *requests;

    dec_al_state state;
    error_state error;
    int32_t code;
    dec_moment read_at;
    dec_moment last_well;   /* the last read that showed no error bit and no fall */
    dec_al_state fell_from; /* the state that it left unasked */
    bool interrupted;       /* it has been gone since the last read */

    ecat_request request;
    uint8_t control;            /* as last written */
    dec_al_state lowest_wanted; /* since a request was last seen to be met */

    bool in_op;
    bool reached_op;
    dec_moment op_since;
    dec_moment last_in_op;
};

/* How a read differs from the one before. */
typedef struct {
    dec_al_state before; /* DEC_AL_UNKNOWN after an interruption */
    bool fell;           /* to a state that was not asked for */
    bool new_error;      /* an error, or a code, that the last read did not show */
} change;

ecat_esm *ecat_esm_new(const ecat_slave *slave)
{
    dec_core *core = slave->segment->core;
    dec_device *device = &slave->model->view;
    ecat_esm *esm = g_new(ecat_esm, 1);
    *esm = (ecat_esm){
        .states = dec_track_new(core, device, DEC_UNKNOWN, DEC_TIMELINE_BUS, "esm"),
        .requests = dec_track_new(core, device, DEC_UNKNOWN, DEC_TIMELINE_REQUEST, "esm_request"),
        .error = NEVER_CLEAR,
        .code = DEC_UNKNOWN,
        .in_op = true};
    return esm;
}

/* BOOT is as far from INIT as PREOP is. */
static unsigned rank(dec_al_state state)
{
    return state == DEC_AL_BOOT ? DEC_AL_PREOP : state;
}

static bool has_error(const ecat_esm *esm)
{
    return error_states[esm->error].is_error;
}

static bool has_code(int32_t code)
{
    return code > 0;
}

static bool is_acknowledged(const ecat_esm *esm)
{
    return (esm->control & DEC_AL_ERROR) != 0;
}

static int64_t request_age_ns(const ecat_slave *slave)
{
    return dec_core_since(slave->segment->core, &slave->esm->request.at);
}

ecat_status ecat_esm_status(const ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    return (ecat_status){esm->state, has_error(esm), esm->code, esm->read_at};
}

ecat_request ecat_esm_request(const ecat_slave *slave)
{
    return slave->esm->request;
}

bool ecat_esm_meant_for_op(const ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    if (esm->request.state != DEC_AL_UNKNOWN) {
        return esm->request.state == DEC_AL_OP;
    }
    return esm->state == DEC_AL_UNKNOWN || esm->reached_op;
}

bool ecat_esm_in_op(const ecat_slave *slave)
{
    return slave->esm->in_op;
}

bool ecat_esm_reached_op(const ecat_slave *slave)
{
    return slave->esm->reached_op;
}

dec_moment ecat_esm_op_since(const ecat_slave *slave)
{
    return slave->esm->op_since;
}

dec_moment ecat_esm_last_read_in_op(const ecat_slave *slave)
{
    return slave->esm->last_in_op;
}

unsigned ecat_esm_possible_bits(const ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    bool unknown = esm->state == DEC_AL_UNKNOWN && esm->request.state == DEC_AL_UNKNOWN;
    if ((unknown || esm->interrupted) && ecat_is_present(slave)) {
        return DEC_AL_STATE_MASK | DEC_AL_ERROR;
    }
    unsigned states = esm->request.pending ? DEC_AL_STATE_MASK : esm->request.state | esm->state;
    return states | (esm->error != CLEAR || is_acknowledged(esm) ? DEC_AL_ERROR : 0);
}

static bool is_pending(const ecat_esm *esm, dec_al_state state)
{
    return esm->request.pending && esm->request.state == state;
}

static void update_in_op(ecat_slave *slave)
{
    ecat_esm *esm = slave->esm;
    /* Some masters ask for OP and never look. */
    bool unchecked = is_pending(esm, DEC_AL_OP) && esm->request.polls == 0 && !has_error(esm);
    bool may_be_op = esm->state == DEC_AL_OP || esm->state == DEC_AL_UNKNOWN || unchecked;
    bool in_op = may_be_op && !ecat_is_gone(slave) && ecat_esm_meant_for_op(slave);
    slave->segment->state_changes++;
    if (in_op == esm->in_op) {
        return;
    }
    esm->in_op = in_op;
    dec_model_set_operational(slave->model, in_op);
    if (in_op) {
        esm->op_since = slave->segment->core->now;
        ecat_watchdog_wake(slave->watchdog);
    }
}

void ecat_esm_interrupt(ecat_slave *slave)
{
    slave->esm->interrupted = true;
    update_in_op(slave);
}

void ecat_esm_resume(ecat_slave *slave)
{
    slave->esm->interrupted = false;
    update_in_op(slave);
}

static void set_wanted(ecat_slave *slave, dec_al_state wanted)
{
    ecat_bus_state_count_request(slave->segment, slave->esm->request.state, wanted);
    slave->esm->request.state = wanted;
}

void ecat_esm_control(ecat_slave *slave, uint8_t control, const dec_moment *at)
{
    ecat_esm *esm = slave->esm;
    dec_al_state wanted = dec_al_state_of(control);
    esm->control = control;
    if (wanted == DEC_AL_UNKNOWN || is_pending(esm, wanted)) {
        return;
    }
    dec_al_state before = esm->request.pending ? esm->request.state : esm->state;
    ecat_stuck_replace(slave);
    set_wanted(slave, wanted);
    if (dec_al_state_is_below_op(wanted)) {
        ecat_bus_state_lowered(slave->segment, at);
        esm->reached_op = false;
    }
    if (esm->lowest_wanted == DEC_AL_UNKNOWN || rank(wanted) < rank(esm->lowest_wanted)) {
        esm->lowest_wanted = wanted;
    }
    esm->request = (ecat_request){
        .state = wanted, .pending = wanted != esm->state || before != esm->state, .at = *at};

    if (!has_error(esm)) {
        ecat_state_failure_end(slave);
    }
    dec_event event = dec_event_to(slave->segment->core, &terms[wanted].term, terms[wanted].tone);
    event.at = *at;
    event.word = control;
    dec_track_add(esm->requests, &event);
    update_in_op(slave);
    ecat_slave_requested(slave, before, wanted);
}

static bool allows(dec_al_state wanted, dec_al_state state)
{
    return wanted != DEC_AL_UNKNOWN && rank(wanted) <= rank(state);
}

static bool was_asked_for(const ecat_slave *slave, dec_al_state state)
{
    return allows(slave->esm->lowest_wanted, state) ||
           allows(ecat_bus_state_possible_request(slave), state);
}

/* The terminal may take a frame to copy the request, so the old echo may still be there. */
static bool may_be_echo(const ecat_slave *slave, dec_al_state state, bool fell)
{
    const ecat_esm *esm = slave->esm;
    bool was_set = esm->error != CLEAR;
    if (esm->request.state == DEC_AL_UNKNOWN) {
        return !fell && was_set;
    }
    bool copies_request = is_acknowledged(esm) && state == esm->request.state;
    bool not_yet_copied = was_set && state == esm->state && request_age_ns(slave) < ANSWER_NS;
    return copies_request || not_yet_copied;
}

static error_read interpret_error_bit(const ecat_slave *slave, const ecat_reading *reading,
                                      bool fell)
{
    bool standing = has_error(slave->esm) && reading->state == slave->esm->state;
    if (reading->error_bit == ECAT_BIT_CLEAR) {
        return READ_CLEAR;
    }
    if (reading->error_bit == ECAT_BIT_UNTOLD) {
        return standing ? READ_ERROR : READ_UNTOLD;
    }
    bool proven = has_code(reading->code) || standing;
    return proven || !may_be_echo(slave, reading->state, fell) ? READ_ERROR : READ_ECHO;
}

/* Whether the slave may have gone to OP and dropped out again, all between two reads. */
static bool may_have_run_unseen(const ecat_slave *slave)
{
    const ecat_request *request = &slave->esm->request;
    return request->state == DEC_AL_OP && request->polls <= 1 &&
           (request_age_ns(slave) > MET_NS || ecat_watchdog_expired_since(slave, &request->at));
}

static bool is_refusal(const ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    bool unmet = esm->request.pending && esm->state != esm->request.state;
    if (!has_error(esm) || !unmet || may_have_run_unseen(slave)) {
        return false;
    }
    /* A slave cannot refuse to go down, unless the request itself makes no sense. */
    return rank(esm->request.state) >= rank(esm->state) ||
           esm->code == DEC_AL_CODE_INVALID_CHANGE || esm->code == DEC_AL_CODE_UNKNOWN_STATE;
}

static void fail(ecat_slave *slave, ecat_failure failure, dec_al_state state)
{
    slave->esm->request.pending = false;
    dec_moment last_well = {0};
    if (state != DEC_AL_UNKNOWN) {
        /* A broadcast that shows nothing new is not passed on to the slaves. */
        dec_moment all_well = ecat_bus_state_last_all_in(
            slave->segment, failure == ECAT_DROPPED ? state : slave->esm->state);
        last_well =
            dec_moment_after(&all_well, &slave->esm->last_well) ? all_well : slave->esm->last_well;
    }
    ecat_state_failure_begin(slave, failure, state, &last_well);
}

/* An error that is left from an earlier run is no news, unless that run is still going on. */
static bool old_error_matters(const ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    return has_error(esm) && !esm->interrupted && !dec_al_state_is_below_op(esm->request.state) &&
           ecat_image_is_flowing(slave->segment);
}

static void judge(ecat_slave *slave, const change *it)
{
    ecat_esm *esm = slave->esm;
    if (ecat_state_failure(slave) != NULL && !it->fell) {
        ecat_state_failure_update(slave);
        return;
    }
    bool refusal = is_refusal(slave);
    bool has_history = it->before != DEC_AL_UNKNOWN && error_states[esm->error].was_clear;
    if (!has_history && !refusal && !it->fell) {
        if (old_error_matters(slave)) {
            fail(slave, ECAT_DROPPED, DEC_AL_UNKNOWN);
        }
    } else if (refusal && (it->new_error || request_age_ns(slave) >= ANSWER_NS)) {
        fail(slave, ECAT_REFUSED, esm->request.state);
    } else if (it->fell || it->new_error) {
        dec_al_state from = esm->fell_from != DEC_AL_UNKNOWN ? esm->fell_from : it->before;
        fail(slave, ECAT_DROPPED, is_pending(esm, DEC_AL_OP) ? DEC_AL_OP : from);
    }
}

static void add_event(ecat_slave *slave)
{
    ecat_esm *esm = slave->esm;
    dec_event event = dec_event_to(slave->segment->core, &terms[esm->state].term,
                                   has_error(esm) ? DEC_TONE_FAULT : terms[esm->state].tone);
    event.at = esm->read_at;
    event.error = has_error(esm);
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
    ecat_esm *esm = slave->esm;
    if (esm->interrupted) {
        ecat_slave_restarted(slave);
        esm->interrupted = false;
    }
    if (esm->state == DEC_AL_OP) {
        esm->reached_op = !dec_al_state_is_below_op(esm->request.state);
    }
    if (esm->state == esm->request.state) {
        esm->request.pending = false;
        esm->lowest_wanted = DEC_AL_UNKNOWN;
        ecat_stuck_end(slave);
    }
    if (esm->state != before) {
        ecat_slave_reached(slave, before, esm->state);
    }
    update_in_op(slave);
}

static bool has_fallen(const ecat_slave *slave, const ecat_reading *reading)
{
    const ecat_esm *esm = slave->esm;
    if (esm->interrupted || rank(reading->state) >= rank(esm->state)) {
        return false;
    }
    /* The request may be among frames that the capture has lost. */
    bool request_missed = dec_core_was_blind(slave->segment->core, &esm->read_at) &&
                          reading->error_bit != ECAT_BIT_SET;
    return !request_missed && !was_asked_for(slave, reading->state);
}

void ecat_esm_observe(ecat_slave *slave, ecat_reading reading, bool blame)
{
    ecat_esm *esm = slave->esm;
    ecat_status last = ecat_esm_status(slave);
    change it = {.before = esm->interrupted ? DEC_AL_UNKNOWN : last.state,
                 .fell = has_fallen(slave, &reading)};
    esm->error = error_states[esm->error].after[interpret_error_bit(slave, &reading, it.fell)];
    esm->request.polls++;
    esm->read_at = reading.at;
    if (reading.error_bit == ECAT_BIT_CLEAR && !it.fell) {
        esm->last_well = reading.at;
    }
    if (reading.state == DEC_AL_OP) {
        esm->last_in_op = reading.at;
    }
    bool error = has_error(esm);
    bool new_code = has_code(reading.code) && has_code(last.code) && reading.code != last.code;
    bool changed =
        reading.state != last.state || error != last.error || new_code || esm->interrupted;
    if (!changed && !esm->request.pending && !error) {
        return;
    }
    if ((last.error && !error) || new_code || rank(reading.state) > rank(it.before)) {
        ecat_state_failure_end(slave);
        esm->fell_from = DEC_AL_UNKNOWN;
    }
    /* The code register keeps its value after the error has gone. */
    bool code_counts = (error || it.fell) && reading.code != DEC_UNKNOWN;
    if (changed || (code_counts && !has_code(last.code))) {
        esm->code = code_counts ? reading.code : DEC_UNKNOWN;
    }
    esm->fell_from = it.fell ? it.before : esm->fell_from;
    esm->state = reading.state;
    add_event(slave);
    if (blame) {
        it.new_error = error && (!last.error || new_code);
        judge(slave, &it);
    }
    note_progress(slave, last.state);
}

void ecat_esm_read(ecat_slave *slave, const dec_memory *memory)
{
    const ecat_esm *esm = slave->esm;
    ecat_reading reading = {esm->state, ECAT_BIT_SET, DEC_UNKNOWN, slave->segment->core->now};
    uint64_t value;
    if (dec_memory_get(memory, DEC_REG_AL_CODE, 2, &value)) {
        reading.code = (int32_t)value;
    }
    if (dec_memory_get(memory, DEC_REG_AL_STATUS, 1, &value)) {
        reading.state = dec_al_state_of((unsigned)value);
        reading.error_bit = (value & DEC_AL_ERROR) != 0 ? ECAT_BIT_SET : ECAT_BIT_CLEAR;
    } else if (!has_code(reading.code) ||
               (esm->error == CLEAR && ecat_state_failure(slave) == NULL)) {
        return; /* A code that is read alone only explains an error that is known. */
    }
    if (reading.state != DEC_AL_UNKNOWN) {
        ecat_esm_observe(slave, reading, true);
        ecat_stuck_check(slave);
    }
}

void ecat_esm_still_waiting(ecat_slave *slave)
{
    slave->esm->request.polls++;
    ecat_stuck_check(slave);
}

void ecat_esm_finish(ecat_slave *slave)
{
    const ecat_esm *esm = slave->esm;
    if (esm->error == OLD_ERROR && esm->request.state == DEC_AL_UNKNOWN &&
        ecat_state_failure(slave) == NULL) {
        fail(slave, ECAT_DROPPED, DEC_AL_UNKNOWN);
    }
}

static void append_later_events(dec_track *into, const dec_track *from)
{
    const dec_event *event;
    for (size_t i = 0; (event = dec_timeline_event(dec_track_view(from), i)) != NULL; i++) {
        const dec_event *last = dec_track_last(into);
        if (last == NULL || dec_moment_after(&event->at, &last->at)) {
            dec_track_add(into, event);
        }
    }
}

void ecat_esm_merge(ecat_slave *into, ecat_slave *from)
{
    ecat_esm *kept = into->esm;
    const ecat_esm *other = from->esm;
    append_later_events(kept->states, other->states);
    append_later_events(kept->requests, other->requests);
    if (dec_moment_after(&other->request.at, &kept->request.at)) {
        set_wanted(into, other->request.state);
        kept->request.pending = other->request.pending;
        kept->request.at = other->request.at;
        kept->lowest_wanted = other->lowest_wanted;
        kept->control = other->control;
    }
    if (dec_moment_after(&other->read_at, &kept->read_at)) {
        error_read read = has_error(other) ? READ_ERROR : READ_ECHO;
        kept->error = error_states[other->error].was_clear ? other->error
                                                           : error_states[kept->error].after[read];
        kept->state = other->state;
        kept->code = other->code;
        kept->read_at = other->read_at;
    }
    set_wanted(from, DEC_AL_UNKNOWN);
    update_in_op(into);
}
