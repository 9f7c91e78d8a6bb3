/* Look-ups in a library that lasts as long as the test program. A NULL `type` is a device that only
 * follows the standards. Results hold until the next call. */
#ifndef TESTS_SUPPORT_LOOKUP_H
#define TESTS_SUPPORT_LOOKUP_H

#include "dictionary/library.h"

dec_library *test_library(void);
/* Forgets the folders that were added to it. */
void renew_test_library(void);
const dec_device_type *type_named(const char *type);

const dec_object *object_of(const char *type, uint16_t index, uint8_t subindex);
/* The value in words, at the object's own width. */
const char *value_of(const char *type, uint16_t index, uint8_t subindex, int64_t raw);
dec_code code_of(const char *type, dec_code_kind kind, uint32_t code);

#endif
