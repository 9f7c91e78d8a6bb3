#include "dictionary/factory_values.h"

#include "dictionary/spans.h"

#include <string.h>

#define SECTION "defaults"
#define NODE_ID "$NODEID"
#define ALL_ENTRIES ":*"

enum { MAX_SECTIONS = 256, MAX_ENTRIES = DEC_MAX_LIST_ITEMS, MAX_CHOICES = 32 };

typedef struct {
    dec_span span;
    int64_t value;
    bool plus_node_id;
} value_row;

/* One of the lists of an "INDEX:*" key. The span's subindex is the number of the choice. */
typedef struct {
    dec_span span;
    size_t count;
    uint32_t items[];
} list_row;

/* One section. Its conditions hold only when the identity shows that they do. */
typedef struct {
    char **drives;
    dec_spans firmware;
    dec_spans revision;
    dec_spans variants;
    dec_spans rows;        /* of value_row */
    dec_spans lists;       /* of list_row */
    dec_spans substitutes; /* of value_row */
} section_values;

struct dec_factory_values {
    size_t count;
    section_values sections[];
};

bool dec_factory_values_read_section(const char *name)
{
    size_t length = strlen(SECTION);
    return g_ascii_strncasecmp(name, SECTION, length) == 0 &&
           (name[length] == '\0' || name[length] == ' ');
}

static bool parse_value(const char *text, value_row *out)
{
    out->plus_node_id = g_ascii_strncasecmp(text, NODE_ID, strlen(NODE_ID)) == 0;
    if (!out->plus_node_id) {
        return dec_parse_integer(text, &out->value);
    }
    g_autofree char *rest = g_strstrip(g_strdup(text + strlen(NODE_ID)));
    out->value = 0;
    return *rest == '\0' || (*rest == '+' && dec_parse_integer(g_strchug(rest + 1), &out->value));
}

static bool fail_on_value(const dec_ini *ini, unsigned line, const char *text, GError **error)
{
    return dec_ini_fail(ini, line, error,
                        "'%s' is neither a number nor " NODE_ID "+NUMBER nor 'at OBJECT'; several "
                        "entries need a key such as 0x1600" ALL_ENTRIES,
                        text);
}

static bool add_value(const dec_ini *ini, unsigned line, const dec_span *span, const char *text,
                      section_values *to, GError **error)
{
    value_row row = {.span = *span};
    if (!parse_value(text, &row)) {
        return fail_on_value(ini, line, text, error);
    }
    dec_spans_add(&to->rows, g_memdup2(&row, sizeof row));
    return true;
}

static bool add_list(const dec_ini *ini, unsigned line, dec_span span, char **words,
                     section_values *to, GError **error)
{
    size_t count = g_strv_length(words);
    if (count > MAX_ENTRIES) {
        return dec_ini_fail(ini, line, error, "an object has at most %d entries", MAX_ENTRIES);
    }
    list_row *row = g_malloc(sizeof *row + count * sizeof *row->items);
    row->span = span;
    row->count = count;
    dec_spans_add(&to->lists, row);
    for (size_t i = 0; i < count; i++) {
        value_row item = {0};
        if (!parse_value(words[i], &item)) {
            return fail_on_value(ini, line, words[i], error);
        }
        row->items[i] = (uint32_t)item.value;
    }
    return true;
}

/* "A B" stands for subindex 0 = 2, 1 = A and 2 = B. */
static bool add_entries(const dec_ini *ini, unsigned line, dec_span span, char **words,
                        section_values *to, GError **error)
{
    value_row count = {.span = span, .value = g_strv_length(words)};
    dec_spans_add(&to->rows, g_memdup2(&count, sizeof count));
    for (char **word = words; *word != NULL; word++) {
        span.last_sub = ++span.first_sub;
        if (!add_value(ini, line, &span, *word, to, error)) {
            return false;
        }
    }
    return true;
}

/* In "0x1600:* = A B | C D", the first list is the factory's, and the others are choices. */
static bool add_lists(const dec_ini *ini, const dec_ini_pair *pair, dec_span span,
                      section_values *to, GError **error)
{
    g_autofree char *text = g_strconcat(" ", pair->value, NULL); /* an empty list is a list too */
    g_auto(GStrv) lists = g_strsplit(text, "|", -1);
    if (g_strv_length(lists) > MAX_CHOICES) {
        return dec_ini_fail(ini, pair->line, error, "more than %d lists", MAX_CHOICES);
    }
    for (uint8_t choice = 0; lists[choice] != NULL; choice++) {
        g_auto(GStrv) words = dec_ini_words(lists[choice]);
        span.first_sub = span.last_sub = choice;
        if (!add_list(ini, pair->line, span, words, to, error) ||
            (choice == 0 && !add_entries(ini, pair->line, span, words, to, error))) {
            return false;
        }
    }
    return true;
}

static bool read_value(const dec_ini *ini, const dec_ini_pair *pair, section_values *to,
                       GError **error)
{
    bool is_list = g_str_has_suffix(pair->key, ALL_ENTRIES);
    g_autofree char *object =
        g_strndup(pair->key, strlen(pair->key) - (is_list ? strlen(ALL_ENTRIES) : 0));
    dec_span span;
    if (!dec_span_parse_object(object, &span) || !dec_span_is_single(&span) ||
        (is_list && span.first_sub != 0)) {
        return dec_ini_fail(ini, pair->line, error,
                            "'%s' is not one object (0x1400:1), all its entries (0x1600:*), or one "
                            "of the conditions drives, firmware, revision and variant",
                            pair->key);
    }
    uint32_t substitute = 0;
    bool is_substitute = !is_list && dec_parse_substitute(pair->value, &substitute);
    if (dec_spans_find(is_substitute ? &to->substitutes : &to->rows, span.first, span.first_sub)) {
        return dec_ini_fail(ini, pair->line, error, "%s already has a value in this section",
                            pair->key);
    }
    if (is_substitute) {
        value_row row = {.span = span, .value = substitute};
        dec_spans_add(&to->substitutes, g_memdup2(&row, sizeof row));
        return true;
    }
    return is_list ? add_lists(ini, pair, span, to, error)
                   : add_value(ini, pair->line, &span, pair->value, to, error);
}

static bool read_drives(const dec_ini *ini, const dec_ini_pair *pair, GPtrArray *known,
                        section_values *to, GError **error)
{
    g_strfreev(to->drives);
    to->drives = g_strsplit(pair->value, ",", -1);
    for (char **drive = to->drives; *drive != NULL; drive++) {
        if (!g_ptr_array_find_with_equal_func(known, g_strstrip(*drive), g_str_equal, NULL)) {
            return dec_ini_fail(ini, pair->line, error,
                                "'%s' is not among the products or the drives of [device]; commas "
                                "separate names",
                                *drive);
        }
    }
    return true;
}

static bool read_versions(const dec_ini *ini, const dec_ini_pair *pair, dec_spans *to,
                          GError **error)
{
    g_auto(GStrv) words = dec_ini_words(pair->value);
    dec_spans_clear(to);
    for (size_t i = 0; words[i] != NULL; i++) {
        dec_span span;
        if (i == MAX_ENTRIES || !dec_span_parse(words[i], 0, UINT32_MAX, &span)) {
            return dec_ini_fail(ini, pair->line, error,
                                "'%s' is not a number or a range such as 100..111", words[i]);
        }
        dec_spans_add(to, g_memdup2(&span, sizeof span));
    }
    return true;
}

static bool read_pair(const dec_ini *ini, const dec_ini_pair *pair, GPtrArray *drives,
                      section_values *to, GError **error)
{
    if (g_ascii_strcasecmp(pair->key, "drives") == 0) {
        return read_drives(ini, pair, drives, to, error);
    }
    if (g_ascii_strcasecmp(pair->key, "firmware") == 0) {
        return read_versions(ini, pair, &to->firmware, error);
    }
    if (g_ascii_strcasecmp(pair->key, "revision") == 0) {
        return read_versions(ini, pair, &to->revision, error);
    }
    if (g_ascii_strcasecmp(pair->key, "variant") == 0) {
        return read_versions(ini, pair, &to->variants, error);
    }
    return read_value(ini, pair, to, error);
}

static bool read_section(const dec_ini *ini, const dec_ini_section *section, GPtrArray *drives,
                         section_values *to, GError **error)
{
    for (size_t i = 0; i < section->pair_count; i++) {
        if (!read_pair(ini, &section->pairs[i], drives, to, error)) {
            return false;
        }
    }
    return true;
}

dec_factory_values *dec_factory_values_read(const dec_ini *ini, GPtrArray *drives, GError **error)
{
    size_t room = MIN(ini->section_count, MAX_SECTIONS);
    dec_factory_values *values = g_malloc0(sizeof *values + room * sizeof(section_values));
    for (size_t i = 0; i < ini->section_count; i++) {
        const dec_ini_section *section = &ini->sections[i];
        if (!dec_factory_values_read_section(section->name)) {
            continue;
        }
        bool ok =
            values->count < room
                ? read_section(ini, section, drives, &values->sections[values->count++], error)
                : dec_ini_fail(ini, section->line, error, "more than %d [" SECTION "] sections",
                               MAX_SECTIONS);
        if (!ok) {
            dec_factory_values_free(values);
            return NULL;
        }
    }
    return values;
}

void dec_factory_values_free(dec_factory_values *values)
{
    for (size_t i = 0; values != NULL && i < values->count; i++) {
        g_strfreev(values->sections[i].drives);
        dec_spans_clear(&values->sections[i].firmware);
        dec_spans_clear(&values->sections[i].revision);
        dec_spans_clear(&values->sections[i].variants);
        dec_spans_clear(&values->sections[i].rows);
        dec_spans_clear(&values->sections[i].lists);
        dec_spans_clear(&values->sections[i].substitutes);
    }
    g_free(values);
}

/* The digits of a software version as one number: "FFECS112" and "1.12" are both 112. */
static int64_t firmware_number(const char *version)
{
    int64_t number = DEC_UNKNOWN;
    for (const char *at = version; at != NULL && *at != '\0' && number < UINT32_MAX; at++) {
        if (g_ascii_isdigit(*at)) {
            number = MAX(number, 0) * 10 + g_ascii_digit_value(*at);
        }
    }
    return number;
}

static bool fits(const section_values *section, const dec_identity *who, const char *drive)
{
    if (section->drives != NULL &&
        (drive == NULL || !g_strv_contains((const char *const *)section->drives, drive))) {
        return false;
    }
    int64_t variant = who->revision != DEC_UNKNOWN ? (uint16_t)who->revision : DEC_UNKNOWN;
    if (!dec_spans_is_empty(&section->variants) &&
        !dec_spans_find(&section->variants, variant, 0)) {
        return false;
    }
    /* The software version and the revision tell the same thing; the first is the more exact. */
    int64_t firmware = firmware_number(who->firmware);
    if (!dec_spans_is_empty(&section->firmware) && firmware != DEC_UNKNOWN) {
        return dec_spans_find(&section->firmware, firmware, 0) != NULL;
    }
    if (!dec_spans_is_empty(&section->revision)) {
        return dec_spans_find(&section->revision, who->revision, 0) != NULL;
    }
    return dec_spans_is_empty(&section->firmware);
}

bool dec_factory_value(const dec_factory_values *values, const dec_identity *who, const char *drive,
                       uint16_t index, uint8_t subindex, uint64_t *value)
{
    for (size_t i = 0; i < values->count; i++) {
        const section_values *section = &values->sections[i];
        const value_row *row = dec_spans_find(&section->rows, index, subindex);
        if (row == NULL || !fits(section, who, drive)) {
            continue;
        }
        if (row->plus_node_id && who->address == DEC_UNKNOWN) {
            return false;
        }
        *value = (uint64_t)row->value + (row->plus_node_id ? (uint64_t)who->address : 0);
        return true;
    }
    return false;
}

bool dec_factory_list(const dec_factory_values *values, const dec_identity *who, const char *drive,
                      uint16_t index, unsigned choice, dec_value_list *out)
{
    for (size_t i = 0; i < values->count && choice < MAX_CHOICES; i++) {
        const section_values *section = &values->sections[i];
        if (dec_spans_find(&section->lists, index, 0) == NULL || !fits(section, who, drive)) {
            continue;
        }
        const list_row *row = dec_spans_find(&section->lists, index, (uint8_t)choice);
        if (row != NULL) {
            out->count = row->count;
            memcpy(out->items, row->items, row->count * sizeof *row->items);
        }
        return row != NULL;
    }
    return false;
}

uint32_t dec_factory_substitute(const dec_factory_values *values, const dec_identity *who,
                                const char *drive, uint32_t object)
{
    for (size_t i = 0; i < values->count; i++) {
        const section_values *section = &values->sections[i];
        const value_row *row = dec_spans_find(&section->substitutes, object >> 8, (uint8_t)object);
        if (row != NULL && fits(section, who, drive)) {
            return (uint32_t)row->value;
        }
    }
    return 0;
}
