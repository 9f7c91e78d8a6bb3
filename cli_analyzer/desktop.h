/* What the program does when files are dropped on its icon, or the icon is double-clicked. Its
 * console then closes as it ends, so the report goes to the browser. */
#ifndef CLI_DESKTOP_H
#define CLI_DESKTOP_H

#include <stdbool.h>

/* Whether the program was started in that way, with `arguments` as the files. */
bool desktop_is_drop(char *const *arguments);
/* Returns the exit status. */
int desktop_run(char *const *files);

#endif
