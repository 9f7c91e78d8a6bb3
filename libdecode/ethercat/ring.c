/* While the ring is closed, a frame goes out on the primary port, passes every slave, and comes
 * back on the secondary port. The secondary port sends too, but its frames pass the slaves
 * backwards and are not processed; they are left out here.
 *
 * At a break, each port gets its own frames back, processed by the slaves on its side. Masters then
 * complete the exchange in one of two ways:
 *
 *   - SOEM sends only a probe on the secondary port. When that comes back, it sends the half-done
 *     frame again on that port, and the second return is complete.
 *   - Others send the same frame on both ports, and combine the two halves. The same is done here.
 *
 * Either way, the segment is given one outgoing frame and one complete returned frame. If the break
 * is right at one port, the other port's half is all there is. */
#include "ethercat/ring.h"

#include "ethercat/pairing.h"
#include "ethercat/ring_break.h"
#include "ethercat/ring_finder.h"
#include "ethercat/segment.h"
#include "ethercat/slave_table.h"
#include "ethercat/suspects.h"
#include "ethercat/topology.h"

enum { HALVES_KEPT = 16 }; /* SOEM has no more frames in flight */

/* A frame that only the slaves on one side have processed. */
typedef struct {
    bool waiting;
    ecat_ring_side side;
    uint64_t signature;
    GByteArray *bytes;
} half_frame;

struct ecat_ring {
    ecat_segment *segment;
    ecat_ring_port ports[ECAT_RING_SIDES];
    ecat_ring_break *ring_break;
    uint64_t sent_as; /* the primary port's source address, with the mark if it has that itself */
    bool marks;       /* the slaves change that address */
    half_frame halves[HALVES_KEPT];
    size_t halves_seen;
    dec_datagrams whole;
};

ecat_ring *ecat_ring_new(ecat_segment *segment, const ecat_ring_port ports[ECAT_RING_SIDES])
{
    ecat_ring *ring = g_new0(ecat_ring, 1);
    ring->segment = segment;
    memcpy(ring->ports, ports, sizeof ring->ports);
    ring->ring_break = ecat_ring_break_new(segment);
    ring->sent_as = ports[ECAT_PRIMARY].sender;
    for (size_t i = 0; i < HALVES_KEPT; i++) {
        ring->halves[i].bytes = g_byte_array_new();
    }
    ecat_pairing_excuse(segment->pairing, NULL);
    ecat_topology_changed(segment);
    return ring;
}

void ecat_ring_free(ecat_ring *ring)
{
    for (size_t i = 0; i < HALVES_KEPT; i++) {
        g_byte_array_unref(ring->halves[i].bytes);
    }
    ecat_ring_break_free(ring->ring_break);
    g_free(ring);
}

bool ecat_ring_has_interface(const ecat_ring *ring, uint64_t interface)
{
    return interface == ring->ports[ECAT_PRIMARY].interface ||
           interface == ring->ports[ECAT_SECONDARY].interface;
}

static half_frame *find_half(ecat_ring *ring, const dec_datagrams *frame)
{
    for (size_t back = 1; back <= MIN(ring->halves_seen, (size_t)HALVES_KEPT); back++) {
        half_frame *half = &ring->halves[(ring->halves_seen - back) % HALVES_KEPT];
        if (half->waiting && half->signature == frame->signature &&
            half->bytes->len == frame->size) {
            return half;
        }
    }
    return NULL;
}

static void keep_half(ecat_ring *ring, ecat_ring_side side, const dec_datagrams *frame)
{
    half_frame *half = &ring->halves[ring->halves_seen++ % HALVES_KEPT];
    half->waiting = true;
    half->side = side;
    half->signature = frame->signature;
    g_byte_array_set_size(half->bytes, 0);
    g_byte_array_append(half->bytes, frame->bytes, (guint)frame->size);
    ecat_pairing_excuse(ring->segment->pairing, frame);
}

static unsigned number_at(const uint8_t *bytes)
{
    return bytes[0] | (unsigned)bytes[1] << 8;
}

static void put_number(uint8_t *bytes, unsigned value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

/* Adds to `into` what the slaves on the other side did to a datagram. All three point at its data.
 */
static void add_datagram(uint8_t *into, const dec_datagram *other, const uint8_t *sent,
                         ecat_ring_side other_side)
{
    dec_addressing addressing = other->command->addressing;
    if (addressing == DEC_BY_POSITION || addressing == DEC_BY_BROADCAST) {
        unsigned passed = (unsigned)(dec_datagram_adp(other) - dec_datagram_adp_at(sent));
        put_number(into - DEC_DATAGRAM_HEADER_SIZE + 2, dec_datagram_adp_at(into) + passed);
    }
    /* Behind the break, positions count from 0 again, and reach another slave than was meant. */
    if (addressing == DEC_BY_POSITION && !other->command->spreads) {
        if (other_side == ECAT_PRIMARY) {
            memcpy(into, other->data, other->size + sizeof other->wkc);
        }
        return;
    }
    for (size_t i = 0; i < other->size; i++) {
        into[i] = sent[i] ^ ((into[i] ^ sent[i]) | (other->data[i] ^ sent[i]));
    }
    put_number(into + other->size, number_at(into + other->size) + other->wkc);
}

static void push_joined(ecat_ring *ring, half_frame *half, ecat_ring_side side,
                        const dec_packet *packet, const dec_datagrams *frame)
{
    const ecat_sent *sent = ecat_pairing_find(ring->segment->pairing, frame);
    half->waiting = false;
    if (sent == NULL) {
        return;
    }
    for (size_t i = 0; i < frame->count; i++) {
        ptrdiff_t offset = frame->items[i].data - frame->bytes;
        add_datagram(half->bytes->data + offset, &frame->items[i], sent->bytes + offset, side);
    }
    dec_datagrams_parse_list(dec_cursor_over(half->bytes->data, half->bytes->len), &ring->whole);
    ecat_segment_push(ring->segment, packet, &ring->whole, ECAT_RETURNED);
}

static void note_mark(ecat_ring *ring, const dec_packet *returned)
{
    ring->marks = (returned->sender & ~ring->sent_as & DEC_SENDER_RETURNED) != 0;
}

static bool is_probe(const dec_datagrams *frame)
{
    const dec_datagram *first = &frame->items[0];
    return frame->count == 1 && dec_datagram_code(first) == DEC_BRD &&
           dec_datagram_ado(first) == DEC_REG_TYPE;
}

static void take_half(ecat_ring *ring, ecat_ring_side side, const dec_packet *packet,
                      const dec_datagrams *frame)
{
    note_mark(ring, packet);
    ecat_ring_break_see(ring->ring_break, side, frame);
    if (side == ECAT_SECONDARY && is_probe(frame)) {
        return;
    }
    half_frame *half = find_half(ring, frame);
    if (half != NULL && half->side != side) {
        push_joined(ring, half, side, packet, frame);
    } else if (ecat_ring_side_is_cut(ring->ring_break,
                                     side == ECAT_PRIMARY ? ECAT_SECONDARY : ECAT_PRIMARY)) {
        ecat_segment_push(ring->segment, packet, frame, ECAT_RETURNED);
    } else {
        keep_half(ring, side, frame);
    }
}

static void send_on_primary(ecat_ring *ring, const dec_packet *packet, const dec_datagrams *frame)
{
    half_frame *stale = ecat_ring_is_open(ring->ring_break) ? find_half(ring, frame) : NULL;
    if (stale != NULL) {
        stale->waiting = false;
    }
    ring->sent_as = packet->sender;
    ecat_segment_push(ring->segment, packet, frame, ECAT_OUTGOING);
}

/* Whether a frame with the primary port's address is leaving the secondary port, not arriving. */
static bool is_sent_again(const ecat_ring *ring, const half_frame *half, const dec_packet *packet,
                          const dec_datagrams *frame)
{
    if (!ecat_ring_is_open(ring->ring_break) || dec_datagram_circulated(&frame->items[0])) {
        return false;
    }
    if (ring->marks) {
        return packet->sender == ring->sent_as;
    }
    return half != NULL ? memcmp(half->bytes->data, frame->bytes, frame->size) == 0
                        : !frame->counted;
}

static void take_on_secondary(ecat_ring *ring, const dec_packet *packet, const dec_datagrams *frame)
{
    half_frame *half = ecat_ring_is_open(ring->ring_break) ? find_half(ring, frame) : NULL;
    if (is_sent_again(ring, half, packet, frame)) {
        /* A primary port without a link may not show its frames in the capture. */
        if (!frame->counted && !ecat_pairing_awaits(ring->segment->pairing, frame)) {
            ecat_segment_push(ring->segment, packet, frame, ECAT_OUTGOING);
        }
        return;
    }
    note_mark(ring, packet);
    if (half != NULL) {
        half->waiting = false;
    }
    ecat_segment_push(ring->segment, packet, frame, ECAT_RETURNED);
}

void ecat_ring_push(ecat_ring *ring, uint64_t interface, const dec_packet *packet,
                    const dec_datagrams *frame)
{
    if (frame->count == 0) {
        return;
    }
    bool on_primary = interface == ring->ports[ECAT_PRIMARY].interface;
    bool from_primary =
        (packet->sender & ~DEC_SENDER_RETURNED) != ring->ports[ECAT_SECONDARY].sender;
    uint64_t frames = ring->segment->net->view.frames;
    if (on_primary && !from_primary) {
        ecat_ring_break_mend(ring->ring_break);
    } else if (!on_primary && from_primary) {
        take_on_secondary(ring, packet, frame);
    } else if (!on_primary) {
        if (frame->counted || dec_datagram_circulated(&frame->items[0])) {
            take_half(ring, ECAT_SECONDARY, packet, frame);
        }
    } else if (ecat_pairing_classify(ring->segment->pairing, packet, frame) == ECAT_RETURNED) {
        take_half(ring, ECAT_PRIMARY, packet, frame);
    } else {
        send_on_primary(ring, packet, frame);
    }
    if (ring->segment->net->view.frames == frames) {
        ecat_segment_pass(ring->segment, frame);
    }
}

void ecat_ring_finish(ecat_ring *ring)
{
    ecat_ring_break_finish(ring->ring_break);
}

void ecat_ring_bound_loss(const ecat_ring *ring, ecat_loss *loss)
{
    int32_t before = ecat_ring_reach(ring->ring_break, ECAT_PRIMARY);
    int32_t behind = ecat_ring_reach(ring->ring_break, ECAT_SECONDARY);
    loss->first = MAX(loss->first, before);
    if (behind != DEC_UNKNOWN) {
        loss->end = MIN(loss->end, MAX(ecat_table_positions(ring->segment) - behind, 0));
    }
    if (behind != DEC_UNKNOWN && loss->count > 0) {
        loss->first = MAX(loss->first, loss->end - loss->count);
    } else if (before != DEC_UNKNOWN && loss->count > 0) {
        loss->end = MIN(loss->end, before + loss->count);
    }
}

const dec_record *ecat_ring_end_finding(const ecat_ring *ring)
{
    return ecat_ring_break_at_end(ring->ring_break);
}
