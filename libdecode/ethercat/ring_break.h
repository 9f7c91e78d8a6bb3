/* Finds the place at which a redundant ring is open, and reports it. */
#ifndef DEC_ETHERCAT_RING_BREAK_H
#define DEC_ETHERCAT_RING_BREAK_H

#include "ethercat/ring_finder.h"

typedef struct ecat_ring_break ecat_ring_break;

ecat_ring_break *ecat_ring_break_new(ecat_segment *segment);
void ecat_ring_break_free(ecat_ring_break *it);
/* A frame has come back to the port that sent it, so it has turned round at a break. */
void ecat_ring_break_see(ecat_ring_break *it, ecat_ring_side side, const dec_datagrams *frame);
/* A frame has gone all the way round. */
void ecat_ring_break_mend(ecat_ring_break *it);
void ecat_ring_break_finish(ecat_ring_break *it);

bool ecat_ring_is_open(const ecat_ring_break *it);
/* Whether the break is right at this port, so that nothing comes back to it. */
bool ecat_ring_side_is_cut(const ecat_ring_break *it, ecat_ring_side side);
/* How many slaves one port reaches, or DEC_UNKNOWN. */
int32_t ecat_ring_reach(const ecat_ring_break *it, ecat_ring_side side);
const dec_record *ecat_ring_break_at_end(const ecat_ring_break *it);

#endif
