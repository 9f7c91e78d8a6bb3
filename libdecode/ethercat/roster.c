#include "ethercat/segment.h"

static void set_position(ecat_roster *roster, ecat_slave *slave, int32_t position)
{
    if (ecat_roster_at(roster, slave->position) == slave) {
        roster->by_position->pdata[slave->position] = NULL;
    }
    slave->position = position;
    if (position != DEC_UNKNOWN) {
        if ((guint)position >= roster->by_position->len) {
            g_ptr_array_set_size(roster->by_position, position + 1);
        }
        roster->by_position->pdata[position] = slave;
    }
}

static ecat_slave *add(ecat_segment *segment, uint16_t station, int32_t position)
{
    ecat_roster *roster = &segment->roster;
    if (roster->slaves->len >= ECAT_MAX_SLAVES || position >= ECAT_MAX_SLAVES) {
        dec_core_over_limit(segment->core, "slaves on a segment", ECAT_MAX_SLAVES);
        return NULL;
    }
    ecat_slave *slave = ecat_slave_new(segment, station, position);
    if (slave == NULL) {
        return NULL;
    }
    g_ptr_array_add(roster->slaves, slave);
    set_position(roster, slave, position);
    if (station != 0) {
        slave->addressed = true;
        g_hash_table_insert(roster->by_station, GUINT_TO_POINTER(station), slave);
    }
    return slave;
}

static void add_presets(ecat_segment *segment)
{
    const dec_preset *preset;
    for (size_t i = 0; (preset = dec_setup_preset(segment->core->setup, DEC_BUS_ETHERCAT,
                                                  segment->net->view.id, i)) != NULL;
         i++) {
        int32_t address = preset->identity.address;
        uint16_t station = address > 0 && address <= UINT16_MAX ? (uint16_t)address : 0;
        int32_t position = MAX(preset->identity.position, DEC_UNKNOWN);
        if ((station == 0 && position == DEC_UNKNOWN) ||
            ecat_roster_at(&segment->roster, position) != NULL ||
            ecat_roster_named(&segment->roster, station) != NULL) {
            continue;
        }
        ecat_slave *slave = add(segment, station, position);
        if (slave != NULL) {
            ecat_slave_apply_preset(slave, preset);
        }
    }
}

void ecat_roster_init(ecat_segment *segment)
{
    segment->roster =
        (ecat_roster){.slaves = g_ptr_array_new(),
                      .twins = g_ptr_array_new_with_free_func((GDestroyNotify)ecat_slave_free),
                      .by_position = g_ptr_array_new(),
                      .by_station = g_hash_table_new(NULL, NULL),
                      .by_alias = g_hash_table_new(NULL, NULL),
                      .count = DEC_UNKNOWN};
    add_presets(segment);
}

void ecat_roster_clear(ecat_roster *roster)
{
    g_ptr_array_extend_and_steal(roster->twins, roster->slaves);
    g_ptr_array_unref(roster->twins);
    g_ptr_array_unref(roster->by_position);
    g_hash_table_unref(roster->by_station);
    g_hash_table_unref(roster->by_alias);
}

ecat_slave *ecat_roster_at(const ecat_roster *roster, int32_t position)
{
    return (guint)position < roster->by_position->len ? roster->by_position->pdata[position] : NULL;
}

ecat_slave *ecat_roster_named(const ecat_roster *roster, uint16_t address)
{
    ecat_slave *slave = g_hash_table_lookup(roster->by_station, GUINT_TO_POINTER(address));
    return slave != NULL ? slave : g_hash_table_lookup(roster->by_alias, GUINT_TO_POINTER(address));
}

void ecat_roster_note_alias(ecat_slave *slave, uint16_t alias)
{
    if (alias != 0) {
        g_hash_table_insert(slave->segment->roster.by_alias, GUINT_TO_POINTER(alias), slave);
    }
}

/* A slave that is known by its position only may be one of those known by their address only, so
 * it is not listed beside them. */
static void update_listing(ecat_slave *slave)
{
    bool listed = slave->presence.answered &&
                  (slave->station != 0 || slave->pinned || slave->segment->roster.unplaced == 0);
    if (listed != slave->listed) {
        slave->listed = listed;
        dec_model_set_listed(slave->model, listed);
    }
}

static void set_unplaced(ecat_roster *roster, size_t unplaced)
{
    bool flipped = (unplaced == 0) != (roster->unplaced == 0);
    roster->unplaced = unplaced;
    for (guint i = 0; flipped && i < roster->slaves->len; i++) {
        update_listing(roster->slaves->pdata[i]);
    }
}

static bool is_unplaced(const ecat_slave *slave)
{
    return slave->presence.answered && slave->position == DEC_UNKNOWN && !slave->displaced;
}

void ecat_roster_admit(ecat_slave *slave)
{
    ecat_roster *roster = &slave->segment->roster;
    slave->presence.answered = true;
    set_unplaced(roster, roster->unplaced + is_unplaced(slave));
    update_listing(slave);
    if (slave->station != 0 || slave->preset != NULL) {
        ecat_esm_catch_up(slave);
    }
}

void ecat_roster_pin(ecat_slave *slave)
{
    slave->pinned = true;
    if (!slave->presence.answered) {
        ecat_roster_admit(slave);
    }
    update_listing(slave);
}

static void publish(ecat_slave *slave)
{
    dec_model_set_address(slave->model, slave->station != 0 ? slave->station : DEC_UNKNOWN,
                          slave->position);
    update_listing(slave);
}

ecat_slave *ecat_roster_add_at(ecat_segment *segment, int32_t position)
{
    return add(segment, 0, position);
}

ecat_slave *ecat_roster_add_named(ecat_segment *segment, uint16_t station)
{
    ecat_roster *roster = &segment->roster;
    ecat_slave *only = roster->most == 1 ? ecat_roster_at(roster, 0) : NULL;
    if (only != NULL && only->station == 0) {
        return ecat_roster_set_station(only, station, true);
    }
    ecat_slave *slave = add(segment, station, DEC_UNKNOWN);
    if (slave != NULL) {
        ecat_presence_answered(slave);
        ecat_roster_infer_positions(segment);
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
    ecat_roster *roster = &named->segment->roster;
    size_t unplaced = roster->unplaced - is_unplaced(named);
    int32_t position = other->position;
    set_position(roster, other, DEC_UNKNOWN);
    set_position(roster, named, position);
    named->displaced = false;
    publish(named);
    if (other->station != 0) {
        other->displaced = true;
        publish(other);
    } else {
        g_hash_table_foreach_remove(roster->by_alias, is_same, other);
        ecat_slave_merge(named, other);

        g_ptr_array_remove(roster->slaves, other);
        g_ptr_array_add(roster->twins, other);
        /* Findings that name the twin are to read like those of the slave. */
        dec_model_set_listed(other->model, false);
        dec_model_set_address(other->model, named->station, position);
    }
    set_unplaced(roster, unplaced);
}

ecat_slave *ecat_roster_set_station(ecat_slave *slave, uint16_t station, bool read)
{
    ecat_roster *roster = &slave->segment->roster;
    ecat_slave *holder = g_hash_table_lookup(roster->by_station, GUINT_TO_POINTER(station));
    slave->addressed = station != 0;
    if (station == 0 || holder == slave) {
        return slave;
    }
    if (holder != NULL && slave->position != DEC_UNKNOWN &&
        (slave->station == 0 || read || holder->position == DEC_UNKNOWN)) {
        holder->addressed = true;
        move_to(holder, slave);
        ecat_presence_answered(holder);
        return holder;
    }
    if (holder != NULL) {
        holder->station = 0;
        holder->addressed = false;
        publish(holder);
    }
    g_hash_table_remove(roster->by_station, GUINT_TO_POINTER(slave->station));
    g_hash_table_insert(roster->by_station, GUINT_TO_POINTER(station), slave);
    slave->station = station;
    publish(slave);
    return slave;
}

/* Masters number the slaves in order, so a full run of addresses gives the positions. */
void ecat_roster_infer_positions(ecat_segment *segment)
{
    ecat_roster *roster = &segment->roster;
    if (roster->unplaced == 0 || roster->unplaced != (size_t)roster->most) {
        return;
    }
    unsigned lowest = UINT16_MAX;
    for (guint i = 0; i < roster->slaves->len; i++) {
        const ecat_slave *slave = roster->slaves->pdata[i];
        lowest = is_unplaced(slave) ? MIN(lowest, slave->station) : lowest;
    }
    for (int32_t position = 0; position < roster->most; position++) {
        const ecat_slave *named =
            ecat_roster_named(roster, (uint16_t)(lowest + (unsigned)position));
        const ecat_slave *placed = ecat_roster_at(roster, position);
        if (named == NULL || !is_unplaced(named) || placed == NULL || placed->station != 0) {
            return;
        }
    }
    for (int32_t position = 0; position < roster->most; position++) {
        ecat_slave *named = ecat_roster_named(roster, (uint16_t)(lowest + (unsigned)position));
        move_to(named, ecat_roster_at(roster, position));
        if (roster->most > 1) {
            dec_model_note(named->model,
                           "The position is inferred from the order of the addresses.");
        }
    }
}
