/* Takes in what a bus module knows of a trace's bytes, and decides which traces are logged. */
#include "device/fit.h"
#include "device/infer/survey.h"
#include "device/values.h"

/* Replaces the entries in a share's bytes by those of its own that are, or are not, defaults. A
 * mapping that is forgotten, as after a reboot, stays in the list: later frames may still fit it.
 */
static void keep_entries(GArray *list, const dec_share *share, bool defaults)
{
    dec_owner owner = dec_owner_of(share->model);
    bool first = true;
    for (size_t i = 0; i < share->entry_count; i++) {
        const dec_entry *entry = &share->entries[i];
        bool fits = entry->bit_offset / 8 >= share->first &&
                    (entry->bit_offset + entry->bits + 7) / 8 <= share->past;
        if (entry->index == 0 || !fits || (entry->source == DEC_SOURCE_DEFAULT) != defaults) {
            continue;
        }
        for (guint k = list->len; first && k-- > 0;) {
            const dec_placed *old = &g_array_index(list, dec_placed, k);
            size_t byte = old->entry.bit_offset / 8;
            if (byte >= share->first && byte < share->past) {
                g_array_remove_index(list, k);
            }
        }
        first = false;
        g_array_append_vals(list, &(dec_placed){*entry, owner}, 1);
    }
}

static const dec_profile *usual_profile(const dec_model *model)
{
    return dec_library_profile_at(model->knowledge.library, NULL, 0);
}

/* On EtherCAT, a terminal's channels have records at the indexes of a drive's other objects. */
static bool has_used_drive_objects(const dec_model *model)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(usual_profile(model), i)) != NULL; i++) {
        bool tells = signal->role == DEC_ROLE_STATUS_WORD || model->identity.bus == DEC_BUS_CANOPEN;
        if (tells && dec_values_find(model, signal->object) != NULL) {
            return true;
        }
    }
    return false;
}

static bool has_word(const dec_model *model, const dec_entry *entries, size_t count,
                     dec_source least)
{
    for (size_t i = 0; i < count; i++) {
        if (entries[i].source >= least && dec_entry_is_word(usual_profile(model), &entries[i])) {
            return true;
        }
    }
    return false;
}

dec_drive_sign dec_model_drive_sign(const dec_model *model)
{
    if (model->knowledge.type != NULL ||
        dec_model_device_profile(model) == DEC_DEVICE_PROFILE_DRIVE ||
        has_used_drive_objects(model) ||
        has_word(model, model->view.process_data, model->view.process_data_count,
                 DEC_SOURCE_FILE)) {
        return DEC_DRIVE_KNOWN;
    }
    return model->knowledge.user_profile != NULL ? DEC_DRIVE_BY_OPTION : DEC_DRIVE_UNKNOWN;
}

static void note_drive(dec_survey *survey, const dec_model *model)
{
    int sign = (int)dec_model_drive_sign(model);
    void *key = GINT_TO_POINTER((int)dec_owner_of(model));
    if (sign > GPOINTER_TO_INT(g_hash_table_lookup(survey->drives, key))) {
        g_hash_table_insert(survey->drives, key, GINT_TO_POINTER(sign));
    }
}

/* Nothing is sought in a device that is known to be something else than a drive of a profile that
 * can be inferred, nor in a default mapping that has no word to test. */
static bool is_settled(const dec_share *share)
{
    const dec_model *model = share->model;
    const dec_knowledge *known = &model->knowledge;
    const dec_profile *own =
        known->user_profile != NULL
            ? dec_library_profile(known->library, known->type, known->user_profile)
            : dec_library_profile_at(known->library, known->type, 0);
    bool is_other_drive = own == NULL || own->behaviour.patterns->len == 0;
    bool lacks_word = share->entry_count > 0 &&
                      !has_word(model, share->entries, share->entry_count, DEC_SOURCE_DEFAULT);
    return share->settled || is_other_drive || lacks_word || !dec_model_may_be_drive(model);
}

static bool has_open_owner(const dec_trace *trace)
{
    int32_t tried = (int32_t)DEC_OWNER_NONE;
    for (size_t i = 0; i < trace->key.size; i++) {
        int32_t owner = trace->columns[i].owner;
        if (owner != tried &&
            g_hash_table_contains(trace->survey->open_owners, GINT_TO_POINTER(owner))) {
            return true;
        }
        tried = owner;
    }
    return false;
}

static bool is_open(const dec_trace *trace)
{
    for (size_t i = 0; i < trace->key.size; i++) {
        if (trace->columns[i].open_until == DEC_STILL_OPEN) {
            return true;
        }
    }
    return false;
}

/* A mapped status word is logged too while its control word is sought, and the other way round. */
static void choose_logged(dec_trace *trace)
{
    dec_survey *survey = trace->survey;
    bool added = false;
    int32_t tried = (int32_t)DEC_OWNER_UNKNOWN;
    for (size_t i = 0; i < trace->key.size; i++) {
        const dec_column *column = &trace->columns[i];
        if (column->open_until == DEC_STILL_OPEN && column->owner != tried) {
            tried = column->owner;
            added |= tried != DEC_OWNER_UNKNOWN &&
                     g_hash_table_add(survey->open_owners, GINT_TO_POINTER(tried));
        }
    }
    trace->logged = is_open(trace) || has_open_owner(trace);
    for (guint i = 0; added && i < survey->traces->len; i++) {
        dec_trace *other = survey->traces->pdata[i];
        other->logged = other->logged || has_open_owner(other);
    }
}

/* Returns whether anything that has been logged now looks different. */
static bool describe_column(dec_trace *trace, dec_column *column, const dec_share *share)
{
    dec_column before = *column;
    bool has_owner = share != NULL && share->model != NULL;
    if (share == NULL || (has_owner && !share->settled)) {
        column->open_until = DEC_STILL_OPEN;
    } else if (column->open_until == DEC_STILL_OPEN) {
        column->open_until = trace->rows->len > 0 ? dec_survey_serial(trace->survey) : 0;
    }
    /* A master clears the FMMUs as it starts again, and the logged bytes are still the slave's. */
    if (has_owner || (share != NULL && column->open_until == 0)) {
        dec_owner owner = has_owner ? dec_owner_of(share->model) : DEC_OWNER_NONE;
        column->owner = (int32_t)(owner < DEC_OWNER_LOGICAL ? owner : DEC_OWNER_NONE);
    }
    return before.owner != column->owner || before.open_until != column->open_until;
}

void dec_trace_describe(dec_trace *trace, const dec_share *shares, size_t count)
{
    dec_survey *survey = trace->survey;
    if (dec_survey_serial(survey) <= survey->read_until) {
        return;
    }
    g_autofree dec_share *own = g_memdup2(shares, count * sizeof *shares);
    const dec_share **share_at = g_new0(const dec_share *, trace->key.size);
    guint assumed_before = trace->assumed->len;
    for (size_t k = 0; k < count; k++) {
        dec_share *share = &own[k];
        share->settled = share->model == NULL || is_settled(share);
        for (size_t i = share->first; i < MIN(share->past, trace->key.size); i++) {
            share_at[i] = share_at[i] == NULL || share->model != NULL ? share : share_at[i];
        }
        if (share->model != NULL && share->past <= trace->key.size) {
            keep_entries(trace->mapped, share, false);
            note_drive(survey, share->model);
        }
        if (!share->settled && share->past <= trace->key.size) {
            keep_entries(trace->assumed, share, true);
        }
    }
    bool changed = trace->assumed->len != assumed_before;
    for (size_t i = 0; i < trace->key.size; i++) {
        changed |= describe_column(trace, &trace->columns[i], share_at[i]);
    }
    g_free(share_at);
    choose_logged(trace);
    if (changed && trace->rows->len > 0) {
        dec_survey_study_soon(survey);
    }
}

void dec_trace_doubt_default(dec_trace *trace)
{
    if (dec_survey_serial(trace->survey) > trace->survey->read_until) {
        trace->default_doubted = true;
        dec_survey_study_soon(trace->survey);
    }
}
