/* Slaves that stop answering. */
#include "ethercat/segment.h"

#define SCAN_NS (5 * DEC_NS_PER_S) /* a master that maps the topology closes ports for a while */

static void come_back(ecat_slave *slave)
{
    ecat_presence *presence = &slave->presence;
    ecat_roster *roster = &slave->segment->roster;
    /* The slaves behind a missing branch move up, so a count may take the wrong one; and a slave
     * below SAFEOP adds as little to a working counter as one that is gone. */
    const ecat_counter *counter =
        presence->gone_from != NULL ? &presence->gone_from->counter : NULL;
    bool mistaken = (presence->gone_by_count && slave->position >= roster->count) ||
                    (counter != NULL && (unsigned)counter->last < counter->known);
    if (presence->loss != NULL) {
        dec_record_lasts(presence->loss, slave->segment->core->now.clock_ns);
        if (mistaken) {
            dec_record_retract(presence->loss);
        }
    }
    *presence = (ecat_presence){.answered = true};
    roster->all_gone = false;
    ecat_esm_presence_changed(slave, !mistaken);
}

void ecat_presence_answered(ecat_slave *slave)
{
    if (!slave->presence.answered) {
        ecat_roster_admit(slave);
    } else if (slave->presence.gone) {
        come_back(slave);
    }
}

static bool is_shut_out(const ecat_slave *slave)
{
    const dec_moment *closed = &slave->segment->roster.port_closed;
    return closed->frame != 0 && dec_core_since(slave->segment->core, closed) < SCAN_NS &&
           !(slave->esm.in_op && slave->esm.state == DEC_AL_OP);
}

/* Returns the finding when it is to be worded. */
static dec_record *lose(ecat_slave *slave, const dec_moment *at)
{
    if (!slave->presence.answered || slave->presence.gone) {
        return NULL;
    }
    bool shut_out = is_shut_out(slave);
    slave->presence.gone = true;
    slave->addressed = false; /* it may come back from a power cycle */
    ecat_esm_presence_changed(slave, true);
    ecat_mailbox_reset(slave);
    dec_model_interrupt(slave->model);
    if (shut_out) {
        return NULL;
    }
    ecat_roster_pin(slave);
    ecat_states_explained(slave->segment);
    dec_record *found =
        dec_raise(slave->segment->core,
                  &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST, .device = slave->model, .at = *at});
    slave->presence.loss = found;
    const ecat_slave *before = ecat_roster_at(&slave->segment->roster, slave->position - 1);
    /* It is cut off by whatever has cut off the slave before it. */
    slave->presence.first_loss =
        before != NULL && before->presence.loss != NULL ? before->presence.first_loss : found;
    dec_record_blame(found, slave->presence.first_loss);
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return NULL;
    }
    dec_facts_set_text(found->evidence, "state", dec_al_state_name(slave->esm.state));
    return found;
}

void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram)
{
    slave->presence.gone_by_count = false;
    slave->presence.gone_from = NULL;
    if (datagram->command->addressing == DEC_BY_STATION && !slave->addressed) {
        return;
    }
    /* A file tells of it, and the master still sends its outputs. */
    bool expected = !slave->presence.answered && slave->guard.streams->len > 0;
    if (expected) {
        ecat_roster_pin(slave);
    }
    dec_record *found = lose(slave, &slave->segment->core->now);
    if (found != NULL) {
        dec_record_say(found, "%s: a read of register 0x%04X came back uncounted.",
                       expected ? "Does not answer" : "Stopped answering",
                       dec_datagram_ado(datagram));
    }
}

void ecat_presence_uncounted(ecat_slave *slave, const ecat_stream *stream)
{
    slave->presence.gone_from = slave->presence.gone ? slave->presence.gone_from : stream;
    dec_record *found = lose(slave, &stream->counter.began);
    if (found != NULL) {
        dec_record_say(found,
                       "Seems to be gone: the working counter of %s lacks exactly what this slave "
                       "and those behind it add. The master did not ask them.",
                       stream->name);
    }
}

void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram)
{
    const ecat_roster *roster = &segment->roster;
    uint16_t station = dec_datagram_adp(datagram);
    bool deviating = false;
    for (guint i = 0; i < segment->image.streams->len; i++) {
        const ecat_counter *counter =
            &((const ecat_stream *)segment->image.streams->pdata[i])->counter;
        deviating = deviating || (counter->deviating && counter->others > 0);
    }
    /* Where a broadcast has counted fewer, the loss has been reported by position. */
    if (deviating && (roster->count == DEC_UNKNOWN || roster->count == roster->most) &&
        ecat_roster_named(roster, (uint16_t)(station - 1)) != NULL) {
        ecat_slave *slave = ecat_roster_add_named(segment, station);
        if (slave != NULL) {
            ecat_presence_missed(slave, datagram);
        }
    }
}

static void lose_by_count(ecat_slave *slave, int32_t before, int32_t count)
{
    ecat_roster *roster = &slave->segment->roster;
    slave->presence.gone_by_count = slave->presence.gone_by_count || !slave->presence.gone;
    dec_record *found = lose(slave, &slave->segment->core->now);
    if (found == NULL) {
        return;
    }
    dec_record_say(found, "Stopped answering: a broadcast counts %d slave%s, where there were %d.",
                   count, ecat_plural((uint64_t)count), before);
    dec_facts_set_integer(found->evidence, "expected", before);
    dec_facts_set_integer(found->evidence, "actual", count);
    const ecat_slave *last = ecat_roster_at(roster, count - 1);
    if (last != NULL && slave->position == count) {
        dec_record_hint(found, "Look at its power supply, and at the cable from %s.",
                        last->model->view.id);
    }
}

void ecat_presence_counted(ecat_segment *segment, int32_t count)
{
    ecat_roster *roster = &segment->roster;
    int32_t before = roster->count;
    if (!ecat_segment_afford(segment, (size_t)MIN(ABS(count - before), ECAT_MAX_SLAVES))) {
        return;
    }
    roster->count = count;
    roster->most = MAX(roster->most, count);
    segment->states.generation++;
    for (int32_t position = MAX(before, 0); position < count; position++) {
        ecat_slave *slave = ecat_roster_at(roster, position);
        if (slave == NULL && (slave = ecat_roster_add_at(segment, position)) == NULL) {
            break;
        }
        /* A count does not show that the slave there is the one that a file tells of. */
        if (slave->presence.answered || slave->preset == NULL) {
            ecat_presence_answered(slave);
        }
    }
    int32_t end =
        MIN(before == DEC_UNKNOWN ? INT32_MAX : before, (int32_t)roster->by_position->len);
    for (int32_t position = count; position < end; position++) {
        ecat_slave *slave = ecat_roster_at(roster, position);
        if (slave != NULL) {
            lose_by_count(slave, MAX(before, position + 1), count);
        }
    }
    ecat_roster_infer_positions(segment);
}

void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since)
{
    ecat_roster *roster = &segment->roster;
    if (roster->all_gone) {
        return;
    }
    for (guint i = 0; i < roster->slaves->len; i++) {
        ecat_slave *slave = roster->slaves->pdata[i];
        dec_record *found = slave->listed ? lose(slave, since) : NULL;
        if (found != NULL) {
            dec_record_say(found, "Stopped answering: no frame comes back at all.");
            dec_record_hint(found, "Look at the cable from the master, and at the power supply of "
                                   "the first slave.");
        }
    }
    roster->all_gone = true;
    roster->count = DEC_UNKNOWN;
}
