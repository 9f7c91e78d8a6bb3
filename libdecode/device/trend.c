#include "device/trend.h"

enum { TREND_BITS = 32, VALUES_FOR_A_STEP = 2 };

/* Where each PDO is a frame of its own, a target speed may stop coming while the bus goes on. */
static bool is_worth_following(const dec_drive *drive, const dec_signal *signal)
{
    bool is_value = signal->role == DEC_ROLE_REFERENCE || signal->role == DEC_ROLE_ACTUAL;
    bool may_pause = signal->role == DEC_ROLE_REFERENCE && signal->kind == DEC_QUANTITY_SPEED &&
                     dec_bus_describe(drive->model->identity.bus)->has_cob_ids;
    return is_value && signal->type != DEC_TYPE_REAL &&
           (signal->kind == DEC_QUANTITY_POSITION || may_pause);
}

void dec_trends_bind(GArray *trends, dec_drive *drive, const dec_layout *layout, size_t part)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (!is_worth_following(drive, signal) ||
            dec_role_direction(signal->role) != layout->direction) {
            continue;
        }
        const dec_entry *entry = dec_layout_find(layout, drive->objects[i]);
        if (entry != NULL && entry->bits == TREND_BITS && entry->bit_offset % 8 == 0) {
            dec_trend trend = {.offset = entry->bit_offset / 8,
                               .wanted = true,
                               .part = part,
                               .drive = drive,
                               .signal = signal};
            g_array_append_val(trends, trend);
        }
    }
}

void dec_trend_tell(dec_trend *trend, uint32_t value, const dec_pace *pace)
{
    if (trend->known < VALUES_FOR_A_STEP) {
        trend->known++;
        return;
    }
    dec_step step = {.signal = trend->signal,
                     .value = (int32_t)value,
                     .size = (int32_t)(value - trend->value),
                     .earlier_size = trend->step,
                     .elapsed_ns = pace->elapsed_ns,
                     .earlier_elapsed_ns = pace->earlier_elapsed_ns,
                     .is_first = !trend->has_told};
    trend->has_told = true;
    trend->wanted = trend->drive->core->observer->stepped(trend->drive, &step);
}
