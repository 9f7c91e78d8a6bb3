/* What the status word itself reports: drive.warning, drive.following_error, drive.quick_stop. */
#include "diagnosis/drive_checks.h"

#include <inttypes.h>

/* A two-bit cycle counter keeps its upper bit, which is also the following error bit of CiA 402,
 * for two status words; so beside a toggling bit, it takes three. */
enum { TOGGLES_OF_A_COUNTER = 2, STREAK_PAST_A_COUNTER = 3 };

enum { DEC_ALERTS = 3 };

struct dec_alert_memory {
    dec_record *records[DEC_ALERTS]; /* while each holds */
    unsigned streaks[DEC_ALERTS];
    unsigned toggles;
};

dec_alert_memory *dec_alert_memory_new(void)
{
    return g_new0(dec_alert_memory, 1);
}

static const struct {
    dec_when when;
    dec_rule_number rule;
    const char *text;
} alerts[DEC_ALERTS] = {
    {DEC_WHEN_WARNING, DEC_RULE_DRIVE_WARNING, "The drive reports a warning"},
    {DEC_WHEN_FOLLOWING_ERROR, DEC_RULE_FOLLOWING_ERROR, "The drive reports a following error"},
    {DEC_WHEN_QUICK_STOP, DEC_RULE_QUICK_STOP, "The running drive made a quick stop"},
};

static dec_record *report(dec_drive *drive, size_t alert)
{
    bool is_stop = alerts[alert].when == DEC_WHEN_QUICK_STOP;
    bool asked = is_stop && dec_drive_meets(drive, DEC_WHEN_QUICK_STOP_ASKED, &drive->words);
    dec_record *found = dec_drive_raise(drive, alerts[alert].rule, asked, NULL);
    if (!dec_record_is_new(found)) {
        return found;
    }
    g_autoptr(GString) text = g_string_new(alerts[alert].text);
    const dec_state *state = dec_drive_state(drive);
    g_string_append_printf(text, " (status word 0x%04" PRIX64 "%s%s).",
                           (uint64_t)drive->words.status, state != NULL ? ", " : "",
                           state != NULL ? state->term.title : "");
    if (is_stop && drive->words.control >= 0) {
        g_string_append_printf(text, " Control word 0x%04" PRIX64 " %s for it.",
                               (uint64_t)drive->words.control, asked ? "asked" : "did not ask");
        dec_facts_set_flag(found->evidence, "commanded", asked);
    }
    if (asked) {
        dec_record_hint(found,
                        "If the stop was not meant, find what cleared the bit in the master.");
    }
    dec_record_say(found, "%s", text->str);
    return found;
}

/* A drive may run in a stored mode that the bus never shows. Its status bits are then read in the
 * last of the modes that the first mapped reference serves: csp, for a target position. */
static int32_t likely_mode(const dec_drive *drive)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role == DEC_ROLE_REFERENCE && signal->modes != 0 &&
            dec_model_plans(drive->model, drive->objects[i], DEC_OUTPUT)) {
            return g_bit_nth_msf(signal->modes, DEC_OTHER_MODES);
        }
    }
    return DEC_MODE_UNKNOWN;
}

void dec_alert_check(dec_drive *drive, const dec_words *before)
{
    dec_alert_memory *memory = drive->checks->alerts;
    dec_words words = drive->words;
    bool new_status = words.status != before->status;
    if (before->state != DEC_UNKNOWN && words.status >= 0) {
        words.state = before->state;
    }
    if (words.mode == DEC_MODE_UNKNOWN) {
        words.mode = likely_mode(drive);
    }
    dec_words earlier = words;
    earlier.status = before->status;
    if (new_status) {
        bool toggled = dec_drive_meets(drive, DEC_WHEN_STATUS_TOGGLE, &words) !=
                       dec_drive_meets(drive, DEC_WHEN_STATUS_TOGGLE, &earlier);
        memory->toggles = toggled ? MIN(memory->toggles + 1, (unsigned)TOGGLES_OF_A_COUNTER) : 0;
    }
    for (size_t i = 0; i < DEC_ALERTS; i++) {
        if (!dec_drive_meets(drive, alerts[i].when, &words)) {
            dec_record_lasts(memory->records[i], drive->core->now.clock_ns);
            memory->records[i] = NULL;
            memory->streaks[i] = 0;
            continue;
        }
        memory->streaks[i] += new_status;
        bool may_be_counter = alerts[i].when == DEC_WHEN_FOLLOWING_ERROR &&
                              memory->toggles >= TOGGLES_OF_A_COUNTER &&
                              memory->streaks[i] < STREAK_PAST_A_COUNTER;
        if (memory->records[i] == NULL && !may_be_counter) {
            memory->records[i] = report(drive, i);
        }
    }
}
