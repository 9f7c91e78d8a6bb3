/* The configuration registers of a slave controller as a start-up leaves them, for a preset. */
#ifndef DEC_SETUP_FILES_SLAVE_REGISTERS_H
#define DEC_SETUP_FILES_SLAVE_REGISTERS_H

#include "dictionary/description.h"
#include "wire/registers.h"

/* All zeros is a controller that nothing was written to. */
typedef struct {
    uint8_t bytes[DEC_REG_MEMORY];
    bool written[DEC_REG_MEMORY];
} dec_slave_registers;

/* The process data of one sync manager. */
typedef struct {
    unsigned sync_manager;
    dec_direction direction;
    uint32_t bits;
    int32_t start;   /* in the controller's memory; when DEC_UNKNOWN, one is made up */
    int32_t control; /* the control byte; when DEC_UNKNOWN, the usual one */
} dec_slave_buffer;

/* A NULL `data` writes zeros. */
void dec_slave_registers_write(dec_slave_registers *registers, size_t address, const uint8_t *data,
                               size_t size);
/* Sets up the buffer's sync manager, unless it is set up already. */
void dec_slave_registers_add_buffer(dec_slave_registers *registers, const dec_slave_buffer *buffer);
/* Whether an FMMU leads to the buffer. */
bool dec_slave_registers_is_mapped(const dec_slave_registers *registers,
                                   const dec_slave_buffer *buffer);
/* Sets up a free FMMU that shows the buffer at that bit of the logical address space. */
void dec_slave_registers_map(dec_slave_registers *registers, const dec_slave_buffer *buffer,
                             uint64_t logical_bit);
/* Adds the watchdog, sync managers, FMMUs and SYNC set-up to the preset. */
void dec_slave_registers_copy(const dec_slave_registers *registers, dec_preset *preset);

#endif
