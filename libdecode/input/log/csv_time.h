/* The time column of a CSV file, whose unit the header often does not give. */
#ifndef DEC_INPUT_LOG_CSV_TIME_H
#define DEC_INPUT_LOG_CSV_TIME_H

#include "input/log/csv_columns.h"
#include "input/log/format.h"

/* Starts zeroed. */
typedef struct {
    int64_t unit_ns;   /* 0 until it is known */
    const char *title; /* says what was assumed */
    /* Of whole numbers that may be Unix seconds or a counter, until that is settled. */
    bool settled;
    uint32_t rows;
    uint32_t steps;
    int64_t first;
    int64_t last;
    /* Of an adapter's counter beside the computer's time. */
    bool anchored;
    int64_t origin_ns;
    int64_t last_ns;
    int64_t last_host_ns;
} csv_clock;

/* False when the fields cannot be read. */
bool csv_read_time(csv_clock *clock, const csv_columns *columns, text field, text host_field,
                   log_line *out);
/* The first rows have been seen. */
void csv_settle_time(csv_clock *clock);

#endif
