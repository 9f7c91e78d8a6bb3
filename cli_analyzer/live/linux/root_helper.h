/* A process that stays root, in order to make, rename and remove files in one folder.
 *
 * The folder is often root's, and the monitor gives root up before it reads a frame. The helper
 * sees file names and never a frame, and it refuses any name but those that it was started for. */
#ifndef CLI_LIVE_LINUX_ROOT_HELPER_H
#define CLI_LIVE_LINUX_ROOT_HELPER_H

#include "platform/platform.h"

/* From now on the helper does the work in `folder`, until that is closed. `name` is one file's, or
 * a pattern with * and ?. Call it before any thread starts. Sets errno. */
bool root_helper_start(platform_folder *folder, const char *name, bool is_pattern);

#endif
