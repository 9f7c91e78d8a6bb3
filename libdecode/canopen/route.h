/* Sends each frame to the service that its identifier belongs to. */
#ifndef DEC_CANOPEN_ROUTE_H
#define DEC_CANOPEN_ROUTE_H

#include "canopen/network.h"

typedef struct can_router can_router;

can_router *can_router_new(void);
void can_router_free(can_router *router);
void can_route_frame(can_network *network, const dec_can_frame *frame);
/* Takes in a change to the identifiers of the node's SYNC, TIME, EMCY or further SDO servers. */
void can_route_read(can_node *node);
/* The node is about to lose the identifiers that it was given. They stay its own until another node
 * is configured with them, since the master may go on using them. */
void can_route_retire(const can_node *node);
/* To be called when the use of an identifier may have changed. DEC_UNKNOWN is allowed. */
void can_route_forget(can_network *network, int32_t cob_id);
/* The identifier in the value of a COB-ID object; DEC_UNKNOWN for one of 29 bits, and for those
 * that CiA 301 keeps for NMT and error control. */
int32_t can_cob_id(uint64_t value);

#endif
