/* What reports, `diff` and --learn are told of a node's configuration. A master often resets its
 * nodes before it ends, so they are told the one with which the node was last operational. */
#ifndef DEC_CANOPEN_SETTINGS_H
#define DEC_CANOPEN_SETTINGS_H

#include "canopen/node.h"

typedef struct can_settings can_settings;

/* Free it with g_free(). */
can_settings *can_settings_new(void);
/* One of the node's communication objects has changed, or a PDO has come into use. */
void can_settings_changed(can_node *node);
/* The master has written one of its objects. */
void can_settings_written(can_node *node, uint16_t index);
/* The node has restarted, and is back at its stored configuration. */
void can_settings_restore(can_node *node, bool communication_only);
/* Whether the master has told it to store its settings, through 0x1010. */
bool can_settings_were_stored(const can_node *node);
/* The node leaves operational: what it has now is its last working configuration. */
void can_settings_keep(can_node *node);

/* Gives the model the node's process data. Returns the strongest source among the mappings. */
dec_source can_settings_list_pdos(can_node *node);
void can_settings_refresh(can_node *node);
void can_settings_finish(can_node *node);

#endif
