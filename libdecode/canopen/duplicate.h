/* can.duplicate_node: two devices answer to one node id. */
#ifndef DEC_CANOPEN_DUPLICATE_H
#define DEC_CANOPEN_DUPLICATE_H

#include "canopen/node.h"
#include "wire/nmt.h"

typedef struct can_duplicate can_duplicate;

/* Free it with g_free(). */
can_duplicate *can_duplicate_new(void);

/* The current frame is the node's boot-up, or its heartbeat with this state. */
void can_duplicate_take_boot(can_node *node);
void can_duplicate_take_heartbeat(can_node *node, dec_nmt_state state);
/* An SDO request has had its replies. `copy` is the second of them, or NULL if there was one. */
void can_duplicate_take_exchange(can_node *node, const dec_moment *copy);
/* The node's cyclic frames went on undisturbed through the boot-up at that moment. */
void can_duplicate_ran_through_boot(can_node *node, const dec_moment *boot);

/* Whether it is certain, so that the node's reports may be either device's. */
bool can_duplicate_is_certain(const can_node *node);

#endif
