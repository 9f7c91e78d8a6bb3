/* Tells frames on their way out from frames on their way back, and pairs them. */
#ifndef DEC_ETHERCAT_PAIRING_H
#define DEC_ETHERCAT_PAIRING_H

#include "ethercat/types.h"
#include "wire/link.h"

typedef struct ecat_pairing ecat_pairing;

/* The outgoing copy of a frame. */
typedef struct {
    dec_moment at;
    uint8_t *bytes; /* its datagrams */
    size_t size;
} ecat_sent;

ecat_pairing *ecat_pairing_new(ecat_segment *segment);
void ecat_pairing_free(ecat_pairing *pairing);

ecat_leg ecat_pairing_classify_uncounted(const ecat_pairing *pairing, const dec_packet *packet,
                                         const dec_datagrams *frame);

static inline ecat_leg ecat_pairing_classify(const ecat_pairing *pairing, const dec_packet *packet,
                                             const dec_datagrams *frame)
{
    return frame->counted ? ECAT_RETURNED : ecat_pairing_classify_uncounted(pairing, packet, frame);
}

typedef enum {
    ECAT_IN_ORDER,
    ECAT_OVERTAKEN, /* it had been given up for lost */
    ECAT_SECOND_COPY
} ecat_arrival;

/* Returns false for a second copy of the same frame. */
bool ecat_pairing_send(ecat_pairing *pairing, const dec_packet *packet, const dec_datagrams *frame);
/* *sent is the outgoing copy, which is valid until the next frame, or NULL. That of an overtaken
 * frame has no bytes any more. */
ecat_arrival ecat_pairing_receive(ecat_pairing *pairing, const dec_packet *packet,
                                  const dec_datagrams *frame, const ecat_sent **sent);
/* The current frame could not be read, so the other copy of it has no partner. */
void ecat_pairing_skip_damaged(ecat_pairing *pairing);

/* The frame is known to have reached the slaves, so it is not lost even if no whole reply comes.
 * NULL stands for all frames that are on their way. */
void ecat_pairing_excuse(ecat_pairing *pairing, const dec_datagrams *frame);

/* The frame's outgoing copy if that is still on its way, else NULL. */
const ecat_sent *ecat_pairing_find(const ecat_pairing *pairing, const dec_datagrams *frame);
/* Whether it is. */
bool ecat_pairing_awaits(const ecat_pairing *pairing, const dec_datagrams *frame);
/* Whether the capture shows this direction only. */
bool ecat_pairing_only(const ecat_pairing *pairing, ecat_leg leg);
/* Whether the latest returned frame may stand later in the capture than it was on the wire. */
bool ecat_pairing_is_disordered(const ecat_pairing *pairing);
/* How many frames have been seen in one direction. */
uint64_t ecat_pairing_count(const ecat_pairing *pairing, ecat_leg leg);

#endif
