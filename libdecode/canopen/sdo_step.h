/* One SDO frame: how it is read, and what the device model is told of it. */
#ifndef DEC_CANOPEN_SDO_STEP_H
#define DEC_CANOPEN_SDO_STEP_H

#include "canopen/sdo_request.h"
#include "canopen/sdo_transfer.h"

typedef struct {
    can_node *node;
    const dec_can_frame *frame;
    bool from_client;
    dec_can_sdo sdo;
    bool in_unknown_block; /* the frame before it was a segment too, whatever it looked like */
    uint8_t padded[DEC_CAN_CLASSIC_SIZE];
} can_sdo_step;

/* The frame before, on the same channel. Starts zeroed. */
typedef struct {
    dec_moment at;
    bool from_client;
    uint8_t command;
} can_sdo_previous;

/* Fills in the rest of a step whose first three members are set, and makes it the previous one.
 * `transfer` is the one under way, or NULL. */
void can_sdo_read(can_sdo_step *step, const can_transfer *transfer, can_sdo_previous *previous);
/* Hands a step of the request's transfer to the device model. `words` may be NULL. */
void can_sdo_tell(const can_sdo_step *step, const can_sdo_request *request, dec_sdo_step kind,
                  dec_cursor value, const char *words);
/* Sends the message for a step that belongs to no known transfer. */
void can_sdo_tell_stray(const can_sdo_step *step);

#endif
