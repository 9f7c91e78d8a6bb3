/* The bounds-checked reader under every parser. A read past the end gives zeros and is remembered,
 * so that a parser checks once, when it is done. */
#ifndef DEC_WIRE_CURSOR_H
#define DEC_WIRE_CURSOR_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *at;
    size_t left;
    bool overrun;
} dec_cursor;

static inline dec_cursor dec_cursor_over(const uint8_t *data, size_t size)
{
    return (dec_cursor){.at = data, .left = size};
}

static inline bool dec_cursor_ok(const dec_cursor *in)
{
    return !in->overrun;
}

/* NULL on an overrun. */
static inline const uint8_t *dec_read_bytes(dec_cursor *in, size_t size)
{
    if (G_UNLIKELY(size > in->left)) {
        in->left = 0;
        in->overrun = true;
        return NULL;
    }
    const uint8_t *bytes = in->at;
    if (size > 0) {
        in->at += size;
        in->left -= size;
    }
    return bytes;
}

static inline void dec_skip(dec_cursor *in, size_t size)
{
    (void)dec_read_bytes(in, size);
}

/* A cursor over the next `size` bytes; an empty, overrun one when they are not there. */
static inline dec_cursor dec_read_part(dec_cursor *in, size_t size)
{
    const uint8_t *bytes = dec_read_bytes(in, size);
    return in->overrun ? (dec_cursor){.overrun = true} : dec_cursor_over(bytes, size);
}

static inline void dec_read_into(dec_cursor *in, void *out, size_t size)
{
    const uint8_t *bytes = dec_read_bytes(in, size);
    if (bytes != NULL) {
        memcpy(out, bytes, size);
    }
}

static inline uint8_t dec_read_u8(dec_cursor *in)
{
    uint8_t value = 0;
    dec_read_into(in, &value, sizeof value);
    return value;
}

static inline uint16_t dec_read_le16(dec_cursor *in)
{
    uint16_t value = 0;
    dec_read_into(in, &value, sizeof value);
    return GUINT16_FROM_LE(value);
}

static inline uint32_t dec_read_le32(dec_cursor *in)
{
    uint32_t value = 0;
    dec_read_into(in, &value, sizeof value);
    return GUINT32_FROM_LE(value);
}

static inline uint64_t dec_read_le64(dec_cursor *in)
{
    uint64_t value = 0;
    dec_read_into(in, &value, sizeof value);
    return GUINT64_FROM_LE(value);
}

static inline uint16_t dec_read_be16(dec_cursor *in)
{
    uint16_t value = dec_read_le16(in);
    return (uint16_t)(value << 8 | value >> 8);
}

static inline uint32_t dec_read_be32(dec_cursor *in)
{
    uint32_t value = dec_read_le32(in);
    return GUINT32_SWAP_LE_BE(value);
}

/* A little-endian number of `size` bytes, of which the first eight count. */
static inline uint64_t dec_read_le(dec_cursor *in, size_t size)
{
    uint64_t value = 0;
    const uint8_t *bytes = dec_read_bytes(in, size);
    if (bytes != NULL) {
        memcpy(&value, bytes, MIN(size, sizeof value));
    }
    return GUINT64_FROM_LE(value);
}

static inline uint64_t dec_keep_bits(uint64_t value, unsigned bits)
{
    return bits >= 64 ? value : value & ((UINT64_C(1) << bits) - 1);
}

#endif
