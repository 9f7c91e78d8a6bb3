/* can.watched_node_reset: a heartbeat consumer trips because the master has reset the producer. */
#ifndef DEC_CANOPEN_WATCHED_RESET_H
#define DEC_CANOPEN_WATCHED_RESET_H

#include "canopen/node.h"

/* The consumer reports a heartbeat error. Raises and returns the finding if a reset explains it. */
const dec_record *can_watched_reset_explain(can_node *consumer);

#endif
