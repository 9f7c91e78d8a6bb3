#include "diagnosis/device_checks.h"

#include "device/choice.h"
#include "diagnosis/drive_clock.h"
#include "diagnosis/emergency.h"
#include "diagnosis/identity_rules.h"
#include "diagnosis/sdo_rules.h"

static dec_device_checks *device_new(dec_model *model G_GNUC_UNUSED)
{
    dec_device_checks *checks = g_new(dec_device_checks, 1);
    *checks = (dec_device_checks){.sdo = dec_sdo_rules_new(), .emcy = dec_emcy_rules_new()};
    return checks;
}

static void device_free(dec_device_checks *checks)
{
    dec_sdo_rules_free(checks->sdo);
    g_free(checks->emcy);
    g_free(checks);
}

static void device_interrupted(dec_model *model)
{
    dec_sdo_rules_interrupt(model);
    dec_emcy_forget(model);
}

static void bus_requested(dec_model *model, const dec_event *request)
{
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL) {
            dec_stop_hear_request(model->drives[i], request);
            dec_checks_review(model->drives[i]);
        }
    }
}

static void synced(dec_model *model)
{
    dec_model_each_drive(model, dec_axis_clock_sync);
}

static void sdo_ended(dec_model *model, const dec_sdo *sdo)
{
    if (sdo->step == DEC_SDO_ABORT) {
        dec_sdo_report_abort(model, sdo);
    } else {
        dec_sdo_check_value(model, sdo);
    }
}

static void resampled(dec_model *model)
{
    dec_sdo_check_pending_write(model);
    dec_model_each_drive(model, dec_checks_review);
}

static void past_withdrawn(dec_drive *drive)
{
    dec_findings_withdraw_axis(drive->core, &drive->view);
}

const dec_observer dec_diagnosis_observer = {
    .device_new = device_new,
    .device_free = device_free,
    .identity_changed = dec_identity_check,
    .device_interrupted = device_interrupted,
    .bus_requested = bus_requested,
    .synced = synced,
    .sdo_ended = sdo_ended,
    .resampled = resampled,
    .axis_new = dec_checks_new,
    .axis_free = dec_checks_free,
    .axis_found = dec_emcy_tell_axis,
    .state_changed = dec_fault_follow_state,
    .words_changed = dec_checks_follow,
    .code_heard = dec_fault_hear_code,
    .stepped = dec_checks_step,
    .review = dec_checks_review,
    .axis_interrupted = dec_checks_interrupt,
    .profile_ends = dec_checks_end_profile,
    .past_withdrawn = past_withdrawn,
};

void dec_model_finish(dec_model *model)
{
    dec_model_each_drive(model, dec_checks_finish);
    dec_choice_explain(model);
}
