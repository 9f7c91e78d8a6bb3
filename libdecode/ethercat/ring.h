/* Cable redundancy: makes one exchange of the frames on the two ports of a master. */
#ifndef DEC_ETHERCAT_RING_H
#define DEC_ETHERCAT_RING_H

#include "ethercat/ring_finder.h"
#include "ethercat/suspects.h"
#include "wire/link.h"

typedef struct ecat_ring ecat_ring;

ecat_ring *ecat_ring_new(ecat_segment *segment, const ecat_ring_port ports[ECAT_RING_SIDES]);
void ecat_ring_free(ecat_ring *ring);
/* Whether frames that are captured there belong to this ring. */
bool ecat_ring_has_interface(const ecat_ring *ring, uint64_t interface);
/* In place of ecat_segment_push(). */
void ecat_ring_push(ecat_ring *ring, uint64_t interface, const dec_packet *packet,
                    const dec_datagrams *frame);
void ecat_ring_finish(ecat_ring *ring);

/* Slaves that neither port reaches lie between the two parts of the ring. */
void ecat_ring_bound_loss(const ecat_ring *ring, ecat_loss *loss);
/* The finding about a break between the last slave and the master, or NULL. */
const dec_record *ecat_ring_end_finding(const ecat_ring *ring);

#endif
