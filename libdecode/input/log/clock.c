#include "input/log/clock.h"

#include <math.h>

enum {
    FRACTION_DIGITS = 9,
    MAX_EXPONENT = 30,
    SECONDS_PER_MINUTE = 60,
    FIRST_YEAR = 1970,
    LAST_YEAR = 2100,
    /* Deltas fall at about every other line. Plain times fall only where two channels overtake. */
    STEPS_PER_FALL_OF_DELTAS = 5,
    /* Deltas that rise this often and never fall are plain times under a wrong header. */
    STEPS_TO_DOUBT_DELTAS = 16,
    /* After this many the choice stands, so that the clock cannot change its kind in mid-log. */
    STEPS_TO_DECIDE = 4096
};

/* A clock that falls by nearly its whole period has wrapped; by less, it was reset. Five minutes
 * is a guess at the longest silence that a log has just there. */
#define LONGEST_STEP_OVER_WRAP_NS (300 * DEC_NS_PER_S)

static bool take_digits(text *in, int64_t *value)
{
    const char *at = in->at;
    int64_t sum = 0;
    for (; at < in->end && is_digit(*at); at++) {
        if (sum > LOG_MAX_TIME_NS / 10) {
            return false;
        }
        sum = sum * 10 + (*at - '0');
    }
    bool found = at > in->at;
    in->at = at;
    *value = sum;
    return found;
}

/* In billionths. Digits past the ninth are dropped. */
static int64_t take_fraction(text *in)
{
    static const int32_t scales[] = {1000000000, 100000000, 10000000, 1000000, 100000,
                                     10000,      1000,      100,      10,      1};
    int64_t sum = 0;
    int digits = 0;
    const char *at = in->at;
    for (; at < in->end && (is_digit(*at) || *at == '.' || *at == ','); at++) {
        if (is_digit(*at) && digits < FRACTION_DIGITS) {
            sum = sum * 10 + (*at - '0');
            digits++;
        }
    }
    in->at = at;
    return sum * scales[digits];
}

static bool apply_exponent(text word, double mantissa_ns, int64_t *ns)
{
    if (!text_take(&word, "e")) {
        return false;
    }
    double sign = text_take(&word, "-") ? -1 : 1;
    text_take(&word, "+");
    uint32_t exponent;
    if (!text_number(word, 10, &exponent) || exponent > MAX_EXPONENT) {
        return false;
    }
    double exact_ns = mantissa_ns * pow(10, sign * exponent);
    bool fits = exact_ns < (double)(LOG_MAX_TIME_NS - DEC_NS_PER_S);
    *ns = fits ? llround(exact_ns) : 0;
    return fits;
}

bool parse_duration(text word, int64_t unit_ns, int64_t *ns)
{
    bool negative = text_take(&word, "-");
    int64_t whole;
    if (!take_digits(&word, &whole) || __builtin_mul_overflow(whole, unit_ns, ns) ||
        *ns > LOG_MAX_TIME_NS - DEC_NS_PER_S) {
        return false;
    }
    int64_t billionths = take_fraction(&word) * unit_ns;
    if (text_empty(word)) {
        *ns += billionths / DEC_NS_PER_S;
    } else if (!apply_exponent(word, (double)*ns + (double)billionths / DEC_NS_PER_S, ns)) {
        return false;
    }
    *ns = negative ? -*ns : *ns;
    return true;
}

static bool parse_clock(text word, int64_t *ns)
{
    int64_t seconds = 0;
    int fields = 0;
    do {
        int64_t value;
        if (!take_digits(&word, &value) || value > UINT16_MAX) {
            return false;
        }
        seconds = seconds * SECONDS_PER_MINUTE + value;
    } while (++fields < 3 && text_take(&word, ":"));
    text_take(&word, ":");
    *ns = seconds * DEC_NS_PER_S + take_fraction(&word);
    /* A time zone is the same on every line, and so changes no interval. */
    char next = lower_case(text_first(word));
    return fields > 1 && (text_empty(word) || next == 'z' || next == '+' || next == '-');
}

int64_t date_ns(uint32_t year, uint32_t month, uint32_t day)
{
    enum { EPOCH_JULIAN_DAY = 719163 };
    if (year < FIRST_YEAR || year > LAST_YEAR || month > G_DATE_DECEMBER || day > UINT8_MAX ||
        !g_date_valid_dmy((GDateDay)day, (GDateMonth)month, (GDateYear)year)) {
        return 0;
    }
    GDate date = {0};
    g_date_set_dmy(&date, (GDateDay)day, (GDateMonth)month, (GDateYear)year);
    return (g_date_get_julian(&date) - EPOCH_JULIAN_DAY) * LOG_NS_PER_DAY;
}

/* Only a date that starts with its year is sure. With any other, the days are told by the clock's
 * passing midnight. */
static bool take_date(text *in, int64_t *midnight_ns)
{
    text rest = *in;
    int64_t fields[3];
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
        const char *separators = i < 2 ? "-/." : " T_";
        if (!take_digits(&rest, &fields[i]) || fields[i] > UINT16_MAX || text_first(rest) == '\0' ||
            strchr(separators, *rest.at++) == NULL) {
            return false;
        }
    }
    *in = rest;
    *midnight_ns = date_ns((uint32_t)fields[0], (uint32_t)fields[1], (uint32_t)fields[2]);
    return true;
}

bool parse_time(text in, int64_t unit_ns, log_time *out)
{
    int64_t ns;
    if (parse_duration(in, unit_ns, &ns)) {
        *out = (log_time){.kind = LOG_TIME_PLAIN, .ns = ns};
        return true;
    }
    int64_t midnight_ns = 0;
    take_date(&in, &midnight_ns);
    if (!parse_clock(text_word(&in), &ns)) {
        return false;
    }
    text half = text_word(&in);
    if (text_is(half, "am") || text_is(half, "pm")) {
        ns = ns % (LOG_NS_PER_DAY / 2) + (text_is(half, "pm") ? LOG_NS_PER_DAY / 2 : 0);
    } else if (!text_empty(half)) {
        return false;
    }
    *out = (log_time){.kind = LOG_TIME_PLAIN,
                      .ns = midnight_ns + ns,
                      .period_ns = midnight_ns == 0 ? LOG_NS_PER_DAY : 0};
    return true;
}

void log_clock_weigh(log_clock *clock, const log_time *time)
{
    /* Each run of candump starts at 0, which says nothing. */
    if (time->ns != 0 && clock->rises + clock->falls < STEPS_TO_DECIDE) {
        clock->rises += time->ns > clock->last_weighed_ns;
        clock->falls += time->ns < clock->last_weighed_ns;
    }
    clock->last_weighed_ns = time->ns;
}

static bool counts_deltas(const log_clock *clock, log_time_kind kind)
{
    uint32_t steps = clock->rises + clock->falls;
    if (kind == LOG_TIME_LIKELY_DELTA) {
        return clock->falls > 0 || steps < STEPS_TO_DOUBT_DELTAS;
    }
    return clock->falls > 0 && clock->falls * STEPS_PER_FALL_OF_DELTAS >= steps;
}

static int64_t add(int64_t a_ns, int64_t b_ns)
{
    int64_t sum_ns = a_ns + b_ns;
    return CLAMP(sum_ns, -LOG_MAX_TIME_NS, LOG_MAX_TIME_NS);
}

int64_t log_clock_read(log_clock *clock, const log_time *time)
{
    int64_t ns = time->ns;
    if (time->kind != LOG_TIME_PLAIN) {
        log_clock_weigh(clock, time);
        clock->sum_ns = add(clock->sum_ns, ns);
        ns = counts_deltas(clock, time->kind) ? clock->sum_ns : ns;
    } else if (time->period_ns > 0) {
        int64_t step_ns = add(ns, -clock->last_ns) + time->period_ns;
        int64_t longest_ns = MIN(LONGEST_STEP_OVER_WRAP_NS, time->period_ns - DEC_NS_PER_S);
        if (ns < clock->last_ns && step_ns > 0 && step_ns < longest_ns) {
            clock->wrapped_ns = add(clock->wrapped_ns, time->period_ns);
        }
        clock->last_ns = ns;
    }
    return add(add(ns, clock->wrapped_ns), time->origin_ns);
}
