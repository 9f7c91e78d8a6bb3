/* The TIME message (CiA 301). */
#ifndef DEC_CANOPEN_TIME_STAMP_H
#define DEC_CANOPEN_TIME_STAMP_H

#include "canopen/network.h"

/* False for a frame that holds no time of day. */
bool can_time_frame(can_network *network, const dec_can_frame *frame);

#endif
