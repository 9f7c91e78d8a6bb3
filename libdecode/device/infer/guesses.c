/* Turns a study's axes into verdicts and guesses, and judges the default mappings by them. */
#include "device/infer/study.h"

static GArray *guesses_for(const dec_study *study, const dec_trace *trace)
{
    return study->outcome.guesses->pdata[trace->number];
}

static void guess(dec_study *study, const dec_verdict *axis, dec_place place, size_t index)
{
    const dec_signal *signal = dec_profile_signal(axis->profile, index);
    uint32_t object = dec_axis_object(signal->object, axis->number);
    dec_placed placed = {.owner = axis->owner,
                         .entry = {.direction = place.trace->key.direction,
                                   .index = (uint16_t)(object >> 8),
                                   .subindex = (uint8_t)object,
                                   .bits = (uint16_t)signal->bits,
                                   .bit_offset = place.offset * 8,
                                   .cob_id = DEC_UNKNOWN,
                                   .source = DEC_SOURCE_INFERRED}};
    g_array_append_val(guesses_for(study, place.trace), placed);
}

static void guess_word(dec_study *study, const dec_verdict *axis, const GPtrArray *words,
                       const dec_candidate *word, dec_role role)
{
    for (guint i = 0; word != NULL && i < words->len; i++) {
        const dec_candidate *each = words->pdata[i];
        if ((each == word || each->copy_of == word) && !each->mapped) {
            guess(study, axis, each->place, (size_t)dec_signal_with_role(axis->profile, role));
        }
    }
}

static unsigned count_axes(const GArray *verdicts, dec_owner owner)
{
    unsigned count = 0;
    for (guint i = 0; owner < DEC_OWNER_LOGICAL && i < verdicts->len; i++) {
        count += g_array_index(verdicts, dec_verdict, i).owner == owner;
    }
    return count;
}

static void conclude_axis(dec_study *study, const dec_draft *draft)
{
    const dec_group *group = draft->group;
    bool is_accounted = draft->status->mapped && (draft->control == NULL || draft->control->mapped);
    dec_verdict axis = {.owner = draft->owner,
                        .number = count_axes(study->outcome.verdicts, draft->owner),
                        .profile = study->profiles[draft->profile]};
    if (axis.number >= axis.profile->axes) {
        return;
    }
    axis.reason = is_accounted ? NULL : dec_draft_reason(study, draft);
    g_array_append_val(study->outcome.verdicts, axis);
    guess_word(study, &axis, group->statuses, draft->status, DEC_ROLE_STATUS_WORD);
    guess_word(study, &axis, group->controls, draft->control, DEC_ROLE_CONTROL_WORD);
    for (guint i = 0; i < draft->found->len; i++) {
        const dec_found *found = &g_array_index(draft->found, dec_found, i);
        guess(study, &axis, found->place, found->signal);
    }
}

static bool overlap(const dec_entry *a, const dec_entry *b)
{
    return a->bit_offset < b->bit_offset + b->bits && b->bit_offset < a->bit_offset + a->bits;
}

static bool is_same(const dec_entry *a, const dec_entry *b)
{
    return a->bit_offset == b->bit_offset && a->index == b->index && a->subindex == b->subindex;
}

static bool has_guess(const dec_study *study, const dec_trace *trace, const dec_placed *assumed,
                      bool at_its_place)
{
    const GArray *guesses = guesses_for(study, trace);
    for (guint i = 0; i < guesses->len; i++) {
        const dec_placed *each = &g_array_index(guesses, dec_placed, i);
        if (each->owner == assumed->owner && each->entry.index == assumed->entry.index &&
            (!at_its_place || is_same(&each->entry, &assumed->entry))) {
            return true;
        }
    }
    return false;
}

/* Whether the device's word has been found, or is mapped, somewhere. */
static bool is_found(const dec_study *study, const dec_group *group, const dec_placed *assumed)
{
    bool found = false;
    for (guint i = 0; i < group->areas->len; i++) {
        found |= has_guess(study, g_array_index(group->areas, dec_area, i).trace, assumed, false);
    }
    return found;
}

/* The candidate at an assumed word's place; NULL when its values have ruled it out. */
static const dec_candidate *candidate_for(const dec_group *group, dec_place place)
{
    const GPtrArray *words =
        place.trace->key.direction == DEC_INPUT ? group->statuses : group->controls;
    for (guint i = 0; i < words->len; i++) {
        if (dec_places_equal(((const dec_candidate *)words->pdata[i])->place, place)) {
            return words->pdata[i];
        }
    }
    return NULL;
}

typedef enum { UNTESTED, BORNE_OUT, REFUTED } judgement;

/* A device that is known to be a drive keeps its default until the frames speak against it. Any
 * other keeps it only if they speak for it. */
static judgement judge_word(const dec_study *study, const dec_group *group, dec_trace *trace,
                            const dec_placed *assumed)
{
    dec_place place = {trace, assumed->entry.bit_offset / 8};
    if (dec_place_open_rows(place) == 0) {
        return UNTESTED;
    }
    if (has_guess(study, trace, assumed, true)) {
        return BORNE_OUT;
    }
    const dec_candidate *word = candidate_for(group, place);
    if (word == NULL || trace->default_doubted ||

        is_found(study, group, assumed)) {
        return REFUTED;
    }
    return group->sign == DEC_DRIVE_KNOWN ? UNTESTED : REFUTED;
}

static bool is_sure(const dec_study *study, const dec_trace *trace, const dec_entry *entry)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        const GArray *list = g_array_index(study->drafts, dec_draft, i).found;
        for (guint k = 0; k < list->len; k++) {
            const dec_found *found = &g_array_index(list, dec_found, k);
            if (found->place.trace == trace && found->place.offset * 8 == entry->bit_offset) {
                return found->sure;
            }
        }
    }
    return true;
}

/* An entry of a default that stands replaces the guesses in its place, unless they show that
 * the fields lie otherwise. What a field means, the default knows better. */
static void keep_default(const dec_study *study, const dec_trace *trace, const dec_placed *assumed)
{
    GArray *guesses = guesses_for(study, trace);
    for (guint i = 0; i < guesses->len; i++) {
        const dec_entry *entry = &g_array_index(guesses, dec_placed, i).entry;
        bool is_same_field =
            entry->bit_offset == assumed->entry.bit_offset && entry->bits == assumed->entry.bits;
        if (overlap(entry, &assumed->entry) && !is_same_field && is_sure(study, trace, entry)) {
            return;
        }
    }
    for (guint i = guesses->len; i-- > 0;) {
        if (overlap(&g_array_index(guesses, dec_placed, i).entry, &assumed->entry)) {
            g_array_remove_index(guesses, i);
        }
    }
    g_array_append_val(guesses, *assumed);
}

static void judge_default(dec_study *study, const dec_group *group, dec_trace *trace)
{
    judgement worst = UNTESTED;
    bool has_guesses = false;
    for (guint i = 0; i < trace->assumed->len; i++) {
        const dec_placed *assumed = &g_array_index(trace->assumed, dec_placed, i);
        if (assumed->owner == group->owner &&
            dec_entry_is_word(study->profiles[0], &assumed->entry)) {
            judgement next = judge_word(study, group, trace, assumed);
            worst = MAX(worst, next);
        }
    }
    for (guint i = 0; i < guesses_for(study, trace)->len; i++) {
        has_guesses |=
            g_array_index(guesses_for(study, trace), dec_placed, i).owner == group->owner;
    }
    if (worst == REFUTED) {
        g_array_append_val(study->outcome.refuted->pdata[trace->number], group->owner);
    }
    for (guint i = 0; worst != REFUTED && has_guesses && !group->taught && i < trace->assumed->len;
         i++) {
        const dec_placed *assumed = &g_array_index(trace->assumed, dec_placed, i);
        if (assumed->owner == group->owner) {
            keep_default(study, trace, assumed);
        }
    }
}

static int by_owner_and_offset(const void *a, const void *b)
{
    const dec_placed *one = a;
    const dec_placed *other = b;
    return one->owner != other->owner ? DEC_COMPARE(one->owner, other->owner)
                                      : DEC_COMPARE(one->entry.bit_offset, other->entry.bit_offset);
}

void dec_study_conclude(dec_study *study)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        conclude_axis(study, &g_array_index(study->drafts, dec_draft, i));
    }
    for (guint i = 0; i < study->groups->len; i++) {
        const dec_group *group = study->groups->pdata[i];
        for (guint k = 0; k < group->areas->len; k++) {
            judge_default(study, group, g_array_index(group->areas, dec_area, k).trace);
        }
    }
    for (guint i = 0; i < study->outcome.guesses->len; i++) {
        g_array_sort(study->outcome.guesses->pdata[i], by_owner_and_offset);
    }
}
