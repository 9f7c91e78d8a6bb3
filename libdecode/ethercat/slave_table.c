/* A master addresses a slave by its position, and later by the station address that it gave it. A
 * capture that begins in mid-run may show both without the write that ties them together, so one
 * slave can be in the table twice: once by position and once by address. The two are merged when a
 * datagram shows them to be the same. Until then, only the one with the address is listed.
 *
 * When a branch is cut off, the slaves after it move up, and a master that scans again gives them
 * the lost slaves' addresses. The table keeps the lost slaves in their places and skips them when
 * it counts, so every slave keeps its history. A slave that gets the address of a lost one also
 * keeps the id that it had, so that an id means one device throughout the report. */
#include "ethercat/slave_table.h"

#include "ethercat/bus_state.h"
#include "ethercat/ports.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/topology.h"

struct ecat_table {
    GPtrArray *slaves;
    GPtrArray *merged; /* slaves that turned out to be others; plans may still point to them */
    GPtrArray *by_position;
    GHashTable *by_station;
    GHashTable *by_alias;
    GHashTable *by_id; /* by known_as */
    size_t off_wire;   /* how many slaves are */
    GArray *on_wire;   /* the positions of the others; empty when out of date */
    size_t unplaced;   /* slaves that have answered to an address, and have no position */
};

static void set_position(ecat_table *table, ecat_slave *slave, int32_t position)
{
    if (ecat_slave_at(slave->segment, slave->position) == slave) {
        table->by_position->pdata[slave->position] = NULL;
    }
    slave->position = position;
    g_array_set_size(table->on_wire, 0);
    ecat_topology_changed(slave->segment);
    if (position != DEC_UNKNOWN) {
        if ((guint)position >= table->by_position->len) {
            g_ptr_array_set_size(table->by_position, position + 1);
        }
        table->by_position->pdata[position] = slave;
    }
}

static ecat_slave *add(ecat_segment *segment, uint16_t station, int32_t position)
{
    ecat_table *table = segment->table;
    if (table->slaves->len >= ECAT_MAX_SLAVES || position >= ECAT_MAX_SLAVES) {
        dec_core_over_limit(segment->core, "slaves on a segment", ECAT_MAX_SLAVES);
        return NULL;
    }
    ecat_slave *slave = ecat_slave_new(segment, station, position);
    if (slave == NULL) {
        return NULL;
    }
    g_ptr_array_add(table->slaves, slave);
    set_position(table, slave, position);
    if (station != 0) {
        slave->addressed = true;
        slave->known_as = station;
        g_hash_table_insert(table->by_id, GUINT_TO_POINTER(station), slave);
        g_hash_table_insert(table->by_station, GUINT_TO_POINTER(station), slave);
    }
    return slave;
}

void ecat_table_add_presets(ecat_segment *segment)
{
    const dec_preset *preset;
    for (size_t i = 0; (preset = dec_setup_preset(segment->core->setup, DEC_BUS_ETHERCAT,
                                                  segment->net->view.id, i)) != NULL;
         i++) {
        int32_t address = preset->identity.address;
        uint16_t station = address > 0 && address <= UINT16_MAX ? (uint16_t)address : 0;
        int32_t position = MAX(preset->identity.position, DEC_UNKNOWN);
        if ((station == 0 && position == DEC_UNKNOWN) || ecat_slave_at(segment, position) != NULL ||
            ecat_slave_named(segment, station) != NULL) {
            continue;
        }
        ecat_slave *slave = add(segment, station, position);
        if (slave != NULL) {
            ecat_slave_apply_preset(slave, preset);
        }
    }
}

ecat_table *ecat_table_new(void)
{
    ecat_table *table = g_new(ecat_table, 1);
    *table = (ecat_table){.slaves = g_ptr_array_new(),
                          .merged = g_ptr_array_new(),
                          .by_position = g_ptr_array_new(),
                          .by_station = g_hash_table_new(NULL, NULL),
                          .by_alias = g_hash_table_new(NULL, NULL),
                          .by_id = g_hash_table_new(NULL, NULL),
                          .on_wire = g_array_new(false, false, sizeof(int32_t))};
    return table;
}

void ecat_table_free(ecat_table *table)
{
    g_ptr_array_extend_and_steal(table->merged, table->slaves);
    for (guint i = 0; i < table->merged->len; i++) {
        ecat_slave_free(table->merged->pdata[i]);
    }
    g_ptr_array_unref(table->merged);
    g_ptr_array_unref(table->by_position);
    g_hash_table_unref(table->by_station);
    g_hash_table_unref(table->by_alias);
    g_hash_table_unref(table->by_id);
    g_array_unref(table->on_wire);
    g_free(table);
}

const GPtrArray *ecat_slaves(const ecat_segment *segment)
{
    return segment->table->slaves;
}

int32_t ecat_table_positions(const ecat_segment *segment)
{
    return (int32_t)segment->table->by_position->len;
}

ecat_slave *ecat_slave_at(const ecat_segment *segment, int32_t position)
{
    const GPtrArray *by_position = segment->table->by_position;
    return (guint)position < by_position->len ? by_position->pdata[position] : NULL;
}

int32_t ecat_table_position_of(const ecat_segment *segment, int32_t wire_position)
{
    ecat_table *table = segment->table;
    if (G_LIKELY(table->off_wire == 0) || wire_position == DEC_UNKNOWN) {
        return wire_position;
    }
    if (table->on_wire->len == 0) {
        for (int32_t position = 0; position < ecat_table_positions(segment); position++) {
            const ecat_slave *slave = ecat_slave_at(segment, position);
            if (slave == NULL || !slave->off_wire) {
                g_array_append_val(table->on_wire, position);
            }
        }
    }
    return (guint)wire_position < table->on_wire->len
               ? g_array_index(table->on_wire, int32_t, wire_position)
               : wire_position + (int32_t)table->off_wire;
}

void ecat_table_set_off_wire(ecat_slave *slave, bool off_wire)
{
    ecat_table *table = slave->segment->table;
    if (slave->off_wire != off_wire && slave->position != DEC_UNKNOWN) {
        slave->off_wire = off_wire;
        table->off_wire = off_wire ? table->off_wire + 1 : table->off_wire - 1;
        g_array_set_size(table->on_wire, 0);
        ecat_topology_changed(slave->segment);
    }
}

ecat_slave *ecat_slave_named(const ecat_segment *segment, uint16_t address)
{
    const ecat_table *table = segment->table;
    ecat_slave *slave = g_hash_table_lookup(table->by_station, GUINT_TO_POINTER(address));
    return slave != NULL ? slave : g_hash_table_lookup(table->by_alias, GUINT_TO_POINTER(address));
}

void ecat_table_note_alias(ecat_slave *slave, uint16_t alias)
{
    if (alias != 0) {
        g_hash_table_insert(slave->segment->table->by_alias, GUINT_TO_POINTER(alias), slave);
    }
}

/* A slave that is known by its position only may be one of those known by their address only, so
 * it is not listed beside them. */
static void update_listing(ecat_slave *slave)
{
    bool listed = ecat_has_answered(slave) && (slave->known_as != 0 || slave->in_finding ||
                                               slave->segment->table->unplaced == 0);
    if (listed != slave->listed) {
        slave->listed = listed;
        dec_model_set_listed(slave->model, listed);
    }
}

static void set_unplaced(ecat_table *table, size_t unplaced)
{
    bool flipped = (unplaced == 0) != (table->unplaced == 0);
    table->unplaced = unplaced;
    for (guint i = 0; flipped && i < table->slaves->len; i++) {
        update_listing(table->slaves->pdata[i]);
    }
}

static bool is_unplaced(const ecat_slave *slave)
{
    return ecat_has_answered(slave) && slave->position == DEC_UNKNOWN && !slave->displaced;
}

void ecat_table_admit(ecat_slave *slave)
{
    ecat_table *table = slave->segment->table;

    set_unplaced(table, table->unplaced + is_unplaced(slave));
    ecat_topology_changed(slave->segment);
    update_listing(slave);
    if (slave->station != 0 || slave->preset != NULL) {
        ecat_bus_state_catch_up(slave);
    }
}

void ecat_table_list(ecat_slave *slave)
{
    slave->in_finding = true;
    if (!ecat_has_answered(slave)) {
        ecat_presence_answered(slave);
    }
    update_listing(slave);
}

void ecat_table_unlist(ecat_slave *slave)
{
    slave->in_finding = false;
    update_listing(slave);
}

static void publish(ecat_slave *slave)
{
    dec_model_set_address(slave->model, slave->known_as != 0 ? slave->known_as : DEC_UNKNOWN,
                          slave->position);
    update_listing(slave);
}

ecat_slave *ecat_table_add_at(ecat_segment *segment, int32_t position)
{
    return add(segment, 0, position);
}

ecat_slave *ecat_table_add_named(ecat_segment *segment, uint16_t station)
{
    ecat_slave *only = segment->most_slaves == 1 ? ecat_slave_at(segment, 0) : NULL;
    if (only != NULL && only->station == 0) {
        return ecat_table_set_station(only, station, true);
    }
    ecat_slave *slave = add(segment, station, DEC_UNKNOWN);
    if (slave != NULL) {
        ecat_presence_answered(slave);
        ecat_table_infer_positions(segment);
    }
    return slave;
}

static gboolean is_same(gpointer key, gpointer value, gpointer slave)
{
    (void)key;
    return value == slave;
}

/* `named` turns out to be at the position of `other`. */
static void move_to(ecat_slave *named, ecat_slave *other)
{
    ecat_table *table = named->segment->table;
    size_t unplaced = table->unplaced - is_unplaced(named);
    int32_t position = other->position;
    ecat_table_set_off_wire(named, false);
    ecat_table_set_off_wire(other, false);
    ecat_topology_forget(named->segment);
    set_position(table, other, DEC_UNKNOWN);
    set_position(table, named, position);
    named->displaced = false;
    publish(named);
    if (other->known_as != 0) {
        other->displaced = true;
        publish(other);
    } else {
        g_hash_table_foreach_remove(table->by_alias, is_same, other);
        ecat_slave_merge(named, other);
        g_ptr_array_remove(table->slaves, other);
        g_ptr_array_add(table->merged, other);
        /* Findings that name the merged slave are to read like those of the one that is kept. */
        dec_model_set_listed(other->model, false);
        dec_model_set_address(other->model, named->known_as, position);
    }
    set_unplaced(table, unplaced);
}

static void set_id(ecat_slave *slave, uint16_t address)
{
    GHashTable *by_id = slave->segment->table->by_id;
    g_hash_table_remove(by_id, GUINT_TO_POINTER(slave->known_as));
    if (address != 0) {
        g_hash_table_insert(by_id, GUINT_TO_POINTER(address), slave);
    }
    slave->known_as = address;
    publish(slave);
}

/* Whether the slave's id stays its own when another slave gets that address. */
static bool keeps_its_id(const ecat_slave *slave)
{
    return slave->off_wire || (slave->station != 0 && slave->station != slave->known_as);
}

static void name_after_station(ecat_slave *slave)
{
    ecat_slave *other =
        g_hash_table_lookup(slave->segment->table->by_id, GUINT_TO_POINTER(slave->station));
    if (other == slave) {
        return;
    }
    if (other != NULL && keeps_its_id(other) && slave->known_as != 0) {
        dec_model_note(slave->model,
                       "A rescan gave it the address 0x%04X. This report goes on "
                       "naming it by the address that it had before.",
                       slave->station);
        return;
    }
    if (other != NULL) {
        set_id(other, 0);
    }
    set_id(slave, slave->station);
}

/* Whether the slave that has had the address is the one at this position, and not another. */
static bool is_the_same(const ecat_slave *holder, const ecat_slave *slave, bool read)
{
    if (slave->position == DEC_UNKNOWN) {
        return false;
    }
    bool unnamed = slave->known_as == 0 && !slave->distinct;
    return read || unnamed || holder->position == DEC_UNKNOWN;
}

ecat_slave *ecat_table_set_station(ecat_slave *slave, uint16_t station, bool read)
{
    ecat_table *table = slave->segment->table;
    ecat_slave *holder = g_hash_table_lookup(table->by_station, GUINT_TO_POINTER(station));
    slave->addressed = station != 0;
    if (station == 0 || holder == slave) {
        return slave;
    }
    if (holder != NULL && is_the_same(holder, slave, read)) {
        holder->addressed = true;
        move_to(holder, slave);
        ecat_presence_answered(holder);
        return holder;
    }
    if (holder != NULL) {
        holder->station = 0;
        holder->addressed = false;
        holder->distinct = true;
        if (holder->off_wire) {
            ecat_slave_write_off(holder);
        }
    }
    g_hash_table_remove(table->by_station, GUINT_TO_POINTER(slave->station));
    g_hash_table_insert(table->by_station, GUINT_TO_POINTER(station), slave);
    slave->station = station;
    name_after_station(slave);
    return slave;
}

static bool is_blank(const ecat_slave *slave)
{
    return slave != NULL && slave->known_as == 0 && ecat_ports_open(slave) == 0 &&
           ecat_is_present(slave);
}

void ecat_table_insert_newcomers(ecat_segment *segment, int32_t position)
{
    ecat_table *table = segment->table;
    int32_t end = ecat_table_positions(segment);
    int32_t first_new = end;
    while (first_new > position && is_blank(ecat_slave_at(segment, first_new - 1))) {
        first_new--;
    }
    if (first_new == end || first_new == position ||
        !ecat_segment_may_set_up(segment, (size_t)(end - position))) {
        return;
    }
    g_autoptr(GPtrArray) before = g_ptr_array_copy(table->by_position, NULL, NULL);
    for (int32_t from = position; from < end; from++) {
        ecat_slave *slave = before->pdata[from];
        int32_t to = from >= first_new ? position + from - first_new : from + end - first_new;
        table->by_position->pdata[to] = slave;
        if (slave != NULL) {
            slave->position = to;
            slave->distinct = true;
            publish(slave);
        }
    }
    g_array_set_size(table->on_wire, 0);
    ecat_topology_changed(segment);
}

/* Masters number the slaves in order, so a full run of addresses gives the positions. */
void ecat_table_infer_positions(ecat_segment *segment)
{
    ecat_table *table = segment->table;
    if (table->unplaced == 0 || table->unplaced != (size_t)segment->most_slaves) {
        return;
    }
    unsigned lowest = UINT16_MAX;
    for (guint i = 0; i < table->slaves->len; i++) {
        const ecat_slave *slave = table->slaves->pdata[i];
        lowest = is_unplaced(slave) ? MIN(lowest, slave->station) : lowest;
    }
    for (int32_t position = 0; position < segment->most_slaves; position++) {
        const ecat_slave *named =
            ecat_slave_named(segment, (uint16_t)(lowest + (unsigned)position));
        const ecat_slave *placed = ecat_slave_at(segment, position);
        if (named == NULL || !is_unplaced(named) || placed == NULL || placed->station != 0) {
            return;
        }
    }
    for (int32_t position = 0; position < segment->most_slaves; position++) {
        ecat_slave *named = ecat_slave_named(segment, (uint16_t)(lowest + (unsigned)position));
        move_to(named, ecat_slave_at(segment, position));
        if (segment->most_slaves > 1) {
            dec_model_note(named->model,
                           "The position is inferred from the order of the addresses.");
        }
    }
}
