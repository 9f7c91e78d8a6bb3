/* Heartbeat producers and consumers, and can.heartbeat_lost (CiA 301). */
#ifndef DEC_CANOPEN_HEARTBEAT_H
#define DEC_CANOPEN_HEARTBEAT_H

#include "canopen/monitor.h"

typedef struct can_heartbeat can_heartbeat;

can_heartbeat *can_heartbeat_new(can_node *node);
void can_heartbeat_free(can_heartbeat *heartbeat);

/* These take in a change to 0x1017 and to 0x1016. */
void can_heartbeat_read_producer(can_node *node);
void can_heartbeat_read_consumer(can_node *node);
/* The current frame is the node's heartbeat. `new_state`: it differs from its last report. */
void can_heartbeat_seen(can_node *node, bool new_state);
/* `may_stay_away`: it need not come back under this node id. */
void can_heartbeat_node_reset(can_node *node, bool may_stay_away);
void can_heartbeat_node_booted(can_node *node);
/* A consumer has tripped over that reset. If the node never boots, that is the finding's cause. */
void can_heartbeat_note_trip(can_node *node, dec_record *finding);

can_monitor *can_heartbeat_monitor(const can_node *node);
/* Whether it was beating when it was last reset. */
bool can_heartbeat_was_ended_by_reset(const can_node *node);
/* From 0x1017 on the wire, or 0. */
int64_t can_heartbeat_configured_period(const can_node *node);
/* Whether the master has set its period in this capture, or `intervals` of them have been seen. */
bool can_heartbeat_is_produced(const can_node *node, unsigned intervals);
/* How long `consumer` waits for the heartbeat of that node; 0 when it does not monitor it. */
uint16_t can_heartbeat_consumer_time_ms(const can_node *consumer, size_t producer_id);

#endif
