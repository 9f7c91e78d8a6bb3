/* SDO channels (CiA 301, 7.2.4): pairs requests with replies, and tells the device model. */
#ifndef DEC_CANOPEN_SDO_H
#define DEC_CANOPEN_SDO_H

#include "canopen/node.h"

/* The servers of one node that are followed: 0x1200 and up. Few devices have more than two. */
enum { CAN_SDO_CHANNELS = 8 };

typedef struct can_sdo_server can_sdo_server;

can_sdo_server *can_sdo_server_new(void);
void can_sdo_server_free(can_sdo_server *server);

/* False for a frame that is no SDO. */
bool can_sdo_frame(can_network *network, uint8_t node_id, uint8_t channel_number, bool from_client,
                   const dec_can_frame *frame);
void can_sdo_node_booted(can_node *node);

/* Whether there has been a frame on the node's default channel. */
bool can_sdo_is_served(const can_node *node);
/* Whether the node has answered a request of fewer than eight bytes. */
bool can_sdo_takes_short_requests(const can_node *node);

#endif
