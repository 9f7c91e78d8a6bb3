/* The options that several commands take, and what each does to the setup. For options.c. */
#ifndef CLI_SHARED_OPTIONS_H
#define CLI_SHARED_OPTIONS_H

#include "options.h"

typedef struct {
    const char *name;
    unsigned groups; /* it is offered with any of these */
    const char *argument;
    const char *description;
    /* NULL for an option that dec_setup_apply_option() knows. */
    bool (*apply)(options *parsed, const char *value, GError **error);
} shared_option;

/* In the order in which they have to be applied; NULL past the last. */
const shared_option *shared_option_at(size_t index);

#endif
