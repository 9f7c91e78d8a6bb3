#include "live/reel.h"

#include <stdalign.h>
#include <string.h>

size_t reel_span(uint32_t size)
{
    const size_t align = alignof(reel_frame);
    return sizeof(reel_frame) + (size + align - 1) / align * align;
}

reel *reel_new(size_t capacity)
{
    reel *self = g_atomic_rc_box_alloc(sizeof *self + capacity);
    *self = (reel){.capacity = capacity};
    return self;
}

reel *reel_ref(const reel *self)
{
    return g_atomic_rc_box_acquire((reel *)self);
}

void reel_unref(void *self)
{
    g_atomic_rc_box_release(self);
}

bool reel_add(reel *self, const reel_frame *frame)
{
    size_t span = reel_span(frame->frame.size);
    if (span > self->capacity - self->size) {
        return false;
    }
    reel_frame *copy = (void *)((char *)self->bytes + self->size);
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

const reel_frame *reel_next(const reel *self, const reel_frame *previous)
{
    const char *start = (const char *)self->bytes;
    const char *next =
        previous != NULL ? (const char *)previous + reel_span(previous->frame.size) : start;
    return next < start + self->size ? (const void *)next : NULL;
}

bool stretches_hold(const GArray *stretches, guint *cursor, uint64_t number)
{
    while (*cursor < stretches->len && g_array_index(stretches, stretch, *cursor).last < number) {
        ++*cursor;
    }
    return *cursor < stretches->len && g_array_index(stretches, stretch, *cursor).first <= number;
}

/* Copies into `copy` unless it is NULL. Returns the bytes needed. */
static size_t copy_within(const reel *self, const GArray *stretches, reel *copy)
{
    size_t size = 0;
    guint cursor = 0;
    for (const reel_frame *at = NULL; cursor < stretches->len && (at = reel_next(self, at));) {
        if (stretches_hold(stretches, &cursor, at->frame.number) &&
            (copy == NULL || reel_add(copy, at))) {
            size += reel_span(at->frame.size);
        }
    }
    return size;
}

reel *reel_cut(const reel *self, const GArray *stretches)
{
    size_t size = copy_within(self, stretches, NULL);
    if (size == 0) {
        return NULL;
    }
    reel *copy = reel_new(size);
    copy_within(self, stretches, copy);
    return copy;
}
