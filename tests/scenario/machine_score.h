/* Holds what an engine made of a random machine against the truth. */
#ifndef TESTS_SCENARIO_MACHINE_SCORE_H
#define TESTS_SCENARIO_MACHINE_SCORE_H

#include "scenario/machine.h"

typedef struct {
    unsigned machines;
    unsigned axes;
    unsigned found_axes;   /* with the status word in its place */
    unsigned phantom_axes; /* where there is no status word */
    unsigned faults;
    unsigned found_faults; /* drive.fault on that axis, at the first frame that shows it */
    unsigned false_alarms; /* any other warning or error, but the EMCY of a fault */
    unsigned wrong_owners; /* of the axes found */
    unsigned wrong_profiles;
    unsigned entries; /* of the axes found, besides their status words */
    unsigned wrong_entries;
} machine_score;

/* Reads the recording once, as `live` does; with `twice`, again with hindsight, as a file is. */
dec_engine *analyse_machine(const scenario *recording, bool twice);
/* Adds to `score`, and a line to `mistakes` for each. That may be NULL. */
void score_machine(const machine_truth *truth, const dec_engine *engine, machine_score *score,
                   GString *mistakes);

#endif
