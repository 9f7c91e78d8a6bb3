/* What one slave's registers say about its ports: which are open, and where frames enter. */
#ifndef DEC_ETHERCAT_PORTS_H
#define DEC_ETHERCAT_PORTS_H

#include "ethercat/types.h"

#include <decode/topology.h>

typedef struct ecat_ports ecat_ports;

/* A slave controller passes a frame on in the order 0, 3, 1, 2, and then back to 0. Its processing
 * unit lies between ports 0 and 3. */
static inline int ecat_next_port(int port)
{
    static const int next[DEC_PORTS] = {3, 2, 0, 1};
    return next[port];
}

/* Free it with g_free(). */
ecat_ports *ecat_ports_new(void);
/* `from` turns out to be the same slave. */
void ecat_ports_merge(ecat_slave *into, const ecat_slave *from);
/* A read of any of its registers. */
void ecat_ports_read(ecat_slave *slave, const dec_memory *memory);

/* The ports with a neighbour, as bits; 0 when the link status has not been read. */
unsigned ecat_ports_open(const ecat_slave *slave);
/* The port by which frames from the master enter, or DEC_UNKNOWN. */
int ecat_ports_entry(const ecat_slave *slave);
/* How long a frame takes from entering until it is back at `port`, or DEC_UNKNOWN. */
int64_t ecat_ports_delay_ns(const ecat_slave *slave, int port);
dec_cable ecat_ports_cable(const ecat_slave *slave, int port);
/* The last read that told something new. */
dec_moment ecat_ports_read_at(const ecat_slave *slave);

#endif
