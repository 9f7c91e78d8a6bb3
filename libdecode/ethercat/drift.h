/* Follows the place of a datagram's frames within the SYNC0 cycle. */
#ifndef DEC_ETHERCAT_DRIFT_H
#define DEC_ETHERCAT_DRIFT_H

#include "ethercat/types.h"

typedef struct ecat_drift ecat_drift;

/* `slave` has its SYNC0 once a frame. Free it with g_free(). */
ecat_drift *ecat_drift_new(const ecat_cyclic *cyclic, const ecat_slave *slave);
/* One period by the distributed clock. */
void ecat_drift_add(ecat_drift *drift, int64_t period_ns);
/* A period could not be measured. */
void ecat_drift_interrupt(ecat_drift *drift);

#endif
