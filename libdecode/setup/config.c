/* dec_setup_load_config(): the config file, whose format docs/configuration.md gives. */
#include "setup/config_device.h"
#include "setup/options.h"

#include <string.h>

enum { FORMAT = 1, MAX_LINES = 20000 };

typedef struct {
    dec_setup *setup;
    const dec_ini *ini;
    const dec_ini_section *section; /* with its values out of their quotes */
    const char *device;             /* of the section; NULL for every device */
    unsigned where;                 /* DEC_OPTION_GENERAL or DEC_OPTION_OF_DEVICE */
} reader;

/* False for a key that is no option in this section. */
static bool find_option(const reader *read, const char *key, dec_option_spec *out)
{
    const dec_option_spec *spec = dec_option_spec_find(read->setup, key, read->where);
    if (spec != NULL) {
        *out = *spec;
        return true;
    }
    bool is_for_devices = dec_option_spec_find(read->setup, key, DEC_OPTION_OF_DEVICE) != NULL ||
                          dec_config_is_object_key(key);
    bool program_takes_any = read->setup->declared_options->len == 0;
    *out = dec_option_spec_undeclared(key);
    return read->where == DEC_OPTION_GENERAL && program_takes_any && !is_for_devices;
}

static bool fail_on_key(const reader *read, const dec_ini_pair *pair, GError **error)
{
    bool in_device = read->where == DEC_OPTION_OF_DEVICE;
    if (dec_option_spec_find(read->setup, pair->key, DEC_OPTION_ANYWHERE) != NULL ||
        dec_config_is_object_key(pair->key)) {
        return dec_ini_fail(read->ini, pair->line, error, "\"%s\" belongs under %s", pair->key,
                            in_device ? "[options]" : "[device ID]");
    }
    g_autoptr(GString) known = g_string_new(NULL);
    const dec_option_spec *spec = NULL;
    for (size_t i = 0; (spec = dec_option_spec_at(read->setup, i)) != NULL; i++) {
        if ((spec->traits & read->where) != 0) {
            g_string_append_printf(known, "%s%s", known->len > 0 ? ", " : "", spec->name);
        }
    }
    return dec_ini_fail(read->ini, pair->line, error, "unknown key \"%s\"; the keys here are %s%s",
                        pair->key, known->str, in_device ? ", " DEC_CONFIG_OBJECT_KEYS : "");
}

static bool apply_key(const reader *read, const dec_option_spec *spec, const dec_ini_pair *pair,
                      GError **error)
{
    g_autofree char *folder = g_path_get_dirname(read->ini->path);
    dec_option_context context = {folder, read->where == DEC_OPTION_OF_DEVICE, read->device};
    g_autoptr(GError) cause = NULL;
    return dec_option_apply(read->setup, spec, &context, pair->value, &cause) ||
           dec_ini_fail(read->ini, pair->line, error, "%s", cause->message);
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

static bool check_version(const reader *read, const dec_ini_pair *pair, GError **error)
{
    return g_str_equal(pair->value, "1") ||
           dec_ini_fail(read->ini, pair->line, error,
                        "the file has format %s, and this version reads format %d", pair->value,
                        FORMAT);
}

/* Under [options], an option that takes DEVICE= may be given once for each device. */
static bool may_repeat(const reader *read, const dec_option_spec *spec)
{
    bool takes_device = read->where == DEC_OPTION_GENERAL && (spec->traits & DEC_OPTION_OF_DEVICE);
    return takes_device || (spec->traits & DEC_OPTION_REPEATS) != 0;
}

static bool check_pair(const reader *read, const dec_ini_pair *pair, GHashTable *seen,
                       GError **error)
{
    dec_option_spec spec;
    bool is_option = find_option(read, pair->key, &spec);
    bool is_object = read->where == DEC_OPTION_OF_DEVICE && dec_config_is_object_key(pair->key);
    if (!is_option && !is_object) {
        return fail_on_key(read, pair, error);
    }
    if (is_option && pair->value[0] == '\0') {
        return dec_ini_fail(read->ini, pair->line, error, "%s has no value", pair->key);
    }
    bool is_first = g_hash_table_add(seen, g_ascii_strdown(pair->key, -1));
    return is_first || (is_option && may_repeat(read, &spec)) ||
           dec_ini_fail(read->ini, pair->line, error, "%s is given twice", pair->key);
}

static bool check_pairs(const reader *read, GError **error)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    bool ok = true;
    for (size_t i = 0; ok && i < read->section->pair_count; i++) {
        const dec_ini_pair *pair = &read->section->pairs[i];
        ok = is_version(read, pair) ? check_version(read, pair, error)
                                    : check_pair(read, pair, seen, error);
    }
    return ok;
}

static bool apply_objects(const reader *read, GError **error)
{
    dec_config_device device = {.setup = read->setup, .path = read->ini->path};
    g_autoptr(GError) cause = NULL;
    if (!dec_config_read_sync_managers(&device, read->ini, read->section, error)) {
        return false;
    }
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

static bool apply_section(const reader *read, dec_option_stage now, GError **error)
{
    if (now == DEC_STAGE_OBJECTS) {
        return apply_objects(read, error);
    }
    for (size_t i = 0; i < read->section->pair_count; i++) {
        const dec_ini_pair *pair = &read->section->pairs[i];
        dec_option_spec spec;
        if (find_option(read, pair->key, &spec) && spec.stage == now && !is_version(read, pair)) {
            go_to_line(read, pair->line);
            if (!apply_key(read, &spec, pair, error)) {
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
        read->where = DEC_OPTION_GENERAL;
        return true;
    }
    if (g_ascii_strncasecmp(name, device_word, strlen(device_word)) != 0) {
        return dec_ini_fail(
            read->ini, read->section->line, error,
            "unknown section [%s]; write [options], or [device ID] as in [device can0:3]", name);
    }
    const char *id = name + strlen(device_word);
    id += strspn(id, " ");
    read->where = DEC_OPTION_OF_DEVICE;
    read->device = g_str_equal(id, "*") ? NULL : id;
    dec_device_pattern pattern;
    return dec_device_pattern_parse(read->device, &pattern) ||
           dec_ini_fail(read->ini, read->section->line, error, DEC_NOT_A_DEVICE, id);
}

/* `blocks` takes the memory of the copy. */
static const dec_ini_section *without_quotes(dec_setup *setup, const dec_ini_section *section,
                                             GPtrArray *blocks)
{
    dec_ini_section *copy = g_memdup2(section, sizeof *section);
    dec_ini_pair *pairs = g_memdup2(section->pairs, section->pair_count * sizeof *pairs);
    for (size_t i = 0; i < section->pair_count; i++) {
        g_autofree char *bare = dec_unquote(pairs[i].value);
        pairs[i].value = dec_setup_keep(setup, bare);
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
    for (dec_option_stage now = DEC_STAGE_DICTIONARIES; now < DEC_STAGES; now++) {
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
