/* Writes lists of facts. Setting a key again replaces its value in place. Keys and texts are
 * copied. */
#ifndef DEC_BASE_FACTS_H
#define DEC_BASE_FACTS_H

#include <decode/duration.h>

dec_facts *dec_facts_new(void);
void dec_facts_free(dec_facts *facts);
void dec_facts_clear(dec_facts *facts);
void dec_facts_remove(dec_facts *facts, const char *key);
/* Sets each fact of `from`. */
void dec_facts_copy(dec_facts *into, const dec_facts *from);

void dec_facts_set_null(dec_facts *facts, const char *key);
void dec_facts_set_integer(dec_facts *facts, const char *key, int64_t value);
void dec_facts_set_code(dec_facts *facts, const char *key, int64_t value);
void dec_facts_set_real(dec_facts *facts, const char *key, double value);
void dec_facts_set_flag(dec_facts *facts, const char *key, bool value);
/* A NULL `text` is null. */
void dec_facts_set_text(dec_facts *facts, const char *key, const char *text);
/* A duration in milliseconds, to the microsecond. */
void dec_facts_set_ms(dec_facts *facts, const char *key, int64_t duration_ns);
/* The frame's number; null for "never". */
void dec_facts_set_frame(dec_facts *facts, const char *key, const dec_moment *at);

/* Appends "01 02 AB", and "..." after `limit` bytes. */
void dec_append_hex(GString *out, const uint8_t *data, size_t size, size_t limit);

#endif
