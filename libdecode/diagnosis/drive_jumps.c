/* Positions that step further than an axis can move: drive.setpoint_jump and drive.position_jump.
 *
 * The wire does not tell how fast an axis can move, or in which units. So a step is judged by its
 * neighbours: one that is ten times the steps before and after it is a leap. A leap then waits a
 * moment for its outcome:
 *
 * - The drive trips or reports a following error. The leap is the cause, whatever its size.
 * - The target and the actual position have both made it. No motor does that: it is the wrap of a
 *   rotary axis, or a new origin, and is dropped.
 * - Nothing happens. It is a finding only if it is larger than the following error window.
 *
 * A target that is far from the axis at enable, or on entering a mode that follows it, is a leap
 * too. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <math.h>

/* These are guesses. No ramp changes a step tenfold and back within two cycles, and a smaller step
 * than the least leap is within what a master's rounding and a drive's lag produce. */
enum { LEAP_RATIO = 10, LEAST_LEAP = 1000 };
/* Drives trip within milliseconds, or after the time in 0x6066, which is mostly 10 to 100 ms. */
#define OUTCOME_NS (250 * DEC_NS_PER_MS)
/* A master whose program runs slower than the bus moves its target every few cycles. Steps this
 * close together are of one move. */
#define STRIDE_NS (100 * DEC_NS_PER_MS)
/* After homing, the new origin may show in the position a little later than the new mode does. */
#define SETTLE_NS (100 * DEC_NS_PER_MS)
/* A target of exactly 0 was probably never set, and gets this share of the assumed window. */
#define ZERO_TARGET_SHARE 0.02

typedef enum { AT_ENABLE, AT_MODE_CHANGE, WHILE_RUNNING } occasion;

typedef enum {
    NO_LEAP,
    UNJUDGED, /* the step after it has not come yet */
    SUSPECT,  /* a finding if the drive trips */
    CERTAIN   /* a finding unless both positions make it */
} standing;

typedef struct {
    standing standing;
    occasion occasion;
    dec_mark at;
    double from;
    double to;
    double step_before;
    bool is_obedient; /* it is the actual position going after a target that is far away */
    double stride;    /* the size of the latest ordinary step */
    int64_t stride_ns;
} leap;

typedef struct {
    leap target;
    leap actual;
    /* Where the axis was when the master asked it to follow, if the target was far from there. By
     * the time that a status word shows it following, it may have made the jump. */
    bool was_far;
    double start;
    int32_t requested_mode;
    dec_mark mode_changed;
} memory;

static memory *memory_of(const dec_drive *drive)
{
    return drive->checks->memories[DEC_FAMILY_JUMPS];
}

static bool is_beyond_window(const dec_drive *drive, double from, double to, bool may_be_unset)
{
    dec_source source = DEC_SOURCE_UNKNOWN;
    double limit = dec_drive_limit(drive, DEC_LIMIT_POSITION_ERROR, &source);
    /* A file has only the factory's window, and 0 or the largest value turns it off. */
    if (source < DEC_SOURCE_CONFIG || limit == 0 || limit >= INT32_MAX) {
        limit = drive->view.profile->limits[DEC_LIMIT_POSITION_ERROR].fallback;
        limit *= may_be_unset && to == 0 ? ZERO_TARGET_SHARE : 1;
    }
    return limit > 0 && dec_distance(from, to) > MAX(limit, DEC_POSITION_NOISE);
}

static void word_target(dec_record *found, const leap *jump)
{
    static const char *const openings[] = {
        [AT_ENABLE] = "At enable", [AT_MODE_CHANGE] = "At the change of mode"};
    static const char *const names[] = {
        [AT_ENABLE] = "enable", [AT_MODE_CHANGE] = "mode_change", [WHILE_RUNNING] = "running"};
    double size = dec_distance(jump->from, jump->to);
    dec_facts_set_real(found->evidence, "target", jump->to);
    dec_facts_set_real(found->evidence,
                       jump->occasion == WHILE_RUNNING ? "previous_target" : "actual", jump->from);
    dec_facts_set_text(found->evidence, "occasion", names[jump->occasion]);
    if (jump->occasion == WHILE_RUNNING) {
        dec_record_say(found,
                       "The target position jumped by %.0f in one cycle, from %.0f to %.0f. The "
                       "step before was %.0f.",
                       size, jump->from, jump->to, fabs(jump->step_before));
        dec_record_hint(
            found,
            "Find what changed the target in the master: a new move without a ramp, a change "
            "of offset or scale, an overflow, or a variable that does not line up with the PDO.");
        return;
    }
    dec_record_say(found,
                   "%s the target position was %.0f and the actual position %.0f: the drive was "
                   "told to jump by %.0f in one cycle.",
                   openings[jump->occasion], jump->to, jump->from, size);
    if (jump->occasion == AT_MODE_CHANGE) {
        dec_record_hint(
            found, "Copy the actual position into the target position in every cycle until the "
                   "drive shows the new mode. Homing changes the actual position.");
    }
}

static void word_actual(dec_record *found, const leap *jump)
{
    double size = dec_distance(jump->from, jump->to);
    dec_record_say(found,
                   "The actual position jumped by %.0f in one cycle, from %.0f to %.0f. The step "
                   "before was %.0f.",
                   size, jump->from, jump->to, fabs(jump->step_before));
    double bits = round(log2(size));
    if (fabs(size - exp2(bits)) <= 2 * (fabs(jump->step_before) + DEC_POSITION_NOISE)) {
        dec_record_say(found, "%s That is the range of a %.0f-bit counter.", found->view.message,
                       bits);
        dec_record_hint(
            found, "The position seems to wrap at the end of the encoder's range. Set the same "
                   "range in the drive (0x607B) and in the master, or keep the axis within it.");
    }
    dec_facts_set_real(found->evidence, "actual", jump->to);
    dec_facts_set_real(found->evidence, "previous_actual", jump->from);
}

static void report(dec_drive *drive, leap *jump)
{
    bool is_target = jump == &memory_of(drive)->target;
    jump->standing = NO_LEAP;
    if (jump->is_obedient) {
        return;
    }
    dec_provisional handle = {0};
    dec_record *found =
        dec_drive_raise(drive, &handle, is_target ? DEC_RULE_SETPOINT_JUMP : DEC_RULE_POSITION_JUMP,
                        jump->occasion, &jump->at.at);
    dec_provisional_end(&handle);
    if (dec_record_is_new(found)) {
        (is_target ? word_target : word_actual)(found, jump);
    }
}

static dec_words words_as_requested(const dec_drive *drive)
{
    dec_words words = drive->checks->words;
    if (drive->requested_mode != DEC_MODE_UNKNOWN && drive->requested_mode != 0) {
        words.mode = drive->requested_mode;
    }
    return words;
}

/* The drive acts on each new target, and the master is not about to end that. */
static bool takes_each_target(const dec_drive *drive)
{
    dec_words requested = words_as_requested(drive);
    bool is_streaming = dec_drive_holds(drive, DEC_WHEN_STREAMS_TARGET) &&
                        dec_drive_meets(drive, DEC_WHEN_STREAMS_TARGET, &requested);
    return (is_streaming || drive->checks->words.mode == DEC_MODE_UNKNOWN) &&
           !dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
}

static bool may_be_homing(const dec_drive *drive, const memory *self)
{
    return dec_drive_holds(drive, DEC_WHEN_HOMING) ||
           dec_drive_holds(drive, DEC_WHEN_HOMING_DONE) ||
           dec_drive_holds(drive, DEC_WHEN_HOMING_BUSY) ||
           dec_mark_is_within(drive, &self->mode_changed, SETTLE_NS);
}

static bool is_watched(const dec_drive *drive, const memory *self, const dec_step *step)
{
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING) && dec_drive_is_reachable(drive);
    if (!runs || step->signal->kind != DEC_QUANTITY_POSITION) {
        return false;
    }
    if (step->signal->role == DEC_ROLE_ACTUAL) {
        return !may_be_homing(drive, self);
    }
    int32_t mode = drive->checks->words.mode;
    /* With no mode known, only a target that was on the move shows that it is a stream. */
    bool is_stream = mode != DEC_MODE_UNKNOWN || self->target.standing == UNJUDGED ||
                     ABS(step->earlier_size) > DEC_POSITION_NOISE;
    return is_stream && dec_signal_counts_in(step->signal, mode) && takes_each_target(drive);
}

static bool is_leap(const dec_drive *drive, const leap *jump, const dec_step *step)
{
    double size = fabs((double)step->size);
    double ordinary = fabs((double)step->earlier_size);
    if (size <= LEAST_LEAP) {
        return false;
    }
    if (dec_axis_now_ns(drive) - jump->stride_ns <= STRIDE_NS) {
        ordinary = MAX(ordinary, jump->stride);
    }
    /* After a pause in the frames, the axis has had longer to move. */
    if (step->elapsed_ns > 2 * step->earlier_elapsed_ns && step->earlier_elapsed_ns > 0) {
        ordinary = MAX(ordinary, DEC_POSITION_NOISE) * (double)step->elapsed_ns /
                   (double)step->earlier_elapsed_ns;
    }
    if (jump->standing != NO_LEAP) {
        ordinary = MAX(ordinary, dec_distance(jump->from, jump->to));
    }
    return size > LEAP_RATIO * ordinary;
}

/* The axis has arrived where it was sent, so its position is not at fault. */
static bool lands_on_target(const dec_drive *drive, const leap *jump)
{
    dec_reading target;
    return dec_read_reference(drive, DEC_QUANTITY_POSITION, drive->checks->words.mode, &target) &&
           dec_distance(jump->to, target.value) * LEAP_RATIO < dec_distance(jump->from, jump->to);
}

static bool goes_after_target(const dec_drive *drive, const leap *jump)
{
    dec_reading target;
    if (!takes_each_target(drive) ||
        !dec_read_reference(drive, DEC_QUANTITY_POSITION, drive->checks->words.mode, &target)) {
        return false;
    }
    double gained = dec_distance(jump->from, target.value) - dec_distance(jump->to, target.value);
    return 2 * gained > dec_distance(jump->from, jump->to);
}

/* A rotary axis goes back to 0 at the end of a turn, or from 0 to the end. */
static bool is_turn_of_rotary_axis(const leap *jump)
{
    bool goes_back = dec_travel(jump->from, jump->to) * jump->step_before < 0;
    return goes_back && MIN(fabs(jump->from), fabs(jump->to)) <=
                            2 * fabs(jump->step_before) + DEC_POSITION_NOISE;
}

static standing judge(const dec_drive *drive, const leap *jump, const dec_step *next)
{
    double size = dec_travel(jump->from, jump->to);
    bool stands_alone = fabs((double)next->size) * LEAP_RATIO <= fabs(size);
    bool is_spike = fabs((double)next->size + size) * LEAP_RATIO <= fabs(size);
    bool is_large = is_beyond_window(drive, jump->from, jump->to, false);
    if (!stands_alone && !is_spike) {
        return is_large ? SUSPECT : NO_LEAP;
    }
    bool is_actual = next->signal->role == DEC_ROLE_ACTUAL;
    if (is_actual && is_turn_of_rotary_axis(jump) &&
        !dec_drive_holds(drive, DEC_WHEN_STREAMS_TARGET)) {
        return NO_LEAP;
    }
    /* Without a mode it may be homing, and a log without times may have been cut. */
    bool is_sure = drive->checks->words.mode != DEC_MODE_UNKNOWN && drive->core->summary.timed &&
                   !dec_core_was_blind(drive->core, &jump->at.at);
    return is_large && is_sure ? CERTAIN : SUSPECT;
}

static void match_leaps(const dec_drive *drive, memory *self, leap *latest)
{
    leap *actual = &self->actual;
    leap *target = &self->target;
    bool stands = latest->standing != NO_LEAP;
    if (latest == actual && stands && lands_on_target(drive, actual)) {
        actual->standing = NO_LEAP;
        target->standing = target->occasion == WHILE_RUNNING ? NO_LEAP : target->standing;
    } else if (latest == target && stands && actual->standing != NO_LEAP &&
               lands_on_target(drive, actual)) {
        /* The master has followed the axis, which is harmless if it was in time. */
        target->standing = NO_LEAP;
        actual->standing = SUSPECT;
    }
}

static void note_stride(const dec_drive *drive, leap *jump, const dec_step *step)
{
    if (step->size != 0 && step->signal->kind == DEC_QUANTITY_POSITION) {
        jump->stride = fabs((double)step->size);
        jump->stride_ns = dec_axis_now_ns(drive);
    }
}

/* The leap was only the first step of a move that goes on in such steps. */
static bool continues_leap(const dec_drive *drive, const leap *jump, const dec_step *step)
{
    double share = (double)step->size / dec_travel(jump->from, jump->to);
    return dec_mark_is_within(drive, &jump->at, STRIDE_NS) && share * LEAP_RATIO > 1;
}

bool dec_jumps_step(dec_drive *drive, const dec_step *step)
{
    memory *self = memory_of(drive);
    leap *jump = step->signal->role == DEC_ROLE_ACTUAL ? &self->actual : &self->target;
    /* Nearly every step ends here. */
    if (jump->standing == NO_LEAP &&
        ABS(step->size) <= MAX(LEAST_LEAP, LEAP_RATIO * ABS(step->earlier_size))) {
        note_stride(drive, jump, step);
        return false;
    }
    if (!is_watched(drive, self, step)) {
        return false;
    }
    if (jump->standing == UNJUDGED) {
        jump->standing = judge(drive, jump, step);
        match_leaps(drive, self, jump);
        return false;
    }
    if (is_leap(drive, jump, step)) {
        *jump = (leap){.standing = UNJUDGED,
                       .occasion = WHILE_RUNNING,
                       .at = dec_mark_now(drive),
                       .from = (int32_t)((uint32_t)step->value - (uint32_t)step->size),
                       .to = step->value,
                       .step_before = (double)step->earlier_size};
        jump->is_obedient = jump == &self->actual && goes_after_target(drive, jump);
        dec_axis_wake_at(drive, jump->at.clock_ns + OUTCOME_NS);
        return true;
    }
    if (jump->standing == CERTAIN && continues_leap(drive, jump, step)) {
        jump->standing = SUSPECT;
    }
    note_stride(drive, jump, step);
    return false;
}

static bool read_positions(const dec_drive *drive, const dec_words *words, dec_reading *target,
                           dec_reading *actual)
{
    return dec_drive_meets(drive, DEC_WHEN_FOLLOWS_TARGET, words) &&
           dec_read_reference(drive, DEC_QUANTITY_POSITION, words->mode, target) &&
           dec_read_actual(drive, DEC_QUANTITY_POSITION, actual) &&
           (actual->sample.by_pdo ||
            dec_core_since(drive->core, &actual->sample.at) <= DEC_PATIENCE_NS);
}

static void note_start(const dec_drive *drive, memory *self, const dec_words *words)
{
    dec_reading target;
    dec_reading actual;
    self->was_far = read_positions(drive, words, &target, &actual) &&
                    is_beyond_window(drive, actual.value, target.value, true);
    self->start = self->was_far ? actual.value : 0;
}

/* The drive begins to follow its target now. `is_sure` is false where that is only likely. */
static void check_start(dec_drive *drive, const dec_words *words, occasion when, bool is_sure)
{
    memory *self = memory_of(drive);
    dec_reading target;
    dec_reading actual;
    if (!read_positions(drive, words, &target, &actual)) {
        return;
    }
    double start = self->was_far ? self->start : actual.value;
    bool is_large = is_beyond_window(drive, start, target.value, true);
    self->was_far = false;
    if (is_large || dec_distance(start, target.value) > LEAST_LEAP) {
        self->target = (leap){.standing = SUSPECT,
                              .occasion = when,
                              .at = dec_mark_now(drive),
                              .from = start,
                              .to = target.value};
    }
    if (is_large && is_sure) {
        report(drive, &self->target);
    }
}

static void check_enable(dec_drive *drive, memory *self, const dec_words *before)
{
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING);
    bool ran = dec_drive_was(drive, before, DEC_TONE_RUNNING);
    if (ran || before->state < 0) {
        return;
    }
    bool asked = dec_drive_holds(drive, DEC_WHEN_ENABLE);
    if (!runs && asked && before->control != drive->words.control) {
        note_start(drive, self, &drive->checks->words);
    }
    /* A drive may trip on the jump before any status word has shown it enabled. */
    bool tripped =
        dec_drive_is(drive, DEC_TONE_FAULT) && dec_drive_was(drive, before, DEC_TONE_READY);
    if (runs || (tripped && asked)) {
        check_start(drive, &drive->checks->words, AT_ENABLE, true);
    }
}

static void check_mode_change(dec_drive *drive, memory *self, const dec_words *before)
{
    const dec_words *words = &drive->checks->words;
    bool is_new_request = drive->requested_mode != self->requested_mode;
    bool is_new_mode = words->mode != before->mode && before->mode != DEC_MODE_UNKNOWN;
    self->requested_mode = drive->requested_mode;
    if (is_new_mode && dec_drive_meets(drive, DEC_WHEN_HOMING_DONE, before)) {
        self->mode_changed = dec_mark_now(drive);
    }
    if (!dec_drive_is(drive, DEC_TONE_RUNNING) ||
        dec_drive_meets(drive, DEC_WHEN_FOLLOWS_TARGET, before)) {
        return;
    }
    if (is_new_mode) {
        /* Where no display confirms the mode, the target may still be on its way in another PDO. */
        bool is_sure = drive->displayed_mode == words->mode ||
                       !dec_bus_describe(drive->model->identity.bus)->has_cob_ids;
        check_start(drive, words, AT_MODE_CHANGE, is_sure);
    } else if (is_new_request && before->mode != DEC_MODE_UNKNOWN) {
        dec_words requested = words_as_requested(drive);
        check_start(drive, &requested, AT_MODE_CHANGE, false);
        note_start(drive, self, &requested);
    }
}

static void await_outcome(dec_drive *drive, leap *jump)
{
    if (jump->standing == NO_LEAP) {
        return;
    }
    bool is_recent = dec_mark_age_ns(drive, &jump->at) < OUTCOME_NS;
    /* A master that stops the axis or changes its mode may let go of the target in the same cycle.
     */
    bool is_void = jump == &memory_of(drive)->target && jump->standing == UNJUDGED &&
                   !takes_each_target(drive);
    bool stands = !is_void && drive->words.state >= 0;
    if (stands && (is_recent ? dec_drive_has_tripped(drive) : jump->standing == CERTAIN)) {
        report(drive, jump);
    } else if (stands && is_recent) {
        dec_axis_wake_at(drive, jump->at.clock_ns + OUTCOME_NS);
    } else {
        jump->standing = NO_LEAP;
    }
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = memory_of(drive);
    check_enable(drive, self, before);
    check_mode_change(drive, self, before);
    if (self->actual.standing != NO_LEAP && may_be_homing(drive, self)) {
        self->actual.standing = NO_LEAP;
    }
    await_outcome(drive, &self->actual);
    await_outcome(drive, &self->target);
}

static void finish(dec_drive *drive)
{
    memory *self = memory_of(drive);
    leap *leaps[] = {&self->actual, &self->target};
    for (size_t i = 0; i < G_N_ELEMENTS(leaps); i++) {
        if (leaps[i]->standing == CERTAIN) {
            report(drive, leaps[i]);
        }
    }
}

const dec_family dec_jump_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check, .finish = finish};
