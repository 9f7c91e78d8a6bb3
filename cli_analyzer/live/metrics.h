/* The state of the bus in Prometheus's text format. docs/live.md lists the metrics. */
#ifndef CLI_LIVE_METRICS_H
#define CLI_LIVE_METRICS_H

#include "live/run_stats.h"

/* The engine has to be refreshed. Free with g_free(). */
char *metrics_text(const run_stats *run);

#endif
