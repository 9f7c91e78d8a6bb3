/* The frames read from one interface, with each loss in its place between them.
 *
 * The kernel tells of a drop at once, while the frames from before it still fill its buffer. So a
 * loss is noted by its time, and is queued when the frames reach that time. */
#ifndef CLI_LIVE_QUEUE_H
#define CLI_LIVE_QUEUE_H

#include <decode/base.h>

typedef enum { LIVE_FRAME, LIVE_OVERRUN, LIVE_LINK_DOWN, LIVE_CLOCK_CHANGE } live_item_kind;

typedef struct {
    live_item_kind kind;
    int64_t time_ns; /* of a loss: that of the last frame before it */
    uint32_t size;
    uint32_t wire_size;
    uint64_t lost;
    int64_t until_ns; /* when a loss ended */
    uint8_t data[];
} live_item;

typedef struct {
    GByteArray *items;
    size_t head;
    GArray *losses;  /* noted and not yet reached, oldest first */
    int64_t last_ns; /* the stamp of the last frame queued */
    int64_t popped_ns;
} live_queue;

void live_queue_init(live_queue *queue);
void live_queue_clear(live_queue *queue);

/* Frames were lost somewhere between the two times. Those stamped in between cannot be placed
 * before or after the hole, so they are counted as lost too, also when already queued. */
void live_queue_note_loss(live_queue *queue, live_item_kind kind, uint64_t count, int64_t from_ns,
                          int64_t until_ns);
void live_queue_add(live_queue *queue, int64_t time_ns, const uint8_t *data, uint32_t size,
                    uint32_t wire_size);
/* Says that no earlier frame is left to read, so that the losses noted come next. */
void live_queue_caught_up(live_queue *queue);

/* NULL when it is empty. Holds until the queue is changed. */
const live_item *live_queue_peek(const live_queue *queue);
void live_queue_pop(live_queue *queue);

#endif
