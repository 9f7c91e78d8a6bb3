/* drivetrace explain: a value in words, with no capture. */
#include "explain/explain.h"
#include "options.h"
#include "platform/platform.h"

extern const command command_explain;

typedef struct {
    const char *name;
    const char *example;
    bool (*explain)(const question *asked, const char *value, page *out);
    int variant;
} value_kind;

static const value_kind kinds[] = {
    {"statusword", "0x0637", explain_word, DEC_WORD_STATUS},
    {"controlword", "0x000F", explain_word, DEC_WORD_CONTROL},
    {"emcy", "0x2310", explain_code, DEC_CODE_ERROR},
    {"abort", "0x06020000", explain_code, DEC_CODE_ABORT},
    {"al-code", "0x001B", explain_code, DEC_CODE_AL_STATUS},
    {"mailbox-error", "0x0002", explain_code, DEC_CODE_MAILBOX},
    {"object", "0x6060", explain_object, 0},
    {"parameter", "51.05", explain_parameter, 0},
    {"rule", "drive.fault", explain_rule, 0},
};

static const value_kind *choose_kind(const char *name)
{
    g_autoptr(GString) mistake = g_string_new("say what to explain:");
    if (name != NULL) {
        g_string_printf(mistake, "cannot explain '%s'; the kinds are", name);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        if (name != NULL && g_ascii_strcasecmp(name, kinds[i].name) == 0) {
            return &kinds[i];
        }
        g_string_append_printf(mistake, "%s %s", i > 0 ? "," : "", kinds[i].name);
    }
    options_misused(&command_explain, mistake->str);
    return NULL;
}

/* The name as the setup spells it; NULL after a complaint. */
static const char *choose_name(const options *parsed, const char *option, const char *value,
                               const char *(*name_at)(const dec_setup *, size_t))
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    do {
        g_ptr_array_add(names, (void *)name_at(parsed->setup, names->len));
    } while (names->pdata[names->len - 1] != NULL);
    int chosen = options_choose(parsed, option, value, (const char **)names->pdata);
    return chosen >= 0 ? names->pdata[chosen] : NULL;
}

static bool choose_mode(const options *parsed, const char *mode, question *asked)
{
    asked->mode = mode != NULL ? dec_profile_find_mode(asked->profile, mode)
                               : dec_setup_fixed_mode(asked->setup, asked->device_type);
    if (mode == NULL || asked->mode != DEC_MODE_UNKNOWN) {
        return true;
    }
    g_autoptr(GString) names = g_string_new(NULL);
    for (int32_t number = INT8_MIN; number <= INT8_MAX; number++) {
        const dec_term *known = dec_profile_mode(asked->profile, number);
        if (known != NULL) {
            g_string_append_printf(names, "%s%s", names->len > 0 ? ", " : "", known->name);
        }
    }
    if (names->len > 0) {
        options_complain(parsed, "mode", "'%s' is not one of %s", mode, names->str);
    } else {
        options_complain(parsed, "mode", "%s has no modes", dec_profile_title(asked->profile));
    }
    return false;
}

typedef struct {
    char *device_type;
    char *profile;
    char *mode;
} context_options;

static bool choose_context(const options *parsed, const context_options *given, question *asked)
{
    const char *profile = NULL;
    if (given->device_type != NULL) {
        asked->device_type =
            choose_name(parsed, "device-type", given->device_type, dec_setup_device_type_name);
        if (asked->device_type == NULL) {
            return false;
        }
    }
    if (given->profile != NULL) {
        profile = choose_name(parsed, "profile", given->profile, dec_setup_profile_name);
        if (profile == NULL) {
            return false;
        }
    }
    asked->profile = dec_setup_profile(parsed->setup, asked->device_type, profile);
    if (asked->profile == NULL) {
        asked->profile = dec_setup_profile(parsed->setup, NULL, NULL);
    }
    return choose_mode(parsed, given->mode, asked);
}

/* All of them, or after a mistake none. */
static int print_answers(const value_kind *kind, const question *asked, char *const *values)
{
    g_autoptr(output) out = output_start(NULL, values);
    if (out == NULL) {
        return EXIT_TROUBLE;
    }
    platform_buffer *draft = platform_buffer_new();
    g_auto(page) sheet = page_open(platform_buffer_stream(draft), output_has_colour(out));
    bool answered = kind->explain(asked, *values, &sheet);
    while (answered && *++values != NULL) {
        page_end(&sheet, 0);
        answered = kind->explain(asked, *values, &sheet);
    }
    g_autoptr(GBytes) text = platform_buffer_finish(draft);
    if (answered) {
        fwrite(g_bytes_get_data(text, NULL), 1, g_bytes_get_size(text), output_stream(out));
    }
    return answered ? output_finish(g_steal_pointer(&out), EXIT_CLEAN) : EXIT_TROUBLE;
}

static int answer(const options *parsed, const context_options *given)
{
    const value_kind *kind = choose_kind(parsed->arguments[0]);
    question asked = {.setup = parsed->setup};
    if (kind == NULL || !choose_context(parsed, given, &asked)) {
        return EXIT_TROUBLE;
    }
    char *const *values = parsed->arguments + 1;
    char *const every_rule[] = {"*", NULL};
    if (*values == NULL && kind->explain != explain_rule) {
        return complain("give a value, as in 'drivetrace explain %s %s'", kind->name,
                        kind->example);
    }
    asked.variant = kind->variant;
    return print_answers(kind, &asked, *values != NULL ? values : every_rule);
}

static int run(int argc, char **argv)
{
    context_options given = {0};
    const GOptionEntry entries[] = {
        {"profile", 0, 0, G_OPTION_ARG_STRING, &given.profile,
         "read a word by this profile; cia402 or the device's default", "NAME"},
        {"device-type", 0, 0, G_OPTION_ARG_STRING, &given.device_type,
         "use this device's objects, codes and bits, such as abb-feca-01", "TYPE"},
        {"mode", 0, 0, G_OPTION_ARG_STRING, &given.mode,
         "the mode of operation, such as csp or 8, for a word's bits", "MODE"},
        {NULL}};
    g_auto(options) parsed = {0};
    int status = options_parse(&command_explain, entries, OPTIONS_DICTIONARY, argc, argv, &parsed)
                     ? answer(&parsed, &given)
                     : EXIT_TROUBLE;
    g_free(given.device_type);
    g_free(given.profile);
    g_free(given.mode);
    return status;
}

const command command_explain = {
    "explain", "KIND VALUE...",
    "explain a statusword, controlword, emcy, abort, al-code, object, parameter or rule", run};
