/* The phrases of decode/text.h, as strings that last as long as one of Wireshark's pools. */
#ifndef PLUGIN_PHRASES_H
#define PLUGIN_PHRASES_H

#include "compat.h"

#include <decode/decode.h>

const char *phrase_device_briefly(wmem_allocator_t *pool, const dec_device *device, int axis);
const char *phrase_device(wmem_allocator_t *pool, const dec_device *device);
const char *phrase_address(wmem_allocator_t *pool, const dec_network *network, int32_t address);
/* "0x1002 Operation enabled -> Fault with error 0x2310 (overcurrent)" */
const char *phrase_event(wmem_allocator_t *pool, const dec_event *event);
const char *phrase_bytes(wmem_allocator_t *pool, const uint8_t *data, size_t size);
const char *phrase_headline(wmem_allocator_t *pool, const dec_engine *engine,
                            const dec_incidents *incidents);
const char *phrase_coverage(wmem_allocator_t *pool, const dec_coverage *coverage);
const char *phrase_fact(wmem_allocator_t *pool, const dec_fact *fact);
const char *phrase_key_value(wmem_allocator_t *pool, const dec_fact *fact);
const char *phrase_finding_briefly(wmem_allocator_t *pool, const dec_finding *finding);
const char *phrase_hint(wmem_allocator_t *pool, const char *hint);

#endif
