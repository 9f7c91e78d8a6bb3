#include "platform/platform.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct platform_buffer {
    FILE *stream;
    char *bytes;
    size_t size;
};

static bool leads_to(const char *path, const struct stat *file)
{
    struct stat named;
    return stat(path, &named) == 0 && named.st_dev == file->st_dev && named.st_ino == file->st_ino;
}

bool platform_is_same_file(const char *path, const char *other)
{
    struct stat file;
    return stat(other, &file) == 0 && leads_to(path, &file);
}

bool platform_is_file_of(const char *path, FILE *stream)
{
    struct stat file;
    return fstat(fileno(stream), &file) == 0 && leads_to(path, &file);
}

bool platform_is_special(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && !S_ISREG(file.st_mode);
}

char *platform_follow_links(const char *path)
{
    char *resolved = realpath(path, NULL);
    char *copy = g_strdup(resolved != NULL ? resolved : path);
    free(resolved);
    return copy;
}

uint64_t platform_bytes_written(FILE *stream)
{
    int64_t position = ftello(stream);
    return (uint64_t)MAX(position, 0);
}

FILE *platform_open_temporary(GError **error)
{
    g_autofree char *path = NULL;
    int descriptor = g_file_open_tmp("drivetrace-XXXXXX", &path, error);
    if (descriptor < 0) {
        return NULL;
    }
    unlink(path);
    return fdopen(descriptor, "w+");
}

int platform_reread(FILE *temporary)
{
    bool written = fflush(temporary) == 0 && !ferror(temporary);
    return written && lseek(fileno(temporary), 0, SEEK_SET) == 0 ? dup(fileno(temporary)) : -1;
}

platform_buffer *platform_buffer_new(void)
{
    platform_buffer *buffer = g_new0(platform_buffer, 1);
    buffer->stream = open_memstream(&buffer->bytes, &buffer->size);
    if (buffer->stream == NULL) {
        g_error("out of memory");
    }
    return buffer;
}

FILE *platform_buffer_stream(platform_buffer *buffer)
{
    return buffer->stream;
}

GBytes *platform_buffer_finish(platform_buffer *buffer)
{
    if (ferror(buffer->stream) || fclose(buffer->stream) != 0) {
        g_error("out of memory");
    }
    GBytes *bytes = g_bytes_new_with_free_func(buffer->bytes, buffer->size, free, buffer->bytes);
    g_free(buffer);
    return bytes;
}
