#include "input/log/csv_time.h"

/* 2001, in seconds. A whole number that is above it in some unit may count from the epoch. */
#define EARLIEST_EPOCH_S INT64_C(1000000000)

/* CANalyst's adapters count in tenths of a millisecond. */
#define ADAPTER_TICK_NS (100 * DEC_NS_PER_US)
/* The computer's time of a frame may be this late, so no more than that is added on its word. */
#define HOST_DELAY_NS (50 * DEC_NS_PER_MS)

enum {
    /* A busy bus has up to 8 frames in a millisecond, and any bus worth logging more in a second.
     */
    ROWS_PER_SECOND = 10,
    /* Counts that are further apart may as well be microseconds. */
    LONGEST_USUAL_STEP_MS = 100
};

static const char no_unit[] = "CSV (the header gives no unit for the time)";

/* SavvyCAN counts microseconds, but some loggers write seconds under its header. */
static int64_t savvycan_time_unit_ns(text field)
{
    int64_t ns;
    if (!parse_duration(field, DEC_NS_PER_US, &ns) || ns == 0) {
        return 0;
    }
    bool has_point = text_contains(field, ".") || text_contains(field, ",");
    bool is_count = !has_point || text_size(csv_without_point_zero(field)) < text_size(field) ||
                    (text_contains(field, "e") && ns % DEC_NS_PER_US == 0);
    return is_count ? DEC_NS_PER_US : DEC_NS_PER_S;
}

/* Ten digits may be Unix seconds, or the milliseconds of a counter that has run for two weeks. */
static int64_t weigh_ten_digits(csv_clock *clock, int64_t whole)
{
    clock->first = clock->rows++ == 0 ? whole : clock->first;
    clock->steps += clock->rows > 1 && whole != clock->last;
    clock->last = whole;
    return 0;
}

void csv_settle_time(csv_clock *clock)
{
    clock->settled = true;
    clock->anchored = false;
    if (clock->unit_ns != 0 || clock->rows == 0) {
        return;
    }
    int64_t span = clock->last - clock->first;
    if (span <= clock->steps && clock->rows > clock->steps * ROWS_PER_SECOND) {
        clock->unit_ns = DEC_NS_PER_S;
    } else if (span <= (int64_t)clock->rows * LONGEST_USUAL_STEP_MS) {
        clock->unit_ns = DEC_NS_PER_MS;
        clock->title = "CSV (the time was taken for milliseconds)";
    }
}

static int64_t guess_unit_ns(csv_clock *clock, csv_dialect dialect, text field)
{
    if (dialect == CSV_SAVVYCAN && !text_contains(field, ":")) {
        return savvycan_time_unit_ns(field);
    }
    int64_t whole;
    if (dialect == CSV_PYTHON_CAN || text_contains(field, ".") || text_contains(field, ",") ||
        !parse_duration(field, 1, &whole)) {
        return DEC_NS_PER_S;
    }
    for (int64_t unit_ns = 1; unit_ns <= DEC_NS_PER_S; unit_ns *= 1000) {
        int64_t seconds = whole / (DEC_NS_PER_S / unit_ns);
        if (seconds < EARLIEST_EPOCH_S || seconds >= 2 * EARLIEST_EPOCH_S) {
            continue;
        }
        return unit_ns < DEC_NS_PER_S ? unit_ns
               : clock->settled       ? 0
                                      : weigh_ten_digits(clock, whole);
    }
    return 0;
}

/* The adapter's counter is exact, but frames that the computer sent have none, and it starts again
 * when the adapter does. The computer's time fills in. */
static bool read_two_times(csv_clock *clock, text field, text host_field, log_line *out)
{
    log_time host;
    if (!parse_time(host_field, DEC_NS_PER_S, &host)) {
        return false;
    }
    int64_t passed_ns = host.ns - clock->last_host_ns;
    passed_ns += passed_ns < -host.period_ns / 2 ? host.period_ns : 0;
    int64_t by_host_ns = clock->last_ns + CLAMP(passed_ns - HOST_DELAY_NS, 0, LOG_NS_PER_DAY);
    by_host_ns = clock->anchored ? MIN(by_host_ns, LOG_MAX_TIME_NS) : host.ns;
    out->time = (log_time){.kind = LOG_TIME_PLAIN, .ns = by_host_ns};

    uint32_t ticks;
    if (text_starts(field, "0x") && text_number(field, 16, &ticks)) {
        int64_t counted_ns = ticks * ADAPTER_TICK_NS;
        if (!clock->anchored || clock->origin_ns + counted_ns < clock->last_ns - DEC_NS_PER_S) {
            clock->origin_ns = by_host_ns - counted_ns;
        }
        clock->anchored = true;
        clock->last_host_ns = host.ns;
        out->time.ns = clock->last_ns = MIN(clock->origin_ns + counted_ns, LOG_MAX_TIME_NS);
    }
    return true;
}

/* Whole numbers in a unit that nothing tells are left out, so that no time-out is made up. */
bool csv_read_time(csv_clock *clock, const csv_columns *columns, text field, text host_field,
                   log_line *out)
{
    if (columns->has[COLUMN_HOST_TIME] && !text_contains(field, ".")) {
        return read_two_times(clock, field, host_field, out);
    }
    if (!columns->has[COLUMN_TIME]) {
        return true;
    }
    int64_t unit_ns =
        clock->unit_ns != 0 ? clock->unit_ns : guess_unit_ns(clock, columns->dialect, field);
    bool savvycan = columns->dialect == CSV_SAVVYCAN;
    if (unit_ns == 0 && !savvycan) {
        out->title = clock->settled ? no_unit : NULL;
        out->title_is_guess = true;
        return true;
    }
    if (!parse_time(field, unit_ns != 0 ? unit_ns : DEC_NS_PER_US, &out->time)) {
        return false;
    }
    clock->unit_ns = unit_ns;
    out->title = clock->title;
    out->title_is_guess = clock->title != NULL;
    if (columns->time_is_relative) {
        out->time.kind = LOG_TIME_LIKELY_DELTA;
    } else if (savvycan && unit_ns == DEC_NS_PER_US) {
        out->time.period_ns = LOG_COUNTER_PERIOD_NS;
    }
    return true;
}
