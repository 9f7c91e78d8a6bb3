/* The keys of a config file's [device ...] section that give objects their values. */
#ifndef DEC_SETUP_CONFIG_DEVICE_H
#define DEC_SETUP_CONFIG_DEVICE_H

#include "dictionary/ini.h"
#include "setup/setup_parts.h"

typedef struct {
    dec_setup *setup;
    const char *path;
    dec_device_pattern device;
    dec_description *objects;  /* one of the setup's layers for the device */
    unsigned sync_managers[2]; /* that `outputs` and `inputs` stand for, by direction */
} dec_config_device;

/* For the message about a key that is none of them. */
#define DEC_CONFIG_OBJECT_KEYS                                                                     \
    "vendor-id, product-code, revision, heartbeat, guard-time, life-time-factor, outputs, "        \
    "inputs, outputs-address, inputs-address, rpdoN, tpdoN, rpdoN-cob-id, tpdoN-cob-id, "          \
    "rpdoN-timeout, outputs-sync-manager, inputs-sync-manager, control-word, status-word, or an "  \
    "object such as 0x2300:1"

bool dec_config_is_object_key(const char *key);
/* To be called before the other keys of the section are applied. */
bool dec_config_read_sync_managers(dec_config_device *device, const dec_ini *ini,
                                   const dec_ini_section *section, GError **error);
/* Errors do not name the place. */
bool dec_config_set_objects(const dec_config_device *device, const dec_ini_pair *pair,
                            GError **error);
/* Adds a preset when the section gives a logical address. To be called after its other keys. */
bool dec_config_place_device(const dec_config_device *device, const dec_ini *ini,
                             const dec_ini_section *section, GError **error);

#endif
