/* What all parts of one engine share: the time, the listeners and the results. */
#ifndef DEC_BASE_CORE_H
#define DEC_BASE_CORE_H

#include "base/facts.h"
#include "base/listeners.h"
#include "base/timer.h"

#include <decode/engine.h>
#include <decode/topology.h>

/* Far above any real plant. They bound the memory that a damaged capture can take. */
enum { DEC_MAX_NETWORKS = 256, DEC_MAX_DEVICES = 8192 };

/* -1, 0 or 1, for sorting. */
#define DEC_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

typedef struct dec_findings dec_findings;
typedef struct dec_observer dec_observer;

struct dec_core {
    dec_moment now;
    int64_t next_deadline_ns;
    dec_moment blind;                  /* the last frame before the latest drop or jump in time */
    bool between_frames;               /* timers are firing */
    uint64_t frames_when_timer_raised; /* summary.frames when a timer last raised a finding */
    bool findings_pending;
    bool keep_everything;
    dec_summary summary;
    const dec_setup *setup;
    const dec_observer *observer; /* of devices and axes */

    /* Set by the engine, since this layer knows no findings. */
    void (*on_limit)(dec_core *core, const char *what, size_t limit);
    dec_listeners listeners;
    GString *message_text;
    dec_facts *message_details;

    GPtrArray *timers;
    GPtrArray *networks;  /* of dec_net */
    GPtrArray *models;    /* of dec_model, listed or not */
    GPtrArray *devices;   /* of dec_device: the listed ones */
    GPtrArray *timelines; /* of dec_track */
    GPtrArray *meters;    /* of dec_meter */
    GPtrArray *undecoded; /* of dec_undecoded */
    GHashTable *gaps;     /* the open dec_gaps */
    dec_findings *findings;
    struct dec_inference *inference;
    size_t events_kept;
    uint64_t event_serial;
};

/* A network, as its bus module writes it. */
typedef struct {
    dec_network view; /* the bus module counts view.frames */
    dec_facts *facts;
    size_t order;
    const dec_topology *topology; /* may be NULL */
} dec_net;

/* The core owns it. NULL, with a finding that says so, past DEC_MAX_NETWORKS. */
dec_net *dec_net_new(dec_core *core, dec_bus bus, const char *interface_name);
/* Takes a network that has turned out to be part of another off the list. The caller then owns
 * it, and frees it only with the engine, since its devices still point to it. */
void dec_net_withdraw(dec_core *core, dec_net *net);
void dec_net_free(dec_net *net);

/* Whether frames were dropped or time jumped since `since`. dec_raise() asks this for every
 * rule. Ask it yourself only before you join or time frames that may have had others between them.
 */
static inline bool dec_core_was_blind(const dec_core *core, const dec_moment *since)
{
    return core->blind.frame != 0 && !dec_moment_before(&core->blind, since);
}

static inline int64_t dec_core_since(const dec_core *core, const dec_moment *since)
{
    return core->now.clock_ns - since->clock_ns;
}

/* How long after `from` comes `to`, to judge whether two things belong together. Without timestamps
 * a frame stands for 10 ms. */
static inline int64_t dec_core_apart(const dec_core *core, const dec_moment *from,
                                     const dec_moment *to)
{
    if (core->summary.timed) {
        return to->clock_ns - from->clock_ns;
    }
    int64_t frames = (int64_t)(to->frame - from->frame);
    return CLAMP(frames, INT32_MIN, INT32_MAX) * 10 * DEC_NS_PER_MS;
}

static inline bool dec_core_wants(const dec_core *core, dec_message_kind kind)
{
    return (core->listeners.message_kinds & DEC_MESSAGE_BIT(kind)) != 0;
}

/* To send a message that is wanted: write core->message_text and core->message_details, then call
 * this. It adds them and the time to `message`, and empties them afterwards. */
void dec_core_emit(dec_core *core, dec_message *message);

/* Reports under capture.malformed that `what` ("slaves") went past `limit`. */
static inline void dec_core_over_limit(dec_core *core, const char *what, size_t limit)
{
    core->on_limit(core, what, limit);
}

#endif
