#include "dictionary/profile_sections.h"

#include "dictionary/indexes.h"
#include "dictionary/infer_sections.h"
#include "dictionary/library.h"
#include "dictionary/profile_diagnosis.h"
#include "dictionary/profile_keys.h"

#include <string.h>

enum { FORMAT = 1 };

typedef dec_section_reading reading;

static bool take_modes(const reading *in, uint32_t *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, "modes");
    return pair == NULL ||
           dec_modes_read(in->profile, in->ini, pair->line, pair->value, out, in->error);
}

static bool take_states(const reading *in, const char *key, uint32_t *out)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    return pair == NULL ||
           dec_states_read(in->profile, in->ini, pair->line, pair->value, out, in->error);
}

static bool is_identifier(const char *name)
{
    return name != NULL && name[0] != '\0' &&
           name[strspn(name, G_CSET_a_2_z G_CSET_DIGITS "_")] == '\0';
}

static bool declare_profile(const reading *in)
{
    dec_profile *profile = in->profile;
    int64_t format = FORMAT;
    int64_t axes = profile->axes;
    int wide = profile->word_bits == 32;
    dec_key_text(in, "name", &profile->name);
    dec_key_text(in, "title", &profile->title);
    if (!dec_key_integer(in, "format", 1, INT32_MAX, &format) ||
        !dec_section_needs(in, format == FORMAT, "a later release, for its format") ||
        !dec_key_integer(in, "axes", 1, DEC_AXES_PER_DEVICE, &axes) ||
        !dec_key_choice(in, "word_bits", (const char *const[]){"16", "32", NULL}, &wide)) {
        return false;
    }
    profile->axes = (unsigned)axes;
    profile->word_bits = wide ? 32 : 16;
    profile->title = profile->title != NULL ? profile->title : profile->name;
    return dec_section_needs(in, is_identifier(profile->name), "a name of a-z, 0-9 and _");
}

static void take_title(const reading *in, dec_term *term)
{
    term->title = term->title != NULL ? term->title : term->name;
    dec_key_text(in, "title", &term->title);
}

static bool declare_mode(const reading *in)
{
    dec_mode *mode = dec_section_item(in, in->profile->modes, DEC_MAX_PROFILE_ITEMS);
    int64_t number = 0;
    if (mode == NULL || !dec_section_needs(in, dec_key_pair(in, "number") != NULL, "a number") ||
        !dec_key_integer(in, "number", INT8_MIN, INT8_MAX, &number)) {
        return false;
    }
    mode->number = (int32_t)number;
    take_title(in, &mode->term);
    return true;
}

static bool take_mask(const reading *in, uint32_t *mask)
{
    const dec_ini_pair *pair = dec_key_pair(in, "bit");
    if (pair == NULL) {
        return dec_section_needs(in, false, "a bit");
    }
    g_auto(GStrv) ends = g_strsplit(pair->value, "-", 2);
    int64_t low = 0;
    int64_t high = 0;
    if (ends[0] == NULL || !dec_parse_integer(ends[0], &low) ||
        !dec_parse_integer(ends[ends[1] != NULL], &high) || high < low ||
        high >= in->profile->word_bits) {
        return dec_ini_fail(in->ini, pair->line, in->error,
                            "bit takes a number below %u, or a range such as 0-2",
                            in->profile->word_bits);
    }
    *mask = (uint32_t)((UINT64_C(2) << high) - (UINT64_C(1) << low));
    return true;
}

/* A bit replaces one with its key, and those that it covers in the same modes. */
static bool declare_bit(const reading *in, dec_word word)
{
    GArray *bits = in->profile->bits;
    dec_profile_bit_info bit = {.view.word = word};
    if (!dec_section_needs(in, is_identifier(in->name), "a key of a-z, 0-9 and _") ||
        !take_mask(in, &bit.view.mask) || !take_modes(in, &bit.named_modes)) {
        return false;
    }
    for (guint i = bits->len; i-- > 0;) {
        const dec_profile_bit_info *old = &g_array_index(bits, dec_profile_bit_info, i);
        bool covered = (old->view.mask & bit.view.mask) != 0 && old->named_modes == bit.named_modes;
        if (old->view.word == word && (covered || strcmp(old->view.key, in->name) == 0)) {
            g_array_remove_index(bits, i);
        }
    }
    dec_profile_bit_info *added = dec_section_new_item(in, bits, DEC_MAX_PROFILE_ITEMS);
    if (added == NULL) {
        return false;
    }
    bit.view.name = bit.view.key = added->view.key;
    dec_key_text(in, "name", &bit.view.name);
    dec_key_text(in, "modes", &bit.view.modes);
    for (size_t i = 0; i < in->section->pair_count; i++) {
        const char *key = in->section->pairs[i].key;
        int64_t value = 0;
        if (dec_parse_integer(key, &value) && value >= 0 && value < DEC_MAX_BIT_VALUES) {
            dec_key_text(in, key, &bit.meanings[value]);
        }
    }
    *added = bit;
    return true;
}

static bool declare_control_bit(const reading *in)
{
    return declare_bit(in, DEC_WORD_CONTROL);
}

static bool declare_status_bit(const reading *in)
{
    return declare_bit(in, DEC_WORD_STATUS);
}

static bool declare_state(const reading *in)
{
    dec_state *state = dec_section_item(in, in->profile->states, DEC_MAX_STATES);
    int tone = state != NULL ? (int)state->tone : 0;
    if (state == NULL || !dec_key_choice(in, "kind", dec_tone_names, &tone)) {
        return false;
    }
    state->tone = (dec_tone)tone;
    return true;
}

static bool read_term(const reading *in, dec_state *state)
{
    if (state == NULL) {
        return false;
    }
    take_title(in, &state->term);
    return dec_section_needs(in, state->when.count > 0 || dec_key_pair(in, "when") != NULL,
                             "a `when`") &&
           dec_key_condition(in, "when", &state->when);
}

static bool read_state(const reading *in)
{
    return read_term(in, dec_section_item(in, in->profile->states, DEC_MAX_STATES));
}

static bool read_command(const reading *in)
{
    return read_term(in, dec_section_item(in, in->profile->commands, DEC_MAX_PROFILE_ITEMS));
}

static bool read_transition(const reading *in)
{
    dec_transition *step = dec_section_item(in, in->profile->transitions, DEC_MAX_PROFILE_ITEMS);
    return step != NULL && take_states(in, "from", &step->from) && take_states(in, "to", &step->to);
}

static dec_quantity quantity_named(const char *name)
{
    static const struct {
        const char *name;
        dec_quantity kind;
    } known[] = {{"position", DEC_QUANTITY_POSITION},
                 {"increments", DEC_QUANTITY_INCREMENTS},
                 {"velocity", DEC_QUANTITY_SPEED},
                 {"speed", DEC_QUANTITY_SPEED},
                 {"torque", DEC_QUANTITY_TORQUE}};
    for (size_t i = 0; i < G_N_ELEMENTS(known); i++) {
        if (g_strcmp0(name, known[i].name) == 0) {
            return known[i].kind;
        }
    }
    return DEC_QUANTITY_OTHER;
}

static bool read_signal(const reading *in)
{
    static const char *const roles[] = {[DEC_ROLE_NONE] = "none",
                                        [DEC_ROLE_CONTROL_WORD] = "control",
                                        [DEC_ROLE_STATUS_WORD] = "status",
                                        [DEC_ROLE_MODE] = "mode",
                                        [DEC_ROLE_MODE_DISPLAY] = "mode_display",
                                        [DEC_ROLE_ERROR_CODE] = "error_code",
                                        [DEC_ROLE_REFERENCE] = "reference",
                                        [DEC_ROLE_ACTUAL] = "actual",
                                        NULL};
    dec_signal *signal = dec_section_item(in, in->profile->signals, DEC_MAX_SIGNALS);
    if (signal == NULL) {
        return false;
    }
    int role = (int)signal->role;
    for (int i = 0; role == DEC_ROLE_NONE && roles[i] != NULL; i++) {
        role = strcmp(in->name, roles[i]) == 0 ? i : role;
    }
    int64_t word = signal->word;
    int64_t factor = signal->factor;
    const dec_ini_pair *type = dec_key_pair(in, "type");
    dec_key_text(in, "quantity", &signal->quantity);
    dec_key_text(in, "name", &signal->title);
    dec_key_text(in, "unit", &signal->unit);
    if (!dec_key_choice(in, "role", roles, &role) ||
        !dec_key_object(in, "object", &signal->object) ||
        !dec_key_integer(in, "word", 0, UINT8_MAX, &word) || !take_modes(in, &signal->modes) ||
        !dec_key_integer(in, "factor", 0, UINT16_MAX, &factor) ||
        !dec_key_real(in, "scale", &signal->scale)) {
        return false;
    }
    if (type != NULL && !dec_parse_type(type->value, &signal->type, &signal->bits)) {
        return dec_ini_fail(in->ini, type->line, in->error,
                            "\"%s\" is not a type such as u16, i32 or f32", type->value);
    }
    signal->role = (dec_role)role;
    signal->kind = quantity_named(signal->quantity);
    signal->word = (unsigned)word;
    signal->factor = (uint16_t)factor;
    return dec_section_needs(in, role != DEC_ROLE_NONE, "a role") &&
           dec_section_needs(in, role < DEC_ROLE_REFERENCE || signal->quantity != NULL,
                             "a quantity");
}

static bool read_selector(const reading *in, const dec_ini_pair *pair)
{
    dec_profile *profile = in->profile;
    g_auto(GStrv) words = dec_ini_words(pair->value);
    dec_selector selector = {0};
    bool good = g_strv_length(words) >= 3 && strcmp(words[1], "is") == 0;
    if (good && !dec_section_parse_object(in, pair->line, words[0], &selector.object)) {
        return false;
    }
    for (size_t i = 2; good && words[i] != NULL; i++) {
        good = dec_parse_integer(words[i], &selector.value) &&
               profile->selector_count < DEC_MAX_SELECTORS;
        if (good) {
            profile->selectors[profile->selector_count++] = selector;
        }
    }
    return good || dec_ini_fail(in->ini, pair->line, in->error,
                                "expected \"selector = OBJECT is VALUE, ...\", with at most %d "
                                "values in all",
                                DEC_MAX_SELECTORS);
}

static bool read_choice(const reading *in)
{
    for (size_t i = 0; i < in->section->pair_count; i++) {
        const dec_ini_pair *pair = &in->section->pairs[i];
        if (g_ascii_strcasecmp(pair->key, "selector") == 0 && !read_selector(in, pair)) {
            return false;
        }
    }
    dec_key_text(in, "because", &in->profile->sign_text);
    return dec_key_condition(in, "sign", &in->profile->when[DEC_WHEN_SIGN]);
}

#define BIT_KEYS "bit name modes 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15"

const dec_section_kind dec_profile_sections[] = {
    {"profile", false, "format name title word_bits axes", declare_profile, NULL},
    {"mode", true, "number title", declare_mode, NULL},
    {"control", true, BIT_KEYS, declare_control_bit, NULL},
    {"status", true, BIT_KEYS, declare_status_bit, NULL},
    {"state", true, "title kind when", declare_state, read_state},
    {"command", true, "title when", NULL, read_command},
    {"transition", true, "from to", NULL, read_transition},
    {"signal", true, "role object word quantity modes name type unit scale factor", NULL,
     read_signal},
    {"reason", true, "rule when zero set direction quantity from_start evidence text hint", NULL,
     dec_profile_read_reason},
    {"conditions", false, NULL, NULL, dec_profile_read_conditions},
    {"limit", true, "object scale exponent default", NULL, dec_profile_read_limit},
    {"readout", true, "object about", NULL, dec_profile_read_readout},
    {"timeline", true, "when then else", NULL, dec_profile_read_timeline},
    {"choice", false, "selector sign because", NULL, read_choice},
    {"behaviour", false, "control usual_status rare_status rare_control modes", NULL,
     dec_read_behaviour},
    {"pattern", true, "status control step weight control_weight", NULL, dec_read_pattern},
    {NULL, false, NULL, NULL, NULL},
};
