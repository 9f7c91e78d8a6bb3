/* Error frames, and can.bus_error. */
#ifndef DEC_CANOPEN_BUS_ERROR_H
#define DEC_CANOPEN_BUS_ERROR_H

#include "canopen/network.h"

void can_error_frame(can_network *network, const dec_can_frame *frame);

#endif
