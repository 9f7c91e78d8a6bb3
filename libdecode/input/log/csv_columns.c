#include "input/log/csv_columns.h"

#include <decode/base.h>

enum { MAX_NAME_SIZE = 48 };

/* Names without their unit, in lower case, and with all but letters and digits taken out. */
static const char *const role_names[COLUMN_ROLES] = {
    [COLUMN_TIME] = ("time timestamp timestamps timestampepoch timeoffset abstime reltime datetime "
                     "t ts zeit zeitstempel elapsed timescale"),
    [COLUMN_HOST_TIME] = "systemtime",
    [COLUMN_ID] = "id identifier arbitrationid arbid canid cobid frameid messageid msgid",
    [COLUMN_CHANNEL] = "bus channel buschannel chn ch interface iface kanal",
    [COLUMN_DIRECTION] = "dir direction rxtx txrx tr richtung",
    [COLUMN_LENGTH_CODE] = "dlc",
    [COLUMN_LENGTH] = "len length datalength datalen size",
    [COLUMN_DATA] = "data databytes payload bytes daten",
    [COLUMN_EXTENDED] = "extended ext ide isextended isextendedid extendedid",
    [COLUMN_REMOTE] = "remote rtr isremote isremoteframe",
    [COLUMN_ERROR] = "error err iserror iserrorframe errorframe",
    [COLUMN_FD] = "fd edl fdf isfd",
    [COLUMN_BRS] = "brs bitrateswitch",
    [COLUMN_ESI] = "esi",
    [COLUMN_FLAGS] = "flags format state status type frametype frameformat"};

static const struct {
    const char *names;
    int64_t ns;
} time_units[] = {{"ns", 1},
                  {"us \xB5s \xC2\xB5s \xCE\xBCs usec micros", DEC_NS_PER_US},
                  {"ms msec millis", DEC_NS_PER_MS},
                  {"s sec seconds", DEC_NS_PER_S}};

/* Takes what stands in quotes, if the field has them. False when they are not closed. */
static bool take_quoted(text *row, text *field)
{
    while (text_take(row, " ")) {
    }
    /* ="0123" keeps a spreadsheet from making a number of it. */
    if (!text_take(row, "\"") && !text_take(row, "=\"")) {
        return true;
    }
    const char *start = row->at;
    do {
        if (!text_split(row, '"', field)) {
            return false;
        }
    } while (text_take(row, "\""));
    field->at = start;
    /* And so it stays, in quotes of its own, when another program saves the file again. */
    if (text_take(field, "=\"\"")) {
        while (text_take_last(field, '"')) {
        }
    }
    return true;
}

size_t csv_split(text row, char delimiter, size_t most, text fields[CSV_MAX_COLUMNS])
{
    size_t count = 0;
    for (bool more = true; more && count < most; count++) {
        text quoted = {0};
        if (!g_ascii_isalnum(text_first(row)) && !take_quoted(&row, &quoted)) {
            return 0;
        }
        text plain = row;
        more = text_split(&row, delimiter, &plain);
        fields[count] = text_trim(quoted.at != NULL ? quoted : plain);
    }
    return count;
}

/* "Time (ms)", "time_ms" and "ID [hex]" end in a note. */
static text take_note(text *name)
{
    text rest = *name;
    if (!text_take_last(&rest, ')')) {
        text_take_last(&rest, ']');
    }
    text note = {rest.end, rest.end};
    while (note.at > rest.at && strchr("([_ /", note.at[-1]) == NULL) {
        note.at--;
    }
    name->end = note.at;
    return note;
}

static column_role role_of(text name)
{
    name = text_trim(name);
    if (!text_take_last(&name, '(')) {
        text_take_last(&name, '[');
    }
    name = text_in_english(text_trim(name));
    char letters[MAX_NAME_SIZE] = "";
    size_t size = 0;
    for (; !text_empty(name) && size < sizeof letters; name.at++) {
        if (g_ascii_isalnum(*name.at)) {
            letters[size++] = *name.at;
        }
    }
    text plain = {letters, letters + size};
    for (column_role role = COLUMN_TIME; role < COLUMN_BYTE; role++) {
        if (text_is_any(plain, role_names[role])) {
            return role;
        }
    }
    while (!text_empty(plain) && is_digit(plain.end[-1])) {
        plain.end--;
    }
    bool numbered = text_size(plain) < size && text_is_any(plain, "d b db data byte databyte");
    return numbered ? COLUMN_BYTE : COLUMN_UNUSED;
}

static int64_t time_unit_ns(text note)
{
    for (size_t i = 0; i < G_N_ELEMENTS(time_units); i++) {
        if (text_is_any(note, time_units[i].names)) {
            return time_units[i].ns;
        }
    }
    return 0;
}

static column_role read_name(text name, csv_columns *out)
{
    column_role role = role_of(name);
    text note = {0};
    if (role == COLUMN_UNUSED) {
        note = take_note(&name);
        bool known = time_unit_ns(note) != 0 || text_is_any(note, "hex dec h d abs rel");
        role = known ? role_of(name) : COLUMN_UNUSED;
    }
    if (role < COLUMN_FLAGS && out->has[role]) {
        return COLUMN_UNUSED;
    }
    unsigned base = text_starts(note, "h") ? 16 : text_starts(note, "d") ? 10 : 0;
    if (role == COLUMN_TIME) {
        out->time_unit_ns = time_unit_ns(note);
        out->time_is_relative = text_is(note, "rel");
    } else if (role == COLUMN_ID) {
        out->id_base = base;
    } else if (role == COLUMN_DATA || role == COLUMN_BYTE) {
        out->data_base = base;
    }
    return role;
}

static uint32_t number_in(text name)
{
    while (!text_empty(name) && !is_digit(*name.at)) {
        name.at++;
    }
    text digits = {name.at, name.at};
    while (digits.end < name.end && is_digit(*digits.end)) {
        digits.end++;
    }
    uint32_t number;
    return text_number(digits, 10, &number) ? number : UINT32_MAX;
}

/* Bytes are numbered from 0 or from 1, and their columns may stand in any order. */
static void place_bytes(csv_columns *columns, const text *names)
{
    uint32_t first = 1;
    for (size_t i = 0; i < columns->count; i++) {
        first = columns->roles[i] == COLUMN_BYTE ? MIN(first, number_in(names[i])) : first;
    }
    for (size_t i = 0; i < columns->count; i++) {
        columns->byte_places[i] = (uint8_t)MIN(number_in(names[i]) - first, UINT8_MAX);
    }
}

static csv_dialect dialect_of(const csv_columns *columns, text row)
{
    if (columns->has[COLUMN_EXTENDED] && columns->has[COLUMN_BYTE] && columns->has[COLUMN_LENGTH] &&
        columns->has[COLUMN_CHANNEL]) {
        return CSV_SAVVYCAN;
    }
    if (columns->has[COLUMN_HOST_TIME] && columns->has[COLUMN_TIME]) {
        return CSV_CANALYST;
    }
    if (columns->has[COLUMN_REMOTE] && columns->has[COLUMN_ERROR] &&
        text_contains(row, "arbitration")) {
        return CSV_PYTHON_CAN;
    }
    return columns->has[COLUMN_FLAGS] && text_contains(row, "data (hex)") ? CSV_IXXAT : CSV_OTHER;
}

bool csv_read_header(text row, csv_columns *out)
{
    for (const char *delimiter = ",;\t|"; *delimiter != '\0'; delimiter++) {
        text names[CSV_MAX_COLUMNS];
        csv_columns columns = {.delimiter = *delimiter,
                               .count = csv_split(row, *delimiter, CSV_MAX_COLUMNS, names)};
        for (size_t i = 0; i < columns.count; i++) {
            columns.roles[i] = (uint8_t)read_name(names[i], &columns);
            columns.has[columns.roles[i]] = true;
            if (columns.roles[i] != COLUMN_UNUSED) {
                columns.wanted = i + 1 < columns.count ? i + 1 : CSV_MAX_COLUMNS;
            }
        }
        if (columns.has[COLUMN_ID] && (columns.has[COLUMN_DATA] || columns.has[COLUMN_BYTE])) {
            columns.dialect = dialect_of(&columns, row);
            place_bytes(&columns, names);
            /* The logger that writes this column counts milliseconds, and does not say so. */
            if (columns.time_unit_ns == 0 && text_contains(row, "parserflags")) {
                columns.time_unit_ns = DEC_NS_PER_MS;
            }
            *out = columns;
            return true;
        }
    }
    return false;
}
