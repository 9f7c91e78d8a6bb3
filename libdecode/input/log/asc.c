/* Vector's ASC logs. Each line with a time is an event, and only some events are CAN frames:
 *
 *     17.876708 1  6F9             Rx   d 8 05 0C 00 00 00 00 00 00  Length = 240015
 *     30.005021 CANFD   1 Rx  300  Name  1 0 8  8 11 C2 03 04 05 06 07 08  102203  133  303000
 */
#include "input/log/format.h"

enum { FLAG_REMOTE = 0x10, FLAG_FD = 0x1000, LAST_DAY = 31 };

typedef struct {
    bool recognised;
    bool decimal;
    bool relative;
    int64_t start_ns;
} asc_state;

static unsigned base_of(const asc_state *state)
{
    return state->decimal ? 10 : 16;
}

/* English and German are the two languages of CANoe. */
static uint32_t month_of(text word)
{
    static const char *const months[] = {"jan",     "feb",     "mar mrz m\xE4r m\xC3\xA4r",
                                         "apr",     "may mai", "jun",
                                         "jul",     "aug",     "sep",
                                         "oct okt", "nov",     "dec dez"};
    for (uint32_t i = 0; i < G_N_ELEMENTS(months); i++) {
        if (text_is_any(word, months[i])) {
            return i + 1;
        }
    }
    return 0;
}

/* "Thu Apr 28 10:44:52.480 am 2022". One that cannot be read costs only the absolute time. */
static int64_t start_time_ns(text line)
{
    uint32_t year = 0;
    uint32_t month = 0;
    uint32_t day = 0;
    log_time time = {0};
    for (text word; !text_empty(word = text_word(&line));) {
        uint32_t number;
        if (text_number(word, 10, &number)) {
            *(number > LAST_DAY ? &year : &day) = number;
        } else if (month_of(word) != 0) {
            month = month_of(word);
        } else if (!parse_time((text){word.at, text_peek(line).end}, DEC_NS_PER_S, &time)) {
            parse_time(word, DEC_NS_PER_S, &time);
        }
    }
    int64_t midnight_ns = date_ns(year, month, day);
    return midnight_ns != 0 ? midnight_ns + time.ns % LOG_NS_PER_DAY : 0;
}

static line_kind read_header(asc_state *state, text line)
{
    text word = text_word(&line);
    if (text_is(word, "base") && text_is_any(text_peek(line), "hex dec")) {
        state->recognised = true;
        state->decimal = text_is(text_peek(line), "dec");
        state->relative = text_contains(line, "relativ");
        return LINE_HEADER;
    }
    if (text_is_any(word, "date datum")) {
        state->start_ns = start_time_ns(line);
        return LINE_OTHER;
    }
    bool known = text_is(text_peek(line), "triggerblock") || text_contains(line, "events logged");
    state->recognised |= known;
    return known ? LINE_OTHER : LINE_UNREADABLE;
}

static bool read_id(text word, unsigned base, log_line *out)
{
    bool extended = text_take_last(&word, 'x');
    uint32_t id;
    return text_number(word, base, &id) && can_set_id(&out->can, id, extended);
}

static line_kind read_error(text line, log_line *out)
{
    uint32_t code;
    text rest = line;
    if (text_seek(&rest, "flags =") && text_number(text_word(&rest), 16, &code) &&
        code & CAN_ERROR_FROM_CORE && text_seek(&rest, "codeext =") &&
        text_number(text_word(&rest), 16, &code)) {
        can_set_vector_error(&out->can, code);
    } else if (text_seek(&line, "ecc:") && text_number(text_word(&line), 2, &code)) {
        can_set_captured_error(&out->can, (uint8_t)code);
    } else {
        can_set_error(&out->can,
                      CAN_ERR_BUSERROR | (text_contains(line, "acknowledge") ? CAN_ERR_ACK : 0));
    }
    return LINE_FRAME;
}

/* A database puts a name in place of the identifier, which then follows the data in decimal. */
static bool read_named_id(text line, log_line *out)
{
    return text_seek(&line, " id =") && read_id(text_word(&line), 10, out);
}

static line_kind read_classic(const asc_state *state, text line, log_line *out)
{
    text id = text_word(&line);
    if (text_is(id, "errorframe")) {
        return read_error(line, out);
    }
    bool has_id = read_id(id, base_of(state), out);
    text direction = text_word(&line);
    if (!read_direction(direction, out)) {
        return has_id && !text_is(direction, "txrq") ? LINE_UNREADABLE : LINE_OTHER;
    }
    if (!has_id && !read_named_id(line, out)) {
        return LINE_UNREADABLE;
    }
    text type = text_word(&line);
    uint32_t length_code = 0;
    bool has_length = text_number(text_word(&line), base_of(state), &length_code);
    if (text_is(type, "r")) {
        can_set_remote(&out->can, length_code);
        return LINE_FRAME;
    }
    return text_is(type, "d") && has_length &&
                   read_coded_data(&line, length_code, base_of(state), out)
               ? LINE_FRAME
               : LINE_UNREADABLE;
}

/* The duration and the bit count follow the data, then flags that tell a classic frame. */
static void read_fd_flags(text line, uint32_t length_code, log_line *out)
{
    text_word(&line);
    text_word(&line);
    uint32_t flags;
    if (!text_number(text_word(&line), 16, &flags)) {
        return;
    }
    if (flags & FLAG_REMOTE && out->can.size == 0) {
        can_set_remote(&out->can, length_code);
    } else if (!(flags & FLAG_FD) && out->can.fd_flags == CANFD_FDF) {
        out->can.fd_flags = 0;
    }
}

static line_kind read_fd(const asc_state *state, text line, log_line *out)
{
    out->can.channel = text_word(&line);
    text first = text_word(&line);
    text second = text_word(&line);
    if (text_is(first, "txrq") || text_is(second, "txrq")) {
        return LINE_OTHER;
    }
    bool direction_first = read_direction(first, out);
    text id = direction_first ? second : first;
    if (text_is(id, "errorframe")) {
        return read_error(line, out);
    }
    if (!(direction_first || read_direction(second, out)) || !read_id(id, base_of(state), out)) {
        return LINE_UNREADABLE;
    }
    if (!is_digit(text_first(text_peek(line)))) {
        text_word(&line); /* the symbolic name */
    }
    uint8_t switched[2];
    uint32_t length_code;
    uint32_t size;
    if (text_bytes(&line, 2, switched, sizeof switched) != sizeof switched ||
        !text_number(text_word(&line), 16, &length_code) ||
        !text_number(text_word(&line), 10, &size) || !read_data(&line, size, base_of(state), out)) {
        return LINE_UNREADABLE;
    }
    out->can.fd_flags = CANFD_FDF | (switched[0] ? CANFD_BRS : 0) | (switched[1] ? CANFD_ESI : 0);
    read_fd_flags(line, length_code, out);
    return LINE_FRAME;
}

static line_kind read_event(const asc_state *state, text line, log_line *out)
{
    text source_name = text_word(&line);
    uint32_t channel;
    if (text_number(source_name, 10, &channel)) {
        out->can.channel = source_name;
        return read_classic(state, line, out);
    }
    if (text_is(source_name, "canfd")) {
        return read_fd(state, line, out);
    }
    /* The lesser chip states come with error frames, which tell more. */
    if (text_is(source_name, "can") &&
        (text_contains(line, "busoff") || text_contains(line, "bus off"))) {
        out->can.channel = text_word(&line);
        can_set_error(&out->can, CAN_ERR_BUSOFF);
        return LINE_FRAME;
    }
    return text_empty(source_name) ? LINE_UNREADABLE : LINE_OTHER;
}

static line_kind read_asc(void *opaque, text line, log_line *out)
{
    asc_state *state = opaque;
    text event = line;
    if (!parse_duration(text_word(&event), DEC_NS_PER_S, &out->time.ns)) {
        return read_header(state, line);
    }
    out->time.kind = state->relative ? LOG_TIME_LIKELY_DELTA : LOG_TIME_PLAIN;
    out->time.origin_ns = state->start_ns;
    line_kind kind = read_event(state, event, out);
    if (kind == LINE_FRAME) {
        /* CanKing's error frames start alike, so they do not make a log without a header ours. */
        state->recognised |= !(out->can.id & CAN_ERR_FLAG);
    } else {
        out->looks_cut = true; /* a whole log ends with "End TriggerBlock" or a frame */
    }
    return state->recognised ? kind : LINE_UNREADABLE;
}

const log_format asc_format = {
    .name = "Vector ASC", .state_size = sizeof(asc_state), .read = read_asc};
