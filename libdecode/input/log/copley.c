/* The text that Copley's CANview saves, timed by a 32-bit counter of microseconds:
 *
 *     3383105884 RTR0: 0x00000701
 *     3383105958 CAN0: 0x00000701 - 0x85
 */
#include "input/log/format.h"

enum { ID_WORD_SIZE = 10, BYTE_WORD_SIZE = 4, EXTENDED_FLAG = 0x20000000 };

static line_kind read_copley(void *state G_GNUC_UNUSED, text line, log_line *out)
{
    out->time = (log_time){.kind = LOG_TIME_PLAIN, .period_ns = LOG_COUNTER_PERIOD_NS};
    if (!parse_duration(text_word(&line), DEC_NS_PER_US, &out->time.ns)) {
        return LINE_UNREADABLE;
    }
    text port = text_word(&line);
    bool remote = text_take(&port, "rtr");
    if (!(remote || text_take(&port, "can")) || !text_take_last(&port, ':')) {
        return LINE_UNREADABLE;
    }
    out->can.channel = port;

    text word = text_word(&line);
    uint32_t id;
    if (text_size(word) != ID_WORD_SIZE || !text_number(word, 16, &id) ||
        !can_set_id(&out->can, id & ~(uint32_t)EXTENDED_FLAG, id & EXTENDED_FLAG)) {
        return LINE_UNREADABLE;
    }
    if (remote) {
        can_set_remote(&out->can, 0);
        return LINE_FRAME;
    }
    if (!text_is(text_word(&line), "-")) {
        return LINE_UNREADABLE;
    }
    out->unsized = true;
    out->looks_cut = text_size(line) % (BYTE_WORD_SIZE + 1) != 0;
    out->can.size = (uint8_t)text_bytes(&line, 16, out->can.data, CANFD_MAX_DLEN);
    return text_empty(line) ? LINE_FRAME : LINE_UNREADABLE;
}

const log_format copley_format = {.name = "Copley CANview", .read = read_copley};
