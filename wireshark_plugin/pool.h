/* Keeps one copy of each distinct run of bytes. */
#ifndef PLUGIN_POOL_H
#define PLUGIN_POOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The multiplier of Fibonacci hashing. */
#define POOL_GOLDEN_RATIO UINT64_C(0x9E3779B97F4A7C15)

typedef struct byte_pool byte_pool;

byte_pool *pool_new(void);
void pool_free(byte_pool *pool);

/* The pool's copy, aligned for any struct. A struct's padding counts, so clear it. `added`, unless
 * it is NULL, is set to whether these bytes were new. */
const void *pool_intern(byte_pool *pool, const void *bytes, size_t size, bool *added);
/* NULL for NULL. */
const char *pool_text(byte_pool *pool, const char *text);
/* The size of something that pool_intern() returned. */
size_t pool_size(const void *interned);

#endif
