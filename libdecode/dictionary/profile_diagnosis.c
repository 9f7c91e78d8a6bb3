#include "dictionary/profile_diagnosis.h"

#include "dictionary/profile_keys.h"

#include <string.h>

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
    [DEC_WHEN_FIRST_STEP] = "first_step",
    [DEC_WHEN_LATER_STEP] = "later_step",
    [DEC_WHEN_STOP_ASKED] = "stop_asked",
    [DEC_WHEN_KEEPS_MODE] = "keeps_mode",
    [DEC_WHEN_CYCLIC] = "cyclic",
    [DEC_WHEN_STREAMS_TARGET] = "streams_target",
    [DEC_WHEN_RELATIVE_TARGET] = "relative_target",
    [DEC_WHEN_AT_TARGET] = "at_target",
    [DEC_WHEN_HOMING] = "homing",
    [DEC_WHEN_HOMING_BUSY] = "homing_busy",
    [DEC_WHEN_HOMING_DONE] = "homing_done",
    [DEC_WHEN_HOMING_ERROR] = "homing_error",
    [DEC_WHEN_SIGN] = NULL, /* it is in [choice] */
};

bool dec_profile_read_conditions(const dec_section_reading *in)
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
               dec_key_condition(in, condition_keys[i], &in->profile->when[i]);
    }
    return good;
}

/* zero = 0x6072 0x6073 */
static bool read_zero(const dec_section_reading *in, const dec_ini_pair *pair, dec_reason *reason)
{
    g_auto(GStrv) words = dec_ini_words(pair->value);
    reason->test = DEC_TEST_ZERO;
    reason->object_count = g_strv_length(words);
    if (reason->object_count == 0 || reason->object_count > DEC_MAX_REASON_OBJECTS) {
        return dec_ini_fail(in->ini, pair->line, in->error, "zero takes 1 to %d objects",
                            DEC_MAX_REASON_OBJECTS);
    }
    bool good = true;
    for (size_t i = 0; good && words[i] != NULL; i++) {
        good = dec_section_parse_object(in, pair->line, words[i], &reason->objects[i]);
    }
    return good;
}

/* set = 0x60FD bit 1 */
static bool read_set(const dec_section_reading *in, const dec_ini_pair *pair, dec_reason *reason)
{
    enum { HIGHEST_BIT = 31 };
    g_auto(GStrv) words = dec_ini_words(pair->value);
    int64_t bit = 0;
    bool has_form = g_strv_length(words) == 3 && strcmp(words[1], "bit") == 0 &&
                    dec_parse_integer(words[2], &bit);
    if (!has_form || bit < 0 || bit > HIGHEST_BIT) {
        return dec_ini_fail(in->ini, pair->line, in->error,
                            "expected \"set = OBJECT bit NUMBER\", with a number from 0 to %d",
                            HIGHEST_BIT);
    }
    reason->test = DEC_TEST_BIT_SET;
    reason->mask = UINT32_C(1) << bit;
    reason->object_count = 1;
    return dec_section_parse_object(in, pair->line, words[0], &reason->objects[0]);
}

static bool read_value_test(const dec_section_reading *in, dec_reason *reason)
{
    const dec_ini_pair *zero = dec_key_pair(in, "zero");
    const dec_ini_pair *set = dec_key_pair(in, "set");
    if (zero != NULL && set != NULL) {
        return dec_section_needs(in, false, "either `zero` or `set`, not both");
    }
    return zero != NULL ? read_zero(in, zero, reason) : set == NULL || read_set(in, set, reason);
}

static bool read_demand(const dec_section_reading *in, dec_reason *reason)
{
    static const char *const directions[] = {[DEC_HEADING_ANY] = "any",
                                             [DEC_HEADING_POSITIVE] = "positive",
                                             [DEC_HEADING_NEGATIVE] = "negative",
                                             NULL};
    const dec_ini_pair *from_start = dec_key_pair(in, "from_start");
    int heading = (int)reason->heading;
    dec_key_text(in, "quantity", &reason->quantity);
    if (!dec_key_choice(in, "direction", directions, &heading)) {
        return false;
    }
    reason->heading = (dec_heading)heading;
    return from_start == NULL || dec_ini_flag(in->ini, from_start, &reason->from_start, in->error);
}

bool dec_profile_read_reason(const dec_section_reading *in)
{
    static const char *const rules[] = {[DEC_REASON_NOT_ENABLED] = "enable_failed",
                                        [DEC_REASON_NOT_MOVING] = "not_moving",
                                        [DEC_REASON_DISABLED_ITSELF] = "disabled_itself",
                                        [DEC_REASON_CONTROL_LOST] = "control_lost",
                                        [DEC_REASON_QUICK_STOP] = "quick_stop",
                                        [DEC_REASON_RESET_FAILED] = "reset_failed",
                                        [DEC_REASON_MODE_NOT_ACCEPTED] = "mode_not_accepted",
                                        NULL};
    dec_reason *reason = dec_section_item(in, in->profile->reasons, DEC_MAX_PROFILE_ITEMS);
    if (reason == NULL) {
        return false;
    }
    int kind = reason->text != NULL ? (int)reason->kind : DEC_UNKNOWN;
    reason->evidence = reason->evidence != NULL ? reason->evidence : reason->name;
    dec_key_text(in, "evidence", &reason->evidence);
    dec_key_text(in, "text", &reason->text);
    dec_key_text(in, "hint", &reason->hint);
    if (!dec_key_choice(in, "rule", rules, &kind) ||
        !dec_key_condition(in, "when", &reason->when) ||
        !dec_section_needs(in, kind != DEC_UNKNOWN && reason->text != NULL, "a rule and a text")) {
        return false;
    }
    reason->kind = (dec_reason_kind)kind;
    return read_value_test(in, reason) && read_demand(in, reason);
}

bool dec_profile_read_limit(const dec_section_reading *in)
{
    static const char *const names[] = {
        [DEC_LIMIT_OUTPUTS] = "outputs", [DEC_LIMIT_WATCHDOG_BIT] = "watchdog_bit",
        [DEC_LIMIT_ENABLE] = "enable",   [DEC_LIMIT_POSITION_ERROR] = "position_error",
        [DEC_LIMIT_PERIOD] = "period",   [DEC_LIMIT_LOSS_DELAY] = "loss_delay",
        [DEC_LIMIT_COUNT] = NULL};
    for (size_t i = 0; i < DEC_LIMIT_COUNT; i++) {
        dec_limit *limit = &in->profile->limits[i];
        if (strcmp(in->name, names[i]) == 0) {
            return dec_key_object(in, "object", &limit->object) &&
                   dec_key_object(in, "exponent", &limit->exponent) &&
                   dec_key_real(in, "scale", &limit->scale) &&
                   dec_key_real(in, "default", &limit->fallback);
        }
    }
    g_autofree char *list = g_strjoinv(", ", (char **)names);
    g_autofree char *what = g_strconcat("one of the names ", list, NULL);
    return dec_section_needs(in, false, what);
}

bool dec_profile_read_readout(const dec_section_reading *in)
{
    static const char *const topics[] = {[DEC_ABOUT_ERROR_CODE] = "error_code",
                                         [DEC_ABOUT_FAULT] = "fault",
                                         [DEC_ABOUT_WARNING] = "warning",
                                         [DEC_ABOUT_BUS_LOSS] = "bus_loss",
                                         NULL};
    guint known = in->profile->readouts->len;
    dec_readout *readout = dec_section_item(in, in->profile->readouts, DEC_MAX_PROFILE_ITEMS);
    if (readout == NULL) {
        return false;
    }
    bool is_new = in->profile->readouts->len > known;
    bool is_whole = dec_key_pair(in, "object") != NULL && dec_key_pair(in, "about") != NULL;
    int about = (int)readout->about;
    if (!dec_section_needs(in, is_whole || !is_new, "`object` and `about`") ||
        !dec_key_choice(in, "about", topics, &about)) {
        return false;
    }
    readout->about = (dec_topic)about;
    return dec_key_object(in, "object", &readout->object);
}

/* then = LOCAL | Local control */
static bool read_term(const dec_section_reading *in, const char *key, dec_term *term)
{
    const dec_ini_pair *pair = dec_key_pair(in, key);
    if (pair == NULL) {
        return dec_section_needs(in, term->name != NULL, "`then` and `else`");
    }
    g_auto(GStrv) parts = g_strsplit(pair->value, "|", 2);
    if (g_strv_length(parts) != 2 || *g_strstrip(parts[0]) == '\0' ||
        *g_strstrip(parts[1]) == '\0') {
        return dec_ini_fail(in->ini, pair->line, in->error, "expected \"%s = NAME | Title\"", key);
    }
    term->name = g_string_chunk_insert_const(in->profile->strings, parts[0]);
    term->title = g_string_chunk_insert_const(in->profile->strings, parts[1]);
    return true;
}

bool dec_profile_read_timeline(const dec_section_reading *in)
{
    dec_indicator *indicator = dec_section_item(in, in->profile->indicators, DEC_MAX_INDICATORS);
    if (indicator == NULL) {
        return false;
    }
    bool has_condition = indicator->usual.name != NULL || dec_key_pair(in, "when") != NULL;
    return dec_section_needs(in, has_condition, "a `when`") &&
           dec_key_condition(in, "when", &indicator->when) &&
           read_term(in, "then", &indicator->notable) && read_term(in, "else", &indicator->usual);
}
