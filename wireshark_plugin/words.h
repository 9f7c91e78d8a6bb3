/* The phrases that the Info column, the packet details and the statistics share. */
#ifndef PLUGIN_WORDS_H
#define PLUGIN_WORDS_H

#include "compat.h"

#include <decode/decode.h>

/* "0x1002" or "node 3" on the first network of a bus, else the id; then "axis 1" where there are
 * several. */
const char *words_device_briefly(wmem_allocator_t *pool, const dec_device *device, int axis);
/* "ecat0:0x1002 (ACS880)" */
const char *words_device(wmem_allocator_t *pool, const dec_device *device);
/* "0x1002 Operation enabled -> Fault (overcurrent)" */
const char *words_event(wmem_allocator_t *pool, const dec_event *event);
const char *words_fact(wmem_allocator_t *pool, const dec_fact *fact);

#endif
