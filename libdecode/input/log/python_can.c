/* How python-can prints a message, and so what can.logger shows on the screen:
 *
 *     Timestamp: 1700000000.197000    ID: 0701    S Rx      DL:  1    05     Channel: can0
 */
#include "input/log/format.h"

typedef struct {
    size_t channel_size;
} python_can_state;

typedef struct {
    bool remote;
    bool error;
} frame_type;

/* Takes the flags, and the label of the length. */
static frame_type take_flags(text *line, log_line *out)
{
    frame_type type = {0};
    for (text word; !text_empty(word = text_word(line)) && !text_starts(word, "dl");) {
        read_direction(word, out);
        type.remote |= text_is(word, "r");
        type.error |= text_is(word, "e");
        out->can.fd_flags |= (text_is(word, "f") ? CANFD_FDF : 0) |
                             (text_is(word, "bs") ? CANFD_BRS : 0) |
                             (text_is(word, "ei") ? CANFD_ESI : 0);
    }
    return type;
}

static line_kind read_python_can(void *opaque, text line, log_line *out)
{
    python_can_state *state = opaque;
    if (!text_take(&line, "timestamp:")) {
        return text_starts(line, "connected to ") || text_starts(line, "can logger (")
                   ? LINE_OTHER
                   : LINE_UNREADABLE;
    }
    if (!parse_time(text_word(&line), DEC_NS_PER_S, &out->time) ||
        !text_is(text_word(&line), "id:") || !read_padded_id(text_word(&line), out)) {
        return LINE_UNREADABLE;
    }
    frame_type type = take_flags(&line, out);
    uint32_t size;
    if (!text_number(text_word(&line), 10, &size) ||
        !(type.remote || read_data(&line, size, 16, out) || type.error)) {
        return LINE_UNREADABLE;
    }
    if (type.error) {
        can_mark_error(&out->can);
    } else if (type.remote) {
        can_set_remote(&out->can, size);
    }
    if (text_seek(&line, "channel:")) {
        out->can.channel = text_trim(line);
    }
    out->looks_cut |= text_size(out->can.channel) < state->channel_size;
    state->channel_size = text_size(out->can.channel);
    return LINE_FRAME;
}

const log_format python_can_format = {
    .name = "python-can text", .state_size = sizeof(python_can_state), .read = read_python_can};
