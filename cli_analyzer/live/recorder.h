/* The flight recorder: decides when to save the traffic around an error.
 *
 * Each `now_ns` is on a clock that never runs backwards. */
#ifndef CLI_LIVE_RECORDER_H
#define CLI_LIVE_RECORDER_H

#include "live/file_writer.h"
#include "live/startup.h"

#include <decode/finding.h>

typedef struct {
    char *path;
    int64_t before_ns;
    int64_t after_ns;
    uint64_t memory_bytes;
    uint64_t disk_bytes;
} recorder_settings;

typedef struct {
    void (*saved)(const char *path, const dec_finding *finding, void *user);
    void (*failed)(const char *text, void *user);
    void *user;
} recorder_listener;

typedef struct recorder recorder;

recorder *recorder_open(const recorder_settings *settings, const account *owner,
                        const recorder_listener *listener, GError **error);
void recorder_close(recorder *self);

/* Before the engine gets the frame. */
void recorder_frame(recorder *self, const dec_frame *frame, int64_t now_ns);
void recorder_loss(recorder *self, uint64_t count);
/* For the engine's callbacks; it wants the STARTUP_MESSAGES. */
void recorder_message(recorder *self, const dec_message *message, int64_t now_ns);
void recorder_event(recorder *self, const dec_event *event, int64_t now_ns);
void recorder_finding(recorder *self, const dec_finding *finding, int64_t now_ns);
/* The bus has been watched until `time_ns`, on the frames' clock. Saves what is due. */
void recorder_advance(recorder *self, int64_t time_ns, int64_t now_ns);
/* Tells of a file that has been finished. Does not wait. */
void recorder_poll(recorder *self);
/* Saves what is not yet due, and waits for it. */
void recorder_finish(recorder *self);

#endif
