#include "engine/results.h"

#include "base/meter.h"
#include "device/infer/infer.h"
#include "device/model.h"
#include "device/track.h"

void dec_results_init(dec_results *results)
{
    *results = (dec_results){.timelines = g_ptr_array_new(),
                             .events = g_ptr_array_new(),
                             .timings = g_ptr_array_new(),
                             .notes = g_ptr_array_new_with_free_func(g_free)};
}

void dec_results_clear(dec_results *results)
{
    g_ptr_array_unref(results->timelines);
    g_ptr_array_unref(results->events);
    g_ptr_array_unref(results->timings);
    g_ptr_array_unref(results->notes);
}

/* As unsigned numbers, unknown positions and addresses come last. */
static int in_bus_order(const void *a, const void *b)
{
    const dec_model *first = *(const dec_model *const *)a;
    const dec_model *second = *(const dec_model *const *)b;
    if (first->net != second->net) {
        return DEC_COMPARE(first->net->order, second->net->order);
    }
    int order = DEC_COMPARE((uint32_t)first->view.position, (uint32_t)second->view.position);
    order = order != 0 ? order
                       : DEC_COMPARE((uint32_t)first->view.address, (uint32_t)second->view.address);
    return order != 0
               ? order
               : DEC_COMPARE(first->identity.logical_address, second->identity.logical_address);
}

static size_t place_of(const dec_device *device)
{
    return device != NULL ? dec_model_of(device)->order + 1 : 0;
}

static int by_device_and_axis(const void *a, const void *b)
{
    const dec_timeline *first = *(const dec_timeline *const *)a;
    const dec_timeline *second = *(const dec_timeline *const *)b;
    if (first->device != second->device) {
        return DEC_COMPARE(place_of(first->device), place_of(second->device));
    }
    return first->axis != second->axis ? DEC_COMPARE(first->axis, second->axis)
                                       : DEC_COMPARE(first->kind, second->kind);
}

static int by_network_and_device(const void *a, const void *b)
{
    const dec_timing *first = *(const dec_timing *const *)a;
    const dec_timing *second = *(const dec_timing *const *)b;
    if (first->network != second->network) {
        return DEC_COMPARE(((const dec_net *)first->network)->order,
                           ((const dec_net *)second->network)->order);
    }
    return DEC_COMPARE(place_of(first->device), place_of(second->device));
}

static void refresh_devices(dec_results *results, dec_core *core)
{
    g_ptr_array_sort(core->devices, in_bus_order);
    g_autofree const dec_identity **identities = g_new(const dec_identity *, core->devices->len);
    for (size_t i = 0; i < core->devices->len; i++) {
        dec_model *model = core->devices->pdata[i];
        model->order = i;
        identities[i] = &model->identity;
    }
    g_ptr_array_set_size(results->notes, 0);
    dec_setup_check_devices(core->setup, identities, core->devices->len, results->notes);
    dec_inference_add_notes(core->inference, results->notes);
}

static void refresh_timelines(dec_results *results, const dec_core *core)
{
    g_ptr_array_set_size(results->timelines, 0);
    for (size_t i = 0; i < core->timelines->len; i++) {
        const dec_timeline *timeline = dec_track_view(core->timelines->pdata[i]);
        if (timeline->event_count > 0 && dec_model_of(timeline->device)->listed) {
            g_ptr_array_add(results->timelines, core->timelines->pdata[i]);
        }
    }
    g_ptr_array_sort(results->timelines, by_device_and_axis);
    dec_tracks_merge(results->timelines, results->events);
    results->events_serial = core->event_serial;
}

static void refresh_timings(dec_results *results, const dec_core *core)
{
    g_ptr_array_set_size(results->timings, 0);
    for (size_t i = 0; i < core->meters->len; i++) {
        const dec_timing *timing = dec_meter_read(core->meters->pdata[i]);
        if (timing->period.count + timing->round_trip.count > 0 &&
            (timing->device == NULL || dec_model_of(timing->device)->listed)) {
            g_ptr_array_add(results->timings, (void *)timing);
        }
    }
    g_ptr_array_sort(results->timings, by_network_and_device);
}

void dec_results_refresh(dec_results *results, dec_core *core)
{
    refresh_devices(results, core);
    refresh_timelines(results, core);
    refresh_timings(results, core);
}
