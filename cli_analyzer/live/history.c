#include "live/history.h"

/* The ring drops a whole block at a time, which is then 3 % of what it holds. */
enum { RING_BLOCKS = 32 };

struct history {
    startup *needed;
    size_t ring_limit;
    size_t ring_bytes;
    GQueue ring; /* of blocks, oldest first */
    size_t archive_limit;
    size_t archive_bytes;
    GQueue archive;
    bool overflowed;
    uint64_t lost;
    const char *interface_name;
};

history *history_new(size_t memory_bytes, startup *needed)
{
    history *self = g_new0(history, 1);
    self->needed = needed;
    /* A guess: 16 MiB by default, or the start-up of some dozens of drives. */
    self->archive_limit = memory_bytes / 3;
    self->ring_limit = memory_bytes - self->archive_limit;
    return self;
}

void history_free(history *self)
{
    g_queue_clear_full(&self->ring, frame_block_unref);
    g_queue_clear_full(&self->archive, frame_block_unref);
    g_free(self);
}

/* Takes over `old`. */
static void archive(history *self, frame_block *old, const GArray *needed)
{
    frame_block *kept = frame_block_select(old, needed);
    frame_block_unref(old);
    if (kept != NULL) {
        self->archive_bytes += kept->size;
        g_queue_push_tail(&self->archive, kept);
    }
}

static void prune_archive(history *self)
{
    g_autoptr(GArray) needed = startup_ranges(self->needed, 0, UINT64_MAX);
    self->archive_bytes = 0;
    for (guint left = self->archive.length; left > 0; left--) {
        archive(self, g_queue_pop_head(&self->archive), needed);
    }
}

/* Frees a quarter of the archive, so that it is not pruned again at once. */
static void shrink_archive(history *self, uint64_t ring_start)
{
    size_t goal = self->archive_limit / 4 * 3;
    prune_archive(self);
    if (self->archive_bytes > goal) {
        startup_forget(self->needed, ring_start, false);
        prune_archive(self);
    }
    uint64_t dropped_until = 0;
    while (self->archive_bytes > goal) {
        frame_block *oldest = g_queue_pop_head(&self->archive);
        self->archive_bytes -= oldest->size;
        dropped_until = oldest->last;
        frame_block_unref(oldest);
    }
    if (dropped_until != 0) {
        startup_forget(self->needed, dropped_until, true);
        self->overflowed = true;
    }
}

static void retire_oldest_block(history *self)
{
    frame_block *oldest = g_queue_pop_head(&self->ring);
    uint64_t last = oldest->last;
    self->ring_bytes -= oldest->capacity;
    g_autoptr(GArray) needed = startup_ranges(self->needed, oldest->first, last);
    archive(self, oldest, needed);
    if (self->archive_bytes > self->archive_limit) {
        shrink_archive(self, last);
    }
}

void history_add(history *self, const dec_frame *frame, int64_t clock_ns)
{
    if (g_strcmp0(self->interface_name, frame->interface_name) != 0) {
        self->interface_name = g_intern_string(frame->interface_name);
    }
    stored_frame added = {*frame, clock_ns, self->lost};
    added.frame.interface_name = self->interface_name;
    self->lost = 0;
    if (self->ring.length > 0 && frame_block_add(self->ring.tail->data, &added)) {
        return;
    }
    size_t capacity = MAX(self->ring_limit / RING_BLOCKS, stored_frame_size(frame->size));
    while (self->ring.length > 0 && self->ring_bytes + capacity > self->ring_limit) {
        retire_oldest_block(self);
    }
    g_queue_push_tail(&self->ring, frame_block_new(capacity));
    self->ring_bytes += capacity;
    frame_block_add(self->ring.tail->data, &added);
}

void history_add_loss(history *self, uint64_t count)
{
    self->lost += count;
}

static const stored_frame *first_from(const history *self, uint64_t number, int64_t clock_ns)
{
    const stored_frame *found = NULL;
    for (const GList *link = self->ring.head; link != NULL; link = link->next) {
        const stored_frame *next =
            link->next != NULL ? frame_block_next(link->next->data, NULL) : NULL;
        if (next != NULL && (next->frame.number < number || next->clock_ns < clock_ns)) {
            continue;
        }
        for (const stored_frame *at = NULL; (at = frame_block_next(link->data, at)) != NULL;) {
            found = at;
            if (at->frame.number >= number && at->clock_ns >= clock_ns) {
                return at;
            }
        }
    }
    return found;
}

uint64_t history_frame_before(const history *self, uint64_t number, int64_t lead_ns)
{
    const stored_frame *anchor = first_from(self, number, INT64_MIN);
    const stored_frame *first =
        anchor != NULL ? first_from(self, 0, anchor->clock_ns - lead_ns) : NULL;
    return first != NULL ? first->frame.number : number;
}

bool history_is_half_past(const history *self, uint64_t number)
{
    const frame_block *newest = self->ring.length > 0 ? self->ring.tail->data : NULL;
    if (newest == NULL || newest->first != newest->last) {
        return false; /* the answer changes only when a block is begun */
    }
    size_t bytes = 0;
    for (const GList *link = self->ring.tail; link != NULL; link = link->prev) {
        const frame_block *at = link->data;
        bytes += at->first > number ? at->capacity : 0;
    }
    return bytes > self->ring_limit / 2;
}

bool history_has_overflowed(const history *self)
{
    return self->overflowed;
}

snapshot history_snapshot(const history *self, uint64_t first)
{
    snapshot taken = {g_ptr_array_new_with_free_func(frame_block_unref),
                      startup_ranges(self->needed, 0, first), self->lost};
    frame_range rest = {first, UINT64_MAX};
    while (taken.ranges->len > 0) {
        frame_range last = g_array_index(taken.ranges, frame_range, taken.ranges->len - 1);
        if (last.last < rest.first) {
            break;
        }
        rest.first = MIN(rest.first, last.first);
        g_array_set_size(taken.ranges, taken.ranges->len - 1);
    }
    g_array_append_val(taken.ranges, rest);

    for (const GList *link = self->archive.head; link != NULL; link = link->next) {
        g_ptr_array_add(taken.blocks, frame_block_ref(link->data));
    }
    for (const GList *link = self->ring.head; link != NULL; link = link->next) {
        /* The newest block is still being filled. */
        frame_block *shared = link->next != NULL ? frame_block_ref(link->data)
                                                 : frame_block_select(link->data, taken.ranges);
        if (shared != NULL) {
            g_ptr_array_add(taken.blocks, shared);
        }
    }
    return taken;
}

void snapshot_clear(snapshot *self)
{
    g_clear_pointer(&self->blocks, g_ptr_array_unref);
    g_clear_pointer(&self->ranges, g_array_unref);
}
