/* The command line: the options that every command which reads traffic takes, and the config
 * file's say in all options. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "command.h"

#include <decode/decode.h>

typedef enum {
    OPTIONS_DICTIONARY = 1, /* --config, --dictionary, --describe */
    OPTIONS_TRAFFIC = 2, /* those, and --learn, --profile, --device-type, --watchdog, --bitrate */
    OPTIONS_VERDICT = 4  /* --fail-on, --ignore */
} option_groups;

typedef struct {
    dec_setup *setup;
    int fail_on; /* a dec_severity; above DEC_SEVERITY_ERROR for "never" */
    char **arguments;
    size_t argument_count;
} options;

/* Parses the command's own `entries` and the shared `groups`, and builds the setup. An entry that
 * the command line leaves out takes its value from the config file. On a mistake, prints it and
 * returns false. --help prints the usage and exits. */
bool options_parse(const command *owner, const GOptionEntry *entries, unsigned groups, int argc,
                   char **argv, options *out);
void options_clear(options *parsed);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(options, options_clear)

/* EXIT_FINDINGS or EXIT_CLEAN, for a finished engine. */
int options_verdict(const options *parsed, const dec_engine *engine);

/* Prints "drivetrace: ..." on standard error, without control characters; returns EXIT_TROUBLE. */
int complain(const char *format, ...) G_GNUC_PRINTF(1, 2);

#endif
