/* Fields that stand for one object of one device: drivetrace.signal.NAME. A filter picks frames,
 * not items, so it cannot single out one drivetrace.object.value among the many in a frame. */
#ifndef PLUGIN_SIGNAL_FIELDS_H
#define PLUGIN_SIGNAL_FIELDS_H

#include <decode/device.h>

typedef struct {
    char *device;
    uint16_t index;
    uint8_t subindex;
    int field_id;
} signal_field;

/* Replaces the signals by those in `list`: NAME=DEVICE/OBJECT, separated by semicolons. Stops at
 * the first that cannot be read. */
bool signal_fields_set(const char *list, GError **error);
/* NULL past the last. */
const signal_field *signal_field_at(size_t index);

#endif
