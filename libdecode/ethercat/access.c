#include "ethercat/access.h"

#include "ethercat/bus_state.h"
#include "ethercat/config.h"
#include "ethercat/messages.h"
#include "ethercat/missing.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/system_time.h"

/* A guess at the longest pause within one scan of the bus. */
#define SAME_SCAN_NS (5 * DEC_NS_PER_S)

enum {
    LOOP_CLOSED = 0x03, /* a port's two bits of DEC_REG_LOOP_CONTROL */
    READ_COUNT = 1,     /* what a read-write command adds to the working counter */
    WRITE_COUNT = 2
};

/* Whether every slave that is there counts this read. Other registers are missing in some slave
 * controllers, or refuse an access now and then. */
static inline bool always_answers(const dec_datagram *datagram)
{
    uint16_t address = dec_datagram_ado(datagram);
    return !datagram->command->writes &&
           (address == DEC_REG_AL_STATUS || address == DEC_REG_TYPE || address == DEC_REG_STATION ||
            address == DEC_REG_DL_STATUS || address == DEC_REG_LOOP_STATUS);
}

/* Each slave adds 1 to the position address, so the returned copy counts from the far end. */
static int32_t wire_position_of(const ecat_segment *segment, const dec_datagram *datagram,
                                ecat_leg leg, const uint8_t *sent_data)
{
    uint16_t adp = dec_datagram_adp(datagram);
    if (leg == ECAT_OUTGOING || sent_data != NULL) {
        return (uint16_t)(0 - (sent_data != NULL ? dec_datagram_adp_at(sent_data) : adp));
    }
    return segment->slave_count >= adp && adp > 0 ? segment->slave_count - adp : DEC_UNKNOWN;
}

static int32_t position_of(const ecat_segment *segment, const dec_datagram *datagram, ecat_leg leg,
                           const uint8_t *sent_data)
{
    int32_t wire_position = wire_position_of(segment, datagram, leg, sent_data);
    return ecat_missing_is_unsure_of(segment, wire_position)
               ? DEC_UNKNOWN
               : ecat_table_position_of(segment, wire_position);
}

ecat_slave *ecat_access_target(const ecat_segment *segment, const dec_datagram *datagram,
                               ecat_leg leg, const uint8_t *sent_data)
{
    switch (datagram->command->addressing) {
    case DEC_BY_POSITION:
        return ecat_slave_at(segment, position_of(segment, datagram, leg, sent_data));
    case DEC_BY_STATION:
        return ecat_slave_named(segment, dec_datagram_adp(datagram));
    default:
        return NULL;
    }
}

/* The slave that has answered; NULL when it cannot be told. */
static ecat_slave *answerer(ecat_segment *segment, const dec_datagram *datagram,
                            const uint8_t *sent_data)
{
    ecat_slave *slave = ecat_access_target(segment, datagram, ECAT_RETURNED, sent_data);
    if (slave == NULL && datagram->command->addressing == DEC_BY_POSITION) {
        int32_t position = position_of(segment, datagram, ECAT_RETURNED, sent_data);
        slave = position != DEC_UNKNOWN ? ecat_table_add_at(segment, position) : NULL;
    } else if (slave == NULL && dec_datagram_adp(datagram) != 0) {
        slave = ecat_table_add_named(segment, dec_datagram_adp(datagram));
    }
    if (slave != NULL && datagram->command->addressing == DEC_BY_STATION) {
        slave->addressed = true;
        ecat_presence_answered(slave);
    } else if (slave != NULL) {
        ecat_presence_counted(slave);
    }
    return slave;
}

static void note_segment_write(ecat_segment *segment, const dec_memory *memory)
{
    uint64_t loops;
    if (dec_memory_get(memory, DEC_REG_LOOP_CONTROL, 1, &loops)) {
        for (unsigned port = 0; port < DEC_PORTS; port++) {
            if ((loops >> 2 * port & LOOP_CLOSED) == LOOP_CLOSED) {
                ecat_missing_port_closed(segment);
            }
        }
    }
    segment->time_latches += memory->address == DEC_REG_RECEIVE_TIMES;
    if (dec_memory_touches(memory, DEC_REG_TIME_OFFSET, sizeof(uint64_t))) {
        segment->system_time.read_at = (dec_moment){0};
    }
}

static void write_to(ecat_slave *slave, const dec_datagram *datagram, const dec_memory *memory)
{
    uint64_t station;
    if (dec_memory_get(memory, DEC_REG_STATION, 2, &station)) {
        slave = ecat_table_set_station(slave, (uint16_t)station, false);
        ecat_slave_drop_preset(slave);
    }
    if (ecat_wants_registers(slave->segment->core)) {
        ecat_emit_registers(slave->segment, slave, datagram, memory, true);
    }
    note_segment_write(slave->segment, memory);
    ecat_slave_write(slave, memory);
}

static ecat_slave *read_from(ecat_slave *slave, const dec_datagram *datagram,
                             const dec_memory *memory)
{
    ecat_segment *segment = slave->segment;
    uint64_t station;
    if (dec_memory_get(memory, DEC_REG_STATION, 2, &station)) {
        slave = ecat_table_set_station(slave, (uint16_t)station, true);
    }
    if (ecat_wants_registers(segment->core)) {
        ecat_emit_registers(segment, slave, datagram, memory, false);
    }
    ecat_system_time_read(&segment->system_time, memory, &segment->core->now);
    ecat_slave_read(slave, memory);
    return slave;
}

static void write_to_all(ecat_segment *segment, const dec_memory *memory)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    bool renames = dec_memory_touches(memory, DEC_REG_STATION, 2);
    bool configures = ecat_config_covers(memory) ||
                      dec_memory_touches(memory, DEC_REG_ERROR_COUNTERS, DEC_ERROR_COUNTERS_SIZE);
    uint64_t control;
    bool requests = dec_memory_get(memory, DEC_REG_AL_CONTROL, 1, &control);
    bool news = ecat_config_covers(memory) ||
                (requests && !ecat_bus_state_repeats(segment, (uint8_t)control));
    if (news && !ecat_segment_may_set_up(segment, slaves->len)) {
        return;
    }
    note_segment_write(segment, memory);
    for (guint i = 0; (renames || configures) && i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        /* Also a slave that is gone: the master is starting over without it. */
        slave->addressed = slave->addressed && !renames;
        ecat_slave_configure(slave, memory);
    }
    if (requests) {
        ecat_bus_state_request(segment, (uint8_t)control);
    }
}

static G_GNUC_NO_INLINE void broadcast(ecat_segment *segment, const dec_datagram *datagram,
                                       const uint8_t *sent_data)
{
    const dec_command *command = datagram->command;
    dec_memory memory = {dec_datagram_ado(datagram), datagram->size, datagram->data};
    bool reads_only = !command->writes;
    bool counts_all = always_answers(datagram) ||
                      (datagram->wkc > 0 && datagram->wkc == dec_datagram_adp(datagram) &&
                       command->reads != command->writes);
    /* No more slaves can have counted than have added to the address. */
    bool possible = datagram->wkc <= dec_datagram_adp(datagram) ||
                    (dec_datagram_adp(datagram) == 0 && datagram->wkc <= UINT8_MAX);
    if (G_UNLIKELY(datagram->wkc != segment->slave_count) && counts_all && possible) {
        ecat_missing_counted(segment, datagram->wkc);
    }
    if (datagram->wkc == 0 && !segment->outgoing_only) {
        return;
    }
    if (G_UNLIKELY(ecat_wants_registers(segment->core))) {
        ecat_emit_registers(segment, NULL, datagram, &memory, !command->reads);
    }
    if (reads_only && memory.address == DEC_REG_AL_STATUS) {
        ecat_bus_state_read(segment, datagram);
    } else if (command->writes && (!command->reads || sent_data != NULL)) {
        memory.data = command->reads ? sent_data : datagram->data;
        write_to_all(segment, &memory);
    }
}

static void note_silence(ecat_segment *segment, const dec_datagram *datagram,
                         const uint8_t *sent_data)
{
    ecat_slave *slave = ecat_access_target(segment, datagram, ECAT_RETURNED, sent_data);
    if (slave != NULL) {
        ecat_presence_missed(slave, datagram);
    } else if (datagram->command->addressing == DEC_BY_STATION) {
        ecat_presence_sought(segment, datagram);
    }
}

/* Every slave adds 1 to a position address, so such a datagram counts the slaves too. That matters
 * once one has gone: the positions may have moved, and the master may never send a broadcast. */
static void follow_positions(ecat_segment *segment, const dec_datagram *datagram,
                             const dec_memory *memory, const uint8_t *sent_data)
{
    if (sent_data == NULL || segment->outgoing_only || segment->slave_count == DEC_UNKNOWN) {
        return;
    }
    int32_t count = (uint16_t)(dec_datagram_adp(datagram) - dec_datagram_adp_at(sent_data));
    int32_t wire_position = wire_position_of(segment, datagram, ECAT_RETURNED, sent_data);
    bool possible =
        count > 0 && count <= segment->most_slaves && (datagram->wkc == 0 || wire_position < count);
    if (count != segment->slave_count && possible) {
        ecat_missing_counted(segment, count);
    }
    uint64_t station;
    if (datagram->wkc == 0 || segment->slave_count >= segment->most_slaves ||
        !dec_memory_get(memory, DEC_REG_STATION, 2, &station)) {
        return;
    }
    ecat_slave *named = ecat_slave_named(segment, (uint16_t)station);
    if (!datagram->command->writes && named != NULL) {
        ecat_missing_located(named, wire_position);
    } else if (datagram->command->writes && ecat_missing_is_unsure_of(segment, wire_position)) {
        ecat_missing_give_up(segment);
    }
}

static void report_duplicate(ecat_slave *slave, const dec_datagram *datagram, int count)
{
    if (slave->duplicate != NULL &&
        dec_core_since(slave->segment->core, &slave->duplicate->view.last) < SAME_SCAN_NS) {
        dec_record_again(slave->duplicate);
        return;
    }
    ecat_table_list(slave);
    dec_record *found = slave->duplicate =
        dec_raise(slave->segment->core,
                  &(dec_alarm){.rule = DEC_RULE_DUPLICATE_ADDRESS, .device = slave->model});
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "%d slaves answered to the address 0x%04X in one %s of register 0x%04X. "
                       "They all take what the master writes there, and their replies are mixed.",
                       count, dec_datagram_adp(datagram), datagram->command->name,
                       dec_datagram_ado(datagram));
        dec_facts_set_integer(found->evidence, "count", count);
        dec_facts_set_code(found->evidence, "register", dec_datagram_ado(datagram));
    }
}

static G_GNUC_NO_INLINE void address_one(ecat_segment *segment, const dec_datagram *datagram,
                                         const uint8_t *sent_data)
{
    const dec_command *command = datagram->command;
    dec_memory memory = {dec_datagram_ado(datagram), datagram->size, datagram->data};
    if (command->addressing == DEC_BY_POSITION) {
        follow_positions(segment, datagram, &memory, sent_data);
    }
    if (datagram->wkc == 0 && !segment->outgoing_only) {
        if (always_answers(datagram)) {
            note_silence(segment, datagram, sent_data);
        }
        return;
    }
    ecat_slave *slave = answerer(segment, datagram, sent_data);
    if (slave == NULL) {
        return;
    }
    bool both = command->reads && command->writes;
    int each = both ? READ_COUNT + WRITE_COUNT : 1;
    if (G_UNLIKELY(datagram->wkc > each) && command->addressing == DEC_BY_STATION) {
        report_duplicate(slave, datagram, (datagram->wkc + each - 1) / each);
    }
    if (command->reads && (!both || (datagram->wkc & READ_COUNT) != 0)) {
        slave = read_from(slave, datagram, &memory);
    }
    if (both) {
        memory.data =
            (datagram->wkc & WRITE_COUNT) != 0 || segment->outgoing_only ? sent_data : NULL;
    }
    if (command->writes && memory.data != NULL) {
        write_to(slave, datagram, &memory);
    }
}

/* Most masters read the states of all slaves in every cycle. */
static inline bool is_routine_poll(const ecat_segment *segment, const dec_datagram *datagram)
{
    return dec_datagram_code(datagram) == DEC_BRD &&
           dec_datagram_ado(datagram) == DEC_REG_AL_STATUS &&
           datagram->wkc == segment->slave_count && datagram->wkc > 0 &&
           !ecat_wants_registers(segment->core);
}

void ecat_access(ecat_segment *segment, const dec_datagram *datagram, const uint8_t *sent_data)
{
    if (G_UNLIKELY(datagram->size == 0)) {
        return;
    }
    if (G_LIKELY(is_routine_poll(segment, datagram))) {
        ecat_bus_state_read(segment, datagram);
    } else if (datagram->command->addressing == DEC_BY_BROADCAST) {
        broadcast(segment, datagram, sent_data);
    } else {
        address_one(segment, datagram, sent_data);
    }
}

/* Either the write has arrived and the capture missed the frame, or the master repeats it. */
void ecat_access_unconfirmed(ecat_segment *segment, const dec_datagram *datagram)
{
    dec_memory memory = {dec_datagram_ado(datagram), datagram->size, datagram->data};
    if (!datagram->command->writes || datagram->command->addressing == DEC_BY_LOGICAL ||
        memory.size == 0) {
        return;
    }
    uint64_t control;
    if (dec_memory_get(&memory, DEC_REG_AL_CONTROL, 1, &control)) {
        ecat_bus_state_unconfirmed_request(segment, (uint8_t)control);
    }
    ecat_slave *slave = ecat_access_target(segment, datagram, ECAT_OUTGOING, NULL);
    if (slave != NULL) {
        ecat_slave_configure(slave, &memory);
    }
}
