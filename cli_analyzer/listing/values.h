/* Tells the values that are numbers from those that are runs of bytes. */
#ifndef CLI_LISTING_VALUES_H
#define CLI_LISTING_VALUES_H

#include <decode/decode.h>

/* Whether the entry is read with dec_entry_read(), and not as a run of bytes. */
bool entry_is_number(const dec_entry *entry, const dec_object *object);
/* False when the step carries no value, or one that is not a single number. */
bool sdo_number(const dec_sdo *sdo, const dec_object *object, uint64_t *raw);

#endif
