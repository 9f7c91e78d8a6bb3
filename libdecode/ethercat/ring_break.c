#include "ethercat/ring_break.h"

#include "ethercat/cyclic.h"
#include "ethercat/image.h"
#include "ethercat/ring_finder.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/topology.h"

/* The two parts of a ring return their frames within microseconds of each other. SOEM waits this
 * long for them (EC_TIMEOUTRET), and so does the finding. */
#define OTHER_SIDE_NS (2 * DEC_NS_PER_MS)

struct ecat_ring_break {
    ecat_segment *segment;
    dec_moment opened; /* frame 0 while the ring is closed */
    struct {
        int32_t reach;        /* as a broadcast has counted it, or DEC_UNKNOWN */
        dec_moment unmatched; /* its first frame that had no partner on the other side */
        dec_moment last;      /* frame 0 when nothing has come back */
    } sides[ECAT_RING_SIDES];
    int32_t
        first_uncounted; /* the position that a working counter stops short of, or DEC_UNKNOWN */
    dec_provisional finding;
    const dec_record *at_end;
    dec_timer timer;
};

static ecat_ring_side other_side(ecat_ring_side side)
{
    return side == ECAT_PRIMARY ? ECAT_SECONDARY : ECAT_PRIMARY;
}

bool ecat_ring_is_open(const ecat_ring_break *it)
{
    return it->opened.frame != 0;
}

bool ecat_ring_side_is_cut(const ecat_ring_break *it, ecat_ring_side side)
{
    const dec_moment *unmatched = &it->sides[other_side(side)].unmatched;
    return unmatched->frame != 0 && dec_core_since(it->segment->core, unmatched) >= OTHER_SIDE_NS;
}

int32_t ecat_ring_reach(const ecat_ring_break *it, ecat_ring_side side)
{
    if (!ecat_ring_is_open(it)) {
        return DEC_UNKNOWN;
    }
    return it->sides[side].last.frame == 0 || ecat_ring_side_is_cut(it, side)
               ? 0
               : it->sides[side].reach;
}

const dec_record *ecat_ring_break_at_end(const ecat_ring_break *it)
{
    return it->at_end;
}

/* The position of the first slave that the secondary port reaches, or DEC_UNKNOWN. */
static int32_t position_behind(const ecat_ring_break *it)
{
    int32_t behind = ecat_ring_reach(it, ECAT_SECONDARY);
    int32_t before = ecat_ring_reach(it, ECAT_PRIMARY);
    int32_t total = ecat_table_positions(it->segment);
    if (behind != DEC_UNKNOWN && behind <= total) {
        return total - behind;
    }
    return before != DEC_UNKNOWN ? before : it->first_uncounted;
}

static void say_place(const ecat_ring_break *it, ecat_slave *behind, dec_record *found)
{
    const char *effect = "The master reaches the slaves from both of its ports, and one more break "
                         "would cut some off.";
    int32_t reach = ecat_ring_reach(it, ECAT_SECONDARY);
    if (behind != NULL) {
        const ecat_uplink *uplink = ecat_topology_uplink(behind);
        ecat_port_text from = ecat_port_name(uplink->parent, uplink->parent_port);
        ecat_port_text to = ecat_port_name(behind, uplink->port);
        bool exact = reach != DEC_UNKNOWN || ecat_ring_reach(it, ECAT_PRIMARY) != DEC_UNKNOWN ||
                     uplink->parent == NULL || uplink->parent->fmmu_count > 0;
        dec_record_say(found, "The ring is open between %s and %s%s. %s", from.text, to.text,
                       exact ? "" : ", or at a slave without process data just before that",
                       effect);
        dec_facts_set_integer(found->evidence, "position", behind->position);
        dec_facts_set_text(found->evidence, "upstream", from.text);
        dec_facts_set_text(found->evidence, "downstream", to.text);
    } else if (reach == 0) {
        dec_record_say(found, "The ring is open between the last slave and the master's second "
                              "port. One more break would cut slaves off.");
    } else if (reach != DEC_UNKNOWN) {
        dec_record_say(found, "The ring is open, with %d slave%s behind the break. %s", reach,
                       ecat_plural((uint64_t)reach), effect);
    } else {
        dec_record_say(found, "The ring is open; the capture does not tell where. %s", effect);
    }
    if (reach != DEC_UNKNOWN) {
        dec_facts_set_integer(found->evidence, "slaves_behind", reach);
    }
}

static void report(void *owner)
{
    ecat_ring_break *it = owner;
    ecat_segment *segment = it->segment;
    int32_t position = position_behind(it);
    ecat_slave *behind = ecat_slave_at(segment, position);
    if (behind != NULL) {
        ecat_table_list(behind);
    }
    dec_record *found =
        dec_provisional_raise(&it->finding, segment->core,
                              &(dec_alarm){.rule = DEC_RULE_RING_OPEN,
                                           .net = segment->net,
                                           .device = behind != NULL ? behind->model : NULL,
                                           .at = it->opened});
    dec_record_lasts(found, INT64_MAX);
    if (behind != NULL) {
        behind->uplink->break_finding = found;
    } else if (ecat_ring_reach(it, ECAT_SECONDARY) == 0) {
        it->at_end = found;
    }
    if (dec_record_is_new(found)) {
        say_place(it, behind, found);
    }
}

/* The first slave, in the order of the positions, that a working counter does not cover. */
static int32_t first_uncounted(const ecat_segment *segment, const dec_datagram *datagram)
{
    const ecat_cyclic *cyclic = ecat_image_find(segment, datagram);
    unsigned counted = 0;
    int32_t last_position = DEC_UNKNOWN;
    for (guint i = 0; cyclic != NULL && i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        if (member->slave->position <= last_position) {
            break;
        }
        if (counted == datagram->wkc) {
            return member->slave->position;
        }
        counted += member->weight;
        last_position = member->slave->position;
    }
    return DEC_UNKNOWN;
}

void ecat_ring_break_see(ecat_ring_break *it, ecat_ring_side side, const dec_datagrams *frame)
{
    const dec_moment *now = &it->segment->core->now;
    if (!ecat_ring_is_open(it)) {
        it->opened = *now;
        it->first_uncounted = DEC_UNKNOWN;
        memset(it->sides, 0, sizeof it->sides);
        it->sides[ECAT_PRIMARY].reach = it->sides[ECAT_SECONDARY].reach = DEC_UNKNOWN;
        dec_timer_arm(&it->timer, now->clock_ns + OTHER_SIDE_NS);
    }

    it->sides[side].last = *now;
    it->sides[other_side(side)].unmatched = (dec_moment){0};
    bool matched =
        it->sides[other_side(side)].last.frame != 0 &&
        dec_core_since(it->segment->core, &it->sides[other_side(side)].last) < OTHER_SIDE_NS;
    if (!matched && it->sides[side].unmatched.frame == 0) {
        it->sides[side].unmatched = *now;
    }
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        dec_addressing addressing = datagram->command->addressing;
        if (addressing == DEC_BY_BROADCAST) {
            it->sides[side].reach = dec_datagram_adp(datagram);
        } else if (addressing == DEC_BY_LOGICAL && side == ECAT_PRIMARY &&
                   dec_timer_armed(&it->timer)) {
            int32_t position = first_uncounted(it->segment, datagram);
            bool earlier = it->first_uncounted == DEC_UNKNOWN ||
                           (position != DEC_UNKNOWN && position < it->first_uncounted);
            it->first_uncounted = earlier ? position : it->first_uncounted;
        }
    }
}

void ecat_ring_break_finish(ecat_ring_break *it)
{
    if (dec_timer_armed(&it->timer)) {
        dec_timer_cancel(&it->timer);
        report(it);
    }
}

void ecat_ring_break_mend(ecat_ring_break *it)
{
    if (G_UNLIKELY(ecat_ring_is_open(it))) {
        ecat_ring_break_finish(it);
        dec_provisional_end(&it->finding);
        it->opened = (dec_moment){0};
        memset(it->sides, 0, sizeof it->sides);
    }
}

ecat_ring_break *ecat_ring_break_new(ecat_segment *segment)
{
    ecat_ring_break *it = g_new0(ecat_ring_break, 1);
    it->segment = segment;
    dec_timer_init(&it->timer, segment->core, report, it);
    return it;
}

void ecat_ring_break_free(ecat_ring_break *it)
{
    dec_timer_cancel(&it->timer);
    g_free(it);
}
