/* One finding: its words and its occurrences. */
#include "diagnosis/record.h"

/* A finding keeps its first occurrences, which show how the trouble began, and its last ones, to
 * which later findings are linked. Those between them are only counted. */
enum { FIRST_OCCURRENCES = 24, LAST_OCCURRENCES = 8 };

dec_record *dec_record_new(dec_core *core)
{
    dec_record *record = g_new0(dec_record, 1);
    record->core = core;
    record->view.evidence = record->evidence = dec_facts_new();
    record->view.withdrawn = true;
    record->occurrences = g_ptr_array_new_with_free_func(g_free);
    return record;
}

void dec_record_free(dec_record *record)
{
    dec_lasting_clear(&record->message);
    dec_lasting_clear(&record->hint);
    dec_facts_free(record->evidence);
    g_ptr_array_unref(record->occurrences);
    g_free(record);
}

static void use_general_words(dec_record *record)
{
    dec_record_say(record, "%s.", record->view.rule->title);
    dec_record_hint(record, "%s", record->view.rule->hint);
    dec_facts_clear(record->evidence);
}

static void begin(dec_record *record, const dec_alarm *alarm)
{
    dec_finding *view = &record->view;
    record->alarm = *alarm;
    record->blame = NULL;
    view->rule = dec_rule_at(alarm->rule);
    view->severity = view->rule->lowest;
    view->network = alarm->net != NULL ? &alarm->net->view : NULL;
    view->device = (const dec_device *)alarm->device; /* a model begins with its view */
    view->axis = alarm->axis != NULL ? alarm->axis->number : DEC_UNKNOWN;
    view->at = alarm->at;
    view->caused_by = NULL;
    view->withdrawn = false;
    use_general_words(record);
}

/* A caller may hold a pointer to the occurrence, so it becomes a spare and is not freed. */
static void set_aside(dec_record *record, guint index)
{
    g_ptr_array_add(record->occurrences, g_ptr_array_steal_index(record->occurrences, index));
    record->occurrence_count--;
}

void dec_record_add(dec_record *record, const dec_alarm *alarm, uint64_t serial)
{
    const dec_core *core = record->core;
    if (record->view.count++ == 0) {
        begin(record, alarm);
    }
    record->view.last = alarm->at;
    record->view.severity = MAX(record->view.severity, alarm->severity);
    if (record->occurrence_count == FIRST_OCCURRENCES + LAST_OCCURRENCES &&
        !core->keep_everything) {
        set_aside(record, FIRST_OCCURRENCES);
    }
    if (record->occurrence_count++ == record->occurrences->len) {
        g_ptr_array_add(record->occurrences, g_new(dec_occurrence, 1));
    }
    *dec_record_latest(record) =
        (dec_occurrence){.from = alarm->at,
                         .until_ns = core->now.clock_ns,
                         .serial = serial,
                         .count = 1,
                         .raised_frame = core->now.frame,
                         .rests_on_absence = alarm->absent_since.frame != 0 && !alarm->confirmed};
    dec_findings_queue(record);
}

void dec_record_withdraw(dec_record *record)
{
    if (record->announced && !record->view.withdrawn) {
        dec_findings_queue(record);
    }
    record->view.withdrawn = true;
    record->view.count = 0;
    record->occurrence_count = 0;
}

void dec_record_remove(dec_record *record, const dec_occurrence *occurrence)
{
    guint index = 0;
    if (record->occurrence_count <= 1) {
        dec_record_withdraw(record);
    } else if (g_ptr_array_find(record->occurrences, occurrence, &index)) {
        record->view.count -= occurrence->count;
        set_aside(record, index);
        record->view.at = dec_record_occurrence(record, 0)->from;
        record->view.last = dec_record_latest(record)->from;
        if (index == 0) {
            use_general_words(record);
        }
    }
}

void dec_record_retract(dec_record *record)
{
    dec_record_remove(record, dec_record_latest(record));
}

static const char *print_into(dec_lasting *memory, const char *format, va_list arguments)
    G_GNUC_PRINTF(2, 0);

static const char *print_into(dec_lasting *memory, const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    return dec_lasting_set_text(memory, text);
}

void dec_record_say(dec_record *record, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record->view.message = print_into(&record->message, format, arguments);
    va_end(arguments);
}

void dec_record_hint(dec_record *record, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record->view.hint = print_into(&record->hint, format, arguments);
    va_end(arguments);
}

void dec_record_set_severity(dec_record *record, dec_severity severity)
{
    if (severity > record->view.severity) {
        dec_findings_queue(record);
    }
    record->view.severity = severity;
}

void dec_record_lasts(dec_record *record, int64_t clock_ns)
{
    dec_occurrence *latest = record != NULL ? dec_record_latest(record) : NULL;
    if (latest != NULL) {
        latest->until_ns = clock_ns;
        record->ended = record->core->now;
    }
}

void dec_record_again(dec_record *record)
{
    dec_occurrence *latest = dec_record_latest(record);
    if (latest != NULL) {
        latest->until_ns = MAX(latest->until_ns, record->core->now.clock_ns);
        latest->count++;
        record->view.last = record->core->now;
        record->view.count++;
        dec_findings_queue(record);
    }
}

void dec_record_blame(dec_record *effect, const dec_record *cause)
{
    if (effect != NULL && cause != NULL && cause != effect &&
        (effect->blame == NULL || effect->blame->view.withdrawn)) {
        effect->blame = cause;
    }
}

const dec_moment *dec_finding_occurrence(const dec_finding *finding, size_t index)
{
    const dec_occurrence *occurrence = dec_record_occurrence((const dec_record *)finding, index);
    return occurrence != NULL ? &occurrence->from : NULL;
}
