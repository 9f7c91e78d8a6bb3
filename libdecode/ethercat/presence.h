/* Whether a slave is there, and the finding when it is not. */
#ifndef DEC_ETHERCAT_PRESENCE_H
#define DEC_ETHERCAT_PRESENCE_H

#include "ethercat/types.h"

typedef struct ecat_presence ecat_presence;

/* How a slave is known to be gone. All but the first can be proved wrong. */
typedef enum {
    ECAT_GONE_FOR_SURE,
    ECAT_GONE_BY_COUNT, /* the number of slaves has fallen, and it is the likeliest to have gone */
    ECAT_GONE_BY_WKC,   /* the same by the working counter of a cyclic datagram */
    ECAT_GONE_WITH_ALL, /* no frame comes back */
    ECAT_GONE_UNTOLD    /* it is left out of the positions, but no finding names it */
} ecat_gone;

/* Free it with g_free(). */
ecat_presence *ecat_presence_new(void);

/* It has answered to its address, or has written its inputs. */
void ecat_presence_answered(ecat_slave *slave);
/* A count has gone up to include it: that of the slaves, or a working counter that had been short.
 */
void ecat_presence_counted(ecat_slave *slave);
/* It did not answer a read of a register that every slave has. */
void ecat_presence_missed(ecat_slave *slave, const dec_datagram *datagram);
/* The master asks in vain for a station that has not been seen. */
void ecat_presence_sought(ecat_segment *segment, const dec_datagram *datagram);
/* Takes a slave that is present for gone. `words` is the finding's first sentence. Returns the
 * finding if it is new. */
dec_record *ecat_presence_lose(ecat_slave *slave, ecat_gone how, const dec_moment *at,
                               const char *words);
/* `from`, which was known by its position only, turns out to be the same slave. */
void ecat_presence_merge(ecat_slave *into, ecat_slave *from);
/* The master is starting over without it, so its loss explains nothing more. */
void ecat_presence_given_up(ecat_slave *slave);
/* No frame has come back since `since`. */
void ecat_presence_all_gone(ecat_segment *segment, const dec_moment *since);
/* Those frames have come back after all. */
void ecat_presence_all_back(ecat_segment *segment);

/* Whether it has ever answered. A slave that only a file describes has not. */
bool ecat_has_answered(const ecat_slave *slave);
bool ecat_is_present(const ecat_slave *slave);
bool ecat_is_gone(const ecat_slave *slave);
/* Whether it is cut off, and that is more than a guess. */
bool ecat_is_surely_off_wire(const ecat_slave *slave);
/* Whether it has shown itself at `since` or later. */
bool ecat_has_answered_since(const ecat_slave *slave, const dec_moment *since);

#endif
