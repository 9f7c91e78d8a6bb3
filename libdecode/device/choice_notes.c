/* Tells the user when a profile could not be applied, and what would help. */
#include "device/choice.h"
#include "device/fit.h"
#include "device/selector.h"

#define NAME_THE_WORDS                                                                             \
    "If the words are in other objects, name them with control-word and status-word in a config "  \
    "file."

static void explain_users_profile(dec_model *model, const dec_axis *axis)
{
    const dec_knowledge *known = &model->knowledge;
    /* A profile for all devices is not meant for the I/O terminals among them. */
    bool is_meant = known->profile_is_for_it || known->type != NULL || axis != NULL;
    if (!is_meant || (axis != NULL && axis->source == DEC_SOURCE_CONFIG)) {
        return;
    }
    dec_model_note(
        model, "The profile %s was asked for, but is not used: %s", known->user_profile,
        model->process_data->len == 0
            ? "the mapping of the process data is not known, and no SDO uses the words."
            : "its control and status words are not in the process data. " NAME_THE_WORDS);
}

/* Whether both directions start as a profile without object numbers would have them: a word, and
 * then a value of the right size. */
static bool looks_like_a_telegram(dec_model *model)
{
    enum { WORDS_AND_VALUES = 4 };
    g_auto(dec_search) in = dec_search_start(model, 0);
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = dec_model_candidate(model, i)) != NULL; i++) {
        dec_fit found = dec_fit_either_way(&in, profile);
        if (found.by_place && !found.misfit && found.placed >= WORDS_AND_VALUES) {
            return true;
        }
    }
    return false;
}

static void explain_missing_axis(dec_model *model)
{
    bool is_anonymous = model->view.name == NULL && model->knowledge.type == NULL;
    if (model->process_data->len == 0) {
        return;
    }
    if (model->knowledge.type != NULL) {
        dec_model_note(model, "No control or status word was found in its process data, so it was "
                              "not checked as a drive. " NAME_THE_WORDS);
    } else if (is_anonymous && looks_like_a_telegram(model)) {
        dec_model_note(model,
                       "No control or status word was found, and the capture does not name the "
                       "device. If it is a drive, say which with --device-type (such as "
                       "%s=danfoss-ic7) or --profile.",
                       model->view.id);
    }
}

void dec_choice_explain(dec_model *model)
{
    const dec_axis *axis = dec_device_axis(&model->view, 0);
    g_autofree char *conflict = dec_model_selector_conflict(model);
    g_autofree char *delay = dec_model_selector_delay(model);
    if (conflict != NULL || delay != NULL) {
        dec_model_note(model, "%s", delay != NULL ? delay : conflict);
    }
    if (model->knowledge.user_profile != NULL) {
        explain_users_profile(model, axis);
    } else if (axis == NULL) {
        explain_missing_axis(model);
    }
}
