/* The conditions that the drive rules' links put on a cause. */
#ifndef DEC_DIAGNOSIS_CAUSE_TESTS_DRIVE_H
#define DEC_DIAGNOSIS_CAUSE_TESTS_DRIVE_H

#include "diagnosis/catalogue.h"

/* Its error code is only that of an EMCY which was never cleared, and rules out no other cause. */
bool dec_record_quotes_earlier_emergency(const dec_record *record);

/* The effect's error code is absent or generic, or is one that a fault in the motion gives. */
bool dec_if_may_come_from_motion(const dec_suspicion *suspicion);
/* The same, just as the cause reports a homing error. */
bool dec_if_homing_trips(const dec_suspicion *suspicion);
/* The effect comes as the drive's own delay after the loss of its bus runs out. */
bool dec_if_loss_delay_ran_out(const dec_suspicion *suspicion);
/* That, or the effect has no code that tells of something else. */
bool dec_if_reacts_to_lost_bus(const dec_suspicion *suspicion);
bool dec_if_cause_came_first(const dec_suspicion *suspicion);

#endif
