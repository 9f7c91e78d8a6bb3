/* Writes timelines. */
#ifndef DEC_DEVICE_TRACK_H
#define DEC_DEVICE_TRACK_H

#include "base/core.h"

typedef struct dec_track dec_track;

/* The core owns it, and lists it from its first event. `machine`, and the terms and texts in its
 * events, are not copied. A DEC_TIMELINE_BUS becomes the device's `bus_state`. */
dec_track *dec_track_new(dec_core *core, dec_device *device, int axis, dec_timeline_kind kind,
                         const char *machine);
void dec_track_free(dec_track *track);
const dec_timeline *dec_track_view(const dec_track *track);

/* An event now, with no word and no code. */
static inline dec_event dec_event_to(const dec_core *core, const dec_term *to, dec_tone tone)
{
    return (dec_event){
        .at = core->now, .to = to, .tone = tone, .word = DEC_UNKNOWN, .code = DEC_UNKNOWN};
}

/* Fills in `from` and adds the event, unless its state and error flag are those of the last one. */
bool dec_track_add(dec_track *track, const dec_event *event);
/* NULL when there is none. A code that is read later is written into it. */
dec_event *dec_track_last(dec_track *track);
/* Forgets every event, and goes on under another machine's name. */
void dec_track_restart(dec_track *track, const char *machine);

/* The events of these timelines, in frame order. */
void dec_tracks_merge(const GPtrArray *timelines, GPtrArray *events);

#endif
