/* drive.setpoint_gap: a stream of set-points that falters while the axis moves.
 *
 * It does so in two ways. The frames keep coming, but the master's program has missed its turn, so
 * that a value repeats and the next one leaps. Or, where each PDO is a frame of its own, the PDO
 * stays away while the rest of the bus goes on. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>
#include <math.h>

/* At a slower pace, rounding alone makes a value repeat. */
enum { LEAST_STEP = 2 * DEC_POSITION_NOISE };
/* A stream that goes on at its old pace without catching up has stuttered if the stop was this
 * short, and has been a dwell between two moves if it was longer. A guess. */
enum { LONGEST_STUTTER = 5, LONGEST_CATCH_UP = 1000 };
/* A value that comes this many times sooner than a cycle is the same frame, captured twice. */
enum { COPY_RATIO = 4 };
/* The steps around a stutter are alike within this share, which leaves room for acceleration. */
#define PACE_SHARE 0.3

/* One late PDO doubles an interval; a pause is longer than that. */
#define PAUSE_RATIO 2.5
/* The usual interval is the longest of late. Each PDO lets it shrink by this factor. */
#define INTERVAL_DECAY 0.97
enum { INTERVALS_TO_KNOW = 8 };
/* A master that sends only changes is silent between two moves, which takes longer than this many
 * intervals. A guess. */
enum { LONGEST_HICCUP = 10 };

typedef enum {
    FLOWING,
    REPEATING,
    LEAPT /* after a long stop; a new move would go on in such steps, and the old one does not */
} phase;

typedef struct {
    phase phase;
    int64_t pace; /* the step before the repeats */
    unsigned repeats;
    int64_t leap; /* the step after them */
    dec_moment since;
    dec_step told; /* the last step that this file was told of */
} stutter;

typedef struct {
    dec_mark last;      /* the latest set-point */
    bool moving;        /* as of that set-point */
    bool sends_repeats; /* so the master sends in every cycle, and not only on change */
    unsigned intervals;
    double interval_ns;
    dec_provisional found;
} stream;

typedef struct {
    stutter stutter;
    stream stream;
    /* As of the last check, so that a step need not ask the profile. */
    bool takes_setpoints;
    bool takes_positions;
    bool may_pause;
} memory;

static bool is_about(double value, double expected)
{
    return fabs(value - expected) <= PACE_SHARE * fabs(expected);
}

static void report_stutter(dec_drive *drive, const stutter *seen)
{
    dec_provisional handle = {0};
    dec_record *found = dec_drive_raise(drive, &handle, DEC_RULE_SETPOINT_GAP, 0, &seen->since);
    dec_provisional_end(&handle);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The target position was moving by %" PRId64
                       " a cycle, stood still for %u %s, and then moved by %" PRId64 ".",
                       ABS(seen->pace), seen->repeats, seen->repeats == 1 ? "cycle" : "cycles",
                       ABS(seen->leap));
        dec_record_hint(
            found, "The frames kept coming, but the program that makes the set-points missed its "
                   "turn. Run it in the same cycle as the bus, and check its priority.");
        dec_facts_set_text(found->evidence, "reason", "repeat");
        dec_facts_set_integer(found->evidence, "cycles", seen->repeats);
    }
}

/* Whether the two steps before this one were alike. A master whose program is slower than its bus
 * repeats every value, and so never has a pace. */
static bool had_a_pace(const stutter *self, const dec_step *step)
{
    /* A step that was not told has kept the pace of the one before it. */
    bool was_told = self->told.value == step->value && self->told.size == step->earlier_size;
    bool was_steady =
        !was_told || is_about((double)self->told.earlier_size, (double)step->earlier_size);
    bool is_a_copy = step->elapsed_ns * COPY_RATIO < step->earlier_elapsed_ns;
    return ABS(step->earlier_size) > LEAST_STEP && was_steady && !is_a_copy;
}

static phase end_repeats(dec_drive *drive, stutter *self, const dec_step *step)
{
    double pace = (double)self->pace;
    bool catches_up = is_about((double)step->size, pace * (self->repeats + 1));
    self->leap = step->size;
    if (self->repeats > LONGEST_STUTTER) {
        return catches_up ? LEAPT : FLOWING;
    }
    if (catches_up || is_about((double)step->size, pace)) {
        report_stutter(drive, self);
    }
    return FLOWING;
}

static void follow_stutter(dec_drive *drive, stutter *self, const dec_step *step)
{
    if (self->phase == LEAPT) {
        if (is_about((double)step->size, (double)self->pace)) {
            report_stutter(drive, self);
        }
        self->phase = FLOWING;
    } else if (self->phase == REPEATING && step->size != 0) {
        self->phase = end_repeats(drive, self, step);
    } else if (self->phase == REPEATING) {
        self->phase = ++self->repeats <= LONGEST_CATCH_UP ? REPEATING : FLOWING;
    } else if (step->size == 0 && had_a_pace(self, step)) {
        *self = (stutter){.phase = REPEATING,
                          .pace = step->earlier_size,
                          .repeats = 1,
                          .since = drive->core->now};
    }
    self->told = *step;
}

static bool is_overdue(const dec_drive *drive, const stream *self)
{
    bool knows_interval = self->intervals >= INTERVALS_TO_KNOW && self->interval_ns > 0;
    return self->moving && knows_interval &&
           (double)dec_mark_age_ns(drive, &self->last) > PAUSE_RATIO * self->interval_ns;
}

static void word_pause(const dec_drive *drive, const stream *self, bool is_over)
{
    dec_record *found = self->found.record;
    if (found == NULL || !dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "While the axis was moving, no set-point came for %s%s.",
                   is_over ? "" : "at least ", dec_mark_age_text(drive, &self->last).text);
    dec_facts_set_text(found->evidence, "reason", "pause");
    if (drive->core->summary.timed) {
        dec_record_say(found, "%s They had been coming every %s.", found->view.message,
                       dec_duration((int64_t)self->interval_ns).text);
        dec_facts_set_ms(found->evidence, "gap_ms", dec_mark_age_ns(drive, &self->last));
    }
}

static void raise_pause(dec_drive *drive, stream *self)
{
    dec_alarm alarm = {.rule = DEC_RULE_SETPOINT_GAP,
                       .device = drive->model,
                       .axis = &drive->view,
                       .key = 1,
                       .at = self->last.at,
                       .absent_since = self->last.at};
    dec_record_lasts(dec_provisional_raise(&self->found, drive->core, &alarm), INT64_MAX);
    self->moving = false;
    word_pause(drive, self, false);
}

static void end_pause(const dec_drive *drive, stream *self, bool has_resumed)
{
    if (self->found.record != NULL) {
        word_pause(drive, self, has_resumed);
        dec_provisional_end(&self->found);
    }
}

static void follow_stream(dec_drive *drive, stream *self, const dec_step *step)
{
    dec_mark now = dec_mark_now(drive);
    double elapsed_ns = (double)(now.clock_ns - self->last.clock_ns);
    bool is_position = step->signal->kind == DEC_QUANTITY_POSITION;
    bool is_late =
        self->intervals >= INTERVALS_TO_KNOW && elapsed_ns > PAUSE_RATIO * self->interval_ns;
    if (is_late && !step->is_first && is_overdue(drive, self)) {
        bool keeps_direction = is_position && step->size * step->earlier_size > 0;
        if (self->sends_repeats ||
            (keeps_direction && elapsed_ns <= LONGEST_HICCUP * self->interval_ns)) {
            raise_pause(drive, self);
        }
    }
    end_pause(drive, self, true);
    if (self->last.at.frame != 0 && !is_late) {
        self->interval_ns = MAX(elapsed_ns, INTERVAL_DECAY * self->interval_ns);
        self->intervals = MIN(self->intervals + 1, (unsigned)INTERVALS_TO_KNOW);
    } else {
        /* The master may have changed its cycle, so it is learned again. */
        self->interval_ns = 0;
        self->intervals = 0;
    }
    self->last = now;
    self->moving = is_position ? ABS(step->size) > DEC_POSITION_NOISE : step->value != 0;
}

bool dec_gaps_step(dec_drive *drive, const dec_step *step)
{
    memory *self = drive->checks->memories[DEC_FAMILY_GAPS];
    const dec_signal *signal = step->signal;
    if (signal->role != DEC_ROLE_REFERENCE) {
        return false;
    }
    int32_t mode = drive->checks->words.mode;
    if (!dec_signal_counts_in(signal, mode)) {
        self->stutter.told = self->stutter.told.signal == signal ? *step : self->stutter.told;
        return self->may_pause;
    }
    bool is_position = signal->kind == DEC_QUANTITY_POSITION;
    bool streams = is_position ? self->takes_positions : self->takes_setpoints;
    self->stream.sends_repeats |= step->size == 0;
    if (streams && self->may_pause) {
        follow_stream(drive, &self->stream, step);
    }
    /* A target that has a pace is a stream, whether or not the mode is known. */
    bool may_stream = mode == DEC_MODE_UNKNOWN && dec_drive_is(drive, DEC_TONE_RUNNING);
    if (is_position && (streams || may_stream)) {
        follow_stutter(drive, &self->stutter, step);
    } else if (is_position) {
        self->stutter = (stutter){.phase = FLOWING, .told = *step};
    }
    return self->stutter.phase != FLOWING || self->may_pause;
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_GAPS];
    bool took_positions = self->takes_positions;
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING) && drive->model->operational;
    self->may_pause = dec_bus_describe(drive->model->identity.bus)->has_cob_ids;
    self->takes_setpoints = runs && dec_drive_holds(drive, DEC_WHEN_CYCLIC) &&
                            !dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
    self->takes_positions =
        self->takes_setpoints && dec_drive_holds(drive, DEC_WHEN_STREAMS_TARGET);
    stream *flow = &self->stream;
    if (flow->last.at.frame == 0) {
        return;
    }
    bool goes_on = self->takes_setpoints && self->takes_positions == took_positions &&
                   before->mode == drive->checks->words.mode;
    bool trips = dec_drive_has_tripped(drive) && dec_drive_was(drive, before, DEC_TONE_RUNNING);
    if (is_overdue(drive, flow) && (trips || (goes_on && flow->sends_repeats))) {
        raise_pause(drive, flow);
    }
    if (!goes_on) {
        end_pause(drive, flow, false);
        *flow = (stream){.sends_repeats = flow->sends_repeats};
    }
}

const dec_family dec_gap_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check};
