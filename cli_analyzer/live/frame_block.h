/* A block of the flight recorder's ring buffer: frames in memory, packed one after another. Once it
 * is full it never changes, so the thread that saves a recording can share it. */
#ifndef CLI_LIVE_FRAME_BLOCK_H
#define CLI_LIVE_FRAME_BLOCK_H

#include <decode/frame.h>

typedef struct {
    dec_frame frame; /* its data follows; the interface's name is interned */
    int64_t clock_ns;
    uint64_t lost_before;
} stored_frame;

typedef struct {
    size_t size;
    size_t capacity;
    uint64_t first; /* frame numbers */
    uint64_t last;
    max_align_t bytes[];
} frame_block;

/* What a frame of `size` bytes takes in a block. It takes no more in a pcapng file. */
size_t stored_frame_size(uint32_t size);

frame_block *frame_block_new(size_t capacity);
frame_block *frame_block_ref(const frame_block *self);
void frame_block_unref(void *self);
/* False when there is no room. */
bool frame_block_add(frame_block *self, const stored_frame *frame);
/* The frame after `previous`, or the first after NULL; NULL past the last. */
const stored_frame *frame_block_next(const frame_block *self, const stored_frame *previous);

/* Frames `first` to `last`. Lists of them are sorted, and do not overlap. */
typedef struct {
    uint64_t first;
    uint64_t last;
} frame_range;

/* A copy with only the frames within `ranges`, or NULL when there are none. */
frame_block *frame_block_select(const frame_block *self, const GArray *ranges);
/* For rising numbers. `*cursor` starts at 0. */
bool ranges_hold(const GArray *ranges, guint *cursor, uint64_t number);

#endif
