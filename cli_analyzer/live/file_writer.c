#include "live/file_writer.h"

#include "atomic_file.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdatomic.h>
#include <string.h>

enum { FOLDER_MODE = 0777 };

typedef struct {
    uint64_t bytes;
    char name[];
} stored_file;

struct file_writer {
    char *path;
    platform_folder *folder;
    uint64_t limit_bytes; /* 0 for the one file */
    uint64_t used_bytes;
    GQueue stored; /* oldest first */

    /* The write. */
    GThread *thread;
    atomic_bool busy;
    char *name;
    char *file_path;
    uint64_t most_bytes;
    file_writer_fill_fn *fill;
    void *content;
    int cause; /* an error number */
};

static void *fail(const char *path, int cause, GError **error)
{
    g_set_error(error, G_FILE_ERROR, (int)g_file_error_from_errno(cause), "%s: cannot write: %s",
                path, g_strerror(cause));
    return NULL;
}

static void remember(file_writer *self, const char *name, uint64_t bytes)
{
    size_t size = strlen(name) + 1;
    stored_file *file = g_malloc(sizeof *file + size);
    file->bytes = bytes;
    memcpy(file->name, name, size);
    g_queue_push_tail(&self->stored, file);
    self->used_bytes += bytes;
}

static int by_name(const void *one, const void *other, void *user)
{
    (void)user;
    return strcmp(((const stored_file *)one)->name, ((const stored_file *)other)->name);
}

/* Notes a file if it is there. A link is not ours, whatever its name. */
static void remember_file(file_writer *self, const char *name)
{
    g_autofree char *path = g_build_filename(self->path, name, NULL);
    GStatBuf file;
    if (g_lstat(path, &file) == 0 && S_ISREG(file.st_mode)) {
        remember(self, name, (uint64_t)file.st_size);
    }
}

static void remember_earlier_files(file_writer *self, const char *pattern)
{
    g_autoptr(GDir) listing = g_dir_open(self->path, 0, NULL);
    for (const char *name; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        if (g_pattern_match_simple(pattern, name)) {
            remember_file(self, name);
        }
    }
    g_queue_sort(&self->stored, by_name, NULL);
}

/* Sets errno. */
static file_writer *open_existing(const char *path, const char *name, bool is_pattern)
{
    platform_folder *folder = platform_folder_open(path);
    bool opened = folder != NULL && privilege_keep_folder(folder, name, is_pattern);
    FILE *trial = opened ? atomic_file_begin(folder) : NULL;
    if (trial == NULL) {
        g_clear_pointer(&folder, platform_folder_close);
        return NULL;
    }
    atomic_file_discard(folder, trial);
    file_writer *self = g_new0(file_writer, 1);
    self->path = g_strdup(path);
    self->folder = folder;
    return self;
}

static bool make_folder(const char *path, const account *owner)
{
    return g_file_test(path, G_FILE_TEST_EXISTS) ||
           (g_mkdir_with_parents(path, FOLDER_MODE) == 0 && account_give(owner, path));
}

file_writer *file_writer_open(const char *path, const char *pattern, uint64_t limit_bytes,
                              const account *owner, GError **error)
{
    file_writer *self = make_folder(path, owner) ? open_existing(path, pattern, true) : NULL;
    if (self == NULL) {
        return fail(path, errno, error);
    }
    self->limit_bytes = limit_bytes;
    remember_earlier_files(self, pattern);
    return self;
}

file_writer *file_writer_open_for_file(const char *path, GError **error)
{
    if (platform_is_special(path) || g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: not a regular file, so it cannot be replaced", path);
        return NULL;
    }
    g_autofree char *parent = g_path_get_dirname(path);
    g_autofree char *name = g_path_get_basename(path);
    file_writer *self = open_existing(parent, name, false);
    if (self == NULL) {
        return fail(path, errno, error);
    }
    self->name = g_steal_pointer(&name);
    return self;
}

void file_writer_close(file_writer *self)
{
    file_writer_collect(self, NULL);
    platform_folder_close(self->folder);
    g_queue_clear_full(&self->stored, g_free);
    g_free(self->path);
    g_free(self->name);
    g_free(self->file_path);
    g_free(self);
}

static bool make_room(file_writer *self)
{
    while (self->used_bytes + self->most_bytes > self->limit_bytes) {
        const stored_file *oldest = g_queue_peek_head(&self->stored);
        if (oldest == NULL) {
            errno = EFBIG;
            return false;
        }
        if (!platform_folder_remove(self->folder, oldest->name) && errno != ENOENT) {
            return false;
        }
        self->used_bytes -= oldest->bytes;
        g_free(g_queue_pop_head(&self->stored));
    }
    return true;
}

/* Sets errno. */
static bool write_whole(file_writer *self)
{
    bool limited = self->limit_bytes != 0;
    FILE *draft = !limited || make_room(self) ? atomic_file_begin(self->folder) : NULL;
    if (draft == NULL) {
        return false;
    }
    self->fill(draft, self->content);
    uint64_t bytes = platform_bytes_written(draft);
    bool written = atomic_file_commit(self->folder, draft, self->name);
    if (written && limited) {
        remember(self, self->name, bytes);
    }
    return written;
}

static void *write_file(void *user)
{
    file_writer *self = user;
    self->cause = write_whole(self) ? 0 : errno;
    self->busy = false;
    return NULL;
}

void file_writer_write(file_writer *self, const char *name, uint64_t most_bytes,
                       file_writer_fill_fn *fill, void *content)
{
    g_assert(self->thread == NULL);
    if (name != NULL) {
        g_free(self->name);
        self->name = g_strdup(name);
    }
    g_free(self->file_path);
    self->file_path = g_build_filename(self->path, self->name, NULL);
    self->most_bytes = most_bytes;
    self->fill = fill;
    self->content = content;
    self->busy = true;
    self->thread = g_thread_new("write", write_file, self);
}

bool file_writer_is_busy(const file_writer *self)
{
    return self->busy;
}

const char *file_writer_collect(file_writer *self, GError **error)
{
    if (self->thread == NULL) {
        return NULL;
    }
    g_thread_join(g_steal_pointer(&self->thread));
    return self->cause == 0 ? self->file_path : fail(self->file_path, self->cause, error);
}
