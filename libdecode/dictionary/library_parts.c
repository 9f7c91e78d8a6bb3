/* Lists the built-in files by name, and reads each one when it is first needed. The tests load
 * every one of them as they would a user's file, so no error is expected here. */
#include "dictionary/library_parts.h"

#include "dictionary/profile_file.h"

#include <string.h>

static const char *name_of(const void *element)
{
    return *(const char *const *)element;
}

/* The position of the first element whose name is not before `name`. */
static guint place_of(const GPtrArray *list, const char *name)
{
    guint place = 0;
    while (place < list->len && strcmp(name_of(list->pdata[place]), name) < 0) {
        place++;
    }
    return place;
}

void *dec_named_find(const GPtrArray *list, const char *name)
{
    guint place = place_of(list, name);
    bool found = place < list->len && strcmp(name_of(list->pdata[place]), name) == 0;
    return found ? list->pdata[place] : NULL;
}

void dec_named_put(GPtrArray *list, void *element)
{
    guint place = place_of(list, name_of(element));
    if (dec_named_find(list, name_of(element)) != NULL) {
        list->pdata[place] = element;
    } else {
        g_ptr_array_insert(list, (gint)place, element);
    }
}

dec_profile_slot *dec_library_new_profile(dec_library *library, const char *name)
{
    dec_profile_slot *slot = g_new0(dec_profile_slot, 1);
    slot->name = g_strdup(name);
    g_ptr_array_add(library->all_profiles, slot);
    return slot;
}

static void free_profile_slot(void *data)
{
    dec_profile_slot *slot = data;
    g_clear_pointer(&slot->profile, dec_profile_free);
    g_free(slot->name);
    g_free(slot);
}

dec_device_type *dec_library_new_type(dec_library *library)
{
    dec_device_type *type = g_new0(dec_device_type, 1);
    type->library = library;
    for (size_t kind = 0; kind < DEC_CODE_KINDS; kind++) {
        type->body.tables.codes[kind].are_codes = true;
        type->body.tables.codes[kind].next = &library->codes.codes[kind];
    }
    type->body.tables.diagnosis_texts.next = &library->codes.diagnosis_texts;
    g_ptr_array_add(library->all_types, type);
    return type;
}

static void free_type(void *data)
{
    dec_device_type *type = data;
    g_clear_pointer(&type->profiles, g_ptr_array_unref);
    dec_device_body_clear(&type->body);
    dec_device_head_clear(&type->head);
    g_clear_pointer(&type->ini, dec_ini_free);
    g_free(type->name);
    g_free(type);
}

/* "cia402" for "profiles/cia402.ini"; NULL for a file in another folder. */
static char *name_in(const char *folder, const dec_embedded_file *file)
{
    if (!g_str_has_prefix(file->path, folder)) {
        return NULL;
    }
    const char *name = file->path + strlen(folder);
    return g_strndup(name, strlen(name) - strlen(".ini"));
}

dec_library *dec_library_new(void)
{
    /* GLib sets up its C locale when it first parses a number. If threads race to do that, the
     * wait can leave errno set, and a good number in a built-in file is refused. */
    g_ascii_strtoull("0", NULL, 10);
    dec_library *library = g_new0(dec_library, 1);
    library->codes.codes[DEC_CODE_ERROR].are_codes = true;
    library->profiles = g_ptr_array_new();
    library->types = g_ptr_array_new();
    library->all_profiles = g_ptr_array_new_with_free_func(free_profile_slot);
    library->all_types = g_ptr_array_new_with_free_func(free_type);
    library->replaced_profiles = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (const dec_embedded_file *file = dec_embedded_dictionaries; file->path != NULL; file++) {
        g_autofree char *profile = name_in("profiles/", file);
        g_autofree char *device = name_in("devices/", file);
        if (profile != NULL) {
            dec_profile_slot *slot = dec_library_new_profile(library, profile);
            slot->built_in = file;
            dec_named_put(library->profiles, slot);
        } else if (device != NULL) {
            dec_device_type *type = dec_library_new_type(library);
            type->name = g_steal_pointer(&device);
            type->built_in = file;
            dec_named_put(library->types, type);
        }
    }
    return library;
}

void dec_library_free(dec_library *library)
{
    if (library == NULL) {
        return;
    }
    g_ptr_array_unref(library->profiles);
    g_ptr_array_unref(library->types);
    /* A derived profile points into its base, so it is freed first. */
    g_ptr_array_unref(library->replaced_profiles);
    g_ptr_array_unref(library->all_types);
    g_ptr_array_unref(library->all_profiles);
    dec_tables_clear(&library->objects);
    dec_tables_clear(&library->codes);
    g_free(library);
}

/* The tests load every built-in file, so none fails here. */
static dec_ini *parse(const dec_embedded_file *file, size_t size)
{
    return dec_ini_parse(file->path, file->data, size, DEC_INI_STRICT, NULL);
}

const dec_profile *dec_slot_profile(const dec_profile_slot *slot)
{
    dec_profile_slot *lazy = (dec_profile_slot *)slot;
    if (slot->built_in != NULL && g_once_init_enter(&lazy->ready)) {
        g_autoptr(dec_ini) ini = parse(slot->built_in, slot->built_in->size);
        lazy->profile = dec_profile_read(ini, NULL);
        g_once_init_leave(&lazy->ready, 1);
    }
    return slot->profile;
}

/* A built-in device file starts with [device] and [products]. */
static size_t size_of_head(const dec_embedded_file *file)
{
    const char *text = (const char *)file->data;
    const char *end = strstr(text, "\n[");
    while (end != NULL &&
           (g_str_has_prefix(end, "\n[device]") || g_str_has_prefix(end, "\n[products]"))) {
        end = strstr(end + 1, "\n[");
    }
    return end != NULL ? (size_t)(end - text) : file->size;
}

const dec_device_head *dec_device_type_head(const dec_device_type *type)
{
    dec_device_type *lazy = (dec_device_type *)type;
    if (type->built_in != NULL && g_once_init_enter(&lazy->head_ready)) {
        g_autoptr(dec_ini) ini = parse(type->built_in, size_of_head(type->built_in));
        dec_device_head_read(ini, &lazy->head, NULL);
        g_once_init_leave(&lazy->head_ready, 1);
    }
    return &type->head;
}

const dec_device_body *dec_device_type_body(const dec_device_type *type)
{
    dec_device_type *lazy = (dec_device_type *)type;
    if (type->built_in != NULL && g_once_init_enter(&lazy->body_ready)) {
        lazy->ini = parse(type->built_in, type->built_in->size);
        dec_device_body_read(lazy->ini, dec_device_type_head(type), &lazy->body, NULL);
        g_once_init_leave(&lazy->body_ready, 1);
    }
    return &type->body;
}

GPtrArray *dec_device_type_derive_profiles(const dec_device_type *type, GError **error)
{
    const dec_device_head *head = dec_device_type_head(type);
    dec_device_type_body(type);
    g_autoptr(GPtrArray) profiles =
        g_ptr_array_new_with_free_func((GDestroyNotify)dec_profile_free);
    for (char **name = head->profiles; *name != NULL; name++) {
        const dec_profile_slot *slot = dec_named_find(type->library->profiles, *name);
        if (slot == NULL) {
            g_autoptr(GString) known = g_string_new(NULL);
            for (guint i = 0; i < type->library->profiles->len; i++) {
                g_string_append_printf(known, " %s", name_of(type->library->profiles->pdata[i]));
            }
            dec_ini_fail(type->ini, head->profiles_line, error,
                         "unknown profile '%s'; the profiles are%s", *name, known->str);
            return NULL;
        }
        dec_profile *profile = dec_profile_derive(dec_slot_profile(slot), type->ini, error);
        if (profile == NULL) {
            return NULL;
        }
        g_ptr_array_add(profiles, profile);
    }
    return g_steal_pointer(&profiles);
}

const GPtrArray *dec_device_type_profiles(const dec_device_type *type)
{
    dec_device_type *lazy = (dec_device_type *)type;
    if (g_once_init_enter(&lazy->profiles_ready)) {
        if (type->profiles == NULL) {
            lazy->profiles = dec_device_type_derive_profiles(type, NULL);
        }
        g_once_init_leave(&lazy->profiles_ready, 1);
    }
    return type->profiles;
}

static const dec_tables *read_folder_once(const char *folder, const gsize *ready,
                                          const dec_tables *tables)
{
    if (g_once_init_enter((gsize *)ready)) {
        for (const dec_embedded_file *file = dec_embedded_dictionaries; file->path; file++) {
            if (g_str_has_prefix(file->path, folder)) {
                g_autoptr(dec_ini) ini = parse(file, file->size);
                dec_tables_read((dec_tables *)tables, ini, NULL);
            }
        }
        g_once_init_leave((gsize *)ready, 1);
    }
    return tables;
}

const dec_tables *dec_library_standard_objects(const dec_library *library)
{
    return read_folder_once("objects/", &library->objects_ready, &library->objects);
}

const dec_tables *dec_library_standard_codes(const dec_library *library)
{
    return read_folder_once("codes/", &library->codes_ready, &library->codes);
}
