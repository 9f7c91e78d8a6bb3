#include "diagnosis/drive_checks.h"

#include "diagnosis/drive_clock.h"

static const dec_family *const families[DEC_FAMILY_COUNT] = {
    [DEC_FAMILY_FAULT] = &dec_fault_family,   [DEC_FAMILY_ALERTS] = &dec_alert_family,
    [DEC_FAMILY_STOP] = &dec_stop_family,     [DEC_FAMILY_ENABLE] = &dec_enable_family,
    [DEC_FAMILY_RESET] = &dec_reset_family,   [DEC_FAMILY_MODE] = &dec_mode_family,
    [DEC_FAMILY_HOMING] = &dec_homing_family, [DEC_FAMILY_SILENCE] = &dec_silence_family,
    [DEC_FAMILY_JUMPS] = &dec_jump_family,    [DEC_FAMILY_GAPS] = &dec_gap_family,
    [DEC_FAMILY_PERIOD] = &dec_period_family, [DEC_FAMILY_EDGES] = &dec_edge_family,
    [DEC_FAMILY_MOTION] = &dec_motion_family, [DEC_FAMILY_LINK] = &dec_link_family,
};

dec_checks *dec_checks_new(dec_drive *drive)
{
    dec_checks *checks = g_new(dec_checks, 1);
    checks->words = dec_words_unknown();
    checks->clock = dec_axis_clock_new(drive);
    for (size_t i = 0; i < DEC_FAMILY_COUNT; i++) {
        checks->memories[i] = g_malloc0(families[i]->memory_size);
    }
    return checks;
}

void dec_checks_free(dec_checks *checks)
{
    for (size_t i = 0; i < DEC_FAMILY_COUNT; i++) {
        g_free(checks->memories[i]);
    }
    g_free(checks->clock);
    g_free(checks);
}

/* The modes that a mapped reference serves, as a set of dec_mode_bit(); empty for any other signal.
 * "No mode" and the manufacturers' modes are left out. */
static uint32_t modes_served(const dec_drive *drive, size_t index)
{
    const dec_signal *signal = dec_profile_signal(drive->view.profile, index);
    uint32_t modes = signal->modes & ~(dec_mode_bit(0) | dec_mode_bit(DEC_MODE_UNKNOWN));
    bool counts = signal->role == DEC_ROLE_REFERENCE && modes != 0 &&
                  dec_model_plans(drive->model, drive->objects[index], DEC_OUTPUT);
    return counts ? modes : 0;
}

int32_t dec_drive_likely_mode(const dec_drive *drive)
{
    for (size_t i = 0; i < drive->view.profile->signals->len; i++) {
        uint32_t modes = modes_served(drive, i);
        if (modes != 0) {
            /* The cyclic modes have the higher numbers. */
            return g_bit_nth_msf(modes, DEC_OTHER_MODES);
        }
    }
    return DEC_MODE_UNKNOWN;
}

/* The mode that the device's type or description file gives it. */
static int32_t described_mode(const dec_drive *drive)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        uint32_t object = drive->objects[i];
        uint64_t mode = 0;
        if (signal->role == DEC_ROLE_MODE && object != 0) {
            dec_model_value(drive->model, (uint16_t)(object >> 8), (uint8_t)object, &mode);
        }
        if (mode > 0 && mode < DEC_OTHER_MODES) {
            return (int32_t)mode;
        }
    }
    return DEC_MODE_UNKNOWN;
}

/* Many drives run in a stored mode that the bus never shows. It is known all the same when the
 * mapped references serve just one mode, or when the device has a mode that they fit. A position
 * target is left open between its two modes, which a factory value must not decide. */
static int32_t implied_mode(const dec_drive *drive)
{
    uint32_t served = 0;
    for (size_t i = 0; i < drive->view.profile->signals->len; i++) {
        served |= modes_served(drive, i);
    }
    if (served != 0 && (served & (served - 1)) == 0) {
        return g_bit_nth_lsf(served, -1);
    }
    dec_words words = drive->words;
    words.mode = described_mode(drive);
    bool positions = dec_drive_meets(drive, DEC_WHEN_LATCHES_TARGET, &words) ||
                     dec_drive_meets(drive, DEC_WHEN_FOLLOWS_TARGET, &words);
    bool fits = served == 0 || (served & dec_mode_bit(words.mode)) != 0;
    return fits && !positions ? words.mode : DEC_MODE_UNKNOWN;
}

void dec_checks_follow(dec_drive *drive, const dec_words *before)
{
    dec_checks *checks = drive->checks;
    dec_words earlier = *before;
    if (earlier.mode == DEC_MODE_UNKNOWN) {
        earlier.mode = checks->words.mode;
    }
    checks->words = drive->words;
    bool has_modes = drive->view.profile->modes->len > 0;
    if (drive->words.mode == DEC_MODE_UNKNOWN && drive->words.status >= 0 && has_modes) {
        checks->words.mode = implied_mode(drive);
    }
    dec_axis_clock_count(drive);
    for (size_t i = 0; i < DEC_FAMILY_COUNT; i++) {
        if (!families[i]->reads_values || !drive->model->replaying) {
            families[i]->check(drive, &earlier);
        }
    }
}

void dec_checks_review(dec_drive *drive)
{
    dec_checks_follow(drive, &drive->words);
}

bool dec_checks_step(dec_drive *drive, const dec_step *step)
{
    if (drive->model->replaying) {
        return true;
    }
    bool for_jumps = dec_jumps_step(drive, step);
    bool for_gaps = dec_gaps_step(drive, step);
    return for_jumps || for_gaps;
}

void dec_checks_interrupt(dec_drive *drive)
{
    /* With no word known, nothing holds, so every rule ends what it has open. */
    dec_words before = drive->words;
    drive->words = dec_words_unknown();
    drive->requested_mode = DEC_MODE_UNKNOWN;
    dec_checks_follow(drive, &before);
    dec_fault_clear_emcy(drive);
}

void dec_checks_end_profile(dec_drive *drive)
{
    dec_checks_interrupt(drive);
    dec_fault_forget(drive);
    dec_axis_clock_stop(drive);
}

void dec_checks_finish(dec_drive *drive)
{
    for (size_t i = 0; i < DEC_FAMILY_COUNT; i++) {
        if (families[i]->finish != NULL) {
            families[i]->finish(drive);
        }
    }
}

bool dec_drive_has_tripped(const dec_drive *drive)
{
    return dec_drive_is(drive, DEC_TONE_FAULT) || dec_alerts_has_following_error(drive);
}

dec_record *dec_drive_raise(dec_drive *drive, dec_provisional *handle, dec_rule_number rule,
                            uint64_t key, const dec_moment *at)
{
    dec_alarm alarm = {.rule = rule, .device = drive->model, .axis = &drive->view, .key = key};
    alarm.at = at != NULL ? *at : drive->core->now;
    dec_record *found = dec_provisional_raise(handle, drive->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    if (dec_record_is_new(found) && drive->words.control >= 0) {
        dec_facts_set_code(found->evidence, "control_word", drive->words.control);
    }
    if (dec_record_is_new(found) && drive->words.status >= 0) {
        dec_facts_set_code(found->evidence, "status_word", drive->words.status);
    }
    return found;
}
