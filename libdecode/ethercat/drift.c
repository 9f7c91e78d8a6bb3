/* A master that is not locked to the reference clock sends a little faster or slower than SYNC0
 * comes, so its frames creep through the SYNC0 cycle. Each period's difference from the cycle is
 * summed into an offset, which is smoothed and looked at once a block. Drift is reported when the
 * offset has moved steadily across a SYNC0 pulse, or by a whole cycle. */
#include "ethercat/drift.h"

#include "ethercat/config.h"
#include "ethercat/cyclic.h"
#include "ethercat/esm.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/system_time.h"

/* Guesses that hide a host's jitter, and still show a drift of a few ppm within a second. */
enum { MEAN_FRAMES = 16, BLOCK_FRAMES = 32, TREND_BLOCKS = 8 };

struct ecat_drift {
    const ecat_cyclic *cyclic;
    const ecat_slave *slave;
    int64_t cycle_ns;
    int64_t offset_ns;
    int64_t mean_ns;  /* of the latest offsets */
    unsigned frames;  /* in this block */
    int64_t phase_ns; /* of offset 0 after SYNC0, or DEC_UNKNOWN */
    unsigned blocks;
    unsigned upset_blocks; /* those still moved by a late cycle, which is jitter and not drift */
    int64_t first_ns;      /* the mean after the first block */
    int64_t last_ns;
    int64_t trend_from_ns;
    int trend; /* blocks in a row that moved the same way, with its sign */
    dec_moment since;
};

ecat_drift *ecat_drift_new(const ecat_cyclic *cyclic, const ecat_slave *slave)
{
    const ecat_system_time *clock = &cyclic->segment->system_time;
    ecat_drift *drift = g_new(ecat_drift, 1);
    *drift = (ecat_drift){.cyclic = cyclic,
                          .slave = slave,
                          .cycle_ns = ecat_config_sync(&slave->config).cycle_ns,
                          .phase_ns = DEC_UNKNOWN,
                          .since = cyclic->segment->core->now};
    uint64_t start_ns;
    if (ecat_config_number(&slave->config, DEC_REG_SYNC_START, 8, &start_ns) == DEC_SOURCE_WIRE &&
        clock->wide && clock->in_frame_ns != DEC_UNKNOWN && clock->time_ns > start_ns) {
        drift->phase_ns = (int64_t)((clock->time_ns - start_ns) % (uint64_t)drift->cycle_ns);
    }
    return drift;
}

void ecat_drift_interrupt(ecat_drift *drift)
{
    drift->phase_ns = DEC_UNKNOWN;
}

static void report_drift(ecat_drift *drift, int64_t moved_ns)
{
    ecat_segment *segment = drift->cyclic->segment;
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

static G_GNUC_NO_INLINE void end_block(ecat_drift *drift)
{
    int64_t mean_ns = drift->mean_ns;
    int64_t step_ns = mean_ns - drift->last_ns;
    int sign = (step_ns > 0) - (step_ns < 0);
    if (drift->blocks++ == 0 || !ecat_esm_in_op(drift->slave)) {
        drift->first_ns = mean_ns;
        drift->since = drift->cyclic->segment->core->now;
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
        report_drift(drift, mean_ns - drift->first_ns);
    }
}

void ecat_drift_add(ecat_drift *drift, int64_t period_ns)
{
    drift->offset_ns += period_ns - drift->cycle_ns;
    if (G_UNLIKELY(period_ns > drift->cyclic->timing.longest_ns)) {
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
        end_block(drift);
    }
}
