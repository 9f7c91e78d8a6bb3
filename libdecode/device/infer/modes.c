/* Finds an axis's mode of operation and its error code. Both are small, so they count only close to
 * the axis's other objects. */
#include "device/infer/study.h"

#define POINTS_FOR_MODE 2.0
#define POINTS_FOR_ERROR_CODE 3.0

enum {
    NEAR_BYTES = 12,
    ROWS_TO_SETTLE = 4,        /* between a change of state and its error code */
    LOWEST_ERROR_CODE = 0x1000 /* CiA 301 */
};

typedef struct {
    dec_place place;
    int32_t gap;
    bool
        is_before; /* the word; most makers put the word first, so it is likelier the last axis's */
} nearby;

/* Lists the free places of that size and direction around the axis. */
static GArray *list_nearby(const dec_study *study, const dec_draft *draft, dec_direction direction,
                           uint32_t bytes)
{
    const dec_group *group = draft->group;
    GArray *list = g_array_new(FALSE, FALSE, sizeof(nearby));
    const dec_candidate *word = direction == DEC_INPUT ? draft->status : draft->control;
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        bool is_own = group->owner != DEC_OWNER_UNKNOWN;
        if (area->trace->key.direction != direction ||
            !(is_own || (word != NULL && word->place.trace == area->trace))) {
            continue;
        }
        uint32_t first =
            is_own ? area->first
                   : MAX(word->place.offset, area->first + 4 * NEAR_BYTES) - 4 * NEAR_BYTES;
        uint32_t past = is_own ? area->past : MIN(word->place.offset + 4 * NEAR_BYTES, area->past);
        for (uint32_t offset = first; offset < past; offset++) {
            dec_place place = {area->trace, offset};
            int32_t gap = dec_area_is_free(area, offset, bytes)
                              ? dec_draft_gap(study, draft, place, bytes)
                              : -1;
            if (gap >= 0 && (is_own || gap <= NEAR_BYTES)) {
                g_array_append_vals(
                    list,
                    &(nearby){place, MIN(gap, NEAR_BYTES), !is_own && offset < word->place.offset},
                    1);
            }
        }
    }
    return list;
}

static int32_t mode_at(dec_place place, uint64_t serial)
{
    return (int8_t)*dec_place_bytes(place, dec_trace_row_at(place.trace, serial));
}

/* Its last value, if all its values are modes and it seldom changes. */
static int32_t read_mode(const dec_profile *profile, const dec_group *group, dec_place place)
{
    size_t rows = place.trace->rows->len;
    int32_t last = mode_at(place, group->instants[group->instant_count - 1]);
    uint32_t changes = dec_place_column(place)->changes;
    if (last <= 0 || changes > MAX(rows / 64, 2U)) {
        return DEC_MODE_UNKNOWN;
    }
    for (size_t row = 0; row < (changes > 0 ? rows : 1); row++) {
        if (dec_profile_mode(profile, (int8_t)*dec_place_bytes(place, row)) == NULL) {
            return DEC_MODE_UNKNOWN;
        }
    }
    /* The upper part of a number follows a byte that changes more, and then changes by one. */
    int32_t first = mode_at(place, 0);
    return changes > 0 && ABS(last - first) == 1 && place.offset > 0 &&
                   dec_place_column(place)[-1].changes > changes
               ? DEC_MODE_UNKNOWN
               : last;
}

static bool display_keeps_up(const dec_group *group, dec_place sent, dec_place shown)
{
    size_t misses = 0;
    for (size_t i = 0; i < group->instant_count; i++) {
        misses += mode_at(sent, group->instants[i]) != mode_at(shown, group->instants[i]);
    }
    return misses <= group->instant_count / 8;
}

/* A master that keeps toggling a mode-specific bit, such as "new set-point", is in a mode that has
 * that bit. A constant byte that says otherwise is a neighbour's mode, or no mode at all. */
static bool suits_control_word(const dec_profile *profile, const dec_candidate *control,
                               int32_t mode)
{
    uint32_t toggled = 0;
    for (guint i = 1; control != NULL && i < control->changes->len; i++) {
        uint32_t before = dec_candidate_change(control, i - 1)->value;
        uint32_t after = dec_candidate_change(control, i)->value;
        bool same_command =
            dec_profile_command(profile, before) == dec_profile_command(profile, after);
        toggled |= same_command ? before ^ after : 0;
    }
    uint32_t of_any_mode = 0;
    uint32_t of_this_mode = 0;
    const dec_bit *bit = NULL;
    for (size_t i = 0; (bit = dec_profile_bit(profile, i)) != NULL; i++) {
        uint32_t mask = bit->word == DEC_WORD_CONTROL ? bit->mask : 0;
        of_any_mode |= bit->modes != NULL ? mask : 0;
        of_this_mode |= bit->modes != NULL && dec_bit_applies(bit, mode) ? mask : 0;
    }
    return (toggled & of_any_mode & ~of_this_mode) == 0;
}

static GArray *list_modes(const dec_study *study, const dec_draft *draft, dec_direction direction)
{
    GArray *list = list_nearby(study, draft, direction, 1);
    for (guint i = list->len; i-- > 0;) {
        dec_place place = g_array_index(list, nearby, i).place;
        const dec_profile *profile = study->profiles[draft->profile];
        int32_t mode = read_mode(profile, draft->group, place);
        bool is_constant = dec_place_column(place)->changes == 0;
        if (mode == DEC_MODE_UNKNOWN ||
            (is_constant && !suits_control_word(profile, draft->control, mode))) {
            g_array_remove_index(list, i);
        }
    }
    return list;
}

static void add_role(const dec_study *study, dec_draft *draft, dec_role role, dec_place place)
{
    int signal = dec_signal_with_role(study->profiles[draft->profile], role);
    if (signal != DEC_UNKNOWN && place.trace != NULL) {
        dec_draft_add(study, draft, (dec_found){place, (size_t)signal, true});
    }
}

/* Bytes that pass through unchanged are seen in both directions. */
static bool are_two_places(const dec_study *study, dec_place sent, dec_place shown)
{
    return study->survey->kind != DEC_BUS_ETHERCAT ||
           dec_place_address(sent) != dec_place_address(shown) || !dec_trace_echoes(shown.trace);
}

static int32_t rank_of(const nearby *it)
{
    return 2 * it->gap + it->is_before;
}

static int32_t find_both(const dec_study *study, dec_draft *draft, const GArray *outputs,
                         const GArray *inputs)
{
    const dec_profile *profile = study->profiles[draft->profile];
    nearby best[2] = {{.gap = INT16_MAX}, {.gap = INT16_MAX}};
    int32_t found = DEC_MODE_UNKNOWN;
    for (guint i = 0; i < outputs->len; i++) {
        const nearby *sent = &g_array_index(outputs, nearby, i);
        int32_t mode = read_mode(profile, draft->group, sent->place);
        bool is_usual = (profile->behaviour.cyclic_modes & dec_mode_bit(mode)) != 0;
        for (guint k = 0; k < inputs->len; k++) {
            const nearby *shown = &g_array_index(inputs, nearby, k);
            /* Small numbers are everywhere, so the other modes have to be right by the axis. */
            bool is_close =
                is_usual ||
                (sent->gap == 0 && (shown->gap == 0 || draft->group->owner != DEC_OWNER_UNKNOWN));
            bool is_better = rank_of(sent) + rank_of(shown) < rank_of(&best[0]) + rank_of(&best[1]);
            if (is_close && is_better && are_two_places(study, sent->place, shown->place) &&
                display_keeps_up(draft->group, sent->place, shown->place)) {
                best[0] = *sent;
                best[1] = *shown;
                found = mode;
            }
        }
    }
    add_role(study, draft, DEC_ROLE_MODE, best[0].place);
    add_role(study, draft, DEC_ROLE_MODE_DISPLAY, best[1].place);
    draft->points += found != DEC_MODE_UNKNOWN ? POINTS_FOR_MODE : 0;
    return found;
}

static int32_t find_one(const dec_study *study, dec_draft *draft, const GArray *list,
                        const dec_signal *signal)
{
    const dec_profile *profile = study->profiles[draft->profile];
    for (guint i = 0; i < list->len; i++) {
        const nearby *next = &g_array_index(list, nearby, i);
        int32_t mode = read_mode(profile, draft->group, next->place);
        bool fits = (signal->modes & profile->behaviour.cyclic_modes & dec_mode_bit(mode)) != 0;
        if (fits && next->gap == 0 && dec_place_column(next->place)->changes == 0) {
            bool is_input = next->place.trace->key.direction == DEC_INPUT;
            add_role(study, draft, is_input ? DEC_ROLE_MODE_DISPLAY : DEC_ROLE_MODE, next->place);
            return mode;
        }
    }
    return DEC_MODE_UNKNOWN;
}

int32_t dec_draft_find_mode(const dec_study *study, dec_draft *draft, const dec_signal *signal)
{
    if (study->profiles[draft->profile]->modes->len == 0 || draft->group->instant_count == 0) {
        return DEC_MODE_UNKNOWN;
    }
    g_autoptr(GArray) outputs = list_modes(study, draft, DEC_OUTPUT);
    g_autoptr(GArray) inputs = list_modes(study, draft, DEC_INPUT);
    if (signal == NULL) {
        return find_both(study, draft, outputs, inputs);
    }
    int32_t mode = find_one(study, draft, inputs, signal);
    return mode != DEC_MODE_UNKNOWN ? mode : find_one(study, draft, outputs, signal);
}

static bool is_in_fault(const dec_profile *profile, const dec_candidate *status, size_t row)
{
    return dec_behaviour_is_fault(profile,
                                  dec_place_word(status->place, MIN(row, status->rows - 1)));
}

/* 0 before the first fault, and one code from then until the fault is over. */
static uint16_t read_error_code(const dec_profile *profile, const dec_candidate *status,
                                const dec_change *trip, dec_place place)
{
    const dec_column *column = dec_place_column(place);
    if (column[1].changes == 0 ||
        column[0].changes + column[1].changes > 2 * status->changes->len) {
        return 0;
    }
    size_t at = dec_trace_rows_before(place.trace, trip->when->serial);
    size_t rows = place.trace->rows->len;
    if (at == 0 || dec_place_word(place, MAX(at, (size_t)ROWS_TO_SETTLE) - ROWS_TO_SETTLE) != 0) {
        return 0;
    }
    size_t settled = trip->row;
    while (settled < trip->row + ROWS_TO_SETTLE && is_in_fault(profile, status, settled + 1)) {
        settled++;
    }
    uint16_t code = dec_place_word(place, MIN(at + (settled - trip->row), rows - 1));
    bool is_one_bit = (code & (code - 1)) == 0;
    return code >= LOWEST_ERROR_CODE && !is_one_bit && code != UINT16_MAX ? code : 0;
}

void dec_draft_find_error_code(const dec_study *study, dec_draft *draft)
{
    const dec_profile *profile = study->profiles[draft->profile];
    const dec_change *trip = dec_candidate_trip(draft->status, profile);
    if (trip == NULL || draft->has_error_code) {
        return;
    }
    g_autoptr(GArray) list = list_nearby(study, draft, DEC_INPUT, DEC_WORD_BYTES);
    dec_place best = {0};
    int32_t best_rank = INT32_MAX;
    for (guint i = 0; i < list->len; i++) {
        const nearby *next = &g_array_index(list, nearby, i);
        uint16_t code = read_error_code(profile, draft->status, trip, next->place);
        /* A byte too early, the code 0x2310 reads as 0x1000. */
        int32_t rank = next->gap + ((code & UINT8_MAX) == 0 ? NEAR_BYTES : 0);
        if (code != 0 && rank < best_rank) {
            best = next->place;
            best_rank = rank;
        }
    }
    add_role(study, draft, DEC_ROLE_ERROR_CODE, best);
    draft->has_error_code = best.trace != NULL;
    draft->points += draft->has_error_code ? POINTS_FOR_ERROR_CODE : 0;
}
