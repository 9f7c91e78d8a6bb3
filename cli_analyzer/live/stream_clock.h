/* Tells how long a stream's bus has been silent.
 *
 * The stamps in a stream are another host's, or long past, so only their differences count. A pipe
 * may also hold frames back, as tcpdump and ssh do. The more unevenly the frames have arrived
 * against their stamps, the longer a silent pipe is given before it counts as a silent bus. */
#ifndef CLI_LIVE_STREAM_CLOCK_H
#define CLI_LIVE_STREAM_CLOCK_H

#include <decode/base.h>

typedef struct {
    int64_t least_ns;
    int64_t most_ns;
} live_delays;

/* Times called `now_ns` are the host's monotonic ones. */
typedef struct {
    int64_t fixed_grace_ns; /* DEC_UNKNOWN to have it measured */
    bool started;
    int64_t stamp_ns; /* of the last frame */
    int64_t arrival_ns;
    int64_t delay_ns;        /* of the last frame, less that of the first */
    live_delays delays[2];   /* in this period and the one before */
    int64_t period_ns;       /* when this period began */
    int64_t proven_grace_ns; /* what the stream has turned out to need */
    int64_t claimed_ns;      /* the silence that has been reported since the last frame */
} stream_clock;

void stream_clock_frame(stream_clock *clock, int64_t stamp_ns, int64_t now_ns);
/* For a pipe that was empty at `now_ns`. False while the next frame may just be on its way. */
bool stream_clock_silence(stream_clock *clock, int64_t now_ns, int64_t *until_ns);

#endif
