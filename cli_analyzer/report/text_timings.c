/* The text report's table of what repeats. */
#include "report/text.h"

#include <inttypes.h>
#include <string.h>

enum {
    INDENT = 2,
    MEASURE_COLUMN = 36,
    CELL_WIDTH = 10,
    MEASURE_WIDTH = 11,
    MOST_TIMINGS = 24,
    MOST_ALIKE = 6
};

static void write_spread(page *sheet, const char *measure, const dec_spread *spread)
{
    if (spread->count == 0) {
        return;
    }
    if (page_tab(sheet, MEASURE_COLUMN) > MEASURE_COLUMN) {
        page_end(sheet, INDENT);
        page_tab(sheet, MEASURE_COLUMN);
    }
    page_add(sheet, "%-*s%*" PRIu64, MEASURE_WIDTH, measure, CELL_WIDTH - 1, spread->count);
    const int64_t cells_ns[] = {spread->min_ns, spread->median_ns, spread->p99_ns, spread->max_ns};
    for (size_t i = 0; i < G_N_ELEMENTS(cells_ns); i++) {
        page_add(sheet, " %*s", CELL_WIDTH, dec_duration_fine(cells_ns[i]).text);
    }
    page_end(sheet, MEASURE_COLUMN);
}

static void write_timing(page *sheet, const dec_timing *timing, bool verbose)
{
    page_tab(sheet, INDENT);
    page_add(sheet, "%s %s", timing->device != NULL ? timing->device->id : timing->network->id,
             timing->label);
    write_spread(sheet, "period", &timing->period);
    if (strcmp(timing->clock, "capture") != 0) {
        page_tab(sheet, 2 * INDENT);
        page_add(sheet, "by the %s clock",
                 strcmp(timing->clock, "dc") == 0 ? "distributed" : "TAP's");
    }
    if (verbose || timing->device == NULL) {
        write_spread(sheet, "jitter", &timing->jitter);
    }
    write_spread(sheet, timing->device == NULL ? "round trip" : "response", &timing->round_trip);
    if (sheet->line->len > 0) {
        page_end(sheet, INDENT);
    }
}

static void write_header(page *sheet)
{
    page_end(sheet, 0);
    page_paint(sheet, INK_STRONG, "Timing");
    page_tab(sheet, MEASURE_COLUMN + MEASURE_WIDTH);
    size_t start = sheet->line->len;
    page_add(sheet, "%*s", CELL_WIDTH - 1, "count");
    static const char *const titles[] = {"min", "median", "99 %", "max"};
    for (size_t i = 0; i < G_N_ELEMENTS(titles); i++) {
        page_add(sheet, " %*s", CELL_WIDTH, titles[i]);
    }
    page_paint_since(sheet, INK_FAINT, start);
    page_end(sheet, 0);
}

/* A large segment has many datagrams and a response time for each slave. A few give the idea. */
void text_timings(page *sheet, const report *subject)
{
    size_t count = 0;
    size_t told = 0;
    size_t responses = 0;
    size_t datagrams = 0;
    for (const dec_timing *timing; (timing = dec_engine_timing(subject->engine, count)); count++) {
        if (count == 0) {
            write_header(sheet);
        }
        bool is_spare = timing->device == NULL
                            ? ++datagrams > MOST_ALIKE
                            : timing->period.count == 0 && ++responses > MOST_ALIKE;
        if (subject->verbose || (told < MOST_TIMINGS && !is_spare)) {
            write_timing(sheet, timing, subject->verbose);
            told++;
        }
    }
    text_left_out(sheet, INDENT, count - told, "timing");
}
