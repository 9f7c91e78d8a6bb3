/* A producer's heartbeat is monitored once, against the shortest time that any consumer allows. So
 * the finding is on the node that fell silent, however many consumers trip. */
#include "canopen/heartbeat.h"

#include "canopen/guarding.h"

/* An entry of 0x1016 holds the producer's node id above the time. */
enum { PRODUCER_ID_SHIFT = 16 };

struct can_heartbeat {
    /* As a producer. */
    can_monitor *monitor;
    int64_t period_ns; /* from 0x1017 on the wire, or 0 */
    const can_node *strictest_consumer;
    const can_node *waiting_consumer; /* the strictest one when the heartbeat was lost */
    bool back_by_boot;
    bool ended_by_reset; /* it was beating when it was last reset */
    dec_record *tripped; /* the finding on a consumer that tripped over that reset */
    /* As a consumer. */
    uint16_t consumer_times_ms[CAN_NODE_IDS]; /* by producer */
    dec_source consumer_source;
};

static const char *what_else(const can_silence *silence, const can_node *node)
{
    const dec_gap *gap = &silence->gap;
    const char *reason = can_silence_explain(silence, node->network);
    if (reason != NULL) {
        return reason;
    }
    if (!gap->open && node->heartbeat->back_by_boot) {
        return "It came back with a boot-up.";
    }
    if (gap->limit_source != DEC_SOURCE_INFERRED && silence->period_ns >= gap->limit_ns) {
        return "That is no longer than the heartbeat's own period.";
    }
    if (silence->bus_silent) {
        return "The whole bus fell silent.";
    }
    if (!silence->node_silent) {
        return "The node went on sending other frames.";
    }
    if (silence->master == CAN_MASTER_STOPPED && can_node_may_be_master(node)) {
        return "The master's commands stopped with it, so this may be the master.";
    }
    return "";
}

/* Notes the consumer now, since it may reboot and forget its limit before the gap closes. */
static bool silence_is_fault(void *owner)
{
    can_heartbeat *heartbeat = ((can_node *)owner)->heartbeat;
    heartbeat->waiting_consumer = heartbeat->strictest_consumer;
    return true;
}

static void word_silence(const can_silence *silence, void *owner)
{
    const can_node *node = owner;
    const can_node *consumer = node->heartbeat->waiting_consumer;
    char limit[] = "the configured limit is";
    if (consumer != NULL && silence->gap.limit_source != DEC_SOURCE_INFERRED) {
        dec_facts_set_integer(silence->gap.record->evidence, "consumer", consumer->id);
        g_snprintf(limit, sizeof limit, "node %u allows", consumer->id);
    }
    if (silence->reset.frame != 0) {
        dec_record_blame(node->heartbeat->tripped, silence->gap.record);
    }
    can_silence_say(silence, "heartbeat", limit, what_else(silence, node));
}

static int32_t cob_id_of(void *owner)
{
    return CAN_COB_STATE + ((can_node *)owner)->id;
}

can_heartbeat *can_heartbeat_new(can_node *node)
{
    static const can_monitor_kind kind = {.rule = DEC_RULE_HEARTBEAT_LOST,
                                          .assumes_limit = true,
                                          .is_fault = silence_is_fault,
                                          .cob_id = cob_id_of,
                                          .word = word_silence};
    can_heartbeat *heartbeat = g_new0(can_heartbeat, 1);
    heartbeat->monitor = can_monitor_new(&kind, node->network, node, node, 0);
    return heartbeat;
}

void can_heartbeat_free(can_heartbeat *heartbeat)
{
    can_monitor_free(heartbeat->monitor);
    g_free(heartbeat);
}

uint16_t can_heartbeat_consumer_time_ms(const can_node *consumer, size_t producer_id)
{
    return consumer != NULL ? consumer->heartbeat->consumer_times_ms[producer_id] : 0;
}

static void find_strictest_consumer(const can_node *producer)
{
    can_heartbeat *heartbeat = producer->heartbeat;
    const can_node *strictest = NULL;
    int64_t limit_ns = 0;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = producer->network->nodes[id];
        int64_t allows_ns = can_heartbeat_consumer_time_ms(node, producer->id) * DEC_NS_PER_MS;
        if (allows_ns != 0 && (strictest == NULL || allows_ns < limit_ns)) {
            strictest = node;
            limit_ns = allows_ns;
        }
    }
    /* A master's own consumer time is never on the wire, so the user may give it. */
    int64_t given_ns = producer->model->knowledge.user_heartbeat_ns;
    if (given_ns > 0 && (strictest == NULL || given_ns < limit_ns)) {
        heartbeat->strictest_consumer = NULL;
        can_monitor_set_limit(heartbeat->monitor, given_ns, DEC_SOURCE_CONFIG);
        return;
    }
    heartbeat->strictest_consumer = strictest;
    can_monitor_set_limit(heartbeat->monitor, limit_ns,
                          strictest != NULL ? strictest->heartbeat->consumer_source
                                            : DEC_SOURCE_UNKNOWN);
}

void can_heartbeat_read_producer(can_node *node)
{
    can_heartbeat *heartbeat = node->heartbeat;
    uint64_t period_ms = 0;
    /* A description's default says little about the period that a master has set. */
    bool on_wire =
        dec_model_value(node->model, DEC_OBJ_PRODUCER_HEARTBEAT, 0, &period_ms) == DEC_SOURCE_WIRE;
    int64_t period_ns = on_wire ? (uint16_t)period_ms * DEC_NS_PER_MS : 0;
    bool switched_off = on_wire && period_ns == 0;
    if (switched_off || period_ns != heartbeat->period_ns) {
        can_monitor_stop(heartbeat->monitor);
    }
    /* CiA 301 has the heartbeat take precedence over guarding. */
    if (period_ns > 0) {
        can_guarding_stop(node);
    }
    heartbeat->period_ns = period_ns;
    can_monitor_set_period(heartbeat->monitor, period_ns);
    find_strictest_consumer(node);
}

void can_heartbeat_read_consumer(can_node *node)
{
    can_heartbeat *heartbeat = node->heartbeat;
    uint16_t times_ms[CAN_NODE_IDS] = {0};
    dec_source weakest = DEC_SOURCE_WIRE;
    /* Some masters use the producer's node id as the subindex, which leaves holes in the array. */
    for (size_t subindex = 1; subindex < CAN_NODE_IDS; subindex++) {
        uint64_t entry = 0;
        dec_source source =
            dec_model_value(node->model, DEC_OBJ_CONSUMER_HEARTBEAT, (uint8_t)subindex, &entry);
        uint8_t producer = (uint8_t)(entry >> PRODUCER_ID_SHIFT);
        bool is_another_node = producer > 0 && producer < CAN_NODE_IDS && producer != node->id;
        if (is_another_node && (uint16_t)entry != 0) {
            times_ms[producer] = (uint16_t)entry;
            weakest = MIN(weakest, source);
        }
    }
    heartbeat->consumer_source = can_node_certainty(node, weakest);
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        bool concerned = times_ms[id] != 0 || heartbeat->consumer_times_ms[id] != 0;
        heartbeat->consumer_times_ms[id] = times_ms[id];
        if (concerned && node->network->nodes[id] != NULL) {
            find_strictest_consumer(node->network->nodes[id]);
        }
    }
}

void can_heartbeat_seen(can_node *node, bool new_state)
{
    const can_network *network = node->network;
    can_monitor *monitor = node->heartbeat->monitor;
    if (can_monitor_last(monitor)->frame == 0) {
        can_monitor_set_meter(monitor, dec_meter_new(network->core, network->net,
                                                     &node->model->view, "heartbeat", "heartbeat"));
    }
    node->heartbeat->back_by_boot = false;
    can_monitor_seen(monitor);
    /* Many nodes send a heartbeat as soon as their state changes. */
    if (new_state) {
        can_monitor_discount(monitor);
    }
}

void can_heartbeat_node_booted(can_node *node)
{
    node->heartbeat->back_by_boot = true;
    can_monitor_reset(node->heartbeat->monitor);
}

/* A node that was already silent may not have heard the reset, so that does not excuse it. */
void can_heartbeat_node_reset(can_node *node, bool may_stay_away)
{
    can_heartbeat *heartbeat = node->heartbeat;
    can_monitor *monitor = heartbeat->monitor;
    if (can_monitor_awaits_boot(monitor)) {
        return;
    }
    heartbeat->tripped = NULL;
    heartbeat->ended_by_reset = can_monitor_is_running(monitor) && !can_monitor_is_overdue(monitor);
    if (heartbeat->ended_by_reset && may_stay_away) {
        can_monitor_stop(monitor);
    } else if (heartbeat->ended_by_reset) {
        can_monitor_allow_boot(monitor);
    }
}

bool can_heartbeat_was_ended_by_reset(const can_node *node)
{
    return node->heartbeat->ended_by_reset;
}

void can_heartbeat_note_trip(can_node *node, dec_record *finding)
{
    const dec_gap *gap = can_monitor_gap(node->heartbeat->monitor);
    node->heartbeat->tripped = finding;
    if (gap->open) {
        dec_record_blame(finding, gap->record);
    }
}

int64_t can_heartbeat_configured_period(const can_node *node)
{
    return node->heartbeat->period_ns;
}

can_monitor *can_heartbeat_monitor(const can_node *node)
{
    return node->heartbeat->monitor;
}

bool can_heartbeat_is_produced(const can_node *node, unsigned intervals)
{
    const can_heartbeat *heartbeat = node->heartbeat;
    return heartbeat->period_ns > 0 || can_monitor_intervals(heartbeat->monitor) >= intervals;
}
