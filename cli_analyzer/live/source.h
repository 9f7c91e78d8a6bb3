/* Frames as they happen: from network interfaces, or from a stream on standard input. */
#ifndef CLI_LIVE_SOURCE_H
#define CLI_LIVE_SOURCE_H

#include <decode/frame.h>

/* A silence is noticed this late at worst, and an idle bus costs a hundred wake-ups a second. */
enum { LIVE_POLL_MS = 10 };

static inline int64_t monotonic_ns(void)
{
    return g_get_monotonic_time() * DEC_NS_PER_US;
}

typedef struct {
    void (*frame)(const dec_frame *frame, void *user);
    /* The arguments of dec_engine_damage(). A count of 0 is a blind stretch of unknown size. */
    void (*damage)(dec_damage damage, uint64_t count, const char *detail, void *user);
    /* No frame stamped before `time_ns` is still on its way. */
    void (*quiet)(int64_t time_ns, void *user);
    /* A sentence for the operator. */
    void (*notice)(const char *text, void *user);
    /* Called at least every LIVE_POLL_MS. Returning false ends the run. */
    bool (*tick)(void *user);
    void *user;
} live_listener;

typedef enum { LIVE_STAMPS_AUTO, LIVE_STAMPS_HOST, LIVE_STAMPS_ADAPTER } live_stamps;

typedef struct {
    char **interfaces; /* ends with NULL */
    char *filter;      /* in libpcap's language; may be NULL */
    int buffer_bytes;  /* in the kernel, for each interface */
    live_stamps stamps;
} live_settings;

typedef struct live_source live_source;

/* This is the only step that needs a privilege. It works only on Linux. */
live_source *live_source_open(const live_settings *settings, GError **error);
/* Delivers the frames of all interfaces, merged by time. False when an interface failed. */
bool live_source_run(live_source *source, const live_listener *listener, GError **error);
void live_source_close(live_source *source);

/* Delivers the frames on standard input. `max_delay_ns` is the longest that a frame takes to
 * arrive; DEC_UNKNOWN has it measured. */
bool live_stream_run(int64_t max_delay_ns, const live_listener *listener, GError **error);

#endif
