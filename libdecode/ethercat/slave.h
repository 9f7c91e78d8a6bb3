/* One slave, and the modules that each look after a part of it. */
#ifndef DEC_ETHERCAT_SLAVE_H
#define DEC_ETHERCAT_SLAVE_H

#include "ethercat/config.h"
#include "ethercat/eeprom.h"
#include "ethercat/esm.h"
#include "ethercat/layout.h"
#include "ethercat/mailbox.h"
#include "ethercat/roster.h"
#include "ethercat/watchdog.h"

/* How far a configuration has been seen to work. */
typedef enum { ECAT_UNTRIED, ECAT_TRIED, ECAT_ACCEPTED, ECAT_RAN } ecat_proof;

struct ecat_slave {
    ecat_segment *segment;
    dec_model *model;
    int32_t position; /* or DEC_UNKNOWN */
    uint16_t station; /* 0 until it has one */
    bool addressed;   /* it answers to `station` at present */
    bool displaced;   /* another slave has been found at its position */
    bool listed;
    bool pinned; /* listed whatever else is known, because a finding names it */
    ecat_presence presence;

    ecat_config config;
    dec_fmmu fmmus[DEC_FMMUS]; /* the active ones */
    size_t fmmu_count;
    dec_source fmmu_source;   /* the strongest among them */
    const dec_preset *preset; /* may be NULL */
    bool follows_preset;      /* its registers are in `config` */
    ecat_config working;
    ecat_proof proof;
    bool changed_since_proof;

    ecat_esm esm;
    ecat_eeprom eeprom;
    ecat_mailbox mailbox;
    ecat_layout layout;
    ecat_guard guard;
    bool seen_in_init;
    bool sync_on;
    unsigned clock_faults; /* those reported since SYNC0 was last turned on, as bits */
    dec_record *clock_fault;
    dec_record *clock_idle;                          /* SYNC0 is off, and may yet be turned on */
    int16_t error_counters[DEC_ERROR_COUNTERS_SIZE]; /* DEC_UNKNOWN until read or cleared */
};

static inline bool ecat_slave_is_placed(const ecat_slave *slave)
{
    return slave->station != 0 && slave->position != DEC_UNKNOWN;
}

/* NULL past the limit on devices. */
ecat_slave *ecat_slave_new(ecat_segment *segment, uint16_t station, int32_t position);
void ecat_slave_free(ecat_slave *slave);
void ecat_slave_apply_preset(ecat_slave *slave, const dec_preset *preset);
/* The wire shows the slave being set up anew, or being another. */
void ecat_slave_drop_preset(ecat_slave *slave);
/* The file or capture that describes it, or NULL. */
const char *ecat_slave_origin(const ecat_slave *slave);
/* `from` turns out to be the same slave. */
void ecat_slave_merge(ecat_slave *into, ecat_slave *from);

void ecat_slave_read(ecat_slave *slave, const dec_memory *memory);
void ecat_slave_write(ecat_slave *slave, const dec_memory *memory);
/* The part of a write that a broadcast can do to each slave alike. */
void ecat_slave_configure(ecat_slave *slave, const dec_memory *memory);
/* Its mapping is out of date. */
void ecat_slave_remapped(ecat_slave *slave);

/* From the state machine. */
void ecat_slave_requested(ecat_slave *slave, dec_al_state before, dec_al_state wanted);
void ecat_slave_reached(ecat_slave *slave, dec_al_state before, dec_al_state state);
void ecat_slave_restarted(ecat_slave *slave);

/* Writes the device's process data and settings. */
void ecat_slave_refresh(ecat_slave *slave);
void ecat_slave_finish(ecat_slave *slave);

/* link_errors.c */
void ecat_link_errors_read(ecat_slave *slave, const dec_memory *memory);
void ecat_link_errors_clear(ecat_slave *slave, const dec_memory *memory);
/* A TAP says that the current frame is damaged. */
void ecat_link_errors_at_tap(ecat_segment *segment);

#endif
