/* The requests on one SDO channel that wait for their reply. */
#ifndef DEC_CANOPEN_SDO_QUEUE_H
#define DEC_CANOPEN_SDO_QUEUE_H

#include "canopen/sdo_faults.h"

typedef struct can_sdo_queue can_sdo_queue;

can_sdo_queue *can_sdo_queue_new(can_node *node, can_sdo_faults *faults);
void can_sdo_queue_free(can_sdo_queue *queue);
/* A quick repeat is given the time of the request that it repeats. */
void can_sdo_queue_add(can_sdo_queue *queue, can_sdo_request *request);
/* Takes out the request that this reply or abort ends. False when there is none. */
bool can_sdo_queue_take(can_sdo_queue *queue, const dec_can_sdo *reply, can_sdo_request *request);
/* Forgets them all, without a finding. */
void can_sdo_queue_clear(can_sdo_queue *queue);
bool can_sdo_queue_is_empty(const can_sdo_queue *queue);

#endif
