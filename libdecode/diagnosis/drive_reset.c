/* drive.reset_failed and drive.reset_without_edge. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>

/* A capture may end soon after a reset: a fault that is seen this long after it has survived. A
 * guess; drives in real logs leave the fault state within a few milliseconds. */
#define RESET_TIME_NS (100 * DEC_NS_PER_MS)

typedef struct {
    dec_hold failed; /* from the first attempt in this fault */
    dec_hold held;
    dec_explanation ignored; /* why the drive cannot have heard any attempt so far */
    int64_t ignored_control;
    bool high; /* the reset bit, as the drive has seen it */
} memory;

static void report_failed(dec_drive *drive, memory *self)
{
    const dec_mark *edge = &self->failed.since;
    dec_record *found =
        dec_hold_raise(drive, &self->failed, DEC_RULE_RESET_FAILED, self->ignored.reason != NULL);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_sample status;
    dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status);
    bool is_timed = drive->core->summary.timed && dec_moment_after(&status.at, &edge->at);
    dec_duration_text later = is_timed ? dec_duration(status.at.clock_ns - edge->at.clock_ns)
                                       : dec_mark_age_text(drive, edge);
    dec_record_say(found, "The reset bit rose, and %s later the drive was still in fault.",
                   later.text);
    dec_facts_set_frame(found->evidence, "status_frame", &status.at);
    if (self->ignored.reason != NULL) {
        dec_facts_set_code(found->evidence, "control_word", self->ignored_control);
        dec_record_explain(found, drive, &self->ignored);
    }
}

/* Whether the master tries to reset the fault now, whether or not the drive can hear it. */
static bool is_attempt(const dec_drive *drive, memory *self, bool rose)
{
    if (rose) {
        self->ignored = (dec_explanation){0};
        return true;
    }
    if (self->failed.state != DEC_HOLD_CLEAR || !dec_drive_hears_control(drive)) {
        return false;
    }
    self->ignored = dec_drive_explain(drive, DEC_REASON_RESET_FAILED);
    self->ignored_control = drive->words.control;
    return self->ignored.reason != NULL;
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_RESET];
    bool high = dec_drive_hears_control(drive) && dec_drive_holds(drive, DEC_WHEN_RESET);
    /* A bit that is high in the first cyclic word may have been so for any time. */
    bool rose = high && !self->high && (before->control >= 0 || !drive->control_by_pdo);
    self->high = high;
    if (!dec_drive_is(drive, DEC_TONE_FAULT)) {
        dec_hold_obeyed(drive, &self->failed);
        dec_hold_end(&self->held);
        return;
    }
    if (rose && self->ignored.reason != NULL) {
        /* This is the first attempt that counts. */
        dec_hold_end(&self->failed);
    }
    bool tried = is_attempt(drive, self, rose) || self->failed.state != DEC_HOLD_CLEAR;
    if (dec_hold_expires(drive, &self->failed, tried, DEC_PATIENCE_NS, DEC_ROLE_STATUS_WORD)) {
        report_failed(drive, self);
    }
    if (dec_hold_expires(drive, &self->held, high && !tried, DEC_PATIENCE_NS,
                         DEC_ROLE_STATUS_WORD)) {
        dec_record *found = dec_hold_raise(drive, &self->held, DEC_RULE_RESET_WITHOUT_EDGE, 0);
        if (dec_record_is_new(found)) {
            dec_record_say(found,
                           "The reset bit is held high (control word 0x%04" PRIX64 "), with no "
                           "rising edge since the fault began.",
                           (uint64_t)drive->words.control);
        }
    }
}

static void finish(dec_drive *drive)
{
    memory *self = drive->checks->memories[DEC_FAMILY_RESET];
    dec_sample status;
    if (self->failed.state == DEC_HOLD_WAITING &&
        dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) &&
        status.at.clock_ns - self->failed.since.at.clock_ns >= RESET_TIME_NS) {
        report_failed(drive, self);
    }
}

const dec_family dec_reset_family = {
    .memory_size = sizeof(memory), .check = check, .finish = finish};
