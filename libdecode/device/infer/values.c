/* Names an axis's reference and actual values.
 *
 * A pair of 16 bits is a speed or a torque, and a pair of 32 bits a position or a velocity. The
 * mode tells which, if it is there. Otherwise a position stays where it is when the drive is
 * switched off, and its rate of change is often in the inputs too. */
#include "device/infer/study.h"

#include <math.h>
#include <string.h>

/* The correlation from which one input counts as the rate of change of another. */
#define LEAST_CORRELATION 0.95
#define NOISE 10.0

enum { NEAR_BYTES = 8, FEWEST_STEPS = 12, MOST_CYCLES_OF_LAG = 8 };

static const dec_profile *profile_of(const dec_study *study, const dec_draft *draft)
{
    return study->profiles[draft->profile];
}

static uint32_t bytes_of(const dec_study *study, const dec_draft *draft, const dec_found *found)
{
    return dec_profile_signal(profile_of(study, draft), found->signal)->bits / 8;
}

void dec_draft_add(const dec_study *study, dec_draft *draft, dec_found found)
{
    g_array_append_val(draft->found, found);
    dec_study_take(study, found.place, bytes_of(study, draft, &found));
}

int32_t dec_draft_gap(const dec_study *study, const dec_draft *draft, dec_place place,
                      uint32_t bytes)
{
    int32_t gap = dec_place_gap(draft->status->place, DEC_WORD_BYTES, place, bytes);
    if (draft->control != NULL) {
        gap = MIN(gap, dec_place_gap(draft->control->place, DEC_WORD_BYTES, place, bytes));
    }
    if (draft->follower != NULL) {
        gap =
            MIN(gap, dec_place_gap(draft->follower->actual, draft->follower->bytes, place, bytes));
        gap = MIN(gap,
                  dec_place_gap(draft->follower->reference, draft->follower->bytes, place, bytes));
    }
    for (guint i = 0; i < draft->found->len; i++) {
        const dec_found *found = &g_array_index(draft->found, dec_found, i);
        gap = MIN(gap, dec_place_gap(found->place, bytes_of(study, draft, found), place, bytes));
    }
    return gap;
}

static bool is_position(const dec_signal *signal)
{
    return g_strcmp0(signal->quantity, "position") == 0;
}

/* A signal's size, and what it must be; a NULL `quantity` is any but position. */
typedef struct {
    dec_role role;
    uint32_t bytes;
    const char *quantity;
    int32_t mode;
} wanted_signal;

static int find_signal(const dec_profile *profile, wanted_signal wanted)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        if (signal->role != wanted.role || signal->bits != 8 * wanted.bytes ||
            signal->object == 0) {
            continue;
        }
        bool has_mode = wanted.mode != DEC_MODE_UNKNOWN;
        if (has_mode                  ? (signal->modes & dec_mode_bit(wanted.mode)) != 0
            : wanted.quantity != NULL ? strcmp(signal->quantity, wanted.quantity) == 0
                                      : !is_position(signal)) {
            return (int)i;
        }
    }
    return DEC_UNKNOWN;
}

static int find_quantity(const dec_profile *profile, dec_role role, uint32_t bytes,
                         const char *quantity)
{
    return find_signal(profile, (wanted_signal){role, bytes, quantity, DEC_MODE_UNKNOWN});
}

/* By what factor the values of `rate` are the steps of `position` from one frame to the next; 0
 * when they do not go together. */
static double factor_between(const dec_group *group, dec_place position, dec_place rate)
{
    double products = 0;
    double squared_steps = 0;
    double squared_values = 0;
    double low = INFINITY;
    double high = -INFINITY;
    size_t count = 0;
    for (size_t i = 0; i < group->instant_count; i++) {
        size_t row = dec_trace_row_at(position.trace, group->instants[i]);
        if (!dec_trace_row(position.trace, row)->follows_on) {
            continue;
        }
        uint32_t moved = (uint32_t)dec_place_number(position, 4, row) -
                         (uint32_t)dec_place_number(position, 4, row - 1);
        double step = (int32_t)moved;
        double value = dec_place_number(rate, 4, dec_trace_row_at(rate.trace, group->instants[i]));
        products += step * value;
        squared_steps += step * step;
        squared_values += value * value;
        low = MIN(low, value);
        high = MAX(high, value);
        count++;
    }
    /* Any two steady numbers are in proportion, and any two noises may seem so. */
    bool varies =
        high - low > MAX(fabs(low), fabs(high)) / 4 && squared_steps > (double)count * NOISE;
    bool goes_with = count >= FEWEST_STEPS && varies &&
                     products >= LEAST_CORRELATION * sqrt(squared_steps * squared_values);
    return goes_with ? products / squared_steps : 0;
}

/* Whether the place is free, of 32 bits, and close enough to be this axis's. */
static bool may_be_partner(const dec_study *study, const dec_draft *draft, const dec_area *area,
                           uint32_t offset)
{
    dec_place place = {area->trace, offset};
    return dec_area_is_free(area, offset, 4) && dec_place_counts(place, 4) &&
           (draft->group->owner != DEC_OWNER_UNKNOWN ||
            dec_draft_gap(study, draft, place, 4) <= NEAR_BYTES);
}

/* The input of 32 bits that is the rate of `known`, or with `as_rate`, that `known` is the rate of.
 * A field that starts a byte late goes with it just as well, so the first of neighbours counts. A
 * following error goes with the velocity too, but is only a few cycles' steps. */
static dec_place find_partner(const dec_study *study, const dec_draft *draft, dec_place known,
                              bool as_rate)
{
    const dec_group *group = draft->group;
    dec_place best = {0};
    int32_t best_gap = INT32_MAX;
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        for (uint32_t offset = area->first;
             area->trace->key.direction == DEC_INPUT && offset < area->past; offset++) {
            dec_place place = {area->trace, offset};
            double factor = !may_be_partner(study, draft, area, offset) ? 0
                            : as_rate ? factor_between(group, place, known)
                                      : factor_between(group, known, place);
            offset += factor > 0 ? 3 : 0;
            bool is_lag = !as_rate && factor > 0.5 && factor < MOST_CYCLES_OF_LAG;
            int32_t gap = MIN(dec_draft_gap(study, draft, place, 4), NEAR_BYTES);
            if (factor > 0 && !is_lag && gap < best_gap) {
                best = place;
                best_gap = gap;
            }
        }
    }
    return best;
}

typedef enum { UNTOLD, POSITION, VELOCITY } quantity_guess;

static bool runs_at(const dec_study *study, const dec_draft *draft, uint64_t serial)
{
    dec_place status = draft->status->place;
    uint16_t value = dec_place_word(status, dec_trace_row_at(status.trace, serial));
    dec_tone tone = dec_behaviour_tone(profile_of(study, draft), value);
    return tone == DEC_TONE_RUNNING || tone == DEC_TONE_STOPPING;
}

/* By the last instant of the longest stretch in which the drive is off. */
static quantity_guess guess_when_off(const dec_study *study, const dec_draft *draft,
                                     const dec_series *actual)
{
    const dec_group *group = draft->group;
    size_t run = 0;
    size_t longest = 0;
    size_t last = 0;
    for (size_t i = 0; i < group->instant_count; i++) {
        run = runs_at(study, draft, group->instants[i]) ? 0 : run + 1;
        last = run > longest ? i : last;
        longest = MAX(longest, run);
    }
    if (longest < 2) {
        return UNTOLD;
    }
    double size = MAX(fabs(actual->low), fabs(actual->high));
    bool is_still =
        fabs(actual->values[last] - actual->values[last - 1]) <= MAX(size / 1000, NOISE);
    if (fabs(actual->values[last]) <= size / 50) {
        return VELOCITY;
    }
    return is_still ? POSITION : UNTOLD;
}

/* Where nothing tells, the choice is the one under which the rules find nothing amiss: a velocity
 * that is off its target is in order, and so is a position that is on it. */
static quantity_guess guess_by_shape(const dec_follower *follower, const dec_series *actual)
{
    enum { FASTEST_USUAL = 1 << 20 };
    double size = MAX(fabs(actual->low), fabs(actual->high));
    if (!follower->moves) {
        return follower->miss * 4096 > size && size < FASTEST_USUAL ? VELOCITY : POSITION;
    }
    bool swings_about_zero = actual->low <= size / 50 && actual->high >= -size / 50;
    return swings_about_zero && size < FASTEST_USUAL ? VELOCITY : POSITION;
}

static void add_signal(const dec_study *study, dec_draft *draft, int signal, dec_place place,
                       bool sure)
{
    if (signal != DEC_UNKNOWN && place.trace != NULL) {
        dec_draft_add(study, draft, (dec_found){place, (size_t)signal, sure});
    }
}

static void add_pair(const dec_study *study, dec_draft *draft, int reference, bool sure)
{
    const dec_profile *profile = profile_of(study, draft);
    const dec_signal *signal = dec_profile_signal(profile, (size_t)reference);
    int actual = find_quantity(profile, DEC_ROLE_ACTUAL, signal->bits / 8, signal->quantity);
    add_signal(study, draft, reference, draft->follower->reference, sure);
    add_signal(study, draft, actual, draft->follower->actual, sure);
}

/* The follower whose actual value is there, if its reference is free and not far. */
static const dec_follower *follower_at(const dec_draft *draft, dec_place actual)
{
    const GArray *followers = draft->group->followers;
    for (guint i = 0; i < followers->len; i++) {
        const dec_follower *each = &g_array_index(followers, dec_follower, i);
        if (dec_places_equal(each->actual, actual) && each->bytes == 4 &&
            dec_study_is_free(draft->group, each->reference, 4) &&
            dec_points_for_link(draft->group, each, draft->status, draft->control) > 0) {
            return each;
        }
    }
    return NULL;
}

/* A master that commands the position may send the velocity too, as a feed-forward. */
static void prefer_position(const dec_study *study, dec_draft *draft)
{
    dec_place position = find_partner(study, draft, draft->follower->actual, true);
    const dec_follower *commanded = position.trace != NULL ? follower_at(draft, position) : NULL;
    if (commanded != NULL) {
        dec_study_release(study, draft->follower->actual, 4);
        draft->follower = commanded;
        dec_study_take(study, commanded->actual, 4);
        dec_study_take(study, commanded->reference, 4);
    }
}

/* Whether the words would keep the axis from following that reference, in a mode in which it
 * counts: in velocity mode, a drive does not move without the ramp bits. */
static bool is_held_back(const dec_profile *profile, const dec_draft *draft,
                         const dec_signal *reference)
{
    dec_words words = dec_words_unknown();
    for (guint i = 0; draft->control != NULL && i < draft->control->changes->len; i++) {
        words.control =
            MAX(words.control, dec_candidate_change(draft->control, i)->value & INT8_MAX);
    }
    words.mode = g_bit_nth_lsf(reference->modes & ~dec_mode_bit(0), -1);
    dec_words unasked = words;
    unasked.control = DEC_UNKNOWN;
    for (guint i = 0; reference->modes != 0 && i < profile->reasons->len; i++) {
        const dec_reason *reason = &g_array_index(profile->reasons, dec_reason, i);
        if (reason->kind == DEC_REASON_NOT_MOVING && dec_condition_holds(&reason->when, &words) &&
            !dec_condition_holds(&reason->when, &unasked)) {
            return true;
        }
    }
    return false;
}

/* With no mode to go by, the first reference of 16 bits that the words let the axis follow. */
static int name_narrow_pair(const dec_profile *profile, const dec_draft *draft, int first)
{
    const dec_signal *signal = NULL;
    for (size_t i = (size_t)first; (signal = dec_profile_signal(profile, i)) != NULL; i++) {
        if (signal->role == DEC_ROLE_REFERENCE && signal->bits == 16 && signal->object != 0 &&
            !is_held_back(profile, draft, signal)) {
            return (int)i;
        }
    }
    return first;
}

/* Returns the reference's signal. `by_mode` is the one that the mode asks for, or DEC_UNKNOWN. */
static int name_wide_pair(const dec_study *study, dec_draft *draft, int by_mode, bool *sure)
{
    const dec_profile *profile = profile_of(study, draft);
    dec_place followed = draft->follower->actual;
    dec_series actual;
    dec_series_read(draft->group, followed, 4, &actual);
    quantity_guess guess = by_mode == DEC_UNKNOWN ? guess_when_off(study, draft, &actual)
                           : is_position(dec_profile_signal(profile, (size_t)by_mode)) ? POSITION
                                                                                       : VELOCITY;
    dec_place position =
        guess != POSITION ? find_partner(study, draft, followed, true) : (dec_place){0};
    guess = position.trace != NULL ? VELOCITY : guess;
    dec_place rate =
        guess != VELOCITY ? find_partner(study, draft, followed, false) : (dec_place){0};
    guess = rate.trace != NULL ? POSITION : guess;
    add_signal(study, draft, find_quantity(profile, DEC_ROLE_ACTUAL, 4, "position"), position,
               true);
    int velocity = find_quantity(profile, DEC_ROLE_REFERENCE, 4, NULL);
    if (velocity != DEC_UNKNOWN) {
        const char *quantity = dec_profile_signal(profile, (size_t)velocity)->quantity;
        add_signal(study, draft, find_quantity(profile, DEC_ROLE_ACTUAL, 4, quantity), rate, true);
    }
    *sure = guess != UNTOLD;
    if (by_mode != DEC_UNKNOWN &&
        is_position(dec_profile_signal(profile, (size_t)by_mode)) == (guess == POSITION)) {
        return by_mode;
    }
    guess = *sure ? guess : guess_by_shape(draft->follower, &actual);
    return find_quantity(profile, DEC_ROLE_REFERENCE, 4, guess == POSITION ? "position" : NULL);
}

/* Whether the upper half of a field of 32 bits only pads the lower, or extends its sign. */
static bool fits_a_word(const dec_draft *draft)
{
    dec_series actual;
    dec_series_read(draft->group, draft->follower->actual, draft->follower->bytes, &actual);
    return (actual.low >= INT16_MIN && actual.high <= INT16_MAX) ||
           dec_place_column(actual.place)[draft->follower->bytes - 1].changes +
                   dec_place_column(actual.place)[draft->follower->bytes - 2].changes ==
               0;
}

void dec_draft_find_values(const dec_study *study, dec_draft *draft)
{
    const dec_profile *profile = profile_of(study, draft);
    int32_t mode = dec_draft_find_mode(study, draft, NULL);
    if (draft->follower == NULL) {
        return;
    }
    uint32_t bytes = draft->follower->bytes;
    if (bytes == 4) {
        prefer_position(study, draft);
    }
    wanted_signal wanted = {DEC_ROLE_REFERENCE, bytes, NULL, mode};
    bool has_wide =
        find_signal(profile, (wanted_signal){DEC_ROLE_REFERENCE, 4, NULL, mode}) != DEC_UNKNOWN;
    if (bytes == 4 && !has_wide && fits_a_word(draft)) {
        wanted.bytes = 2;
    }
    int reference = find_signal(profile, wanted);
    bool sure = mode != DEC_MODE_UNKNOWN || profile->modes->len == 0;
    if (wanted.bytes == 4 && reference != DEC_UNKNOWN) {
        reference =
            name_wide_pair(study, draft, mode != DEC_MODE_UNKNOWN ? reference : DEC_UNKNOWN, &sure);
    } else if (reference != DEC_UNKNOWN && !sure) {
        reference = name_narrow_pair(profile, draft, reference);
    }
    if (reference == DEC_UNKNOWN) {
        return;
    }
    add_pair(study, draft, reference, sure);
    if (mode == DEC_MODE_UNKNOWN && sure) {
        dec_draft_find_mode(study, draft, dec_profile_signal(profile, (size_t)reference));
    }
}
