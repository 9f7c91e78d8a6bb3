#include "diagnosis/gap.h"

#include "diagnosis/record.h"

static void describe(dec_gap *gap, dec_record *record, const dec_moment *next)
{
    dec_facts_set_ms(record->evidence, "gap_ms", gap->gap_ns);
    dec_facts_set_ms(record->evidence, "limit_ms", gap->limit_ns);
    dec_facts_set_text(record->evidence, "limit_source", dec_source_name(gap->limit_source));
    dec_facts_set_flag(record->evidence, "confirmed", gap->confirmed);
    dec_facts_set_frame(record->evidence, "last_frame", &gap->since);
    if (next != NULL) {
        dec_facts_set_frame(record->evidence, "next_frame", next);
    }
    dec_record *whole = gap->record;
    gap->record = record;
    gap->words(gap, gap->owner);
    gap->record = whole;
}

static void write_evidence(dec_gap *gap, const dec_moment *next)
{
    dec_occurrence *occurrence = dec_provisional_occurrence(&gap->occurrence);
    if (occurrence == NULL) {
        return;
    }
    gap->longest_ns = MAX(gap->longest_ns, gap->gap_ns);
    gap->first = occurrence == dec_record_occurrence(gap->record, 0);
    if (!gap->first) {
        dec_facts_set_ms(gap->record->evidence, "longest_gap_ms", gap->longest_ns);
    }
    dec_record *words = gap->first ? gap->record : dec_occurrence_words(occurrence);
    if (words != NULL) {
        describe(gap, words, next);
    }
}

bool dec_gap_open(dec_gap *gap, dec_core *core, const dec_alarm *alarm, int64_t limit_ns,
                  dec_source limit_source, dec_gap_words *words, void *owner)
{
    dec_alarm graded = *alarm;
    if (limit_source >= DEC_SOURCE_FILE) {
        graded.severity = dec_rule_at(alarm->rule)->highest;
    }
    graded.absent_since = alarm->at;
    dec_gap_close(gap);
    dec_record *record = dec_raise(core, &graded);
    if (record->view.withdrawn) {
        return false;
    }
    bool first = dec_record_is_new(record);
    *gap = (dec_gap){.record = record,
                     .since = alarm->at,
                     .gap_ns = dec_core_since(core, &alarm->at),
                     .limit_ns = limit_ns,
                     .limit_source = limit_source,
                     .occurrence = dec_provisional_of(record),
                     .open = true,
                     .first = first,
                     .longest_ns = record == gap->record && !first ? gap->longest_ns : 0,
                     .words = words,
                     .owner = owner};
    dec_record_lasts(record, INT64_MAX);
    g_hash_table_add(core->gaps, gap);
    write_evidence(gap, &(dec_moment){0});
    return true;
}

void dec_gap_close(dec_gap *gap)
{
    if (!gap->open) {
        return;
    }
    dec_core *core = gap->record->core;
    gap->open = false;
    g_hash_table_remove(core->gaps, gap);
    gap->gap_ns = dec_core_since(core, &gap->since);
    dec_provisional ended = gap->occurrence;
    dec_provisional_end(&ended);
    write_evidence(gap, &core->now);
}

void dec_gap_withdraw(dec_gap *gap)
{
    dec_gap_close(gap);
    dec_provisional_withdraw(&gap->occurrence);
}

void dec_gap_confirm(dec_gap *gap)
{
    dec_occurrence *occurrence = dec_provisional_occurrence(&gap->occurrence);
    if (occurrence == NULL || gap->confirmed) {
        return;
    }
    gap->confirmed = true;
    occurrence->confirmed = true;
    dec_record_set_severity(gap->record, gap->record->view.rule->highest);
    dec_facts_set_flag(gap->record->evidence, "confirmed", true);
    write_evidence(gap, NULL);
}

void dec_gaps_refresh(dec_core *core)
{
    GHashTableIter each;
    void *item = NULL;
    g_hash_table_iter_init(&each, core->gaps);
    while (g_hash_table_iter_next(&each, &item, NULL)) {
        dec_gap *gap = item;
        gap->gap_ns = dec_core_since(core, &gap->since);
        write_evidence(gap, NULL);
    }
}

void dec_gaps_drop_withdrawn(dec_core *core)
{
    GHashTableIter each;
    void *item = NULL;
    g_hash_table_iter_init(&each, core->gaps);
    while (g_hash_table_iter_next(&each, &item, NULL)) {
        dec_gap *gap = item;
        if (dec_provisional_occurrence(&gap->occurrence) == NULL) {
            gap->open = false;
            g_hash_table_iter_remove(&each);
        }
    }
}
