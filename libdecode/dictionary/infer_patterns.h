/* What a profile's words look like on a real bus, so that they can be told from other data: the
 * sections [behaviour] and [pattern NAME] of a profile file. */
#ifndef DEC_DICTIONARY_INFER_PATTERNS_H
#define DEC_DICTIONARY_INFER_PATTERNS_H

#include "dictionary/condition.h"

#include <decode/timeline.h>

enum { DEC_MAX_PATTERN_STEP = 15 };

/* The status words of one state, as drives really send them. */
typedef struct {
    const char *name;
    dec_condition status;
    dec_condition control; /* that asks for the state; may be empty */
    int step;              /* on the way to running, from 0; DEC_UNKNOWN for a state off that way */
    double weight;         /* the points for such a status word */
    double control_weight; /* and for such a control word beside it */
} dec_word_pattern;

typedef struct {
    GArray *patterns;      /* of dec_word_pattern; the first that fits counts */
    dec_condition control; /* the control words that masters send */
    uint16_t usual_status; /* bits that nearly every drive sets */
    uint16_t rare_status;  /* bits that are seldom set */
    uint16_t rare_control;
    uint32_t cyclic_modes; /* those that are in the process data most often, as dec_mode_bit()s */
} dec_behaviour;

/* These are NULL when there is none: the pattern that a status word fits, and the one with a step
 * that a control word asks for. */
const dec_word_pattern *dec_behaviour_pattern(const dec_profile *profile, uint16_t status);
const dec_word_pattern *dec_behaviour_request(const dec_profile *profile, uint16_t control);
bool dec_behaviour_allows(const dec_profile *profile, uint16_t control);
/* Of the state that a status word alone tells; idle when it tells none. */
dec_tone dec_behaviour_tone(const dec_profile *profile, uint16_t status);

static inline bool dec_behaviour_is_fault(const dec_profile *profile, uint16_t status)
{
    return dec_behaviour_tone(profile, status) == DEC_TONE_FAULT;
}

#endif
