/* The few calls on files that C11 and GLib do not give alike on Linux, on Windows and in a browser.
 * Nothing else in the library includes a system header.
 *
 * Paths are UTF-8 on Windows. A function that fails sets errno. */
#ifndef DEC_BASE_PLATFORM_H
#define DEC_BASE_PLATFORM_H

#include <decode/base.h>

/* A descriptor that reads bytes as they are, or -1. The path "-" gives a copy of standard input.
 * With `nonblocking`, a named pipe is opened without waiting for its writer. */
int dec_file_open(const char *path, bool nonblocking);
void dec_file_close(int file);

/* Waits for at least one byte. Returns how many were read, 0 at the end, or -1. */
ptrdiff_t dec_file_read(int file, void *out, size_t room);
/* Whether a read would return at once, after waiting up to `timeout_ms` for that. */
bool dec_file_wait(int file, int timeout_ms);

/* The size of a regular file; DEC_UNKNOWN for a pipe or a device. */
int64_t dec_file_size(int file);
/* Goes to `offset` from the start of a regular file. */
bool dec_file_seek(int file, uint64_t offset);

/* "FOLDER/NAME". Unlike g_build_filename() it gives the same on every system, unless the user wrote
 * the folder with backslashes. Free with g_free(). */
char *dec_path_join(const char *folder, const char *name);

#endif
