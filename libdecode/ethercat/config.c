#include "ethercat/config.h"

enum { FMMU_USED_SIZE = 13, SM_USED_SIZE = 5 };

static const struct {
    uint16_t address;
    uint16_t size;
} windows[] = {
    {DEC_REG_ALIAS, 2},
    {DEC_REG_ALIAS_ENABLE, 1},
    {DEC_REG_WATCHDOG_DIVIDER, 2},
    {DEC_REG_PDI_WATCHDOG_TIME, 2},
    {DEC_REG_WATCHDOG_TIME, 2},
    {DEC_REG_FMMU, DEC_FMMUS *DEC_FMMU_SIZE},
    {DEC_REG_SM, DEC_SMS *DEC_SM_SIZE},
    {DEC_REG_SYNC_ACTIVATION, 1},
    {DEC_REG_SYNC_START, 8},
    {DEC_REG_SYNC0_CYCLE, 8},
};

/* `address` is in a window. */
static size_t offset_of(unsigned address)
{
    size_t offset = 0;
    size_t i = 0;
    for (; address >= (unsigned)windows[i].address + windows[i].size; i++) {
        offset += windows[i].size;
    }
    return offset + address - windows[i].address;
}

/* The rest of a sync manager's registers is its status and the mailbox's handshake. */
static uint8_t setting_bits(unsigned address)
{
    static const uint8_t of_sm[DEC_SM_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0x01, 0x00};
    return address - DEC_REG_SM < DEC_SMS * DEC_SM_SIZE ? of_sm[address % DEC_SM_SIZE] : UINT8_MAX;
}

bool ecat_config_covers(const dec_memory *memory)
{
    if (memory->size == 1 && setting_bits(memory->address) == 0) {
        return false;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(windows); i++) {
        if (dec_memory_touches(memory, windows[i].address, windows[i].size)) {
            return true;
        }
    }
    return false;
}

bool ecat_config_store(ecat_config *config, const dec_memory *memory, dec_source source)
{
    bool changed = false;
    size_t base = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(windows); base += windows[i++].size) {
        size_t end =
            MIN(memory->address + memory->size, (size_t)windows[i].address + windows[i].size);
        for (unsigned address = MAX(memory->address, windows[i].address); address < end;
             address++) {
            size_t at = base + address - windows[i].address;
            uint8_t value = memory->data[address - memory->address] & setting_bits(address);
            changed = changed || config->bytes[at] != value || config->sources[at] != source;
            config->bytes[at] = value;
            config->sources[at] = (uint8_t)source;
        }
    }
    return changed;
}

void ecat_config_forget(ecat_config *config, dec_source source)
{
    for (size_t at = 0; at < ECAT_CONFIG_SIZE; at++) {
        if (config->sources[at] == source) {
            config->sources[at] = DEC_SOURCE_UNKNOWN;
            config->bytes[at] = 0;
        }
    }
}

static dec_source look_up(const ecat_config *config, unsigned address, size_t size, size_t used,
                          dec_cursor *out)
{
    size_t offset = offset_of(address);
    uint8_t source = DEC_SOURCE_WIRE;
    for (size_t i = 0; i < used; i++) {
        source = MIN(source, config->sources[offset + i]);
    }
    *out = dec_cursor_over(config->bytes + offset, size);
    return (dec_source)source;
}

dec_source ecat_config_number(const ecat_config *config, unsigned address, size_t size,
                              uint64_t *value)
{
    dec_cursor in;
    dec_source source = look_up(config, address, size, size, &in);
    *value = dec_read_le(&in, size);
    return source;
}

dec_source ecat_config_fmmu(const ecat_config *config, unsigned number, dec_fmmu *out)
{
    dec_cursor in;
    dec_source source =
        look_up(config, DEC_REG_FMMU + number * DEC_FMMU_SIZE, DEC_FMMU_SIZE, FMMU_USED_SIZE, &in);
    dec_fmmu_parse(&in, out);
    return source;
}

dec_source ecat_config_sm(const ecat_config *config, unsigned number, dec_sm *out)
{
    dec_cursor in;
    dec_source source =
        look_up(config, DEC_REG_SM + number * DEC_SM_SIZE, DEC_SM_SIZE, SM_USED_SIZE, &in);
    dec_sm_parse(&in, out);
    return source;
}

static dec_source watchdog_at(const ecat_config *config, unsigned address, int64_t *limit_ns)
{
    uint64_t divider;
    uint64_t time;
    if (ecat_config_number(config, DEC_REG_WATCHDOG_DIVIDER, 2, &divider) == DEC_SOURCE_UNKNOWN) {
        divider = DEC_DEFAULT_WATCHDOG_DIVIDER;
    }
    dec_source source = ecat_config_number(config, address, 2, &time);
    if (source == DEC_SOURCE_UNKNOWN) {
        time = DEC_DEFAULT_WATCHDOG_TIME;
        source = DEC_SOURCE_DEFAULT;
    }
    *limit_ns = dec_watchdog_ns((uint16_t)divider, (uint16_t)time);
    return source;
}

dec_source ecat_config_watchdog(const ecat_config *config, int64_t *limit_ns)
{
    return watchdog_at(config, DEC_REG_WATCHDOG_TIME, limit_ns);
}

ecat_sync ecat_config_sync(const ecat_config *config)
{
    uint64_t activation;
    uint64_t cycle;
    uint64_t sync1_cycle;
    dec_source source = ecat_config_number(config, DEC_REG_SYNC_ACTIVATION, 1, &activation);
    ecat_config_number(config, DEC_REG_SYNC0_CYCLE, 4, &cycle);
    ecat_config_number(config, DEC_REG_SYNC1_CYCLE, 4, &sync1_cycle);
    bool cyclic = (activation & DEC_SYNC_CYCLIC) != 0;
    return (ecat_sync){.source = source,
                       .activation = (uint8_t)activation,
                       .sync0 = cyclic && (activation & DEC_SYNC_0) != 0,
                       .sync1 = cyclic && (activation & DEC_SYNC_1) != 0,
                       .cycle_ns = (int64_t)cycle,
                       .sync1_cycle_ns = (int64_t)sync1_cycle};
}

typedef struct {
    char text[32];
} key_text;

static key_text key(const char *unit, unsigned number, const char *part)
{
    key_text made;
    g_snprintf(made.text, sizeof made.text, "%s%u.%s", unit, number, part);
    return made;
}

static void list_sync_managers(const ecat_config *config, dec_facts *settings)
{
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        if (ecat_config_sm(config, n, &sm) != DEC_SOURCE_UNKNOWN && sm.length > 0) {
            dec_facts_set_code(settings, key("sm", n, "start").text, sm.start);
            dec_facts_set_integer(settings, key("sm", n, "length").text, sm.length);
            dec_facts_set_code(settings, key("sm", n, "control").text, sm.control);
            dec_facts_set_flag(settings, key("sm", n, "enabled").text, sm.enabled);
        }
    }
}

static void list_fmmus(const ecat_config *config, dec_facts *settings)
{
    static const char *const types[] = {"unused", "inputs", "outputs", "inputs and outputs"};
    for (unsigned n = 0; n < DEC_FMMUS; n++) {
        dec_fmmu fmmu;
        if (ecat_config_fmmu(config, n, &fmmu) != DEC_SOURCE_UNKNOWN && fmmu.active) {
            dec_facts_set_text(settings, key("fmmu", n, "type").text,
                               types[fmmu.reads + 2 * fmmu.writes]);
            dec_facts_set_code(settings, key("fmmu", n, "logical").text, fmmu.logical);
            dec_facts_set_integer(settings, key("fmmu", n, "start_bit").text, fmmu.start_bit);
            dec_facts_set_integer(settings, key("fmmu", n, "bits").text, dec_fmmu_bits(&fmmu));
            dec_facts_set_code(settings, key("fmmu", n, "physical").text, fmmu.physical);
        }
    }
}

void ecat_config_list(const ecat_config *config, dec_facts *settings)
{
    uint64_t alias;
    if (ecat_config_number(config, DEC_REG_ALIAS, 2, &alias) != DEC_SOURCE_UNKNOWN && alias != 0) {
        dec_facts_set_integer(settings, "alias", (int64_t)alias);
    }
    list_sync_managers(config, settings);
    list_fmmus(config, settings);
    int64_t limit_ns;
    if (ecat_config_watchdog(config, &limit_ns) != DEC_SOURCE_DEFAULT) {
        dec_facts_set_ms(settings, "watchdog_ms", limit_ns);
    }
    if (watchdog_at(config, DEC_REG_PDI_WATCHDOG_TIME, &limit_ns) != DEC_SOURCE_DEFAULT) {
        dec_facts_set_ms(settings, "pdi_watchdog_ms", limit_ns);
    }
    ecat_sync sync = ecat_config_sync(config);
    if (sync.sync0 || sync.cycle_ns > 0) {
        dec_facts_set_flag(settings, "sync0.enabled", sync.sync0);
        dec_facts_set_ms(settings, "sync0.cycle_ms", sync.cycle_ns);
    }
    if (sync.sync1) {
        dec_facts_set_flag(settings, "sync1.enabled", true);
        dec_facts_set_ms(settings, "sync1.cycle_ms", sync.sync1_cycle_ns);
    }
}

void ecat_config_save(const ecat_config *config, dec_preset *preset)
{
    size_t base = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(windows); base += windows[i++].size) {
        size_t start = 0;
        for (size_t at = 0; at <= windows[i].size; at++) {
            if (at < windows[i].size && config->sources[base + at] != DEC_SOURCE_UNKNOWN) {
                continue;
            }
            if (at > start) {
                dec_preset_add_registers(preset, (uint16_t)(windows[i].address + start),
                                         config->bytes + base + start, at - start);
            }
            start = at + 1;
        }
    }
}
