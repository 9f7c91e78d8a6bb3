/* A device file. Its head, which says who the device is, is read apart from its body, so that
 * matching an identity against the built-in files stays cheap. */
#ifndef DEC_DICTIONARY_DEVICE_TYPE_H
#define DEC_DICTIONARY_DEVICE_TYPE_H

#include "dictionary/factory_values.h"
#include "dictionary/library.h"
#include "dictionary/tables.h"

/* Weakest first. */
typedef enum {
    DEC_MATCH_NONE,
    DEC_MATCH_OTHER_PRODUCT,
    DEC_MATCH_VENDOR,
    DEC_MATCH_NAME,
    DEC_MATCH_PRODUCT
} dec_match;

/* What a device file says in [device] and [products]. */
typedef struct {
    char *name;
    char *title;
    int bus;           /* a dec_bus, or DEC_UNKNOWN for both */
    int64_t vendor_id; /* or DEC_UNKNOWN */
    char **patterns;   /* for the device's name, in lower case */
    char **profiles;
    unsigned profiles_line;
    GArray *products;
    dec_device_traits traits;
} dec_device_head;

/* And in its other sections, but for those that change profiles. */
typedef struct {
    dec_tables tables;
    dec_factory_values *defaults;
} dec_device_body;

/* After a failure too, a head or a body must be cleared. */
bool dec_device_head_read(const dec_ini *ini, dec_device_head *out, GError **error);
void dec_device_head_clear(dec_device_head *head);
bool dec_device_body_read(const dec_ini *ini, const dec_device_head *head, dec_device_body *out,
                          GError **error);
void dec_device_body_clear(dec_device_body *body);

/* The keys of [device] that give the traits. */
#define DEC_TRAIT_KEYS                                                                             \
    "other_products zero_ends_mapping parameter_groups parameter_numbers adapter_type "            \
    "adapter_groups adapter_sets_pdos"
bool dec_device_traits_read(const dec_ini *ini, const dec_ini_section *section,
                            dec_device_traits *out, GError **error);

dec_match dec_device_head_match(const dec_device_head *head, const dec_identity *who);
/* The name in [products] that the product code or the device's name tells, or NULL. */
const char *dec_device_head_drive(const dec_device_head *head, const dec_identity *who);
const char *dec_device_head_title(const dec_device_head *head, const dec_identity *who);

#endif
