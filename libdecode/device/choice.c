/* Finds the axes of a device, and chooses the profile by which each one's words are read.
 *
 * The choice is made again whenever its grounds change: the device's identity, its mapping, or an
 * SDO that touches a word or a selector. For each of the eight possible axes, choose() asks these
 * in turn, and the first that names a profile whose words can be found decides:
 *
 *   1. the user, by --profile or the config file;
 *   2. a selector, which is an object that holds the profile, such as ABB parameter 51.05;
 *   3. the capture that was learned from;
 *   4. the objects themselves: adopt_best() takes the profile that fits best.
 *
 * fit.c says how well a profile fits. A mapped word counts most. Next comes a word's place in the
 * process data, for profiles that give no object numbers. A word that only SDOs use counts least.
 *
 * Two profiles can share their objects: an FCAN-01 carries CiA 402 or ABB Drives in 0x6040 and
 * 0x6041. The axis then starts with the device's default and watches for a sign, which is a pair of
 * words that only one of the profiles produces. A sign settles the matter only once the drive runs,
 * because the steps before that can look alike.
 *
 * A profile that is learned late was in force all along, so the axis's past is read again. Only a
 * selector that is written changes the profile from then on. On an ABB adapter that takes a refresh
 * (see adapter.c). The refresh may be made on the panel, so a sign of the new profile counts as
 * one. */
#include "device/choice.h"

#include "device/adapter.h"
#include "device/fit.h"
#include "device/infer/infer.h"
#include "device/selector.h"

#include <inttypes.h>

/* Any device has a first word, so its place counts only where the device is a known drive. */
static dec_fit fit_unasked(const dec_search *in, const dec_profile *profile)
{
    return in->model->knowledge.type != NULL ? dec_fit_either_way(in, profile)
                                             : dec_fit_by_object(in, profile);
}

/* Takes over `reason`. */
static dec_drive *adopt(const dec_search *in, const dec_fit *found, dec_source source, char *reason,
                        dec_past past)
{
    dec_drive **slot = &in->model->drives[in->axis];
    if (*slot == NULL) {
        *slot = dec_drive_new(in->model, (int)in->axis);
    } else if (!dec_fit_shares_words(found, *slot)) {
        past = DEC_PAST_KEPT;
    }
    dec_drive *drive = *slot;
    drive->watches_signs = false;
    drive->view.source = source;
    drive->by_guess = found->source == DEC_SOURCE_INFERRED;
    g_free((char *)drive->view.reason);
    drive->view.reason = reason;
    dec_drive_set_profile(drive, found->profile, found->objects, past);
    return drive;
}

static bool adopt_named(const dec_search *in, const char *name, dec_source source,
                        const char *reason, dec_past past)
{
    const dec_knowledge *known = &in->model->knowledge;
    const dec_profile *profile =
        name != NULL ? dec_library_profile(known->library, known->type, name) : NULL;
    dec_fit found = profile != NULL ? dec_fit_either_way(in, profile) : (dec_fit){0};
    if (found.score == 0 && profile != NULL && source == DEC_SOURCE_CONFIG) {
        /* The user may know better than the device file where this device has the words. */
        found = dec_fit_by_object(in, dec_library_profile(known->library, NULL, name));
    }
    if (found.score > 0) {
        const char *place = found.by_place ? "; its words are found by their place" : "";
        adopt(in, &found, source, g_strconcat(reason, place, NULL), past);
    }
    return found.score > 0;
}

static bool adopt_selected(const dec_search *in, dec_past past)
{
    dec_selection selected;
    for (size_t i = 0; (selected = dec_model_selection(in->model, DEC_IN_FORCE, i)).profile != NULL;
         i++) {
        g_autofree char *reason = g_strdup_printf(
            "%s is %" PRId64, dec_selection_text(in->model, &selected).text, selected.value);
        if (adopt_named(in, selected.profile->name, selected.source, reason, past)) {
            return true;
        }
    }
    return false;
}

/* A master that writes the selector at every start needs no refresh after the first. So a write
 * that comes before any word is a better guess than the device's default. */
static bool adopt_waiting(const dec_search *in)
{
    dec_selection waiting = dec_model_selection(in->model, DEC_WAITING, 0);
    const dec_drive *old = in->model->drives[in->axis];
    if (waiting.profile == NULL) {
        return false;
    }
    bool is_guess = old == NULL || old->view.source == DEC_SOURCE_DEFAULT;
    bool has_past = old != NULL && old->view.state != NULL && old->view.profile != waiting.profile;
    g_autofree char *reason =
        g_strdup_printf("%s was set to %" PRId64 ", and may have been so before",
                        dec_selection_text(in->model, &waiting).text, waiting.value);
    if (!is_guess || has_past ||
        !adopt_named(in, waiting.profile->name, DEC_SOURCE_DEFAULT, reason, DEC_PAST_REREAD)) {
        return false;
    }
    in->model->drives[in->axis]->watches_signs = true;
    return true;
}

typedef struct {
    dec_fit best;
    size_t rivals;  /* the other profiles that dec_fit as well, and that have a sign */
    bool by_layout; /* an earlier profile had its words in place too, but explains less */
} contest;

static contest find_best(const dec_search *in)
{
    bool typed = in->model->knowledge.type != NULL;
    contest result = {0};
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = dec_model_candidate(in->model, i)) != NULL; i++) {
        dec_fit found = fit_unasked(in, profile);
        bool both = found.words[DEC_OUTPUT] != 0 && found.words[DEC_INPUT] != 0;
        if (found.by_place && found.misfit && found.score > 0) {
            found.score--;
        }
        bool equal = found.score == result.best.score;
        bool explains_more = equal && found.whole && found.placed > result.best.placed;
        bool may_win = typed || i == 0 || both;
        if (may_win && (found.score > result.best.score || explains_more)) {
            result = (contest){.best = found, .by_layout = explains_more};
        } else if (equal && profile->when[DEC_WHEN_SIGN].count > 0) {
            result.rivals++;
        }
    }
    return result;
}

/* A product that no dictionary lists may map the words of its vendor's other products. */
static void adopt_from_vendor(const dec_search *in)
{
    const dec_library *library = in->model->knowledge.library;
    const dec_device_type *type = NULL;
    const dec_profile *profile = NULL;
    for (size_t k = 0; (type = dec_library_vendor_type(library, &in->model->identity, k)); k++) {
        for (size_t i = 0; (profile = dec_library_profile_at(library, type, i)) != NULL; i++) {
            dec_fit found = dec_fit_by_object(in, profile);
            if (found.score == 2 * DEC_FIT_BY_MAPPING) {
                g_autofree char *words = dec_fit_name_words(&found);
                adopt(in, &found, MIN(found.source, DEC_SOURCE_INFERRED),
                      g_strdup_printf("%s, as on %s", words, dec_device_type_name(type)),
                      DEC_PAST_REREAD);
                return;
            }
        }
    }
}

/* What the words have shown stays, as long as that profile's words can be found. */
static bool keep_inferred(const dec_search *in)
{
    dec_drive *old = in->model->drives[in->axis];
    if (old == NULL || old->view.source != DEC_SOURCE_INFERRED) {
        return false;
    }
    bool watched = old->watches_signs;
    g_autofree char *reason = g_strdup(old->view.reason);
    dec_fit found =
        fit_unasked(in, dec_library_profile(in->model->knowledge.library, in->model->knowledge.type,
                                            old->view.profile->name));
    const dec_profile *usual =
        dec_library_profile_at(in->model->knowledge.library, in->model->knowledge.type, 0);
    if (old->by_guess && found.source > DEC_SOURCE_INFERRED && found.profile == usual) {
        return false; /* a mapping has taken the place of the guess */
    }
    if (found.score > 0) {
        adopt(in, &found, DEC_SOURCE_INFERRED, g_steal_pointer(&reason), DEC_PAST_REREAD);
        old->watches_signs = watched;
    }
    return found.score > 0;
}

static char *reason_for(const contest *result, dec_source *source, bool typed)
{
    *source = DEC_SOURCE_DEFAULT;
    if (result->by_layout) {
        *source = DEC_SOURCE_INFERRED;
        return g_strdup("its process data has this profile's layout");
    }
    if (typed && result->best.by_place) {
        return g_strdup("the first of the device's profiles that fits its process data; --profile "
                        "chooses another");
    }
    if (typed && result->rivals > 0) {
        return g_strdup("the device's default; the words have not told otherwise");
    }
    *source = result->best.source;
    return dec_fit_name_words(&result->best);
}

static void adopt_best(const dec_search *in)
{
    bool typed = in->model->knowledge.type != NULL;
    contest result = find_best(in);
    if (result.best.score == 0 && !typed) {
        adopt_from_vendor(in);
    }
    if (result.best.score == 0 || (result.rivals > 0 && keep_inferred(in))) {
        return;
    }
    dec_source source = DEC_SOURCE_UNKNOWN;
    char *reason = reason_for(&result, &source, typed);
    adopt(in, &result.best, source, reason, DEC_PAST_REREAD)->watches_signs = result.rivals > 0;
}

/* A profile that the user names stands, but the axis still rests on the inferred words. */
static bool adopt_inferred(const dec_search *in, const char *named)
{
    const char *profile = NULL;
    const char *reason = dec_inference_reason(in->model, in->axis, in->entries, &profile);
    return reason != NULL && adopt_named(in, named != NULL ? named : profile, DEC_SOURCE_INFERRED,
                                         reason, DEC_PAST_REREAD);
}

static void choose_axis(const dec_search *in, dec_past past_on_selection)
{
    const dec_knowledge *known = &in->model->knowledge;
    const char *learned = known->preset != NULL ? known->preset->profile : NULL;
    if (known->user_profile != NULL && adopt_inferred(in, known->user_profile)) {
        return;
    }
    if (adopt_named(in, known->user_profile, DEC_SOURCE_CONFIG, "chosen by the user",
                    DEC_PAST_REREAD)) {
        return;
    }
    if (!adopt_selected(in, past_on_selection) &&
        !adopt_named(in, learned, DEC_SOURCE_FILE, "as in the learned capture", DEC_PAST_REREAD) &&
        !adopt_inferred(in, NULL) && !adopt_waiting(in)) {
        adopt_best(in);
    }
    dec_drive *drive = in->model->drives[in->axis];
    if (drive != NULL && dec_model_selection(in->model, DEC_WAITING, 0).profile != NULL) {
        drive->watches_signs = true;
    }
}

static void choose(dec_model *model, dec_past past_on_selection)
{
    g_auto(dec_search) in = dec_search_start(model, 0);
    bool any = in.entries->len > 0 || g_hash_table_size(model->values) > 0;
    for (; any && in.axis < DEC_AXES_PER_DEVICE; in.axis++) {
        choose_axis(&in, past_on_selection);
    }
}

void dec_choose_profiles(dec_model *model)
{
    choose(model, DEC_PAST_REREAD);
}

void dec_choose_profiles_from_now(dec_model *model)
{
    choose(model, DEC_PAST_KEPT);
}

static bool decides(const dec_model *model, const dec_profile *profile, uint32_t object)
{
    for (size_t i = 0; i < profile->selector_count; i++) {
        if (profile->selectors[i].object == object) {
            return true;
        }
    }
    return dec_fit_depends_on(model, profile, object);
}

void dec_choice_notice(dec_model *model, uint32_t object, bool written)
{
    const dec_knowledge *known = &model->knowledge;
    const dec_profile *profile =
        known->user_profile != NULL
            ? dec_library_profile(known->library, known->type, known->user_profile)
            : NULL;
    bool matters = profile != NULL && decides(model, profile, object);
    bool is_communication = object >> 8 < DEC_OBJ_FIRST_MANUFACTURER;
    for (size_t i = 0; !matters && !is_communication && (profile = dec_model_candidate(model, i));
         i++) {
        matters = decides(model, profile, object);
    }
    if (matters) {
        choose(model, written ? DEC_PAST_KEPT : DEC_PAST_REREAD);
    }
}

static bool shows_sign(const dec_drive *drive, const dec_profile *profile)
{
    dec_words words = drive->words;
    words.state = DEC_UNKNOWN;
    return dec_condition_holds(&profile->when[DEC_WHEN_SIGN], &words);
}

/* False when the profile cannot be this axis's. */
static bool follow_sign(dec_drive *drive, const dec_profile *profile)
{
    if (profile != drive->view.profile || drive->view.source == DEC_SOURCE_DEFAULT) {
        g_auto(dec_search) in = dec_search_start(drive->model, (unsigned)drive->view.number);
        dec_fit found = fit_unasked(&in, profile);
        if (!dec_fit_shares_words(&found, drive)) {
            return false;
        }
        const char *reason = profile->sign_text != NULL ? profile->sign_text : "its words show it";
        adopt(&in, &found, DEC_SOURCE_INFERRED, g_strdup(reason), DEC_PAST_REREAD);
    }
    drive->watches_signs = !dec_drive_is(drive, DEC_TONE_RUNNING);
    return true;
}

void dec_choice_watch_signs(dec_drive *drive)
{
    const dec_profile *waiting = dec_model_selection(drive->model, DEC_WAITING, 0).profile;
    bool is_settled = drive->view.source != DEC_SOURCE_DEFAULT;
    if (waiting != NULL && is_settled) {
        if (shows_sign(drive, waiting)) {
            dec_adapter_refresh(drive->model);
        }
        return;
    }
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = dec_model_candidate(drive->model, i)) != NULL; i++) {
        if (shows_sign(drive, profile) && follow_sign(drive, profile)) {
            drive->watches_signs |= waiting != NULL;
            return;
        }
    }
}
