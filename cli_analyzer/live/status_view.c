#include "live/status_view.h"

#include "report/report.h"

#include <inttypes.h>
#include <string.h>

enum { DEVICE, NAME, BUS_STATE, DRIVE_STATE, CONTROL, STATUS, MODE, CYCLE, COLUMN_COUNT };
enum { TABLE_ROW = 3, GAP = 2, LEAST_NAME_WIDTH = 4, LEAST_FINDING_ROWS = 6, MESSAGE_INDENT = 9 };

/* Shorter pauses are normal on a CANopen bus. */
#define NOTABLE_SILENCE_NS (2 * DEC_NS_PER_S)

typedef struct {
    char text[COLUMN_COUNT][DEC_NAME_SIZE];
    screen_style style[COLUMN_COUNT];
} table_row;

typedef struct {
    screen *screen;
    int rows;
    int columns;
    const run_stats *run;
} canvas;

static const table_row headings = {
    .text = {"Device", "Name", "Bus", "Drive", "Control", "Status", "Mode", "Cycle"}};

static const screen_style tone_styles[] = {[DEC_TONE_RUNNING] = SCREEN_GOOD,
                                           [DEC_TONE_STOPPING] = SCREEN_WARNING,
                                           [DEC_TONE_FAULT] = SCREEN_BAD};
static const screen_style severity_styles[] = {SCREEN_PLAIN, SCREEN_WARNING, SCREEN_BAD};

static void put_line(const canvas *on, int row, screen_style style, const char *text)
{
    screen_put(on->screen, row, 0, on->columns, style, text);
}

static void draw_title(const canvas *on)
{
    const run_stats *run = on->run;
    const dec_summary *summary = dec_engine_summary(run->engine);
    int64_t uptime_s = run->uptime_ns / DEC_NS_PER_S;
    g_autoptr(GString) text = g_string_new("drivetrace  ");
    dec_text_printable(text, run->source);
    g_string_append_printf(text, "  %" PRId64 ":%02d:%02d  ", uptime_s / 3600,
                           (int)(uptime_s / 60 % 60), (int)(uptime_s % 60));
    dec_text_count(text, summary->frames, "frame");
    g_string_append_printf(text, "  %" PRIu64 "/s  %" PRIu64 " dropped", run->frames_per_s,
                           summary->dropped_frames);
    if (run->recording) {
        g_string_append_printf(text, "  %" PRIu64 " saved", run->recordings);
    }
    put_line(on, 0, SCREEN_BAR, text->str);
}

static void draw_verdict(const canvas *on)
{
    const dec_summary *summary = dec_engine_summary(on->run->engine);
    screen_style style = summary->findings[DEC_SEVERITY_ERROR] > 0     ? SCREEN_BAD
                         : summary->findings[DEC_SEVERITY_WARNING] > 0 ? SCREEN_WARNING
                                                                       : SCREEN_GOOD;
    g_autoptr(GString) text = g_string_new(NULL);
    dec_text_tally(text, summary->findings);
    if (dec_engine_bus_frames(on->run->engine) == 0) {
        dec_text_frame_kinds(g_string_assign(text, "No "));
        g_string_append(text, " frame yet");
        style = SCREEN_PLAIN;
    } else if (on->run->silence_ns >= NOTABLE_SILENCE_NS) {
        g_string_append(text, ". No frame for ");
        g_string_append(text,
                        dec_duration_fine(on->run->silence_ns / DEC_NS_PER_S * DEC_NS_PER_S).text);
        g_string_append(text, "; the states are the last ones seen.");
        style = MAX(style, SCREEN_WARNING);
    }
    text->str[0] = g_ascii_toupper(text->str[0]);
    put_line(on, 1, style, text->str);
}

static void draw_coverage(const canvas *on)
{
    if (dec_engine_bus_frames(on->run->engine) > 0) {
        g_autoptr(GString) text = g_string_new(NULL);
        report_append_coverage(text, on->run->engine);
        put_line(on, 2, report_has_gaps(on->run->engine) ? SCREEN_WARNING : SCREEN_PLAIN,
                 text->str);
    }
}

/* For each device and each network, what repeats most often. */
static GHashTable *find_cycles(const dec_engine *engine)
{
    GHashTable *cycles = g_hash_table_new(NULL, NULL);
    const dec_timing *timing;
    for (size_t i = 0; (timing = dec_engine_timing(engine, i)) != NULL; i++) {
        const void *owner = timing->device != NULL ? (const void *)timing->device : timing->network;
        const dec_timing *best = g_hash_table_lookup(cycles, owner);
        if (timing->period.count > (best != NULL ? best->period.count : 0)) {
            g_hash_table_insert(cycles, (void *)owner, (void *)timing);
        }
    }
    return cycles;
}

static void set_text(table_row *row, int column, const char *text)
{
    g_strlcpy(row->text[column], text != NULL ? text : "", sizeof row->text[column]);
}

static void set_state(table_row *row, int column, const dec_timeline *timeline)
{
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    if (last == NULL) {
        set_text(row, column, "?");
        return;
    }
    g_autoptr(GString) text = g_string_new(last->to->title);
    if (last->code > 0) {
        g_string_append_printf(text, " 0x%04" PRIX64, (uint64_t)last->code);
    } else if (last->error) {
        g_string_append(text, " error");
    }
    set_text(row, column, text->str);
    row->style[column] = last->error ? SCREEN_BAD : tone_styles[last->tone];
}

static void set_word(table_row *row, int column, int64_t word)
{
    if (word != DEC_UNKNOWN) {
        g_snprintf(row->text[column], sizeof row->text[column], "0x%04" PRIX64, (uint64_t)word);
    }
}

static void set_axis(table_row *row, const dec_axis *axis)
{
    const dec_event *mode = dec_timeline_at(axis->mode, UINT64_MAX);
    set_state(row, DRIVE_STATE, axis->state);
    set_word(row, CONTROL, axis->control_word);
    set_word(row, STATUS, axis->status_word);
    set_text(row, MODE, mode != NULL ? mode->to->name : NULL);
}

static void add_device(GArray *table, const dec_device *device, GHashTable *cycles)
{
    table_row row = {0};
    set_text(&row, DEVICE, device->id);
    set_text(&row, NAME, device->name != NULL ? device->name : device->type);
    set_state(&row, BUS_STATE, device->bus_state);
    const dec_timing *cycle = g_hash_table_lookup(cycles, device);
    cycle = cycle != NULL ? cycle : g_hash_table_lookup(cycles, device->network);
    if (cycle != NULL) {
        g_autoptr(GString) text = g_string_new(NULL);
        g_string_append(text, dec_duration_fine(cycle->period.median_ns).text);
        set_text(&row, CYCLE, text->str);
    }
    /* A lone axis shares its device's row. */
    bool several = dec_device_axis(device, 1) != NULL;
    if (!several && dec_device_axis(device, 0) != NULL) {
        set_axis(&row, dec_device_axis(device, 0));
    }
    g_array_append_val(table, row);
    const dec_axis *axis;
    for (size_t i = 0; several && (axis = dec_device_axis(device, i)) != NULL; i++) {
        row = (table_row){0};
        g_snprintf(row.text[DEVICE], sizeof row.text[DEVICE], "  axis %d", axis->number);
        set_axis(&row, axis);
        g_array_append_val(table, row);
    }
}

/* The name gives way when the screen is too narrow. */
static void measure_columns(const canvas *on, const GArray *table, int *widths)
{
    int total = -GAP;
    for (int column = 0; column < COLUMN_COUNT; column++) {
        widths[column] = (int)strlen(headings.text[column]);
        for (guint i = 0; i < table->len; i++) {
            const char *text = g_array_index(table, table_row, i).text[column];
            widths[column] = MAX(widths[column], (int)strlen(text));
        }
        total += widths[column] + GAP;
    }
    widths[NAME] = MAX(widths[NAME] - MAX(total - on->columns, 0), LEAST_NAME_WIDTH);
}

static void draw_row(const canvas *on, int at, const table_row *row, const int *widths)
{
    for (int column = 0, left = 0; column < COLUMN_COUNT; left += widths[column++] + GAP) {
        screen_put(on->screen, at, left, widths[column],
                   row == &headings ? SCREEN_HEADING : row->style[column], row->text[column]);
    }
}

/* Returns how many rows the table has. */
static int draw_devices(const canvas *on, status_view *view)
{
    const dec_engine *engine = on->run->engine;
    g_autoptr(GHashTable) cycles = find_cycles(engine);
    g_autoptr(GArray) table = g_array_new(false, false, sizeof(table_row));
    for (size_t i = 0; dec_engine_device(engine, i) != NULL; i++) {
        add_device(table, dec_engine_device(engine, i), cycles);
    }
    int widths[COLUMN_COUNT];
    measure_columns(on, table, widths);

    int count = (int)table->len;
    int free_rows = on->rows - TABLE_ROW - 4; /* two headings, a blank row and the foot */
    view->page_rows = MIN(count, MAX(free_rows - MAX(LEAST_FINDING_ROWS, free_rows / 3), 1));
    view->first_row = CLAMP(view->first_row, 0, count - view->page_rows);
    draw_row(on, TABLE_ROW, &headings, widths);
    for (int i = 0; i < view->page_rows; i++) {
        draw_row(on, TABLE_ROW + 1 + i, &g_array_index(table, table_row, view->first_row + i),
                 widths);
    }
    return count;
}

static const dec_moment *last_seen(const dec_incident *story)
{
    const dec_moment *last = &story->roots->findings[0]->last;
    for (guint i = 1; i < story->roots->count; i++) {
        const dec_finding *root = story->roots->findings[i];
        last = root->last.frame > last->frame ? &root->last : last;
    }
    return last;
}

static int latest_first(const void *one, const void *other)
{
    uint64_t left = last_seen(*(const dec_incident *const *)one)->frame;
    uint64_t right = last_seen(*(const dec_incident *const *)other)->frame;
    return (left < right) - (left > right);
}

/* Breaks the text at spaces. Returns the row after it. */
static int draw_wrapped(const canvas *on, int row, const char *text)
{
    int width = MAX(on->columns - MESSAGE_INDENT, 1);
    for (; *text != '\0' && row < on->rows - 1; text += strspn(text, " ")) {
        size_t size = strlen(text);
        if (size > (size_t)width) {
            const char *space = g_strrstr_len(text, width + 1, " ");
            size = space != NULL ? (size_t)(space - text) : strcspn(text, " ");
        }
        g_autofree char *part = g_strndup(text, size);
        screen_put(on->screen, row++, MESSAGE_INDENT, width, SCREEN_PLAIN, part);
        text += size;
    }
    return row;
}

static void word_group(GString *text, const dec_finding_group *group)
{
    const dec_finding *first = group->findings[0];
    dec_text_subject(text, first);
    if (group->count > 1) {
        g_string_append_printf(text, " and %zu more", group->count - 1);
    }
    g_string_append_printf(text, "  %s", first->rule->id);
    if (first->count > 1) {
        g_string_append(text, "  ");
        dec_text_count(text, first->count, "time");
    }
}

static int draw_incident(const canvas *on, int row, const dec_incident *story)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%-*s", MESSAGE_INDENT, dec_severity_name(story->worst));
    const dec_summary *summary = dec_engine_summary(on->run->engine);
    if (summary->timed) {
        int64_t age_s = (summary->duration_ns - MAX(last_seen(story)->time_ns, 0)) / DEC_NS_PER_S;
        g_string_append(text, dec_duration_fine(MAX(age_s, 1) * DEC_NS_PER_S).text);
        g_string_append(text, " ago  ");
    }
    word_group(text, story->roots);
    put_line(on, row, severity_styles[story->worst], text->str);
    row = draw_wrapped(on, row + 1, story->roots->findings[0]->message);
    for (guint i = 0; i < story->step_count && row < on->rows - 1; i++) {
        const dec_finding_group *group = dec_incident_step_at(story, i)->group;
        if (group != NULL) {
            g_string_printf(text, "%*s-> ", MESSAGE_INDENT, "");
            word_group(text, group);
            put_line(on, row++, SCREEN_PLAIN, text->str);
        }
    }
    return row;
}

static void draw_findings(const canvas *on, int row)
{
    g_autoptr(dec_incidents) incidents = dec_incidents_new(on->run->engine, DEC_GROUP_ALIKE);
    g_autoptr(GPtrArray) stories = g_ptr_array_new();
    for (size_t i = 0; i < dec_incidents_count(incidents); i++) {
        g_ptr_array_add(stories, (void *)dec_incidents_at(incidents, i));
    }
    g_ptr_array_sort(stories, latest_first);
    put_line(on, row++, SCREEN_HEADING,
             stories->len > 0 ? "Findings, latest first" : "No findings");
    for (guint i = 0; i < stories->len && row < on->rows - 1; i++) {
        row = draw_incident(on, row, g_ptr_array_index(stories, i));
    }
}

static void draw_foot(const canvas *on, const status_view *view, int table_rows)
{
    g_autoptr(GString) text = g_string_new("q: stop  ");
    if (table_rows > view->page_rows) {
        g_string_append_printf(text, "arrows: rows %d-%d of %d  ", view->first_row + 1,
                               view->first_row + view->page_rows, table_rows);
    }
    if (on->run->notice != NULL) {
        g_string_append(text, "| ");
        dec_text_printable(text, on->run->notice);
    }
    put_line(on, on->rows - 1, SCREEN_BAR, text->str);
}

void status_view_draw(status_view *view, const run_stats *run)
{
    canvas on = {.screen = view->screen, .run = run};
    screen_begin(on.screen, &on.rows, &on.columns);
    draw_title(&on);
    draw_verdict(&on);
    draw_coverage(&on);
    int table_rows = draw_devices(&on, view);
    draw_findings(&on, TABLE_ROW + view->page_rows + 2);
    draw_foot(&on, view, table_rows);
    screen_show(on.screen);
}

void status_view_scroll(status_view *view, screen_key key)
{
    int rows = key == SCREEN_PAGE_UP || key == SCREEN_PAGE_DOWN ? view->page_rows : 1;
    if (key == SCREEN_UP || key == SCREEN_PAGE_UP) {
        view->first_row -= rows;
    } else if (key == SCREEN_DOWN || key == SCREEN_PAGE_DOWN) {
        view->first_row += rows;
    }
}
