/* Numbers in a file's byte order, from bytes that the caller has checked to be there. */
#ifndef DEC_INPUT_BYTES_H
#define DEC_INPUT_BYTES_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint16_t load16(const uint8_t *at, bool big_endian)
{
    return (uint16_t)(big_endian ? at[0] << 8 | at[1] : at[1] << 8 | at[0]);
}

static inline uint32_t load32(const uint8_t *at, bool big_endian)
{
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return big_endian ? GUINT32_FROM_BE(value) : GUINT32_FROM_LE(value);
}

static inline uint64_t load64(const uint8_t *at, bool big_endian)
{
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return big_endian ? GUINT64_FROM_BE(value) : GUINT64_FROM_LE(value);
}

static inline void store_be32(uint8_t *at, uint32_t value)
{
    uint32_t stored = GUINT32_TO_BE(value);
    memcpy(at, &stored, sizeof stored);
}

#endif
