/* Notices when a master takes another protocol's message for the reply to its SDO request. */
#ifndef DEC_ETHERCAT_INTERLEAVING_H
#define DEC_ETHERCAT_INTERLEAVING_H

#include "ethercat/types.h"

#include <decode/message.h>

/* How the master has waited for one reply. Starts zeroed at the request. */
typedef struct {
    dec_moment asked;
    dec_moment first_poll; /* frame 0 when it has not polled */
    dec_moment foreign;    /* when it last read another protocol's message */
    uint8_t foreign_type;
    unsigned polls_after; /* since then */
    dec_moment resumed;   /* the first of those */
    dec_moment replied;
} ecat_wait;

void ecat_wait_polled(ecat_wait *wait, const dec_moment *now);
void ecat_wait_interrupted(ecat_wait *wait, uint8_t type, const dec_moment *now);
/* The master sends its next request, or has been silent for too long. Raises
 * ecat.mailbox_interleaved and returns true if it had stopped waiting at the foreign message. */
bool ecat_wait_judge(ecat_slave *slave, const ecat_wait *wait, const dec_sdo *request);

#endif
