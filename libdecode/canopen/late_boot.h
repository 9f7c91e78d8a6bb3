/* can.late_boot: a node boots after the master has stopped trying to reach it. */
#ifndef DEC_CANOPEN_LATE_BOOT_H
#define DEC_CANOPEN_LATE_BOOT_H

#include "canopen/sdo_request.h"

typedef struct can_late_boot can_late_boot;

can_late_boot *can_late_boot_new(can_node *node);
void can_late_boot_free(can_late_boot *late);

/* The master sends the node this SDO request, aborts it, or has its reply. */
void can_late_boot_take_request(can_node *node, const can_sdo_request *request);
void can_late_boot_take_abort(can_node *node);
void can_late_boot_take_reply(can_node *node);
/* The current frame is the node's boot-up, and the node is still as it was before. */
void can_late_boot_take_boot(can_node *node);
/* The master has sent it an NMT command, or it has started itself. */
void can_late_boot_call_off(can_node *node);
/* Also reports the last request to a node that was reset and never booted. */
void can_late_boot_finish(can_node *node);

#endif
