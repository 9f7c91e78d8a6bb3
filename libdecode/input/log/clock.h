/* The times in a log: how they are written, and how they become one clock that keeps counting. */
#ifndef DEC_INPUT_LOG_CLOCK_H
#define DEC_INPUT_LOG_CLOCK_H

#include "input/log/text.h"

#include <decode/base.h>

#define LOG_NS_PER_DAY (86400 * DEC_NS_PER_S)
/* Half of the range, so that two times can be added. It is in the year 2116. */
#define LOG_MAX_TIME_NS (INT64_MAX / 2)
/* When a 32-bit counter of microseconds starts again. */
#define LOG_COUNTER_PERIOD_NS ((INT64_C(1) << 32) * DEC_NS_PER_US)

typedef enum {
    LOG_TIME_NONE,
    LOG_TIME_PLAIN,
    /* From the start, or from the line before: only the values tell. */
    LOG_TIME_LIKELY_PLAIN,
    LOG_TIME_LIKELY_DELTA
} log_time_kind;

typedef struct {
    log_time_kind kind;
    int64_t ns;
    int64_t origin_ns; /* when the log began, if it says so */
    int64_t period_ns; /* after which `ns` starts again at 0; 0 for never */
} log_time;

/* A number of units: 12, 12.5, 12,5, 1e-05, or 12.345.678 with its fraction in groups. `unit_ns`
 * is a power of ten, a second at most. */
bool parse_duration(text word, int64_t unit_ns, int64_t *ns);
/* A duration, [H:]M:S with a fraction after a point, comma or colon, or a date and H:M:S. */
bool parse_time(text in, int64_t unit_ns, log_time *out);
/* Midnight at the start of that day. Logs do not name their time zone, so it is taken as UTC. 0
 * for a date that is not valid. */
int64_t date_ns(uint32_t year, uint32_t month, uint32_t day);

typedef struct {
    uint32_t rises;
    uint32_t falls;
    int64_t last_weighed_ns;
    int64_t sum_ns;
    int64_t last_ns;
    int64_t wrapped_ns;
} log_clock;

/* Notes what a time that is still to come says about its kind. */
void log_clock_weigh(log_clock *clock, const log_time *time);
/* The next time of the log, from the epoch. */
int64_t log_clock_read(log_clock *clock, const log_time *time);

#endif
