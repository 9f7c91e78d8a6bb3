/* Feeds live frames to an engine, and keeps the journal, the status view, the metrics and the
 * flight recorder up with it. */
#ifndef CLI_LIVE_MONITOR_H
#define CLI_LIVE_MONITOR_H

#include "live/journal.h"
#include "live/recorder.h"
#include "live/screen.h"
#include "live/source.h"

typedef struct {
    const char *source;
    /* A stream's program may ask for a password, so the view waits for the first frame. */
    bool from_stream;
    int64_t duration_ns; /* 0 to run until stopped */
    /* Each of these may be NULL, and stays the caller's. */
    journal *journal;
    file_writer *metrics;
    const recorder_settings *recorder;
} monitor_settings;

typedef struct monitor monitor;

/* Takes over the engine's callbacks. From now on SIGINT, SIGTERM and SIGHUP end the run. */
monitor *monitor_new(dec_engine *engine, const monitor_settings *settings, const account *owner,
                     GError **error);
void monitor_free(monitor *self);

/* Shows the status view on `terminal`, and closes that at the end. */
void monitor_show(monitor *self, screen *terminal);
live_listener monitor_listener(monitor *self);
/* Finishes the engine, gives the terminal back, and writes the last files. */
void monitor_finish(monitor *self);

#endif
