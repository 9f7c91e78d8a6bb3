/* Sorts the frames of a capture into segments.
 *
 * A source is one combination of interface, VLAN, TAP channel and source address. A new source
 * joins a known segment when it may be the other port of a TAP, or a master that has replaced the
 * first. When two sources of a segment turn out to send at the same time, they are two masters, and
 * the newer one gets a segment of its own.
 *
 * The two ports of a master with cable redundancy look like two masters at first. The frames after
 * each new source are therefore shown to ring_finder.c, and when it finds a ring, the segments that
 * were made for those ports are joined. */
#include "ethercat/ethercat.h"

#include "diagnosis/blind.h"
#include "diagnosis/damage.h"
#include "ethercat/image.h"
#include "ethercat/link_errors.h"
#include "ethercat/pairing.h"
#include "ethercat/ring.h"
#include "ethercat/ring_finder.h"
#include "ethercat/segment.h"

/* A guess: a master that runs is never silent for this long, so another sender has replaced it. */
#define MASTER_GONE_NS (1 * DEC_NS_PER_S)

enum { RING_SEARCH_FRAMES = 128 }; /* twice the frames of a full burst on both ports of a ring */
enum { MAX_SOURCES = 1024, SOURCES_CACHED = 2 /* the two ports of a TAP */ };

typedef struct {
    uint64_t interface; /* the capture's, and that of a cooked header */
    uint64_t channel;   /* VLAN and TAP channel */
    uint64_t sender;    /* without the mark of a returned frame */
} source_key;

typedef struct source source;

/* A segment, with what is known of who sends on it. */
typedef struct {
    ecat_segment *segment;
    const source *first_source;
    source *sender; /* of the last outgoing frame */
    int64_t sent_ns;
} line;

struct source {
    source_key key;
    line *line; /* NULL for a second view of a segment, which is not read */
    size_t order;
};

struct dec_ethercat {
    dec_core *core;
    source *cached[SOURCES_CACHED];
    GHashTable *sources;
    GPtrArray *lines;
    GPtrArray *withdrawn; /* of dec_net: those of segments that were joined to a ring */
    ecat_ring_finder *ring_finder;
    unsigned ring_search; /* how many more frames it is shown */
    dec_datagrams frame;
};

static guint hash_key(const void *item)
{
    const source_key *key = item;
    uint64_t mixed = key->interface * 31 + key->channel * 8191 + key->sender;
    return g_int64_hash(&mixed);
}

static inline gboolean same_key(const void *a, const void *b)
{
    const source_key *left = a;
    const source_key *right = b;
    return left->interface == right->interface && left->channel == right->channel &&
           left->sender == right->sender;
}

static void free_line(void *item)
{
    g_clear_pointer(&((line *)item)->segment, ecat_segment_free);
    g_free(item);
}

static void free_net(void *net)
{
    dec_net_free(net);
}

dec_ethercat *dec_ethercat_new(dec_core *core)
{
    dec_ethercat *bus = g_new0(dec_ethercat, 1);
    bus->core = core;
    bus->sources = g_hash_table_new_full(hash_key, same_key, NULL, g_free);
    bus->lines = g_ptr_array_new_with_free_func(free_line);
    bus->withdrawn = g_ptr_array_new_with_free_func(free_net);
    bus->ring_finder = ecat_ring_finder_new();
    return bus;
}

void dec_ethercat_free(dec_ethercat *bus)
{
    g_ptr_array_unref(bus->lines);
    g_hash_table_unref(bus->sources);
    g_ptr_array_unref(bus->withdrawn);
    g_free(bus->ring_finder);
    g_free(bus);
}

static inline source_key key_of(const dec_packet *packet)
{
    return (source_key){.interface =
                            (uint64_t)packet->frame->interface << 32 | packet->cooked_interface,
                        .channel = (uint64_t)packet->tap_channel << 32 | packet->vlan,
                        .sender = packet->sender & ~DEC_SENDER_RETURNED};
}

static bool same_link(const source *a, const source *b)
{
    return a->key.interface == b->key.interface && a->key.channel == b->key.channel;
}

/* One number for the interface, VLAN and TAP channel. */
static uint64_t interface_of(const source *from)
{
    return from->key.interface ^ from->key.channel * UINT64_C(0x9E3779B97F4A7C15);
}

static bool other_tap_channel(const source *a, const source *b)
{
    uint64_t first = a->key.channel >> 32;
    uint64_t second = b->key.channel >> 32;
    return a->key.interface == b->key.interface && first != second && first != 0 && second != 0;
}

static line *add_line(dec_ethercat *bus, const source *first_source, const dec_packet *packet)
{
    ecat_segment *segment = ecat_segment_new(bus->core, packet->frame->interface_name);
    if (segment == NULL) {
        return NULL;
    }
    line *added = g_new0(line, 1);
    added->segment = segment;
    added->first_source = first_source;
    g_ptr_array_add(bus->lines, added);
    return added;
}

/* What a new source has in common with a segment, weakest first. */
typedef enum { UNRELATED, SAME_SENDER, SAME_LINK, SAME_FRAME, SAME_RING } relation;

static relation relation_of(const line *known, const source *new, const dec_packet *packet,
                            const dec_datagrams *frame)
{
    if (known->segment->ring != NULL) {
        return ecat_ring_has_interface(known->segment->ring, interface_of(new)) ? SAME_RING
                                                                                : UNRELATED;
    }
    const ecat_pairing *pairing = known->segment->pairing;
    bool returned = ecat_pairing_classify(pairing, packet, frame) == ECAT_RETURNED;
    bool tapped = other_tap_channel(known->first_source, new);
    if (returned && (ecat_pairing_count(pairing, ECAT_RETURNED) == 0 || tapped) &&
        ecat_pairing_awaits(pairing, frame)) {
        return SAME_FRAME;
    }
    if (same_link(known->first_source, new)) {
        return SAME_LINK;
    }
    bool lacks_it = ecat_pairing_count(pairing, returned ? ECAT_RETURNED : ECAT_OUTGOING) == 0;
    return lacks_it && !tapped && known->first_source->key.sender == new->key.sender ? SAME_SENDER
                                                                                     : UNRELATED;
}

static line *choose_line(dec_ethercat *bus, const source *new, const dec_packet *packet)
{
    line *best = NULL;
    relation closest = UNRELATED;
    for (guint i = 0; i < bus->lines->len; i++) {
        relation related = relation_of(bus->lines->pdata[i], new, packet, &bus->frame);
        if (related > closest) {
            closest = related;
            best = bus->lines->pdata[i];
        }
    }
    if (closest == SAME_FRAME && other_tap_channel(best->first_source, new)) {
        return NULL;
    }
    return best != NULL ? best : add_line(bus, new, packet);
}

static G_GNUC_NO_INLINE source *look_up(dec_ethercat *bus, const source_key *key,
                                        const dec_packet *packet, bool may_add)
{
    source *found = g_hash_table_lookup(bus->sources, key);
    if (found == NULL && may_add && g_hash_table_size(bus->sources) >= MAX_SOURCES) {
        dec_core_over_limit(bus->core, "senders of EtherCAT frames", MAX_SOURCES);
    } else if (found == NULL && may_add) {
        found = g_new(source, 1);
        *found = (source){.key = *key, .order = g_hash_table_size(bus->sources)};
        found->line = choose_line(bus, found, packet);
        g_hash_table_insert(bus->sources, &found->key, found);
        bus->ring_search = RING_SEARCH_FRAMES;
    }
    if (found != NULL) {
        bus->cached[1] = bus->cached[0];
        bus->cached[0] = found;
    }
    return found;
}

static inline source *source_of(dec_ethercat *bus, const dec_packet *packet, bool may_add)
{
    source_key key = key_of(packet);
    for (size_t i = 0; i < SOURCES_CACHED; i++) {
        if (G_LIKELY(bus->cached[i] != NULL && same_key(&bus->cached[i]->key, &key))) {
            return bus->cached[i];
        }
    }
    return look_up(bus, &key, packet, may_add);
}

/* False when the source is left without a segment. */
static G_GNUC_NO_INLINE bool change_sender(dec_ethercat *bus, source *from,
                                           const dec_packet *packet)
{
    line *shared = from->line;
    source *before = shared->sender;
    bool replaced = before == NULL || (same_link(before, from) &&
                                       bus->core->now.clock_ns - shared->sent_ns > MASTER_GONE_NS);
    if (!replaced) {
        source *newer = from->order > before->order ? from : before;
        newer->line = add_line(bus, newer, packet);
    }
    if (from->line != NULL) {
        from->line->sender = from;
    }
    return from->line != NULL;
}

static bool is_on_ports(const source *from, const ecat_ring_port *ports)
{
    uint64_t interface = interface_of(from);
    return interface == ports[ECAT_PRIMARY].interface ||
           interface == ports[ECAT_SECONDARY].interface;
}

static void move_sources(dec_ethercat *bus, const ecat_ring_port *ports, const line *from, line *to)
{
    GHashTableIter each;
    void *item = NULL;
    g_hash_table_iter_init(&each, bus->sources);
    while (g_hash_table_iter_next(&each, NULL, &item)) {
        source *it = item;
        if (is_on_ports(it, ports) || it->line == from) {
            it->line = to;
        }
    }
}

static bool has_just_begun(const line *known)
{
    return known->segment->net->view.frames < RING_SEARCH_FRAMES / 2;
}

/* The oldest segment on the two ports becomes the ring. The others go, unless they have a past. */
static void join_ring(dec_ethercat *bus, const ecat_ring_port *ports)
{
    line *kept = NULL;
    for (guint i = 0; i < bus->lines->len; i++) {
        line *known = bus->lines->pdata[i];
        if (!is_on_ports(known->first_source, ports)) {
            continue;
        }
        if (known->segment->ring != NULL) {
            return;
        }
        kept = kept != NULL ? kept : known;
        if (known != kept && has_just_begun(known)) {
            move_sources(bus, ports, known, kept);
            dec_net_withdraw(bus->core, known->segment->net);
            g_ptr_array_add(bus->withdrawn, known->segment->net);
            ecat_segment_discard(g_steal_pointer(&known->segment));
            g_ptr_array_remove_index(bus->lines, i--);
        }
    }
    if (kept == NULL) {
        return;
    }
    move_sources(bus, ports, kept, kept);
    /* What it has had back so far may have passed only half of the slaves. */
    if (has_just_begun(kept) && ecat_pairing_count(kept->segment->pairing, ECAT_RETURNED) > 0) {
        kept->segment = ecat_segment_start_over(kept->segment);
    }
    kept->segment->ring = ecat_ring_new(kept->segment, ports);
}

static G_GNUC_NO_INLINE void look_for_ring(dec_ethercat *bus, const source *from)
{
    ecat_ring_port ports[ECAT_RING_SIDES];
    ecat_ring_port where = {interface_of(from), from->key.sender};
    bus->ring_search--;
    if (from->line->segment->ring == NULL &&
        ecat_ring_finder_see(bus->ring_finder, where, &bus->frame, bus->core->now.clock_ns,
                             ports)) {
        join_ring(bus, ports);
    }
}

static bool carries_outputs(const dec_datagram *datagram)
{
    return datagram->command->addressing == DEC_BY_LOGICAL && datagram->command->writes;
}

/* What a snapshot length has cut off was sent all the same. If that may have been the outputs, and
 * no header says so, nothing can be concluded from their absence. */
static void take_cut_part(dec_ethercat *bus, ecat_segment *segment, const dec_packet *packet)
{
    dec_datagram cut;
    bool is_last = dec_datagrams_cut_one(&packet->payload, &bus->frame, &cut);
    bool shows_outputs = carries_outputs(&cut);
    if (shows_outputs) {
        ecat_image_send_cut(segment, &cut);
    }
    for (size_t i = 0; i < bus->frame.count; i++) {
        shows_outputs = shows_outputs || carries_outputs(&bus->frame.items[i]);
    }
    if (!is_last && !shows_outputs) {
        dec_go_blind(bus->core);
    }
}

static void report_damage(dec_ethercat *bus, ecat_segment *segment, const dec_packet *packet)
{
    bool snapped = packet->frame->wire_size > packet->frame->size;
    if (packet->tap_error && segment != NULL) {
        ecat_link_errors_at_tap(segment);
        return;
    }
    dec_report_malformed(bus->core, segment != NULL ? segment->net : NULL,
                         snapped ? "is cut short by the capture's snapshot length"
                                 : "ends in the middle of an EtherCAT datagram");
    if (segment != NULL) {
        ecat_pairing_skip_damaged(segment->pairing);
        /* It still shows that the master was sending. */
        segment->activity.frames +=
            bus->frame.count == 0 && (packet->sender & DEC_SENDER_RETURNED) == 0;
    }
    if (segment != NULL && snapped) {
        take_cut_part(bus, segment, packet);
    }
}

/* Returns the frame's source if some of the frame can be read. What a snapshot length leaves of a
 * frame is sound, but a damaged frame is not. */
static G_GNUC_NO_INLINE source *take_damaged(dec_ethercat *bus, const dec_packet *packet)
{
    bool readable = packet->frame->wire_size > packet->frame->size && bus->frame.count > 0 &&
                    !packet->tap_error;
    source *from = source_of(bus, packet, readable);
    report_damage(bus, from != NULL && from->line != NULL ? from->line->segment : NULL, packet);
    return readable ? from : NULL;
}

void dec_ethercat_push(dec_ethercat *bus, const dec_packet *packet)
{
    dec_datagrams_result result = dec_datagrams_parse(&packet->payload, &bus->frame);
    source *from = NULL;
    if (G_LIKELY(result == DEC_DATAGRAMS_WHOLE && !packet->tap_error)) {
        from = source_of(bus, packet, true);
    } else if (result != DEC_DATAGRAMS_NONE) {
        from = take_damaged(bus, packet);
    }
    if (G_UNLIKELY(from == NULL || from->line == NULL)) {
        return;
    }
    if (G_UNLIKELY(bus->ring_search > 0)) {
        look_for_ring(bus, from);
    }
    ecat_segment *segment = from->line->segment;
    if (G_UNLIKELY(segment->ring != NULL)) {
        ecat_ring_push(segment->ring, interface_of(from), packet, &bus->frame);
    } else if (ecat_pairing_classify(segment->pairing, packet, &bus->frame) == ECAT_RETURNED) {
        ecat_segment_push(segment, packet, &bus->frame, ECAT_RETURNED);
    } else if (G_LIKELY(from->line->sender == from) || change_sender(bus, from, packet)) {
        from->line->sent_ns = bus->core->now.clock_ns;
        ecat_segment_push(from->line->segment, packet, &bus->frame, ECAT_OUTGOING);
    }
}

void dec_ethercat_refresh(dec_ethercat *bus)
{
    for (guint i = 0; i < bus->lines->len; i++) {
        ecat_segment_refresh(((line *)bus->lines->pdata[i])->segment);
    }
}

void dec_ethercat_finish(dec_ethercat *bus)
{
    for (guint i = 0; i < bus->lines->len; i++) {
        ecat_segment_finish(((line *)bus->lines->pdata[i])->segment);
    }
}
