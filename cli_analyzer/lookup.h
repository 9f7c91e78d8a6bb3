/* Small questions about an engine's results, which several commands ask. */
#ifndef CLI_LOOKUP_H
#define CLI_LOOKUP_H

#include <decode/decode.h>

/* NULL when the device has no axis of that number. */
const dec_axis *lookup_axis(const dec_device *device, int number);
/* "ecat0:#2", whatever address the slave has. Free with g_free(). */
char *lookup_position_id(const dec_device *device);

#endif
