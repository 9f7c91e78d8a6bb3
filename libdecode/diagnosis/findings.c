/* The store of an engine's findings: finds the record for an alarm, and lists the records. */
#include "diagnosis/record.h"

#include "device/model.h"
#include "diagnosis/catalogue.h"
#include "diagnosis/causes.h"
#include "diagnosis/episodes.h"
#include "diagnosis/recovery.h"

#include <string.h>

/* Past these, a finding with a new key is counted under the latest of its rule and device. Nobody
 * reads more kinds than that, and a damaged capture can make any number. */
enum { KEYS_PER_GROUP = 64, RECORD_BUDGET = 10000 };
/* Repeats that are worded as first occurrences are. Each takes about 2 kB. */
enum { WORDED_REPEATS = 1024 };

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
    uint32_t last_id;
    uint64_t news; /* how often a finding has been new */
    unsigned worded_repeats;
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

bool dec_findings_has(const dec_core *core, const dec_alarm *subject)
{
    const group *like = g_hash_table_lookup(core->findings->groups, subject);
    for (size_t i = 0; like != NULL && i < like->records->len; i++) {
        if (!((const dec_record *)like->records->pdata[i])->view.withdrawn) {
            return true;
        }
    }
    return false;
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

const GPtrArray *dec_findings_all(const dec_core *core)
{
    return core->findings->records;
}

uint32_t dec_findings_next_id(dec_core *core)
{
    return ++core->findings->last_id;
}

bool dec_findings_spend_words(dec_core *core)
{
    bool has_room = core->findings->worded_repeats < WORDED_REPEATS;
    core->findings->worded_repeats += has_room;
    return has_room;
}

static dec_record *new_record(dec_core *core, group *like)
{
    dec_findings *findings = core->findings;
    dec_record *record = dec_record_new(core);
    g_ptr_array_add(like->records, record);
    g_ptr_array_add(findings->by_rule[like->subject.rule], record);
    g_ptr_array_add(findings->records, record);
    record->view.id = dec_findings_next_id(core);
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

dec_record *dec_raise(dec_core *core, const dec_alarm *alarm)
{
    dec_alarm whole = with_defaults(core, *alarm);
    bool rests_on_absence = whole.absent_since.frame != 0 && !whole.confirmed;
    if (rests_on_absence && dec_core_was_blind(core, &whole.absent_since)) {
        return unjudged(core, &whole);
    }
    dec_record *record = record_for(core, &whole);
    dec_findings *findings = core->findings;
    findings->news += record->view.withdrawn;
    dec_record_add(record, &whole, ++findings->last_serial, findings->news);
    if (dec_record_is_new(record)) {
        record->ignored = is_ignored(record);
    }
    if (core->between_frames) {
        core->frames_when_timer_raised = core->summary.frames;
    }
    return record;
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
    alarm.onset = latest.onset;
    alarm.severity = record->view.severity;
    alarm.confirmed = true;
    dec_record_retract(record);
    dec_record *moved = dec_raise(core, &alarm);
    dec_record_lasts(moved, latest.until_ns);
    dec_record_latest(moved)->blame = latest.blame;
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
                dec_causes_link_new(record, findings->by_rule);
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
    int order = dec_moment_compare(&first->at, &second->at);
    return order != 0 ? order : DEC_COMPARE(first->id, second->id);
}

void dec_findings_refresh(dec_core *core)
{
    dec_findings *findings = core->findings;
    dec_summary *summary = &core->summary;
    memset(summary->findings, 0, sizeof summary->findings);
    summary->ignored_findings = 0;
    GPtrArray *listed = findings->listed;
    g_ptr_array_set_size(listed, 0);
    for (size_t i = 0; i < findings->records->len; i++) {
        dec_record *record = findings->records->pdata[i];
        dec_record_reunite(record);
        record->view.caused_by = NULL;
        /* The device may have got its address since the finding was raised. */
        record->ignored = is_ignored(record);
        summary->ignored_findings += record->ignored && !record->view.withdrawn;
        if (dec_record_is_listed(record)) {
            g_ptr_array_add(listed, record);
        }
    }
    g_autoptr(GPtrArray) occurrences = dec_causes_link(listed);
    dec_episodes_tell_apart(occurrences, listed);
    g_ptr_array_sort(listed, by_frame);
    for (size_t i = 0; i < listed->len; i++) {
        summary->findings[((const dec_finding *)listed->pdata[i])->severity]++;
    }
    dec_recovery_refresh(listed);
}

const dec_finding *dec_findings_at(const dec_findings *findings, size_t index)
{
    return index < findings->listed->len ? findings->listed->pdata[index] : NULL;
}

/* `subject` is a network, a device or an axis. */
static void withdraw_all_about(dec_core *core, const void *subject)
{
    const GPtrArray *records = core->findings->records;
    for (size_t i = 0; i < records->len; i++) {
        dec_record *record = records->pdata[i];
        const dec_alarm *alarm = &record->alarm;
        if (alarm->net == subject || alarm->device == subject || alarm->axis == subject) {
            dec_record_withdraw(record);
        }
    }
}

void dec_findings_withdraw_axis(dec_core *core, const dec_axis *axis)
{
    withdraw_all_about(core, axis);
}

void dec_findings_withdraw_device(dec_core *core, const dec_model *device)
{
    withdraw_all_about(core, device);
}

void dec_findings_withdraw_network(dec_core *core, const dec_net *net)
{
    withdraw_all_about(core, net);
}
