/* The bus load: the share of the time in which a frame is on the wire. */
#ifndef DEC_CANOPEN_LOAD_H
#define DEC_CANOPEN_LOAD_H

#include "canopen/network.h"

typedef struct can_load can_load;

/* Free it with g_free(). */
can_load *can_load_new(const can_network *network, uint32_t bitrate);
void can_load_add(can_load *load, const dec_can_frame *frame);
/* Writes the bit rate, the mean load and the peak into the network's facts. */
void can_load_refresh(const can_load *load);

#endif
