/* The error counters of the slaves' ports. */
#ifndef DEC_ETHERCAT_LINK_ERRORS_H
#define DEC_ETHERCAT_LINK_ERRORS_H

#include "ethercat/types.h"

#include <decode/topology.h>

typedef struct ecat_link_errors ecat_link_errors; /* of one slave */

/* Free it with g_free(). */
ecat_link_errors *ecat_link_errors_new(void);
void ecat_link_errors_read(ecat_slave *slave, const dec_memory *memory);
void ecat_link_errors_clear(ecat_slave *slave, const dec_memory *memory);
/* A TAP says that the current frame is damaged. */
void ecat_link_errors_at_tap(ecat_segment *segment);

/* Fills in the counts of `end->port`. */
void ecat_link_errors_count(const ecat_slave *slave, dec_link_end *end);
/* The finding about errors that arose on the link at this port, or NULL. */
const dec_record *ecat_link_errors_finding(const ecat_slave *slave, int port);

#endif
