#include "device_filter.h"

#include "output.h"

enum { MOST_LISTED = 12 };

bool device_is_wanted(char *const *wanted, const dec_device *device)
{
    if (wanted == NULL) {
        return true;
    }
    while (*wanted != NULL && (device == NULL || !dec_device_matches(device, *wanted))) {
        wanted++;
    }
    return *wanted != NULL;
}

const char *device_missing(char *const *wanted, const dec_engine *engine)
{
    for (; wanted != NULL && *wanted != NULL; wanted++) {
        const dec_device *device;
        size_t i = 0;
        while ((device = dec_engine_device(engine, i)) && !dec_device_matches(device, *wanted)) {
            i++;
        }
        if (device == NULL) {
            return *wanted;
        }
    }
    return NULL;
}

int complain_of_device(const char *missing, const dec_engine *engine)
{
    g_autoptr(GString) list = g_string_new(dec_engine_device(engine, 0) == NULL ? "none" : "");
    const dec_device *device;
    for (size_t i = 0; i <= MOST_LISTED && (device = dec_engine_device(engine, i)) != NULL; i++) {
        g_string_append_printf(list, "%s%s", i > 0 ? ", " : "",
                               i < MOST_LISTED ? device->id : "...");
    }
    return complain("--device: the capture has no device '%s'; it has %s", missing, list->str);
}
