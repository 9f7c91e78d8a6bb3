/* The inside of an open folder, for a process that does its work in place of this one. */
#ifndef CLI_PLATFORM_POSIX_FOLDER_H
#define CLI_PLATFORM_POSIX_FOLDER_H

#include "platform/platform.h"

typedef enum {
    FOLDER_CREATE_DRAFT,
    FOLDER_RENAME_DRAFT,
    FOLDER_REMOVE_DRAFT,
    FOLDER_REMOVE
} folder_task;

typedef struct folder_proxy folder_proxy;
struct folder_proxy {
    int (*perform)(folder_proxy *self, folder_task task, const char *name);
    void (*close)(folder_proxy *self);
};

struct platform_folder {
    int descriptor;
    char *draft;
    folder_proxy *proxy; /* may be NULL */
};

/* Does the task in this process, and returns what the system call does. */
int folder_perform(const platform_folder *folder, folder_task task, const char *name);

#endif
