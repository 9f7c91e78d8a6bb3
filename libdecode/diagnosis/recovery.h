/* Whether the devices of an incident came back. */
#ifndef DEC_DIAGNOSIS_RECOVERY_H
#define DEC_DIAGNOSIS_RECOVERY_H

#include "diagnosis/findings.h"

/* Sets `recovery` on each root among the linked `records`: the worst outcome in its incident. */
void dec_recovery_refresh(const GPtrArray *records);

#endif
