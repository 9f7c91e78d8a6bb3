/* Recognises the two ports of a master with cable redundancy. */
#ifndef DEC_ETHERCAT_RING_FINDER_H
#define DEC_ETHERCAT_RING_FINDER_H

#include "ethercat/types.h"

typedef struct ecat_ring_finder ecat_ring_finder;

/* One of the master's ports. */
typedef struct {
    uint64_t interface; /* any number that tells where a frame was captured */
    uint64_t sender;    /* its source address, without the mark of a returned frame */
} ecat_ring_port;

/* Frames from the primary port pass the slaves in the order of their positions. */
typedef enum { ECAT_PRIMARY, ECAT_SECONDARY, ECAT_RING_SIDES } ecat_ring_side;

/* Free it with g_free(). */
ecat_ring_finder *ecat_ring_finder_new(void);
/* True, with `ports` filled in, when this frame and those just before it prove a ring. */
bool ecat_ring_finder_see(ecat_ring_finder *finder, ecat_ring_port where,
                          const dec_datagrams *frame, int64_t clock_ns,
                          ecat_ring_port ports[ECAT_RING_SIDES]);

#endif
