#include "dictionary/tables.h"

#include "dictionary/indexes.h"
#include "wire/emcy.h"

#include <string.h>

#define ERROR_CODES "error_codes"
#define UPPER_HALF "xx80..xxFF"

enum { STRING_BLOCK_SIZE = 4096, MAX_RANGES = 1024 };

typedef enum {
    SECTION_OBJECTS,
    SECTION_AXIS_OBJECTS,
    SECTION_EMERGENCY,
    SECTION_CODES,
    SECTION_DIAGNOSIS,
    SECTION_VALUES,
    SECTION_BITS
} section_kind;

typedef struct {
    const char *name; /* with a blank at its end when the list's own name follows */
    int64_t min;
    int64_t max;
    section_kind kind;
    dec_code_kind codes;
} section_form;

static const section_form forms[] = {
    {"objects", 0, UINT16_MAX, SECTION_OBJECTS, 0},
    {"axis objects", DEC_OBJ_FIRST_PROFILE, DEC_OBJ_FIRST_PROFILE + DEC_AXIS_STRIDE - 1,
     SECTION_AXIS_OBJECTS, 0},
    {"emergency", 0, DEC_EMCY_VENDOR_SIZE - 1, SECTION_EMERGENCY, 0},
    {"error codes", 0, UINT16_MAX, SECTION_CODES, DEC_CODE_ERROR},
    {"abort codes", 0, UINT32_MAX, SECTION_CODES, DEC_CODE_ABORT},
    {"al codes", 0, UINT16_MAX, SECTION_CODES, DEC_CODE_AL_STATUS},
    {"mailbox codes", 0, UINT16_MAX, SECTION_CODES, DEC_CODE_MAILBOX},
    {"diagnosis texts", 0, UINT16_MAX, SECTION_DIAGNOSIS, 0},
    {"values ", INT32_MIN, UINT32_MAX, SECTION_VALUES, 0},
    {"bits ", 0, 63, SECTION_BITS, 0},
};

typedef struct {
    dec_tables *tables;
    const dec_ini *ini;
    GHashTable *lists; /* this file's dec_value_names, by name */
    GHashTable *lines; /* where each dec_span of this section stands */
    GError **error;
} reader;

static const section_form *form_of(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        size_t length = strlen(forms[i].name);
        if (g_ascii_strncasecmp(name, forms[i].name, length) == 0 &&
            (name[length] != '\0') == (forms[i].name[length - 1] == ' ')) {
            return &forms[i];
        }
    }
    return NULL;
}

bool dec_tables_read_section(const char *name)
{
    return form_of(name) != NULL;
}

static bool holds_objects(const section_form *form)
{
    return form->kind == SECTION_OBJECTS || form->kind == SECTION_AXIS_OBJECTS;
}

static bool read_span(reader *in, const section_form *form, const dec_ini_pair *pair, dec_span *out)
{
    if (holds_objects(form)) {
        if (!dec_span_parse_object(pair->key, out) || out->first < form->min ||
            out->last > form->max) {
            return dec_ini_fail(in->ini, pair->line, in->error,
                                "'%s' is not an object from 0x%04X to 0x%04X, such as 0x6040, "
                                "0x6046:1 or 0x6046:1..2",
                                pair->key, (unsigned)form->min, (unsigned)form->max);
        }
    } else if (!dec_span_parse(pair->key, form->min, form->max, out)) {
        return dec_ini_fail(in->ini, pair->line, in->error,
                            "'%s' is not a number or a range (FIRST..LAST) from %" G_GINT64_FORMAT
                            " to %" G_GINT64_FORMAT,
                            pair->key, form->min, form->max);
    }
    if (!dec_span_is_single(out) && ++in->tables->range_count > MAX_RANGES) {
        return dec_ini_fail(in->ini, pair->line, in->error, "more than %d ranges", MAX_RANGES);
    }
    unsigned earlier = GPOINTER_TO_UINT(g_hash_table_lookup(in->lines, out));
    if (earlier != 0) {
        return dec_ini_fail(in->ini, pair->line, in->error, "%s is already on line %u", pair->key,
                            earlier);
    }
    g_hash_table_insert(in->lines, g_memdup2(out, sizeof *out), GUINT_TO_POINTER(pair->line));
    return true;
}

static bool read_names(reader *in, const dec_ini_section *section, const section_form *form,
                       dec_value_names *names)
{
    for (size_t i = 0; i < section->pair_count; i++) {
        const dec_ini_pair *pair = &section->pairs[i];
        bool is_upper_half =
            form->kind == SECTION_CODES && g_ascii_strcasecmp(pair->key, UPPER_HALF) == 0;
        dec_span span;
        if (!is_upper_half && !read_span(in, form, pair, &span)) {
            return false;
        }
        g_auto(GStrv) fields = g_strsplit(pair->value, "|", 2);
        if (fields[0] == NULL || *g_strstrip(fields[0]) == '\0') {
            return dec_ini_fail(in->ini, pair->line, in->error, "%s has no text", pair->key);
        }
        const char *hint = fields[1] != NULL && *g_strstrip(fields[1]) != '\0' ? fields[1] : NULL;
        if (is_upper_half) {
            dec_value_names_add_upper_half(names, fields[0], hint);
        } else {
            dec_value_names_add_span(names, &span, fields[0], hint);
        }
    }
    return true;
}

static bool read_list(reader *in, const dec_ini_section *section, const section_form *form)
{
    char *name = g_strstrip(g_strdup(section->name + strlen(form->name)));
    dec_value_names *names = dec_value_names_new();
    names->are_bits = form->kind == SECTION_BITS;
    g_ptr_array_add(in->tables->value_lists, names);
    if (!g_hash_table_insert(in->lists, name, names)) {
        return dec_ini_fail(in->ini, section->line, in->error,
                            "the name in [%s] is already taken by an earlier section",
                            section->name);
    }
    return read_names(in, section, form, names);
}

static bool link_values(reader *in, unsigned line, dec_object_row *row)
{
    if (row->values == NULL) {
        return true;
    }
    row->value_names = g_hash_table_lookup(in->lists, row->values);
    return row->value_names != NULL || strcmp(row->values, ERROR_CODES) == 0 ||
           dec_ini_fail(in->ini, line, in->error, "this file has no [values %s] or [bits %s]",
                        row->values, row->values);
}

static bool read_objects(reader *in, const dec_ini_section *section, const section_form *form,
                         dec_spans *table)
{
    for (size_t i = 0; i < section->pair_count; i++) {
        const dec_ini_pair *pair = &section->pairs[i];
        dec_span span;
        dec_object_row row;
        if (!read_span(in, form, pair, &span) ||
            !dec_object_row_read(in->ini, pair, in->tables->strings, &row, in->error) ||
            !link_values(in, pair->line, &row)) {
            return false;
        }
        if (form->kind == SECTION_EMERGENCY &&
            (span.first != span.last || row.bits == 0 ||
             span.first * 8 + row.bits > DEC_EMCY_VENDOR_SIZE * 8)) {
            return dec_ini_fail(in->ini, pair->line, in->error,
                                "a field needs one offset, and a width that fits the %d bytes",
                                DEC_EMCY_VENDOR_SIZE);
        }
        row.span = span;
        dec_spans_add(table, g_memdup2(&row, sizeof row));
    }
    return true;
}

static bool read_section(reader *in, const dec_ini_section *section, const section_form *form)
{
    dec_tables *tables = in->tables;
    g_hash_table_remove_all(in->lines);
    switch (form->kind) {
    case SECTION_OBJECTS:
        return read_objects(in, section, form, &tables->objects);
    case SECTION_AXIS_OBJECTS:
        return read_objects(in, section, form, &tables->axis_objects);
    case SECTION_EMERGENCY:
        return read_objects(in, section, form, &tables->emergency);
    case SECTION_CODES:
        return read_names(in, section, form, &tables->codes[form->codes]);
    case SECTION_DIAGNOSIS:
        return read_names(in, section, form, &tables->diagnosis_texts);
    default:
        return read_list(in, section, form);
    }
}

static bool read_sections(reader *in, bool lists)
{
    for (size_t i = 0; i < in->ini->section_count; i++) {
        const dec_ini_section *section = &in->ini->sections[i];
        const section_form *form = form_of(section->name);
        if (form != NULL && (form->kind >= SECTION_VALUES) == lists &&
            !read_section(in, section, form)) {
            return false;
        }
    }
    return true;
}

bool dec_tables_read(dec_tables *tables, const dec_ini *ini, GError **error)
{
    if (tables->strings == NULL) {
        tables->strings = g_string_chunk_new(STRING_BLOCK_SIZE);
        tables->value_lists = g_ptr_array_new_with_free_func((GDestroyNotify)dec_value_names_free);
    }
    g_autoptr(GHashTable) lists = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) lines =
        g_hash_table_new_full(dec_span_hash, dec_span_equal, g_free, NULL);
    reader in = {.tables = tables, .ini = ini, .lists = lists, .lines = lines, .error = error};
    /* Lists come first, so that an object may name one that stands below it. */
    return read_sections(&in, true) && read_sections(&in, false);
}

void dec_tables_clear(dec_tables *tables)
{
    dec_spans_clear(&tables->objects);
    dec_spans_clear(&tables->axis_objects);
    dec_spans_clear(&tables->emergency);
    for (size_t kind = 0; kind < DEC_CODE_KINDS; kind++) {
        dec_value_names_clear(&tables->codes[kind]);
    }
    dec_value_names_clear(&tables->diagnosis_texts);
    g_clear_pointer(&tables->strings, g_string_chunk_free);
    g_clear_pointer(&tables->value_lists, g_ptr_array_unref);
}

static void extend_name_with_number(dec_object *object, const char *before, unsigned number,
                                    const char *after)
{
    char text[DEC_NAME_SIZE];
    g_snprintf(text, sizeof text, "%s%u%s", before, number, after);
    dec_object_extend_name(object, text);
}

static bool fill_from(const dec_spans *table, const dec_value_names *error_codes, uint16_t index,
                      uint8_t subindex, dec_object *out)
{
    const dec_object_row *row = dec_spans_find(table, index, subindex);
    if (row != NULL) {
        dec_object_row_fill(row, index, subindex, out);
        if (out->value_names == NULL && row->values != NULL) {
            out->value_names = error_codes;
        }
        return true;
    }
    const dec_object_row *record = dec_spans_find(table, index, 0);
    if (record == NULL || !record->is_record) {
        return false;
    }
    if (out->name[0] == '\0') {
        dec_object_row_fill(&(dec_object_row){.name = record->name, .scale = 1}, index, 0, out);
        extend_name_with_number(out, ", entry ", subindex, "");
    }
    return true;
}

bool dec_tables_object(const dec_tables *tables, const dec_value_names *error_codes, bool is_drive,
                       uint16_t index, uint8_t subindex, dec_object *out)
{
    if (fill_from(&tables->objects, error_codes, index, subindex, out)) {
        return true;
    }
    if (!is_drive || index < DEC_OBJ_FIRST_PROFILE || index >= DEC_OBJ_PAST_PROFILE) {
        return false;
    }
    unsigned axis = (unsigned)(index - DEC_OBJ_FIRST_PROFILE) / DEC_AXIS_STRIDE;
    uint16_t of_first_axis = (uint16_t)(index - axis * DEC_AXIS_STRIDE);
    bool unnamed = out->name[0] == '\0';
    if (!fill_from(&tables->axis_objects, error_codes, of_first_axis, subindex, out)) {
        return false;
    }
    if (unnamed && axis > 0) {
        extend_name_with_number(out, " (axis ", axis, ")");
    }
    return true;
}
