/* A histogram counts distances from a centre, in 16 buckets for each power of two on either side.
 * The centre is the median of the first samples, so a percentile is exact to about 3 % of its
 * distance from the usual value, and microseconds of jitter on a long period stay visible. */
#include "base/meter.h"

#include <math.h>
#include <stdlib.h>

enum { STEP_BITS = 4, STEPS = 1 << STEP_BITS, OCTAVES = 44, WARM_UP = 15, TOP_BIT = 63 };
#define FARTHEST_NS ((INT64_C(1) << (OCTAVES + STEP_BITS - 1)) - 1)

typedef struct {
    uint64_t count;
    double sum_ns; /* its mean stands for the bucket */
} bucket;

typedef struct {
    uint64_t count;
    int64_t centre_ns;
    int64_t min_ns;
    int64_t max_ns;
    int64_t first_ns[WARM_UP];
    bucket *rows[2][OCTAVES]; /* above and below the centre; made when first hit */
} histogram;

struct dec_meter {
    dec_timing view;
    dec_core *core;
    histogram periods;
    histogram round_trips;
};

typedef struct {
    int64_t value_ns;
    uint64_t count;
} sample;

static inline void count_in_bucket(histogram *values, int64_t value_ns)
{
    int64_t distance_ns = value_ns - values->centre_ns;
    uint64_t size = (uint64_t)MIN(ABS(distance_ns), FARTHEST_NS);
    unsigned octave = TOP_BIT - (unsigned)__builtin_clzll((size >> STEP_BITS) << 1 | 1);
    bucket **row = &values->rows[distance_ns < 0][octave];
    if (G_UNLIKELY(*row == NULL)) {
        *row = g_new0(bucket, STEPS);
    }
    bucket *hit = &(*row)[(size >> (octave - (octave > 0))) % STEPS];
    hit->count++;
    hit->sum_ns += (double)distance_ns;
}

static int by_value(const void *a, const void *b)
{
    return DEC_COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

static G_GNUC_NO_INLINE void warm_up(histogram *values, int64_t value_ns)
{
    if (values->count == 0) {
        values->min_ns = values->max_ns = value_ns;
    }
    values->first_ns[values->count] = value_ns;
    if (values->count == WARM_UP - 1) {
        qsort(values->first_ns, WARM_UP, sizeof(int64_t), by_value);
        values->centre_ns = values->first_ns[WARM_UP / 2];
        for (size_t i = 0; i < WARM_UP; i++) {
            count_in_bucket(values, values->first_ns[i]);
        }
    }
}

static inline void add(histogram *values, int64_t value_ns)
{
    value_ns = MIN(value_ns, FARTHEST_NS);
    if (G_UNLIKELY(values->count < WARM_UP)) {
        warm_up(values, value_ns);
    } else {
        count_in_bucket(values, value_ns);
    }
    values->count++;
    values->min_ns = MIN(values->min_ns, value_ns);
    values->max_ns = MAX(values->max_ns, value_ns);
}

static GArray *samples_of(const histogram *values)
{
    GArray *samples = g_array_new(FALSE, FALSE, sizeof(sample));
    for (size_t i = 0; values->count < WARM_UP && i < values->count; i++) {
        g_array_append_vals(samples, &(sample){values->first_ns[i], 1}, 1);
    }
    for (size_t i = 0; i < 2 * OCTAVES; i++) {
        const bucket *row = values->rows[i / OCTAVES][i % OCTAVES];
        for (size_t step = 0; row != NULL && step < STEPS; step++) {
            if (row[step].count > 0) {
                int64_t mean_ns = llround(row[step].sum_ns / (double)row[step].count);
                sample next = {values->centre_ns + mean_ns, row[step].count};
                g_array_append_val(samples, next);
            }
        }
    }
    return samples;
}

static int64_t percentile(const GArray *sorted, uint64_t total, unsigned percent)
{
    uint64_t rank = (total * percent + 99) / 100;
    const sample *at = &g_array_index(sorted, sample, 0);
    for (; rank > at->count; at++) {
        rank -= at->count;
    }
    return at->value_ns;
}

static dec_spread spread_of(GArray *samples, uint64_t count, int64_t min_ns, int64_t max_ns)
{
    if (count == 0) {
        return (dec_spread){0};
    }
    g_array_sort(samples, by_value);
    return (dec_spread){.count = count,
                        .min_ns = min_ns,
                        .median_ns = percentile(samples, count, 50),
                        .p99_ns = percentile(samples, count, 99),
                        .max_ns = max_ns};
}

static dec_spread jitter_of(GArray *samples, const dec_spread *period)
{
    int64_t nearest_ns = INT64_MAX;
    for (size_t i = 0; i < samples->len; i++) {
        int64_t *value_ns = &g_array_index(samples, sample, i).value_ns;
        *value_ns = ABS(*value_ns - period->median_ns);
        nearest_ns = MIN(nearest_ns, *value_ns);
    }
    return spread_of(samples, period->count, nearest_ns,
                     MAX(period->max_ns - period->median_ns, period->median_ns - period->min_ns));
}

dec_meter *dec_meter_new(dec_core *core, const dec_net *net, const dec_device *device,
                         const char *kind, const char *label)
{
    if (core->meters->len >= DEC_MAX_METERS) {
        return NULL;
    }
    dec_meter *meter = g_new0(dec_meter, 1);
    meter->core = core;
    meter->view = (dec_timing){.network = &net->view,
                               .device = device,
                               .kind = kind,
                               .label = g_strdup(label),
                               .clock = "capture"};
    g_ptr_array_add(core->meters, meter);
    return meter;
}

static void clear_histogram(histogram *values)
{
    for (size_t i = 0; i < 2 * OCTAVES; i++) {
        g_free(values->rows[i / OCTAVES][i % OCTAVES]);
    }
    *values = (histogram){0};
}

void dec_meter_free(dec_meter *meter)
{
    if (meter == NULL) {
        return;
    }
    dec_meter_withdraw(meter);
    g_free((char *)meter->view.label);
    g_free(meter);
}

void dec_meter_set_clock(dec_meter *meter, const char *clock)
{
    if (meter != NULL) {
        meter->view.clock = clock;
    }
}

void dec_meter_add(dec_meter *meter, int64_t period_ns)
{
    if (meter == NULL) {
        return;
    }
    dec_core *core = meter->core;
    meter->view.count++;
    if (period_ns >= 0 && core->summary.timed) {
        add(&meter->periods, period_ns);
        if (core->listeners.want_periods) {
            dec_tell_period(&core->listeners, &meter->view, &core->now, period_ns);
        }
    }
}

void dec_meter_add_round_trip(dec_meter *meter, int64_t round_trip_ns)
{
    if (meter != NULL && round_trip_ns >= 0 && meter->core->summary.timed) {
        add(&meter->round_trips, round_trip_ns);
    }
}

const dec_timing *dec_meter_read(dec_meter *meter)
{
    if (meter == NULL) {
        return NULL;
    }
    dec_timing *view = &meter->view;
    const histogram *periods = &meter->periods;
    if (view->period.count != periods->count) {
        g_autoptr(GArray) samples = samples_of(periods);
        view->period = spread_of(samples, periods->count, periods->min_ns, periods->max_ns);
        view->jitter = jitter_of(samples, &view->period);
    }
    const histogram *trips = &meter->round_trips;
    if (view->round_trip.count != trips->count) {
        g_autoptr(GArray) samples = samples_of(trips);
        view->round_trip = spread_of(samples, trips->count, trips->min_ns, trips->max_ns);
    }
    return view;
}

void dec_meter_withdraw(dec_meter *meter)
{
    if (meter != NULL) {
        clear_histogram(&meter->periods);
        clear_histogram(&meter->round_trips);
    }
}
