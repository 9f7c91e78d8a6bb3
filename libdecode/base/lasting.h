/* Memory that changes while callers of the library may hold pointers into it. The API promises that
 * such a pointer stays valid until the engine is freed, so new content overwrites the old in place,
 * and a block that has become too small is kept. Blocks double, which bounds the waste. */
#ifndef DEC_BASE_LASTING_H
#define DEC_BASE_LASTING_H

#include <decode/base.h>

/* Starts zeroed. */
typedef struct {
    GSList *blocks; /* the one in use comes first */
    size_t capacity;
} dec_lasting;

/* Both return the copy. That of NULL is NULL. */
const void *dec_lasting_set(dec_lasting *memory, const void *content, size_t size);
const char *dec_lasting_set_text(dec_lasting *memory, const char *text);
void dec_lasting_clear(dec_lasting *memory);

#endif
