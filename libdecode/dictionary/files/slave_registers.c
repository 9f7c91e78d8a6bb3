#include "dictionary/files/slave_registers.h"

#include <string.h>

enum {
    WATCHDOG_DIVIDER = 0x0400,
    WATCHDOG_PDI = 0x0410,
    WATCHDOG_PROCESS_DATA = 0x0420,
    FMMUS = 0x0600,
    SYNC_MANAGERS = 0x0800,
    SYNC_ACTIVATION = 0x0981,
    SYNC_CYCLE_TIMES = 0x09A0,

    SM_SIZE = 8,
    SM_START = 0,
    SM_LENGTH = 2,
    SM_CONTROL = 4,
    SM_ACTIVATE = 6,
    SM_CONTROL_OUTPUTS = 0x64, /* buffered, written by the master, feeds the watchdog */
    SM_CONTROL_INPUTS = 0x20,

    FMMU_SIZE = 16,
    FMMU_LOGICAL = 0,
    FMMU_LENGTH = 4,
    FMMU_FIRST_BIT = 6,
    FMMU_LAST_BIT = 7,
    FMMU_PHYSICAL = 8,
    FMMU_TYPE = 11,
    FMMU_ACTIVATE = 12,
    FMMU_READS = 1,
    FMMU_WRITES = 2,

    MADE_UP_START = 0x1000,
    MADE_UP_STRIDE = 0x0800
};

void dec_slave_registers_write(dec_slave_registers *registers, size_t address, const uint8_t *data,
                               size_t size)
{
    for (size_t i = 0; i < size && address + i < DEC_SLAVE_REGISTER_SPACE; i++) {
        registers->bytes[address + i] = data != NULL ? data[i] : 0;
        registers->written[address + i] = true;
    }
}

static void put(uint8_t *at, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        at[i] = (uint8_t)(value >> (8 * i));
    }
}

static unsigned get16(const uint8_t *at)
{
    return at[0] | (unsigned)at[1] << 8;
}

static size_t manager_address(const dec_slave_buffer *buffer)
{
    return SYNC_MANAGERS + buffer->sync_manager * SM_SIZE;
}

static unsigned start_of(const dec_slave_registers *registers, const dec_slave_buffer *buffer)
{
    return get16(registers->bytes + manager_address(buffer) + SM_START);
}

void dec_slave_registers_add_buffer(dec_slave_registers *registers, const dec_slave_buffer *buffer)
{
    if (start_of(registers, buffer) != 0) {
        return;
    }
    uint32_t made_up = MADE_UP_START + buffer->sync_manager * MADE_UP_STRIDE;
    uint8_t usual = buffer->direction == DEC_OUTPUT ? SM_CONTROL_OUTPUTS : SM_CONTROL_INPUTS;
    uint8_t manager[SM_SIZE] = {
        [SM_CONTROL] = buffer->control != DEC_UNKNOWN ? (uint8_t)buffer->control : usual,
        [SM_ACTIVATE] = 1};
    put(manager + SM_START, buffer->start != DEC_UNKNOWN ? (uint32_t)buffer->start : made_up, 2);
    put(manager + SM_LENGTH, (buffer->bits + 7) / 8, 2);
    dec_slave_registers_write(registers, manager_address(buffer), manager, sizeof manager);
}

bool dec_slave_registers_is_mapped(const dec_slave_registers *registers,
                                   const dec_slave_buffer *buffer)
{
    unsigned start = start_of(registers, buffer);
    for (size_t i = 0; i < DEC_SLAVE_CHANNELS; i++) {
        const uint8_t *fmmu = registers->bytes + FMMUS + i * FMMU_SIZE;
        unsigned physical = get16(fmmu + FMMU_PHYSICAL);
        if (fmmu[FMMU_ACTIVATE] != 0 && start >= physical &&
            start < physical + get16(fmmu + FMMU_LENGTH)) {
            return true;
        }
    }
    return false;
}

void dec_slave_registers_map(dec_slave_registers *registers, const dec_slave_buffer *buffer,
                             uint64_t logical_bit)
{
    uint64_t last_bit = logical_bit % 8 + buffer->bits - 1;
    uint8_t fmmu[FMMU_SIZE] = {[FMMU_FIRST_BIT] = (uint8_t)(logical_bit % 8),
                               [FMMU_LAST_BIT] = (uint8_t)(last_bit % 8),
                               [FMMU_TYPE] =
                                   buffer->direction == DEC_OUTPUT ? FMMU_WRITES : FMMU_READS,
                               [FMMU_ACTIVATE] = 1};
    put(fmmu + FMMU_LOGICAL, logical_bit / 8, 4);
    put(fmmu + FMMU_LENGTH, last_bit / 8 + 1, 2);
    put(fmmu + FMMU_PHYSICAL, start_of(registers, buffer), 2);
    for (size_t at = FMMUS; at < FMMUS + DEC_SLAVE_CHANNELS * FMMU_SIZE; at += FMMU_SIZE) {
        if (registers->bytes[at + FMMU_ACTIVATE] == 0) {
            dec_slave_registers_write(registers, at, fmmu, sizeof fmmu);
            return;
        }
    }
}

void dec_slave_registers_copy(const dec_slave_registers *registers, dec_preset *preset)
{
    /* The start time of SYNC0 is not among them: a file holds a placeholder for it. */
    static const struct {
        uint16_t address;
        uint8_t size;
        uint8_t count;
        bool zero_matters;
    } blocks[] = {
        {WATCHDOG_DIVIDER, 2, 1, true},
        {WATCHDOG_PDI, 2, 1, true},
        {WATCHDOG_PROCESS_DATA, 2, 1, true},
        {SYNC_MANAGERS, SM_SIZE, DEC_SLAVE_CHANNELS, false},
        {FMMUS, FMMU_SIZE, DEC_SLAVE_CHANNELS, false},
        {SYNC_CYCLE_TIMES, 4, 2, false},
        {SYNC_ACTIVATION, 1, 1, false},
    };
    static const uint8_t zeros[FMMU_SIZE] = {0};
    for (size_t kind = 0; kind < G_N_ELEMENTS(blocks); kind++) {
        for (size_t i = 0; i < blocks[kind].count; i++) {
            size_t size = blocks[kind].size;
            size_t at = blocks[kind].address + i * size;
            if (registers->written[at] &&
                (blocks[kind].zero_matters || memcmp(registers->bytes + at, zeros, size) != 0)) {
                dec_preset_add_registers(preset, (uint16_t)at, registers->bytes + at, size);
            }
        }
    }
}
