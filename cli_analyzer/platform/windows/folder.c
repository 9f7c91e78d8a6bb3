#include "platform/windows/wide.h"

#include <glib/gstdio.h>

/* A virus scanner or the search index opens a file that has just been closed, and for that moment
 * it cannot be renamed. Half a second in all is a guess. */
enum { RENAME_TRIES = 10, RENAME_PAUSE_MS = 50 };

struct platform_folder {
    char *path;
    char *draft; /* its whole path */
    wchar_t *wide_draft;
};

/* The handler runs on a thread of its own. */
static GMutex interrupt_lock;
static const platform_folder *to_tidy_on_interrupt;

platform_folder *platform_folder_open(const char *path)
{
    if (!g_file_test(path, G_FILE_TEST_IS_DIR)) {
        errno = g_file_test(path, G_FILE_TEST_EXISTS) ? ENOTDIR : ENOENT;
        return NULL;
    }
    g_autofree char *name = g_strdup_printf(".drivetrace-%08x.tmp", g_random_int());
    platform_folder *folder = g_new(platform_folder, 1);
    *folder = (platform_folder){g_strdup(path), g_build_filename(path, name, NULL), NULL};
    folder->wide_draft = widen(folder->draft);
    return folder;
}

void platform_folder_close(platform_folder *folder)
{
    int cause = errno;
    g_mutex_lock(&interrupt_lock);
    to_tidy_on_interrupt = to_tidy_on_interrupt != folder ? to_tidy_on_interrupt : NULL;
    g_mutex_unlock(&interrupt_lock);
    g_free(folder->path);
    g_free(folder->draft);
    g_free(folder->wide_draft);
    g_free(folder);
    errno = cause;
}

FILE *platform_draft_create(platform_folder *folder)
{
    return create_file(folder->draft, FILE_ATTRIBUTE_NORMAL);
}

/* A file takes its permissions from its folder, so there are none to pass on. */
bool platform_draft_inherit(platform_folder *folder, FILE *draft, const char *name)
{
    (void)draft;
    g_autofree char *path = g_build_filename(folder->path, name, NULL);
    return g_access(path, W_OK) == 0 || errno != EACCES;
}

void platform_draft_abandon(void)
{
    g_mutex_lock(&interrupt_lock);
    if (to_tidy_on_interrupt != NULL) {
        DeleteFileW(to_tidy_on_interrupt->wide_draft);
    }
    g_mutex_unlock(&interrupt_lock);
}

static BOOL WINAPI remove_draft(DWORD event)
{
    (void)event;
    platform_draft_abandon();
    return FALSE;
}

void platform_draft_remove_on_interrupt(platform_folder *folder)
{
    static bool installed;
    g_mutex_lock(&interrupt_lock);
    to_tidy_on_interrupt = folder;
    g_mutex_unlock(&interrupt_lock);
    installed = installed || SetConsoleCtrlHandler(remove_draft, TRUE);
}

bool platform_draft_sync(FILE *draft)
{
    return _commit(_fileno(draft)) == 0;
}

bool platform_draft_rename(platform_folder *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder->path, name, NULL);
    g_autofree wchar_t *to = widen(path);
    for (int tries = 1; !MoveFileExW(folder->wide_draft, to, MOVEFILE_REPLACE_EXISTING); tries++) {
        fail_with_last_error();
        if (errno != EACCES || tries == RENAME_TRIES) {
            return false;
        }
        Sleep(RENAME_PAUSE_MS);
    }
    return true;
}

void platform_draft_remove(platform_folder *folder)
{
    DeleteFileW(folder->wide_draft);
}

bool platform_folder_remove(platform_folder *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder->path, name, NULL);
    return g_unlink(path) == 0;
}
