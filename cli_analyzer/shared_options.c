#include "shared_options.h"

#include <decode/capture.h>

static bool learn(options *parsed, const char *value, GError **error)
{
    return dec_setup_learn_file(parsed->setup, value, error);
}

static bool set_fail_on(options *parsed, const char *value, GError **error)
{
    for (dec_fail_on level = DEC_FAIL_ON_WARNING; level <= DEC_FAIL_ON_NEVER; level++) {
        if (g_ascii_strcasecmp(value, dec_fail_on_name(level)) == 0) {
            parsed->fail_on = level;
            return true;
        }
    }
    g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
                "'%s' is not error, warning or never", value);
    return false;
}

enum { KNOWLEDGE = OPTIONS_DICTIONARY | OPTIONS_TRAFFIC };

/* A config file may name a profile from --dictionary, the setters override the file, and --learn
 * reads its capture with all that is known. */
static const shared_option shared_options[] = {
    {"dictionary", KNOWLEDGE, "DIR", "add your own profiles, devices and codes", NULL},
    {"config", KNOWLEDGE, "FILE", "read options, device names, limits and mappings", NULL},
    {"describe", KNOWLEDGE, "[DEVICE=]PATH", "load an ESI, ENI, EDS or DCF file, or a folder",
     NULL},
    {"device-type", OPTIONS_TRAFFIC, "[DEVICE=]TYPE", "say what a device is, such as abb-feca-01",
     NULL},
    {"profile", OPTIONS_TRAFFIC, "[DEVICE=]NAME", "read a drive's words by this profile", NULL},
    {"watchdog", OPTIONS_TRAFFIC, "[DEVICE=]MS", "judge gaps by this time, in place of the slave's",
     NULL},
    {"bitrate", OPTIONS_TRAFFIC, "RATE", "the CAN bit rate, such as 500k, for the bus load", NULL},
    {"learn", OPTIONS_TRAFFIC, "CAPTURE", "take the configuration from a capture of the start-up",
     learn},
    {"fail-on", OPTIONS_VERDICT, "LEVEL", "exit with 1 on: error (the default), warning or never",
     set_fail_on},
    {"expect-axes", OPTIONS_VERDICT, "N", "fail unless the status words of N axes were read", NULL},
    {"ignore", OPTIONS_VERDICT, "[DEVICE=]RULE", "leave out a rule, or a pattern such as capture.*",
     NULL},
};

const shared_option *shared_option_at(size_t index)
{
    return index < G_N_ELEMENTS(shared_options) ? &shared_options[index] : NULL;
}
