/* A broadcast says how many slaves there are, but not which. When the number falls, a search
 * begins, and suspects.c lists the groups of slaves that may have gone. Each later answer, changed
 * input or link status narrows the list, and once one group is left, its slaves are reported lost.
 * If several remain, one finding on the segment says so; it is withdrawn when the slaves can be
 * named after all.
 *
 * Where the topology is unknown, the slaves at the far end are named at once, as in a line, unless
 * one of them has answered. Should one answer later, its finding is withdrawn and the search goes
 * on.
 *
 * Some masters never count. A working counter that stays short then starts the same search. */
#include "ethercat/missing.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/image.h"
#include "ethercat/loss_words.h"
#include "ethercat/presence.h"
#include "ethercat/ring.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/suspects.h"
#include "ethercat/topology.h"
#include "ethercat/wkc.h"

/* A guess at how long a master that maps the topology keeps ports closed. */
#define SCAN_NS (5 * DEC_NS_PER_S)
/* A guess at how soon a master that supervises asks the slaves one by one. */
#define ASK_EACH_NS (500 * DEC_NS_PER_MS)

enum { SLAVES_PER_SET_UP = 16 }; /* looking a slave over is far less work than setting it up */

typedef enum { IDLE, BY_COUNT, BY_WKC } search_kind;

struct ecat_missing {
    search_kind search;
    ecat_loss loss;
    dec_moment noticed;

    int32_t sure_below; /* positions below it have not moved */
    ecat_branch last_suspect;
    dec_provisional unnamed; /* the finding that cannot name the slaves */
    dec_timer timer;
    dec_moment port_closed;
};

/* One past the last position at which a slave has answered. */
static int32_t known_positions(const ecat_segment *segment)
{
    int32_t end = ecat_table_positions(segment);
    while (end > 0 && (ecat_slave_at(segment, end - 1) == NULL ||
                       !ecat_has_answered(ecat_slave_at(segment, end - 1)))) {
        end--;
    }
    return end;
}

/* How many more slaves the table has on the wire than were counted. */
static int32_t surplus(const ecat_segment *segment)
{
    int32_t on_wire = 0;
    for (int32_t position = known_positions(segment); position-- > 0;) {
        const ecat_slave *slave = ecat_slave_at(segment, position);
        on_wire += slave == NULL || !slave->off_wire;
    }
    return segment->slave_count == DEC_UNKNOWN ? 0 : on_wire - segment->slave_count;
}

bool ecat_missing_is_shut_out(const ecat_slave *slave)
{
    const dec_moment *closed = &slave->segment->missing->port_closed;
    bool running = ecat_esm_in_op(slave) && ecat_esm_status(slave).state == DEC_AL_OP;
    return closed->frame != 0 && dec_core_since(slave->segment->core, closed) < SCAN_NS && !running;
}

void ecat_missing_port_closed(ecat_segment *segment)
{
    segment->missing->port_closed = segment->core->now;
}

static void lose_group(ecat_segment *segment, const ecat_branch *group, ecat_gone how,
                       const dec_moment *at, const char *words)
{
    /* The root goes first, since the others' findings hang under its own. */
    for (int32_t position = group->first - 1; position < group->end; position++) {
        ecat_slave *slave =
            position < group->first ? group->root : ecat_slave_at(segment, position);
        if (slave == NULL || slave->off_wire) {
            continue;
        }
        dec_record *found = ecat_presence_lose(slave, how, at, words);
        if (found != NULL && segment->missing->search == BY_COUNT) {
            ecat_set_loss_evidence(found, segment, &segment->missing->loss);
        }
        if (how != ECAT_GONE_BY_WKC) {
            ecat_table_set_off_wire(slave, true);
        }
    }
}

static void end_search(ecat_segment *segment)
{
    dec_provisional_withdraw(&segment->missing->unnamed);
    dec_timer_cancel(&segment->missing->timer);
    segment->missing->search = IDLE;
    segment->missing_since = NULL;
}

static void name_group(ecat_segment *segment, const ecat_branch *group, bool assumed)
{
    const ecat_missing *missing = segment->missing;
    ecat_gone how = ECAT_GONE_BY_WKC;
    if (missing->search == BY_COUNT) {
        how = ecat_topology_is_known(segment) ? ECAT_GONE_FOR_SURE : ECAT_GONE_BY_COUNT;
    }
    g_autofree char *words = ecat_loss_words(segment, &missing->loss, assumed);
    lose_group(segment, group, how, &missing->noticed, words);
    end_search(segment);
}

static void report_unnamed(ecat_segment *segment, const GArray *suspects)
{
    ecat_missing *missing = segment->missing;
    if (missing->unnamed.record == NULL) {
        ecat_bus_state_explained(segment);
        dec_provisional_raise(
            &missing->unnamed, segment->core,
            &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST, .net = segment->net, .at = missing->noticed});
        dec_record_lasts(missing->unnamed.record, INT64_MAX);
    }
    if (dec_record_is_new(missing->unnamed.record)) {
        ecat_say_unnamed_loss(missing->unnamed.record, segment, &missing->loss, suspects);
    }
}

/* Slaves that are known to be gone account for the count first, with the branches behind them. */
static void take_known_losses(ecat_segment *segment)
{
    const GArray *branches = ecat_topology_branches(segment);
    int32_t gone = 0;
    for (guint i = 0; i < branches->len; i++) {
        const ecat_slave *slave = g_array_index(branches, ecat_branch, i).root;
        gone += ecat_is_gone(slave) && !slave->off_wire;
    }
    /* Otherwise some are back on the wire, and have only lost their addresses. */
    if (gone == 0 || gone > surplus(segment)) {
        return;
    }
    bool cuts_branches = ecat_topology_is_known(segment) && segment->ring == NULL;
    g_autofree char *words = ecat_loss_words(segment, &segment->missing->loss, false);
    for (guint i = 0; i < branches->len; i++) {
        ecat_branch group = g_array_index(branches, ecat_branch, i);
        if (ecat_is_gone(group.root) && !group.root->off_wire) {
            group = cuts_branches ? group : (ecat_branch){group.root, 0, 0};
            lose_group(segment, &group, ECAT_GONE_FOR_SURE, &segment->missing->noticed, words);
        }
    }
}

/* Brings `loss` up to date. False when nothing is left to explain. */
static bool measure_loss(ecat_segment *segment)
{
    ecat_loss *loss = &segment->missing->loss;
    if (segment->missing->search == BY_COUNT) {
        take_known_losses(segment);
        loss->count = surplus(segment);
        return loss->count > 0;
    }
    dec_moment counted = ecat_bus_state_last_read(segment);
    return dec_moment_before(&counted, &loss->since) &&
           ecat_unexplained_shortfall(loss->cyclic) > 0;
}

static bool is_at_far_end(const ecat_segment *segment, const ecat_branch *group)
{
    for (int32_t position = known_positions(segment); position-- > group->end;) {
        const ecat_slave *slave = ecat_slave_at(segment, position);
        bool counts =
            segment->missing->search == BY_COUNT || (slave != NULL && slave->fmmu_count > 0);
        if (counts && (slave == NULL || !ecat_is_gone(slave))) {
            return false;
        }
    }
    return true;
}

/* Takes a group off the wire without naming it; without a group, the slaves at the far end. */
static void drop_quietly(ecat_segment *segment, const ecat_branch *group)
{
    ecat_branch far_end = {NULL, ecat_table_position_of(segment, segment->slave_count),
                           known_positions(segment)};
    lose_group(segment, group != NULL ? group : &far_end, ECAT_GONE_UNTOLD,
               &segment->missing->noticed, NULL);
    dec_provisional_uphold(&segment->missing->unnamed);
    end_search(segment);
}

static void keep_searching(ecat_segment *segment, const GArray *suspects, bool overdue)
{
    ecat_missing *missing = segment->missing;
    missing->last_suspect = (ecat_branch){0};
    missing->sure_below = 0;
    if (suspects->len > 0) {
        missing->last_suspect = g_array_index(suspects, ecat_branch, suspects->len - 1);
        missing->sure_below = g_array_index(suspects, ecat_branch, 0).first;
    }
    int64_t deadline_ns = missing->noticed.clock_ns + ASK_EACH_NS;
    if (overdue || deadline_ns <= segment->core->now.clock_ns) {
        report_unnamed(segment, suspects);
        /* A count that rises again is an event, but a working counter has to be looked at. */
        deadline_ns =
            missing->search == BY_WKC ? segment->core->now.clock_ns + ASK_EACH_NS : INT64_MAX;
    }
    if (deadline_ns != INT64_MAX) {
        dec_timer_arm(&missing->timer, deadline_ns);
    }
}

static void weigh_suspects(ecat_segment *segment, const GArray *suspects, bool overdue)
{
    bool any = suspects->len > 0;
    ecat_branch last =
        any ? g_array_index(suspects, ecat_branch, suspects->len - 1) : (ecat_branch){0};
    bool shape_known = ecat_topology_is_known(segment) || segment->ring != NULL;
    bool fits_a_line = !shape_known && any && is_at_far_end(segment, &last);
    bool fits_a_branch = shape_known && any;
    if (segment->missing->search == BY_WKC && !fits_a_line && !fits_a_branch) {
        end_search(segment); /* A slave that has left OP is likelier than a loss. */
    } else if (suspects->len == 1 || fits_a_line) {
        name_group(segment, &last, suspects->len > 1);
    } else {
        keep_searching(segment, suspects, overdue);
    }
}

/* `overdue` says that the loss is to be reported even if the slaves cannot be named. */
static void search(ecat_segment *segment, bool overdue)
{
    const ecat_missing *missing = segment->missing;
    if (missing->search == IDLE || !measure_loss(segment) ||
        !ecat_segment_may_set_up(segment, (size_t)missing->loss.end / SLAVES_PER_SET_UP)) {
        end_search(segment);
        return;
    }
    const ecat_slave *last = ecat_slave_at(segment, known_positions(segment) - 1);
    if (missing->search == BY_COUNT && last != NULL && ecat_missing_is_shut_out(last)) {
        drop_quietly(segment, NULL);
        return;
    }
    ecat_loss loss = missing->loss;
    if (segment->ring != NULL) {
        ecat_ring_bound_loss(segment->ring, &loss);
    }
    g_autoptr(GArray) suspects = ecat_suspects_find(segment, &loss);
    weigh_suspects(segment, suspects, overdue);
}

/* The slaves that were missing are back, without having been named. */
static void end_unnamed_loss(ecat_segment *segment)
{
    dec_provisional_end(&segment->missing->unnamed);
    end_search(segment);
}

static void search_again(void *owner)
{
    ecat_segment *segment = owner;
    const ecat_missing *missing = segment->missing;
    if (missing->search == BY_WKC && !ecat_wkc_is_short(&missing->loss.cyclic->wkc)) {
        end_unnamed_loss(segment);
    } else {
        search(segment, false);
    }
}

static void begin_search(ecat_segment *segment, search_kind kind, const ecat_loss *loss)
{
    ecat_missing *missing = segment->missing;
    missing->search = kind;
    missing->loss = *loss;
    missing->loss.end = known_positions(segment);
    missing->loss.count_before = kind == BY_COUNT ? segment->slave_count + surplus(segment) : 0;
    segment->missing_since = &missing->loss.since;
    /* Has the full working counters judged again, which clears their slaves. */
    segment->state_changes++;
    search(segment, false);
}

static void search_by_count(ecat_segment *segment)
{
    ecat_loss loss = {.since = segment->core->now};
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    for (guint i = 0; i < datagrams->len && loss.cyclic == NULL; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        /* Its latest frame already shows which slaves still write their inputs. */
        if (ecat_wkc_is_short(&cyclic->wkc) && ecat_image_is_flowing(segment) &&
            dec_core_since(segment->core, &cyclic->timing.sent) <= cyclic->timing.stall_ns) {
            loss = (ecat_loss){.since = cyclic->timing.sent, .cyclic = cyclic};
        }
    }
    begin_search(segment, BY_COUNT, &loss);
}

void ecat_missing_shortfall(const ecat_cyclic *cyclic)
{
    ecat_segment *segment = cyclic->segment;
    if (segment->missing->search == IDLE && cyclic->wkc.others == 0) {
        segment->missing->noticed = cyclic->wkc.short_since;
        begin_search(segment, BY_WKC,
                     &(ecat_loss){.since = cyclic->wkc.short_since, .cyclic = cyclic});
    }
}

/* The first position of `count` slaves in a row that are off the wire, with none beside them; else
 * 0. Branches come back whole, unless their slaves are still booting. */
static int32_t find_lost_group(const ecat_segment *segment, int32_t count)
{
    int32_t length = 0;
    for (int32_t position = 0; position <= ecat_table_positions(segment); position++) {
        const ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave != NULL && slave->off_wire) {
            length++;
        } else if (length == count) {
            return position - count;
        } else {
            length = 0;
        }
    }
    return 0;
}

static void bring_back(ecat_segment *segment, int32_t count)
{
    for (int32_t position = find_lost_group(segment, count);
         count > 0 && position < ecat_table_positions(segment); position++) {
        ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave != NULL && slave->off_wire) {
            ecat_table_set_off_wire(slave, false);
            count--;
            if (ecat_has_answered(slave)) {
                ecat_presence_counted(slave);
            }
        }
    }
}

static void take_in(ecat_segment *segment, int32_t first_wire_position)
{
    for (int32_t wire = first_wire_position; wire < segment->slave_count; wire++) {
        int32_t position = ecat_table_position_of(segment, wire);
        ecat_slave *slave = ecat_slave_at(segment, position);
        if (slave == NULL && (slave = ecat_table_add_at(segment, position)) == NULL) {
            return;
        }
        /* A count does not show that the slave there is the one that a file describes. */
        if (ecat_has_answered(slave) || slave->preset == NULL) {
            ecat_presence_counted(slave);
        }
    }
}

void ecat_missing_counted(ecat_segment *segment, int32_t count)
{
    ecat_missing *missing = segment->missing;
    int32_t before = segment->slave_count;
    int32_t effort = MIN(ABS(count - before), ECAT_MAX_SLAVES) +
                     ecat_table_positions(segment) / SLAVES_PER_SET_UP;
    if (!ecat_segment_may_set_up(segment, (size_t)effort)) {
        return;
    }
    if (missing->search == BY_COUNT && count > before) {
        search(segment, true);
    }
    ecat_topology_update(segment);
    segment->slave_count = count;
    segment->most_slaves = MAX(segment->most_slaves, count);
    segment->state_changes++;
    if (surplus(segment) < 0) {
        bring_back(segment, -surplus(segment));
    }
    take_in(segment, MAX(before, 0));
    if (surplus(segment) <= 0) {
        end_unnamed_loss(segment);
    } else if (missing->search == BY_COUNT) {
        search(segment, false);
    } else {
        end_search(segment);
        missing->noticed = segment->core->now;

        search_by_count(segment);
    }
    ecat_table_infer_positions(segment);
}

void ecat_missing_link_lost(ecat_slave *slave)
{
    ecat_segment *segment = slave->segment;
    const ecat_missing *missing = segment->missing;
    const GArray *branches = ecat_topology_branches(segment);
    const dec_moment *at = missing->search != IDLE ? &missing->noticed : &segment->core->now;
    for (guint i = 0; i < branches->len; i++) {
        if (g_array_index(branches, ecat_branch, i).root == slave) {
            lose_group(segment, &g_array_index(branches, ecat_branch, i), ECAT_GONE_FOR_SURE, at,
                       "Was cut off: the port that leads to its branch has lost its link.");
        }
    }
    /* The last count may be from before the loss. */
    segment->slave_count += MIN(surplus(segment), 0);
    search(segment, false);
}

void ecat_missing_located(ecat_slave *slave, int32_t wire_position)
{
    ecat_segment *segment = slave->segment;
    ecat_loss *loss = &segment->missing->loss;
    ecat_presence_answered(slave);
    if (segment->missing->search != BY_COUNT || slave->position == DEC_UNKNOWN) {
        return;
    }
    if (ecat_table_position_of(segment, wire_position) < slave->position) {
        loss->end = MIN(loss->end, slave->position);
    } else {
        loss->first = MAX(loss->first, slave->position + 1);
    }
    search(segment, false);
}

void ecat_missing_review(ecat_segment *segment)
{
    if (segment->missing->search != IDLE) {
        dec_timer_arm(&segment->missing->timer, segment->core->now.clock_ns);
    }
}

void ecat_missing_returned(ecat_segment *segment, bool never_away)
{
    ecat_missing *missing = segment->missing;
    if (!never_away) {
        segment->slave_count += segment->slave_count != DEC_UNKNOWN;
        return;
    }
    /* The wrong slaves were named, so the search for the right ones goes on. */
    missing->search = BY_COUNT;
    missing->sure_below = 0;
    missing->loss.count_before = MAX(missing->loss.count_before, segment->slave_count + 1);
    segment->missing_since = &missing->loss.since;
    ecat_missing_review(segment);
}

bool ecat_missing_is_unsure_of(const ecat_segment *segment, int32_t wire_position)
{
    const ecat_missing *missing = segment->missing;
    return missing->search == BY_COUNT &&
           ecat_table_position_of(segment, wire_position) >= missing->sure_below;
}

void ecat_missing_finish(ecat_segment *segment)
{
    if (segment->missing->search != IDLE) {
        search(segment, true);
    }
}

void ecat_missing_give_up(ecat_segment *segment)
{
    const ecat_missing *missing = segment->missing;
    search(segment, true);
    if (missing->search == BY_COUNT) {
        drop_quietly(segment, missing->last_suspect.root != NULL ? &missing->last_suspect : NULL);
    }
}

ecat_missing *ecat_missing_new(ecat_segment *segment)
{
    ecat_missing *missing = g_new0(ecat_missing, 1);
    dec_timer_init(&missing->timer, segment->core, search_again, segment);
    return missing;
}

void ecat_missing_free(ecat_missing *missing)
{
    dec_timer_cancel(&missing->timer);
    g_free(missing);
}
