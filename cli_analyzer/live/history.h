/* The frames that the flight recorder has in memory. The latest are in a ring buffer. When a block
 * leaves the ring, its start-up traffic is copied to an archive and the rest is dropped. The ring
 * and the archive each have a fixed share of the memory. */
#ifndef CLI_LIVE_HISTORY_H
#define CLI_LIVE_HISTORY_H

#include "live/startup.h"

typedef struct history history;

/* `needed` must outlive it. */
history *history_new(size_t memory_bytes, startup *needed);
void history_free(history *self);

void history_add(history *self, const dec_frame *frame, int64_t clock_ns);
/* Frames were lost before the next one. */
void history_add_loss(history *self, uint64_t count);

/* The first frame that is at most `lead_ns` older than frame `number`, as far as the ring goes. */
uint64_t history_frame_before(const history *self, uint64_t number, int64_t lead_ns);
/* Whether the frames after `number` have come to fill half of the ring. */
bool history_is_half_past(const history *self, uint64_t number);
/* Whether start-up traffic was given up for lack of memory. */
bool history_has_overflowed(const history *self);

/* The start-up traffic and every frame from `first` on. It is no longer tied to the history. */
typedef struct {
    GPtrArray *blocks;
    GArray *ranges; /* the frames in the blocks that belong to it */
    uint64_t lost_after;
} snapshot;

snapshot history_snapshot(const history *self, uint64_t first);
void snapshot_clear(snapshot *self);

#endif
