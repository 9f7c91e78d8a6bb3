/* Commands that the drive does not follow: drive.enable_failed, drive.reset_without_edge,
 * drive.reset_failed and drive.mode_not_accepted. */
#include "diagnosis/drive_checks.h"

#include <inttypes.h>

/* A capture may end soon after a reset: a fault that is seen this long after it has survived. */
#define RESET_TIME_NS (100 * DEC_NS_PER_MS)

enum { ATTEMPTS_OF_A_LOOP = 3 };

struct dec_command_memory {
    dec_hold enable;
    dec_hold reset_held;
    dec_hold reset_failed;
    dec_hold mode;
    dec_moment edge; /* the first rising edge of the reset bit in this fault */
    bool reset_high; /* as the drive has seen it */
    bool heard;      /* the drive acts on the control word */
    bool unheard;    /* it did not when `enable` expired */
    unsigned attempts;
    dec_moment first_attempt;
    int64_t gave_up_ns;
    bool dropped; /* it stopped running, with enable still commanded */
    bool excused; /* a fault or a quick stop, which has its own finding, stopped it */
};

dec_command_memory *dec_command_memory_new(void)
{
    return g_new0(dec_command_memory, 1);
}

/* A device ignores process data until it is operational. */
static bool drive_hears_control(const dec_drive *drive)
{
    return drive->words.control >= 0 && (drive->model->operational || !drive->control_by_pdo);
}

static const dec_reason *enable_reason(const dec_drive *drive)
{
    static const dec_reason not_operational = {
        .name = "not_operational",
        .text = "The device is not operational, so the control word never reaches the drive.",
        .hint = "Bring the device to OP, or start the node, before you enable the drive."};
    return drive_hears_control(drive) ? dec_drive_reason(drive, DEC_REASON_NOT_ENABLED, false)
                                      : &not_operational;
}

static void report_enable(dec_drive *drive, int64_t limit_ns)
{
    dec_command_memory *memory = drive->checks->command;
    const dec_reason *reason = enable_reason(drive);
    memory->unheard = !drive_hears_control(drive);
    uint64_t key = (uint64_t)drive->words.state << 1 | memory->unheard;
    dec_record *found = memory->enable.record =
        dec_drive_raise(drive, DEC_RULE_ENABLE_FAILED, key, &memory->enable.since);
    if (!dec_record_is_new(found)) {
        return;
    }
    const dec_term *state = &dec_drive_state(drive)->term;
    bool retried = memory->attempts >= ATTEMPTS_OF_A_LOOP;
    dec_record_say(found,
                   "%sControl word 0x%04" PRIX64 " commanded enable %sfor %s, and the drive stayed "
                   "in %s (status word 0x%04" PRIX64 ").",
                   memory->dropped ? "The drive stopped running by itself. " : "",
                   (uint64_t)drive->words.control, retried ? "again and again " : "",
                   dec_duration(limit_ns).text, state->title, (uint64_t)drive->words.status);
    /* A master that retries has been through its sequence: no step of it is missing. */
    if (reason != NULL && (!retried || memory->unheard)) {
        dec_record_say(found, "%s %s", found->view.message, reason->text);
        dec_facts_set_text(found->evidence, "reason", reason->name);
        dec_record_hint(found, "%s", reason->hint != NULL ? reason->hint : found->view.hint);
    }
    if (memory->dropped) {
        dec_record_hint(found, "Check safe torque off, the main voltage and the hardware enable at "
                               "that moment. To restart, go through the whole enable sequence.");
    }
    dec_facts_set_text(found->evidence, "state", state->name);
}

/* Whether the master waits for the drive to run, and nothing else explains why it does not. */
static bool awaits_enable(dec_drive *drive, const dec_words *before)
{
    dec_command_memory *memory = drive->checks->command;
    const dec_state *was = dec_profile_state_at(drive->view.profile, before->state);
    bool stopped = dec_drive_is(drive, DEC_TONE_FAULT) || dec_drive_is(drive, DEC_TONE_STOPPING);
    if (!dec_drive_meets(drive, DEC_WHEN_ENABLE, &drive->words) ||
        dec_drive_is(drive, DEC_TONE_RUNNING)) {
        memory->dropped = memory->excused = false;
        return false;
    }
    if (stopped && before->state != drive->words.state) {
        memory->excused = true;
    } else if (was != NULL && was->tone == DEC_TONE_RUNNING) {
        /* After an SDO, a PDO that we cannot read may have commanded the stop. */
        memory->excused = !drive->control_by_pdo;
        memory->dropped = true;
    }
    /* A drive stops when its device leaves OP, which the master may be slow to find out. */
    memory->excused |= memory->dropped && !drive_hears_control(drive);
    return !memory->excused && drive->words.state >= 0;
}

/* Attempts that follow each other closely add up. */
static void count_attempts(dec_drive *drive, bool waiting)
{
    dec_command_memory *memory = drive->checks->command;
    const dec_moment *now = &drive->core->now;
    bool was_waiting = memory->enable.since.frame != 0;
    if (dec_drive_is(drive, DEC_TONE_RUNNING) || dec_drive_is(drive, DEC_TONE_FAULT) ||
        drive->words.state < 0) {
        memory->attempts = 0;
    } else if (was_waiting && !waiting) {
        memory->gave_up_ns = now->clock_ns;
    } else if (waiting && !was_waiting) {
        if (memory->attempts == 0 || now->clock_ns - memory->gave_up_ns > DEC_PATIENCE_NS) {
            memory->attempts = 0;
            memory->first_attempt = *now;
        }
        if (++memory->attempts >= ATTEMPTS_OF_A_LOOP) {
            memory->enable.since = memory->first_attempt;
        }
    }
}

static void check_enable(dec_drive *drive, const dec_words *before)
{
    dec_command_memory *memory = drive->checks->command;
    bool hears = drive_hears_control(drive);
    if (hears && !memory->heard) {
        /* A master may command enable all through a slow start-up; the wait begins now. */
        if (memory->unheard && memory->enable.record != NULL) {
            dec_record_retract(memory->enable.record);
        }
        memory->enable = (dec_hold){0};
        memory->attempts = 0;
    }
    memory->heard = hears;
    bool waiting = awaits_enable(drive, before);
    count_attempts(drive, waiting);
    dec_source source = DEC_SOURCE_UNKNOWN;
    double limit_ms = waiting ? dec_drive_limit(drive, DEC_LIMIT_ENABLE, &source) : 0;
    int64_t limit_ns = limit_ms > 0 ? (int64_t)(limit_ms * DEC_NS_PER_MS) : DEC_PATIENCE_NS;
    if (dec_hold_expires(drive, &memory->enable, waiting, limit_ns, DEC_ROLE_STATUS_WORD)) {
        report_enable(drive, limit_ns);
    }
}

static void report_reset_failed(dec_drive *drive)
{
    dec_command_memory *memory = drive->checks->command;
    dec_record *found = memory->reset_failed.record =
        dec_drive_raise(drive, DEC_RULE_RESET_FAILED, 0, &memory->edge);
    if (dec_record_is_new(found)) {
        dec_sample status;
        dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status);
        const dec_moment *seen =
            status.at.frame > memory->edge.frame ? &status.at : &drive->core->now;
        dec_record_say(found, "The reset bit rose, and %s later the drive was still in fault.",
                       dec_duration(seen->clock_ns - memory->edge.clock_ns).text);
        dec_facts_set_frame(found->evidence, "status_frame", &status.at);
    }
}

static void check_reset(dec_drive *drive, const dec_words *before)
{
    dec_command_memory *memory = drive->checks->command;
    bool in_fault = dec_drive_is(drive, DEC_TONE_FAULT);
    bool high = drive_hears_control(drive) && dec_drive_meets(drive, DEC_WHEN_RESET, &drive->words);
    /* A bit that is high in the first cyclic word may have been so for any time. */
    bool edge = high && !memory->reset_high && (before->control >= 0 || !drive->control_by_pdo);
    memory->reset_high = high;
    if (!in_fault) {
        memory->edge.frame = 0;
    } else if (edge && memory->edge.frame == 0) {
        memory->edge = drive->core->now;
    }
    bool tried = memory->edge.frame != 0;
    if (dec_hold_expires(drive, &memory->reset_failed, tried, DEC_PATIENCE_NS,
                         DEC_ROLE_STATUS_WORD)) {
        report_reset_failed(drive);
    }
    dec_hold *held = &memory->reset_held;
    if (dec_hold_expires(drive, held, in_fault && high && !tried, DEC_PATIENCE_NS,
                         DEC_ROLE_STATUS_WORD)) {
        held->record = dec_drive_raise(drive, DEC_RULE_RESET_WITHOUT_EDGE, 0, &held->since);
        if (dec_record_is_new(held->record)) {
            dec_record_say(held->record,
                           "The reset bit is held high (control word 0x%04" PRIX64 "), with no "
                           "rising edge since the fault began.",
                           (uint64_t)drive->words.control);
        }
    }
}

static const char *mode_title(const dec_drive *drive, int32_t mode)
{
    const dec_term *term = dec_profile_mode(drive->view.profile, mode);
    return term != NULL ? term->title : "Manufacturer's mode";
}

static void check_mode(dec_drive *drive)
{
    dec_hold *hold = &drive->checks->command->mode;
    int32_t requested = drive->requested_mode;
    int32_t displayed = drive->displayed_mode;
    /* Mode 0 asks for no change, and some drives show no mode until they are enabled. */
    bool differs = requested != DEC_MODE_UNKNOWN && displayed != DEC_MODE_UNKNOWN &&
                   requested != displayed && requested != 0 &&
                   (displayed != 0 || dec_drive_meets(drive, DEC_WHEN_ENABLE, &drive->words)) &&
                   (drive->model->operational || !drive->control_by_pdo) &&
                   !dec_drive_is(drive, DEC_TONE_FAULT);
    if (!dec_hold_expires(drive, hold, differs, DEC_PATIENCE_NS, DEC_ROLE_MODE_DISPLAY)) {
        return;
    }
    dec_record *found = hold->record =
        dec_drive_raise(drive, DEC_RULE_MODE_NOT_ACCEPTED, (uint8_t)requested, &hold->since);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The master asks for mode %" PRId32 " (%s), and after %s the drive "
                       "still shows mode %" PRId32 " (%s).",
                       requested, mode_title(drive, requested),
                       dec_duration(dec_core_since(drive->core, &hold->since)).text, displayed,
                       mode_title(drive, displayed));
        dec_facts_set_integer(found->evidence, "requested", requested);
        dec_facts_set_integer(found->evidence, "displayed", displayed);
    }
}

void dec_command_check(dec_drive *drive, const dec_words *before)
{
    check_enable(drive, before);
    check_reset(drive, before);
    check_mode(drive);
}

void dec_command_finish(dec_drive *drive)
{
    const dec_command_memory *memory = drive->checks->command;
    dec_sample status;
    if (memory->edge.frame != 0 && !memory->reset_failed.fired &&
        dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) &&
        status.at.clock_ns - memory->edge.clock_ns >= RESET_TIME_NS) {
        report_reset_failed(drive);
    }
}
