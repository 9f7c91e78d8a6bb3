/* Every option value passes through dec_option_apply(), wherever it was written. That takes off the
 * DEVICE= in front, splits a list, resolves a path, and calls the option's setter. */
#include "setup/options.h"

#include "base/platform.h"

#include <math.h>
#include <string.h>

#define SEPARATORS ", "

/* Wider than any CAN bus. The lower end catches "500" that was meant as 500k. */
enum { LOWEST_BITRATE = 1000, HIGHEST_BITRATE = 20 * 1000 * 1000 };

static bool add_dictionary(dec_setup *setup, G_GNUC_UNUSED const char *device, const char *value,
                           GError **error)
{
    return dec_setup_add_dictionary(setup, value, error);
}

static bool set_name(dec_setup *setup, const char *device, const char *value, GError **error)
{
    dec_setting *setting = dec_setup_add_setting(setup, device, error);
    if (setting != NULL && !dec_device_pattern_is_device(&setting->device)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "name needs a section for one device");
        return false;
    }
    if (setting != NULL) {
        setting->name = dec_setup_keep(setup, value);
    }
    return setting != NULL;
}

static bool parse_ms(const char *text, double *ms, GError **error)
{
    char *unit = NULL;
    *ms = g_ascii_strtod(text, &unit);
    if (unit == text || !isfinite(*ms) || *ms < 0 ||
        !g_strv_contains((const char *[]){"", "ms", " ms", NULL}, unit)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "\"%s\" is not a time in milliseconds, such as 50 or 2.5", text);
        return false;
    }
    return true;
}

static bool set_watchdog(dec_setup *setup, const char *device, const char *value, GError **error)
{
    double ms = 0;
    return parse_ms(value, &ms, error) && dec_setup_set_watchdog(setup, device, ms, error);
}

static bool set_heartbeat_timeout(dec_setup *setup, const char *device, const char *value,
                                  GError **error)
{
    double ms = 0;
    dec_setting *setting =
        parse_ms(value, &ms, error) ? dec_setup_add_setting(setup, device, error) : NULL;
    if (setting != NULL) {
        setting->heartbeat_ns = llround(MIN(ms, G_MAXINT32) * (double)DEC_NS_PER_MS);
    }
    return setting != NULL;
}

static bool set_bitrate(dec_setup *setup, G_GNUC_UNUSED const char *device, const char *value,
                        GError **error)
{
    char *unit = NULL;
    double rate = g_ascii_strtod(value, &unit);
    unit += strspn(unit, " ");
    if (g_ascii_tolower(*unit) == 'k' || g_ascii_tolower(*unit) == 'm') {
        rate *= g_ascii_tolower(*unit++) == 'k' ? 1e3 : 1e6;
    }
    if (!(rate >= LOWEST_BITRATE && rate <= HIGHEST_BITRATE) ||
        !g_strv_contains((const char *[]){"", "bit", "bit/s", "bps", NULL}, unit)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "\"%s\" is not a CAN bit rate, such as 250000, 500k or 1M", value);
        return false;
    }
    dec_setup_set_bitrate(setup, (uint32_t)llround(rate));
    return true;
}

static bool set_expected_axes(dec_setup *setup, G_GNUC_UNUSED const char *device, const char *value,
                              GError **error)
{
    guint64 count = 0;
    if (!g_ascii_string_to_unsigned(value, 10, 0, UINT32_MAX, &count, NULL)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "\"%s\" is not a number of axes, such as 2", value);
        return false;
    }
    dec_setup_expect_axes(setup, (uint32_t)count);
    return true;
}

enum { PATHS = DEC_OPTION_PATH | DEC_OPTION_REPEATS, LISTS = DEC_OPTION_LIST | DEC_OPTION_REPEATS };

static const dec_option_spec specs[] = {
    {"dictionary", DEC_OPTION_GENERAL | PATHS, DEC_STAGE_DICTIONARIES, add_dictionary},
    {"name", DEC_OPTION_OF_DEVICE, DEC_STAGE_NAMES, set_name},
    {"describe", DEC_OPTION_ANYWHERE | PATHS, DEC_STAGE_SETTINGS, dec_setup_describe},
    {"profile", DEC_OPTION_ANYWHERE, DEC_STAGE_SETTINGS, dec_setup_set_profile},
    {"device-type", DEC_OPTION_ANYWHERE, DEC_STAGE_SETTINGS, dec_setup_set_device_type},
    {"watchdog", DEC_OPTION_ANYWHERE, DEC_STAGE_SETTINGS, set_watchdog},
    {"heartbeat-timeout", DEC_OPTION_OF_DEVICE, DEC_STAGE_SETTINGS, set_heartbeat_timeout},
    {"ignore", DEC_OPTION_ANYWHERE | LISTS, DEC_STAGE_SETTINGS, dec_setup_ignore},
    {"bitrate", DEC_OPTION_GENERAL, DEC_STAGE_SETTINGS, set_bitrate},
    {"expect-axes", DEC_OPTION_GENERAL, DEC_STAGE_SETTINGS, set_expected_axes},
};

const dec_option_spec *dec_option_spec_at(const dec_setup *setup, size_t index)
{
    if (index < G_N_ELEMENTS(specs)) {
        return &specs[index];
    }
    index -= G_N_ELEMENTS(specs);
    return index < setup->declared_options->len ? setup->declared_options->pdata[index] : NULL;
}

const dec_option_spec *dec_option_spec_find(const dec_setup *setup, const char *name,
                                            unsigned where)
{
    const dec_option_spec *spec = NULL;
    for (size_t i = 0; (spec = dec_option_spec_at(setup, i)) != NULL; i++) {
        if ((spec->traits & where) != 0 && g_ascii_strcasecmp(spec->name, name) == 0) {
            break;
        }
    }
    return spec;
}

void dec_setup_declare_option(dec_setup *setup, const char *name, unsigned traits)
{
    if (dec_option_spec_find(setup, name, DEC_OPTION_GENERAL) == NULL) {
        dec_option_spec spec = {.name = dec_setup_keep(setup, name),
                                .traits = (traits & (PATHS | DEC_OPTION_FLAG)) | DEC_OPTION_GENERAL,
                                .stage = DEC_STAGE_SETTINGS};
        g_ptr_array_add(setup->declared_options, g_memdup2(&spec, sizeof spec));
    }
}

dec_option_spec dec_option_spec_undeclared(const char *name)
{
    /* Programs that are older than dec_setup_declare_option() count on these being resolved. The
     * list never grows. */
    static const char *const paths[] = {"learn", "output", "record", "metrics", NULL};
    g_autofree char *lower = g_ascii_strdown(name, -1);
    unsigned traits = g_strv_contains(paths, lower) ? PATHS : DEC_OPTION_REPEATS;
    return (dec_option_spec){name, traits | DEC_OPTION_GENERAL, DEC_STAGE_SETTINGS, NULL};
}

char *dec_unquote(const char *text)
{
    size_t length = strlen(text);
    bool quoted = length >= 2 && text[0] == '"' && strchr(text + 1, '"') == text + length - 1;
    return quoted ? g_strndup(text + 1, length - 2) : g_strdup(text);
}

typedef struct {
    dec_setup *setup;
    const dec_option_spec *spec;
    const dec_option_context *context;
} reading;

static char *resolved_path(const reading *in, const char *path)
{
    const char *folder = in->context->folder;
    bool needs_folder = folder != NULL && !g_str_equal(folder, ".");
    bool stands_alone = g_path_is_absolute(path) || g_str_equal(path, "-");
    return needs_folder && !stands_alone ? dec_path_join(folder, path) : g_strdup(path);
}

static bool file_exists(const reading *in, const char *path)
{
    g_autofree char *resolved = resolved_path(in, path);
    return g_file_test(resolved, G_FILE_TEST_EXISTS);
}

static bool is_device(const reading *in, const char *text)
{
    dec_device_pattern pattern;
    return dec_setup_select(in->setup, text, &pattern, NULL);
}

/* Whether `text`, which is BEFORE=AFTER, starts with a device. A file's name may hold "=" too, and
 * in a list the "=" may belong to a later item. Otherwise BEFORE is taken for a device even when it
 * is none, so that the error says so. */
static bool starts_with_device(const reading *in, const char *text, const char *before,
                               const char *after)
{
    if (in->spec->traits & DEC_OPTION_PATH) {
        return !file_exists(in, text) && (is_device(in, before) || file_exists(in, after));
    }
    if (in->spec->traits & DEC_OPTION_LIST) {
        return strpbrk(before, SEPARATORS) == NULL || is_device(in, before);
    }
    return true;
}

/* Takes a DEVICE= off the front of `text` into *device, and returns the rest. */
static const char *take_device(const reading *in, const char *text, char **device)
{
    const char *equals = strchr(text, '=');
    bool is_per_device = (in->spec->traits & DEC_OPTION_ANYWHERE) == DEC_OPTION_ANYWHERE;
    if (equals == NULL || !is_per_device || in->context->in_device) {
        return text;
    }
    g_autofree char *before = g_strstrip(g_strndup(text, (size_t)(equals - text)));
    const char *after = equals + 1 + strspn(equals + 1, " ");
    if (!starts_with_device(in, text, before, after)) {
        return text;
    }
    g_free(*device);
    *device = g_steal_pointer(&before);
    return after;
}

static bool hand_to_program(const reading *in, const char *value, GError **error)
{
    bool flag = false;
    if (in->spec->traits & DEC_OPTION_FLAG) {
        if (!dec_parse_flag(value, &flag)) {
            g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "%s takes yes or no, not \"%s\"",
                        in->spec->name, value);
            return false;
        }
        value = flag ? "true" : "false";
    }
    g_autofree char *name = g_ascii_strdown(in->spec->name, -1);
    dec_option option = {dec_setup_keep(in->setup, name), dec_setup_keep(in->setup, value),
                         in->setup->place};
    g_array_append_val(in->setup->options, option);
    return true;
}

static bool apply_one(const reading *in, const char *device, const char *text, GError **error)
{
    g_autofree char *bare = dec_unquote(text);
    g_autofree char *value =
        in->spec->traits & DEC_OPTION_PATH ? resolved_path(in, bare) : g_strdup(bare);
    return in->spec->set != NULL ? in->spec->set(in->setup, device, value, error)
                                 : hand_to_program(in, value, error);
}

/* A DEVICE= holds for the items that follow it, up to the next. */
static bool apply_list(const reading *in, const char *text, GError **error)
{
    g_autofree char *device = g_strdup(in->context->device);
    text += strspn(text, SEPARATORS);
    do {
        text = take_device(in, text, &device);
        size_t length = strcspn(text, SEPARATORS);
        g_autofree char *item = g_strndup(text, length);
        if (!apply_one(in, device, item, error)) {
            return false;
        }
        text += length + strspn(text + length, SEPARATORS);
    } while (*text != '\0');
    return true;
}

bool dec_option_apply(dec_setup *setup, const dec_option_spec *spec,
                      const dec_option_context *context, const char *text, GError **error)
{
    const reading in = {setup, spec, context};
    if (spec->traits & DEC_OPTION_LIST) {
        return apply_list(&in, text, error);
    }
    g_autofree char *device = g_strdup(context->device);
    const char *value = take_device(&in, text, &device);
    return apply_one(&in, device, value, error);
}

bool dec_setup_apply_option(dec_setup *setup, const char *name, const char *value, GError **error)
{
    /* It is not in the table, because one config file cannot name another. */
    if (g_ascii_strcasecmp(name, "config") == 0) {
        return dec_setup_load_config(setup, value, error);
    }
    const dec_option_spec *spec = dec_option_spec_find(setup, name, DEC_OPTION_GENERAL);
    if (spec == NULL || spec->set == NULL) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "the library has no option \"%s\"", name);
        return false;
    }
    return dec_option_apply(setup, spec, &(dec_option_context){0}, value, error);
}
