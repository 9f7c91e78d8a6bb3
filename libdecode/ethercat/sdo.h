/* SDO transfers over CoE (ETG.1000.6, 5.6.2). */
#ifndef DEC_ETHERCAT_SDO_H
#define DEC_ETHERCAT_SDO_H

#include "ethercat/types.h"

typedef struct ecat_sdo ecat_sdo;

ecat_sdo *ecat_sdo_new(ecat_slave *slave);
void ecat_sdo_free(ecat_sdo *sdo);
/* `body` follows the CoE header, and `bytes` is where the message lies in the frame. */
void ecat_sdo_step(ecat_slave *slave, dec_cursor body, dec_direction direction, dec_cursor bytes);
/* The master looks whether the slave's mailbox is full. */
void ecat_sdo_polled(ecat_slave *slave);
/* The master has read a message of another mailbox `type` from the slave. */
void ecat_sdo_interrupted(ecat_slave *slave, uint8_t type);
/* The slave has answered with a mailbox error, which ends the transfer. */
void ecat_sdo_rejected(ecat_slave *slave);
/* No reply can come any more: reports a request that has waited long, and forgets the rest. */
void ecat_sdo_finish(ecat_slave *slave);

#endif
