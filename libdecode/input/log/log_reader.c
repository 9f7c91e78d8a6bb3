/* Text logs: finds the format by trying each on the first lines, then reads line by line. */
#include "input/log/format.h"
#include "input/log/lines.h"
#include "input/log/paste.h"

#include <inttypes.h>

enum {
    /* Guesses: a program's own messages may fill some screens before its first frame, and may
     * outnumber the frames, but not by this much. */
    UNREADABLE_LINES_TO_GIVE_UP = 1000,
    UNREADABLE_LINES_PER_FRAME = 20,
    UNREADABLE_LINES_PER_ROW = 2, /* of a table, whose rows are easier to mistake */
    /* About a thousand lines, in which a decimal digit or a falling delta is all but sure to come.
     */
    LOOK_AHEAD_SIZE = 64 * 1024,
    QUOTED_SIZE = 60 /* enough to know the line again, within one line of a report */
};

/* Those that take the most liberties come last. */
static const log_format *const formats[] = {&csv_format,        &trc_format,       &asc_format,
                                            &copley_format,     &busmaster_format, &kvaser_format,
                                            &python_can_format, &candump_format,   &table_format};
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
    uint64_t omission; /* the number of a line that stands for others */
    char quote[QUOTED_SIZE + 1];

    bool saw_header;
    bool ruled_out;
} reading;

typedef struct {
    line_reader lines;
    reading reading;
    can_channels channels;
    bool holds_first_frame;
    bool timed;
    uint8_t last_sizes[CAN_SFF_MASK + 1];
} log_state;

static inline line_kind read_line(const log_format *format, void *state, text line, log_line *out)
{
    memset(out, 0, offsetof(log_line, can.data));
    if (text_empty(line) || text_starts(line, "//")) {
        return LINE_OTHER;
    }
    line_kind kind = format->read(state, line, out);
    /* A level of logging has the place where candump has the interface. */
    char first = kind == LINE_FRAME ? text_first(out->can.channel) : '\0';
    if (G_UNLIKELY(g_ascii_isalpha(first) && first != 'c' &&
                   paste_starts_with_level(out->can.channel))) {
        return LINE_UNREADABLE;
    }
    return kind;
}

/* A table would take the rest of any sentence that ends in a number. */
static bool is_sure(const log_format *format, const log_line *parsed)
{
    return format != &table_format || parsed->can.size > 0 || !parsed->unsized;
}

static line_kind read_after_prefix(const log_format *format, void *state, text line, log_line *out)
{
    for (text rest = line; paste_skip_prefix(line, &rest);) {
        if (read_line(format, state, rest, out) == LINE_FRAME && is_sure(format, out)) {
            if (out->time.kind == LOG_TIME_NONE) {
                paste_read_time((text){line.at, rest.at}, &out->time);
            }
            return LINE_FRAME;
        }
    }
    return LINE_UNREADABLE;
}

static line_kind read_pasted(const log_format *format, void *state, text line, log_line *out)
{
    text inner = paste_unquote(line);
    line_kind kind =
        text_size(inner) < text_size(line) ? read_line(format, state, inner, out) : LINE_UNREADABLE;
    if (kind == LINE_UNREADABLE && text_first(inner) != '#') {
        kind = read_after_prefix(format, state, inner, out);
    }
    if (kind != LINE_UNREADABLE) {
        return kind;
    }
    memset(out, 0, offsetof(log_line, can.data));
    out->omits = paste_is_omission(inner);
    return out->omits || paste_is_aside(inner) ? LINE_OTHER : LINE_UNREADABLE;
}

static line_kind parse_line(const log_format *format, void *state, text line, log_line *out)
{
    /* The terminal echoes Ctrl-C in front of the last frame. */
    if (text_take(&line, "^c")) {
        line = text_trim(line);
    }
    char first = text_first(line);
    if (G_UNLIKELY(first == '>' || first == '`')) {
        line = paste_unquote(line);
    }
    line_kind kind = read_line(format, state, line, out);
    return G_LIKELY(kind != LINE_UNREADABLE) ? kind : read_pasted(format, state, line, out);
}

static void note_line(reading *view, line_kind kind, const log_line *parsed, uint64_t number,
                      text line)
{
    view->dropped += parsed->dropped;
    view->omission = parsed->omits ? number : view->omission;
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

static const char *short_title(const reading *view)
{
    return view->format == &table_format ? "a row of the table" : view->title;
}

static void report_damage(input_file *in, reading *view, bool before_frame)
{
    if (view->unreadable > 0) {
        g_autofree char *quote = dec_printable(view->quote, strlen(view->quote));
        input_damage(in, DEC_DAMAGE_MALFORMED, view->unreadable,
                     "Line %" PRIu64 " cannot be read as %s: \"%s\".", view->first_unreadable,
                     short_title(view), quote);
    }
    if (view->dropped > 0) {
        input_damage(in, DEC_DAMAGE_DROPPED, view->dropped,
                     "The logger says that it lost %" PRIu64 " frame%s.", view->dropped,
                     view->dropped == 1 ? "" : "s");
    }
    if (view->omission > 0 && before_frame && in->frame.number > 0) {
        input_damage(in, DEC_DAMAGE_DROPPED, 0,
                     "Line %" PRIu64 " stands for frames that were left out, so that gap was not "
                     "judged.",
                     view->omission);
    }
    view->unreadable = view->dropped = view->omission = 0;
}

static bool deliver(input_file *in, log_state *log, log_line *parsed)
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

static bool next_frame(input_file *in, void *opaque)
{
    log_state *log = opaque;
    reading *view = &log->reading;
    if (log->holds_first_frame) {
        log->holds_first_frame = false;
        report_damage(in, view, true);
        return true;
    }
    log_line parsed;
    for (text line; lines_next(&log->lines, &line);) {
        line_kind kind = parse_line(view->format, view->state, line, &parsed);
        if (is_cut(log, kind, &parsed)) {
            input_cut(in);
        } else if (kind == LINE_FRAME) {
            report_damage(in, view, true);
            return deliver(in, log, &parsed);
        } else {
            note_line(view, kind, &parsed, log->lines.number, line);
        }
    }
    if (view->unreadable >= UNREADABLE_LINES_TO_GIVE_UP) {
        input_fail(in, DEC_ERROR_INVALID, "from line %" PRIu64 " on, it cannot be read as %s",
                   view->first_unreadable, short_title(view));
    }
    report_damage(in, view, false);
    if (log->lines.too_long) {
        input_fail(in, DEC_ERROR_LIMIT, "line %" PRIu64 " is longer than the limit of 1 MiB",
                   log->lines.number);
    }
    return false;
}

typedef struct {
    uint64_t of_kind[LINE_OTHER + 1];
} line_counts;

/* Reads the lines that follow, and takes none. `clock` may be NULL. */
static line_counts count_ahead(const input_file *in, const log_format *format, void *state,
                               log_clock *clock)
{
    source ahead = {
        .at = in->bytes->at, .left = MIN(in->bytes->left, LOOK_AHEAD_SIZE), .state = SOURCE_ENDED};
    line_reader lines = {.bytes = &ahead};
    line_counts counts = {0};
    log_line parsed;
    for (text line; lines_next(&lines, &line) && !lines.unfinished;) {
        counts.of_kind[parse_line(format, state, line, &parsed)]++;
        if (clock != NULL && parsed.time.kind > LOG_TIME_PLAIN) {
            log_clock_weigh(clock, &parsed.time);
        }
    }
    lines_clear(&lines);
    return counts;
}

/* A table fits a stray line above the frames of a stricter format, and often those frames too. */
static bool has_rival(const input_file *in, const reading views[FORMAT_COUNT], uint64_t frames)
{
    for (const reading *view = views; view->format != &table_format; view++) {
        g_autofree void *copy = g_memdup2(view->state, view->format->state_size);
        uint64_t rival = count_ahead(in, view->format, copy, NULL).of_kind[LINE_FRAME];
        if (view->saw_header || rival * 2 >= frames) {
            return true;
        }
    }
    return false;
}

/* The first frame alone does not tell deltas from plain times, or decimal from hexadecimal. Nor
 * does it tell a log from another file with a line that looks like a frame: false for such a one.
 */
static bool look_ahead(const input_file *in, const reading views[FORMAT_COUNT], reading *view)
{
    const log_format *format = view->format;
    g_autofree void *copy = g_memdup2(view->state, format->state_size);
    line_counts counts =
        count_ahead(in, format, format->learns_ahead ? view->state : copy, &view->clock);
    view->clock.last_weighed_ns = 0;
    uint64_t frames = counts.of_kind[LINE_FRAME] + 1;
    uint64_t unreadable = counts.of_kind[LINE_UNREADABLE] + view->unreadable;
    if (format->settle != NULL && !format->settle(view->state)) {
        return false;
    }
    if (format == &table_format) {
        return view->saw_header ||
               (unreadable <= frames * UNREADABLE_LINES_PER_ROW && !has_rival(in, views, frames));
    }
    return in->is_stream || view->saw_header || unreadable <= frames * UNREADABLE_LINES_PER_FRAME;
}

static void refuse_format(input_file *in)
{
    input_fail(in, DEC_ERROR_INVALID, "unknown format; the known ones are " INPUT_FORMATS);
}

static void hold_first_frame(input_file *in, log_state *log, text line)
{
    reading *view = &log->reading;
    log_line parsed;
    line_kind kind = parse_line(view->format, view->state, line, &parsed);
    note_line(view, kind, &parsed, log->lines.number, line);
    in->format_is_guessed = parsed.title_is_guess;
    if (is_cut(log, kind, &parsed)) {
        input_cut(in);
    } else if (kind == LINE_FRAME) {
        log->holds_first_frame = deliver(in, log, &parsed);
    }
}

/* The format that finds a frame on the line. NULL with `give_up` when the file is no log. */
static reading *try_formats(input_file *in, uint64_t number, reading views[FORMAT_COUNT], text line,
                            bool *give_up)
{
    *give_up = true;
    for (reading *view = views; view < views + FORMAT_COUNT; view++) {
        log_line parsed;
        line_kind kind = parse_line(view->format, view->state, line, &parsed);
        note_line(view, kind, &parsed, number, line);
        if (kind == LINE_FRAME && !view->ruled_out) {
            if (!in->is_stream) {
                source_need(in->bytes, LOOK_AHEAD_SIZE);
            }
            if (look_ahead(in, views, view)) {
                return view;
            }
            view->ruled_out = !in->is_stream; /* which had no lines to look at */
        }
        *give_up &= view->ruled_out || view->unreadable >= UNREADABLE_LINES_TO_GIVE_UP;
    }
    return NULL;
}

/* Leaves the line of the first frame in `first`, or nothing when the log has only a header. */
static reading *find_format(input_file *in, line_reader *lines, reading views[FORMAT_COUNT],
                            GString *first)
{
    bool give_up = false;
    for (text line; !give_up && lines_next(lines, &line);) {
        g_string_append_len(g_string_truncate(first, 0), line.at, (gssize)text_size(line));
        reading *found = try_formats(in, lines->number, views,
                                     (text){first->str, first->str + first->len}, &give_up);
        if (found != NULL) {
            return found;
        }
    }
    g_string_truncate(first, 0);
    for (reading *view = views; view < views + FORMAT_COUNT; view++) {
        if (view->saw_header) {
            return view;
        }
    }
    return NULL;
}

static void open_log(input_file *in, void *opaque)
{
    log_state *log = opaque;
    log->lines.bytes = in->bytes = lines_decode(in->bytes);
    reading views[FORMAT_COUNT];
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        views[i] = (reading){.format = formats[i],
                             .state = g_malloc0(formats[i]->state_size),
                             .title = formats[i]->name};
    }
    g_autoptr(GString) first = g_string_new(NULL);
    reading *found = find_format(in, &log->lines, views, first);
    text line = {first->str, first->str + first->len};
    if (found == NULL) {
        refuse_format(in);
    } else if (text_empty(line) && found->unreadable > 0) {
        g_autofree char *quote = dec_printable(found->quote, strlen(found->quote));
        input_fail(in, DEC_ERROR_INVALID,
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

const file_reader text_log_reader = {
    .state_size = sizeof(log_state), .open = open_log, .next = next_frame, .close = close_log};
