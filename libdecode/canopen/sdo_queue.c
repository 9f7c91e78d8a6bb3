/* CiA 301 allows one transfer at a time on a channel, but some clients send their next request
 * without waiting. Replies come in the same order, so a reply ends the first request that it fits,
 * and those before it will get none. A timer gives up on the ones that have waited too long. They
 * stay in the queue until the next request, since a slow reply may still come. */
#include "canopen/sdo_queue.h"

#include "canopen/sdo_unanswered.h"

enum {
    /* A guess at the most requests that a client sends without waiting. */
    QUEUE_SIZE = 16,
    /* Shorter than the usual time-outs, so a repeat within it is impatient polling, not a retry. */
    REPEAT_WITHIN_MS = 100
};

struct can_sdo_queue {
    can_node *node;
    can_sdo_faults *faults;
    can_sdo_request requests[QUEUE_SIZE];
    size_t count;
    dec_timer timer;
};

static void on_deadline(void *owner)
{
    can_sdo_queue *queue = owner;
    for (size_t i = 0; i < queue->count; i++) {
        can_sdo_await(queue->node, &queue->requests[i], &queue->requests[i].at, &queue->timer);
    }
}

can_sdo_queue *can_sdo_queue_new(can_node *node, can_sdo_faults *faults)
{
    can_sdo_queue *queue = g_new0(can_sdo_queue, 1);
    queue->node = node;
    queue->faults = faults;
    dec_timer_init(&queue->timer, node->network->core, on_deadline, queue);
    return queue;
}

void can_sdo_queue_free(can_sdo_queue *queue)
{
    dec_timer_cancel(&queue->timer);
    g_free(queue);
}

static void remove_range(can_sdo_queue *queue, size_t first, size_t count)
{
    queue->count -= count;
    memmove(&queue->requests[first], &queue->requests[first + count],
            (queue->count - first) * sizeof queue->requests[0]);
}

static bool is_repeat(const can_sdo_request *a, const can_sdo_request *b)
{
    return a->command == b->command && can_sdo_is_for(a, b->index, b->subindex) &&
           memcmp(a->value, b->value, sizeof a->value) == 0;
}

static bool was_just_sent(const dec_core *core, const can_sdo_request *request)
{
    return core->summary.timed ? can_is_within_ms(core, &request->at, REPEAT_WITHIN_MS)
                               : request->at.frame + 1 == core->now.frame;
}

/* The request takes the place of an earlier try, and of requests that were given up. */
void can_sdo_queue_add(can_sdo_queue *queue, can_sdo_request *request)
{
    for (size_t i = queue->count; i-- > 0;) {
        can_sdo_request *earlier = &queue->requests[i];
        bool repeat = is_repeat(earlier, request);
        bool pushed_out = i == 0 && queue->count == QUEUE_SIZE;
        if (repeat && !earlier->given_up && was_just_sent(queue->node->network->core, earlier)) {
            request->at = earlier->at;
            request->repeats = (uint8_t)MIN(earlier->repeats + 1, UINT8_MAX);
        } else if (repeat || pushed_out) {
            can_sdo_give_up(queue->node, earlier, &earlier->at);
        }
        if (earlier->given_up && !earlier->was_answered) {
            can_sdo_faults_abandon(queue->faults, earlier, &earlier->at);
        }
        if (repeat || earlier->given_up) {
            remove_range(queue, i, 1);
        }
    }
    queue->requests[queue->count++] = *request;
    can_sdo_await(queue->node, &queue->requests[queue->count - 1], &request->at, &queue->timer);
}

/* Some servers leave the object out of their replies. */
static bool answers(const dec_can_sdo *reply, const can_sdo_request *request)
{
    bool same_way = reply->kind == DEC_CAN_SDO_ABORT || reply->write == request->write;
    return same_way &&
           (can_sdo_is_for(request, reply->index, reply->subindex) || reply->index == 0);
}

bool can_sdo_queue_take(can_sdo_queue *queue, const dec_can_sdo *reply, can_sdo_request *request)
{
    size_t found = 0;
    while (found < queue->count && !answers(reply, &queue->requests[found])) {
        found++;
    }
    if (found == queue->count) {
        return false;
    }
    for (size_t i = 0; i < found; i++) {
        can_sdo_give_up(queue->node, &queue->requests[i], &queue->requests[i].at);
    }
    *request = queue->requests[found];
    remove_range(queue, 0, found + 1);
    return true;
}

void can_sdo_queue_clear(can_sdo_queue *queue)
{
    queue->count = 0;
}

bool can_sdo_queue_is_empty(const can_sdo_queue *queue)
{
    return queue->count == 0;
}
