/* What the dictionaries know of a kind of device, such as "abb-fcan-01". A NULL or unknown `type`
 * is a device that follows the standards and nothing more. */
#ifndef DECODE_DEVICE_TYPE_H
#define DECODE_DEVICE_TYPE_H

#include <decode/profile.h>

G_BEGIN_DECLS

/* Finds the object of a drive parameter, by the number that the drive's panel shows: "51.05",
 * "5105" or "P1341". False when that type of device has no such number. */
DEC_API bool dec_setup_find_parameter(const dec_setup *setup, const char *type, const char *number,
                                      uint16_t *index, uint8_t *subindex);
/* The mode of operation of a device that has only one; otherwise DEC_MODE_UNKNOWN. */
DEC_API int32_t dec_setup_fixed_mode(const dec_setup *setup, const char *type);

G_END_DECLS

#endif
