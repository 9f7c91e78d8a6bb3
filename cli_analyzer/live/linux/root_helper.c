#include "live/linux/root_helper.h"

#include "platform/posix/folder.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    folder_task task;
    char name[NAME_MAX + 1];
} request;

typedef union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
} attachment;

/* The helper's side. */

typedef struct {
    platform_folder folder;
    const char *name;
    bool is_pattern;
} permit;

static bool is_permitted(const permit *allowed, const request *asked)
{
    if (asked->task == FOLDER_CREATE_DRAFT || asked->task == FOLDER_REMOVE_DRAFT) {
        return true;
    }
    return strchr(asked->name, '/') == NULL &&
           (allowed->is_pattern ? g_pattern_match_simple(allowed->name, asked->name)
                                : strcmp(allowed->name, asked->name) == 0);
}

/* A file system without owners refuses this, and does not need it. */
static bool give_to_folders_owner(const platform_folder *folder, int file)
{
    struct stat status;
    return fstat(folder->descriptor, &status) == 0 &&
           fchown(file, status.st_uid, status.st_gid) == 0;
}

/* An answer is an error number, and may have a descriptor attached. */
static void answer(int channel, int cause, int file)
{
    attachment attached = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){&cause, sizeof cause}, .msg_iovlen = 1};
    if (file >= 0) {
        attached.header = (struct cmsghdr){
            .cmsg_len = CMSG_LEN(sizeof file), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(CMSG_DATA(&attached.header), &file, sizeof file);
        message.msg_control = &attached;
        message.msg_controllen = sizeof attached;
    }
    sendmsg(channel, &message, MSG_NOSIGNAL);
}

static void serve_request(const permit *allowed, const request *asked, int channel)
{
    if (!is_permitted(allowed, asked)) {
        answer(channel, EPERM, -1);
        return;
    }
    int result = folder_perform(&allowed->folder, asked->task, asked->name);
    if (asked->task != FOLDER_CREATE_DRAFT || result < 0) {
        answer(channel, result < 0 ? errno : 0, -1);
        return;
    }
    give_to_folders_owner(&allowed->folder, result);
    answer(channel, 0, result);
    close(result);
}

static _Noreturn void serve(permit allowed, int channel)
{
    enum { FOLDER, CHANNEL, FIRST_OTHER };
    /* It must outlive an interrupt, for the last files, and must not hold any pipe open. */
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    allowed.folder.descriptor = dup2(allowed.folder.descriptor, FOLDER);
    dup2(channel, CHANNEL);
    closefrom(FIRST_OTHER);
    for (request asked; recv(CHANNEL, &asked, sizeof asked, 0) == sizeof asked;) {
        asked.name[NAME_MAX] = '\0';
        serve_request(&allowed, &asked, CHANNEL);
    }
    folder_perform(&allowed.folder, FOLDER_REMOVE_DRAFT, "");
    _exit(0);
}

/* The monitor's side. */

typedef struct {
    folder_proxy proxy;
    pid_t process;
    int channel;
} root_helper;

static int ask(folder_proxy *proxy, folder_task task, const char *name)
{
    const root_helper *self = (const root_helper *)proxy;
    request asked = {.task = task};
    g_strlcpy(asked.name, name, sizeof asked.name);
    int cause = EPIPE;
    attachment attached = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){&cause, sizeof cause},
                             .msg_iovlen = 1,
                             .msg_control = &attached,
                             .msg_controllen = sizeof attached};
    if (TEMP_FAILURE_RETRY(send(self->channel, &asked, sizeof asked, MSG_NOSIGNAL)) < 0 ||
        TEMP_FAILURE_RETRY(recvmsg(self->channel, &message, MSG_CMSG_CLOEXEC)) < 0) {
        return -1;
    }
    int result = cause != 0 ? -1 : 0;
    if (attached.header.cmsg_type == SCM_RIGHTS) {
        memcpy(&result, CMSG_DATA(&attached.header), sizeof result);
    }
    errno = cause;
    return result;
}

static void stop(folder_proxy *proxy)
{
    root_helper *self = (root_helper *)proxy;
    close(self->channel);
    waitpid(self->process, NULL, 0);
    g_free(self);
}

bool root_helper_start(platform_folder *folder, const char *name, bool is_pattern)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        return false;
    }
    pid_t process = fork();
    if (process == 0) {
        serve((permit){*folder, name, is_pattern}, ends[1]);
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return false;
    }
    root_helper *self = g_new(root_helper, 1);
    *self = (root_helper){{ask, stop}, process, ends[0]};
    folder->proxy = &self->proxy;
    return true;
}
