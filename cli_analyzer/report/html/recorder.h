/* Listens to an engine, and keeps the curves that the page plots. */
#ifndef CLI_REPORT_HTML_RECORDER_H
#define CLI_REPORT_HTML_RECORDER_H

#include "report/html/series.h"

#include <decode/decode.h>

enum { MAX_VALUE_CURVES = 256, MAX_PERIOD_CURVES = 64 };

/* A reference or an actual value, not yet scaled; or periods in nanoseconds. */
typedef struct {
    const dec_timing *timing; /* NULL for a value */
    const dec_device *device;
    dec_object object;
    series values;
} curve;

typedef struct {
    const dec_engine *engine;
    GPtrArray *value_curves;
    GPtrArray *period_curves;
    bool left_some_out;
    series_policy policy;
    GHashTable *plans;   /* by layout */
    GHashTable *periods; /* by timing; NULL for one that is left out */
} recorder;

recorder *recorder_new(dec_engine *engine);
void recorder_free(recorder *curves);

/* A moment's place on the page's time axis: microseconds, or its frame when there are no times. */
int64_t chart_position(const dec_moment *at, bool timed);

#endif
