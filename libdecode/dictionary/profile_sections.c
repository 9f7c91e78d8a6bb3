#include "dictionary/profile_sections.h"

#include "dictionary/indexes.h"
#include "dictionary/library.h"

#include <string.h>

enum { FORMAT = 1, MAX_ITEMS = 256 };

typedef dec_section_reading reading;

static const dec_ini_pair *pair_of(const reading *in, const char *key)
{
    return dec_ini_find(in->section, key);
}

static void take_text(const reading *in, const char *key, const char **out)
{
    const char *value = dec_ini_value(in->section, key);
    if (value != NULL) {
        *out = g_string_chunk_insert_const(in->profile->strings, value);
    }
}

static bool needs(const reading *in, bool present, const char *what)
{
    return present || dec_ini_fail(in->ini, in->section->line, in->error, "[%s] needs %s",
                                   in->section->name, what);
}

/* Leaves *out as it is when the key is absent, as do the other take_ functions. */
static bool take_integer(const reading *in, const char *key, int64_t min, int64_t max, int64_t *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    return pair == NULL || dec_ini_integer(in->ini, pair, min, max, out, in->error);
}

static bool take_real(const reading *in, const char *key, double *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    return pair == NULL || dec_ini_real(in->ini, pair, out, in->error);
}

static bool take_choice(const reading *in, const char *key, const char *const *names, int *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    for (int i = 0; pair != NULL && names[i] != NULL; i++) {
        if (strcmp(pair->value, names[i]) == 0) {
            *out = i;
            return true;
        }
    }
    g_autofree char *list = pair != NULL ? g_strjoinv(", ", (char **)names) : NULL;
    return pair == NULL ||
           dec_ini_fail(in->ini, pair->line, in->error, "%s is one of: %s", key, list);
}

static bool parse_object(const reading *in, unsigned line, const char *text, uint32_t *out)
{
    uint16_t index = 0;
    uint8_t subindex = 0;
    if (strcmp(text, "none") != 0 && !dec_parse_object(text, &index, &subindex)) {
        return dec_ini_fail(in->ini, line, in->error,
                            "\"%s\" is not an object such as 0x6040 or 0x4033:0x05", text);
    }
    *out = dec_object_key(index, subindex);
    return true;
}

static bool take_object(const reading *in, const char *key, uint32_t *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    return pair == NULL || parse_object(in, pair->line, pair->value, out);
}

static bool take_condition(const reading *in, const char *key, dec_condition *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    return pair == NULL || dec_condition_read(in->profile, in->ini, pair, out, in->error);
}

static bool take_modes(const reading *in, uint32_t *out)
{
    const dec_ini_pair *pair = pair_of(in, "modes");
    return pair == NULL ||
           dec_modes_read(in->profile, in->ini, pair->line, pair->value, out, in->error);
}

static bool take_states(const reading *in, const char *key, uint32_t *out)
{
    const dec_ini_pair *pair = pair_of(in, key);
    return pair == NULL ||
           dec_states_read(in->profile, in->ini, pair->line, pair->value, out, in->error);
}

static bool is_identifier(const char *name)
{
    return name != NULL && name[0] != '\0' &&
           name[strspn(name, G_CSET_a_2_z G_CSET_DIGITS "_")] == '\0';
}

static void *new_item(const reading *in, GArray *list, size_t limit)
{
    if (list->len >= limit) {
        dec_ini_fail(in->ini, in->section->line, in->error,
                     "a profile has at most %zu sections of this kind", limit);
        return NULL;
    }
    g_array_set_size(list, list->len + 1);
    const char **name = (void *)(list->data + (list->len - 1) * g_array_get_element_size(list));
    *name = g_string_chunk_insert_const(in->profile->strings, in->name);
    return name;
}

/* The list's item with the section's name; a new, zeroed one when there is none. */
static void *item_in(const reading *in, GArray *list, size_t limit)
{
    for (size_t i = 0; i < list->len; i++) {
        const char **name = (void *)(list->data + i * g_array_get_element_size(list));
        if (strcmp(*name, in->name) == 0) {
            return name;
        }
    }
    return new_item(in, list, limit);
}

static bool declare_profile(const reading *in)
{
    dec_profile *profile = in->profile;
    int64_t format = FORMAT;
    int64_t axes = profile->axes;
    int wide = profile->word_bits == 32;
    take_text(in, "name", &profile->name);
    take_text(in, "title", &profile->title);
    if (!take_integer(in, "format", 1, INT32_MAX, &format) ||
        !needs(in, format == FORMAT, "a later release, for its format") ||
        !take_integer(in, "axes", 1, DEC_AXES_PER_DEVICE, &axes) ||
        !take_choice(in, "word_bits", (const char *const[]){"16", "32", NULL}, &wide)) {
        return false;
    }
    profile->axes = (unsigned)axes;
    profile->word_bits = wide ? 32 : 16;
    profile->title = profile->title != NULL ? profile->title : profile->name;
    return needs(in, is_identifier(profile->name), "a name of a-z, 0-9 and _");
}

static void take_title(const reading *in, dec_term *term)
{
    term->title = term->title != NULL ? term->title : term->name;
    take_text(in, "title", &term->title);
}

static bool declare_mode(const reading *in)
{
    dec_mode *mode = item_in(in, in->profile->modes, MAX_ITEMS);
    int64_t number = 0;
    if (mode == NULL || !needs(in, pair_of(in, "number") != NULL, "a number") ||
        !take_integer(in, "number", INT8_MIN, INT8_MAX, &number)) {
        return false;
    }
    mode->number = (int32_t)number;
    take_title(in, &mode->term);
    return true;
}

static bool take_mask(const reading *in, uint32_t *mask)
{
    const dec_ini_pair *pair = pair_of(in, "bit");
    if (pair == NULL) {
        return needs(in, false, "a bit");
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
    if (!needs(in, is_identifier(in->name), "a key of a-z, 0-9 and _") ||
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
    dec_profile_bit_info *added = new_item(in, bits, MAX_ITEMS);
    if (added == NULL) {
        return false;
    }
    bit.view.name = bit.view.key = added->view.key;
    take_text(in, "name", &bit.view.name);
    take_text(in, "modes", &bit.view.modes);
    for (size_t i = 0; i < in->section->pair_count; i++) {
        const char *key = in->section->pairs[i].key;
        int64_t value = 0;
        if (dec_parse_integer(key, &value) && value >= 0 && value < DEC_MAX_BIT_VALUES) {
            take_text(in, key, &bit.meanings[value]);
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
    dec_state *state = item_in(in, in->profile->states, DEC_MAX_STATES);
    int tone = state != NULL ? (int)state->tone : 0;
    if (state == NULL || !take_choice(in, "kind", dec_tone_names, &tone)) {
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
    return needs(in, state->when.count > 0 || pair_of(in, "when") != NULL, "a `when`") &&
           take_condition(in, "when", &state->when);
}

static bool read_state(const reading *in)
{
    return read_term(in, item_in(in, in->profile->states, DEC_MAX_STATES));
}

static bool read_command(const reading *in)
{
    return read_term(in, item_in(in, in->profile->commands, MAX_ITEMS));
}

static bool read_transition(const reading *in)
{
    dec_transition *step = item_in(in, in->profile->transitions, MAX_ITEMS);
    return step != NULL && take_states(in, "from", &step->from) && take_states(in, "to", &step->to);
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
    dec_signal *signal = item_in(in, in->profile->signals, DEC_MAX_SIGNALS);
    if (signal == NULL) {
        return false;
    }
    int role = (int)signal->role;
    for (int i = 0; role == DEC_ROLE_NONE && roles[i] != NULL; i++) {
        role = strcmp(in->name, roles[i]) == 0 ? i : role;
    }
    int64_t word = signal->word;
    int64_t factor = signal->factor;
    const dec_ini_pair *type = pair_of(in, "type");
    take_text(in, "quantity", &signal->quantity);
    take_text(in, "name", &signal->title);
    take_text(in, "unit", &signal->unit);
    if (!take_choice(in, "role", roles, &role) || !take_object(in, "object", &signal->object) ||
        !take_integer(in, "word", 0, UINT8_MAX, &word) || !take_modes(in, &signal->modes) ||
        !take_integer(in, "factor", 0, UINT16_MAX, &factor) ||
        !take_real(in, "scale", &signal->scale)) {
        return false;
    }
    if (type != NULL && !dec_parse_type(type->value, &signal->type, &signal->bits)) {
        return dec_ini_fail(in->ini, type->line, in->error,
                            "\"%s\" is not a type such as u16, i32 or f32", type->value);
    }
    signal->role = (dec_role)role;
    signal->word = (unsigned)word;
    signal->factor = (uint16_t)factor;
    return needs(in, role != DEC_ROLE_NONE, "a role") &&
           needs(in, role < DEC_ROLE_REFERENCE || signal->quantity != NULL, "a quantity");
}

static bool read_reason(const reading *in)
{
    static const char *const kinds[] = {
        [DEC_REASON_NOT_ENABLED] = "enable_failed", [DEC_REASON_NOT_MOVING] = "not_moving", NULL};
    dec_reason *reason = item_in(in, in->profile->reasons, MAX_ITEMS);
    if (reason == NULL) {
        return false;
    }
    int kind = reason->text != NULL ? (int)reason->kind : DEC_UNKNOWN;
    const dec_ini_pair *from_start = pair_of(in, "from_start");
    take_text(in, "text", &reason->text);
    take_text(in, "hint", &reason->hint);
    if (!take_choice(in, "rule", kinds, &kind) || !take_condition(in, "when", &reason->when) ||
        !needs(in, kind != DEC_UNKNOWN && reason->text != NULL, "a rule and a text")) {
        return false;
    }
    reason->kind = (dec_reason_kind)kind;
    return from_start == NULL || dec_ini_flag(in->ini, from_start, &reason->from_start, in->error);
}

static const char *const condition_keys[DEC_WHEN_COUNT] = {
    [DEC_WHEN_ENABLE] = "enable",
    [DEC_WHEN_RESET] = "reset",
    [DEC_WHEN_WARNING] = "warning",
    [DEC_WHEN_FOLLOWING_ERROR] = "following_error",
    [DEC_WHEN_QUICK_STOP] = "quick_stop",
    [DEC_WHEN_QUICK_STOP_ASKED] = "quick_stop_asked",
    [DEC_WHEN_COMM_ERROR] = "comm_error",
    [DEC_WHEN_FOLLOWS_TARGET] = "follows_target",
    [DEC_WHEN_LATCHES_TARGET] = "latches_target",
    [DEC_WHEN_NEW_TARGET] = "new_target",
    [DEC_WHEN_STATUS_TOGGLE] = "status_toggle",
    [DEC_WHEN_CONTROL_WATCHDOG] = "control_watchdog",
    [DEC_WHEN_STATUS_WATCHDOG] = "status_watchdog",
    [DEC_WHEN_SIGN] = NULL, /* it is in [choice] */
};

static bool read_conditions(const reading *in)
{
    g_autoptr(GString) keys = g_string_new(NULL);
    for (size_t i = 0; i < DEC_WHEN_COUNT; i++) {
        if (condition_keys[i] != NULL) {
            g_string_append_printf(keys, keys->len > 0 ? " %s" : "%s", condition_keys[i]);
        }
    }
    bool good = dec_ini_check_keys(in->ini, in->section, keys->str, in->error);
    for (size_t i = 0; good && i < DEC_WHEN_COUNT; i++) {
        good = condition_keys[i] == NULL ||
               take_condition(in, condition_keys[i], &in->profile->when[i]);
    }
    return good;
}

static bool read_limit(const reading *in)
{
    static const char *const names[DEC_LIMIT_COUNT] = {[DEC_LIMIT_OUTPUTS] = "outputs",
                                                       [DEC_LIMIT_WATCHDOG_BIT] = "watchdog_bit",
                                                       [DEC_LIMIT_ENABLE] = "enable",
                                                       [DEC_LIMIT_POSITION_ERROR] =
                                                           "position_error"};
    for (size_t i = 0; i < DEC_LIMIT_COUNT; i++) {
        dec_limit *limit = &in->profile->limits[i];
        if (strcmp(in->name, names[i]) == 0) {
            return take_object(in, "object", &limit->object) &&
                   take_real(in, "scale", &limit->scale) &&
                   take_real(in, "default", &limit->fallback);
        }
    }
    return needs(in, false, "one of the names outputs, watchdog_bit, enable and position_error");
}

static bool read_selector(const reading *in, const dec_ini_pair *pair)
{
    dec_profile *profile = in->profile;
    g_auto(GStrv) words = dec_ini_words(pair->value);
    dec_selector selector = {0};
    bool good = g_strv_length(words) >= 3 && strcmp(words[1], "is") == 0;
    if (good && !parse_object(in, pair->line, words[0], &selector.object)) {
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
    take_text(in, "because", &in->profile->sign_text);
    return take_condition(in, "sign", &in->profile->when[DEC_WHEN_SIGN]);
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
    {"reason", true, "rule when from_start text hint", NULL, read_reason},
    {"conditions", false, NULL, NULL, read_conditions},
    {"limit", true, "object scale default", NULL, read_limit},
    {"choice", false, "selector sign because", NULL, read_choice},
    {NULL, false, NULL, NULL, NULL},
};
