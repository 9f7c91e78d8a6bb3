/* A slave's mailbox: puts messages together, and follows the SDO transfers in them. */
#ifndef DEC_ETHERCAT_MAILBOX_H
#define DEC_ETHERCAT_MAILBOX_H

#include "ethercat/types.h"
#include "wire/mailbox.h"

enum { ECAT_MAX_MESSAGE = 4096, ECAT_MAX_SDO_SIZE = 65536 };

typedef struct {
    GByteArray *head; /* of a message that is not whole yet; may be NULL */
    dec_moment begun;
    uint64_t last_hash; /* of the last whole message; 0 once it has been answered */
    bool released;      /* the buffer's last byte has been reached since then */
} ecat_letterbox;

typedef struct {
    bool open;
    dec_sdo sdo;       /* its request */
    GByteArray *value; /* so far; may be NULL */
    uint32_t total_size;
    size_t size; /* so far, kept or not */
    unsigned segments;
    bool sent_all; /* of a write */
    bool waiting;  /* for the slave */
    dec_moment asked;
    dec_record *unanswered;
} ecat_transfer;

typedef struct {
    ecat_letterbox boxes[DEC_INPUT + 1];
    ecat_transfer transfer;
    ecat_transfer earlier; /* given up, or still queued in the slave */
    dec_timer timer;
    bool info_continues;
} ecat_mailbox;

void ecat_mailbox_init(ecat_slave *slave);
void ecat_mailbox_clear(ecat_mailbox *mailbox);
/* Forgets what was going on. */
void ecat_mailbox_reset(ecat_slave *slave);
/* An access to the slave's memory, which may be its mailbox. */
void ecat_mailbox_access(ecat_slave *slave, const dec_memory *memory, dec_direction direction);
/* Sends the text and details that have been written as a DEC_MESSAGE_MAILBOX. */
void ecat_mailbox_emit(ecat_slave *slave, dec_direction direction, dec_cursor bytes);

/* `body` follows the CoE header, and `bytes` is where the message lies in the frame. */
void ecat_sdo_step(ecat_slave *slave, dec_cursor body, dec_direction direction, dec_cursor bytes);
void ecat_sdo_information(ecat_slave *slave, dec_cursor body, dec_direction direction,
                          dec_cursor bytes);
void ecat_sdo_timed_out(void *slave);
/* Ends a transfer that can no longer be answered. */
void ecat_sdo_drop(ecat_transfer *transfer);
void ecat_sdo_finish(ecat_slave *slave);

/* Tells the model of an object, with as much of the printable `name` as fits. */
void ecat_define_object(ecat_slave *slave, dec_object *object, const char *name);

#endif
