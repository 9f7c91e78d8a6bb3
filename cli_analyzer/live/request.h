/* The command line of `drivetrace live`, checked. */
#ifndef CLI_LIVE_REQUEST_H
#define CLI_LIVE_REQUEST_H

#include "live/recorder.h"
#include "live/source.h"
#include "options.h"
#include "report/report.h"

typedef struct {
    options shared;
    live_settings capture;      /* without interfaces for a stream */
    char *source;               /* for people: "eth1, eth2" */
    int64_t max_delay_ns;       /* or DEC_UNKNOWN */
    int64_t duration_ns;        /* or 0 */
    recorder_settings recorder; /* without a path when there is none */
    char *metrics;
    account user;

    char *destination; /* NULL for standard output */
    bool format_given;
    bool json_lines;
    const report_format *report; /* when only the report at the end is wanted */
    gboolean verbose;
} live_request;

/* On a mistake, prints it and returns false. */
bool live_request_parse(const command *owner, int argc, char **argv, live_request *out);
void live_request_clear(live_request *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(live_request, live_request_clear)

#endif
