/* A table whose rows each hold for one number or for a range, as objects, codes and value names do.
 * Where rows overlap, the narrowest wins. Ranges are searched one by one, so keep them few. */
#ifndef DEC_DICTIONARY_SPANS_H
#define DEC_DICTIONARY_SPANS_H

#include <decode/base.h>

/* The subindexes are 0 in tables that are not about objects. */
typedef struct {
    int64_t first;
    int64_t last;
    uint8_t first_sub;
    uint8_t last_sub;
} dec_span;

/* All zeros is an empty table. */
typedef struct {
    GHashTable *singles;
    GPtrArray *ranges;
} dec_spans;

/* Reads "5", "-3" or "1..240", within `min` and `max`. */
bool dec_span_parse(const char *text, int64_t min, int64_t max, dec_span *out);
/* Reads "0x6040", "0x1018:1" or "0x1600..0x17FF:1..254". */
bool dec_span_parse_object(const char *text, dec_span *out);
bool dec_span_is_single(const dec_span *span);
bool dec_span_holds(const dec_span *span, int64_t number, uint8_t subindex);
bool dec_span_is_narrower(const dec_span *span, const dec_span *than);
guint dec_span_hash(gconstpointer span);
gboolean dec_span_equal(gconstpointer left, gconstpointer right);

/* Takes `row`, a block from g_malloc() that starts with its dec_span. It replaces a row with the
 * same span. */
void dec_spans_add(dec_spans *table, void *row);
/* The narrowest row that holds the number, or NULL. */
const void *dec_spans_find(const dec_spans *table, int64_t number, uint8_t subindex);
/* The rows, lowest first. Free with g_list_free(). */
GList *dec_spans_list(const dec_spans *table);
bool dec_spans_is_empty(const dec_spans *table);
void dec_spans_clear(dec_spans *table);

#endif
