/* Takes a datagram that reads or writes registers to the slaves that it is for. */
#ifndef DEC_ETHERCAT_ACCESS_H
#define DEC_ETHERCAT_ACCESS_H

#include "ethercat/types.h"

/* A datagram for one slave or for all, on its way back; in a capture of outgoing frames only, on
 * its way out. `sent_data` is the data of its outgoing copy, or NULL. */
void ecat_access(ecat_segment *segment, const dec_datagram *datagram, const uint8_t *sent_data);
/* A datagram whose frame was not seen to come back. */
void ecat_access_unconfirmed(ecat_segment *segment, const dec_datagram *datagram);
/* The slave that a datagram is for, if that is known; nothing is learned. */
ecat_slave *ecat_access_target(const ecat_segment *segment, const dec_datagram *datagram,
                               ecat_leg leg, const uint8_t *sent_data);

#endif
