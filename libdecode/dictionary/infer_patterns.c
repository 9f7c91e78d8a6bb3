#include "dictionary/infer_patterns.h"

#include "dictionary/profile.h"

static const dec_word_pattern *pattern_at(const dec_profile *profile, guint index)
{
    const GArray *patterns = profile->behaviour.patterns;
    return index < patterns->len ? &g_array_index(patterns, dec_word_pattern, index) : NULL;
}

const dec_word_pattern *dec_behaviour_pattern(const dec_profile *profile, uint16_t status)
{
    dec_words words = dec_words_unknown();
    words.status = status;
    const dec_word_pattern *pattern = NULL;
    for (guint i = 0; (pattern = pattern_at(profile, i)) != NULL; i++) {
        if (dec_condition_holds(&pattern->status, &words)) {
            break;
        }
    }
    return pattern;
}

const dec_word_pattern *dec_behaviour_request(const dec_profile *profile, uint16_t control)
{
    dec_words words = dec_words_unknown();
    words.control = control;
    const dec_word_pattern *pattern = NULL;
    for (guint i = 0; (pattern = pattern_at(profile, i)) != NULL; i++) {
        if (pattern->step != DEC_UNKNOWN && dec_condition_holds(&pattern->control, &words)) {
            break;
        }
    }
    return pattern;
}

bool dec_behaviour_allows(const dec_profile *profile, uint16_t control)
{
    dec_words words = dec_words_unknown();
    words.control = control;
    return dec_condition_holds(&profile->behaviour.control, &words);
}

dec_tone dec_behaviour_tone(const dec_profile *profile, uint16_t status)
{
    dec_words words = dec_words_unknown();
    words.status = status;
    const dec_state *state =
        dec_profile_state_at(profile, dec_first_that_holds(profile->states, &words));
    return state != NULL ? state->tone : DEC_TONE_IDLE;
}
