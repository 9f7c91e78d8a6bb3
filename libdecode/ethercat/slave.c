#include "ethercat/slave.h"

#include "ethercat/bus_state.h"
#include "ethercat/config.h"
#include "ethercat/eeprom.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/layout.h"
#include "ethercat/left_out.h"
#include "ethercat/link_errors.h"
#include "ethercat/mailbox.h"
#include "ethercat/ports.h"
#include "ethercat/presence.h"
#include "ethercat/sdo.h"
#include "ethercat/segment.h"
#include "ethercat/slave_table.h"
#include "ethercat/state_findings.h"
#include "ethercat/stuck.h"
#include "ethercat/sync0.h"
#include "ethercat/topology.h"
#include "ethercat/watchdog.h"
#include "ethercat/watchdog_trip.h"

#include <inttypes.h>

enum { DIFFERENCES_SHOWN = 4 };

static void list_fmmus(ecat_slave *slave)
{
    slave->fmmu_count = 0;
    slave->fmmu_source = DEC_SOURCE_UNKNOWN;
    for (unsigned n = 0; n < DEC_FMMUS; n++) {
        dec_fmmu *fmmu = &slave->fmmus[slave->fmmu_count];
        dec_source source = ecat_config_fmmu(&slave->config, n, fmmu);
        if (source != DEC_SOURCE_UNKNOWN && dec_fmmu_bits(fmmu) > 0) {
            slave->fmmu_count++;
            slave->fmmu_source = MAX(slave->fmmu_source, source);
        }
    }
}

void ecat_slave_remapped(ecat_slave *slave)
{
    slave->layout.stale = true;
    slave->changed_since_proof = true;
    ecat_image_invalidate(slave);
}

/* Its FMMUs may have moved, so both its old and its new datagrams are out of date. */
static void reconfigured(ecat_slave *slave)
{
    uint64_t alias;
    ecat_config_number(&slave->config, DEC_REG_ALIAS, 2, &alias);
    ecat_table_note_alias(slave, (uint16_t)alias);
    ecat_image_invalidate(slave);
    list_fmmus(slave);
    ecat_slave_remapped(slave);
}

void ecat_slave_drop_preset(ecat_slave *slave)
{
    if (slave->follows_preset) {
        slave->follows_preset = false;
        ecat_config_forget(&slave->config, dec_description_source(slave->preset->objects));
        reconfigured(slave);
    }
}

static void model_changed(void *owner, uint16_t index)
{
    ecat_slave *slave = owner;
    if (slave->model->knowledge.preset != slave->preset) {
        ecat_slave_drop_preset(slave);
    }
    if (index == 0 || dec_index_sets_up_pdos(index)) {
        ecat_slave_remapped(slave);
    }
}

ecat_slave *ecat_slave_new(ecat_segment *segment, uint16_t station, int32_t position)
{
    dec_model *model =
        dec_model_new(segment->core, segment->net, station != 0 ? station : DEC_UNKNOWN, position);
    if (model == NULL) {
        return NULL;
    }
    ecat_slave *slave = g_new0(ecat_slave, 1);
    slave->segment = segment;
    slave->model = model;
    slave->station = station;
    slave->position = position;
    dec_model_set_listed(model, false);
    ecat_layout_init(&slave->layout);
    slave->presence = ecat_presence_new();
    slave->ports = ecat_ports_new();
    slave->uplink = g_new0(ecat_uplink, 1);
    slave->esm = ecat_esm_new(slave);
    slave->state_findings = ecat_state_findings_new();
    slave->stuck = ecat_stuck_new();
    slave->eeprom = ecat_eeprom_new();
    slave->mailbox = ecat_mailbox_new();
    slave->sdo = ecat_sdo_new(slave);
    slave->watchdog = ecat_watchdog_new(segment, slave);
    slave->trips = ecat_trips_new();
    slave->sync0 = ecat_sync0_new();
    slave->link_errors = ecat_link_errors_new();
    model->owner = slave;
    model->on_change = model_changed;
    return slave;
}

void ecat_slave_free(ecat_slave *slave)
{
    slave->model->on_change = NULL;
    ecat_layout_clear(&slave->layout);
    ecat_eeprom_free(slave->eeprom);
    ecat_mailbox_free(slave->mailbox);
    ecat_sdo_free(slave->sdo);
    ecat_watchdog_free(slave->watchdog);
    g_free(slave->presence);
    g_free(slave->ports);
    g_free(slave->uplink);
    g_free(slave->esm);
    g_free(slave->state_findings);
    g_free(slave->stuck);
    g_free(slave->trips);
    g_free(slave->sync0);
    g_free(slave->link_errors);
    g_free(slave);
}

static void load_preset(ecat_config *config, const dec_preset *preset)
{
    dec_source source = dec_description_source(preset->objects);
    for (guint i = 0; preset->registers != NULL && i < preset->registers->len; i++) {
        const dec_register_write *write = &g_array_index(preset->registers, dec_register_write, i);
        dec_memory memory = {.address = write->address};
        memory.data = g_bytes_get_data(write->data, &memory.size);
        ecat_config_store(config, &memory, source);
    }
    if (preset->alias > 0) {
        uint16_t alias = GUINT16_TO_LE((uint16_t)preset->alias);
        ecat_config_store(config, &(dec_memory){DEC_REG_ALIAS, sizeof alias, (uint8_t *)&alias},
                          source);
    }
}

void ecat_slave_apply_preset(ecat_slave *slave, const dec_preset *preset)
{
    slave->preset = preset;
    slave->follows_preset = true;
    load_preset(&slave->config, preset);
    reconfigured(slave);
}

void ecat_slave_merge(ecat_slave *into, ecat_slave *from)
{
    for (size_t at = 0; at < ECAT_CONFIG_SIZE; at++) {
        if (from->config.sources[at] > into->config.sources[at]) {
            into->config.sources[at] = from->config.sources[at];
            into->config.bytes[at] = from->config.bytes[at];
        }
    }
    from->config = (ecat_config){0};
    reconfigured(from);
    reconfigured(into);
    ecat_eeprom_merge(into, from);
    ecat_presence_merge(into, from);
    ecat_ports_merge(into, from);
    ecat_esm_merge(into, from);
}

/* Keeps the present configuration for the report and for --learn, unless another got further. */
static void keep_working(ecat_slave *slave, ecat_proof proof)
{
    if (proof < slave->proof || (slave->proof != ECAT_UNTRIED && !slave->changed_since_proof)) {
        slave->proof = MAX(slave->proof, proof);
        return;
    }
    slave->proof = proof;
    slave->working = slave->config;
    ecat_layout_update(slave);
    dec_preset *preset = dec_model_remember(slave->model);
    ecat_config_save(&slave->config, preset);
    ecat_layout_save(slave, preset);
    slave->changed_since_proof = false;
}

void ecat_slave_requested(ecat_slave *slave, dec_al_state before, dec_al_state wanted)
{
    ecat_eeprom_interpret(slave);
    ecat_left_out_requested(slave, wanted);
    ecat_sync0_requested(slave, wanted);
    if (wanted == DEC_AL_INIT) {
        ecat_mailbox_reset(slave);
    }
    bool rising = wanted >= DEC_AL_SAFEOP && before < wanted;
    if (rising && (before != DEC_AL_UNKNOWN || slave->fmmu_count > 0)) {
        keep_working(slave, wanted == DEC_AL_OP ? ECAT_ACCEPTED : ECAT_TRIED);
    }
    if (rising && before < DEC_AL_SAFEOP) {
        ecat_mismatch_check(slave, NULL);
    }
}

void ecat_slave_reached(ecat_slave *slave, dec_al_state before, dec_al_state state)
{
    slave->seen_in_init = slave->seen_in_init || state == DEC_AL_INIT;
    ecat_left_out_postpone(slave->segment);
    if (state >= DEC_AL_SAFEOP && before < state && before != DEC_AL_UNKNOWN) {
        keep_working(slave, state == DEC_AL_OP ? ECAT_RAN : ECAT_ACCEPTED);
    } else if (state == DEC_AL_OP && slave->fmmu_count > 0) {
        keep_working(slave, ECAT_RAN);
    }
}

void ecat_slave_restarted(ecat_slave *slave)
{
    if (ecat_esm_status(slave).state == DEC_AL_INIT) {
        dec_model_forget_writes(slave->model, 0, UINT16_MAX);
        ecat_sync0_restarted(slave);
    }
}

static bool is_clearing(const dec_memory *memory)
{
    return memory->data[0] == 0 && memcmp(memory->data, memory->data + 1, memory->size - 1) == 0;
}

static void learn_registers(ecat_slave *slave, const dec_memory *memory)
{
    if (!ecat_config_covers(memory) ||
        !ecat_config_store(&slave->config, memory, DEC_SOURCE_WIRE)) {
        return;
    }
    reconfigured(slave);

    /* A master that shuts down clears some registers before it asks for a lower state. */
    if (ecat_esm_in_op(slave) && ecat_esm_status(slave).state == DEC_AL_OP &&
        !is_clearing(memory)) {
        keep_working(slave, ECAT_RAN);
    }
}

void ecat_slave_configure(ecat_slave *slave, const dec_memory *memory)
{
    if (ecat_esm_status(slave).state == DEC_AL_INIT &&
        dec_memory_touches(memory, DEC_REG_SM, DEC_SM_SIZE)) {
        ecat_slave_drop_preset(slave);
    }
    learn_registers(slave, memory);

    if (slave->fmmu_count == 0 && dec_memory_touches(memory, DEC_REG_FMMU, DEC_FMMU_SIZE)) {
        ecat_presence_given_up(slave);
    }
    if (dec_memory_touches(memory, DEC_REG_ERROR_COUNTERS, DEC_ERROR_COUNTERS_SIZE)) {
        ecat_link_errors_clear(slave, memory);
    }
    if (dec_memory_touches(memory, DEC_REG_SYNC_ACTIVATION, 1)) {
        ecat_sync0_written(slave);
    }
}

void ecat_slave_write_off(ecat_slave *slave)
{
    static const uint8_t cleared[DEC_FMMUS * DEC_FMMU_SIZE];
    ecat_slave_configure(slave, &(dec_memory){DEC_REG_FMMU, sizeof cleared, cleared});
}

void ecat_slave_write(ecat_slave *slave, const dec_memory *memory)
{
    if (memory->address >= DEC_REG_DIGITAL_OUTPUTS) {
        ecat_watchdog_written(slave, memory);
        ecat_mailbox_access(slave, memory, DEC_OUTPUT);
        return;
    }
    ecat_slave_configure(slave, memory);
    if (dec_memory_touches(memory, DEC_REG_SII_CONTROL, DEC_REG_SII_DATA - DEC_REG_SII_CONTROL)) {
        ecat_eeprom_command(slave, memory);
    }
    uint64_t control;
    if (dec_memory_get(memory, DEC_REG_AL_CONTROL, 1, &control)) {
        ecat_bus_state_single_request(slave, (uint8_t)control);
        ecat_esm_control(slave, (uint8_t)control, &slave->segment->core->now);
    }
}

void ecat_slave_read(ecat_slave *slave, const dec_memory *memory)
{
    if (memory->address >= DEC_REG_DIGITAL_OUTPUTS) {
        ecat_mailbox_access(slave, memory, DEC_INPUT);
        return;
    }
    if (dec_memory_touches(memory, DEC_REG_AL_STATUS, DEC_REG_AL_CODE + 2 - DEC_REG_AL_STATUS)) {
        slave->segment->activity.state_polls++;
        ecat_esm_read(slave, memory);
    }
    /* The start time reads as the time of the next pulse, which changes in every cycle. */
    if (!dec_memory_touches(memory, DEC_REG_SYNC_START, sizeof(uint64_t))) {
        learn_registers(slave, memory);
    }
    if (dec_memory_touches(memory, DEC_REG_SII_CONTROL,
                           DEC_REG_SII_DATA + 1 - DEC_REG_SII_CONTROL)) {
        ecat_eeprom_read(slave, memory);
    }
    if (dec_memory_touches(memory, DEC_REG_ERROR_COUNTERS, DEC_ERROR_COUNTERS_SIZE)) {
        ecat_link_errors_read(slave, memory);
    }
    if (dec_memory_touches(memory, DEC_REG_MAILBOX_IN_STATUS, 1)) {
        ecat_sdo_polled(slave);
    }
    ecat_ports_read(slave, memory);
    if (dec_memory_touches(memory, DEC_REG_WATCHDOG_STATUS, 3)) {
        ecat_trips_read(slave, memory);
    }
}

const char *ecat_slave_origin(const ecat_slave *slave)
{
    const char *origin = dec_knowledge_origin(&slave->model->knowledge);
    return origin != NULL || slave->preset == NULL ? origin
                                                   : dec_description_origin(slave->preset->objects);
}

static void append_fact(GString *out, const dec_fact *fact)
{
    if (fact->type == DEC_FACT_TEXT) {
        g_string_append(out, fact->text);
    } else if (fact->type == DEC_FACT_REAL) {
        char number[G_ASCII_DTOSTR_BUF_SIZE];
        g_string_append(out, g_ascii_formatd(number, sizeof number, "%g", fact->real));
    } else if (fact->type == DEC_FACT_CODE) {
        g_string_append_printf(out, "0x%" PRIX64, (uint64_t)fact->integer);
    } else {
        g_string_append_printf(out, "%" PRId64, fact->integer);
    }
}

/* A config file tells only lengths and logical addresses; the other registers are filled in. */
static bool is_told(const dec_preset *preset, const char *key)
{
    return dec_description_source(preset->objects) != DEC_SOURCE_CONFIG ||
           g_str_has_suffix(key, ".length") || g_str_has_suffix(key, ".logical");
}

static void note_differences(ecat_slave *slave)
{
    ecat_config config = {0};
    dec_facts *filed = dec_facts_new();
    load_preset(&config, slave->preset);
    ecat_config_list(&config, filed);
    g_autoptr(GString) text = g_string_new(NULL);
    size_t count = 0;
    for (size_t i = 0; i < dec_facts_count(filed); i++) {
        const dec_fact *said = dec_facts_at(filed, i);
        const dec_fact *seen = dec_facts_find(slave->model->settings, said->key);
        if (seen == NULL || !is_told(slave->preset, said->key) ||
            (seen->integer == said->integer && seen->real == said->real &&
             g_strcmp0(seen->text, said->text) == 0)) {
            continue;
        }
        if (count++ < DIFFERENCES_SHOWN) {
            g_string_append_printf(text, "%s%s is ", count > 1 ? "; " : "", said->key);
            append_fact(text, seen);
            g_string_append(text, ", not ");
            append_fact(text, said);
        }
    }
    if (count > 0) {
        dec_model_note(slave->model, "The wire overrides %s: %s%s.", ecat_slave_origin(slave),
                       text->str, count > DIFFERENCES_SHOWN ? "; and more" : "");
    }
    dec_facts_free(filed);
}

void ecat_slave_refresh(ecat_slave *slave)
{
    ecat_eeprom_interpret(slave);
    ecat_layout_update(slave);
    dec_facts *settings = slave->model->settings;
    dec_facts_clear(settings);
    ecat_config_list(slave->proof == ECAT_UNTRIED ? &slave->config : &slave->working, settings);
    if (slave->preset != NULL && slave->preset == slave->model->knowledge.preset) {
        note_differences(slave);
    }
    ecat_watchdog_list(slave, settings);
}

void ecat_slave_finish(ecat_slave *slave)
{
    ecat_sdo_finish(slave);
    ecat_esm_finish(slave);
    ecat_stuck_finish(slave);
    if (slave->listed && slave->proof == ECAT_UNTRIED) {
        ecat_eeprom_interpret(slave);
        keep_working(slave, ECAT_UNTRIED);
    }
}
