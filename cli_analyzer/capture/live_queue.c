#include "capture/live_queue.h"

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

void live_queue_note_loss(live_queue *queue, live_item_kind kind, uint64_t count, int64_t from_ns,
                          int64_t until_ns)
{
    loss noted = {kind, count, from_ns, until_ns};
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
    if (queue->head == queue->items->len) {
        return NULL;
    }
    return (const live_item *)(const void *)(queue->items->data + queue->head);
}

void live_queue_pop(live_queue *queue)
{
    queue->head += item_span(live_queue_peek(queue)->size);
    if (queue->head == queue->items->len) {
        queue->head = 0;
        g_byte_array_set_size(queue->items, 0);
    }
}
