/* Findings as incidents: a root cause, with all that followed from it. */
#ifndef DECODE_INCIDENT_H
#define DECODE_INCIDENT_H

#include <decode/finding.h>
#include <decode/timeline.h>

G_BEGIN_DECLS

/* Findings that are told as one, because the same thing happened to several devices. The earliest
 * comes first. This struct never grows. */
typedef struct {
    const dec_finding *const *findings;
    size_t count;
} dec_finding_group;

/* One thing that followed from the root: findings, or else a change of state for the worse. */
typedef struct {
    dec_moment at;
    const dec_finding_group *group; /* NULL for a change of state */
    const dec_event *event;         /* NULL for findings */
} dec_incident_step;

typedef struct {
    const dec_finding_group *roots;
    dec_severity worst; /* of the roots and the steps */
    size_t step_count;
    dec_recovery recovery; /* of the root that was the last to recover */
    dec_moment recovered;
} dec_incident;

typedef enum {
    DEC_GROUP_NONE, /* every group has one finding */
    DEC_GROUP_ALIKE /* one stall that trips a thousand slaves is one incident */
} dec_grouping;

typedef struct dec_incidents dec_incidents;

/* The incidents of a refreshed engine: the worst first, and equally bad ones in frame order. Every
 * listed finding is in exactly one. They hold until the engine is fed again. */
DEC_API dec_incidents *dec_incidents_new(const dec_engine *engine, dec_grouping grouping);
DEC_API void dec_incidents_free(dec_incidents *incidents);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_incidents, dec_incidents_free)

DEC_API size_t dec_incidents_count(const dec_incidents *incidents);
/* NULL past the last. */
DEC_API const dec_incident *dec_incidents_at(const dec_incidents *incidents, size_t index);
/* The index of the incident that a finding is in; the count for one that is not listed. */
DEC_API size_t dec_incidents_find(const dec_incidents *incidents, const dec_finding *finding);
/* In frame order; NULL past the last. */
DEC_API const dec_incident_step *dec_incident_step_at(const dec_incident *told, size_t index);

/* The occurrence of a finding's cause that led to one of its own: the last one before it, else the
 * first, since a cause can be seen after its effects. NULL for a root. */
DEC_API const dec_moment *dec_finding_cause_at(const dec_finding *finding,
                                               const dec_moment *occurrence);

G_END_DECLS

#endif
