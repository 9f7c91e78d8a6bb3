/* What the analysis makes of a simulated ABB or Danfoss drive. */
#ifndef TESTS_SUPPORT_VENDOR_RESULTS_H
#define TESTS_SUPPORT_VENDOR_RESULTS_H

#include "scenario/vendors.h"
#include "support/results.h"

/* The device type, the profile and its source: "abb-feca-01 abb_drives wire". */
const char *drive_reading(vendor_drive *drive);
/* The states of the profile that was chosen. */
const char *drive_states(vendor_drive *drive);
/* The object's name and the value that the drive holds now: "ACT1 = 50 %". */
const char *drive_value(vendor_drive *drive, uint16_t index);

#endif
