/* The findings about one slave's state: refused and dropped. */
#ifndef DEC_ETHERCAT_STATE_FINDINGS_H
#define DEC_ETHERCAT_STATE_FINDINGS_H

#include "ethercat/types.h"

typedef struct ecat_state_findings ecat_state_findings;

typedef enum { ECAT_DROPPED, ECAT_REFUSED } ecat_failure;

/* Free it with g_free(). */
ecat_state_findings *ecat_state_findings_new(void);

/* `state` is the one that the slave left or refused; DEC_AL_UNKNOWN when it was found that way.
 * `last_well` is the read before the one that shows it. */
void ecat_state_failure_begin(ecat_slave *slave, ecat_failure failure, dec_al_state state,
                              const dec_moment *last_well);
/* A later read may add the error bit or the code. */
void ecat_state_failure_update(ecat_slave *slave);
void ecat_state_failure_end(ecat_slave *slave);
/* The finding about a failure that still lasts, or NULL. */
dec_record *ecat_state_failure(const ecat_slave *slave);
/* Whether that failure was there when the slave was first read. */
bool ecat_state_failure_is_old(const ecat_slave *slave);

#endif
