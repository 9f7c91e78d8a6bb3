/* dec_setup_describe(): finds the files, tells their formats apart, and keeps what they hold. */
#include "dictionary/text_file.h"
#include "setup/files/load.h"

#include <decode/folder.h>
#include <glib/gstdio.h>
#include <string.h>

enum {
    HEAD_SIZE = 64 * 1024,
    MAX_FOLDER_DEPTH = 8,
    MAX_FOLDER_ENTRIES = 100 * 1000,
    MAX_FOLDER_VALUES = 4 * 1000 * 1000
};

typedef void loader_fn(dec_load *load, GBytes *content);

typedef struct {
    dec_setup *setup;
    dec_product_list list;
    GPtrArray *presets;
    GPtrArray *remarks;
    size_t files;
    size_t entries; /* of all descriptions */
} describer;

/* The ASCII of a file's beginning in lower case, which is the same in every encoding. */
static char *plain_head(const char *data, size_t size)
{
    GString *head = g_string_new(NULL);
    for (size_t i = 0; i < MIN(size, HEAD_SIZE); i++) {
        if (g_ascii_isgraph(data[i]) || g_ascii_isspace(data[i])) {
            g_string_append_c(head, data[i] == '\r' ? '\n' : g_ascii_tolower(data[i]));
        }
    }
    return g_strchug(g_string_free(head, FALSE));
}

static loader_fn *xml_loader(const char *tag)
{
    while (tag != NULL && !g_ascii_isalpha(tag[1])) {
        const char *end = g_str_has_prefix(tag, "<!--") ? strstr(tag, "-->") : tag + 1;
        tag = end != NULL ? strchr(end, '<') : NULL;
    }
    if (tag == NULL) {
        return NULL;
    }
    size_t prefix = strcspn(tag, ": \t\n>");
    const char *root = tag + (tag[prefix] == ':' ? prefix : 0) + 1;
    if (g_str_has_prefix(root, "ethercatconfig")) {
        return dec_load_eni;
    }
    return g_str_has_prefix(root, "ethercatinfo") ? dec_load_esi : NULL;
}

static loader_fn *find_loader(const char *data, size_t size)
{
    static const char eds_section[] =
        "^[ \\t]*\\[ *(deviceinfo|devicecomm?issioning|mandatoryobjects|1000|1018) *\\]";
    g_autofree char *head = plain_head(data, size);
    if (head[0] == '<') {
        return xml_loader(head);
    }
    return g_regex_match_simple(eds_section, head, G_REGEX_MULTILINE, 0) ? dec_load_eds : NULL;
}

static bool load_content(describer *all, const char *path, GBytes *content, GError **error)
{
    g_autofree char *printable = dec_printable(path, strlen(path));
    dec_load load = {.setup = all->setup,
                     .path = dec_setup_keep(all->setup, printable),
                     .device = &all->list.device,
                     .products = all->list.products,
                     .presets = all->presets};
    size_t size = g_bytes_get_size(content);
    loader_fn *loader = find_loader(g_bytes_get_data(content, NULL), size);
    if (loader != NULL) {
        loader(&load, content);
    } else {
        dec_load_fail(&load, (dec_place){path, 1}, DEC_ERROR_INVALID, "%s",
                      size == 0 ? "the file is empty"
                                : "not an ESI or ENI file (XML with the root EtherCATInfo or "
                                  "EtherCATConfig), nor a CANopen EDS or DCF (with [DeviceInfo])");
    }
    if (load.remarks > 0) {
        g_autofree char *more = g_strdup_printf(" (and %zu more in this file)", load.remarks - 1);
        g_ptr_array_add(all->remarks,
                        g_strconcat(load.first_remark, load.remarks > 1 ? more : "", ".", NULL));
    }
    g_free(load.first_remark);
    all->files++;
    all->entries += load.entries;
    if (!dec_load_ok(&load)) {
        g_propagate_error(error, load.error);
    }
    return dec_load_ok(&load);
}

/* The beginning of a regular file that is no description; otherwise NULL. */
static GBytes *foreign_head(const char *path)
{
    FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_fopen(path, "rb") : NULL;
    if (file == NULL) {
        return NULL;
    }
    g_autofree char *head = g_malloc(HEAD_SIZE);
    size_t size = fread(head, 1, HEAD_SIZE, file);
    fclose(file);
    return find_loader(head, size) == NULL ? g_bytes_new(head, size) : NULL;
}

/* A file of another kind is not read to its end. */
static bool load_file(describer *all, const char *path, bool skip_foreign, GError **error)
{
    g_autoptr(GBytes) content = foreign_head(path);
    if (content != NULL && skip_foreign) {
        return true;
    }
    if (content == NULL) {
        content = dec_read_file(path, DEC_DESCRIPTION_MAX_BYTES, error);
    }
    return content != NULL && load_content(all, path, content, error);
}

static bool load_folder(describer *all, const char *folder, GError **error)
{
    g_auto(GStrv) paths =
        dec_list_folder(folder, MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, DEC_FOLDER_PLAIN, error);
    if (paths == NULL) {
        return false;
    }
    for (char **path = paths; *path != NULL; path++) {
        bool is_broken_link = !g_file_test(*path, G_FILE_TEST_EXISTS);
        if (!is_broken_link && !load_file(all, *path, true, error)) {
            return false;
        }
        if (all->entries > MAX_FOLDER_VALUES) {
            g_set_error(
                error, DEC_ERROR, DEC_ERROR_LIMIT,
                "%s: its files give more than %d names and values; name those that you need",
                folder, MAX_FOLDER_VALUES);
            return false;
        }
    }
    if (all->files == 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: the folder holds no ESI, ENI, EDS or DCF file", folder);
    }
    return all->files > 0;
}

static void keep_all(describer *all)
{
    for (guint i = 0; i < all->presets->len; i++) {
        dec_preset *preset = all->presets->pdata[i];
        dec_setup_add_preset(all->setup, preset, dec_description_origin(preset->objects));
    }
    for (guint i = 0; i < all->remarks->len; i++) {
        g_ptr_array_add(all->setup->remarks, g_strdup(all->remarks->pdata[i]));
    }
    all->list.has_presets = all->presets->len > 0;
    g_array_ref(all->list.products);
    g_array_append_val(all->setup->product_lists, all->list);
}

static void release_preset(void *preset)
{
    dec_preset_unref(preset);
}

bool dec_setup_describe_content(dec_setup *setup, const char *device, const char *path,
                                GBytes *content, GError **error)
{
    g_autoptr(GArray) products = dec_products_new();
    g_autoptr(GPtrArray) presets = g_ptr_array_new_with_free_func(release_preset);
    g_autoptr(GPtrArray) remarks = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *printable = dec_printable(path, strlen(path));
    describer all = {.setup = setup,
                     .list = {.path = dec_setup_keep(setup, printable), .products = products},
                     .presets = presets,
                     .remarks = remarks};
    if (!dec_setup_select(setup, device, &all.list.device, error)) {
        return false;
    }
    bool loaded = content != NULL                         ? load_content(&all, path, content, error)
                  : g_file_test(path, G_FILE_TEST_IS_DIR) ? load_folder(&all, path, error)
                                                          : load_file(&all, path, false, error);
    if (loaded) {
        keep_all(&all);
    }
    return loaded;
}

bool dec_setup_describe(dec_setup *setup, const char *device, const char *path, GError **error)
{
    return dec_setup_describe_content(setup, device, path, NULL, error);
}
