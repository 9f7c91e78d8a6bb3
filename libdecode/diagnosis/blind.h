/* Stretches in which the capture saw nothing. What did not come in one proves nothing about the
 * bus, so these withdraw each occurrence that rests on that and that no device has confirmed. */
#ifndef DEC_DIAGNOSIS_BLIND_H
#define DEC_DIAGNOSIS_BLIND_H

#include "diagnosis/findings.h"

/* Frames were lost after the last one, or time jumped. From now on dec_raise() also refuses alarms
 * that reach back across this place. */
void dec_go_blind(dec_core *core);
/* Later frames have shown that the capture was blind between these two. */
void dec_blind_between(dec_core *core, const dec_moment *from, const dec_moment *until);
/* `dropped` frames were lost, and nobody knows where. */
void dec_allow_for_drops(dec_core *core, uint64_t dropped);

#endif
