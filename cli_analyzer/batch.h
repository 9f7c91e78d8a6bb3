/* Analyses captures and writes their reports: one capture, or many in parallel. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include "options.h"
#include "report/report.h"

typedef struct {
    const options *parsed; /* its arguments are the files and folders */
    const report_format *format;
    const char *destination; /* a file, a folder for one report a capture, or NULL */
    bool verbose;
    int jobs;
} batch_request;

/* Returns the exit status. */
int batch_run(const batch_request *request);

#endif
