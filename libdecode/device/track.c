#include "device/track.h"

#include "device/model.h"

/* A timeline folds once it has MOST events, or FEWEST when the engine holds BUDGET in all. */
enum { FEWEST_EVENTS = 32, MOST_EVENTS = 10000, EVENT_BUDGET = 60000, LAST_EVENTS = 64 };

typedef struct {
    dec_event event;
    uint64_t serial; /* orders the events of one frame */
} stored_event;

struct dec_track {
    dec_timeline view;
    dec_core *core;
    dec_device *device;
    GArray *events; /* of stored_event */
};

dec_track *dec_track_new(dec_core *core, dec_device *device, int axis, dec_timeline_kind kind,
                         const char *machine)
{
    dec_track *track = g_new0(dec_track, 1);
    track->view = (dec_timeline){.device = device, .axis = axis, .kind = kind, .machine = machine};
    track->core = core;
    track->device = device;
    track->events = g_array_new(FALSE, FALSE, sizeof(stored_event));
    g_ptr_array_add(core->timelines, track);
    return track;
}

void dec_track_free(dec_track *track)
{
    g_array_unref(track->events);
    g_free(track);
}

const dec_timeline *dec_track_view(const dec_track *track)
{
    return &track->view;
}

dec_event *dec_track_last(dec_track *track)
{
    guint count = track->events->len;
    return count > 0 ? &g_array_index(track->events, stored_event, count - 1).event : NULL;
}

static bool is_full(const dec_track *track)
{
    size_t count = track->events->len;
    return !track->core->keep_everything &&
           (track->view.folded > 0 || count >= MOST_EVENTS ||
            (count >= FEWEST_EVENTS && track->core->events_kept >= EVENT_BUDGET));
}

static void fold_one(dec_track *track)
{
    size_t count = track->events->len;
    track->view.folded_after = count - MIN((size_t)LAST_EVENTS, count / 2);
    track->view.folded++;
    track->core->summary.folded_events++;
    track->core->events_kept--;
    g_array_remove_index(track->events, (guint)track->view.folded_after);
}

bool dec_track_add(dec_track *track, const dec_event *event)
{
    const dec_event *last = dec_track_last(track);
    if (last != NULL && last->to == event->to && last->error == event->error) {
        return false;
    }
    dec_core *core = track->core;
    stored_event stored = {.event = *event, .serial = core->event_serial++};
    stored.event.timeline = &track->view;
    stored.event.from = last != NULL ? last->to : NULL;
    if (is_full(track)) {
        fold_one(track);
    }
    g_array_append_val(track->events, stored);
    core->events_kept++;
    track->view.event_count = track->events->len;
    if (track->view.kind == DEC_TIMELINE_BUS) {
        track->device->bus_state = &track->view;
    } else if (track->view.kind == DEC_TIMELINE_REQUEST) {
        dec_model *model = (dec_model *)track->device;
        model->bus_requests = &track->view;
        core->observer->bus_requested(model, dec_track_last(track));
    }
    if (dec_model_of(track->device)->listed) {
        dec_tell_event(&core->listeners, dec_track_last(track));
    }
    return true;
}

void dec_track_restart(dec_track *track, const char *machine)
{
    track->core->event_serial++;
    track->core->events_kept -= track->events->len;
    track->core->summary.folded_events -= track->view.folded;
    g_array_set_size(track->events, 0);
    track->view.machine = machine;
    track->view.event_count = 0;
    track->view.folded = 0;
    track->view.folded_after = 0;
}

const dec_event *dec_timeline_event(const dec_timeline *timeline, size_t index)
{
    const dec_track *track = (const dec_track *)timeline;
    if (timeline == NULL || index >= track->events->len) {
        return NULL;
    }
    return &g_array_index(track->events, stored_event, index).event;
}

static const dec_event *last_until(const dec_timeline *timeline, const dec_moment *until,
                                   bool by_number)
{
    size_t low = 0;
    size_t high = timeline != NULL ? timeline->event_count : 0;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const dec_moment *at = &dec_timeline_event(timeline, middle)->at;
        if (by_number ? at->frame <= until->frame : !dec_moment_after(at, until)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low > 0 ? dec_timeline_event(timeline, low - 1) : NULL;
}

const dec_event *dec_timeline_as_of(const dec_timeline *timeline, const dec_moment *at)
{
    return last_until(timeline, at, false);
}

const dec_event *dec_timeline_at(const dec_timeline *timeline, uint64_t frame)
{
    const dec_track *track = (const dec_track *)timeline;
    if (track != NULL && frame == track->core->now.frame) {
        return dec_timeline_as_of(timeline, &track->core->now);
    }
    return last_until(timeline, &(dec_moment){.frame = frame}, true);
}

static int by_frame(const void *a, const void *b)
{
    const stored_event *first = *(const stored_event *const *)a;
    const stored_event *second = *(const stored_event *const *)b;
    int order = dec_moment_compare(&first->event.at, &second->event.at);
    return order != 0 ? order : DEC_COMPARE(first->serial, second->serial);
}

void dec_tracks_merge(const GPtrArray *timelines, GPtrArray *events)
{
    g_ptr_array_set_size(events, 0);
    for (size_t i = 0; i < timelines->len; i++) {
        const dec_track *track = timelines->pdata[i];
        for (size_t k = 0; k < track->events->len; k++) {
            g_ptr_array_add(events, &g_array_index(track->events, stored_event, k));
        }
    }
    g_ptr_array_sort(events, by_frame);
}
