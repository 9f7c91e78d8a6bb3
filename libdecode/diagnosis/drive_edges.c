/* drive.stale_target: each new-setpoint edge comes just before its target, so that the axis always
 * makes the move before.
 *
 * A master that loads the next target as soon as the drive has taken one looks much the same. Two
 * things tell the fault from it: the first edge of the series had no new target to take, or the
 * targets change while the edge's bit is still high. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

/* A target that a program writes right after the edge is on the bus within a few cycles. A guess.
 */
#define JUST_AFTER_NS (200 * DEC_NS_PER_MS)
/* One late target is drive.not_moving's. A series with only the weaker sign has to be longer. */
enum { SERIES_AFTER_EMPTY_EDGE = 2, SERIES_UNDER_HIGH_BIT = 3 };

typedef enum {
    NO_EDGE,
    WATCHING,    /* for a target that comes just after the edge */
    LATE_TARGET, /* one did */
    IN_TIME      /* none did */
} phase;

typedef struct {
    phase phase;
    dec_mark edge;
    double taken;     /* the target at the edge */
    double late;      /* the one that came after it */
    bool drive_acted; /* a status word came between the two */

    unsigned series;
    bool began_empty;
    unsigned under_high_bit;
    dec_moment first_edge;
    double first_taken;
    double first_late;
    dec_provisional found;
} memory;

static bool read_target(const dec_drive *drive, dec_reading *out)
{
    return dec_read_reference(drive, DEC_QUANTITY_POSITION, drive->checks->words.mode, out);
}

/* A synchronous RPDO that follows the edge within one SYNC period still counts. Where the axis has
 * gone tells best which target the drive took. */
static bool took_the_old_target(const dec_drive *drive, const memory *self)
{
    dec_reading position;
    bool can_see = dec_read_actual(drive, DEC_QUANTITY_POSITION, &position) &&
                   dec_moment_after(&position.sample.at, &self->edge.at) &&
                   !dec_drive_holds(drive, DEC_WHEN_RELATIVE_TARGET);
    if (!can_see) {
        return self->drive_acted;
    }
    double from_old = dec_distance(position.value, self->taken);
    return self->drive_acted ? from_old < dec_distance(position.value, self->late)
                             : from_old <= DEC_POSITION_NOISE;
}

static void report(dec_drive *drive, memory *self)
{
    dec_record *found =
        dec_drive_raise(drive, &self->found, DEC_RULE_STALE_TARGET, 0, &self->first_edge);
    if (dec_record_is_new(found)) {
        dec_record_say(
            found,
            "Move after move, the new-setpoint edge comes just before its target, so the drive "
            "goes to the target before. At the first edge it took %.0f, and %.0f came too late.",
            self->first_taken, self->first_late);
        dec_facts_set_real(found->evidence, "taken", self->first_taken);
        dec_facts_set_real(found->evidence, "target", self->first_late);
    }
}

/* The move of the last edge is over. */
static void close_move(dec_drive *drive, memory *self)
{
    if (self->phase != LATE_TARGET || !took_the_old_target(drive, self)) {
        self->series = self->under_high_bit = 0;
        dec_provisional_end(&self->found);
        return;
    }
    if (self->series++ == 0) {
        self->first_edge = self->edge.at;
        self->first_taken = self->taken;
        self->first_late = self->late;
    }
    bool is_stale = (self->began_empty && self->series >= SERIES_AFTER_EMPTY_EDGE) ||
                    self->under_high_bit >= SERIES_UNDER_HIGH_BIT;
    if (is_stale && self->found.record == NULL) {
        report(drive, self);
    }
}

static void take_edge(dec_drive *drive, memory *self)
{
    dec_reading target;
    dec_reading position;
    /* A target that has never been sent is 0. */
    double value = read_target(drive, &target) ? target.value : 0;
    bool is_there = dec_read_actual(drive, DEC_QUANTITY_POSITION, &position) &&
                    dec_distance(position.value, value) <= DEC_POSITION_NOISE;
    close_move(drive, self);
    if (self->series == 0) {
        self->began_empty = is_there || value == self->taken;
    }
    self->phase = WATCHING;
    self->edge = dec_mark_now(drive);
    self->taken = value;
}

static void watch_target(dec_drive *drive, memory *self)
{
    dec_reading target;
    dec_sample status;
    if (!dec_mark_is_within(drive, &self->edge, JUST_AFTER_NS)) {
        self->phase = IN_TIME;
    } else if (read_target(drive, &target) && target.value != self->taken) {
        self->phase = LATE_TARGET;
        self->late = target.value;
        self->under_high_bit += dec_drive_holds(drive, DEC_WHEN_NEW_TARGET);
        self->drive_acted =
            !drive->control_by_pdo || (dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) &&
                                       dec_moment_after(&status.at, &self->edge.at));
    } else {
        dec_model_resample(drive->model, DEC_OUTPUT, NULL);
    }
}

static void finish(dec_drive *drive)
{
    memory *self = drive->checks->memories[DEC_FAMILY_EDGES];
    if (self->phase != NO_EDGE) {
        close_move(drive, self);
        dec_provisional_end(&self->found);
        *self = (memory){.taken = self->taken};
    }
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_EDGES];
    if (!dec_drive_holds(drive, DEC_WHEN_LATCHES_TARGET) ||
        !dec_drive_is(drive, DEC_TONE_RUNNING)) {
        finish(drive);
        return;
    }
    bool rose = before->control >= 0 && dec_drive_holds(drive, DEC_WHEN_NEW_TARGET) &&
                !dec_drive_meets(drive, DEC_WHEN_NEW_TARGET, before);
    if (rose) {
        take_edge(drive, self);
    }
    if (self->phase == WATCHING) {
        watch_target(drive, self);
    }
}

const dec_family dec_edge_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check, .finish = finish};
