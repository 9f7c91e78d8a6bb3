/* The inside of a drive profile. docs/profiles.md says what each part means. */
#ifndef DEC_DICTIONARY_PROFILE_H
#define DEC_DICTIONARY_PROFILE_H

#include "dictionary/condition.h"
#include "dictionary/infer_patterns.h"

#include <decode/object.h>
#include <decode/timeline.h>

enum {
    DEC_MAX_STATES = 32,
    DEC_MAX_SIGNALS = 32,
    DEC_MAX_BIT_VALUES = 16,
    DEC_MAX_SELECTORS = 8,
    DEC_MAX_INDICATORS = 8,
    DEC_MAX_REASON_OBJECTS = 8
};

/* Each list's items start with their name, so that a device's file can replace one. */

typedef struct {
    dec_bit view;
    uint32_t named_modes; /* 0 for a bit that means the same in all modes */
    uint32_t modes;       /* those in which no more specific bit covers it */
    const char *meanings[DEC_MAX_BIT_VALUES];
} dec_profile_bit_info;

typedef struct {
    dec_term term;
    int32_t number;
} dec_mode;

/* A state, or a command, which has no tone. */
typedef struct {
    dec_term term;
    dec_tone tone;
    dec_condition when;
} dec_state;

typedef struct {
    const char *name;
    uint32_t from;
    uint32_t to;
} dec_transition;

/* The quantities that the drive rules understand. */
typedef enum {
    DEC_QUANTITY_OTHER,
    DEC_QUANTITY_POSITION,
    DEC_QUANTITY_INCREMENTS, /* a position in other units than the target's */
    DEC_QUANTITY_SPEED,
    DEC_QUANTITY_TORQUE
} dec_quantity;

/* An object that has a role for an axis. */
typedef struct {
    const char *name;
    dec_role role;
    uint32_t object; /* a dec_object_key(); 0 when only `word` places it */
    unsigned word;   /* its place in the process data, from 1; 0 when only `object` does */
    uint32_t modes;  /* in which a reference counts; 0 is all */
    const char *quantity;
    dec_quantity kind;
    const char *title; /* from here on, NULL or 0 leaves it to the dictionaries */
    const char *unit;
    dec_type type;
    uint32_t bits;
    double scale;
    uint16_t factor; /* an object whose subindexes 1 and 2 are a further fraction */
} dec_signal;

typedef enum {
    DEC_REASON_NOT_ENABLED,
    DEC_REASON_NOT_MOVING,
    DEC_REASON_DISABLED_ITSELF,
    DEC_REASON_CONTROL_LOST,
    DEC_REASON_QUICK_STOP,
    DEC_REASON_RESET_FAILED,
    DEC_REASON_MODE_NOT_ACCEPTED
} dec_reason_kind;

typedef enum { DEC_TEST_NONE, DEC_TEST_ZERO, DEC_TEST_BIT_SET } dec_value_test;
typedef enum { DEC_HEADING_ANY, DEC_HEADING_POSITIVE, DEC_HEADING_NEGATIVE } dec_heading;

/* Why a drive might not do as it is told. */
typedef struct {
    const char *name;
    const char *evidence; /* what a finding calls it */
    dec_reason_kind kind;
    dec_condition when;
    dec_value_test test; /* which one of `objects` has to pass too */
    uint32_t objects[DEC_MAX_REASON_OBJECTS];
    size_t object_count;
    uint32_t mask;
    dec_heading heading;  /* only against a demand in this direction */
    const char *quantity; /* only against a demand of this quantity; NULL for any */
    bool from_start;      /* after the axis has moved, it is a pause and no finding */
    const char *text;
    const char *hint;
} dec_reason;

typedef enum {
    DEC_WHEN_ENABLE,
    DEC_WHEN_RESET,
    DEC_WHEN_WARNING,
    DEC_WHEN_FOLLOWING_ERROR,
    DEC_WHEN_QUICK_STOP,
    DEC_WHEN_QUICK_STOP_ASKED,
    DEC_WHEN_COMM_ERROR,
    DEC_WHEN_FOLLOWS_TARGET,
    DEC_WHEN_LATCHES_TARGET,
    DEC_WHEN_NEW_TARGET,
    DEC_WHEN_STATUS_TOGGLE,
    DEC_WHEN_CONTROL_WATCHDOG,
    DEC_WHEN_STATUS_WATCHDOG,
    DEC_WHEN_FIRST_STEP,
    DEC_WHEN_LATER_STEP,
    DEC_WHEN_STOP_ASKED,
    DEC_WHEN_KEEPS_MODE,
    DEC_WHEN_CYCLIC,
    DEC_WHEN_STREAMS_TARGET,
    DEC_WHEN_RELATIVE_TARGET,
    DEC_WHEN_AT_TARGET,
    DEC_WHEN_HOMING,
    DEC_WHEN_HOMING_BUSY,
    DEC_WHEN_HOMING_DONE,
    DEC_WHEN_HOMING_ERROR,
    DEC_WHEN_SIGN,
    DEC_WHEN_COUNT
} dec_when;

typedef enum {
    DEC_LIMIT_OUTPUTS,
    DEC_LIMIT_WATCHDOG_BIT,
    DEC_LIMIT_ENABLE,
    DEC_LIMIT_POSITION_ERROR,
    DEC_LIMIT_PERIOD,
    DEC_LIMIT_LOSS_DELAY,
    DEC_LIMIT_COUNT
} dec_limit_kind;

/* Times are in milliseconds. */
typedef struct {
    uint32_t object;   /* a dec_object_key(), or 0 */
    double scale;      /* from the object's value */
    uint32_t exponent; /* an object with a further power of ten, or 0 */
    double fallback;   /* 0 is "off" */
} dec_limit;

typedef enum {
    DEC_ABOUT_ERROR_CODE,
    DEC_ABOUT_FAULT,
    DEC_ABOUT_WARNING,
    DEC_ABOUT_BUS_LOSS
} dec_topic;

/* An object whose value a finding quotes. */
typedef struct {
    const char *name;
    uint32_t object;
    dec_topic about;
} dec_readout;

/* A timeline with two states, such as local and remote control. */
typedef struct {
    const char *name;
    dec_condition when;
    dec_term notable; /* while it holds */
    dec_term usual;
} dec_indicator;

/* The value of an object that says that the device speaks this profile. */
typedef struct {
    uint32_t object;
    int64_t value;
} dec_selector;

struct dec_profile {
    const char *name;
    const char *title;
    uint32_t word_bits;
    unsigned axes;
    GArray *modes;       /* of dec_mode */
    GArray *bits;        /* of dec_profile_bit_info */
    GArray *states;      /* of dec_state; the first that holds counts */
    GArray *commands;    /* of dec_state */
    GArray *transitions; /* of dec_transition */
    GArray *signals;     /* of dec_signal */
    GArray *reasons;     /* of dec_reason */
    GArray *readouts;    /* of dec_readout */
    GArray *indicators;  /* of dec_indicator */
    dec_condition when[DEC_WHEN_COUNT];
    dec_limit limits[DEC_LIMIT_COUNT];
    dec_selector selectors[DEC_MAX_SELECTORS];
    size_t selector_count;
    const char *sign_text;
    dec_behaviour behaviour;
    GStringChunk *strings;
};

/* By dec_tone, and ended by NULL. */
extern const char *const dec_tone_names[];

static inline const dec_state *dec_profile_state_at(const dec_profile *profile, int index)
{
    return index >= 0 ? &g_array_index(profile->states, dec_state, index) : NULL;
}

static inline const dec_signal *dec_profile_signal(const dec_profile *profile, size_t index)
{
    return index < profile->signals->len ? &g_array_index(profile->signals, dec_signal, index)
                                         : NULL;
}

/* "status.fault"; NULL when there is none. */
const dec_bit *dec_profile_find_bit(const dec_profile *profile, const char *name);
/* The index of the first of `states` (or commands) that holds, or DEC_UNKNOWN. */
int dec_first_that_holds(const GArray *states, const dec_words *words);
/* NULL when the profile has no single step between these states. */
const char *dec_profile_transition(const dec_profile *profile, int from, int to);
/* An object of the first axis, as that of axis number `axis`. */
uint32_t dec_axis_object(uint32_t object, unsigned axis);

#endif
