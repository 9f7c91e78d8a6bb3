#include "out_of_memory.h"

#include "command.h"
#include "platform/platform.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-signal-handler): abort() raises the signal in the thread that calls it, so
 * nothing is interrupted. */

/* Standard error is not buffered, so this needs no memory. */
static _Noreturn void give_up(void)
{
    platform_draft_abandon();
    fputs("drivetrace: out of memory; no result was written. Free some memory, or read fewer "
          "captures at once (--jobs).\n",
          stderr);
    _Exit(EXIT_TROUBLE);
}

static void on_fatal_message(const char *domain, GLogLevelFlags level, const char *message,
                             void *user)
{
    if (strstr(message, "failed to allocate") != NULL || strstr(message, "out of memory") != NULL) {
        give_up();
    }
    g_log_default_handler(domain, level, message, user);
}

/* When there is no room even for its message, GLib aborts without asking the handler. */
static void on_abort(int number)
{
    if (errno == ENOMEM) {
        give_up();
    }
    signal(number, SIG_DFL);
    raise(number);
}

/* NOLINTEND(bugprone-signal-handler) */

void out_of_memory_catch(void)
{
    const GLogLevelFlags fatal = G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION;
    g_log_set_handler("GLib", fatal, on_fatal_message, NULL);
    g_log_set_handler(NULL, fatal, on_fatal_message, NULL);
    signal(SIGABRT, on_abort);
}
