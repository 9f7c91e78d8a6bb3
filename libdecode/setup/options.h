/* The options that a setup knows, and how their values are read. */
#ifndef DEC_SETUP_OPTIONS_H
#define DEC_SETUP_OPTIONS_H

#include "setup/setup_parts.h"

#include <decode/option.h>

/* More traits, beside those of dec_option_traits. */
enum {
    DEC_OPTION_GENERAL = 1 << 8,   /* it may stand on the command line and under [options] */
    DEC_OPTION_OF_DEVICE = 1 << 9, /* it may stand under [device ID] */
    DEC_OPTION_LIST = 1 << 10,     /* several values, between commas or blanks */
    /* Outside a device's section, the value of such an option may start with DEVICE=. */
    DEC_OPTION_ANYWHERE = DEC_OPTION_GENERAL | DEC_OPTION_OF_DEVICE
};

/* A config file is applied in this order, so that the order of its keys does not matter. */
typedef enum {
    DEC_STAGE_DICTIONARIES,
    DEC_STAGE_NAMES,
    DEC_STAGE_SETTINGS,
    DEC_STAGE_OBJECTS,
    DEC_STAGES
} dec_option_stage;

typedef struct {
    const char *name;
    unsigned traits;
    dec_option_stage stage;
    /* NULL for an option of the calling program. A NULL `device` means every device. */
    bool (*set)(dec_setup *setup, const char *device, const char *value, GError **error);
} dec_option_spec;

/* Where a value was written. */
typedef struct {
    const char *folder; /* of the config file; NULL on the command line */
    bool in_device;     /* under [device ID] */
    const char *device; /* that ID; NULL for every device */
} dec_option_context;

/* The library's options, and then those that the program has declared. NULL past the last. */
const dec_option_spec *dec_option_spec_at(const dec_setup *setup, size_t index);
/* `where` is DEC_OPTION_GENERAL, DEC_OPTION_OF_DEVICE or both. NULL when there is no such option.
 */
const dec_option_spec *dec_option_spec_find(const dec_setup *setup, const char *name,
                                            unsigned where);
/* What holds for a key under [options] that nobody has declared. */
dec_option_spec dec_option_spec_undeclared(const char *name);
bool dec_option_apply(dec_setup *setup, const dec_option_spec *spec,
                      const dec_option_context *context, const char *text, GError **error);
/* `text` without the double quotes around it, if it has them. Free with g_free(). */
char *dec_unquote(const char *text);

#endif
