/* sdo.slows_cycle: the master waits for SDO replies within its cycle, and so sends SYNC late. */
#ifndef DEC_CANOPEN_SDO_CYCLE_H
#define DEC_CANOPEN_SDO_CYCLE_H

#include "canopen/node.h"

typedef struct can_sdo_cycle can_sdo_cycle;

/* Free it with g_free(). */
can_sdo_cycle *can_sdo_cycle_new(void);
/* The node has answered a request for that object, which was sent at `asked`. */
void can_sdo_cycle_take_reply(can_node *node, uint16_t index, const dec_moment *asked);
/* The current frame is a SYNC, `interval_ns` after the one before. */
void can_sdo_cycle_take_sync(can_network *network, int64_t interval_ns);

#endif
