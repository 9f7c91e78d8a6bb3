#include "shared_options.h"

#include <decode/capture.h>

#include <math.h>
#include <string.h>

enum { LOWEST_BITRATE = 1000, HIGHEST_BITRATE = 20000000 };

/* Returns the VALUE of [DEVICE=]VALUE. */
static const char *split_device(const char *text, char **device)
{
    const char *sign = strchr(text, '=');
    *device = sign != NULL ? g_strndup(text, (gsize)(sign - text)) : NULL;
    return sign != NULL ? sign + 1 : text;
}

static bool refuse(GError **error, const char *value, const char *expected)
{
    g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE, "'%s' is not %s", value, expected);
    return false;
}

static bool add_dictionary(options *parsed, const char *value, GError **error)
{
    return dec_setup_add_dictionary(parsed->setup, value, error);
}

static bool load_config(options *parsed, const char *value, GError **error)
{
    return dec_setup_load_config(parsed->setup, value, error);
}

static bool describe(options *parsed, const char *value, GError **error)
{
    g_autofree char *device = NULL;
    const char *path =
        g_file_test(value, G_FILE_TEST_EXISTS) ? value : split_device(value, &device);
    return dec_setup_describe(parsed->setup, device, path, error);
}

static bool set_device_type(options *parsed, const char *value, GError **error)
{
    g_autofree char *device = NULL;
    const char *type = split_device(value, &device);
    return dec_setup_set_device_type(parsed->setup, device, type, error);
}

static bool set_profile(options *parsed, const char *value, GError **error)
{
    g_autofree char *device = NULL;
    const char *profile = split_device(value, &device);
    return dec_setup_set_profile(parsed->setup, device, profile, error);
}

static bool set_watchdog(options *parsed, const char *value, GError **error)
{
    g_autofree char *device = NULL;
    const char *number = split_device(value, &device);
    char *unit = NULL;
    double limit_ms = g_ascii_strtod(number, &unit);
    if (unit == number || !isfinite(limit_ms) ||
        !g_strv_contains((const char *[]){"", "ms", " ms", NULL}, unit)) {
        return refuse(error, number, "a time in milliseconds, such as 50 or 2.5");
    }
    return dec_setup_set_watchdog(parsed->setup, device, limit_ms, error);
}

static bool set_bitrate(options *parsed, const char *value, GError **error)
{
    char *unit = NULL;
    double rate = g_ascii_strtod(value, &unit);
    if (g_ascii_tolower(*unit) == 'k' || g_ascii_tolower(*unit) == 'm') {
        rate *= g_ascii_tolower(*unit++) == 'k' ? 1e3 : 1e6;
    }
    if (!(rate >= LOWEST_BITRATE && rate <= HIGHEST_BITRATE) ||
        !g_strv_contains((const char *[]){"", "bit", "bit/s", "bps", NULL}, unit)) {
        return refuse(error, value, "a CAN bit rate, such as 250000, 500k or 1M");
    }
    dec_setup_set_bitrate(parsed->setup, (uint32_t)lround(rate));
    return true;
}

static bool learn(options *parsed, const char *value, GError **error)
{
    return dec_setup_learn_file(parsed->setup, value, error);
}

static bool set_fail_on(options *parsed, const char *value, GError **error)
{
    for (int level = DEC_SEVERITY_WARNING; level <= FAIL_NEVER; level++) {
        if (strcmp(value, options_fail_on_name(level)) == 0) {
            parsed->fail_on = level;
            return true;
        }
    }
    return refuse(error, value, "error, warning or never");
}

static bool ignore(options *parsed, const char *value, GError **error)
{
    g_autofree char *device = NULL;
    g_auto(GStrv) rules = g_strsplit(split_device(value, &device), ",", -1);
    for (char **rule = rules; *rule != NULL; rule++) {
        if (!dec_setup_ignore(parsed->setup, device, g_strstrip(*rule), error)) {
            return false;
        }
    }
    return rules[0] != NULL || refuse(error, value, "a rule");
}

enum { KNOWLEDGE = OPTIONS_DICTIONARY | OPTIONS_TRAFFIC };

/* A config file may name a profile from --dictionary, the setters override the file, and --learn
 * reads its capture with all that is known. */
static const shared_option shared_options[] = {
    {"dictionary", KNOWLEDGE, "DIR", "add your own profiles, devices and codes", add_dictionary},
    {"config", KNOWLEDGE, "FILE", "read options, device names, limits and mappings", load_config},
    {"describe", KNOWLEDGE, "[DEVICE=]PATH", "load an ESI, ENI, EDS or DCF file, or a folder",
     describe},
    {"device-type", OPTIONS_TRAFFIC, "[DEVICE=]TYPE", "say what a device is, such as abb-feca-01",
     set_device_type},
    {"profile", OPTIONS_TRAFFIC, "[DEVICE=]NAME", "read a drive's words by this profile",
     set_profile},
    {"watchdog", OPTIONS_TRAFFIC, "[DEVICE=]MS", "the watchdog time, where the capture lacks it",
     set_watchdog},
    {"bitrate", OPTIONS_TRAFFIC, "RATE", "the CAN bit rate, such as 500k, for the bus load",
     set_bitrate},
    {"learn", OPTIONS_TRAFFIC, "CAPTURE", "take the configuration from a capture of the start-up",
     learn},
    {"fail-on", OPTIONS_VERDICT, "LEVEL", "exit with 1 on: error (the default), warning or never",
     set_fail_on},
    {"ignore", OPTIONS_VERDICT, "[DEVICE=]RULE", "leave out a rule, or a pattern such as capture.*",
     ignore},
};

const shared_option *shared_option_at(size_t index)
{
    return index < G_N_ELEMENTS(shared_options) ? &shared_options[index] : NULL;
}
