/* The findings about damage to the capture. */
#ifndef DEC_DIAGNOSIS_DAMAGE_H
#define DEC_DIAGNOSIS_DAMAGE_H

#include "base/core.h"

/* What the reader of a capture has seen. */
void dec_report_damage(dec_core *core, dec_damage damage, uint64_t count, const char *detail);
/* Counts the current frame under capture.malformed. `cause` completes "Frame 12 ...". */
void dec_report_malformed(dec_core *core, const dec_net *net, const char *cause);
/* What dec_core_over_limit() leads to. */
void dec_report_limit(dec_core *core, const char *what, size_t limit);

#endif
