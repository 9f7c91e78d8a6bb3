#include "file_list.h"

#include <string.h>

static bool is_named_like_a_companion(const char *name)
{
    static const char *const extensions[] = {".md",  ".rst",  ".pdf", ".png",  ".jpg",  ".svg",
                                             ".ini", ".conf", ".cfg", ".yml",  ".yaml", ".xml",
                                             ".eds", ".dcf",  ".dbc", ".json", ".html", ".jsonl",
                                             ".tsv", ".sh",   ".py",  NULL};
    g_autofree char *lower = g_ascii_strdown(name, -1);
    const char *extension = strrchr(lower, '.');
    return (extension != NULL && g_strv_contains(extensions, extension)) ||
           g_str_has_prefix(lower, "readme") || g_str_has_prefix(lower, "license") ||
           strcmp(lower, "thumbs.db") == 0;
}

static void add_file(GArray *files, const char *path, bool optional)
{
    listed_file file = {g_strdup(path), optional};
    g_array_append_val(files, file);
}

static int compare_names(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

/* Links to folders are not followed, so the walk ends. */
static void add_folder(GArray *files, const char *folder)
{
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    if (listing == NULL) {
        add_file(files, folder, false);
        return;
    }
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(listing)) != NULL;) {
        if (name[0] != '.') {
            g_ptr_array_add(names, g_strdup(name));
        }
    }
    g_ptr_array_sort(names, compare_names);
    for (guint i = 0; i < names->len; i++) {
        g_autofree char *path = g_build_filename(folder, names->pdata[i], NULL);
        if (g_file_test(path, G_FILE_TEST_IS_REGULAR) || !g_file_test(path, G_FILE_TEST_EXISTS)) {
            add_file(files, path, is_named_like_a_companion(names->pdata[i]));
        } else if (g_file_test(path, G_FILE_TEST_IS_DIR) &&
                   !g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
            add_folder(files, path);
        }
    }
}

static void clear_file(void *file)
{
    g_free(((listed_file *)file)->path);
}

GArray *file_list(char *const *arguments)
{
    GArray *files = g_array_new(FALSE, FALSE, sizeof(listed_file));
    g_array_set_clear_func(files, clear_file);
    for (; *arguments != NULL; arguments++) {
        guint before = files->len;
        if (strcmp(*arguments, "-") != 0 && g_file_test(*arguments, G_FILE_TEST_IS_DIR)) {
            add_folder(files, *arguments);
        }
        if (files->len == before) {
            add_file(files, *arguments, false);
        }
    }
    return files;
}
