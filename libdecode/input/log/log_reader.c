/* Text logs: finds the format by trying each on the first lines, then reads line by line. */
#include "input/log/format.h"
#include "input/log/lines.h"

#include <inttypes.h>

enum {
    /* Guesses: a program's own messages may fill some screens before its first frame, and may
     * outnumber the frames, but not by this much. */
    UNREADABLE_LINES_TO_GIVE_UP = 1000,
    UNREADABLE_LINES_PER_FRAME = 20,
    /* About a thousand lines, in which a decimal digit or a falling delta is all but sure to come.
     */
    LOOK_AHEAD_SIZE = 64 * 1024,
    QUOTED_SIZE = 60,    /* enough to know the line again, within one line of a report */
    LONGEST_PROMPT = 200 /* a prompt stands at the start, and a long line is slow to search */
};

/* candump takes the most liberties, so it comes last. */
static const log_format *const formats[] = {&csv_format,        &trc_format,       &asc_format,
                                            &copley_format,     &busmaster_format, &kvaser_format,
                                            &python_can_format, &candump_format};
enum { FORMAT_COUNT = G_N_ELEMENTS(formats) };

/* The log as one format sees it. */
typedef struct {
    const log_format *format;
    void *state;
    const char *title;
    log_clock clock;
    /* Since the last frame: */
    uint64_t dropped;
    uint64_t unreadable;
    uint64_t first_unreadable;
    char quote[QUOTED_SIZE + 1];

    bool saw_header;
} reading;

typedef struct {
    line_reader lines;
    reading reading;
    can_channels channels;
    bool holds_first_frame;
    bool timed;
    uint8_t last_sizes[CAN_SFF_MASK + 1];
} log_state;

/* "user@host:~$ candump can0", "$ ...", "PS C:\> ...", and what ends or fences a paste. */
static bool is_pasted(text line)
{
    line.end = line.at + MIN(text_size(line), LONGEST_PROMPT);
    text rest = line;
    return text_is_any(text_peek(line), "$ % ...") || text_starts(line, "```") ||
           text_contains(line, "candump ") || text_contains(line, "cansend ") ||
           text_starts(line, "script started") || text_starts(line, "script done") ||
           (text_seek(&rest, "@") && (text_contains(rest, "$") || text_contains(rest, "#"))) ||
           (text_seek(&rest, ":\\") && text_contains(rest, ">"));
}

static line_kind parse_line(const log_format *format, void *state, text line, log_line *out)
{
    memset(out, 0, offsetof(log_line, can.data));
    /* The terminal echoes Ctrl-C in front of the last frame. */
    if (text_take(&line, "^c")) {
        line = text_trim(line);
    }
    if (text_empty(line) || text_starts(line, "//")) {
        return LINE_OTHER;
    }
    line_kind kind = format->read(state, line, out);
    if (kind == LINE_UNREADABLE) {
        out->time.kind = LOG_TIME_NONE;
        return *line.at == '#' || is_pasted(line) ? LINE_OTHER : kind;
    }
    return kind;
}

static void note_line(reading *view, line_kind kind, const log_line *parsed, uint64_t number,
                      text line)
{
    view->dropped += parsed->dropped;
    if (parsed->title != NULL) {
        view->title = parsed->title;
    }
    if (kind == LINE_HEADER && !view->saw_header) {
        view->saw_header = true;
        view->unreadable = 0;
    } else if (kind == LINE_UNREADABLE && view->unreadable++ == 0) {
        size_t size = MIN(text_size(line), QUOTED_SIZE);
        view->first_unreadable = number;
        memcpy(view->quote, line.at, size);
        view->quote[size] = '\0';
    } else if (kind == LINE_OTHER && parsed->time.kind != LOG_TIME_NONE) {
        log_clock_read(&view->clock, &parsed->time);
    }
}

static void report_damage(capture *in, reading *view)
{
    if (view->unreadable > 0) {
        g_autofree char *quote = dec_printable(view->quote, strlen(view->quote));
        capture_damage(in, DEC_DAMAGE_MALFORMED, view->unreadable,
                       "Line %" PRIu64 " cannot be read as %s: \"%s\".", view->first_unreadable,
                       view->title, quote);
    }
    if (view->dropped > 0) {
        capture_damage(in, DEC_DAMAGE_DROPPED, view->dropped,
                       "The logger says that it lost %" PRIu64 " frame%s.", view->dropped,
                       view->dropped == 1 ? "" : "s");
    }
    view->unreadable = view->dropped = 0;
}

static bool deliver(capture *in, log_state *log, log_line *parsed)
{
    if (parsed->time.kind != LOG_TIME_NONE) {
        in->frame.time_ns = log_clock_read(&log->reading.clock, &parsed->time);
        log->timed = true;
    } else if (!log->timed) {
        parsed->can.flags |= DEC_FRAME_NO_TIME;
    }
    log->last_sizes[parsed->can.id & CAN_SFF_MASK] = parsed->can.size;
    return can_deliver(in, &log->channels, &parsed->can);
}

/* Many whole files lack the last line break, so that alone is no sign of a cut. */
static bool is_cut(const log_state *log, line_kind kind, const log_line *parsed)
{
    return log->lines.unfinished &&
           (kind == LINE_UNREADABLE || parsed->looks_cut ||
            log->lines.bytes->state != SOURCE_ENDED ||
            (kind == LINE_FRAME && parsed->unsized &&
             parsed->can.size < log->last_sizes[parsed->can.id & CAN_SFF_MASK]));
}

static bool next_frame(capture *in, void *opaque)
{
    log_state *log = opaque;
    reading *view = &log->reading;
    if (log->holds_first_frame) {
        log->holds_first_frame = false;
        report_damage(in, view);
        return true;
    }
    log_line parsed;
    for (text line; lines_next(&log->lines, &line);) {
        line_kind kind = parse_line(view->format, view->state, line, &parsed);
        if (is_cut(log, kind, &parsed)) {
            capture_cut(in);
        } else if (kind == LINE_FRAME) {
            report_damage(in, view);
            return deliver(in, log, &parsed);
        } else {
            note_line(view, kind, &parsed, log->lines.number, line);
        }
    }
    report_damage(in, view);
    if (log->lines.too_long) {
        capture_fail(in, DEC_ERROR_LIMIT, "line %" PRIu64 " is longer than the limit of 1 MiB",
                     log->lines.number);
    }
    return false;
}

/* The first frame alone does not tell deltas from plain times, or decimal from hexadecimal. Nor
 * does it tell a log from another file with a line that looks like a frame: false for such a one.
 */
static bool look_ahead(const capture *in, reading *view)
{
    if (!in->is_stream) {
        source_need(in->bytes, LOOK_AHEAD_SIZE);
    }
    source ahead = {
        .at = in->bytes->at, .left = MIN(in->bytes->left, LOOK_AHEAD_SIZE), .state = SOURCE_ENDED};
    line_reader lines = {.bytes = &ahead};
    g_autofree void *copy = g_memdup2(view->state, view->format->state_size);
    void *state = view->format->learns_ahead ? view->state : copy;
    uint64_t counts[LINE_OTHER + 1] = {[LINE_FRAME] = 1, [LINE_UNREADABLE] = view->unreadable};
    log_line parsed;
    for (text line; lines_next(&lines, &line) && !lines.unfinished;) {
        counts[parse_line(view->format, state, line, &parsed)]++;
        if (parsed.time.kind > LOG_TIME_PLAIN) {
            log_clock_weigh(&view->clock, &parsed.time);
        }
    }
    view->clock.last_weighed_ns = 0;
    lines_clear(&lines);
    return in->is_stream || view->saw_header ||
           counts[LINE_UNREADABLE] <= counts[LINE_FRAME] * UNREADABLE_LINES_PER_FRAME;
}

static void refuse_format(capture *in)
{
    capture_fail(in, DEC_ERROR_INVALID, "unknown format; the known ones are " CAPTURE_FORMATS);
}

static void hold_first_frame(capture *in, log_state *log, text line)
{
    reading *view = &log->reading;
    g_autofree char *kept = g_memdup2(line.at, text_size(line));
    line = (text){kept, kept + text_size(line)};
    if (!look_ahead(in, view)) {
        refuse_format(in);
        return;
    }
    log_line parsed;
    line_kind kind = parse_line(view->format, view->state, line, &parsed);
    note_line(view, kind, &parsed, log->lines.number, line);
    if (is_cut(log, kind, &parsed)) {
        capture_cut(in);
    } else if (kind == LINE_FRAME) {
        log->holds_first_frame = deliver(in, log, &parsed);
    }
}

/* Leaves `line` at the first frame, or empty when the log has a header and no frame. */
static reading *find_format(line_reader *lines, reading views[FORMAT_COUNT], text *line)
{
    for (bool hope = true; hope && lines_next(lines, line);) {
        hope = false;
        for (reading *view = views; view < views + FORMAT_COUNT; view++) {
            log_line parsed;
            line_kind kind = parse_line(view->format, view->state, *line, &parsed);
            note_line(view, kind, &parsed, lines->number, *line);
            if (kind == LINE_FRAME) {
                return view;
            }
            hope |= view->unreadable < UNREADABLE_LINES_TO_GIVE_UP;
        }
    }
    *line = (text){0};
    for (reading *view = views; view < views + FORMAT_COUNT; view++) {
        if (view->saw_header) {
            return view;
        }
    }
    return NULL;
}

static void open_log(capture *in, void *opaque)
{
    log_state *log = opaque;
    log->lines.bytes = in->bytes = lines_decode(in->bytes);
    reading views[FORMAT_COUNT];
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        views[i] = (reading){.format = formats[i],
                             .state = g_malloc0(formats[i]->state_size),
                             .title = formats[i]->name};
    }
    text line;
    reading *found = find_format(&log->lines, views, &line);
    if (found == NULL) {
        refuse_format(in);
    } else if (text_empty(line) && found->unreadable > 0) {
        g_autofree char *quote = dec_printable(found->quote, strlen(found->quote));
        capture_fail(in, DEC_ERROR_INVALID,
                     "no frame was found; line %" PRIu64 " cannot be read as %s: \"%s\"",
                     found->first_unreadable, found->title, quote);
    } else {
        log->reading = *found;
        found->state = NULL;
        if (!text_empty(line)) {
            hold_first_frame(in, log, line);
        }
        log->reading.saw_header = true;
        in->format = log->reading.title;
    }
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        g_free(views[i].state);
    }
}

static void close_log(void *opaque)
{
    log_state *log = opaque;
    lines_clear(&log->lines);
    can_channels_clear(&log->channels);
    g_free(log->reading.state);
}

const capture_reader text_log_reader = {
    .state_size = sizeof(log_state), .open = open_log, .next = next_frame, .close = close_log};
