/* A broadcast read of AL status returns the OR of all slaves. When that is a single state, every
 * slave is in it, and each state machine is told so. When a lower state or the error bit appears
 * that no known slave accounts for, some slave is in trouble. The master usually asks them one by
 * one next, and the finding then goes to that slave; if it does not, the finding goes to the
 * segment.
 *
 * Most masters poll in every cycle, so a read that equals the last one costs only a comparison. */
#include "ethercat/bus_state.h"

#include "ethercat/esm.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/state_findings.h"
#include "ethercat/stuck.h"

/* A guess at how soon a master that supervises asks the slaves one by one. */
#define ASK_EACH_NS (500 * DEC_NS_PER_MS)
/* A request may take this long to have its effect: the longest step that ETG.2000 allows. */
#define REQUEST_LASTS_NS (10 * DEC_NS_PER_S)
/* A guess: a state that changes this early was asked for just before the capture began. */
#define JUST_BEGUN_NS (50 * DEC_NS_PER_MS)
/* While a request is pending, even an unchanged read is passed on so often, to time the wait. */
#define RECHECK_NS (100 * DEC_NS_PER_MS)

enum {
    STATUS_BITS = DEC_AL_STATE_MASK | DEC_AL_ERROR,
    STATUS_AND_CODE_SIZE = 6,
    COMMON_STATES_KEPT = 8 /* twice the way from INIT to OP */
};

/* Whom a request may have reached, beside the slave that it is known to be for. */
typedef enum { ANY_SLAVE, UNPLACED_SLAVES } reach;

struct ecat_bus_state {
    /* The last broadcast read. */
    uint64_t value_and_wkc;
    uint64_t state_changes; /* of the segment, when that read was passed on */
    int64_t next_check_ns;
    int32_t bits; /* or DEC_UNKNOWN */
    dec_moment read_at;
    int32_t earlier_bits; /* the value before that one, and when it was last read */
    dec_moment earlier_read_at;

    /* For slaves that become known later. */
    ecat_reading common[COMMON_STATES_KEPT]; /* the states that all slaves had, oldest first */
    size_t common_count;
    int32_t common_request; /* the last AL control if it was a broadcast, or DEC_UNKNOWN */
    dec_moment common_requested;

    struct {
        dec_al_state state;
        reach reach;
        dec_moment at;
    } stray; /* the last request whose slave is not certain */

    size_t lowered; /* slaves that are asked to stay below OP */
    dec_moment last_lowering;
    dec_moment op_requested; /* of the last slave, until a broadcast shows all in OP */

    struct {
        dec_timer timer; /* runs while the master may yet ask each slave */
        dec_moment at;
        dec_moment read_before; /* no request was seen since then */
        int32_t bits;
        ecat_failure failure;
        dec_provisional finding; /* until a slave accounts for it */
    } trouble;
    dec_provisional straggling; /* some slave does not reach OP, and it is not known which */
};

static void report_trouble(void *owner)
{
    ecat_segment *segment = owner;
    ecat_bus_state *bus = segment->bus_state;
    bool dropped = bus->trouble.failure == ECAT_DROPPED;
    dec_record *found = dec_provisional_raise(
        &bus->trouble.finding, segment->core,
        &(dec_alarm){.rule = dropped ? DEC_RULE_STATE_DROPPED : DEC_RULE_STATE_REFUSED,
                     .net = segment->net,
                     .at = bus->trouble.at,
                     .absent_since = bus->trouble.read_before});

    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "A slave %s: the states of all slaves add up to 0x%02X. The master did not "
                       "ask which one it was.",
                       dropped ? "left its state unasked" : "answered a request with an error",
                       (unsigned)bus->trouble.bits);
        dec_record_hint(found, "Have the master read AL status and AL status code (0x0130, 6 "
                               "bytes) from each slave.");
        dec_facts_set_null(found->evidence, "al_code");
        dec_facts_set_code(found->evidence, "al_status", bus->trouble.bits);
    }
}

ecat_bus_state *ecat_bus_state_new(ecat_segment *segment)
{
    ecat_bus_state *bus = g_new0(ecat_bus_state, 1);
    bus->bits = DEC_UNKNOWN;
    bus->common_request = DEC_UNKNOWN;
    dec_timer_init(&bus->trouble.timer, segment->core, report_trouble, segment);
    return bus;
}

void ecat_bus_state_free(ecat_bus_state *bus)
{
    dec_timer_cancel(&bus->trouble.timer);
    g_free(bus);
}

void ecat_bus_state_explained(ecat_segment *segment)
{
    ecat_bus_state *bus = segment->bus_state;
    dec_timer_cancel(&bus->trouble.timer);
    dec_provisional_withdraw(&bus->trouble.finding);
    dec_provisional_withdraw(&bus->straggling);
}

/* Whether the slaves that hold the bus back are known from their own states. */
static bool stragglers_are_known(const ecat_segment *segment)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_status status = ecat_esm_status(slaves->pdata[i]);
        ecat_request request = ecat_esm_request(slaves->pdata[i]);
        bool read_lately = segment->bus_state->read_at.clock_ns - status.at.clock_ns <
                           status.at.clock_ns - request.at.clock_ns;
        if (ecat_is_present(slaves->pdata[i]) && status.state != DEC_AL_OP &&
            (read_lately || !request.pending)) {
            return true;
        }
    }
    return false;
}

/* All slaves were asked for OP, and the last broadcast shows that only some are there. That is
 * reported once it has lasted for `least_ns`. */
static void check_straggling(ecat_segment *segment, int64_t least_ns)
{
    ecat_bus_state *bus = segment->bus_state;
    int64_t waited_ns = bus->read_at.clock_ns - bus->op_requested.clock_ns;
    bool mixed = bus->bits > DEC_AL_OP && (bus->bits & DEC_AL_ERROR) == 0;
    if (bus->op_requested.frame == 0 || bus->lowered > 0 || !mixed || waited_ns < least_ns ||
        stragglers_are_known(segment)) {
        return;
    }
    if (bus->straggling.record == NULL) {
        dec_provisional_raise(&bus->straggling, segment->core,
                              &(dec_alarm){.rule = DEC_RULE_STATE_STUCK,
                                           .net = segment->net,
                                           .at = bus->op_requested});
    }
    dec_record *found = bus->straggling.record;
    dec_record_lasts(found, segment->core->now.clock_ns);
    if (found != NULL && dec_record_is_new(found)) {
        dec_record_say(found,
                       "Not all slaves were in OP after %s: their states add up to 0x%02X. The "
                       "master did not ask which one it was.",
                       dec_duration(waited_ns).text, (unsigned)bus->bits);
        dec_record_hint(found, "Have the master read AL status and AL status code (0x0130, 6 "
                               "bytes) from each slave.");
        dec_facts_set_text(found->evidence, "requested", dec_al_state_name(DEC_AL_OP));
        dec_facts_set_code(found->evidence, "al_status", bus->bits);
        dec_facts_set_ms(found->evidence, "waited_ms", waited_ns);
        dec_facts_set_frame(found->evidence, "last_poll_frame", &bus->read_at);
    }
}

static void follow_way_to_op(ecat_segment *segment)
{
    ecat_bus_state *bus = segment->bus_state;
    if (bus->bits != DEC_AL_OP) {
        check_straggling(segment, ECAT_STUCK_NS);
        return;
    }
    if (dec_core_since(segment->core, &bus->op_requested) < ECAT_SLOW_NS) {
        dec_provisional_withdraw(&bus->straggling);
    }
    dec_provisional_uphold(&bus->straggling);
    bus->op_requested = (dec_moment){0};
}

void ecat_bus_state_finish(ecat_segment *segment)
{
    check_straggling(segment, ECAT_UNFINISHED_NS);
    if (dec_timer_armed(&segment->bus_state->trouble.timer)) {
        dec_timer_cancel(&segment->bus_state->trouble.timer);
        report_trouble(segment);
    }
}

static bool is_shutting_down(const ecat_segment *segment)
{
    const ecat_bus_state *bus = segment->bus_state;
    bool lowered = bus->common_request != DEC_UNKNOWN
                       ? dec_al_state_of((unsigned)bus->common_request) != DEC_AL_OP
                       : bus->lowered > 0;
    return lowered && bus->last_lowering.frame != 0 &&
           dec_core_since(segment->core, &bus->last_lowering) < REQUEST_LASTS_NS;
}

bool ecat_bus_should_run(const ecat_segment *segment)
{
    const ecat_bus_state *bus = segment->bus_state;
    bool all_lowered = bus->lowered > 0 && bus->lowered >= ecat_slaves(segment)->len;
    return !all_lowered && !ecat_bus_none_in_op(segment) && !is_shutting_down(segment);
}

bool ecat_bus_none_in_op(const ecat_segment *segment)
{
    return segment->bus_state->bits != DEC_UNKNOWN && (segment->bus_state->bits & DEC_AL_OP) == 0;
}

bool ecat_bus_all_in_op(const ecat_segment *segment)
{
    return segment->bus_state->bits == DEC_AL_OP;
}

dec_moment ecat_bus_state_last_read(const ecat_segment *segment)
{
    return segment->bus_state->read_at;
}

dec_moment ecat_bus_state_last_all_in(const ecat_segment *segment, dec_al_state state)
{
    const ecat_bus_state *bus = segment->bus_state;
    if (bus->bits == (int32_t)state) {
        return bus->read_at;
    }
    return bus->earlier_bits == (int32_t)state ? bus->earlier_read_at : (dec_moment){0};
}

bool ecat_bus_state_repeats(const ecat_segment *segment, uint8_t control)
{
    return segment->bus_state->common_request == control;
}

void ecat_bus_state_count_request(ecat_segment *segment, dec_al_state before, dec_al_state wanted)
{
    ecat_bus_state *bus = segment->bus_state;
    if (dec_al_state_is_below_op(wanted)) {
        check_straggling(segment, ECAT_GIVEN_UP_NS);
        bus->op_requested = (dec_moment){0};
    } else if (wanted == DEC_AL_OP && before != DEC_AL_OP) {
        bus->op_requested = segment->core->now;
    }
    bus->lowered += dec_al_state_is_below_op(wanted);
    bus->lowered -= dec_al_state_is_below_op(before);
}

void ecat_bus_state_lowered(ecat_segment *segment, const dec_moment *at)
{
    segment->bus_state->last_lowering = *at;
}

void ecat_bus_state_request(ecat_segment *segment, uint8_t control)
{
    ecat_bus_state *bus = segment->bus_state;
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        if (!ecat_is_gone(slaves->pdata[i])) {
            ecat_esm_control(slaves->pdata[i], control, &segment->core->now);
        }
    }
    bus->common_request = control;
    bus->common_requested = segment->core->now;
    if (dec_al_state_of(control) != DEC_AL_OP) {
        bus->last_lowering = segment->core->now;
    }
    segment->state_changes++;
}

static void note_stray(ecat_segment *segment, uint8_t control, reach whom)
{
    ecat_bus_state *bus = segment->bus_state;
    bus->stray.state = dec_al_state_of(control);
    bus->stray.reach = whom;
    bus->stray.at = segment->core->now;
}

void ecat_bus_state_single_request(const ecat_slave *slave, uint8_t control)
{
    slave->segment->bus_state->common_request = DEC_UNKNOWN;
    /* A slave that is known by position only may be one of those known by address only. */
    if (!ecat_slave_is_placed(slave)) {
        note_stray(slave->segment, control, UNPLACED_SLAVES);
    }
}

void ecat_bus_state_unconfirmed_request(ecat_segment *segment, uint8_t control)
{
    note_stray(segment, control, ANY_SLAVE);
}

static dec_al_state possible_request(const ecat_segment *segment, bool placed)
{
    const ecat_bus_state *bus = segment->bus_state;
    if (bus->last_lowering.frame == 0 &&
        dec_core_since(segment->core, &segment->began) < JUST_BEGUN_NS) {
        return DEC_AL_INIT;
    }
    bool recent = dec_core_since(segment->core, &bus->stray.at) < REQUEST_LASTS_NS;
    return recent && (bus->stray.reach == ANY_SLAVE || !placed) ? bus->stray.state : DEC_AL_UNKNOWN;
}

dec_al_state ecat_bus_state_possible_request(const ecat_slave *slave)
{
    return possible_request(slave->segment, ecat_slave_is_placed(slave));
}

void ecat_bus_state_catch_up(ecat_slave *slave)
{
    const ecat_bus_state *bus = slave->segment->bus_state;
    size_t next = 0;
    if (bus->common_request != DEC_UNKNOWN) {
        for (; next < bus->common_count &&
               dec_moment_before(&bus->common[next].at, &bus->common_requested);
             next++) {
            ecat_esm_observe(slave, bus->common[next], false);
        }
        ecat_esm_control(slave, (uint8_t)bus->common_request, &bus->common_requested);
    }
    for (; next < bus->common_count; next++) {
        ecat_esm_observe(slave, bus->common[next], false);
    }
}

/* False when telling all slaves of it would be too much work. */
static bool keep_common_state(ecat_segment *segment, const ecat_reading *reading)
{
    ecat_bus_state *bus = segment->bus_state;
    if (bus->common_count > 0 && bus->common[bus->common_count - 1].state == reading->state) {
        return true;
    }
    if (!ecat_segment_may_set_up(segment, ecat_slaves(segment)->len)) {
        return false;
    }
    if (bus->common_count == COMMON_STATES_KEPT) {
        bus->common_count--;
        memmove(bus->common, bus->common + 1, bus->common_count * sizeof *reading);
    }
    bus->common[bus->common_count++] = *reading;
    return true;
}

static unsigned possible_bits(const ecat_segment *segment)
{
    unsigned bits = possible_request(segment, false) != DEC_AL_UNKNOWN ? DEC_AL_STATE_MASK : 0;
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        bits |= ecat_esm_possible_bits(slaves->pdata[i]);
    }
    return bits;
}

/* A higher state is no trouble: the request for it may have gone before the capture began. */
static unsigned new_bad_bits(const ecat_bus_state *bus, unsigned bits)
{
    if (bus->bits == DEC_UNKNOWN) {
        return bits & DEC_AL_ERROR;
    }
    unsigned before = (unsigned)bus->bits;
    unsigned lowest_state = before & (0U - before);
    return bits & ~before & (DEC_AL_ERROR | (lowest_state - 1));
}

static void look_for_trouble(ecat_segment *segment, unsigned bits)
{
    ecat_bus_state *bus = segment->bus_state;
    unsigned bad = new_bad_bits(bus, bits);
    if (bad == 0 || (bad & ~possible_bits(segment)) == 0) {
        if (bits == DEC_AL_OP) {
            dec_provisional_uphold(&bus->trouble.finding);
        }
    } else if (!dec_timer_armed(&bus->trouble.timer) && bus->trouble.finding.record == NULL) {
        bool refused = bus->bits != DEC_AL_OP && (bits & DEC_AL_ERROR) != 0;
        bus->trouble.at = segment->core->now;
        bus->trouble.read_before = bus->read_at;
        bus->trouble.bits = (int32_t)bits;
        bus->trouble.failure = refused ? ECAT_REFUSED : ECAT_DROPPED;
        dec_timer_arm(&bus->trouble.timer, segment->core->now.clock_ns + ASK_EACH_NS);
    }
}

static void tell_slaves(ecat_segment *segment, const ecat_reading *reading, unsigned bits,
                        bool alone)
{
    ecat_bus_state *bus = segment->bus_state;
    const GPtrArray *slaves = ecat_slaves(segment);
    bool same_for_all = reading->state != DEC_AL_UNKNOWN;
    bus->next_check_ns = INT64_MAX;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (!ecat_is_present(slave)) {
            continue;
        }
        if (same_for_all) {
            /* A slave that is known by its position only may be listed under its address too. */
            ecat_esm_observe(slave, *reading, slave->listed && (slave->station != 0 || alone));
        }
        ecat_request request = ecat_esm_request(slave);
        if (request.pending) {
            bus->next_check_ns = segment->core->now.clock_ns + RECHECK_NS;
            if (slave->listed && (same_for_all || (bits & request.state) == 0)) {
                ecat_esm_still_waiting(slave);
            }
        }
    }
}

/* What the OR of several slaves tells of each: 3 is INIT and PREOP rather than BOOT, and the error
 * bit may be any one's. */
static ecat_reading reading_of(const dec_core *core, const dec_memory *memory, bool alone)
{
    ecat_reading reading = {dec_al_state_of(memory->data[0]), ECAT_BIT_CLEAR, DEC_UNKNOWN,
                            core->now};
    if ((memory->data[0] & DEC_AL_ERROR) != 0) {
        reading.error_bit = alone ? ECAT_BIT_SET : ECAT_BIT_UNTOLD;
    }
    uint64_t code;
    if (!alone && reading.state == DEC_AL_BOOT) {
        reading.state = DEC_AL_UNKNOWN;
    } else if (alone && dec_memory_get(memory, DEC_REG_AL_CODE, 2, &code)) {
        reading.code = (int32_t)code;
    }
    return reading;
}

static G_GNUC_NO_INLINE void take_change(ecat_segment *segment, const dec_datagram *datagram)
{
    dec_memory memory = {DEC_REG_AL_STATUS, datagram->size, datagram->data};
    bool alone = datagram->wkc == 1;
    ecat_bus_state *bus = segment->bus_state;
    unsigned bits = datagram->data[0] & STATUS_BITS;
    ecat_reading reading = reading_of(segment->core, &memory, alone);
    look_for_trouble(segment, bits);
    if (bus->bits != (int32_t)bits) {
        segment->state_changes++;
        bus->earlier_bits = bus->bits;
        bus->earlier_read_at = bus->read_at;
        bus->bits = (int32_t)bits;
    }
    if (reading.state == DEC_AL_UNKNOWN || keep_common_state(segment, &reading)) {
        tell_slaves(segment, &reading, bits, alone);
        bus->state_changes = segment->state_changes;
    }
    follow_way_to_op(segment);
    bus->read_at = segment->core->now;
}

void ecat_bus_state_read(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_bus_state *bus = segment->bus_state;
    uint64_t value_and_wkc = (uint64_t)datagram->data[0] << 16 | datagram->wkc;
    if (datagram->size >= STATUS_AND_CODE_SIZE) {
        dec_cursor code =
            dec_cursor_over(datagram->data + DEC_REG_AL_CODE - DEC_REG_AL_STATUS, sizeof(uint16_t));
        value_and_wkc |= (uint64_t)dec_read_le16(&code) << 32;
    }
    segment->activity.state_polls++;
    if (G_LIKELY(value_and_wkc == bus->value_and_wkc &&
                 segment->state_changes == bus->state_changes &&
                 segment->core->now.clock_ns < bus->next_check_ns)) {
        bus->read_at = segment->core->now;
        return;
    }
    bus->value_and_wkc = value_and_wkc;
    take_change(segment, datagram);
}
