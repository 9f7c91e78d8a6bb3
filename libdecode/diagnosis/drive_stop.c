/* A running axis that parts from its master: drive.disabled_itself, drive.control_lost and
 * drive.cut_off. */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

#include <inttypes.h>
#include <math.h>

/* Some drives switch their power stage off a moment before they show the fault. A guess. */
#define FAULT_FOLLOWS_NS (250 * DEC_NS_PER_MS)
/* A drive that is told to stop may stay enabled while it ramps down. Any ramp of up to 100 s has
 * taken off a twentieth of the speed after 5 s. Without a speed to look at, only a time is left,
 * which is a guess. */
#define SLOWS_WITHIN_NS (5 * DEC_NS_PER_S)
#define SLOWED_SHARE 0.95
#define STOPS_WITHIN_NS (30 * DEC_NS_PER_S)

/* Many programs end with their axes enabled and at rest. That is a finding only if a drive minds.
 */
typedef enum { NOT_CUT, CUT_AT_REST, CUT_REPORTED } cut;

typedef struct {
    dec_mark stop_asked; /* the last time that a stop was commanded while it ran */
    dec_mark dropped;
    dec_provisional disabled;

    bool has_obeyed; /* since it began to run */
    dec_hold deaf;
    dec_hold unstopped;
    double speed_at_stop; /* NAN when not known */

    cut cut;
    const dec_term *requested;
    dec_moment requested_at;
    dec_words at_request;
    dec_provisional cut_off;
    bool is_down; /* the device has left its operational state since */
} memory;

static memory *memory_of(const dec_drive *drive)
{
    return drive->checks->memories[DEC_FAMILY_STOP];
}

/* A master that polls learns of a stop late: any command since its last look may have caused it. */
static bool stop_was_asked(const dec_drive *drive, const memory *self)
{
    bool since_last_poll = drive->status_polled.frame != 0 &&
                           dec_moment_after(&self->stop_asked.at, &drive->status_polled);
    return dec_mark_is_within(drive, &self->stop_asked, DEC_PATIENCE_NS) || since_last_poll;
}

static bool has_unread_data(dec_model *model)
{
    dec_alarm on_network = {.rule = DEC_RULE_UNMAPPED, .net = model->net};
    dec_alarm on_device = {.rule = DEC_RULE_UNMAPPED, .net = model->net, .device = model};
    return dec_findings_has(model->core, &on_network) || dec_findings_has(model->core, &on_device);
}

static bool was_lowered_since(const dec_model *model, const dec_moment *since)
{
    const dec_timeline *requests = model->bus_requests;
    const dec_event *last =
        requests != NULL ? dec_timeline_event(requests, requests->event_count - 1) : NULL;
    return last != NULL && last->tone != DEC_TONE_RUNNING && dec_moment_after(&last->at, since);
}

/* After a command by SDO, the next may have come in process data that cannot be read. */
static bool command_may_be_unseen(const dec_drive *drive)
{
    dec_sample control;
    dec_drive_sample(drive, DEC_ROLE_CONTROL_WORD, &control);
    bool was_missed = dec_core_was_blind(drive->core, &control.at);
    return was_missed || (!drive->control_by_pdo && has_unread_data(drive->model));
}

static bool has_disabled_itself(const dec_drive *drive, const memory *self, const dec_words *before)
{
    dec_words as_running = drive->checks->words;
    as_running.state = before->state;
    bool has_own_finding = dec_drive_is(drive, DEC_TONE_FAULT) ||
                           dec_drive_meets(drive, DEC_WHEN_QUICK_STOP, &as_running);
    bool can_tell =
        drive->view.profile->when[DEC_WHEN_STOP_ASKED].count > 0 && dec_drive_hears_control(drive);
    return can_tell && !has_own_finding && !stop_was_asked(drive, self) &&
           !command_may_be_unseen(drive);
}

static void report_disabled(dec_drive *drive, memory *self, const dec_words *before)
{
    const dec_term *state = &dec_drive_state(drive)->term;
    self->dropped = dec_mark_now(drive);
    dec_record *found = dec_drive_raise(drive, &self->disabled, DEC_RULE_DISABLED_ITSELF, 0, NULL);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found,
                   "The drive went from %s to %s (status word 0x%04" PRIX64
                   ") with no fault, while "
                   "control word 0x%04" PRIX64 " still told it to run.",
                   dec_profile_state_at(drive->view.profile, before->state)->term.title,
                   state->title, (uint64_t)drive->words.status, (uint64_t)drive->words.control);
    dec_facts_set_text(found->evidence, "state", state->name);
    dec_explanation why = dec_drive_explain(drive, DEC_REASON_DISABLED_ITSELF);
    dec_record_explain(found, drive, &why);
}

static void check_disabled(dec_drive *drive, memory *self, const dec_words *before)
{
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING);
    bool ran = dec_drive_was(drive, before, DEC_TONE_RUNNING);
    bool stop_asked = dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
    if (ran && (stop_asked || dec_drive_meets(drive, DEC_WHEN_STOP_ASKED, before))) {
        self->stop_asked = dec_mark_now(drive);
    }
    if (runs && !ran) {
        self->stop_asked = (dec_mark){0};
        dec_provisional_end(&self->disabled);
    } else if (ran && !runs && drive->words.state >= 0 &&
               has_disabled_itself(drive, self, before)) {
        report_disabled(drive, self, before);
    }
    if (self->disabled.record == NULL) {
        return;
    }
    /* The master may be slow to find out that the device has left OP, or is gone. */
    bool lost_its_bus =
        !dec_drive_hears_control(drive) && !was_lowered_since(drive->model, &self->dropped.at);
    if ((lost_its_bus && dec_mark_is_within(drive, &self->dropped, DEC_PATIENCE_NS)) ||
        (dec_drive_is(drive, DEC_TONE_FAULT) &&
         dec_mark_is_within(drive, &self->dropped, FAULT_FOLLOWS_NS))) {
        dec_provisional_withdraw(&self->disabled);
    }
}

static void report_deaf(dec_drive *drive, dec_hold *hold, const dec_explanation *why)
{
    dec_record *found =
        dec_hold_raise(drive, hold, DEC_RULE_CONTROL_LOST, g_str_hash(why->reason->evidence));
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The drive is running (status word 0x%04" PRIX64
                       "), and has not obeyed the bus for %s.",
                       (uint64_t)drive->words.status, dec_mark_age_text(drive, &hold->since).text);
        dec_record_explain(found, drive, why);
    }
}

static double speed_of(const dec_drive *drive)
{
    dec_reading speed;
    bool is_known = !drive->model->replaying && dec_read_actual(drive, DEC_QUANTITY_SPEED, &speed);
    return is_known && speed.sample.by_pdo ? fabs(speed.value) : NAN;
}

static void check_unstopped(dec_drive *drive, memory *self, bool waiting)
{
    static const dec_reason ignored = {.evidence = "stop_ignored",
                                       .text = "The control word commands a stop.",
                                       .hint =
                                           "Stop the machine by other means. Then check which "
                                           "control source the drive follows, and its stop ramp."};
    if (waiting && self->unstopped.state == DEC_HOLD_CLEAR) {
        self->speed_at_stop = speed_of(drive);
    }
    bool sees_speed = !isnan(self->speed_at_stop);
    if (!dec_hold_expires(drive, &self->unstopped, waiting,
                          sees_speed ? SLOWS_WITHIN_NS : STOPS_WITHIN_NS, DEC_ROLE_STATUS_WORD)) {
        return;
    }
    bool has_slowed = sees_speed && speed_of(drive) < SLOWED_SHARE * self->speed_at_stop;
    if (!has_slowed && !command_may_be_unseen(drive)) {
        report_deaf(drive, &self->unstopped, &(dec_explanation){.reason = &ignored});
    }
}

/* Only a drive that has obeyed can stop obeying. That leaves out one that is just monitored, and
 * one that never sets its remote bit. */
static void check_control(dec_drive *drive, memory *self)
{
    bool runs = dec_drive_is(drive, DEC_TONE_RUNNING) && dec_drive_is_reachable(drive);
    bool stop_asked = runs && dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
    dec_explanation why =
        runs ? dec_drive_explain(drive, DEC_REASON_CONTROL_LOST) : (dec_explanation){0};
    self->has_obeyed = runs && (self->has_obeyed || (why.reason == NULL && !stop_asked));
    if (!runs) {
        dec_hold_obeyed(drive, &self->deaf);
        dec_hold_obeyed(drive, &self->unstopped);
        return;
    }
    bool is_deaf = self->has_obeyed && why.reason != NULL;
    if (!is_deaf) {
        dec_hold_obeyed(drive, &self->deaf);
    }
    if (dec_hold_expires(drive, &self->deaf, is_deaf, DEC_PATIENCE_NS, DEC_ROLE_STATUS_WORD) &&
        is_deaf) {
        report_deaf(drive, &self->deaf, &why);
    }
    bool is_told_to_stop =
        self->has_obeyed && stop_asked && !dec_drive_holds(drive, DEC_WHEN_QUICK_STOP);
    check_unstopped(drive, self, is_told_to_stop && !is_deaf);
}

/* Over SDO, the master keeps its hold on a drive in any bus state. */
static bool runs_on_process_data(const dec_drive *drive)
{
    bool is_wanted = drive->words.control >= 0 && drive->control_by_pdo &&
                     !dec_drive_holds(drive, DEC_WHEN_STOP_ASKED);
    return is_wanted && drive->model->operational && dec_drive_is(drive, DEC_TONE_RUNNING);
}

static void report_cut_off(dec_drive *drive, memory *self)
{
    self->cut = CUT_REPORTED;
    dec_record *found =
        dec_drive_raise(drive, &self->cut_off, DEC_RULE_CUT_OFF, 0, &self->requested_at);
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autoptr(GString) settings = g_string_new(NULL);
    dec_readouts_quote_settings(drive, settings);
    dec_record_say(found,
                   "The master requested %s while the drive was running, without stopping it "
                   "first (control word 0x%04" PRIX64 ").%s",
                   self->requested->title, (uint64_t)self->at_request.control, settings->str);
    dec_facts_set_code(found->evidence, "control_word", self->at_request.control);
    dec_facts_set_code(found->evidence, "status_word", self->at_request.status);
    dec_facts_set_text(found->evidence, "requested", self->requested->name);
}

void dec_stop_hear_request(dec_drive *drive, const dec_event *request)
{
    memory *self = memory_of(drive);
    if (request->tone == DEC_TONE_RUNNING || self->cut != NOT_CUT || !runs_on_process_data(drive)) {
        return;
    }
    self->cut = CUT_AT_REST;
    self->is_down = false;
    self->requested = request->to;
    self->requested_at = request->at;
    self->at_request = drive->words;
    if (!dec_motion_is_at_rest(drive)) {
        report_cut_off(drive, self);
    }
}

void dec_stop_hear_trip(dec_drive *drive)
{
    memory *self = memory_of(drive);
    if (self->cut == CUT_AT_REST) {
        report_cut_off(drive, self);
    }
}

static void check_cut_off(dec_drive *drive, memory *self)
{
    if (self->cut == NOT_CUT) {
        return;
    }
    if (dec_drive_is(drive, DEC_TONE_FAULT)) {
        dec_stop_hear_trip(drive);
    }
    self->is_down |= !drive->model->operational;
    /* On CANopen, the fault shows only in the first PDO after the restart. */
    dec_sample status;
    bool is_back = self->is_down && drive->model->operational &&
                   dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) &&
                   status.at.frame == drive->core->now.frame;
    if (is_back || drive->words.state < 0) {
        dec_provisional_end(&self->cut_off);
        self->cut = NOT_CUT;
    } else if (self->is_down && drive->model->operational) {
        dec_model_resample(drive->model, DEC_INPUT, NULL);
    }
}

static void check(dec_drive *drive, const dec_words *before)
{
    memory *self = memory_of(drive);
    check_cut_off(drive, self);
    check_disabled(drive, self, before);
    check_control(drive, self);
}

const dec_family dec_stop_family = {.memory_size = sizeof(memory), .check = check};
