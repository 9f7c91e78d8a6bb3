/* Checks how a slave's SYNC0 is set up. */
#ifndef DEC_ETHERCAT_SYNC0_H
#define DEC_ETHERCAT_SYNC0_H

#include "ethercat/types.h"

typedef struct ecat_sync0 ecat_sync0;

/* Free it with g_free(). */
ecat_sync0 *ecat_sync0_new(void);
/* The activation register has been written. */
void ecat_sync0_written(ecat_slave *slave);
/* The slave reports a synchronisation error in the finding `complaint`. */
void ecat_sync0_complained(ecat_slave *slave, dec_record *complaint);
/* The datagram's period or slaves have changed, so it is to be checked again in a while. */
void ecat_sync0_check_later(ecat_cyclic *cyclic);
/* Checks the SYNC0 of the datagram's slaves against its period. */
void ecat_sync0_check(ecat_cyclic *cyclic);

#endif
