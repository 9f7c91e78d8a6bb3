/* The files in a folder, as every part of drivetrace walks one. */
#ifndef DECODE_FOLDER_H
#define DECODE_FOLDER_H

#include <decode/base.h>

G_BEGIN_DECLS

typedef enum { DEC_FOLDER_PLAIN = 0, DEC_FOLDER_FOLLOW_LINKS = 1 } dec_folder_flags;

/* The paths of the files in `folder` and in the folders up to `max_depth` levels below it. Each
 * folder is read in the order of its names, and names that start with a dot are left out. A link to
 * a folder is entered only with DEC_FOLDER_FOLLOW_LINKS. A broken link and a subfolder that cannot
 * be opened are listed too, so that the attempt to read them can say what is wrong.
 *
 * Returns NULL when `folder` cannot be opened, or holds more than `max_entries` files and folders
 * in all. Free the result with g_strfreev(). */
DEC_API char **dec_list_folder(const char *folder, unsigned max_depth, size_t max_entries,
                               dec_folder_flags flags, GError **error);

G_END_DECLS

#endif
