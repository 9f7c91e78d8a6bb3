#include "diagnosis/recovery.h"

#include "diagnosis/catalogue.h"

/* The timeline on which the finding shows as a lost state, or NULL. */
static const dec_timeline *stricken_timeline(const dec_record *record)
{
    switch (dec_rule_entry_at(record->alarm.rule)->loses) {
    case DEC_LOSES_BUS_STATE:
        return record->view.device != NULL ? record->view.device->bus_state : NULL;
    case DEC_LOSES_DRIVE_STATE:
        return record->alarm.axis != NULL ? record->alarm.axis->state : NULL;
    default:
        return NULL;
    }
}

static dec_recovery outcome_on(const dec_timeline *timeline, uint64_t frame, dec_moment *when)
{
    dec_recovery outcome = DEC_RECOVERY_NONE;
    const dec_event *down = dec_timeline_at(timeline, frame);
    bool had_error = down != NULL && (down->error || down->tone == DEC_TONE_FAULT);
    for (size_t i = timeline->event_count; i-- > 0;) {
        const dec_event *event = dec_timeline_event(timeline, i);
        if (event->at.frame <= frame) {
            break;
        }
        if (event->error || event->tone == DEC_TONE_FAULT) {
            continue;
        }
        if (event->tone == DEC_TONE_RUNNING) {
            outcome = DEC_RECOVERY_FULL;
            *when = event->at;
        } else if (had_error && outcome != DEC_RECOVERY_FULL) {
            outcome = DEC_RECOVERY_CLEARED;
            *when = event->at;
        }
    }
    return outcome;
}

static dec_recovery outcome_of_absence(const dec_record *record, dec_moment *when)
{
    if (dec_record_latest(record)->until_ns == INT64_MAX) {
        return DEC_RECOVERY_NONE;
    }
    const dec_timeline *timeline = record->view.device->bus_state;
    const dec_event *back = dec_timeline_at(timeline, record->ended.frame);
    if (back == NULL || record->ended.frame < record->view.last.frame) {
        return DEC_RECOVERY_UNKNOWN;
    }
    *when = record->ended;
    if (back->tone == DEC_TONE_RUNNING) {
        return DEC_RECOVERY_FULL;
    }
    dec_recovery later = outcome_on(timeline, record->ended.frame, when);
    return MAX(later, DEC_RECOVERY_CLEARED);
}

static dec_recovery outcome_of(const dec_record *record, dec_moment *when)
{
    const dec_timeline *timeline = stricken_timeline(record);
    if (timeline != NULL) {
        return outcome_on(timeline, record->view.last.frame, when);
    }
    bool absent = dec_rule_entry_at(record->alarm.rule)->loses == DEC_LOSES_CONTACT;
    return absent && record->view.device != NULL ? outcome_of_absence(record, when)
                                                 : DEC_RECOVERY_UNKNOWN;
}

void dec_recovery_refresh(const GPtrArray *records)
{
    for (size_t i = 0; i < records->len; i++) {
        dec_finding *finding = records->pdata[i];
        finding->recovery = DEC_RECOVERY_UNKNOWN;
        finding->recovered = (dec_moment){0};
    }
    for (size_t i = 0; i < records->len; i++) {
        dec_moment when = {0};
        dec_recovery outcome = outcome_of(records->pdata[i], &when);
        dec_finding *root = records->pdata[i];
        while (root->caused_by != NULL) {
            root = (dec_finding *)root->caused_by;
        }
        bool worse = root->recovery == DEC_RECOVERY_UNKNOWN || outcome < root->recovery;
        bool later = outcome == root->recovery && when.frame > root->recovered.frame;
        if (outcome != DEC_RECOVERY_UNKNOWN && (worse || later)) {
            root->recovery = outcome;
            root->recovered = when;
        }
    }
}
