#include "platform/platform.h"

#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

static volatile sig_atomic_t interrupted;

char **platform_start(char **argv)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return argv;
}

char **platform_expand_wildcards(const char *word)
{
    return g_strdupv((char *[]){(char *)word, NULL});
}

bool platform_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

bool platform_is_pipe(FILE *stream)
{
    struct stat status;
    return fstat(fileno(stream), &status) == 0 && S_ISFIFO(status.st_mode);
}

static void on_interrupt(int number)
{
    (void)number;
    interrupted = true;
}

void platform_catch_interrupts(void)
{
    const struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hangup;
    bool under_nohup = sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler == SIG_IGN;
    if (!under_nohup) {
        sigaction(SIGHUP, &action, NULL);
    }
}

bool platform_was_interrupted(void)
{
    return interrupted;
}

bool platform_started_from_desktop(void)
{
    return false;
}

bool platform_open_on_desktop(const char *path)
{
    (void)path;
    errno = ENOSYS;
    return false;
}
