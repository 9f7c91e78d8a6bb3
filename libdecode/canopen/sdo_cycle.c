/* SDO traffic in a slow cycle may be a coincidence. It is the reason when, cycle after cycle, the
 * transfers take at least as long as the cycle is late, SYNC follows the last reply at once, and
 * the cycles without transfers, if there were any, were on time. */
#include "canopen/sdo_cycle.h"

#include "canopen/sync.h"

enum {
    /* Well beyond the jitter of a master on a PC. A guess. */
    LATE_PERCENT = 120,
    /* More cycles than a short burst of parameter writes takes. A guess. */
    SLOW_CYCLES = 10
};

struct can_sdo_cycle {
    /* The transfers of the present cycle. */
    unsigned replies;
    dec_moment first_asked;
    int64_t last_reply_ns;
    can_node *slowest_node;
    uint16_t slowest_index;
    int64_t slowest_ns;

    int64_t free_interval_ns; /* of the last cycle without any, or 0 */
    unsigned slow_cycles;     /* in a row */
    dec_moment slow_since;
    dec_provisional finding;
};

can_sdo_cycle *can_sdo_cycle_new(void)
{
    return g_new0(can_sdo_cycle, 1);
}

void can_sdo_cycle_take_reply(can_node *node, uint16_t index, const dec_moment *asked)
{
    const dec_core *core = node->network->core;
    can_sdo_cycle *cycle = node->network->sdo_cycle;
    int64_t wait_ns = dec_core_since(core, asked);
    if (cycle->replies++ == 0) {
        cycle->first_asked = *asked;
        cycle->slowest_ns = -1;
    }
    cycle->last_reply_ns = core->now.clock_ns;
    if (wait_ns > cycle->slowest_ns) {
        cycle->slowest_node = node;
        cycle->slowest_index = index;
        cycle->slowest_ns = wait_ns;
    }
}

/* The period that the master means to keep: the one in 0x1006, or else that of its free cycles. */
static int64_t intended_period(const can_network *network)
{
    int64_t configured_ns = can_sync_configured_period(network);
    return configured_ns != 0 ? configured_ns : network->sdo_cycle->free_interval_ns;
}

static bool was_held_up(const can_network *network, int64_t interval_ns)
{
    const can_sdo_cycle *cycle = network->sdo_cycle;
    int64_t period_ns = intended_period(network);
    int64_t late_from_ns = period_ns / 100 * LATE_PERCENT + network->tick_ns;
    if (period_ns == 0 || interval_ns <= late_from_ns || cycle->free_interval_ns > late_from_ns) {
        return false;
    }
    int64_t transfers_ns = cycle->last_reply_ns - cycle->first_asked.clock_ns;
    int64_t idle_ns = network->core->now.clock_ns - cycle->last_reply_ns;
    /* A master that sleeps for a whole period after its work is late by just the transfers. */
    bool took_the_time = transfers_ns + network->tick_ns >= (interval_ns - period_ns) / 4 * 3;
    return took_the_time && idle_ns <= late_from_ns && transfers_ns <= interval_ns;
}

static void report(can_network *network, int64_t interval_ns)
{
    can_sdo_cycle *cycle = network->sdo_cycle;
    dec_alarm alarm = {.rule = DEC_RULE_SDO_SLOWS_CYCLE,
                       .device = cycle->slowest_node->model,
                       .at = cycle->slow_since};
    dec_record *found = dec_provisional_raise(&cycle->finding, network->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (!dec_record_is_new(found)) {
        return;
    }
    int64_t period_ns = intended_period(network);
    int64_t transfers_ns = cycle->last_reply_ns - cycle->first_asked.clock_ns;
    dec_record_say(
        found,
        "The master waits for %u SDO repl%s in every cycle, which takes %s. So SYNC comes "
        "every %s, where %s %s.",
        cycle->replies, cycle->replies == 1 ? "y" : "ies", dec_duration(transfers_ns).text,
        dec_duration(interval_ns).text,
        can_sync_configured_period(network) != 0 ? "0x1006 says" : "it used to come every",
        dec_duration(period_ns).text);
    dec_facts_set_ms(found->evidence, "cycle_ms", interval_ns);
    dec_facts_set_ms(found->evidence, "configured_ms", period_ns);
    dec_facts_set_ms(found->evidence, "sdo_ms", transfers_ns);
    dec_facts_set_code(found->evidence, "index", cycle->slowest_index);
}

void can_sdo_cycle_take_sync(can_network *network, int64_t interval_ns)
{
    can_sdo_cycle *cycle = network->sdo_cycle;
    if (cycle->replies == 0) {
        cycle->free_interval_ns = MIN(interval_ns, CAN_LONGEST_PERIOD_NS);
    }
    if (cycle->replies > 0 && was_held_up(network, interval_ns)) {
        if (cycle->slow_cycles++ == 0) {
            cycle->slow_since = cycle->first_asked;
        }
        if (cycle->slow_cycles == SLOW_CYCLES) {
            report(network, interval_ns);
        }
    } else if (cycle->slow_cycles > 0) {
        cycle->slow_cycles = 0;
        dec_provisional_end(&cycle->finding);
    }
    cycle->replies = 0;
}
