/* The conditions that a link in the catalogue may put on a cause, beyond its place and time. */
#ifndef DEC_DIAGNOSIS_CAUSE_TESTS_H
#define DEC_DIAGNOSIS_CAUSE_TESTS_H

#include "diagnosis/catalogue.h"

/* On the effect's error code or AL status code. */
bool dec_if_names_communication(const dec_suspicion *suspicion);
bool dec_if_names_overrun(const dec_suspicion *suspicion);
bool dec_if_names_synchronisation(const dec_suspicion *suspicion);
/* The code is absent, generic or about communication. */
bool dec_if_has_no_other_code(const dec_suspicion *suspicion);

/* The effect names communication, or comes just as the cause's limit runs out. */
bool dec_if_follows_expiry(const dec_suspicion *suspicion);
/* The same, on the device that the cause names as its consumer. */
bool dec_if_consumer_follows_expiry(const dec_suspicion *suspicion);
bool dec_if_same_object(const dec_suspicion *suspicion);

bool dec_if_cause_names_communication(const dec_suspicion *suspicion);
bool dec_if_cause_is_an_error(const dec_suspicion *suspicion);
bool dec_if_cause_is_unexplained(const dec_suspicion *suspicion);

/* One stall or one broken cable shows on many devices. The worst finding leads, then one that a
 * device confirms, then the first. */
bool dec_if_cause_leads(const dec_suspicion *suspicion);
/* Two silences began together and overlap, and the cause leads. */
bool dec_if_same_silence(const dec_suspicion *suspicion);
/* The effect's device sent its last frame as the cause's silence, or its device's, began. */
bool dec_if_fell_silent_together(const dec_suspicion *suspicion);
/* The cause's device had not been heard since before the effect. */
bool dec_if_after_onset(const dec_suspicion *suspicion);
/* A device reports a time-out that the frames do not show, a whole limit after the cause began. */
bool dec_if_no_gap_was_seen(const dec_suspicion *suspicion);

#endif
