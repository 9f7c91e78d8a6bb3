/* A TPDO of transmission type n (1 to 240) is due after every nth SYNC. Each frame notes the number
 * of its cycle, so a frame that was left out shows when the next one comes. It is reported one
 * frame later still, since a frame that only slipped into the next cycle is followed there by a
 * second one. A TPDO that stops for good, or never starts, is found by a review of all of them
 * every few SYNCs.
 *
 * Where the type is not in the capture, a TPDO that follows each SYNC may still be of the kind that
 * is sent only when its data changes. It counts as cyclic once it has repeated its data after
 * several SYNCs in a row. */
#include "canopen/pdo_sync.h"

#include "canopen/heartbeat.h"
#include "canopen/load.h"
#include "canopen/nmt.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_mapping.h"
#include "canopen/sync.h"

enum {
    /* A guess, long enough that an event-driven TPDO rarely comes once in each of so many cycles.
     */
    SYNCS_TO_INFER_FROM = 8,
    /* An event timer repeats the data too, but not after one SYNC after another. */
    REPEATS_TO_INFER_FROM = 3,
    /* A node may take a few cycles, and a moment, to send its first TPDO. Both are guesses. */
    GRACE_CYCLES = 8,
    GRACE_MS = 200,
    /* A first frame that comes within this was only slow, or waited for its SYNC start value. */
    SLOW_START_MS = 2000
};

/* Frames that were due and did not come. */
typedef struct {
    uint64_t count;
    uint64_t syncs_between;
    dec_moment since; /* the SYNC of the first, or if that is no longer kept, the frame before */
} omission;

struct can_tpdo_sync {
    uint64_t last_cycle;     /* the network's sync_count at its last frame */
    uint32_t syncs_followed; /* in a row, by exactly one frame each */
    uint32_t syncs_doubled;  /* in a row, by more than one */
    uint32_t repeats;        /* frames in a row with the same data; stays once there are enough */
    size_t size;
    uint8_t data[DEC_CAN_CLASSIC_SIZE];
    uint64_t due_from_cycle;
    dec_moment due_since;
    omission skipped;        /* before its last frame, and not yet reported */
    dec_provisional stopped; /* while it stays away */
    bool node_was_silent;    /* when that was raised */
};

can_tpdo_sync *can_tpdo_sync_new(void)
{
    return g_new0(can_tpdo_sync, 1);
}

bool can_tpdo_follows_sync(const can_pdo *pdo)
{
    const can_tpdo_sync *sync = pdo->sync;
    bool stopped_with_sync = sync->last_cycle + 1 >= pdo->node->network->sync_count;
    return sync->syncs_followed >= SYNCS_TO_INFER_FROM && stopped_with_sync;
}

static bool is_certain(const can_pdo *pdo, dec_source source)
{
    return can_node_certainty(pdo->node, source) >= DEC_SOURCE_FILE;
}

bool can_tpdo_comes_twice(const can_pdo *pdo)
{
    return pdo->sync->syncs_doubled >= SYNCS_TO_INFER_FROM;
}

/* After how many SYNCs it is due; 0 when it is not, or that is not known. */
static uint64_t syncs_between(const can_pdo *pdo)
{
    if (is_certain(pdo, pdo->transmission_source)) {
        return can_pdo_is_synchronous(pdo) ? (uint64_t)pdo->transmission : 0;
    }
    return pdo->sync->syncs_followed >= SYNCS_TO_INFER_FROM &&
           pdo->sync->repeats >= REPEATS_TO_INFER_FROM;
}

static dec_moment sync_or(const can_pdo *pdo, uint64_t cycle, const dec_moment *otherwise)
{
    const dec_moment *at = can_sync_at(pdo->node->network, cycle);
    return at != NULL ? *at : *otherwise;
}

/* `what` completes "TPDO2 (0x282) ...". */
static dec_record *report(const can_pdo *pdo, const omission *missed, const char *what)
{
    can_node *node = pdo->node;
    dec_record *found = dec_raise(node->network->core, &(dec_alarm){.rule = DEC_RULE_TPDO_MISSING,
                                                                    .device = node->model,
                                                                    .key = pdo->number,
                                                                    .at = missed->since});
    can_load_suspect(node->network, pdo->cob_id, &missed->since);
    if (!dec_record_is_new(found)) {
        return found;
    }
    bool known = is_certain(pdo, pdo->transmission_source);
    g_autofree char *why = known
                               ? g_strdup_printf("Its transmission type is %d.", pdo->transmission)
                               : g_strdup("It had followed every SYNC until then.");
    dec_record_say(found, "%s (0x%03X) %s. %s", pdo->label, (unsigned)pdo->cob_id, what, why);
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_integer(found->evidence, "transmission_type", known ? pdo->transmission : 1);
    dec_facts_set_text(found->evidence, "transmission_source",
                       dec_source_name(known ? pdo->transmission_source : DEC_SOURCE_INFERRED));
    return found;
}

static void report_skipped(const can_pdo *pdo)
{
    omission *skipped = &pdo->sync->skipped;
    g_autofree char *what =
        skipped->count == 1
            ? g_strdup("did not follow one SYNC")
            : g_strdup_printf("was left out %" G_GUINT64_FORMAT " times in a row", skipped->count);
    report(pdo, skipped, what);
    skipped->count = 0;
}

/* A frame that lies near a SYNC can fall on either side of it, and two SYNCs in quick succession
 * get one answer. Neither leaves a hole in the TPDO's own times. */
static bool left_a_hole(const can_pdo *pdo, uint64_t syncs)
{
    const can_network *network = pdo->node->network;
    if (!network->core->summary.timed) {
        return true;
    }
    int64_t period_ns = can_monitor_period(can_sync_monitor(network));
    int64_t interval_ns = dec_core_since(network->core, can_monitor_last(can_pdo_monitor(pdo)));
    const dec_moment *due = can_sync_at(network, pdo->sync->last_cycle + syncs);
    const dec_moment *next = can_sync_at(network, pdo->sync->last_cycle + syncs + 1);
    bool cut_short = due != NULL && next != NULL && next->clock_ns - due->clock_ns < period_ns / 2;
    return period_ns > 0 && !cut_short &&
           interval_ns - network->tick_ns > (int64_t)syncs * period_ns + period_ns / 2;
}

/* For a frame that comes `cycles` SYNCs after the one before. */
static void look_for_skip(const can_pdo *pdo, uint64_t cycles)
{
    can_tpdo_sync *sync = pdo->sync;
    const can_monitor *monitor = can_pdo_monitor(pdo);
    bool was_due = can_monitor_is_running(monitor) && sync->last_cycle >= sync->due_from_cycle &&
                   !can_monitor_gap(can_heartbeat_monitor(pdo->node))->open;
    uint64_t syncs = was_due ? syncs_between(pdo) : 0;
    if (syncs > 0 && cycles > syncs && left_a_hole(pdo, syncs)) {
        sync->skipped =
            (omission){(cycles - 1) / syncs, syncs,
                       sync_or(pdo, sync->last_cycle + syncs, can_monitor_last(monitor))};
    }
}

static void take_return(const can_pdo *pdo)
{
    can_tpdo_sync *sync = pdo->sync;
    bool is_first = !dec_moment_after(can_monitor_last(can_pdo_monitor(pdo)), &sync->due_since);
    if (is_first && can_is_within_ms(pdo->node->network->core, &sync->due_since, SLOW_START_MS)) {
        dec_provisional_withdraw(&sync->stopped);
    } else {
        dec_provisional_end(&sync->stopped);
    }
}

static void take_irregular(const can_pdo *pdo, uint64_t cycles)
{
    can_tpdo_sync *sync = pdo->sync;
    if (sync->stopped.record != NULL) {
        take_return(pdo);
        return;
    }
    /* A frame that was only late is followed by the next one too soon. */
    if (sync->skipped.count > 0 && cycles >= sync->skipped.syncs_between) {
        report_skipped(pdo);
    }
    sync->skipped.count = 0;
    if (cycles > 1) {
        look_for_skip(pdo, cycles);
    }
}

static G_GNUC_NO_INLINE void look_for_repeat(can_tpdo_sync *sync, const dec_can_frame *frame)
{
    size_t size = MIN(frame->size, sizeof sync->data);
    bool is_repeat = sync->syncs_followed > 1 && frame->size == sync->size &&
                     memcmp(sync->data, frame->data, size) == 0;
    sync->repeats = is_repeat ? sync->repeats + 1 : 0;
    sync->size = frame->size;
    memcpy(sync->data, frame->data, size);
}

static inline void count_cycles(const can_pdo *pdo, const dec_can_frame *frame, uint64_t cycles)
{
    can_tpdo_sync *sync = pdo->sync;
    sync->last_cycle += cycles;
    if (cycles != 1) {
        sync->syncs_doubled = cycles == 0 ? sync->syncs_doubled + sync->syncs_followed : 0;
        sync->syncs_followed = 0;
        return;
    }
    if (sync->syncs_followed > 0) {
        sync->syncs_doubled = 0;
    }
    sync->syncs_followed += sync->syncs_followed < SYNCS_TO_INFER_FROM;
    if (sync->repeats < REPEATS_TO_INFER_FROM && pdo->transmission_source != DEC_SOURCE_WIRE) {
        look_for_repeat(sync, frame);
    }
}

static G_GNUC_NO_INLINE void take_after_a_gap(const can_pdo *pdo, const dec_can_frame *frame,
                                              uint64_t cycles)
{
    take_irregular(pdo, cycles);
    count_cycles(pdo, frame, cycles);
}

void can_tpdo_sync_take(const can_pdo *pdo, const dec_can_frame *frame)
{
    const can_tpdo_sync *sync = pdo->sync;
    uint64_t cycles = pdo->node->network->sync_count - sync->last_cycle;
    if (G_UNLIKELY(cycles > 1 || sync->skipped.count > 0 || sync->stopped.record != NULL)) {
        take_after_a_gap(pdo, frame, cycles);
    } else {
        count_cycles(pdo, frame, cycles);
    }
}

void can_tpdo_sync_restart(const can_pdo *pdo)
{
    const can_node *node = pdo->node;
    can_tpdo_sync *sync = pdo->sync;
    /* The node had dropped out or was rebooting, which other findings tell. */
    if (sync->node_was_silent && !can_nmt_state_is_commanded(node)) {
        dec_provisional_withdraw(&sync->stopped);
    }
    dec_provisional_end(&sync->stopped);
    sync->skipped.count = 0;
    sync->due_from_cycle = node->network->sync_count;
    sync->due_since = node->network->core->now;
}

/* A TPDO that has never come may be disabled or empty for all we know. */
static bool is_known_to_be_valid(can_pdo *pdo)
{
    if (can_pdo_was_seen(pdo)) {
        return !can_pdo_is_off(pdo) && can_monitor_is_running(can_pdo_monitor(pdo));
    }
    if (!pdo->enabled || !is_certain(pdo, pdo->cob_source)) {
        return false;
    }
    can_mapping_read(pdo);
    return is_certain(pdo, can_mapping_source(pdo)) && can_mapping_entries(pdo)->len > 0;
}

/* A node that reports its state may have left Operational, or the bus, since its last report. */
static bool was_operational_after(const can_node *node, const dec_moment *since)
{
    return !can_nmt_reports_regularly(node) ||
           (dec_moment_after(can_nmt_last_report(node), since) &&
            can_nmt_reported_state(node) == DEC_NMT_OPERATIONAL);
}

static void review(can_pdo *pdo)
{
    const can_node *node = pdo->node;
    const dec_core *core = node->network->core;
    can_tpdo_sync *sync = pdo->sync;
    uint64_t from_cycle = MAX(sync->last_cycle, sync->due_from_cycle);
    uint64_t cycles = node->network->sync_count - from_cycle;
    if (cycles <= GRACE_CYCLES || sync->stopped.record != NULL) {
        return;
    }
    const dec_moment *last = can_monitor_last(can_pdo_monitor(pdo));
    bool has_come = dec_moment_after(last, &sync->due_since);
    uint64_t syncs = syncs_between(pdo);
    if (syncs == 0 || cycles < 2 * syncs + GRACE_CYCLES || !is_known_to_be_valid(pdo)) {
        return;
    }
    omission missed = {cycles / syncs, syncs,
                       sync_or(pdo, from_cycle + syncs, has_come ? last : &sync->due_since)};
    bool had_time = !core->summary.timed || !can_is_within_ms(core, &missed.since, GRACE_MS);
    /* Its other frames of the same cycle do not count. */
    bool node_is_heard = node->last_sent_ns - missed.since.clock_ns > GRACE_MS / 2 * DEC_NS_PER_MS;
    /* The monitor of its heartbeat or guard reply tells of a node that is gone altogether. */
    bool is_gone = core->summary.timed && !node_is_heard && can_nmt_reports_regularly(node);
    if (!had_time || is_gone || !was_operational_after(node, &missed.since)) {
        return;
    }
    dec_record *found = report(pdo, &missed,
                               has_come ? "has stopped, though SYNC goes on"
                                        : "is valid, and does not come after SYNC");
    dec_record_lasts(found, INT64_MAX);
    sync->stopped = dec_provisional_of(found);
    sync->node_was_silent = !node_is_heard;
}

void can_tpdo_sync_review(const can_network *network)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = network->nodes[id];
        if (!can_node_is_listed(node) || can_nmt_state(node) != DEC_NMT_OPERATIONAL) {
            continue;
        }
        can_pdo *pdo = NULL;
        for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
            if (pdo->direction == DEC_INPUT) {
                review(pdo);
            }
        }
    }
}
