/* Limits the rate of the live log. What is new is logged at once. A state that flaps or a finding
 * that repeats gets a burst of lines, and from then on one line in each interval, which counts what
 * was left out in between. */
#ifndef CLI_LIVE_LOG_LIMITER_H
#define CLI_LIVE_LOG_LIMITER_H

#include <decode/finding.h>
#include <decode/timeline.h>

/* Guesses at what a person can follow. A start-up takes a state machine through a dozen states, so
 * several restarts fit in its burst; a finding says nothing new after its first few repeats. */
enum { LOG_EVENT_BURST = 100, LOG_REPEAT_BURST = 5 };
#define LOG_EVENT_INTERVAL_NS (500 * DEC_NS_PER_MS)
#define LOG_REPEAT_INTERVAL_NS (10 * DEC_NS_PER_S)

typedef enum { FINDING_NEW, FINDING_ESCALATED, FINDING_REPEATED, FINDING_WITHDRAWN } finding_status;

typedef struct {
    /* `skipped` changes of the same timeline came between the last one logged and this one. */
    void (*event)(const dec_event *event, uint64_t skipped, void *user);
    void (*finding)(const dec_finding *finding, finding_status kind, void *user);
    void *user;
} log_sink;

typedef struct log_limiter log_limiter;

log_limiter *log_limiter_new(const log_sink *sink);
void log_limiter_free(log_limiter *self);

/* For the engine's callbacks. `now_ns` never runs backwards. */
void log_limiter_event(log_limiter *self, const dec_event *event, int64_t now_ns);
void log_limiter_finding(log_limiter *self, const dec_finding *finding, int64_t now_ns);
/* Logs what is due. Findings are logged only here, outside the engine's callbacks. */
void log_limiter_flush(log_limiter *self, int64_t now_ns);
/* Logs all that was held back. */
void log_limiter_finish(log_limiter *self);

#endif
