/* What the status word itself reports: drive.warning, drive.following_error, drive.quick_stop. */
#include "diagnosis/drive_values.h"

#include <inttypes.h>

/* A two-bit cycle counter keeps its upper bit, which is also the following error bit of CiA 402,
 * for two status words; so beside a toggling bit, it takes three. */
enum { TOGGLES_OF_A_COUNTER = 2, STREAK_PAST_A_COUNTER = 3 };

typedef enum { WARNING, FOLLOWING_ERROR, QUICK_STOP, ALERT_COUNT } alert;

static const struct {
    dec_when when;
    dec_rule_number rule;
    const char *text;
} alerts[ALERT_COUNT] = {
    [WARNING] = {DEC_WHEN_WARNING, DEC_RULE_DRIVE_WARNING, "The drive reports a warning"},
    [FOLLOWING_ERROR] = {DEC_WHEN_FOLLOWING_ERROR, DEC_RULE_FOLLOWING_ERROR,
                         "The drive reports a following error"},
    [QUICK_STOP] = {DEC_WHEN_QUICK_STOP, DEC_RULE_QUICK_STOP,
                    "The running drive made a quick stop"},
};

typedef struct {
    dec_provisional found[ALERT_COUNT]; /* while each holds */
    unsigned streaks[ALERT_COUNT];
    unsigned toggles;
    dec_moment warned;
    dec_words at_warning;
    uint64_t quoted; /* the digest of the readouts in the warning's message */
} memory;

static void append_status(const dec_drive *drive, const dec_words *words, const char *opening,
                          GString *text)
{
    const dec_state *state = dec_profile_state_at(drive->view.profile, words->state);
    g_string_append_printf(text, "%s (status word 0x%04" PRIX64 "%s%s).", opening,
                           (uint64_t)words->status, state != NULL ? ", " : "",
                           state != NULL ? state->term.title : "");
}

static void word_stop(const dec_drive *drive, dec_record *found, bool asked)
{
    /* A profile may have several kinds of stop, each with its own opening words. */
    const dec_reason *kind = dec_drive_explain(drive, DEC_REASON_QUICK_STOP).reason;
    g_autoptr(GString) text = g_string_new(NULL);
    append_status(drive, &drive->words, kind != NULL ? kind->text : alerts[QUICK_STOP].text, text);
    if (drive->words.control >= 0) {
        g_string_append_printf(text, " Control word 0x%04" PRIX64 " %s for it.",
                               (uint64_t)drive->words.control, asked ? "asked" : "did not ask");
        dec_facts_set_flag(found->evidence, "commanded", asked);
    }
    if (kind != NULL) {
        dec_facts_set_text(found->evidence, "reason", kind->evidence);
    }
    if (asked) {
        dec_record_hint(found,
                        "If the stop was not meant, find what cleared the bit in the master.");
    } else if (kind != NULL && kind->hint != NULL) {
        dec_record_hint(found, "%s", kind->hint);
    }
    dec_record_say(found, "%s", text->str);
}

static void report(dec_drive *drive, memory *self, alert which)
{
    bool asked = which == QUICK_STOP && dec_drive_holds(drive, DEC_WHEN_QUICK_STOP_ASKED);
    dec_record *found =
        dec_drive_raise(drive, &self->found[which], alerts[which].rule, asked, NULL);
    if (which == WARNING) {
        self->warned = drive->core->now;
        self->at_warning = drive->words;
        self->quoted = 0;
    }
    if (dec_record_is_new(found) && which == QUICK_STOP) {
        word_stop(drive, found, asked);
    } else if (dec_record_is_new(found)) {
        g_autoptr(GString) text = g_string_new(NULL);
        append_status(drive, &drive->words, alerts[which].text, text);
        dec_record_say(found, "%s", text->str);
    }
}

static void quote_warning_log(const dec_drive *drive, memory *self)
{
    dec_record *found = self->found[WARNING].record;
    if (found == NULL || !dec_record_is_new(found)) {
        return;
    }
    uint64_t digest = dec_readouts_digest(drive, DEC_ABOUT_WARNING, &self->warned);
    if (digest != 0 && digest != self->quoted) {
        g_autoptr(GString) text = g_string_new(NULL);
        self->quoted = digest;
        append_status(drive, &self->at_warning, alerts[WARNING].text, text);
        dec_readouts_quote(drive, DEC_ABOUT_WARNING, &self->warned, found, text);
        dec_record_say(found, "%s", text->str);
        dec_record_hint(
            found, "Look up the code in the drive's manual; a warning often comes before a fault.");
    }
}

static void count_toggles(const dec_drive *drive, memory *self, const dec_words *words,
                          int64_t earlier_status)
{
    dec_words earlier = *words;
    earlier.status = earlier_status;
    bool toggled = dec_drive_meets(drive, DEC_WHEN_STATUS_TOGGLE, words) !=
                   dec_drive_meets(drive, DEC_WHEN_STATUS_TOGGLE, &earlier);
    self->toggles = toggled ? MIN(self->toggles + 1, (unsigned)TOGGLES_OF_A_COUNTER) : 0;
}

static void follow(dec_drive *drive, memory *self, const dec_words *before)
{
    dec_words words = drive->checks->words;
    bool new_status = words.status != before->status;
    if (before->state != DEC_UNKNOWN && words.status >= 0) {
        words.state = before->state;
    }
    if (words.mode == DEC_MODE_UNKNOWN) {
        words.mode = dec_drive_likely_mode(drive);
    }
    if (new_status) {
        count_toggles(drive, self, &words, before->status);
    }
    for (alert i = 0; i < ALERT_COUNT; i++) {
        if (!dec_drive_meets(drive, alerts[i].when, &words)) {
            dec_provisional_end(&self->found[i]);
            self->streaks[i] = 0;
            continue;
        }
        self->streaks[i] += new_status;
        bool may_be_counter = i == FOLLOWING_ERROR && self->toggles >= TOGGLES_OF_A_COUNTER &&
                              self->streaks[i] < STREAK_PAST_A_COUNTER;
        if (self->found[i].record == NULL && !may_be_counter) {
            report(drive, self, i);
        }
    }
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_ALERTS];
    const dec_words *words = &drive->checks->words;
    if (words->status != before->status || words->control != before->control ||
        words->mode != before->mode) {
        follow(drive, self, before);
    }
    quote_warning_log(drive, self);
}

bool dec_alerts_has_following_error(const dec_drive *drive)
{
    const memory *self = drive->checks->memories[DEC_FAMILY_ALERTS];
    return self->found[FOLLOWING_ERROR].record != NULL;
}

const dec_family dec_alert_family = {.memory_size = sizeof(memory), .check = check};
