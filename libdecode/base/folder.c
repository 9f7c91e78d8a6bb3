#include "base/platform.h"

#include <decode/folder.h>
#include <errno.h>
#include <string.h>

typedef struct {
    GPtrArray *paths;
    size_t entries;
    size_t max_entries;
    dec_folder_flags flags;
} walk;

static int compare_names(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

/* Stops reading once the walk has passed its limit. */
static GPtrArray *sorted_names(walk *self, GDir *listing)
{
    GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
    const char *name = NULL;
    while ((name = g_dir_read_name(listing)) != NULL && ++self->entries <= self->max_entries) {
        if (name[0] != '.') {
            g_ptr_array_add(names, g_strdup(name));
        }
    }
    g_ptr_array_sort(names, compare_names);
    return names;
}

static bool may_enter(const walk *self, const char *path)
{
    bool follows_links = (self->flags & DEC_FOLDER_FOLLOW_LINKS) != 0;
    return g_file_test(path, G_FILE_TEST_IS_DIR) &&
           (follows_links || !g_file_test(path, G_FILE_TEST_IS_SYMLINK));
}

/* False, with errno set, when the folder cannot be opened. */
static bool add_folder(walk *self, const char *folder, unsigned levels_left)
{
    GDir *listing = g_dir_open(folder, 0, NULL);
    if (listing == NULL) {
        return false;
    }
    g_autoptr(GPtrArray) names = sorted_names(self, listing);
    g_dir_close(listing);
    for (guint i = 0; i < names->len && self->entries <= self->max_entries; i++) {
        g_autofree char *path = dec_path_join(folder, names->pdata[i]);
        bool listed = g_file_test(path, G_FILE_TEST_IS_REGULAR);
        if (!listed && may_enter(self, path)) {
            listed = levels_left > 0 && !add_folder(self, path, levels_left - 1);
        } else if (!listed) {
            listed = !g_file_test(path, G_FILE_TEST_EXISTS);
        }
        if (listed) {
            g_ptr_array_add(self->paths, g_steal_pointer(&path));
        }
    }
    return true;
}

char **dec_list_folder(const char *folder, unsigned max_depth, size_t max_entries,
                       dec_folder_flags flags, GError **error)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    walk self = {.paths = paths, .max_entries = max_entries, .flags = flags};
    if (!add_folder(&self, folder, max_depth)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", folder, g_strerror(errno));
        return NULL;
    }
    if (self.entries > max_entries) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_LIMIT, "%s: more than %zu files and folders",
                    folder, max_entries);
        return NULL;
    }
    g_ptr_array_add(paths, NULL);
    return (char **)g_ptr_array_free(g_steal_pointer(&paths), FALSE);
}
