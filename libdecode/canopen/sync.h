/* SYNC, and can.sync_lost (CiA 301). */
#ifndef DEC_CANOPEN_SYNC_H
#define DEC_CANOPEN_SYNC_H

#include "canopen/monitor.h"

typedef struct can_sync can_sync;

enum { CAN_SYNCS_KEPT = 32 };

can_sync *can_sync_new(can_network *network);
void can_sync_free(can_sync *sync);

bool can_sync_frame(can_network *network, const dec_can_frame *frame);
/* Takes in a change to the node's 0x1005 or 0x1006. */
void can_sync_read(can_node *node);
/* A synchronous RPDO has arrived, and there has been no SYNC yet. */
void can_sync_await_first(can_network *network);
/* The SYNC that began that cycle; NULL when it is no longer kept, or has not come. */
const dec_moment *can_sync_at(const can_network *network, uint64_t cycle);
/* From the 0x1006 of some node on the wire, or 0. */
int64_t can_sync_configured_period(const can_network *network);
can_monitor *can_sync_monitor(const can_network *network);

#endif
