/* Checks how a slave's SYNC0 is set up. */
#ifndef DEC_ETHERCAT_SYNC0_H
#define DEC_ETHERCAT_SYNC0_H

#include "ethercat/types.h"

typedef struct ecat_sync0 ecat_sync0;

/* Free it with g_free(). */
ecat_sync0 *ecat_sync0_new(void);
/* The activation register has been written. */
void ecat_sync0_written(ecat_slave *slave);
/* The master asks the slave for a state. */
void ecat_sync0_requested(ecat_slave *slave, dec_al_state wanted);
/* The slave has lost its power, and its registers with it. */
void ecat_sync0_restarted(ecat_slave *slave);
/* The master has read 0x1C32:01, in which the slave says what it follows. */
void ecat_sync0_type_read(ecat_slave *slave);
/* The slave reports a synchronisation error in the finding `complaint`. */
void ecat_sync0_complained(ecat_slave *slave, dec_record *complaint);
/* The datagram's period or slaves have changed, so it is to be checked again in a while. */
void ecat_sync0_check_later(ecat_cyclic *cyclic);
/* Checks the SYNC0 of the datagram's slaves against its period. */
void ecat_sync0_check(ecat_cyclic *cyclic);

/* Whether the capture shows SYNC0 being turned on, and not off again. */
bool ecat_sync0_is_on(const ecat_slave *slave);
/* How long after the slave's first pulse a frame came that was sent at `sent` and read these low
 * bits of the system time. Negative when it came before, or the start time is not known. */
int64_t ecat_sync0_age_ns(const ecat_slave *slave, uint32_t system_ns, const dec_moment *sent);

#endif
