/* Pairs each frame that comes back with the copy that went out.
 *
 * No single sign tells the direction in every capture. A working counter above 0 proves that a
 * frame has been round. Otherwise the evidence is, in this order: the bit that slave controllers
 * set in the source address, the capture's direction flag, and a like frame that is still in
 * flight.
 *
 * Outgoing frames wait in a queue under their signature, a hash of the header fields that slaves
 * leave alone. Frames cannot overtake each other on the wire, so a frame is lost when a later one
 * returns first, or when it has waited too long. A host may still hand it over after that, and
 * frame_loss.c then takes the loss back.
 *
 * Captures add faults of their own. A mirror port may hold each frame twice, and a TAP may write a
 * returned frame before its outgoing copy. The last few returned frames are kept to tell these. */
#include "ethercat/pairing.h"

#include "ethercat/access.h"
#include "ethercat/frame_loss.h"
#include "ethercat/segment.h"

/* A guess at how far apart a mirror port puts the two copies of a frame: less than any cycle. */
#define COPY_WINDOW_NS (100 * DEC_NS_PER_US)
/* A guess at how long a busy switch may hold a copy back. */
#define LATE_COPY_NS (5 * DEC_NS_PER_MS)
/* SOEM sends a frame again after 2 ms (EC_TIMEOUTRET), so a like frame before that is the reply. */
#define BEFORE_RETRY_NS (1500 * DEC_NS_PER_US)
/* The default watchdog time: a frame that takes longer is of no use to anyone. */
#define GIVE_UP_NS (100 * DEC_NS_PER_MS)

enum {
    MAX_IN_FLIGHT = 256, /* the datagram index has eight bits */
    RETURNS_KEPT = 64,   /* a guess at how far a TAP's two ports get out of step */
    COPY_DISTANCE = 4,   /* a guess at the most frames between two copies of one */
    /* A capture may begin with a few replies whose requests it has missed. Past those, fewer than
     * one paired frame in eight means that the outgoing direction is not captured. */
    UNPAIRED_AT_START = 16,
    RETURNS_PER_PAIR = 8,
    /* More frames than a master sends before it waits for the first reply. */
    OUTGOING_ONLY_AFTER = 12
};

typedef struct {
    ecat_sent copy;
    uint64_t signature;
    int64_t stamp_ns; /* as captured, so it may run backwards */
    size_t room;      /* at copy.bytes */
    bool doubled;     /* its second copy has been seen */
    bool excused;
} flying_frame;

typedef struct {
    uint64_t signature;
    int64_t stamp_ns;
} returned_frame;

struct ecat_pairing {
    ecat_segment *segment;

    /* The last outgoing frame. */
    uint64_t sender;
    uint32_t interface;
    int64_t last_sent_ns;

    /* What has been learned about the capture. */
    bool plain_sends;   /* the master's own address lacks the mark of a returned frame */
    bool plain_returns; /* the slaves do not mark frames */
    bool flagged_sends; /* it has direction flags */
    bool doubled;       /* it holds frames twice */
    bool disordered;    /* it has the two directions in batches, so lateness means nothing */

    size_t first; /* of the queue in `flight` */
    size_t count;
    unsigned early_checks; /* how many more frames may have been overtaken by their own return */
    uint64_t sent;
    uint64_t returned;
    uint64_t paired;
    bool expects_stragglers; /* frames that were given up may yet come back */
    ecat_sent straggler;
    int64_t round_trip_ns;
    dec_moment damaged; /* the last frame that could not be read */
    dec_timer timer;
    returned_frame returns[RETURNS_KEPT]; /* a ring, by `returned` */
    flying_frame flight[MAX_IN_FLIGHT];
};

static size_t slot(const ecat_pairing *pairing, size_t place)
{
    return (pairing->first + place) % MAX_IN_FLIGHT;
}

static bool is_copy(const flying_frame *sent, const dec_datagrams *frame)
{
    return sent->signature == frame->signature && sent->copy.size == frame->size;
}

static int64_t stamp_of(const dec_packet *packet)
{
    return packet->tap_stamped ? packet->tap_time_ns : packet->frame->time_ns;
}

static bool within(int64_t a_ns, int64_t b_ns, int64_t window_ns)
{
    return (uint64_t)MAX(a_ns, b_ns) - (uint64_t)MIN(a_ns, b_ns) <= (uint64_t)window_ns;
}

/* The place of the latest like frame sent before `stamp_ns`, else of the earliest; else `count`. */
static size_t find_sent(const ecat_pairing *pairing, const dec_datagrams *frame, int64_t stamp_ns)
{
    size_t found = pairing->count;
    for (size_t place = pairing->count; place-- > 0;) {
        const flying_frame *sent = &pairing->flight[slot(pairing, place)];
        if (is_copy(sent, frame)) {
            found = place;
            if (sent->stamp_ns <= stamp_ns) {
                break;
            }
        }
    }
    return found;
}

static const returned_frame *find_return(const ecat_pairing *pairing, const dec_datagrams *frame,
                                         size_t distance)
{
    for (size_t back = 1; back <= MIN(pairing->returned, distance); back++) {
        const returned_frame *it = &pairing->returns[(pairing->returned - back) % RETURNS_KEPT];
        if (it->signature == frame->signature) {
            return it;
        }
    }
    return NULL;
}

bool ecat_pairing_awaits(const ecat_pairing *pairing, const dec_datagrams *frame)
{
    return find_sent(pairing, frame, INT64_MAX) < pairing->count;
}

const ecat_sent *ecat_pairing_find(const ecat_pairing *pairing, const dec_datagrams *frame)
{
    size_t place = find_sent(pairing, frame, INT64_MAX);
    return place < pairing->count ? &pairing->flight[slot(pairing, place)].copy : NULL;
}

void ecat_pairing_excuse(ecat_pairing *pairing, const dec_datagrams *frame)
{
    for (size_t place = 0; place < pairing->count; place++) {
        flying_frame *sent = &pairing->flight[slot(pairing, place)];
        sent->excused = sent->excused || frame == NULL || is_copy(sent, frame);
    }
}

static bool mostly_returns(const ecat_pairing *pairing)
{
    return !pairing->plain_sends &&
           pairing->returned > UNPAIRED_AT_START + RETURNS_PER_PAIR * pairing->paired;
}

bool ecat_pairing_only(const ecat_pairing *pairing, ecat_leg leg)
{
    return leg == ECAT_OUTGOING
               ? pairing->returned == 0
               : pairing->returned > 0 &&
                     ((pairing->paired == 0 && !pairing->plain_sends) || mostly_returns(pairing));
}

/* Whether a frame that no slave counted is `sent` coming back, rather than sent again. */
static bool has_been_round(const ecat_pairing *pairing, const flying_frame *sent,
                           const dec_datagrams *frame, int64_t stamp_ns)
{
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        dec_addressing addressing = datagram->command->addressing;
        if (addressing == DEC_BY_POSITION || addressing == DEC_BY_BROADCAST) {
            return dec_datagram_adp(datagram) !=
                   dec_datagram_adp_at(sent->copy.bytes + (datagram->data - frame->bytes));
        }
    }
    return pairing->paired > 0 && (!pairing->doubled || sent->doubled) &&
           within(stamp_ns, sent->stamp_ns, pairing->round_trip_ns + BEFORE_RETRY_NS) &&
           memcmp(sent->copy.bytes, frame->bytes, frame->size) == 0;
}

static G_GNUC_NO_INLINE ecat_leg classify_doubtful(const ecat_pairing *pairing,
                                                   const dec_packet *packet,
                                                   const dec_datagrams *frame)
{
    if (pairing->plain_sends && packet->sender == (pairing->sender | DEC_SENDER_RETURNED)) {
        return ECAT_RETURNED;
    }
    if (packet->flags == DEC_FRAME_OUTBOUND) {
        return ECAT_OUTGOING;
    }
    if (packet->flags == DEC_FRAME_INBOUND && pairing->flagged_sends) {
        return ECAT_RETURNED;
    }
    size_t place = find_sent(pairing, frame, INT64_MAX);
    if (place < pairing->count &&
        has_been_round(pairing, &pairing->flight[slot(pairing, place)], frame, stamp_of(packet))) {
        return ECAT_RETURNED;
    }
    const returned_frame *before = find_return(pairing, frame, COPY_DISTANCE);
    bool again = pairing->doubled && before != NULL &&
                 within(stamp_of(packet), before->stamp_ns, COPY_WINDOW_NS);
    return again || mostly_returns(pairing) ? ECAT_RETURNED : ECAT_OUTGOING;
}

ecat_leg ecat_pairing_classify_uncounted(const ecat_pairing *pairing, const dec_packet *packet,
                                         const dec_datagrams *frame)
{
    bool unmarked = packet->has_sender && (packet->sender & DEC_SENDER_RETURNED) == 0;
    return unmarked && !pairing->plain_returns ? ECAT_OUTGOING
                                               : classify_doubtful(pairing, packet, frame);
}

void ecat_pairing_skip_damaged(ecat_pairing *pairing)
{
    pairing->damaged = pairing->segment->core->now;
    ecat_segment_note_hole(pairing->segment);
}

bool ecat_pairing_is_disordered(const ecat_pairing *pairing)
{
    const returned_frame *latest = &pairing->returns[(pairing->returned - 1) % RETURNS_KEPT];
    return pairing->disordered || latest->stamp_ns < pairing->last_sent_ns;
}

uint64_t ecat_pairing_count(const ecat_pairing *pairing, ecat_leg leg)
{
    return leg == ECAT_OUTGOING ? pairing->sent : pairing->returned;
}

/* Takes the oldest frame off the queue, as one that will not come back. */
static void give_up(ecat_pairing *pairing)
{
    ecat_segment *segment = pairing->segment;
    const flying_frame *sent = &pairing->flight[pairing->first];
    pairing->first = slot(pairing, 1);
    pairing->count--;
    if (pairing->paired == 0 || mostly_returns(pairing)) {
        return;
    }
    ecat_segment_note_hole(segment);
    dec_datagrams frame;
    dec_datagrams_parse_list(dec_cursor_over(sent->copy.bytes, sent->copy.size), &frame);
    for (size_t i = 0; i < frame.count; i++) {
        ecat_access_unconfirmed(segment, &frame.items[i]);
    }
    /* Masters align the clocks with thousands of frames at once, and do not wait for them. */
    bool clock_burst = frame.count == 1 && frame.items[0].command->spreads;
    if (frame.count > 0 && !clock_burst && !sent->excused && !pairing->disordered &&
        dec_moment_before(&pairing->damaged, &sent->copy.at) &&
        !dec_core_was_blind(segment->core, &sent->copy.at)) {
        ecat_frame_lost(segment, &sent->copy.at, &frame);
        pairing->expects_stragglers = true;
    }
}

static void give_up_on_old_frames(void *owner)
{
    ecat_pairing *pairing = owner;
    const ecat_segment *segment = pairing->segment;
    while (pairing->count > 0) {
        int64_t deadline_ns = pairing->flight[pairing->first].copy.at.clock_ns + GIVE_UP_NS;
        if (deadline_ns > segment->core->now.clock_ns) {
            dec_timer_arm(&pairing->timer, deadline_ns);
            return;
        }
        give_up(pairing);
    }
}

ecat_pairing *ecat_pairing_new(ecat_segment *segment)
{
    ecat_pairing *pairing = g_new0(ecat_pairing, 1);
    pairing->segment = segment;
    dec_timer_init(&pairing->timer, segment->core, give_up_on_old_frames, pairing);
    return pairing;
}

void ecat_pairing_free(ecat_pairing *pairing)
{
    dec_timer_cancel(&pairing->timer);
    for (size_t i = 0; i < MAX_IN_FLIGHT; i++) {
        g_free(pairing->flight[i].copy.bytes);
    }
    g_free(pairing);
}

static bool was_just_sent(ecat_pairing *pairing, const dec_datagrams *frame, int64_t stamp_ns)
{
    for (size_t back = 1; back <= MIN(pairing->count, (size_t)COPY_DISTANCE); back++) {
        flying_frame *sent = &pairing->flight[slot(pairing, pairing->count - back)];
        if (is_copy(sent, frame) && within(stamp_ns, sent->stamp_ns, COPY_WINDOW_NS) &&
            memcmp(sent->copy.bytes, frame->bytes, frame->size) == 0) {
            sent->doubled = true;
            return true;
        }
    }
    return false;
}

/* The two ports of a TAP are not always merged in order. */
static bool has_returned_already(ecat_pairing *pairing, const dec_datagrams *frame,
                                 int64_t stamp_ns)
{
    pairing->early_checks--;
    const returned_frame *early = find_return(pairing, frame, RETURNS_KEPT);
    return early != NULL &&
           (early->stamp_ns >= stamp_ns || within(early->stamp_ns, stamp_ns, COPY_WINDOW_NS));
}

bool ecat_pairing_send(ecat_pairing *pairing, const dec_packet *packet, const dec_datagrams *frame)
{
    ecat_segment *segment = pairing->segment;
    int64_t stamp_ns = stamp_of(packet);
    if (pairing->count > 0 && was_just_sent(pairing, frame, stamp_ns)) {
        return false;
    }
    pairing->sent++;
    if (G_UNLIKELY(pairing->returned == 0)) {
        segment->outgoing_only = pairing->sent > OUTGOING_ONLY_AFTER;
    }
    pairing->sender = packet->sender;
    pairing->interface = packet->frame->interface;
    pairing->last_sent_ns = stamp_ns;
    pairing->plain_sends = packet->has_sender && (packet->sender & DEC_SENDER_RETURNED) == 0;
    pairing->flagged_sends = packet->flags == DEC_FRAME_OUTBOUND;
    if (G_UNLIKELY(pairing->early_checks > 0) && has_returned_already(pairing, frame, stamp_ns)) {
        return true;
    }
    if (G_UNLIKELY(pairing->expects_stragglers)) {
        pairing->expects_stragglers = ecat_frame_loss_note_sent(segment, frame);
    }
    if (G_UNLIKELY(pairing->count == MAX_IN_FLIGHT)) {
        give_up(pairing);
    }
    flying_frame *sent = &pairing->flight[slot(pairing, pairing->count++)];
    if (G_UNLIKELY(sent->room < frame->size)) {
        sent->room = frame->size;
        sent->copy.bytes = g_realloc(sent->copy.bytes, sent->room);
    }
    memcpy(sent->copy.bytes, frame->bytes, frame->size);
    sent->copy.size = frame->size;
    sent->doubled = false;
    sent->excused = false;
    sent->signature = frame->signature;
    sent->stamp_ns = stamp_ns;
    sent->copy.at = segment->core->now;
    if (G_UNLIKELY(!dec_timer_armed(&pairing->timer))) {
        dec_timer_arm(&pairing->timer, sent->copy.at.clock_ns + GIVE_UP_NS);
    }
    return true;
}

static G_GNUC_NO_INLINE ecat_arrival receive_unpaired(ecat_pairing *pairing,
                                                      const dec_datagrams *frame, int64_t stamp_ns)
{
    bool one_way = ecat_pairing_only(pairing, ECAT_RETURNED);
    const returned_frame *before = find_return(pairing, frame, COPY_DISTANCE);
    bool like_a_copy = before != NULL &&
                       within(stamp_ns, before->stamp_ns, one_way ? COPY_WINDOW_NS : LATE_COPY_NS);
    if (pairing->expects_stragglers && !(like_a_copy && pairing->doubled) &&
        ecat_frame_turned_up(pairing->segment, frame, &pairing->straggler.at)) {
        return ECAT_OVERTAKEN;
    }
    if (like_a_copy) {
        pairing->doubled = true;
        return ECAT_SECOND_COPY;
    }
    pairing->early_checks = RETURNS_KEPT;
    if (!one_way) {
        ecat_segment_note_hole(pairing->segment);
    }
    return ECAT_IN_ORDER;
}

ecat_arrival ecat_pairing_receive(ecat_pairing *pairing, const dec_packet *packet,
                                  const dec_datagrams *frame, const ecat_sent **sent)
{
    ecat_segment *segment = pairing->segment;
    int64_t stamp_ns = stamp_of(packet);
    size_t place = find_sent(pairing, frame, stamp_ns);
    ecat_arrival arrival = ECAT_IN_ORDER;
    *sent = NULL;
    if (G_UNLIKELY(stamp_ns < pairing->last_sent_ns) &&
        !within(stamp_ns, pairing->last_sent_ns, LATE_COPY_NS) &&
        packet->frame->interface != pairing->interface) {
        pairing->disordered = true;
    }
    if (G_LIKELY(place < pairing->count)) {
        /* Frames cannot overtake each other, so those sent earlier are lost. */
        for (; place > 0; place--) {
            give_up(pairing);
        }
        *sent = &pairing->flight[pairing->first].copy;
        pairing->first = --pairing->count == 0 ? 0 : slot(pairing, 1);
        pairing->paired++;
        pairing->round_trip_ns = dec_core_since(segment->core, &(*sent)->at);
    } else if ((arrival = receive_unpaired(pairing, frame, stamp_ns)) == ECAT_SECOND_COPY) {
        return arrival;
    } else if (arrival == ECAT_OVERTAKEN) {
        *sent = &pairing->straggler;
    }
    if (frame->counted) {
        pairing->plain_returns = (packet->sender & DEC_SENDER_RETURNED) == 0;
    }
    pairing->returns[pairing->returned++ % RETURNS_KEPT] =
        (returned_frame){frame->signature, stamp_ns};
    return arrival;
}
