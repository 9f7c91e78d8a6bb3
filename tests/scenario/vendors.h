/* Simulated ABB and Danfoss drives, written from the manuals and apart from the dictionaries. Each
 * has one PDO a direction: a word, then a reference or an actual value.
 *
 *     vendor_drive *drive = started(abb_feca(SIM_ABB_DRIVES));
 *     send_reference(drive, 10000);
 *     SEND_WORDS(drive, 0x047E, 0x047F);
 *     expect_healthy(drive->bus); */
#ifndef TESTS_SCENARIO_VENDORS_H
#define TESTS_SCENARIO_VENDORS_H

#include "scenario/device.h"

typedef enum {
    SIM_CIA402, /* in velocity mode */
    SIM_ABB_DRIVES,
    SIM_TRANSPARENT16,
    SIM_TRANSPARENT32,
    SIM_IC_SPEED,
    SIM_IC_MOTION,
    SIM_IC_AFE
} sim_profile;

typedef struct {
    sim_device *device;
    sim_profile profile;
    scenario *bus; /* on which it is the only device */
    bool on_can;
    /* Indexes, each with subindex 0. */
    uint16_t control;
    uint16_t reference;
    uint16_t status;
    uint16_t actual;
    /* A story may hold status bits at 1 or 0; not under CiA 402. */
    uint16_t status_forced_on;
    uint16_t status_forced_off;
    /* The behaviour's own. */
    uint16_t accepted; /* the last control word that had bit 10 */
    int state;
    bool faulted;
} vendor_drive;

/* An ACS880 with firmware 112; for Transparent 16, an ACS850 with early firmware. */
vendor_drive *abb_feca(sim_profile profile);
/* An ACS550. */
vendor_drive *abb_reca(sim_profile profile);
/* An ACS850. */
vendor_drive *abb_fcan(sim_profile profile);
/* Its identity numbers and the indexes of its iC words are made up: the manual gives none. */
vendor_drive *danfoss_ic7(sim_profile profile);

enum { FCAN_NODE_ID = 3 };

/* Starts the bus up. Returns the drive. */
vendor_drive *started(vendor_drive *drive);
void run_drive(vendor_drive *drive, unsigned cycles);
void send_output(vendor_drive *drive, uint16_t index, uint64_t value);
void send_reference(vendor_drive *drive, int64_t value);
/* Sends each control word in turn, for as long as a ramp takes. */
void send_words(vendor_drive *drive, const uint32_t *words, size_t count);
#define SEND_WORDS(drive, ...)                                                                     \
    send_words(drive, (const uint32_t[]){__VA_ARGS__},                                             \
               sizeof((const uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))
/* The drive trips, and the bus runs on. */
void trip_drive(vendor_drive *drive, uint16_t error_code);

enum { IC_POSITION_REFERENCE = 0x7002, IC_POSITION = 0x5F02 };

/* The behaviours. */
void step_abb_drives(sim_device *device);
void step_ic(sim_device *device);
/* Takes a control word that has bit 10, and returns the bits that rose. A rising bit 7 clears a
 * fault. */
uint16_t accept_control_word(vendor_drive *drive);
/* Moves the actual value one step along the ramp. True once it is at `target`. */
bool ramp_towards(vendor_drive *drive, int target, int step);
void show_status(vendor_drive *drive, unsigned status);

#endif
