#include "report/html/series.h"

#include <math.h>
#include <string.h>

/* Shares of the capacity. After a reduction it holds 3/8 for the intervals, 6/32 around the focuses
 * and 1/8 for the newest points, among which the next finding is likely to be. That leaves over a
 * quarter free, so the work for each point is constant. */
enum { CAPACITY_PER_INTERVAL = 8, CAPACITY_PER_FOCUS_SIDE = 64, CAPACITY_PER_NEWEST = 8 };

#define LATEST (INT64_MAX >> 1)

static size_t first_at_or_after(const series *values, int64_t at)
{
    size_t low = 0;
    for (size_t high = values->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (values->points[middle].at < at) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void keep_range(bool *kept, size_t count, size_t centre, size_t side)
{
    size_t first = centre > side ? centre - side : 0;
    memset(kept + first, true, MIN(centre + side, count) - first);
}

static void keep_extremes(const series *values, bool *kept)
{
    const series_point *points = values->points;
    for (size_t i = 0; i < values->count;) {
        int64_t start = points[i].at - points[i].at % values->interval;
        size_t lowest = i;
        size_t highest = i;
        for (; i < values->count && points[i].at - start < values->interval; i++) {
            lowest = points[i].value < points[lowest].value ? i : lowest;
            highest = points[i].value > points[highest].value ? i : highest;
        }
        kept[lowest] = kept[highest] = kept[i - 1] = true;
    }
}

static void reduce(series *values, const series_policy *policy)
{
    /* Powers of two, so that each interval is made of whole earlier ones. */
    int64_t span = values->last_at - values->points[0].at;
    values->interval = MAX(values->interval, 1);
    while (span / values->interval >= (int64_t)(policy->capacity / CAPACITY_PER_INTERVAL)) {
        values->interval *= 2;
    }
    bool *kept = g_new0(bool, values->count);
    kept[0] = true;
    keep_extremes(values, kept);
    keep_range(kept, values->count, values->count, policy->capacity / CAPACITY_PER_NEWEST);
    for (size_t i = 0; i < policy->focus_count; i++) {
        keep_range(kept, values->count, first_at_or_after(values, policy->focuses[i]),
                   policy->capacity / CAPACITY_PER_FOCUS_SIDE);
    }
    size_t count = 0;
    for (size_t i = 0; i < values->count; i++) {
        values->points[count] = values->points[i];
        values->points[count].thinned |= i > 0 && !kept[i - 1];
        count += kept[i];
    }
    values->count = count;
    g_free(kept);
}

void series_fit(series *values, const series_policy *policy)
{
    g_assert(policy->capacity >= SERIES_LEAST_CAPACITY);
    if (values->count >= policy->capacity) {
        reduce(values, policy);
    }
    if (values->allocated > policy->capacity) {
        values->allocated = policy->capacity;
        values->points = g_renew(series_point, values->points, values->allocated);
    }
}

void series_add(series *values, const series_policy *policy, int64_t at, double value)
{
    values->last_at = MAX(values->last_at, at);
    if (!isfinite(value) ||
        (values->count > 0 && values->points[values->count - 1].value == value)) {
        return;
    }
    if (values->count >= policy->capacity) {
        series_fit(values, policy);
    }
    if (values->count == values->allocated) {
        values->allocated = CLAMP(values->allocated * 2, SERIES_LEAST_CAPACITY, policy->capacity);
        values->points = g_renew(series_point, values->points, values->allocated);
    }
    values->points[values->count++] =
        (series_point){.at = values->last_at & LATEST, .value = value};
}

void series_clear(series *values)
{
    g_free(values->points);
}
