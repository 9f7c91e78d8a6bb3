#include "live/frame_block.h"

#include <stdalign.h>
#include <string.h>

size_t stored_frame_size(uint32_t size)
{
    const size_t align = alignof(stored_frame);
    return sizeof(stored_frame) + (size + align - 1) / align * align;
}

frame_block *frame_block_new(size_t capacity)
{
    frame_block *self = g_atomic_rc_box_alloc(sizeof *self + capacity);
    *self = (frame_block){.capacity = capacity};
    return self;
}

frame_block *frame_block_ref(const frame_block *self)
{
    return g_atomic_rc_box_acquire((frame_block *)self);
}

void frame_block_unref(void *self)
{
    g_atomic_rc_box_release(self);
}

bool frame_block_add(frame_block *self, const stored_frame *frame)
{
    size_t span = stored_frame_size(frame->frame.size);
    if (span > self->capacity - self->size) {
        return false;
    }
    stored_frame *copy = (void *)((char *)self->bytes + self->size);
    *copy = *frame;
    copy->frame.data = (const uint8_t *)(copy + 1);
    if (frame->frame.size > 0) {
        memcpy(copy + 1, frame->frame.data, frame->frame.size);
    }
    self->first = self->size == 0 ? frame->frame.number : self->first;
    self->last = frame->frame.number;
    self->size += span;
    return true;
}

const stored_frame *frame_block_next(const frame_block *self, const stored_frame *previous)
{
    const char *start = (const char *)self->bytes;
    const char *next =
        previous != NULL ? (const char *)previous + stored_frame_size(previous->frame.size) : start;
    return next < start + self->size ? (const void *)next : NULL;
}

bool ranges_hold(const GArray *ranges, guint *cursor, uint64_t number)
{
    while (*cursor < ranges->len && g_array_index(ranges, frame_range, *cursor).last < number) {
        ++*cursor;
    }
    return *cursor < ranges->len && g_array_index(ranges, frame_range, *cursor).first <= number;
}

/* Copies into `copy` unless it is NULL. Returns the bytes needed. */
static size_t copy_within(const frame_block *self, const GArray *ranges, frame_block *copy)
{
    size_t size = 0;
    guint cursor = 0;
    for (const stored_frame *at = NULL;
         cursor < ranges->len && (at = frame_block_next(self, at));) {
        if (ranges_hold(ranges, &cursor, at->frame.number) &&
            (copy == NULL || frame_block_add(copy, at))) {
            size += stored_frame_size(at->frame.size);
        }
    }
    return size;
}

frame_block *frame_block_select(const frame_block *self, const GArray *ranges)
{
    size_t size = copy_within(self, ranges, NULL);
    if (size == 0) {
        return NULL;
    }
    frame_block *copy = frame_block_new(size);
    copy_within(self, ranges, copy);
    return copy;
}
