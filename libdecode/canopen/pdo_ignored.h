/* can.pdo_not_operational: RPDOs keep going to a node whose NMT state makes it ignore them. */
#ifndef DEC_CANOPEN_PDO_IGNORED_H
#define DEC_CANOPEN_PDO_IGNORED_H

#include "canopen/pdo.h"

typedef struct can_ignored_rpdos can_ignored_rpdos;

/* Free it with g_free(). */
can_ignored_rpdos *can_ignored_rpdos_new(void);
/* The current frame is this RPDO's, and its node is not operational. */
void can_ignored_rpdos_add(const can_pdo *pdo, int32_t cob_id);
/* To be called when the node has confirmed its state. */
void can_ignored_rpdos_judge(can_node *node);
/* To be called when the node's NMT state has changed. */
void can_ignored_rpdos_follow_state(can_node *node);

#endif
