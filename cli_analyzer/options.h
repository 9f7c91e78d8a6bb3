/* The command line: the options that every command which reads traffic takes, and the config
 * file's say in all options. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "command.h"
#include "output.h"

#include <decode/decode.h>

typedef enum {
    OPTIONS_DICTIONARY = 1, /* --config, --dictionary, --describe */
    OPTIONS_TRAFFIC = 2, /* those, and --learn, --profile, --device-type, --watchdog, --bitrate */
    OPTIONS_VERDICT = 4, /* --fail-on, --ignore, --expect-axes */
    OPTIONS_MERGE = 8    /* --merge */
} option_groups;

typedef struct {
    dec_setup *setup;
    dec_fail_on fail_on;
    char **arguments;
    size_t argument_count;
    /* With --merge, the files of the one capture; else NULL. `arguments` is then the same list, and
     * `argument_count` is 1. */
    char **merged;
    GHashTable *places; /* "FILE:LINE" of each option that the config file gave */
} options;

/* Parses the command's own `entries` and the shared `groups`, and builds the setup. An entry that
 * the command line leaves out takes its value from the config file. On a mistake, prints it and
 * returns false. --help prints the usage and exits. Strings and arrays that it stores through
 * `entries` are the caller's to free. */
bool options_parse(const command *owner, const GOptionEntry *entries, unsigned groups, int argc,
                   char **argv, options *out);
void options_clear(options *parsed);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(options, options_clear)

/* The index of an option's `value` among `choices`, which end with NULL. When it is none of them,
 * prints that and returns -1. */
int options_choose(const options *parsed, const char *name, const char *value,
                   const char *const *choices);
/* complain() about an option, named without its dashes, at the place where it was given. */
int options_complain(const options *parsed, const char *name, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
/* complain() about the arguments, with the command's usage. */
int options_misused(const command *owner, const char *mistake);

#endif
