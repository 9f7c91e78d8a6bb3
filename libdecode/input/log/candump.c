/* candump's log and screen output, and the scripts that imitate them:
 *
 *     (1700000000.123456) can0 601#4000100000000000
 *      (000.000250)  can0  RX - -  581   [8]  43 00 10 00 92 01 02 00
 *
 * All that stands before the identifier is optional. */
#include "input/log/format.h"

enum { MAX_LEADING_WORDS = 10, BINARY_BYTE_DIGITS = 8, COMPACT_ID_DIGITS = 3, ERROR_ID_DIGITS = 8 };

/* -t z and -t d look alike. No absolute time is this early, but on a machine without a clock. */
#define FIRST_ABSOLUTE_NS (30 * LOG_NS_PER_DAY)

typedef struct {
    bool after_error;
} candump_state;

static bool read_time(text stamp, log_line *out)
{
    if (!parse_time(text_trim(stamp), DEC_NS_PER_S, &out->time)) {
        return false;
    }
    if (out->time.ns < FIRST_ABSOLUTE_NS && out->time.period_ns == 0) {
        out->time.kind = LOG_TIME_LIKELY_PLAIN;
    }
    return true;
}

/* In brackets, or bare. A bare whole number could be anything, and is left alone. */
static bool take_time(text *line, log_line *out)
{
    text stamp;
    if (text_take(line, "(")) {
        return text_split(line, ')', &stamp) && read_time(stamp, out);
    }
    if (text_take(line, "[")) {
        return text_split(line, ']', &stamp) && read_time(stamp, out);
    }
    text rest = *line;
    stamp = text_word(&rest);
    text tail = stamp;
    while (is_digit(text_first(tail))) {
        tail.at++;
    }
    if (tail.at == stamp.at || text_empty(tail) || strchr(".,:-/", *tail.at) == NULL) {
        return true;
    }
    text_take_last(&stamp, ':');
    if (!read_time(stamp, out)) {
        stamp.end = text_word(&rest).end; /* a date, then the time of day */
        if (!read_time(stamp, out)) {
            return false;
        }
    }
    *line = rest;
    return true;
}

static bool read_id(text word, log_line *out)
{
    if (text_take(&word, "<") && !text_take_last(&word, '>')) {
        return false;
    }
    uint32_t id;
    if (text_size(word) == ERROR_ID_DIGITS && text_number(word, 16, &id) && id > CAN_EFF_MASK) {
        out->can.id = id;
        return true;
    }
    return read_padded_id(word, out);
}

/* The interface, the direction and flags of -x, or a line number. */
static bool read_leading_word(text word, log_line *out)
{
    uint32_t number;
    if (out->can.flags != 0 && text_size(word) == 1) {
        out->can.fd_flags |= text_is(word, "b") ? CANFD_BRS : text_is(word, "e") ? CANFD_ESI : 0;
        return true;
    }
    if (read_direction(word, out) ||
        (out->time.kind == LOG_TIME_NONE && text_number(word, 10, &number))) {
        return true;
    }
    if (!text_empty(out->can.channel) || !(g_ascii_isalnum(*word.at) || *word.at == '/')) {
        return false;
    }
    text_take_last(&word, ':');
    out->can.channel = word;
    return true;
}

/* What follows the first # of 123#11223344, 123#R2, 123##1AABB or 123#1122334455667788_9. */
static bool read_compact_data(text data, text rest, log_line *out)
{
    text direction = text_word(&rest);
    out->can.flags |= text_is(direction, "r")   ? DEC_FRAME_INBOUND
                      : text_is(direction, "t") ? DEC_FRAME_OUTBOUND
                                                : 0;
    if (text_size(data) > 2 && data.end[-2] == '_') {
        data.end -= 2;
    }
    if (text_take(&data, "r")) {
        uint32_t length_code = 0;
        bool valid = text_empty(data) || text_number(data, 16, &length_code);
        can_set_remote(&out->can, length_code);
        return valid;
    }
    if (text_take(&data, "#")) {
        unsigned flags = digit_value(text_first(data));
        if (flags >= 16) {
            return false;
        }
        out->can.fd_flags = CANFD_FDF | (flags & (CANFD_BRS | CANFD_ESI));
        data.at++;
    }
    size_t size;
    size_t most = out->can.fd_flags ? CANFD_MAX_DLEN : CAN_MAX_DLEN;
    bool valid = text_packed_bytes(data, out->can.data, most, &size);
    out->can.size = (uint8_t)size;
    out->unsized = text_empty(direction);
    /* Bytes with spaces between them: 601#40 00 10 00. */
    if (valid && size == 1 && text_size(direction) == 2) {
        rest.at = direction.at;
        out->can.size += (uint8_t)text_bytes(&rest, 16, out->can.data + 1, most - 1);
    }
    return valid;
}

/* -S prints the last byte first: 44`33`22`11. */
static bool read_swapped_data(text word, uint32_t size, log_line *out)
{
    for (uint32_t i = size; i-- > 0;) {
        text byte = word;
        if ((i > 0 && !text_split(&word, '`', &byte)) || text_size(byte) != 2 ||
            text_bytes(&byte, 16, &out->can.data[i], 1) != 1) {
            return false;
        }
    }
    out->can.size = (uint8_t)size;
    return true;
}

/* [8], [08] for CAN FD, or {9} for the length code of -8; then the data. */
static bool read_listed_data(text line, log_line *out)
{
    bool is_code = *line.at++ == '{';
    text digits;
    uint32_t size;
    if (!text_split(&line, is_code ? '}' : ']', &digits) ||
        !text_number(text_trim(digits), is_code ? 16 : 10, &size) || size > CANFD_MAX_DLEN) {
        return false;
    }
    size = is_code ? MIN(size, CAN_MAX_DLEN) : size;
    out->can.fd_flags |= text_size(text_trim(digits)) == 2 ? CANFD_FDF : 0;

    text first = text_peek(line);
    if (text_size(first) == 2) {
        return read_data(&line, size, 16, out);
    }
    if (text_is(first, "remote") || text_is(first, "rtr")) {
        can_set_remote(&out->can, size);
        return true;
    }
    if (text_contains(first, "`")) {
        return read_swapped_data(first, size, out);
    }
    text rest = line;
    size_t count;
    if (text_size(first) == BINARY_BYTE_DIGITS && read_data(&rest, size, 2, out)) {
        out->looks_cut = text_size(text_trim(line)) < size * (BINARY_BYTE_DIGITS + 1) - 1;
        return true;
    }
    if (text_packed_bytes(first, out->can.data, size, &count) && count == size) {
        out->can.size = (uint8_t)size;
        return true;
    }
    return read_data(&line, size, 16, out);
}

static bool read_frame(text line, log_line *out)
{
    if (!take_time(&line, out)) {
        return false;
    }
    text previous = {0};
    for (int i = 0; i < MAX_LEADING_WORDS; i++) {
        text word = text_word(&line);
        if (text_first(word) == '[' || text_first(word) == '{') {
            return read_id(previous, out) && read_listed_data((text){word.at, line.end}, out);
        }
        if (text_empty(word) || (i > 0 && !read_leading_word(previous, out))) {
            return false;
        }
        text id;
        if (text_split(&word, '#', &id)) {
            return text_size(id) >= COMPACT_ID_DIGITS && read_id(id, out) &&
                   read_compact_data(word, line, out);
        }
        previous = word;
    }
    return false;
}

/* CAN XL has its flags, type and acceptance field before the data: 80:01:12345678. */
static bool is_can_xl(text line)
{
    for (text before; text_split(&line, ':', &before);) {
        if (text_size(line) > 11 && line.at[2] == ':' && hex_pair(line.at) <= UINT8_MAX &&
            (line.at[11] == '#' || line.at[11] == ')')) {
            return true;
        }
    }
    return false;
}

static line_kind read_candump(void *opaque, text line, log_line *out)
{
    candump_state *state = opaque;
    if (read_frame(line, out)) {
        state->after_error = out->can.id & CAN_ERR_FLAG;
        return LINE_FRAME;
    }
    out->time.kind = LOG_TIME_NONE;
    if (text_take(&line, "dropcount: dropped")) {
        return text_number(text_word(&line), 10, &out->dropped) ? LINE_OTHER : LINE_UNREADABLE;
    }
    /* -e explains an error frame below it: controller-problem{rx-error-passive} */
    bool explains = state->after_error && g_ascii_isalpha(*line.at) &&
                    text_size(text_peek(line)) == text_size(line) && text_contains(line, "-");
    return explains || is_can_xl(line) || text_starts(line, "interface = ") ||
                   text_starts(line, "enabling logfile") ||
                   text_starts(line, "disabled standard output")
               ? LINE_OTHER
               : LINE_UNREADABLE;
}

const log_format candump_format = {
    .name = "candump", .state_size = sizeof(candump_state), .read = read_candump};
