/* Dealings with the program that has loaded the plugin. */
#ifndef PLUGIN_HOST_H
#define PLUGIN_HOST_H

#include "compat.h"

#include <stdbool.h>

typedef enum {
    HOST_NO_WINDOW, /* tshark or sharkd, which do not tell how far they are */
    HOST_READING,   /* a file is being loaded or dissected anew, or a live capture runs */
    HOST_HAS_READ_ALL
} host_progress;

host_progress host_get_progress(void);

/* A window applies its display filter while it reads a file, when findings that are known only
 * later are not on their own frames yet. This has it apply a filter on our fields once more when it
 * has read all. */
void host_filter_again_when_read(void);

/* Whether anyone will look at the items of `protocol` in this tree, which may be NULL. */
bool host_wants_items(proto_tree *tree, int protocol);

/* The regular file that is being read, as the window or the command line names it; else NULL. Free
 * it with g_free(). */
char *host_get_path(void);

#endif
