#include "diagnosis/drive_demand.h"

#include <math.h>

/* These are guesses, in the units of the bus. A target has moved away beyond the first distance.
 * Beyond the second, neither backlash nor friction explains an axis that has not followed. */
enum { LEAST_TRAVEL = 100, PLAIN_TRAVEL = 1000 };
/* Below this raw value, a speed or torque may be an analog input's noise, or under the drive's
 * resolution. */
enum { PLAIN_RAW_VALUE = 50 };
/* A target that has changed at so many looks in a row is a stream, not the next move's target. */
enum { CHANGES_OF_A_STREAM = 3 };
/* An axis has arrived within this share of its move. It makes no torque below this share. */
#define NEAR_SHARE 0.02

static bool read_target(const dec_drive *drive, dec_reading *out)
{
    return dec_read_reference(drive, DEC_QUANTITY_POSITION, drive->checks->words.mode, out);
}

static double target_or(const dec_drive *drive, double otherwise)
{
    dec_reading target;
    return read_target(drive, &target) ? target.value : otherwise;
}

static bool is_comparable(const dec_reading *position)
{
    return position != NULL && position->signal->kind == DEC_QUANTITY_POSITION;
}

void dec_targets_restart(dec_targets *targets, bool may_have_run)
{
    *targets = (dec_targets){.move = may_have_run ? DEC_MOVE_UNSEEN : DEC_MOVE_NONE,
                             .latched = may_have_run ? NAN : targets->latched,
                             .at_anchor = NAN};
}

void dec_targets_follow(const dec_drive *drive, dec_targets *targets, const dec_words *before)
{
    if (!dec_drive_holds(drive, DEC_WHEN_LATCHES_TARGET)) {
        /* A target from another mode waits for no edge. */
        targets->latched = NAN;
        targets->move =
            drive->checks->words.mode != DEC_MODE_UNKNOWN ? DEC_MOVE_NONE : targets->move;
        return;
    }
    dec_reading position;
    bool rose = before->control >= 0 && dec_drive_holds(drive, DEC_WHEN_NEW_TARGET) &&
                !dec_drive_meets(drive, DEC_WHEN_NEW_TARGET, before);
    if (rose) {
        targets->move = DEC_MOVE_SEEN;
        targets->edge = drive->core->now;
        targets->latched = target_or(drive, 0);
        targets->move_length = dec_read_actual(drive, DEC_QUANTITY_POSITION, &position)
                                   ? dec_distance(position.value, targets->latched)
                                   : 0;
    } else if (isnan(targets->latched)) {
        targets->latched = target_or(drive, targets->move == DEC_MOVE_UNSEEN ? NAN : 0);
    }
}

void dec_targets_anchor(const dec_drive *drive, dec_targets *targets, const dec_reading *first)
{
    /* With no mode known, a target that is there before the axis runs may be its first move. */
    bool counts_from_axis = is_comparable(first) && targets->move == DEC_MOVE_NONE &&
                            drive->checks->words.mode == DEC_MODE_UNKNOWN;
    targets->last_seen = target_or(drive, NAN);
    targets->at_anchor =
        counts_from_axis && targets->last_seen != 0 ? first->value : targets->last_seen;
    targets->changes = 0;
}

void dec_targets_moved(const dec_drive *drive, dec_targets *targets)
{
    /* On CANopen the target may follow its edge within one SYNC period, and still count. */
    if (targets->edge.frame != 0) {
        targets->latched = target_or(drive, targets->latched);
    }
    targets->edge = (dec_moment){0};
    dec_targets_anchor(drive, targets, NULL);
}

double dec_targets_remaining(const dec_drive *drive, const dec_reading *position)
{
    dec_reading target;
    bool is_absolute = is_comparable(position) && !dec_drive_holds(drive, DEC_WHEN_RELATIVE_TARGET);
    return is_absolute && read_target(drive, &target) ? dec_distance(position->value, target.value)
                                                      : 0;
}

static dec_heading heading_of(double value)
{
    return value > 0 ? DEC_HEADING_POSITIVE : DEC_HEADING_NEGATIVE;
}

static bool move_is_unfinished(const dec_drive *drive, const dec_targets *targets,
                               const dec_reading *position, dec_demand *demand)
{
    bool at_target = dec_drive_holds(drive, DEC_WHEN_AT_TARGET);
    bool can_measure = targets->move == DEC_MOVE_SEEN && is_comparable(position) &&
                       !dec_drive_holds(drive, DEC_WHEN_RELATIVE_TARGET);
    if (targets->move == DEC_MOVE_NONE) {
        return false;
    }
    if (!can_measure) {
        demand->heading = DEC_HEADING_ANY;
        return !at_target;
    }
    double remaining = dec_distance(position->value, demand->reference.value);
    demand->is_plain = !at_target && remaining > PLAIN_TRAVEL;
    return remaining > NEAR_SHARE * targets->move_length;
}

static bool latched_target_asks(const dec_drive *drive, const dec_targets *targets,
                                const dec_reading *position, dec_demand *demand)
{
    static const dec_reason no_edge = {
        .evidence = "no_new_setpoint_edge",
        .text = "No rising edge of the new-setpoint bit has followed this target.",
        .hint = "Write the target, then raise control word bit 4, and clear it again once the "
                "drive acknowledges."};
    static const dec_reason early_edge = {
        .evidence = "edge_before_target",
        .text = "The new-setpoint edge came before this target, so the drive took the old one.",
        .hint = "Write the target first, and raise control word bit 4 with it or after it."};
    double target = demand->reference.value;
    if (target == targets->latched || isnan(targets->latched)) {
        return move_is_unfinished(drive, targets, position, demand);
    }
    bool has_edge = targets->edge.frame != 0;
    demand->missed_edge = has_edge ? &early_edge : &no_edge;
    /* A target of 0 that no edge has confirmed is one that was never set. */
    return target != 0 || has_edge;
}

static bool followed_target_asks(const dec_drive *drive, dec_targets *targets, dec_demand *demand)
{
    double target = demand->reference.value;
    if (isnan(targets->at_anchor)) {
        targets->at_anchor = targets->last_seen = target;
    }
    if (targets->changes < CHANGES_OF_A_STREAM) {
        targets->changes = target != targets->last_seen ? targets->changes + 1 : 0;
    }
    targets->last_seen = target;
    double travel = dec_distance(targets->at_anchor, target);
    bool is_stream =
        dec_drive_holds(drive, DEC_WHEN_STREAMS_TARGET) ||
        (drive->checks->words.mode == DEC_MODE_UNKNOWN && targets->changes >= CHANGES_OF_A_STREAM);
    demand->is_plain =
        is_stream && travel > PLAIN_TRAVEL && !dec_drive_holds(drive, DEC_WHEN_AT_TARGET);
    return travel > LEAST_TRAVEL;
}

static bool position_asks(const dec_drive *drive, dec_targets *targets, const dec_reading *position,
                          dec_demand *demand)
{
    double target = demand->reference.value;
    if (is_comparable(position)) {
        demand->heading = heading_of(dec_travel(position->value, target));
        if (dec_distance(position->value, target) <= DEC_POSITION_NOISE) {
            return false;
        }
    }
    if (dec_drive_holds(drive, DEC_WHEN_LATCHES_TARGET)) {
        return latched_target_asks(drive, targets, position, demand);
    }
    /* In mode 0 the drive takes no target at all, so any that has been set is a demand. */
    return drive->checks->words.mode == 0 ? target != 0
                                          : followed_target_asks(drive, targets, demand);
}

/* Whether it is sure that the drive is meant to act on this reference, and not on another. */
static bool is_the_reference(const dec_drive *drive, const dec_signal *reference)
{
    int32_t mode = drive->checks->words.mode;
    if (mode != DEC_MODE_UNKNOWN) {
        return dec_mode_bit(mode) != dec_mode_bit(DEC_MODE_UNKNOWN);
    }
    const dec_signal *signal = NULL;
    dec_reading other;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role == DEC_ROLE_REFERENCE && signal != reference && signal->modes != 0 &&
            dec_read_signal(drive, i, &other)) {
            return false;
        }
    }
    return true;
}

/* An axis may rightly stand under a torque demand, as long as it makes the torque. */
static bool makes_no_torque(const dec_drive *drive, const dec_reading *reference)
{
    dec_reading actual;
    return reference->signal->modes != 0 && dec_read_actual(drive, DEC_QUANTITY_TORQUE, &actual) &&
           actual.sample.by_pdo && fabs(actual.value) <= NEAR_SHARE * fabs(reference->value);
}

static bool value_asks(const dec_drive *drive, dec_demand *demand)
{
    const dec_reading *reference = &demand->reference;
    if (reference->value == 0) {
        return false;
    }
    dec_quantity kind = reference->signal->kind;
    dec_object plain = {.type = reference->signal->type == DEC_TYPE_REAL ? DEC_TYPE_REAL
                                                                         : DEC_TYPE_SIGNED,
                        .scale = 1};
    bool is_large = fabs(dec_object_number(&plain, reference->sample.raw,
                                           reference->sample.bits)) >= PLAIN_RAW_VALUE;
    bool is_unmet = kind == DEC_QUANTITY_SPEED ||
                    (kind == DEC_QUANTITY_TORQUE && makes_no_torque(drive, reference));
    demand->heading = heading_of(reference->value);
    demand->is_plain = is_large && is_unmet && !dec_drive_holds(drive, DEC_WHEN_AT_TARGET) &&
                       is_the_reference(drive, reference->signal);
    return true;
}

bool dec_demand_next(const dec_drive *drive, dec_targets *targets, const dec_reading *position,
                     size_t *next, dec_demand *out)
{
    const dec_signal *signal = NULL;
    while ((signal = dec_profile_signal(drive->view.profile, (*next)++)) != NULL) {
        if (signal->role != DEC_ROLE_REFERENCE ||
            !dec_signal_counts_in(signal, drive->checks->words.mode)) {
            continue;
        }
        *out = (dec_demand){0};
        if (dec_read_signal(drive, *next - 1, &out->reference) &&
            (signal->kind == DEC_QUANTITY_POSITION ? position_asks(drive, targets, position, out)
                                                   : value_asks(drive, out))) {
            /* Without the control word, the master may be holding the axis on purpose. */
            out->is_plain &=
                drive->words.control >= 0 && !dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
            return true;
        }
    }
    *out = (dec_demand){0};
    bool is_first_past_signals = *next == drive->view.profile->signals->len + 1;
    return is_first_past_signals && dec_drive_holds(drive, DEC_WHEN_HOMING) &&
           dec_drive_holds(drive, DEC_WHEN_HOMING_BUSY);
}
