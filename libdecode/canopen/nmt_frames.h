/* Reads NMT commands and error control frames, and hands them to nmt.c, heartbeat.c and guarding.c.
 * Both functions return false for a frame that is not what its identifier promises. */
#ifndef DEC_CANOPEN_NMT_FRAMES_H
#define DEC_CANOPEN_NMT_FRAMES_H

#include "canopen/network.h"

bool can_nmt_command_frame(can_network *network, const dec_can_frame *frame);
/* A frame on 0x700 plus the node id: a boot-up, a heartbeat, or a guard request or reply. */
bool can_error_control_frame(can_network *network, uint8_t node_id, const dec_can_frame *frame);

#endif
