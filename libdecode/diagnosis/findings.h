/* Raises findings and merges their repeats.
 *
 *     dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST, ...});
 *     if (dec_record_is_new(found)) {
 *         dec_record_say(found, "...");
 *         dec_facts_set_integer(found->evidence, "expected", expected);
 *     }
 *
 * Listeners hear of it when the frame has been read, so there is time to word it. */
#ifndef DEC_DIAGNOSIS_FINDINGS_H
#define DEC_DIAGNOSIS_FINDINGS_H

#include "base/core.h"
#include "diagnosis/rules.h"

typedef struct dec_model dec_model;

typedef struct {
    dec_rule_number rule;
    dec_severity severity; /* left out, it is the rule's lowest */
    const dec_net *net;    /* left out, it is the device's */
    dec_model *device;
    const dec_axis *axis;
    uint64_t key;  /* findings with different keys (codes, objects) stay apart */
    dec_moment at; /* left out, it is now */
} dec_alarm;

/* One occurrence, from its first sign to its last. */
typedef struct {
    dec_moment from;
    int64_t until_ns; /* clock time; INT64_MAX while it lasts */
} dec_span;

typedef struct dec_record dec_record;
struct dec_record {
    dec_finding view;
    dec_facts *evidence;
    /* The rest belongs to diagnosis/. */
    dec_core *core;
    dec_alarm alarm;
    GArray *spans;
    dec_moment ended; /* where dec_record_lasts() was last called */
    bool ignored;
    bool pending;
    bool announced;
    const dec_record *blame;
};

static inline bool dec_record_is_listed(const dec_record *record)
{
    return !record->ignored && !record->view.withdrawn;
}

static inline dec_span *dec_record_span(const dec_record *record, size_t index)
{
    return &g_array_index(record->spans, dec_span, index);
}

/* Never NULL. A repeat returns the first record, with its count raised and the worse severity. */
dec_record *dec_raise(dec_core *core, const dec_alarm *alarm);

static inline bool dec_record_is_new(const dec_record *record)
{
    return record->view.count == 1;
}

/* What happened, with its numbers, in whole sentences. It does not name the device. */
void dec_record_say(dec_record *record, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* What to check next, in place of the rule's general hint. */
void dec_record_hint(dec_record *record, const char *format, ...) G_GNUC_PRINTF(2, 3);
void dec_record_set_severity(dec_record *record, dec_severity severity);
/* Says that the latest occurrence lasts until `clock_ns`, so that what follows within that time can
 * be linked to it. INT64_MAX is "until further notice". */
void dec_record_lasts(dec_record *record, int64_t clock_ns);
/* Counts one more repeat within the latest occurrence, at no cost: for what recurs every cycle. */
void dec_record_again(dec_record *record);
/* Names the cause where the bus module knows it. Otherwise causes.c works it out. */
void dec_record_blame(dec_record *effect, const dec_record *cause);
/* Takes back the latest occurrence, and the finding with it when that was the only one. The record
 * stays valid; raising the same alarm again makes it new. */
void dec_record_retract(dec_record *record);
/* Moves the latest occurrence to another key, for a code that is read after the error was seen.
 * Returns the record that now holds it, which has to be worded when it is new. */
dec_record *dec_record_rekey(dec_record *record, uint64_t key);

/* For the engine. */
dec_findings *dec_findings_new(void);
void dec_findings_free(dec_findings *findings);
/* Tells the listener of what was raised since the last call. */
void dec_findings_announce(dec_core *core);
/* Sorts and links the findings, and counts them into the summary. */
void dec_findings_refresh(dec_core *core);
const dec_finding *dec_findings_at(const dec_findings *findings, size_t index);
/* Withdraws every finding of one axis, whose history is about to be read again. */
void dec_findings_withdraw_axis(dec_core *core, const dec_axis *axis);

#endif
