/* Whether a capture passes. */
#ifndef DECODE_VERDICT_H
#define DECODE_VERDICT_H

#include <decode/finding.h>

G_BEGIN_DECLS

/* The least severity that fails a capture. */
typedef enum {
    DEC_FAIL_ON_WARNING = DEC_SEVERITY_WARNING,
    DEC_FAIL_ON_ERROR = DEC_SEVERITY_ERROR,
    DEC_FAIL_ON_NEVER
} dec_fail_on;

/* These are the analyzer's exit statuses. */
typedef enum {
    DEC_VERDICT_PASS,
    DEC_VERDICT_FAIL,
    DEC_VERDICT_UNREADABLE /* no frame of a fieldbus, or the capture was not read to its end */
} dec_verdict;

/* "warning", "error", "never" */
DEC_API const char *dec_fail_on_name(dec_fail_on fail_on);
/* "pass", "fail", "unreadable" */
DEC_API const char *dec_verdict_name(dec_verdict verdict);

/* How many of the frames pushed were those of a fieldbus. */
DEC_API uint64_t dec_engine_bus_frames(const dec_engine *engine);

/* For a refreshed engine. `read_whole` is false when the caller's reader gave up before the end: a
 * fault may lie in the rest, so the capture cannot pass. A NULL engine is unreadable. */
DEC_API dec_verdict dec_verdict_of(const dec_engine *engine, dec_fail_on fail_on, bool read_whole);

G_END_DECLS

#endif
