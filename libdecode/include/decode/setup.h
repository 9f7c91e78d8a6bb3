/* Everything that is known before the first frame: dictionaries, description files and the user's
 * settings. Change a setup only while no engine uses it; engines on several threads may share it.
 *
 * `device` is an id ("ecat0:0x1001", "can0:3") or a bare address ("0x1001", "3"). */
#ifndef DECODE_SETUP_H
#define DECODE_SETUP_H

#include <decode/object.h>

G_BEGIN_DECLS

/* Holds the built-in dictionaries. */
DEC_API dec_setup *dec_setup_new(void);
DEC_API void dec_setup_free(dec_setup *setup);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_setup, dec_setup_free)

/* Adds the profiles, devices and codes in a folder; one with a built-in name replaces it. */
DEC_API bool dec_setup_add_dictionary(dec_setup *setup, const char *folder, GError **error);
/* Loads an ESI, ENI, EDS or DCF file, or a folder of them. A NULL `device` matches by identity. */
DEC_API bool dec_setup_describe(dec_setup *setup, const char *device, const char *path,
                                GError **error);
/* Copies the last working configuration of each device from a finished engine, which may then be
 * freed. `origin` names the capture in reports. Fails when there is nothing to learn. */
DEC_API bool dec_setup_learn(dec_setup *setup, const dec_engine *engine, const char *origin,
                             GError **error);

/* In the setters, a NULL `device` means every device. */
DEC_API bool dec_setup_set_profile(dec_setup *setup, const char *device, const char *profile,
                                   GError **error);
DEC_API bool dec_setup_set_device_type(dec_setup *setup, const char *device, const char *type,
                                       GError **error);
DEC_API bool dec_setup_set_watchdog(dec_setup *setup, const char *device, double limit_ms,
                                    GError **error);
/* `rule` is an id or a pattern such as "capture.*". Its findings are counted but not listed. */
DEC_API bool dec_setup_ignore(dec_setup *setup, const char *device, const char *rule,
                              GError **error);
/* The CAN bit rate, from which the bus load is worked out. */
DEC_API void dec_setup_set_bitrate(dec_setup *setup, uint32_t bits_per_s);
/* An engine raises capture.axes_missing when it finishes with fewer axes checked than `count`. */
DEC_API void dec_setup_expect_axes(dec_setup *setup, uint32_t count);

/* Applies a config file. Later calls of the setters override it. */
DEC_API bool dec_setup_load_config(dec_setup *setup, const char *path, GError **error);

/* An option in a config file that is the caller's to apply, such as "fail-on" or "learn". */
typedef struct {
    const char *name;  /* the long option without its dashes */
    const char *value; /* a path has been resolved against the config file's folder */
    const char *place; /* "FILE:LINE", for error messages */
} dec_option;

/* NULL past the last. */
DEC_API const dec_option *dec_setup_option(const dec_setup *setup, size_t index);

/* Look-ups without a capture. `type` is a device type such as "abb-feca-01", or NULL. */

/* Names in alphabetical order; NULL past the last. */
DEC_API const char *dec_setup_profile_name(const dec_setup *setup, size_t index);
DEC_API const char *dec_setup_device_type_name(const dec_setup *setup, size_t index);
/* The profile as that type of device speaks it, vendor bits included; a NULL `name` asks for the
 * type's default. NULL when there is no such profile. */
DEC_API const dec_profile *dec_setup_profile(const dec_setup *setup, const char *type,
                                             const char *name);
/* False when no dictionary knows the object; `out` is filled in all the same. */
DEC_API bool dec_setup_object(const dec_setup *setup, const char *type, uint16_t index,
                              uint8_t subindex, dec_object *out);
DEC_API dec_code dec_setup_code(const dec_setup *setup, const char *type, dec_code_kind kind,
                                uint32_t code);

G_END_DECLS

#endif
