/* The inside of a library. A built-in file is read when it is first needed, on whichever thread;
 * each accessor below returns its part ready for use. */
#ifndef DEC_DICTIONARY_SHELVES_H
#define DEC_DICTIONARY_SHELVES_H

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
    GPtrArray *profiles; /* its own forms of them */
};

struct dec_library {
    /* By name. Both kinds of element start with theirs. */
    GPtrArray *profiles; /* of dec_profile_slot */
    GPtrArray *types;
    /* These own them, and also what has been replaced, to which callers may still point. */
    GPtrArray *all_profiles;
    GPtrArray *all_types;
    GPtrArray *replaced_forms;
    gsize objects_ready;
    gsize codes_ready;
    dec_tables objects;
    dec_tables codes;
};

/* Both belong to the library, but are not listed yet. */
dec_profile_slot *dec_shelves_new_profile(dec_library *library, const char *name);
dec_device_type *dec_shelves_new_type(dec_library *library);

/* The element of `profiles` or `types` with that name, or NULL. */
void *dec_shelf_find(const GPtrArray *shelf, const char *name);
/* Lists an element in its place, instead of one with the same name. */
void dec_shelf_put(GPtrArray *shelf, void *element);

const dec_profile *dec_shelved_profile(const dec_profile_slot *slot);
const dec_device_head *dec_shelved_head(const dec_device_type *type);
const dec_device_body *dec_shelved_body(const dec_device_type *type);
const GPtrArray *dec_shelved_forms(const dec_device_type *type);
const dec_tables *dec_shelved_objects(const dec_library *library);
const dec_tables *dec_shelved_codes(const dec_library *library);

/* The type's forms of its profiles, from the plain ones that the library lists now. */
GPtrArray *dec_shelves_derive(const dec_device_type *type, GError **error);

#endif
