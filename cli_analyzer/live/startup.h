/* Knows which frames a later reader needs in order to understand the cyclic traffic.
 *
 * Each register, each object and each state of a device counts as a setting. The frames around the
 * latest access to every setting give the configuration in force, however often it was polled or
 * rewritten, so what is needed does not grow with time. */
#ifndef CLI_LIVE_STARTUP_H
#define CLI_LIVE_STARTUP_H

#include "live/frame_block.h"

#include <decode/message.h>

#define STARTUP_MESSAGES (DEC_MESSAGE_BIT(DEC_MESSAGE_REGISTER) | DEC_MESSAGE_BIT(DEC_MESSAGE_SDO))

typedef struct startup startup;

/* A recording spans up to `recording_ns`. A restart within it must not displace the start-up from
 * before it, so the access before the latest is kept too. */
startup *startup_new(int64_t recording_ns);
void startup_free(startup *self);

void startup_note_message(startup *self, const dec_message *message, int64_t now_ns);
void startup_note_event(startup *self, const dec_event *event, int64_t now_ns);

/* The needed ranges that touch frames `first` to `last`. */
GArray *startup_ranges(const startup *self, uint64_t first, uint64_t last);

/* To save memory, forgets what lies before frame `before`: all of it, or only earlier start-ups
 * and values that were read. */
void startup_forget(startup *self, uint64_t before, bool essentials_too);

#endif
