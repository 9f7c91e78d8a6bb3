/* A reel holds a run of frames in memory, packed one after another. Once it is full it never
 * changes, so the thread that saves a recording can share it. */
#ifndef CLI_LIVE_REEL_H
#define CLI_LIVE_REEL_H

#include <decode/frame.h>

typedef struct {
    dec_frame frame; /* its data follows; the interface's name is interned */
    int64_t clock_ns;
    uint64_t lost_before;
} reel_frame;

typedef struct {
    size_t size;
    size_t capacity;
    uint64_t first; /* frame numbers */
    uint64_t last;
    max_align_t bytes[];
} reel;

/* What a frame of `size` bytes takes on a reel. It takes no more in a pcapng file. */
size_t reel_span(uint32_t size);

reel *reel_new(size_t capacity);
reel *reel_ref(const reel *self);
void reel_unref(void *self);
/* False when there is no room. */
bool reel_add(reel *self, const reel_frame *frame);
/* The frame after `previous`, or the first after NULL; NULL past the last. */
const reel_frame *reel_next(const reel *self, const reel_frame *previous);

/* Frames `first` to `last`. Lists of them are sorted, and do not overlap. */
typedef struct {
    uint64_t first;
    uint64_t last;
} stretch;

/* A copy with only the frames within `stretches`, or NULL when there are none. */
reel *reel_cut(const reel *self, const GArray *stretches);
/* For rising numbers. `*cursor` starts at 0. */
bool stretches_hold(const GArray *stretches, guint *cursor, uint64_t number);

#endif
