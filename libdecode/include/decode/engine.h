/* The engine: frames in, devices, events and findings out. One thread at a time may use one. */
#ifndef DECODE_ENGINE_H
#define DECODE_ENGINE_H

#include <decode/finding.h>
#include <decode/frame.h>
#include <decode/message.h>

G_BEGIN_DECLS

/* `setup` must outlive the engine. */
DEC_API dec_engine *dec_engine_new(const dec_setup *setup);
DEC_API void dec_engine_free(dec_engine *engine);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_engine, dec_engine_free)

/* Callbacks run inside the calls that feed the engine, and must not feed it themselves. */
typedef void dec_message_fn(const dec_message *message, void *user);
typedef void dec_event_fn(const dec_event *event, void *user);
typedef void dec_finding_fn(const dec_finding *finding, void *user);
typedef void dec_period_fn(const dec_timing *timing, const dec_moment *at, int64_t period_ns,
                           void *user);

/* `kinds` is a sum of DEC_MESSAGE_BIT()s. Kinds that are not asked for cost nothing. */
DEC_API void dec_engine_on_message(dec_engine *engine, uint32_t kinds, dec_message_fn *callback,
                                   void *user);
/* When an axis's profile is revised, its events come again under the new machine. */
DEC_API void dec_engine_on_event(dec_engine *engine, dec_event_fn *callback, void *user);
/* Called when a finding is new, repeats (its count has risen), becomes more severe, or is
 * withdrawn. */
DEC_API void dec_engine_on_finding(dec_engine *engine, dec_finding_fn *callback, void *user);
/* Called with every period that goes into a dec_timing. */
DEC_API void dec_engine_on_period(dec_engine *engine, dec_period_fn *callback, void *user);

/* Each of the four functions above replaces its earlier callback. These add further ones. */
typedef uint32_t dec_listener_id;
DEC_API dec_listener_id dec_engine_add_message_listener(dec_engine *engine, uint32_t kinds,
                                                        dec_message_fn *callback, void *user);
DEC_API dec_listener_id dec_engine_add_event_listener(dec_engine *engine, dec_event_fn *callback,
                                                      void *user);
DEC_API dec_listener_id dec_engine_add_finding_listener(dec_engine *engine,
                                                        dec_finding_fn *callback, void *user);
DEC_API dec_listener_id dec_engine_add_period_listener(dec_engine *engine, dec_period_fn *callback,
                                                       void *user);
/* A callback may remove its own listener. */
DEC_API void dec_engine_remove_listener(dec_engine *engine, dec_listener_id listener);

/* Keeps every event and every occurrence of a finding, so memory grows with the changes. */
DEC_API void dec_engine_keep_everything(dec_engine *engine);

/* True when the frame is EtherCAT or CAN. Push other frames too: they count, and show how
 * long the capture ran. */
DEC_API bool dec_engine_push(dec_engine *engine, const dec_frame *frame);
/* Says that no frame came until `time_ns`, so that time-outs fire by the clock. */
DEC_API void dec_engine_advance(dec_engine *engine, int64_t time_ns);
/* Reports `count` damaged or lost items after the last frame pushed. `detail` is a sentence that
 * names the place and the cause; it may be NULL for dropped frames, whose count may be 0 for "not
 * known". */
DEC_API void dec_engine_damage(dec_engine *engine, dec_damage damage, uint64_t count,
                               const char *detail);
/* Brings the results up to date and sorts them, in the middle of a capture. */
DEC_API void dec_engine_refresh(dec_engine *engine);
/* Ends the capture and refreshes. Frames pushed afterwards are not read. */
DEC_API void dec_engine_finish(dec_engine *engine);

/* Current after dec_engine_refresh(). */
typedef struct {
    uint64_t frames;
    uint64_t ethercat_frames;
    uint64_t can_frames;
    bool timed;       /* false for a log without timestamps: every time is then 0 */
    int64_t start_ns; /* the first frame's time_ns */
    int64_t duration_ns;
    uint64_t findings[DEC_SEVERITY_ERROR + 1]; /* listed findings, by severity */
    uint64_t ignored_findings;
    uint64_t folded_findings; /* counted under a like finding because there were too many kinds */
    uint64_t folded_events;
    uint64_t dropped_frames;
} dec_summary;

DEC_API const dec_summary *dec_engine_summary(const dec_engine *engine);

/* Each returns NULL past the last. After a refresh, devices are in bus order, timelines in the
 * order of their devices, and events and findings in frame order. The list of events is empty
 * again after the next event; the timelines always have them. */
DEC_API const dec_network *dec_engine_network(const dec_engine *engine, size_t index);
DEC_API const dec_device *dec_engine_device(const dec_engine *engine, size_t index);
DEC_API const dec_timeline *dec_engine_timeline(const dec_engine *engine, size_t index);
DEC_API const dec_event *dec_engine_event(const dec_engine *engine, size_t index);
DEC_API const dec_finding *dec_engine_finding(const dec_engine *engine, size_t index);
DEC_API const dec_timing *dec_engine_timing(const dec_engine *engine, size_t index);
/* Sentences about the run as a whole, such as a setting for a device that never appeared. */
DEC_API const char *dec_engine_note(const dec_engine *engine, size_t index);

G_END_DECLS

#endif
