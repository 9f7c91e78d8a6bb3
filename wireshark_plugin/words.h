/* The phrases of decode/text.h, as strings that last as long as one of Wireshark's pools. */
#ifndef PLUGIN_WORDS_H
#define PLUGIN_WORDS_H

#include "compat.h"

#include <decode/decode.h>

const char *words_device_briefly(wmem_allocator_t *pool, const dec_device *device, int axis);
const char *words_device(wmem_allocator_t *pool, const dec_device *device);
/* "0x1002 Operation enabled -> Fault with error 0x2310 (overcurrent)" */
const char *words_event(wmem_allocator_t *pool, const dec_event *event);
const char *words_fact(wmem_allocator_t *pool, const dec_fact *fact);
const char *words_hint(wmem_allocator_t *pool, const char *hint);

#endif
