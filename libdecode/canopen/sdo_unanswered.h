/* sdo.unanswered on CANopen. */
#ifndef DEC_CANOPEN_SDO_UNANSWERED_H
#define DEC_CANOPEN_SDO_UNANSWERED_H

#include "canopen/sdo_request.h"

/* The nodes that were asked, and had never been heard. */
typedef struct can_absentees can_absentees;

/* Free it with g_free(). */
can_absentees *can_absentees_new(void);
/* The node has been heard for the first time. */
void can_absentee_appeared(can_node *node);

/* Whether so many are still absent that the master seems to try every node id. */
bool can_absentees_are_a_scan(const can_network *network);
/* The requests were not SDOs. */
void can_absentees_withdraw(can_network *network);

/* Gives up on the request if its step at `asked` has waited too long. Otherwise sees to it that the
 * timer fires by then. */
void can_sdo_await(can_node *node, can_sdo_request *request, const dec_moment *asked,
                   dec_timer *timer);
/* Reports `request`, whose last step was sent at `asked`, unless that has been done. */
void can_sdo_give_up(can_node *node, can_sdo_request *request, const dec_moment *asked);
/* The reply has come. It may have been slow, as a store to flash is, but the client still waited.
 */
void can_sdo_answered(can_sdo_request *request);
/* The node was reset, has not booted since, and has not answered this request. */
void can_sdo_report_never_booted(can_node *node, can_sdo_request *request);

#endif
