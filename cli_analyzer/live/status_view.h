/* The status view: every device and axis as it is now, above the latest findings. */
#ifndef CLI_LIVE_STATUS_VIEW_H
#define CLI_LIVE_STATUS_VIEW_H

#include "live/run_stats.h"
#include "live/screen.h"

typedef struct {
    screen *screen;
    int first_row; /* of the devices, where they do not all fit */
    int page_rows;
} status_view;

/* The engine has to be refreshed. */
void status_view_draw(status_view *view, const run_stats *run);
void status_view_scroll(status_view *view, screen_key key);

#endif
