/* Node guarding and life guarding, and can.guarding_lost (CiA 301, 7.2.8.3.2.1). */
#ifndef DEC_CANOPEN_GUARDING_H
#define DEC_CANOPEN_GUARDING_H

#include "canopen/monitor.h"
#include "wire/nmt.h"

typedef struct can_guarding can_guarding;

can_guarding *can_guarding_new(can_node *node);
void can_guarding_free(can_guarding *guarding);

/* Takes in a change to 0x100C or 0x100D. */
void can_guarding_read(can_node *node);
/* The current frame is a guard request to the node. */
void can_guarding_request(can_node *node);
/* Whether the report answers a guard request. If not, it is a heartbeat. */
bool can_guarding_take_reply(can_node *node, const dec_nmt_report *report);
/* The node is no longer guarded, until the next request. */
void can_guarding_stop(can_node *node);
/* `may_stay_away`: it need not come back under this node id. */
void can_guarding_node_reset(can_node *node, bool may_stay_away);
void can_guarding_node_booted(can_node *node);

/* Whether the node has answered a guard request since it booted. */
bool can_guarding_is_active(const can_node *node);
bool can_guarding_awaits_reply(const can_node *node);
can_monitor *can_guarding_request_monitor(const can_node *node);
can_monitor *can_guarding_reply_monitor(const can_node *node);

#endif
