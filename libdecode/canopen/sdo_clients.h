/* Whether the log holds the master's side of the SDO traffic, and capture.one_direction. */
#ifndef DEC_CANOPEN_SDO_CLIENTS_H
#define DEC_CANOPEN_SDO_CLIENTS_H

#include "canopen/network.h"

typedef struct can_sdo_clients can_sdo_clients;

/* Free it with g_free(). */
can_sdo_clients *can_sdo_clients_new(void);
/* The current frame is an SDO step. */
void can_sdo_clients_count(can_network *network, bool from_client);
/* A log taken on the master's own interface may hold only what that interface received. */
bool can_sdo_requests_are_missing(const can_network *network);
void can_sdo_clients_finish(const can_network *network);

#endif
