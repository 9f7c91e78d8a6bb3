/* The names of an object's values or bits, and the texts of codes. */
#ifndef DEC_DICTIONARY_VALUE_NAMES_H
#define DEC_DICTIONARY_VALUE_NAMES_H

#include "dictionary/spans.h"

#include <decode/object.h>

/* All zeros is an empty list. */
struct dec_value_names {
    dec_spans texts;
    dec_spans hints;             /* apart, so that a code without a hint gets that of its class */
    dec_spans upper_half;        /* the text (row 0) and hint (row 1) of the codes xx80 to xxFF */
    bool are_bits;               /* the rows name the bits of a word, not its values */
    bool are_codes;              /* too many to list */
    const dec_value_names *next; /* asked as well; it wins with a narrower row */
};

dec_value_names *dec_value_names_new(void);
void dec_value_names_clear(dec_value_names *names);
void dec_value_names_free(dec_value_names *names);
/* Strings are copied. A later name for the same value replaces the earlier one. */
void dec_value_names_add(dec_value_names *names, int64_t value, const char *name);
void dec_value_names_add_span(dec_value_names *names, const dec_span *span, const char *name,
                              const char *hint);
/* Claims the codes xx80 to xxFF that this list does not name, so that `next` is not asked for them.
 */
void dec_value_names_add_upper_half(dec_value_names *names, const char *name, const char *hint);
/* Whether the value is one of those. */
bool dec_value_names_claim(const dec_value_names *names, int64_t value);
/* `text` is NULL for a value without a name. `names` may be NULL. */
dec_code dec_value_names_find(const dec_value_names *names, int64_t value);

#endif
