/* A slave's SM watchdog runs out when its outputs stay away for longer than the time in registers
 * 0x0400 and 0x0420. The capture shows when outputs were sent, so the same watchdog can be run
 * here, and names the gap even if the master never reads the slave's error.
 *
 * The watchdog counts only while the slave is in OP. It is triggered by the cyclic datagrams that
 * write the last byte of an output sync manager, and by direct writes to that byte. A gap past the
 * limit is ecat.watchdog_expired, and one past half of it is ecat.watchdog_near_miss. Either is
 * withdrawn if the distributed clock then shows that only the capture had paused.
 *
 * When the start-up was not captured, no FMMUs say which slave gets which outputs. One watchdog
 * without a slave then stands for all of them, until a slave reports a trip and takes the gap over.
 *
 * outputs.c decides when to look, and watchdog_trip.c handles what the slaves themselves report. */
#include "ethercat/watchdog.h"

#include "diagnosis/gap.h"
#include "ethercat/bus_state.h"
#include "ethercat/config.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/outputs.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/stall_words.h"

/* Outputs that have been away for a default watchdog time are not being sent. */
#define NO_OUTPUTS_NS (100 * DEC_NS_PER_MS)

enum {
    NEAR_MISS_CYCLES = 3, /* a guess; a slow cycle may use half of the limit every time */
    CYCLIC_COUNT = 4      /* a guess at how often an unknown datagram comes if it is cyclic */
};

struct ecat_watchdog {
    ecat_segment *segment;
    ecat_slave *slave; /* may be NULL */
    GPtrArray *datagrams;
    ecat_write direct; /* the last write to the sync manager itself */
    bool enabled;
    ecat_limit limit; /* as it was when the datagrams were last compiled */

    dec_gap gap;
    ecat_write before_gap;
    ecat_stall closed_gap; /* the same gap once it is over */
    dec_provisional near_miss;
    dec_moment near_miss_end;
};

ecat_watchdog *ecat_watchdog_new(ecat_segment *segment, ecat_slave *slave)
{
    ecat_watchdog *watchdog = g_new(ecat_watchdog, 1);
    *watchdog = (ecat_watchdog){.segment = segment, .slave = slave, .datagrams = g_ptr_array_new()};
    return watchdog;
}

void ecat_watchdog_free(ecat_watchdog *watchdog)
{
    g_ptr_array_unref(watchdog->datagrams);
    g_free(watchdog);
}

void ecat_watchdog_abandon(ecat_watchdog *watchdog)
{
    if (watchdog->gap.open) {
        dec_gap_withdraw(&watchdog->gap);
    }
}

static ecat_cyclic *datagram_at(const ecat_watchdog *watchdog, guint index)
{
    return watchdog->datagrams->pdata[index];
}

static int64_t users_limit_ns(const ecat_watchdog *watchdog)
{
    if (watchdog->slave != NULL) {
        return watchdog->slave->model->knowledge.user_watchdog_ns;
    }
    dec_identity anyone = dec_identity_unknown(DEC_BUS_ETHERCAT);
    dec_knowledge knowledge;
    anyone.network = watchdog->segment->net->view.id;
    dec_setup_resolve(watchdog->segment->core->setup, &anyone, &knowledge);
    return knowledge.user_watchdog_ns;
}

ecat_limit ecat_watchdog_limit(const ecat_watchdog *watchdog)
{
    static const ecat_config unknown;
    ecat_limit limit = {users_limit_ns(watchdog), DEC_SOURCE_CONFIG};
    if (limit.time_ns == DEC_UNKNOWN) {
        limit.source = ecat_config_watchdog(
            watchdog->slave != NULL ? &watchdog->slave->config : &unknown, &limit.time_ns);
    }
    return limit;
}

void ecat_watchdog_list(ecat_slave *slave, dec_facts *settings)
{
    ecat_limit limit = ecat_watchdog_limit(slave->watchdog);
    int64_t wire_ns = 0;
    bool on_wire = ecat_config_watchdog(&slave->config, &wire_ns) == DEC_SOURCE_WIRE;
    if ((limit.source == DEC_SOURCE_CONFIG && !on_wire) ||
        (slave->watchdog->enabled && dec_facts_find(settings, "watchdog_ms") == NULL)) {
        dec_facts_set_ms(settings, "watchdog_ms", on_wire ? wire_ns : limit.time_ns);
    }
    if (on_wire && wire_ns != limit.time_ns) {
        dec_model_note(slave->model,
                       "The wire sets the watchdog to %s; gaps were judged by the %s given.",
                       dec_duration(wire_ns).text, dec_duration(limit.time_ns).text);
    }
}

void ecat_watchdog_add_datagram(ecat_watchdog *watchdog, ecat_cyclic *cyclic, bool enabled)
{
    watchdog->enabled = enabled;
    watchdog->limit = ecat_watchdog_limit(watchdog);
    g_ptr_array_add(watchdog->datagrams, cyclic);
}

void ecat_watchdog_remove_datagram(ecat_watchdog *watchdog, ecat_cyclic *cyclic)
{
    g_ptr_array_remove(watchdog->datagrams, cyclic);
}

const GPtrArray *ecat_watchdog_datagrams(const ecat_watchdog *watchdog)
{
    return watchdog->datagrams;
}

ecat_write ecat_watchdog_last_write(const ecat_watchdog *watchdog)
{
    ecat_write last = watchdog->direct;
    for (guint i = 0; i < watchdog->datagrams->len; i++) {
        ecat_write write = ecat_outputs_last(datagram_at(watchdog, i)->outputs_timer);
        last = dec_moment_after(&write.at, &last.at) ? write : last;
    }
    return last;
}

static bool is_counting(const ecat_watchdog *watchdog)
{
    const ecat_segment *segment = watchdog->segment;
    if (!watchdog->enabled || watchdog->limit.time_ns <= 0) {
        return false;
    }
    if (watchdog->slave != NULL) {
        return ecat_esm_in_op(watchdog->slave) &&
               (ecat_has_answered(watchdog->slave) || segment->outgoing_only);
    }
    for (guint i = 0; i < watchdog->datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagram_at(watchdog, i);
        if (ecat_outputs_count(cyclic->outputs_timer) >= CYCLIC_COUNT &&
            ecat_cyclic_reaches_slaves(cyclic)) {
            return ecat_bus_should_run(segment);
        }
    }
    return false;
}

/* Time before OP does not count. */
static int64_t counting_since_ns(const ecat_watchdog *watchdog, const ecat_write *last)
{
    int64_t op_ns =
        watchdog->slave != NULL ? ecat_esm_op_since(watchdog->slave).clock_ns : INT64_MIN;
    return MAX(last->at.clock_ns, op_ns);
}

static dec_alarm alarm_of(ecat_watchdog *watchdog, dec_rule_number rule, const dec_moment *at)
{
    if (watchdog->slave != NULL) {
        ecat_table_list(watchdog->slave);
    }
    return (dec_alarm){.rule = rule,
                       .net = watchdog->segment->net,
                       .device = watchdog->slave != NULL ? watchdog->slave->model : NULL,
                       .at = *at};
}

static void say_gap(const dec_gap *gap, void *owner)
{
    const ecat_watchdog *watchdog = owner;
    ecat_stall stall = gap->open ? ecat_stall_since(watchdog->segment, &watchdog->before_gap)
                                 : watchdog->closed_gap;
    stall.length_ns = gap->gap_ns;
    ecat_say_expiry(gap->record, &stall, (ecat_limit){gap->limit_ns, gap->limit_source});
}

bool ecat_watchdog_expire(ecat_watchdog *watchdog, const ecat_write *last)
{
    dec_alarm alarm = alarm_of(watchdog, DEC_RULE_WATCHDOG_EXPIRED, &last->at);
    watchdog->limit = ecat_watchdog_limit(watchdog);
    watchdog->before_gap = *last;
    for (guint i = 0; i < watchdog->datagrams->len; i++) {
        ecat_outputs_await(datagram_at(watchdog, i)->outputs_timer);
    }
    return dec_gap_open(&watchdog->gap, watchdog->segment->core, &alarm, watchdog->limit.time_ns,
                        watchdog->limit.source, say_gap, watchdog);
}

int64_t ecat_watchdog_check(ecat_watchdog *watchdog)
{
    ecat_write last = ecat_watchdog_last_write(watchdog);
    if (watchdog->gap.open || last.at.frame == 0 || !is_counting(watchdog)) {
        return INT64_MAX;
    }
    int64_t deadline_ns = counting_since_ns(watchdog, &last) + watchdog->limit.time_ns + 1;
    if (deadline_ns > watchdog->segment->core->now.clock_ns) {
        return deadline_ns;
    }
    ecat_watchdog_expire(watchdog, &last);
    return INT64_MAX;
}

void ecat_watchdog_wake(ecat_watchdog *watchdog)
{
    for (guint i = 0; i < watchdog->datagrams->len; i++) {
        ecat_outputs_recheck(datagram_at(watchdog, i)->outputs_timer);
    }
}

static void check_near_miss(ecat_watchdog *watchdog, int64_t usual_ns)
{
    ecat_segment *segment = watchdog->segment;
    ecat_write last = ecat_watchdog_last_write(watchdog);
    ecat_stall stall = ecat_stall_since(segment, &last);
    int64_t limit_ns = watchdog->limit.time_ns;
    bool near_limit = stall.length_ns > limit_ns / 2 && stall.length_ns <= limit_ns;
    bool unusual = usual_ns > 0 && stall.length_ns > NEAR_MISS_CYCLES * usual_ns;
    bool counted_throughout =
        is_counting(watchdog) && counting_since_ns(watchdog, &last) == last.at.clock_ns;
    if (last.at.frame == 0 || !near_limit || !unusual || !counted_throughout) {
        return;
    }
    dec_alarm alarm = alarm_of(watchdog, DEC_RULE_WATCHDOG_NEAR_MISS, &stall.since);
    dec_record *found = dec_provisional_raise(&watchdog->near_miss, segment->core, &alarm);
    watchdog->near_miss_end = stall.until;
    segment->stall_reported = stall.until;
    dec_record_lasts(found, stall.until.clock_ns);
    if (dec_record_is_new(found)) {
        ecat_say_near_miss(found, &stall, watchdog->limit, usual_ns);
    }
}

void ecat_watchdog_trigger(ecat_watchdog *watchdog, int64_t usual_ns)
{
    if (!watchdog->gap.open) {
        check_near_miss(watchdog, usual_ns);
        return;
    }
    watchdog->closed_gap = ecat_stall_since(watchdog->segment, &watchdog->before_gap);
    watchdog->segment->stall_reported = watchdog->closed_gap.until;
    dec_gap_close(&watchdog->gap);
}

void ecat_watchdog_written(ecat_slave *slave, const dec_memory *memory)
{
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        ecat_config_sm(&slave->config, n, &sm);
        if (dec_sm_has_outputs(&sm) && dec_memory_touches(memory, sm.start + sm.length - 1U, 1)) {
            ecat_watchdog_trigger(slave->watchdog, 0);
            slave->watchdog->direct =
                (ecat_write){.at = slave->segment->core->now, .activity = slave->segment->activity};
            ecat_watchdog_wake(slave->watchdog);
        }
    }
}

/* These two withdraw a finding about the stall that ended at `end`, if there is one. */
static void withdraw_gap(ecat_watchdog *watchdog, const dec_moment *end)
{
    if (watchdog->closed_gap.until.frame == end->frame) {
        dec_gap_withdraw(&watchdog->gap);
        watchdog->closed_gap.until = (dec_moment){0};
    }
}

static void withdraw_near_miss(ecat_watchdog *watchdog, const dec_moment *end)
{
    if (watchdog->near_miss_end.frame == end->frame) {
        dec_provisional_withdraw(&watchdog->near_miss);
    }
}

void ecat_watchdog_disprove_stall(ecat_watchdog *watchdog, const dec_moment *sent,
                                  int64_t period_ns)
{
    if (!watchdog->gap.confirmed && period_ns <= watchdog->limit.time_ns) {
        withdraw_gap(watchdog, sent);
    }
    if (period_ns <= watchdog->limit.time_ns / 2) {
        withdraw_near_miss(watchdog, sent);
    }
}

void ecat_watchdog_withdraw_stall(ecat_watchdog *watchdog, const ecat_stall *stall)
{
    withdraw_near_miss(watchdog, &stall->until);
    withdraw_near_miss(watchdog->segment->watchdog, &stall->until);
    withdraw_gap(watchdog->segment->watchdog, &stall->until);
}

void ecat_watchdog_take_over(ecat_watchdog *watchdog)
{
    ecat_watchdog *common = watchdog->segment->watchdog;
    for (guint i = 0; i < common->datagrams->len; i++) {
        ecat_outputs_attach(datagram_at(common, i)->outputs_timer, watchdog, true);
    }
    if (common->gap.open) {
        dec_gap_withdraw(&common->gap);
    }
}

dec_record *ecat_watchdog_confirm(ecat_watchdog *watchdog)
{
    dec_gap_confirm(&watchdog->gap);
    return watchdog->gap.record;
}

bool ecat_watchdog_is_expired(const ecat_watchdog *watchdog)
{
    return watchdog->gap.open;
}

dec_moment ecat_watchdog_gap_end(const ecat_watchdog *watchdog)
{
    return watchdog->closed_gap.until;
}

bool ecat_watchdog_expired_since(const ecat_slave *slave, const dec_moment *since)
{
    const dec_gap *gap = &slave->watchdog->gap;
    return gap->record != NULL && dec_moment_after(&gap->since, since);
}

bool ecat_watchdog_lacks_outputs(const ecat_slave *slave)
{
    bool has_outputs = false;
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        has_outputs = has_outputs || slave->fmmus[i].writes;
    }
    const dec_moment *sent = &slave->segment->last_outputs;
    bool none_sent = sent->frame == 0 || dec_core_since(slave->segment->core, sent) > NO_OUTPUTS_NS;
    return has_outputs && none_sent && slave->layout.mismatches == 0 &&
           slave->watchdog->direct.at.frame == 0;
}
