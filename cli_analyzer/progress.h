/* A line on standard error that shows how far a long run has come. It appears only on a terminal,
 * and only once the run has lasted a moment. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <glib.h>
#include <stdbool.h>

typedef struct {
    gint64 due_us;
    bool shown;
} progress;

progress progress_start(void);
/* Whether it is time for progress_show(). */
bool progress_is_due(const progress *line);
void progress_show(progress *line, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Takes the line away, before anything else is printed. */
void progress_hide(progress *line);

#endif
