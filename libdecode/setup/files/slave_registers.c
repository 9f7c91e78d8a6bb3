#include "setup/files/slave_registers.h"

#include <string.h>

enum {
    SM_START = 0,
    SM_LENGTH = 2,
    SM_CONTROL = 4,
    SM_CONTROL_OUTPUTS = 0x64, /* buffered, written by the master, feeds the watchdog */
    SM_CONTROL_INPUTS = 0x20,

    FMMU_LOGICAL = 0,
    FMMU_LENGTH = 4,
    FMMU_FIRST_BIT = 6,
    FMMU_LAST_BIT = 7,
    FMMU_PHYSICAL = 8,
    FMMU_TYPE = 11,
    FMMU_ACTIVATE = 12,
    FMMU_READS = 1,
    FMMU_WRITES = 2,

    MADE_UP_STRIDE = 0x0800
};

void dec_slave_registers_write(dec_slave_registers *registers, size_t address, const uint8_t *data,
                               size_t size)
{
    for (size_t i = 0; i < size && address + i < DEC_REG_MEMORY; i++) {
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

static size_t manager_address(const dec_slave_buffer *buffer)
{
    return DEC_REG_SM + buffer->sync_manager * DEC_SM_SIZE;
}

static unsigned start_of(const dec_slave_registers *registers, const dec_slave_buffer *buffer)
{
    dec_cursor in = dec_cursor_over(registers->bytes + manager_address(buffer), DEC_SM_SIZE);
    dec_sm manager;
    dec_sm_parse(&in, &manager);
    return manager.start;
}

void dec_slave_registers_add_buffer(dec_slave_registers *registers, const dec_slave_buffer *buffer)
{
    if (start_of(registers, buffer) != 0) {
        return;
    }
    uint32_t made_up = DEC_REG_MEMORY + buffer->sync_manager * MADE_UP_STRIDE;
    uint8_t usual = buffer->direction == DEC_OUTPUT ? SM_CONTROL_OUTPUTS : SM_CONTROL_INPUTS;
    uint8_t manager[DEC_SM_SIZE] = {
        [SM_CONTROL] = buffer->control != DEC_UNKNOWN ? (uint8_t)buffer->control : usual,
        [DEC_SM_ACTIVATE_OFFSET] = 1};
    put(manager + SM_START, buffer->start != DEC_UNKNOWN ? (uint32_t)buffer->start : made_up, 2);
    put(manager + SM_LENGTH, (buffer->bits + 7) / 8, 2);
    dec_slave_registers_write(registers, manager_address(buffer), manager, sizeof manager);
}

bool dec_slave_registers_is_mapped(const dec_slave_registers *registers,
                                   const dec_slave_buffer *buffer)
{
    unsigned start = start_of(registers, buffer);
    for (size_t i = 0; i < DEC_FMMUS; i++) {
        dec_cursor in =
            dec_cursor_over(registers->bytes + DEC_REG_FMMU + i * DEC_FMMU_SIZE, DEC_FMMU_SIZE);
        dec_fmmu fmmu;
        if (dec_fmmu_parse(&in, &fmmu) && fmmu.active && start >= fmmu.physical &&
            start - fmmu.physical < fmmu.length) {
            return true;
        }
    }
    return false;
}

void dec_slave_registers_map(dec_slave_registers *registers, const dec_slave_buffer *buffer,
                             uint64_t logical_bit)
{
    uint64_t last_bit = logical_bit % 8 + buffer->bits - 1;
    uint8_t fmmu[DEC_FMMU_SIZE] = {[FMMU_FIRST_BIT] = (uint8_t)(logical_bit % 8),
                                   [FMMU_LAST_BIT] = (uint8_t)(last_bit % 8),
                                   [FMMU_TYPE] =
                                       buffer->direction == DEC_OUTPUT ? FMMU_WRITES : FMMU_READS,
                                   [FMMU_ACTIVATE] = 1};
    put(fmmu + FMMU_LOGICAL, logical_bit / 8, 4);
    put(fmmu + FMMU_LENGTH, last_bit / 8 + 1, 2);
    put(fmmu + FMMU_PHYSICAL, start_of(registers, buffer), 2);
    for (size_t at = DEC_REG_FMMU; at < DEC_REG_FMMU + DEC_FMMUS * DEC_FMMU_SIZE;
         at += DEC_FMMU_SIZE) {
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
        {DEC_REG_WATCHDOG_DIVIDER, 2, 1, true},
        {DEC_REG_PDI_WATCHDOG_TIME, 2, 1, true},
        {DEC_REG_WATCHDOG_TIME, 2, 1, true},
        {DEC_REG_SM, DEC_SM_SIZE, DEC_SMS, false},
        {DEC_REG_FMMU, DEC_FMMU_SIZE, DEC_FMMUS, false},
        {DEC_REG_SYNC0_CYCLE, 4, 2, false},
        {DEC_REG_SYNC_ACTIVATION, 1, 1, false},
    };
    static const uint8_t zeros[DEC_FMMU_SIZE] = {0};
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
