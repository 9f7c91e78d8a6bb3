/* A producer that is reset stops beating, sends a boot-up, and may come back with no heartbeat at
 * all. Some consumers trip on the boot-up itself, and the others when their time has run out. */
#include "canopen/watched_reset.h"

#include "canopen/boot.h"
#include "canopen/heartbeat.h"

enum {
    /* For a consumer whose 0x1016 is not in the capture. A guess at the longest usual time. */
    ASSUMED_CONSUMER_TIME_MS = 3000,
    /* An EMCY may be held back by its inhibit time. A guess. */
    EMCY_DELAY_MS = 1000
};

static bool has_known_producers(const can_node *consumer)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (can_heartbeat_consumer_time_ms(consumer, id) != 0) {
            return true;
        }
    }
    return false;
}

static bool explains(const can_node *producer, const can_node *consumer, int64_t time_ms)
{
    const dec_moment *reset = can_nmt_last_reset(producer);
    const dec_moment *boot = can_boot_last(producer);
    const can_monitor *monitor = can_heartbeat_monitor(producer);
    bool consumer_ran_on = dec_moment_after(reset, can_nmt_last_reset(consumer)) &&
                           dec_moment_after(reset, can_boot_last(consumer));
    if (!consumer_ran_on || !can_heartbeat_was_ended_by_reset(producer)) {
        return false;
    }
    bool has_booted = dec_moment_after(boot, reset);
    bool beats_again = has_booted && can_monitor_intervals(monitor) > 0;
    return !beats_again && can_is_within_ms(consumer->network->core, has_booted ? boot : reset,
                                            time_ms + EMCY_DELAY_MS);
}

static const dec_record *report(can_node *consumer, can_node *producer)
{
    const dec_moment *reset = can_nmt_last_reset(producer);
    dec_record *found =
        dec_raise(consumer->network->core, &(dec_alarm){.rule = DEC_RULE_WATCHED_NODE_RESET,
                                                        .device = consumer->model,
                                                        .key = producer->id,
                                                        .at = *reset});
    if (dec_record_is_new(found)) {
        bool known = can_heartbeat_consumer_time_ms(consumer, producer->id) != 0;
        dec_record_say(
            found,
            known ? "The master reset node %u, whose heartbeat this node monitors "
                    "(0x1016), and this node reported a heartbeat error."
                  : "The master reset node %u, and this node then reported a heartbeat "
                    "error. It seems to monitor that node; its 0x1016 is not in the capture.",
            producer->id);
        dec_facts_set_integer(found->evidence, "producer", producer->id);
        dec_facts_set_frame(found->evidence, "reset_frame", reset);
    }
    can_heartbeat_note_trip(producer, found);
    return found;
}

const dec_record *can_watched_reset_explain(can_node *consumer)
{
    int64_t assumed_ms = has_known_producers(consumer) ? 0 : ASSUMED_CONSUMER_TIME_MS;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_node *producer = consumer->network->nodes[id];
        int64_t time_ms = MAX(can_heartbeat_consumer_time_ms(consumer, id), assumed_ms);
        if (time_ms != 0 && can_node_is_proven(producer) && explains(producer, consumer, time_ms)) {
            return report(consumer, producer);
        }
    }
    return NULL;
}
