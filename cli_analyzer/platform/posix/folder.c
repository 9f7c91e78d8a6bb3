#include "platform/posix/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NEW_FILE_MODE = 0666, PERMISSION_BITS = 0777 };

static _Atomic(const platform_folder *) to_tidy_on_interrupt;

platform_folder *platform_folder_open(const char *path)
{
    /* O_PATH, because a folder may be writable without being readable. */
    int descriptor = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) {
        return NULL;
    }
    platform_folder *folder = g_new0(platform_folder, 1);
    folder->descriptor = descriptor;
    folder->draft = g_strdup_printf(".drivetrace-%08x.tmp", g_random_int());
    return folder;
}

void platform_folder_close(platform_folder *folder)
{
    int cause = errno;
    const platform_folder *own = folder;
    atomic_compare_exchange_strong(&to_tidy_on_interrupt, &own, NULL);
    if (folder->proxy != NULL) {
        folder->proxy->close(folder->proxy);
    }
    close(folder->descriptor);
    g_free(folder->draft);
    g_free(folder);
    errno = cause;
}

int folder_perform(const platform_folder *folder, folder_task task, const char *name)
{
    int at = folder->descriptor;
    switch (task) {
    case FOLDER_CREATE_DRAFT:
        return openat(at, folder->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, NEW_FILE_MODE);
    case FOLDER_RENAME_DRAFT:
        return renameat(at, folder->draft, at, name);
    case FOLDER_REMOVE_DRAFT:
        return unlinkat(at, folder->draft, 0);
    default:
        return unlinkat(at, name, 0);
    }
}

static int perform(const platform_folder *folder, folder_task task, const char *name)
{
    return folder->proxy != NULL ? folder->proxy->perform(folder->proxy, task, name)
                                 : folder_perform(folder, task, name);
}

FILE *platform_draft_create(platform_folder *folder)
{
    int descriptor = perform(folder, FOLDER_CREATE_DRAFT, "");
    return descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
}

bool platform_draft_inherit(platform_folder *folder, FILE *draft, const char *name)
{
    struct stat earlier;
    if (fstatat(folder->descriptor, name, &earlier, 0) != 0) {
        return true;
    }
    fchmod(fileno(draft), earlier.st_mode & PERMISSION_BITS);
    return faccessat(folder->descriptor, name, W_OK, 0) == 0;
}

void platform_draft_abandon(void)
{
    const platform_folder *folder = to_tidy_on_interrupt;
    if (folder != NULL) {
        unlinkat(folder->descriptor, folder->draft, 0);
    }
}

static void remove_draft_and_die(int number)
{
    platform_draft_abandon();
    signal(number, SIG_DFL);
    raise(number);
}

void platform_draft_remove_on_interrupt(platform_folder *folder)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGTERM};
    to_tidy_on_interrupt = folder;
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        struct sigaction present;
        if (sigaction(signals[i], NULL, &present) == 0 && present.sa_handler == SIG_DFL) {
            signal(signals[i], remove_draft_and_die);
        }
    }
}

bool platform_draft_sync(FILE *draft)
{
    /* EINVAL is from a file system that has no such thing. */
    return fsync(fileno(draft)) == 0 || errno == EINVAL;
}

bool platform_draft_rename(platform_folder *folder, const char *name)
{
    return perform(folder, FOLDER_RENAME_DRAFT, name) == 0;
}

void platform_draft_remove(platform_folder *folder)
{
    perform(folder, FOLDER_REMOVE_DRAFT, "");
}

bool platform_folder_remove(platform_folder *folder, const char *name)
{
    return perform(folder, FOLDER_REMOVE, name) == 0;
}
