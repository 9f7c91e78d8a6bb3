/* Gives up what was needed to open an interface, before any frame is read. */
#ifndef CLI_LIVE_PRIVILEGE_H
#define CLI_LIVE_PRIVILEGE_H

#include <decode/base.h>
#include <sys/types.h>

typedef struct {
    uid_t user;
    gid_t group;
    bool chosen; /* by name or through sudo, so the files written are this user's */
} account;

/* Whom to run as: `name`, else whoever called sudo, else nobody. Only root changes its user. */
bool account_find(const char *name, account *out, GError **error);
/* Drops every capability, for good, and becomes `who`. Call it before any thread starts. */
bool privilege_drop(const account *who, GError **error);

#endif
