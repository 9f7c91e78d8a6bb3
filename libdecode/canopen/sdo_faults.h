/* Which side of an SDO channel has failed: sdo.reply_late, sdo.reply_missed, sdo.stray_reply and
 * sdo.two_clients. sdo.c tells it what happens on the channel. */
#ifndef DEC_CANOPEN_SDO_FAULTS_H
#define DEC_CANOPEN_SDO_FAULTS_H

#include "canopen/sdo_request.h"

typedef struct can_sdo_faults can_sdo_faults;

/* Free it with g_free(). */
can_sdo_faults *can_sdo_faults_new(can_node *node);
void can_sdo_faults_node_booted(can_sdo_faults *faults);

/* The client has sent a frame. `was_answered`: the log has the reply to it already. */
void can_sdo_faults_take_client(can_sdo_faults *faults, bool was_answered);
/* That frame continues a transfer, and fits none that is under way. */
void can_sdo_faults_take_stray_step(can_sdo_faults *faults, const dec_can_sdo *step);
/* The client no longer waits for the reply to what it sent at `asked`. */
void can_sdo_faults_abandon(can_sdo_faults *faults, const can_sdo_request *request,
                            const dec_moment *asked);
/* The client aborts with a time-out, though it was owed no reply. */
void can_sdo_faults_take_time_out(can_sdo_faults *faults, const dec_can_sdo *abort);
/* A transfer is cut short by the request at `by`, for another object. */
void can_sdo_faults_interrupt(can_sdo_faults *faults, const can_sdo_request *transfer,
                              const can_sdo_request *by);

/* The server answers what the client sent at `asked`. */
void can_sdo_faults_take_answer(can_sdo_faults *faults, const can_sdo_request *request,
                                const dec_moment *asked, const dec_can_sdo *reply);
/* The server sends a frame that nobody waits for. If that is the late reply to a request which the
 * client has abandoned, this returns the request. */
const can_sdo_request *can_sdo_faults_take_unasked(can_sdo_faults *faults,
                                                   const dec_can_sdo *reply);

#endif
