#include "live/queue.h"

#include <stdalign.h>
#include <string.h>

typedef struct {
    live_item_kind kind;
    uint64_t count;
    int64_t from_ns;
    int64_t until_ns;
} loss;

void live_queue_init(live_queue *queue)
{
    *queue = (live_queue){.items = g_byte_array_new(),
                          .losses = g_array_new(false, false, sizeof(loss))};
}

void live_queue_clear(live_queue *queue)
{
    g_byte_array_unref(queue->items);
    g_array_unref(queue->losses);
}

static size_t item_span(uint32_t size)
{
    const size_t align = alignof(live_item);
    return sizeof(live_item) + (size + align - 1) / align * align;
}

static live_item *append(live_queue *queue, const live_item *item)
{
    guint end = queue->items->len;
    g_byte_array_set_size(queue->items, end + (guint)item_span(item->size));
    live_item *added = (live_item *)(void *)(queue->items->data + end);
    *added = *item;
    return added;
}

static loss *oldest_loss(const live_queue *queue)
{
    return queue->losses->len > 0 ? &g_array_index(queue->losses, loss, 0) : NULL;
}

static void queue_losses_before(live_queue *queue, int64_t time_ns)
{
    for (const loss *next; (next = oldest_loss(queue)) != NULL && next->until_ns < time_ns;) {
        append(queue, &(live_item){.kind = next->kind,
                                   .time_ns = queue->last_ns,
                                   .lost = next->count,
                                   .until_ns = next->until_ns});
        g_array_remove_index(queue->losses, 0);
    }
}

static const live_item *item_at(const live_queue *queue, size_t offset)
{
    return offset < queue->items->len ? (const void *)(queue->items->data + offset) : NULL;
}

/* Takes back everything from the first item at or after `from_ns`. Returns how many frames. */
static uint64_t take_back(live_queue *queue, int64_t from_ns)
{
    size_t end = queue->head;
    const live_item *item;
    queue->last_ns = queue->popped_ns;
    for (; (item = item_at(queue, end)) != NULL && item->time_ns < from_ns;
         end += item_span(item->size)) {
        queue->last_ns = item->time_ns;
    }
    uint64_t count = 0;
    for (size_t at = end; (item = item_at(queue, at)) != NULL; at += item_span(item->size)) {
        count += item->kind == LIVE_FRAME ? 1 : item->lost;
    }
    g_byte_array_set_size(queue->items, (guint)end);
    return count;
}

void live_queue_note_loss(live_queue *queue, live_item_kind kind, uint64_t count, int64_t from_ns,
                          int64_t until_ns)
{
    loss noted = {kind, count + take_back(queue, from_ns), from_ns, until_ns};
    g_array_append_val(queue->losses, noted);
}

void live_queue_add(live_queue *queue, int64_t time_ns, const uint8_t *data, uint32_t size,
                    uint32_t wire_size)
{
    queue_losses_before(queue, time_ns);
    loss *next = oldest_loss(queue);
    if (next != NULL && time_ns >= next->from_ns) {
        next->count++;
        return;
    }
    live_item frame = {
        .kind = LIVE_FRAME, .time_ns = time_ns, .size = size, .wire_size = wire_size};
    memcpy(append(queue, &frame)->data, data, size);
    queue->last_ns = time_ns;
}

void live_queue_caught_up(live_queue *queue)
{
    queue_losses_before(queue, INT64_MAX);
}

const live_item *live_queue_peek(const live_queue *queue)
{
    return item_at(queue, queue->head);
}

void live_queue_pop(live_queue *queue)
{
    const live_item *item = live_queue_peek(queue);
    g_assert(item != NULL);
    queue->popped_ns = item->time_ns;
    queue->head += item_span(item->size);
    if (queue->head == queue->items->len) {
        queue->head = 0;
        g_byte_array_set_size(queue->items, 0);
    }
}
