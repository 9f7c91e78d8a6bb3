/* A slave controller, and the state machine of the device behind it. */
#include "scenario/ethercat_player.h"

enum {
    DRIVE_OUTPUTS = 0x1100,
    DRIVE_INPUTS = 0x1400,
    SIM_FMMUS = 3,
    SII_READ_SIZE = 8,
    SII_GENERAL_SIZE = 32,
    EMCY_COMMUNICATION = 0x8100
};

static uint64_t get(const ethercat_slave *slave, unsigned address, size_t size)
{
    return number_at(slave->memory + address, size);
}

dec_al_state state_of(const ethercat_slave *slave)
{
    return dec_al_state_of(slave->memory[DEC_REG_AL_STATUS]);
}

void set_al_status(ethercat_slave *slave, dec_al_state state, uint16_t code)
{
    slave->memory[DEC_REG_AL_STATUS] = (uint8_t)(state | (code != 0 ? DEC_AL_ERROR : 0));
    put_number(slave->memory + DEC_REG_AL_CODE, 2, code);
    slave->controller->outputs_blocked = code != 0;
}

void reset_controller(ethercat_slave *slave)
{
    g_queue_clear_full(&slave->controller->replies, (GDestroyNotify)g_byte_array_unref);
    slave->controller->fed_ns = 0;
    memset(slave->memory, 0, sizeof slave->memory);
    put_number(slave->memory + DEC_REG_WATCHDOG_DIVIDER, 2, DEC_DEFAULT_WATCHDOG_DIVIDER);
    put_number(slave->memory + DEC_REG_WATCHDOG_TIME, 2, DEC_DEFAULT_WATCHDOG_TIME);
    set_al_status(slave, DEC_AL_INIT, 0);
}

unsigned data_sync_manager(const ethercat_slave *slave, dec_direction direction)
{
    return (slave->device->has_mailbox ? 2U : 0U) + direction;
}

uint16_t data_address(const ethercat_slave *slave, dec_direction direction)
{
    if (slave->device->has_mailbox) {
        return direction == DEC_OUTPUT ? DRIVE_OUTPUTS : DRIVE_INPUTS;
    }
    return direction == DEC_OUTPUT ? DEC_REG_DIGITAL_OUTPUTS : DEC_REG_MEMORY;
}

uint16_t assigned_pdo(const sim_device *device, dec_direction direction, unsigned number)
{
    uint16_t assignment = (uint16_t)(OUTPUT_ASSIGNMENT + direction);
    return number < object_value(device, assignment, 0)
               ? (uint16_t)object_value(device, assignment, (uint8_t)(number + 1))
               : 0;
}

static size_t pack_all(const sim_device *device, dec_direction direction, uint8_t *image)
{
    size_t bits = 0;
    uint16_t pdo;
    for (unsigned n = 0; (pdo = assigned_pdo(device, direction, n)) != 0; n++) {
        bits = pack_pdo(device, pdo, image, bits);
    }
    return bits;
}

size_t process_bits(const sim_device *device, dec_direction direction)
{
    return pack_all(device, direction, NULL);
}

void step_slave(ethercat_slave *slave)
{
    sim_device *device = slave->device;
    size_t bits = 0;
    uint16_t pdo;
    for (unsigned n = 0;
         state_of(slave) == DEC_AL_OP && (pdo = assigned_pdo(device, DEC_OUTPUT, n)) != 0; n++) {
        bits = unpack_pdo(device, pdo, slave->memory + data_address(slave, DEC_OUTPUT), bits);
    }
    if (device->step != NULL) {
        device->step(device);
    }
    if (state_of(slave) >= DEC_AL_SAFEOP) {
        pack_all(device, DEC_INPUT, slave->memory + data_address(slave, DEC_INPUT));
    }
}

void check_watchdog(const scenario *bus, ethercat_slave *slave)
{
    int64_t limit_ns = dec_watchdog_ns((uint16_t)get(slave, DEC_REG_WATCHDOG_DIVIDER, 2),
                                       (uint16_t)get(slave, DEC_REG_WATCHDOG_TIME, 2));
    int64_t fed_ns = slave->controller->fed_ns;
    if (fed_ns == 0 || limit_ns == 0 || bus->now_ns - fed_ns <= limit_ns) {
        return;
    }
    slave->controller->fed_ns = 0;
    slave->memory[DEC_REG_WATCHDOG_STATUS] = 0;
    slave->memory[DEC_REG_WATCHDOG_COUNTER]++;
    if (state_of(slave) == DEC_AL_OP && slave->device->has_mailbox) {
        set_al_status(slave, DEC_AL_SAFEOP, DEC_AL_CODE_WATCHDOG);
        if (slave->device->trip != NULL) {
            slave->device->trip(slave->device, 0, EMCY_COMMUNICATION);
        }
    }
}

static uint16_t objection_to(const ethercat_slave *slave, dec_al_state wanted)
{
    if (wanted == slave->balks_at) {
        return slave->refusal;
    }
    if (wanted == DEC_AL_UNKNOWN || wanted > 2 * state_of(slave) + 1) {
        return DEC_AL_CODE_INVALID_CHANGE;
    }
    for (dec_direction side = DEC_OUTPUT; wanted == DEC_AL_SAFEOP && side <= DEC_INPUT; side++) {
        unsigned sm = DEC_REG_SM + data_sync_manager(slave, side) * DEC_SM_SIZE;
        if (get(slave, sm + 2, 2) != (process_bits(slave->device, side) + 7) / 8) {
            return side == DEC_OUTPUT ? DEC_AL_CODE_INVALID_OUTPUTS : DEC_AL_CODE_INVALID_INPUTS;
        }
    }
    return 0;
}

static void take_request(ethercat_slave *slave)
{
    uint8_t control = slave->memory[DEC_REG_AL_CONTROL];
    dec_al_state wanted = dec_al_state_of(control);
    bool in_error = (slave->memory[DEC_REG_AL_STATUS] & DEC_AL_ERROR) != 0;
    if (!slave->device->has_mailbox) {
        slave->memory[DEC_REG_AL_STATUS] = control;
        slave->controller->outputs_blocked = false;
    } else if ((in_error && (control & DEC_AL_ERROR) == 0 && wanted != DEC_AL_INIT) ||
               (wanted == slave->balks_at && slave->refusal == 0)) {
        return;
    } else {
        uint16_t code = objection_to(slave, wanted);
        set_al_status(slave, code != 0 ? state_of(slave) : wanted, code);
    }
    if (state_of(slave) >= DEC_AL_SAFEOP) {
        pack_all(slave->device, DEC_INPUT, slave->memory + data_address(slave, DEC_INPUT));
    }
}

static void add_category(GByteArray *sii, unsigned type, GByteArray *content)
{
    append_number(content, content->len % 2, 0);
    append_number(sii, 2, type);
    append_number(sii, 2, content->len / 2);
    g_byte_array_append(sii, content->data, content->len);
    g_byte_array_set_size(content, 0);
}

static void list_pdos(const ethercat_slave *slave, dec_direction direction, GByteArray *out)
{
    uint16_t pdo;
    for (unsigned n = 0; (pdo = assigned_pdo(slave->device, direction, n)) != 0; n++) {
        uint8_t count = (uint8_t)object_value(slave->device, pdo, 0);
        append_number(out, 8,
                      pdo | (unsigned)count << 16 | data_sync_manager(slave, direction) << 24);
        for (uint8_t subindex = 1; subindex <= count; subindex++) {
            uint64_t entry = object_value(slave->device, pdo, subindex);
            append_number(out, 8, entry >> 16 | (entry >> 8 & 0xFF) << 16 | (entry & 0xFF) << 40);
        }
    }
}

GByteArray *build_sii(const ethercat_slave *slave)
{
    const sim_device *device = slave->device;
    GByteArray *sii = g_byte_array_new();
    append_number(sii, DEC_SII_CATEGORIES * 2, 0);
    for (uint8_t subindex = DEC_SUB_VENDOR_ID; subindex <= (uint8_t)DEC_SUB_SERIAL; subindex++) {
        if (find_object(device, DEC_OBJ_IDENTITY, subindex) != NULL) {
            put_number(sii->data + DEC_SII_IDENTITY * 2 + (subindex - 1) * 4, 4,
                       object_value(device, DEC_OBJ_IDENTITY, subindex));
        }
    }
    g_autoptr(GByteArray) content = g_byte_array_new();
    guint length = (guint)MIN(strlen(device->name), UINT8_MAX);
    append_number(content, 2, 1 | length << 8);
    g_byte_array_append(content, (const uint8_t *)device->name, length);
    add_category(sii, DEC_SII_STRINGS, content);
    append_number(content, SII_GENERAL_SIZE, 0x01010000);
    add_category(sii, DEC_SII_GENERAL, content);
    list_pdos(slave, DEC_INPUT, content);
    add_category(sii, DEC_SII_TXPDO, content);
    list_pdos(slave, DEC_OUTPUT, content);
    add_category(sii, DEC_SII_RXPDO, content);
    append_number(sii, 2, DEC_SII_END);
    return sii;
}

static void read_sii(ethercat_slave *slave)
{
    const GByteArray *sii = slave->controller->sii;
    size_t start = get(slave, DEC_REG_SII_ADDRESS, 2) * 2;
    for (size_t i = 0; i < SII_READ_SIZE; i++) {
        slave->memory[DEC_REG_SII_DATA + i] =
            sii != NULL && start + i < sii->len ? sii->data[start + i] : UINT8_MAX;
    }
    put_number(slave->memory + DEC_REG_SII_CONTROL, 2, DEC_SII_READS_8);
}

static bool read_memory(scenario *bus, ethercat_slave *slave, const dec_memory *place,
                        uint8_t *data)
{
    bool mailbox =
        slave->device->has_mailbox && dec_memory_touches(place, MAILBOX_IN, SIM_MAILBOX_SIZE);
    if (mailbox || dec_memory_touches(place, MAILBOX_IN_STATUS, 1)) {
        fill_mailbox(slave);
    }
    if (mailbox && slave->memory[MAILBOX_IN_STATUS] != MAILBOX_FULL) {
        return false;
    }
    put_number(slave->memory + DEC_REG_SYSTEM_TIME, 8, system_time(bus));
    if (dec_memory_touches(place, DEC_REG_LOOP_STATUS, 1)) {
        update_link_status(bus, slave);
    }
    for (size_t i = 0; i < place->size; i++) {
        data[i] |= slave->memory[place->address + i];
    }
    if (mailbox && dec_memory_touches(place, MAILBOX_IN + SIM_MAILBOX_SIZE - 1, 1)) {
        slave->memory[MAILBOX_IN_STATUS] = 0;
    }
    return true;
}

static void write_memory(ethercat_slave *slave, const dec_memory *place)
{
    memcpy(slave->memory + place->address, place->data, place->size);
    if (dec_memory_touches(place, DEC_REG_AL_CONTROL, 1)) {
        take_request(slave);
    }
    if (dec_memory_touches(place, DEC_REG_SII_CONTROL, 2)) {
        read_sii(slave);
    }
    if (slave->device->has_mailbox &&
        dec_memory_touches(place, MAILBOX_OUT + SIM_MAILBOX_SIZE - 1, 1)) {
        take_message(slave);
    }
}

static unsigned map_logical(const scenario *bus, ethercat_slave *slave, const dec_command *command,
                            uint32_t address, uint8_t *data, size_t size)
{
    bool read = false;
    bool wrote = false;
    for (unsigned n = 0; n < SIM_FMMUS; n++) {
        dec_fmmu fmmu;
        dec_cursor in =
            dec_cursor_over(slave->memory + DEC_REG_FMMU + n * DEC_FMMU_SIZE, DEC_FMMU_SIZE);
        dec_fmmu_parse(&in, &fmmu);
        bool closed = fmmu.physical >= DEC_REG_DIGITAL_OUTPUTS && state_of(slave) < DEC_AL_SAFEOP;
        if (!fmmu.active || closed || fmmu.logical < address ||
            fmmu.logical + fmmu.length > address + size) {
            continue;
        }
        size_t bit = (size_t)(fmmu.logical - address) * 8 + fmmu.start_bit;
        size_t physical_bit = fmmu.physical * 8U + fmmu.physical_bit;
        if (fmmu.writes && command->writes && !slave->controller->outputs_blocked) {
            copy_bits(slave->memory, physical_bit, data, bit, dec_fmmu_bits(&fmmu));
            slave->controller->fed_ns = bus->now_ns;
            slave->memory[DEC_REG_WATCHDOG_STATUS] = 1;
            wrote = true;
        } else if (fmmu.reads && command->reads) {
            copy_bits(data, bit, slave->memory, physical_bit, dec_fmmu_bits(&fmmu));
            read = true;
        }
    }
    return read + (unsigned)wrote * (command->reads ? 2 : 1);
}

static bool is_meant(const ethercat_slave *slave, const dec_command *command, uint16_t adp)
{
    bool by_alias =
        (slave->memory[DEC_REG_ALIAS_ENABLE] & 1) != 0 && adp == get(slave, DEC_REG_ALIAS, 2);
    return command->addressing == DEC_BY_BROADCAST ||
           (command->addressing == DEC_BY_POSITION && adp == 0) ||
           (command->addressing == DEC_BY_STATION &&
            (adp == get(slave, DEC_REG_STATION, 2) || by_alias));
}

void pass_datagram(scenario *bus, ethercat_slave *slave, uint8_t *datagram)
{
    const dec_command *command = &dec_commands[datagram[0]];
    uint8_t *data = datagram + DEC_DATAGRAM_HEADER_SIZE;
    uint16_t adp = (uint16_t)number_at(datagram + 2, 2);
    dec_memory place = {(uint16_t)number_at(datagram + 4, 2),
                        number_at(datagram + 6, 2) & DEC_DATAGRAM_MAX_SIZE, data};
    unsigned counted = 0;
    if (command->addressing == DEC_BY_LOGICAL) {
        counted = map_logical(bus, slave, command, (uint32_t)number_at(datagram + 2, 4), data,
                              place.size);
    } else if (!is_meant(slave, command, adp)) {
        counted = command->spreads;
    } else if (command->reads) {
        counted = read_memory(bus, slave, &place, data);
    } else {
        write_memory(slave, &place);
        counted = 1;
    }
    if (command->addressing == DEC_BY_POSITION || command->addressing == DEC_BY_BROADCAST) {
        put_number(datagram + 2, 2, adp + 1U);
    }
    if (counted > 0) {
        put_number(data + place.size, 2, number_at(data + place.size, 2) + counted);
    }
}

void drop_slave(scenario *bus, unsigned position, dec_al_state state, uint16_t al_code)
{
    set_al_status(slave_at(bus, position), state, al_code);
}

void power_cycle(scenario *bus, unsigned position)
{
    reset_controller(slave_at(bus, position));
}

void set_register(ethercat_slave *slave, uint16_t address, size_t size, uint64_t value)
{
    put_number(slave->memory + address, size, value);
}
