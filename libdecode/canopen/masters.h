/* can.two_masters: two SYNC producers, each with RPDOs of its own. */
#ifndef DEC_CANOPEN_MASTERS_H
#define DEC_CANOPEN_MASTERS_H

#include "canopen/pdo.h"

typedef struct can_masters can_masters;

can_masters *can_masters_new(void);
void can_masters_free(can_masters *masters);
/* To be called every few SYNCs. Sets network->sync_is_doubled. */
void can_masters_review_sync(can_network *network);
/* For each frame of an RPDO while that is set. */
void can_masters_take_rpdo(const can_pdo *pdo, const dec_can_frame *frame);

#endif
