/* Recognises the things that look most like a drive's words and are not. */
#include "device/infer/study.h"

#define POINTS_FOR_CARRY (-10.0)
#define POINTS_FOR_PART_OF_FOLLOWER (-8.0)
#define POINTS_FOR_SIGN_EXTENSION (-1.5)

enum {
    /* ETG.5100: an FSoE frame is a command, then one or two bytes of data and a CRC, as often as
     * needed, then a connection id. 0x36 is the command ProcessData, and 0x08 is FailSafeData. */
    FSOE_PROCESS_DATA = 0x36,
    FSOE_FAIL_SAFE_DATA = 0x08,
    FSOE_CRC_BYTES = 2,
    FSOE_ID_BYTES = 2,
    FEWEST_CRCS = 4,
    ROWS_SAMPLED = 64
};

/* Both bytes change whenever one does, and by a step of any size. */
static bool is_checksum(const dec_area *area, uint32_t offset)
{
    if (offset + FSOE_CRC_BYTES > area->past) {
        return false;
    }
    dec_place place = {area->trace, offset};
    size_t changes = 0;
    size_t leaps = 0;
    int last_step = 0;
    for (size_t row = 1; row < area->trace->rows->len && changes < ROWS_SAMPLED; row++) {
        int step = (int16_t)(dec_place_word(place, row) - dec_place_word(place, row - 1));
        changes += step != 0;
        leaps += step != 0 && ABS((int16_t)(step - last_step)) > INT16_MAX / 8;
        last_step = step != 0 ? step : last_step;
    }
    return changes >= FEWEST_CRCS && 3 * leaps >= 2 * changes;
}

static bool is_command(dec_place place)
{
    size_t rows = place.trace->rows->len;
    uint8_t first = *dec_place_bytes(place, 0);
    uint8_t last = *dec_place_bytes(place, rows - 1);
    bool is_data = (first == FSOE_PROCESS_DATA || first == FSOE_FAIL_SAFE_DATA) &&
                   (first == FSOE_PROCESS_DATA || last == FSOE_PROCESS_DATA);
    return is_data && dec_place_column(place)->changes <= rows / 16;
}

/* The length of the frame that starts here, or 0. */
static uint32_t safety_frame_at(const dec_area *area, uint32_t offset)
{
    if (!is_command((dec_place){area->trace, offset})) {
        return 0;
    }
    bool one_byte =
        is_checksum(area, offset + 2) &&
        area->trace->columns[offset + 2].changes > area->trace->columns[offset + 1].changes * 2 + 2;
    uint32_t data_bytes = one_byte ? 1 : 2;
    uint32_t past = offset + 1;
    while (is_checksum(area, past + data_bytes)) {
        past += data_bytes + FSOE_CRC_BYTES;
        if (one_byte) {
            break;
        }
    }
    bool has_id = past > offset + 1 && past + FSOE_ID_BYTES <= area->past &&
                  area->trace->columns[past].changes == 0;
    return has_id ? past + FSOE_ID_BYTES - offset : 0;
}

void dec_study_safety_frames(dec_study *study, dec_group *group)
{
    for (guint i = 0; i < group->areas->len; i++) {
        const dec_area *area = &g_array_index(group->areas, dec_area, i);
        for (uint32_t offset = area->first; offset < area->past; offset++) {
            uint32_t length = safety_frame_at(area, offset);
            dec_study_take(study, (dec_place){area->trace, offset}, length);
            offset += length > 0 ? length - 1 : 0;
        }
    }
}

/* The word goes up or down by one just as the byte before it wraps round the same way. */
static bool takes_carry(const dec_candidate *status, const dec_change *change)
{
    dec_place before = dec_place_plus(status->place, -1);
    int8_t step = (int8_t)(change->value - dec_place_word(status->place, change->row - 1));
    int moved =
        (int16_t)(dec_place_word(before, change->row) - dec_place_word(before, change->row - 1));
    bool adjoins = dec_trace_row(before.trace, change->row)->follows_on;
    return ABS(step) == 1 && (ABS(moved) < 0x80 || !adjoins) &&
           dec_place_column(before)->changes > 1;
}

static bool is_within_follower(const dec_group *group, dec_place place)
{
    for (guint i = 0; i < group->followers->len; i++) {
        const dec_follower *follower = &g_array_index(group->followers, dec_follower, i);
        int32_t distance = dec_place_distance(follower->actual, place);
        if (distance <= 0 || distance >= (int32_t)follower->bytes) {
            continue;
        }
        size_t row = follower->reference.trace->rows->len - 1;
        int sent = dec_place_bytes(follower->reference, row)[distance];
        int shown = *dec_place_bytes(place, place.trace->rows->len - 1);
        if (ABS(sent - shown) <= 1 && dec_place_column(follower->actual)->changes > 0) {
            return true;
        }
        /* Two drives that stand alike show the same bytes around their status words. */
        if (sent == shown && (!place.trace->key.shared || dec_place_column(place)->altered ||
                              dec_place_bytes(place, 0)[1] == 0)) {
            return true;
        }
    }
    return false;
}

double dec_points_as_number(const dec_group *group, const dec_candidate *status)
{
    if (status->place.offset == 0) {
        return 0;
    }
    guint carries = 0;
    for (guint i = 1; i < status->changes->len; i++) {
        carries += takes_carry(status, dec_candidate_change(status, i));
    }
    if (carries > 0 && 2 * carries >= status->changes->len - 1) {
        return POINTS_FOR_CARRY;
    }
    if (is_within_follower(group, status->place)) {
        return POINTS_FOR_PART_OF_FOLLOWER;
    }
    const dec_column *column = dec_place_column(status->place);
    uint8_t high = dec_place_bytes(status->place, 0)[1];
    bool is_extended = column[1].changes == 0 && (high == 0 || high == UINT8_MAX);
    return is_extended && status->changes->len == 1 && column[-1].changes > 0
               ? POINTS_FOR_SIGN_EXTENSION
               : 0;
}
