/* The engine, for the files that implement decode/engine.h. */
#ifndef DEC_ENGINE_ENGINE_H
#define DEC_ENGINE_ENGINE_H

#include "engine/buses.h"
#include "engine/clock.h"
#include "engine/coverage.h"
#include "engine/results.h"

struct dec_engine {
    dec_core core;
    dec_clock clock;
    dec_buses buses;
    bool finished;
    dec_results results;
    GPtrArray *files; /* their names; NULL unless several are merged */
    dec_coverage_report coverage;
};

#endif
