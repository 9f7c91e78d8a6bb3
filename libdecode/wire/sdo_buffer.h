/* The value of an SDO transfer as its segments arrive, on either bus. The start of the value is
 * kept and the rest is only counted, so that a firmware download needs no more memory than that. */
#ifndef DEC_WIRE_SDO_BUFFER_H
#define DEC_WIRE_SDO_BUFFER_H

#include "wire/cursor.h"

enum { DEC_SDO_KEPT_SIZE = 64 * 1024 };

/* Starts zeroed. A copy takes over the bytes, so only one of the two is cleared. */
typedef struct {
    GByteArray *kept; /* NULL until there is a byte */
    uint64_t size;    /* of the value so far, kept or not */
} dec_sdo_buffer;

void dec_sdo_buffer_append(dec_sdo_buffer *buffer, dec_cursor segment);
/* Drops what lies past `size`: padding, or segments that will be sent again. */
void dec_sdo_buffer_cut(dec_sdo_buffer *buffer, uint64_t size);
/* Frees the bytes, and leaves the buffer empty. */
void dec_sdo_buffer_clear(dec_sdo_buffer *buffer);

/* The bytes that were kept. `at` is NULL when there are none. */
dec_cursor dec_sdo_buffer_value(const dec_sdo_buffer *buffer);
/* "100000 bytes, of which the first 65536 are kept"; NULL when the value is whole. Free it with
 * g_free(). */
char *dec_sdo_buffer_overflow_words(const dec_sdo_buffer *buffer);

#endif
