#include "dictionary/value_names.h"

#include <string.h>

typedef struct {
    dec_span span;
    const char *hint; /* behind `name` in the same block, or NULL */
    char name[];
} named_span;

dec_value_names *dec_value_names_new(void)
{
    return g_new0(dec_value_names, 1);
}

void dec_value_names_free(dec_value_names *names)
{
    if (names != NULL) {
        dec_spans_clear(&names->rows);
        g_free(names);
    }
}

void dec_value_names_add(dec_value_names *names, int64_t value, const char *name)
{
    dec_value_names_add_span(names, &(dec_span){.first = value, .last = value}, name, NULL);
}

void dec_value_names_add_span(dec_value_names *names, const dec_span *span, const char *name,
                              const char *hint)
{
    size_t name_size = strlen(name) + 1;
    size_t hint_size = hint != NULL ? strlen(hint) + 1 : 0;
    named_span *row = g_malloc(sizeof *row + name_size + hint_size);
    row->span = *span;
    memcpy(row->name, name, name_size);
    row->hint = hint != NULL ? memcpy(row->name + name_size, hint, hint_size) : NULL;
    dec_spans_add(&names->rows, row);
}

dec_code dec_value_names_find(const dec_value_names *names, int64_t value)
{
    const named_span *best = NULL;
    for (; names != NULL; names = names->next) {
        const named_span *row = dec_spans_find(&names->rows, value, 0);
        if (row != NULL && (best == NULL || dec_span_is_narrower(&row->span, &best->span))) {
            best = row;
        }
    }
    if (best == NULL) {
        return (dec_code){0};
    }
    /* The first code of a class is its generic member: 0x2300 is "current on the output side". */
    return (dec_code){.text = best->name, .hint = best->hint, .exact = value == best->span.first};
}
