/* What surrounds the frames in a log that was pasted from a terminal, a mail or a program's own
 * log.
 */
#ifndef DEC_INPUT_LOG_PASTE_H
#define DEC_INPUT_LOG_PASTE_H

#include "input/log/clock.h"

/* Without the marks that quote it: "> ", a bullet, or back-ticks or quotation marks around it. */
text paste_unquote(text line);
/* "...", "[...]" and the like, which stand for lines that were left out. */
bool paste_is_omission(text line);
/* A shell prompt, a code fence, a comment, or a program's message that holds no frame. */
bool paste_is_aside(text line);
/* Whether it starts with DEBUG, INFO or another level of logging. */
bool paste_starts_with_level(text word);

/* Moves `rest`, which starts as `line`, to the next place where a logging prefix may end. False
 * when there is none. */
bool paste_skip_prefix(text line, text *rest);
/* The time that a logging prefix gives, if it does. */
void paste_read_time(text prefix, log_time *out);

#endif
