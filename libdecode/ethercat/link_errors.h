/* The error counters of the slaves' ports. */
#ifndef DEC_ETHERCAT_LINK_ERRORS_H
#define DEC_ETHERCAT_LINK_ERRORS_H

#include "ethercat/types.h"

typedef struct ecat_link_errors ecat_link_errors;

/* Free it with g_free(). */
ecat_link_errors *ecat_link_errors_new(void);
void ecat_link_errors_read(ecat_slave *slave, const dec_memory *memory);
void ecat_link_errors_clear(ecat_slave *slave, const dec_memory *memory);
/* A TAP says that the current frame is damaged. */
void ecat_link_errors_at_tap(ecat_segment *segment);

#endif
