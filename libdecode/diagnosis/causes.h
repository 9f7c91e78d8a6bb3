/* Links each occurrence of a finding to the one that led to it, whichever was seen first. */
#ifndef DEC_DIAGNOSIS_CAUSES_H
#define DEC_DIAGNOSIS_CAUSES_H

#include "diagnosis/findings.h"

/* Sets `cause` in every occurrence of `records`, and returns the occurrences in order of time. */
GPtrArray *dec_causes_link(const GPtrArray *records);
/* A first answer for a finding that is about to be announced: sets its view.caused_by from the
 * latest findings. `by_rule` holds every record, in a list for each rule. */
void dec_causes_link_new(dec_record *effect, GPtrArray *const by_rule[DEC_RULE_COUNT]);

#endif
