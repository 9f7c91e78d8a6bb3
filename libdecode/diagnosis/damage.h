/* The findings about damage that the reader of a capture reports. */
#ifndef DEC_DIAGNOSIS_DAMAGE_H
#define DEC_DIAGNOSIS_DAMAGE_H

#include "base/core.h"

void dec_report_damage(dec_core *core, dec_damage damage, uint64_t count, const char *detail);

#endif
