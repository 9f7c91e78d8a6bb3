/* Brings the devices into line with a study: withdraws what rested on a word that has fallen, and
 * plays the logged words to the axes that have no past. */
#include "device/choice.h"
#include "device/drive.h"
#include "device/infer/survey.h"
#include "device/plan.h"

#include <string.h>

/* One trace's guesses, before or after a study. */
typedef struct {
    const dec_trace *trace;
    const GArray *guesses;
    const GArray *refuted;
} reading;

static bool has_owner(const GArray *placed, dec_owner owner)
{
    for (guint i = 0; i < placed->len; i++) {
        if (g_array_index(placed, dec_placed, i).owner == owner) {
            return true;
        }
    }
    return false;
}

/* The guesses, and the default mappings that have neither fallen nor been replaced by guesses. */
static GArray *list_in_force(reading it)
{
    GArray *list = g_array_copy((GArray *)it.guesses);
    for (guint i = 0; i < it.trace->assumed->len; i++) {
        const dec_placed *each = &g_array_index(it.trace->assumed, dec_placed, i);
        if (!dec_owners_hold(it.refuted, each->owner) && !has_owner(it.guesses, each->owner)) {
            g_array_append_val(list, *each);
        }
    }
    return list;
}

static bool is_same(const dec_placed *a, const dec_placed *b)
{
    return a->entry.bit_offset == b->entry.bit_offset && a->owner == b->owner &&
           a->entry.index == b->entry.index && a->entry.subindex == b->entry.subindex &&
           a->entry.bits == b->entry.bits;
}

static bool holds(const GArray *list, const dec_placed *wanted)
{
    for (guint i = 0; i < list->len; i++) {
        if (is_same(&g_array_index(list, dec_placed, i), wanted)) {
            return true;
        }
    }
    return false;
}

static bool are_equal(const GArray *a, const GArray *b)
{
    bool equal = a->len == b->len;
    for (guint i = 0; equal && i < a->len; i++) {
        const dec_placed *one = &g_array_index(a, dec_placed, i);
        const dec_placed *other = &g_array_index(b, dec_placed, i);
        equal = is_same(one, other) && one->entry.source == other->entry.source;
    }
    return equal;
}

static void add_owner(GArray *owners, dec_owner owner)
{
    if (!dec_owners_hold(owners, owner)) {
        g_array_append_val(owners, owner);
    }
}

/* Returns whether the trace is now read differently, and adds to the owners that lose a word, and
 * to those that lose another object. */
static bool take_guesses(dec_trace *trace, dec_outcome *outcome, GArray *fallen, GArray *shaken)
{
    g_autoptr(GArray) old_guesses = trace->guesses;
    g_autoptr(GArray) old_refuted = trace->refuted;
    trace->guesses = outcome->guesses->pdata[trace->number];
    trace->refuted = outcome->refuted->pdata[trace->number];
    bool same_refuted =
        old_refuted->len == trace->refuted->len &&
        (old_refuted->len == 0 || memcmp(old_refuted->data, trace->refuted->data,
                                         old_refuted->len * sizeof(dec_owner)) == 0);
    if (same_refuted && are_equal(old_guesses, trace->guesses)) {
        return false;
    }
    g_autoptr(GArray) before = list_in_force((reading){trace, old_guesses, old_refuted});
    g_autoptr(GArray) after = list_in_force((reading){trace, trace->guesses, trace->refuted});
    for (guint i = 0; i < before->len; i++) {
        const dec_placed *old = &g_array_index(before, dec_placed, i);
        if (!holds(after, old)) {
            add_owner(dec_entry_is_word(outcome->usual, &old->entry) ? fallen : shaken, old->owner);
        }
    }
    return true;
}

/* One trace's part in a replay. */
typedef struct {
    dec_trace *trace;
    dec_plan *plan;
    size_t row;
    size_t rows;
} player;

static void add_player(GArray *players, dec_trace *trace, dec_model *model, dec_owner owner)
{
    g_autoptr(GArray) in_force = list_in_force((reading){trace, trace->guesses, trace->refuted});
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    bool is_guessed = has_owner(in_force, owner);
    const GArray *list = is_guessed ? in_force : trace->mapped;
    size_t rows = trace->rows->len;
    for (guint i = 0; i < list->len; i++) {
        const dec_placed *each = &g_array_index(list, dec_placed, i);
        size_t open_rows = dec_place_open_rows((dec_place){trace, each->entry.bit_offset / 8});
        /* A later mapping that is not among the guesses did not fit the earlier frames. */
        if (each->owner == owner && (is_guessed || open_rows == 0)) {
            g_array_append_val(entries, each->entry);
            rows = is_guessed ? MIN(rows, open_rows) : rows;
        }
    }
    if (entries->len > 0 && rows > 0) {
        player added = {trace, dec_plan_new(model->core, trace->key.size), 0, rows};
        dec_plan_add(added.plan, model, trace->key.direction, "", (const dec_entry *)entries->data,
                     entries->len);
        g_array_append_val(players, added);
    }
}

/* The one whose next row is the earliest, an output before an input; NULL when all have ended. */
static player *next_player(const GArray *players)
{
    player *next = NULL;
    uint64_t earliest = UINT64_MAX;
    for (guint i = 0; i < players->len; i++) {
        player *each = &g_array_index(players, player, i);
        uint64_t order =
            each->row < each->rows
                ? 2 * dec_trace_row(each->trace, each->row)->serial + each->trace->key.direction
                : UINT64_MAX;
        next = order < earliest ? each : next;
        earliest = MIN(order, earliest);
    }
    return next;
}

static void replay(dec_survey *survey, dec_model *model, dec_owner owner)
{
    dec_core *core = survey->core;
    g_autoptr(GArray) players = g_array_new(FALSE, FALSE, sizeof(player));
    dec_moment now = core->now;
    uint32_t message_kinds = core->listeners.message_kinds;
    core->listeners.message_kinds = 0;
    dec_model_set_replaying(model, true);
    for (guint i = 0; i < survey->traces->len; i++) {
        add_player(players, survey->traces->pdata[i], model, owner);
    }
    for (player *next; (next = next_player(players)) != NULL; next->row++) {
        core->now = dec_trace_row(next->trace, next->row)->at;
        dec_plan_feed(next->plan, dec_place_bytes((dec_place){next->trace, 0}, next->row));
    }
    core->now = now;
    core->listeners.message_kinds = message_kinds;
    for (guint i = 0; i < players->len; i++) {
        dec_plan_free(g_array_index(players, player, i).plan);
    }
    dec_model_set_replaying(model, false);
}

static bool has_past(const dec_model *model)
{
    const dec_axis *axis = NULL;
    for (size_t i = 0; (axis = dec_device_axis(&model->view, i)) != NULL; i++) {
        if (axis->state != NULL) {
            return true;
        }
    }
    return false;
}

static void start_afresh(dec_survey *survey, dec_owner owner)
{
    dec_model *model = survey->calls->device(survey->bus, owner);
    if (model != NULL) {
        dec_model_withdraw_axes(model);
        dec_choose_profiles(model);
    }
}

static bool is_in_fault(const dec_model *model)
{
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL && dec_drive_is(model->drives[i], DEC_TONE_FAULT)) {
            return true;
        }
    }
    return false;
}

/* What the rules made of a wrong value falls too. A drive in fault is left alone: no rule watches
 * its values now, and its fault would be told again. */
static void withdraw_values(dec_survey *survey, dec_owner owner)
{
    const dec_model *model = survey->calls->device(survey->bus, owner);
    const dec_axis *axis = model != NULL ? dec_device_axis(&model->view, 0) : NULL;
    if (axis != NULL && axis->source == DEC_SOURCE_INFERRED && !is_in_fault(model)) {
        start_afresh(survey, owner);
    }
}

/* A second axis of a device starts its timeline late, unless the first starts afresh with it. */
static void find_new_axes(const GArray *before, const GArray *after, GArray *fallen)
{
    for (guint i = 0; i < after->len; i++) {
        const dec_verdict *axis = &g_array_index(after, dec_verdict, i);
        bool is_new = axis->number > 0;
        for (guint k = 0; is_new && k < before->len; k++) {
            const dec_verdict *old = &g_array_index(before, dec_verdict, k);
            is_new = old->owner != axis->owner || old->number != axis->number;
        }
        if (is_new) {
            add_owner(fallen, axis->owner);
        }
    }
}

static bool have_same_profiles(const GArray *before, const GArray *after)
{
    bool same = before->len == after->len;
    for (guint i = 0; same && i < after->len; i++) {
        same = g_array_index(before, dec_verdict, i).profile ==
               g_array_index(after, dec_verdict, i).profile;
    }
    return same;
}

void dec_survey_revise(dec_survey *survey, dec_outcome *outcome)
{
    g_autoptr(GArray) fallen = g_array_new(FALSE, FALSE, sizeof(dec_owner));
    g_autoptr(GArray) shaken = g_array_new(FALSE, FALSE, sizeof(dec_owner));
    bool changed = !have_same_profiles(survey->verdicts, outcome->verdicts);
    for (guint i = 0; i < survey->traces->len; i++) {
        changed |= take_guesses(survey->traces->pdata[i], outcome, fallen, shaken);
    }
    find_new_axes(survey->verdicts, outcome->verdicts, fallen);
    g_ptr_array_unref(outcome->guesses);
    g_ptr_array_unref(outcome->refuted);
    g_ptr_array_unref(survey->doubts);
    g_array_unref(survey->verdicts);
    survey->doubts = outcome->doubts;
    survey->verdicts = outcome->verdicts;
    if (changed) {
        survey->inference->has_hindsight = true;
        survey->calls->revise(survey->bus);
    }
    for (guint i = 0; i < shaken->len; i++) {
        withdraw_values(survey, g_array_index(shaken, dec_owner, i));
    }
    for (guint i = 0; i < fallen->len; i++) {
        start_afresh(survey, g_array_index(fallen, dec_owner, i));
    }
    for (guint i = 0; i < survey->verdicts->len; i++) {
        const dec_verdict *axis = &g_array_index(survey->verdicts, dec_verdict, i);
        dec_model *model =
            axis->number == 0 ? survey->calls->device(survey->bus, axis->owner) : NULL;
        if (model != NULL) {
            dec_choose_profiles(model);
        }
        if (model != NULL && changed && !has_past(model)) {
            replay(survey, model, axis->owner);
        }
    }
}
