/* Changes of state, and the timing of what repeats. */
#ifndef DECODE_TIMELINE_H
#define DECODE_TIMELINE_H

#include <decode/profile.h>

G_BEGIN_DECLS

typedef struct dec_timeline dec_timeline;

/* How a state should look to someone who wants the machine to run. */
typedef enum {
    DEC_TONE_IDLE,
    DEC_TONE_READY,
    DEC_TONE_RUNNING,
    DEC_TONE_STOPPING,
    DEC_TONE_FAULT
} dec_tone;

/* An observed change. A pointer to one holds until the next frame is pushed. */
typedef struct {
    dec_moment at;
    const dec_timeline *timeline;
    const dec_term *from; /* NULL on the first; the same as `to` when only `error` changed */
    const dec_term *to;
    dec_tone tone;
    bool error;             /* the AL error flag */
    int64_t word;           /* the status word, control word or mode behind it, or DEC_UNKNOWN */
    int64_t code;           /* AL status code or error code, or DEC_UNKNOWN; may be set later */
    const char *code_text;  /* may be NULL */
    const char *transition; /* the profile's name for this step, "4"; may be NULL */
} dec_event;

typedef enum {
    DEC_TIMELINE_BUS,     /* "esm", "nmt" */
    DEC_TIMELINE_DRIVE,   /* named after the profile */
    DEC_TIMELINE_REQUEST, /* "esm_request", "nmt_command" */
    DEC_TIMELINE_COMMAND, /* "command" */
    DEC_TIMELINE_MODE,    /* "mode" */
    /* "control_place", "control_location", "limit": two states that the status word shows. It
     * begins when the less usual one is first seen. */
    DEC_TIMELINE_INDICATOR
} dec_timeline_kind;

/* One state machine of one device or axis. */
struct dec_timeline {
    const dec_device *device;
    int axis; /* DEC_UNKNOWN for the device as a whole */
    dec_timeline_kind kind;
    const char *machine;
    size_t event_count;  /* those kept: the first ones and the last ones */
    uint64_t folded;     /* those left out between them, to bound memory */
    size_t folded_after; /* how many events come before the fold */
};

/* NULL past the last. */
DEC_API const dec_event *dec_timeline_event(const dec_timeline *timeline, size_t index);
/* The last event at or before a moment, or NULL. A NULL timeline has none. */
DEC_API const dec_event *dec_timeline_as_of(const dec_timeline *timeline, const dec_moment *at);
/* The same by a frame's number. Where a file's interfaces are out of order, that is exact only for
 * the frame being pushed, and for frames on the interface that the events came from. */
DEC_API const dec_event *dec_timeline_at(const dec_timeline *timeline, uint64_t frame);

/* The minimum and maximum are exact; the percentiles come from a histogram. Frozen. */
typedef struct {
    uint64_t count;
    int64_t min_ns;
    int64_t median_ns;
    int64_t p99_ns;
    int64_t max_ns;
} dec_spread;

/* Something that repeats. Current after dec_engine_refresh(). */
typedef struct {
    const dec_network *network;
    const dec_device *device; /* NULL when it belongs to the network */
    const char *kind;         /* "datagram", "sync", "heartbeat", "guarding", "pdo", "sdo" */
    const char *label;        /* "LRW 0x00000000, 28 bytes" */
    const char *clock;        /* what it was timed by: "capture", "tap" or "dc" */
    uint64_t count;
    dec_spread period;
    dec_spread jitter;     /* distance of each period from the median period */
    dec_spread round_trip; /* or response time */
} dec_timing;

G_END_DECLS

#endif
