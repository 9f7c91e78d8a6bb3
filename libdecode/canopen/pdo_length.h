/* can.pdo_length: a frame is not as long as its PDO's mapping. */
#ifndef DEC_CANOPEN_PDO_LENGTH_H
#define DEC_CANOPEN_PDO_LENGTH_H

#include "canopen/pdo.h"

typedef struct can_length can_length;

/* Free it with g_free(). */
can_length *can_length_new(void);
/* For a frame whose length is not the plan's. Returns whether the plan can still read it. */
bool can_length_check(can_pdo *pdo, const dec_can_frame *frame);
/* For a frame that no plan reads. */
void can_length_check_empty_mapping(can_pdo *pdo, const dec_can_frame *frame);
/* The PDO has a new mapping. */
void can_length_forget(can_pdo *pdo);

/* Whether a wrong length has been reported under the present mapping. */
bool can_length_is_reported(const can_pdo *pdo);
/* The finding about an RPDO that the node has just received, or NULL. */
const dec_record *can_length_recent_fault(can_node *node);

#endif
