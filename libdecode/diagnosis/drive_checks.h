/* The drive.* rules ask two questions of every axis: did the state follow the command, and did the
 * motion follow the demand? Conditions, reasons and advice come from the axis's profile file.
 *
 * The rules come in families, a file each. A family's check() runs whenever a word changes, a value
 * is read by SDO, the bus state changes, or a time that it asked for has come. It never runs just
 * because a frame came, unless it asked for one with dec_model_resample(). */
#ifndef DEC_DIAGNOSIS_DRIVE_CHECKS_H
#define DEC_DIAGNOSIS_DRIVE_CHECKS_H

#include "device/trend.h"
#include "diagnosis/gap.h"

/* How long a drive gets to do as it is told. A guess: drives answer within milliseconds, but
 * releasing a brake or magnetising a motor can take most of a second. */
#define DEC_PATIENCE_NS DEC_NS_PER_S

/* In the order in which they run. */
typedef enum {
    DEC_FAMILY_FAULT,
    DEC_FAMILY_ALERTS,
    DEC_FAMILY_STOP,
    DEC_FAMILY_ENABLE,
    DEC_FAMILY_RESET,
    DEC_FAMILY_MODE,
    DEC_FAMILY_HOMING,
    DEC_FAMILY_SILENCE,
    DEC_FAMILY_JUMPS,
    DEC_FAMILY_GAPS,
    DEC_FAMILY_PERIOD,
    DEC_FAMILY_EDGES,
    DEC_FAMILY_MOTION,
    DEC_FAMILY_LINK,
    DEC_FAMILY_COUNT
} dec_family_number;

typedef struct {
    size_t memory_size; /* of what it remembers about an axis, which starts zeroed */
    bool reads_values;  /* and so cannot judge a past that is read again */
    /* `before` is the present words when none has changed. */
    void (*check)(dec_drive *drive, const dec_words *before);
    void (*finish)(dec_drive *drive); /* at the end of the capture; may be NULL */
} dec_family;

extern const dec_family dec_fault_family, dec_alert_family, dec_stop_family, dec_enable_family,
    dec_reset_family, dec_mode_family, dec_homing_family, dec_silence_family, dec_jump_family,
    dec_gap_family, dec_period_family, dec_edge_family, dec_motion_family, dec_link_family;

typedef struct dec_axis_clock dec_axis_clock;

struct dec_checks {
    /* The axis's words. Where the wire does not show the mode, the device or its mapping may. */
    dec_words words;
    dec_axis_clock *clock;
    void *memories[DEC_FAMILY_COUNT]; /* each is private to its family's file */
};

/* For the observer. */
dec_checks *dec_checks_new(dec_drive *drive);
void dec_checks_free(dec_checks *checks);
void dec_checks_follow(dec_drive *drive, const dec_words *before);
void dec_checks_review(dec_drive *drive);
bool dec_checks_step(dec_drive *drive, const dec_step *step);
void dec_checks_interrupt(dec_drive *drive);
void dec_checks_end_profile(dec_drive *drive);
void dec_checks_finish(dec_drive *drive);

/* What a family offers beside its check. */

/* The state has changed; puts the error code, if it is known, into `event`. */
void dec_fault_follow_state(dec_drive *drive, const dec_state *from, dec_event *event);
void dec_fault_hear_code(dec_drive *drive, const dec_heard_code *heard);
/* The device has sent an error reset, or has rebooted. */
void dec_fault_clear_emcy(dec_drive *drive);
void dec_fault_forget(dec_drive *drive);
bool dec_alerts_has_following_error(const dec_drive *drive);
void dec_stop_hear_request(dec_drive *drive, const dec_event *request);
/* The drive has sent an EMCY or gone into fault. */
void dec_stop_hear_trip(dec_drive *drive);
/* Whether the values show a running axis that neither moves nor is asked to. */
bool dec_motion_is_at_rest(const dec_drive *drive);
/* These return true to be told of the signal's next value. */
bool dec_jumps_step(dec_drive *drive, const dec_step *step);
bool dec_gaps_step(dec_drive *drive, const dec_step *step);
/* The drive says that it lost its bus. False when there is no recent gap to confirm. */
bool dec_link_confirm(dec_drive *drive);
/* The drive trips now: if it has lost its bus, appends how long ago, and its settings for that. */
void dec_link_explain_trip(const dec_drive *drive, GString *text);

/* For the families. */

static inline bool dec_drive_holds(const dec_drive *drive, dec_when when)
{
    return dec_drive_meets(drive, when, &drive->checks->words);
}

static inline bool dec_drive_was(const dec_drive *drive, const dec_words *before, dec_tone tone)
{
    return before->state >= 0 &&
           dec_profile_state_at(drive->view.profile, before->state)->tone == tone;
}

/* A device ignores process data until it is operational. */
static inline bool dec_drive_is_reachable(const dec_drive *drive)
{
    return drive->model->operational || !drive->control_by_pdo;
}

static inline bool dec_drive_hears_control(const dec_drive *drive)
{
    return drive->words.control >= 0 && dec_drive_is_reachable(drive);
}

/* It is in fault or reports a following error. */
bool dec_drive_has_tripped(const dec_drive *drive);
/* The mode in which the first mapped reference is most often used, or DEC_MODE_UNKNOWN. */
int32_t dec_drive_likely_mode(const dec_drive *drive);

/* Raises a finding on the axis, with its words as evidence when it is new. It lasts until it is
 * ended through `handle`. NULL `at` is now. */
dec_record *dec_drive_raise(dec_drive *drive, dec_provisional *handle, dec_rule_number rule,
                            uint64_t key, const dec_moment *at);

#endif
