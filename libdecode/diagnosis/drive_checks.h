/* The drive.* rules: what they remember about an axis, and what they share. They know no profile:
 * the conditions and the words of advice come from its file. */
#ifndef DEC_DIAGNOSIS_DRIVE_CHECKS_H
#define DEC_DIAGNOSIS_DRIVE_CHECKS_H

#include "device/drive.h"
#include "diagnosis/gap.h"
#include "dictionary/profile.h"

/* How long a drive gets to do as it is told. */
#define DEC_PATIENCE_NS DEC_NS_PER_S

/* Something that is a finding once it has lasted. */
typedef struct {
    dec_moment since; /* frame 0 while it does not hold */
    bool fired;
    dec_record *record;
} dec_hold;

typedef struct dec_fault_memory dec_fault_memory;
typedef struct dec_command_memory dec_command_memory;
typedef struct dec_alert_memory dec_alert_memory;
typedef struct dec_motion_memory dec_motion_memory;
typedef struct dec_link_memory dec_link_memory;

/* What each family of rules remembers is private to its file. */
struct dec_checks {
    dec_timer timer;
    dec_fault_memory *fault;
    dec_command_memory *command;
    dec_alert_memory *alerts;
    dec_motion_memory *motion;
    dec_link_memory *link;
};

/* For the observer. */
dec_checks *dec_checks_new(dec_drive *drive);
void dec_checks_free(dec_checks *checks);
void dec_checks_end_profile(dec_drive *drive);
/* A word has changed. */
void dec_checks_follow(dec_drive *drive, const dec_words *before);
/* Time has passed, or something other than a word has changed. */
void dec_checks_review(dec_drive *drive);
void dec_checks_interrupt(dec_drive *drive);
void dec_checks_finish(dec_drive *drive);
/* The state has changed; puts the error code, if it is known, into `event`. */
void dec_fault_follow_state(dec_drive *drive, const dec_state *from, dec_event *event);
/* An error code, from an EMCY or from the axis's own object. */
void dec_fault_hear_code(dec_drive *drive, const dec_heard_code *heard);

/* Each family of rules. `before` is the present words when none has changed. */
dec_fault_memory *dec_fault_memory_new(void);
dec_command_memory *dec_command_memory_new(void);
dec_alert_memory *dec_alert_memory_new(void);
dec_motion_memory *dec_motion_memory_new(void);
dec_link_memory *dec_link_memory_new(void);
void dec_fault_interrupt(dec_drive *drive);
void dec_fault_forget(dec_drive *drive);
void dec_fault_finish(dec_drive *drive);
void dec_command_check(dec_drive *drive, const dec_words *before);
void dec_command_finish(dec_drive *drive);
void dec_alert_check(dec_drive *drive, const dec_words *before);
void dec_motion_check(dec_drive *drive, const dec_words *before);
void dec_link_check(dec_drive *drive, const dec_words *before);
/* The drive says that it lost its bus. False when there is no recent gap to confirm. */
bool dec_link_confirm(dec_drive *drive);

/* For the rules. */
void dec_checks_wake_at(dec_drive *drive, int64_t clock_ns);
/* True once, when `holds` has been true for `duration_ns` and the `witness` word has been seen
 * since. When it stops holding, so does hold->record. */
bool dec_hold_expires(dec_drive *drive, dec_hold *hold, bool holds, int64_t duration_ns,
                      dec_role witness);
/* Raises a finding on the axis, with its words as evidence when it is new. NULL `at` is now. */
dec_record *dec_drive_raise(dec_drive *drive, dec_rule_number rule, uint64_t key,
                            const dec_moment *at);
/* The latest value of the signal with that role; for the words, only their moments matter. */
bool dec_drive_sample(const dec_drive *drive, dec_role role, dec_sample *out);
/* A CANopen node sends a PDO when it changes, so one that is old is still true. */
bool dec_sample_stays_true(const dec_drive *drive, const dec_sample *sample);
/* 0 when the limit is off. */
double dec_drive_limit(const dec_drive *drive, dec_limit_kind kind, dec_source *source);
/* The first of the profile's reasons that holds, or NULL. */
const dec_reason *dec_drive_reason(const dec_drive *drive, dec_reason_kind kind, bool has_moved);

#endif
