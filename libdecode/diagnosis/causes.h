/* Links a finding to the one that led to it, whichever was seen first. */
#ifndef DEC_DIAGNOSIS_CAUSES_H
#define DEC_DIAGNOSIS_CAUSES_H

#include "diagnosis/findings.h"

/* Sets effect->view.caused_by. `by_rule` holds every record, in a list for each rule. */
void dec_causes_link(dec_record *effect, GPtrArray *const by_rule[DEC_RULE_COUNT]);

#endif
