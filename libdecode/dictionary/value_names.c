#include "dictionary/value_names.h"

#include <string.h>

enum { UPPER_HALF = 0x80, TEXT_ROW = 0, HINT_ROW = 1 };

typedef struct {
    dec_span span;
    char text[];
} text_row;

dec_value_names *dec_value_names_new(void)
{
    return g_new0(dec_value_names, 1);
}

void dec_value_names_clear(dec_value_names *names)
{
    dec_spans_clear(&names->texts);
    dec_spans_clear(&names->hints);
    dec_spans_clear(&names->upper_half);
}

void dec_value_names_free(dec_value_names *names)
{
    if (names != NULL) {
        dec_value_names_clear(names);
        g_free(names);
    }
}

static void add_row(dec_spans *table, const dec_span *span, const char *text)
{
    size_t size = strlen(text) + 1;
    text_row *row = g_malloc(sizeof *row + size);
    row->span = *span;
    memcpy(row->text, text, size);
    dec_spans_add(table, row);
}

void dec_value_names_add(dec_value_names *names, int64_t value, const char *name)
{
    add_row(&names->texts, &(dec_span){.first = value, .last = value}, name);
}

void dec_value_names_add_span(dec_value_names *names, const dec_span *span, const char *name,
                              const char *hint)
{
    add_row(&names->texts, span, name);
    if (hint != NULL) {
        add_row(&names->hints, span, hint);
    }
}

void dec_value_names_add_upper_half(dec_value_names *names, const char *name, const char *hint)
{
    add_row(&names->upper_half, &(dec_span){.first = TEXT_ROW, .last = TEXT_ROW}, name);
    if (hint != NULL) {
        add_row(&names->upper_half, &(dec_span){.first = HINT_ROW, .last = HINT_ROW}, hint);
    }
}

bool dec_value_names_claim(const dec_value_names *names, int64_t value)
{
    return (value & UPPER_HALF) != 0 && !dec_spans_is_empty(&names->upper_half) &&
           dec_spans_find(&names->texts, value, 0) == NULL;
}

static dec_code upper_half_code(const dec_value_names *names)
{
    const text_row *text = dec_spans_find(&names->upper_half, TEXT_ROW, 0);
    const text_row *hint = dec_spans_find(&names->upper_half, HINT_ROW, 0);
    return (dec_code){.text = text->text, .hint = hint != NULL ? hint->text : NULL};
}

static const text_row *narrower(const text_row *best, const dec_spans *table, int64_t value)
{
    const text_row *row = dec_spans_find(table, value, 0);
    return row != NULL && (!best || dec_span_is_narrower(&row->span, &best->span)) ? row : best;
}

dec_code dec_value_names_find(const dec_value_names *names, int64_t value)
{
    if (names != NULL && dec_value_names_claim(names, value)) {
        return upper_half_code(names);
    }
    const text_row *text = NULL;
    const text_row *hint = NULL;
    for (; names != NULL; names = names->next) {
        text = narrower(text, &names->texts, value);
        hint = narrower(hint, &names->hints, value);
    }
    if (text == NULL) {
        return (dec_code){0};
    }
    /* The first code of a class is its generic member: 0x2300 is "current on the output side". */
    return (dec_code){.text = text->text,
                      .hint = hint != NULL ? hint->text : NULL,
                      .exact = value == text->span.first};
}

static void append_value(int64_t value, GString *out)
{
    if (value > UINT16_MAX) {
        g_string_append_printf(out, "0x%08" G_GINT64_MODIFIER "X", (uint64_t)value);
    } else {
        g_string_append_printf(out, "%" G_GINT64_FORMAT, value);
    }
}

void dec_object_format_names(const dec_object *object, GString *out)
{
    const dec_value_names *names = object->value_names;
    g_autoptr(GList) rows = names && !names->are_codes ? dec_spans_list(&names->texts) : NULL;
    for (const GList *each = rows; each != NULL; each = each->next) {
        const text_row *row = each->data;
        g_string_append(out, names->are_bits ? "bit " : "");
        append_value(row->span.first, out);
        if (row->span.last != row->span.first) {
            g_string_append(out, " to ");
            append_value(row->span.last, out);
        }
        g_string_append_printf(out, ": %s\n", row->text);
    }
}
