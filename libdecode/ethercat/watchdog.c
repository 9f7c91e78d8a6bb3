/* Times the outputs. */
#include "ethercat/segment.h"

#define STALL_KEPT_NS (2 * DEC_NS_PER_S)
#define STARVED_NS (100 * DEC_NS_PER_MS)

enum {
    NEAR_MISS_CYCLES = 3, /* "well over the usual cycle" */
    CYCLIC_COUNT = 4      /* a datagram that nothing is known of is cyclic after so many */
};

void ecat_guard_init(ecat_guard *guard, ecat_segment *segment, ecat_slave *slave)
{
    *guard = (ecat_guard){
        .segment = segment, .slave = slave, .streams = g_ptr_array_new(), .trips = DEC_UNKNOWN};
}

void ecat_guard_clear(ecat_guard *guard)
{
    g_ptr_array_unref(guard->streams);
}

ecat_activity ecat_activity_since(const ecat_segment *segment, const ecat_activity *before)
{
    const ecat_activity *now = &segment->activity;
    return (ecat_activity){now->frames - before->frames, now->sdo_reads - before->sdo_reads,
                           now->sdo_writes - before->sdo_writes,
                           now->other_messages - before->other_messages,
                           now->state_polls - before->state_polls};
}

ecat_feed ecat_guard_last_feed(const ecat_guard *guard)
{
    ecat_feed last = guard->direct;
    for (guint i = 0; i < guard->streams->len; i++) {
        const ecat_stream *stream = guard->streams->pdata[i];
        last = stream->supply.last.at.frame > last.at.frame ? stream->supply.last : last;
    }
    return last;
}

static int64_t users_limit_ns(const ecat_guard *guard)
{
    if (guard->slave != NULL) {
        return guard->slave->model->knowledge.user_watchdog_ns;
    }
    dec_identity anyone = dec_identity_unknown(DEC_BUS_ETHERCAT);
    dec_knowledge knowledge;
    anyone.network = guard->segment->net->view.id;
    dec_setup_resolve(guard->segment->core->setup, &anyone, &knowledge);
    return knowledge.user_watchdog_ns;
}

void ecat_guard_read_limit(ecat_guard *guard)
{
    static const ecat_config unknown;
    guard->limit_source = ecat_config_watchdog(
        guard->slave != NULL ? &guard->slave->config : &unknown, &guard->limit_ns);
    int64_t users_ns = users_limit_ns(guard);
    if (users_ns != DEC_UNKNOWN) {
        guard->limit_ns = users_ns;
        guard->limit_source = DEC_SOURCE_CONFIG;
    }
}

void ecat_watchdog_list(ecat_slave *slave, dec_facts *settings)
{
    ecat_guard *guard = &slave->guard;
    int64_t wire_ns = 0;
    bool on_wire = ecat_config_watchdog(&slave->config, &wire_ns) == DEC_SOURCE_WIRE;
    ecat_guard_read_limit(guard);
    if ((guard->limit_source == DEC_SOURCE_CONFIG && !on_wire) ||
        (guard->armed && dec_facts_find(settings, "watchdog_ms") == NULL)) {
        dec_facts_set_ms(settings, "watchdog_ms", on_wire ? wire_ns : guard->limit_ns);
    }
    if (on_wire && wire_ns != guard->limit_ns) {
        dec_model_note(slave->model,
                       "The wire sets the watchdog to %s; gaps were judged by the %s given.",
                       dec_duration(wire_ns).text, dec_duration(guard->limit_ns).text);
    }
}

static bool is_watching(const ecat_guard *guard)
{
    if (!guard->armed || guard->limit_ns <= 0) {
        return false;
    }
    if (guard->slave != NULL) {
        return guard->slave->esm.in_op &&
               (guard->slave->presence.answered || guard->segment->assuming);
    }
    for (guint i = 0; i < guard->streams->len; i++) {
        const ecat_stream *stream = guard->streams->pdata[i];
        if (stream->feeds >= CYCLIC_COUNT &&
            (stream->counter.last > 0 || guard->segment->assuming)) {
            return ecat_states_running(guard->segment);
        }
    }
    return false;
}

/* Time before OP does not count. */
static int64_t watched_since_ns(const ecat_guard *guard, const ecat_feed *last)
{
    return guard->slave != NULL ? MAX(last->at.clock_ns, guard->slave->esm.op_since.clock_ns)
                                : last->at.clock_ns;
}

/* Returns when to look again. */
static int64_t check(ecat_guard *guard)
{
    ecat_feed last = ecat_guard_last_feed(guard);
    if (guard->gap.open || last.at.frame == 0 || !is_watching(guard)) {
        return INT64_MAX;
    }
    int64_t deadline_ns = watched_since_ns(guard, &last) + guard->limit_ns + 1;
    if (deadline_ns > guard->segment->core->now.clock_ns) {
        return deadline_ns;
    }
    ecat_guard_expire(guard, &last);
    return INT64_MAX;
}

static void look_at_supply(void *owner)
{
    ecat_supply *supply = &((ecat_stream *)owner)->supply;
    int64_t next_ns = supply->last.at.clock_ns + supply->alert_ns;
    if (next_ns <= supply->timer.core->now.clock_ns) {
        supply->overdue = true;
        next_ns = INT64_MAX;
        for (guint i = 0; i < supply->guards->len; i++) {
            int64_t deadline_ns = check(supply->guards->pdata[i]);
            next_ns = MIN(next_ns, deadline_ns);
        }
    }
    if (next_ns != INT64_MAX) {
        dec_timer_arm(&supply->timer, next_ns);
    }
}

void ecat_supply_init(ecat_stream *stream)
{
    stream->supply.guards = g_ptr_array_new();
    dec_timer_init(&stream->supply.timer, stream->segment->core, look_at_supply, stream);
}

void ecat_supply_clear(ecat_supply *supply)
{
    dec_timer_cancel(&supply->timer);
    g_ptr_array_unref(supply->guards);
}

void ecat_watchdog_wake(ecat_guard *guard)
{
    for (guint i = 0; i < guard->streams->len; i++) {
        ecat_supply *supply = &((ecat_stream *)guard->streams->pdata[i])->supply;
        if (supply->overdue && supply->alert_ns > 0) {
            dec_timer_arm(&supply->timer, guard->segment->core->now.clock_ns);
        }
    }
}

static void attach(ecat_stream *stream, ecat_guard *guard, bool armed)
{
    ecat_supply *supply = &stream->supply;
    guard->armed = armed;
    ecat_guard_read_limit(guard);
    g_ptr_array_add(guard->streams, stream);
    g_ptr_array_add(supply->guards, guard);
    if (armed && guard->limit_ns > 0) {
        int64_t alert_ns = guard->limit_ns / 2 + 1;
        supply->alert_ns = supply->alert_ns == 0 ? alert_ns : MIN(supply->alert_ns, alert_ns);
    }
}

void ecat_watchdog_adopt(ecat_guard *guard)
{
    const GPtrArray *streams = guard->segment->guard.streams;
    for (guint i = 0; i < streams->len; i++) {
        attach(streams->pdata[i], guard, true);
    }
}

static bool completes(const ecat_stream *stream, const ecat_slave *slave, const dec_sm *sm)
{
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        ecat_window window = ecat_stream_window(stream, &slave->fmmus[i]);
        int64_t last_byte = sm->start + sm->length - 1;
        if (slave->fmmus[i].writes && window.bits > 0 && last_byte >= window.physical / 8 &&
            last_byte * 8 < window.physical + window.bits) {
            return true;
        }
    }
    return false;
}

static void attach_slave(ecat_stream *stream, ecat_slave *slave)
{
    bool known = false;
    bool armed = false;
    bool fed = false;
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        ecat_config_sm(&slave->config, n, &sm);
        if (sm.length > 0 && sm.written && !sm.mailbox) {
            known = true;
            armed = armed || (sm.watchdog && sm.enabled);
            fed = fed || (sm.watchdog && completes(stream, slave, &sm));
        }
    }
    /* The user's limit stands also for a watchdog in the slave's firmware. */
    if (fed || !armed) {
        attach(stream, &slave->guard,
               fed || !known || slave->model->knowledge.user_watchdog_ns != DEC_UNKNOWN);
    }
}

void ecat_watchdog_connect(ecat_stream *stream)
{
    ecat_supply *supply = &stream->supply;
    for (guint i = 0; i < supply->guards->len; i++) {
        g_ptr_array_remove(((ecat_guard *)supply->guards->pdata[i])->streams, stream);
    }
    g_ptr_array_set_size(supply->guards, 0);
    supply->alert_ns = 0;
    supply->overdue = true;
    if (!stream->command->writes) {
        return;
    }
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        if (member->writes) {
            attach_slave(stream, member->slave);
        }
    }
    if (stream->members->len > 0) {
        return;
    }
    attach(stream, &stream->segment->guard, true);
    const GPtrArray *slaves = stream->segment->roster.slaves;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        ecat_guard_read_limit(&slave->guard);
        if (slave->fmmu_count == 0 && slave->guard.limit_source == DEC_SOURCE_CONFIG &&
            slave->guard.limit_ns != stream->segment->guard.limit_ns) {
            attach(stream, &slave->guard, true);
        }
    }
}

static void feed(ecat_guard *guard, int64_t usual_ns)
{
    ecat_segment *segment = guard->segment;
    const dec_moment *now = &segment->core->now;
    if (guard->gap.open) {
        guard->during_gap = ecat_activity_since(segment, &guard->before_gap);
        guard->gap_end = *now;
        segment->stall_reported = *now;
        dec_gap_close(&guard->gap);
        return;
    }
    ecat_feed last = ecat_guard_last_feed(guard);
    int64_t gap_ns = now->clock_ns - watched_since_ns(guard, &last);
    if (last.at.frame != 0 && gap_ns > guard->limit_ns / 2 && gap_ns <= guard->limit_ns &&
        usual_ns > 0 && gap_ns > NEAR_MISS_CYCLES * usual_ns && is_watching(guard) &&
        watched_since_ns(guard, &last) == last.at.clock_ns &&
        !dec_core_was_blind(segment->core, &last.at)) {
        ecat_stall stall = {last.at, *now, ecat_activity_since(segment, &last.activity)};
        segment->stall_reported = *now;
        ecat_guard_report_near_miss(guard, &stall, usual_ns);
    }
}

void ecat_watchdog_resume(ecat_stream *stream)
{
    ecat_supply *supply = &stream->supply;
    const dec_core *core = stream->segment->core;
    ecat_stall *stall = &supply->stall;
    int64_t gap_ns = dec_core_since(core, &supply->last.at);
    if (supply->last.at.frame != 0 && gap_ns > supply->usual_limit_ns &&
        !dec_core_was_blind(core, &supply->last.at) &&
        (gap_ns > stall->until.clock_ns - stall->since.clock_ns ||
         dec_core_since(core, &stall->until) > STALL_KEPT_NS)) {
        *stall = (ecat_stall){supply->last.at, core->now,
                              ecat_activity_since(stream->segment, &supply->last.activity)};
    }
    if (!supply->overdue) {
        return;
    }
    supply->overdue = false;
    for (guint i = 0; i < supply->guards->len; i++) {
        feed(supply->guards->pdata[i], stream->cadence.usual_ns);
    }
    if (supply->alert_ns > 0) {
        dec_timer_arm(&supply->timer, core->now.clock_ns + supply->alert_ns);
    }
}

void ecat_watchdog_disprove(ecat_stream *stream, const dec_moment *sent, int64_t period_ns)
{
    ecat_supply *supply = &stream->supply;
    if (supply->stall.until.frame == sent->frame) {
        supply->stall.since.clock_ns = sent->clock_ns - period_ns;
    }
    for (guint i = 0; i < supply->guards->len; i++) {
        ecat_guard *guard = supply->guards->pdata[i];
        if (guard->gap_end.frame == sent->frame && !guard->gap.confirmed &&
            period_ns <= guard->limit_ns) {
            dec_record_retract(guard->gap.record);
            guard->gap_end = (dec_moment){0};
        }
        if (guard->near_miss != NULL && guard->near_stall.until.frame == sent->frame &&
            period_ns <= guard->limit_ns / 2) {
            dec_record_retract(guard->near_miss);
            guard->near_miss = NULL;
        }
    }
}

void ecat_watchdog_written(ecat_slave *slave, const dec_memory *memory)
{
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        ecat_config_sm(&slave->config, n, &sm);
        if (sm.length > 0 && sm.written && !sm.mailbox &&
            dec_memory_touches(memory, sm.start + sm.length - 1U, 1)) {
            feed(&slave->guard, 0);
            slave->guard.direct = (ecat_feed){slave->segment->core->now, slave->segment->activity};
            ecat_watchdog_wake(&slave->guard);
        }
    }
}

bool ecat_watchdog_ran_out_since(const ecat_slave *slave, const dec_moment *since)
{
    const dec_gap *gap = &slave->guard.gap;
    return gap->record != NULL && gap->since.frame > since->frame;
}

bool ecat_watchdog_starved(const ecat_slave *slave)
{
    bool has_outputs = false;
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        has_outputs = has_outputs || slave->fmmus[i].writes;
    }
    const dec_moment *fed = &slave->segment->last_outputs;
    return has_outputs && slave->layout.mismatches == 0 && slave->guard.direct.at.frame == 0 &&
           (fed->frame == 0 || dec_core_since(slave->segment->core, fed) > STARVED_NS);
}
