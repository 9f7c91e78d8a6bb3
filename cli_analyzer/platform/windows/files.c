#include "platform/windows/wide.h"

#include <fcntl.h>

enum { SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

/* Windows has no stream into memory, but it keeps a temporary file there as long as it can. */
struct platform_buffer {
    FILE *stream;
};

/* Asks for no access, so it works on a folder and on a file that another program has locked. */
static HANDLE look_at(const char *path)
{
    g_autofree wchar_t *wide = widen(path);
    return CreateFileW(wide, 0, SHARE_ALL, NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
}

static bool identify(HANDLE file, BY_HANDLE_FILE_INFORMATION *out)
{
    return GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, out);
}

/* stat() gives every file the number 0. Some network drives do too, hence the size and the time. */
static bool leads_to(const char *path, HANDLE file)
{
    BY_HANDLE_FILE_INFORMATION one;
    BY_HANDLE_FILE_INFORMATION other;
    HANDLE named = look_at(path);
    if (named == INVALID_HANDLE_VALUE) {
        return false;
    }
    bool known = identify(named, &one) && identify(file, &other);
    CloseHandle(named);
    return known && one.dwVolumeSerialNumber == other.dwVolumeSerialNumber &&
           one.nFileIndexHigh == other.nFileIndexHigh && one.nFileIndexLow == other.nFileIndexLow &&
           one.nFileSizeLow == other.nFileSizeLow &&
           CompareFileTime(&one.ftCreationTime, &other.ftCreationTime) == 0;
}

bool platform_is_same_file(const char *path, const char *other)
{
    HANDLE file = look_at(other);
    if (file == INVALID_HANDLE_VALUE) {
        return false;
    }
    bool same = leads_to(path, file);
    CloseHandle(file);
    return same;
}

bool platform_is_file_of(const char *path, FILE *stream)
{
    return leads_to(path, handle_of(stream));
}

/* NUL, CON and named pipes all have a full path that starts with \\.\ */
bool platform_is_special(const char *path)
{
    g_autofree wchar_t *wide = widen(path);
    wchar_t full[MAX_PATH] = L"";
    GetFullPathNameW(wide, MAX_PATH, full, NULL);
    return wcsncmp(full, L"\\\\.\\", 4) == 0 || g_file_test(path, G_FILE_TEST_IS_DIR);
}

char *platform_follow_links(const char *path)
{
    enum { LONGEST_PATH = 32768 };
    HANDLE file = g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? look_at(path) : INVALID_HANDLE_VALUE;
    if (file == INVALID_HANDLE_VALUE) {
        return g_strdup(path);
    }
    g_autofree wchar_t *target = g_new0(wchar_t, LONGEST_PATH);
    bool found = GetFinalPathNameByHandleW(file, target, LONGEST_PATH - 1, 0) > 0;
    CloseHandle(file);
    char *resolved = found ? g_utf16_to_utf8(target, -1, NULL, NULL, NULL) : NULL;
    return resolved != NULL ? resolved : g_strdup(path);
}

FILE *create_file(const char *path, DWORD attributes)
{
    g_autofree wchar_t *wide = widen(path);
    HANDLE file = CreateFileW(wide, GENERIC_READ | GENERIC_WRITE, SHARE_ALL, NULL, CREATE_NEW,
                              attributes, NULL);
    if (file == INVALID_HANDLE_VALUE) {
        fail_with_last_error();
        return NULL;
    }
    return _fdopen(_open_osfhandle((intptr_t)file, _O_RDWR | _O_BINARY), "w+b");
}

uint64_t platform_bytes_written(FILE *stream)
{
    int64_t position = _ftelli64(stream);
    return (uint64_t)MAX(position, 0);
}

FILE *platform_open_temporary(GError **error)
{
    g_autofree char *name = g_strdup_printf("drivetrace-%08x%08x", g_random_int(), g_random_int());
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), name, NULL);
    FILE *stream = create_file(path, FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE);
    if (stream == NULL) {
        int cause = errno;
        g_set_error(error, G_FILE_ERROR, (int)g_file_error_from_errno(cause), "%s: %s", path,
                    g_strerror(cause));
    }
    return stream;
}

int platform_reread(FILE *temporary)
{
    bool written = fflush(temporary) == 0 && !ferror(temporary);
    int descriptor = _fileno(temporary);
    return written && _lseeki64(descriptor, 0, SEEK_SET) == 0 ? _dup(descriptor) : -1;
}

platform_buffer *platform_buffer_new(void)
{
    g_autoptr(GError) error = NULL;
    platform_buffer *buffer = g_new(platform_buffer, 1);
    buffer->stream = platform_open_temporary(&error);
    if (buffer->stream == NULL) {
        g_error("no temporary file: %s", error->message);
    }
    return buffer;
}

FILE *platform_buffer_stream(platform_buffer *buffer)
{
    return buffer->stream;
}

GBytes *platform_buffer_finish(platform_buffer *buffer)
{
    FILE *stream = buffer->stream;
    size_t size = platform_bytes_written(stream);
    void *bytes = g_malloc(size + 1);
    bool written = fflush(stream) == 0 && !ferror(stream);
    rewind(stream);
    if (!written || fread(bytes, 1, size, stream) != size) {
        g_error("no room for a temporary file in %s", g_get_tmp_dir());
    }
    fclose(stream);
    g_free(buffer);
    return g_bytes_new_take(bytes, size);
}
