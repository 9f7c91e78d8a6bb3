/* Where a slave's entries lie in the logical process image, worked out from its settings. */
#ifndef DEC_TEXT_IMAGE_PLACES_H
#define DEC_TEXT_IMAGE_PLACES_H

#include <decode/device.h>

/* All of one direction of a slave, as one stretch of the image. */
typedef struct {
    GArray *entries;     /* of dec_entry; bit_offset counts from the start of the stretch */
    uint32_t bits;       /* with the padding at its end */
    int64_t logical_bit; /* DEC_UNKNOWN when the capture does not tell */
    int sync_manager;    /* the first that holds any of it, or DEC_UNKNOWN */
    unsigned joined;     /* a bit for each further sync manager whose buffer is part of it */
    size_t left_out;     /* entries of further sync managers, which lie elsewhere in the image */
} dec_image_place;

/* Free `entries` with g_array_unref(). */
dec_image_place dec_image_place_of(const dec_device *slave, dec_direction direction);

/* A whole number among a device's settings, such as "sm%u.length"; DEC_UNKNOWN when it is missing.
 */
int64_t dec_setting_number(const dec_device *device, const char *key_format, ...)
    G_GNUC_PRINTF(2, 3);

#endif
