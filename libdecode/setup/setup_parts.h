/* The inside of a setup, for the code that fills it and the code that looks things up in it. */
#ifndef DEC_SETUP_SETUP_PARTS_H
#define DEC_SETUP_SETUP_PARTS_H

#include "dictionary/ini.h"
#include "setup/device_pattern.h"
#include "setup/knowledge.h"

/* The PDOs that a modular device has when a certain module is in one of its slots. */
typedef struct {
    unsigned slot;
    uint32_t ident;
    dec_description *objects;
} dec_module;

typedef struct dec_deferred dec_deferred;

/* A kind of device, as an ESI or EDS describes it. */
struct dec_product {
    dec_identity identity;
    dec_description *objects;
    GArray *modules; /* of dec_module; may be NULL */
    /* Not NULL when only the identity is known so far; see files/deferred.h. */
    dec_deferred *deferred;
    size_t number; /* among those of the deferred file */
};

/* What one dec_setup_describe() has loaded. */
typedef struct {
    dec_device_pattern device; /* it is bound when this has a text */
    const char *path;
    GArray *products; /* of dec_product */
    bool has_presets;
} dec_product_list;

typedef struct {
    dec_preset *preset;
    const char *origin;
    bool from_config;
    bool replaced; /* a stronger or later preset is for the same device */
} dec_held_preset;

/* What the user says about some devices. Members that say nothing are NULL or DEC_UNKNOWN. */
typedef struct {
    dec_device_pattern device;
    const char *place; /* "FILE:LINE" in a config file, else NULL */
    const char *name;
    const char *profile;
    const char *type;
    const char *ignore; /* a pattern of rule ids */
    int64_t watchdog_ns;
    int64_t heartbeat_ns;
    dec_description *objects;
} dec_setting;

struct dec_setup {
    dec_library *library;
    dec_rule_at_fn *rule_at;
    GStringChunk *strings;
    GArray *product_lists; /* of dec_product_list; this and the next three in the order given */
    GArray *presets;       /* of dec_held_preset */
    GArray *settings;      /* of dec_setting */
    GArray *logical_devices;
    GArray *options;             /* of dec_option */
    GPtrArray *declared_options; /* of dec_option_spec: the calling program's own */
    GPtrArray *remarks; /* sentences about mistakes in files that did not stop their loading */
    uint32_t bitrate;
    uint32_t expected_axes;
    const char *place; /* of the config line that is being applied, else NULL */
};

/* A copy that lasts as long as the setup. NULL stays NULL. */
const char *dec_setup_keep(dec_setup *setup, const char *text);
/* Reads `device` as the setters take it; a name from a config file will do too. */
bool dec_setup_select(const dec_setup *setup, const char *device, dec_device_pattern *out,
                      GError **error);
/* Appends a setting that says nothing yet. The pointer holds until the next is added. */
dec_setting *dec_setup_add_setting(dec_setup *setup, const char *device, GError **error);
/* dec_setup_describe() and dec_setup_load_config() for a file that has been read. With a NULL
 * `content`, `path` is read after all. */
bool dec_setup_describe_content(dec_setup *setup, const char *device, const char *path,
                                GBytes *content, GError **error);
bool dec_setup_apply_config(dec_setup *setup, const dec_ini *ini, GError **error);
/* An empty list of dec_product, which releases their objects. */
GArray *dec_products_new(void);

/* The product of `list` that describes the device, or NULL. */
const dec_product *dec_product_list_match(const dec_product_list *list, const dec_identity *who);
/* Whether a vendor id or product code that both know differs. */
bool dec_identities_conflict(const dec_identity *a, const dec_identity *b);

#endif
