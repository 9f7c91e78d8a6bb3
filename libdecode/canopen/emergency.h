/* Hands EMCY messages to the device model, and links those about communication to their cause. */
#ifndef DEC_CANOPEN_EMERGENCY_H
#define DEC_CANOPEN_EMERGENCY_H

#include "canopen/network.h"

/* False for a frame that is no EMCY. */
bool can_emergency_frame(can_network *network, uint8_t node_id, const dec_can_frame *frame);
/* Whether the frame has the length of an EMCY, and a code of CiA 301 or CiA 402. */
bool can_emergency_is_standard(const dec_can_frame *frame);

#endif
