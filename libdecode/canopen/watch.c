#include "canopen/network.h"

enum {
    INTERVALS_FOR_A_PERIOD = 3,
    ASSUMED_PERIODS = 3,
    /* Loggers and masters on a PC stall for tens of milliseconds with no harm to the bus. */
    SHORTEST_ASSUMED_LIMIT_MS = 100,
    /* How long after a silence has ended, or has passed its limit, an EMCY can be about it. */
    LATE_WITNESS_MS = 250,
    SLOW_WITNESS_MS = 5000
};

static dec_core *core_of(const can_watch *watch)
{
    return watch->network->core;
}

/* The second longest of the last intervals, which one gap does not move; while they are few, the
 * longest. 0 unless most of them are about that long. */
static int64_t observed_period(const can_watch *watch)
{
    size_t count = MIN(watch->interval_count, CAN_WATCH_INTERVALS);
    int64_t longest = 0;
    int64_t second = 0;
    for (size_t i = 0; i < count; i++) {
        second = MAX(second, MIN(longest, watch->intervals_ns[i]));
        longest = MAX(longest, watch->intervals_ns[i]);
    }
    int64_t period_ns = MIN(count < CAN_WATCH_INTERVALS ? longest : second, CAN_LONGEST_PERIOD_NS);
    size_t alike = 0;
    for (size_t i = 0; i < count; i++) {
        alike += watch->intervals_ns[i] >= period_ns * 2 / 3 - watch->network->tick_ns;
    }
    return alike >= INTERVALS_FOR_A_PERIOD ? period_ns : 0;
}

int64_t can_watch_period(const can_watch *watch)
{
    int64_t observed_ns = observed_period(watch);
    return MAX(watch->period_ns, observed_ns);
}

static bool limit_is_known(const can_watch *watch)
{
    return watch->limit_ns > 0 && watch->last.frame >= watch->limit_frame;
}

static int64_t limit_of(const can_watch *watch)
{
    if (limit_is_known(watch)) {
        return watch->limit_ns;
    }
    int64_t period_ns = watch->kind->assumes_limit ? can_watch_period(watch) : 0;
    if (period_ns == 0) {
        return 0;
    }
    return MAX(ASSUMED_PERIODS * period_ns, SHORTEST_ASSUMED_LIMIT_MS * DEC_NS_PER_MS);
}

/* When a silence is certain to be longer than `duration_ns`, given the log's resolution. */
static int64_t surely_after(const can_watch *watch, int64_t duration_ns)
{
    return can_later(watch->last.clock_ns, duration_ns + watch->network->tick_ns + 1);
}

static int64_t deadline_of(const can_watch *watch, int64_t limit_ns)
{
    int64_t period_ns = observed_period(watch);
    bool has_margin = period_ns > 0 && period_ns <= limit_ns / 2;
    int64_t tolerance_ns = has_margin ? 0 : limit_ns / 100 * watch->kind->tolerance_percent;
    return surely_after(watch, limit_ns + tolerance_ns);
}

static void arm(can_watch *watch)
{
    int64_t limit_ns = watch->running && !watch->gap.open ? limit_of(watch) : 0;
    if (limit_ns > 0) {
        dec_timer_arm(&watch->timer, deadline_of(watch, limit_ns));
    } else {
        dec_timer_cancel(&watch->timer);
    }
}

bool can_watch_overdue(const can_watch *watch)
{
    int64_t period_ns = can_watch_period(watch);
    bool late = period_ns > 0 &&
                core_of(watch)->now.clock_ns >= surely_after(watch, period_ns + period_ns / 4);
    return watch->gap.open || (watch->running && late);
}

static void write_words(const dec_gap *gap, void *owner)
{
    const can_watch *watch = owner;
    if (watch->usual_ns > 0) {
        dec_facts_set_ms(gap->record->evidence, "period_ms", watch->usual_ns);
    }
    watch->kind->words(watch);
}

static bool open_gap(can_watch *watch, int64_t limit_ns)
{
    can_network *network = watch->network;
    if (watch->kind->matters != NULL && !watch->kind->matters(watch)) {
        return false;
    }
    watch->usual_ns = can_watch_period(watch);
    int64_t missed_ns = surely_after(watch, watch->usual_ns > 0 ? watch->usual_ns : limit_ns / 2);
    watch->bus_silent = network->last_frame_ns < missed_ns;
    watch->master_silent = network->last_master_ns < missed_ns;
    watch->master_stopped = watch->master_silent && network->last_master_ns > 0 &&
                            network->last_master_ns >= watch->last.clock_ns - watch->usual_ns;
    watch->node_silent = watch->node != NULL && watch->node->last_sent_ns < missed_ns;
    watch->witness = NULL;

    dec_alarm alarm = {.rule = watch->kind->rule,
                       .net = network->net,
                       .device = watch->node != NULL ? watch->node->model : NULL,
                       .key = watch->key,
                       .at = watch->last};
    dec_source source = limit_is_known(watch) ? watch->limit_source : watch->assumed_source;
    return dec_gap_open(&watch->gap, network->core, &alarm, limit_ns, source, write_words, watch);
}

static void on_deadline(void *owner)
{
    can_watch *watch = owner;
    int64_t limit_ns = limit_of(watch);
    if (limit_ns > 0 && core_of(watch)->now.clock_ns >= deadline_of(watch, limit_ns)) {
        open_gap(watch, limit_ns);
    } else {
        arm(watch);
    }
}

void can_watch_init(can_watch *watch, const can_watch_kind *kind, can_network *network,
                    can_node *node, void *owner, uint64_t key)
{
    *watch =
        (can_watch){.kind = kind, .network = network, .node = node, .owner = owner, .key = key};
    watch->assumed_source = DEC_SOURCE_INFERRED;
    dec_timer_init(&watch->timer, network->core, on_deadline, watch);
}

void can_watch_set_limit(can_watch *watch, int64_t limit_ns, dec_source source)
{
    watch->limit_source = source;
    if (limit_ns == watch->limit_ns) {
        return;
    }
    /* A limit from the setup was in force before the capture began. */
    if (watch->limit_ns == 0) {
        watch->limit_frame = source == DEC_SOURCE_WIRE ? core_of(watch)->now.frame : 0;
    }
    watch->limit_ns = limit_ns;
    arm(watch);
}

void can_watch_restart(can_watch *watch)
{
    watch->last = core_of(watch)->now;
    watch->running = true;
    arm(watch);
}

void can_watch_feed(can_watch *watch)
{
    const dec_core *core = core_of(watch);
    int64_t interval_ns = DEC_UNKNOWN;
    if (watch->running && core->summary.timed && !dec_core_was_blind(core, &watch->last)) {
        interval_ns = dec_core_since(core, &watch->last);
        watch->intervals_ns[watch->interval_count++ % CAN_WATCH_INTERVALS] = interval_ns;
    }
    dec_meter_add(watch->meter, interval_ns);
    if (G_UNLIKELY(watch->gap.open)) {
        dec_gap_close(&watch->gap);
    }
    bool limit_begins = watch->last.frame <= watch->limit_frame;
    watch->last = core->now;
    watch->running = true;
    if ((watch->limit_ns > 0 || watch->kind->assumes_limit) &&
        (limit_begins || !dec_timer_armed(&watch->timer))) {
        arm(watch);
    }
}

void can_watch_stop(can_watch *watch)
{
    watch->running = false;
    watch->interval_count = 0;
    dec_timer_cancel(&watch->timer);
}

/* A node's clock is not the logger's, and its limit may not be known at all, so it can trip before
 * the gap has opened. */
static bool open_on_its_word(can_watch *watch)
{
    int64_t silence_ns = dec_core_since(core_of(watch), &watch->last);
    if (!watch->running || silence_ns <= 0) {
        return false;
    }
    if (limit_is_known(watch)) {
        bool nearly = silence_ns + watch->network->tick_ns >= watch->limit_ns / 10 * 9;
        return nearly && open_gap(watch, watch->limit_ns);
    }
    return can_watch_overdue(watch) && open_gap(watch, silence_ns);
}

dec_record *can_watch_confirm(can_watch *watch, const can_node *witness)
{
    dec_gap *gap = &watch->gap;
    int64_t after_ns = dec_core_since(core_of(watch), &gap->since);
    bool just_ended = !gap->open && gap->record != NULL && !gap->record->view.withdrawn &&
                      after_ns - gap->gap_ns <= LATE_WITNESS_MS * DEC_NS_PER_MS;
    if (!gap->open && !just_ended) {
        if (!open_on_its_word(watch)) {
            return NULL;
        }
        dec_timer_cancel(&watch->timer);
        after_ns = dec_core_since(core_of(watch), &gap->since);
    }
    if (after_ns / 2 > gap->limit_ns + SLOW_WITNESS_MS * DEC_NS_PER_MS / 2) {
        return NULL;
    }
    if (watch->witness == NULL) {
        watch->witness = witness;
        watch->witness_after_ns = after_ns;
    }
    dec_gap_confirm(gap);
    return gap->record;
}

void can_watch_say(const can_watch *watch, const char *what, const char *limit, const char *more)
{
    const dec_gap *gap = &watch->gap;
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No %s for %s%s; ", what, gap->open ? "at least " : "",
                    dec_duration(gap->gap_ns).text);
    if (gap->limit_source == DEC_SOURCE_INFERRED) {
        g_string_append_printf(text, "the usual period is %s.", dec_duration(watch->usual_ns).text);
    } else {
        g_string_append_printf(text, "%s %s.", limit, dec_duration(gap->limit_ns).text);
    }
    if (*more != '\0') {
        g_string_append_printf(text, " %s", more);
    }
    if (watch->witness != NULL) {
        g_string_append_printf(text, " Node %u reported the time-out after %s.", watch->witness->id,
                               dec_duration(watch->witness_after_ns).text);
    }
    dec_record_say(gap->record, "%s", text->str);
}

const char *can_watch_master_words(const can_watch *watch)
{
    if (watch->bus_silent) {
        return "The whole bus fell silent.";
    }
    return watch->master_silent ? "The master sent no other command either."
                                : "The master went on sending other frames.";
}
