/* One drive on either bus, started and exchanging process data, so that one story tests both. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "scenario/device.h"
#include "support/results.h"

/* For SUITE(). */
/* clang-format off */
#define ON_BOTH_BUSES(function) {#function "_on_ethercat", function, DEC_BUS_ETHERCAT}, \
                                {#function "_on_canopen", function, DEC_BUS_CANOPEN}
/* clang-format on */

enum {
    ERROR_CODE = 0x603F,
    CONTROL_WORD = 0x6040,
    STATUS_WORD = 0x6041,
    VL_TARGET = 0x6042,
    MODE = 0x6060,
    MODE_DISPLAY = 0x6061,
    POSITION = 0x6064,
    TARGET_POSITION = 0x607A,
    TARGET_VELOCITY = 0x60FF
};

scenario *rig_with(sim_device *drive);
/* The drive's id. */
const char *rig_device(void);
void rig_run_ms(scenario *bus, unsigned duration_ms);
/* Changes an output, and runs for a few cycles. */
void rig_send(scenario *bus, uint16_t index, int64_t value);
/* Changes an object in the drive, and runs for a few cycles. */
void rig_show(scenario *bus, sim_device *drive, uint16_t index, int64_t value);
/* Sets the mode, then sends 0x0006, 0x0007 and 0x000F. */
void rig_enable(scenario *bus, int mode);
/* These return the abort code, or 0. */
uint32_t rig_sdo_write(scenario *bus, uint16_t index, uint8_t subindex, uint64_t value);
uint32_t rig_sdo_read(scenario *bus, uint16_t index, uint8_t subindex);

#endif
