/* SYNC, and can.sync_lost (CiA 301). */
#ifndef DEC_CANOPEN_SYNC_H
#define DEC_CANOPEN_SYNC_H

#include "canopen/monitor.h"

typedef struct can_sync can_sync;

can_sync *can_sync_new(can_network *network);
void can_sync_free(can_sync *sync);

bool can_sync_frame(can_network *network, const dec_can_frame *frame);
/* Takes in a change to the node's 0x1005 or 0x1006. */
void can_sync_read(can_node *node);
/* A synchronous RPDO has arrived, and there has been no SYNC yet. */
void can_sync_await_first(can_network *network);
can_monitor *can_sync_monitor(const can_network *network);

#endif
