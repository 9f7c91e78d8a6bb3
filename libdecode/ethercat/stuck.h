/* Requests for a state that a slave neither meets nor refuses. */
#ifndef DEC_ETHERCAT_STUCK_H
#define DEC_ETHERCAT_STUCK_H

#include "ethercat/types.h"

typedef struct ecat_stuck ecat_stuck;

/* SOEM gives up on a state after 2 s (EC_TIMEOUTSTATE), so its last poll comes just before that. */
#define ECAT_STUCK_NS (1900 * DEC_NS_PER_MS)
/* The longest step that ETG.2000 allows by default. A request that is met within it was only slow.
 */
#define ECAT_SLOW_NS (10 * DEC_NS_PER_S)
/* Where the capture ends first, a shorter wait for OP is reported. A guess: most slaves take a few
 * cycles. */
#define ECAT_UNFINISHED_NS (500 * DEC_NS_PER_MS)
/* The same where the master gives up. A guess at the least that one which means to run waits. */
#define ECAT_GIVEN_UP_NS (20 * DEC_NS_PER_MS)

/* Free it with g_free(). */
ecat_stuck *ecat_stuck_new(void);
/* After a poll: raises ecat.state_stuck when the request is old enough. */
void ecat_stuck_check(ecat_slave *slave);
/* The request has been met or refused. */
void ecat_stuck_end(ecat_slave *slave);
/* The master is about to replace its request by another. */
void ecat_stuck_replace(ecat_slave *slave);
void ecat_stuck_finish(ecat_slave *slave);

/* Most slaves go to OP only once they have outputs. If the master sends none, this gives the
 * finding its hint and returns a sentence to add; otherwise it returns "". */
const char *ecat_hint_at_outputs(const ecat_slave *slave, dec_al_state wanted, dec_record *found);

#endif
