/* Sorts findings into groups that can be told as one. */
#ifndef DEC_ENGINE_INCIDENT_GROUPS_H
#define DEC_ENGINE_INCIDENT_GROUPS_H

#include <decode/incident.h>

/* An array of arrays of the findings, in no particular order. Each keeps the order of `findings`.
 */
GPtrArray *dec_group_findings(const GPtrArray *findings, dec_grouping grouping);

#endif
