/* Raises findings and merges their repeats.
 *
 *     dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_SLAVE_LOST, ...});
 *     if (dec_record_is_new(found)) {
 *         dec_record_say(found, "...");
 *         dec_facts_set_integer(found->evidence, "expected", expected);
 *     }
 *
 * A record is a finding as the library writes it. Each dec_raise() is one occurrence of it.
 * Listeners hear of it when the frame has been read, so there is time to word it. */
#ifndef DEC_DIAGNOSIS_FINDINGS_H
#define DEC_DIAGNOSIS_FINDINGS_H

#include "base/core.h"
#include "base/lasting.h"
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
    /* The finding rests on something that did not come since this moment, so it is not raised if
     * the capture was blind meanwhile. For a rule that is `from_absence`, it is `at` if left out.
     */
    dec_moment absent_since;
    bool confirmed; /* a device says so itself, so what the capture missed does not matter */
} dec_alarm;

/* One occurrence, from its first sign to its last. */
typedef struct {
    dec_moment from;
    int64_t until_ns; /* clock time; INT64_MAX while it lasts */
    uint64_t serial;  /* rises through the engine's life */
    uint64_t count;   /* 1, and one for each dec_record_again() */
    uint64_t raised_frame;
    bool rests_on_absence; /* and no device has confirmed it */
} dec_occurrence;

typedef struct dec_record dec_record;
struct dec_record {
    dec_finding view;
    dec_facts *evidence;
    /* The rest belongs to diagnosis/. */
    dec_core *core;
    dec_alarm alarm;
    GPtrArray *occurrences; /* those kept, first to last; then spare ones */
    size_t occurrence_count;
    dec_lasting message;
    dec_lasting hint;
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

/* NULL past the last. */
static inline dec_occurrence *dec_record_occurrence(const dec_record *record, size_t index)
{
    return index < record->occurrence_count ? record->occurrences->pdata[index] : NULL;
}

static inline dec_occurrence *dec_record_latest(const dec_record *record)
{
    return dec_record_occurrence(record, record->occurrence_count - 1);
}

/* Never NULL. A repeat returns the first record, with its count raised and the worse severity. An
 * alarm about a blind stretch returns a withdrawn record that is never new and takes any call. */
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
/* Names the cause where the bus module knows it. Otherwise the catalogue's links decide. */
void dec_record_blame(dec_record *effect, const dec_record *cause);
/* Moves the latest occurrence to another key, for a code that is read after the error was seen.
 * Returns the record that now holds it, which has to be worded when it is new. */
dec_record *dec_record_rekey(dec_record *record, uint64_t key);
/* Takes back the latest occurrence. Rules use dec_provisional, which takes back the right one. */
void dec_record_retract(dec_record *record);

/* An occurrence that later frames may prove wrong: a request that is unanswered so far, say. It is
 * listed and announced like any other, since a live user cannot wait. It ends in one of three ways,
 * each of which empties the handle and does nothing to an empty one. Starts zeroed. */
typedef struct {
    dec_record *record; /* NULL while empty */
    uint64_t serial;
} dec_provisional;

/* dec_raise(). An occurrence that the handle still held stands. It stays empty for a blind stretch.
 */
dec_record *dec_provisional_raise(dec_provisional *handle, dec_core *core, const dec_alarm *alarm);
/* The latest occurrence of a record that another function has raised. NULL gives an empty handle.
 */
dec_provisional dec_provisional_of(dec_record *record);
/* It was wrong. The finding goes with it, unless it has other occurrences. */
void dec_provisional_withdraw(dec_provisional *handle);
/* It was right, and is over now. */
void dec_provisional_end(dec_provisional *handle);
/* It was right, and lasts as long as dec_record_lasts() has said. */
void dec_provisional_uphold(dec_provisional *handle);
/* NULL when the handle is empty, or its occurrence was withdrawn or is no longer kept. */
dec_occurrence *dec_provisional_occurrence(const dec_provisional *handle);

/* Frames were lost after the last one, or time jumped. No rule concludes from what did not come in
 * that stretch, and what the timers have concluded from it already is withdrawn. */
void dec_findings_go_blind(dec_core *core);
/* Withdraws every finding of one axis, whose history is about to be read again. */
void dec_findings_withdraw_axis(dec_core *core, const dec_axis *axis);

/* For the engine. */
dec_findings *dec_findings_new(void);
void dec_findings_free(dec_findings *findings);
/* Tells the listeners of what has changed since the last call. */
void dec_findings_announce(dec_core *core);
/* Sorts and links the findings, and counts them into the summary. */
void dec_findings_refresh(dec_core *core);
const dec_finding *dec_findings_at(const dec_findings *findings, size_t index);

#endif
