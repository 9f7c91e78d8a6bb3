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
