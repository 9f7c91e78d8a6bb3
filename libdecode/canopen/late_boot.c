/* A master that starts before its nodes asks for each a few times, and then goes on without it. A
 * node that boots after that stays pre-operational for good. Other masters wait for the boot-up and
 * then take the node in, so the finding is raised only when the boot-up has had no answer. */
#include "canopen/late_boot.h"

#include "canopen/monitor.h"
#include "canopen/nmt.h"
#include "canopen/sdo_unanswered.h"

enum {
    /* A node that boots later than this after the attempt was switched on separately. A guess. */
    ATTEMPT_WITHIN_MS = 60000,
    /* Masters that react to a boot-up do so at once. */
    REACTION_MS = 1000,
    /* Those that poll instead come back within this. A guess. */
    SLOW_POLL_MS = 10000,
    /* Enough, where the capture ends, for a master that had said that it gives up. A guess. */
    QUICKEST_REACTION_MS = 100
};

typedef enum {
    LATE_NO,
    LATE_ASKED,   /* the node was not there to hear the last request */
    LATE_ABORTED, /* and the master has said that it gives up */
} attempt_state;

struct can_late_boot {
    attempt_state state;
    can_sdo_request request;
    dec_moment attempt; /* the last SDO request or NMT start before the boot-up */
    bool attempt_was_sdo;
    bool was_aborted;
    dec_moment boot;
    dec_timer timer; /* armed while the master may still react to the boot-up */
    dec_provisional finding;
};

static void on_no_reaction(void *owner)
{
    can_node *node = owner;
    can_late_boot *late = node->late_boot;
    if (late->attempt_was_sdo && can_absentees_are_a_scan(node->network)) {
        return;
    }
    dec_alarm alarm = {.rule = DEC_RULE_LATE_BOOT, .device = node->model, .at = late->boot};
    dec_record *found = dec_provisional_raise(&late->finding, node->network->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (dec_record_is_new(found)) {
        int64_t late_ns = late->boot.clock_ns - late->attempt.clock_ns;
        bool timed = node->network->core->summary.timed;
        dec_record_say(found,
                       "It booted %s after the master's last %s, and the master did not try again.",
                       timed ? dec_duration(late_ns).text : "only",
                       late->attempt_was_sdo ? "SDO request to it" : "NMT start");
        if (timed) {
            dec_facts_set_ms(found->evidence, "late_ms", late_ns);
        }
        dec_facts_set_frame(found->evidence, "attempt_frame", &late->attempt);
    }
}

can_late_boot *can_late_boot_new(can_node *node)
{
    can_late_boot *late = g_new0(can_late_boot, 1);
    dec_timer_init(&late->timer, node->network->core, on_no_reaction, node);
    return late;
}

void can_late_boot_free(can_late_boot *late)
{
    dec_timer_cancel(&late->timer);
    g_free(late);
}

void can_late_boot_call_off(can_node *node)
{
    can_late_boot *late = node->late_boot;
    dec_timer_cancel(&late->timer);
    if (can_is_within_ms(node->network->core, &late->boot, SLOW_POLL_MS)) {
        dec_provisional_withdraw(&late->finding);
    } else {
        dec_provisional_end(&late->finding);
    }
}

static bool has_yet_to_boot(const can_node *node)
{
    return !can_node_is_proven(node) || can_nmt_awaits_boot(node);
}

void can_late_boot_take_request(can_node *node, const can_sdo_request *request)
{
    can_late_boot *late = node->late_boot;
    can_late_boot_call_off(node);
    late->state = has_yet_to_boot(node) ? LATE_ASKED : LATE_NO;
    if (late->state == LATE_ASKED) {
        late->request = *request;
    }
}

void can_late_boot_take_abort(can_node *node)
{
    if (node->late_boot->state == LATE_ASKED) {
        node->late_boot->state = LATE_ABORTED;
    }
}

/* A node may still answer a request from before its boot-up. That helps if the master has waited.
 */
void can_late_boot_take_reply(can_node *node)
{
    if (node->late_boot->state == LATE_ASKED) {
        can_late_boot_call_off(node);
    }
    node->late_boot->state = LATE_NO;
}

void can_late_boot_take_boot(can_node *node)
{
    const dec_core *core = node->network->core;
    can_late_boot *late = node->late_boot;
    if (!has_yet_to_boot(node)) {
        return;
    }
    late->attempt = can_nmt_standing_start(node);
    late->attempt_was_sdo =
        late->state != LATE_NO && dec_moment_after(&late->request.at, &late->attempt);
    if (late->attempt_was_sdo) {
        late->attempt = late->request.at;
    }
    if (can_is_within_ms(core, &late->attempt, ATTEMPT_WITHIN_MS)) {
        late->boot = core->now;
        late->was_aborted = late->state == LATE_ABORTED;
        dec_timer_arm(&late->timer, can_later(core->now.clock_ns, REACTION_MS * DEC_NS_PER_MS));
    }
}

/* While a node may be booting, its silence is excused. That excuse needs the boot-up to come. */
static void report_missing_boot(can_node *node)
{
    can_late_boot *late = node->late_boot;
    const dec_core *core = node->network->core;
    const dec_moment *reset = can_nmt_last_reset(node);
    bool timed_out =
        late->state == LATE_ASKED && !can_is_within_ms(core, &late->request.at, CAN_SDO_TIMEOUT_MS);
    bool gave_up = timed_out || late->state == LATE_ABORTED;
    bool is_silent =
        can_nmt_awaits_boot(node) && dec_moment_after(reset, can_nmt_last_report(node));
    bool was_excused =
        late->request.at.clock_ns - reset->clock_ns <= CAN_BOOT_WITHIN_MS * DEC_NS_PER_MS;
    if (gave_up && is_silent && was_excused) {
        can_sdo_report_never_booted(node, &late->request);
    }
}

void can_late_boot_finish(can_node *node)
{
    const dec_core *core = node->network->core;
    const can_late_boot *late = node->late_boot;
    /* A capture may end before the timer, and one without timestamps has no timers. */
    bool had_time =
        dec_core_apart(core, &late->boot, &core->now) >= QUICKEST_REACTION_MS * DEC_NS_PER_MS;
    bool has_given_up = late->was_aborted || !core->summary.timed;
    if (dec_timer_armed(&late->timer) && had_time && has_given_up) {
        on_no_reaction(node);
    }
    report_missing_boot(node);
}
