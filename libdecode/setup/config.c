/* dec_setup_load_config(): the config file, whose format docs/configuration.md gives. */
#include "setup/config_device.h"

#include <math.h>
#include <string.h>

enum { FORMAT = 1, MAX_LINES = 20000, LOWEST_BITRATE = 1000, HIGHEST_BITRATE = 20 * 1000 * 1000 };

/* Keys are applied in this order, so that their order in the file does not matter. */
typedef enum { DICTIONARIES, NAMES, SETTINGS, OBJECTS, STAGES } stage;

enum {
    IN_OPTIONS = 1,
    IN_DEVICE = 2,
    ANYWHERE = IN_OPTIONS | IN_DEVICE,
    PER_DEVICE = 4, /* under [options], the value may start with DEVICE= */
    IS_PATH = 8,
    IS_LIST = 16,
    IS_FLAG = 32,
    REPEATS = 64
};

typedef bool setter_fn(dec_setup *setup, const char *device, const char *value, GError **error);

typedef struct {
    const char *name;
    unsigned traits;
    stage stage;
    setter_fn *set; /* NULL for an option that the caller applies */
} config_key;

static setter_fn add_dictionary, set_name, set_watchdog, set_heartbeat_timeout, set_bitrate;

static const config_key keys[] = {
    {"dictionary", IN_OPTIONS | IS_PATH | REPEATS, DICTIONARIES, add_dictionary},
    {"name", IN_DEVICE, NAMES, set_name},
    {"describe", ANYWHERE | PER_DEVICE | IS_PATH | REPEATS, SETTINGS, dec_setup_describe},
    {"profile", ANYWHERE | PER_DEVICE, SETTINGS, dec_setup_set_profile},
    {"device-type", ANYWHERE | PER_DEVICE, SETTINGS, dec_setup_set_device_type},
    {"watchdog", ANYWHERE | PER_DEVICE, SETTINGS, set_watchdog},
    {"heartbeat-timeout", IN_DEVICE, SETTINGS, set_heartbeat_timeout},
    {"ignore", ANYWHERE | PER_DEVICE | IS_LIST | REPEATS, SETTINGS, dec_setup_ignore},
    {"bitrate", IN_OPTIONS, SETTINGS, set_bitrate},
    {"learn", IN_OPTIONS | IS_PATH | REPEATS, SETTINGS, NULL},
    {"format", IN_OPTIONS, SETTINGS, NULL},
    {"output", IN_OPTIONS | IS_PATH, SETTINGS, NULL},
    {"fail-on", IN_OPTIONS, SETTINGS, NULL},
    {"jobs", IN_OPTIONS, SETTINGS, NULL},
    {"verbose", IN_OPTIONS | IS_FLAG, SETTINGS, NULL},
    {"device", IN_OPTIONS | REPEATS, SETTINGS, NULL},
    {"object", IN_OPTIONS | REPEATS, SETTINGS, NULL},
    {"kind", IN_OPTIONS | REPEATS, SETTINGS, NULL},
    {"changes", IN_OPTIONS | IS_FLAG, SETTINGS, NULL},
    {"annotate", IN_OPTIONS | IS_FLAG, SETTINGS, NULL},
    {"interface", IN_OPTIONS | REPEATS, SETTINGS, NULL},
    {"duration", IN_OPTIONS, SETTINGS, NULL},
    {"record", IN_OPTIONS | IS_PATH, SETTINGS, NULL},
    {"record-before", IN_OPTIONS, SETTINGS, NULL},
    {"record-after", IN_OPTIONS, SETTINGS, NULL},
    {"record-memory", IN_OPTIONS, SETTINGS, NULL},
    {"record-limit", IN_OPTIONS, SETTINGS, NULL},
    {"filter", IN_OPTIONS, SETTINGS, NULL},
    {"buffer", IN_OPTIONS, SETTINGS, NULL},
    {"timestamps", IN_OPTIONS, SETTINGS, NULL},
    {"max-delay", IN_OPTIONS, SETTINGS, NULL},
    {"user", IN_OPTIONS, SETTINGS, NULL},
    {"metrics", IN_OPTIONS | IS_PATH, SETTINGS, NULL},
};

typedef struct {
    dec_setup *setup;
    const dec_ini *ini;
    const dec_ini_section *section; /* with its values out of their quotes */
    const char *device;             /* of the section; NULL for every device */
    unsigned where;                 /* IN_OPTIONS or IN_DEVICE */
} reader;

static bool add_dictionary(dec_setup *setup, G_GNUC_UNUSED const char *device, const char *value,
                           GError **error)
{
    return dec_setup_add_dictionary(setup, value, error);
}

static bool set_name(dec_setup *setup, const char *device, const char *value, GError **error)
{
    dec_setting *setting = dec_setup_add_setting(setup, device, error);
    if (setting != NULL && !dec_selector_is_device(&setting->device)) {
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

static const config_key *find_key(const char *name, unsigned where)
{
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        if ((keys[i].traits & where) != 0 && g_ascii_strcasecmp(keys[i].name, name) == 0) {
            return &keys[i];
        }
    }
    return NULL;
}

static bool fail_on_key(const reader *read, const dec_ini_pair *pair, GError **error)
{
    bool in_device = read->where == IN_DEVICE;
    if (find_key(pair->key, ANYWHERE) != NULL || dec_config_is_object_key(pair->key)) {
        return dec_ini_fail(read->ini, pair->line, error, "\"%s\" belongs under %s", pair->key,
                            in_device ? "[options]" : "[device ID]");
    }
    g_autoptr(GString) known = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        if ((keys[i].traits & read->where) != 0) {
            g_string_append_printf(known, "%s%s", known->len > 0 ? ", " : "", keys[i].name);
        }
    }
    return dec_ini_fail(read->ini, pair->line, error, "unknown key \"%s\"; the keys here are %s%s",
                        pair->key, known->str, in_device ? ", " DEC_CONFIG_OBJECT_KEYS : "");
}

static const char *unquoted(dec_setup *setup, const char *text)
{
    size_t length = strlen(text);
    bool quoted = length >= 2 && text[0] == '"' && strchr(text + 1, '"') == text + length - 1;
    g_autofree char *inner = quoted ? g_strndup(text + 1, length - 2) : NULL;
    return quoted ? dec_setup_keep(setup, inner) : text;
}

static char *resolved_path(const reader *read, const char *path)
{
    g_autofree char *folder = g_path_get_dirname(read->ini->path);
    bool as_given = g_path_is_absolute(path) || g_str_equal(path, "-") || g_str_equal(folder, ".");
    return as_given ? g_strdup(path) : g_build_filename(folder, path, NULL);
}

/* `text` is one value, or one word of a list. */
static bool apply_value(const reader *read, const config_key *key, const char *text, GError **error)
{
    const char *equals =
        read->where == IN_OPTIONS && key->traits & PER_DEVICE ? strchr(text, '=') : NULL;
    g_autofree char *device =
        equals != NULL ? g_strchomp(g_strndup(text, (size_t)(equals - text))) : NULL;
    dec_selector selector;
    if (device != NULL && key->traits & IS_PATH &&
        !dec_setup_select(read->setup, device, &selector, NULL)) {
        g_clear_pointer(&device, g_free);
    }
    const char *bare =
        unquoted(read->setup, device != NULL ? equals + 1 + strspn(equals + 1, " ") : text);
    g_autofree char *value = key->traits & IS_PATH ? resolved_path(read, bare) : g_strdup(bare);
    if (key->set != NULL) {
        return key->set(read->setup, device != NULL ? device : read->device, value, error);
    }
    dec_option option = {key->name, dec_setup_keep(read->setup, value), read->setup->place};
    g_array_append_val(read->setup->options, option);
    return true;
}

static bool apply_key(const reader *read, const config_key *key, const dec_ini_pair *pair,
                      GError **error)
{
    bool flag = false;
    if (key->traits & IS_FLAG) {
        return dec_ini_flag(read->ini, pair, &flag, error) &&
               apply_value(read, key, flag ? "true" : "false", error);
    }
    g_auto(GStrv) words =
        key->traits & IS_LIST ? dec_ini_words(pair->value) : g_strsplit(pair->value, "\n", 1);
    g_autoptr(GError) cause = NULL;
    for (char **word = words; *word != NULL; word++) {
        if (!apply_value(read, key, *word, &cause)) {
            return dec_ini_fail(read->ini, pair->line, error, "%s", cause->message);
        }
    }
    return true;
}

static void go_to_line(const reader *read, unsigned line)
{
    g_autofree char *place = g_strdup_printf("%s:%u", read->ini->path, line);
    read->setup->place = dec_setup_keep(read->setup, place);
}

/* Before the first section, a number is the version of the file's format, and not a report's. */
static bool is_version(const reader *read, const dec_ini_pair *pair)
{
    return read->section->name[0] == '\0' && g_ascii_strcasecmp(pair->key, "format") == 0 &&
           g_ascii_isdigit(pair->value[0]);
}

static bool check_pairs(const reader *read, GError **error)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < read->section->pair_count; i++) {
        const dec_ini_pair *pair = &read->section->pairs[i];
        const config_key *key = find_key(pair->key, read->where);
        if (is_version(read, pair)) {
            if (!g_str_equal(pair->value, "1")) {
                return dec_ini_fail(read->ini, pair->line, error,
                                    "the file has format %s, and this version reads format %d",
                                    pair->value, FORMAT);
            }
            continue;
        }
        if (key == NULL && (read->where != IN_DEVICE || !dec_config_is_object_key(pair->key))) {
            return fail_on_key(read, pair, error);
        }
        if (key != NULL && pair->value[0] == '\0') {
            return dec_ini_fail(read->ini, pair->line, error, "%s has no value", pair->key);
        }
        unsigned repeating = read->where == IN_OPTIONS ? REPEATS | PER_DEVICE : REPEATS;
        if ((key == NULL || (key->traits & repeating) == 0) &&
            !g_hash_table_add(seen, g_ascii_strdown(pair->key, -1))) {
            return dec_ini_fail(read->ini, pair->line, error, "%s is given twice", pair->key);
        }
    }
    return true;
}

static bool apply_objects(const reader *read, GError **error)
{
    dec_config_device device = {.setup = read->setup, .path = read->ini->path};
    g_autoptr(GError) cause = NULL;
    for (size_t i = 0; i < read->section->pair_count; i++) {
        const dec_ini_pair *pair = &read->section->pairs[i];
        if (!dec_config_is_object_key(pair->key)) {
            continue;
        }
        if (device.objects == NULL) {
            go_to_line(read, pair->line);
            dec_setting *setting = dec_setup_add_setting(read->setup, read->device, NULL);
            setting->objects = dec_description_new(read->ini->path, DEC_SOURCE_CONFIG);
            device.objects = setting->objects;
            device.device = setting->device;
        }
        if (!dec_config_set_objects(&device, pair, &cause)) {
            return dec_ini_fail(read->ini, pair->line, error, "%s", cause->message);
        }
    }
    return dec_config_place_device(&device, read->ini, read->section, error);
}

static bool apply_section(const reader *read, stage now, GError **error)
{
    if (now == OBJECTS) {
        return apply_objects(read, error);
    }
    for (size_t i = 0; i < read->section->pair_count; i++) {
        const dec_ini_pair *pair = &read->section->pairs[i];
        const config_key *key = find_key(pair->key, read->where);
        if (key != NULL && key->stage == now && !is_version(read, pair)) {
            go_to_line(read, pair->line);
            if (!apply_key(read, key, pair, error)) {
                return false;
            }
        }
    }
    return true;
}

static bool open_section(reader *read, GError **error)
{
    static const char device_word[] = "device ";
    const char *name = read->section->name;
    if (name[0] == '\0' || g_ascii_strcasecmp(name, "options") == 0) {
        read->where = IN_OPTIONS;
        return true;
    }
    if (g_ascii_strncasecmp(name, device_word, strlen(device_word)) != 0) {
        return dec_ini_fail(
            read->ini, read->section->line, error,
            "unknown section [%s]; write [options], or [device ID] as in [device can0:3]", name);
    }
    const char *id = name + strlen(device_word);
    id += strspn(id, " ");
    read->where = IN_DEVICE;
    read->device = g_str_equal(id, "*") ? NULL : id;
    dec_selector selector;
    return dec_selector_parse(read->device, &selector) ||
           dec_ini_fail(read->ini, read->section->line, error, DEC_NOT_A_DEVICE, id);
}

/* `blocks` takes the memory of the copy. */
static const dec_ini_section *without_quotes(dec_setup *setup, const dec_ini_section *section,
                                             GPtrArray *blocks)
{
    dec_ini_section *copy = g_memdup2(section, sizeof *section);
    dec_ini_pair *pairs = g_memdup2(section->pairs, section->pair_count * sizeof *pairs);
    for (size_t i = 0; i < section->pair_count; i++) {
        pairs[i].value = unquoted(setup, pairs[i].value);
    }
    copy->pairs = pairs;
    g_ptr_array_add(blocks, copy);
    g_ptr_array_add(blocks, pairs);
    return copy;
}

static bool apply_file(dec_setup *setup, const dec_ini *ini, GError **error)
{
    g_autoptr(GPtrArray) blocks = g_ptr_array_new_with_free_func(g_free);
    reader *readers = g_new0(reader, ini->section_count + 1);
    g_ptr_array_add(blocks, readers);
    size_t lines = 0;
    for (size_t i = 0; i < ini->section_count; i++) {
        readers[i] = (reader){.setup = setup,
                              .ini = ini,
                              .section = without_quotes(setup, &ini->sections[i], blocks)};
        lines += 1 + ini->sections[i].pair_count;
        if (lines > MAX_LINES) {
            return dec_ini_fail(ini, ini->sections[i].line, error,
                                "a config file holds at most %d sections and keys", MAX_LINES);
        }
        if (!open_section(&readers[i], error) || !check_pairs(&readers[i], error)) {
            return false;
        }
    }
    for (stage now = DICTIONARIES; now < STAGES; now++) {
        for (size_t i = 0; i < ini->section_count; i++) {
            if (!apply_section(&readers[i], now, error)) {
                return false;
            }
        }
    }
    return true;
}

bool dec_setup_apply_config(dec_setup *setup, const dec_ini *ini, GError **error)
{
    bool applied = apply_file(setup, ini, error);
    setup->place = NULL;
    return applied;
}

bool dec_setup_load_config(dec_setup *setup, const char *path, GError **error)
{
    g_autoptr(dec_ini) ini = dec_ini_load(path, DEC_INI_STRICT, error);
    return ini != NULL && dec_setup_apply_config(setup, ini, error);
}
