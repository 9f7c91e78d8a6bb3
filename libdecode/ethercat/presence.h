/* Notices when slaves stop answering, and when they come back. */
#ifndef DEC_ETHERCAT_PRESENCE_H
#define DEC_ETHERCAT_PRESENCE_H

#include "ethercat/types.h"

typedef struct ecat_presence ecat_presence;     /* of one slave */
typedef struct ecat_attendance ecat_attendance; /* of a segment's slaves together */

/* Free these with g_free(). */
ecat_presence *ecat_presence_new(void);
ecat_attendance *ecat_attendance_new(void);

void ecat_presence_answered(ecat_slave *slave);
/* It did not answer a read of a register that every slave has. */
void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram);
/* Its whole share has long been missing from the working counter. */
void ecat_presence_uncounted(ecat_slave *slave, const ecat_cyclic *cyclic);
/* The master is starting over without it, so its loss explains nothing more. */
void ecat_presence_given_up(ecat_slave *slave);
/* The master asks in vain for a station that has not been seen. */
void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram);
/* A broadcast has counted another number of slaves than the last. */
void ecat_presence_counted(ecat_segment *segment, int32_t count);
/* No frame has come back since `since`. */
void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since);
/* The master has closed a port itself. */
void ecat_presence_port_closed(ecat_segment *segment);

/* Whether it has ever answered. A slave that only a file describes has not. */
bool ecat_has_answered(const ecat_slave *slave);
bool ecat_is_present(const ecat_slave *slave);
bool ecat_is_gone(const ecat_slave *slave);

#endif
