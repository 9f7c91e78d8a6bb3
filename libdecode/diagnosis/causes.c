/* Rules raise what they see, in the order in which the master happens to ask: a drive's EMCY often
 * comes before the AL error that explains it. So causes are linked afterwards.
 *
 * Occurrences are taken in order of time. A cause that a rule has blamed comes first; otherwise the
 * catalogue's links are tried in turn, and the nearest occurrence that fits one is the cause. A
 * link with a lead runs backwards, to a cause that was seen after its effect. Such a link is weaker
 * than what the order of events says, in two ways: it gives way when it would close a circle, and
 * it is not made when something further up the chain is known to have begun after the effect. */
#include "diagnosis/causes.h"

#include "diagnosis/catalogue.h"
#include "diagnosis/cause_index.h"

/* A device may send its EMCY a few task cycles before it changes its state, and one stall is timed
 * from different frames by different rules. Within this, two things are not put in order. */
#define SIMULTANEOUS_NS (20 * DEC_NS_PER_MS)

/* One stall can trip thousands of slaves, all of which are near each other. Each looks at a few
 * neighbours and then at the cause that the one before it chose. Only if that fails does it look at
 * the rest, and the looks of one refresh are bounded, at about half a second's work. */
enum { NEIGHBOURS = 6, DISTANT_LOOKS = 4 * 1000 * 1000 };
/* No real chain of causes comes near this. */
enum { LONGEST_CHAIN = 64 };
/* For dec_causes_link_new(): the findings of a rule, and the occurrences of each, that are tried.
 */
enum { LATEST_FINDINGS = 256, LATEST_OCCURRENCES = 8 };

typedef struct {
    dec_cause_index *index;
    size_t looks_left;
} linker;

/* The search for one effect's cause. */
typedef struct {
    dec_occurrence *effect;
    int64_t time_ns;
    bool may_reverse; /* a backward link may be undone for it */
    const dec_cause_link *link;
    dec_occurrence *best;
    int64_t best_distance_ns;
} search;

static bool is_blamed(const dec_occurrence *effect)
{
    return effect->cause != NULL && effect->cause->serial == effect->blame.serial;
}

static bool runs_backwards(const dec_occurrence *effect)
{
    return effect->cause != NULL && !is_blamed(effect) &&
           dec_moment_before(&effect->from, &effect->cause->from);
}

typedef struct {
    bool is_circle;
    bool is_too_long;
    dec_occurrence *backward; /* in a circle, an occurrence whose link runs backwards, or NULL */
} chain;

static chain follow_chain(dec_occurrence *cause, const dec_occurrence *effect)
{
    chain found = {0};
    size_t length = 0;
    for (; cause != NULL && cause != effect && length < LONGEST_CHAIN; cause = cause->cause) {
        found.backward = runs_backwards(cause) ? cause : found.backward;
        length++;
    }
    found.is_circle = cause == effect;
    found.is_too_long = length == LONGEST_CHAIN;
    return found;
}

static bool is_after(const dec_moment *moment, const dec_occurrence *effect)
{
    return moment->frame != 0 &&
           dec_core_apart(effect->record->core, &effect->from, moment) > SIMULTANEOUS_NS;
}

/* A silence is dated to the last frame before it, so it may seem to come before its cause. As a
 * cause further up, it is known not to have begun before that frame. */
static bool began_after(const dec_occurrence *cause, const dec_occurrence *effect)
{
    if (effect->is_silence) {
        return false;
    }
    for (const dec_occurrence *each = cause; each != NULL; each = each->cause) {
        bool is_dated = each != cause && each->is_silence;
        if (is_after(is_dated ? &each->from : &each->onset, effect)) {
            return true;
        }
    }
    return false;
}

static bool is_in_scope(const search *seeking, const dec_occurrence *cause)
{
    const dec_alarm *own = &seeking->effect->record->alarm;
    const dec_alarm *other = &cause->record->alarm;
    if (seeking->link->within == DEC_SAME_NETWORK || other->device == NULL) {
        return own->net == other->net;
    }
    return own->device == other->device &&
           (own->axis == NULL || other->axis == NULL || own->axis == other->axis);
}

static int64_t earliest_end_ns(const search *seeking)
{
    int32_t lag_ms = seeking->link->lag_ms;
    return lag_ms == DEC_EVER_MS ? INT64_MIN : seeking->time_ns - lag_ms * DEC_NS_PER_MS;
}

static int64_t latest_start_ns(const search *seeking)
{
    return seeking->time_ns + seeking->link->lead_ms * DEC_NS_PER_MS;
}

static bool meets_link(const search *seeking, const dec_occurrence *cause)
{
    const dec_occurrence *effect = seeking->effect;
    const dec_cause_link *link = seeking->link;
    if (cause->record == effect->record || !is_in_scope(seeking, cause) ||
        dec_occurrence_start_ns(cause) > latest_start_ns(seeking) ||
        dec_occurrence_end_ns(cause) < earliest_end_ns(seeking)) {
        return false;
    }
    return link->only_if == NULL ||
           link->only_if(&(dec_suspicion){effect->record, cause->record, cause, effect});
}

static bool keeps_order(const search *seeking, dec_occurrence *cause)
{
    const dec_occurrence *effect = seeking->effect;
    chain above = follow_chain(cause, effect);
    if (above.is_circle) {
        return seeking->may_reverse && above.backward != NULL &&
               dec_moment_before(&cause->from, &effect->from);
    }
    return !above.is_too_long && !began_after(cause, effect);
}

/* True when it fits; it is taken if it is also the nearest so far. */
static bool consider(search *seeking, dec_occurrence *cause)
{
    if (!meets_link(seeking, cause) || !keeps_order(seeking, cause)) {
        return false;
    }
    int64_t distance_ns = ABS(dec_occurrence_start_ns(cause) - seeking->time_ns);
    if (seeking->best == NULL || distance_ns < seeking->best_distance_ns) {
        seeking->best = cause;
        seeking->best_distance_ns = distance_ns;
    }
    return true;
}

/* Walks outwards from the effect's time. Entries `before` and up to `after` have been seen. */
typedef struct {
    const dec_indexed *entries;
    size_t count;
    size_t before;
    size_t after;
} outward_walk;

/* The nearest entry not yet seen that may lie within the link's times, or NULL. */
static dec_occurrence *step_outward(outward_walk *walk, const search *seeking)
{
    const dec_indexed *earlier = walk->before > 0 ? &walk->entries[walk->before - 1] : NULL;
    const dec_indexed *later = walk->after < walk->count ? &walk->entries[walk->after] : NULL;
    if (earlier != NULL && earlier->latest_end_ns < earliest_end_ns(seeking)) {
        earlier = NULL;
    }
    if (later != NULL && later->start_ns > latest_start_ns(seeking)) {
        later = NULL;
    }
    if (earlier != NULL && (later == NULL || seeking->time_ns - earlier->start_ns <=
                                                 later->start_ns - seeking->time_ns)) {
        walk->before--;
        return earlier->occurrence;
    }
    walk->after += later != NULL;
    return later != NULL ? later->occurrence : NULL;
}

static void search_list(linker *linking, search *seeking, dec_cause_list *list)
{
    if (list == NULL) {
        return;
    }
    size_t middle = dec_cause_list_seek(list, seeking->time_ns);
    outward_walk walk = {(const dec_indexed *)list->entries->data, list->entries->len, middle,
                         middle};
    dec_occurrence *cause = NULL;
    for (size_t looks = 0; (cause = step_outward(&walk, seeking)) != NULL; looks++) {
        if (consider(seeking, cause)) {
            list->last_chosen = cause;
            return;
        }
        if (looks == NEIGHBOURS && list->last_chosen != NULL &&
            consider(seeking, list->last_chosen)) {
            return;
        }
        if (looks > NEIGHBOURS && linking->looks_left == 0) {
            return;
        }
        linking->looks_left -= looks > NEIGHBOURS;
    }
}

static void search_rule(linker *linking, search *seeking, dec_rule_number rule)
{
    const dec_alarm *own = &seeking->effect->record->alarm;
    if (seeking->link->within == DEC_SAME_NETWORK) {
        search_list(linking, seeking, dec_causes_on_network(linking->index, rule, own->net));
    } else {
        search_list(linking, seeking, dec_causes_on_device(linking->index, rule, own->device));
        search_list(linking, seeking, dec_causes_without_device(linking->index, rule, own->net));
    }
}

/* NULL when no rule has named one that can be used. */
static dec_occurrence *blamed_cause(const dec_occurrence *effect)
{
    dec_occurrence *cause = dec_provisional_occurrence(&effect->blame);
    if (cause == NULL || !dec_record_is_listed(cause->record)) {
        return NULL;
    }
    chain above = follow_chain(cause, effect);
    return above.is_circle || above.is_too_long ? NULL : cause;
}

static dec_occurrence *find_cause(linker *linking, dec_occurrence *effect, bool may_reverse)
{
    search seeking = {effect, dec_occurrence_start_ns(effect), may_reverse,
                      .best = blamed_cause(effect)};
    dec_rule_number own_rule = effect->record->alarm.rule;
    const dec_cause_row *row = NULL;
    for (size_t i = 0; seeking.best == NULL && (row = dec_rule_cause_row(own_rule, i)); i++) {
        seeking.link = row->link;
        for (const dec_rule_number *rule = row->causes; *rule != DEC_RULE_COUNT; rule++) {
            search_rule(linking, &seeking, *rule);
        }
    }
    return seeking.best;
}

static void link_occurrence(linker *linking, dec_occurrence *effect)
{
    dec_occurrence *cause = find_cause(linking, effect, true);
    chain above = follow_chain(cause, effect);
    effect->cause = cause;
    if (above.is_circle && above.backward != NULL) {
        above.backward->cause = NULL;
        above.backward->cause = find_cause(linking, above.backward, false);
    }
}

static int by_time(const void *a, const void *b)
{
    const dec_occurrence *first = *(const dec_occurrence *const *)a;
    const dec_occurrence *second = *(const dec_occurrence *const *)b;
    int order = DEC_COMPARE(dec_occurrence_start_ns(first), dec_occurrence_start_ns(second));
    return order != 0 ? order : DEC_COMPARE(first->serial, second->serial);
}

static GPtrArray *gather_occurrences(const GPtrArray *records)
{
    GPtrArray *all = g_ptr_array_new();
    for (guint i = 0; i < records->len; i++) {
        dec_occurrence *occurrence = NULL;
        for (size_t k = 0; (occurrence = dec_record_occurrence(records->pdata[i], k)) != NULL;
             k++) {
            occurrence->cause = NULL;
            g_ptr_array_add(all, occurrence);
        }
    }
    g_ptr_array_sort(all, by_time);
    return all;
}

GPtrArray *dec_causes_link(const GPtrArray *records)
{
    GPtrArray *all = gather_occurrences(records);
    g_autoptr(dec_cause_index) index = dec_cause_index_new(all);
    linker linking = {index, DISTANT_LOOKS};
    for (guint i = 0; i < all->len; i++) {
        link_occurrence(&linking, all->pdata[i]);
    }
    /* When a backward link was made, the chain above it was not yet known. */
    for (guint i = 0; i < all->len; i++) {
        dec_occurrence *effect = all->pdata[i];
        if (runs_backwards(effect) && began_after(effect->cause, effect)) {
            effect->cause = NULL;
            effect->cause = find_cause(&linking, effect, false);
        }
    }
    return all;
}

static bool leads_to(const dec_finding *cause, const dec_finding *effect)
{
    while (cause != NULL && cause != effect) {
        cause = cause->caused_by;
    }
    return cause != NULL;
}

static void search_latest(search *seeking, const GPtrArray *records)
{
    for (guint i = records->len; i-- > 0 && records->len - i <= LATEST_FINDINGS;) {
        const dec_record *record = records->pdata[i];
        if (!dec_record_is_listed(record) ||
            leads_to(&record->view, &seeking->effect->record->view)) {
            continue;
        }
        size_t count = record->occurrence_count;
        for (size_t k = count - MIN(count, LATEST_OCCURRENCES); k < count; k++) {
            consider(seeking, dec_record_occurrence(record, k));
        }
    }
}

void dec_causes_link_new(dec_record *effect, GPtrArray *const by_rule[DEC_RULE_COUNT])
{
    dec_occurrence *first = dec_record_occurrence(effect, 0);
    first->cause = NULL;
    search seeking = {first, dec_occurrence_start_ns(first), .best = blamed_cause(first)};
    if (seeking.best != NULL && leads_to(&seeking.best->record->view, &effect->view)) {
        seeking.best = NULL;
    }
    const dec_cause_row *row = NULL;
    for (size_t i = 0; seeking.best == NULL && (row = dec_rule_cause_row(effect->alarm.rule, i));
         i++) {
        seeking.link = row->link;
        for (const dec_rule_number *rule = row->causes; *rule != DEC_RULE_COUNT; rule++) {
            search_latest(&seeking, by_rule[*rule]);
        }
    }
    first->cause = seeking.best;
    effect->view.caused_by = seeking.best != NULL ? &seeking.best->record->view : NULL;
}
