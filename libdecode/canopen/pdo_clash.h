/* can.cob_id_clash: two valid TPDOs have one identifier. */
#ifndef DEC_CANOPEN_PDO_CLASH_H
#define DEC_CANOPEN_PDO_CLASH_H

#include "canopen/pdo.h"

typedef struct can_clashes can_clashes;

can_clashes *can_clashes_new(void);
void can_clashes_free(can_clashes *clashes);
/* For a frame on an identifier whose list of PDOs begins with more than one TPDO. Returns the one
 * that has sent it, or NULL when they clash and it may be any of them. */
can_pdo *can_clash_find_sender(can_pdo *first);

#endif
