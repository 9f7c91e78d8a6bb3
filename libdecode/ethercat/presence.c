#include "ethercat/presence.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/mailbox.h"
#include "ethercat/missing.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/topology.h"
#include "ethercat/watchdog.h"
#include "ethercat/wkc.h"

#define WRITTEN_OFF "written_off_frame"

struct ecat_presence {
    enum { NEVER_ANSWERED, PRESENT, GONE } state;
    ecat_gone how;
    dec_moment answered;
    dec_provisional loss;
    const dec_record *first_loss; /* of the slave at which its branch was cut off */
};

ecat_presence *ecat_presence_new(void)
{
    return g_new0(ecat_presence, 1);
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
    return slave->presence->state == GONE;
}

bool ecat_is_surely_off_wire(const ecat_slave *slave)
{
    return slave->off_wire && slave->presence->how == ECAT_GONE_FOR_SURE;
}

bool ecat_has_answered_since(const ecat_slave *slave, const dec_moment *since)
{
    return !dec_moment_before(&slave->presence->answered, since);
}

static void come_back(ecat_slave *slave, bool never_away)
{
    ecat_presence *presence = slave->presence;
    bool was_off_wire = slave->off_wire;
    dec_record *loss = presence->loss.record;
    if (loss != NULL && dec_facts_find(loss->evidence, WRITTEN_OFF) != NULL) {
        dec_facts_set_null(loss->evidence, WRITTEN_OFF);
    }
    if (never_away) {
        dec_provisional_withdraw(&presence->loss);
    }
    dec_provisional_end(&presence->loss);
    presence->state = PRESENT;
    ecat_table_set_off_wire(slave, false);
    if (never_away) {
        slave->addressed = slave->station != 0;
        ecat_esm_resume(slave);
    } else {
        ecat_esm_interrupt(slave);
    }
    if (was_off_wire) {
        ecat_missing_returned(slave->segment, never_away);
    }
}

static void appear(ecat_slave *slave, bool never_away)
{
    if (slave->presence->state == NEVER_ANSWERED) {
        slave->presence->state = PRESENT;
        ecat_table_admit(slave);
    } else if (slave->presence->state == GONE) {
        come_back(slave, never_away);
    }
}

void ecat_presence_answered(ecat_slave *slave)
{
    ecat_presence *presence = slave->presence;
    if (G_UNLIKELY(slave->segment->missing_since != NULL) &&
        !ecat_has_answered_since(slave, slave->segment->missing_since)) {
        ecat_missing_review(slave->segment);
    }
    presence->answered = slave->segment->core->now;
    if (G_UNLIKELY(presence->state != PRESENT)) {
        /* It answers although the count that spoke against it has not risen again. */
        appear(slave, presence->how != ECAT_GONE_FOR_SURE && presence->how != ECAT_GONE_WITH_ALL);
    }
}

void ecat_presence_counted(ecat_slave *slave)
{
    appear(slave, false);
}

void ecat_presence_given_up(ecat_slave *slave)
{
    const dec_moment *now = &slave->segment->core->now;
    dec_record *loss = slave->presence->loss.record;
    if (loss != NULL) {
        dec_record_lasts(loss, now->clock_ns);
        dec_facts_set_frame(loss->evidence, WRITTEN_OFF, now);
    }
}

/* Says where the slave was connected, if that is where its branch is cut off. */
static void say_loss(ecat_slave *slave, dec_record *found, const char *words)
{
    const ecat_uplink *uplink = slave->uplink;
    if (slave->presence->first_loss != found || uplink->source == DEC_SOURCE_UNKNOWN) {
        dec_record_say(found, "%s", words);
        return;
    }
    ecat_port_text from = ecat_port_name(uplink->parent, uplink->parent_port);
    if (uplink->source == DEC_SOURCE_WIRE) {
        dec_record_say(found, "%s It was connected to %s.", words, from.text);
        dec_facts_set_text(found->evidence, "upstream", from.text);
    } else {
        dec_record_say(found, "%s", words);
    }
    if (uplink->parent == NULL) {
        dec_record_hint(found, "Look at its power supply, and at the cable from the master.");
    } else if (uplink->parent->listed) {
        dec_record_hint(found, "Look at its power supply, and at the cable from %s.",
                        uplink->source == DEC_SOURCE_WIRE ? from.text
                                                          : uplink->parent->model->view.id);
    }
}

static dec_record *report_loss(ecat_slave *slave, const dec_moment *at, const char *words)
{
    ecat_presence *presence = slave->presence;
    ecat_table_list(slave);
    ecat_bus_state_explained(slave->segment);
    dec_moment counted = ecat_bus_state_last_read(slave->segment);
    dec_record *found = dec_provisional_raise(
        &presence->loss, slave->segment->core,
        &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST,
                     .device = slave->model,
                     .at = *at,
                     .onset = dec_moment_before(&counted, at) ? counted : (dec_moment){0}});
    dec_record_lasts(found, INT64_MAX);
    const ecat_slave *parent = slave->uplink->parent;
    bool cut_further_up = parent != NULL && parent->presence->loss.record != NULL;
    presence->first_loss = cut_further_up ? parent->presence->first_loss : found;
    dec_record_blame(found, presence->first_loss);
    if (!cut_further_up) {
        slave->uplink->break_finding = found;
    }
    if (!dec_record_is_new(found)) {
        return NULL;
    }
    dec_facts_set_text(found->evidence, "state", dec_al_state_name(ecat_esm_status(slave).state));
    if (slave->position != DEC_UNKNOWN) {
        dec_facts_set_integer(found->evidence, "position", slave->position);
    } else {
        dec_facts_set_null(found->evidence, "position");
    }
    say_loss(slave, found, words);
    return found;
}

dec_record *ecat_presence_lose(ecat_slave *slave, ecat_gone how, const dec_moment *at,
                               const char *words)
{
    if (!ecat_is_present(slave)) {
        return NULL;
    }
    bool silently = how == ECAT_GONE_UNTOLD || ecat_missing_is_shut_out(slave);
    slave->presence->state = GONE;
    slave->presence->how = how;
    slave->addressed = false; /* it may come back from a power cycle */
    ecat_esm_interrupt(slave);
    ecat_mailbox_reset(slave);
    dec_model_interrupt(slave->model);
    return silently ? NULL : report_loss(slave, at, words);
}

void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram)
{
    ecat_presence *presence = slave->presence;
    bool guessed = ecat_is_gone(slave) && presence->how != ECAT_GONE_FOR_SURE;
    bool unaddressed = datagram->command->addressing == DEC_BY_STATION && !slave->addressed;
    /* Only a file describes it, but the master sends its outputs and so expects it too. */
    bool expected = !ecat_has_answered(slave) && ecat_watchdog_datagrams(slave->watchdog)->len > 0;
    if (!guessed && (unaddressed || (!ecat_is_present(slave) && !expected))) {
        return;
    }
    g_autofree char *words = g_strdup_printf("%s: a read of register 0x%04X came back uncounted.",
                                             expected ? "Does not answer" : "Stopped answering",
                                             dec_datagram_ado(datagram));
    if (guessed) {
        presence->how = ECAT_GONE_FOR_SURE;
        if (presence->loss.record != NULL && dec_record_is_new(presence->loss.record)) {
            say_loss(slave, presence->loss.record, words);
        }
        return;
    }
    if (expected) {
        ecat_table_list(slave);
    }
    ecat_topology_update(slave->segment);
    ecat_presence_lose(slave, ECAT_GONE_FOR_SURE, &slave->segment->core->now, words);
    ecat_missing_review(slave->segment);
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

/* A slave that is known by its position only, and that a count alone has been held against. */
static ecat_slave *find_guessed_loss(const ecat_segment *segment)
{
    for (int32_t position = ecat_table_positions(segment); position-- > 0;) {
        ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave != NULL && slave->known_as == 0 && ecat_is_gone(slave) &&
            slave->presence->how == ECAT_GONE_BY_COUNT) {
            return slave;
        }
    }
    return NULL;
}

void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram)
{
    uint16_t station = dec_datagram_adp(datagram);
    if (ecat_slave_named(segment, (uint16_t)(station - 1)) == NULL) {
        return;
    }
    /* Where a broadcast has counted fewer, this station takes the place of a guess by position. */
    bool counted_fewer =
        segment->slave_count != DEC_UNKNOWN && segment->slave_count < segment->most_slaves;
    ecat_slave *guess = counted_fewer ? find_guessed_loss(segment) : NULL;
    if (counted_fewer ? guess == NULL : !unknown_slaves_are_missing(segment)) {
        return;
    }
    if (guess != NULL) {
        dec_provisional_withdraw(&guess->presence->loss);
        guess->presence->how = ECAT_GONE_UNTOLD;
        ecat_table_unlist(guess);
    }
    ecat_slave *slave = ecat_table_add_named(segment, station);
    if (slave != NULL) {
        ecat_presence_missed(slave, datagram);
    }
}

void ecat_presence_merge(ecat_slave *into, ecat_slave *from)
{
    dec_record *loss = into->presence->loss.record;
    if (loss != NULL && dec_record_is_new(loss)) {
        dec_facts_set_integer(loss->evidence, "position", into->position);
    }
    if (ecat_is_gone(from) && from->presence->how != ECAT_GONE_FOR_SURE &&
        (loss != NULL || ecat_is_present(into))) {
        dec_provisional_withdraw(&from->presence->loss);
        ecat_missing_returned(into->segment, true);
    }
}

void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since)
{
    const GArray *branches = ecat_topology_branches(segment);
    const GPtrArray *slaves = ecat_slaves(segment);
    /* Those with a position come first, each before the slaves behind it. */
    for (guint i = 0; i < branches->len + slaves->len; i++) {
        ecat_slave *slave = i < branches->len ? g_array_index(branches, ecat_branch, i).root
                                              : slaves->pdata[i - branches->len];
        dec_record *found =
            slave->listed ? ecat_presence_lose(slave, ECAT_GONE_WITH_ALL, since,
                                               "Stopped answering: no frame comes back at all.")
                          : NULL;
        if (found != NULL) {
            dec_record_hint(found, "Look at the cable from the master, and at the power supply of "
                                   "the first slave.");
        }
    }
    segment->slave_count = DEC_UNKNOWN;
}

void ecat_presence_all_back(ecat_segment *segment)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (ecat_is_gone(slave) && slave->presence->how == ECAT_GONE_WITH_ALL) {
            come_back(slave, true);
        }
    }
}
