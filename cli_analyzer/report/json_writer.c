#include "report/json_writer.h"

#include "platform/platform.h"

#include <decode/decode.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD, LINE_SEPARATOR = 0x2028, PARAGRAPH_SEPARATOR = 0x2029 };

static bool is_plain_ascii(char letter)
{
    return g_ascii_isprint(letter) && letter != '"' && letter != '\\' && letter != '<';
}

/* Returns what follows the character. */
static const char *write_character(FILE *out, const char *text)
{
    gunichar letter = g_utf8_get_char_validated(text, -1);
    if (!g_unichar_validate(letter)) {
        fprintf(out, "\\u%04x", REPLACEMENT_CHARACTER);
        return text + 1;
    }
    const char *next = g_utf8_next_char(text);
    if (letter == '"' || letter == '\\') {
        fprintf(out, "\\%c", *text);
    } else if (g_unichar_iscntrl(letter) || letter == '<' || letter == LINE_SEPARATOR ||
               letter == PARAGRAPH_SEPARATOR) {
        fprintf(out, "\\u%04x", letter);
    } else {
        fwrite(text, 1, (size_t)(next - text), out);
    }
    return next;
}

static void write_string(FILE *out, const char *text)
{
    put_byte('"', out);
    while (*text != '\0') {
        if (is_plain_ascii(*text)) {
            put_byte(*text++, out);
        } else {
            text = write_character(out, text);
        }
    }
    put_byte('"', out);
}

static void start_line(const json_writer *json)
{
    fprintf(json->out, "\n%*s", 2 * json->depth, "");
}

static void start_member(json_writer *json, const char *key)
{
    if (json->follows) {
        put_byte(',', json->out);
    }
    if (json->depth > 0 && json->depth <= json->spread) {
        start_line(json);
    } else if (json->follows && json->spread > 0) {
        put_byte(' ', json->out);
    }
    if (key != NULL) {
        write_string(json->out, key);
        fputs(json->spread > 0 ? ": " : ":", json->out);
    }
    json->follows = true;
}

static void begin(json_writer *json, const char *key, char bracket)
{
    start_member(json, key);
    put_byte(bracket, json->out);
    json->depth++;
    json->follows = false;
}

static void end(json_writer *json, char bracket)
{
    json->depth--;
    if (json->follows && json->depth < json->spread) {
        start_line(json);
    }
    put_byte(bracket, json->out);
    json->follows = json->depth > 0;
    if (json->depth == 0) {
        put_byte('\n', json->out);
    }
}

void json_begin_object(json_writer *json, const char *key)
{
    begin(json, key, '{');
}

void json_end_object(json_writer *json)
{
    end(json, '}');
}

void json_begin_array(json_writer *json, const char *key)
{
    begin(json, key, '[');
}

void json_end_array(json_writer *json)
{
    end(json, ']');
}

static void write_literal(json_writer *json, const char *key, const char *literal)
{
    start_member(json, key);
    fputs(literal, json->out);
}

void json_null(json_writer *json, const char *key)
{
    write_literal(json, key, "null");
}

void json_flag(json_writer *json, const char *key, bool value)
{
    write_literal(json, key, value ? "true" : "false");
}

void json_integer(json_writer *json, const char *key, int64_t value)
{
    start_member(json, key);
    fprintf(json->out, "%" PRId64, value);
}

void json_unsigned(json_writer *json, const char *key, uint64_t value)
{
    start_member(json, key);
    fprintf(json->out, "%" PRIu64, value);
}

void json_known(json_writer *json, const char *key, int64_t value)
{
    if (value == DEC_UNKNOWN) {
        json_null(json, key);
    } else {
        json_integer(json, key, value);
    }
}

void json_real(json_writer *json, const char *key, double value)
{
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    write_literal(json, key,
                  isfinite(value) ? g_ascii_formatd(text, sizeof text, "%.15g", value) : "null");
}

void json_duration(json_writer *json, const char *key, int64_t duration_ns, int64_t unit_ns)
{
    uint64_t size = duration_ns < 0 ? -(uint64_t)duration_ns : (uint64_t)duration_ns;
    uint64_t unit = (uint64_t)unit_ns;
    start_member(json, key);
    fprintf(json->out, "%s%" PRIu64 ".", duration_ns < 0 ? "-" : "", size / unit);
    uint64_t rest = size % unit;
    do {
        rest *= 10;
        put_byte('0' + (int)(rest / unit), json->out);
        rest %= unit;
    } while (rest != 0);
}

void json_string(json_writer *json, const char *key, const char *text)
{
    if (text == NULL) {
        json_null(json, key);
        return;
    }
    start_member(json, key);
    write_string(json->out, text);
}

void json_bytes(json_writer *json, const char *key, const uint8_t *data, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    if (data == NULL) {
        json_null(json, key);
        return;
    }
    write_literal(json, key, "\"");
    for (size_t i = 0; i < size; i++) {
        put_byte(digits[data[i] / 16], json->out);
        put_byte(digits[data[i] % 16], json->out);
    }
    put_byte('"', json->out);
}

void json_frame(json_writer *json, const char *key, uint64_t frame)
{
    json_unsigned(json, key, dec_frame_in_file(frame));
    if (dec_frame_file(frame) != 0) {
        g_autofree char *file_key =
            g_strdup_printf("%.*sfile", (int)(strlen(key) - strlen("frame")), key);
        json_unsigned(json, file_key, dec_frame_file(frame));
    }
}

void json_facts(json_writer *json, const char *key, const dec_facts *facts)
{
    json_begin_object(json, key);
    for (size_t i = 0; i < dec_facts_count(facts); i++) {
        const dec_fact *fact = dec_facts_at(facts, i);
        if (dec_fact_is_frame(fact) && fact->integer > 0) {
            json_frame(json, fact->key, (uint64_t)fact->integer);
            continue;
        }
        switch (fact->type) {
        case DEC_FACT_INTEGER:
        case DEC_FACT_CODE:
            json_integer(json, fact->key, fact->integer);
            break;
        case DEC_FACT_REAL:
            json_real(json, fact->key, fact->real);
            break;
        case DEC_FACT_FLAG:
            json_flag(json, fact->key, fact->integer != 0);
            break;
        case DEC_FACT_TEXT:
            json_string(json, fact->key, fact->text);
            break;
        default:
            json_null(json, fact->key);
        }
    }
    json_end_object(json);
}
