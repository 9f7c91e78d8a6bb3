/* PEAK's trace files, versions 1.0 to 3.0, with or without their header:
 *
 *          1)      6889.8  Rx         0601  8  40 00 10 00 00 00 00 00
 *           1     17535.400 DT 1      0601 Rx -  8    40 00 10 00 00 00 00 00
 */
#include "input/log/format.h"

enum { MAX_COLUMNS = 24, STATUS_SIZE = 4, ERROR_SIZE = 5, DAYS_BEFORE_EPOCH = 25569 };

/* The status codes of PCAN-Basic. */
enum {
    STATUS_OVERRUNS = 0x42,
    STATUS_WARNINGS = 0x0C,
    STATUS_BUS_OFF = 0x10,
    STATUS_PASSIVE = 0x40000
};

#define STATUS_ID UINT32_MAX

typedef struct {
    const char *version;
    const char *title;
    /* The letters of $COLUMNS, and for versions 1.x: n is a number with ")", t the type. */
    const char *columns;
} trc_version;

static const trc_version versions[] = {
    {"2.1", "PEAK TRC 2.1", "NOTBIdRLD"},     {"2.0", "PEAK TRC 2.0", "NOTIdlD"},
    {"1.3", "PEAK TRC 1.3", "nOBtIRLD"},      {"1.2", "PEAK TRC 1.2", "nOBtILD"},
    {"1.1", "PEAK TRC 1.1", "nOtILD"},        {"1.0", "PEAK TRC 1.0", "nOILD"},
    {"3.0", "PEAK TRC 3.0", "NOTBIdRVSArsLD"}};

typedef enum { RECORD_DATA, RECORD_REMOTE, RECORD_STATUS, RECORD_ERROR, RECORD_NOTE } record_type;

static const struct {
    const char *name;
    record_type type;
    uint8_t fd_flags;
} types[] = {{"dt", RECORD_DATA, 0},
             {"rr", RECORD_REMOTE, 0},
             {"fd", RECORD_DATA, CANFD_FDF},
             {"fb", RECORD_DATA, CANFD_FDF | CANFD_BRS},
             {"fe", RECORD_DATA, CANFD_FDF | CANFD_ESI},
             {"bi", RECORD_DATA, CANFD_FDF | CANFD_BRS | CANFD_ESI},
             {"st", RECORD_STATUS, 0},
             {"warng", RECORD_STATUS, 0},
             {"er", RECORD_ERROR, 0},
             {"error", RECORD_ERROR, 0},
             {"ec", RECORD_NOTE, 0},
             {"ev", RECORD_NOTE, 0},
             {"xl", RECORD_NOTE, 0}};

typedef struct {
    char columns[MAX_COLUMNS + 1];
    int64_t start_ns;
} trc_state;

typedef struct {
    record_type type;
    uint32_t id;
    uint32_t length_code;
} trc_record;

static bool read_type(text word, trc_record *record, log_line *out)
{
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        if (text_is(word, types[i].name)) {
            record->type = types[i].type;
            out->can.fd_flags = types[i].fd_flags;
            return true;
        }
    }
    return false;
}

static bool read_column(char column, text word, trc_record *record, log_line *out)
{
    uint32_t number;
    switch (column) {
    case 'n':
        return text_take_last(&word, ')') && text_number(word, 10, &number);
    case 'N':
        return text_number(word, 10, &number);
    case 'O':
        out->time.kind = LOG_TIME_PLAIN;
        return parse_duration(word, DEC_NS_PER_MS, &out->time.ns);
    case 't':
        return read_direction(word, out) || read_type(word, record, out);
    case 'T':
        return read_type(word, record, out);
    case 'B':
        out->can.channel = word;
        return text_number(word, 10, &number) || record->type == RECORD_NOTE;
    case 'I':
        if (text_number(word, 16, &record->id) && record->id == STATUS_ID) {
            record->type = RECORD_STATUS;
            return true;
        }
        return read_padded_id(word, out);
    case 'd':
        return read_direction(word, out);
    case 'l':
    case 'L':
        return text_number(word, 10, &record->length_code);
    default:
        return true;
    }
}

static line_kind read_status(text line, log_line *out)
{
    uint8_t bytes[STATUS_SIZE];
    if (text_bytes(&line, 16, bytes, STATUS_SIZE) != STATUS_SIZE) {
        return LINE_UNREADABLE;
    }
    int status = bytes[1] << 16 | bytes[2] << 8 | bytes[3];
    uint8_t problems = (status & STATUS_OVERRUNS ? CAN_ERR_CRTL_RX_OVERFLOW : 0) |
                       (status & STATUS_WARNINGS ? CAN_ERR_CRTL_RX_WARNING : 0) |
                       (status & STATUS_PASSIVE ? CAN_ERR_CRTL_RX_PASSIVE : 0);
    uint32_t classes =
        (status & STATUS_BUS_OFF ? CAN_ERR_BUSOFF : 0) | (problems ? CAN_ERR_CRTL : 0);
    can_set_error(&out->can, classes);
    out->can.data[1] = problems;
    return classes != 0 ? LINE_FRAME : LINE_OTHER;
}

/* Kind, direction, place and two error counters. Versions 1.x give the kind as the identifier. */
static line_kind read_error(text line, uint32_t kind, log_line *out)
{
    uint8_t bytes[ERROR_SIZE];
    size_t size = text_bytes(&line, 16, bytes, ERROR_SIZE);
    if (size < ERROR_SIZE - 1) {
        return LINE_UNREADABLE;
    }
    kind = size == ERROR_SIZE ? bytes[0] : kind;
    const uint8_t *fields = bytes + size - (ERROR_SIZE - 1);
    uint8_t known = kind & (CAN_ERR_PROT_BIT | CAN_ERR_PROT_FORM | CAN_ERR_PROT_STUFF);
    can_set_protocol_error(&out->can, known | (fields[0] == 0 ? CAN_ERR_PROT_TX : 0), fields[1]);
    out->can.id |= CAN_ERR_CNT;
    out->can.data[6] = fields[3];
    out->can.data[7] = fields[2];
    return kind != 0 ? LINE_FRAME : LINE_OTHER;
}

/* In versions 2.x, a status or an error leaves columns empty or fills them with dashes. */
static text skip_to_bytes(text line)
{
    for (text word; !text_empty(word = text_word(&line));) {
        if (text_size(word) == 2 && digit_value(*word.at) < 16) {
            return (text){word.at, line.end};
        }
    }
    return line;
}

static line_kind read_record(const char *columns, text line, log_line *out)
{
    trc_record record = {0};
    for (const char *column = columns; *column != '\0' && *column != 'D'; column++) {
        if (record.type >= RECORD_STATUS && *columns != 'n' && *column != 'B') {
            line = skip_to_bytes(line);
            break;
        }
        if (!read_column(*column, text_word(&line), &record, out)) {
            return LINE_UNREADABLE;
        }
    }
    line = text_trim(line);
    if (text_take(&line, "error") || record.type == RECORD_ERROR) {
        return read_error(line, record.id, out);
    }
    if (record.type >= RECORD_STATUS) {
        return record.type == RECORD_STATUS ? read_status(line, out) : LINE_OTHER;
    }
    if (record.type == RECORD_REMOTE || text_starts(line, "rtr")) {
        can_set_remote(&out->can, record.length_code);
        return LINE_FRAME;
    }
    return read_coded_data(&line, record.length_code, 16, out) ? LINE_FRAME : LINE_UNREADABLE;
}

static void read_columns(trc_state *state, text list)
{
    size_t count = 0;
    for (; !text_empty(list) && count < MAX_COLUMNS; list.at++) {
        if (g_ascii_isalpha(*list.at)) {
            state->columns[count++] = *list.at;
        }
    }
    state->columns[count] = '\0';
    /* Where the case of the letters was lost, the version's own columns are the best guide. */
    if (strchr(state->columns, 'D') == NULL || strchr(state->columns, 'd') == NULL) {
        state->columns[0] = '\0';
    }
}

/* Days since 30 December 1899, with a fraction that is good to a millisecond. */
static int64_t start_time_ns(text days)
{
    g_autofree char *number = g_strdelimit(g_strndup(days.at, text_size(days)), ",", '.');
    double ns = (g_ascii_strtod(number, NULL) - DAYS_BEFORE_EPOCH) * (double)LOG_NS_PER_DAY;
    bool valid = ns > 0 && ns < (double)(LOG_MAX_TIME_NS - DEC_NS_PER_S);
    return valid ? ((int64_t)ns + DEC_NS_PER_MS / 2) / DEC_NS_PER_MS * DEC_NS_PER_MS : 0;
}

static void use_version(trc_state *state, const trc_version *version, log_line *out)
{
    g_strlcpy(state->columns, version->columns, sizeof state->columns);
    out->title = version->title;
}

static line_kind read_comment(trc_state *state, text line, log_line *out)
{
    if (text_take(&line, ";$fileversion=")) {
        for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
            if (text_is(line, versions[i].version)) {
                use_version(state, &versions[i], out);
            }
        }
        return LINE_HEADER;
    }
    if (text_take(&line, ";$columns=")) {
        read_columns(state, line);
    } else if (text_take(&line, ";$starttime=")) {
        state->start_ns = start_time_ns(line);
    }
    return LINE_OTHER;
}

static line_kind read_trc(void *opaque, text line, log_line *out)
{
    trc_state *state = opaque;
    if (*line.at == ';') {
        return read_comment(state, line, out);
    }
    out->time.origin_ns = state->start_ns;
    if (state->columns[0] != '\0') {
        return read_record(state->columns, line, out);
    }
    /* Version 1.0 does not name itself, and an excerpt has no header. */
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
        out->can = (can_record){0};
        line_kind kind = read_record(versions[i].columns, line, out);
        if (kind == LINE_FRAME) {
            use_version(state, &versions[i], out);
        }
        if (kind != LINE_UNREADABLE) {
            return kind;
        }
    }
    return LINE_UNREADABLE;
}

const log_format trc_format = {
    .name = "PEAK TRC", .state_size = sizeof(trc_state), .read = read_trc};
