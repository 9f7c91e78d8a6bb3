/* A frame only stores its time and its interval. A timer looks at that time when the limit could be
 * up, and is armed again if a frame has come since, so a healthy bus costs next to nothing.
 *
 * The limit is the one that the node was given. Where the capture does not show one, it is assumed
 * from the period, which needs a few steady intervals. When the limit passes, the service is asked
 * whether the silence is a fault, and what else was silent is noted for the wording.
 *
 * A node may also report a time-out itself, by EMCY. That confirms a gap that is open or has just
 * closed, and opens one at once if the frame is overdue.
 *
 * A sender that is reset stays monitored, with more time. If it is slow to boot, the gap opens all
 * the same, and is withdrawn when the boot-up comes. */
#include "canopen/monitor.h"

#include "canopen/intervals.h"
#include "canopen/load.h"

enum {
    /* Consumers commonly allow 1.5 to 3 periods, so nearly all have tripped by then. */
    ASSUMED_PERIODS = 3,
    /* A node's clock is not the logger's, so it may trip a little early. A guess. */
    EARLY_TRIP_PERCENT = 90
};

/* Loggers and masters on a PC stall for tens of milliseconds with no harm to the bus. */
#define SHORTEST_ASSUMED_LIMIT_NS (100 * DEC_NS_PER_MS)
/* An EMCY may be held back by its inhibit time until the silence has ended. A guess. */
#define LATE_WITNESS_NS (250 * DEC_NS_PER_MS)
/* Some drives first wait out a delay of their own. Past this, an EMCY is about something else. A
 * guess. */
#define SLOW_WITNESS_NS (5 * DEC_NS_PER_S)
/* Most nodes boot within this. A slower one is reported, and the report withdrawn when it boots. */
#define QUICK_BOOT_NS (1 * DEC_NS_PER_S)
#define IN_FLIGHT_NS (CAN_IN_FLIGHT_MS * DEC_NS_PER_MS)

struct can_monitor {
    dec_core *core;
    dec_moment last;
    bool running;   /* from the first frame until it is stopped */
    bool is_steady; /* it runs and its timer is set, so a frame has only its time to store */
    can_intervals intervals;
    dec_meter *meter;
    dec_timer timer;

    const can_monitor_kind *kind;
    can_network *network;
    can_node *node;
    void *owner;
    uint64_t key;

    int64_t period_ns; /* as configured, or 0 */
    int64_t limit_ns;  /* as configured, or 0 */
    dec_source limit_source;
    dec_moment limit_since; /* where the limit was switched on */
    dec_source assumed_source;
    dec_moment reset; /* frame 0 unless the sender has yet to boot */
    can_silence silence;
};

int64_t can_monitor_period(const can_monitor *monitor)
{
    int64_t observed_ns = can_intervals_period(&monitor->intervals, monitor->network->tick_ns);
    return MAX(monitor->period_ns, observed_ns);
}

static bool limit_is_known(const can_monitor *monitor)
{
    return monitor->limit_ns > 0 && !dec_moment_before(&monitor->last, &monitor->limit_since);
}

/* 0 when there is none. */
static int64_t limit_of(const can_monitor *monitor)
{
    if (limit_is_known(monitor)) {
        return monitor->limit_ns;
    }
    int64_t period_ns = monitor->kind->assumes_limit ? can_monitor_period(monitor) : 0;
    return period_ns > 0 ? MAX(ASSUMED_PERIODS * period_ns, SHORTEST_ASSUMED_LIMIT_NS) : 0;
}

/* When a silence is certain to be longer than `duration_ns`, given the log's resolution. */
static int64_t surely_after(const can_monitor *monitor, int64_t duration_ns)
{
    return can_later(monitor->last.clock_ns, duration_ns + monitor->network->tick_ns + 1);
}

static int64_t deadline_of(const can_monitor *monitor, int64_t limit_ns)
{
    int64_t period_ns = can_intervals_period(&monitor->intervals, monitor->network->tick_ns);
    bool has_margin = period_ns > 0 && period_ns <= limit_ns / 2;
    int64_t tolerance_ns = has_margin ? 0 : limit_ns / 100 * monitor->kind->tolerance_percent;
    int64_t deadline_ns = surely_after(monitor, limit_ns + tolerance_ns);
    return can_monitor_awaits_boot(monitor)
               ? MAX(deadline_ns, can_later(monitor->reset.clock_ns, QUICK_BOOT_NS))
               : deadline_ns;
}

static void arm(can_monitor *monitor)
{
    monitor->is_steady = false;
    int64_t limit_ns = monitor->running && !monitor->silence.gap.open ? limit_of(monitor) : 0;
    if (limit_ns > 0) {
        dec_timer_arm(&monitor->timer, deadline_of(monitor, limit_ns));
    } else {
        dec_timer_cancel(&monitor->timer);
    }
}

/* A quarter of a period is more than the jitter of a working sender. */
int64_t can_monitor_overdue_at(const can_monitor *monitor)
{
    int64_t period_ns = can_monitor_period(monitor);
    return surely_after(monitor, period_ns + period_ns / 4);
}

bool can_monitor_is_overdue(const can_monitor *monitor)
{
    bool is_due =
        monitor->running && !can_monitor_awaits_boot(monitor) && can_monitor_period(monitor) > 0;
    return monitor->silence.gap.open ||
           (is_due && monitor->core->now.clock_ns >= can_monitor_overdue_at(monitor));
}

bool can_monitor_awaits_boot(const can_monitor *monitor)
{
    return monitor->reset.frame != 0;
}

static void word_gap(const dec_gap *gap, void *owner)
{
    const can_monitor *monitor = owner;
    if (monitor->silence.period_ns > 0) {
        dec_facts_set_ms(gap->record->evidence, "period_ms", monitor->silence.period_ns);
    }
    monitor->kind->word(&monitor->silence, monitor->owner);
}

static can_master_activity master_activity(const can_monitor *monitor, int64_t missed_ns)
{
    int64_t last_master_ns = monitor->network->last_master_ns;
    if (last_master_ns >= missed_ns) {
        return CAN_MASTER_WENT_ON;
    }
    int64_t last_cycle_ns = monitor->last.clock_ns - monitor->silence.period_ns;
    return last_master_ns > 0 && last_master_ns >= last_cycle_ns ? CAN_MASTER_STOPPED
                                                                 : CAN_MASTER_WAS_IDLE;
}

static bool open_gap(can_monitor *monitor, int64_t limit_ns)
{
    can_network *network = monitor->network;
    can_silence *silence = &monitor->silence;
    monitor->is_steady = false;
    bool has_restarted = can_monitor_awaits_boot(monitor) &&
                         monitor->node->last_sent_ns - monitor->reset.clock_ns > IN_FLIGHT_NS;
    if (has_restarted) {
        /* Its boot-up is not in the log, and its stored configuration may have no heartbeat. */
        can_monitor_stop(monitor);
        return false;
    }
    if (!monitor->kind->is_fault(monitor->owner)) {
        return false;
    }
    if (monitor->kind->cob_id != NULL && !can_monitor_awaits_boot(monitor)) {
        can_load_suspect(network, monitor->kind->cob_id(monitor->owner), &monitor->last);
    }
    silence->reset = monitor->reset;
    silence->period_ns = can_monitor_period(monitor);
    int64_t missed_ns =
        surely_after(monitor, silence->period_ns > 0 ? silence->period_ns : limit_ns / 2);
    silence->master = master_activity(monitor, missed_ns);
    silence->bus_silent = network->last_frame_ns < missed_ns;
    silence->node_silent = monitor->node != NULL && monitor->node->last_sent_ns < missed_ns;
    silence->witness = NULL;

    dec_alarm alarm = {.rule = monitor->kind->rule,
                       .net = network->net,
                       .device = monitor->node != NULL ? monitor->node->model : NULL,
                       .key = monitor->key,
                       .at = monitor->last};
    dec_source source = limit_is_known(monitor) ? monitor->limit_source : monitor->assumed_source;
    return dec_gap_open(&silence->gap, monitor->core, &alarm, limit_ns, source, word_gap, monitor);
}

static void on_deadline(void *owner)
{
    can_monitor *monitor = owner;
    int64_t limit_ns = limit_of(monitor);
    if (limit_ns > 0 && monitor->core->now.clock_ns >= deadline_of(monitor, limit_ns)) {
        open_gap(monitor, limit_ns);
    } else {
        arm(monitor);
    }
}

can_monitor *can_monitor_new(const can_monitor_kind *kind, can_network *network, can_node *node,
                             void *owner, uint64_t key)
{
    can_monitor *monitor = g_new(can_monitor, 1);
    *monitor = (can_monitor){.core = network->core,
                             .kind = kind,
                             .network = network,
                             .node = node,
                             .owner = owner,
                             .key = key,
                             .assumed_source = DEC_SOURCE_INFERRED};
    dec_timer_init(&monitor->timer, network->core, on_deadline, monitor);
    return monitor;
}

void can_monitor_free(can_monitor *monitor)
{
    dec_timer_cancel(&monitor->timer);
    g_free(monitor);
}

void can_monitor_set_limit(can_monitor *monitor, int64_t limit_ns, dec_source source)
{
    monitor->limit_source = source;
    if (limit_ns == monitor->limit_ns) {
        return;
    }
    /* A limit from the setup was in force before the capture began. */
    if (monitor->limit_ns == 0) {
        monitor->limit_since = source == DEC_SOURCE_WIRE ? monitor->core->now : (dec_moment){0};
    }
    monitor->limit_ns = limit_ns;
    arm(monitor);
}

void can_monitor_set_period(can_monitor *monitor, int64_t period_ns)
{
    monitor->period_ns = period_ns;
}

void can_monitor_set_assumed_source(can_monitor *monitor, dec_source source)
{
    monitor->assumed_source = source;
}

void can_monitor_set_meter(can_monitor *monitor, dec_meter *meter)
{
    monitor->meter = meter;
}

/* The sender is heard again after a reset. */
static void end_wait_for_boot(can_monitor *monitor)
{
    bool in_time = can_is_within_ms(monitor->core, &monitor->reset, CAN_BOOT_WITHIN_MS);
    if (in_time && monitor->silence.gap.open && monitor->silence.reset.frame != 0) {
        dec_gap_withdraw(&monitor->silence.gap);
    }
    monitor->reset = (dec_moment){0};
}

static void note_interval(can_monitor *monitor)
{
    int64_t interval_ns = dec_core_since(monitor->core, &monitor->last);
    can_intervals_add(&monitor->intervals, interval_ns);
    monitor->last = monitor->core->now;
    dec_meter_add(monitor->meter, interval_ns);
}

/* For the first frame, and the first after anything has happened to the monitor. */
static G_GNUC_NO_INLINE void take_eventful_frame(can_monitor *monitor)
{
    const dec_core *core = monitor->core;
    if (can_monitor_awaits_boot(monitor) && dec_core_since(core, &monitor->reset) > IN_FLIGHT_NS) {
        end_wait_for_boot(monitor);
        can_monitor_stop(monitor);
    }
    dec_gap_close(&monitor->silence.gap);
    bool limit_begins = !dec_moment_after(&monitor->last, &monitor->limit_since);
    if (monitor->running && core->summary.timed && !dec_core_was_blind(core, &monitor->last)) {
        note_interval(monitor);
    } else {
        monitor->last = core->now;
        dec_meter_add(monitor->meter, DEC_UNKNOWN);
    }
    monitor->running = true;
    bool may_time_out = monitor->limit_ns > 0 || monitor->kind->assumes_limit;
    if (may_time_out && (limit_begins || !dec_timer_armed(&monitor->timer))) {
        arm(monitor);
    }
    monitor->is_steady = core->summary.timed && !can_monitor_awaits_boot(monitor) &&
                         (!may_time_out || dec_timer_armed(&monitor->timer));
}

void can_monitor_seen(can_monitor *monitor)
{
    if (G_LIKELY(monitor->is_steady && !dec_core_was_blind(monitor->core, &monitor->last))) {
        note_interval(monitor);
    } else {
        take_eventful_frame(monitor);
    }
}

void can_monitor_discount(can_monitor *monitor)
{
    can_intervals_discount(&monitor->intervals);
}

void can_monitor_restart(can_monitor *monitor)
{
    monitor->last = monitor->core->now;
    monitor->running = true;
    arm(monitor);
}

void can_monitor_pause(can_monitor *monitor)
{
    monitor->running = monitor->is_steady = false;
    dec_timer_cancel(&monitor->timer);
}

void can_monitor_stop(can_monitor *monitor)
{
    can_monitor_pause(monitor);
    monitor->intervals.count = 0;
    monitor->reset = (dec_moment){0};
}

void can_monitor_allow_boot(can_monitor *monitor)
{
    if (!can_monitor_awaits_boot(monitor)) {
        monitor->reset = monitor->core->now;
        arm(monitor);
    }
}

void can_monitor_forget(can_monitor *monitor)
{
    dec_gap_withdraw(&monitor->silence.gap);
    can_monitor_stop(monitor);
}

void can_monitor_reset(can_monitor *monitor)
{
    end_wait_for_boot(monitor);
    dec_gap_close(&monitor->silence.gap);
    can_monitor_stop(monitor);
}

void can_monitor_excuse(can_monitor *monitor)
{
    dec_gap *gap = &monitor->silence.gap;
    if (gap->confirmed) {
        dec_gap_close(gap);
    } else {
        dec_gap_withdraw(gap);
    }
}

bool can_monitor_is_running(const can_monitor *monitor)
{
    return monitor->running;
}

bool can_monitor_has_limit(const can_monitor *monitor)
{
    return monitor->limit_ns > 0;
}

uint64_t can_monitor_intervals(const can_monitor *monitor)
{
    return monitor->intervals.count;
}

const dec_moment *can_monitor_last(const can_monitor *monitor)
{
    return &monitor->last;
}

const dec_gap *can_monitor_gap(const can_monitor *monitor)
{
    return &monitor->silence.gap;
}

dec_meter *can_monitor_meter(const can_monitor *monitor)
{
    return monitor->meter;
}

/* A node has reported a time-out before the timer ran out, or with no limit known at all. */
static bool open_gap_early(can_monitor *monitor)
{
    int64_t silence_ns = dec_core_since(monitor->core, &monitor->last);
    if (!monitor->running || silence_ns <= 0 || can_monitor_awaits_boot(monitor)) {
        return false;
    }
    if (limit_is_known(monitor)) {
        int64_t earliest_ns = monitor->limit_ns / 100 * EARLY_TRIP_PERCENT;
        return silence_ns + monitor->network->tick_ns >= earliest_ns &&
               open_gap(monitor, monitor->limit_ns);
    }
    return can_monitor_is_overdue(monitor) && open_gap(monitor, silence_ns);
}

static bool has_just_closed(const can_monitor *monitor)
{
    const dec_gap *gap = &monitor->silence.gap;
    bool stands = gap->record != NULL && !gap->record->view.withdrawn;
    return stands && dec_core_since(monitor->core, &gap->since) - gap->gap_ns <= LATE_WITNESS_NS;
}

dec_record *can_monitor_confirm(can_monitor *monitor, const can_node *witness)
{
    can_silence *silence = &monitor->silence;
    dec_gap *gap = &silence->gap;
    if (!gap->open && !has_just_closed(monitor)) {
        if (!open_gap_early(monitor)) {
            return NULL;
        }
        dec_timer_cancel(&monitor->timer);
    }
    /* Where the limit is assumed, the node's own may be twice as long. */
    int64_t after_ns = dec_core_since(monitor->core, &gap->since);
    if ((after_ns - SLOW_WITNESS_NS) / 2 > gap->limit_ns) {
        return NULL;
    }
    if (silence->witness == NULL) {
        silence->witness = witness;
        silence->witness_after_ns = after_ns;
    }
    dec_gap_confirm(gap);
    return gap->record;
}
