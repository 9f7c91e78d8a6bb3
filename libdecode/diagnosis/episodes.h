/* Decides which repeats of a finding are told with the first, and which as findings of their own.
 */
#ifndef DEC_DIAGNOSIS_EPISODES_H
#define DEC_DIAGNOSIS_EPISODES_H

#include "diagnosis/findings.h"

/* `occurrences` are those of the `listed` records, linked and in order of time. Appends the
 * findings that are told apart to `listed`, and sets `caused_by` in all of them. */
void dec_episodes_tell_apart(const GPtrArray *occurrences, GPtrArray *listed);

#endif
