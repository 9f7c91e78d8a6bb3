/* An incident has recovered when the machine really ran again: each device that it struck is back
 * in its running state, each of their axes that was running before is running again, and no silence
 * of the incident still lasts. If the error went and something of this is missing, it is cleared.
 */
#include "diagnosis/recovery.h"

#include "diagnosis/catalogue.h"

/* A device that is back shows its status word at once, or when a slow master next polls it. An axis
 * that stops later than this was stopped by something else. A guess. */
#define FIRST_STATUS_WORD_NS DEC_NS_PER_S

typedef struct {
    dec_recovery recovery;
    dec_moment at;
} outcome;

/* The worse of the two, and of equal ones the later. */
static outcome worse(outcome a, outcome b)
{
    if (a.recovery == DEC_RECOVERY_UNKNOWN || b.recovery == DEC_RECOVERY_UNKNOWN) {
        return a.recovery == DEC_RECOVERY_UNKNOWN ? b : a;
    }
    if (a.recovery != b.recovery) {
        return a.recovery < b.recovery ? a : b;
    }
    return dec_moment_after(&b.at, &a.at) ? b : a;
}

static bool is_failing(const dec_event *event)
{
    return event->error || event->tone == DEC_TONE_FAULT;
}

static bool is_running(const dec_event *event)
{
    return event != NULL && !event->error && event->tone == DEC_TONE_RUNNING;
}

/* How many events came at or before `moment`. */
static size_t events_by(const dec_timeline *timeline, const dec_moment *moment)
{
    size_t low = 0;
    size_t high = timeline->event_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (dec_moment_after(&dec_timeline_event(timeline, middle)->at, moment)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

/* What became of a state that was lost at `lost`. */
static outcome outcome_on(const dec_timeline *timeline, const dec_moment *lost)
{
    size_t next = events_by(timeline, lost);
    bool had_error = next > 0 && is_failing(dec_timeline_event(timeline, next - 1));
    outcome result = {DEC_RECOVERY_NONE, {0}};
    for (const dec_event *event = NULL; (event = dec_timeline_event(timeline, next)); next++) {
        if (is_running(event)) {
            return (outcome){DEC_RECOVERY_FULL, event->at};
        }
        if (had_error && !is_failing(event) && result.recovery == DEC_RECOVERY_NONE) {
            result = (outcome){DEC_RECOVERY_CLEARED, event->at};
        }
    }
    return result;
}

static outcome outcome_of_absence(const dec_timeline *states, const dec_occurrence *absence)
{
    /* A loss also ends when the master starts over without the device, which is still gone. */
    const dec_fact *written_off = dec_facts_find(absence->record->evidence, "written_off_frame");
    if (absence->until_ns == INT64_MAX ||
        (written_off != NULL && written_off->type != DEC_FACT_NULL)) {
        return (outcome){DEC_RECOVERY_NONE, {0}};
    }
    size_t known = states != NULL ? events_by(states, &absence->ended) : 0;
    if (known == 0 || !dec_moment_after(&absence->ended, &absence->from)) {
        return (outcome){DEC_RECOVERY_UNKNOWN, {0}};
    }
    if (is_running(dec_timeline_event(states, known - 1))) {
        return (outcome){DEC_RECOVERY_FULL, absence->ended};
    }
    outcome later = outcome_on(states, &absence->ended);
    return later.recovery != DEC_RECOVERY_NONE ? later
                                               : (outcome){DEC_RECOVERY_CLEARED, absence->ended};
}

/* A device is `back` on the bus. An axis that was running at `before` has to run again too. Its
 * status word shows that it stopped by the time the device is back, or in the next change. */
static outcome with_axis(outcome back, const dec_timeline *states, const dec_moment *before)
{
    size_t known = states != NULL ? events_by(states, before) : 0;
    bool fell_just_then =
        known > 1 && dec_timeline_event(states, known - 1)->at.frame == before->frame;
    known -= fell_just_then;
    if (known == 0 || !is_running(dec_timeline_event(states, known - 1))) {
        return back;
    }
    const dec_event *stop = dec_timeline_event(states, known);
    if (stop == NULL || (stop->at.clock_ns - back.at.clock_ns > FIRST_STATUS_WORD_NS)) {
        return back;
    }
    outcome again = outcome_on(states, &stop->at);
    return again.recovery == DEC_RECOVERY_FULL ? worse(back, again)
                                               : (outcome){DEC_RECOVERY_CLEARED, back.at};
}

static outcome with_axes(outcome back, const dec_device *device, const dec_occurrence *loss)
{
    while (loss->cause != NULL) {
        loss = loss->cause;
    }
    const dec_moment *before = loss->onset.frame != 0 ? &loss->onset : &loss->from;
    outcome result = back;
    const dec_axis *axis = NULL;
    for (size_t i = 0; back.recovery == DEC_RECOVERY_FULL && (axis = dec_device_axis(device, i));
         i++) {
        result = worse(result, with_axis(back, axis->state, before));
    }
    return result;
}

static const dec_occurrence *last_shown(const dec_record *record)
{
    return record->shown != NULL ? dec_record_shown(record, record->shown->len - 1)
                                 : dec_record_latest(record);
}

static outcome outcome_of(const dec_record *record)
{
    const dec_occurrence *last = last_shown(record);
    const dec_device *device = record->view.device;
    const dec_axis *axis = record->alarm.axis;
    dec_loss loses = dec_rule_entry_at(record->alarm.rule)->loses;
    if (loses == DEC_LOSES_DRIVE_STATE && axis != NULL && axis->state != NULL) {
        return outcome_on(axis->state, &last->last);
    }
    if (loses == DEC_LOSES_BUS_STATE && device != NULL && device->bus_state != NULL) {
        return with_axes(outcome_on(device->bus_state, &last->last), device, last);
    }
    if (loses == DEC_LOSES_CONTACT && device != NULL) {
        return with_axes(outcome_of_absence(device->bus_state, last), device, last);
    }
    return (outcome){DEC_RECOVERY_UNKNOWN, {0}};
}

static dec_finding *root_of(dec_finding *finding)
{
    while (finding->caused_by != NULL) {
        finding = (dec_finding *)finding->caused_by;
    }
    return finding;
}

/* Devices that are back have not run again while what they need is still missing. */
static void wait_for_silence(const dec_record *record, dec_finding *root)
{
    const dec_occurrence *last = last_shown(record);
    if (root->recovery != DEC_RECOVERY_FULL || !last->is_silence ||
        dec_facts_find(record->evidence, "gap_ms") == NULL) {
        return;
    }
    if (last->until_ns == INT64_MAX) {
        root->recovery = DEC_RECOVERY_CLEARED;
    } else if (dec_moment_after(&last->ended, &root->recovered) &&
               last->from.clock_ns <= root->recovered.clock_ns) {
        root->recovered = last->ended;
    }
}

void dec_recovery_refresh(const GPtrArray *records)
{
    for (size_t i = 0; i < records->len; i++) {
        dec_finding *finding = records->pdata[i];
        finding->recovery = DEC_RECOVERY_UNKNOWN;
        finding->recovered = (dec_moment){0};
    }
    for (size_t i = 0; i < records->len; i++) {
        dec_finding *root = root_of(records->pdata[i]);
        outcome result =
            worse((outcome){root->recovery, root->recovered}, outcome_of(records->pdata[i]));
        root->recovery = result.recovery;
        root->recovered = result.at;
    }
    for (size_t i = 0; i < records->len; i++) {
        wait_for_silence(records->pdata[i], root_of(records->pdata[i]));
    }
}
