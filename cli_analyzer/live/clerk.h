/* Makes, replaces and removes files of one name pattern in one folder.
 *
 * The folder is often root's, and the monitor gives root up. So for root the clerk is a process of
 * its own that stays behind. It sees file names, and never a frame. */
#ifndef CLI_LIVE_CLERK_H
#define CLI_LIVE_CLERK_H

#include <decode/base.h>

typedef struct clerk clerk;

/* Takes over the descriptor `folder`. `pattern` is for fnmatch(). Call it before any thread starts.
 * These functions set errno when they fail. */
clerk *clerk_new(int folder, const char *pattern);
void clerk_free(clerk *self);

/* A descriptor of the new, empty draft, or -1. There is one draft at a time. */
int clerk_open_draft(clerk *self);
/* Renames the draft. */
bool clerk_publish(clerk *self, const char *name);
void clerk_discard_draft(clerk *self);
bool clerk_remove(clerk *self, const char *name);

#endif
