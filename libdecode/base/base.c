/* Names, numbers and strings: the functions of decode/base.h. */
#include <decode/finding.h>
#include <decode/message.h>

#include <string.h>

GQuark dec_error_quark(void)
{
    return g_quark_from_static_string("dec-error-quark");
}

const char *dec_version(void)
{
    return G_STRINGIFY(DEC_VERSION_MAJOR) "." G_STRINGIFY(DEC_VERSION_MINOR) "." G_STRINGIFY(
        DEC_VERSION_MICRO);
}

#define NAME_IN(names, value) ((size_t)(value) < G_N_ELEMENTS(names) ? (names)[value] : NULL)

const char *dec_direction_name(dec_direction direction)
{
    static const char *const names[] = {"output", "input"};
    return NAME_IN(names, direction);
}

const char *dec_source_name(dec_source source)
{
    static const char *const names[] = {NULL, "default", "inferred", "file", "config", "wire"};
    return NAME_IN(names, source);
}

const char *dec_severity_name(dec_severity severity)
{
    static const char *const names[] = {"info", "warning", "error"};
    return NAME_IN(names, severity);
}

const char *dec_message_kind_name(dec_message_kind kind)
{
    static const char *const names[] = {"datagram",  "register",  "al_status",    "mailbox",
                                        "sdo",       "emergency", "process_data", "nmt",
                                        "sync",      "time",      "lss",          "pdo",
                                        "bus_error", "other",     "undecoded"};
    return NAME_IN(names, kind);
}

static bool is_marked_hex(const char *text, size_t length)
{
    return length > 1 &&
           (g_ascii_strncasecmp(text, "0x", 2) == 0 || g_ascii_tolower(text[length - 1]) == 'h');
}

static bool parse_digits(const char *text, size_t length, unsigned base, uint64_t *value)
{
    if (is_marked_hex(text, length)) {
        bool prefixed = g_ascii_tolower(text[1]) == 'x';
        text += prefixed ? 2 : 0;
        length -= prefixed ? 2 : 1;
        base = 16;
    }
    *value = 0;
    for (size_t i = 0; i < length; i++) {
        int digit = g_ascii_xdigit_value(text[i]);
        if (digit < 0 || (unsigned)digit >= base ||
            *value > ((uint64_t)INT64_MAX - (unsigned)digit) / base) {
            return false;
        }
        *value = *value * base + (unsigned)digit;
    }
    return length > 0;
}

bool dec_parse_integer(const char *text, int64_t *value)
{
    bool negative = text[0] == '-';
    text += negative || text[0] == '+';
    uint64_t magnitude = 0;
    if (!parse_digits(text, strlen(text), 10, &magnitude)) {
        return false;
    }
    *value = negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return true;
}

bool dec_parse_object(const char *text, uint16_t *index, uint8_t *subindex)
{
    size_t length = strcspn(text, ":");
    uint64_t whole = 0;
    uint64_t part = 0;
    if (!parse_digits(text, length, 16, &whole) || whole > UINT16_MAX) {
        return false;
    }
    if (text[length] == ':') {
        const char *rest = text + length + 1;
        unsigned base = is_marked_hex(text, length) ? 10 : 16;
        if (!parse_digits(rest, strlen(rest), base, &part) || part > UINT8_MAX) {
            return false;
        }
    }
    *index = (uint16_t)whole;
    *subindex = (uint8_t)part;
    return true;
}

dec_address dec_object_address(uint16_t index, uint8_t subindex)
{
    dec_address out;
    g_snprintf(out.text, sizeof out.text, "0x%04X:%s%02X", index, subindex < 10 ? "" : "0x",
               subindex);
    return out;
}

/* Beyond controls: what reorders or breaks a line on screen, and what XML forbids. */
static bool is_harmful(gunichar character)
{
    switch (g_unichar_type(character)) {
    case G_UNICODE_FORMAT:
    case G_UNICODE_LINE_SEPARATOR:
    case G_UNICODE_PARAGRAPH_SEPARATOR:
        return true;
    default:
        return character == 0xFFFE || character == 0xFFFF;
    }
}

char *dec_printable(const void *bytes, size_t size)
{
    GString *out = g_string_sized_new(size);
    const char *text = bytes;
    for (size_t at = 0; at < size && text[at] != '\0';) {
        if (g_ascii_isprint(text[at])) {
            g_string_append_c(out, text[at++]);
            continue;
        }
        gunichar character = g_utf8_get_char_validated(text + at, (gssize)(size - at));
        if (g_unichar_validate(character)) {
            at += (size_t)g_unichar_to_utf8(character, NULL);
        } else {
            character = (uint8_t)text[at++];
        }
        if (g_unichar_iscntrl(character)) {
            g_string_append_printf(out, "\\x%02X", character);
        } else if (is_harmful(character)) {
            g_string_append_printf(out, "\\u%04X", character);
        } else {
            g_string_append_unichar(out, character);
        }
    }
    return g_string_free(out, FALSE);
}
