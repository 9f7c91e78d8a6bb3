/* can.start_ignored: a node goes on reporting that it is not operational after an NMT start. */
#ifndef DEC_CANOPEN_START_H
#define DEC_CANOPEN_START_H

#include "canopen/nmt.h"

typedef struct can_start can_start;

/* Free it with g_free(). */
can_start *can_start_new(void);
/* The node is sent this command. `to_all`: along with all other nodes. */
void can_start_take_command(can_node *node, dec_nmt_specifier specifier, bool to_all);
/* It reports this state, or DEC_NMT_BOOTUP. A TPDO counts as a report of DEC_NMT_OPERATIONAL. */
void can_start_take_report(can_node *node, dec_nmt_state state);
/* Whether it has been sent a start, and has since reported only that it is not operational. */
bool can_start_was_refused(const can_node *node);

#endif
