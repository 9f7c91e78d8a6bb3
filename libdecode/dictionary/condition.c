#include "dictionary/condition.h"

#include "dictionary/profile.h"

#include <string.h>

static bool matches(const dec_pattern *pattern, int64_t word)
{
    return pattern->mask == 0 || (word >= 0 && ((uint32_t)word & pattern->mask) == pattern->value);
}

static inline bool fits_mode_and_state(const dec_clause *clause, const dec_words *words)
{
    bool fits_state =
        clause->states == 0 || (words->state >= 0 && (clause->states >> words->state & 1));
    return fits_state && (clause->modes == 0 || (clause->modes & dec_mode_bit(words->mode)) != 0);
}

static inline bool fits_words(const dec_clause *clause, const dec_words *words)
{
    return matches(&clause->control, words->control) && matches(&clause->status, words->status) &&
           matches(&clause->earlier_status, words->earlier_status) &&
           (!clause->no_control || words->control < 0);
}

bool dec_condition_holds(const dec_condition *condition, const dec_words *words)
{
    for (size_t i = 0; i < condition->count; i++) {
        if (fits_mode_and_state(&condition->clauses[i], words) &&
            fits_words(&condition->clauses[i], words)) {
            return true;
        }
    }
    return false;
}

bool dec_modes_read(const dec_profile *profile, const dec_ini *ini, unsigned line,
                    const char *names, uint32_t *out, GError **error)
{
    g_autofree char *list = g_strdelimit(g_strdup(names), "/", ' ');
    g_auto(GStrv) words = dec_ini_words(list);
    *out = 0;
    for (char **word = words; *word != NULL; word++) {
        int32_t mode = dec_profile_find_mode(profile, *word);
        if (dec_profile_mode(profile, mode) == NULL && strcmp(*word, "other") != 0) {
            return dec_ini_fail(ini, line, error, "no mode \"%s\" is defined", *word);
        }
        *out |= dec_mode_bit(mode);
    }
    return true;
}

bool dec_states_read(const dec_profile *profile, const dec_ini *ini, unsigned line,
                     const char *names, uint32_t *out, GError **error)
{
    g_autofree char *list = g_strdelimit(g_strdup(names), "/", ' ');
    g_auto(GStrv) words = dec_ini_words(list);
    *out = 0;
    for (char **word = words; *word != NULL; word++) {
        uint32_t named = 0;
        for (size_t i = 0; i < profile->states->len; i++) {
            const dec_state *state = dec_profile_state_at(profile, (int)i);
            if (strcmp(*word, state->term.name) == 0 || strcmp(*word, "any") == 0 ||
                strcmp(*word, dec_tone_names[state->tone]) == 0) {
                named |= UINT32_C(1) << i;
            }
        }
        if (named == 0) {
            return dec_ini_fail(ini, line, error, "no state is called, or of the kind, \"%s\"",
                                *word);
        }
        *out |= named;
    }
    return true;
}

static bool read_pattern(const char *digits, dec_pattern *out)
{
    dec_pattern pattern = {0};
    size_t count = 0;
    for (; *digits != '\0'; digits++) {
        if (*digits == '_') {
            continue;
        }
        if (strchr("01x", *digits) == NULL || ++count > 32) {
            return false;
        }
        pattern.mask = pattern.mask << 1 | (*digits != 'x');
        pattern.value = pattern.value << 1 | (*digits == '1');
    }
    out->mask |= pattern.mask;
    out->value |= pattern.value;
    return count > 0;
}

static bool read_bit(const dec_profile *profile, const char *term, dec_clause *clause)
{
    bool clear = term[0] == '!';
    const dec_bit *bit = dec_profile_find_bit(profile, term + clear);
    if (bit == NULL) {
        return false;
    }
    dec_pattern *pattern = bit->word == DEC_WORD_CONTROL ? &clause->control : &clause->status;
    pattern->mask |= bit->mask;
    pattern->value |= clear ? 0 : bit->mask;
    return true;
}

static bool read_term(const dec_profile *profile, const dec_ini *ini, unsigned line, char *term,
                      dec_clause *clause, GError **error)
{
    char *value = strchr(term, ':');
    if (strcmp(term, "no_control") == 0) {
        clause->no_control = true;
        return true;
    }
    if (value == NULL) {
        return strcmp(term, "always") == 0 || read_bit(profile, term, clause) ||
               dec_ini_fail(ini, line, error,
                            "\"%s\" is not a bit of this profile, such as status.fault", term);
    }
    *value++ = '\0';
    if (strcmp(term, "mode") == 0) {
        return dec_modes_read(profile, ini, line, value, &clause->modes, error);
    }
    if (strcmp(term, "in") == 0) {
        return dec_states_read(profile, ini, line, value, &clause->states, error);
    }
    dec_pattern *pattern = strcmp(term, "control") == 0  ? &clause->control
                           : strcmp(term, "status") == 0 ? &clause->status
                           : strcmp(term, "was") == 0    ? &clause->earlier_status
                                                         : NULL;
    if (pattern == NULL) {
        return dec_ini_fail(ini, line, error,
                            "\"%s:\" is none of control:, status:, was:, mode: and in:", term);
    }
    return read_pattern(value, pattern) ||
           dec_ini_fail(ini, line, error, "\"%s\" is not a pattern of 0, 1 and x", value);
}

bool dec_condition_read(const dec_profile *profile, const dec_ini *ini, const dec_ini_pair *pair,
                        dec_condition *out, GError **error)
{
    *out = (dec_condition){0};
    if (strcmp(pair->value, "never") == 0) {
        return true;
    }
    g_auto(GStrv) clauses = g_strsplit(pair->value, "|", -1);
    if (clauses[0] == NULL || g_strv_length(clauses) > DEC_MAX_CLAUSES) {
        return dec_ini_fail(ini, pair->line, error, "a condition has 1 to %d alternatives",
                            DEC_MAX_CLAUSES);
    }
    for (char **text = clauses; *text != NULL; text++) {
        g_auto(GStrv) terms = dec_ini_words(*text);
        dec_clause *clause = &out->clauses[out->count++];
        if (terms[0] == NULL) {
            return dec_ini_fail(ini, pair->line, error, "an alternative is empty");
        }
        for (char **term = terms; *term != NULL; term++) {
            if (!read_term(profile, ini, pair->line, *term, clause, error)) {
                return false;
            }
        }
    }
    return true;
}
