#include "config_keys.h"

#include <decode/option.h>

/* A test holds this list to the options that --help shows. */
static const struct {
    const char *name;
    unsigned traits;
} keys[] = {
    {"learn", DEC_OPTION_PATH | DEC_OPTION_REPEATS},
    {"format", DEC_OPTION_PLAIN},
    {"output", DEC_OPTION_PATH},
    {"fail-on", DEC_OPTION_PLAIN},
    {"merge", DEC_OPTION_FLAG},
    {"jobs", DEC_OPTION_PLAIN},
    {"verbose", DEC_OPTION_FLAG},
    {"device", DEC_OPTION_REPEATS},
    {"object", DEC_OPTION_REPEATS},
    {"kind", DEC_OPTION_REPEATS},
    {"frames", DEC_OPTION_PLAIN},
    {"changes", DEC_OPTION_FLAG},
    {"annotate", DEC_OPTION_FLAG},
    {"interface", DEC_OPTION_REPEATS},
    {"duration", DEC_OPTION_PLAIN},
    {"record", DEC_OPTION_PATH},
    {"record-before", DEC_OPTION_PLAIN},
    {"record-after", DEC_OPTION_PLAIN},
    {"record-memory", DEC_OPTION_PLAIN},
    {"record-limit", DEC_OPTION_PLAIN},
    {"filter", DEC_OPTION_PLAIN},
    {"buffer", DEC_OPTION_PLAIN},
    {"timestamps", DEC_OPTION_PLAIN},
    {"max-delay", DEC_OPTION_PLAIN},
    {"user", DEC_OPTION_PLAIN},
    {"metrics", DEC_OPTION_PATH},
};

void config_keys_declare(dec_setup *setup)
{
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        dec_setup_declare_option(setup, keys[i].name, keys[i].traits);
    }
}
