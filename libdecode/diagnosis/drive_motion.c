/* drive.not_moving: did the motion follow the demand?
 *
 * References and actual values change in every cycle, so they are looked at by the clock, a few
 * times a second. Each look asks three things: has the axis moved since the last one, does a
 * reference ask it to (drive_demand.c), and does the profile know a reason why it should not? The
 * same answer has to stand for a while before it is a finding, and longer when there is no reason.
 */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_demand.h"

#include <math.h>

#define LOOK_EVERY_NS (DEC_PATIENCE_NS / 4)
/* An axis that is under way needs fewer looks, which keeps their cost small beside the frames'. */
#define GLANCE_EVERY_NS (DEC_PATIENCE_NS / 2)
/* With no reason to show, the wait allows for a start delay or a slow magnetisation. A guess. */
#define UNEXPLAINED_NS (2 * DEC_NS_PER_S)

/* An axis is still below this share of its speed demand, unless the speed has risen by the smaller
 * share since the wait began, as on a ramp of many minutes. */
#define STILL_SHARE 0.02
#define CREEP_SHARE 0.002
/* Not even a fine encoder wanders further, in increments. A guess. */
enum { MOST_NOISE = 200 };

typedef struct {
    bool running;
    bool has_moved; /* since it was enabled */
    int64_t next_look_ns;
    uint64_t looked_frame;
    dec_moment anchored; /* where the position was `anchor`; it has not left there since */
    double anchor;
    dec_targets targets;
    dec_hold still;
    dec_provisional counted;  /* its last finding in a log without times, until the axis moves */
    const dec_reason *reason; /* that `still` waits on */
    double speed_at_start;    /* of that wait */
} memory;

/* What one look has found. */
typedef struct {
    dec_demand demand;
    dec_reading witness; /* the actual value that shows the axis standing */
    dec_explanation why;
} stillness;

static const dec_reason unexplained = {
    .evidence = "unknown",
    .text = "Its words show no reason.",
    .hint = "Switch the drive off before you look at the machine: it may start at any moment. Then "
            "check the brake, "
            "the motor cable, the drive's limits and the source of its reference."};

static bool read_position(const dec_drive *drive, dec_reading *out)
{
    return dec_read_actual(drive, DEC_QUANTITY_POSITION, out) ||
           dec_read_actual(drive, DEC_QUANTITY_INCREMENTS, out);
}

static void set_anchor(const dec_drive *drive, memory *self, const dec_reading *position)
{
    dec_targets_anchor(drive, &self->targets, self->anchored.frame == 0 ? position : NULL);
    self->anchor = position->value;
    self->anchored = position->sample.at;
}

static bool position_moved(const dec_drive *drive, memory *self, const dec_reading *position)
{
    if (self->anchored.frame == 0) {
        set_anchor(drive, self, position);
        return false;
    }
    double moved = dec_distance(self->anchor, position->value);
    /* A fine encoder is noisier, and its moves are longer. */
    bool may_be_noise =
        moved <= MOST_NOISE && moved <= CREEP_SHARE * dec_targets_remaining(drive, position);
    if (moved <= DEC_POSITION_NOISE || may_be_noise) {
        return false;
    }
    set_anchor(drive, self, position);
    return true;
}

static bool is_alike(const dec_reading *speed, const dec_demand *demand)
{
    const dec_signal *asked = demand->reference.signal;
    return asked != NULL && strcmp(speed->signal->quantity, asked->quantity) == 0;
}

/* A position shows small motion best, so another kind of speed is asked only where there is none.
 */
static bool read_speed(const dec_drive *drive, const dec_demand *demand, bool has_position,
                       dec_reading *out)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        bool is_speed = signal->role == DEC_ROLE_ACTUAL && signal->kind == DEC_QUANTITY_SPEED;
        if (is_speed && dec_read_signal(drive, i, out) && is_alike(out, demand)) {
            return true;
        }
    }
    return !has_position && dec_read_actual(drive, DEC_QUANTITY_SPEED, out);
}

static bool speed_shows_motion(const memory *self, const dec_reading *speed,
                               const dec_demand *demand)
{
    double asked = is_alike(speed, demand) ? fabs(demand->reference.value) : 0;
    bool creeps = self->still.state == DEC_HOLD_WAITING && self->reason == &unexplained &&
                  fabs(speed->value) > self->speed_at_start + CREEP_SHARE * asked;
    return fabs(speed->value) > STILL_SHARE * asked || creeps;
}

static dec_explanation explain(const dec_drive *drive, const memory *self, const dec_demand *demand)
{
    if (demand->missed_edge != NULL) {
        return (dec_explanation){.reason = demand->missed_edge};
    }
    dec_explanation why =
        dec_drive_explain_stillness(drive, demand->reference.signal, demand->heading);
    if (why.reason != NULL) {
        bool is_pause = why.reason->from_start && self->has_moved;
        return is_pause ? (dec_explanation){0} : why;
    }
    return (dec_explanation){.reason = demand->is_plain ? &unexplained : NULL};
}

typedef enum { MOVING, AT_REST, HELD } verdict;

static verdict observe(const dec_drive *drive, memory *self, stillness *out)
{
    dec_reading position;
    dec_reading speed;
    bool has_position = read_position(drive, &position);
    if (has_position && position_moved(drive, self, &position)) {
        return MOVING;
    }
    const dec_reading *seen = has_position ? &position : NULL;
    for (size_t next = 0; dec_demand_next(drive, &self->targets, seen, &next, &out->demand);) {
        bool has_speed = read_speed(drive, &out->demand, has_position, &speed);
        if (has_speed && speed_shows_motion(self, &speed, &out->demand)) {
            return MOVING;
        }
        out->why =
            has_speed || has_position ? explain(drive, self, &out->demand) : (dec_explanation){0};
        if (out->why.reason != NULL) {
            out->witness = has_speed ? speed : position;
            return HELD;
        }
    }
    return AT_REST;
}

static void report(dec_drive *drive, memory *self, const stillness *seen)
{
    uint64_t key = (uint64_t)seen->why.object << 32 | g_str_hash(seen->why.reason->evidence);
    dec_record *found = dec_hold_raise(drive, &self->still, DEC_RULE_NOT_MOVING, key);
    if (!drive->core->summary.timed) {
        self->counted = self->still.found;
    }
    if (!dec_record_is_new(found)) {
        return;
    }
    const dec_reading *reference = &seen->demand.reference;
    g_autoptr(GString) text = g_string_new("The drive is enabled and has a demand (");
    if (reference->signal != NULL) {
        dec_reading_append(drive, reference, text);
    } else {
        g_string_append(text, "homing");
    }
    g_string_append(text, "), but stands still (");
    dec_reading_append(drive, &seen->witness, text);
    dec_record_say(found, "%s).", text->str);
    dec_record_explain(found, drive, &seen->why);
    if (reference->signal != NULL) {
        dec_facts_set_real(found->evidence, "reference", reference->value);
    }
    dec_facts_set_real(found->evidence, "actual", seen->witness.value);
    if (self->targets.edge.frame != 0) {
        dec_facts_set_frame(found->evidence, "edge_frame", &self->targets.edge);
    }
}

/* A value that was last seen before the wait began shows nothing about it. */
static bool is_fresh(const dec_drive *drive, const memory *self, const dec_reading *witness,
                     int64_t wait_ns)
{
    const dec_moment *seen = &witness->sample.at;
    const dec_moment *since = &self->still.since.at;
    bool is_late = drive->core->summary.timed ? seen->clock_ns >= since->clock_ns + wait_ns / 2
                                              : dec_moment_after(seen, since);
    bool is_second =
        witness->signal->kind == DEC_QUANTITY_SPEED || dec_moment_after(seen, &self->anchored);
    return dec_sample_stays_true(drive, &witness->sample) || (is_late && is_second);
}

static verdict look(dec_drive *drive, memory *self)
{
    stillness seen;
    verdict found = observe(drive, self, &seen);
    if (found == MOVING) {
        self->has_moved = true;
        dec_targets_moved(drive, &self->targets);
        dec_hold_obeyed(drive, &self->still);
        dec_provisional_withdraw(&self->counted);
    } else if (found == AT_REST || seen.why.reason != self->reason) {
        dec_hold_end(&self->still);
    }
    if (found != HELD) {
        return found;
    }
    int64_t wait_ns = seen.why.reason == &unexplained ? UNEXPLAINED_NS : DEC_PATIENCE_NS;
    bool begins = self->still.state == DEC_HOLD_CLEAR;
    self->reason = seen.why.reason;
    if (begins) {
        self->speed_at_start = fabs(seen.witness.value);
    }
    if ((begins || is_fresh(drive, self, &seen.witness, wait_ns)) &&
        dec_hold_expires(drive, &self->still, true, wait_ns, DEC_ROLE_NONE)) {
        report(drive, self, &seen);
    }
    return found;
}

/* An axis that is held back trips on its following error, often long before the wait is over. A
 * limit at zero needs no wait to be sure of; any other reason has to have been seen before. */
static void look_at_trip(dec_drive *drive, memory *self)
{
    stillness seen;
    if (self->still.state == DEC_HOLD_EXPIRED || observe(drive, self, &seen) != HELD) {
        return;
    }
    bool was_waiting = self->still.state == DEC_HOLD_WAITING && self->reason != &unexplained;
    if (seen.why.reason->test == DEC_TEST_ZERO ||
        (was_waiting && seen.why.reason == self->reason)) {
        self->still.since = was_waiting ? self->still.since : dec_mark_now(drive);
        self->reason = seen.why.reason;
        report(drive, self, &seen);
    }
}

bool dec_motion_is_at_rest(const dec_drive *drive)
{
    /* A copy, so that asking changes nothing. */
    memory self = *(const memory *)drive->checks->memories[DEC_FAMILY_MOTION];
    stillness seen;
    dec_reading actual;
    bool shows_rest =
        read_position(drive, &actual)
            ? self.anchored.frame != 0
            : dec_read_actual(drive, DEC_QUANTITY_SPEED, &actual) && actual.value == 0;
    return shows_rest && observe(drive, &self, &seen) == AT_REST;
}

static void look_when_due(dec_drive *drive, memory *self)
{
    int64_t now_ns = dec_axis_now_ns(drive);
    if (now_ns >= self->next_look_ns) {
        verdict found = look(drive, self);
        bool is_waiting = self->still.state == DEC_HOLD_WAITING &&
                          dec_mark_age_ns(drive, &self->still.since) < UNEXPLAINED_NS;
        if (self->looked_frame == drive->core->now.frame && !is_waiting) {
            /* The bus is silent: the next data, and not the clock, prompts the next look. */
            dec_model_resample(drive->model, DEC_OUTPUT, NULL);
            dec_model_resample(drive->model, DEC_INPUT, NULL);
            return;
        }
        self->looked_frame = drive->core->now.frame;
        self->next_look_ns = now_ns + (found == MOVING ? GLANCE_EVERY_NS : LOOK_EVERY_NS);
    }
    dec_axis_wake_at(drive, self->next_look_ns);
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_MOTION];
    bool running = dec_drive_is(drive, DEC_TONE_RUNNING) && dec_drive_is_reachable(drive);
    if (self->running && before->status != drive->words.status && dec_drive_has_tripped(drive)) {
        /* The reasons are asked of the words as they were while it ran. */
        dec_words now = drive->checks->words;
        drive->checks->words.status = before->status;
        drive->checks->words.state = before->state;
        look_at_trip(drive, self);
        drive->checks->words = now;
    }
    if (running != self->running) {
        dec_hold_end(&self->still);
        *self = (memory){
            .running = running, .targets = self->targets, .next_look_ns = dec_axis_now_ns(drive)};
        dec_targets_restart(&self->targets,
                            before->state < 0 || dec_drive_was(drive, before, DEC_TONE_RUNNING));
    }
    if (running) {
        dec_targets_follow(drive, &self->targets, before);
        look_when_due(drive, self);
    }
}

const dec_family dec_motion_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check};
