/* One slave's EtherCAT state machine: what the master asks for, and what the slave says. */
#ifndef DEC_ETHERCAT_ESM_H
#define DEC_ETHERCAT_ESM_H

#include "ethercat/types.h"

typedef struct ecat_esm ecat_esm;

typedef enum { ECAT_BIT_UNTOLD, ECAT_BIT_CLEAR, ECAT_BIT_SET } ecat_bit;

/* What one read of AL status tells. */
typedef struct {
    dec_al_state state;
    ecat_bit error_bit;
    int32_t code; /* or DEC_UNKNOWN */
    dec_moment at;
} ecat_reading;

/* What the reads so far add up to. */
typedef struct {
    dec_al_state state;
    bool error;    /* the error bit is set, and is not an echo of the master's acknowledgement */
    int32_t code;  /* or DEC_UNKNOWN */
    dec_moment at; /* of the last read */
} ecat_status;

/* The master's latest request. */
typedef struct {
    dec_al_state state; /* DEC_AL_UNKNOWN when there has been none */
    bool pending;       /* it has been neither met nor refused */
    dec_moment at;
    unsigned polls; /* reads of AL status since then */
} ecat_request;

/* Free it with g_free(). */
ecat_esm *ecat_esm_new(const ecat_slave *slave);
/* `from` turns out to be the same slave. */
void ecat_esm_merge(ecat_slave *into, ecat_slave *from);

/* A write of AL control. */
void ecat_esm_control(ecat_slave *slave, uint8_t control, const dec_moment *at);
/* A read of this slave's AL status, its code, or both. */
void ecat_esm_read(ecat_slave *slave, const dec_memory *memory);
/* What a broadcast read tells of it. With `blame` false, no finding is raised on this slave. */
void ecat_esm_observe(ecat_slave *slave, ecat_reading reading, bool blame);
/* A broadcast read shows that its request is still not met. */
void ecat_esm_still_waiting(ecat_slave *slave);
/* The slave has gone, or has come back; it may now be in any state. */
void ecat_esm_interrupt(ecat_slave *slave);
/* The slave was taken for gone by mistake, so what was known of its state still holds. */
void ecat_esm_resume(ecat_slave *slave);
/* Reports an error from before the capture that the master has left standing. */
void ecat_esm_finish(ecat_slave *slave);

ecat_status ecat_esm_status(const ecat_slave *slave);
ecat_request ecat_esm_request(const ecat_slave *slave);
/* Whether the master has asked for OP or, as far as is known, for nothing else. */
bool ecat_esm_meant_for_op(const ecat_slave *slave);
/* Whether it is meant for OP, and nothing says that it is elsewhere. */
bool ecat_esm_in_op(const ecat_slave *slave);
/* Whether it has been read in OP since the master last asked for less. */
bool ecat_esm_reached_op(const ecat_slave *slave);
/* When ecat_esm_in_op() last became true; frame 0 when it has been from the start. */
dec_moment ecat_esm_op_since(const ecat_slave *slave);
dec_moment ecat_esm_last_read_in_op(const ecat_slave *slave);
/* The bits that it may add to a broadcast read of AL status without anything new being wrong. */
unsigned ecat_esm_possible_bits(const ecat_slave *slave);

#endif
