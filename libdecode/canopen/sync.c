/* SYNC that stops is a fault only while an operational node has PDOs that wait for it. */
#include "canopen/sync.h"

#include "canopen/masters.h"
#include "canopen/nmt.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_sync.h"
#include "canopen/sdo_cycle.h"

/* A guess: few machines run on a slower SYNC. If one comes later, the finding is withdrawn. */
#define FIRST_SYNC_WITHIN_NS (1 * DEC_NS_PER_S)

/* CiA 402's longest way down from Operation enabled: Quick stop active, Switched on, Ready to
 * switch on and Switch on disabled. */
enum { STEPS_TO_SWITCH_OFF = 4 };

/* How often the rules that look back over many cycles are run. Often enough that what they look for
 * is still kept, and seldom enough to cost little. */
enum { SYNCS_PER_REVIEW = CAN_SYNCS_KEPT / 2 };

struct can_sync {
    can_monitor *monitor;
    dec_moment kept[CAN_SYNCS_KEPT]; /* a ring, by cycle */
    int64_t configured_ns;
    uint32_t waiting_nodes; /* as things stood when SYNC stopped */
};

/* Whether the axis ran, and has been taken out of that state without a fault. */
static bool was_switched_off(const dec_axis *axis)
{
    size_t events = axis->state != NULL ? axis->state->event_count : 0;
    for (size_t back = 0; back < MIN(events, STEPS_TO_SWITCH_OFF + 1); back++) {
        dec_tone tone = dec_timeline_event(axis->state, events - 1 - back)->tone;
        if (tone == DEC_TONE_RUNNING || tone == DEC_TONE_FAULT) {
            return tone == DEC_TONE_RUNNING && back > 0;
        }
    }
    return false;
}

/* A master that has switched its drives off may simply end. */
static bool is_wound_down(const can_node *node)
{
    const dec_axis *axis = NULL;
    size_t count = 0;
    for (; (axis = dec_device_axis(&node->model->view, count)) != NULL; count++) {
        if (!was_switched_off(axis)) {
            return false;
        }
    }
    return count > 0;
}

static bool waits_for_sync(const can_node *node)
{
    bool runs = can_node_is_listed(node) && can_nmt_state(node) == DEC_NMT_OPERATIONAL;
    return runs && can_pdos_wait_for_sync(node) && !is_wound_down(node);
}

/* CiA 301 gives the period and leaves the tolerance to the device. So the limit counts as known
 * for a node that was told the period. */
static bool silence_is_fault(void *owner)
{
    const can_network *network = owner;
    can_sync *sync = network->sync;
    dec_source best = DEC_SOURCE_INFERRED;
    sync->waiting_nodes = 0;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = network->nodes[id];
        if (!waits_for_sync(node)) {
            continue;
        }
        uint64_t period_us = 0;
        dec_source source = dec_model_value(node->model, DEC_OBJ_SYNC_PERIOD, 0, &period_us);
        if (period_us != 0) {
            best = MAX(best, can_node_certainty(node, source));
        }
        sync->waiting_nodes++;
    }
    can_monitor_set_assumed_source(sync->monitor, best);
    return sync->waiting_nodes > 0;
}

static void word_silence(const can_silence *silence, void *owner)
{
    const can_network *network = owner;
    uint32_t nodes = network->sync->waiting_nodes;
    bool more_stopped = silence->bus_silent || silence->master == CAN_MASTER_STOPPED;
    g_autofree char *limit = network->sync_count == 0
                                 ? g_strdup("none has been sent, and the first was expected within")
                                 : g_strdup_printf("with a period (0x1006) of %s, the limit is",
                                                   dec_duration(silence->period_ns).text);
    g_autofree char *more = g_strdup_printf(
        "%u operational node%s synchronous PDOs, which stand still without it. %s", nodes,
        nodes == 1 ? " has" : "s have", more_stopped ? can_silence_master_words(silence) : "");
    can_silence_say(silence, "SYNC", limit, g_strchomp(more));
    dec_facts_set_integer(silence->gap.record->evidence, "nodes", nodes);
}

can_sync *can_sync_new(can_network *network)
{
    static const can_monitor_kind kind = {.rule = DEC_RULE_SYNC_LOST,
                                          .assumes_limit = true,
                                          .is_fault = silence_is_fault,
                                          .word = word_silence};
    can_sync *sync = g_new0(can_sync, 1);
    sync->monitor = can_monitor_new(&kind, network, NULL, network, 0);
    return sync;
}

void can_sync_free(can_sync *sync)
{
    can_monitor_free(sync->monitor);
    g_free(sync);
}

can_monitor *can_sync_monitor(const can_network *network)
{
    return network->sync->monitor;
}

void can_sync_read(can_node *node)
{
    uint64_t period_us = 0;
    dec_source source = dec_model_value(node->model, DEC_OBJ_SYNC_PERIOD, 0, &period_us);
    if (source == DEC_SOURCE_WIRE && (uint32_t)period_us != 0) {
        can_sync *sync = node->network->sync;
        sync->configured_ns = (uint32_t)period_us * DEC_NS_PER_US;
        can_monitor_set_period(sync->monitor, sync->configured_ns);
    }
}

int64_t can_sync_configured_period(const can_network *network)
{
    return network->sync->configured_ns;
}

const dec_moment *can_sync_at(const can_network *network, uint64_t cycle)
{
    bool is_kept =
        cycle > 0 && cycle <= network->sync_count && network->sync_count - cycle < CAN_SYNCS_KEPT;
    return is_kept ? &network->sync->kept[cycle % CAN_SYNCS_KEPT] : NULL;
}

void can_sync_await_first(can_network *network)
{
    can_monitor *monitor = network->sync->monitor;
    if (!can_monitor_is_running(monitor)) {
        can_monitor_set_limit(monitor, FIRST_SYNC_WITHIN_NS, DEC_SOURCE_DEFAULT);
        can_monitor_restart(monitor);
    }
}

/* A master may start SYNC last, when all its nodes are ready. */
static void take_first(can_network *network)
{
    can_monitor *monitor = network->sync->monitor;
    can_monitor_excuse(monitor);
    can_monitor_stop(monitor);
    can_monitor_set_limit(monitor, 0, DEC_SOURCE_UNKNOWN);
    can_monitor_set_meter(monitor,
                          dec_meter_new(network->core, network->net, NULL, "sync", "SYNC"));
}

static void emit(const can_network *network, const dec_can_frame *frame)
{
    dec_core *core = network->core;
    g_string_assign(core->message_text, "SYNC");
    if (frame->size == 1) {
        g_string_append_printf(core->message_text, " %u", frame->data[0]);
        dec_facts_set_integer(core->message_details, "counter", frame->data[0]);
    }
    can_emit(network, DEC_MESSAGE_SYNC, DEC_UNKNOWN, DEC_OUTPUT, frame);
}

static void count_round(const can_network *network)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL) {
            dec_model_sync(network->nodes[id]->model);
        }
    }
}

bool can_sync_frame(can_network *network, const dec_can_frame *frame)
{
    can_sync *sync = network->sync;
    if (network->sync_count == 0) {
        take_first(network);
    } else {
        can_sdo_cycle_take_sync(
            network,
            dec_core_since(network->core, &sync->kept[network->sync_count % CAN_SYNCS_KEPT]));
    }
    if (G_UNLIKELY(network->sync_count % SYNCS_PER_REVIEW == SYNCS_PER_REVIEW / 2)) {
        can_masters_review_sync(network);
        can_tpdo_sync_review(network);
    }
    sync->kept[++network->sync_count % CAN_SYNCS_KEPT] = network->core->now;
    can_monitor_seen(sync->monitor);
    if (G_UNLIKELY(!network->core->summary.timed)) {
        count_round(network);
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_SYNC)) {
        emit(network, frame);
    }
    return true;
}
