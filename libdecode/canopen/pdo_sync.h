/* Whether a TPDO follows SYNC, and can.tpdo_missing. */
#ifndef DEC_CANOPEN_PDO_SYNC_H
#define DEC_CANOPEN_PDO_SYNC_H

#include "canopen/pdo.h"

typedef struct can_tpdo_sync can_tpdo_sync;

/* Free it with g_free(). */
can_tpdo_sync *can_tpdo_sync_new(void);
/* The current frame is the TPDO's. Its monitor has not been told yet. */
void can_tpdo_sync_take(const can_pdo *pdo, const dec_can_frame *frame);
/* The PDO's objects or its node's state have changed, so nothing is due from before now. */
void can_tpdo_sync_restart(const can_pdo *pdo);
/* Looks for TPDOs that have stopped or never come. To be called every few SYNCs, and at the end. */
void can_tpdo_sync_review(const can_network *network);

/* Whether it came once after each of the last SYNCs, as a synchronous TPDO does. */
bool can_tpdo_follows_sync(const can_pdo *pdo);
/* Whether it came more than once after each of them. */
bool can_tpdo_comes_twice(const can_pdo *pdo);

#endif
