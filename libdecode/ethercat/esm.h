/* The EtherCAT state machine: what the master asks for, and what the slaves say. */
#ifndef DEC_ETHERCAT_ESM_H
#define DEC_ETHERCAT_ESM_H

#include "device/track.h"
#include "ethercat/types.h"

/* What one read tells; `flag` and `code` may be DEC_UNKNOWN. */
typedef struct {
    dec_al_state state;
    int flag;
    int32_t code;
    dec_moment at;
} ecat_status;

typedef struct {
    dec_track *states;
    dec_track *requests;

    dec_al_state state;
    bool flag;      /* as read; taken to be set until it is seen clear */
    bool was_clear; /* the flag has been seen clear, so an error is not left from before */
    bool error;     /* the flag is set, and is not an echo of the master's acknowledgement */
    int32_t code;
    dec_moment seen;
    dec_al_state fell_from; /* the state that it left unasked */
    bool restarted;         /* it has been gone, so its state may be any */

    dec_al_state wanted;
    dec_al_state lowest_wanted; /* since a request was last seen to be met */
    bool acknowledged;
    bool pending;
    dec_moment requested;
    unsigned polls; /* since the request */

    bool in_op; /* as far as can be told, and the master wants it there */
    bool was_op;
    dec_moment op_since;
    dec_moment last_in_op;

    dec_record *incident;
    bool refused;
    dec_al_state incident_from; /* the state left, or the one refused */
    bool incident_error;
    uint64_t incident_key;
    dec_record *stuck;
} ecat_esm;

enum { ECAT_COMMON_STATES_KEPT = 8 };

/* The states of a segment as a whole. */
typedef struct {
    uint64_t generation; /* rises whenever a slave's state or request changes */

    uint64_t last_read; /* a broadcast read's value and working counter */
    uint64_t generation_read;
    int64_t next_check_ns;
    int32_t bits; /* of the last broadcast read, or DEC_UNKNOWN */
    dec_moment polled;
    ecat_status common[ECAT_COMMON_STATES_KEPT]; /* the states that all slaves had, oldest first */
    size_t common_count;
    int32_t common_request; /* the last AL control if it was a broadcast, or DEC_UNKNOWN */
    dec_moment common_requested;

    dec_al_state stray;     /* a request that may have been for any slave */
    bool stray_for_unnamed; /* or only for one whose position or address is unknown */
    dec_moment stray_at;

    size_t lowered; /* slaves that are asked to stay below OP */
    dec_moment last_lowering;

    /* A broadcast shows trouble, and no slave has owned up to it. */
    dec_timer suspicion;
    dec_moment suspected;
    int32_t suspect_bits;
    bool suspect_refusal;
    dec_record *unexplained;
} ecat_states;

/* BOOT is as far from INIT as PREOP is. */
static inline unsigned ecat_rank(dec_al_state state)
{
    return state == DEC_AL_BOOT ? DEC_AL_PREOP : state;
}

void ecat_esm_init(ecat_slave *slave);
/* Gives a slave that is new what earlier broadcasts said about all. */
void ecat_esm_catch_up(ecat_slave *slave);
/* `from` turns out to be the same slave. */
void ecat_esm_merge(ecat_slave *into, ecat_slave *from);
void ecat_esm_request(ecat_slave *slave, uint8_t control, const dec_moment *at);
/* A read of this slave's AL status, its code, or both. */
void ecat_esm_read(ecat_slave *slave, const dec_memory *memory);
/* With `blame` false, what is wrong is not held against this slave. */
void ecat_esm_observe(ecat_slave *slave, ecat_status status, bool blame);
/* Reports an error from before the capture that the master has left standing. */
void ecat_esm_finish(ecat_slave *slave);
/* The slave has gone or come back; unless `truly`, it was never away. */
void ecat_esm_presence_changed(ecat_slave *slave, bool truly);
/* Whether the master has asked for OP or, as far as is known, for nothing else. */
bool ecat_esm_meant_for_op(const ecat_esm *esm);

/* Raises state_refused or state_dropped, or adds to the one that is open. */
void ecat_incident_open(ecat_slave *slave, bool refused, dec_al_state from);
void ecat_incident_update(ecat_slave *slave);
void ecat_incident_close(ecat_slave *slave);
/* After a poll: raises state_stuck when the request is old enough. */
void ecat_incident_check_stuck(ecat_slave *slave);
/* The request has been met or refused. */
void ecat_incident_unstick(ecat_slave *slave);

void ecat_states_init(ecat_segment *segment);
void ecat_states_request(ecat_segment *segment, uint8_t control);
void ecat_states_read_changed(ecat_segment *segment, const dec_memory *memory, uint16_t wkc);
/* A slave has owned up to what a broadcast showed. */
void ecat_states_explained(ecat_segment *segment);
void ecat_states_finish(ecat_segment *segment);
/* Whether slaves of which nothing else is known should be in OP. */
bool ecat_states_running(const ecat_segment *segment);
/* A request that may have been for any slave; or for any whose position or address is unknown. */
void ecat_states_allow(ecat_segment *segment, uint8_t control, bool for_unnamed);
/* The latest such request, while it may still take effect; else DEC_AL_UNKNOWN. */
dec_al_state ecat_states_stray(const ecat_segment *segment, bool for_placed);

#endif
