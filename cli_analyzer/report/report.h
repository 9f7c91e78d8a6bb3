/* A report is what one format makes of one finished engine. A format is the file report/NAME.c,
 * which defines `const report_format report_NAME`, and a line in report.c. */
#ifndef CLI_REPORT_REPORT_H
#define CLI_REPORT_REPORT_H

#include <decode/decode.h>
#include <stdio.h>

typedef struct {
    const char *path;           /* or the interface's name; any bytes */
    const char *capture_format; /* may be NULL */
    const dec_engine *engine;   /* finished; NULL when the capture could not be read at all */
    const char *trouble;        /* why it was not read, or not to its end; any bytes; or NULL */
    dec_fail_on fail_on;
    bool colour;
    bool verbose;     /* nothing is folded or left out for the sake of brevity */
    bool one_of_many; /* other reports go to the same stream */
    void *collected;  /* what the format's `listen` returned */
} report;

dec_verdict report_verdict(const report *subject);
/* "PASS", "FAIL" or "PART" */
const char *report_label(const report *subject);
/* Appends " (--fail-on warning)" where that option has a say in the verdict. */
void report_append_fail_on(GString *out, const report *subject);
/* Appends dec_text_coverage() with a capital. */
void report_append_coverage(GString *out, const dec_engine *engine);
/* Whether a reader should not take the verdict for that of the whole machine. */
bool report_has_gaps(const dec_engine *engine);
/* Whether one of the engine's notes is also a sentence of the coverage. */
bool report_covers_note(const dec_engine *engine, const char *note);
/* Like findings are grouped, unless the report is verbose. */
dec_incidents *report_incidents(const report *subject);

/* "frame 22 of ring/bus_00002.pcapng". Adds nothing unless files were merged. */
void report_append_origin(GString *out, const dec_engine *engine, uint64_t frame);

/* Reports of several captures are written on several threads at once. */
typedef struct {
    const char *name;
    const char *extension; /* ".json" */
    /* These two may be NULL. `listen` is called before the first frame, to set the engine's
     * callbacks; `release` frees its result after `write`, before the engine is freed. */
    void *(*listen)(dec_engine *engine);
    void (*release)(void *collected);
    /* A format that can be joined also gets reports without an engine. */
    void (*write)(FILE *out, const report *subject);
    /* Whether reports of several captures can share a stream, and what then goes around them. */
    bool can_be_joined;
    const char *opening; /* these two may be NULL */
    const char *closing;
} report_format;

extern const report_format report_text;
extern const report_format report_json;
extern const report_format report_junit;
extern const report_format report_html;

/* NULL past the last. */
const report_format *report_format_at(size_t index);

#endif
