/* The inside of a library. A built-in file is read when it is first needed, on whichever thread;
 * each accessor below returns its part ready for use. */
#ifndef DEC_DICTIONARY_LIBRARY_PARTS_H
#define DEC_DICTIONARY_LIBRARY_PARTS_H

#include "dictionary/device_type.h"
#include "dictionary/embedded.h"

typedef struct {
    char *name;
    const dec_embedded_file *built_in; /* NULL for a user's */
    gsize ready;
    dec_profile *profile;
} dec_profile_slot;

struct dec_device_type {
    char *name;
    const dec_embedded_file *built_in; /* NULL for a user's */
    const dec_library *library;
    gsize head_ready;
    gsize body_ready;
    gsize profiles_ready;
    dec_ini *ini;
    dec_device_head head;
    dec_device_body body;
    GPtrArray *profiles; /* with the changes that its file makes to them */
};

struct dec_library {
    /* Sorted by name. The first member of both kinds of element is the name. */
    GPtrArray *profiles; /* of dec_profile_slot */
    GPtrArray *types;
    /* These own the elements. They also keep those that a user's file has replaced, because callers
     * may still point to them. */
    GPtrArray *all_profiles;
    GPtrArray *all_types;
    GPtrArray *replaced_profiles;
    gsize objects_ready;
    gsize codes_ready;
    dec_tables objects;
    dec_tables codes;
};

/* Both belong to the library, but are not listed yet. */
dec_profile_slot *dec_library_new_profile(dec_library *library, const char *name);
dec_device_type *dec_library_new_type(dec_library *library);

/* The element of `profiles` or `types` with that name, or NULL. */
void *dec_named_find(const GPtrArray *list, const char *name);
/* Lists an element in its place, instead of one with the same name. */
void dec_named_put(GPtrArray *list, void *element);

const dec_profile *dec_slot_profile(const dec_profile_slot *slot);
const dec_device_head *dec_device_type_head(const dec_device_type *type);
const dec_device_body *dec_device_type_body(const dec_device_type *type);
const GPtrArray *dec_device_type_profiles(const dec_device_type *type);
const dec_tables *dec_library_standard_objects(const dec_library *library);
const dec_tables *dec_library_standard_codes(const dec_library *library);

/* Applies the type's changes to the profiles that the library lists now, and returns the results.
 */
GPtrArray *dec_device_type_derive_profiles(const dec_device_type *type, GError **error);

#endif
