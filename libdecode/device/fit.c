#include "device/fit.h"

#include "device/values.h"

enum { WORD_BITS = 16 };

dec_search dec_search_start(dec_model *model, unsigned axis)
{
    dec_search in = {model, g_array_new(FALSE, FALSE, sizeof(dec_entry)), axis};
    dec_model_planned_entries(model, in.entries);
    g_array_append_vals(in.entries, model->process_data->data, model->process_data->len);
    return in;
}

void dec_search_clear(dec_search *search)
{
    g_clear_pointer(&search->entries, g_array_unref);
}

static bool is_word(const dec_signal *signal)
{
    return signal->role == DEC_ROLE_CONTROL_WORD || signal->role == DEC_ROLE_STATUS_WORD;
}

static const dec_entry *mapped_entry(const dec_search *in, uint32_t object, dec_direction direction)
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

static uint32_t substitute_of(const dec_model *model, uint32_t object)
{
    return dec_knowledge_substitute(&model->knowledge, &model->identity, object);
}

static bool is_parameter(const dec_search *in, const dec_entry *entry)
{
    return dec_device_type_has_parameter(in->model->knowledge.type, entry->index);
}

/* Where the words of a profile without object numbers begin. That is the word which the user has
 * named. Otherwise it is the first entry that is not a drive parameter, since those may be mapped
 * in front. NULL stands for the very first entry. */
static const dec_entry *first_word(const dec_search *in, dec_direction direction)
{
    uint16_t standard = direction == DEC_OUTPUT ? DEC_OBJ_CONTROL_WORD : DEC_OBJ_STATUS_WORD;
    uint32_t named = substitute_of(in->model, dec_object_key(standard, 0));
    if (named != 0 && mapped_entry(in, named, direction) != NULL) {
        return mapped_entry(in, named, direction);
    }
    for (size_t i = 0; i < in->entries->len; i++) {
        const dec_entry *entry = &g_array_index(in->entries, dec_entry, i);
        if (entry->direction == direction && !is_parameter(in, entry)) {
            return entry;
        }
    }
    return NULL;
}

/* `word` counts from 1. A parameter that follows the words is not one of them. */
static const dec_entry *entry_at_word(const dec_search *in, unsigned word, dec_direction direction)
{
    const dec_entry *first = first_word(in, direction);
    size_t offset = 0;
    for (size_t i = 0; word > 0 && i < in->entries->len; i++) {
        const dec_entry *entry = &g_array_index(in->entries, dec_entry, i);
        if (entry->direction != direction || (first != NULL && entry < first)) {
            continue;
        }
        if (offset == (word - 1) * WORD_BITS) {
            bool is_extra = first != NULL && !is_parameter(in, first) && is_parameter(in, entry);
            return is_extra ? NULL : entry;
        }
        offset += entry->bits;
    }
    return NULL;
}

bool dec_model_may_be_drive(const dec_model *model)
{
    int32_t profile = dec_model_device_profile(model);
    return dec_model_is_drive(model) || profile == DEC_UNKNOWN ||
           profile == DEC_DEVICE_PROFILE_NONE || profile == DEC_DEVICE_PROFILE_CANOPEN ||
           profile == DEC_DEVICE_PROFILE_MODULAR;
}

static void count_word(dec_fit *found, const dec_signal *signal, uint32_t object, unsigned score,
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

static dec_fit fit_objects(const dec_search *in, const dec_profile *profile, bool substituting)
{
    dec_fit found = {.profile = profile, .source = DEC_SOURCE_WIRE};
    const dec_signal *signal = NULL;
    for (size_t i = 0; in->axis < profile->axes && (signal = dec_profile_signal(profile, i)); i++) {
        uint32_t standard = dec_axis_object(signal->object, in->axis);
        uint32_t substitute = substituting ? substitute_of(in->model, standard) : 0;
        uint32_t object = found.objects[i] = substitute != 0 ? substitute : standard;
        if (object == 0 || !tells_of_a_drive(in->model, signal) ||
            (in->axis > 0 && standard == signal->object)) {
            continue;
        }
        const dec_entry *entry = mapped_entry(in, object, dec_role_direction(signal->role));
        const dec_value *known = dec_values_find(in->model, object);
        if (!is_word(signal)) {
            found.mode = known != NULL && dec_model_may_be_drive(in->model) ? object : found.mode;
        } else if (entry != NULL && entry->bits >= profile->word_bits) {
            count_word(&found, signal, object, DEC_FIT_BY_MAPPING, entry->source);
        } else if (known != NULL && 8 * known->size >= WORD_BITS &&
                   dec_model_may_be_drive(in->model)) {
            count_word(&found, signal, object, DEC_FIT_BY_SDO, DEC_SOURCE_WIRE);
        }
    }
    if (found.score == 0 && found.mode != 0) {
        found.score = DEC_FIT_BY_SDO;
    }
    return found;
}

dec_fit dec_fit_by_object(const dec_search *in, const dec_profile *profile)
{
    dec_fit plain = fit_objects(in, profile, false);
    dec_fit substituted = fit_objects(in, profile, true);
    return substituted.score >= plain.score ? substituted : plain;
}

static dec_fit fit_by_place(const dec_search *in, const dec_profile *profile)
{
    dec_fit found = {
        .profile = profile, .source = DEC_SOURCE_WIRE, .by_place = true, .whole = true};
    const dec_signal *signal = NULL;
    for (size_t i = 0; in->axis == 0 && (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        const dec_entry *entry = entry_at_word(in, signal->word, dec_role_direction(signal->role));
        found.objects[i] = signal->word == 0 ? signal->object : 0;
        found.whole &= signal->word == 0 || entry != NULL;
        if (entry != NULL && signal->bits != 0 && entry->bits != signal->bits) {
            found.misfit = true;
        } else if (entry != NULL) {
            found.objects[i] = dec_object_key(entry->index, entry->subindex);
            found.placed++;
            if (is_word(signal)) {
                count_word(&found, signal, found.objects[i], DEC_FIT_BY_PLACE, entry->source);
            }
        }
    }
    return found;
}

dec_fit dec_fit_either_way(const dec_search *in, const dec_profile *profile)
{
    dec_fit by_object = dec_fit_by_object(in, profile);
    dec_fit by_place = fit_by_place(in, profile);
    return by_place.score > by_object.score ? by_place : by_object;
}

bool dec_fit_depends_on(const dec_model *model, const dec_profile *profile, uint32_t object)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        for (unsigned axis = 0; tells_of_a_drive(model, signal) && axis < profile->axes; axis++) {
            uint32_t standard = dec_axis_object(signal->object, axis);
            if (standard == object || substitute_of(model, standard) == object) {
                return true;
            }
        }
    }
    return false;
}

bool dec_fit_shares_words(const dec_fit *found, const dec_drive *drive)
{
    bool shared = false;
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        shared |= is_word(signal) && drive->objects[i] != 0 &&
                  drive->objects[i] == found->words[dec_role_direction(signal->role)];
    }
    return shared;
}

char *dec_fit_name_words(const dec_fit *found)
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
                           found->score >= DEC_FIT_BY_MAPPING ? "mapped" : "used by SDO");
    return g_string_free(text, FALSE);
}
