#ifndef _WIN32
/* NOLINTBEGIN(bugprone-reserved-identifier): POSIX names them. */
#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64
/* NOLINTEND(bugprone-reserved-identifier) */
#endif

#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#ifdef _WIN32

#include <glib/gstdio.h>
#include <io.h>
#include <limits.h>
#include <stdio.h>
#include <windows.h>

static int open_standard_input(void)
{
    int file = _dup(_fileno(stdin));
    if (file >= 0) {
        _setmode(file, _O_BINARY);
    }
    return file;
}

int dec_file_open(const char *path, bool nonblocking)
{
    (void)nonblocking;
    if (strcmp(path, "-") == 0) {
        return open_standard_input();
    }
    int file = g_open(path, _O_RDONLY | _O_BINARY | _O_NOINHERIT, 0);
    /* The causes that Linux gives for a name with * in it, and for a folder. */
    if (file < 0 && errno == EINVAL) {
        errno = ENOENT;
    } else if (file < 0 && errno == EACCES) {
        errno = g_file_test(path, G_FILE_TEST_IS_DIR) ? EISDIR : EACCES;
    }
    return file;
}

void dec_file_close(int file)
{
    _close(file);
}

ptrdiff_t dec_file_read(int file, void *out, size_t room)
{
    return _read(file, out, (unsigned)MIN(room, INT_MAX));
}

/* Windows cannot wait on an anonymous pipe, but it can look into one. The look fails on a file and
 * on a pipe that has been closed, and a read of either returns at once. */
bool dec_file_wait(int file, int timeout_ms)
{
    HANDLE handle = (HANDLE)_get_osfhandle(file);
    ULONGLONG start_ms = GetTickCount64();
    for (DWORD ready = 0; PeekNamedPipe(handle, NULL, 0, NULL, &ready, NULL) && ready == 0;) {
        if (GetTickCount64() - start_ms >= (ULONGLONG)timeout_ms) {
            return false;
        }
        Sleep(1);
    }
    return true;
}

int64_t dec_file_size(int file)
{
    HANDLE handle = (HANDLE)_get_osfhandle(file);
    LARGE_INTEGER size;
    bool is_regular = GetFileType(handle) == FILE_TYPE_DISK && GetFileSizeEx(handle, &size);
    return is_regular ? size.QuadPart : DEC_UNKNOWN;
}

bool dec_file_seek(int file, uint64_t offset)
{
    return _lseeki64(file, (int64_t)MIN(offset, INT64_MAX), SEEK_SET) >= 0;
}

#else

#include <poll.h>
#include <unistd.h>

enum { FOREVER = -1 };

int dec_file_open(const char *path, bool nonblocking)
{
    return strcmp(path, "-") == 0
               ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
               : open(path, O_RDONLY | O_CLOEXEC | (nonblocking ? O_NONBLOCK : 0));
}

void dec_file_close(int file)
{
    close(file);
}

ptrdiff_t dec_file_read(int file, void *out, size_t room)
{
    for (;;) {
        ssize_t got = read(file, out, room);
        if (got >= 0 || (errno != EAGAIN && errno != EINTR)) {
            return got;
        }
        dec_file_wait(file, FOREVER);
    }
}

bool dec_file_wait(int file, int timeout_ms)
{
    struct pollfd watched = {.fd = file, .events = POLLIN};
    return poll(&watched, 1, timeout_ms) > 0;
}

int64_t dec_file_size(int file)
{
    struct stat status;
    return fstat(file, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : DEC_UNKNOWN;
}

bool dec_file_seek(int file, uint64_t offset)
{
    return lseek(file, (off_t)MIN(offset, INT64_MAX), SEEK_SET) >= 0;
}

#endif

char *dec_path_join(const char *folder, const char *name)
{
    bool has_backslashes = G_DIR_SEPARATOR == '\\' && strchr(folder, '\\') != NULL;
    return has_backslashes ? g_build_filename(folder, name, NULL)
                           : g_build_path("/", folder, name, NULL);
}
