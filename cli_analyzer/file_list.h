/* The files that a command's arguments stand for. */
#ifndef CLI_FILE_LIST_H
#define CLI_FILE_LIST_H

#include <glib.h>
#include <stdbool.h>

typedef struct {
    char *path;
    /* Found in a folder, and named like something else that lives beside captures: a note, a
     * description, a report. It is no failure when such a file turns out not to be a capture. */
    bool optional;
} listed_file;

/* Of listed_file, in the order of the arguments. A folder stands for the files in it and below it,
 * sorted by name, without the hidden ones; one that has none, or cannot be read, stands for itself.
 */
GArray *file_list(char *const *arguments);

#endif
