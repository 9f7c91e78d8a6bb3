#include "dictionary/profile_file.h"

#include "dictionary/profile_sections.h"

#include <string.h>

/* What follows `word` and its blanks in `text`; NULL when it does not start with that word. */
static const char *after_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    if (strncmp(text, word, length) != 0 || (text[length] != ' ' && text[length] != '\0')) {
        return NULL;
    }
    return text + length + strspn(text + length, " ");
}

/* The header without `prefix`; NULL for a section that is not this profile's. */
static const char *header_of(const dec_ini_section *section, const char *prefix)
{
    return prefix != NULL ? after_word(section->name, prefix) : section->name;
}

static const dec_section_kind *kind_of(const char *header)
{
    for (const dec_section_kind *kind = dec_profile_sections; kind->kind != NULL; kind++) {
        const char *name = after_word(header, kind->kind);
        if (name != NULL && kind->named == (name[0] != '\0')) {
            return kind;
        }
    }
    return NULL;
}

static bool refuse_section(const dec_ini *ini, const dec_ini_section *section, GError **error)
{
    g_autoptr(GString) known = g_string_new(NULL);
    for (const dec_section_kind *kind = dec_profile_sections; kind->kind != NULL; kind++) {
        g_string_append_printf(known, " [%s%s]", kind->kind, kind->named ? " NAME" : "");
    }
    return dec_ini_fail(ini, section->line, error, "unknown section [%s]; a profile has:%s",
                        section->name, known->str);
}

static bool run_pass(dec_profile *profile, const dec_ini *ini, const char *prefix,
                     const dec_section_kind *const *kinds, bool declaring, GError **error)
{
    for (const dec_section_kind *kind = dec_profile_sections; kind->kind != NULL; kind++) {
        bool (*step)(const dec_section_reading *) = declaring ? kind->declare : kind->read;
        for (size_t i = 0; step != NULL && i < ini->section_count; i++) {
            const dec_ini_section *section = &ini->sections[i];
            if (kinds[i] == kind &&
                !step(&(dec_section_reading){profile, ini, section,
                                             after_word(header_of(section, prefix), kind->kind),
                                             error})) {
                return false;
            }
        }
    }
    return true;
}

static int by_word_and_bit(const void *a, const void *b)
{
    const dec_bit *first = a;
    const dec_bit *second = b;
    if (first->word != second->word) {
        return first->word == DEC_WORD_CONTROL ? -1 : 1;
    }
    return g_bit_nth_lsf(first->mask, -1) - g_bit_nth_lsf(second->mask, -1);
}

/* A bit without modes has the modes that the mode-specific bits in its place leave over. */
static void settle_bits(GArray *bits)
{
    g_array_sort(bits, by_word_and_bit);
    for (guint i = 0; i < bits->len; i++) {
        dec_profile_bit_info *bit = &g_array_index(bits, dec_profile_bit_info, i);
        bit->modes = bit->named_modes != 0 ? bit->named_modes : UINT32_MAX;
        for (guint k = 0; bit->named_modes == 0 && k < bits->len; k++) {
            const dec_profile_bit_info *other = &g_array_index(bits, dec_profile_bit_info, k);
            if (other->view.word == bit->view.word && (other->view.mask & bit->view.mask) != 0) {
                bit->modes &= ~other->named_modes;
            }
        }
    }
}

/* Finds the kind of each of the profile's sections, and checks its keys. */
static bool classify(const dec_ini *ini, const char *prefix, const dec_section_kind **kinds,
                     GError **error)
{
    for (size_t i = 0; i < ini->section_count; i++) {
        const dec_ini_section *section = &ini->sections[i];
        const char *header = header_of(section, prefix);
        if (header == NULL) {
            continue;
        }
        kinds[i] = kind_of(header);
        if (kinds[i] == NULL || (prefix != NULL && kinds[i] == dec_profile_sections)) {
            return refuse_section(ini, section, error);
        }
        if (kinds[i]->keys != NULL && !dec_ini_check_keys(ini, section, kinds[i]->keys, error)) {
            return false;
        }
    }
    return true;
}

static bool read_sections(dec_profile *profile, const dec_ini *ini, const char *prefix,
                          GError **error)
{
    const dec_section_kind **kinds = g_new0(const dec_section_kind *, ini->section_count);
    bool read = classify(ini, prefix, kinds, error) &&
                run_pass(profile, ini, prefix, kinds, true, error) &&
                run_pass(profile, ini, prefix, kinds, false, error);
    g_free(kinds);
    if (!read) {
        return false;
    }
    settle_bits(profile->bits);
    return profile->name != NULL || dec_ini_fail(ini, 1, error, "there is no [profile] section");
}

static GArray *copy_of(const GArray *list, size_t item_size)
{
    GArray *copy = g_array_new(FALSE, TRUE, (guint)item_size);
    return list != NULL ? g_array_append_vals(copy, list->data, list->len) : copy;
}

static dec_profile *build(const dec_profile *base, const dec_ini *ini, GError **error)
{
    dec_profile *profile = g_memdup2(base, sizeof *base);
    profile->strings = g_string_chunk_new(1024);
    profile->modes = copy_of(base->modes, sizeof(dec_mode));
    profile->bits = copy_of(base->bits, sizeof(dec_profile_bit_info));
    profile->states = copy_of(base->states, sizeof(dec_state));
    profile->commands = copy_of(base->commands, sizeof(dec_state));
    profile->transitions = copy_of(base->transitions, sizeof(dec_transition));
    profile->signals = copy_of(base->signals, sizeof(dec_signal));
    profile->reasons = copy_of(base->reasons, sizeof(dec_reason));
    profile->readouts = copy_of(base->readouts, sizeof(dec_readout));
    profile->indicators = copy_of(base->indicators, sizeof(dec_indicator));
    profile->behaviour.patterns = copy_of(base->behaviour.patterns, sizeof(dec_word_pattern));
    if (!read_sections(profile, ini, base->name, error)) {
        g_clear_pointer(&profile, dec_profile_free);
    }
    return profile;
}

dec_profile *dec_profile_read(const dec_ini *ini, GError **error)
{
    static const dec_profile empty = {.word_bits = 16, .axes = 1};
    return build(&empty, ini, error);
}

dec_profile *dec_profile_derive(const dec_profile *base, const dec_ini *ini, GError **error)
{
    return build(base, ini, error);
}

void dec_profile_free(dec_profile *profile)
{
    if (profile == NULL) {
        return;
    }
    g_array_unref(profile->modes);
    g_array_unref(profile->bits);
    g_array_unref(profile->states);
    g_array_unref(profile->commands);
    g_array_unref(profile->transitions);
    g_array_unref(profile->signals);
    g_array_unref(profile->reasons);
    g_array_unref(profile->readouts);
    g_array_unref(profile->indicators);
    g_array_unref(profile->behaviour.patterns);
    g_string_chunk_free(profile->strings);
    g_free(profile);
}
