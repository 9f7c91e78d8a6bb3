/* Lists the places whose values, taken alone, could be those of a status word or a control word. */
#include "device/infer/study.h"

/* A value that fits no pattern. One such may be a quirk of the drive; two rule the place out. */
#define POINTS_FOR_ODD_VALUE (-7.0)
#define POINTS_FOR_USUAL_BIT 2.0
#define POINTS_FOR_ODD_CONTROL (-4.0)
#define POINTS_FOR_RARE_BIT (-1.5)
#define POINTS_FOR_RARE_CONTROL_BIT (-2.5)
#define POINTS_FOR_PASSING_RARE_BIT (-0.5)
#define POINTS_FOR_CROWDED_BIT (-1.0)  /* each past three in the high byte */
#define POINTS_FOR_SMALL_NUMBER (-1.5) /* nothing in the high byte */
/* Digital inputs change one bit at a time too, and numbers change by one. */
#define POINTS_FOR_STEP 3.0
#define POINTS_FOR_ONE_BIT_STEP 1.0
#define POINTS_FOR_SKIPPING_STEP 1.0
#define POINTS_FOR_STEP_BY_ONE (-4.0)
#define POINTS_FOR_LIVE_FLAGS 1.0
#define POINTS_FOR_LASTING_WARNING (-2.0) /* it would be reported, so it has to be surer */
#define POINTS_FOR_FLICKER (-6.0)
#define POINTS_FOR_FEW_ROWS (-2.0)
/* Below this a place is not worth pairing up. */
#define POINTS_FOR_A_CANDIDATE (-3.0)

enum {
    LOW_BYTE = 0x00FF,
    MAX_CHANGES = 512,
    MAX_CANDIDATES = 1024, /* of a kind in a group */
    MAX_STEPS_COUNTED = 6,
    /* The flags of a real drive make few combinations; a Copley drive in a move shows seven. */
    FREE_HIGH_BYTES = 12,
    FEW_ROWS = 4,
    FEWEST_ROWS_WHILE_READING = 8
};

typedef struct {
    uint64_t bits[4];
} byte_set;

static bool add_byte(byte_set *set, unsigned byte)
{
    uint64_t bit = UINT64_C(1) << byte % 64;
    bool is_new = (set->bits[byte / 64] & bit) == 0;
    set->bits[byte / 64] |= bit;
    return is_new;
}

static unsigned count_bits(unsigned word)
{
    unsigned count = 0;
    for (; word != 0; word &= word - 1) {
        count++;
    }
    return count;
}

/* What one pass over a word's rows finds, besides its changes. */
typedef struct {
    unsigned high_bytes;  /* different ones */
    unsigned usual_flips; /* of the bits that are nearly always set */
    uint16_t varying;
    uint16_t always_set;
} tally;

static bool fits_some_profile(const dec_study *study, dec_direction direction, uint16_t value)
{
    for (size_t i = 0; i < study->profile_count; i++) {
        if (direction == DEC_INPUT ? dec_behaviour_pattern(study->profiles[i], value) != NULL
                                   : dec_behaviour_allows(study->profiles[i], value)) {
            return true;
        }
    }
    return false;
}

/* False as soon as the values are plainly those of something else. */
static bool scan(const dec_study *study, dec_candidate *word, tally *out)
{
    dec_place place = word->place;
    const dec_column *column = dec_place_column(place);
    dec_direction direction = place.trace->key.direction;
    uint16_t usual = direction == DEC_INPUT ? study->profiles[0]->behaviour.usual_status : 0;
    size_t rows = column[0].changes + column[1].changes > 0 ? word->rows : 1;
    byte_set lows = {0};
    byte_set highs = {0};
    unsigned odd = 0;
    uint16_t last = 0;
    *out = (tally){.always_set = UINT16_MAX};
    for (size_t row = 0; row < rows && word->changes->len < MAX_CHANGES; row++) {
        uint16_t value = dec_place_word(place, row);
        if (row > 0 && value == last) {
            continue;
        }
        uint16_t flipped = row > 0 ? value ^ last : 0;
        out->high_bytes += add_byte(&highs, value >> 8);
        out->usual_flips += (flipped & usual) != 0;
        out->varying |= flipped;
        out->always_set &= value;
        odd += add_byte(&lows, value & LOW_BYTE) && !fits_some_profile(study, direction, value);
        if (odd > 2 || out->high_bytes > 3 * FREE_HIGH_BYTES) {
            return false;
        }
        bool may_matter =
            (flipped & LOW_BYTE) != 0 || (direction == DEC_OUTPUT && flipped != 0 &&
                                          out->high_bytes <= 2 && row < MAX_CHANGES / 4);
        if (row == 0 || may_matter) {
            dec_change change = {dec_trace_row(place.trace, row), (uint32_t)row, value};
            g_array_append_val(word->changes, change);
        }
        last = value;
    }
    if (word->changes->len == MAX_CHANGES) {
        word->rows = dec_candidate_change(word, MAX_CHANGES - 1)->row + 1U;
    }
    return true;
}

static double points_for_value(const dec_behaviour *behaviour, const dec_word_pattern *pattern,
                               uint16_t value)
{
    double points =
        pattern->weight + POINTS_FOR_RARE_BIT * count_bits(value & behaviour->rare_status);
    points += (value & behaviour->usual_status) != 0 ? POINTS_FOR_USUAL_BIT : 0;
    points += POINTS_FOR_CROWDED_BIT * (MAX(count_bits(value >> 8), 3U) - 3);
    return points + (value <= LOW_BYTE ? POINTS_FOR_SMALL_NUMBER : 0);
}

static int state_of(const dec_profile *profile, uint16_t status)
{
    dec_words words = dec_words_unknown();
    words.status = status;
    return dec_first_that_holds(profile->states, &words);
}

static double points_for_step(const dec_profile *profile, uint16_t from, uint16_t to)
{
    int before = state_of(profile, from);
    int after = state_of(profile, to);
    if (before == after) {
        return 0;
    }
    double before_weight = dec_behaviour_pattern(profile, from)->weight;
    if (ABS(to - from) == 1 && (from & 1) != 0) {
        return POINTS_FOR_STEP_BY_ONE;
    }
    if (ABS(to - from) == 1) {
        return to > from && before_weight >= 0 ? 0 : POINTS_FOR_STEP_BY_ONE;
    }
    bool one_bit = count_bits((from ^ to) & LOW_BYTE) == 1;
    if (dec_profile_transition(profile, before, after) == NULL) {
        return one_bit ? -POINTS_FOR_ONE_BIT_STEP : POINTS_FOR_SKIPPING_STEP;
    }
    return one_bit ? POINTS_FOR_ONE_BIT_STEP : POINTS_FOR_STEP;
}

/* A speed that is measured in whole increments hops among a few values, which may all be states. A
 * drive that really does so has a control word to show for it. */
static bool flickers(const dec_candidate *word)
{
    enum { FEWEST_HOPS = 10, ROWS_A_HOP = 6, MOST_MS_A_HOP = 100 };
    guint hops = word->changes->len - 1;
    int64_t span_ns = dec_candidate_change(word, hops)->when->at.clock_ns -
                      dec_candidate_change(word, 0)->when->at.clock_ns;
    return hops >= FEWEST_HOPS && word->rows < hops * ROWS_A_HOP &&
           span_ns < hops * MOST_MS_A_HOP * DEC_NS_PER_MS;
}

/* Each kind of step counts once, however often it is taken. */
static double points_for_steps(const dec_profile *profile, const dec_candidate *word)
{
    uint16_t seen[4 * MAX_STEPS_COUNTED];
    size_t count = 0;
    double gained = 0;
    double lost = 0;
    for (guint i = 1; i < word->changes->len && count < G_N_ELEMENTS(seen); i++) {
        const dec_change *change = dec_candidate_change(word, i);
        uint16_t from = dec_place_word(word->place, change->row - 1);
        uint16_t step = (uint16_t)((from & LOW_BYTE) << 8 | (change->value & LOW_BYTE));
        size_t known = 0;
        while (known < count && seen[known] != step) {
            known++;
        }
        const dec_word_pattern *before = dec_behaviour_pattern(profile, from);
        const dec_word_pattern *after = dec_behaviour_pattern(profile, change->value);
        if (known < count || before == NULL || after == NULL) {
            continue;
        }
        seen[count++] = step;
        double points = points_for_step(profile, from, change->value);
        /* Any number passes through the patterns of no weight, such as 0. */
        bool telling = before->weight >= 0 && after->weight >= 0;
        gained += points > 0 && telling ? points : 0;
        lost += MIN(points, 0);
    }
    return (flickers(word) ? POINTS_FOR_FLICKER
                           : MIN(gained, MAX_STEPS_COUNTED * POINTS_FOR_STEP)) +
           lost;
}

static double points_for_flags(const dec_behaviour *behaviour, const dec_candidate *word,
                               const tally *counts)
{
    bool restless = counts->usual_flips >= 3 && counts->usual_flips > word->rows / 16;
    uint16_t flags = counts->varying & ~LOW_BYTE & UINT16_MAX;
    bool lively = flags != 0 && (flags & (behaviour->rare_status | behaviour->usual_status)) == 0;
    double excess = counts->high_bytes > FREE_HIGH_BYTES ? counts->high_bytes - FREE_HIGH_BYTES : 0;
    return (restless ? DEC_POINTS_RULED_OUT : 0) + (lively ? POINTS_FOR_LIVE_FLAGS : 0) - excess +
           POINTS_FOR_CROWDED_BIT * (MAX(count_bits(flags), 3U) - 3) +
           POINTS_FOR_PASSING_RARE_BIT * count_bits(counts->varying & behaviour->rare_status);
}

static double points_as_status(const dec_profile *profile, const dec_candidate *word,
                               const tally *counts)
{
    byte_set lows = {0};
    double best = POINTS_FOR_ODD_VALUE;
    double odd = 0;
    for (guint i = 0; i < word->changes->len; i++) {
        uint16_t value = dec_candidate_change(word, i)->value;
        const dec_word_pattern *pattern = dec_behaviour_pattern(profile, value);
        bool is_new = add_byte(&lows, value & LOW_BYTE);
        if (pattern != NULL) {
            best = MAX(best, points_for_value(&profile->behaviour, pattern, value));
        } else if (is_new) {
            odd += POINTS_FOR_ODD_VALUE;
        }
    }
    dec_words lasting = dec_words_unknown();
    lasting.status = counts->always_set;
    best += dec_condition_holds(&profile->when[DEC_WHEN_WARNING], &lasting)
                ? POINTS_FOR_LASTING_WARNING
                : 0;
    return best + odd + points_for_steps(profile, word) +
           points_for_flags(&profile->behaviour, word, counts);
}

/* Nothing speaks for a control word but its status word, so these points are never above 0. */
static double points_as_control(const dec_profile *profile, const dec_candidate *word,
                                const tally *counts)
{
    byte_set lows = {0};
    double points =
        POINTS_FOR_RARE_CONTROL_BIT *
            count_bits(counts->always_set & profile->behaviour.rare_control) +
        POINTS_FOR_RARE_BIT * count_bits(counts->varying & profile->behaviour.rare_control);
    for (guint i = 0; i < word->changes->len; i++) {
        uint16_t value = dec_candidate_change(word, i)->value;
        if (!dec_behaviour_allows(profile, value) && add_byte(&lows, value & LOW_BYTE)) {
            points += POINTS_FOR_ODD_CONTROL;
        }
    }
    return points - (counts->high_bytes > FREE_HIGH_BYTES ? counts->high_bytes : 0);
}

static bool ever_runs(const dec_profile *profile, const dec_candidate *word)
{
    for (guint i = 0; i < word->changes->len; i++) {
        if (dec_behaviour_tone(profile, dec_candidate_change(word, i)->value) == DEC_TONE_RUNNING) {
            return true;
        }
    }
    return false;
}

dec_candidate *dec_candidate_read(const dec_study *study, dec_place place, size_t rows)
{
    dec_candidate *word = g_new(dec_candidate, 1);
    *word = (dec_candidate){
        .place = place, .rows = rows, .changes = g_array_new(FALSE, FALSE, sizeof(dec_change))};
    tally counts;
    bool possible = scan(study, word, &counts);
    bool is_input = place.trace->key.direction == DEC_INPUT;
    word->ever_runs = possible && is_input && ever_runs(study->profiles[0], word);
    for (size_t i = 0; i < study->profile_count; i++) {
        word->points[i] = !possible  ? 2 * DEC_POINTS_RULED_OUT
                          : is_input ? points_as_status(study->profiles[i], word, &counts)
                                     : points_as_control(study->profiles[i], word, &counts);
    }
    return word;
}

void dec_candidate_free(void *item)
{
    dec_candidate *word = item;
    g_array_unref(word->changes);
    g_free(word);
}

double dec_candidate_best(const dec_study *study, const dec_candidate *word)
{
    double best = word->points[0];
    for (size_t i = 1; i < study->profile_count; i++) {
        best = MAX(best, word->points[i]);
    }
    return best;
}

const dec_change *dec_candidate_trip(const dec_candidate *status, const dec_profile *profile)
{
    for (guint i = 1; i < status->changes->len; i++) {
        const dec_change *change = dec_candidate_change(status, i);
        if (dec_behaviour_is_fault(profile, change->value) &&
            !dec_behaviour_is_fault(profile, change[-1].value)) {
            return change;
        }
    }
    return NULL;
}

static bool is_assumed(const dec_study *study, dec_place place)
{
    const GArray *assumed = place.trace->assumed;
    for (guint i = 0; i < assumed->len; i++) {
        const dec_entry *entry = &g_array_index(assumed, dec_placed, i).entry;
        if (entry->bit_offset == place.offset * 8 && dec_entry_is_word(study->profiles[0], entry)) {
            return true;
        }
    }
    return false;
}

/* Where the master clears the inputs, or lays outputs under them, a status word never comes back
 * as it was sent. */
static bool may_be_status(dec_place place)
{
    const dec_column *column = dec_place_column(place);
    bool is_zero = column->changes == 0 && dec_place_word(place, 0) == 0;
    bool is_placed = !place.trace->key.shared || column->owner != DEC_OWNER_UNKNOWN;
    return !column->no_status &&
           (is_placed || is_zero || column->altered || dec_trace_echoes(place.trace));
}

/* In a few frames a slow counter or temperature looks steady, so the first studies wait. */
static bool is_too_early(const dec_study *study, const dec_candidate *word)
{
    const dec_core *core = study->survey->core;
    int64_t age_ns = dec_core_since(core, &dec_candidate_change(word, 0)->when->at);
    return !study->last && !word->assumed && word->rows < FEWEST_ROWS_WHILE_READING &&
           age_ns < 100 * DEC_NS_PER_MS;
}

static void consider(dec_study *study, dec_group *group, dec_place place)
{
    bool is_input = place.trace->key.direction == DEC_INPUT;
    size_t rows = dec_place_open_rows(place);
    if (rows == 0 || (is_input && !may_be_status(place))) {
        return;
    }
    dec_candidate *word = dec_candidate_read(study, place, rows);
    word->assumed = is_assumed(study, place);
    double best = dec_candidate_best(study, word);
    if (best <= DEC_POINTS_RULED_OUT) {
        dec_place_column(place)->no_status = is_input && best < 1.5 * DEC_POINTS_RULED_OUT;
        dec_candidate_free(word);
        return;
    }
    GPtrArray *list = is_input ? group->statuses : group->controls;
    if (dec_place_column(place)->open_until == DEC_STILL_OPEN &&
        (is_input || best > POINTS_FOR_ODD_VALUE)) {
        place.trace->watched[place.offset] = LOW_BYTE;
    }
    double least = is_input ? POINTS_FOR_A_CANDIDATE : POINTS_FOR_ODD_VALUE + 1;
    if ((best >= least || word->assumed) && list->len < MAX_CANDIDATES &&
        !is_too_early(study, word)) {
        word->context = is_input && rows < FEW_ROWS ? POINTS_FOR_FEW_ROWS : 0;
        g_ptr_array_add(list, word);
    } else {
        dec_candidate_free(word);
    }
}

/* Images are full of zeros. Such a word is only watched, until it tells something. */
static bool is_blank(dec_place place)
{
    const dec_column *column = dec_place_column(place);
    return column[0].changes == 0 && dec_place_bytes(place, 0)[0] == 0;
}

void dec_study_words(dec_study *study, dec_group *group)
{
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        for (uint32_t offset = area->first; offset + DEC_WORD_BYTES <= area->past; offset++) {
            dec_place place = {area->trace, offset};
            if (!dec_area_is_free(area, offset, DEC_WORD_BYTES)) {
                continue;
            }
            if (!is_blank(place) || is_assumed(study, place)) {
                consider(study, group, place);
            } else if (dec_place_column(place)->open_until == DEC_STILL_OPEN) {
                area->trace->watched[offset] = LOW_BYTE;
            }
        }
    }
}
