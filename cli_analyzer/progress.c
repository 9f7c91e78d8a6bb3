#include "progress.h"

#include "platform/platform.h"

#include <stdio.h>

enum { FIRST_AFTER_US = 500000, EVERY_US = 100000 };

#define ERASE_LINE "\r\033[K"

progress progress_start(void)
{
    bool wanted = platform_is_terminal(stderr) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
    return (progress){.due_us = wanted ? g_get_monotonic_time() + FIRST_AFTER_US : G_MAXINT64};
}

bool progress_is_due(const progress *line)
{
    return g_get_monotonic_time() >= line->due_us;
}

void progress_show(progress *line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    fprintf(stderr, ERASE_LINE "%s", text);
    line->shown = true;
    line->due_us = g_get_monotonic_time() + EVERY_US;
}

void progress_hide(progress *line)
{
    if (line->shown) {
        fputs(ERASE_LINE, stderr);
        line->shown = false;
    }
}
