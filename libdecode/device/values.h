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
/* Subindex 1 of an object over its subindex 2. Either counts as 1 when it is 0 or not known. */
double dec_values_fraction(const dec_model *model, uint16_t index);
/* Applies CiA 402's dimension factor, 0x604C, if the object is a speed of the velocity mode. */
void dec_values_scale_speed(const dec_model *model, dec_object *object);
/* Learns from a finished transfer. `data` is cut to the object's size. */
void dec_values_learn(dec_model *model, const dec_sdo *sdo);
/* The device's identity and every value, as a new preset. */
dec_preset *dec_values_snapshot(const dec_model *model);

#endif
