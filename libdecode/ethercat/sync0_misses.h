/* Finds frames that come now before and now after SYNC0, so that a slave's cycles get two or none.
 */
#ifndef DEC_ETHERCAT_SYNC0_MISSES_H
#define DEC_ETHERCAT_SYNC0_MISSES_H

#include "ethercat/types.h"

/* Enough cycles to tell jitter from a single late frame. A power of two. */
enum { ECAT_ARRIVALS_KEPT = 128 };

/* When a datagram's latest frames passed the reference clock. Every frame writes to it. */
typedef struct ecat_arrivals {
    ecat_cyclic *cyclic;
    size_t count;
    size_t next_member;    /* they are checked in turn */
    size_t reported_until; /* the count when the finding was last raised or extended */
    dec_record *finding;
    struct {
        uint32_t system_ns;
        dec_moment sent;
    } frames[ECAT_ARRIVALS_KEPT];
} ecat_arrivals;

/* Looks at the frames that are kept, although no slave has complained. */
void ecat_arrivals_check(ecat_arrivals *arrivals);

static inline void ecat_arrivals_add(ecat_arrivals *arrivals, uint32_t system_ns,
                                     const dec_moment *sent)
{
    size_t slot = arrivals->count++ % ECAT_ARRIVALS_KEPT;
    arrivals->frames[slot].system_ns = system_ns;
    arrivals->frames[slot].sent = *sent;
    if (G_UNLIKELY(slot == ECAT_ARRIVALS_KEPT - 1)) {
        ecat_arrivals_check(arrivals);
    }
}

/* Begins to keep the datagram's arrivals, if one of its slaves has SYNC0 on. */
void ecat_arrivals_follow(ecat_cyclic *cyclic);
/* The slave reports a synchronisation error. Returns the finding that explains it, or NULL. */
const dec_record *ecat_sync0_misses_of(const ecat_slave *slave);

#endif
