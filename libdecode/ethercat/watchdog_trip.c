/* A slave reports a trip by AL status code 0x001B, or in registers 0x0440 and 0x0442, and the
 * master may read these long after the gap. The report is explained by the first of these that
 * fits:
 *
 *   1. a gap that has been reported already, which it confirms;
 *   2. outputs that are missing right now, although the assumed limit is not up yet;
 *   3. a recent stall that was shorter than the assumed limit;
 *   4. nothing on the wire, so the outputs were lost on the way or never reach the sync manager. */
#include "ethercat/watchdog_trip.h"

#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/frame_loss.h"
#include "ethercat/outputs.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/stall_words.h"
#include "ethercat/state_findings.h"
#include "ethercat/watchdog.h"

/* A guess at how long after a gap a master that polls slowly reads the slave's report. */
#define SAME_TRIP_NS (5 * DEC_NS_PER_S)
/* A guess at how long a slave's firmware may still show OP after its watchdog ran out. */
#define REACTION_NS (1 * DEC_NS_PER_S)

enum { KEY_ON_THE_WIRE, KEY_NOT_ON_THE_WIRE };
enum { STALL_CYCLES = 3 }; /* a guess: no usable watchdog time is shorter */

struct ecat_trips {
    int counter; /* register 0x0442, or DEC_UNKNOWN */
    dec_moment last;
    dec_record *finding;
};

ecat_trips *ecat_trips_new(void)
{
    ecat_trips *trips = g_new0(ecat_trips, 1);
    trips->counter = DEC_UNKNOWN;
    return trips;
}

/* Whether something that ended at `end` can be what the slave reports now. */
static bool is_recent(const ecat_slave *slave, const dec_moment *end)
{
    if (!dec_moment_after(end, &slave->trips->last)) {
        return false;
    }
    if (ecat_esm_status(slave).state == DEC_AL_OP) {
        return dec_core_since(slave->segment->core, end) < SAME_TRIP_NS;
    }
    int64_t still_fine_ns =
        MAX(ecat_esm_last_read_in_op(slave).clock_ns, ecat_esm_op_since(slave).clock_ns);
    return end->clock_ns >= still_fine_ns - REACTION_NS;
}

static bool confirm_gap(ecat_slave *slave)
{
    dec_moment end = ecat_watchdog_gap_end(slave->watchdog);
    if (!ecat_watchdog_is_expired(slave->watchdog) && !is_recent(slave, &end)) {
        return false;
    }
    slave->trips->finding = ecat_watchdog_confirm(slave->watchdog);
    return true;
}

/* A shorter gap is not what tripped the slave. */
static int64_t least_gap_ns(const ecat_slave *slave, const GPtrArray *datagrams)
{
    int64_t usual_ns = 0;
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        usual_ns = MAX(usual_ns, cyclic->timing.usual_ns);
    }
    ecat_limit limit = ecat_watchdog_limit(slave->watchdog);
    bool assumed = limit.source == DEC_SOURCE_DEFAULT || limit.time_ns == 0;
    return assumed && usual_ns > 0 ? STALL_CYCLES * usual_ns : limit.time_ns / 2;
}

static const ecat_stall *longest_stall(const ecat_slave *slave, const GPtrArray *datagrams)
{
    const ecat_stall *longest = NULL;
    int64_t longest_ns = least_gap_ns(slave, datagrams);
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        const ecat_stall *stall = ecat_outputs_stall(cyclic->outputs_timer);
        if (stall->length_ns > longest_ns && is_recent(slave, &stall->until)) {
            longest = stall;
            longest_ns = stall->length_ns;
        }
    }
    return longest;
}

static void say_unseen(const ecat_slave *slave, dec_record *found, bool had_outputs)
{
    const dec_record *loss = ecat_frame_loss_finding(slave->segment);
    const char *reason = "the capture shows no gap in its outputs";
    const char *hint = "The outputs do not reach its sync manager. Look at the layout (lengths, "
                       "FMMUs, the types in 0x1C00), and at frames lost behind the capture point.";
    if (loss != NULL && is_recent(slave, &slave->segment->last_hole)) {
        reason = "frames were being lost";
        hint = "Find where the frames are lost: read the error counters (0x0300) of each slave.";
        dec_record_blame(found, loss);
    } else if (slave->layout.mismatches != 0) {
        dec_record_blame(found, slave->layout.mismatch);
    } else if (!had_outputs) {
        reason = "the capture shows no outputs for it";
        hint = "Start the cyclic frames in SAFEOP, and keep them running while asking for OP.";
    } else if (ecat_state_failure_is_old(slave)) {
        reason = "the gap may have come before the capture";
        hint = "Capture from before the fault.";
    }
    dec_record_say(found, "The slave says that its watchdog ran out; %s.", reason);
    dec_record_hint(found, "%s", hint);
}

/* `stall` is NULL when the capture shows none. */
static void report_trip(ecat_slave *slave, const ecat_stall *stall, bool had_outputs)
{
    dec_core *core = slave->segment->core;
    ecat_table_list(slave);
    dec_record *found =
        dec_raise(core, &(dec_alarm){.rule = DEC_RULE_WATCHDOG_EXPIRED,
                                     .severity = DEC_SEVERITY_ERROR,
                                     .device = slave->model,
                                     .key = stall != NULL ? KEY_ON_THE_WIRE : KEY_NOT_ON_THE_WIRE,
                                     .at = stall != NULL ? stall->since : core->now,
                                     .confirmed = true});
    slave->trips->finding = found;
    dec_record_lasts(found, core->now.clock_ns);
    if (!dec_record_is_new(found)) {
        return;
    }
    ecat_limit limit = ecat_watchdog_limit(slave->watchdog);
    ecat_set_stall_evidence(found, stall, limit);
    dec_facts_set_flag(found->evidence, "confirmed", true);
    if (stall != NULL) {
        ecat_say_expiry(found, stall, limit);
    } else {
        say_unseen(slave, found, had_outputs);
    }
}

static void explain_trip(ecat_slave *slave)
{
    bool placed = ecat_watchdog_datagrams(slave->watchdog)->len > 0;
    const ecat_watchdog *timed = placed ? slave->watchdog : slave->segment->watchdog;
    const GPtrArray *datagrams = ecat_watchdog_datagrams(timed);
    ecat_write last = ecat_watchdog_last_write(timed);
    bool had_outputs = last.at.frame != 0;
    if (had_outputs &&
        dec_core_since(slave->segment->core, &last.at) > least_gap_ns(slave, datagrams)) {
        if (!placed) {
            ecat_watchdog_take_over(slave->watchdog);
        }
        if (ecat_watchdog_expire(slave->watchdog, &last) && confirm_gap(slave)) {
            return;
        }
    }
    const ecat_stall *stall = longest_stall(slave, datagrams);
    if (stall != NULL) {
        ecat_watchdog_withdraw_stall(slave->watchdog, stall);
    }
    report_trip(slave, stall, had_outputs);
}

void ecat_trips_reported(ecat_slave *slave, dec_record *effect)
{
    ecat_trips *trips = slave->trips;
    dec_core *core = slave->segment->core;
    /* The AL status code and the watchdog's registers tell of the same trip. */
    dec_moment op_since = ecat_esm_op_since(slave);
    bool known = trips->finding != NULL && dec_moment_after(&trips->last, &op_since) &&
                 dec_core_since(core, &trips->last) < SAME_TRIP_NS;
    if (!confirm_gap(slave) && !known) {
        explain_trip(slave);
    }
    trips->last = core->now;
    dec_record_blame(effect, trips->finding);
}

dec_record *ecat_trips_finding(const ecat_slave *slave)
{
    return slave->trips->finding;
}

void ecat_trips_read(ecat_slave *slave, const dec_memory *memory)
{
    ecat_trips *trips = slave->trips;
    uint64_t status;
    uint64_t counter;
    /* The status also reads "expired" before the first outputs, so it only confirms a gap. */
    bool expired = dec_memory_get(memory, DEC_REG_WATCHDOG_STATUS, 1, &status) && (status & 1) == 0;
    bool rose = false;
    if (dec_memory_get(memory, DEC_REG_WATCHDOG_COUNTER, 1, &counter)) {
        rose = trips->counter != DEC_UNKNOWN && (int)counter > trips->counter;
        expired = expired || (trips->counter == DEC_UNKNOWN && counter > 0);
        trips->counter = (int)counter;
    }
    if (rose && ecat_esm_in_op(slave)) {
        ecat_trips_reported(slave, NULL);
    } else if (expired || rose) {
        confirm_gap(slave);
    }
}
