/* Says which process data cannot be read, and what would help. */
#ifndef DEC_ETHERCAT_UNMAPPED_H
#define DEC_ETHERCAT_UNMAPPED_H

#include "ethercat/types.h"

typedef struct ecat_unmapped ecat_unmapped;

/* Free it with g_free(). */
ecat_unmapped *ecat_unmapped_new(void);
/* The file that the members come from, if it does not fit the datagram; else NULL. */
const char *ecat_cyclic_misfit(const ecat_cyclic *cyclic);
/* Raises capture.unmapped for what the datagram carries and the plans do not hold. */
void ecat_cyclic_check_mapped(ecat_cyclic *cyclic);
/* Whether it lies where TwinCAT maps the status of the mailboxes, which is no process data. */
bool ecat_cyclic_is_mailbox_status(const ecat_cyclic *cyclic);

#endif
