/* What the bus modules and the choice of profiles ask of an inference. */
#include "device/infer/survey.h"

dec_owner dec_owner_of(const dec_model *model)
{
    const dec_identity *who = &model->identity;
    if (who->is_logical) {
        return DEC_OWNER_LOGICAL + who->logical_address;
    }
    return who->address > 0 ? who->address : DEC_OWNER_POSITION + MAX(who->position, 0);
}

bool dec_owners_hold(const GArray *owners, dec_owner owner)
{
    for (guint i = 0; i < owners->len; i++) {
        if (g_array_index(owners, dec_owner, i) == owner) {
            return true;
        }
    }
    return false;
}

const GArray *dec_trace_guesses(const dec_trace *trace)
{
    return trace->guesses;
}

bool dec_trace_refutes(const dec_trace *trace, const dec_model *model)
{
    return trace->refuted->len > 0 && dec_owners_hold(trace->refuted, dec_owner_of(model));
}

size_t dec_trace_size(const dec_trace *trace)
{
    return trace->key.size;
}

const uint8_t *dec_trace_last(const dec_trace *trace)
{
    return trace->last;
}

static void add_once(GArray *owners, GHashTable *seen, const dec_owner *owner)
{
    if (g_hash_table_add(seen, (void *)owner)) {
        g_array_append_val(owners, *owner);
    }
}

GArray *dec_survey_owners(const dec_survey *survey)
{
    GArray *owners = g_array_new(FALSE, FALSE, sizeof(dec_owner));
    g_autoptr(GHashTable) seen = g_hash_table_new(g_int64_hash, g_int64_equal);
    for (guint i = 0; i < survey->traces->len; i++) {
        const dec_trace *trace = survey->traces->pdata[i];
        for (guint k = 0; k < trace->guesses->len; k++) {
            add_once(owners, seen, &g_array_index(trace->guesses, dec_placed, k).owner);
        }
        for (guint k = 0; k < trace->refuted->len; k++) {
            add_once(owners, seen, &g_array_index(trace->refuted, dec_owner, k));
        }
    }
    return owners;
}

static int by_address(const void *a, const void *b)
{
    return DEC_COMPARE(((const dec_located *)a)->address, ((const dec_located *)b)->address);
}

GArray *dec_survey_guesses(const dec_survey *survey, const dec_model *model,
                           dec_direction direction)
{
    GArray *list = g_array_new(FALSE, FALSE, sizeof(dec_located));
    dec_owner owner = dec_owner_of(model);
    for (guint i = 0; i < survey->traces->len; i++) {
        const dec_trace *trace = survey->traces->pdata[i];
        for (guint k = 0; trace->key.direction == direction && k < trace->guesses->len; k++) {
            const dec_placed *guess = &g_array_index(trace->guesses, dec_placed, k);
            if (guess->owner == owner) {
                dec_located located = {guess->entry,
                                       (uint64_t)trace->key.address + guess->entry.bit_offset / 8};
                g_array_append_val(list, located);
            }
        }
    }
    g_array_sort(list, by_address);
    return list;
}

bool dec_survey_refutes(const dec_survey *survey, const dec_model *model, dec_direction direction)
{
    for (guint i = 0; i < survey->traces->len; i++) {
        const dec_trace *trace = survey->traces->pdata[i];
        if (trace->key.direction == direction && dec_trace_refutes(trace, model)) {
            return true;
        }
    }
    return false;
}

static bool has_inferred_word(const dec_model *model, const GArray *entries)
{
    for (guint i = 0; i < entries->len; i++) {
        const dec_entry *entry = &g_array_index(entries, dec_entry, i);
        if (entry->source == DEC_SOURCE_INFERRED &&
            dec_entry_is_word(dec_library_profile_at(model->knowledge.library, NULL, 0), entry)) {
            return true;
        }
    }
    return false;
}

const char *dec_inference_reason(const dec_model *model, unsigned axis, const GArray *entries,
                                 const char **profile)
{
    if (!has_inferred_word(model, entries)) {
        return NULL;
    }
    const dec_survey *survey = dec_survey_find(model->core->inference, model->view.network);
    dec_owner owner = dec_owner_of(model);
    for (guint i = 0; survey != NULL && i < survey->verdicts->len; i++) {
        const dec_verdict *verdict = &g_array_index(survey->verdicts, dec_verdict, i);
        if (verdict->owner == owner && verdict->number == axis) {
            *profile = verdict->profile->name;
            return verdict->reason;
        }
    }
    return NULL;
}
