/* drive.homing_failed. The status bits may be left from an earlier attempt, so only what the drive
 * shows after it has taken up this one is believed. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>

typedef enum {
    IDLE,
    ASKED,     /* the master has started it, and the drive has not shown that yet */
    SEARCHING, /* the drive has */
    CONCLUDED, /* it has succeeded or failed, and the master still holds the start bit */
    ABANDONED  /* the start bit fell first; some drives go on all the same */
} phase;

typedef enum { KEY_ERROR, KEY_INTERRUPTED } key;

typedef struct {
    phase phase;
    dec_mark started;
    dec_hold old_error; /* the error bit was set before the start, and stays set */
    dec_provisional found;
} memory;

static void report_error(dec_drive *drive, memory *self)
{
    dec_provisional_withdraw(&self->found);
    dec_record *found =
        dec_drive_raise(drive, &self->found, DEC_RULE_HOMING_FAILED, KEY_ERROR, NULL);
    dec_record_set_severity(found, DEC_SEVERITY_WARNING);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The drive reports a homing error (status word 0x%04" PRIX64
                       "), %s after homing started.",
                       (uint64_t)drive->words.status,
                       dec_mark_age_text(drive, &self->started).text);
        dec_facts_set_text(found->evidence, "reason", "error");
        dec_facts_set_frame(found->evidence, "start_frame", &self->started.at);
    }
}

static void report_interrupted(dec_drive *drive, memory *self)
{
    dec_record *found =
        dec_drive_raise(drive, &self->found, DEC_RULE_HOMING_FAILED, KEY_INTERRUPTED, NULL);
    dec_record_lasts(found, drive->core->now.clock_ns);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "Homing was ended after %s (control word 0x%04" PRIX64
                       "), before the drive had found its home.",
                       dec_mark_age_text(drive, &self->started).text,
                       (uint64_t)drive->words.control);
        dec_record_hint(found,
                        "The axis is not homed. If the master gave up, check that the axis can "
                        "reach the switch or index pulse of the homing method in that time.");
        dec_facts_set_text(found->evidence, "reason", "interrupted");
        dec_facts_set_frame(found->evidence, "start_frame", &self->started.at);
    }
}

/* A master that polls may have ended a homing that had succeeded unseen. */
static bool sees_the_outcome(const dec_drive *drive)
{
    dec_sample status;
    return dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) &&
           (status.by_pdo ||
            dec_core_apart(drive->core, &status.at, &drive->core->now) <= DEC_PATIENCE_NS / 2);
}

static phase follow_start(dec_drive *drive, memory *self, bool asked, bool error_rose)
{
    bool has_error = dec_drive_holds(drive, DEC_WHEN_HOMING_ERROR);
    bool error_stays = dec_hold_expires(drive, &self->old_error, asked && has_error,
                                        DEC_PATIENCE_NS, DEC_ROLE_STATUS_WORD);
    if (error_rose || error_stays) {
        dec_hold_end(&self->old_error);
        report_error(drive, self);
        return CONCLUDED;
    }
    if (!asked) {
        return IDLE;
    }
    return dec_drive_holds(drive, DEC_WHEN_HOMING_BUSY) ? SEARCHING : ASKED;
}

static phase follow_search(dec_drive *drive, memory *self, bool asked, bool error_rose)
{
    if (error_rose) {
        report_error(drive, self);
        return CONCLUDED;
    }
    if (dec_drive_holds(drive, DEC_WHEN_HOMING_DONE)) {
        dec_provisional_withdraw(&self->found);
        return CONCLUDED;
    }
    if (asked || self->phase == ABANDONED) {
        return self->phase;
    }
    /* A drive that has stopped running by itself has a finding of its own. */
    if (!dec_drive_is(drive, DEC_TONE_RUNNING) || !sees_the_outcome(drive)) {
        return IDLE;
    }
    report_interrupted(drive, self);
    return ABANDONED;
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_HOMING];
    bool asked = dec_drive_holds(drive, DEC_WHEN_HOMING) && dec_drive_hears_control(drive);
    if (asked && (self->phase == IDLE || self->phase == ABANDONED)) {
        dec_provisional_uphold(&self->found);
        self->phase = ASKED;
        self->started = dec_mark_now(drive);
    }
    if (self->phase == IDLE) {
        return;
    }
    dec_words earlier = drive->checks->words;
    earlier.status = before->status;
    bool error_rose = dec_drive_holds(drive, DEC_WHEN_HOMING_ERROR) &&
                      !dec_drive_meets(drive, DEC_WHEN_HOMING_ERROR, &earlier);
    if (self->phase == ASKED) {
        self->phase = follow_start(drive, self, asked, error_rose);
    } else if (self->phase != CONCLUDED) {
        self->phase = follow_search(drive, self, asked, error_rose);
    } else if (!asked) {
        dec_provisional_end(&self->found);
        self->phase = IDLE;
    }
}

const dec_family dec_homing_family = {.memory_size = sizeof(memory), .check = check};
