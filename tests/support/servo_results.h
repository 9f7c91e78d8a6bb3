/* A servo on the bus of the running test, for tests that are listed with ON_BOTH_BUSES(). */
#ifndef TESTS_SUPPORT_SERVO_RESULTS_H
#define TESTS_SUPPORT_SERVO_RESULTS_H

#include "scenario/drive_servo.h"
#include "support/rig.h"

enum { SERVO_CYCLE_MS = 10, FAR_FROM_ZERO = 2000000 };

/* Started, away from position 0, and with a little noise. */
static inline servo *idle_servo(void)
{
    servo *axis = new_servo((dec_bus)test_variant(), SERVO_CYCLE_MS);
    axis->position = FAR_FROM_ZERO;
    axis->noise = 1;
    return start_servo(axis);
}

static inline servo *enabled_servo(int mode)
{
    servo *axis = idle_servo();
    enable_servo(axis, mode);
    return axis;
}

static inline const char *reason_of(scenario *bus, const char *rule)
{
    return evidence_text(only_finding(bus, rule), "reason");
}

static inline const char *root_of(scenario *bus, const char *rule)
{
    return root_rule(only_finding(bus, rule));
}

#endif
