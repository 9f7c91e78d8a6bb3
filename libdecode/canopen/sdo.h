/* SDO channels (CiA 301, 7.2.4): pairs requests with replies, and tells the device model. */
#ifndef DEC_CANOPEN_SDO_H
#define DEC_CANOPEN_SDO_H

#include "canopen/node.h"

/* The servers of one node that are followed: 0x1200 and up. Few devices have more than two. */
enum { CAN_SDO_CHANNELS = 8 };

typedef struct can_sdo_server can_sdo_server;
typedef struct can_sdo_clients can_sdo_clients;

can_sdo_server *can_sdo_server_new(void);
void can_sdo_server_free(can_sdo_server *server);
/* Free it with g_free(). */
can_sdo_clients *can_sdo_clients_new(void);

/* False for a frame that is no SDO. */
bool can_sdo_frame(can_network *network, uint8_t node_id, uint8_t channel_number, bool from_client,
                   const dec_can_frame *frame);
void can_sdo_node_booted(can_node *node);
/* Reports a log that lacks the master's frames. */
void can_sdo_clients_finish(const can_network *network);

/* Whether there has been a frame on the node's default channel. */
bool can_sdo_is_served(const can_node *node);
/* A log taken on the master's own interface may hold only what that interface received. */
bool can_sdo_requests_are_missing(const can_network *network);
/* Whether the node has answered a request of fewer than eight bytes. */
bool can_sdo_takes_short_requests(const can_node *node);

#endif
