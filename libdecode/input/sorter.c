/* Merges the interfaces of one capture by time.
 *
 * Capture programs write each interface's frames in batches, so a TAP's two ports arrive out of
 * order. Each interface has a queue here, in which its frames keep their order. The next frame is
 * the earliest of the queues' first frames, and it may go once no earlier one can still come:
 *
 * - every interface has a frame waiting, or
 * - some queue spans the whole window, or the memory is used up, so that waiting longer is futile,
 * or
 * - time has stepped back on an interface since it came. That is a clock being set, and the frames
 *   from before it cannot be compared with those after it.
 *
 * A file that is in order therefore comes out as it went in. */
#include "input/sorter.h"

#include <string.h>

enum {
    /* Two seconds of a full 100 Mbit/s link in both directions, in the smallest frames. */
    MAX_HELD_SIZE = 64 * 1024 * 1024,
    /* Further interfaces share the last queue, and so stay in the order of the file. */
    MAX_QUEUES = 64,
    MAX_NAMES = 4096,
    CHUNK_SIZE = 64 * 1024
};

/* Smaller steps back are two processors stamping out of order. */
#define CLOCK_SET_NS (5 * DEC_NS_PER_MS)

typedef struct {
    dec_frame frame;
    void *attached;
    uint64_t arrival;
} held_frame; /* its bytes follow */

typedef struct chunk {
    struct chunk *next;
    size_t room;
    size_t written;
    size_t read;
    max_align_t bytes[];
} chunk;

typedef struct {
    uint32_t interface;
    const char *name;
    chunk *first;
    chunk *last;
    held_frame *head; /* NULL when it is empty */
    int64_t last_ns;
} queue;

struct dec_sorter {
    queue queues[MAX_QUEUES];
    size_t queue_count;
    size_t filled_queues;
    size_t interfaces; /* that may have frames */
    size_t held_size;
    uint64_t arrivals;
    uint64_t due_before; /* frames that arrived before this wait for no later one */
    chunk *spent;        /* holds the frame that was taken last */
    GHashTable *names;   /* a set: those of the interfaces */
    GDestroyNotify free_attached;
};

dec_sorter *dec_sorter_new(GDestroyNotify free_attached)
{
    dec_sorter *sorter = g_new0(dec_sorter, 1);
    sorter->interfaces = SIZE_MAX;
    sorter->names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    sorter->free_attached = free_attached;
    return sorter;
}

void dec_sorter_free(dec_sorter *sorter)
{
    if (sorter == NULL) {
        return;
    }
    for (void *attached; dec_sorter_take(sorter, true, &attached) != NULL;) {
        if (attached != NULL && sorter->free_attached != NULL) {
            sorter->free_attached(attached);
        }
    }
    for (size_t i = 0; i < sorter->queue_count; i++) {
        g_free(sorter->queues[i].first);
    }
    g_hash_table_unref(sorter->names);
    g_free(sorter->spent);
    g_free(sorter);
}

void sorter_expect(dec_sorter *sorter, size_t interfaces)
{
    sorter->interfaces = interfaces;
}

/* By how much `a_ns` is later, whatever a file says; 0 when it is not. */
static uint64_t later_by(int64_t a_ns, int64_t b_ns)
{
    return a_ns > b_ns ? (uint64_t)a_ns - (uint64_t)b_ns : 0;
}

static size_t held_size(const dec_frame *frame)
{
    enum { ALIGNMENT = _Alignof(held_frame) };
    return sizeof(held_frame) + ((size_t)frame->size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* A frame's own string may be gone before the frame is taken. */
static const char *keep_name(dec_sorter *sorter, const char *name)
{
    char *kept = name != NULL ? g_hash_table_lookup(sorter->names, name) : NULL;
    if (name != NULL && kept == NULL && g_hash_table_size(sorter->names) < MAX_NAMES) {
        kept = g_strdup(name);
        g_hash_table_add(sorter->names, kept);
    }
    return kept;
}

static queue *queue_of(dec_sorter *sorter, const dec_frame *frame)
{
    for (size_t i = 0; i < sorter->queue_count; i++) {
        if (sorter->queues[i].interface == frame->interface || i == MAX_QUEUES - 1) {
            return &sorter->queues[i];
        }
    }
    queue *added = &sorter->queues[sorter->queue_count++];
    *added = (queue){.interface = frame->interface,
                     .name = keep_name(sorter, frame->interface_name),
                     .last_ns = frame->time_ns};
    return added;
}

static held_frame *make_room(dec_sorter *sorter, queue *line, size_t size)
{
    chunk *last = line->last;
    if (last == NULL || last->room - last->written < size) {
        bool reusable = sorter->spent != NULL && sorter->spent->room >= size;
        size_t room = reusable ? sorter->spent->room : MAX(size, CHUNK_SIZE);
        last = reusable ? g_steal_pointer(&sorter->spent) : g_malloc(sizeof(chunk) + room);
        *last = (chunk){.room = room};
        if (line->head == NULL || line->last == NULL) {
            g_free(line->first);
            line->first = last;
        } else {
            line->last->next = last;
        }
        line->last = last;
    }
    held_frame *place = (held_frame *)((char *)last->bytes + last->written);
    last->written += size;
    return place;
}

void dec_sorter_add(dec_sorter *sorter, const dec_frame *frame, void *attached)
{
    queue *line = queue_of(sorter, frame);
    if (G_UNLIKELY(frame->flags & DEC_FRAME_NO_TIME)) {
        sorter->due_before = sorter->arrivals + 1;
    } else if (G_UNLIKELY(later_by(line->last_ns, frame->time_ns) > CLOCK_SET_NS)) {
        sorter->due_before = sorter->arrivals;
    }
    line->last_ns = frame->time_ns;

    size_t size = held_size(frame);
    held_frame *held = make_room(sorter, line, size);
    *held = (held_frame){*frame, attached, sorter->arrivals++};
    held->frame.data = (const uint8_t *)(held + 1);
    held->frame.interface_name =
        line->interface == frame->interface ? line->name : keep_name(sorter, frame->interface_name);
    if (frame->size > 0) {
        memcpy(held + 1, frame->data, frame->size);
    }
    sorter->held_size += size;
    if (line->head == NULL) {
        line->head = held;
        sorter->filled_queues++;
    }
}

static bool goes_before(const dec_sorter *sorter, const held_frame *a, const held_frame *b)
{
    int64_t a_ns = a->frame.time_ns;
    int64_t b_ns = b->frame.time_ns;
    bool same_clock = (a->arrival < sorter->due_before) == (b->arrival < sorter->due_before) &&
                      !((a->frame.flags | b->frame.flags) & DEC_FRAME_NO_TIME) &&
                      later_by(MAX(a_ns, b_ns), MIN(a_ns, b_ns)) <= DEC_SORTER_WINDOW_NS;
    return same_clock && a_ns != b_ns ? a_ns < b_ns : a->arrival < b->arrival;
}

static held_frame *take_head(dec_sorter *sorter, queue *line)
{
    held_frame *held = line->head;
    size_t size = held_size(&held->frame);
    sorter->held_size -= size;
    chunk *first = line->first;
    first->read += size;
    if (first->read == first->written && first->next != NULL) {
        g_free(sorter->spent);
        sorter->spent = first;
        first = line->first = first->next;
    }
    if (first->read < first->written) {
        line->head = (held_frame *)((char *)first->bytes + first->read);
    } else {
        first->read = first->written = 0;
        line->head = NULL;
        sorter->filled_queues--;
    }
    return held;
}

const dec_frame *dec_sorter_take(dec_sorter *sorter, bool at_once, void **attached)
{
    bool due =
        at_once || sorter->filled_queues >= sorter->interfaces || sorter->held_size > MAX_HELD_SIZE;
    queue *earliest = NULL;
    for (queue *line = sorter->queues; line < sorter->queues + sorter->queue_count; line++) {
        if (line->head == NULL) {
            continue;
        }
        due = due || later_by(line->last_ns, line->head->frame.time_ns) > DEC_SORTER_WINDOW_NS;
        if (earliest == NULL || goes_before(sorter, line->head, earliest->head)) {
            earliest = line;
        }
    }
    if (earliest == NULL || !(due || earliest->head->arrival < sorter->due_before)) {
        return NULL;
    }
    held_frame *held = take_head(sorter, earliest);
    if (attached != NULL) {
        *attached = held->attached;
    }
    return &held->frame;
}

bool sorter_holds_later(const dec_sorter *sorter, uint32_t interface, int64_t time_ns)
{
    for (const queue *line = sorter->queues; line < sorter->queues + sorter->queue_count; line++) {
        if (line->interface == interface) {
            return line->last_ns > time_ns;
        }
    }
    return false;
}
