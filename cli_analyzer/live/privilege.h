/* Gives up what was needed to open an interface, before any frame is read. */
#ifndef CLI_LIVE_PRIVILEGE_H
#define CLI_LIVE_PRIVILEGE_H

#include "platform/platform.h"

#include <decode/base.h>

typedef struct {
    uint32_t user;
    uint32_t group;
    bool chosen; /* by name or through sudo, so the files written are this user's */
} account;

/* Whom to run as: `name`, else whoever called sudo, else nobody. Only root changes its user. */
bool account_find(const char *name, account *out, GError **error);
/* Makes a new file or folder belong to `owner`, if that was chosen. Sets errno. */
bool account_give(const account *owner, const char *path);
/* For root, keeps the right to write in `folder` past privilege_drop(): to the one file `name`, or
 * to the files that match it. Call it before any thread starts. Sets errno. */
bool privilege_keep_folder(platform_folder *folder, const char *name, bool is_pattern);
/* Drops every capability, for good, and becomes `who`. Call it before any thread starts. */
bool privilege_drop(const account *who, GError **error);

#endif
