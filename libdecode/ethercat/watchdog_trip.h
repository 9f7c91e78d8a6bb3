/* Matches a slave's own report that its watchdog ran out with what the wire showed. */
#ifndef DEC_ETHERCAT_WATCHDOG_TRIP_H
#define DEC_ETHERCAT_WATCHDOG_TRIP_H

#include "ethercat/types.h"

typedef struct ecat_trips ecat_trips;

/* Free it with g_free(). */
ecat_trips *ecat_trips_new(void);
/* The slave says that its watchdog ran out; `effect` is the finding about that, or NULL. */
void ecat_trips_reported(ecat_slave *slave, dec_record *effect);
/* The finding about the latest trip, or NULL. */
dec_record *ecat_trips_finding(const ecat_slave *slave);
/* A read of the watchdog's status or counter. */
void ecat_trips_read(ecat_slave *slave, const dec_memory *memory);

#endif
