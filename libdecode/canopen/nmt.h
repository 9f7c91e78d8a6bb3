/* The NMT state of each node (CiA 301). */
#ifndef DEC_CANOPEN_NMT_H
#define DEC_CANOPEN_NMT_H

#include "canopen/nmt_master.h"
#include "canopen/nmt_terms.h"

typedef struct can_nmt can_nmt;

/* Free it with g_free(). */
can_nmt *can_nmt_new(void);

/* The current frame is this command, this boot-up, or this heartbeat or guard reply. */
void can_nmt_take_command(can_network *network, const dec_nmt_command *command);
void can_nmt_take_boot(can_node *node);
void can_nmt_take_state(can_node *node, dec_nmt_state state);
/* The node has been heard for the first time: applies the last command that was sent before. */
void can_nmt_catch_up(can_node *node);
/* The node has sent a TPDO: the first since it became operational, or any while it is not. */
void can_nmt_sent_pdo(can_node *node);
/* The node has answered an SDO request that was sent at `asked`. */
void can_nmt_answered_sdo(can_node *node, const dec_moment *asked);
/* The node was told something after which it may boot, or leave its node id, or do nothing. */
void can_nmt_expect_restart(can_node *node);

/* What the node does now, going by its reports, the commands to it and its PDOs. */
dec_nmt_state can_nmt_state(const can_node *node);
const dec_moment *can_nmt_state_since(const can_node *node);
/* Whether that state is the one that a command has asked for, and no report has changed. */
bool can_nmt_state_is_commanded(const can_node *node);
/* Its last boot-up, heartbeat or guard reply, and the state in it. */
const dec_moment *can_nmt_last_report(const can_node *node);
dec_nmt_state can_nmt_reported_state(const can_node *node);
/* Whether another heartbeat or guard reply is to be expected. */
bool can_nmt_reports_regularly(const can_node *node);
bool can_nmt_was_ever_operational(const can_node *node);
/* Whether it has been told to reset, and has not booted since. */
bool can_nmt_awaits_boot(const can_node *node);
/* Whether it has also been silent since, for no longer than a boot may take. */
bool can_nmt_is_booting(const can_node *node);
/* The last command since it booted, and the last reset; frame 0 where there is none. */
const dec_moment *can_nmt_last_command(const can_node *node);
const dec_moment *can_nmt_last_reset(const can_node *node);

#endif
