/* A slave decides how it synchronises on its way from PREOP to SAFEOP, so SYNC0 should be set up
 * afresh before that. Many slaves put up with a SYNC0 that is turned on later, or that is left on
 * from the last run. Those two are therefore only remembered, and are reported if the slave
 * objects. A start time in the past, a missing SYNC0 and a wrong period are always faults. */
#include "ethercat/sync0.h"

#include "ethercat/config.h"
#include "ethercat/cycle_time.h"
#include "ethercat/cyclic.h"
#include "ethercat/drift.h"
#include "ethercat/esm.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/sync0_misses.h"
#include "ethercat/system_time.h"
#include "ethercat/watchdog.h"

/* Past this, the system time cannot be worked out from its last read: two clocks that are 100 ppm
 * off in opposite directions then differ by STAMP_ERROR_NS. */
#define FRESH_NS (10 * DEC_NS_PER_S)
/* A guess at how far a host's timestamps may be off. */
#define STAMP_ERROR_NS (2 * DEC_NS_PER_MS)

/* A guess: a slave that objects to its start-up does so within this time in OP. */
#define FIRST_CYCLES_NS (1 * DEC_NS_PER_S)

enum {
    SYNC_TYPE_FREE_RUN = 0,
    SYNC_TYPE_SYNC0 = 2, /* in 0x1C32:01 */
    SYNC_TYPE_SYNC1 = 3,
    OUTPUT_SM = 2,

    CHECK_CYCLES = 32,   /* twice as many as it takes to learn the period */
    PERIOD_TOLERANCE = 8 /* an eighth; a guess that leaves room for a host's jitter */
};

/* What can be wrong; also the finding's key. */
typedef enum { STARTS_IN_THE_PAST, NOT_ON, WRONG_PERIOD, STARTED_LATE, NOT_TURNED_OFF } setup_fault;

typedef enum {
    OFF,
    ON,
    ON_LATE, /* it was turned on after SAFEOP had been asked for */
    LEFT_ON  /* the master has asked for INIT since, and has not turned it off */
} signal_state;

struct ecat_sync0 {
    signal_state signal;
    dec_moment turned_on;
    dec_moment stale_at_safeop; /* when SAFEOP was asked for while it was LEFT_ON, in this run */
    unsigned reported;          /* the faults since SYNC0 was last turned on, as bits */
    dec_record *finding;
    dec_provisional not_yet_on; /* a finding that falls if SYNC0 is turned on after all */
};

ecat_sync0 *ecat_sync0_new(void)
{
    return g_new0(ecat_sync0, 1);
}

/* Returns the finding when it is to be worded. */
static dec_record *raise_setup_at(ecat_slave *slave, setup_fault key, const dec_moment *at)
{
    if ((slave->sync0->reported >> key & 1) != 0) {
        return NULL;
    }
    slave->sync0->reported |= 1U << key;
    ecat_table_list(slave);
    slave->sync0->finding = dec_raise(
        slave->segment->core,
        &(dec_alarm){.rule = DEC_RULE_CLOCK_SETUP, .device = slave->model, .key = key, .at = *at});
    dec_record_lasts(slave->sync0->finding, INT64_MAX);
    return dec_record_is_new(slave->sync0->finding) ? slave->sync0->finding : NULL;
}

static dec_record *raise_setup(ecat_slave *slave, setup_fault key)
{
    return raise_setup_at(slave, key, &slave->segment->core->now);
}

static void check_start(ecat_slave *slave)
{
    const ecat_system_time *clock = &slave->segment->system_time;
    const dec_core *core = slave->segment->core;
    int64_t age_ns = dec_core_since(core, &clock->read_at);
    uint64_t start_ns;
    uint64_t low_ns;
    bool wide =
        ecat_config_number(&slave->config, DEC_REG_SYNC_START, 8, &start_ns) == DEC_SOURCE_WIRE &&
        clock->wide && start_ns > UINT32_MAX;
    if (ecat_config_number(&slave->config, DEC_REG_SYNC_START, 4, &low_ns) != DEC_SOURCE_WIRE ||
        clock->read_at.frame == 0 || age_ns > FRESH_NS ||
        dec_core_was_blind(core, &clock->read_at)) {
        return;
    }
    uint64_t now_ns = clock->time_ns + (uint64_t)age_ns;
    int64_t late_ns = wide || (clock->wide && start_ns == 0) ? (int64_t)(now_ns - start_ns)
                                                             : (int32_t)(uint32_t)(now_ns - low_ns);
    dec_record *found =
        late_ns > MIN(age_ns, STAMP_ERROR_NS) ? raise_setup(slave, STARTS_IN_THE_PAST) : NULL;
    if (found != NULL) {
        if (start_ns == 0) {
            dec_record_say(found, "SYNC0 was turned on with a start time of 0.");
        } else {
            dec_record_say(found, "SYNC0 was turned on with a start time %s in the past.",
                           dec_duration(late_ns).text);
        }
        dec_record_hint(found, "The first pulse comes only when the clock reaches that time again. "
                               "Read the system time just before, and start 100 ms after it.");
        dec_facts_set_ms(found->evidence, "late_ms", late_ns);
        dec_facts_set_frame(found->evidence, "clock_frame", &clock->read_at);
    }
}

void ecat_sync0_written(ecat_slave *slave)
{
    ecat_sync sync = ecat_config_sync(&slave->config);
    if (!sync.sync0) {
        slave->sync0->signal = OFF;
    }
    if (!sync.sync0 || slave->sync0->signal != OFF) {
        return;
    }
    dec_al_state wanted = ecat_esm_request(slave).state;
    dec_al_state state = wanted != DEC_AL_UNKNOWN ? wanted : ecat_esm_status(slave).state;
    slave->sync0->signal = state >= DEC_AL_SAFEOP ? ON_LATE : ON;
    slave->sync0->turned_on = slave->segment->core->now;
    dec_provisional_withdraw(&slave->sync0->not_yet_on);
    dec_record_lasts(g_steal_pointer(&slave->sync0->finding), slave->segment->core->now.clock_ns);
    slave->sync0->reported = 0;
    if ((sync.activation & DEC_SYNC_START_CHECK) == 0) {
        check_start(slave);
    }
}

void ecat_sync0_requested(ecat_slave *slave, dec_al_state wanted)
{
    ecat_sync0 *sync0 = slave->sync0;
    ecat_sync sync = ecat_config_sync(&slave->config);
    bool read_as_on = sync0->signal == OFF && sync.sync0 && sync.source == DEC_SOURCE_WIRE &&
                      sync0->turned_on.frame == 0;
    if (wanted < DEC_AL_SAFEOP) {
        sync0->stale_at_safeop = (dec_moment){0};
    }
    bool found_on = read_as_on && wanted == DEC_AL_SAFEOP && slave->seen_in_init;
    if (found_on || (wanted == DEC_AL_INIT && sync0->signal != OFF)) {
        sync0->signal = LEFT_ON;
    } else if (wanted == DEC_AL_PREOP && sync0->signal == ON_LATE) {
        sync0->signal = ON;
    }
    if (wanted == DEC_AL_SAFEOP && sync0->signal == LEFT_ON) {
        sync0->stale_at_safeop = slave->segment->core->now;
    }
}

void ecat_sync0_restarted(ecat_slave *slave)
{
    slave->sync0->signal = OFF;
}

bool ecat_sync0_is_on(const ecat_slave *slave)
{
    return slave->sync0->signal == ON || slave->sync0->signal == ON_LATE;
}

int64_t ecat_sync0_age_ns(const ecat_slave *slave, uint32_t system_ns, const dec_moment *sent)
{
    uint64_t start_ns;
    if (!ecat_sync0_is_on(slave) ||
        ecat_config_number(&slave->config, DEC_REG_SYNC_START, sizeof system_ns, &start_ns) !=
            DEC_SOURCE_WIRE) {
        return DEC_UNKNOWN;
    }
    /* The low bits wrap every 4.3 s. The capture's clock tells how often they have. */
    int64_t about_ns = sent->clock_ns - slave->sync0->turned_on.clock_ns;
    const ecat_system_time *clock = &slave->segment->system_time;
    uint64_t wide_start_ns;
    if (clock->wide &&
        ecat_config_number(&slave->config, DEC_REG_SYNC_START, sizeof wide_start_ns,
                           &wide_start_ns) == DEC_SOURCE_WIRE &&
        wide_start_ns > UINT32_MAX && clock->time_ns - wide_start_ns < INT64_MAX / 2) {
        about_ns = (int64_t)(clock->time_ns - wide_start_ns);
    }
    return about_ns + (int32_t)(system_ns - (uint32_t)start_ns - (uint32_t)about_ns);
}

/* `objection` completes "..., and the slave". */
static void check_order(ecat_slave *slave, const char *objection)
{
    const ecat_sync0 *sync0 = slave->sync0;
    dec_record *found = NULL;
    if (sync0->stale_at_safeop.frame != 0) {
        if ((found = raise_setup_at(slave, NOT_TURNED_OFF, &sync0->stale_at_safeop)) != NULL) {
            dec_record_say(found,
                           "SYNC0 was still on from the last run when SAFEOP was asked for, "
                           "and the slave %s.",
                           objection);
            dec_record_hint(found, "Turn SYNC0 off (0 in register 0x0981) when the master stops or "
                                   "starts, and set it up again in PREOP.");
            dec_facts_set_text(found->evidence, "reason", "left_on");
        }
    } else if (sync0->signal == ON_LATE &&
               (found = raise_setup_at(slave, STARTED_LATE, &sync0->turned_on)) != NULL) {
        dec_record_say(found,
                       "SYNC0 was turned on only after SAFEOP had been asked for, and the "
                       "slave %s.",
                       objection);
        dec_record_hint(found, "Set SYNC0 up in PREOP. A slave chooses how it synchronises on its "
                               "way to SAFEOP.");
        dec_facts_set_text(found->evidence, "reason", "started_late");
    }
    if (found != NULL) {
        dec_facts_set_frame(found->evidence, "objection_frame", &slave->segment->core->now);
    }
}

void ecat_sync0_type_read(ecat_slave *slave)
{
    uint64_t type;
    if (slave->sync0->signal != OFF && ecat_esm_status(slave).state >= DEC_AL_SAFEOP &&
        dec_model_value(slave->model, DEC_OBJ_SM_PARAMETERS + OUTPUT_SM, 1, &type) ==
            DEC_SOURCE_WIRE &&
        type < SYNC_TYPE_SYNC0) {
        check_order(slave, type == SYNC_TYPE_FREE_RUN
                               ? "ignores it: 0x1C32:01 says free run"
                               : "ignores it: 0x1C32:01 says that it follows the frames");
    }
}

/* `complained` means that the slave itself has said that it misses the signal. */
static void check_enabled(ecat_slave *slave, bool complained)
{
    ecat_sync sync = ecat_config_sync(&slave->config);
    uint64_t type;
    bool expects = dec_model_value(slave->model, DEC_OBJ_SM_PARAMETERS + OUTPUT_SM, 1, &type) ==
                       DEC_SOURCE_WIRE &&
                   (type == SYNC_TYPE_SYNC0 || type == SYNC_TYPE_SYNC1);
    /* Without a write, it is known to be off only where the whole start-up was captured. */
    bool known = sync.source == DEC_SOURCE_WIRE ||
                 (sync.source == DEC_SOURCE_UNKNOWN && slave->seen_in_init);
    if (sync.sync0 || sync.sync1 || !known || !(complained || expects || sync.cycle_ns > 0)) {
        return;
    }
    dec_record *found = raise_setup(slave, NOT_ON);
    slave->sync0->not_yet_on = dec_provisional_of(complained ? NULL : slave->sync0->finding);
    if (found != NULL) {
        dec_record_say(found, "SYNC0 is not turned on, although %s.",
                       expects             ? "0x1C32:01 selects it"
                       : sync.cycle_ns > 0 ? "its cycle time is set"
                                           : "the slave misses it");
        dec_record_hint(found, "Set the cycle and start time, and write 0x03 to register 0x0981, "
                               "before asking for SAFEOP.");
        dec_facts_set_code(found->evidence, "activation", sync.activation);
    }
}

static bool is_about(int64_t a_ns, int64_t b_ns)
{
    return ABS(a_ns - b_ns) <= b_ns / PERIOD_TOLERANCE;
}

/* Returns whether SYNC0 comes once a frame. */
static bool check_period(ecat_slave *slave, int64_t frame_ns)
{
    ecat_sync sync = ecat_config_sync(&slave->config);
    if (!sync.sync0 || sync.cycle_ns == 0) {
        return false;
    }
    if (is_about(frame_ns, sync.cycle_ns)) {
        return true;
    }
    /* With SYNC1, a faster SYNC0 takes several samples a frame. */
    bool oversampling = sync.sync1 && sync.cycle_ns < frame_ns;
    dec_record *found = oversampling ? NULL : raise_setup(slave, WRONG_PERIOD);
    if (found != NULL) {
        dec_record_say(found, "SYNC0 comes every %s, but the frames come every %s.",
                       dec_duration(sync.cycle_ns).text, dec_duration(frame_ns).text);
        dec_record_hint(found, "Give SYNC0 (register 0x09A0) the period of the master's cycle.");
        dec_facts_set_ms(found->evidence, "sync0_ms", sync.cycle_ns);
        dec_facts_set_ms(found->evidence, "cycle_ms", frame_ns);
    }
    return false;
}

void ecat_sync0_complained(ecat_slave *slave, dec_record *complaint)
{
    const GPtrArray *datagrams = ecat_watchdog_datagrams(slave->watchdog);
    /* 0x001A is also what a slave says when it follows the frames, and they are late. */
    check_enabled(slave, ecat_esm_status(slave).code != DEC_AL_CODE_SYNC_ERROR);
    dec_provisional_uphold(&slave->sync0->not_yet_on);
    if (datagrams->len == 1 && ((const ecat_cyclic *)datagrams->pdata[0])->timing.regular) {
        check_period(slave, ((const ecat_cyclic *)datagrams->pdata[0])->timing.usual_ns);
    }
    const dec_record *misses = slave->sync0->finding == NULL ? ecat_sync0_misses_of(slave) : NULL;
    dec_moment op_since = ecat_esm_op_since(slave);
    bool has_run = ecat_esm_reached_op(slave) &&
                   dec_core_since(slave->segment->core, &op_since) > FIRST_CYCLES_NS;
    if (slave->sync0->finding == NULL && misses == NULL && !has_run) {
        check_order(slave, "then reported a synchronisation error");
    }
    dec_record_blame(complaint, misses != NULL ? misses : slave->sync0->finding);
}

void ecat_sync0_check_later(ecat_cyclic *cyclic)
{
    g_clear_pointer(&cyclic->drift, g_free);
    ecat_arrivals_follow(cyclic);
    cyclic->timing.until_sync0_check = CHECK_CYCLES;
}

void ecat_sync0_check(ecat_cyclic *cyclic)
{
    ecat_cycle_time *timing = &cyclic->timing;
    bool waiting = !timing->regular;
    for (guint i = 0; timing->regular && i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        ecat_slave *slave = member->slave;
        /* Masters may run at another rate until the slaves are on their way to OP. */
        if (member->has_data && !ecat_esm_meant_for_op(slave)) {
            waiting = true;
        } else if (member->has_data &&
                   (member->writes || ecat_watchdog_datagrams(slave->watchdog)->len == 0)) {
            check_enabled(slave, false);
            if (check_period(slave, timing->usual_ns) && cyclic->drift == NULL) {
                cyclic->drift = ecat_drift_new(cyclic, slave);
            }
        }
    }
    timing->until_sync0_check = !waiting ? 0 : MAX(CHECK_CYCLES, cyclic->members->len * 2);
}
