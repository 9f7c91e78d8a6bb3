/* The bus load, which is the share of the time in which a frame is on the wire, and
 * can.bus_overload. */
#ifndef DEC_CANOPEN_LOAD_H
#define DEC_CANOPEN_LOAD_H

#include "canopen/network.h"

typedef struct can_load can_load;

/* Free it with g_free(). */
can_load *can_load_new(can_network *network);
/* For each frame while network->measures_load is set. */
void can_load_add(can_load *load, const dec_can_frame *frame);
/* Frames with this identifier have stayed away since that moment, perhaps for want of room. */
void can_load_suspect(can_network *network, int32_t cob_id, const dec_moment *since);
/* Whether an overload that was reported has gone on after that moment. */
bool can_load_was_full_after(const can_network *network, const dec_moment *since);
/* Writes the bit rate, the mean load and the peak into the network's facts. */
void can_load_refresh(const can_load *load);

#endif
