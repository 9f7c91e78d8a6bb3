/* The files of dictionaries/ and of the user's dictionary folders: profiles, device types, standard
 * objects and codes. Look-ups are safe from several threads. */
#ifndef DEC_DICTIONARY_LIBRARY_H
#define DEC_DICTIONARY_LIBRARY_H

#include "dictionary/data_type.h"
#include "dictionary/description.h"
#include "wire/emcy.h"

#include <decode/profile.h>

typedef struct dec_library dec_library;
typedef struct dec_device_type dec_device_type;

enum { DEC_MAX_ADAPTER_GROUPS = 8, DEC_MAX_LIST_ITEMS = 254 };

/* How a kind of device behaves, as its file says in [device]. docs/dictionaries.md has the keys. */
typedef struct {
    bool other_products;
    bool zero_ends_mapping;
    /* At most one of these two is not 0. */
    uint16_t parameter_groups;
    uint16_t parameter_numbers;
    int64_t adapter_type; /* or DEC_UNKNOWN */
    uint8_t adapter_groups[DEC_MAX_ADAPTER_GROUPS];
    size_t adapter_group_count;
    bool adapter_sets_pdos;
} dec_device_traits;

/* The entries of a mapping or of an assignment. */
typedef struct {
    size_t count;
    uint32_t items[DEC_MAX_LIST_ITEMS];
} dec_value_list;

dec_library *dec_library_new(void);
void dec_library_free(dec_library *library);
bool dec_library_add_folder(dec_library *library, const char *folder, GError **error);

/* Alphabetical; NULL past the last. */
const char *dec_library_profile_name(const dec_library *library, size_t index);
const char *dec_library_type_name(const dec_library *library, size_t index);

/* NULL when there is none. */
const dec_device_type *dec_library_find_type(const dec_library *library, const char *name);
const dec_device_type *dec_library_match_type(const dec_library *library, const dec_identity *who);
/* The types of the same vendor on the same bus, whatever the product; NULL past the last. */
const dec_device_type *dec_library_vendor_type(const dec_library *library, const dec_identity *who,
                                               size_t index);
const char *dec_device_type_name(const dec_device_type *type);
/* "ACS880 with FECA-01"; as much as the identity tells. */
const char *dec_device_type_title(const dec_device_type *type, const dec_identity *who);

/* In the rest, a NULL `type` is a device that follows the standards and nothing more. */

const dec_device_traits *dec_device_type_traits(const dec_device_type *type);
/* The product, "ACS355", as far as the identity tells it; else NULL. */
const char *dec_device_type_product(const dec_device_type *type, const dec_identity *who);
/* Whether the object is one of the drive's parameters, which its panel shows under a number. */
bool dec_device_type_has_parameter(const dec_device_type *type, uint16_t index);
/* The object of the parameter that the panel calls `number`: "51.05", "5105" or "P1341". */
bool dec_device_type_find_parameter(const dec_device_type *type, const char *number,
                                    uint16_t *index, uint8_t *subindex);

/* The profiles that such a device may speak, with its own objects and vendor bits, its default
 * first. Without a type: every profile, "cia402" first. NULL past the last. */
const dec_profile *dec_library_profile_at(const dec_library *library, const dec_device_type *type,
                                          size_t index);
/* That profile with the type's changes, else the plain one, else NULL. */
const dec_profile *dec_library_profile(const dec_library *library, const dec_device_type *type,
                                       const char *name);

/* Fills in the members of `out` that are still empty, from the type's objects and parameter
 * addressing, then from the standards. The objects of drive profiles repeat for each axis, and are
 * named only when `is_drive`: an I/O terminal means something else by 0x6040. */
bool dec_library_object(const dec_library *library, const dec_device_type *type, bool is_drive,
                        uint16_t index, uint8_t subindex, dec_object *out);
/* The type's factory value, for the firmware and drive type in `who`. */
bool dec_library_default_value(const dec_device_type *type, const dec_identity *who, uint16_t index,
                               uint8_t subindex, uint64_t *value);
/* Choice 0 is the factory's list for a mapping or an assignment. Higher choices are the other lists
 * that such a device often has. False past the last. */
bool dec_library_default_list(const dec_device_type *type, const dec_identity *who, uint16_t index,
                              unsigned choice, dec_value_list *out);
/* See dec_description_set_substitute(). */
uint32_t dec_library_substitute(const dec_device_type *type, const dec_identity *who,
                                uint32_t object);
dec_code dec_library_code(const dec_library *library, const dec_device_type *type,
                          dec_code_kind kind, uint32_t code);
/* For a device that has no type. If the files that leave room for its vendor's other products call
 * this code the manufacturer's own, that holds for the device too. */
dec_code dec_library_unlisted_code(const dec_library *library, const dec_identity *who,
                                   dec_code_kind kind, uint32_t code);
/* Appends what the type's manual says that the vendor bytes of an EMCY mean, if anything. */
void dec_library_explain_emcy(const dec_device_type *type, const dec_emcy *emcy, GString *out);

/* Appends a message of the CoE diagnosis history (0x10F3:06 and up) in words. False when the bytes
 * are not one. */
bool dec_library_explain_diagnosis(const dec_library *library, const dec_device_type *type,
                                   const uint8_t *data, size_t size, GString *out);

#endif
