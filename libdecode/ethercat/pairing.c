#include "ethercat/segment.h"

#include <inttypes.h>

#define COPY_WINDOW_NS (100 * DEC_NS_PER_US) /* a mirror port's second copy comes within this */
#define LATE_COPY_NS (5 * DEC_NS_PER_MS)
#define BEFORE_RETRY_NS (1500 * DEC_NS_PER_US) /* a master waits longer before it sends again */
#define GIVE_UP_NS (100 * DEC_NS_PER_MS)
#define ALL_GONE_NS (100 * DEC_NS_PER_MS)

enum {
    COPY_DISTANCE = 4, /* frames between two copies of one */
    ONE_WAY_FRAMES = 16,
    ALL_GONE_FRAMES = 5
};

static size_t slot(const ecat_pairing *pairing, size_t place)
{
    return (pairing->first + place) % ECAT_MAX_IN_FLIGHT;
}

static bool is_copy(const ecat_sent *sent, const dec_datagrams *frame)
{
    return sent->signature == frame->signature && sent->size == frame->size;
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
        const ecat_sent *sent = &pairing->flight[slot(pairing, place)];
        if (is_copy(sent, frame)) {
            found = place;
            if (sent->stamp_ns <= stamp_ns) {
                break;
            }
        }
    }
    return found;
}

static const ecat_return *find_return(const ecat_pairing *pairing, const dec_datagrams *frame,
                                      size_t distance)
{
    for (size_t back = 1; back <= MIN(pairing->returned, distance); back++) {
        const ecat_return *it = &pairing->returns[(pairing->returned - back) % ECAT_RETURNS_KEPT];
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

static bool mostly_returns(const ecat_pairing *pairing)
{
    return !pairing->plain_sends && pairing->returned > ONE_WAY_FRAMES + 8 * pairing->paired;
}

bool ecat_pairing_only(const ecat_pairing *pairing, ecat_leg leg)
{
    return leg == ECAT_OUTGOING
               ? pairing->returned == 0
               : pairing->returned > 0 &&
                     ((pairing->paired == 0 && !pairing->plain_sends) || mostly_returns(pairing));
}

/* Whether a frame that no slave counted is `sent` coming back, rather than sent again. */
static bool has_been_round(const ecat_pairing *pairing, const ecat_sent *sent,
                           const dec_datagrams *frame, int64_t stamp_ns)
{
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        dec_addressing addressing = datagram->command->addressing;
        if (addressing == DEC_BY_POSITION || addressing == DEC_BY_BROADCAST) {
            return dec_datagram_adp(datagram) !=
                   dec_datagram_adp_at(sent->bytes + (datagram->data - frame->bytes));
        }
    }
    return pairing->paired > 0 && (!pairing->doubled || sent->copied) &&
           within(stamp_ns, sent->stamp_ns, pairing->round_trip_ns + BEFORE_RETRY_NS) &&
           memcmp(sent->bytes, frame->bytes, frame->size) == 0;
}

ecat_leg ecat_pairing_classify_doubtful(const ecat_pairing *pairing, const dec_packet *packet,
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
    const ecat_return *before = find_return(pairing, frame, COPY_DISTANCE);
    bool again = pairing->doubled && before != NULL &&
                 within(stamp_of(packet), before->stamp_ns, COPY_WINDOW_NS);
    return again || mostly_returns(pairing) ? ECAT_RETURNED : ECAT_OUTGOING;
}

static void note_hole(ecat_segment *segment)
{
    segment->pairing.holes++;
    segment->pairing.last_hole = segment->core->now;
}

void ecat_pairing_skip_damaged(ecat_segment *segment)
{
    segment->pairing.damaged_frame = segment->core->now.frame;
    note_hole(segment);
}

static void report_loss(ecat_segment *segment, const ecat_sent *sent, const dec_datagram *first)
{
    ecat_pairing *pairing = &segment->pairing;
    pairing->lost++;
    if (pairing->lost_in_a_row++ > 0) {
        dec_record_again(pairing->loss);
    } else {
        pairing->first_of_row = sent->at;
        pairing->loss = dec_raise(
            segment->core,
            &(dec_alarm){.rule = DEC_RULE_FRAME_LOST, .net = segment->net, .at = sent->at});
        if (dec_record_is_new(pairing->loss)) {
            g_autoptr(GString) words = g_string_new(NULL);
            ecat_describe_datagram(first, words);
            dec_record_say(pairing->loss, "A frame (%s) did not come back.", words->str);
            dec_facts_set_text(pairing->loss->evidence, "command", first->command->name);
        }
    }
    dec_record_lasts(pairing->loss, sent->at.clock_ns);
    int64_t silence_ns = sent->at.clock_ns - pairing->first_of_row.clock_ns;
    if (pairing->lost_in_a_row >= ALL_GONE_FRAMES && silence_ns >= ALL_GONE_NS) {
        ecat_presence_all_gone(segment, &pairing->first_of_row);
    }
}

/* Takes the oldest frame off the queue, as one that will not come back. */
static void give_up(ecat_segment *segment)
{
    ecat_pairing *pairing = &segment->pairing;
    const ecat_sent *sent = &pairing->flight[pairing->first];
    pairing->first = slot(pairing, 1);
    pairing->count--;
    if (pairing->paired == 0 || mostly_returns(pairing)) {
        return;
    }
    note_hole(segment);
    dec_datagrams frame;
    dec_datagrams_parse_list(dec_cursor_over(sent->bytes, sent->size), &frame);
    for (size_t i = 0; i < frame.count; i++) {
        ecat_access_unconfirmed(segment, &frame.items[i]);
    }
    /* Masters align the clocks with thousands of frames at once, and do not wait for them. */
    bool clock_burst = frame.count == 1 && frame.items[0].command->spreads;
    if (frame.count > 0 && !clock_burst && !pairing->disordered &&
        pairing->damaged_frame < sent->at.frame && !dec_core_was_blind(segment->core, &sent->at)) {
        report_loss(segment, sent, &frame.items[0]);
    }
}

static void give_up_on_old_frames(void *owner)
{
    ecat_segment *segment = owner;
    ecat_pairing *pairing = &segment->pairing;
    while (pairing->count > 0) {
        int64_t deadline_ns = pairing->flight[pairing->first].at.clock_ns + GIVE_UP_NS;
        if (deadline_ns > segment->core->now.clock_ns) {
            dec_timer_arm(&pairing->timer, deadline_ns);
            return;
        }
        give_up(segment);
    }
}

void ecat_pairing_init(ecat_segment *segment)
{
    dec_timer_init(&segment->pairing.timer, segment->core, give_up_on_old_frames, segment);
}

void ecat_pairing_clear(ecat_pairing *pairing)
{
    dec_timer_cancel(&pairing->timer);
    for (size_t i = 0; i < ECAT_MAX_IN_FLIGHT; i++) {
        g_free(pairing->flight[i].bytes);
    }
}

static bool was_just_sent(ecat_pairing *pairing, const dec_datagrams *frame, int64_t stamp_ns)
{
    for (size_t back = 1; back <= MIN(pairing->count, (size_t)COPY_DISTANCE); back++) {
        ecat_sent *sent = &pairing->flight[slot(pairing, pairing->count - back)];
        if (is_copy(sent, frame) && within(stamp_ns, sent->stamp_ns, COPY_WINDOW_NS) &&
            memcmp(sent->bytes, frame->bytes, frame->size) == 0) {
            sent->copied = true;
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
    const ecat_return *early = find_return(pairing, frame, ECAT_RETURNS_KEPT);
    return early != NULL &&
           (early->stamp_ns >= stamp_ns || within(early->stamp_ns, stamp_ns, COPY_WINDOW_NS));
}

bool ecat_pairing_send(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame)
{
    ecat_pairing *pairing = &segment->pairing;
    int64_t stamp_ns = stamp_of(packet);
    if (pairing->count > 0 && was_just_sent(pairing, frame, stamp_ns)) {
        return false;
    }
    pairing->sent++;
    pairing->sender = packet->sender;
    pairing->interface = packet->frame->interface;
    pairing->last_sent_ns = stamp_ns;
    pairing->plain_sends = packet->has_sender && (packet->sender & DEC_SENDER_RETURNED) == 0;
    pairing->flagged_sends = packet->flags == DEC_FRAME_OUTBOUND;
    if (G_UNLIKELY(pairing->early_checks > 0) && has_returned_already(pairing, frame, stamp_ns)) {
        return true;
    }
    if (G_UNLIKELY(pairing->count == ECAT_MAX_IN_FLIGHT)) {
        give_up(segment);
    }
    ecat_sent *sent = &pairing->flight[slot(pairing, pairing->count++)];
    if (G_UNLIKELY(sent->room < frame->size)) {
        sent->room = frame->size;
        sent->bytes = g_realloc(sent->bytes, sent->room);
    }
    memcpy(sent->bytes, frame->bytes, frame->size);
    sent->size = frame->size;
    sent->copied = false;
    sent->signature = frame->signature;
    sent->stamp_ns = stamp_ns;
    sent->at = segment->core->now;
    if (G_UNLIKELY(!dec_timer_armed(&pairing->timer))) {
        dec_timer_arm(&pairing->timer, sent->at.clock_ns + GIVE_UP_NS);
    }
    return true;
}

static bool receive_unpaired(ecat_segment *segment, const dec_datagrams *frame, int64_t stamp_ns)
{
    ecat_pairing *pairing = &segment->pairing;
    bool one_way = ecat_pairing_only(pairing, ECAT_RETURNED);
    const ecat_return *before = find_return(pairing, frame, COPY_DISTANCE);
    if (before != NULL &&
        within(stamp_ns, before->stamp_ns, one_way ? COPY_WINDOW_NS : LATE_COPY_NS)) {
        pairing->doubled = true;
        return false;
    }
    pairing->early_checks = ECAT_RETURNS_KEPT;
    if (!one_way) {
        note_hole(segment);
    }
    return true;
}

bool ecat_pairing_receive(ecat_segment *segment, const dec_packet *packet,
                          const dec_datagrams *frame, const ecat_sent **sent)
{
    ecat_pairing *pairing = &segment->pairing;
    int64_t stamp_ns = stamp_of(packet);
    size_t place = find_sent(pairing, frame, stamp_ns);
    *sent = NULL;
    if (G_UNLIKELY(stamp_ns < pairing->last_sent_ns) &&
        !within(stamp_ns, pairing->last_sent_ns, LATE_COPY_NS) &&
        packet->frame->interface != pairing->interface) {
        pairing->disordered = true;
    }
    if (G_LIKELY(place < pairing->count)) {
        /* Frames cannot overtake each other, so those sent earlier are lost. */
        for (; place > 0; place--) {
            give_up(segment);
        }
        *sent = &pairing->flight[pairing->first];
        pairing->first = --pairing->count == 0 ? 0 : slot(pairing, 1);
        pairing->paired++;
        pairing->round_trip_ns = dec_core_since(segment->core, &(*sent)->at);
    } else if (!receive_unpaired(segment, frame, stamp_ns)) {
        return false;
    }
    if (frame->counted) {
        pairing->plain_returns = (packet->sender & DEC_SENDER_RETURNED) == 0;
    }
    pairing->returns[pairing->returned++ % ECAT_RETURNS_KEPT] =
        (ecat_return){frame->signature, stamp_ns};
    pairing->lost_in_a_row = 0;
    return true;
}
