#include "diagnosis/findings.h"

#include "device/model.h"
#include "diagnosis/causes.h"
#include "diagnosis/recovery.h"

#include <string.h>

/* Past these, a finding with a new key is counted under the latest of its rule and device. */
enum { KEYS_PER_GROUP = 64, RECORD_BUDGET = 10000 };
enum { FIRST_SPANS = 24, LAST_SPANS = 8 };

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

static void set_string(const char **slot, char *text)
{
    g_free((char *)*slot);
    *slot = text;
}

static void free_record(void *item)
{
    dec_record *record = item;
    set_string(&record->view.message, NULL);
    set_string(&record->view.hint, NULL);
    dec_facts_free(record->evidence);
    g_array_unref(record->spans);
    g_free(record);
}

dec_findings *dec_findings_new(void)
{
    dec_findings *findings = g_new0(dec_findings, 1);
    findings->groups = g_hash_table_new_full(hash_subject, same_subject, free_group, NULL);
    findings->records = g_ptr_array_new_with_free_func(free_record);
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
    dec_record *record = g_new0(dec_record, 1);
    record->core = core;
    record->evidence = dec_facts_new();
    record->spans = g_array_new(FALSE, FALSE, sizeof(dec_span));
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

static void begin(dec_record *record, const dec_alarm *alarm)
{
    const dec_rule *rule = dec_rule_at(alarm->rule);
    dec_finding *view = &record->view;
    record->alarm = *alarm;
    record->blame = NULL;
    view->rule = rule;
    view->severity = rule->lowest;
    view->network = alarm->net != NULL ? &alarm->net->view : NULL;
    view->device = alarm->device != NULL ? &alarm->device->view : NULL;
    view->axis = alarm->axis != NULL ? alarm->axis->number : DEC_UNKNOWN;
    view->at = alarm->at;
    view->evidence = record->evidence;
    view->caused_by = NULL;
    view->withdrawn = false;
    set_string(&view->message, g_strconcat(rule->title, ".", NULL));
    set_string(&view->hint, g_strdup(rule->hint));
    dec_facts_clear(record->evidence);
    record->ignored = is_ignored(record);
}

static void queue(dec_record *record)
{
    dec_core *core = record->core;
    if (!record->pending && core->on_finding != NULL) {
        record->pending = true;
        core->findings_pending = true;
        g_ptr_array_add(core->findings->pending, record);
    }
}

dec_record *dec_raise(dec_core *core, const dec_alarm *alarm)
{
    dec_alarm whole = *alarm;
    if (whole.net == NULL && whole.device != NULL) {
        whole.net = whole.device->net;
    }
    if (whole.at.frame == 0) {
        whole.at = core->now;
    }
    dec_record *record = record_for(core, &whole);
    if (record->view.count++ == 0) {
        begin(record, &whole);
    }
    record->view.last = whole.at;
    record->view.severity = MAX(record->view.severity, whole.severity);
    if (record->spans->len == FIRST_SPANS + LAST_SPANS && !core->keep_everything) {
        g_array_remove_index(record->spans, FIRST_SPANS);
    }
    g_array_append_vals(record->spans, &(dec_span){whole.at, core->now.clock_ns}, 1);
    queue(record);
    return record;
}

void dec_record_say(dec_record *record, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    set_string(&record->view.message, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

void dec_record_hint(dec_record *record, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    set_string(&record->view.hint, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

void dec_record_set_severity(dec_record *record, dec_severity severity)
{
    if (severity > record->view.severity) {
        queue(record);
    }
    record->view.severity = severity;
}

void dec_record_lasts(dec_record *record, int64_t clock_ns)
{
    if (record != NULL && record->spans->len > 0) {
        dec_record_span(record, record->spans->len - 1)->until_ns = clock_ns;
        record->ended = record->core->now;
    }
}

void dec_record_again(dec_record *record)
{
    if (record->spans->len > 0) {
        dec_span *span = dec_record_span(record, record->spans->len - 1);
        span->until_ns = MAX(span->until_ns, record->core->now.clock_ns);
        record->view.last = record->core->now;
        record->view.count++;
    }
}

void dec_record_blame(dec_record *effect, const dec_record *cause)
{
    if (effect != NULL && cause != NULL && cause != effect &&
        (effect->blame == NULL || effect->blame->view.withdrawn)) {
        effect->blame = cause;
    }
}

static void withdraw(dec_record *record)
{
    if (record->announced && !record->view.withdrawn) {
        queue(record);
    }
    record->view.withdrawn = true;
    record->view.count = 0;
    g_array_set_size(record->spans, 0);
}

void dec_record_retract(dec_record *record)
{
    if (record->spans->len <= 1) {
        withdraw(record);
        return;
    }
    g_array_set_size(record->spans, record->spans->len - 1);
    record->view.last = dec_record_span(record, record->spans->len - 1)->from;
    record->view.count--;
}

dec_record *dec_record_rekey(dec_record *record, uint64_t key)
{
    if (record->alarm.key == key || record->spans->len == 0) {
        return record;
    }
    dec_core *core = record->core;
    if (dec_record_is_new(record) &&
        with_key(group_of(core->findings, &record->alarm), key) == NULL) {
        record->alarm.key = key;
        return record;
    }
    dec_span span = *dec_record_span(record, record->spans->len - 1);
    dec_alarm alarm = record->alarm;
    alarm.key = key;
    alarm.at = span.from;
    alarm.severity = record->view.severity;
    dec_record_retract(record);
    dec_record *moved = dec_raise(core, &alarm);
    dec_record_lasts(moved, span.until_ns);
    return moved;
}

const dec_moment *dec_finding_occurrence(const dec_finding *finding, size_t index)
{
    const dec_record *record = (const dec_record *)finding;
    return index < record->spans->len ? &dec_record_span(record, index)->from : NULL;
}

void dec_findings_announce(dec_core *core)
{
    dec_findings *findings = core->findings;
    core->findings_pending = false;
    for (size_t i = 0; i < findings->pending->len; i++) {
        dec_record *record = findings->pending->pdata[i];
        record->pending = false;
        bool news = record->view.withdrawn ? record->announced : !record->ignored;
        if (news && core->on_finding != NULL) {
            record->announced = !record->view.withdrawn;
            if (dec_record_is_new(record)) {
                dec_causes_link(record, findings->by_rule);
            }
            core->on_finding(&record->view, core->finding_user);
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
            withdraw(record);
        }
    }
}
