#include "diagnosis/drive_checks.h"

#include <math.h>

/* Longer than any drive's supervision, and far from overflowing the clock. */
#define LONGEST_LIMIT 1e10

static void wake(void *drive)
{
    dec_checks_review(drive);
}

dec_checks *dec_checks_new(dec_drive *drive)
{
    dec_checks *checks = g_new(dec_checks, 1);
    *checks = (dec_checks){.fault = dec_fault_memory_new(),
                           .command = dec_command_memory_new(),
                           .alerts = dec_alert_memory_new(),
                           .motion = dec_motion_memory_new(),
                           .link = dec_link_memory_new()};
    dec_timer_init(&checks->timer, drive->core, wake, drive);
    return checks;
}

void dec_checks_free(dec_checks *checks)
{
    g_free(checks->fault);
    g_free(checks->command);
    g_free(checks->alerts);
    g_free(checks->motion);
    g_free(checks->link);
    g_free(checks);
}

void dec_checks_wake_at(dec_drive *drive, int64_t clock_ns)
{
    dec_timer *timer = &drive->checks->timer;
    if (!drive->model->replaying && (!dec_timer_armed(timer) || clock_ns < timer->deadline_ns)) {
        dec_timer_arm(timer, clock_ns);
    }
}

static void check_lasting(dec_drive *drive, const dec_words *before)
{
    dec_command_check(drive, before);
    /* These read the present values, which say nothing about the past. */
    if (!drive->model->replaying) {
        dec_motion_check(drive, before);
        dec_link_check(drive, before);
    }
}

void dec_checks_follow(dec_drive *drive, const dec_words *before)
{
    dec_alert_check(drive, before);
    check_lasting(drive, before);
}

void dec_checks_review(dec_drive *drive)
{
    check_lasting(drive, &drive->words);
}

void dec_checks_interrupt(dec_drive *drive)
{
    /* With no word known, nothing holds, so every rule ends what it has open. */
    dec_words before = drive->words;
    drive->words = dec_words_unknown();
    drive->requested_mode = DEC_MODE_UNKNOWN;
    dec_checks_follow(drive, &before);
    dec_fault_interrupt(drive);
}

void dec_checks_end_profile(dec_drive *drive)
{
    dec_checks_interrupt(drive);
    dec_fault_forget(drive);
    dec_timer_cancel(&drive->checks->timer);
}

void dec_checks_finish(dec_drive *drive)
{
    dec_fault_finish(drive);
    dec_command_finish(drive);
}

bool dec_drive_sample(const dec_drive *drive, dec_role role, dec_sample *out)
{
    *out = (dec_sample){0};
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        dec_sample sample;
        if (signal->role == role &&
            dec_model_sample(drive->model, drive->objects[i], dec_role_direction(role), &sample) &&
            sample.at.frame > out->at.frame) {
            *out = sample;
        }
    }
    return out->at.frame != 0;
}

bool dec_sample_stays_true(const dec_drive *drive, const dec_sample *sample)
{
    return sample->by_pdo && drive->model->operational &&
           drive->model->identity.bus == DEC_BUS_CANOPEN;
}

bool dec_hold_expires(dec_drive *drive, dec_hold *hold, bool holds, int64_t duration_ns,
                      dec_role witness)
{
    dec_core *core = drive->core;
    if (!holds) {
        dec_record_lasts(hold->record, core->now.clock_ns);
        *hold = (dec_hold){0};
        return false;
    }
    if (hold->fired) {
        return false;
    }
    if (hold->since.frame == 0 || dec_core_was_blind(core, &hold->since)) {
        hold->since = core->now;
    }
    int64_t deadline_ns = hold->since.clock_ns + duration_ns;
    if (core->now.clock_ns < deadline_ns) {
        dec_checks_wake_at(drive, deadline_ns);
        return false;
    }
    dec_sample sample;
    bool seen = witness == DEC_ROLE_NONE ||
                (dec_drive_sample(drive, witness, &sample) &&
                 (sample.at.clock_ns >= deadline_ns || dec_sample_stays_true(drive, &sample)));
    if (!seen) {
        dec_model_resample(drive->model, DEC_INPUT, NULL);
    }
    hold->fired = seen;
    return seen;
}

dec_record *dec_drive_raise(dec_drive *drive, dec_rule_number rule, uint64_t key,
                            const dec_moment *at)
{
    dec_alarm alarm = {.rule = rule, .device = drive->model, .axis = &drive->view, .key = key};
    alarm.at = at != NULL ? *at : drive->core->now;
    dec_record *found = dec_raise(drive->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (dec_record_is_new(found) && drive->words.control >= 0) {
        dec_facts_set_code(found->evidence, "control_word", drive->words.control);
    }
    if (dec_record_is_new(found) && drive->words.status >= 0) {
        dec_facts_set_code(found->evidence, "status_word", drive->words.status);
    }
    return found;
}

double dec_drive_limit(const dec_drive *drive, dec_limit_kind kind, dec_source *source)
{
    const dec_limit *limit = &drive->view.profile->limits[kind];
    uint32_t key = dec_axis_object(limit->object, (unsigned)drive->view.number);
    uint16_t index = (uint16_t)(key >> 8);
    uint64_t raw = 0;
    double value = limit->fallback;
    *source =
        key != 0 ? dec_model_value(drive->model, index, (uint8_t)key, &raw) : DEC_SOURCE_UNKNOWN;
    if (*source == DEC_SOURCE_UNKNOWN) {
        *source = DEC_SOURCE_DEFAULT;
    } else {
        dec_object object;
        dec_device_object(&drive->model->view, index, (uint8_t)key, &object);
        value = dec_object_number(&object, raw, object.bits != 0 ? object.bits : 32) *
                (limit->scale != 0 ? limit->scale : 1);
    }
    return isfinite(value) ? CLAMP(value, 0, LONGEST_LIMIT) : 0;
}

const dec_reason *dec_drive_reason(const dec_drive *drive, dec_reason_kind kind, bool has_moved)
{
    const GArray *reasons = drive->view.profile->reasons;
    for (size_t i = 0; i < reasons->len; i++) {
        const dec_reason *reason = &g_array_index(reasons, dec_reason, i);
        if (reason->kind == kind && !(reason->from_start && has_moved) &&
            dec_condition_holds(&reason->when, &drive->words)) {
            return reason;
        }
    }
    return NULL;
}
