/* What a boot-up message means: can.unexpected_boot, and the end of what the node had been told. */
#ifndef DEC_CANOPEN_BOOT_H
#define DEC_CANOPEN_BOOT_H

#include "canopen/nmt.h"

typedef struct can_boot can_boot;

can_boot *can_boot_new(can_node *node);
void can_boot_free(can_boot *boot);

/* The current frame is the node's boot-up, and its NMT state is still the one before. `reset` is
 * the one that it was sent. */
void can_boot_take(can_node *node, can_reset reset);
/* The services have taken in that boot-up. Forgets the node's settings, unless it is in doubt. */
void can_boot_apply(can_node *node);
/* The node has sent a TPDO, or has reported that it is operational. Either may show that the last
 * boot-up was another device's. */
void can_boot_take_pdo(can_node *node);
void can_boot_take_heartbeat(can_node *node);
/* The master has spoken to the node, so whatever it does next says nothing about its boot-up. */
void can_boot_settle(can_node *node);

/* Its last boot-up; frame 0 before the first. */
const dec_moment *can_boot_last(const can_node *node);
/* The finding about that boot-up; NULL when it was expected. */
const dec_record *can_boot_finding(const can_node *node);

#endif
