#include "support/vendor_results.h"

static const char *address_of(const vendor_drive *drive)
{
    return drive->on_can ? "3" : "0x1001";
}

static const dec_axis *axis_of(vendor_drive *drive)
{
    const dec_axis *axis = dec_device_axis(device_named(drive->bus, address_of(drive)), 0);
    REQUIRE(axis != NULL);
    return axis;
}

const char *drive_reading(vendor_drive *drive)
{
    const dec_axis *axis = axis_of(drive);
    const char *type = axis->device->type;
    return until_test_ends(g_strjoin(" ", type != NULL ? type : "untyped",
                                     dec_profile_name(axis->profile), dec_source_name(axis->source),
                                     NULL),
                           g_free);
}

const char *drive_states(vendor_drive *drive)
{
    return states(drive->bus, address_of(drive), dec_profile_name(axis_of(drive)->profile), 0);
}

const char *drive_value(vendor_drive *drive, uint16_t index)
{
    dec_object object;
    dec_device_object(axis_of(drive)->device, index, 0, &object);
    GString *text = g_string_new(object.name);
    g_string_append(text, " = ");
    dec_object_format(&object, object_value(drive->device, index, 0),
                      8 * (uint32_t)find_object(drive->device, index, 0)->size, text);
    return until_test_ends(g_string_free(text, false), g_free);
}
