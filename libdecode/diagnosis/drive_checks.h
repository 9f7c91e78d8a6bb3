/* The drive.* rules: what they remember about an axis, and what they share. They know no profile:
 * the conditions and the words of advice come from its file. */
#ifndef DEC_DIAGNOSIS_DRIVE_CHECKS_H
#define DEC_DIAGNOSIS_DRIVE_CHECKS_H

#include "device/plan.h"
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

typedef struct {
    dec_record *record; /* while in fault */
    dec_moment since;
    const dec_term *from; /* NULL when the fault was there when first seen */
    bool at_first_sight;
    uint16_t code;
    uint16_t code_in_pdo;
    dec_heard_emcy emcy;
    dec_moment polled;   /* the last status word read by SDO */
    uint64_t left_frame; /* where the last fault ended */
} dec_fault_memory;

typedef struct {
    dec_hold enable;
    dec_hold reset_held;
    dec_hold reset_failed;
    dec_hold mode;
    dec_moment edge; /* the first rising edge of the reset bit in this fault */
    bool reset_high; /* as the drive has seen it */
    bool heard;      /* the drive acts on the control word */
    bool unheard;    /* it did not when `enable` expired */
    unsigned attempts;
    dec_moment first_attempt;
    int64_t gave_up_ns;
    bool dropped; /* it stopped running, with enable still commanded */
    bool excused; /* a fault or a quick stop, which has its own finding, stopped it */
} dec_command_memory;

enum { DEC_ALERTS = 3 };

typedef struct {
    dec_record *records[DEC_ALERTS]; /* while each holds */
    unsigned streaks[DEC_ALERTS];
    unsigned toggles;
} dec_alert_memory;

typedef struct {
    bool running;
    bool far_at_command; /* the target was far from `start` when enable was commanded */
    double start;
    bool moved; /* since it was enabled */
    int64_t next_look_ns;
    uint64_t looked_frame;
    dec_moment anchored; /* where the position was `anchor` */
    double anchor;
    dec_moment edge; /* of the new-target bit, unless the axis has moved since */
    double latched;  /* the target that the drive has */
    const char *reason;
    dec_hold still;
} dec_motion_memory;

typedef struct {
    dec_gap outputs;
    dec_gap toggle;
    dec_gap mirror;
    dec_moment toggled;
    dec_moment unmirrored;
    dec_hold error_bit;
} dec_link_memory;

typedef struct {
    dec_timer timer;
    dec_fault_memory fault;
    dec_command_memory command;
    dec_alert_memory alerts;
    dec_motion_memory motion;
    dec_link_memory link;
} dec_checks;

/* For device/. */
void dec_checks_init(dec_drive *drive);
/* A word has changed. */
void dec_checks_follow(dec_drive *drive, const dec_words *before);
/* Time has passed, or something other than a word has changed. */
void dec_checks_review(dec_drive *drive);
void dec_checks_interrupt(dec_drive *drive);
void dec_checks_finish(dec_drive *drive);
/* The state has changed; puts the error code, if it is known, into `event`. */
void dec_fault_follow_state(dec_drive *drive, const dec_state *from, dec_event *event);
/* An error code, from an EMCY when there is a `record`, else from the axis's own object. */
void dec_fault_hear_code(dec_drive *drive, const dec_heard_emcy *heard, bool by_pdo);

/* Each family of rules. `before` is the present words when none has changed. */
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
