/* Whether the traffic on a CAN bus is CANopen at all, and what it seems to be if not. */
#ifndef DEC_CANOPEN_PROTOCOL_H
#define DEC_CANOPEN_PROTOCOL_H

#include "canopen/network.h"

typedef struct can_census can_census;

/* Free it with g_free(). */
can_census *can_census_new(void);
/* For each frame until network->protocol is CAN_PROTOCOL_CANOPEN, which this decides. */
void can_census_add(can_network *network, const dec_can_frame *frame);
/* Decides for a capture that was too short for that. */
void can_census_finish(can_network *network);
/* Writes the network's fact `other_protocol`. */
void can_census_refresh(const can_network *network);

static inline can_protocol can_protocol_of(const can_network *network)
{
    return network->protocol;
}

#endif
