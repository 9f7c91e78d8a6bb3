#include "input/source.h"

#include "base/platform.h"

#include <errno.h>
#include <string.h>

/* Large enough to make system calls rare, small enough to stay in the processor's cache. */
enum { FIRST_CAPACITY = 128 * 1024 };

typedef struct {
    source base;
    int fd;
    int interval_ms;
    dec_idle_fn *idle;
    void *user;
} fd_source;

static bool wait_for_input(const fd_source *file)
{
    for (int timeout_ms = 0; !dec_file_wait(file->fd, timeout_ms); timeout_ms = file->interval_ms) {
        if (!file->idle(file->user)) {
            return false;
        }
    }
    return true;
}

static size_t read_fd(source *self, uint8_t *out, size_t room)
{
    const fd_source *file = (const fd_source *)self;
    if (file->idle != NULL && !wait_for_input(file)) {
        self->state = SOURCE_STOPPED;
        return 0;
    }
    ptrdiff_t got = dec_file_read(file->fd, out, room);
    if (got < 0) {
        self->state = SOURCE_FAILED;
        self->cause = g_strerror(errno);
        return 0;
    }
    if (got == 0) {
        self->state = SOURCE_ENDED;
    }
    return (size_t)got;
}

static void close_fd(source *self)
{
    dec_file_close(((fd_source *)self)->fd);
}

source *source_from_fd(int fd, int interval_ms, dec_idle_fn *idle, void *user)
{
    fd_source *file = g_new(fd_source, 1);
    *file = (fd_source){.base = {.produce = read_fd, .release = close_fd},
                        .fd = fd,
                        .interval_ms = interval_ms,
                        .idle = idle,
                        .user = user};
    int64_t size = dec_file_size(fd);
    file->base.total = size > 0 ? (uint64_t)size : 0;
    return &file->base;
}

static bool seek_fd(source *self, uint64_t offset)
{
    return dec_file_seek(((fd_source *)self)->fd, offset);
}

const char *source_path_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

/* /dev/stdin and /dev/fd/N may share their place in the file with an earlier opening. */
bool source_path_is_repeatable(const char *path)
{
    return strcmp(path, "-") != 0 && !g_str_has_prefix(path, "/dev/std") &&
           !g_str_has_prefix(path, "/dev/fd/") && g_file_test(path, G_FILE_TEST_IS_REGULAR);
}

source *source_from_path(const char *path, int interval_ms, dec_idle_fn *idle, void *user,
                         GError **error)
{
    /* Opening a named pipe would otherwise wait for its writer, and `idle` would not be called. */
    int fd = dec_file_open(path, idle != NULL);
    if (fd < 0) {
        const char *cause = g_strerror(errno);
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "%s: %s", source_path_name(path), cause);
        return NULL;
    }
    source *file = source_from_fd(fd, interval_ms, idle, user);
    file->seek = source_path_is_repeatable(path) ? seek_fd : NULL;
    return file;
}

source *source_from_memory(const uint8_t *data, size_t size)
{
    source *in = g_new(source, 1);
    *in =
        (source){.at = data, .left = size, .state = SOURCE_ENDED, .produced = size, .total = size};
    return in;
}

void source_free(source *in)
{
    while (in != NULL) {
        source *below = in->below;
        if (in->release != NULL) {
            in->release(in);
        }
        g_free(in->buffer);
        g_free(in);
        in = below;
    }
}

static size_t produce(source *in, uint8_t *out, size_t room)
{
    size_t got = in->state == SOURCE_OPEN ? in->produce(in, out, room) : 0;
    in->produced += got;
    return got;
}

bool source_more(source *in)
{
    if (in->state != SOURCE_OPEN) {
        return false;
    }
    if (in->left > 0 && in->at != in->buffer) {
        memmove(in->buffer, in->at, in->left);
    }
    if (in->left >= in->capacity / 2) {
        in->capacity = MAX(FIRST_CAPACITY, in->left * 2);
        in->buffer = g_realloc(in->buffer, in->capacity);
    }
    in->at = in->buffer;
    size_t got = produce(in, in->buffer + in->left, in->capacity - in->left);
    in->left += got;
    return got > 0;
}

bool source_starts_with(source *in, const char *magic, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (!source_need(in, i + 1) || in->at[i] != (uint8_t)magic[i]) {
            return false;
        }
    }
    return true;
}

bool source_skip(source *in, uint64_t size)
{
    while (size > 0 && source_need(in, 1)) {
        size_t step = (size_t)MIN(size, in->left);
        source_take(in, step);
        size -= step;
    }
    return size == 0;
}

size_t source_read(source *in, uint8_t *out, size_t room)
{
    if (in->left == 0) {
        return produce(in, out, room);
    }
    size_t size = MIN(room, in->left);
    memcpy(out, source_take(in, size), size);
    return size;
}

double source_progress(const source *in)
{
    while (in->below != NULL) {
        in = in->below;
    }
    return in->total > 0 ? MIN(1.0, (double)(in->produced - in->left) / (double)in->total) : -1.0;
}

void source_end_with_below(source *layer, bool early)
{
    layer->state = early && layer->below->state == SOURCE_ENDED ? SOURCE_CUT : layer->below->state;
    layer->cause = layer->below->cause;
}
