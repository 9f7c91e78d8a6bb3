/* Between the program's UTF-8 and errno, and the UTF-16 and error codes of Windows. */
#ifndef CLI_PLATFORM_WINDOWS_WIDE_H
#define CLI_PLATFORM_WINDOWS_WIDE_H

#include "platform/platform.h"

#include <errno.h>
#include <io.h>
#include <windows.h>

/* Free with g_free(). */
static inline wchar_t *widen(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return g_utf8_to_utf16(valid, -1, NULL, NULL, NULL);
}

static inline HANDLE handle_of(FILE *stream)
{
    return (HANDLE)_get_osfhandle(_fileno(stream));
}

/* Sets errno from the last call that failed, and returns false. */
static inline bool fail_with_last_error(void)
{
    switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
        errno = ENOENT;
        break;
    case ERROR_INVALID_NAME:
        errno = EINVAL;
        break;
    case ERROR_DISK_FULL:
        errno = ENOSPC;
        break;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_WRITE_PROTECT:
        errno = EACCES;
        break;
    default:
        errno = EIO;
    }
    return false;
}

/* Makes a new file and opens it for writing and reading. Others may delete it meanwhile. */
FILE *create_file(const char *path, DWORD attributes);

#endif
