/* A slave's mailbox: puts messages together, and hands each to its protocol. */
#ifndef DEC_ETHERCAT_MAILBOX_H
#define DEC_ETHERCAT_MAILBOX_H

#include "ethercat/types.h"
#include "wire/mailbox.h"

enum { ECAT_MAX_MESSAGE = 4096 };

typedef struct ecat_mailbox ecat_mailbox;

ecat_mailbox *ecat_mailbox_new(void);
void ecat_mailbox_free(ecat_mailbox *mailbox);
/* Forgets what was going on. */
void ecat_mailbox_reset(ecat_slave *slave);
/* An access to the slave's memory, which may be its mailbox. */
void ecat_mailbox_access(ecat_slave *slave, const dec_memory *memory, dec_direction direction);
/* Sends the text and details that have been written as a DEC_MESSAGE_MAILBOX. */
void ecat_mailbox_emit(ecat_slave *slave, dec_direction direction, dec_cursor bytes);

#endif
