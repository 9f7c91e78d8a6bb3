#include "atomic_file.h"

#include <errno.h>

FILE *atomic_file_begin(platform_folder *folder)
{
    return platform_draft_create(folder);
}

bool atomic_file_commit(platform_folder *folder, FILE *draft, const char *name)
{
    bool on_disk = fflush(draft) == 0 && !ferror(draft) && platform_draft_sync(draft);
    if (on_disk && fclose(g_steal_pointer(&draft)) == 0 && platform_draft_rename(folder, name)) {
        return true;
    }
    errno = errno != 0 ? errno : EIO;
    atomic_file_discard(folder, draft);
    return false;
}

void atomic_file_discard(platform_folder *folder, FILE *draft)
{
    int cause = errno;
    if (draft != NULL) {
        fclose(draft);
    }
    platform_draft_remove(folder);
    errno = cause;
}
