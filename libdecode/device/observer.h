/* How device/ tells the rules what it has learned, without knowing them. The engine installs one
 * observer, and every member is set. */
#ifndef DEC_DEVICE_OBSERVER_H
#define DEC_DEVICE_OBSERVER_H

#include "base/core.h"
#include "dictionary/profile.h"

typedef struct dec_model dec_model;
typedef struct dec_drive dec_drive;

/* What the observer keeps about a device and about an axis. device/ never looks inside. */
typedef struct dec_device_checks dec_device_checks;
typedef struct dec_checks dec_checks;

/* An error code that an axis has reported. */
typedef struct {
    dec_moment at;
    uint16_t code;
    bool by_pdo;
    void *emcy; /* what dec_drive_hear_emcy() was given; NULL for the value of an object */
} dec_heard_code;

typedef struct dec_step dec_step;

struct dec_observer {
    dec_device_checks *(*device_new)(dec_model *model);
    void (*device_free)(dec_device_checks *checks);
    /* More of its identity is known, or its address has changed. */
    void (*identity_changed)(dec_model *model);
    /* It has rebooted or gone. Its axes are told next. */
    void (*device_interrupted)(dec_model *model);
    /* The master asks for a bus state. The device has not acted on it yet. */
    void (*bus_requested)(dec_model *model, const dec_event *request);
    /* A SYNC in a log without times, where it stands in for the clock. */
    void (*synced)(dec_model *model);
    /* A transfer has been aborted, or has ended with a value that is about to be learned. */
    void (*sdo_ended)(dec_model *model, const dec_sdo *sdo);
    /* Process data that was asked for with dec_model_resample() has come. */
    void (*resampled)(dec_model *model);

    dec_checks *(*axis_new)(dec_drive *drive);
    void (*axis_free)(dec_checks *checks);
    /* The axis has got its first profile. */
    void (*axis_found)(dec_drive *drive);
    /* The state has changed. `event` is about to join the timeline, and may be given a code. */
    void (*state_changed)(dec_drive *drive, const dec_state *from, dec_event *event);
    /* A word has changed; this comes after state_changed. */
    void (*words_changed)(dec_drive *drive, const dec_words *before);
    void (*code_heard)(dec_drive *drive, const dec_heard_code *heard);
    /* A position has not kept its pace; see trend.h. This comes before the words of the same frame.
     * Returns true to be told of its next value in any case. */
    bool (*stepped)(dec_drive *drive, const dec_step *step);
    /* Something other than a word has changed: a value, or the bus state. */
    void (*review)(dec_drive *drive);
    /* The words last seen are about to be forgotten. */
    void (*axis_interrupted)(dec_drive *drive);
    /* The axis is about to get a profile that reads its words differently. */
    void (*profile_ends)(dec_drive *drive);
    /* Its past is about to be read again, so what was found in it no longer holds. */
    void (*past_withdrawn)(dec_drive *drive);
};

#endif
