/* Tells frames on their way out from frames on their way back, pairs them, and finds the lost. */
#ifndef DEC_ETHERCAT_PAIRING_H
#define DEC_ETHERCAT_PAIRING_H

#include "ethercat/types.h"
#include "wire/link.h"

typedef enum { ECAT_OUTGOING, ECAT_RETURNED } ecat_leg;

enum { ECAT_MAX_IN_FLIGHT = 256, ECAT_RETURNS_KEPT = 64 };

/* A frame on its way out. */
typedef struct {
    uint64_t signature;
    dec_moment at;
    int64_t stamp_ns; /* as captured, so it may run backwards */
    uint8_t *bytes;
    size_t size;
    size_t room;
    bool copied; /* its second copy has been seen */
} ecat_sent;

typedef struct {
    uint64_t signature;
    int64_t stamp_ns;
} ecat_return;

typedef struct {
    uint64_t sender; /* this and the next two are of the last outgoing frame */
    uint32_t interface;
    int64_t last_sent_ns;
    bool plain_sends;   /* this sender's own address lacks the mark of a returned frame */
    bool plain_returns; /* the slaves do not mark frames */
    bool flagged_sends; /* the capture has direction flags */
    bool doubled;       /* the capture holds frames twice */
    bool disordered;    /* it has the two directions in batches, so lateness means nothing */

    ecat_sent flight[ECAT_MAX_IN_FLIGHT]; /* a queue */
    size_t first;
    size_t count;
    ecat_return returns[ECAT_RETURNS_KEPT]; /* a ring, by `returned` */
    unsigned early_checks; /* how many more frames may have been overtaken by their own return */
    int64_t round_trip_ns;

    uint64_t sent;
    uint64_t returned;
    uint64_t paired;
    uint64_t lost;
    uint64_t holes; /* rises whenever a frame is missing in either direction */
    dec_moment last_hole;
    uint64_t damaged_frame;
    uint64_t lost_in_a_row;
    dec_moment first_of_row;
    dec_record *loss;
    dec_timer timer;
} ecat_pairing;

void ecat_pairing_init(ecat_segment *segment);
void ecat_pairing_clear(ecat_pairing *pairing);

ecat_leg ecat_pairing_classify_doubtful(const ecat_pairing *pairing, const dec_packet *packet,
                                        const dec_datagrams *frame);

static inline ecat_leg ecat_pairing_classify(const ecat_pairing *pairing, const dec_packet *packet,
                                             const dec_datagrams *frame)
{
    if (frame->counted) {
        return ECAT_RETURNED;
    }
    if (packet->has_sender && (packet->sender & DEC_SENDER_RETURNED) == 0 &&
        !pairing->plain_returns) {
        return ECAT_OUTGOING;
    }
    return ecat_pairing_classify_doubtful(pairing, packet, frame);
}

/* Whether the frame's outgoing copy is still on its way. */
bool ecat_pairing_awaits(const ecat_pairing *pairing, const dec_datagrams *frame);

/* These two return false for a second copy of the same frame. */
bool ecat_pairing_send(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame);
/* *sent is the outgoing copy, which holds until the next one, or NULL. */
bool ecat_pairing_receive(ecat_segment *segment, const dec_packet *packet,
                          const dec_datagrams *frame, const ecat_sent **sent);
/* The current frame could not be read, so the other copy of it has no partner. */
void ecat_pairing_skip_damaged(ecat_segment *segment);

/* Whether the capture shows one direction only. */
bool ecat_pairing_only(const ecat_pairing *pairing, ecat_leg leg);

#endif
