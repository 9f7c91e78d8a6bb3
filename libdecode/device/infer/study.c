/* Sets a study up, and runs its steps. */
#include "device/infer/study.h"

#include <string.h>

int32_t dec_place_distance(dec_place from, dec_place to)
{
    return from.trace == to.trace ? (int32_t)to.offset - (int32_t)from.offset : INT32_MAX;
}

int32_t dec_place_gap(dec_place a, uint32_t a_bytes, dec_place b, uint32_t b_bytes)
{
    int32_t distance = dec_place_distance(a, b);
    if (distance == INT32_MAX) {
        return INT32_MAX;
    }
    return distance >= 0 ? distance - (int32_t)a_bytes : -distance - (int32_t)b_bytes;
}

bool dec_area_is_free(const dec_area *area, uint32_t offset, uint32_t bytes)
{
    if (offset < area->first || offset + bytes > area->past) {
        return false;
    }
    for (uint32_t i = offset; i < offset + bytes; i++) {
        if (area->taken[i]) {
            return false;
        }
    }
    return true;
}

bool dec_study_is_free(const dec_group *group, dec_place place, uint32_t bytes)
{
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        if (area->trace == place.trace && dec_area_is_free(area, place.offset, bytes)) {
            return true;
        }
    }
    return false;
}

static void mark(const dec_study *study, dec_place place, uint32_t bytes, bool is_taken)
{
    bool *taken = g_hash_table_lookup(study->taken, place.trace);
    for (uint32_t i = place.offset; i < MIN(place.offset + bytes, place.trace->key.size); i++) {
        taken[i] = is_taken;
    }
}

void dec_study_take(const dec_study *study, dec_place place, uint32_t bytes)
{
    mark(study, place, bytes, true);
}

void dec_study_release(const dec_study *study, dec_place place, uint32_t bytes)
{
    mark(study, place, bytes, false);
}

int dec_signal_with_role(const dec_profile *profile, dec_role role)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        if (signal->role == role && signal->object != 0 && signal->bits > 0) {
            return (int)i;
        }
    }
    return DEC_UNKNOWN;
}

static bool can_be_inferred(const dec_profile *profile)
{
    return profile->behaviour.patterns->len > 0 && profile->word_bits == 8 * DEC_WORD_BYTES &&
           dec_signal_with_role(profile, DEC_ROLE_STATUS_WORD) != DEC_UNKNOWN &&
           dec_signal_with_role(profile, DEC_ROLE_CONTROL_WORD) != DEC_UNKNOWN;
}

static void list_profiles(dec_study *study)
{
    const dec_library *library = dec_setup_library(study->survey->core->setup);
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = dec_library_profile_at(library, NULL, i)) != NULL; i++) {
        if (can_be_inferred(profile) && study->profile_count < DEC_MAX_INFERRED_PROFILES) {
            study->profiles[study->profile_count++] = profile;
        }
    }
}

static void free_group(void *item)
{
    dec_group *group = item;
    g_array_unref(group->areas);
    g_ptr_array_unref(group->statuses);
    g_ptr_array_unref(group->controls);
    g_array_unref(group->followers);
    g_free(group);
}

static dec_group *group_of(dec_study *study, GHashTable *by_owner, int32_t owner)
{
    dec_group *group = g_hash_table_lookup(by_owner, GINT_TO_POINTER(owner));
    if (group == NULL) {
        void *sign = g_hash_table_lookup(study->survey->drives, GINT_TO_POINTER(owner));
        group = g_new(dec_group, 1);
        *group = (dec_group){.owner = owner,
                             .sign = (dec_drive_sign)GPOINTER_TO_INT(sign),
                             .areas = g_array_new(FALSE, FALSE, sizeof(dec_area)),
                             .statuses = g_ptr_array_new_with_free_func(dec_candidate_free),
                             .controls = g_ptr_array_new_with_free_func(dec_candidate_free),
                             .followers = g_array_new(FALSE, FALSE, sizeof(dec_follower))};
        g_hash_table_insert(by_owner, GINT_TO_POINTER(owner), group);
        g_ptr_array_add(study->groups, group);
    }
    return group;
}

/* In a datagram that both reads and writes, the inputs are the bytes that the slaves change. One
 * that changes, and always comes back as it was sent, is an output. */
static void take_other_direction(const dec_trace *trace, bool *taken)
{
    dec_trace_key key = trace->key;
    key.direction = DEC_INPUT;
    const dec_trace *inputs = key.shared ? dec_trace_find(trace->survey, &key) : NULL;
    if (inputs == NULL || inputs->alterations == 0) {
        return;
    }
    for (size_t i = 0; i < key.size; i++) {
        const dec_column *column = &inputs->columns[i];
        bool is_other = trace == inputs
                            ? !column->altered && column->changes > 0 && dec_trace_echoes(inputs)
                            : column->altered && dec_trace_echoes(inputs);
        taken[i] |= is_other && trace->columns[i].owner == DEC_OWNER_UNKNOWN;
    }
}

static void add_areas(dec_study *study, GHashTable *by_owner, dec_trace *trace)
{
    bool *taken = g_new0(bool, trace->key.size);
    g_hash_table_insert(study->taken, trace, taken);
    take_other_direction(trace, taken);
    for (uint32_t first = 0, past = 0; first < trace->key.size; first = past) {
        int32_t owner = trace->columns[first].owner;
        for (; past < trace->key.size && trace->columns[past].owner == owner; past++) {
            taken[past] |= dec_place_open_rows((dec_place){trace, past}) == 0;
        }
        if (owner != DEC_OWNER_NONE) {
            dec_area area = {trace, first, past, taken};
            g_array_append_val(group_of(study, by_owner, owner)->areas, area);
        }
    }
}

static int by_address(const void *a, const void *b)
{
    return DEC_COMPARE((*(dec_trace *const *)a)->key.address,
                       (*(dec_trace *const *)b)->key.address);
}

static void make_groups(dec_study *study)
{
    const GPtrArray *all = study->survey->traces;
    g_autoptr(GHashTable) by_owner = g_hash_table_new(NULL, NULL);
    g_autoptr(GPtrArray) traces = g_ptr_array_new();
    for (guint i = 0; i < all->len; i++) {
        dec_trace *trace = all->pdata[i];
        memset(trace->watched, 0, trace->key.size);
        if (trace->rows->len > 0) {
            g_ptr_array_add(traces, trace);
        }
    }
    g_ptr_array_sort(traces, by_address);
    for (guint i = 0; i < traces->len; i++) {
        add_areas(study, by_owner, traces->pdata[i]);
    }
}

static dec_outcome new_outcome(const dec_survey *survey)
{
    dec_outcome outcome = {.verdicts = dec_verdicts_new(),
                           .guesses = g_ptr_array_new(),
                           .refuted = g_ptr_array_new(),
                           .doubts = g_ptr_array_new_with_free_func(g_free)};
    for (guint i = 0; i < survey->traces->len; i++) {
        g_ptr_array_add(outcome.guesses, g_array_new(FALSE, FALSE, sizeof(dec_placed)));
        g_ptr_array_add(outcome.refuted, g_array_new(FALSE, FALSE, sizeof(dec_owner)));
    }
    return outcome;
}

static void clear_draft(void *item)
{
    g_array_unref(((dec_draft *)item)->found);
}

static void run_steps(dec_study *study)
{
    make_groups(study);
    for (guint i = 0; i < study->groups->len; i++) {
        dec_group *group = study->groups->pdata[i];
        dec_study_taught(study, group);
        dec_study_safety_frames(study, group);
        dec_study_words(study, group);
        dec_study_followers(study, group);
    }
    dec_study_context(study);
    for (guint i = 0; i < study->groups->len; i++) {
        dec_study_pairs(study, study->groups->pdata[i]);
    }
    dec_study_axes(study);
    dec_study_conclude(study);
}

dec_outcome dec_survey_study(dec_survey *survey, bool last)
{
    g_autoptr(GPtrArray) groups = g_ptr_array_new_with_free_func(free_group);
    g_autoptr(GHashTable) taken = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    g_autoptr(GArray) drafts = g_array_new(FALSE, FALSE, sizeof(dec_draft));
    g_array_set_clear_func(drafts, clear_draft);
    dec_study study = {.survey = survey,
                       .last = last,
                       .groups = groups,
                       .taken = taken,
                       .drafts = drafts,
                       .outcome = new_outcome(survey)};
    list_profiles(&study);
    if (study.profile_count > 0) {
        study.outcome.usual = study.profiles[0];
        run_steps(&study);
    }
    return study.outcome;
}
