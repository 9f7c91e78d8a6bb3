/* capture.unmapped: one finding for each node whose PDOs could not be decoded. */
#ifndef DEC_CANOPEN_PDO_UNMAPPED_H
#define DEC_CANOPEN_PDO_UNMAPPED_H

#include "canopen/pdo.h"

typedef struct can_unmapped can_unmapped;

can_unmapped *can_unmapped_new(void);
void can_unmapped_free(can_unmapped *unmapped);
/* The current frame is this PDO's, and its mapping is not known. */
void can_unmapped_add(const can_pdo *pdo);
/* A guess explains the PDO after all. The finding goes with the last PDO that it names. */
void can_unmapped_remove(const can_pdo *pdo);
/* Words the finding with the PDOs so far. */
void can_unmapped_refresh(can_node *node);
/* The frames were another node's. */
void can_unmapped_withdraw(can_node *node);

#endif
