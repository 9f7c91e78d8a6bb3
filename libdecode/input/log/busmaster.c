/* BUSMASTER's logs. The type is s or x for standard or extended, with r for a remote frame:
 *
 *     ***HEX***
 *     11:49:12:9420 Rx 1 0x701 s 1 05
 */
#include "input/log/format.h"

typedef struct {
    bool decimal;
    bool relative;
} busmaster_state;

static line_kind read_header(busmaster_state *state, text line)
{
    if (text_starts(line, "hex*") || text_starts(line, "dec*")) {
        state->decimal = text_starts(line, "dec");
    } else if (text_contains(line, " mode*")) {
        state->relative = text_starts(line, "relative");
    }
    return text_starts(line, "busmaster") ? LINE_HEADER : LINE_OTHER;
}

static line_kind read_busmaster(void *opaque, text line, log_line *out)
{
    busmaster_state *state = opaque;
    if (text_take(&line, "***")) {
        return read_header(state, line);
    }
    if (!parse_time(text_word(&line), DEC_NS_PER_S, &out->time) ||
        !read_direction(text_word(&line), out)) {
        return LINE_UNREADABLE;
    }
    out->time.kind = state->relative ? LOG_TIME_LIKELY_DELTA : LOG_TIME_PLAIN;
    out->can.channel = text_word(&line);

    unsigned base = state->decimal ? 10 : 16;
    text id_word = text_word(&line);
    text type = text_word(&line);
    if (text_is(type, "err")) {
        can_set_error(&out->can, CAN_ERR_BUSERROR);
        return LINE_FRAME;
    }
    bool extended = text_take(&type, "x");
    uint32_t id;
    uint32_t length_code;
    if (!(extended || text_take(&type, "s")) || !text_number(id_word, base, &id) ||
        !can_set_id(&out->can, id, extended) || !text_number(text_word(&line), 10, &length_code)) {
        return LINE_UNREADABLE;
    }
    if (text_is(type, "r")) {
        can_set_remote(&out->can, length_code);
        return LINE_FRAME;
    }
    out->can.fd_flags = text_contains(type, "fd") ? CANFD_FDF : 0;
    return read_coded_data(&line, length_code, base, out) ? LINE_FRAME : LINE_UNREADABLE;
}

const log_format busmaster_format = {
    .name = "BUSMASTER", .state_size = sizeof(busmaster_state), .read = read_busmaster};
