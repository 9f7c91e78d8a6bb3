#include "dictionary/object_row.h"

#include "dictionary/data_type.h"

#include <math.h>
#include <string.h>

enum { MAX_OFFSET = 0xFFFF };

/* Appends the number that {index-0x4000} or {sub:2} stands for, given the text behind the opening
 * brace. Returns the text behind the closing one, or NULL. */
static const char *expand_placeholder(const char *at, uint16_t index, uint8_t subindex,
                                      GString *out)
{
    bool of_index = g_str_has_prefix(at, "index");
    if (!of_index && !g_str_has_prefix(at, "sub")) {
        return NULL;
    }
    int64_t number = of_index ? index : subindex;
    at += strlen(of_index ? "index" : "sub");
    while ((at[0] == '+' || at[0] == '-') && g_ascii_isdigit(at[1])) {
        char *end = NULL;
        int64_t offset = g_ascii_strtoll(at, &end, g_str_has_prefix(at + 1, "0x") ? 16 : 10);
        number += CLAMP(offset, -MAX_OFFSET, MAX_OFFSET);
        at = end;
    }
    int digits = 1;
    if (at[0] == ':' && g_ascii_isdigit(at[1])) {
        digits = g_ascii_digit_value(at[1]);
        at += 2;
    }
    g_string_append_printf(out, "%0*" G_GINT64_FORMAT, digits, number);
    return *at == '}' ? at + 1 : NULL;
}

static bool expand_name(const char *name, uint16_t index, uint8_t subindex, GString *out)
{
    for (const char *brace = strchr(name, '{'); brace != NULL; brace = strchr(name, '{')) {
        g_string_append_len(out, name, brace - name);
        name = expand_placeholder(brace + 1, index, subindex, out);
        if (name == NULL) {
            return false;
        }
    }
    g_string_append(out, name);
    return true;
}

/* "ms", "0.1 %" or "100/16384 %". A unit such as "1/s" starts with a digit too. */
static bool read_unit(const char *text, GStringChunk *strings, dec_object_row *out)
{
    char *end = NULL;
    double scale = g_ascii_strtod(text, &end);
    if (end != text && end[0] == '/' && g_ascii_isdigit(end[1])) {
        double divisor = g_ascii_strtod(end + 1, &end);
        scale = divisor != 0 ? scale / divisor : 0;
    }
    if (end != text && *end == ',') {
        return false;
    }
    if (end != text && (*end == ' ' || *end == '\0' || *end == '%')) {
        out->scale = scale;
        text = end + strspn(end, " ");
    }
    out->unit = *text != '\0' ? g_string_chunk_insert_const(strings, text) : NULL;
    return isfinite(out->scale) && out->scale != 0;
}

static bool read_detail(const dec_ini *ini, unsigned line, char *text, GStringChunk *strings,
                        dec_object_row *out, GError **error)
{
    char *value = text + strcspn(text, " \t");
    if (*value != '\0') {
        *value++ = '\0';
        g_strchug(value);
    }
    if (*value != '\0' && strcmp(text, "unit") == 0) {
        return read_unit(value, strings, out) ||
               dec_ini_fail(ini, line, error, "'%s' is not a unit such as ms, 0.1 %% or 1/200 %%",
                            value);
    }
    if (*value != '\0' && strcmp(text, "values") == 0) {
        out->values = g_string_chunk_insert_const(strings, value);
        return true;
    }
    if (*value != '\0' && strcmp(text, "note") == 0) {
        out->note = g_string_chunk_insert(strings, value);
        return true;
    }
    return dec_ini_fail(ini, line, error,
                        "'%s' is not understood; after the name come 'unit UNIT', 'values NAME' "
                        "and 'note TEXT'",
                        text);
}

static bool is_valid_name(const char *name)
{
    if (strchr(name, '{') == NULL) {
        return true;
    }
    g_autoptr(GString) sample = g_string_new(NULL);
    return expand_name(name, 0, 0, sample);
}

bool dec_object_row_read(const dec_ini *ini, const dec_ini_pair *pair, GStringChunk *strings,
                         dec_object_row *out, GError **error)
{
    g_auto(GStrv) fields = g_strsplit(pair->value, "|", -1);
    if (fields[0] == NULL || fields[1] == NULL || *g_strstrip(fields[1]) == '\0') {
        return dec_ini_fail(ini, pair->line, error,
                            "a type and a name are needed, as in '%s = u16 | Speed'", pair->key);
    }
    *out = (dec_object_row){.name = g_string_chunk_insert(strings, fields[1]), .scale = 1};
    out->is_record = g_ascii_strcasecmp(g_strstrip(fields[0]), "record") == 0;
    if (!dec_parse_type(out->is_record ? "u8" : fields[0], &out->type, &out->bits)) {
        return dec_ini_fail(ini, pair->line, error,
                            "unknown type '%s'; the types are u1 to u64, i1 to i64, x1 to x64, "
                            "f32, f64, bool, int, string, bytes, record and any",
                            fields[0]);
    }
    if (!is_valid_name(out->name)) {
        return dec_ini_fail(ini, pair->line, error,
                            "braces in a name must hold a number such as {sub}, {sub:2} or "
                            "{index-0x4000}");
    }
    for (char **field = fields + 2; *field != NULL; field++) {
        if (!read_detail(ini, pair->line, g_strstrip(*field), strings, out, error)) {
            return false;
        }
    }
    return true;
}

void dec_object_extend_name(dec_object *object, const char *text)
{
    const char *end = NULL;
    if (g_strlcat(object->name, text, sizeof object->name) >= sizeof object->name &&
        !g_utf8_validate(object->name, -1, &end)) {
        object->name[end - object->name] = '\0';
    }
}

void dec_object_row_fill(const dec_object_row *row, uint16_t index, uint8_t subindex,
                         dec_object *out)
{
    if (out->name[0] == '\0') {
        g_autoptr(GString) name = g_string_new(NULL);
        expand_name(row->name, index, subindex, name);
        dec_object_extend_name(out, name->str);
    }
    if (out->type == DEC_TYPE_UNKNOWN) {
        out->type = row->type;
    } else if (out->type == DEC_TYPE_UNSIGNED && row->type == DEC_TYPE_CODE) {
        /* Description files cannot say that a number is read in hexadecimal. */
        out->type = DEC_TYPE_CODE;
    }
    if (out->bits == 0) {
        out->bits = row->bits;
    }
    if (out->unit == NULL && (out->scale == 0 || out->scale == 1)) {
        out->unit = row->unit;
        out->scale = row->scale;
    }
    if (out->note == NULL) {
        out->note = row->note;
    }
    if (out->value_names == NULL) {
        out->value_names = row->value_names;
    }
}
