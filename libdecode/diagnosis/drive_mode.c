/* drive.mode_not_accepted. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>

typedef struct {
    dec_hold hold;
    int32_t requested; /* the mode that it waits for */
} memory;

static const char *mode_title(const dec_drive *drive, int32_t mode)
{
    const dec_term *term = dec_profile_mode(drive->view.profile, mode);
    return term != NULL ? term->title : "Manufacturer's mode";
}

static bool awaits_mode(const dec_drive *drive)
{
    int32_t requested = drive->requested_mode;
    int32_t displayed = drive->displayed_mode;
    /* Mode 0 asks for no change. */
    if (requested == displayed || requested == 0 || requested == DEC_MODE_UNKNOWN ||
        displayed == DEC_MODE_UNKNOWN) {
        return false;
    }
    /* Some drives show no mode until they are enabled. */
    bool should_show = displayed != 0 || dec_drive_holds(drive, DEC_WHEN_ENABLE);
    return should_show && dec_drive_is_reachable(drive) && !dec_drive_is(drive, DEC_TONE_FAULT);
}

static void report(dec_drive *drive, memory *self)
{
    int32_t requested = drive->requested_mode;
    int32_t displayed = drive->displayed_mode;
    self->requested = requested;
    dec_record *found =
        dec_hold_raise(drive, &self->hold, DEC_RULE_MODE_NOT_ACCEPTED, (uint8_t)requested);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found,
                   "The master asks for mode %" PRId32 " (%s), and after %s the drive "
                   "still shows mode %" PRId32 " (%s).",
                   requested, mode_title(drive, requested),
                   dec_mark_age_text(drive, &self->hold.since).text, displayed,
                   mode_title(drive, displayed));
    dec_facts_set_integer(found->evidence, "requested", requested);
    dec_facts_set_integer(found->evidence, "displayed", displayed);
    dec_facts_set_null(found->evidence, "delay_ms");
    dec_explanation why = dec_drive_explain(drive, DEC_REASON_MODE_NOT_ACCEPTED);
    dec_record_explain(found, drive, &why);
}

static void note_acceptance(const dec_drive *drive, const dec_hold *hold)
{
    dec_record *found = hold->found.record;
    if (found == NULL || !dec_record_is_new(found)) {
        return;
    }
    int64_t delay_ns = dec_mark_age_ns(drive, &hold->since);
    dec_facts_set_ms(found->evidence, "delay_ms", delay_ns);
    dec_record_say(found, "%s It took the mode after %s.", found->view.message,
                   dec_duration(delay_ns).text);
    if (dec_facts_find(found->evidence, "reason") == NULL) {
        dec_record_hint(found, "Let the master wait for the mode display before it goes on, and "
                               "check whether the drive changes mode only while disabled.");
    }
}

static void check(dec_drive *drive, const dec_words *before G_GNUC_UNUSED)
{
    memory *self = drive->checks->memories[DEC_FAMILY_MODE];
    if (self->hold.state == DEC_HOLD_EXPIRED && drive->displayed_mode == self->requested) {
        note_acceptance(drive, &self->hold);
        dec_hold_obeyed(drive, &self->hold);
    }
    if (dec_hold_expires(drive, &self->hold, awaits_mode(drive), DEC_PATIENCE_NS,
                         DEC_ROLE_MODE_DISPLAY)) {
        report(drive, self);
    }
}

const dec_family dec_mode_family = {.memory_size = sizeof(memory), .check = check};
