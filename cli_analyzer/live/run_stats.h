/* What the monitor knows about its own run, beside the engine's results. */
#ifndef CLI_LIVE_RUN_STATS_H
#define CLI_LIVE_RUN_STATS_H

#include <decode/engine.h>

typedef struct {
    const char *source; /* "eth1, eth2" */
    const dec_engine *engine;
    bool running;
    int64_t uptime_ns;
    int64_t silence_ns; /* since the last EtherCAT or CAN frame, or since the start */
    uint64_t frames_per_s;
    bool recording;
    uint64_t recordings;
    uint64_t failed_writes;
    char *notice; /* the latest; may be NULL */
} run_stats;

#endif
