/* The values of a device's objects that SDO transfers have shown. */
#ifndef DEC_DEVICE_VALUES_H
#define DEC_DEVICE_VALUES_H

#include "device/model.h"

typedef struct {
    uint64_t value;
    uint32_t size; /* in bytes */
    dec_moment at;
    bool written;  /* and not stored since */
    bool was_read; /* before it was written, with the value `original` */
    uint64_t original;
    bool unconfirmed; /* the last transfer was a write, and `previous` the value before it */
    uint64_t previous;
    /* A fieldbus adapter's parameter that was written, and is not in force yet; see adapter.h. */
    bool waits;
    bool in_force_known;
    uint64_t in_force;
} dec_value;

/* NULL when the wire has not shown it. `object` is a dec_object_key(). */
const dec_value *dec_values_find(const dec_model *model, uint32_t object);
/* The value that the device acts on, which is not yet the one that `waits`. Of the setup, only what
 * is said about this very device counts, since an ESI or EDS holds a factory value. */
dec_source dec_values_in_force(const dec_model *model, uint32_t object, uint64_t *value);
/* Ends the waiting of all values. False when none waited. */
bool dec_values_put_in_force(dec_model *model);
/* Learns from a finished transfer. `data` is cut to the object's size. */
void dec_values_learn(dec_model *model, const dec_sdo *sdo);
/* Copies every value into a description. */
void dec_values_copy(const dec_model *model, dec_description *into);

#endif
