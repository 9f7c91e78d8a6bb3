#include "diagnosis/causes.h"

#include "diagnosis/catalogue.h"

static bool in_scope(const dec_record *effect, const dec_record *cause, dec_link_scope within)
{
    const dec_alarm *a = &effect->alarm;
    const dec_alarm *b = &cause->alarm;
    if (within == DEC_SAME_NETWORK || b->device == NULL) {
        return a->net == b->net;
    }
    return a->device == b->device && (a->axis == NULL || b->axis == NULL || a->axis == b->axis);
}

static bool may_cause(const dec_record *cause, const dec_record *effect)
{
    const dec_finding *root = &cause->view;
    while (root != &effect->view && root->caused_by != NULL) {
        root = root->caused_by;
    }
    return root != &effect->view && dec_record_is_listed(cause);
}

static bool is_near(const dec_cause_link *link, const dec_record *effect,
                    const dec_occurrence *span)
{
    int64_t before_ns = dec_core_apart(effect->core, &effect->view.at, &span->from);
    int64_t after_ns =
        span->until_ns == INT64_MAX ? 0 : -before_ns - (span->until_ns - span->from.clock_ns);
    return before_ns <= link->lead_ms * DEC_NS_PER_MS && after_ns <= link->lag_ms * DEC_NS_PER_MS;
}

/* Of the causes that fit, the one that began nearest to the effect. */
static void search(const dec_cause_link *link, const dec_record *effect,
                   const GPtrArray *candidates, const dec_record **best, uint64_t *best_distance)
{
    for (size_t i = 0; *best_distance > 0 && i < candidates->len; i++) {
        const dec_record *cause = candidates->pdata[i];
        if (!in_scope(effect, cause, link->within) || !may_cause(cause, effect)) {
            continue;
        }
        for (size_t k = 0; k < cause->occurrence_count; k++) {
            const dec_occurrence *span = dec_record_occurrence(cause, k);
            uint64_t frame = effect->view.at.frame;
            uint64_t distance = MAX(frame, span->from.frame) - MIN(frame, span->from.frame);
            if (distance < *best_distance && is_near(link, effect, span) &&
                (link->only_if == NULL || link->only_if(&(dec_suspicion){effect, cause, span}))) {
                *best = cause;
                *best_distance = distance;
            }
        }
    }
}

void dec_causes_link(dec_record *effect, GPtrArray *const by_rule[DEC_RULE_COUNT])
{
    const dec_record *best = NULL;
    uint64_t distance = UINT64_MAX;
    effect->view.caused_by = NULL;
    if (effect->blame != NULL && may_cause(effect->blame, effect)) {
        best = effect->blame;
    }
    const dec_cause_row *row = NULL;
    for (size_t i = 0; best == NULL && (row = dec_rule_cause_row(effect->alarm.rule, i)); i++) {
        for (const dec_rule_number *rule = row->causes; *rule != DEC_RULE_COUNT; rule++) {
            search(row->link, effect, by_rule[*rule], &best, &distance);
        }
    }
    effect->view.caused_by = best != NULL ? &best->view : NULL;
}
