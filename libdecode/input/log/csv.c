/* CSV with a header row, as SavvyCAN, IXXAT, python-can and many scripts write it. Where the header
 * names no unit or base, the first rows tell them. */
#include "input/log/csv_time.h"

enum { BASE64_SIZE = (CANFD_MAX_DLEN + 2) / 3 * 4, DECIMAL_ID_DIGITS = 4 };

typedef struct {
    csv_columns columns;
    csv_clock clock;
    unsigned id_base; /* the bases are 0 until the rows have shown them */
    unsigned data_base;
} csv_state;

typedef struct {
    text field[COLUMN_ROLES];
    bool is[COLUMN_ROLES]; /* of the flags */
    bool may_be_cut;
    text bytes[CANFD_MAX_DLEN];
    size_t byte_count;
} csv_row;

static bool is_true(text field)
{
    char first = lower_case(text_first(field));
    return first != '\0' && first != '0' && first != 'f' &&
           text_is_any(text_peek(field), "1 true yes y x wahr vrai ext extended r rtr remote");
}

static void read_flag_words(text words, csv_row *row, log_line *out)
{
    static const char *const names[COLUMN_FLAGS] = {
        [COLUMN_EXTENDED] = "e x ext extended xtd",
        [COLUMN_REMOTE] = "r rtr remote rr remoteframe remote_frame remote-frame",
        [COLUMN_ERROR] = "err error errorframe",
        [COLUMN_FD] = "fd fdf edl canfd",
        [COLUMN_BRS] = "brs",
        [COLUMN_ESI] = "esi"};
    for (text word; !text_empty(word = text_word(&words));) {
        word = text_in_english(word);
        if (text_is_any(word, "std frame") || read_direction(word, out)) {
            continue;
        }
        for (column_role role = COLUMN_EXTENDED; role < COLUMN_FLAGS; role++) {
            row->is[role] |= text_is_any(word, names[role]);
        }
    }
}

static void place_byte(csv_row *row, size_t place, text field)
{
    if (place < CANFD_MAX_DLEN && !text_empty(field)) {
        for (; row->byte_count <= place; row->byte_count++) {
            row->bytes[row->byte_count] = (text){0};
        }
        row->bytes[place] = csv_without_point_zero(field);
    }
}

static void sort_fields(const csv_columns *columns, const text *fields, size_t count, csv_row *row,
                        log_line *out)
{
    memset(row, 0, offsetof(csv_row, bytes));
    row->byte_count = 0;
    column_role last = columns->roles[MIN(count, columns->count) - 1];
    row->may_be_cut = count < columns->count || last == COLUMN_DATA || last == COLUMN_BYTE;
    for (size_t i = 0; i < MAX(count, columns->count); i++) {
        /* Rows may go on with bytes that the header does not name. */
        size_t column = MIN(i, columns->count - 1);
        column_role role = columns->roles[column];
        if (i >= count) {
            out->looks_cut |= role != COLUMN_BYTE && role != COLUMN_UNUSED;
        } else if (role == COLUMN_BYTE) {
            place_byte(row, columns->byte_places[column] + i - column, fields[i]);
        } else if (i > column) {
            if (role == COLUMN_DATA && !text_empty(fields[i])) {
                row->field[role].end = fields[i].end;
            }
        } else if (role == COLUMN_FLAGS) {
            read_flag_words(fields[i], row, out);
        } else {
            row->field[role] = role == COLUMN_TIME ? fields[i] : csv_without_point_zero(fields[i]);
            row->is[role] |= role >= COLUMN_EXTENDED && is_true(row->field[role]);
        }
    }
}

/* 1537 is an SDO request in decimal, and no 11-bit identifier in hexadecimal. */
static bool read_id(csv_state *state, const csv_row *row, log_line *out)
{
    text field = row->field[COLUMN_ID];
    bool extended = text_take_last(&field, 'x') || row->is[COLUMN_EXTENDED];
    bool marked = text_take_last(&field, 'h');
    uint32_t id;
    if (state->id_base == 0 && text_number(field, 16, &id)) {
        if (marked || !text_number(field, 10, &id) || (*field.at == '0' && id != 0)) {
            state->id_base = 16;
        } else if (text_size(field) == DECIMAL_ID_DIGITS && id <= CAN_SFF_MASK && !extended) {
            state->id_base = 10;
        }
    }
    return text_number(field, state->id_base == 10 ? 10 : 16, &id) &&
           can_set_id(&out->can, id, extended);
}

static bool read_byte(csv_state *state, text word, uint32_t *value)
{
    if (state->data_base == 0 && text_number(word, 16, value)) {
        if (!text_number(word, 10, value) || (text_size(word) == 2 && *word.at == '0')) {
            state->data_base = 16;
        } else if (text_size(word) == 3 && *value <= UINT8_MAX) {
            state->data_base = 10;
        }
    }
    return text_number(word, state->data_base == 10 ? 10 : 16, value);
}

static inline bool add_byte(csv_state *state, text word, log_line *out)
{
    uint32_t value;
    if (state->data_base == 16 && text_size(word) == 2) {
        value = hex_pair(word.at);
    } else if (!read_byte(state, word, &value)) {
        return false;
    }
    if (value > UINT8_MAX || out->can.size == CANFD_MAX_DLEN) {
        return false;
    }
    out->can.data[out->can.size++] = (uint8_t)value;
    return true;
}

static bool read_base64(text field, log_line *out)
{
    if (text_size(field) % 4 != 0 || text_size(field) > BASE64_SIZE) {
        return false;
    }
    uint8_t bytes[BASE64_SIZE];
    int step = 0;
    unsigned saved = 0;
    size_t size = text_empty(field)
                      ? 0
                      : g_base64_decode_step(field.at, text_size(field), bytes, &step, &saved);
    out->can.size = (uint8_t)MIN(size, CANFD_MAX_DLEN);
    memcpy(out->can.data, bytes, out->can.size);
    /* GLib skips what is not base64, and then too few bytes come out. */
    return step == 0 && size + 2 >= text_size(field) / 4 * 3;
}

static bool is_separator(char letter)
{
    return is_blank(letter) || letter == ',' || letter == ';' || letter == '[' || letter == ']' ||
           letter == '\'';
}

/* 40 00 10, [64, 0, 16], 400010, 40-00-10 or 0x400010. */
static bool read_data_field(csv_state *state, text field, log_line *out)
{
    text_take(&field, "x|"); /* CANalyst marks hexadecimal so */
    text packed = field;
    size_t size;
    text_take(&packed, "0x");
    if (text_size(packed) > 3 && text_packed_bytes(packed, out->can.data, CANFD_MAX_DLEN, &size)) {
        out->can.size = (uint8_t)size;
        return true;
    }
    for (const char *at = field.at; at < field.end; at++) {
        text word = {at, at};
        while (at < field.end && !is_separator(*at)) {
            word.end = ++at;
        }
        if (!text_empty(word) && !add_byte(state, word, out)) {
            return false;
        }
        if (at == field.end) {
            break;
        }
    }
    return true;
}

/* "RTR", "Remote request  DLC = 1" or "Remote Frame (DLC=1)" in place of the data. */
static bool says_remote(text data, text *length)
{
    text_take(&data, "x|");
    while (!text_empty(data) && !g_ascii_isalnum(*data.at)) {
        data.at++;
    }
    if (!text_starts(data, "remote") && !text_starts(data, "rtr") && !text_is(data, "r")) {
        return false;
    }
    for (; !text_empty(data); data.at++) {
        if (is_digit(*data.at)) {
            *length = (text){data.at, data.at + 1};
        }
    }
    return true;
}

static bool has_no_bytes(const csv_row *row)
{
    text data = row->field[COLUMN_DATA];
    return row->byte_count == 0 && text_size(data) <= 4 &&
           (text_empty(data) || text_is_any(data, "- -- [] x| b'' none"));
}

static bool read_payload(csv_state *state, const csv_row *row, log_line *out)
{
    text data = row->field[COLUMN_DATA];
    text length =
        row->field[state->columns.has[COLUMN_LENGTH] ? COLUMN_LENGTH : COLUMN_LENGTH_CODE];
    bool remote = state->columns.dialect != CSV_PYTHON_CAN &&
                  says_remote(row->byte_count > 0 ? row->bytes[0] : data, &length);
    uint32_t size = 0;
    out->unsized = text_empty(length);
    if (!out->unsized && !text_number(length, 10, &size) && !text_number(length, 16, &size)) {
        return false;
    }
    /* Where a column would say so, a length with no data is not a remote frame but damage. */
    bool only_length =
        size <= CAN_MAX_DLEN && !state->columns.has[COLUMN_REMOTE] && has_no_bytes(row);
    if (remote || row->is[COLUMN_REMOTE] || (only_length && size > 0)) {
        out->looks_cut |= only_length && !row->is[COLUMN_REMOTE] && row->may_be_cut;
        can_set_remote(&out->can, size);
        return true;
    }
    if (only_length) {
        return true;
    }
    bool valid = true;
    if (state->columns.dialect == CSV_PYTHON_CAN) {
        valid = read_base64(data, out);
    } else if (row->byte_count == 0) {
        valid = read_data_field(state, data, out);
    }
    for (size_t i = 0; valid && i < row->byte_count && (out->unsized || i < can_fd_size(size));
         i++) {
        valid = add_byte(state, row->bytes[i], out);
    }
    if (out->unsized || out->can.size == can_fd_size(size) ||
        (out->can.size == CAN_MAX_DLEN && size <= CAN_MAX_RAW_DLC && size > CAN_MAX_DLEN)) {
        return valid;
    }
    /* Some loggers fill every row up to eight bytes. */
    bool enough = out->can.size >= size;
    out->can.size = (uint8_t)MIN(size, out->can.size);
    return valid && enough;
}

/* Only a quote or a delimiter shows that the last field is whole. */
static bool ends_in_doubt(const csv_state *state, text line, const text *fields, size_t count)
{
    text last = fields[count - 1];
    column_role role = state->columns.roles[MIN(count, state->columns.count) - 1];
    if (last.end != line.end || text_empty(last)) {
        return false;
    }
    bool half_a_byte = state->data_base == 16 && state->columns.dialect != CSV_PYTHON_CAN &&
                       (text_size(last) == 1 || digit_value(last.end[-2]) >= 16);
    return role == COLUMN_DATA || role == COLUMN_BYTE ? half_a_byte : role == COLUMN_ID;
}

static line_kind read_row(csv_state *state, text line, log_line *out)
{
    text fields[CSV_MAX_COLUMNS];
    size_t count = csv_split(line, state->columns.delimiter, state->columns.wanted, fields);
    size_t filled = 0;
    while (filled < count && text_empty(fields[filled])) {
        filled++;
    }
    if (filled == count) {
        return count > 0 ? LINE_OTHER : LINE_UNREADABLE;
    }
    csv_row row;
    sort_fields(&state->columns, fields, count, &row, out);
    read_direction(text_in_english(row.field[COLUMN_DIRECTION]), out);
    out->can.channel = row.field[COLUMN_CHANNEL];
    out->can.fd_flags = (row.is[COLUMN_FD] ? CANFD_FDF : 0) | (row.is[COLUMN_BRS] ? CANFD_BRS : 0) |
                        (row.is[COLUMN_ESI] ? CANFD_ESI : 0);

    bool valid = read_id(state, &row, out) && read_payload(state, &row, out);
    if (row.is[COLUMN_ERROR] || text_starts(row.field[COLUMN_ID], "error")) {
        can_mark_error(&out->can);
    } else if (!valid) {
        return LINE_UNREADABLE;
    }
    out->looks_cut |= ends_in_doubt(state, line, fields, count);
    return csv_read_time(&state->clock, &state->columns, row.field[COLUMN_TIME],
                         row.field[COLUMN_HOST_TIME], out)
               ? LINE_FRAME
               : LINE_UNREADABLE;
}

static line_kind read_csv(void *opaque, text line, log_line *out)
{
    static const char *const titles[] = {[CSV_OTHER] = "CSV",
                                         [CSV_SAVVYCAN] = "SavvyCAN CSV",
                                         [CSV_PYTHON_CAN] = "python-can CSV",
                                         [CSV_IXXAT] = "IXXAT CSV",
                                         [CSV_CANALYST] = "CANalyst CSV"};
    csv_state *state = opaque;
    line_kind kind = state->columns.count > 0 ? read_row(state, line, out) : LINE_UNREADABLE;
    if (kind != LINE_UNREADABLE) {
        return kind;
    }
    if (csv_read_header(line, &state->columns)) {
        bool is_hex =
            state->columns.dialect == CSV_SAVVYCAN || state->columns.dialect == CSV_CANALYST;
        if (state->columns.time_unit_ns != 0 || state->clock.title == NULL) {
            state->clock.unit_ns = state->columns.time_unit_ns;
        }
        state->id_base = is_hex ? 16 : state->columns.id_base;
        state->data_base = is_hex ? 16 : state->columns.data_base;
        out->title = titles[state->columns.dialect];
        return LINE_HEADER;
    }
    /* Among the lines that IXXAT writes above the header. */
    return text_take(&line, "overruns:") && text_number(text_trim(line), 10, &out->dropped)
               ? LINE_OTHER
               : LINE_UNREADABLE;
}

static bool settle(void *state)
{
    csv_settle_time(&((csv_state *)state)->clock);
    return true;
}

const log_format csv_format = {.name = "CSV",
                               .state_size = sizeof(csv_state),
                               .read = read_csv,
                               .learns_ahead = true,
                               .settle = settle};
