#include "preferences.h"

#include "bit_fields.h"
#include "signal_fields.h"
#include <decode/capture.h>

#include <epan/prefs.h>
#include <wsutil/report_message.h>

static const char *config_path = "";
static const char *descriptions = "";
static const char *learn_path = "";
static const char *dictionary_folder = "";
static const char *signals = "";

static bool is_set(const char *preference)
{
    return preference != NULL && preference[0] != '\0';
}

static bool apply_if_set(dec_setup *setup, const char *option, const char *value, GError **error)
{
    return !is_set(value) || dec_setup_apply_option(setup, option, value, error);
}

static bool describe_all(dec_setup *setup, GError **error)
{
    g_auto(GStrv) items = g_strsplit(descriptions, ";", 0);
    for (char **item = items; *item != NULL; item++) {
        if (!apply_if_set(setup, "describe", g_strstrip(*item), error)) {
            return false;
        }
    }
    return true;
}

/* The path is made absolute because "-" would be Wireshark's own standard input. */
static bool learn(dec_setup *setup, const char *path, GError **error)
{
    g_autofree char *absolute = g_canonicalize_filename(path, NULL);
    return dec_setup_learn_file(setup, absolute, error);
}

static bool learn_as_configured(dec_setup *setup, GError **error)
{
    const dec_option *option;
    for (size_t i = 0; (option = dec_setup_option(setup, i)) != NULL; i++) {
        if (strcmp(option->name, "learn") == 0 && !learn(setup, option->value, error)) {
            g_prefix_error(error, "%s: ", option->place);
            return false;
        }
    }
    return true;
}

static bool configure(dec_setup *setup, GError **error)
{
    if (!apply_if_set(setup, "dictionary", dictionary_folder, error)) {
        return false;
    }
    if (!apply_if_set(setup, "config", config_path, error)) {
        return false;
    }
    if (is_set(descriptions) && !describe_all(setup, error)) {
        return false;
    }
    return is_set(learn_path) ? learn(setup, learn_path, error) : learn_as_configured(setup, error);
}

dec_setup *preferences_load_setup(GError **error)
{
    dec_setup *setup = dec_setup_new();
    if (!configure(setup, error)) {
        dec_setup_free(setup);
        setup = dec_setup_new();
    }
    return setup;
}

static void report(GError **error)
{
    if (*error != NULL) {
        report_failure("drivetrace: %s", (*error)->message);
        g_clear_error(error);
    }
}

/* Runs before Wireshark compiles filters and columns, which may use the fields registered here. */
static void apply(void)
{
    GError *error = NULL;
    dec_setup *setup = preferences_load_setup(&error);
    report(&error);
    bit_fields_register(setup);
    dec_setup_free(setup);

    signal_fields_set(signals, &error);
    report(&error);
}

void preferences_register(int protocol)
{
    module_t *module = prefs_register_protocol(protocol, apply);
    prefs_register_filename_preference(
        module, "config", "Config file",
        "The file that the command line takes as --config: device names, profiles, limits, "
        "mappings and ignored rules",
        &config_path, FALSE);
    prefs_register_filename_preference(
        module, "describe", "Description files",
        "ESI, ENI, EDS or DCF files, or folders of them: [DEVICE=]PATH, separated by semicolons",
        &descriptions, FALSE);
    prefs_register_filename_preference(
        module, "learn", "Capture to learn from",
        "A capture of the start-up, which gives the layout to a capture that begins later",
        &learn_path, FALSE);
    prefs_register_directory_preference(module, "dictionary", "Dictionary folder",
                                        "Your own profiles, devices and codes", &dictionary_folder);
    prefs_register_string_preference(
        module, "signals", "Signals",
        "Objects that get a field of their own, for columns and I/O Graphs: NAME=DEVICE/OBJECT, "
        "separated by semicolons. speed=0x1001/0x606C makes drivetrace.signal.speed",
        &signals);
}
