/* The rule catalogue, and what the rules find. */
#ifndef DECODE_FINDING_H
#define DECODE_FINDING_H

#include <decode/base.h>

G_BEGIN_DECLS

typedef enum { DEC_SEVERITY_INFO, DEC_SEVERITY_WARNING, DEC_SEVERITY_ERROR } dec_severity;

/* "info", "warning", "error" */
DEC_API const char *dec_severity_name(dec_severity severity);

typedef struct {
    const char *id; /* "ecat.watchdog_expired" */
    dec_severity lowest;
    dec_severity highest;
    const char *title;
    const char *when;     /* what makes it fire, and what decides its severity */
    const char *hint;     /* what to check, when a finding knows nothing more specific */
    const char *evidence; /* its evidence keys, separated by spaces */
} dec_rule;

/* NULL past the last. */
DEC_API const dec_rule *dec_rule_at(size_t index);
DEC_API const dec_rule *dec_rule_find(const char *id);
/* One of the ways in which other findings lead to this rule's, in sentences. They come in the order
 * in which they are tried; NULL past the last. Free with g_free(). */
DEC_API char *dec_rule_describe_cause(const dec_rule *rule, size_t index);

typedef enum {
    DEC_RECOVERY_UNKNOWN, /* no state was lost, or the capture does not tell */
    DEC_RECOVERY_NONE,    /* the device was still down when the capture ended */
    DEC_RECOVERY_CLEARED, /* the error went, but the device did not run again */
    DEC_RECOVERY_FULL
} dec_recovery;

/* A finding grows with the capture: its count, severity, words, evidence and cause may change.
 * A pointer to its words or facts stays valid then, but may show the old or the new; copy what must
 * stay as it is. Evidence keys that end in "frame" are frames to look at. */
typedef struct dec_finding dec_finding;
struct dec_finding {
    uint32_t id; /* from 1, in the order found */
    const dec_rule *rule;
    dec_severity severity;
    const dec_network *network; /* NULL when it is about the capture */
    const dec_device *device;   /* may be NULL */
    int axis;                   /* or DEC_UNKNOWN */
    dec_moment at;              /* the first time; for a time-out, the last frame before the gap */
    dec_moment last;
    uint64_t count;
    const char *message;
    const char *hint;
    const dec_facts *evidence;
    const dec_finding *caused_by; /* NULL for the root of an incident; never a cycle */
    dec_recovery recovery;        /* of a root; current after dec_engine_refresh() */
    dec_moment recovered;
    bool withdrawn; /* later frames proved it wrong; the engine no longer lists it */
};

/* When it happened, first to last; NULL past those that were kept. */
DEC_API const dec_moment *dec_finding_occurrence(const dec_finding *finding, size_t index);

G_END_DECLS

#endif
