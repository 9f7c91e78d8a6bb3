#include "ethercat/segment.h"

#define FRESH_NS (10 * DEC_NS_PER_S)
#define STAMP_ERROR_NS (2 * DEC_NS_PER_MS)

enum {
    KEY_PAST,
    KEY_OFF,
    KEY_PERIOD,

    SYNC_TYPE_SYNC0 = 2, /* in 0x1C32:01 */
    SYNC_TYPE_SYNC1 = 3,
    OUTPUT_SM = 2,

    CHECK_CYCLES = 32,
    PERIOD_TOLERANCE = 8, /* an eighth */
    MEAN_FRAMES = 16,
    BLOCK_FRAMES = 32,
    TREND_BLOCKS = 8
};

/* Returns the finding when it is to be worded. */
static dec_record *raise_setup(ecat_slave *slave, unsigned key)
{
    if ((slave->clock_faults >> key & 1) != 0) {
        return NULL;
    }
    slave->clock_faults |= 1U << key;
    ecat_roster_pin(slave);
    slave->clock_fault =
        dec_raise(slave->segment->core,
                  &(dec_alarm){.rule = DEC_RULE_CLOCK_SETUP, .device = slave->model, .key = key});
    dec_record_lasts(slave->clock_fault, INT64_MAX);
    return dec_record_is_new(slave->clock_fault) ? slave->clock_fault : NULL;
}

static void check_start(ecat_slave *slave)
{
    const ecat_clock *clock = &slave->segment->clock;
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
    dec_record *found = late_ns > MIN(age_ns, STAMP_ERROR_NS) ? raise_setup(slave, KEY_PAST) : NULL;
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

void ecat_clock_activated(ecat_slave *slave)
{
    ecat_sync sync = ecat_config_sync(&slave->config);
    bool was_on = slave->sync_on;
    slave->sync_on = sync.first;
    if (!sync.first || was_on) {
        return;
    }
    if (slave->clock_idle != NULL) {
        dec_record_retract(slave->clock_idle);
    } else if (slave->clock_fault != NULL) {
        dec_record_lasts(slave->clock_fault, slave->segment->core->now.clock_ns);
    }
    slave->clock_idle = slave->clock_fault = NULL;
    slave->clock_faults = 0;
    if ((sync.activation & DEC_SYNC_START_CHECK) == 0) {
        check_start(slave);
    }
}

/* `complained` is the slave's own word that it needs the signal. */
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
    if (sync.first || sync.second || !known || !(complained || expects || sync.cycle_ns > 0)) {
        return;
    }
    dec_record *found = raise_setup(slave, KEY_OFF);
    slave->clock_idle = complained ? NULL : slave->clock_fault;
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
    if (!sync.first || sync.cycle_ns == 0) {
        return false;
    }
    if (is_about(frame_ns, sync.cycle_ns)) {
        return true;
    }
    /* With SYNC1, a faster SYNC0 takes several samples a frame. */
    bool oversampling = sync.second && sync.cycle_ns < frame_ns;
    dec_record *found = oversampling ? NULL : raise_setup(slave, KEY_PERIOD);
    if (found != NULL) {
        dec_record_say(found, "SYNC0 comes every %s, but the frames come every %s.",
                       dec_duration(sync.cycle_ns).text, dec_duration(frame_ns).text);
        dec_record_hint(found, "Give SYNC0 (register 0x09A0) the period of the master's cycle.");
        dec_facts_set_ms(found->evidence, "sync0_ms", sync.cycle_ns);
        dec_facts_set_ms(found->evidence, "cycle_ms", frame_ns);
    }
    return false;
}

void ecat_clock_complained(ecat_slave *slave, dec_record *complaint)
{
    const GPtrArray *streams = slave->guard.streams;
    /* 0x001A is also what a slave says when it follows the frames, and they are late. */
    check_enabled(slave, slave->esm.code != DEC_AL_CODE_SYNC_ERROR);
    slave->clock_idle = NULL;
    if (streams->len == 1 && ((const ecat_stream *)streams->pdata[0])->cadence.regular) {
        check_period(slave, ((const ecat_stream *)streams->pdata[0])->cadence.usual_ns);
    }
    if (slave->clock_fault != NULL) {
        dec_record_blame(complaint, slave->clock_fault);
    }
}

void ecat_clock_restart(ecat_stream *stream)
{
    stream->drift = (ecat_drift){0};
    stream->cadence.until_clock_check = CHECK_CYCLES;
}

static void follow_drift(ecat_stream *stream, ecat_slave *slave)
{
    const ecat_clock *clock = &stream->segment->clock;
    ecat_drift *drift = &stream->drift;
    *drift = (ecat_drift){.cycle_ns = ecat_config_sync(&slave->config).cycle_ns,
                          .slave = slave,
                          .phase_ns = DEC_UNKNOWN,
                          .since = stream->segment->core->now};
    uint64_t start_ns;
    if (ecat_config_number(&slave->config, DEC_REG_SYNC_START, 8, &start_ns) == DEC_SOURCE_WIRE &&
        clock->wide && clock->in_frame_ns != DEC_UNKNOWN && clock->time_ns > start_ns) {
        drift->phase_ns = (int64_t)((clock->time_ns - start_ns) % (uint64_t)drift->cycle_ns);
    }
}

void ecat_clock_check_stream(ecat_stream *stream)
{
    ecat_cadence *cadence = &stream->cadence;
    bool waiting = !cadence->regular;
    for (guint i = 0; cadence->regular && i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        ecat_slave *slave = member->slave;
        /* Masters may run at another rate until the slaves are on their way to OP. */
        if (member->has_data && !ecat_esm_meant_for_op(&slave->esm)) {
            waiting = true;
        } else if (member->has_data && (member->writes || slave->guard.streams->len == 0)) {
            check_enabled(slave, false);
            if (check_period(slave, cadence->usual_ns) && stream->drift.cycle_ns == 0) {
                follow_drift(stream, slave);
            }
        }
    }
    cadence->until_clock_check = !waiting ? 0 : MAX(CHECK_CYCLES, stream->members->len * 2);
}

static void report_drift(ecat_stream *stream, int64_t moved_ns)
{
    ecat_drift *drift = &stream->drift;
    ecat_segment *segment = stream->segment;
    int64_t elapsed_ns = MAX(dec_core_since(segment->core, &drift->since), 1);
    double rate_ppm = 1e6 * (double)moved_ns / (double)elapsed_ns;
    dec_record *found =
        dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_CLOCK_DRIFT, .net = segment->net});
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The frames drift across SYNC0: in %s they have come %s %s against its %s "
                       "cycle.",
                       dec_duration(elapsed_ns).text, dec_duration(ABS(moved_ns)).text,
                       moved_ns > 0 ? "later" : "earlier", dec_duration(drift->cycle_ns).text);
        dec_facts_set_real(found->evidence, "drift_ppm", (double)(int64_t)rate_ppm);
        dec_facts_set_ms(found->evidence, "sync0_ms", drift->cycle_ns);
        dec_facts_set_frame(found->evidence, "first_frame", &drift->since);
    }
    drift->blocks = 0;
}

static int64_t pulse_before(const ecat_drift *drift, int64_t offset_ns)
{
    int64_t at_ns = drift->phase_ns + offset_ns;
    return at_ns / drift->cycle_ns - (at_ns % drift->cycle_ns < 0);
}

static void end_block(ecat_stream *stream)
{
    ecat_drift *drift = &stream->drift;
    int64_t mean_ns = drift->mean_ns;
    int64_t step_ns = mean_ns - drift->last_ns;
    int sign = (step_ns > 0) - (step_ns < 0);
    if (drift->blocks++ == 0 || !drift->slave->esm.in_op) {
        drift->first_ns = mean_ns;
        drift->since = stream->segment->core->now;
        sign = 0;
    }
    if (drift->upset_blocks > 0) {
        drift->upset_blocks--;
        drift->first_ns += sign != 0 ? step_ns : 0;
        sign = 0;
    }
    if (sign * drift->trend <= 0) {
        drift->trend = 0;
        drift->trend_from_ns = drift->last_ns;
    }
    drift->trend += sign;
    drift->last_ns = mean_ns;
    /* A master that locks on to the clock moves too, but ever more slowly. */
    int64_t trend_ns = ABS(mean_ns - drift->trend_from_ns);
    bool steady =
        ABS(drift->trend) >= TREND_BLOCKS && 2 * ABS(step_ns) * ABS(drift->trend) >= trend_ns;
    bool crossed = steady && drift->phase_ns != DEC_UNKNOWN &&
                   pulse_before(drift, mean_ns) != pulse_before(drift, drift->trend_from_ns);
    if (crossed || ABS(mean_ns - drift->first_ns) >= drift->cycle_ns) {
        report_drift(stream, mean_ns - drift->first_ns);
    }
}

void ecat_drift_add(ecat_stream *stream, int64_t period_ns)
{
    ecat_drift *drift = &stream->drift;
    drift->offset_ns += period_ns - drift->cycle_ns;
    if (G_UNLIKELY(period_ns > stream->cadence.longest_ns)) {
        drift->upset_blocks = 2;
    }
    /* Whole cycles that are left out, or made up for, move nothing. */
    int64_t away_ns = drift->offset_ns - drift->mean_ns;
    if (G_UNLIKELY(ABS(away_ns) > drift->cycle_ns / 2)) {
        int64_t half_ns = away_ns > 0 ? drift->cycle_ns / 2 : -drift->cycle_ns / 2;
        drift->offset_ns -= (away_ns + half_ns) / drift->cycle_ns * drift->cycle_ns;
    }
    drift->mean_ns += (drift->offset_ns - drift->mean_ns) / MEAN_FRAMES;
    if (G_UNLIKELY(++drift->frames == BLOCK_FRAMES)) {
        drift->frames = 0;
        end_block(stream);
    }
}
