/* dec_setup_describe(): finds the files, tells their formats apart, and keeps what they hold.
 * A file that is named is loaded at once, and must be sound. In a folder, the products are only
 * listed, and a file that cannot be read is passed over with a note. */
#include "dictionary/text_file.h"
#include "setup/files/deferred.h"

#include <decode/folder.h>
#include <glib/gstdio.h>
#include <string.h>

enum {
    /* Most files show their kind at once. Some begin with pages of comments. */
    SHORT_HEAD_SIZE = 2 * 1024,
    HEAD_SIZE = 64 * 1024,
    MOST_FILES_NOTED = 8,
    MAX_FOLDER_DEPTH = 8,
    MAX_FOLDER_ENTRIES = 100 * 1000,
    MAX_FOLDER_VALUES = 4 * 1000 * 1000
};

typedef struct {
    dec_setup *setup;
    dec_product_list list;
    GPtrArray *presets;
    GPtrArray *remarks;
    size_t files;   /* descriptions, read or not */
    size_t refused; /* of those */
    GError *first_refusal;
    size_t entries; /* of all descriptions that were loaded */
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

static dec_loader_fn *xml_loader(const char *tag)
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

static dec_loader_fn *loader_by_head(const char *data, size_t size)
{
    static const char eds_section[] =
        "^[ \\t]*\\[ *(deviceinfo|devicecomm?issioning|mandatoryobjects|1000|1018) *\\]";
    g_autofree char *head = plain_head(data, size);
    if (head[0] == '<') {
        return xml_loader(head);
    }
    return g_regex_match_simple(eds_section, head, G_REGEX_MULTILINE, 0) ? dec_load_eds : NULL;
}

static dec_loader_fn *find_loader(const char *data, size_t size)
{
    dec_loader_fn *loader = loader_by_head(data, MIN(size, SHORT_HEAD_SIZE));
    return loader != NULL ? loader : loader_by_head(data, size);
}

static bool load_content(describer *all, const char *path, GBytes *content, GError **error)
{
    g_autofree char *printable = dec_printable(path, strlen(path));
    dec_load load = {.setup = all->setup,
                     .path = dec_setup_keep(all->setup, printable),
                     .device = &all->list.device,
                     .products = all->list.products,
                     .presets = all->presets};
    guint products_before = load.products->len;
    guint presets_before = load.presets->len;
    size_t size = g_bytes_get_size(content);
    dec_loader_fn *loader = find_loader(g_bytes_get_data(content, NULL), size);
    if (loader != NULL) {
        loader(&load, content);
    } else {
        dec_load_fail(&load, (dec_place){path, 1}, DEC_ERROR_INVALID, "%s",
                      size == 0 ? "the file is empty"
                                : "not an ESI or ENI file (XML with the root EtherCATInfo or "
                                  "EtherCATConfig), nor a CANopen EDS or DCF (with [DeviceInfo])");
    }
    g_autofree char *remark = dec_load_take_remarks(&load);
    if (!dec_load_ok(&load)) {
        g_array_set_size(load.products, products_before);
        g_ptr_array_set_size(load.presets, (gint)presets_before);
        g_propagate_error(error, load.error);
        return false;
    }
    if (remark != NULL) {
        g_ptr_array_add(all->remarks, g_steal_pointer(&remark));
    }
    all->entries += load.entries;
    return true;
}

/* NULL unless it is a regular file that can be opened. */
static GBytes *read_head(const char *path)
{
    FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_fopen(path, "rb") : NULL;
    if (file == NULL) {
        return NULL;
    }
    char *head = g_malloc(HEAD_SIZE);
    size_t size = fread(head, 1, HEAD_SIZE, file);
    fclose(file);
    return g_bytes_new_take(head, size);
}

static dec_loader_fn *loader_of(GBytes *head)
{
    return find_loader(g_bytes_get_data(head, NULL), g_bytes_get_size(head));
}

static bool load_whole(describer *all, const char *path, GError **error)
{
    g_autoptr(GBytes) content = dec_read_file(path, DEC_DESCRIPTION_MAX_BYTES, error);
    return content != NULL && load_content(all, path, content, error);
}

/* A file of another kind is not read to its end. */
static bool load_named_file(describer *all, const char *path, GError **error)
{
    g_autoptr(GBytes) head = read_head(path);
    bool is_foreign = head != NULL && loader_of(head) == NULL;
    return is_foreign ? load_content(all, path, head, error) : load_whole(all, path, error);
}

static void pass_over(describer *all, GError *refusal)
{
    if (++all->refused <= MOST_FILES_NOTED) {
        g_autofree char *cause = dec_printable(refusal->message, strlen(refusal->message));
        g_ptr_array_add(all->remarks, g_strconcat(cause, ". The file is passed over.", NULL));
    }
    if (all->first_refusal == NULL) {
        all->first_refusal = g_error_copy(refusal);
    }
}

static bool is_named_like_a_description(const char *path)
{
    g_autofree char *name = g_ascii_strdown(path, -1);
    return g_regex_match_simple("\\.(eds|dcf|xdd|xdc|eni|esi)$", name, 0, 0);
}

/* Pictures, schemas and manuals lie beside descriptions, and need no note. */
static void load_from_folder(describer *all, const char *path)
{
    g_autoptr(GBytes) head = read_head(path);
    dec_loader_fn *loader = head != NULL ? loader_of(head) : NULL;
    bool is_unreadable = head == NULL && (g_file_test(path, G_FILE_TEST_IS_REGULAR) ||
                                          g_file_test(path, G_FILE_TEST_IS_DIR));
    if (loader == NULL && !is_unreadable && (head == NULL || !is_named_like_a_description(path))) {
        return;
    }
    all->files++;
    g_autoptr(GError) refusal = NULL;
    if (!dec_defer_file(all->setup, path, loader, all->list.products) &&
        !load_named_file(all, path, &refusal)) {
        pass_over(all, refusal);
    }
}

static bool load_folder(describer *all, const char *folder, GError **error)
{
    g_auto(GStrv) paths =
        dec_list_folder(folder, MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, DEC_FOLDER_PLAIN, error);
    if (paths == NULL) {
        return false;
    }
    for (char **path = paths; *path != NULL && all->entries <= MAX_FOLDER_VALUES; path++) {
        load_from_folder(all, *path);
    }
    g_autoptr(GError) first_refusal = g_steal_pointer(&all->first_refusal);
    if (all->entries > MAX_FOLDER_VALUES) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT,
                    "%s: its files give more than %d names and values; name those that you need",
                    folder, MAX_FOLDER_VALUES);
        return false;
    }
    if (all->files == 0) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: the folder holds no ESI, ENI, EDS or DCF file", folder);
    } else if (all->files == all->refused) {
        g_propagate_error(error, g_steal_pointer(&first_refusal));
    } else if (all->refused > MOST_FILES_NOTED) {
        g_ptr_array_add(all->remarks,
                        g_strdup_printf("%zu more files in %s cannot be read, and are passed over.",
                                        all->refused - MOST_FILES_NOTED, all->list.path));
    }
    return all->files > all->refused;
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

bool dec_setup_describe_content(dec_setup *setup, const char *device, const char *path,
                                GBytes *content, GError **error)
{
    g_autoptr(GArray) products = dec_products_new();
    g_autoptr(GPtrArray) presets = dec_presets_new();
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
                                                          : load_named_file(&all, path, error);
    if (loaded) {
        keep_all(&all);
    }
    return loaded;
}

bool dec_setup_describe(dec_setup *setup, const char *device, const char *path, GError **error)
{
    return dec_setup_describe_content(setup, device, path, NULL, error);
}
