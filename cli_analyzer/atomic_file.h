/* Writes a file so that it appears whole or not at all, even after a power cut: as a hidden draft
 * in the same folder, which is renamed once it is on the disk. These set errno when they fail. */
#ifndef CLI_ATOMIC_FILE_H
#define CLI_ATOMIC_FILE_H

#include "platform/platform.h"

/* The stream to write to, or NULL. One of the two below must follow before the next. */
FILE *atomic_file_begin(platform_folder *folder);
/* Checks that every write succeeded, closes `draft` and makes it the file `name`. After a failure,
 * an earlier file of that name is as it was. */
bool atomic_file_commit(platform_folder *folder, FILE *draft, const char *name);
/* Closes and removes `draft`. */
void atomic_file_discard(platform_folder *folder, FILE *draft);

#endif
