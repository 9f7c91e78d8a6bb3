#include "live/privilege.h"

#include "live/linux/root_helper.h"

#include <errno.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { NOBODY = 65534 };

static bool read_id(const char *variable, guint64 *id)
{
    const char *text = g_getenv(variable);
    return text != NULL && g_ascii_string_to_unsigned(text, 10, 1, INT32_MAX, id, NULL);
}

bool account_find(const char *name, account *out, GError **error)
{
    guint64 user;
    guint64 group;
    if (name != NULL) {
        const struct passwd *entry = getpwnam(name);
        if (entry == NULL) {
            g_set_error(error, DEC_ERROR, DEC_ERROR_INVALID, "there is no user '%s'", name);
            return false;
        }
        *out = (account){entry->pw_uid, entry->pw_gid, true};
    } else if (geteuid() != 0) {
        *out = (account){getuid(), getgid(), false};
    } else if (read_id("SUDO_UID", &user) && read_id("SUDO_GID", &group)) {
        *out = (account){(uid_t)user, (gid_t)group, true};
    } else {
        *out = (account){NOBODY, NOBODY, false};
    }
    return true;
}

bool account_give(const account *owner, const char *path)
{
    /* A file system without owners refuses this, and does not need it. */
    return !owner->chosen || lchown(path, owner->user, owner->group) == 0 || errno == EPERM;
}

bool privilege_keep_folder(platform_folder *folder, const char *name, bool is_pattern)
{
    return geteuid() != 0 || root_helper_start(folder, name, is_pattern);
}

static bool become(const account *who)
{
    if (who->user == geteuid()) {
        return true;
    }
    return setgroups(0, NULL) == 0 && setgid(who->group) == 0 && setuid(who->user) == 0;
}

static bool drop_capabilities(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {{0}};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && syscall(SYS_capset, &header, none) == 0;
}

bool privilege_drop(const account *who, GError **error)
{
    /* The root of a container may have no other user to turn into. It still loses its powers. */
    if ((!become(who) && who->chosen) || !drop_capabilities()) {
        g_set_error(error, DEC_ERROR, DEC_ERROR_READ, "cannot give up privileges for user %u: %s",
                    (unsigned)who->user, g_strerror(errno));
        return false;
    }
#ifdef __SANITIZE_ADDRESS__
    /* The leak check has to inspect the process, which a change of user forbids. */
    prctl(PR_SET_DUMPABLE, 1, 0, 0, 0);
#endif
    return true;
}
