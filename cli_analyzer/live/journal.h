/* The running log: one line for each thing that happens, flushed at once. */
#ifndef CLI_LIVE_JOURNAL_H
#define CLI_LIVE_JOURNAL_H

#include "live/log_limiter.h"
#include "report/report.h"

typedef struct {
    FILE *out;
    bool json;
    bool colour;
    const dec_engine *engine;
    int failure; /* the error number of the latest write that failed, or 0 */
} journal;

void journal_event(journal *log, const dec_event *event, uint64_t skipped);
void journal_finding(journal *log, const dec_finding *finding, finding_status kind);
void journal_recording(journal *log, const char *path, const dec_finding *finding);
/* Only JSON logs take these; in text they go to standard error alone. */
void journal_notice(journal *log, const char *text);
/* The last entry: the report of the whole run. */
void journal_summary(journal *log, const report *subject);

#endif
