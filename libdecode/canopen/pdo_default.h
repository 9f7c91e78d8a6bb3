/* CiA 402's default mappings, for a drive whose own are not known. */
#ifndef DEC_CANOPEN_PDO_DEFAULT_H
#define DEC_CANOPEN_PDO_DEFAULT_H

#include "canopen/pdo.h"

typedef enum {
    CAN_DEFAULT_UNUSED,
    CAN_DEFAULT_REFUTED,   /* it was assumed, until its first word made no sense */
    CAN_DEFAULT_UNDECIDED, /* the next change of the first word will tell */
    CAN_DEFAULT_ASSUMED
} can_default_state;

/* Starts zeroed. */
typedef struct {
    can_default_state state;
    uint16_t first_word; /* of the last frame */
} can_default_guess;

/* Appends the default mapping to `entries` and returns true, if `frame` makes that a fair guess. */
bool can_default_try(can_default_guess *guess, const can_pdo *pdo, const dec_can_frame *frame,
                     GArray *entries);
/* For each frame while it is on trial. False when the mapping has to be worked out again. */
bool can_default_review(can_default_guess *guess, const can_pdo *pdo, const dec_can_frame *frame);
/* The guess is no longer in use. One that was refuted is not tried again. */
void can_default_drop(can_default_guess *guess);

static inline bool can_default_is_on_trial(const can_default_guess *guess)
{
    return guess->state >= CAN_DEFAULT_UNDECIDED;
}

#endif
