#include "live/history.h"

enum { RING_REELS = 32 };

struct history {
    startup *needed;
    size_t ring_limit;
    size_t ring_bytes;
    GQueue ring; /* of reels, oldest first */
    size_t archive_limit;
    size_t archive_bytes;
    GQueue archive;
    bool forgotten;
    uint64_t lost;
    const char *interface_name;
};

history *history_new(size_t memory_bytes, startup *needed)
{
    history *self = g_new0(history, 1);
    self->needed = needed;
    self->archive_limit = memory_bytes / 3;
    self->ring_limit = memory_bytes - self->archive_limit;
    return self;
}

void history_free(history *self)
{
    g_queue_clear_full(&self->ring, reel_unref);
    g_queue_clear_full(&self->archive, reel_unref);
    g_free(self);
}

/* Takes over `old`. */
static void archive(history *self, reel *old, const GArray *needed)
{
    reel *kept = reel_cut(old, needed);
    reel_unref(old);
    if (kept != NULL) {
        self->archive_bytes += kept->size;
        g_queue_push_tail(&self->archive, kept);
    }
}

static void weed_archive(history *self)
{
    g_autoptr(GArray) needed = startup_stretches(self->needed, 0, UINT64_MAX);
    self->archive_bytes = 0;
    for (guint left = self->archive.length; left > 0; left--) {
        archive(self, g_queue_pop_head(&self->archive), needed);
    }
}

/* Frees a quarter of the archive, so that it is not weeded again at once. */
static void shrink_archive(history *self, uint64_t ring_start)
{
    size_t goal = self->archive_limit / 4 * 3;
    weed_archive(self);
    if (self->archive_bytes > goal) {
        startup_forget(self->needed, ring_start, false);
        weed_archive(self);
    }
    uint64_t forgotten_until = 0;
    while (self->archive_bytes > goal) {
        reel *oldest = g_queue_pop_head(&self->archive);
        self->archive_bytes -= oldest->size;
        forgotten_until = oldest->last;
        reel_unref(oldest);
    }
    if (forgotten_until != 0) {
        startup_forget(self->needed, forgotten_until, true);
        self->forgotten = true;
    }
}

static void retire_oldest_reel(history *self)
{
    reel *oldest = g_queue_pop_head(&self->ring);
    uint64_t last = oldest->last;
    self->ring_bytes -= oldest->capacity;
    g_autoptr(GArray) needed = startup_stretches(self->needed, oldest->first, last);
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
    reel_frame added = {*frame, clock_ns, self->lost};
    added.frame.interface_name = self->interface_name;
    self->lost = 0;
    if (self->ring.length > 0 && reel_add(self->ring.tail->data, &added)) {
        return;
    }
    size_t capacity = MAX(self->ring_limit / RING_REELS, reel_span(frame->size));
    while (self->ring.length > 0 && self->ring_bytes + capacity > self->ring_limit) {
        retire_oldest_reel(self);
    }
    g_queue_push_tail(&self->ring, reel_new(capacity));
    self->ring_bytes += capacity;
    reel_add(self->ring.tail->data, &added);
}

void history_add_loss(history *self, uint64_t count)
{
    self->lost += count;
}

static const reel_frame *first_from(const history *self, uint64_t number, int64_t clock_ns)
{
    const reel_frame *found = NULL;
    for (const GList *link = self->ring.head; link != NULL; link = link->next) {
        const reel_frame *next = link->next != NULL ? reel_next(link->next->data, NULL) : NULL;
        if (next != NULL && (next->frame.number < number || next->clock_ns < clock_ns)) {
            continue;
        }
        for (const reel_frame *at = NULL; (at = reel_next(link->data, at)) != NULL;) {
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
    const reel_frame *anchor = first_from(self, number, INT64_MIN);
    const reel_frame *first =
        anchor != NULL ? first_from(self, 0, anchor->clock_ns - lead_ns) : NULL;
    return first != NULL ? first->frame.number : number;
}

bool history_is_half_past(const history *self, uint64_t number)
{
    const reel *newest = self->ring.length > 0 ? self->ring.tail->data : NULL;
    if (newest == NULL || newest->first != newest->last) {
        return false; /* the answer changes only when a reel is begun */
    }
    size_t bytes = 0;
    for (const GList *link = self->ring.tail; link != NULL; link = link->prev) {
        const reel *at = link->data;
        bytes += at->first > number ? at->capacity : 0;
    }
    return bytes > self->ring_limit / 2;
}

bool history_has_forgotten(const history *self)
{
    return self->forgotten;
}

excerpt history_excerpt(const history *self, uint64_t first)
{
    excerpt taken = {g_ptr_array_new_with_free_func(reel_unref),
                     startup_stretches(self->needed, 0, first), self->lost};
    stretch rest = {first, UINT64_MAX};
    while (taken.stretches->len > 0) {
        stretch last = g_array_index(taken.stretches, stretch, taken.stretches->len - 1);
        if (last.last < rest.first) {
            break;
        }
        rest.first = MIN(rest.first, last.first);
        g_array_set_size(taken.stretches, taken.stretches->len - 1);
    }
    g_array_append_val(taken.stretches, rest);

    for (const GList *link = self->archive.head; link != NULL; link = link->next) {
        g_ptr_array_add(taken.reels, reel_ref(link->data));
    }
    for (const GList *link = self->ring.head; link != NULL; link = link->next) {
        /* The newest reel is still being filled. */
        reel *shared =
            link->next != NULL ? reel_ref(link->data) : reel_cut(link->data, taken.stretches);
        if (shared != NULL) {
            g_ptr_array_add(taken.reels, shared);
        }
    }
    return taken;
}

void excerpt_clear(excerpt *self)
{
    g_clear_pointer(&self->reels, g_ptr_array_unref);
    g_clear_pointer(&self->stretches, g_array_unref);
}
