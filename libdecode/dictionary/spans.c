#include "dictionary/spans.h"

#include <string.h>

#define RANGE_MARK ".."

bool dec_span_parse(const char *text, int64_t min, int64_t max, dec_span *out)
{
    g_autofree char *first = g_strdup(text);
    char *mark = strstr(first, RANGE_MARK);
    char *last = first;
    if (mark != NULL) {
        *mark = '\0';
        last = mark + strlen(RANGE_MARK);
    }
    *out = (dec_span){0};
    return dec_parse_integer(g_strstrip(first), &out->first) &&
           dec_parse_integer(g_strstrip(last), &out->last) && min <= out->first &&
           out->first <= out->last && out->last <= max;
}

bool dec_span_parse_object(const char *text, dec_span *out)
{
    g_autofree char *indexes = g_strdup(text);
    char *colon = strchr(indexes, ':');
    dec_span subindexes = {0};
    if (colon != NULL) {
        *colon = '\0';
        if (!dec_span_parse(colon + 1, 0, UINT8_MAX, &subindexes)) {
            return false;
        }
    }
    /* People read a bare 6040 as hexadecimal, so it must not pass as decimal. */
    if (strpbrk(indexes, "xXhH") == NULL || !dec_span_parse(indexes, 0, UINT16_MAX, out)) {
        return false;
    }
    out->first_sub = (uint8_t)subindexes.first;
    out->last_sub = (uint8_t)subindexes.last;
    return true;
}

bool dec_span_is_single(const dec_span *span)
{
    return span->first == span->last && span->first_sub == span->last_sub;
}

bool dec_span_holds(const dec_span *span, int64_t number, uint8_t subindex)
{
    return span->first <= number && number <= span->last && span->first_sub <= subindex &&
           subindex <= span->last_sub;
}

bool dec_span_is_narrower(const dec_span *span, const dec_span *than)
{
    uint64_t width = (uint64_t)span->last - (uint64_t)span->first;
    uint64_t other = (uint64_t)than->last - (uint64_t)than->first;
    if (width != other) {
        return width < other;
    }
    return span->last_sub - span->first_sub < than->last_sub - than->first_sub;
}

guint dec_span_hash(gconstpointer span)
{
    const dec_span *of = span;
    uint64_t first = (uint64_t)of->first;
    return (guint)(first ^ first >> 32) * 257U + of->first_sub;
}

gboolean dec_span_equal(gconstpointer left, gconstpointer right)
{
    const dec_span *a = left;
    const dec_span *b = right;
    return a->first == b->first && a->last == b->last && a->first_sub == b->first_sub &&
           a->last_sub == b->last_sub;
}

void dec_spans_add(dec_spans *table, void *row)
{
    if (dec_span_is_single(row)) {
        if (table->singles == NULL) {
            table->singles = g_hash_table_new_full(dec_span_hash, dec_span_equal, g_free, NULL);
        }
        g_hash_table_add(table->singles, row);
        return;
    }
    if (table->ranges == NULL) {
        table->ranges = g_ptr_array_new_with_free_func(g_free);
    }
    guint same = 0;
    if (g_ptr_array_find_with_equal_func(table->ranges, row, dec_span_equal, &same)) {
        g_ptr_array_remove_index(table->ranges, same);
    }
    g_ptr_array_add(table->ranges, row);
}

const void *dec_spans_find(const dec_spans *table, int64_t number, uint8_t subindex)
{
    const dec_span single = {number, number, subindex, subindex};
    const dec_span *best = table->singles ? g_hash_table_lookup(table->singles, &single) : NULL;
    if (best != NULL || table->ranges == NULL) {
        return best;
    }
    for (guint i = 0; i < table->ranges->len; i++) {
        const dec_span *row = table->ranges->pdata[i];
        if (dec_span_holds(row, number, subindex) && (!best || !dec_span_is_narrower(best, row))) {
            best = row;
        }
    }
    return best;
}

static int compare_spans(gconstpointer left, gconstpointer right)
{
    const dec_span *a = left;
    const dec_span *b = right;
    return a->first != b->first ? (a->first > b->first) - (a->first < b->first)
                                : (a->last < b->last) - (a->last > b->last);
}

GList *dec_spans_list(const dec_spans *table)
{
    GList *rows = table->singles != NULL ? g_hash_table_get_keys(table->singles) : NULL;
    for (guint i = 0; table->ranges != NULL && i < table->ranges->len; i++) {
        rows = g_list_prepend(rows, table->ranges->pdata[i]);
    }
    return g_list_sort(rows, compare_spans);
}

bool dec_spans_is_empty(const dec_spans *table)
{
    return table->singles == NULL && table->ranges == NULL;
}

void dec_spans_clear(dec_spans *table)
{
    g_clear_pointer(&table->singles, g_hash_table_unref);
    g_clear_pointer(&table->ranges, g_ptr_array_unref);
}
