/* drive.enable_failed: a step towards running that is commanded and not taken.
 *
 * Some masters send each step and wait for its state, so that a stuck drive never gets to see the
 * last command. Others send the whole sequence blindly, or in a loop. So there are two waits: for
 * the steps short of running, and for running itself. Where both run out in one state, the second
 * replaces the first. */
#include "device/selector.h"
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>

/* Two attempts may be an operator's; from three in quick succession it is the program's loop. */
enum { ATTEMPTS_OF_A_LOOP = 3 };

/* What the master asks for. Findings about each stay apart. */
typedef enum {
    GOAL_RUNNING,
    GOAL_RUNNING_UNHEARD,
    GOAL_FIRST_STEP,
    GOAL_LATER_STEP,
    GOAL_COUNT
} goal;

/* How the drive came not to run, since enable was commanded. */
typedef enum {
    NOT_YET_RUNNING,
    DROPPED_OUT, /* by itself */
    EXCUSED      /* stopped by a command, or by something that has its own finding */
} history;

/* A wait in which attempts that follow each other closely add up. */
typedef struct {
    dec_hold hold;
    unsigned attempts;
    dec_mark first_attempt;
    dec_mark gave_up;
} patience;

typedef struct {
    patience running;
    patience step;
    dec_provisional stuck_step; /* the finding of `step`, until the state changes */
    history past;
    bool heard;   /* the drive acts on the control word */
    bool unheard; /* it did not when `running` ran out */
} memory;

static dec_explanation find_reason(const dec_drive *drive)
{
    static const dec_reason not_operational = {
        .evidence = "not_operational",
        .text = "The device is not operational, so the control word never reaches the drive.",
        .hint = "Bring the device to OP, or start the node, before you enable the drive."};
    return dec_drive_hears_control(drive) ? dec_drive_explain(drive, DEC_REASON_NOT_ENABLED)
                                          : (dec_explanation){.reason = &not_operational};
}

/* A drive that speaks another profile gives a status word from which no reason can be read. */
static void explain(const dec_drive *drive, dec_record *found)
{
    g_autofree char *conflict = dec_model_selector_conflict(drive->model);
    const dec_reason other_profile = {
        .evidence = "profile_conflict",
        .text = conflict,
        .hint = "Stop sending the run command. Then change the drive's profile or the master's "
                "mapping so that they agree, and refresh the adapter."};
    dec_explanation why =
        conflict != NULL ? (dec_explanation){.reason = &other_profile} : find_reason(drive);
    dec_record_explain(found, drive, &why);
}

static const char *command_title(const dec_drive *drive)
{
    const GArray *commands = drive->view.profile->commands;
    return drive->command >= 0 ? g_array_index(commands, dec_state, drive->command).term.title
                               : "a step";
}

static void word(const dec_drive *drive, const patience *wait, goal asked, dec_record *found)
{
    const memory *self = drive->checks->memories[DEC_FAMILY_ENABLE];
    const dec_term *state = &dec_drive_state(drive)->term;
    bool is_step = wait == &self->step;
    bool dropped = !is_step && self->past == DROPPED_OUT;
    bool retried = wait->attempts >= ATTEMPTS_OF_A_LOOP;
    dec_record_say(found,
                   "%sControl word 0x%04" PRIX64 " commanded %s %sfor %s, and the drive stayed "
                   "in %s (status word 0x%04" PRIX64 ").",
                   dropped ? "The drive stopped running by itself. " : "",
                   (uint64_t)drive->words.control, is_step ? command_title(drive) : "enable",
                   retried ? "again and again " : "",
                   dec_mark_age_text(drive, &wait->hold.since).text, state->title,
                   (uint64_t)drive->words.status);
    /* A master that retries has been through its sequence: no step of it is missing. */
    if (!retried || asked != GOAL_RUNNING) {
        explain(drive, found);
    }
    if (dropped) {
        dec_record_hint(found, "Check safe torque off, the main voltage and the hardware enable at "
                               "that moment. To restart, go through the whole enable sequence.");
    }
    dec_facts_set_text(found->evidence, "state", state->name);
}

static void report(dec_drive *drive, patience *wait, goal asked)
{
    uint64_t key = (uint64_t)drive->words.state * GOAL_COUNT + asked;
    dec_record *found = dec_hold_raise(drive, &wait->hold, DEC_RULE_ENABLE_FAILED, key);
    if (asked != GOAL_FIRST_STEP) {
        dec_record_set_severity(found, DEC_SEVERITY_ERROR);
    }
    if (dec_record_is_new(found)) {
        word(drive, wait, asked, found);
    }
}

static history follow_history(const dec_drive *drive, history past, const dec_words *before)
{
    bool stopped = dec_drive_is(drive, DEC_TONE_FAULT) || dec_drive_is(drive, DEC_TONE_STOPPING);
    if (stopped && before->state != drive->words.state) {
        return EXCUSED;
    }
    if (dec_drive_was(drive, before, DEC_TONE_RUNNING)) {
        /* After an SDO, a PDO that we cannot read may have commanded the stop. */
        bool commanded = dec_drive_holds(drive, DEC_WHEN_STOP_ASKED) || !drive->control_by_pdo;
        past = commanded ? EXCUSED : DROPPED_OUT;
    }
    /* A drive stops when its device leaves OP, which the master may be slow to find out. */
    return past == DROPPED_OUT && !dec_drive_hears_control(drive) ? EXCUSED : past;
}

static bool runs_out(dec_drive *drive, patience *wait, bool waiting)
{
    bool was_waiting = wait->hold.state != DEC_HOLD_CLEAR;
    if (was_waiting && !waiting) {
        wait->gave_up = dec_mark_now(drive);
    } else if (waiting && !was_waiting) {
        if (wait->attempts == 0 || !dec_mark_is_within(drive, &wait->gave_up, DEC_PATIENCE_NS)) {
            wait->attempts = 0;
            wait->first_attempt = dec_mark_now(drive);
        }
        if (++wait->attempts >= ATTEMPTS_OF_A_LOOP) {
            wait->hold = (dec_hold){.state = DEC_HOLD_WAITING, .since = wait->first_attempt};
        }
    }
    dec_source source = DEC_SOURCE_UNKNOWN;
    double limit_ms = waiting ? dec_drive_limit(drive, DEC_LIMIT_ENABLE, &source) : 0;
    int64_t limit_ns = limit_ms > 0 ? (int64_t)(limit_ms * DEC_NS_PER_MS) : DEC_PATIENCE_NS;
    return dec_hold_expires(drive, &wait->hold, waiting, limit_ns, DEC_ROLE_STATUS_WORD);
}

static void check_running(dec_drive *drive, memory *self, const dec_words *before)
{
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING);
    bool asked = !runs && dec_drive_holds(drive, DEC_WHEN_ENABLE);
    self->past = asked ? follow_history(drive, self->past, before) : NOT_YET_RUNNING;
    if (runs) {
        dec_hold_obeyed(drive, &self->running.hold);
    }
    bool waiting = asked && self->past != EXCUSED && drive->words.state >= 0;
    if (runs || dec_drive_is(drive, DEC_TONE_FAULT) || drive->words.state < 0) {
        self->running.attempts = 0;
    }
    if (runs_out(drive, &self->running, waiting)) {
        self->unheard = !self->heard;
        dec_provisional_withdraw(&self->stuck_step);
        report(drive, &self->running, self->unheard ? GOAL_RUNNING_UNHEARD : GOAL_RUNNING);
    }
}

static void check_step(dec_drive *drive, memory *self, const dec_words *before)
{
    bool is_later = dec_drive_holds(drive, DEC_WHEN_LATER_STEP);
    bool waiting = self->heard && (is_later || dec_drive_holds(drive, DEC_WHEN_FIRST_STEP));
    bool asks_for_more = is_later && dec_drive_meets(drive, DEC_WHEN_FIRST_STEP, before);
    if (drive->words.state != before->state) {
        dec_hold_obeyed(drive, &self->step.hold);
        dec_provisional_uphold(&self->stuck_step);
        self->step.attempts = 0;
    } else if (asks_for_more) {
        dec_hold_end(&self->step.hold);
        self->step.gave_up = dec_mark_now(drive);
    }
    /* A master that loops through the whole sequence is judged by the wait for running. */
    bool loops = self->running.attempts > 0 &&
                 dec_moment_after(&self->running.gave_up.at, &self->step.hold.since.at);
    if (runs_out(drive, &self->step, waiting) && !loops) {
        if (is_later) {
            dec_provisional_withdraw(&self->stuck_step);
        }
        report(drive, &self->step, is_later ? GOAL_LATER_STEP : GOAL_FIRST_STEP);
        self->stuck_step = self->step.hold.found;
    }
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = drive->checks->memories[DEC_FAMILY_ENABLE];
    bool hears = dec_drive_hears_control(drive);
    if (hears && !self->heard) {
        /* A master may command enable all through a slow start-up; the wait begins now. */
        if (self->unheard) {
            dec_hold_withdraw(&self->running.hold);
        }
        dec_hold_end(&self->running.hold);
        self->running.attempts = 0;
    }
    self->heard = hears;
    check_step(drive, self, before);
    check_running(drive, self, before);
}

const dec_family dec_enable_family = {.memory_size = sizeof(memory), .check = check};
