#include "dictionary/infer_sections.h"

static bool take_bits(const dec_section_reading *in, const char *key, uint16_t *out)
{
    int64_t bits = *out;
    bool read = dec_key_integer(in, key, 0, UINT16_MAX, &bits);
    *out = (uint16_t)bits;
    return read;
}

bool dec_read_behaviour(const dec_section_reading *in)
{
    const dec_ini_pair *modes = dec_key_pair(in, "modes");
    dec_behaviour *behaviour = &in->profile->behaviour;
    return dec_key_condition(in, "control", &behaviour->control) &&
           take_bits(in, "usual_status", &behaviour->usual_status) &&
           take_bits(in, "rare_status", &behaviour->rare_status) &&
           take_bits(in, "rare_control", &behaviour->rare_control) &&
           (modes == NULL || dec_modes_read(in->profile, in->ini, modes->line, modes->value,
                                            &behaviour->cyclic_modes, in->error));
}

bool dec_read_pattern(const dec_section_reading *in)
{
    enum { MOST_WEIGHT = 16 };
    dec_word_pattern *pattern =
        dec_section_item(in, in->profile->behaviour.patterns, DEC_MAX_STATES);
    if (pattern == NULL) {
        return false;
    }
    int64_t step = pattern->status.count > 0 ? pattern->step : DEC_UNKNOWN;
    int64_t weight = (int64_t)pattern->weight;
    int64_t control_weight = (int64_t)pattern->control_weight;
    bool read = dec_key_condition(in, "status", &pattern->status) &&
                dec_key_condition(in, "control", &pattern->control) &&
                dec_key_integer(in, "step", 0, DEC_MAX_PATTERN_STEP, &step) &&
                dec_key_integer(in, "weight", -MOST_WEIGHT, MOST_WEIGHT, &weight) &&
                dec_key_integer(in, "control_weight", 0, MOST_WEIGHT, &control_weight);
    pattern->step = (int)step;
    pattern->weight = (double)weight;
    pattern->control_weight = (double)control_weight;
    return read && dec_section_needs(in, pattern->status.count > 0, "a status");
}
