/* Writes whole files into a folder, one at a time, on a thread: a slow disk must not hold up the
 * capture. A file appears under its name only once it is complete. */
#ifndef CLI_LIVE_FILE_WRITER_H
#define CLI_LIVE_FILE_WRITER_H

#include "live/privilege.h"

#include <stdio.h>

typedef struct file_writer file_writer;

/* Open writers before privileges are dropped. Both check that a file can be made there. */

/* For files that match `pattern` and whose names sort by age. The oldest are removed, those of
 * earlier runs too, to keep them all within `limit_bytes`. A missing folder is made for `owner`. */
file_writer *file_writer_open(const char *path, const char *pattern, uint64_t limit_bytes,
                              const account *owner, GError **error);
/* For the one regular file at `path`. */
file_writer *file_writer_open_for_file(const char *path, GError **error);
void file_writer_close(file_writer *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(file_writer, file_writer_close)

typedef void file_writer_fill_fn(FILE *out, void *content);

/* Starts to write `name`, or the one file when that is NULL. `fill` runs on the thread, writes at
 * most `most_bytes`, and frees nothing. The write before it must have been collected. */
void file_writer_write(file_writer *self, const char *name, uint64_t most_bytes,
                       file_writer_fill_fn *fill, void *content);
/* Whether a write is still going on. */
bool file_writer_is_busy(const file_writer *self);
/* Waits for the write, if one was started. Returns the file's path, which holds until the next
 * write; NULL when there was no write, or with an error when it failed. */
const char *file_writer_collect(file_writer *self, GError **error);

#endif
