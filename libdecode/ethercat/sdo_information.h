/* The service through which a slave lists and names its objects (ETG.1000.6, 5.6.3). */
#ifndef DEC_ETHERCAT_SDO_INFORMATION_H
#define DEC_ETHERCAT_SDO_INFORMATION_H

#include "ethercat/types.h"

/* `continued` says that the slave's last such message was incomplete. Returns the same for this. */
bool ecat_sdo_information(ecat_slave *slave, dec_cursor body, dec_direction direction,
                          dec_cursor bytes, bool continued);
/* Tells the model of an object, with as much of the printable `name` as fits. */
void ecat_define_object(ecat_slave *slave, dec_object *object, const char *name);

#endif
