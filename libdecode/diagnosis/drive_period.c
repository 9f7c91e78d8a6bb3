/* drive.period_mismatch: the drive interpolates over another time than the set-points are apart.
 *
 * The cycle is measured over a short run of frames once the axis is about to run, and again now and
 * then while the result is in doubt. */
#include "device/values.h"
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <math.h>

/* Enough to average out jitter, and to outlast the batches in which USB adapters stamp frames. */
enum { LEAST_INTERVALS = 8 };
#define LEAST_SPAN_NS (40 * DEC_NS_PER_MS)
/* A run with an interval this many times the mean holds a stall or a batch, and is of no use. */
#define UNEVEN_RATIO 2.0
/* Far above any clock's error, and below the step between two periods that masters offer. */
#define TOLERANCE_SHARE 0.1
#define RETRY_NS (250 * DEC_NS_PER_MS)
/* CiA 402 gives 0x60C2:02 the default -3. */
enum { MILLISECOND_EXPONENT = -3, LONGEST_EXPONENT = 3 };

typedef enum { IDLE, MEASURING, RESTING, SETTLED } phase;

typedef struct {
    dec_moment first;
    dec_moment last;
    unsigned intervals;
    int64_t shortest_ns;
    int64_t longest_ns;
    uint64_t value;
    unsigned changes; /* of the set-point */
} run;

typedef struct {
    phase phase;
    run run;
    dec_mark rested;
    double configured_ms;
    dec_provisional found;
} memory;

/* 0 when it is not known. */
static double configured_ms(const dec_drive *drive)
{
    const dec_limit *limit = &drive->view.profile->limits[DEC_LIMIT_PERIOD];
    unsigned axis = (unsigned)drive->view.number;
    uint64_t value = 0;
    uint64_t raw_exponent = 0;
    if (limit->object == 0 ||
        dec_values_in_force(drive->model, dec_axis_object(limit->object, axis), &value) ==
            DEC_SOURCE_UNKNOWN) {
        return 0;
    }
    int exponent = limit->exponent != 0 ? MILLISECOND_EXPONENT : 0;
    uint32_t key = dec_axis_object(limit->exponent, axis);
    if (key != 0 && dec_model_value(drive->model, (uint16_t)(key >> 8), (uint8_t)key,
                                    &raw_exponent) != DEC_SOURCE_UNKNOWN) {
        exponent = (int)((uint8_t)raw_exponent ^ 0x80U) - 0x80;
    }
    double scale = limit->scale != 0 ? limit->scale : 1;
    return exponent <= LONGEST_EXPONENT ? (double)value * scale * pow(10, exponent) : 0;
}

static bool read_setpoint(const dec_drive *drive, dec_reading *out)
{
    static const dec_quantity kinds[] = {DEC_QUANTITY_POSITION, DEC_QUANTITY_SPEED,
                                         DEC_QUANTITY_TORQUE};
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (dec_read_reference(drive, kinds[i], drive->checks->words.mode, out)) {
            return out->sample.by_pdo;
        }
    }
    return false;
}

static void add_sample(run *self, const dec_sample *sample)
{
    if (self->first.frame == 0) {
        *self = (run){.first = sample->at, .shortest_ns = INT64_MAX};
    } else {
        int64_t interval_ns = sample->at.clock_ns - self->last.clock_ns;
        self->shortest_ns = MIN(self->shortest_ns, interval_ns);
        self->longest_ns = MAX(self->longest_ns, interval_ns);
        self->intervals++;
        self->changes += sample->raw != self->value;
    }
    self->last = sample->at;
    self->value = sample->raw;
}

static void report(dec_drive *drive, memory *self, double cycle_ns)
{
    dec_record *found =
        dec_drive_raise(drive, &self->found, DEC_RULE_PERIOD_MISMATCH, 0, &self->run.first);
    if (!dec_record_is_new(found)) {
        return;
    }
    int64_t configured_ns = (int64_t)round(MIN(self->configured_ms * DEC_NS_PER_MS, 1e18));
    uint32_t object = dec_axis_object(drive->view.profile->limits[DEC_LIMIT_PERIOD].object,
                                      (unsigned)drive->view.number);
    dec_record_say(
        found, "The interpolation period (0x%04X) is %s, but the set-points come every %s.",
        object >> 8, dec_duration(configured_ns).text, dec_duration((int64_t)cycle_ns).text);
    dec_facts_set_ms(found->evidence, "configured_ms", configured_ns);
    dec_facts_set_ms(found->evidence, "cycle_ms", (int64_t)cycle_ns);
}

static phase conclude(dec_drive *drive, memory *self)
{
    const run *seen = &self->run;
    double cycle_ns = (double)(seen->last.clock_ns - seen->first.clock_ns) / seen->intervals;
    double configured_ns = self->configured_ms * DEC_NS_PER_MS;
    double doubt_ns = 2.0 * (double)(seen->longest_ns - seen->shortest_ns) / seen->intervals;
    if ((double)seen->longest_ns > UNEVEN_RATIO * cycle_ns ||
        dec_core_was_blind(drive->core, &seen->first)) {
        return RESTING;
    }
    if (fabs(cycle_ns - configured_ns) <= TOLERANCE_SHARE * configured_ns + doubt_ns) {
        return SETTLED;
    }
    /* A master may rightly renew its set-points only every few frames. While they stand still, the
     * frames cannot tell. */
    double frames_a_period = configured_ns / cycle_ns;
    bool may_be_slower_task =
        frames_a_period > 1 && seen->changes <= seen->intervals / frames_a_period + 1;
    if (may_be_slower_task) {
        return RESTING;
    }
    report(drive, self, cycle_ns);
    return SETTLED;
}

static phase measure(dec_drive *drive, memory *self)
{
    dec_reading setpoint;
    run *seen = &self->run;
    bool is_new = read_setpoint(drive, &setpoint) &&
                  setpoint.sample.at.frame == drive->core->now.frame &&
                  setpoint.sample.at.frame != seen->last.frame;
    if (is_new) {
        add_sample(seen, &setpoint.sample);
    }
    if (seen->intervals < LEAST_INTERVALS ||
        seen->last.clock_ns - seen->first.clock_ns < LEAST_SPAN_NS) {
        dec_model_resample(drive->model, DEC_OUTPUT, NULL);
        return MEASURING;
    }
    self->rested = dec_mark_now(drive);
    return conclude(drive, self);
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_PERIOD];
    bool is_wanted =
        dec_drive_is(drive, DEC_TONE_RUNNING) || dec_drive_holds(drive, DEC_WHEN_ENABLE);
    bool applies = is_wanted && dec_drive_holds(drive, DEC_WHEN_CYCLIC) &&
                   drive->model->operational && drive->core->summary.timed;
    if (!applies) {
        dec_provisional_end(&self->found);
        self->phase = IDLE;
        return;
    }
    /* An SDO brings a check in which no word has changed. */
    bool may_be_new = self->phase == IDLE || before->status == drive->words.status;
    double period_ms = may_be_new ? configured_ms(drive) : self->configured_ms;
    bool has_rested = self->phase == RESTING && dec_mark_age_ns(drive, &self->rested) >= RETRY_NS;
    if (self->phase == IDLE || period_ms != self->configured_ms || has_rested) {
        dec_provisional_end(&self->found);
        self->configured_ms = period_ms;
        self->run = (run){0};
        self->phase = period_ms > 0 ? MEASURING : SETTLED;
    }
    if (self->phase == MEASURING) {
        self->phase = measure(drive, self);
    }
    if (self->phase == RESTING) {
        dec_axis_wake_at(drive, self->rested.clock_ns + RETRY_NS);
    }
}

const dec_family dec_period_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check};
