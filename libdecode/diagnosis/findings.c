/* The store of an engine's findings: finds the record for an alarm, and lists the records. */
#include "diagnosis/record.h"

#include "device/model.h"
#include "diagnosis/catalogue.h"
#include "diagnosis/causes.h"
#include "diagnosis/recovery.h"

#include <string.h>

/* Past these, a finding with a new key is counted under the latest of its rule and device. Nobody
 * reads more kinds than that, and a damaged capture can make any number. */
enum { KEYS_PER_GROUP = 64, RECORD_BUDGET = 10000 };

/* The findings of one rule about one device or axis. */
typedef struct {
    dec_alarm subject;
    GPtrArray *records;
} group;

struct dec_findings {
    GHashTable *groups;
    GPtrArray *records; /* all, by id */
    GPtrArray *by_rule[DEC_RULE_COUNT];
    GPtrArray *listed;
    GPtrArray *pending;
    dec_record *unjudged; /* what an alarm about a blind stretch gets */
    uint64_t last_serial;
    GArray *fresh_absences; /* of dec_provisional: raised since the frame `fresh_frame` came */
    uint64_t fresh_frame;
};

static guint hash_subject(const void *key)
{
    const dec_alarm *alarm = key;
    return (g_direct_hash(alarm->device) * 31 + g_direct_hash(alarm->net)) * 61 + alarm->rule;
}

static gboolean same_subject(const void *a, const void *b)
{
    const dec_alarm *first = a;
    const dec_alarm *second = b;
    return first->rule == second->rule && first->net == second->net &&
           first->device == second->device && first->axis == second->axis;
}

static void free_group(void *item)
{
    group *like = item;
    g_ptr_array_unref(like->records);
    g_free(like);
}

dec_findings *dec_findings_new(void)
{
    dec_findings *findings = g_new0(dec_findings, 1);
    findings->groups = g_hash_table_new_full(hash_subject, same_subject, free_group, NULL);
    findings->records = g_ptr_array_new_with_free_func((GDestroyNotify)dec_record_free);
    findings->listed = g_ptr_array_new();
    findings->pending = g_ptr_array_new();
    findings->fresh_absences = g_array_new(FALSE, FALSE, sizeof(dec_provisional));
    for (size_t i = 0; i < DEC_RULE_COUNT; i++) {
        findings->by_rule[i] = g_ptr_array_new();
    }
    return findings;
}

void dec_findings_free(dec_findings *findings)
{
    for (size_t i = 0; i < DEC_RULE_COUNT; i++) {
        g_ptr_array_unref(findings->by_rule[i]);
    }
    g_hash_table_unref(findings->groups);
    g_ptr_array_unref(findings->records);
    g_ptr_array_unref(findings->listed);
    g_ptr_array_unref(findings->pending);
    g_array_unref(findings->fresh_absences);
    g_clear_pointer(&findings->unjudged, dec_record_free);
    g_free(findings);
}

static group *group_of(dec_findings *findings, const dec_alarm *alarm)
{
    group *like = g_hash_table_lookup(findings->groups, alarm);
    if (like == NULL) {
        like = g_new(group, 1);
        *like = (group){.subject = *alarm, .records = g_ptr_array_new()};
        g_hash_table_add(findings->groups, like);
    }
    return like;
}

static dec_record *with_key(const group *like, uint64_t key)
{
    for (size_t i = 0; i < like->records->len; i++) {
        dec_record *record = like->records->pdata[i];
        if (record->alarm.key == key) {
            return record;
        }
    }
    return NULL;
}

static dec_record *new_record(dec_core *core, group *like)
{
    dec_findings *findings = core->findings;
    dec_record *record = dec_record_new(core);
    g_ptr_array_add(like->records, record);
    g_ptr_array_add(findings->by_rule[like->subject.rule], record);
    g_ptr_array_add(findings->records, record);
    record->view.id = findings->records->len;
    return record;
}

static dec_record *record_for(dec_core *core, const dec_alarm *alarm)
{
    group *like = group_of(core->findings, alarm);
    dec_record *record = with_key(like, alarm->key);
    if (record != NULL) {
        return record;
    }
    guint kinds = like->records->len;
    if (kinds >= KEYS_PER_GROUP || (kinds > 0 && core->findings->records->len >= RECORD_BUDGET)) {
        core->summary.folded_findings++;
        return like->records->pdata[kinds - 1];
    }
    return new_record(core, like);
}

static bool is_ignored(const dec_record *record)
{
    const dec_model *device = record->alarm.device;
    return dec_setup_ignores(record->core->setup, record->view.rule,
                             device != NULL ? &device->identity : NULL);
}

void dec_findings_queue(dec_record *record)
{
    dec_core *core = record->core;
    if (core->listeners.want_findings && !record->pending) {
        record->pending = true;
        core->findings_pending = true;
        g_ptr_array_add(core->findings->pending, record);
    }
}

static dec_alarm with_defaults(const dec_core *core, dec_alarm alarm)
{
    if (alarm.net == NULL && alarm.device != NULL) {
        alarm.net = alarm.device->net;
    }
    if (alarm.absent_since.frame == 0 && dec_rule_entry_at(alarm.rule)->from_absence) {
        alarm.absent_since = alarm.at;
    }
    if (alarm.at.frame == 0) {
        alarm.at = core->now;
    }
    return alarm;
}

static dec_record *unjudged(dec_core *core, const dec_alarm *alarm)
{
    dec_findings *findings = core->findings;
    if (findings->unjudged == NULL) {
        findings->unjudged = dec_record_new(core);
    }
    findings->unjudged->alarm = *alarm;
    findings->unjudged->view.rule = dec_rule_at(alarm->rule);
    return findings->unjudged;
}

/* Timers fire before the next frame is read, and so before a loss of frames in between is known. */
static void note_absence(dec_core *core, dec_record *record)
{
    dec_findings *findings = core->findings;
    if (findings->fresh_frame != core->now.frame) {
        findings->fresh_frame = core->now.frame;
        g_array_set_size(findings->fresh_absences, 0);
    }
    dec_provisional occurrence = dec_provisional_of(record);
    g_array_append_val(findings->fresh_absences, occurrence);
}

dec_record *dec_raise(dec_core *core, const dec_alarm *alarm)
{
    dec_alarm whole = with_defaults(core, *alarm);
    bool rests_on_absence = whole.absent_since.frame != 0 && !whole.confirmed;
    if (rests_on_absence && dec_core_was_blind(core, &whole.absent_since)) {
        return unjudged(core, &whole);
    }
    dec_record *record = record_for(core, &whole);
    dec_record_add(record, &whole, ++core->findings->last_serial);
    if (dec_record_is_new(record)) {
        record->ignored = is_ignored(record);
    }
    if (rests_on_absence && core->between_frames) {
        note_absence(core, record);
    }
    return record;
}

void dec_findings_go_blind(dec_core *core)
{
    dec_findings *findings = core->findings;
    core->blind_frame = core->now.frame;
    for (guint i = 0; findings->fresh_frame == core->now.frame && i < findings->fresh_absences->len;
         i++) {
        dec_provisional *handle = &g_array_index(findings->fresh_absences, dec_provisional, i);
        const dec_occurrence *occurrence = dec_provisional_occurrence(handle);
        if (occurrence != NULL && occurrence->rests_on_absence) {
            dec_provisional_withdraw(handle);
        }
    }
    g_array_set_size(findings->fresh_absences, 0);
}

dec_record *dec_record_rekey(dec_record *record, uint64_t key)
{
    if (record->alarm.key == key || record->occurrence_count == 0) {
        return record;
    }
    dec_core *core = record->core;
    if (dec_record_is_new(record) &&
        with_key(group_of(core->findings, &record->alarm), key) == NULL) {
        record->alarm.key = key;
        return record;
    }
    dec_occurrence latest = *dec_record_latest(record);
    dec_alarm alarm = record->alarm;
    alarm.key = key;
    alarm.at = latest.from;
    alarm.severity = record->view.severity;
    alarm.confirmed = true;
    dec_record_retract(record);
    dec_record *moved = dec_raise(core, &alarm);
    dec_record_lasts(moved, latest.until_ns);
    return moved;
}

void dec_findings_announce(dec_core *core)
{
    dec_findings *findings = core->findings;
    core->findings_pending = false;
    for (size_t i = 0; i < findings->pending->len; i++) {
        dec_record *record = findings->pending->pdata[i];
        record->pending = false;
        bool news = record->view.withdrawn ? record->announced : !record->ignored;
        if (news) {
            record->announced = !record->view.withdrawn;
            if (dec_record_is_new(record)) {
                dec_causes_link(record, findings->by_rule);
            }
            dec_tell_finding(&core->listeners, &record->view);
        }
    }
    g_ptr_array_set_size(findings->pending, 0);
}

static int by_frame(const void *a, const void *b)
{
    const dec_finding *first = *(const dec_finding *const *)a;
    const dec_finding *second = *(const dec_finding *const *)b;
    int order = DEC_COMPARE(first->at.frame, second->at.frame);
    return order != 0 ? order : DEC_COMPARE(first->id, second->id);
}

void dec_findings_refresh(dec_core *core)
{
    dec_findings *findings = core->findings;
    dec_summary *summary = &core->summary;
    memset(summary->findings, 0, sizeof summary->findings);
    summary->ignored_findings = 0;
    g_ptr_array_set_size(findings->listed, 0);
    for (size_t i = 0; i < findings->records->len; i++) {
        dec_record *record = findings->records->pdata[i];
        record->view.caused_by = NULL;
        /* The device may have got its address since the finding was raised. */
        record->ignored = is_ignored(record);
        summary->ignored_findings += record->ignored && !record->view.withdrawn;
        if (dec_record_is_listed(record)) {
            summary->findings[record->view.severity]++;
            g_ptr_array_add(findings->listed, record);
        }
    }
    g_ptr_array_sort(findings->listed, by_frame);
    for (size_t i = 0; i < findings->listed->len; i++) {
        dec_causes_link(findings->listed->pdata[i], findings->by_rule);
    }
    dec_recovery_refresh(findings->listed);
}

const dec_finding *dec_findings_at(const dec_findings *findings, size_t index)
{
    return index < findings->listed->len ? findings->listed->pdata[index] : NULL;
}

void dec_findings_withdraw_axis(dec_core *core, const dec_axis *axis)
{
    const GPtrArray *records = core->findings->records;
    for (size_t i = 0; i < records->len; i++) {
        dec_record *record = records->pdata[i];
        if (record->alarm.axis == axis) {
            dec_record_withdraw(record);
        }
    }
}
