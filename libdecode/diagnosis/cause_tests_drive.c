#include "diagnosis/cause_tests_drive.h"

#include "diagnosis/cause_tests.h"
#include "diagnosis/drive_values.h"
#include "wire/emcy.h"

/* These are guesses. A drive's timer and a master's polling each add to a delay. Where the delay
 * was not read, the manuals' examples of 1 s and 3 s are well inside the longest assumed. */
#define EARLIEST_SHARE 0.9
enum { LATEST_TRIP_MS = 1000, LONGEST_ASSUMED_DELAY_MS = 10000, HOMING_TRIP_MS = 250 };

static int64_t error_code_of(const dec_record *record)
{
    const dec_fact *code = dec_facts_find(record->evidence, "error_code");
    return code != NULL && code->type == DEC_FACT_CODE ? code->integer : 0;
}

bool dec_record_quotes_earlier_emergency(const dec_record *record)
{
    const dec_fact *source = dec_facts_find(record->evidence, "code_source");
    return source != NULL && g_strcmp0(source->text, "earlier_emergency") == 0;
}

static double ms_after_cause(const dec_suspicion *suspicion)
{
    const dec_record *effect = suspicion->effect;
    return (double)dec_core_apart(effect->core, &suspicion->occurrence->from,
                                  &suspicion->effect_occurrence->from) /
           DEC_NS_PER_MS;
}

bool dec_if_may_come_from_motion(const dec_suspicion *suspicion)
{
    uint16_t code = (uint16_t)error_code_of(suspicion->effect);
    return code == 0 || dec_record_quotes_earlier_emergency(suspicion->effect) ||
           dec_error_is_vague(code) || dec_error_is_about_motion(code);
}

bool dec_if_homing_trips(const dec_suspicion *suspicion)
{
    return suspicion->cause->view.severity >= DEC_SEVERITY_WARNING &&
           ms_after_cause(suspicion) <= HOMING_TRIP_MS && dec_if_may_come_from_motion(suspicion);
}

bool dec_if_loss_delay_ran_out(const dec_suspicion *suspicion)
{
    const dec_device *device = suspicion->effect->view.device;
    const dec_drive *drive = device != NULL ? (const dec_drive *)dec_device_axis(device, 0) : NULL;
    if (drive == NULL || drive->view.profile->limits[DEC_LIMIT_LOSS_DELAY].object == 0) {
        return false;
    }
    dec_source source = DEC_SOURCE_UNKNOWN;
    double delay_ms = dec_drive_limit(drive, DEC_LIMIT_LOSS_DELAY, &source);
    /* A silence counts as a loss once its own limit has run out. */
    const dec_fact *limit = dec_facts_find(suspicion->cause->evidence, "limit_ms");
    double lost_ms = ms_after_cause(suspicion) -
                     (limit != NULL && limit->type == DEC_FACT_REAL ? limit->real : 0);
    if (source < DEC_SOURCE_FILE) {
        return lost_ms <= LONGEST_ASSUMED_DELAY_MS && dec_if_names_communication(suspicion);
    }
    return lost_ms >= EARLIEST_SHARE * delay_ms && lost_ms <= delay_ms + LATEST_TRIP_MS;
}

bool dec_if_reacts_to_lost_bus(const dec_suspicion *suspicion)
{
    return dec_if_has_no_other_code(suspicion) || dec_if_loss_delay_ran_out(suspicion);
}

bool dec_if_cause_came_first(const dec_suspicion *suspicion)
{
    return dec_moment_before(&suspicion->occurrence->from, &suspicion->effect_occurrence->from);
}
