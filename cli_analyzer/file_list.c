#include "file_list.h"

#include <decode/folder.h>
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

/* Links to folders are not followed, so the walk ends without a limit. */
static void add_folder(GArray *files, const char *folder)
{
    g_auto(GStrv) paths = dec_list_folder(folder, G_MAXUINT, SIZE_MAX, DEC_FOLDER_PLAIN, NULL);
    for (char **path = paths; path != NULL && *path != NULL; path++) {
        g_autofree char *name = g_path_get_basename(*path);
        add_file(files, *path, is_named_like_a_companion(name));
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
