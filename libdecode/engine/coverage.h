/* Works out decode/coverage.h from an engine's results. */
#ifndef DEC_ENGINE_COVERAGE_H
#define DEC_ENGINE_COVERAGE_H

#include "base/core.h"

#include <decode/coverage.h>

/* Starts zeroed. */
typedef struct {
    dec_coverage view;
    GPtrArray *sentences;
} dec_coverage_report;

/* The devices and the findings must be up to date. */
void dec_coverage_refresh(dec_coverage_report *report, const dec_core *core);
void dec_coverage_clear(dec_coverage_report *report);
/* At the end of the capture: raises capture.axes_missing. */
void dec_coverage_check_expected(dec_engine *engine);

#endif
