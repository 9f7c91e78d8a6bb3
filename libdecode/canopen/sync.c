/* SYNC, and can.sync_lost. */
#include "canopen/pdo.h"

enum { FIRST_SYNC_WITHIN_MS = 1000 };

/* Whether every axis of the node ran, and has been switched off in good order. */
static bool is_wound_down(const can_node *node)
{
    enum { STEPS_BACK = 4 };
    const dec_axis *axis = NULL;
    size_t count = 0;
    for (; (axis = dec_device_axis(&node->model->view, count)) != NULL; count++) {
        size_t events = axis->state != NULL ? axis->state->event_count : 0;
        size_t back = 0;
        dec_tone tone = DEC_TONE_IDLE;
        while (back < MIN(events, STEPS_BACK + 1) && tone != DEC_TONE_RUNNING &&
               tone != DEC_TONE_FAULT) {
            tone = dec_timeline_event(axis->state, events - ++back)->tone;
        }
        if (tone != DEC_TONE_RUNNING || back == 1) {
            return false;
        }
    }
    return count > 0;
}

static bool waits_for_sync(const can_node *node)
{
    if (node == NULL || !node->listed || node->state != DEC_NMT_OPERATIONAL) {
        return false;
    }
    for (size_t i = 0; i < node->pdos->len; i++) {
        if (can_pdo_waits_for_sync(node->pdos->pdata[i])) {
            return !is_wound_down(node);
        }
    }
    return false;
}

/* CiA 301 gives the period and leaves the tolerance to the device. So the limit counts as known
 * for a node that was told the period. */
static bool missing_sync_matters(can_watch *watch)
{
    can_network *network = watch->network;
    network->sync_users = 0;
    watch->assumed_source = DEC_SOURCE_INFERRED;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = network->nodes[id];
        if (waits_for_sync(node)) {
            uint64_t period_us = 0;
            dec_source source = dec_model_value(node->model, DEC_OBJ_SYNC_PERIOD, 0, &period_us);
            if (period_us != 0) {
                watch->assumed_source =
                    MAX(watch->assumed_source, can_node_certainty(node, source));
            }
            network->sync_users++;
        }
    }
    return network->sync_users > 0;
}

static void write_words(const can_watch *watch)
{
    uint32_t users = watch->network->sync_users;
    g_autofree char *limit = watch->network->sync_count == 0
                                 ? g_strdup("none has been sent, and the first was expected within")
                                 : g_strdup_printf("with a period (0x1006) of %s, the limit is",
                                                   dec_duration(watch->usual_ns).text);
    g_autofree char *more = g_strdup_printf(
        "%u operational node%s synchronous PDOs, which stand still without it. %s", users,
        users == 1 ? " has" : "s have",
        watch->bus_silent || watch->master_stopped ? can_watch_master_words(watch) : "");
    can_watch_say(watch, "SYNC", limit, g_strchomp(more));
    dec_facts_set_integer(watch->gap.record->evidence, "nodes", users);
}

static const can_watch_kind syncs = {.rule = DEC_RULE_SYNC_LOST,
                                     .assumes_limit = true,
                                     .matters = missing_sync_matters,
                                     .words = write_words};

void can_sync_init(can_network *network)
{
    can_watch_init(&network->sync, &syncs, network, NULL, NULL, 0);
}

void can_sync_read(can_node *node)
{
    can_watch *watch = &node->network->sync;
    uint64_t period_us = 0;
    if (dec_model_value(node->model, DEC_OBJ_SYNC_PERIOD, 0, &period_us) == DEC_SOURCE_WIRE &&
        (uint32_t)period_us != 0) {
        watch->period_ns = (uint32_t)period_us * DEC_NS_PER_US;
    }
}

void can_sync_await_first(can_network *network)
{
    if (!network->sync.running) {
        can_watch_set_limit(&network->sync, FIRST_SYNC_WITHIN_MS * DEC_NS_PER_MS,
                            DEC_SOURCE_DEFAULT);
        can_watch_restart(&network->sync);
    }
}

/* A master may start SYNC last, when all its nodes are ready. */
static void take_first(can_network *network)
{
    can_watch *watch = &network->sync;
    bool harmless = !watch->gap.confirmed;
    dec_gap_close(&watch->gap);
    if (harmless) {
        g_clear_pointer(&watch->gap.record, dec_record_retract);
    }
    can_watch_stop(watch);
    can_watch_set_limit(watch, 0, DEC_SOURCE_UNKNOWN);
    watch->meter = dec_meter_new(network->core, network->net, NULL, "sync", "SYNC");
}

bool can_sync_frame(can_network *network, const dec_can_frame *frame)
{
    dec_core *core = network->core;
    if (network->sync_count == 0) {
        take_first(network);
    }
    network->sync_count++;
    can_watch_feed(&network->sync);
    if (dec_core_wants(core, DEC_MESSAGE_SYNC)) {
        g_string_assign(core->message_text, "SYNC");
        if (frame->size == 1) {
            g_string_append_printf(core->message_text, " %u", frame->data[0]);
            dec_facts_set_integer(core->message_details, "counter", frame->data[0]);
        }
        can_emit(network, DEC_MESSAGE_SYNC, DEC_UNKNOWN, DEC_OUTPUT, frame);
    }
    return true;
}
