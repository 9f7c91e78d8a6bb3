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
    /* For what is learned only by asking, as a slave's state is: when it was last known to be well.
     * It began between then and `at`, so nothing earlier is taken for its effect. */
    dec_moment onset;
} dec_alarm;

typedef struct dec_record dec_record;

/* An occurrence that later frames may prove wrong: a request that is unanswered so far, say. It is
 * listed and announced like any other, since a live user cannot wait. Starts zeroed. */
typedef struct {
    dec_record *record; /* NULL while empty */
    uint64_t serial;
} dec_provisional;

/* One occurrence, from its first sign to its last. */
typedef struct dec_occurrence dec_occurrence;
struct dec_occurrence {
    dec_record *record;
    dec_moment from;
    dec_moment last;  /* its latest repeat */
    dec_moment onset; /* see dec_alarm */
    dec_moment ended; /* where `until_ns` was last set */
    int64_t until_ns; /* clock time; INT64_MAX while it lasts */
    uint64_t serial;  /* rises through the engine's life */
    uint64_t count;   /* 1, and one for each dec_record_again() */
    dec_severity severity;
    bool is_absence; /* it rests on something that did not come */
    bool is_silence; /* and `from` is the last frame before that */
    bool confirmed;

    /* The rest belongs to diagnosis/. */
    bool by_timer;
    bool eventful;   /* a new finding was raised around it, and may be its effect */
    bool has_words;  /* `own` describes this occurrence */
    dec_record *own; /* holds its own words, and lists it when it is told apart; may be NULL */
    dec_provisional blame;
    int64_t raised_ns;
    uint64_t frames_when_raised; /* counts of all frames */
    uint64_t frames_when_ended;
    /* Set by each refresh. */
    dec_occurrence *cause;
    dec_record *listed_as;
};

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
    bool ignored;
    bool pending;
    bool announced;
    uint64_t news_seen; /* how many new findings the engine had had at the latest occurrence */
    /* Of the occurrences that were counted and not kept. */
    bool has_folded;
    dec_severity folded_severity;
    /* See episodes.c. */
    dec_occurrence *head; /* in an occurrence's `own` record, that occurrence; otherwise NULL */
    GPtrArray *shown;     /* the occurrences that `view` stands for; NULL for all */
    uint64_t told_apart;  /* how much of the count is listed under other findings */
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

/* The same among those that the finding stands for in the list of findings. */
static inline dec_occurrence *dec_record_shown(const dec_record *record, size_t index)
{
    if (record->shown == NULL) {
        return dec_record_occurrence(record, index);
    }
    return index < record->shown->len ? record->shown->pdata[index] : NULL;
}

/* Its own where a repeat has been worded; otherwise that of the first occurrence. */
static inline const dec_facts *dec_occurrence_evidence(const dec_occurrence *occurrence)
{
    return occurrence->has_words ? occurrence->own->evidence : occurrence->record->evidence;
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
    return record->view.count == 1 && record->told_apart == 0;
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

/* A provisional occurrence ends in one of three ways: withdrawn, ended or upheld. Each empties the
 * handle, and does nothing to an empty one. */

/* dec_raise(). An occurrence that the handle still held stands. It stays empty for a blind stretch.
 */
dec_record *dec_provisional_raise(dec_provisional *handle, dec_core *core, const dec_alarm *alarm);
/* The latest occurrence of a record that another function has raised. NULL gives an empty handle.
 */
dec_provisional dec_provisional_of(dec_record *record);
/* It was wrong. The finding goes with it, unless it has other occurrences. */
void dec_provisional_withdraw(dec_provisional *handle);
/* One of the repeats that dec_record_again() counted in it was wrong. With the last, it goes. */
void dec_provisional_withdraw_one(dec_provisional *handle);
/* It was right, and is over now. */
void dec_provisional_end(dec_provisional *handle);
/* It was right, and lasts as long as dec_record_lasts() has said. */
void dec_provisional_uphold(dec_provisional *handle);
/* NULL when the handle is empty, or its occurrence was withdrawn or is no longer kept. */
dec_occurrence *dec_provisional_occurrence(const dec_provisional *handle);

/* Whether a finding stands with the rule, network, device and axis of `subject`. */
bool dec_findings_has(const dec_core *core, const dec_alarm *subject);
/* Withdraws every finding of a device that was never there. */
void dec_findings_withdraw_device(dec_core *core, const dec_model *device);
/* Withdraws every finding of one axis, whose history is about to be read again. */
void dec_findings_withdraw_axis(dec_core *core, const dec_axis *axis);
/* Withdraws every finding on a network that is about to be read afresh. */
void dec_findings_withdraw_network(dec_core *core, const dec_net *net);

/* For the engine. */
dec_findings *dec_findings_new(void);
void dec_findings_free(dec_findings *findings);
/* Tells the listeners of what has changed since the last call. */
void dec_findings_announce(dec_core *core);
/* Sorts and links the findings, and counts them into the summary. */
void dec_findings_refresh(dec_core *core);
const dec_finding *dec_findings_at(const dec_findings *findings, size_t index);

#endif
