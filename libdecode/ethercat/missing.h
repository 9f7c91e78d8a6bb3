/* Works out which slaves have gone when a count falls, and which are back when it rises. */
#ifndef DEC_ETHERCAT_MISSING_H
#define DEC_ETHERCAT_MISSING_H

#include "ethercat/types.h"

typedef struct ecat_missing ecat_missing;

ecat_missing *ecat_missing_new(ecat_segment *segment);
void ecat_missing_free(ecat_missing *missing);

/* A datagram has counted another number of slaves than the last. */
void ecat_missing_counted(ecat_segment *segment, int32_t count);
/* A working counter has long been short, and the master has not counted the slaves since. */
void ecat_missing_shortfall(const ecat_cyclic *cyclic);
/* The link status shows that the port on which this slave hangs has no link. */
void ecat_missing_link_lost(ecat_slave *slave);
/* A read by position has found this slave there. */
void ecat_missing_located(ecat_slave *slave, int32_t wire_position);
/* A slave has answered, or has failed to, and that may decide the matter. */
void ecat_missing_review(ecat_segment *segment);
/* A slave that was off the wire has been put back. */
void ecat_missing_returned(ecat_segment *segment, bool never_away);
/* The master has closed a port itself. */
void ecat_missing_port_closed(ecat_segment *segment);
/* The master gives out new addresses, so the positions have to be settled with what is known. */
void ecat_missing_give_up(ecat_segment *segment);
void ecat_missing_finish(ecat_segment *segment);

/* Whether it is still open which slave an auto-increment address reaches. */
bool ecat_missing_is_unsure_of(const ecat_segment *segment, int32_t wire_position);
/* Whether the master may have cut the slave off itself, to map the topology. */
bool ecat_missing_is_shut_out(const ecat_slave *slave);

#endif
