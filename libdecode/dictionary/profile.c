#include "dictionary/profile.h"

#include "dictionary/indexes.h"

#include <string.h>

const char *const dec_tone_names[] = {
    [DEC_TONE_IDLE] = "idle",         [DEC_TONE_READY] = "ready", [DEC_TONE_RUNNING] = "running",
    [DEC_TONE_STOPPING] = "stopping", [DEC_TONE_FAULT] = "fault", NULL};

const char *dec_profile_name(const dec_profile *profile)
{
    return profile->name;
}

const char *dec_profile_title(const dec_profile *profile)
{
    return profile->title;
}

uint32_t dec_profile_word_bits(const dec_profile *profile)
{
    return profile->word_bits;
}

const dec_bit *dec_profile_bit(const dec_profile *profile, size_t index)
{
    if (index >= profile->bits->len) {
        return NULL;
    }
    return &g_array_index(profile->bits, dec_profile_bit_info, index).view;
}

const dec_bit *dec_profile_find_bit(const dec_profile *profile, const char *name)
{
    const dec_bit *bit = NULL;
    for (size_t i = 0; (bit = dec_profile_bit(profile, i)) != NULL; i++) {
        const char *prefix = bit->word == DEC_WORD_CONTROL ? "control." : "status.";
        if (g_str_has_prefix(name, prefix) && strcmp(name + strlen(prefix), bit->key) == 0) {
            break;
        }
    }
    return bit;
}

bool dec_bit_applies(const dec_bit *bit, int32_t mode)
{
    return (((const dec_profile_bit_info *)bit)->modes & dec_mode_bit(mode)) != 0;
}

const char *dec_bit_meaning(const dec_bit *bit, uint32_t word)
{
    uint32_t value = (word & bit->mask) >> g_bit_nth_lsf(bit->mask, -1);
    return value < DEC_MAX_BIT_VALUES ? ((const dec_profile_bit_info *)bit)->meanings[value] : NULL;
}

int dec_first_that_holds(const GArray *states, const dec_words *words)
{
    for (guint i = 0; i < states->len; i++) {
        if (dec_condition_holds(&g_array_index(states, dec_state, i).when, words)) {
            return (int)i;
        }
    }
    return DEC_UNKNOWN;
}

static const dec_term *term_for(const GArray *states, const dec_words *words)
{
    int index = dec_first_that_holds(states, words);
    return index >= 0 ? &g_array_index(states, dec_state, index).term : NULL;
}

const dec_term *dec_profile_command(const dec_profile *profile, uint32_t control)
{
    dec_words words = dec_words_unknown();
    words.control = control;
    return term_for(profile->commands, &words);
}

const dec_term *dec_profile_state(const dec_profile *profile, uint32_t status)
{
    dec_words words = dec_words_unknown();
    words.status = status;
    return term_for(profile->states, &words);
}

const char *dec_profile_transition(const dec_profile *profile, int from, int to)
{
    for (guint i = 0; from >= 0 && i < profile->transitions->len; i++) {
        const dec_transition *step = &g_array_index(profile->transitions, dec_transition, i);
        if ((step->from >> from & 1) && (step->to >> to & 1)) {
            return step->name;
        }
    }
    return NULL;
}

int32_t dec_profile_find_mode(const dec_profile *profile, const char *name)
{
    for (guint i = 0; i < profile->modes->len; i++) {
        const dec_mode *mode = &g_array_index(profile->modes, dec_mode, i);
        if (g_ascii_strcasecmp(mode->term.name, name) == 0) {
            return mode->number;
        }
    }
    int64_t number = 0;
    bool is_mode = profile->modes->len > 0 && dec_parse_integer(name, &number) &&
                   number >= INT8_MIN && number <= INT8_MAX;
    return is_mode ? (int32_t)number : DEC_MODE_UNKNOWN;
}

const dec_term *dec_profile_mode(const dec_profile *profile, int32_t mode)
{
    for (guint i = 0; i < profile->modes->len; i++) {
        if (g_array_index(profile->modes, dec_mode, i).number == mode) {
            return &g_array_index(profile->modes, dec_mode, i).term;
        }
    }
    return NULL;
}

uint32_t dec_axis_object(uint32_t object, unsigned axis)
{
    bool repeats =
        dec_index_within((uint16_t)(object >> 8), DEC_OBJ_FIRST_PROFILE, DEC_AXIS_STRIDE);
    return repeats ? object + dec_object_key((uint16_t)(axis * DEC_AXIS_STRIDE), 0) : object;
}
