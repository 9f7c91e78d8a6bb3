/* Any table with a frame on each line, whose columns are worked out from the rows:
 *
 *     57.015519  602  40 00 10 00 00 00 00 00                    pasted from some program
 *     602 8  40 00 10 00 00 00 00 00
 *     55,038000  2  00000004  1FF  8  01 00 00 00 00 00 00 00    CANHacker
 *     0  Receive  21:11:45:171  Data frame  Standard frame  000001d4  2  a0 6d    USB-CAN
 *
 * A layout says which word is the identifier, and whether a length follows it. One row may fit
 * several layouts, so the first rows vote. The time is the last word before the identifier that is
 * written like one. Unless a header names the tool, the title says what was taken for what. */
#include "input/log/table_row.h"

enum {
    ROWS_TO_DECIDE = 200,
    DECIMAL_ID_DIGITS = 4,
    CANHACKER_EXTENDED = 0x01,
    CANHACKER_REMOTE = 0x02,
    CANHACKER_FD = 0x10,
    CANHACKER_BRS = 0x20
};

/* CANHacker writes only the seconds of the minute. */
#define CANHACKER_PERIOD_NS (60 * DEC_NS_PER_S)

typedef enum { TABLE_UNNAMED, TABLE_CANHACKER, TABLE_USB_CAN } table_tool;

typedef struct {
    table_tool tool;
    int64_t time_unit_ns; /* 0 unless a header says */
    uint32_t votes[TABLE_ID_PLACES][2];
    uint32_t rows;
    table_layout layout;
    bool lengths_agree;     /* some length has been followed by that many bytes */
    bool looks_hexadecimal; /* some byte could be nothing else */
    bool hexadecimal_ids;
    bool decimal_ids;
    bool title_is_due;
    char title[160];
} table_state;

static void weigh_id(table_state *state, const table_frame *frame)
{
    uint32_t id;
    if (frame->id_is_marked || *frame->id.at == '0' || !text_number(frame->id, 10, &id)) {
        state->hexadecimal_ids = true;
    } else if (text_size(frame->id) == DECIMAL_ID_DIGITS && id <= CAN_SFF_MASK) {
        state->decimal_ids = true;
    }
}

static uint32_t score(const table_state *state, table_layout layout)
{
    bool wins_ties = layout.has_length == state->lengths_agree;
    return state->votes[layout.id_place][layout.has_length] * 2 + wins_ties;
}

static void vote(table_state *state, const table_row *row)
{
    bool voted = false;
    table_layout best = state->layout;
    for (size_t i = 0; i < 2 * TABLE_ID_PLACES; i++) {
        table_layout layout = {i / 2, i % 2};
        table_frame frame;
        bool possible = layout.has_length || state->tool == TABLE_UNNAMED;
        if (possible && table_match(row, layout, &frame)) {
            voted = true;
            state->votes[layout.id_place][layout.has_length]++;
            state->lengths_agree |= layout.has_length && frame.size > 0;
            state->looks_hexadecimal |= frame.looks_hexadecimal;
        }
    }
    for (size_t i = 0; i < 2 * TABLE_ID_PLACES; i++) {
        table_layout layout = {i / 2, i % 2};
        best = score(state, layout) > score(state, best) ? layout : best;
    }
    state->layout = best;
    state->rows += voted;
}

static bool is_written_like_a_time(text word)
{
    return text_contains(word, ".") || text_contains(word, ",") || text_contains(word, ":");
}

/* Returns its place, or that of the identifier when there is none. */
static size_t read_time(const table_state *state, const table_row *row, log_line *out)
{
    int64_t unit_ns = state->time_unit_ns != 0 ? state->time_unit_ns : DEC_NS_PER_S;
    for (size_t place = state->layout.id_place; place-- > 0;) {
        text word = row->words[place];
        bool may_be_whole = state->time_unit_ns != 0 && place + 1 == state->layout.id_place;
        if (!(may_be_whole || is_written_like_a_time(word)) ||
            !parse_time(word, unit_ns, &out->time)) {
            continue;
        }
        if (state->tool == TABLE_CANHACKER) {
            out->time.period_ns = CANHACKER_PERIOD_NS;
        } else if (out->time.period_ns == 0) {
            out->time.kind = LOG_TIME_LIKELY_PLAIN;
        } else if (place > 0) {
            parse_time((text){row->words[place - 1].at, word.end}, unit_ns,
                       &out->time); /* a date */
        }
        return place;
    }
    return state->layout.id_place;
}

static const char *describe(table_state *state, const table_row *row, size_t time_place,
                            bool decimal)
{
    if (state->tool != TABLE_UNNAMED) {
        return state->tool == TABLE_CANHACKER ? "CANHacker" : "USB-CAN table";
    }
    g_strlcpy(state->title, "table, read as: ", sizeof state->title);
    for (size_t place = 0; place < state->layout.id_place; place++) {
        bool in_seconds = state->time_unit_ns == 0 && !text_contains(row->words[place], ":");
        const char *name = place != time_place ? "unused, " : in_seconds ? "seconds, " : "time, ";
        g_strlcat(state->title, name, sizeof state->title);
    }
    g_strlcat(state->title, decimal ? "decimal identifier" : "identifier", sizeof state->title);
    g_strlcat(state->title, state->layout.has_length ? ", length, data" : ", data",
              sizeof state->title);
    return state->title;
}

/* In its newer versions: time, channel, flags, identifier. */
static void read_canhacker_columns(table_row *row, log_line *out)
{
    uint32_t flags = 0;
    text_number(row->words[2], 16, &flags);
    row->channel = row->words[1];
    row->extended = flags & CANHACKER_EXTENDED;
    row->remote = flags & CANHACKER_REMOTE;
    if (flags & CANHACKER_FD) {
        out->can.fd_flags = CANFD_FDF | (flags & CANHACKER_BRS ? CANFD_BRS : 0);
    }
}

static line_kind read_row(table_state *state, table_row *row, log_line *out)
{
    if (state->tool == TABLE_CANHACKER && state->layout.id_place == 3 && row->count > 3) {
        read_canhacker_columns(row, out);
    }
    table_frame frame;
    if (state->rows == 0 || !table_match(row, state->layout, &frame)) {
        return LINE_UNREADABLE;
    }
    if (state->rows < ROWS_TO_DECIDE) {
        weigh_id(state, &frame);
    }
    bool decimal = state->decimal_ids && !state->hexadecimal_ids;
    uint32_t id;
    if (!text_number(frame.id, decimal ? 10 : 16, &id)) {
        return LINE_UNREADABLE;
    }
    can_set_id(&out->can, id, row->extended);
    out->can.flags = row->direction;
    out->can.channel = row->channel;
    out->can.size = (uint8_t)frame.size;
    memcpy(out->can.data, frame.data, frame.size);
    if (row->remote || frame.length > frame.size) {
        can_set_remote(&out->can, frame.length);
    }
    out->unsized = !state->layout.has_length;
    out->looks_cut = !row->remote && frame.length > frame.size;
    size_t time_place = read_time(state, row, out);
    if (state->title_is_due) {
        state->title_is_due = false;
        out->title = describe(state, row, time_place, decimal);
        out->title_is_guess = state->tool == TABLE_UNNAMED;
    }
    return LINE_FRAME;
}

static line_kind read_header(table_state *state, text line)
{
    bool names_columns =
        text_contains(line, "id") && text_contains(line, "data") &&
        (text_contains(line, "time") || text_contains(line, "dlc") || text_contains(line, "len"));
    bool is_canhacker =
        text_starts(line, "@ text @") ||
        (names_columns && text_starts(line, "time ") && text_contains(line, "comment"));
    if (is_canhacker) {
        state->tool = TABLE_CANHACKER;
    } else if (names_columns && text_contains(line, "frame format")) {
        state->tool = TABLE_USB_CAN;
    } else if (names_columns) {
        bool in_ms = text_contains(line, "(ms)") || text_contains(line, "[ms]");
        bool in_us = text_contains(line, "(us)") || text_contains(line, "[us]");
        state->time_unit_ns = in_ms ? DEC_NS_PER_MS : in_us ? DEC_NS_PER_US : 0;
    }
    return state->tool != TABLE_UNNAMED && (is_canhacker || names_columns) ? LINE_HEADER
           : names_columns && !text_contains(line, "0")                    ? LINE_OTHER
                                                                           : LINE_UNREADABLE;
}

static line_kind read_table(void *opaque, text line, log_line *out)
{
    table_state *state = opaque;
    if (*line.at == '@' || *line.at == '#' || *line.at == ';') {
        return read_header(state, line);
    }
    table_row row;
    table_split(line, &row);
    if (state->rows < ROWS_TO_DECIDE) {
        vote(state, &row);
    }
    line_kind kind = read_row(state, &row, out);
    return kind == LINE_UNREADABLE ? read_header(state, line) : kind;
}

/* Columns of measurements fit a layout too, but have no hexadecimal bytes. */
static bool settle(void *opaque)
{
    table_state *state = opaque;
    state->title_is_due = true;
    return state->tool != TABLE_UNNAMED || state->looks_hexadecimal;
}

const log_format table_format = {.name = "table",
                                 .state_size = sizeof(table_state),
                                 .read = read_table,
                                 .learns_ahead = true,
                                 .settle = settle};
