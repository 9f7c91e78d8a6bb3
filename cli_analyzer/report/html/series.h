/* A value over time, in bounded memory. When it has too many points, the older ones are reduced to
 * the lowest, highest and last of each interval, so that no spike is lost; those around a few
 * chosen moments stay as they are. */
#ifndef CLI_REPORT_HTML_SERIES_H
#define CLI_REPORT_HTML_SERIES_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum { SERIES_MAX_FOCUSES = 6, SERIES_LEAST_CAPACITY = 256 };

typedef struct {
    int64_t at : 63;
    bool thinned : 1; /* points were dropped between the one before and this one */
    double value;
} series_point;

/* What the series of one report share. */
typedef struct {
    size_t capacity; /* points in each; it may shrink at any time */
    int64_t focuses[SERIES_MAX_FOCUSES];
    size_t focus_count;
} series_policy;

/* Starts as zeros. */
typedef struct {
    series_point *points; /* only where the value changed */
    size_t count;
    size_t allocated;
    int64_t last_at;
    int64_t interval; /* 0 until it was reduced */
} series;

/* `at` is not negative, and a time that falls counts as the last one. */
void series_add(series *values, const series_policy *policy, int64_t at, double value);
/* Reduces it if it is over the capacity. */
void series_fit(series *values, const series_policy *policy);
void series_clear(series *values);

#endif
