/* One finding: its words and its occurrences. */
#include "diagnosis/record.h"

/* A finding keeps its first occurrences, which show how the trouble began, and its last ones, to
 * which later findings are linked. Those between them are only counted. One that may have had an
 * effect takes the place of an earlier one, but not of the very first. */
enum { VERY_FIRST_OCCURRENCES = 4, FIRST_OCCURRENCES = 24, LAST_OCCURRENCES = 8 };

static void free_occurrence(void *item)
{
    dec_occurrence *occurrence = item;
    g_clear_pointer(&occurrence->own, dec_record_free);
    g_free(occurrence);
}

dec_record *dec_record_new(dec_core *core)
{
    dec_record *record = g_new0(dec_record, 1);
    record->core = core;
    record->view.evidence = record->evidence = dec_facts_new();
    record->view.withdrawn = true;
    record->occurrences = g_ptr_array_new_with_free_func(free_occurrence);
    return record;
}

void dec_record_free(dec_record *record)
{
    dec_lasting_clear(&record->message);
    dec_lasting_clear(&record->hint);
    dec_facts_free(record->evidence);
    g_ptr_array_unref(record->occurrences);
    g_clear_pointer(&record->shown, g_ptr_array_unref);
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
    record->has_folded = false;
    record->folded_severity = DEC_SEVERITY_INFO;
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

void dec_record_copy_words(dec_record *record, const dec_record *from)
{
    dec_record_say(record, "%s", from->view.message);
    dec_record_hint(record, "%s", from->view.hint);
    dec_facts_clear(record->evidence);
    dec_facts_copy(record->evidence, from->evidence);
}

dec_record *dec_occurrence_record(dec_occurrence *occurrence)
{
    if (occurrence->own == NULL) {
        occurrence->own = dec_record_new(occurrence->record->core);
    }
    if (occurrence->own->head == NULL) {
        dec_alarm alarm = occurrence->record->alarm;
        alarm.at = occurrence->from;
        begin(occurrence->own, &alarm);
        occurrence->own->head = occurrence;
        occurrence->own->view.id = 0;
        occurrence->own->view.count = 1;
        occurrence->own->view.severity = occurrence->severity;
    }
    return occurrence->own;
}

dec_record *dec_occurrence_words(dec_occurrence *occurrence)
{
    occurrence->has_words =
        occurrence->has_words || dec_findings_spend_words(occurrence->record->core);
    return occurrence->has_words ? dec_occurrence_record(occurrence) : NULL;
}

void dec_record_reunite(dec_record *record)
{
    if (record->shown == NULL) {
        return;
    }
    g_clear_pointer(&record->shown, g_ptr_array_unref);
    record->view.count += record->told_apart;
    record->told_apart = 0;
    const dec_occurrence *each = NULL;
    for (size_t i = 0; (each = dec_record_occurrence(record, i)) != NULL; i++) {
        record->view.last = each->last;
        record->view.severity = MAX(record->view.severity, each->severity);
    }
}

/* A caller may hold a pointer to the occurrence, so it becomes a spare and is not freed. */
static void set_aside(dec_record *record, guint index)
{
    dec_occurrence *occurrence = g_ptr_array_steal_index(record->occurrences, index);
    if (occurrence->own != NULL) {
        occurrence->own->head = NULL;
        occurrence->own->view.withdrawn = true;
    }
    g_ptr_array_add(record->occurrences, occurrence);
    record->occurrence_count--;
}

static void fold_one(dec_record *record)
{
    guint index = FIRST_OCCURRENCES;
    while (index >= VERY_FIRST_OCCURRENCES && dec_record_occurrence(record, index)->eventful) {
        index--;
    }
    index = index >= VERY_FIRST_OCCURRENCES ? index : FIRST_OCCURRENCES;
    record->has_folded = true;
    record->folded_severity =
        MAX(record->folded_severity, dec_record_occurrence(record, index)->severity);
    set_aside(record, index);
}

static dec_occurrence *append_occurrence(dec_record *record)
{
    if (record->occurrence_count == FIRST_OCCURRENCES + LAST_OCCURRENCES &&
        !record->core->keep_everything) {
        fold_one(record);
    }
    if (record->occurrence_count++ == record->occurrences->len) {
        g_ptr_array_add(record->occurrences, g_new0(dec_occurrence, 1));
    }
    return dec_record_latest(record);
}

void dec_record_add(dec_record *record, const dec_alarm *alarm, uint64_t serial, uint64_t news)
{
    const dec_core *core = record->core;
    dec_record_reunite(record);
    /* An effect may be seen before its cause or after it, so both neighbours of one are kept. */
    bool eventful = record->occurrence_count > 0 && news != record->news_seen;
    if (eventful) {
        dec_record_latest(record)->eventful = true;
    }
    if (record->view.count++ == 0) {
        begin(record, alarm);
    }
    record->news_seen = news;
    record->view.last = alarm->at;
    record->view.severity = MAX(record->view.severity, alarm->severity);
    dec_occurrence *added = append_occurrence(record);
    *added = (dec_occurrence){.record = record,
                              .from = alarm->at,
                              .last = alarm->at,
                              .onset = alarm->onset,
                              .serial = serial,
                              .count = 1,
                              .severity = MAX(alarm->severity, record->view.rule->lowest),
                              .is_absence = alarm->absent_since.frame != 0,
                              .is_silence = alarm->absent_since.frame == alarm->at.frame,
                              .confirmed = alarm->confirmed,
                              .by_timer = core->between_frames,
                              .eventful = eventful,
                              .own = added->own,
                              .raised_ns = core->now.clock_ns,
                              .frames_when_raised = core->summary.frames};
    dec_occurrence_lasts(added, core->now.clock_ns);
    dec_findings_queue(record);
}

void dec_record_withdraw(dec_record *record)
{
    dec_record_reunite(record);
    if (record->announced && !record->view.withdrawn) {
        dec_findings_queue(record);
    }
    record->view.withdrawn = true;
    record->view.count = 0;
    while (record->occurrence_count > 0) {
        set_aside(record, (guint)record->occurrence_count - 1);
    }
}

/* The words were those of an occurrence that is gone. */
static void begin_with_next(dec_record *record)
{
    dec_occurrence *first = dec_record_occurrence(record, 0);
    record->view.at = record->alarm.at = first->from;
    if (first->has_words) {
        dec_record_copy_words(record, first->own);
        first->has_words = false;
    } else {
        use_general_words(record);
    }
}

void dec_record_remove(dec_record *record, const dec_occurrence *occurrence)
{
    guint index = 0;
    if (record->occurrence_count <= 1) {
        dec_record_withdraw(record);
        return;
    }
    dec_record_reunite(record);
    g_ptr_array_find(record->occurrences, occurrence, &index);
    record->view.count -= occurrence->count;
    set_aside(record, index);
    record->view.last = dec_record_latest(record)->last;
    record->view.severity = record->folded_severity;
    for (size_t i = 0; i < record->occurrence_count; i++) {
        record->view.severity =
            MAX(record->view.severity, dec_record_occurrence(record, i)->severity);
    }
    if (index == 0) {
        begin_with_next(record);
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

/* The occurrence that a call on this record is about, or NULL. */
static dec_occurrence *current(const dec_record *record)
{
    if (record == NULL) {
        return NULL;
    }
    return record->head != NULL ? record->head : dec_record_latest(record);
}

void dec_record_set_severity(dec_record *record, dec_severity severity)
{
    dec_occurrence *occurrence = current(record);
    if (occurrence == NULL) {
        return;
    }
    dec_record *whole = occurrence->record;
    occurrence->severity = severity;
    if (severity > whole->view.severity) {
        dec_findings_queue(whole);
        whole->view.severity = severity;
    }
    record->view.severity = severity;
}

void dec_occurrence_lasts(dec_occurrence *occurrence, int64_t clock_ns)
{
    const dec_core *core = occurrence->record->core;
    occurrence->until_ns = clock_ns;
    occurrence->ended = core->now;
    occurrence->frames_when_ended = core->summary.frames;
}

void dec_record_lasts(dec_record *record, int64_t clock_ns)
{
    dec_occurrence *occurrence = current(record);
    if (occurrence != NULL) {
        dec_occurrence_lasts(occurrence, clock_ns);
    }
}

void dec_record_again(dec_record *record)
{
    dec_occurrence *latest = dec_record_latest(record);
    if (latest != NULL) {
        dec_occurrence_lasts(latest, MAX(latest->until_ns, record->core->now.clock_ns));
        latest->count++;
        record->view.last = latest->last = record->core->now;
        record->view.count++;
        dec_findings_queue(record);
    }
}

void dec_record_blame(dec_record *effect, const dec_record *cause)
{
    dec_occurrence *occurrence = current(effect);
    const dec_occurrence *culprit = current(cause);
    if (occurrence != NULL && culprit != NULL && culprit->record != occurrence->record &&
        dec_provisional_occurrence(&occurrence->blame) == NULL) {
        occurrence->blame = (dec_provisional){culprit->record, culprit->serial};
    }
}

const dec_moment *dec_finding_occurrence(const dec_finding *finding, size_t index)
{
    const dec_occurrence *occurrence = dec_record_shown((const dec_record *)finding, index);
    return occurrence != NULL ? &occurrence->from : NULL;
}
