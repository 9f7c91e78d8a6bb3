/* One axis: turns its words into timelines, and tells the observer of each change. */
#ifndef DEC_DEVICE_DRIVE_H
#define DEC_DEVICE_DRIVE_H

#include "device/plan.h"
#include "device/track.h"
#include "dictionary/profile.h"

struct dec_drive {
    dec_axis view;
    dec_model *model;
    dec_core *core;
    uint32_t objects[DEC_MAX_SIGNALS]; /* where this axis has each signal; 0 for nowhere */
    bool by_guess;                     /* its words were inferred when it got its profile */
    bool watches_signs;                /* the words may still decide the profile */

    dec_words words;
    int32_t requested_mode;
    int32_t displayed_mode;
    int command; /* its index, or DEC_UNKNOWN */
    bool control_by_pdo;
    uint16_t code_in_pdo;     /* the error code that its process data shows */
    dec_moment status_polled; /* when an SDO last read the status word */
    dec_track *state_track;
    dec_track *command_track;
    dec_track *mode_track;
    GPtrArray *indicator_tracks; /* one for each name that its profiles have had */

    GArray *history;    /* the latest changes, to be read again under another profile */
    GArray *eras;       /* the profiles that it had before */
    dec_checks *checks; /* the observer's */
};

/* What becomes of an axis's past when it gets another profile. */
typedef enum { DEC_PAST_REREAD, DEC_PAST_KEPT } dec_past;

dec_drive *dec_drive_new(dec_model *model, int number);
void dec_drive_free(dec_drive *drive);
void dec_model_each_drive(dec_model *model, void (*visit)(dec_drive *drive));

/* `objects` has an element for each of the profile's signals. */
void dec_drive_set_profile(dec_drive *drive, const dec_profile *profile, const uint32_t *objects,
                           dec_past past);

/* A word has been seen, changed or not. `carrier` identifies its PDO, and is NULL for an SDO. */
void dec_drive_hear(dec_drive *drive, dec_role role, uint64_t value, const void *carrier);
/* An SDO has shown the value of some object. */
void dec_drive_hear_object(dec_drive *drive, uint32_t object, uint64_t value, bool written);
/* The device has sent an EMCY. It joins the axis's history, and so comes back to the observer now
 * and whenever the past is read again. */
void dec_drive_hear_emcy(dec_drive *drive, const dec_heard_code *heard);
void dec_drive_interrupt(dec_drive *drive);
/* Takes back its findings and events. It hears nothing afterwards. */
void dec_drive_withdraw(dec_drive *drive);

/* Adds the role, and what the profile says, to an object of this axis. False for any other. */
bool dec_drive_describe(const dec_drive *drive, dec_object *object);

static inline dec_direction dec_role_direction(dec_role role)
{
    bool sent =
        role == DEC_ROLE_CONTROL_WORD || role == DEC_ROLE_MODE || role == DEC_ROLE_REFERENCE;
    return sent ? DEC_OUTPUT : DEC_INPUT;
}

/* NULL when it is not known. */
static inline const dec_state *dec_drive_state(const dec_drive *drive)
{
    return dec_profile_state_at(drive->view.profile, drive->words.state);
}

static inline bool dec_drive_is(const dec_drive *drive, dec_tone tone)
{
    return drive->words.state >= 0 && dec_drive_state(drive)->tone == tone;
}

static inline bool dec_drive_meets(const dec_drive *drive, dec_when when, const dec_words *words)
{
    return dec_condition_holds(&drive->view.profile->when[when], words);
}

#endif
