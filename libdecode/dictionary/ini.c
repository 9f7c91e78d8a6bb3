#include "dictionary/ini.h"

#include <decode/option.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MAX_INI_BYTES = 16 << 20 };

typedef struct {
    dec_ini view;
    char *text; /* cut up in place */
    GStringChunk *strings;
    GArray *sections;
    GArray *pairs;
} ini_file;

static bool is_comment_mark(char character)
{
    return character == '#' || character == ';';
}

static void cut_comment(char *line)
{
    for (char *at = strpbrk(line, "#;"); at != NULL; at = strpbrk(at + 1, "#;")) {
        if (at > line && at[-1] == ' ' && (at[1] == ' ' || at[1] == '\0')) {
            *at = '\0';
            return;
        }
    }
}

/* Trims `text` in place, and copies it only when it has to be made printable. */
static const char *clean(ini_file *file, char *text)
{
    text += strspn(text, " ");
    g_strchomp(text);
    const char *at = text;
    while (*at >= ' ' && *at <= '~') {
        at++;
    }
    if (*at == '\0') {
        return text;
    }
    g_autofree char *printable = dec_printable(text, strlen(text));
    return g_string_chunk_insert(file->strings, printable);
}

static dec_ini_section *last_section(const ini_file *file)
{
    guint count = file->sections->len;
    return count > 0 ? &g_array_index(file->sections, dec_ini_section, count - 1) : NULL;
}

static void add_section(ini_file *file, const char *name, unsigned line)
{
    g_array_append_vals(file->sections, &(dec_ini_section){.name = name, .line = line}, 1);
}

static void add_pair(ini_file *file, char *key, char *value, unsigned line)
{
    if (last_section(file) == NULL) {
        add_section(file, "", line);
    }
    last_section(file)->pair_count++;
    dec_ini_pair pair = {.key = clean(file, key), .value = clean(file, value), .line = line};
    g_array_append_val(file->pairs, pair);
}

static bool continue_value(ini_file *file, char *more)
{
    enum { LONGEST_VALUE = 4096 };
    if (last_section(file) == NULL || last_section(file)->pair_count == 0) {
        return false;
    }
    dec_ini_pair *pair = &g_array_index(file->pairs, dec_ini_pair, file->pairs->len - 1);
    g_autofree char *joined = g_strjoin(" ", pair->value, clean(file, more), NULL);
    pair->value = g_string_chunk_insert(file->strings, g_strchug(joined));
    return strlen(joined) <= LONGEST_VALUE;
}

/* Text that is pasted from a document or a web page brings no-break spaces along. */
static void make_blanks_plain(char *line)
{
    static const char no_break_space[] = "\xC2\xA0";
    char *to = line;
    for (const char *from = line; *from != '\0'; from++) {
        bool is_no_break = from[0] == no_break_space[0] && from[1] == no_break_space[1];
        from += is_no_break;
        *to++ = (char)(is_no_break || *from == '\t' ? ' ' : *from);
    }
    *to = '\0';
}

static bool read_line(ini_file *file, char *line, unsigned number, bool strict)
{
    make_blanks_plain(line);
    bool indented = line[0] == ' ';
    line += strspn(line, " ");
    if (strict) {
        cut_comment(line);
    }
    if (line[0] == '\0' || is_comment_mark(line[0])) {
        return true;
    }
    char *close = line[0] == '[' ? strchr(line, ']') : NULL;
    if (close != NULL) {
        *close = '\0';
        add_section(file, clean(file, line + 1), number);
        return close[1 + strspn(close + 1, " ")] == '\0';
    }
    char *equals = strchr(line, '=');
    bool one_word_key = equals != NULL && strcspn(line, " =") == (size_t)(equals - line);
    if (strict && indented && strstr(line, " = ") == NULL && !one_word_key) {
        return continue_value(file, line);
    }
    if (equals == NULL || equals == line || line[0] == '[') {
        return false;
    }
    *equals = '\0';
    add_pair(file, line, equals + 1, number);
    return true;
}

static void publish(ini_file *file)
{
    size_t first = 0;
    for (size_t i = 0; i < file->sections->len; i++) {
        dec_ini_section *section = &g_array_index(file->sections, dec_ini_section, i);
        if (section->pair_count > 0) {
            section->pairs = &g_array_index(file->pairs, dec_ini_pair, first);
        }
        first += section->pair_count;
    }
    file->view.sections = (const dec_ini_section *)file->sections->data;
    file->view.section_count = file->sections->len;
}

dec_ini *dec_ini_parse(const char *path, const void *text, size_t size, dec_ini_dialect dialect,
                       GError **error)
{
    ini_file *file = g_new0(ini_file, 1);
    dec_ini *ini = &file->view;
    file->strings = g_string_chunk_new(1024);
    file->sections = g_array_new(FALSE, FALSE, sizeof(dec_ini_section));
    file->pairs = g_array_new(FALSE, FALSE, sizeof(dec_ini_pair));
    ini->path = g_string_chunk_insert(file->strings, path);
    file->text = dec_decode_text(path, text, size, error);
    if (file->text == NULL) {
        dec_ini_free(ini);
        return NULL;
    }
    bool strict = dialect == DEC_INI_STRICT;
    unsigned number = 1;
    for (char *line = file->text; *line != '\0'; number++) {
        char *end = line + strcspn(line, "\r\n");
        char *next = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        *end = '\0';
        if (!read_line(file, line, number, strict) && strict) {
            dec_ini_fail(ini, number, error, "expected \"[section]\" or \"key = value\"");
            dec_ini_free(ini);
            return NULL;
        }
        line = next;
    }
    publish(file);
    return ini;
}

dec_ini *dec_ini_load(const char *path, dec_ini_dialect dialect, GError **error)
{
    g_autoptr(GBytes) bytes = dec_read_file(path, MAX_INI_BYTES, error);
    if (bytes == NULL) {
        return NULL;
    }
    return dec_ini_parse(path, g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), dialect,
                         error);
}

void dec_ini_free(dec_ini *ini)
{
    ini_file *file = (ini_file *)ini;
    if (file != NULL) {
        g_free(file->text);
        g_string_chunk_free(file->strings);
        g_array_unref(file->sections);
        g_array_unref(file->pairs);
        g_free(file);
    }
}

const dec_ini_section *dec_ini_find_section(const dec_ini *ini, const char *name)
{
    for (size_t i = 0; i < ini->section_count; i++) {
        if (g_ascii_strcasecmp(ini->sections[i].name, name) == 0) {
            return &ini->sections[i];
        }
    }
    return NULL;
}

const dec_ini_pair *dec_ini_find(const dec_ini_section *section, const char *key)
{
    for (size_t i = 0; section != NULL && i < section->pair_count; i++) {
        if (g_ascii_strcasecmp(section->pairs[i].key, key) == 0) {
            return &section->pairs[i];
        }
    }
    return NULL;
}

const char *dec_ini_value(const dec_ini_section *section, const char *key)
{
    const dec_ini_pair *pair = dec_ini_find(section, key);
    return pair != NULL ? pair->value : NULL;
}

bool dec_ini_fail(const dec_ini *ini, unsigned line, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "%s:%u: %s", ini->path, line, cause);
    return false;
}

static bool is_among(const char *word, const char *words)
{
    size_t length = strlen(word);
    for (const char *at = words; *at != '\0'; at += strspn(at, " ")) {
        size_t size = strcspn(at, " ");
        if (size == length && g_ascii_strncasecmp(at, word, size) == 0) {
            return true;
        }
        at += size;
    }
    return false;
}

bool dec_ini_check_keys(const dec_ini *ini, const dec_ini_section *section, const char *known,
                        GError **error)
{
    for (size_t i = 0; section != NULL && i < section->pair_count; i++) {
        const dec_ini_pair *pair = &section->pairs[i];
        if (!is_among(pair->key, known)) {
            return dec_ini_fail(ini, pair->line, error, "unknown key \"%s\"; the keys here are: %s",
                                pair->key, known);
        }
    }
    return true;
}

bool dec_ini_integer(const dec_ini *ini, const dec_ini_pair *pair, int64_t min, int64_t max,
                     int64_t *out, GError **error)
{
    if (dec_parse_integer(pair->value, out) && *out >= min && *out <= max) {
        return true;
    }
    return dec_ini_fail(ini, pair->line, error,
                        "%s takes a whole number from %" PRId64 " to %" PRId64 ", not \"%s\"",
                        pair->key, min, max, pair->value);
}

bool dec_ini_real(const dec_ini *ini, const dec_ini_pair *pair, double *out, GError **error)
{
    char *end = NULL;
    *out = g_ascii_strtod(pair->value, &end);
    if (end != pair->value && end[strspn(end, " ")] == '/') {
        *out /= g_ascii_strtod(strchr(end, '/') + 1, &end);
    }
    if (end != pair->value && *end == '\0' && isfinite(*out)) {
        return true;
    }
    return dec_ini_fail(ini, pair->line, error, "%s takes a number such as 0.5 or 1/2, not \"%s\"",
                        pair->key, pair->value);
}

bool dec_parse_flag(const char *text, bool *value)
{
    *value = is_among(text, "yes true on 1");
    return *value || is_among(text, "no false off 0");
}

bool dec_ini_flag(const dec_ini *ini, const dec_ini_pair *pair, bool *out, GError **error)
{
    return dec_parse_flag(pair->value, out) ||
           dec_ini_fail(ini, pair->line, error, "%s takes yes or no, not \"%s\"", pair->key,
                        pair->value);
}

char **dec_ini_words(const char *value)
{
    GPtrArray *words = g_ptr_array_new();
    for (const char *at = value + strspn(value, " ,"); *at != '\0'; at += strspn(at, " ,")) {
        size_t length = strcspn(at, " ,");
        g_ptr_array_add(words, g_strndup(at, length));
        at += length;
    }
    g_ptr_array_add(words, NULL);
    return (char **)g_ptr_array_free(words, FALSE);
}
