/* What the analysis makes of a scenario. The first call analyses the recording, so the story has to
 * be over by then. A failed expectation prints all findings and ends the test. */
#ifndef TESTS_SUPPORT_RESULTS_H
#define TESTS_SUPPORT_RESULTS_H

#include "scenario/scenario.h"
#include "support/suite.h"

const dec_engine *analysis(scenario *bus);

size_t count_findings(scenario *bus, const char *rule);
const dec_finding *only_finding(scenario *bus, const char *rule);
/* `device` is an id or a bare address. */
const dec_finding *finding_on(scenario *bus, const char *rule, const char *device);
void expect_no_finding(scenario *bus, const char *rule);
/* No warning and no error. */
void expect_healthy(scenario *bus);
/* The rule at the root of the finding's chain of causes. */
const char *root_rule(const dec_finding *finding);

/* Numbers and flags. The key must be there. */
double evidence(const dec_finding *finding, const char *key);
const char *evidence_text(const dec_finding *finding, const char *key);

const dec_device *device_named(scenario *bus, const char *device);
/* "INIT PREOP SAFEOP OP". The axis is DEC_UNKNOWN for a bus state. */
const char *states(scenario *bus, const char *device, const char *machine, int axis);
/* "6040:00/16 607A:00/32" */
const char *mapped(scenario *bus, const char *device, dec_direction direction);
/* The texts of all messages of one kind, a line each. */
const char *message_texts(scenario *bus, dec_message_kind kind);

#endif
