/* The scenario builder: a recording that a simulated master and its devices fill, one story at a
 * time. ethercat.h and canopen.h play the buses, device.h the devices; support/results.h analyses
 * the recording. The same story always gives the same bytes. */
#ifndef TESTS_SCENARIO_SCENARIO_H
#define TESTS_SCENARIO_SCENARIO_H

#include <decode/decode.h>

typedef struct scenario scenario;
struct scenario {
    int64_t now_ns;     /* the time of the next frame */
    uint32_t interface; /* of the next frame */
    bool recording;     /* while false, the story goes on but its frames are not captured */
    GArray *frames;     /* of dec_frame */
    uint64_t frame_count;
    /* When set, takes each frame in place of `frames`, so that a long story needs no memory. */
    void (*sink)(const dec_frame *frame, void *user);
    void *sink_user;
    void *player;       /* the bus that plays it */
    dec_setup *setup;   /* what the analysis will be told */
    dec_engine *engine; /* the analysis, once there is one */
};

/* Has `release` called on `thing` by end_scenarios(), last first. Returns `thing`. */
void *until_test_ends(void *thing, GDestroyNotify release);
/* Frees every scenario, and all else that was to last until the test ends. */
void end_scenarios(void);

scenario *new_scenario(void);
/* Captures a frame now. */
void record_frame(scenario *bus, uint32_t link_type, uint32_t flags, const uint8_t *data,
                  size_t size);
/* Lets time pass without a frame. */
void stall_ms(scenario *bus, double duration_ms);
/* Adds the frames of `other` on an interface of their own, merged by time. */
void merge_scenario(scenario *bus, const scenario *other, uint32_t interface);

/* These end the program when the file cannot be written. pcap takes one link type only. */
void write_pcap(const scenario *bus, const char *folder, const char *name);
void write_pcapng(const scenario *bus, const char *folder, const char *name);
/* From now on, frames go to a pcap file, which end_scenarios() closes. */
void stream_to_pcap(scenario *bus, const char *path, uint32_t link_type);

#endif
