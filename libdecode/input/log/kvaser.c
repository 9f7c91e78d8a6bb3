/* The text that Kvaser's CanKing saves, in hexadecimal or decimal:
 *
 *     Chn Identifier Flg   DLC  D0...1...2...3...4...5...6..D7       Time     Dir
 *      0    00000701         1  05                                1675.570498 R
 */
#include "input/log/format.h"

typedef struct {
    bool decimal;
} kvaser_state;

static text take_last_word(text *line)
{
    text word = {line->end, line->end};
    while (word.at > line->at && !is_blank(word.at[-1])) {
        word.at--;
    }
    *line = text_trim((text){line->at, word.at});
    return word;
}

/* The header is the same for both bases, but a hexadecimal byte always has two digits. */
static bool shows_decimal(text data)
{
    for (text word; !text_empty(word = text_word(&data));) {
        if (text_size(word) == 3 || (text_size(word) == 1 && !text_empty(data))) {
            return true;
        }
    }
    return false;
}

static line_kind read_kvaser(void *opaque, text line, log_line *out)
{
    kvaser_state *state = opaque;
    uint32_t number;
    out->can.channel = text_word(&line);
    if (text_is(out->can.channel, "chn") && text_is(text_peek(line), "identifier")) {
        return LINE_HEADER;
    }
    if (!text_number(out->can.channel, 10, &number)) {
        return text_is(out->can.channel, "logging") ? LINE_OTHER : LINE_UNREADABLE;
    }
    text direction = take_last_word(&line);
    if (!(text_is(direction, "r") || text_is(direction, "t")) ||
        !parse_duration(take_last_word(&line), DEC_NS_PER_S, &out->time.ns)) {
        return LINE_UNREADABLE;
    }
    out->time.kind = LOG_TIME_LIKELY_PLAIN;
    out->can.flags = text_is(direction, "r") ? DEC_FRAME_INBOUND : DEC_FRAME_OUTBOUND;

    text id = text_word(&line);
    text flags = is_digit(text_first(text_peek(line))) ? (text){0} : text_word(&line);
    if (text_is(flags, "errorframe") || text_is(id, "errorframe")) {
        can_set_error(&out->can, CAN_ERR_BUSERROR);
        return LINE_FRAME;
    }
    uint32_t length_code;
    if (!text_number(text_word(&line), 10, &length_code)) {
        return LINE_UNREADABLE;
    }
    state->decimal |= shows_decimal(line);
    unsigned base = state->decimal ? 10 : 16;
    if (!text_number(id, base, &number) ||
        !can_set_id(&out->can, number, text_contains(flags, "x"))) {
        return LINE_UNREADABLE;
    }
    if (text_contains(flags, "r")) {
        can_set_remote(&out->can, length_code);
        return LINE_FRAME;
    }
    out->can.fd_flags = text_contains(flags, "f") ? CANFD_FDF : 0;
    bool valid = read_coded_data(&line, length_code, base, out);
    out->looks_cut = false;
    return valid ? LINE_FRAME : LINE_UNREADABLE;
}

const log_format kvaser_format = {.name = "Kvaser CanKing",
                                  .state_size = sizeof(kvaser_state),
                                  .read = read_kvaser,
                                  .learns_ahead = true};
