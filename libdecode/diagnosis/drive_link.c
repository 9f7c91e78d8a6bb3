/* drive.comm_timeout: the supervision that a drive adds to that of its bus. Also remembers when the
 * drive lost its bus, because its settings may put the trip off for seconds. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>

/* A trip later than this after the loss is hardly its reaction. A guess; the ABB manuals' examples
 * set 1 s and 3 s. */
#define LATEST_REACTION_NS (60 * DEC_NS_PER_S)

enum { KEY_OUTPUTS, KEY_TOGGLE, KEY_MIRROR, KEY_ERROR_BIT };

typedef struct {
    dec_gap outputs;
    dec_gap toggle;
    dec_gap mirror;
    dec_moment toggled;
    dec_moment unmirrored;
    dec_hold error_bit;
    bool was_operational;
    dec_moment left_operational; /* under a running axis; frame 0 once it is back */
} memory;

static memory *memory_of(const dec_drive *drive)
{
    return drive->checks->memories[DEC_FAMILY_LINK];
}

static void word_gap(const dec_gap *gap, void *drive)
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
    g_autoptr(GString) settings = g_string_new(NULL);
    if (key == KEY_OUTPUTS) {
        dec_readouts_quote_settings(drive, settings);
    }
    dec_record_say(gap->record, "%s for %s; the drive allows %s%s.%s%s", texts[key].what,
                   dec_duration(gap->gap_ns).text, dec_duration(gap->limit_ns).text,
                   gap->limit_source < DEC_SOURCE_FILE ? " by default" : "",
                   gap->confirmed ? " The drive reports the time-out." : "", settings->str);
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
    if (gap->open || last->frame == 0 || !drive->core->summary.timed) {
        return;
    }
    dec_source source = DEC_SOURCE_UNKNOWN;
    int64_t limit_ns = (int64_t)(dec_drive_limit(drive, kind, &source) * DEC_NS_PER_MS);
    /* Less than any drive allows: it is off, or the object is not of the type assumed. */
    if (limit_ns < DEC_NS_PER_MS) {
        return;
    }
    if (dec_core_since(drive->core, last) <= limit_ns) {
        dec_axis_wake_at(drive, last->clock_ns + limit_ns + 1);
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
    memory *self = memory_of(drive);
    bool toggled = before->control >= 0 && flipped(drive, DEC_WHEN_CONTROL_WATCHDOG, before);
    if (!cyclic) {
        self->toggled.frame = self->unmirrored.frame = 0;
    } else if (toggled || self->toggled.frame == 0) {
        self->toggled = drive->core->now;
    }
    if (flipped(drive, DEC_WHEN_STATUS_WATCHDOG, before) || drive->words.status < 0) {
        self->unmirrored.frame = 0;
    } else if (cyclic && toggled && self->unmirrored.frame == 0) {
        self->unmirrored = drive->core->now;
    }
    supervise(drive, &self->toggle, KEY_TOGGLE, DEC_LIMIT_WATCHDOG_BIT, &self->toggled);
    supervise(drive, &self->mirror, KEY_MIRROR, DEC_LIMIT_WATCHDOG_BIT, &self->unmirrored);
}

bool dec_link_confirm(dec_drive *drive)
{
    memory *self = memory_of(drive);
    dec_gap *gaps[] = {&self->outputs, &self->toggle};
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
    dec_hold *hold = &memory_of(drive)->error_bit;
    bool set = dec_drive_meets(drive, DEC_WHEN_COMM_ERROR, &drive->words);
    const dec_state *was = dec_profile_state_at(drive->view.profile, before->state);
    bool rose = set && was != NULL && !dec_drive_meets(drive, DEC_WHEN_COMM_ERROR, before) &&
                (drive->model->operational || was->tone == DEC_TONE_RUNNING);
    if (!dec_hold_expires(drive, hold, rose || (set && drive->model->operational),
                          rose ? 0 : DEC_PATIENCE_NS, DEC_ROLE_STATUS_WORD) ||
        dec_link_confirm(drive)) {
        return;
    }
    dec_alarm alarm = {.rule = DEC_RULE_COMM_TIMEOUT,
                       .severity = DEC_SEVERITY_ERROR,
                       .device = drive->model,
                       .axis = &drive->view,
                       .key = KEY_ERROR_BIT,
                       .at = hold->since.at,
                       .confirmed = true};
    dec_record *found = dec_provisional_raise(&hold->found, drive->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (dec_record_is_new(found)) {
        if (drive->words.control >= 0) {
            dec_facts_set_code(found->evidence, "control_word", drive->words.control);
        }
        dec_facts_set_code(found->evidence, "status_word", drive->words.status);
        dec_record_say(found,
                       "The drive reports a communication error (status word 0x%04" PRIX64 ").",
                       (uint64_t)drive->words.status);
        dec_facts_set_null(found->evidence, "gap_ms");
        dec_facts_set_null(found->evidence, "limit_ms");
        dec_facts_set_null(found->evidence, "limit_source");
        dec_facts_set_flag(found->evidence, "confirmed", true);
    }
}

void dec_link_explain_trip(const dec_drive *drive, GString *text)
{
    const dec_moment *left = &memory_of(drive)->left_operational;
    if (left->frame == 0 || drive->model->replaying) {
        return;
    }
    int64_t delay_ns = dec_core_since(drive->core, left);
    /* A trip at once needs no setting to explain it. */
    if (delay_ns >= DEC_PATIENCE_NS / 4 && delay_ns <= LATEST_REACTION_NS) {
        g_string_append_printf(text,
                               " It tripped %s after the device had stopped being operational.",
                               dec_duration(delay_ns).text);
        dec_readouts_quote_settings(drive, text);
    }
}

static void follow_bus_state(const dec_drive *drive, memory *self)
{
    bool is_operational = drive->model->operational;
    if (is_operational) {
        self->left_operational.frame = 0;
    } else if (self->was_operational && dec_drive_is(drive, DEC_TONE_RUNNING)) {
        self->left_operational = drive->core->now;
    }
    self->was_operational = is_operational;
}

static void check(dec_drive *drive, const dec_words *before)
{
    follow_bus_state(drive, memory_of(drive));
    bool cyclic = drive->model->operational && drive->control_by_pdo && drive->words.control >= 0;
    if (has_limit(drive, DEC_LIMIT_OUTPUTS) || memory_of(drive)->outputs.open) {
        dec_sample control = {0};
        if (cyclic) {
            dec_drive_sample(drive, DEC_ROLE_CONTROL_WORD, &control);
        }
        supervise(drive, &memory_of(drive)->outputs, KEY_OUTPUTS, DEC_LIMIT_OUTPUTS, &control.at);
    }
    if (has_limit(drive, DEC_LIMIT_WATCHDOG_BIT)) {
        check_watchdog_bit(drive, before, cyclic);
    }
    check_error_bit(drive, before);
}

const dec_family dec_link_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check};
