/* An object dictionary with default values. ESI, ENI, EDS and DCF files, built-in devices,
 * hand-written mappings and learned captures all become one, so a default PDO is simply the values
 * of 0x1C12 and 0x1600, and the buses read every kind of source the same way. */
#ifndef DEC_DICTIONARY_DESCRIPTION_H
#define DEC_DICTIONARY_DESCRIPTION_H

#include "dictionary/indexes.h"

#include <decode/object.h>

enum { DEC_MODULE_SLOTS = 8 };

/* What is known of who a device is. Numbers may be DEC_UNKNOWN and strings NULL. */
typedef struct {
    dec_bus bus;
    const char *network; /* "ecat0" */
    int32_t address;
    int32_t position;
    bool is_logical; /* it has neither, and goes by a logical address */
    uint32_t logical_address;
    int64_t vendor_id;
    int64_t product_code;
    int64_t revision;
    int32_t device_profile;             /* the low word of 0x1000 */
    const char *name;                   /* from 0x1008, else from the SII */
    const char *firmware;               /* from 0x100A */
    uint32_t modules[DEC_MODULE_SLOTS]; /* from 0xF030:01 and up, else 0xF050; 0 when not known */
} dec_identity;

static inline dec_identity dec_identity_unknown(dec_bus bus)
{
    return (dec_identity){.bus = bus,
                          .address = DEC_UNKNOWN,
                          .position = DEC_UNKNOWN,
                          .vendor_id = DEC_UNKNOWN,
                          .product_code = DEC_UNKNOWN,
                          .revision = DEC_UNKNOWN,
                          .device_profile = DEC_UNKNOWN};
}

static inline bool dec_identity_may_be_a_drive(const dec_identity *who)
{
    return who->device_profile == DEC_UNKNOWN || who->device_profile == DEC_DEVICE_PROFILE_DRIVE;
}

typedef struct dec_description dec_description;

/* `origin` is the file that it comes from. Strings passed to a description are copied. */
dec_description *dec_description_new(const char *origin, dec_source source);
dec_description *dec_description_ref(dec_description *description);
void dec_description_unref(dec_description *description);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_description, dec_description_unref)
const char *dec_description_origin(const dec_description *description);
dec_source dec_description_source(const dec_description *description);

/* Takes the index, subindex, name, type, bits, scale (0 is 1), unit and note of `object`. */
void dec_description_define(dec_description *description, const dec_object *object);
void dec_description_name_value(dec_description *description, uint16_t index, uint8_t subindex,
                                int64_t value, const char *name);
/* With `plus_node_id`, the node id is added when the value is read, as $NODEID asks. */
void dec_description_set_value(dec_description *description, uint16_t index, uint8_t subindex,
                               uint64_t value, bool plus_node_id);
/* Says that the device keeps in `substitute` what its profile puts into `object`. Both are
 * dec_object_key()s, and the getter returns 0 when there is none. */
void dec_description_set_substitute(dec_description *description, uint32_t object,
                                    uint32_t substitute);
uint32_t dec_description_substitute(const dec_description *description, uint32_t object);
/* Reads "at 0x7010:1", which is how files give a substitute. */
bool dec_parse_substitute(const char *text, uint32_t *substitute);

/* Copies from `from` the members of `out` that are still empty. A scale of 1 without a unit is
 * empty, and an unsigned type gives way to DEC_TYPE_CODE, which only says how to show it. */
void dec_object_complete(dec_object *out, const dec_object *from);
/* Fills in the members of `out` that are still empty. False when the object is not defined. */
bool dec_description_object(const dec_description *description, uint16_t index, uint8_t subindex,
                            dec_object *out);
bool dec_description_value(const dec_description *description, uint16_t index, uint8_t subindex,
                           int32_t node_id, uint64_t *value);

/* A write to a slave controller's registers, as a master makes it on the way to OP. */
typedef struct {
    uint16_t address;
    GBytes *data;
} dec_register_write;

/* One particular device as it was configured: a slave of an ENI, the node of a DCF, or a device of
 * a learned capture. Reference-counted; it owns its members. */
typedef struct {
    dec_identity identity; /* set through dec_preset_identify() */
    dec_description *objects;
    GArray *registers; /* of dec_register_write, in order */
    char *profile;     /* the profile that a learned capture settled on, or NULL */
    int32_t alias;     /* or DEC_UNKNOWN */
    GStringChunk *strings;
} dec_preset;

dec_preset *dec_preset_new(const char *origin, dec_bus bus);
dec_preset *dec_preset_ref(dec_preset *preset);
void dec_preset_unref(dec_preset *preset);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_preset, dec_preset_unref)
void dec_preset_identify(dec_preset *preset, const dec_identity *identity);
void dec_preset_add_registers(dec_preset *preset, uint16_t address, const uint8_t *data,
                              size_t size);

#endif
