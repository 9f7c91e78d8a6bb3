/* Adds a user's dictionary folder to a library: the whole of it, or after a mistake nothing. */
#include "dictionary/library_parts.h"
#include "dictionary/profile_file.h"

#include <decode/folder.h>
#include <string.h>

enum { FORMAT = 1, MAX_FILES = 1000, MAX_DEPTH = 4, MAX_ENTRIES = 100 * 1000 };

typedef struct {
    dec_library *library;
    GHashTable *origins; /* the path of each "profile NAME" and "device NAME" read so far */
    GPtrArray *general;  /* the dec_ini of each file whose objects and codes hold for any device */
    dec_tables trial;    /* what they add up to */
    GError **error;
} loader;

static bool is_dictionary_file(const char *name)
{
    const char *ending = strrchr(name, '.');
    return ending != NULL && g_ascii_strcasecmp(ending, ".ini") == 0;
}

static bool list_files(const char *folder, GPtrArray *paths, GError **error)
{
    g_auto(GStrv) found =
        dec_list_folder(folder, MAX_DEPTH, MAX_ENTRIES, DEC_FOLDER_FOLLOW_LINKS, error);
    if (found == NULL) {
        return false;
    }
    for (char **path = found; *path != NULL; path++) {
        /* A listed folder could not be opened. Reading it will say why. */
        if (is_dictionary_file(*path) || g_file_test(*path, G_FILE_TEST_IS_DIR)) {
            g_ptr_array_add(paths, g_strdup(*path));
        }
    }
    if (paths->len > MAX_FILES) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT, "%s: more than %d dictionary files", folder,
                    MAX_FILES);
    }
    return paths->len <= MAX_FILES;
}

static bool find_files(const char *folder, GPtrArray *paths, GError **error)
{
    if (g_file_test(folder, G_FILE_TEST_IS_REGULAR)) {
        g_ptr_array_add(paths, g_strdup(folder));
    } else if (!list_files(folder, paths, error)) {
        return false;
    }
    if (paths->len == 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: no dictionary files here; their names end in .ini", folder);
        return false;
    }
    return true;
}

static bool check_format(const dec_ini *ini, const dec_ini_section *section, GError **error)
{
    const dec_ini_pair *pair = dec_ini_find(section, "format");
    int64_t format = FORMAT;
    if (pair != NULL && !dec_ini_integer(ini, pair, 1, INT32_MAX, &format, error)) {
        return false;
    }
    return format == FORMAT ||
           dec_ini_fail(ini, pair->line, error,
                        "format %s needs a newer version; this one reads format %d", pair->value,
                        FORMAT);
}

static bool check_top(const dec_ini *ini, GError **error)
{
    const dec_ini_section *top = dec_ini_find_section(ini, "");
    return check_format(ini, top, error) &&
           check_format(ini, dec_ini_find_section(ini, "device"), error) &&
           (top == NULL || dec_ini_check_keys(ini, top, "format", error));
}

static bool claim_name(loader *load, const dec_ini *ini, const char *kind, const char *name)
{
    g_autofree char *key = g_strdup_printf("%s %s", kind, name);
    const char *earlier = g_hash_table_lookup(load->origins, key);
    if (earlier != NULL) {
        return dec_ini_fail(ini, dec_ini_find_section(ini, kind)->line, load->error,
                            "%s is already defined in %s", key, earlier);
    }
    g_hash_table_insert(load->origins, g_steal_pointer(&key), g_strdup(ini->path));
    return true;
}

static bool add_profile(loader *load, const dec_ini *ini)
{
    dec_profile *profile = dec_profile_read(ini, load->error);
    if (profile == NULL) {
        return false;
    }
    dec_profile_slot *slot = dec_library_new_profile(load->library, dec_profile_name(profile));
    slot->profile = profile;
    dec_named_put(load->library->profiles, slot);
    return claim_name(load, ini, "profile", slot->name);
}

/* Takes `ini`. */
static bool add_device(loader *load, dec_ini *ini)
{
    dec_device_type *type = dec_library_new_type(load->library);
    type->ini = ini;
    if (!dec_device_head_read(ini, &type->head, load->error) ||
        !dec_device_body_read(ini, &type->head, &type->body, load->error)) {
        return false;
    }
    type->name = g_strdup(type->head.name);
    dec_named_put(load->library->types, type);
    return claim_name(load, ini, "device", type->name);
}

static bool check_general(const dec_ini *ini, dec_tables *trial, GError **error)
{
    for (size_t i = 0; i < ini->section_count; i++) {
        const dec_ini_section *section = &ini->sections[i];
        if (g_ascii_strcasecmp(section->name, "emergency") == 0) {
            return dec_ini_fail(ini, section->line, error, "[emergency] needs a [device]");
        }
        if (section->name[0] != '\0' && !dec_tables_read_section(section->name)) {
            return dec_ini_fail(ini, section->line, error,
                                "unknown section [%s] in a file without [device] or [profile]; "
                                "the sections are " DEC_TABLE_SECTIONS,
                                section->name);
        }
    }
    return dec_tables_read(trial, ini, error);
}

static bool add_file(loader *load, const char *path)
{
    g_autoptr(dec_ini) ini = dec_ini_load(path, DEC_INI_STRICT, load->error);
    if (ini == NULL || !check_top(ini, load->error)) {
        return false;
    }
    if (dec_ini_find_section(ini, "device") != NULL) {
        return add_device(load, g_steal_pointer(&ini));
    }
    if (dec_ini_find_section(ini, "profile") != NULL) {
        return add_profile(load, ini);
    }
    if (!check_general(ini, &load->trial, load->error)) {
        return false;
    }
    g_ptr_array_add(load->general, g_steal_pointer(&ini));
    return true;
}

static bool uses_a_new_profile(const loader *load, const dec_device_type *type)
{
    for (char **name = dec_device_type_head(type)->profiles; *name != NULL; name++) {
        g_autofree char *key = g_strconcat("profile ", *name, NULL);
        if (g_hash_table_contains(load->origins, key)) {
            return true;
        }
    }
    return false;
}

/* Derives the profiles of each new device type, and of an older type whose profile was replaced. */
static bool derive_profiles(const loader *load)
{
    g_autoptr(GHashTable) derived =
        g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref);
    for (guint i = 0; i < load->library->types->len; i++) {
        dec_device_type *type = load->library->types->pdata[i];
        bool is_new = type->built_in == NULL && type->profiles == NULL;
        if (is_new || uses_a_new_profile(load, type)) {
            GPtrArray *profiles = dec_device_type_derive_profiles(type, load->error);
            if (profiles == NULL) {
                return false;
            }
            g_hash_table_insert(derived, type, profiles);
        }
    }
    for (guint i = 0; i < load->library->types->len; i++) {
        dec_device_type *type = load->library->types->pdata[i];
        GPtrArray *profiles = g_hash_table_lookup(derived, type);
        if (profiles != NULL && type->profiles != NULL) {
            g_ptr_array_add(load->library->replaced_profiles, type->profiles);
        }
        if (profiles != NULL) {
            type->profiles = g_ptr_array_ref(profiles);
        }
    }
    return true;
}

/* The built-in rows are read first, so that the user's replace them. The limit on ranges is a
 * folder's, and the trial has kept it. */
static void add_general(dec_library *library, const dec_ini *ini)
{
    dec_library_standard_objects(library);
    dec_library_standard_codes(library);
    library->objects.range_count = library->codes.range_count = 0;
    dec_tables_read(&library->objects, ini, NULL);
    dec_tables_read(&library->codes, ini, NULL);
}

static bool add_files(loader *load, const GPtrArray *paths)
{
    for (guint i = 0; i < paths->len; i++) {
        if (!add_file(load, paths->pdata[i])) {
            return false;
        }
    }
    if (!derive_profiles(load)) {
        return false;
    }
    for (guint i = 0; i < load->general->len; i++) {
        add_general(load->library, load->general->pdata[i]);
    }
    return true;
}

static void swap(GPtrArray **left, GPtrArray **right)
{
    GPtrArray *kept = *left;
    *left = *right;
    *right = kept;
}

bool dec_library_add_folder(dec_library *library, const char *folder, GError **error)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) origins = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_autoptr(GPtrArray) general = g_ptr_array_new_with_free_func((GDestroyNotify)dec_ini_free);
    g_autoptr(GPtrArray) profiles_before = g_ptr_array_copy(library->profiles, NULL, NULL);
    g_autoptr(GPtrArray) types_before = g_ptr_array_copy(library->types, NULL, NULL);
    loader load = {.library = library, .origins = origins, .general = general, .error = error};
    bool added = find_files(folder, paths, error) && add_files(&load, paths);
    if (!added) {
        swap(&library->profiles, &profiles_before);
        swap(&library->types, &types_before);
    }
    dec_tables_clear(&load.trial);
    return added;
}
