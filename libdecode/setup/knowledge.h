/* What a setup knows about one device, gathered from all of its sources. */
#ifndef DEC_SETUP_KNOWLEDGE_H
#define DEC_SETUP_KNOWLEDGE_H

#include "dictionary/library.h"
#include "setup/device_pattern.h"

#include <decode/finding.h>
#include <decode/setup.h>

enum { DEC_KNOWLEDGE_LAYERS = 6 + DEC_MODULE_SLOTS };

typedef struct dec_product dec_product;

/* Pointers lead into the setup, and each may be NULL. */
typedef struct {
    const dec_library *library;
    const dec_device_type *type;
    /* Strongest first: the config file, a preset, an ESI or EDS. */
    const dec_description *layers[DEC_KNOWLEDGE_LAYERS];
    size_t layer_count;
    const dec_product *product;  /* the ESI or EDS product that fits */
    const dec_preset *preset;    /* one for this address; left out when its identity differs */
    const dec_preset *mismatch;  /* the one so left out */
    const char *mismatch_origin; /* what reports call its source */
    dec_identity described;      /* the identity and name that the files give */
    const char *origin;          /* see dec_knowledge_origin() */
    bool user_type;              /* the user chose `type` */
    const char *user_name;
    const char *user_profile;
    bool profile_is_for_it;    /* the user gave the profile for this device, not for many */
    int64_t user_watchdog_ns;  /* or DEC_UNKNOWN; 0 is "off" */
    int64_t user_heartbeat_ns; /* how long its consumers wait for its heartbeat, or DEC_UNKNOWN */
} dec_knowledge;

/* For dec_setup_new(). The rules lie in a higher layer, so the way to list them is passed in. */
typedef const dec_rule *dec_rule_at_fn(size_t index);
dec_setup *dec_setup_create(dec_rule_at_fn *rule_at);

/* To be called again whenever more of the identity is known. */
void dec_setup_resolve(const dec_setup *setup, const dec_identity *who, dec_knowledge *out);

/* A value from the layers, else the type's factory value as DEC_SOURCE_DEFAULT. Returns its source,
 * or DEC_SOURCE_UNKNOWN. */
dec_source dec_knowledge_value(const dec_knowledge *knowledge, const dec_identity *who,
                               uint16_t index, uint8_t subindex, uint64_t *value);
/* `who`, with what the files add to it. */
dec_identity dec_knowledge_identity(const dec_knowledge *knowledge, const dec_identity *who);
/* The object in which the device keeps what its profile puts into `object`, or 0. */
uint32_t dec_knowledge_substitute(const dec_knowledge *knowledge, const dec_identity *who,
                                  uint32_t object);
/* Fills in all of `out`, from the layers and then the library. */
bool dec_knowledge_object(const dec_knowledge *knowledge, bool is_drive, uint16_t index,
                          uint8_t subindex, dec_object *out);

const dec_library *dec_setup_library(const dec_setup *setup);

/* A device that a config file knows only by where its process data lie. */
typedef struct {
    dec_device_pattern name;
    int64_t first_bits[2]; /* logical, by direction; or DEC_UNKNOWN */
} dec_logical_device;

/* Those of one segment; NULL past the last. */
const dec_logical_device *dec_setup_logical_device(const dec_setup *setup, const char *network,
                                                   size_t index);

/* The presets for one network, one a device; NULL past the last. */
const dec_preset *dec_setup_preset(const dec_setup *setup, dec_bus bus, const char *network,
                                   size_t index);
/* Takes a reference. `origin` is what reports call the preset's source. */
void dec_setup_add_preset(dec_setup *setup, dec_preset *preset, const char *origin);
/* What reports call the file or capture that describes the device, or NULL. */
const char *dec_knowledge_origin(const dec_knowledge *knowledge);

/* `who` is NULL for a finding without a device. */
bool dec_setup_ignores(const dec_setup *setup, const dec_rule *rule, const dec_identity *who);
/* 0 when not given. */
uint32_t dec_setup_bitrate(const dec_setup *setup);
uint32_t dec_setup_expected_axes(const dec_setup *setup);
/* Whether "ecat0:0x1001", "ecat0:#2" or a bare address means this device. */
bool dec_identity_matches(const dec_identity *who, const char *text);
/* Adds a sentence to `notes` for each setting or bound file that fits none of the devices, or
 * whose bare address fits several. */
void dec_setup_check_devices(const dec_setup *setup, const dec_identity *const *devices,
                             size_t count, GPtrArray *notes);

#endif
