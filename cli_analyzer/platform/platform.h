/* What the command line needs of the system, beyond C11 and GLib. posix/ gives it on Linux and in a
 * browser, and windows/ on Windows. Outside these two and live/linux/, no file includes a system
 * header.
 *
 * Paths are UTF-8 on Windows. A function that fails without a GError sets errno. */
#ifndef CLI_PLATFORM_PLATFORM_H
#define CLI_PLATFORM_PLATFORM_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* The process */

/* Makes the standard streams pass bytes unchanged, and a closed pipe or a full disk a failed write.
 * Returns the arguments, which last until the end. */
char **platform_start(char **argv);
/* The files that a word with * or ? stands for, in order, where the shell leaves that to the
 * program. Otherwise, and when nothing matches, the word itself. Free with g_strfreev(). */
char **platform_expand_wildcards(const char *word);
bool platform_is_terminal(FILE *stream);
bool platform_is_pipe(FILE *stream);

/* From now on, Ctrl-C and a request to end only make platform_was_interrupted() true. */
void platform_catch_interrupts(void);
bool platform_was_interrupted(void);

/* Whether a file manager started the program, in a console that will close when it ends. */
bool platform_started_from_desktop(void);
/* Opens a file as a double click would. */
bool platform_open_on_desktop(const char *path);

/* Files */

/* Whether both paths lead to one existing file. */
bool platform_is_same_file(const char *path, const char *other);
/* Whether `stream` is open on the file at `path`. */
bool platform_is_file_of(const char *path, FILE *stream);
/* Whether something is at `path` that cannot be replaced by a file: a device, a pipe, a folder. */
bool platform_is_special(const char *path);
/* The path of the file that a link leads to, or a copy of `path`. Free with g_free(). */
char *platform_follow_links(const char *path);

/* How far a stream into a file has come; ftell() ends at 2 GiB on Windows. */
uint64_t platform_bytes_written(FILE *stream);

/* For writing and reading back. Nothing is left of it, however the program ends. */
FILE *platform_open_temporary(GError **error);
/* Flushes a temporary file and returns a new descriptor that reads it from the start, or -1. */
int platform_reread(FILE *temporary);

/* A stream whose content is wanted as bytes. Like g_malloc(), it ends the program when there is no
 * room. */
typedef struct platform_buffer platform_buffer;
platform_buffer *platform_buffer_new(void);
FILE *platform_buffer_stream(platform_buffer *buffer);
/* Frees `buffer`. */
GBytes *platform_buffer_finish(platform_buffer *buffer);

/* putc() for a stream that only one thread uses, which saves the lock. */
static inline void put_byte(int byte, FILE *out)
{
#ifdef _WIN32
    _putc_nolock(byte, out);
#else
    putc_unlocked(byte, out);
#endif
}

/* An open folder, with at most one draft in it: a hidden file that is still being written.
 * atomic_file.h is the way to use these. */

typedef struct platform_folder platform_folder;

platform_folder *platform_folder_open(const char *path);
/* Leaves errno as it is. */
void platform_folder_close(platform_folder *folder);
/* A new, empty draft. */
FILE *platform_draft_create(platform_folder *folder);
/* Gives the draft the permissions of the file `name`, if there is one. Fails when that is
 * write-protected. */
bool platform_draft_inherit(platform_folder *folder, FILE *draft, const char *name);
/* Has the draft removed if an interrupt ends the program. This holds for one folder at a time. */
void platform_draft_remove_on_interrupt(platform_folder *folder);
/* Removes that draft now, for a program that has to end at once. Safe in a signal handler. */
void platform_draft_abandon(void);
/* Waits until what has been flushed is on the disk. */
bool platform_draft_sync(FILE *draft);
/* Renames the closed draft, in one step even when a file has that name. */
bool platform_draft_rename(platform_folder *folder, const char *name);
void platform_draft_remove(platform_folder *folder);
bool platform_folder_remove(platform_folder *folder, const char *name);

#endif
