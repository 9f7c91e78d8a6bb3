#include "listing/preview.h"

#include "device_filter.h"
#include "lookup.h"

struct preview {
    GPtrArray *devices;
    GHashTable *by_name;   /* ids, and positions as "ecat0:#2" */
    GHashTable *by_device; /* those already found */
};

static void free_device(void *data)
{
    previewed_device *device = data;
    g_free(device->id);
    g_free(device->profile);
    g_free(device);
}

/* Such a device gets its profile by hindsight, with its entries. */
static bool has_inferred_entries(const dec_device *device)
{
    for (size_t i = 0; i < device->process_data_count; i++) {
        if (device->process_data[i].source == DEC_SOURCE_INFERRED) {
            return true;
        }
    }
    return false;
}

/* A setup gives one profile to all of a device's axes. */
static const char *inferred_profile(const dec_device *device)
{
    if (has_inferred_entries(device)) {
        return NULL;
    }
    const dec_axis *first = dec_device_axis(device, 0);
    const dec_axis *axis;
    for (size_t i = 0; (axis = dec_device_axis(device, i)) != NULL; i++) {
        if (axis->source != DEC_SOURCE_INFERRED || axis->profile != first->profile) {
            return NULL;
        }
    }
    return first != NULL ? dec_profile_name(first->profile) : NULL;
}

preview *preview_new(const dec_engine *engine, char *const *wanted)
{
    preview *seen = g_new0(preview, 1);
    seen->devices = g_ptr_array_new_with_free_func(free_device);
    seen->by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    seen->by_device = g_hash_table_new(NULL, NULL);
    const dec_device *device;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        previewed_device *last = g_new0(previewed_device, 1);
        *last = (previewed_device){g_strdup(device->id), device_is_wanted(wanted, device),
                                   g_strdup(inferred_profile(device))};
        g_ptr_array_add(seen->devices, last);
        g_hash_table_insert(seen->by_name, g_strdup(device->id), last);
        if (device->position != DEC_UNKNOWN) {
            g_hash_table_insert(seen->by_name, lookup_position_id(device), last);
        }
    }
    return seen;
}

void preview_free(preview *seen)
{
    g_hash_table_unref(seen->by_device);
    g_hash_table_unref(seen->by_name);
    g_ptr_array_unref(seen->devices);
    g_free(seen);
}

void preview_teach(const preview *seen, dec_setup *setup)
{
    for (guint i = 0; i < seen->devices->len; i++) {
        const previewed_device *device = seen->devices->pdata[i];
        if (device->profile != NULL) {
            dec_setup_set_profile(setup, device->id, device->profile, NULL);
        }
    }
}

const previewed_device *preview_find(preview *seen, const dec_message *message)
{
    const dec_device *device = message->device;
    if (device == NULL) {
        g_autoptr(GString) id = g_string_new(NULL);
        dec_text_address(id, message->network, message->address);
        return g_hash_table_lookup(seen->by_name, id->str);
    }
    previewed_device *found = g_hash_table_lookup(seen->by_device, device);
    if (found == NULL) {
        g_autofree char *position = lookup_position_id(device);
        found = g_hash_table_lookup(seen->by_name, position);
        found = found != NULL ? found : g_hash_table_lookup(seen->by_name, device->id);
        g_hash_table_insert(seen->by_device, (void *)device, found);
    }
    return found;
}
