/* One slave: where it is, how it is set up, and the services that each follow a part of it. */
#ifndef DEC_ETHERCAT_SLAVE_H
#define DEC_ETHERCAT_SLAVE_H

#include "device/model.h"
#include "ethercat/config.h"
#include "ethercat/layout.h"

/* How far a configuration has been seen to work. */
typedef enum {
    ECAT_UNTRIED,
    ECAT_TRIED,    /* SAFEOP was asked for */
    ECAT_ACCEPTED, /* SAFEOP was reached */
    ECAT_RAN       /* OP was reached */
} ecat_proof;

struct ecat_slave {
    ecat_segment *segment;
    dec_model *model;

    /* The slave table writes these. */
    int32_t position;  /* counting slaves that are off the wire; or DEC_UNKNOWN */
    uint16_t station;  /* 0 until it has one */
    bool addressed;    /* it answers to `station` at present */
    uint16_t known_as; /* the address in its id; it differs after a rescan has moved the slave */
    bool off_wire;     /* it is cut off, so the slaves behind it have moved up */
    bool displaced;    /* another slave has been found at its position */
    bool distinct;     /* it is known not to be one of the others under a new position */
    bool listed;       /* it appears in the results */
    bool in_finding;   /* a finding names it, so it is listed whatever else is known */

    ecat_config config;
    dec_fmmu fmmus[DEC_FMMUS]; /* the active ones */
    size_t fmmu_count;
    dec_source fmmu_source;   /* the strongest among them */
    const dec_preset *preset; /* from an ENI, a config file or a learned capture; may be NULL */
    bool follows_preset;      /* its registers are in `config` */
    ecat_config working;      /* the configuration that got furthest */
    ecat_proof proof;
    bool changed_since_proof;
    bool seen_in_init; /* so the capture holds its whole start-up */
    ecat_layout layout;
    dec_record *duplicate; /* says that another slave has its address; may be NULL */

    struct ecat_presence *presence;
    struct ecat_ports *ports;
    struct ecat_uplink *uplink;
    struct ecat_esm *esm;
    struct ecat_state_findings *state_findings;
    struct ecat_stuck *stuck;
    struct ecat_eeprom *eeprom;
    struct ecat_mailbox *mailbox;
    struct ecat_sdo *sdo;
    struct ecat_watchdog *watchdog;
    struct ecat_trips *trips;
    struct ecat_sync0 *sync0;
    struct ecat_link_errors *link_errors;
};

/* Whether both its position and its address are known. */
static inline bool ecat_slave_is_placed(const ecat_slave *slave)
{
    return slave->station != 0 && slave->position != DEC_UNKNOWN;
}

/* NULL past the limit on devices. */
ecat_slave *ecat_slave_new(ecat_segment *segment, uint16_t station, int32_t position);
void ecat_slave_free(ecat_slave *slave);
void ecat_slave_apply_preset(ecat_slave *slave, const dec_preset *preset);
/* The wire shows that the slave is being set up anew, or is another product. */
void ecat_slave_drop_preset(ecat_slave *slave);
/* The file or capture that describes it, or NULL. */
const char *ecat_slave_origin(const ecat_slave *slave);
/* `from` turns out to be the same slave. */
void ecat_slave_merge(ecat_slave *into, ecat_slave *from);

void ecat_slave_read(ecat_slave *slave, const dec_memory *memory);
void ecat_slave_write(ecat_slave *slave, const dec_memory *memory);
/* The part of a write that a broadcast can do to each slave alike. */
void ecat_slave_configure(ecat_slave *slave, const dec_memory *memory);
/* The master has given the address of this lost slave to another, and runs on without it. */
void ecat_slave_write_off(ecat_slave *slave);
/* Its mapping is out of date. */
void ecat_slave_remapped(ecat_slave *slave);

/* From the state machine. */
void ecat_slave_requested(ecat_slave *slave, dec_al_state before, dec_al_state wanted);
void ecat_slave_reached(ecat_slave *slave, dec_al_state before, dec_al_state state);
void ecat_slave_restarted(ecat_slave *slave);

/* Writes the device's process data and settings. */
void ecat_slave_refresh(ecat_slave *slave);
void ecat_slave_finish(ecat_slave *slave);

#endif
