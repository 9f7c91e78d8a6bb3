/* Lists the inputs that follow an output, as an actual value follows its reference.
 *
 * Every place that may hold a number of 16 or 32 bits is read at the same few instants, and outputs
 * are compared with inputs. An axis may be off or in fault for much of the time, so a part of the
 * instants is enough. Fields that are a byte too early or too late follow each other as well. The
 * true one is told by its bytes, of which the lowest changes most. */
#include "device/infer/study.h"

#include <math.h>
#include <stdlib.h>

#define POINTS_FOR_MOVING 5.0
#define POINTS_FOR_LOOSELY_MOVING 3.5
#define POINTS_FOR_STANDING 4.0
#define POINTS_FOR_LOOSELY_STANDING 2.0

/* As shares of the reference's range. Two unrelated sine waves of the same range are within the
 * first for an eighth of the time, and within the second for a third of it. */
#define CLOSE_SHARE (1.0 / 20)
#define LOOSE_SHARE (1.0 / 6)
/* An encoder's noise, in increments; and a speed controller's, as a share of the reference. */
#define NOISE 10.0
#define STEADY_SHARE (1.0 / 32)
#define MOST_STEADY_MISS 4096.0

enum { FEWEST_INSTANTS = 6, MOST_RUNS = 3, MAX_FIELDS = 2048, MAX_MATCHES = 32768 };

size_t dec_trace_row_at(const dec_trace *trace, uint64_t serial)
{
    return MAX(dec_trace_rows_before(trace, serial + 1), 1U) - 1;
}

int32_t dec_place_number(dec_place place, uint32_t bytes, size_t row)
{
    uint32_t low = dec_place_word(place, row);
    if (bytes == DEC_WORD_BYTES) {
        return (int16_t)low;
    }
    return (int32_t)(low | (uint32_t)dec_place_word(dec_place_plus(place, 2), row) << 16);
}

static void read_rows(const size_t *rows, size_t count, dec_series *series)
{
    series->low = INFINITY;
    series->high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double value = series->values[i] = dec_place_number(series->place, series->bytes, rows[i]);
        series->low = MIN(series->low, value);
        series->high = MAX(series->high, value);
    }
}

static void find_rows(const dec_group *group, const dec_trace *trace, size_t *rows)
{
    for (size_t i = 0; i < group->instant_count; i++) {
        rows[i] = dec_trace_row_at(trace, group->instants[i]);
    }
}

void dec_series_read(const dec_group *group, dec_place place, uint32_t bytes, dec_series *out)
{
    size_t rows[DEC_INSTANTS];
    find_rows(group, place.trace, rows);
    out->place = place;
    out->bytes = bytes;
    read_rows(rows, group->instant_count, out);
}

bool dec_place_counts(dec_place place, uint32_t bytes)
{
    const dec_column *column = dec_place_column(place);
    for (uint32_t i = 1; i < bytes; i++) {
        if (column[i].changes > column[i - 1].changes + column[i - 1].changes / 4 + (i > 1)) {
            return false;
        }
    }
    return column[0].changes > 0;
}

/* A constant tells where it starts only by a first byte that is not 0. */
static bool is_telling_constant(dec_place place, uint32_t bytes)
{
    const dec_column *column = dec_place_column(place);
    for (uint32_t i = 0; i < bytes; i++) {
        if (column[i].changes > 0) {
            return false;
        }
    }
    return dec_place_bytes(place, 0)[0] != 0 &&
           ABS((int64_t)dec_place_number(place, bytes, 0)) > UINT8_MAX;
}

static void list_fields(const dec_group *group, const dec_area *area, GArray *fields)
{
    size_t rows[DEC_INSTANTS];
    find_rows(group, area->trace, rows);
    for (uint32_t offset = area->first; offset < area->past; offset++) {
        for (uint32_t bytes = 2; bytes <= 4 && fields->len < MAX_FIELDS; bytes += 2) {
            dec_place place = {area->trace, offset};
            if (dec_area_is_free(area, offset, bytes) &&
                (dec_place_counts(place, bytes) || is_telling_constant(place, bytes))) {
                g_array_set_size(fields, fields->len + 1);
                dec_series *series = &g_array_index(fields, dec_series, fields->len - 1);
                series->place = place;
                series->bytes = bytes;
                read_rows(rows, group->instant_count, series);
            }
        }
    }
}

/* The instants at which the two are within `limit`. */
typedef struct {
    size_t count;
    double low; /* of the reference at those */
    double high;
    double miss;
    size_t runs; /* of such instants in a row */
} closeness;

/* Gives up, with a count of 0, when fewer than `needed` are left. */
static closeness compare(const dec_series *reference, const dec_series *actual, size_t instants,
                         double limit, size_t needed)
{
    closeness near = {.low = INFINITY, .high = -INFINITY};
    size_t next_in_run = SIZE_MAX;
    for (size_t i = 0; i < instants; i++) {
        double miss = fabs(actual->values[i] - reference->values[i]);
        if (miss <= limit) {
            near.count++;
            near.runs += i != next_in_run;
            next_in_run = i + 1;
            near.low = MIN(near.low, reference->values[i]);
            near.high = MAX(near.high, reference->values[i]);
            near.miss += miss;
        } else if (near.count + (instants - i - 1) < needed) {
            return (closeness){0};
        }
    }
    near.miss /= (double)MAX(near.count, 1U);
    return near;
}

static void judge_moving(const dec_series *reference, const dec_series *actual, size_t instants,
                         dec_follower *out)
{
    double range = reference->high - reference->low;
    double spread = actual->high - actual->low;
    if (instants < FEWEST_INSTANTS || spread < range / 3 || actual->low > reference->high ||
        actual->high < reference->low) {
        return;
    }
    size_t needed = MAX(instants * 2 / 5, (size_t)FEWEST_INSTANTS);
    closeness near = compare(reference, actual, instants, range * CLOSE_SHARE, needed);
    out->points = POINTS_FOR_MOVING;
    if (near.count == 0 || near.high - near.low < range / 3) {
        near = compare(reference, actual, instants, range * LOOSE_SHARE,
                       MAX(instants * 5 / 6, needed));
        out->points =
            near.count > 0 && near.high - near.low >= range / 2 ? POINTS_FOR_LOOSELY_MOVING : 0;
    }
    if (out->points == 0) {
        /* A reference that steps between a few levels, such as a steady speed and a stop. */
        near = compare(reference, actual, instants, range * STEADY_SHARE,
                       MAX(instants * 3 / 4, needed));
        bool is_telling = MAX(fabs(near.low), fabs(near.high)) >= range / 2 && spread <= 2 * range;
        out->points = near.count > 0 && is_telling ? POINTS_FOR_LOOSELY_MOVING : 0;
    }
    out->moves = true;
    out->miss = near.miss;
    /* Among several, the one that follows longest and closest. */
    out->points +=
        out->points > 0 ? (double)near.count / (double)instants / 2 - near.miss / range : 0;
}

/* Padding, and the sign of a small number, are alike everywhere. */
static unsigned count_telling_bytes(const dec_series *series)
{
    unsigned count = 0;
    for (uint32_t i = 0; i < series->bytes; i++) {
        uint8_t byte = (uint8_t)((uint32_t)(int32_t)series->low >> 8 * i);
        count += byte != 0 && byte != UINT8_MAX;
    }
    return count;
}

static void judge_standing(const dec_series *reference, const dec_series *actual, size_t instants,
                           dec_follower *out)
{
    double size = fabs(reference->low);
    double limit = CLAMP(size * STEADY_SHARE, NOISE, MOST_STEADY_MISS);
    if (size <= UINT8_MAX || actual->low > reference->high + limit ||
        actual->high < reference->low - limit) {
        return;
    }
    closeness near = compare(reference, actual, instants, limit, MAX(instants / 4, 1U));
    bool is_constant = actual->high == actual->low;
    bool is_torn = actual->high - actual->low > size / 2 && near.runs > MOST_RUNS;
    if (near.count == 0 || is_torn || count_telling_bytes(reference) < 2 ||
        (is_constant && near.miss > NOISE)) {
        return;
    }
    /* Two bytes agree by chance far more often than three. */
    bool is_tight = near.miss * 256 <= size && (size > UINT16_MAX || near.miss <= 1);
    out->points = is_tight ? POINTS_FOR_STANDING : POINTS_FOR_LOOSELY_STANDING;
    out->points -= size >= 0x1p24 ? 0.25 : 0;
    out->points += is_constant ? 0 : 0.5;
    out->miss = near.miss;
}

/* Bytes that pass through unchanged are seen in both directions, and do not follow themselves. Of
 * two that could each be the output, the master has laid the output first. */
static bool may_follow(const dec_series *reference, const dec_series *actual)
{
    const dec_trace_key *sent = &reference->place.trace->key;
    const dec_column *column = dec_place_column(actual->place);
    if (!actual->place.trace->key.shared || column->altered || column->owner != DEC_OWNER_UNKNOWN) {
        return true;
    }
    return sent->address + reference->place.offset + reference->bytes <=
           actual->place.trace->key.address + actual->place.offset;
}

typedef struct {
    dec_follower follower;
    double range;
} match;

static void match_fields(const dec_group *group, const GArray *outputs, const GArray *inputs,
                         GArray *matches)
{
    for (guint i = 0; i < outputs->len; i++) {
        const dec_series *reference = &g_array_index(outputs, dec_series, i);
        double range = reference->high - reference->low;
        for (guint k = 0; k < inputs->len && matches->len < MAX_MATCHES; k++) {
            const dec_series *actual = &g_array_index(inputs, dec_series, k);
            if (actual->bytes != reference->bytes) {
                continue;
            }
            match next = {{reference->place, actual->place, reference->bytes, false, 0, 0}, range};
            if (range > 4 * NOISE) {
                judge_moving(reference, actual, group->instant_count, &next.follower);
            } else {
                judge_standing(reference, actual, group->instant_count, &next.follower);
            }
            if (next.follower.points > 0 && may_follow(reference, actual)) {
                g_array_append_val(matches, next);
            }
        }
    }
}

static bool overlap(dec_place a, uint32_t a_bytes, dec_place b, uint32_t b_bytes)
{
    return a.trace == b.trace && a.offset < b.offset + b_bytes && b.offset < a.offset + a_bytes;
}

/* Whether `a` is a better cut of the same two fields than `b`: it starts earlier, or is the width
 * in which the values do not jump. */
static bool is_better_cut(const match *a, const match *b)
{
    const dec_follower *one = &a->follower;
    const dec_follower *other = &b->follower;
    if (!overlap(one->reference, one->bytes, other->reference, other->bytes) ||
        !overlap(one->actual, one->bytes, other->actual, other->bytes)) {
        return false;
    }
    if (one->moves != other->moves) {
        return one->moves && (one->reference.offset <= other->reference.offset);
    }
    if (one->reference.offset == other->reference.offset && one->bytes != other->bytes) {
        bool narrow_is_calmer = (one->bytes < other->bytes ? a : b)->range <
                                    (one->bytes < other->bytes ? b : a)->range &&
                                dec_place_column(one->reference)[2].changes == 0;
        return narrow_is_calmer == (one->bytes < other->bytes);
    }
    if (!one->moves && one->points != other->points) {
        return one->points > other->points;
    }
    return one->reference.offset < other->reference.offset &&
           one->reference.offset + one->bytes + 1 >= other->reference.offset + other->bytes;
}

/* A number does not start with a status word, nor with a control word that is more than a byte. */
static bool starts_with_word(const dec_study *study, const dec_group *group, dec_place actual)
{
    for (guint i = 0; i < group->statuses->len; i++) {
        const dec_candidate *word = group->statuses->pdata[i];
        if (dec_places_equal(word->place, actual)) {
            return dec_candidate_best(study, word) >= DEC_POINTS_FOR_AN_AXIS / 2;
        }
    }
    return false;
}

static void choose_instants(dec_group *group)
{
    const dec_trace *busiest = NULL;
    size_t rows = 0;
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        size_t open = dec_place_open_rows((dec_place){area->trace, area->first});
        if (area->trace->key.direction == DEC_INPUT && open > rows) {
            busiest = area->trace;
            rows = open;
        }
    }
    group->instant_count = MIN(rows, (size_t)DEC_INSTANTS);
    for (size_t i = 0; i < group->instant_count; i++) {
        size_t row = ((i + 1) * rows - 1) / group->instant_count;
        group->instants[i] = dec_trace_row(busiest, row)->serial;
    }
}

/* Axes that move alike all follow each other's references, so one field may be in several
 * followers. The pairing of the words decides among them. */
static void keep_best_cuts(const dec_study *study, dec_group *group, const GArray *matches)
{
    guint first = 0; /* matches come in the order of their references */
    for (guint i = 0; i < matches->len; i++) {
        const match *next = &g_array_index(matches, match, i);
        dec_place reference = next->follower.reference;
        while (!overlap(g_array_index(matches, match, first).follower.reference, 4, reference, 4)) {
            first++;
        }
        bool beaten = starts_with_word(study, group, next->follower.actual);
        for (guint k = first; !beaten && k < matches->len; k++) {
            const match *other = &g_array_index(matches, match, k);
            if (!overlap(other->follower.reference, 4, reference, 4)) {
                break;
            }
            beaten = is_better_cut(other, next) &&
                     !starts_with_word(study, group, other->follower.actual);
        }
        if (!beaten) {
            g_array_append_val(group->followers, next->follower);
        }
    }
}

void dec_study_followers(dec_study *study, dec_group *group)
{
    choose_instants(group);
    if (group->statuses->len == 0 || group->instant_count == 0) {
        return;
    }
    g_autoptr(GArray) outputs = g_array_new(FALSE, FALSE, sizeof(dec_series));
    g_autoptr(GArray) inputs = g_array_new(FALSE, FALSE, sizeof(dec_series));
    g_autoptr(GArray) matches = g_array_new(FALSE, FALSE, sizeof(match));
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        list_fields(group, area, area->trace->key.direction == DEC_OUTPUT ? outputs : inputs);
    }
    match_fields(group, outputs, inputs, matches);
    keep_best_cuts(study, group, matches);
    study->outcome.effort +=
        (uint64_t)outputs->len * inputs->len + (uint64_t)matches->len * 4 * DEC_INSTANTS;
}
