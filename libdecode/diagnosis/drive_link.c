/* drive.comm_timeout: the supervision that a drive adds to that of its bus. */
#include "diagnosis/drive_checks.h"

#include <inttypes.h>

enum { KEY_OUTPUTS, KEY_TOGGLE, KEY_MIRROR, KEY_ERROR_BIT };

struct dec_link_memory {
    dec_gap outputs;
    dec_gap toggle;
    dec_gap mirror;
    dec_moment toggled;
    dec_moment unmirrored;
    dec_hold error_bit;
};

dec_link_memory *dec_link_memory_new(void)
{
    return g_new0(dec_link_memory, 1);
}

static void word_gap(const dec_gap *gap, void *owner G_GNUC_UNUSED)
{
    static const struct {
        const char *what;
        const char *hint;
    } texts[] = {
        [KEY_OUTPUTS] = {"No process data came", NULL},
        [KEY_TOGGLE] = {"The master did not toggle the watchdog bit of the control word",
                        "Toggle the bit in the master's cyclic program, or turn off the drive's "
                        "fieldbus watchdog."},
        [KEY_MIRROR] =
            {"The status word did not mirror the watchdog bit",
             "Check that the data valid bit is set and that the drive's application runs."},
    };
    uint64_t key = gap->record->alarm.key;
    dec_record_say(gap->record, "%s for %s; the drive allows %s%s.%s", texts[key].what,
                   dec_duration(gap->gap_ns).text, dec_duration(gap->limit_ns).text,
                   gap->limit_source < DEC_SOURCE_FILE ? " by default" : "",
                   gap->confirmed ? " The drive reports the time-out." : "");
    if (texts[key].hint != NULL) {
        dec_record_hint(gap->record, "%s", texts[key].hint);
    }
}

/* Opens `gap` when nothing has happened since `last` for the limit; frame 0 ends the watch. */
static void supervise(dec_drive *drive, dec_gap *gap, uint64_t key, dec_limit_kind kind,
                      const dec_moment *last)
{
    if (gap->open && last->frame != gap->since.frame) {
        dec_gap_close(gap);
    }
    if (gap->open || last->frame == 0) {
        return;
    }
    dec_source source = DEC_SOURCE_UNKNOWN;
    int64_t limit_ns = (int64_t)(dec_drive_limit(drive, kind, &source) * DEC_NS_PER_MS);
    /* Less than any drive allows: it is off, or the object is not of the type assumed. */
    if (limit_ns < DEC_NS_PER_MS) {
        return;
    }
    if (dec_core_since(drive->core, last) <= limit_ns) {
        dec_checks_wake_at(drive, last->clock_ns + limit_ns + 1);
        return;
    }
    dec_alarm alarm = {.rule = DEC_RULE_COMM_TIMEOUT,
                       .device = drive->model,
                       .axis = &drive->view,
                       .key = key,
                       .at = *last};
    dec_gap_open(gap, drive->core, &alarm, limit_ns, source, word_gap, drive);
    dec_model_resample(drive->model, DEC_OUTPUT, NULL);
}

static bool has_limit(const dec_drive *drive, dec_limit_kind kind)
{
    const dec_limit *limit = &drive->view.profile->limits[kind];
    return limit->object != 0 || limit->fallback > 0;
}

static bool flipped(const dec_drive *drive, dec_when bit, const dec_words *before)
{
    return dec_drive_meets(drive, bit, before) != dec_drive_meets(drive, bit, &drive->words);
}

static void check_watchdog_bit(dec_drive *drive, const dec_words *before, bool cyclic)
{
    dec_link_memory *memory = drive->checks->link;
    bool toggled = before->control >= 0 && flipped(drive, DEC_WHEN_CONTROL_WATCHDOG, before);
    if (!cyclic) {
        memory->toggled.frame = memory->unmirrored.frame = 0;
    } else if (toggled || memory->toggled.frame == 0) {
        memory->toggled = drive->core->now;
    }
    if (flipped(drive, DEC_WHEN_STATUS_WATCHDOG, before) || drive->words.status < 0) {
        memory->unmirrored.frame = 0;
    } else if (cyclic && toggled && memory->unmirrored.frame == 0) {
        memory->unmirrored = drive->core->now;
    }
    supervise(drive, &memory->toggle, KEY_TOGGLE, DEC_LIMIT_WATCHDOG_BIT, &memory->toggled);
    supervise(drive, &memory->mirror, KEY_MIRROR, DEC_LIMIT_WATCHDOG_BIT, &memory->unmirrored);
}

bool dec_link_confirm(dec_drive *drive)
{
    dec_link_memory *memory = drive->checks->link;
    dec_gap *gaps[] = {&memory->outputs, &memory->toggle};
    bool confirmed = false;
    for (size_t i = 0; i < G_N_ELEMENTS(gaps); i++) {
        int64_t over_ns = dec_core_since(drive->core, &gaps[i]->since) - gaps[i]->gap_ns;
        if (gaps[i]->record != NULL && (gaps[i]->open || over_ns <= DEC_PATIENCE_NS)) {
            dec_gap_confirm(gaps[i]);
            confirmed = true;
        }
    }
    return confirmed;
}

/* An adapter shows the error until the bus is up, so a bit that is set from the start has to last.
 */
static void check_error_bit(dec_drive *drive, const dec_words *before)
{
    dec_hold *hold = &drive->checks->link->error_bit;
    bool set = dec_drive_meets(drive, DEC_WHEN_COMM_ERROR, &drive->words);
    const dec_state *was = dec_profile_state_at(drive->view.profile, before->state);
    bool rose = set && was != NULL && !dec_drive_meets(drive, DEC_WHEN_COMM_ERROR, before) &&
                (drive->model->operational || was->tone == DEC_TONE_RUNNING);
    if (!dec_hold_expires(drive, hold, rose || (set && drive->model->operational),
                          rose ? 0 : DEC_PATIENCE_NS, DEC_ROLE_STATUS_WORD) ||
        dec_link_confirm(drive)) {
        return;
    }
    dec_record *found = hold->record =
        dec_drive_raise(drive, DEC_RULE_COMM_TIMEOUT, KEY_ERROR_BIT, &hold->since);
    dec_record_set_severity(found, DEC_SEVERITY_ERROR);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The drive reports a communication error (status word 0x%04" PRIX64 ").",
                       (uint64_t)drive->words.status);
        dec_facts_set_null(found->evidence, "gap_ms");
        dec_facts_set_null(found->evidence, "limit_ms");
        dec_facts_set_null(found->evidence, "limit_source");
        dec_facts_set_flag(found->evidence, "confirmed", true);
    }
}

void dec_link_check(dec_drive *drive, const dec_words *before)
{
    bool cyclic = drive->model->operational && drive->control_by_pdo && drive->words.control >= 0;
    if (has_limit(drive, DEC_LIMIT_OUTPUTS) || drive->checks->link->outputs.open) {
        dec_sample control = {0};
        if (cyclic) {
            dec_drive_sample(drive, DEC_ROLE_CONTROL_WORD, &control);
        }
        supervise(drive, &drive->checks->link->outputs, KEY_OUTPUTS, DEC_LIMIT_OUTPUTS,
                  &control.at);
    }
    if (has_limit(drive, DEC_LIMIT_WATCHDOG_BIT)) {
        check_watchdog_bit(drive, before, cyclic);
    }
    check_error_bit(drive, before);
}
