/* Broadcasts of AL control and AL status. A broadcast read is the OR of all slaves. */
#include "ethercat/segment.h"

#define OWN_UP_NS (500 * DEC_NS_PER_MS) /* a master asks the slaves one by one within this */
#define WIND_DOWN_NS (10 * DEC_NS_PER_S)
#define STRAY_NS (10 * DEC_NS_PER_S)
#define JUST_BEGUN_NS (50 * DEC_NS_PER_MS)
#define RECHECK_NS (100 * DEC_NS_PER_MS)

enum { STATUS_BITS = DEC_AL_STATE_MASK | DEC_AL_ERROR };

static void report_suspicion(void *owner)
{
    ecat_segment *segment = owner;
    ecat_states *states = &segment->states;
    bool dropped = !states->suspect_refusal;
    states->unexplained =
        dec_raise(segment->core,
                  &(dec_alarm){.rule = dropped ? DEC_RULE_STATE_DROPPED : DEC_RULE_STATE_REFUSED,
                               .net = segment->net,
                               .at = states->suspected});
    dec_record *found = states->unexplained;
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "A slave %s: the states of all slaves add up to 0x%02X. The master did not "
                       "ask which one it was.",
                       dropped ? "left its state unasked" : "answered a request with an error",
                       (unsigned)states->suspect_bits);
        dec_record_hint(found, "Have the master read AL status and AL status code (0x0130, 6 "
                               "bytes) from each slave.");
        dec_facts_set_null(found->evidence, "al_code");
        dec_facts_set_code(found->evidence, "al_status", states->suspect_bits);
    }
}

void ecat_states_init(ecat_segment *segment)
{
    ecat_states *states = &segment->states;
    states->generation = 1;
    states->bits = DEC_UNKNOWN;
    states->common_request = DEC_UNKNOWN;
    dec_timer_init(&states->suspicion, segment->core, report_suspicion, segment);
}

void ecat_states_explained(ecat_segment *segment)
{
    ecat_states *states = &segment->states;
    dec_timer_cancel(&states->suspicion);
    if (states->unexplained != NULL) {
        dec_record_retract(states->unexplained);
        states->unexplained = NULL;
    }
}

void ecat_states_finish(ecat_segment *segment)
{
    if (dec_timer_armed(&segment->states.suspicion)) {
        dec_timer_cancel(&segment->states.suspicion);
        report_suspicion(segment);
    }
}

bool ecat_states_running(const ecat_segment *segment)
{
    const ecat_states *states = &segment->states;
    bool all_low = states->lowered > 0 && states->lowered >= segment->roster.slaves->len;
    bool winding_down = (states->lowered > 0 || states->common_request != DEC_UNKNOWN) &&
                        states->last_lowering.frame != 0 &&
                        dec_al_state_of((unsigned)states->common_request) != DEC_AL_OP &&
                        dec_core_since(segment->core, &states->last_lowering) < WIND_DOWN_NS;
    return !all_low && !winding_down &&
           (states->bits == DEC_UNKNOWN || (states->bits & DEC_AL_OP) != 0);
}

void ecat_states_request(ecat_segment *segment, uint8_t control)
{
    ecat_states *states = &segment->states;
    GPtrArray *slaves = segment->roster.slaves;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (!slave->presence.gone) {
            ecat_esm_request(slave, control, &segment->core->now);
        }
    }
    states->common_request = control;
    states->common_requested = segment->core->now;
    if (dec_al_state_of(control) != DEC_AL_OP) {
        states->last_lowering = segment->core->now;
    }
    states->generation++;
}

void ecat_states_allow(ecat_segment *segment, uint8_t control, bool for_unnamed)
{
    segment->states.stray = dec_al_state_of(control);
    segment->states.stray_for_unnamed = for_unnamed;
    segment->states.stray_at = segment->core->now;
}

dec_al_state ecat_states_stray(const ecat_segment *segment, bool for_placed)
{
    const ecat_states *states = &segment->states;
    /* A request may have gone just before the capture began. */
    if (states->last_lowering.frame == 0 &&
        dec_core_since(segment->core, &segment->began) < JUST_BEGUN_NS) {
        return DEC_AL_INIT;
    }
    bool applies = dec_core_since(segment->core, &states->stray_at) < STRAY_NS &&
                   !(for_placed && states->stray_for_unnamed);
    return applies ? states->stray : DEC_AL_UNKNOWN;
}

/* False when the slaves cannot be told of it. */
static bool keep_common_state(ecat_segment *segment, const ecat_status *status)
{
    ecat_states *states = &segment->states;
    if (states->common_count > 0 &&
        states->common[states->common_count - 1].state == status->state) {
        return true;
    }
    if (!ecat_segment_afford(segment, segment->roster.slaves->len)) {
        return false;
    }
    if (states->common_count == ECAT_COMMON_STATES_KEPT) {
        states->common_count--;
        memmove(states->common, states->common + 1, states->common_count * sizeof *status);
    }
    states->common[states->common_count++] = *status;
    return true;
}

/* The bits that the slaves could show without anything new being wrong. */
static unsigned expected_bits(const ecat_segment *segment)
{
    unsigned bits = ecat_states_stray(segment, false) != DEC_AL_UNKNOWN ? DEC_AL_STATE_MASK : 0;
    const GPtrArray *slaves = segment->roster.slaves;
    for (guint i = 0; i < slaves->len; i++) {
        const ecat_slave *slave = slaves->pdata[i];
        const ecat_esm *esm = &slave->esm;
        bool unknown = esm->state == DEC_AL_UNKNOWN && esm->wanted == DEC_AL_UNKNOWN;
        if (slave->presence.answered && (unknown || esm->restarted)) {
            bits |= slave->presence.gone ? 0 : STATUS_BITS;
        }
        bits |= esm->pending ? DEC_AL_STATE_MASK : esm->wanted;
        bits |= esm->state | (esm->flag || esm->acknowledged ? DEC_AL_ERROR : 0);
    }
    return bits;
}

static void suspect(ecat_segment *segment, unsigned bits)
{
    ecat_states *states = &segment->states;
    if (!dec_timer_armed(&states->suspicion) && states->unexplained == NULL) {
        states->suspected = segment->core->now;
        states->suspect_bits = (int32_t)bits;
        states->suspect_refusal = states->bits != DEC_AL_OP && (bits & DEC_AL_ERROR) != 0;
        dec_timer_arm(&states->suspicion, segment->core->now.clock_ns + OWN_UP_NS);
    }
}

static void tell_slaves(ecat_segment *segment, const ecat_status *status, unsigned bits, bool alone)
{
    ecat_states *states = &segment->states;
    GPtrArray *slaves = segment->roster.slaves;
    states->next_check_ns = INT64_MAX;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (!slave->presence.answered || slave->presence.gone) {
            continue;
        }
        if (status->state != DEC_AL_UNKNOWN) {
            /* A slave that is known by its position only may be listed under its address too. */
            ecat_esm_observe(slave, *status, slave->listed && (slave->station != 0 || alone));
        }
        if (slave->esm.pending) {
            states->next_check_ns = segment->core->now.clock_ns + RECHECK_NS;
            if (slave->listed &&
                (status->state != DEC_AL_UNKNOWN || (bits & slave->esm.wanted) == 0)) {
                slave->esm.polls++;
                ecat_incident_check_stuck(slave);
            }
        }
    }
}

void ecat_states_read_changed(ecat_segment *segment, const dec_memory *memory, uint16_t wkc)
{
    ecat_states *states = &segment->states;
    unsigned bits = memory->data[0] & STATUS_BITS;
    bool alone = wkc == 1;
    ecat_status status = {dec_al_state_of(bits), (bits & DEC_AL_ERROR) != 0, DEC_UNKNOWN,
                          segment->core->now};
    uint64_t code;
    if (!alone) {
        status.state = status.state == DEC_AL_BOOT ? DEC_AL_UNKNOWN : status.state;
        status.flag = status.flag == 1 ? DEC_UNKNOWN : 0;
    } else if (dec_memory_get(memory, DEC_REG_AL_CODE, 2, &code)) {
        status.code = (int32_t)code;
    }
    unsigned news =
        states->bits == DEC_UNKNOWN ? bits & DEC_AL_ERROR : bits & ~(unsigned)states->bits;
    /* A slave may rise unasked when the request went before the capture began. */
    unsigned lowest = (unsigned)states->bits & (0U - (unsigned)states->bits);
    news &= DEC_AL_ERROR | (lowest - 1);
    if (news != 0 && (news & ~expected_bits(segment)) != 0 &&
        !dec_core_was_blind(segment->core, &states->polled)) {
        suspect(segment, bits);
    } else if (bits == DEC_AL_OP) {
        states->unexplained = NULL;
    }
    states->generation += states->bits != (int32_t)bits;
    states->bits = (int32_t)bits;
    if (status.state != DEC_AL_UNKNOWN && !keep_common_state(segment, &status)) {
        return;
    }
    tell_slaves(segment, &status, bits, alone);
    states->generation_read = states->generation;
}
