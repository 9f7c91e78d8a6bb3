#include "live/clerk.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { FILE_MODE = 0666 };

typedef enum { OPEN_DRAFT, PUBLISH, DISCARD_DRAFT, REMOVE } task;

typedef struct {
    task what;
    char name[NAME_MAX + 1];
} request;

typedef union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
} attachment;

struct clerk {
    int folder;
    char *pattern;
    char *draft;
    pid_t process; /* 0 when the work is done in this one */
    int channel;
};

static int open_draft(const clerk *self)
{
    unlinkat(self->folder, self->draft, 0);
    int file =
        openat(self->folder, self->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    struct stat folder;
    if (file >= 0 && geteuid() == 0 && fstat(self->folder, &folder) == 0 &&
        fchown(file, folder.st_uid, folder.st_gid) != 0) {
        errno = 0; /* a file system without owners */
    }
    return file;
}

/* Returns what the system call does. */
static int perform(const clerk *self, const request *asked)
{
    if (asked->what == OPEN_DRAFT) {
        return open_draft(self);
    }
    if (asked->what == DISCARD_DRAFT) {
        return unlinkat(self->folder, self->draft, 0);
    }
    if (strchr(asked->name, '/') != NULL || fnmatch(self->pattern, asked->name, 0) != 0) {
        errno = EPERM;
        return -1;
    }
    return asked->what == PUBLISH ? renameat(self->folder, self->draft, self->folder, asked->name)
                                  : unlinkat(self->folder, asked->name, 0);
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

static _Noreturn void serve(clerk *self, int channel)
{
    enum { FOLDER, CHANNEL, FIRST_OTHER };
    /* It must outlive an interrupt, for the last files, and must not hold any pipe open. */
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    self->folder = dup2(self->folder, FOLDER);
    dup2(channel, CHANNEL);
    closefrom(FIRST_OTHER);
    for (request asked; recv(CHANNEL, &asked, sizeof asked, 0) == sizeof asked;) {
        asked.name[NAME_MAX] = '\0';
        int result = perform(self, &asked);
        int file = asked.what == OPEN_DRAFT ? result : -1;
        answer(CHANNEL, result < 0 ? errno : 0, file);
        if (file >= 0) {
            close(file);
        }
    }
    unlinkat(self->folder, self->draft, 0);
    _exit(0);
}

static int delegate(const clerk *self, const request *asked)
{
    int cause = EPIPE;
    attachment attached = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){&cause, sizeof cause},
                             .msg_iovlen = 1,
                             .msg_control = &attached,
                             .msg_controllen = sizeof attached};
    if (TEMP_FAILURE_RETRY(send(self->channel, asked, sizeof *asked, MSG_NOSIGNAL)) < 0 ||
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

static int ask(const clerk *self, task what, const char *name)
{
    request asked = {.what = what};
    g_strlcpy(asked.name, name, sizeof asked.name);
    return self->process != 0 ? delegate(self, &asked) : perform(self, &asked);
}

static bool start_process(clerk *self)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        return false;
    }
    self->channel = ends[0];
    pid_t process = fork();
    if (process == 0) {
        serve(self, ends[1]);
    }
    close(ends[1]);
    self->process = MAX(process, 0);
    return process > 0;
}

clerk *clerk_new(int folder, const char *pattern)
{
    clerk *self = g_new(clerk, 1);
    *self = (clerk){
        .folder = folder,
        .pattern = g_strdup(pattern),
        .draft = g_strdup_printf(".drivetrace-%08x.tmp", g_str_hash(pattern) ^ (guint)getpid()),
        .channel = -1};
    if (geteuid() == 0 && !start_process(self)) {
        g_clear_pointer(&self, clerk_free);
    }
    return self;
}

void clerk_free(clerk *self)
{
    int cause = errno;
    if (self->channel >= 0) {
        close(self->channel);
    }
    if (self->process != 0) {
        waitpid(self->process, NULL, 0);
    }
    close(self->folder);
    g_free(self->pattern);
    g_free(self->draft);
    g_free(self);
    errno = cause;
}

int clerk_open_draft(clerk *self)
{
    return ask(self, OPEN_DRAFT, "");
}

bool clerk_publish(clerk *self, const char *name)
{
    return ask(self, PUBLISH, name) == 0;
}

void clerk_discard_draft(clerk *self)
{
    ask(self, DISCARD_DRAFT, "");
}

bool clerk_remove(clerk *self, const char *name)
{
    return ask(self, REMOVE, name) == 0;
}
