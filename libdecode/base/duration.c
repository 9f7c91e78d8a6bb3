/* Durations in words. Findings and reports both use these, so that one gap has one name. */
#include <decode/duration.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    double from_ns; /* the shortest duration that is told in it */
    double size_ns;
    const char *name;
} time_unit;

static const time_unit *unit_for(int64_t duration_ns)
{
    static const time_unit units[] = {{48 * 3600e9, 86400e9, "days"},
                                      {180 * 60e9, 3600e9, "h"},
                                      {999.95e9, 60e9, "min"},
                                      {999.95e6, 1e9, "s"},
                                      {999.95e3, 1e6, "ms"},
                                      {1e3, 1e3, "us"},
                                      {0, 1, "ns"}};
    const time_unit *unit = units;
    while (fabs((double)duration_ns) < unit->from_ns) {
        unit++;
    }
    return unit;
}

/* `formats` are for a number with one, two, and three or more digits before its point. */
static dec_duration_text in_words(int64_t duration_ns, const time_unit *unit,
                                  const char *const formats[3])
{
    double value = (double)duration_ns / unit->size_ns;
    dec_duration_text out;
    /* Not printf: in Wireshark the locale may have a decimal comma. */
    g_ascii_formatd(out.text, sizeof out.text, formats[(fabs(value) >= 10) + (fabs(value) >= 100)],
                    value);
    size_t length = strlen(out.text);
    while (out.text[length - 1] == '0') {
        length--;
    }
    length -= out.text[length - 1] == '.';
    snprintf(out.text + length, sizeof out.text - length, " %s", unit->name);
    return out;
}

dec_duration_text dec_duration(int64_t duration_ns)
{
    return in_words(duration_ns, unit_for(duration_ns), (const char *[]){"%.2f", "%.1f", "%.1f"});
}

dec_duration_text dec_duration_fine(int64_t duration_ns)
{
    /* Three decimals of a microsecond are exact, and keep a column in one unit. */
    bool below_us = duration_ns > -DEC_NS_PER_US && duration_ns < DEC_NS_PER_US;
    const time_unit *unit = unit_for(below_us ? DEC_NS_PER_US : duration_ns);
    return in_words(duration_ns, unit, (const char *[]){"%.3f", "%.2f", "%.1f"});
}
