/* The text report's timelines. Those that went alike are told once, and so is a loop. */
#include "lookup.h"
#include "report/groups.h"
#include "report/text.h"

#include <inttypes.h>

enum {
    INDENT = 2,
    ROW_INDENT = 4,

    STATE_WIDTH = 24,
    MOST_GROUPS = 24,
    HEAD_ROWS = 10,
    TAIL_ROWS = 8,
    LONGEST_LOOP = 12,
    FEWEST_FOLDED = 4 /* events that a loop has to save */

};

/* An event, or a remark in place of events. */
typedef struct {
    enum { ROW_EVENT, ROW_LOOP, ROW_FOLDED } kind;
    size_t index;   /* of the event; of a loop's last event */
    size_t period;  /* of a loop */
    uint64_t count; /* of the events that it stands for */
} row;

static bool is_same_step(const dec_timeline *timeline, size_t one_index, size_t other_index)
{
    const dec_event *one = dec_timeline_event(timeline, one_index);
    const dec_event *other = dec_timeline_event(timeline, other_index);
    return one->to == other->to && one->error == other->error && one->code == other->code;
}

/* The loop from `first` on that saves most rows: all of its rounds but the first. */
static row find_loop(const dec_timeline *timeline, size_t first, size_t end)
{
    row best = {.kind = ROW_LOOP};
    for (size_t period = 2; period <= LONGEST_LOOP; period++) {
        size_t next = first + period;
        while (next < end && is_same_step(timeline, next, next - period)) {
            next++;
        }
        size_t saved = (next - first - period) / period * period;
        if (saved > best.count) {
            best = (row){ROW_LOOP, first + period + saved - 1, period, saved};
        }
    }
    return best;
}

static void add_rows(GArray *rows, const dec_timeline *timeline, size_t next, size_t end, bool fold)
{
    while (next < end) {
        row loop = fold ? find_loop(timeline, next, end) : (row){0};
        bool loops = loop.count >= FEWEST_FOLDED;
        for (size_t stop = next + (loops ? loop.period : 1); next < stop; next++) {
            row event = {.kind = ROW_EVENT, .index = next, .count = 1};
            g_array_append_val(rows, event);
        }
        if (loops) {
            g_array_append_val(rows, loop);
            next += loop.count;
        }
    }
}

static GArray *plan_rows(const dec_timeline *timeline, bool fold)
{
    GArray *rows = g_array_new(FALSE, FALSE, sizeof(row));
    size_t head = timeline->folded > 0 ? timeline->folded_after : timeline->event_count;
    add_rows(rows, timeline, 0, head, fold);
    if (timeline->folded > 0) {
        row folded = {.kind = ROW_FOLDED, .count = timeline->folded};
        g_array_append_val(rows, folded);
        add_rows(rows, timeline, head, timeline->event_count, fold);
    }
    return rows;
}

/* NULL also among the commands that were folded away. */
static const dec_event *command_at(const dec_axis *axis, const dec_event *state)
{
    const dec_timeline *commands = axis->command;
    const dec_event *command = dec_timeline_as_of(commands, &state->at);
    bool is_before_fold = command != NULL && commands->folded > 0 &&
                          command == dec_timeline_event(commands, commands->folded_after - 1);
    return is_before_fold && command->at.frame != state->at.frame ? NULL : command;
}

/* A drive's status word, and then its error code or the new command that it was answering. */
static void add_words(page *sheet, const dec_event *event, const dec_event *before)
{
    const dec_axis *axis = lookup_axis(event->timeline->device, event->timeline->axis);
    const dec_event *command = command_at(axis, event);
    size_t start = sheet->line->len;
    if (event->word != DEC_UNKNOWN) {
        page_add(sheet, "0x%04" PRIX64 "  ", (uint64_t)event->word);
    }
    if (event->code > 0) {
        page_add(sheet, "error ");
        dec_text_code(sheet->line, event);
    } else if (command != NULL && before != NULL && command != command_at(axis, before)) {
        page_add(sheet, "after 0x%04" PRIX64 " %s", (uint64_t)command->word, command->to->title);
    }
    page_paint_since(sheet, INK_FAINT, start);
}

/* Returns the column where further lines begin. */
static size_t add_state(page *sheet, const dec_event *event, size_t index, size_t column)
{
    bool is_drive = event->timeline->kind == DEC_TIMELINE_DRIVE;
    size_t start = sheet->line->len;
    if (is_drive) {
        page_add(sheet, "%s", event->to->title);
    } else if (event->timeline->kind == DEC_TIMELINE_COMMAND) {
        page_add(sheet, "0x%04" PRIX64 " %s", (uint64_t)event->word, event->to->title);
    } else {
        dec_text_state(sheet->line, event);
    }
    page_paint_since(sheet, event->error ? INK_ERROR : tone_ink(event->tone), start);
    if (is_drive) {
        column = page_tab(sheet, column + STATE_WIDTH);
        add_words(sheet, event, index > 0 ? dec_timeline_event(event->timeline, index - 1) : NULL);
    }
    return column;
}

/* In columns as wide as the capture's last time and frame. Returns the column after them. */
static size_t add_moment(page *sheet, const dec_moment *at, const dec_summary *summary)
{
    g_autoptr(GString) text = g_string_new(NULL);
    page_tab(sheet, ROW_INDENT);
    if (summary->timed) {
        dec_text_time(text, summary->duration_ns);
        int width = (int)text->len;
        dec_text_time(g_string_truncate(text, 0), at->time_ns);
        page_add(sheet, "%*s  ", width, text->str);
    }
    g_string_printf(text, "%" PRIu64, summary->frames);
    page_add(sheet, "frame %-*s ", (int)text->len, dec_frame_name(at->frame).text);
    return page_tab(sheet, 0);
}

static void write_event(page *sheet, const GPtrArray *group, size_t index,
                        const dec_summary *summary)
{
    const dec_event *first = dec_timeline_event(group->pdata[0], index);
    const dec_event *last = first;
    for (guint i = 1; i < group->len; i++) {
        const dec_event *event = dec_timeline_event(group->pdata[i], index);
        first = dec_moment_before(&event->at, &first->at) ? event : first;
        last = dec_moment_after(&event->at, &last->at) ? event : last;
    }
    size_t column = add_moment(sheet, &first->at, summary);
    size_t indent = add_state(sheet, first, index, column);
    if (last->at.clock_ns - first->at.clock_ns >= TEXT_NOTABLE_LAG_NS) {
        page_tab(sheet, column + STATE_WIDTH);
        page_add(sheet, "(%s at ", last->timeline->device->id);
        dec_text_time(sheet->line, last->at.time_ns);
        page_add(sheet, ")");
    }
    page_end(sheet, indent);
}

static void write_remark(page *sheet, const dec_timeline *timeline, const row *remark, bool timed)
{
    page_tab(sheet, ROW_INDENT);
    page_add(sheet, "... ");
    if (remark->kind == ROW_LOOP) {
        page_add(sheet, "the last %zu steps repeat ", remark->period);
        dec_text_count(sheet->line, remark->count / remark->period, "more time");
        page_add(sheet, ", until ");
        dec_text_when(sheet->line, &dec_timeline_event(timeline, remark->index)->at, timed);
    } else {
        dec_text_count(sheet->line, remark->count, "change");
        page_add(sheet, " folded to bound memory");
    }
    page_end(sheet, ROW_INDENT);
}

static void write_title(page *sheet, const GPtrArray *group)
{
    g_autoptr(GArray) list = device_list_new();
    for (guint i = 0; i < group->len; i++) {
        const dec_timeline *timeline = group->pdata[i];
        device_list_add(list, timeline->device, timeline->axis);
    }
    page_tab(sheet, INDENT);
    size_t start = sheet->line->len;
    device_list_name(sheet->line, list);
    page_paint_since(sheet, INK_STRONG, start);
    page_add(sheet, "  %s", ((const dec_timeline *)group->pdata[0])->machine);
    page_end(sheet, ROW_INDENT);
}

/* Where the rows resume after a cut: never between a loop's first round and its remark. */
static size_t find_tail(const GArray *rows)
{
    if (rows->len <= HEAD_ROWS + TAIL_ROWS + FEWEST_FOLDED) {
        return 0;
    }
    size_t tail = rows->len - TAIL_ROWS;
    for (size_t i = rows->len - TAIL_ROWS; i < rows->len; i++) {
        tail = MIN(tail, i - g_array_index(rows, row, i).period);
    }
    return tail;
}

static void write_group(page *sheet, const GPtrArray *group, const report *subject)
{
    const dec_timeline *timeline = group->pdata[0];
    const dec_summary *summary = dec_engine_summary(subject->engine);
    g_autoptr(GArray) rows = plan_rows(timeline, !subject->verbose);
    size_t tail = subject->verbose ? 0 : find_tail(rows);
    write_title(sheet, group);
    uint64_t left_out = 0;
    for (size_t i = 0; i < rows->len; i++) {
        const row *next = &g_array_index(rows, row, i);
        if (i >= HEAD_ROWS && i < tail && next->kind != ROW_FOLDED) {
            left_out += next->count;
            continue;
        }
        text_left_out(sheet, ROW_INDENT, left_out, "change");
        left_out = 0;
        if (next->kind == ROW_EVENT) {
            write_event(sheet, group, next->index, summary);
        } else {
            write_remark(sheet, timeline, next, summary->timed);
        }
    }
}

static void likeness(GString *key, const void *item)
{
    const dec_timeline *timeline = item;
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_MD5);
    for (size_t i = 0; i < timeline->event_count; i++) {
        const dec_event *event = dec_timeline_event(timeline, i);
        const int64_t error[] = {event->error, event->code};
        g_checksum_update(sum, (const guchar *)event->to->name, -1);
        g_checksum_update(sum, (const guchar *)error, sizeof error);
    }
    g_string_printf(key, "%s %s %zu %" PRIu64 " %s", timeline->device->network->id,
                    timeline->machine, timeline->event_count, timeline->folded,
                    g_checksum_get_string(sum));
}

/* Commands show beside the states that they led to, and a mode that never changed with its axis. */
static bool is_told(const dec_timeline *timeline)
{
    return timeline->kind == DEC_TIMELINE_BUS || timeline->kind == DEC_TIMELINE_DRIVE ||
           timeline->kind == DEC_TIMELINE_INDICATOR ||
           (timeline->kind == DEC_TIMELINE_MODE && timeline->event_count > 2) ||
           (timeline->kind == DEC_TIMELINE_COMMAND &&
            lookup_axis(timeline->device, timeline->axis)->state == NULL);
}

static bool has_trouble(const dec_timeline *timeline)
{
    for (size_t i = 0; i < timeline->event_count; i++) {
        const dec_event *event = dec_timeline_event(timeline, i);
        if (event->error || event->tone == DEC_TONE_FAULT) {
            return true;
        }
    }
    return false;
}

void text_timelines(page *sheet, const report *subject)
{
    g_autoptr(GPtrArray) timelines = g_ptr_array_new();
    const dec_timeline *timeline;
    for (size_t i = 0; (timeline = dec_engine_timeline(subject->engine, i)) != NULL; i++) {
        if (timeline->event_count > 0 && (subject->verbose || is_told(timeline))) {
            g_ptr_array_add(timelines, (void *)timeline);
        }
    }
    if (timelines->len > 0) {
        page_heading(sheet, "Timelines");
    }
    g_autoptr(GPtrArray) groups = groups_by_key(timelines, subject->verbose ? NULL : likeness);
    size_t untold = timelines->len;
    for (guint i = 0, told = 0; i < groups->len; i++) {
        const GPtrArray *group = groups->pdata[i];
        if (subject->verbose || told < MOST_GROUPS ||
            (told < 2 * MOST_GROUPS && has_trouble(group->pdata[0]))) {
            write_group(sheet, group, subject);
            untold -= group->len;
            told++;
        }
    }
    text_left_out(sheet, INDENT, untold, "timeline");
}
