#include "ethercat/presence.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/mailbox.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/watchdog.h"
#include "ethercat/wkc.h"

/* A guess at how long a master that maps the topology keeps ports closed. */
#define SCAN_NS (5 * DEC_NS_PER_S)

typedef enum {
    NEVER_ANSWERED,
    PRESENT,
    GONE,          /* it did not answer, or no frame came back */
    GONE_BY_COUNT, /* only the number of slaves says so */
    GONE_BY_WKC    /* only the working counter of a cyclic datagram says so */
} presence_state;

struct ecat_presence {
    presence_state state;
    const ecat_cyclic *cyclic; /* for GONE_BY_WKC */
    dec_provisional loss;
    const dec_record *first_loss; /* in the row of lost slaves that this one belongs to */
};

struct ecat_attendance {
    dec_moment port_closed;
    bool all_gone;
};

ecat_presence *ecat_presence_new(void)
{
    return g_new0(ecat_presence, 1);
}

ecat_attendance *ecat_attendance_new(void)
{
    return g_new0(ecat_attendance, 1);
}

bool ecat_has_answered(const ecat_slave *slave)
{
    return slave->presence->state != NEVER_ANSWERED;
}

bool ecat_is_present(const ecat_slave *slave)
{
    return slave->presence->state == PRESENT;
}

bool ecat_is_gone(const ecat_slave *slave)
{
    return slave->presence->state > PRESENT;
}

/* The slaves behind a missing branch move up, so a count may take the wrong one for gone. And a
 * slave below SAFEOP adds as little to a working counter as one that is gone. */
static bool was_never_away(const ecat_slave *slave)
{
    const ecat_presence *presence = slave->presence;
    if (presence->state == GONE_BY_WKC) {
        return (unsigned)presence->cyclic->wkc.last < presence->cyclic->wkc.known;
    }
    return presence->state == GONE_BY_COUNT && slave->position >= slave->segment->slave_count;
}

static void come_back(ecat_slave *slave)
{

    bool mistaken = was_never_away(slave);
    if (mistaken) {
        dec_provisional_withdraw(&slave->presence->loss);
    }
    dec_provisional_end(&slave->presence->loss);
    *slave->presence = (ecat_presence){.state = PRESENT};
    slave->segment->attendance->all_gone = false;
    if (mistaken) {
        ecat_esm_resume(slave);
    } else {
        ecat_esm_interrupt(slave);
    }
}

void ecat_presence_answered(ecat_slave *slave)
{
    if (!ecat_has_answered(slave)) {
        slave->presence->state = PRESENT;
        ecat_table_admit(slave);
    } else if (ecat_is_gone(slave)) {
        come_back(slave);
    }
}

void ecat_presence_port_closed(ecat_segment *segment)
{
    segment->attendance->port_closed = segment->core->now;
}

void ecat_presence_given_up(ecat_slave *slave)
{
    dec_record_lasts(slave->presence->loss.record, slave->segment->core->now.clock_ns);
}

static bool is_shut_out(const ecat_slave *slave)
{
    const dec_moment *closed = &slave->segment->attendance->port_closed;
    bool running = ecat_esm_in_op(slave) && ecat_esm_status(slave).state == DEC_AL_OP;
    return closed->frame != 0 && dec_core_since(slave->segment->core, closed) < SCAN_NS && !running;
}

/* Returns the finding when it is to be worded. */
static dec_record *lose(ecat_slave *slave, presence_state how, const dec_moment *at)
{
    ecat_presence *presence = slave->presence;
    if (presence->state != PRESENT) {
        return NULL;
    }
    bool shut_out = is_shut_out(slave);
    presence->state = how;
    slave->addressed = false; /* it may come back from a power cycle */
    ecat_esm_interrupt(slave);
    ecat_mailbox_reset(slave);
    dec_model_interrupt(slave->model);
    if (shut_out) {
        return NULL;
    }
    ecat_table_list(slave);
    ecat_bus_state_explained(slave->segment);
    dec_record *found = dec_provisional_raise(
        &presence->loss, slave->segment->core,
        &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST, .device = slave->model, .at = *at});

    const ecat_slave *before = ecat_slave_at(slave->segment, slave->position - 1);
    /* It is cut off by whatever has cut off the slave before it. */
    presence->first_loss = before != NULL && before->presence->loss.record != NULL
                               ? before->presence->first_loss
                               : found;
    dec_record_blame(found, presence->first_loss);
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return NULL;
    }
    dec_facts_set_text(found->evidence, "state", dec_al_state_name(ecat_esm_status(slave).state));
    return found;
}

void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram)
{
    if (ecat_is_gone(slave)) {
        slave->presence->state = GONE;
    }
    if (datagram->command->addressing == DEC_BY_STATION && !slave->addressed) {
        return;
    }
    /* Only a file describes it, but the master sends its outputs and so expects it too. */
    bool expected = !ecat_has_answered(slave) && ecat_watchdog_datagrams(slave->watchdog)->len > 0;
    if (expected) {
        ecat_table_list(slave);
    }
    dec_record *found = lose(slave, GONE, &slave->segment->core->now);
    if (found != NULL) {
        dec_record_say(found, "%s: a read of register 0x%04X came back uncounted.",
                       expected ? "Does not answer" : "Stopped answering",
                       dec_datagram_ado(datagram));
    }
}

void ecat_presence_uncounted(ecat_slave *slave, const ecat_cyclic *cyclic)
{
    if (ecat_is_present(slave)) {
        slave->presence->cyclic = cyclic;
    }
    dec_record *found = lose(slave, GONE_BY_WKC, &cyclic->wkc.short_since);
    if (found != NULL) {
        dec_record_say(found,
                       "Seems to be gone: the working counter of %s lacks exactly what this slave "
                       "and those behind it add. The master did not ask them.",
                       cyclic->name);
    }
}

static bool unknown_slaves_are_missing(const ecat_segment *segment)
{
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        if (ecat_wkc_is_short(&cyclic->wkc) && cyclic->wkc.others > 0) {
            return true;
        }
    }
    return false;
}

void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram)
{
    uint16_t station = dec_datagram_adp(datagram);
    /* Where a broadcast has counted fewer, the loss has been reported by position. */
    bool reported =
        segment->slave_count != DEC_UNKNOWN && segment->slave_count < segment->most_slaves;
    if (reported || !unknown_slaves_are_missing(segment) ||
        ecat_slave_named(segment, (uint16_t)(station - 1)) == NULL) {
        return;
    }
    ecat_slave *slave = ecat_table_add_named(segment, station);
    if (slave != NULL) {
        ecat_presence_missed(slave, datagram);
    }
}

static void lose_by_count(ecat_slave *slave, int32_t before, int32_t count)
{
    dec_record *found = lose(slave, GONE_BY_COUNT, &slave->segment->core->now);
    if (found == NULL) {
        return;
    }
    dec_record_say(found, "Stopped answering: a broadcast counts %d slave%s, where there were %d.",
                   count, ecat_plural((uint64_t)count), before);
    dec_facts_set_integer(found->evidence, "expected", before);
    dec_facts_set_integer(found->evidence, "actual", count);
    const ecat_slave *last = ecat_slave_at(slave->segment, count - 1);
    if (last != NULL && slave->position == count) {
        dec_record_hint(found, "Look at its power supply, and at the cable from %s.",
                        last->model->view.id);
    }
}

void ecat_presence_counted(ecat_segment *segment, int32_t count)
{
    int32_t before = segment->slave_count;
    if (!ecat_segment_may_set_up(segment, (size_t)MIN(ABS(count - before), ECAT_MAX_SLAVES))) {
        return;
    }
    segment->slave_count = count;
    segment->most_slaves = MAX(segment->most_slaves, count);
    segment->state_changes++;
    for (int32_t position = MAX(before, 0); position < count; position++) {
        ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave == NULL && (slave = ecat_table_add_at(segment, position)) == NULL) {
            break;
        }
        /* A count does not show that the slave there is the one that a file describes. */
        if (ecat_has_answered(slave) || slave->preset == NULL) {
            ecat_presence_answered(slave);
        }
    }
    int32_t end = MIN(before == DEC_UNKNOWN ? INT32_MAX : before, ecat_table_positions(segment));
    for (int32_t position = count; position < end; position++) {
        ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave != NULL) {
            lose_by_count(slave, MAX(before, position + 1), count);
        }
    }
    ecat_table_infer_positions(segment);
}

void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since)
{
    if (segment->attendance->all_gone) {
        return;
    }
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        dec_record *found = slave->listed ? lose(slave, GONE, since) : NULL;
        if (found != NULL) {
            dec_record_say(found, "Stopped answering: no frame comes back at all.");
            dec_record_hint(found, "Look at the cable from the master, and at the power supply of "
                                   "the first slave.");
        }
    }
    segment->attendance->all_gone = true;
    segment->slave_count = DEC_UNKNOWN;
}
