#include "ethercat/infer_devices.h"

#include "ethercat/bus_state.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

enum {
    FIRST_PROCESS_DATA_SM = 2
}; /* where the config file puts the outputs; the inputs are next */

static const char *const address_keys[] = {
    [DEC_OUTPUT] = "outputs_address", [DEC_INPUT] = "inputs_address"};

/* A device of the config file. */
typedef struct {
    dec_model *model;
    dec_logical_device place;
    GArray *entries[2]; /* by direction, padding included */
} stated_device;

struct ecat_placed_devices {
    ecat_segment *segment;
    const dec_survey *survey;
    GHashTable *logical; /* dec_model by the address in its name */
    GArray *stated;
    GArray *published; /* of dec_owner: those that had guesses last time */
    bool running;
};

static dec_model *logical_device(ecat_placed_devices *devices, uint32_t address)
{
    dec_model *model = g_hash_table_lookup(devices->logical, GUINT_TO_POINTER(address));
    if (model != NULL) {
        return model;
    }
    model = dec_model_new(devices->segment->core, devices->segment->net, DEC_UNKNOWN, DEC_UNKNOWN);
    if (model != NULL) {
        dec_model_set_logical_address(model, address);
        dec_model_set_operational(model, devices->running);
        g_hash_table_insert(devices->logical, GUINT_TO_POINTER(address), model);
    }
    return model;
}

static void add_stated(ecat_placed_devices *devices, const dec_logical_device *place)
{
    stated_device added = {.model = logical_device(devices, place->name.logical_address),
                           .place = *place};
    if (added.model == NULL) {
        return;
    }
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        GArray *entries = added.entries[direction] = g_array_new(FALSE, FALSE, sizeof(dec_entry));
        if (place->first_bits[direction] != DEC_UNKNOWN) {
            dec_model_assignment(added.model, FIRST_PROCESS_DATA_SM + direction, entries);
            dec_facts_set_code(added.model->settings, address_keys[direction],
                               place->first_bits[direction] / 8);
        }
        g_array_append_vals(all, entries->data, entries->len);
    }
    dec_model_set_process_data(added.model, (const dec_entry *)all->data, all->len);
    g_array_append_val(devices->stated, added);
}

static void clear_stated(void *item)
{
    g_array_unref(((stated_device *)item)->entries[DEC_OUTPUT]);
    g_array_unref(((stated_device *)item)->entries[DEC_INPUT]);
}

ecat_placed_devices *ecat_placed_devices_new(ecat_segment *segment, const dec_survey *survey)
{
    ecat_placed_devices *devices = g_new(ecat_placed_devices, 1);
    *devices = (ecat_placed_devices){.segment = segment,
                                     .survey = survey,
                                     .logical = g_hash_table_new(NULL, NULL),
                                     .stated = g_array_new(FALSE, FALSE, sizeof(stated_device)),
                                     .published = g_array_new(FALSE, FALSE, sizeof(dec_owner)),
                                     .running = true};
    g_array_set_clear_func(devices->stated, clear_stated);
    const dec_logical_device *place = NULL;
    for (size_t i = 0;
         (place = dec_setup_logical_device(segment->core->setup, segment->net->view.id, i)) != NULL;
         i++) {
        add_stated(devices, place);
    }
    return devices;
}

void ecat_placed_devices_free(ecat_placed_devices *devices)
{
    g_hash_table_unref(devices->logical);
    g_array_unref(devices->stated);
    g_array_unref(devices->published);
    g_free(devices);
}

/* With hindsight, a slave is wanted before the frames have shown it. */
static ecat_slave *slave_of(ecat_segment *segment, dec_owner owner)
{
    if (owner >= DEC_OWNER_POSITION) {
        int32_t position = (int32_t)(owner - DEC_OWNER_POSITION);
        ecat_slave *slave = ecat_slave_at(segment, position);
        return slave != NULL ? slave : ecat_table_add_at(segment, position);
    }
    ecat_slave *slave = ecat_slave_named(segment, (uint16_t)owner);
    return slave != NULL ? slave : ecat_table_add_named(segment, (uint16_t)owner);
}

dec_model *ecat_placed_device(ecat_placed_devices *devices, dec_owner owner)
{
    if (owner >= DEC_OWNER_LOGICAL) {
        return logical_device(devices, (uint32_t)(owner - DEC_OWNER_LOGICAL));
    }
    ecat_slave *slave = slave_of(devices->segment, owner);
    if (slave != NULL) {
        ecat_table_list(slave);
    }
    return slave != NULL ? slave->model : NULL;
}

bool ecat_stated_device(ecat_placed_devices *devices, size_t index, const dec_trace_key *key,
                        GArray *entries, dec_share *share)
{
    if (index >= devices->stated->len) {
        return false;
    }
    const stated_device *device = &g_array_index(devices->stated, stated_device, index);
    const GArray *stated = device->entries[key->direction];
    int64_t start = device->place.first_bits[key->direction] - (int64_t)key->address * 8;
    *share = (dec_share){.model = device->model, .first = key->size, .settled = true};
    g_array_set_size(entries, 0);
    for (guint i = 0; i < stated->len; i++) {
        dec_entry entry = g_array_index(stated, dec_entry, i);
        int64_t offset = start + entry.bit_offset;
        if (offset >= 0 && offset + entry.bits <= (int64_t)key->size * 8) {
            entry.bit_offset = (uint32_t)offset;
            share->first = MIN(share->first, entry.bit_offset / 8);
            share->past = (entry.bit_offset + entry.bits + 7) / 8;
            g_array_append_val(entries, entry);
            dec_model_set_listed(device->model, device->model->view.process_data_count > 0);
        }
    }
    return true;
}

/* Where a slave's FMMU of that direction starts that holds the address; else DEC_UNKNOWN. */
static int64_t start_of_fmmu(const ecat_slave *slave, dec_direction direction, uint64_t address)
{
    for (size_t i = 0; slave != NULL && i < slave->fmmu_count; i++) {
        const dec_fmmu *fmmu = &slave->fmmus[i];
        bool carries = direction == DEC_OUTPUT ? fmmu->writes : fmmu->reads;
        if (carries && address >= fmmu->logical &&
            address < (uint64_t)fmmu->logical + fmmu->length) {
            return fmmu->logical;
        }
    }
    return DEC_UNKNOWN;
}

/* Appends the slave's own mapping, unless it is a default that the frames have refuted. */
static bool add_own_entries(const ecat_placed_devices *devices, const ecat_slave *slave,
                            dec_direction direction, GArray *entries)
{
    guint before = entries->len;
    for (guint i = 0; slave != NULL && i < slave->layout.entries->len; i++) {
        const dec_entry *entry = &g_array_index(slave->layout.entries, dec_entry, i);
        bool has_fallen = entry->source == DEC_SOURCE_DEFAULT &&
                          dec_survey_refutes(devices->survey, slave->model, direction);
        if (entry->direction == direction && entry->index != 0 && !has_fallen) {
            g_array_append_val(entries, *entry);
        }
    }
    return entries->len > before;
}

/* Offsets count from the start of the FMMU if that is known, and else from the first guess. */
static void add_guesses(const ecat_placed_devices *devices, const ecat_slave *slave,
                        dec_model *model, dec_direction direction, GArray *entries)
{
    g_autoptr(GArray) guesses = dec_survey_guesses(devices->survey, model, direction);
    if (guesses->len == 0) {
        return;
    }
    uint64_t first = g_array_index(guesses, dec_located, 0).address;
    int64_t start = start_of_fmmu(slave, direction, first);
    if (start == DEC_UNKNOWN) {
        start = (int64_t)first;
        dec_facts_set_code(model->settings, address_keys[direction], start);
    }
    for (guint i = 0; i < guesses->len; i++) {
        const dec_located *guess = &g_array_index(guesses, dec_located, i);
        dec_entry entry = guess->entry;
        entry.bit_offset = (uint32_t)(guess->address - (uint64_t)start) * 8 + entry.bit_offset % 8;
        g_array_append_val(entries, entry);
    }
}

static void publish(ecat_placed_devices *devices, dec_owner owner)
{
    ecat_slave *slave = owner < DEC_OWNER_LOGICAL ? slave_of(devices->segment, owner) : NULL;
    dec_model *model = ecat_placed_device(devices, owner);
    if (model == NULL) {
        return;
    }
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    if (slave == NULL) {
        dec_facts_clear(model->settings);
    }
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        if (!add_own_entries(devices, slave, direction, entries)) {
            add_guesses(devices, slave, model, direction, entries);
        }
    }
    dec_model_set_process_data(model, (const dec_entry *)entries->data, entries->len);
    if (slave == NULL) {
        dec_model_set_listed(model, entries->len > 0);
    }
}

void ecat_placed_devices_publish(ecat_placed_devices *devices)
{
    g_autoptr(GArray) before = devices->published;
    devices->published = dec_survey_owners(devices->survey);
    for (guint i = 0; i < before->len; i++) {
        if (!dec_owners_hold(devices->published, g_array_index(before, dec_owner, i))) {
            publish(devices, g_array_index(before, dec_owner, i));
        }
    }
    for (guint i = 0; i < devices->published->len; i++) {
        publish(devices, g_array_index(devices->published, dec_owner, i));
    }
}

void ecat_placed_devices_follow_state(ecat_placed_devices *devices)
{
    bool running = ecat_bus_should_run(devices->segment);
    if (running == devices->running) {
        return;
    }
    devices->running = running;
    GHashTableIter each;
    void *model = NULL;
    g_hash_table_iter_init(&each, devices->logical);
    while (g_hash_table_iter_next(&each, NULL, &model)) {
        dec_model_set_operational(model, running);
    }
}
