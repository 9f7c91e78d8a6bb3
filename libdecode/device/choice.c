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
 * A `fit` says where a profile's signals would lie on this device, and scores how firmly its
 * control and status words were found. A mapped object counts most. Next comes a word's place in
 * the process data, for profiles that give no object numbers. An object that only SDOs have used
 * counts least.
 *
 * Two profiles can share their objects: an FCAN-01 carries CiA 402 or ABB Drives in 0x6040 and
 * 0x6041. The axis then starts with the device's default and watches for a sign, which is a pair of
 * words that only one of the profiles produces.
 *
 * A profile that is learned late was in force all along, so the axis's past is read again. Only a
 * selector that is written changes the profile from that frame on. */
#include "device/choice.h"

#include "device/drive.h"
#include "device/values.h"

#include <inttypes.h>

enum { WORD_BITS = 16 };

/* How firmly a word is found, weakest first. Two words of one kind stay below one of the next. */
enum { BY_SDO = 1, BY_PLACE = 3, BY_MAPPING = 7 };

/* Where one axis would have a profile's signals. */
typedef struct {
    const dec_profile *profile;
    uint32_t objects[DEC_MAX_SIGNALS];
    uint32_t words[2]; /* the objects found for the control and the status word, by direction */
    uint32_t mode;     /* the object of the mode, when an SDO has used it */
    unsigned score;
    dec_source source;
    bool by_place;
    bool misfit; /* a signal's place holds an entry of another size */
} fit;

typedef struct {
    dec_model *model;
    GArray *entries;
    unsigned axis;
} search;

static const dec_profile *candidate(const dec_model *model, size_t index)
{
    return dec_library_profile_at(model->knowledge.library, model->knowledge.type, index);
}

static bool is_word(const dec_signal *signal)
{
    return signal->role == DEC_ROLE_CONTROL_WORD || signal->role == DEC_ROLE_STATUS_WORD;
}

static const dec_entry *mapped_entry(const search *in, uint32_t object, dec_direction direction)
{
    for (size_t i = 0; i < in->entries->len; i++) {
        const dec_entry *entry = &g_array_index(in->entries, dec_entry, i);
        if (entry->direction == direction &&
            dec_object_key(entry->index, entry->subindex) == object) {
            return entry;
        }
    }
    return NULL;
}

static const dec_entry *entry_at_word(const search *in, unsigned word, dec_direction direction)
{
    size_t offset = 0;
    for (size_t i = 0; word > 0 && i < in->entries->len; i++) {
        const dec_entry *entry = &g_array_index(in->entries, dec_entry, i);
        if (entry->direction == direction && offset == (word - 1) * WORD_BITS) {
            return entry;
        }
        offset += entry->direction == direction ? entry->bits : 0;
    }
    return NULL;
}

/* Other device profiles use the same indexes for other things. */
static bool may_be_a_drive(const dec_model *model)
{
    int32_t profile = dec_model_device_profile(model);
    return dec_model_is_drive(model) || profile == DEC_UNKNOWN ||
           profile == DEC_DEVICE_PROFILE_NONE || profile == DEC_DEVICE_PROFILE_CANOPEN ||
           profile == DEC_DEVICE_PROFILE_MODULAR;
}

static void count_word(fit *found, const dec_signal *signal, uint32_t object, unsigned score,
                       dec_source source)
{
    uint32_t *word = &found->words[dec_role_direction(signal->role)];
    if (*word == 0) {
        *word = object;
        found->score += score;
        found->source = MIN(found->source, source);
    }
}

/* On EtherCAT, a terminal's seventh channel has a record at the index of CiA 402's mode. */
static bool tells_of_a_drive(const dec_model *model, const dec_signal *signal)
{
    return is_word(signal) ||
           (signal->role == DEC_ROLE_MODE && model->identity.bus == DEC_BUS_CANOPEN);
}

static fit fit_by_object(const search *in, const dec_profile *profile)
{
    fit found = {.profile = profile, .source = DEC_SOURCE_WIRE};
    const dec_signal *signal = NULL;
    for (size_t i = 0; in->axis < profile->axes && (signal = dec_profile_signal(profile, i)); i++) {
        uint32_t object = found.objects[i] = dec_axis_object(signal->object, in->axis);
        if (object == 0 || !tells_of_a_drive(in->model, signal) ||
            (in->axis > 0 && object == signal->object)) {
            continue;
        }
        const dec_entry *entry = mapped_entry(in, object, dec_role_direction(signal->role));
        const dec_value *known = dec_values_find(in->model, object);
        if (!is_word(signal)) {
            found.mode = known != NULL && may_be_a_drive(in->model) ? object : found.mode;
        } else if (entry != NULL && entry->bits >= profile->word_bits) {
            count_word(&found, signal, object, BY_MAPPING, entry->source);
        } else if (known != NULL && 8 * known->size >= WORD_BITS && may_be_a_drive(in->model)) {
            count_word(&found, signal, object, BY_SDO, DEC_SOURCE_WIRE);
        }
    }
    if (found.score == 0 && found.mode != 0) {
        found.score = BY_SDO;
    }
    return found;
}

static fit fit_by_place(const search *in, const dec_profile *profile)
{
    fit found = {.profile = profile, .source = DEC_SOURCE_WIRE, .by_place = true};
    const dec_signal *signal = NULL;
    for (size_t i = 0; in->axis == 0 && (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        const dec_entry *entry = entry_at_word(in, signal->word, dec_role_direction(signal->role));
        found.objects[i] = signal->word == 0 ? signal->object : 0;
        if (entry != NULL && signal->bits != 0 && entry->bits != signal->bits) {
            found.misfit = true;
        } else if (entry != NULL) {
            found.objects[i] = dec_object_key(entry->index, entry->subindex);
            if (is_word(signal)) {
                count_word(&found, signal, found.objects[i], BY_PLACE, entry->source);
            }
        }
    }
    return found;
}

static fit fit_either_way(const search *in, const dec_profile *profile)
{
    fit by_object = fit_by_object(in, profile);
    fit by_place = fit_by_place(in, profile);
    return by_place.score > by_object.score ? by_place : by_object;
}

/* Any device has a first word, so its place counts only where the device is a known drive. */
static fit fit_unasked(const search *in, const dec_profile *profile)
{
    return in->model->knowledge.type != NULL ? fit_either_way(in, profile)
                                             : fit_by_object(in, profile);
}

/* Whether the profile reads the words that the axis has now, so that its past means something. */
static bool shares_words(const dec_drive *drive, const fit *found)
{
    bool shared = false;
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        shared |= is_word(signal) && drive->objects[i] != 0 &&
                  drive->objects[i] == found->words[dec_role_direction(signal->role)];
    }
    return shared;
}

/* Takes over `reason`. */
static dec_drive *adopt(const search *in, const fit *found, dec_source source, char *reason,
                        dec_past past)
{
    dec_drive **slot = &in->model->drives[in->axis];
    if (*slot == NULL) {
        *slot = dec_drive_new(in->model, (int)in->axis);
    } else if (!shares_words(*slot, found)) {
        past = DEC_PAST_KEPT;
    }
    dec_drive *drive = *slot;
    drive->watches_signs = false;
    drive->view.source = source;
    g_free((char *)drive->view.reason);
    drive->view.reason = reason;
    dec_drive_set_profile(drive, found->profile, found->objects, past);
    return drive;
}

static bool adopt_named(const search *in, const char *name, dec_source source, const char *reason,
                        dec_past past)
{
    const dec_knowledge *known = &in->model->knowledge;
    const dec_profile *profile =
        name != NULL ? dec_library_profile(known->library, known->type, name) : NULL;
    fit found = profile != NULL ? fit_either_way(in, profile) : (fit){0};
    if (found.score > 0) {
        const char *place = found.by_place ? "; its words are found by their place" : "";
        adopt(in, &found, source, g_strconcat(reason, place, NULL), past);
    }
    return found.score > 0;
}

/* An ESI or EDS holds only a selector's factory value, so of the files only a preset counts. */
static dec_source selector_source(const dec_model *model, const dec_selector *selector)
{
    const dec_preset *preset = model->knowledge.preset;
    const dec_value *known = dec_values_find(model, selector->object);
    uint64_t value = 0;
    if (known != NULL) {
        bool selected = known->value == dec_keep_bits((uint64_t)selector->value, 8 * known->size);
        return selected ? DEC_SOURCE_WIRE : DEC_SOURCE_UNKNOWN;
    }
    bool selected = preset != NULL &&
                    dec_description_value(preset->objects, (uint16_t)(selector->object >> 8),
                                          (uint8_t)selector->object, 0, &value) &&
                    value == (uint64_t)selector->value;
    return selected ? DEC_SOURCE_FILE : DEC_SOURCE_UNKNOWN;
}

static bool adopt_selected(const search *in, dec_past past)
{
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = candidate(in->model, i)) != NULL; i++) {
        for (size_t k = 0; k < profile->selector_count; k++) {
            const dec_selector *selector = &profile->selectors[k];
            dec_source source = selector_source(in->model, selector);
            if (source == DEC_SOURCE_UNKNOWN) {
                continue;
            }
            dec_object_text object = dec_model_object_text(
                in->model, (uint16_t)(selector->object >> 8), (uint8_t)selector->object);
            g_autofree char *reason =
                g_strdup_printf("%s is %" PRId64, object.text, selector->value);
            if (adopt_named(in, profile->name, source, reason, past)) {
                return true;
            }
        }
    }
    return false;
}

static char *name_words(const fit *found)
{
    GString *text = g_string_new(NULL);
    size_t count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(found->words); i++) {
        uint32_t object = found->words[i];
        if (object != 0) {
            dec_address address = dec_object_address((uint16_t)(object >> 8), (uint8_t)object);
            g_string_append(text, count++ > 0 ? " and " : "");
            g_string_append_len(text, address.text,
                                (uint8_t)object != 0 ? -1 : (gssize)strlen("0x0000"));
        }
    }
    if (count == 0) {
        g_string_append_printf(text, "0x%04X", found->mode >> 8);
    }
    g_string_append_printf(text, " %s %s", count > 1 ? "are" : "is",
                           found->score >= BY_MAPPING ? "mapped" : "used by SDO");
    return g_string_free(text, FALSE);
}

/* The best fit among the candidates, the earliest of equals; *rivals counts the other equals. */
static fit best_fit(const search *in, size_t *rivals)
{
    bool typed = in->model->knowledge.type != NULL;
    fit best = {0};
    const dec_profile *profile = NULL;
    for (size_t i = 0; (profile = candidate(in->model, i)) != NULL; i++) {
        fit found = fit_unasked(in, profile);
        bool both = found.words[DEC_OUTPUT] != 0 && found.words[DEC_INPUT] != 0;
        if (found.by_place && found.misfit && found.score > 0) {
            found.score--;
        }
        if (found.score > best.score && (typed || i == 0 || both)) {
            best = found;
            *rivals = 0;
        } else if (found.score == best.score && profile->when[DEC_WHEN_SIGN].count > 0) {
            ++*rivals;
        }
    }
    return best;
}

/* A product that no dictionary lists may map the words of its vendor's other products. */
static void adopt_from_vendor(const search *in)
{
    const dec_library *library = in->model->knowledge.library;
    const dec_device_type *type = NULL;
    const dec_profile *profile = NULL;
    for (size_t k = 0; (type = dec_library_vendor_type(library, &in->model->identity, k)) != NULL;
         k++) {
        for (size_t i = 0; (profile = dec_library_profile_at(library, type, i)) != NULL; i++) {
            fit found = fit_by_object(in, profile);
            if (found.score == 2 * BY_MAPPING) {
                g_autofree char *words = name_words(&found);
                adopt(in, &found, DEC_SOURCE_INFERRED,
                      g_strdup_printf("%s, as on %s", words, dec_device_type_name(type)),
                      DEC_PAST_REREAD);
                return;
            }
        }
    }
}

static void adopt_best(const search *in)
{
    size_t rivals = 0;
    fit best = best_fit(in, &rivals);
    const dec_drive *old = in->model->drives[in->axis];
    if (best.score == 0) {
        if (in->model->knowledge.type == NULL) {
            adopt_from_vendor(in);
        }
        return;
    }
    if (old != NULL && old->view.source == DEC_SOURCE_INFERRED && rivals > 0) {
        g_autofree char *reason = g_strdup(old->view.reason);
        if (adopt_named(in, old->view.profile->name, DEC_SOURCE_INFERRED, reason,
                        DEC_PAST_REREAD)) {
            return;
        }
    }
    bool by_default = in->model->knowledge.type != NULL && (rivals > 0 || best.by_place);
    char *reason = !by_default ? name_words(&best)
                   : best.by_place
                       ? g_strdup("the first of the device's profiles that fits its "
                                  "process data; --profile chooses another")
                       : g_strdup("the device's default; the words have not told otherwise");
    dec_drive *drive =
        adopt(in, &best, by_default ? DEC_SOURCE_DEFAULT : best.source, reason, DEC_PAST_REREAD);
    drive->watches_signs = rivals > 0;
}

static search start_search(dec_model *model, unsigned axis)
{
    search in = {model, g_array_new(FALSE, FALSE, sizeof(dec_entry)), axis};
    dec_model_planned_entries(model, in.entries);
    g_array_append_vals(in.entries, model->process_data->data, model->process_data->len);
    return in;
}

static void choose(dec_model *model, dec_past past_on_selection)
{
    const dec_knowledge *known = &model->knowledge;
    search in = start_search(model, 0);
    bool any = in.entries->len > 0 || g_hash_table_size(model->values) > 0;
    for (; any && in.axis < DEC_AXES_PER_DEVICE; in.axis++) {
        if (!adopt_named(&in, known->user_profile, DEC_SOURCE_CONFIG, "chosen by the user",
                         DEC_PAST_REREAD) &&
            !adopt_selected(&in, past_on_selection) &&
            !adopt_named(&in, known->preset != NULL ? known->preset->profile : NULL,
                         DEC_SOURCE_FILE, "as in the learned capture", DEC_PAST_REREAD)) {
            adopt_best(&in);
        }
    }
    g_array_unref(in.entries);
}

void dec_choose_profiles(dec_model *model)
{
    choose(model, DEC_PAST_REREAD);
}

static bool decides(const dec_model *model, const dec_profile *profile, uint32_t object)
{
    bool found = false;
    const dec_signal *signal = NULL;
    for (size_t i = 0; i < profile->selector_count; i++) {
        found |= profile->selectors[i].object == object;
    }
    for (size_t i = 0; (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        for (unsigned axis = 0; tells_of_a_drive(model, signal) && axis < profile->axes; axis++) {
            found |= dec_axis_object(signal->object, axis) == object;
        }
    }
    return found;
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
    for (size_t i = 0; !matters && !is_communication && (profile = candidate(model, i)); i++) {
        matters = decides(model, profile, object);
    }
    if (matters) {
        choose(model, written ? DEC_PAST_KEPT : DEC_PAST_REREAD);
    }
}

void dec_choice_watch_signs(dec_drive *drive)
{
    const dec_profile *profile = NULL;
    dec_words words = drive->words;
    words.state = DEC_UNKNOWN;
    for (size_t i = 0; (profile = candidate(drive->model, i)) != NULL; i++) {
        if (!dec_condition_holds(&profile->when[DEC_WHEN_SIGN], &words)) {
            continue;
        }
        search in = start_search(drive->model, (unsigned)drive->view.number);
        fit found = fit_unasked(&in, profile);
        bool confirms = profile == drive->view.profile && drive->view.source != DEC_SOURCE_DEFAULT;
        if (confirms) {
            drive->watches_signs = false;
        } else if (shares_words(drive, &found)) {
            const char *reason =
                profile->sign_text != NULL ? profile->sign_text : "its words show it";
            adopt(&in, &found, DEC_SOURCE_INFERRED, g_strdup(reason), DEC_PAST_REREAD);
        }
        g_array_unref(in.entries);
        if (!drive->watches_signs) {
            return;
        }
    }
}
