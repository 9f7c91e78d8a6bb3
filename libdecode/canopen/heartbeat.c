/* Heartbeat producers and consumers, and can.heartbeat_lost. */
#include "canopen/network.h"

enum { CONSUMED_NODE_SHIFT = 16 };

static const char *what_else(const can_watch *watch)
{
    bool booted = !watch->gap.open && watch->node->back_by_boot;
    if (booted) {
        return "It came back with a boot-up.";
    }
    if (watch->gap.limit_source != DEC_SOURCE_INFERRED && watch->usual_ns >= watch->gap.limit_ns) {
        return "That is no longer than the heartbeat's own period.";
    }
    if (watch->bus_silent) {
        return "The whole bus fell silent.";
    }
    if (!watch->node_silent) {
        return "The node went on sending other frames.";
    }
    bool is_served = watch->node->channels[0] != NULL || watch->node->pdos->len > 0;
    return watch->master_stopped && !is_served
               ? "The master's commands stopped with it, so this may be the master."
               : "";
}

/* The consumer may have rebooted, and forgotten its limit, by the time that the gap closes. */
static bool missing_heartbeat_matters(can_watch *watch)
{
    can_node *node = watch->node;
    node->waiting_consumer = node->strictest_consumer;
    return node->model->knowledge.user_heartbeat_ns != 0 || node->strictest_consumer != NULL;
}

static void write_words(const can_watch *watch)
{
    const can_node *consumer = watch->node->waiting_consumer;
    char limit[sizeof "the configured limit is"] = "the configured limit is";
    if (consumer != NULL && watch->gap.limit_source != DEC_SOURCE_INFERRED) {
        dec_facts_set_integer(watch->gap.record->evidence, "consumer", consumer->id);
        g_snprintf(limit, sizeof limit, "node %u allows", consumer->id);
    }
    can_watch_say(watch, "heartbeat", limit, what_else(watch));
}

static const can_watch_kind heartbeats = {.rule = DEC_RULE_HEARTBEAT_LOST,
                                          .assumes_limit = true,
                                          .matters = missing_heartbeat_matters,
                                          .words = write_words};

static void find_strictest_consumer(can_node *producer)
{
    const can_node *strictest = NULL;
    uint16_t limit_ms = 0;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = producer->network->nodes[id];
        uint16_t allows_ms = node != NULL ? node->consumes_ms[producer->id] : 0;
        if (allows_ms != 0 && (limit_ms == 0 || allows_ms < limit_ms)) {
            strictest = node;
            limit_ms = allows_ms;
        }
    }
    /* A master's own consumer time is never on the wire, so the user may give it. */
    int64_t given_ns = producer->model->knowledge.user_heartbeat_ns;
    if (given_ns > 0 && (strictest == NULL || given_ns < limit_ms * DEC_NS_PER_MS)) {
        producer->strictest_consumer = NULL;
        can_watch_set_limit(&producer->heartbeat, given_ns, DEC_SOURCE_CONFIG);
        return;
    }
    producer->strictest_consumer = strictest;
    can_watch_set_limit(&producer->heartbeat, limit_ms * DEC_NS_PER_MS,
                        strictest != NULL ? strictest->consumes_source : DEC_SOURCE_UNKNOWN);
}

void can_heartbeat_init(can_node *node)
{
    can_watch_init(&node->heartbeat, &heartbeats, node->network, node, NULL, 0);
}

void can_heartbeat_read_producer(can_node *node)
{
    uint64_t period_ms = 0;
    dec_source source = dec_model_value(node->model, DEC_OBJ_PRODUCER_HEARTBEAT, 0, &period_ms);
    /* A description's default says little about the period that a master has set. */
    int64_t period_ns = source == DEC_SOURCE_WIRE ? (uint16_t)period_ms * DEC_NS_PER_MS : 0;
    if (period_ns != node->heartbeat.period_ns || (source == DEC_SOURCE_WIRE && period_ns == 0)) {
        can_watch_stop(&node->heartbeat);
    }
    if (period_ns > 0) {
        can_guarding_stop(node);
    }
    node->heartbeat.period_ns = period_ns;
    find_strictest_consumer(node);
}

void can_heartbeat_read_consumer(can_node *node)
{
    uint16_t consumes_ms[CAN_NODE_IDS] = {0};
    dec_source weakest = DEC_SOURCE_WIRE;
    /* A master that writes only the entry for each node leaves holes of any size. */
    for (size_t subindex = 1; subindex < CAN_NODE_IDS; subindex++) {
        uint64_t entry = 0;
        dec_source source =
            dec_model_value(node->model, DEC_OBJ_CONSUMER_HEARTBEAT, (uint8_t)subindex, &entry);
        uint8_t producer = (uint8_t)(entry >> CONSUMED_NODE_SHIFT);
        if ((uint16_t)entry != 0 && producer > 0 && producer < CAN_NODE_IDS &&
            producer != node->id) {
            consumes_ms[producer] = (uint16_t)entry;
            weakest = MIN(weakest, source);
        }
    }
    node->consumes_source = can_node_certainty(node, weakest);
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        bool concerned = consumes_ms[id] != 0 || node->consumes_ms[id] != 0;
        node->consumes_ms[id] = consumes_ms[id];
        if (concerned && node->network->nodes[id] != NULL) {
            find_strictest_consumer(node->network->nodes[id]);
        }
    }
}

void can_heartbeat_seen(can_node *node, dec_nmt_state state)
{
    can_network *network = node->network;
    can_watch *watch = &node->heartbeat;
    if (watch->last.frame == 0) {
        watch->meter = dec_meter_new(network->core, network->net, &node->model->view, "heartbeat",
                                     "heartbeat");
    }
    node->back_by_boot = false;
    can_watch_feed(watch);
    /* Many nodes beat at once when their state changes, which says nothing of the period. */
    if (state != node->report && watch->interval_count > 0 &&
        watch->interval_count <= CAN_WATCH_INTERVALS) {
        watch->interval_count--;
    }
}

void can_heartbeat_boot(can_node *node)
{
    node->back_by_boot = true;
    dec_gap_close(&node->heartbeat.gap);
    can_watch_stop(&node->heartbeat);
}
