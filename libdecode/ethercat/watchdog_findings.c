/* Words what the watchdogs find, and matches what a slave reports with what the wire showed. */
#include "ethercat/segment.h"

#define SAME_TRIP_NS (5 * DEC_NS_PER_S) /* a slave's report may come so long after the gap */
#define LOSS_NS (1 * DEC_NS_PER_S)

enum { KEY_ON_THE_WIRE, KEY_NOT_ON_THE_WIRE, STALL_CYCLES = 3 };

static dec_alarm alarm_of(ecat_guard *guard, dec_rule_number rule, const dec_moment *at)
{
    if (guard->slave != NULL) {
        ecat_roster_pin(guard->slave);
    }
    return (dec_alarm){.rule = rule,
                       .net = guard->segment->net,
                       .device = guard->slave != NULL ? guard->slave->model : NULL,
                       .at = *at};
}

static void append_limit(const ecat_guard *guard, int64_t limit_ns, dec_source source, GString *out)
{
    g_string_append_printf(
        out, "%s allows %s%s", guard->slave != NULL ? "the watchdog" : "a watchdog",
        dec_duration(limit_ns).text, source == DEC_SOURCE_DEFAULT ? " by default" : "");
}

/* Adds what the master did in the gap, and the hint that goes with it. */
static void append_activity(const ecat_activity *during, dec_record *found, GString *out)
{
    const struct {
        uint32_t count;
        const char *name;
        const char *key;
    } kinds[] = {{during->sdo_reads, "SDO read", "sdo_reads"},
                 {during->sdo_writes, "SDO write", "sdo_writes"},
                 {during->other_messages, "mailbox message", "mailbox_messages"},
                 {during->state_polls, "state poll", "state_polls"}};
    size_t left = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        left += kinds[i].count > 0;
    }
    g_string_append(out, " The master sent ");
    if (left == 0 && during->frames == 0) {
        g_string_append(out, "nothing");
        dec_record_hint(found, "The master's cyclic task did not run. Look for a blocking call, a "
                               "debugger, a missing real-time priority, or a program that ended "
                               "without leaving OP.");
    } else if (left == 0) {
        g_string_append_printf(out, "%u other frame%s", during->frames,
                               ecat_plural(during->frames));
    } else {
        bool mailbox = during->sdo_reads + during->sdo_writes + during->other_messages > 0;
        dec_record_hint(found, "Keep cyclic frames running while the master %s.",
                        mailbox ? "does mailbox work" : "waits for a state");
    }
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (kinds[i].count > 0) {
            left--;
            g_string_append_printf(out, "%u %s%s%s", kinds[i].count, kinds[i].name,
                                   ecat_plural(kinds[i].count),
                                   left > 1 ? ", " : (left == 1 ? " and " : ""));
            dec_facts_set_integer(found->evidence, kinds[i].key, kinds[i].count);
        }
    }
    g_string_append(out, " in the gap.");
    dec_facts_set_integer(found->evidence, "frames_in_gap", during->frames);
}

static void word_gap(const dec_gap *gap, void *owner)
{
    const ecat_guard *guard = owner;
    ecat_activity during =
        gap->open ? ecat_activity_since(guard->segment, &guard->before_gap) : guard->during_gap;
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No outputs for %s", dec_duration(gap->gap_ns).text);
    if (gap->gap_ns >= gap->limit_ns && gap->limit_ns > 0) {
        g_string_append(text, "; ");
        append_limit(guard, gap->limit_ns, gap->limit_source, text);
    } else {
        g_string_append(text, ", and the slave says that its watchdog ran out");
    }
    g_string_append_c(text, '.');
    append_activity(&during, gap->record, text);
    dec_record_say(gap->record, "%s", text->str);
}

bool ecat_guard_expire(ecat_guard *guard, const ecat_feed *last)
{
    dec_alarm alarm = alarm_of(guard, DEC_RULE_WATCHDOG_EXPIRED, &last->at);
    guard->before_gap = last->activity;
    for (guint i = 0; i < guard->streams->len; i++) {
        ((ecat_stream *)guard->streams->pdata[i])->supply.overdue = true;
    }
    return dec_gap_open(&guard->gap, guard->segment->core, &alarm, guard->limit_ns,
                        guard->limit_source, word_gap, guard);
}

/* `stall` may be NULL. */
static void set_evidence(const ecat_guard *guard, const ecat_stall *stall, dec_facts *evidence)
{
    if (stall != NULL) {
        dec_facts_set_ms(evidence, "gap_ms", stall->until.clock_ns - stall->since.clock_ns);
    } else {
        dec_facts_set_null(evidence, "gap_ms");
    }
    dec_facts_set_ms(evidence, "limit_ms", guard->limit_ns);
    dec_facts_set_text(evidence, "limit_source", dec_source_name(guard->limit_source));
    if (stall != NULL) {
        dec_facts_set_frame(evidence, "last_frame", &stall->since);
        dec_facts_set_frame(evidence, "next_frame", &stall->until);
    }
}

void ecat_guard_report_near_miss(ecat_guard *guard, const ecat_stall *stall, int64_t usual_ns)
{
    dec_alarm alarm = alarm_of(guard, DEC_RULE_WATCHDOG_NEAR_MISS, &stall->since);
    dec_record *found = dec_raise(guard->segment->core, &alarm);
    guard->near_miss = found;
    guard->near_stall = *stall;
    dec_record_lasts(found, stall->until.clock_ns);
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "No outputs for %s, where the cycle is %s; ",
                    dec_duration(stall->until.clock_ns - stall->since.clock_ns).text,
                    dec_duration(usual_ns).text);
    append_limit(guard, guard->limit_ns, guard->limit_source, text);
    g_string_append_c(text, '.');
    set_evidence(guard, stall, found->evidence);
    dec_facts_set_ms(found->evidence, "cycle_ms", usual_ns);
    append_activity(&stall->during, found, text);
    dec_record_say(found, "%s", text->str);
}

/* Whether something that ended then can be what the slave reports now. */
static bool is_recent(const ecat_slave *slave, const dec_moment *end)
{
    const ecat_esm *esm = &slave->esm;
    int64_t fine_ns = MAX(esm->last_in_op.clock_ns, esm->op_since.clock_ns);
    bool dropped = esm->state != DEC_AL_OP;
    return end->frame > slave->guard.last_trip.frame &&
           (dropped ? end->clock_ns >= fine_ns - LOSS_NS
                    : dec_core_since(slave->segment->core, end) < SAME_TRIP_NS);
}

static bool confirm_gap(ecat_slave *slave)
{
    ecat_guard *guard = &slave->guard;
    if (!guard->gap.open && (guard->gap_end.frame == 0 || !is_recent(slave, &guard->gap_end))) {
        return false;
    }
    dec_gap_confirm(&guard->gap);
    guard->trip = guard->gap.record;
    return true;
}

/* A shorter gap is not what tripped the slave. */
static int64_t least_gap_ns(const ecat_guard *guard, const ecat_guard *fed)
{
    int64_t usual_ns = 0;
    for (guint i = 0; i < fed->streams->len; i++) {
        usual_ns = MAX(usual_ns, ((const ecat_stream *)fed->streams->pdata[i])->cadence.usual_ns);
    }
    bool assumed = guard->limit_source == DEC_SOURCE_DEFAULT || guard->limit_ns == 0;
    return assumed && usual_ns > 0 ? STALL_CYCLES * usual_ns : guard->limit_ns / 2;
}

static const ecat_stall *longest_stall(const ecat_slave *slave, const ecat_guard *fed)
{
    const ecat_stall *longest = NULL;
    int64_t longest_ns = least_gap_ns(&slave->guard, fed);
    for (guint i = 0; i < fed->streams->len; i++) {
        const ecat_stall *stall = &((const ecat_stream *)fed->streams->pdata[i])->supply.stall;
        int64_t gap_ns = stall->until.clock_ns - stall->since.clock_ns;
        if (gap_ns > longest_ns && is_recent(slave, &stall->until)) {
            longest = stall;
            longest_ns = gap_ns;
        }
    }
    return longest;
}

static void word_unseen(const ecat_slave *slave, dec_record *found, bool ever_fed)
{
    const ecat_pairing *pairing = &slave->segment->pairing;
    const char *reason = "the capture shows no gap in its outputs";
    const char *hint = "The outputs do not reach its sync manager. Look at the layout (lengths, "
                       "FMMUs, the types in 0x1C00), and at frames lost behind the capture point.";
    if (pairing->loss != NULL && is_recent(slave, &pairing->last_hole)) {
        reason = "frames were being lost";
        hint = "Find where the frames are lost: read the error counters (0x0300) of each slave.";
        dec_record_blame(found, pairing->loss);
    } else if (slave->layout.mismatches != 0) {
        dec_record_blame(found, slave->layout.mismatch);
    } else if (!ever_fed) {
        reason = "the capture shows no outputs for it";
        hint = "Start the cyclic frames in SAFEOP, and keep them running while asking for OP.";
    } else if (slave->esm.incident != NULL && slave->esm.incident_from == DEC_AL_UNKNOWN) {
        reason = "the gap may have come before the capture";
        hint = "Capture from before the fault.";
    }
    dec_record_say(found, "The slave says that its watchdog ran out; %s.", reason);
    dec_record_hint(found, "%s", hint);
}

/* The gap was shorter than the limit that was assumed, or was not on the wire at all. */
static void report_trip(ecat_slave *slave, const ecat_stall *stall, bool ever_fed)
{
    ecat_guard *guard = &slave->guard;
    dec_core *core = slave->segment->core;
    dec_alarm alarm =
        alarm_of(guard, DEC_RULE_WATCHDOG_EXPIRED, stall != NULL ? &stall->since : &core->now);
    alarm.severity = DEC_SEVERITY_ERROR;
    alarm.key = stall != NULL ? KEY_ON_THE_WIRE : KEY_NOT_ON_THE_WIRE;
    dec_record *found = dec_raise(core, &alarm);
    guard->trip = found;
    dec_record_lasts(found, core->now.clock_ns);
    if (!dec_record_is_new(found)) {
        return;
    }
    set_evidence(guard, stall, found->evidence);
    dec_facts_set_flag(found->evidence, "confirmed", true);
    if (stall == NULL) {
        word_unseen(slave, found, ever_fed);
        return;
    }
    dec_gap told = {.record = found,
                    .gap_ns = stall->until.clock_ns - stall->since.clock_ns,
                    .limit_ns = guard->limit_ns,
                    .limit_source = guard->limit_source};
    guard->during_gap = stall->during;
    word_gap(&told, guard);
}

/* What was held against unknown slaves, or taken for a near miss, is now this slave's trip. */
static void retract_lesser(ecat_guard *guard, const ecat_stall *stall)
{
    if (guard->near_miss != NULL && guard->near_stall.until.frame == stall->until.frame) {
        dec_record_retract(guard->near_miss);
        guard->near_miss = NULL;
    }
    if (guard->slave == NULL && guard->gap_end.frame == stall->until.frame) {
        dec_record_retract(guard->gap.record);
        guard->gap_end = (dec_moment){0};
    }
}

static void take_over_gap(ecat_guard *guard, ecat_guard *common)
{
    ecat_watchdog_adopt(guard);
    if (common->gap.open) {
        dec_gap_close(&common->gap);
        dec_record_retract(common->gap.record);
    }
}

static void find_trip(ecat_slave *slave)
{
    ecat_guard *guard = &slave->guard;
    ecat_guard *fed = guard->streams->len > 0 ? guard : &slave->segment->guard;
    ecat_feed last = ecat_guard_last_feed(fed);
    ecat_guard_read_limit(guard);
    if (last.at.frame != 0 &&
        dec_core_since(slave->segment->core, &last.at) > least_gap_ns(guard, fed)) {
        if (fed != guard) {
            take_over_gap(guard, fed);
        }
        if (ecat_guard_expire(guard, &last) && confirm_gap(slave)) {
            return;
        }
    }
    const ecat_stall *stall = longest_stall(slave, fed);
    if (stall != NULL) {
        retract_lesser(guard, stall);
        retract_lesser(&slave->segment->guard, stall);
    }
    report_trip(slave, stall, last.at.frame != 0);
}

void ecat_watchdog_tripped(ecat_slave *slave, dec_record *effect)
{
    ecat_guard *guard = &slave->guard;
    dec_core *core = slave->segment->core;
    /* The AL status code and the watchdog's registers tell of the same trip. */
    bool known = guard->trip != NULL && guard->last_trip.frame > slave->esm.op_since.frame &&
                 dec_core_since(core, &guard->last_trip) < SAME_TRIP_NS;
    if (!confirm_gap(slave) && !known) {
        find_trip(slave);
    }
    guard->last_trip = core->now;
    if (effect != NULL) {
        dec_record_blame(effect, guard->trip);
    }
}

void ecat_watchdog_status_read(ecat_slave *slave, const dec_memory *memory)
{
    ecat_guard *guard = &slave->guard;
    uint64_t status;
    uint64_t trips;
    /* The status also reads "expired" before the first outputs, so it only confirms a gap. */
    bool expired = dec_memory_get(memory, DEC_REG_WATCHDOG_STATUS, 1, &status) && (status & 1) == 0;
    bool rose = false;
    if (dec_memory_get(memory, DEC_REG_WATCHDOG_COUNTER, 1, &trips)) {
        rose = guard->trips != DEC_UNKNOWN && (int)trips > guard->trips;
        expired = expired || (guard->trips == DEC_UNKNOWN && trips > 0);
        guard->trips = (int)trips;
    }
    if (rose && slave->esm.in_op) {
        ecat_watchdog_tripped(slave, NULL);
    } else if (expired || rose) {
        confirm_gap(slave);
    }
}
