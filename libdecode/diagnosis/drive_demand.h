/* Whether a running axis is being asked to move.
 *
 * A speed or a torque asks whenever it is not 0. A position is harder, because a healthy axis rests
 * a little off its target, and because an old target stays on the bus:
 *
 * - Where the drive follows each target, only a target that has moved away since the axis last did
 *   is a demand.
 * - Where it takes a target on an edge, the move of the last edge is a demand until the axis has
 *   arrived. So is a target that no edge has followed. */
#ifndef DEC_DIAGNOSIS_DRIVE_DEMAND_H
#define DEC_DIAGNOSIS_DRIVE_DEMAND_H

#include "diagnosis/drive_values.h"

typedef enum {
    DEC_MOVE_NONE,
    DEC_MOVE_UNSEEN, /* the axis was running when first seen, so an edge may have come before */
    DEC_MOVE_SEEN
} dec_move;

/* What is remembered of the position targets. Starts zeroed. */
typedef struct {
    dec_move move;
    double latched;     /* the target that the drive took at the last edge; NAN when not known */
    double move_length; /* from where the axis was then; 0 when not known */
    dec_moment edge;    /* the last edge, unless the axis has moved since */
    double at_anchor;   /* the target when the axis last moved; NAN when not known */
    double last_seen;
    unsigned changes; /* how many looks in a row since then have found a new target */
} dec_targets;

typedef struct {
    dec_reading reference; /* its `signal` is NULL for homing, which has none */
    dec_heading heading;
    const dec_reason *missed_edge; /* when the drive has not been given this target */
    bool is_plain; /* a healthy axis would move for it, so standing still needs no known reason */
} dec_demand;

/* The axis begins or ceases to run. */
void dec_targets_restart(dec_targets *targets, bool may_have_run);
/* Notes an edge, or a change of mode. */
void dec_targets_follow(const dec_drive *drive, dec_targets *targets, const dec_words *before);
/* The axis is at a new position. `first` is that position when it is the first one seen. */
void dec_targets_anchor(const dec_drive *drive, dec_targets *targets, const dec_reading *first);
void dec_targets_moved(const dec_drive *drive, dec_targets *targets);
/* How far the position is from its target; 0 when there is none. */
double dec_targets_remaining(const dec_drive *drive, const dec_reading *position);

/* The next demand. *next starts at 0. `position` may be NULL. */
bool dec_demand_next(const dec_drive *drive, dec_targets *targets, const dec_reading *position,
                     size_t *next, dec_demand *out);

#endif
