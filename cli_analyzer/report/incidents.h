/* Findings as incidents: a root with all that followed from it. Like findings on many devices are
 * told once, as a group. A group is an array of const dec_finding pointers, the earliest first. */
#ifndef CLI_REPORT_INCIDENTS_H
#define CLI_REPORT_INCIDENTS_H

#include <decode/decode.h>

/* One thing that followed from the root: findings, or else a change of state. */
typedef struct {
    dec_moment at;
    GPtrArray *findings;    /* a group, or NULL */
    const dec_event *event; /* NULL with findings */
} incident_step;

typedef struct {
    GPtrArray *roots; /* a group */
    GArray *steps;    /* of incident_step, in frame order */
    dec_severity worst;
} incident;

/* Of incident pointers, for a finished engine: the worst first, and equally bad ones in frame
 * order. Without `group_like`, every group has one finding. */
GPtrArray *incidents_gather(const dec_engine *engine, bool group_like);

static inline const dec_finding *first_of(const GPtrArray *group)
{
    return group->pdata[0];
}

#endif
