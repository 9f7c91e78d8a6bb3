/* What a value of process data means to its axis. */
#ifndef CLI_LISTING_VALUES_H
#define CLI_LISTING_VALUES_H

#include <decode/decode.h>

/* The command in a control word, or the state that a status word told at `frame`. NULL for any
 * other object, and for a word that says neither. */
const dec_term *value_meaning(const dec_object *object, uint64_t raw, uint64_t frame);
/* Whether value_meaning() has anything to say about the object. */
bool object_has_meanings(const dec_object *object);
/* Whether the entry is read with dec_entry_read(), and not as a run of bytes. */
bool entry_is_number(const dec_entry *entry, const dec_object *object);
/* False when the step carries no value, or one that is not a single number. */
bool sdo_number(const dec_sdo *sdo, const dec_object *object, uint64_t *raw);

#endif
