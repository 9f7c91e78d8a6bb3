/* --device: which devices a command is to show. */
#ifndef CLI_DEVICE_FILTER_H
#define CLI_DEVICE_FILTER_H

#include <decode/decode.h>

/* `wanted` ends with NULL; when it is NULL itself, every device is wanted. */
bool device_is_wanted(char *const *wanted, const dec_device *device);
/* The first of `wanted` that names no device of a finished engine, or NULL. */
const char *device_missing(char *const *wanted, const dec_engine *engine);
/* Says that there is no such device, and which there are. Returns EXIT_TROUBLE. */
int complain_of_device(const char *missing, const dec_engine *engine);

#endif
