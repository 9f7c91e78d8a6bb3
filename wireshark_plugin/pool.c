#include "pool.h"

#include <glib.h>
#include <string.h>

/* The key of a copy is followed by its bytes. */
typedef struct {
    const void *bytes;
    uint32_t size;
    uint32_t hash;
} pool_key;

struct byte_pool {
    GHashTable *keys;
};

static uint32_t hash_bytes(const uint8_t *bytes, size_t size)
{
    uint64_t hash = size;
    size_t at = 0;
    for (uint64_t word; size - at >= sizeof word; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        hash = ((hash << 27 | hash >> 37) ^ word) * POOL_GOLDEN_RATIO;
    }
    for (; at < size; at++) {
        hash = ((hash << 27 | hash >> 37) ^ bytes[at]) * POOL_GOLDEN_RATIO;
    }
    return (uint32_t)(hash >> 32);
}

static guint key_hash(gconstpointer key)
{
    return ((const pool_key *)key)->hash;
}

static gboolean keys_equal(gconstpointer first, gconstpointer second)
{
    const pool_key *a = first;
    const pool_key *b = second;
    return a->size == b->size && (a->size == 0 || memcmp(a->bytes, b->bytes, a->size) == 0);
}

byte_pool *pool_new(void)
{
    byte_pool *pool = g_new(byte_pool, 1);
    pool->keys = g_hash_table_new_full(key_hash, keys_equal, g_free, NULL);
    return pool;
}

void pool_free(byte_pool *pool)
{
    g_hash_table_destroy(pool->keys);
    g_free(pool);
}

const void *pool_intern(byte_pool *pool, const void *bytes, size_t size, bool *added)
{
    pool_key wanted = {bytes, (uint32_t)size, hash_bytes(bytes, size)};
    pool_key *key = g_hash_table_lookup(pool->keys, &wanted);
    if (added != NULL) {
        *added = key == NULL;
    }
    if (key == NULL) {
        key = g_malloc(sizeof *key + size);
        *key = wanted;
        key->bytes = size > 0 ? memcpy(key + 1, bytes, size) : key + 1;
        g_hash_table_add(pool->keys, key);
    }
    return key->bytes;
}

const char *pool_text(byte_pool *pool, const char *text)
{
    return text != NULL ? pool_intern(pool, text, strlen(text) + 1, NULL) : NULL;
}

size_t pool_size(const void *interned)
{
    return ((const pool_key *)interned - 1)->size;
}
