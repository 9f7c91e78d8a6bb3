/* The sorted lists that the caller of an engine reads. */
#ifndef DEC_ENGINE_RESULTS_H
#define DEC_ENGINE_RESULTS_H

#include "base/core.h"

typedef struct {
    GPtrArray *timelines;
    GPtrArray *events;
    uint64_t events_serial; /* core->event_serial when `events` was made */
    GPtrArray *timings;
    GPtrArray *notes;
} dec_results;

void dec_results_init(dec_results *results);
void dec_results_clear(dec_results *results);
/* Also sorts core->devices. */
void dec_results_refresh(dec_results *results, dec_core *core);

#endif
