/* A node that boots is back at its stored configuration, so what was written to it is forgotten.
 *
 * But a second device with the same node id sends the same boot-up when it is plugged in, while the
 * first runs on. Forgetting then would lose the mappings of a running drive. So an unexpected
 * boot-up with no silence before it is in doubt until the node's next cyclic frame is due. If that
 * frame comes on time, the node never stopped. */
#include "canopen/boot.h"

#include "canopen/duplicate.h"
#include "canopen/heartbeat.h"
#include "canopen/pdo_frames.h"
#include "canopen/sdo_clients.h"
#include "canopen/settings.h"

/* A node that starts itself might boot between two slower TPDOs. A guess. */
#define SLOWEST_TELLING_TPDO_NS (125 * DEC_NS_PER_MS)
/* A working producer keeps its period to within a twentieth. A guess. */
enum { HEARTBEAT_TOLERANCE_DIVISOR = 20 };

struct can_boot {
    dec_moment last;
    can_reset reset; /* that led to it */
    dec_provisional unexpected;
    dec_timer doubt; /* armed while the boot-up is in doubt */
    /* When the next frames are due from a node that has not stopped; 0 where none is. */
    int64_t tpdo_by_ns;
    int64_t heartbeat_from_ns;
    int64_t heartbeat_by_ns;
};

static void restart(can_node *node, bool communication_only)
{
    can_settings_restore(node, communication_only);
    if (!communication_only) {
        dec_model_interrupt(node->model);
    }
}

static void on_doubt_over(void *node)
{
    restart(node, false);
}

can_boot *can_boot_new(can_node *node)
{
    can_boot *boot = g_new0(can_boot, 1);
    dec_timer_init(&boot->doubt, node->network->core, on_doubt_over, node);
    return boot;
}

void can_boot_free(can_boot *boot)
{
    dec_timer_cancel(&boot->doubt);
    g_free(boot);
}

static bool was_running(const can_node *node)
{
    /* A boot loader and the application after it each send a boot-up. */
    uint64_t last_boot = node->boot->last.frame;
    bool has_just_booted = last_boot != 0 && last_boot == node->heard_frame;
    return can_nmt_state(node) == DEC_NMT_OPERATIONAL ||
           (!has_just_booted && can_node_has_enabled_axis(node));
}

static void report(can_node *node)
{
    dec_core *core = node->network->core;
    dec_alarm alarm = {.rule = DEC_RULE_UNEXPECTED_BOOT, .device = node->model};
    alarm.onset = (dec_moment){.frame = node->heard_frame, .clock_ns = node->last_sent_ns};
    /* The reset may be among frames that were lost. */
    alarm.absent_since = *can_nmt_last_report(node);
    if (alarm.absent_since.frame == 0) {
        alarm.absent_since = *can_nmt_state_since(node);
    }
    dec_record *found = dec_provisional_raise(&node->boot->unexpected, core, &alarm);
    if (!dec_record_is_new(found)) {
        return;
    }
    const can_nmt_term *was = can_nmt_state_term(can_nmt_state(node));
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "Booted while %s, with no reset command.",
                    was->code == DEC_NMT_OPERATIONAL ? was->words : "its drive was enabled");
    if (core->summary.timed) {
        int64_t silence_ns = core->now.clock_ns - node->last_sent_ns;
        g_string_append_printf(text, " Its last frame was %s earlier.",
                               dec_duration(silence_ns).text);
        dec_facts_set_ms(found->evidence, "silence_ms", silence_ns);
    }
    dec_record_say(found, "%s", text->str);
    dec_facts_set_text(found->evidence, "previous_state", was->term.name);
}

static int64_t next_tpdo_by(const can_node *node)
{
    int64_t soonest_ns = 0;
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        const can_monitor *monitor = can_pdo_monitor(pdo);
        int64_t period_ns = pdo->direction == DEC_INPUT ? can_monitor_period(monitor) : 0;
        if (period_ns > 0 && period_ns <= SLOWEST_TELLING_TPDO_NS) {
            int64_t by_ns = can_monitor_overdue_at(monitor);
            soonest_ns = soonest_ns == 0 ? by_ns : MIN(soonest_ns, by_ns);
        }
    }
    return soonest_ns;
}

static void expect_heartbeat(const can_node *node)
{
    can_boot *boot = node->boot;
    const can_monitor *monitor = can_heartbeat_monitor(node);
    int64_t period_ns = can_monitor_is_running(monitor) ? can_monitor_period(monitor) : 0;
    int64_t tolerance_ns = period_ns / HEARTBEAT_TOLERANCE_DIVISOR + node->network->tick_ns;
    /* A node that boots starts its heartbeat anew, which looks the same if it has only just beaten.
     */
    bool phase_tells =
        dec_core_since(node->network->core, can_monitor_last(monitor)) > 2 * tolerance_ns;
    boot->heartbeat_from_ns = boot->heartbeat_by_ns = 0;
    if (period_ns > 0 && phase_tells) {
        int64_t due_ns = can_later(can_monitor_last(monitor)->clock_ns, period_ns);
        boot->heartbeat_from_ns = due_ns - tolerance_ns;
        boot->heartbeat_by_ns = can_later(due_ns, tolerance_ns);
    }
}

/* There is none when the node had already missed a frame, and so has really been away. */
static void begin_doubt(const can_node *node)
{
    can_boot *boot = node->boot;
    const dec_core *core = node->network->core;
    boot->tpdo_by_ns = next_tpdo_by(node);
    expect_heartbeat(node);
    int64_t until_ns = boot->tpdo_by_ns != 0 ? boot->tpdo_by_ns : boot->heartbeat_by_ns;
    if (core->summary.timed && until_ns > core->now.clock_ns) {
        dec_timer_arm(&boot->doubt, until_ns);
    }
}

void can_boot_take(can_node *node, can_reset reset)
{
    can_boot *boot = node->boot;
    const dec_core *core = node->network->core;
    bool unexpected = reset == CAN_RESET_NONE && !can_sdo_requests_are_missing(node->network) &&
                      was_running(node);
    can_boot_settle(node);
    dec_provisional_uphold(&boot->unexpected);
    if (unexpected) {
        report(node);
    }
    can_duplicate_take_boot(node);
    boot->last = core->now;
    boot->reset = reset;
    if (boot->unexpected.record != NULL) {
        begin_doubt(node);
    }
}

void can_boot_apply(can_node *node)
{
    if (!dec_timer_armed(&node->boot->doubt)) {
        restart(node, node->boot->reset == CAN_RESET_COMMUNICATION);
    }
}

void can_boot_settle(can_node *node)
{
    if (dec_timer_armed(&node->boot->doubt)) {
        dec_timer_cancel(&node->boot->doubt);
        restart(node, false);
    }
}

static void refute_if(can_node *node, bool on_time)
{
    can_boot *boot = node->boot;
    if (!dec_timer_armed(&boot->doubt) || !on_time) {
        can_boot_settle(node);
        return;
    }
    dec_timer_cancel(&boot->doubt);
    dec_provisional_withdraw(&boot->unexpected);
    can_duplicate_ran_through_boot(node, &boot->last);
}

void can_boot_take_pdo(can_node *node)
{
    refute_if(node, node->boot->tpdo_by_ns != 0);
}

void can_boot_take_heartbeat(can_node *node)
{
    int64_t now_ns = node->network->core->now.clock_ns;
    refute_if(node,
              now_ns >= node->boot->heartbeat_from_ns && now_ns <= node->boot->heartbeat_by_ns);
}

const dec_moment *can_boot_last(const can_node *node)
{
    return &node->boot->last;
}

const dec_record *can_boot_finding(const can_node *node)
{
    return node->boot->unexpected.record;
}
