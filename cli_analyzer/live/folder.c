#include "live/folder.h"

#include "live/clerk.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FOLDER_MODE = 0777 };

typedef struct {
    uint64_t bytes;
    char name[];
} stored_file;

struct folder {
    char *path;
    clerk *clerk;
    uint64_t limit_bytes; /* 0 for the one file */
    uint64_t used_bytes;
    GQueue stored; /* oldest first */

    /* The write. */
    GThread *thread;
    atomic_bool busy;
    char *name;
    char *file_path;
    uint64_t most_bytes;
    folder_fill_fn *fill;
    void *content;
    int cause; /* an error number */
};

static void *fail(const char *path, int cause, GError **error)
{
    g_set_error(error, G_FILE_ERROR, (int)g_file_error_from_errno(cause), "%s: cannot write: %s",
                path, g_strerror(cause));
    return NULL;
}

static void remember(folder *self, const char *name, uint64_t bytes)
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

static void take_stock(folder *self, const char *pattern)
{
    g_autoptr(GDir) listing = g_dir_open(self->path, 0, NULL);
    for (const char *name; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        g_autofree char *path = g_build_filename(self->path, name, NULL);
        struct stat file;
        if (fnmatch(pattern, name, 0) == 0 && lstat(path, &file) == 0 && S_ISREG(file.st_mode)) {
            remember(self, name, (uint64_t)file.st_size);
        }
    }
    g_queue_sort(&self->stored, by_name, NULL);
}

/* Sets errno. */
static folder *open_existing(const char *path, const char *pattern)
{
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    clerk *helper = descriptor >= 0 ? clerk_new(descriptor, pattern) : NULL;
    int draft = helper != NULL ? clerk_open_draft(helper) : -1;
    if (draft < 0) {
        g_clear_pointer(&helper, clerk_free);
        return NULL;
    }
    close(draft);
    clerk_discard_draft(helper);
    folder *self = g_new0(folder, 1);
    self->path = g_strdup(path);
    self->clerk = helper;
    return self;
}

static bool make_folder(const char *path, const account *owner)
{
    if (g_file_test(path, G_FILE_TEST_EXISTS)) {
        return true;
    }
    if (g_mkdir_with_parents(path, FOLDER_MODE) != 0) {
        return false;
    }
    /* A file system without owners refuses this, and does not need it. */
    return !owner->chosen || lchown(path, owner->user, owner->group) == 0 || errno == EPERM;
}

folder *folder_open(const char *path, const char *pattern, uint64_t limit_bytes,
                    const account *owner, GError **error)
{
    folder *self = make_folder(path, owner) ? open_existing(path, pattern) : NULL;
    if (self == NULL) {
        return fail(path, errno, error);
    }
    self->limit_bytes = limit_bytes;
    take_stock(self, pattern);
    return self;
}

folder *folder_open_for_file(const char *path, GError **error)
{
    struct stat earlier;
    if (lstat(path, &earlier) == 0 && !S_ISREG(earlier.st_mode)) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID,
                    "%s: not a regular file, so it cannot be replaced", path);
        return NULL;
    }
    g_autofree char *parent = g_path_get_dirname(path);
    g_autofree char *name = g_path_get_basename(path);
    g_autoptr(GString) pattern = g_string_new(NULL);
    for (const char *at = name; *at != '\0'; at++) {
        g_string_append_printf(pattern, "\\%c", *at);
    }
    folder *self = open_existing(parent, pattern->str);
    if (self == NULL) {
        return fail(path, errno, error);
    }
    self->name = g_steal_pointer(&name);
    return self;
}

void folder_close(folder *self)
{
    folder_collect(self, NULL);
    clerk_free(self->clerk);
    g_queue_clear_full(&self->stored, g_free);
    g_free(self->path);
    g_free(self->name);
    g_free(self->file_path);
    g_free(self);
}

static bool make_room(folder *self)
{
    while (self->used_bytes + self->most_bytes > self->limit_bytes) {
        const stored_file *oldest = g_queue_peek_head(&self->stored);
        if (oldest == NULL) {
            errno = EFBIG;
            return false;
        }
        if (!clerk_remove(self->clerk, oldest->name) && errno != ENOENT) {
            return false;
        }
        self->used_bytes -= oldest->bytes;
        g_free(g_queue_pop_head(&self->stored));
    }
    return true;
}

/* Returns the size, or -1 with errno set. */
static off_t write_draft(folder *self)
{
    int descriptor = clerk_open_draft(self->clerk);
    FILE *out = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
    if (out == NULL) {
        return -1;
    }
    self->fill(out, self->content);
    bool whole = fflush(out) == 0 && !ferror(out);
    off_t size = whole ? ftello(out) : -1;
    int cause = errno;
    if (fclose(out) != 0) {
        return -1;
    }
    errno = cause;
    return size;
}

static void *write_file(void *user)
{
    folder *self = user;
    bool limited = self->limit_bytes != 0;
    off_t size = !limited || make_room(self) ? write_draft(self) : -1;
    self->cause = 0;
    if (size < 0 || !clerk_publish(self->clerk, self->name)) {
        self->cause = errno != 0 ? errno : EIO;
        clerk_discard_draft(self->clerk);
    } else if (limited) {
        remember(self, self->name, (uint64_t)size);
    }
    self->busy = false;
    return NULL;
}

void folder_write(folder *self, const char *name, uint64_t most_bytes, folder_fill_fn *fill,
                  void *content)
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

bool folder_is_busy(const folder *self)
{
    return self->busy;
}

const char *folder_collect(folder *self, GError **error)
{
    if (self->thread == NULL) {
        return NULL;
    }
    g_thread_join(g_steal_pointer(&self->thread));
    return self->cause == 0 ? self->file_path : fail(self->file_path, self->cause, error);
}
