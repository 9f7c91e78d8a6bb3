#include "lookup.h"

const dec_axis *lookup_axis(const dec_device *device, int number)
{
    const dec_axis *axis;
    size_t i = 0;
    while ((axis = dec_device_axis(device, i)) != NULL && axis->number != number) {
        i++;
    }
    return axis;
}

char *lookup_position_id(const dec_device *device)
{
    return g_strdup_printf("%s:#%d", device->network->id, device->position);
}

const dec_event *lookup_event(const dec_timeline *timeline, uint64_t frame)
{
    const dec_event *event = dec_timeline_at(timeline, frame);
    bool in_fold = event != NULL && timeline->folded > 0 && event->at.frame < frame &&
                   event == dec_timeline_event(timeline, timeline->folded_after - 1);
    return in_fold ? NULL : event;
}
