/* Keeps the first bytes of a pipe, so that a preview can read them before the capture does. */
#include "input/source.h"

#include <string.h>

enum { MAX_RECORDED_SIZE = 8 * 1024 * 1024, STEP_SIZE = 64 * 1024 };

typedef struct {
    source base;
    GByteArray *recorded; /* from the start of the pipe; NULL once it has been read past */
} recording;

typedef struct {
    source base;
    recording *of;
} replay;

/* Bytes from `offset` on, which are read from the pipe when they are not there yet. */
static size_t read_recorded(recording *pipe, uint64_t offset, uint8_t *out, size_t room)
{
    GByteArray *recorded = pipe->recorded;
    guint size = recorded->len;
    if (offset == size && size < MAX_RECORDED_SIZE) {
        guint step = MIN(STEP_SIZE, MAX_RECORDED_SIZE - size);
        g_byte_array_set_size(recorded, size + step);
        size += (guint)source_read(pipe->base.below, recorded->data + size, step);
        g_byte_array_set_size(recorded, size);
    }
    size_t got = (size_t)MIN(room, size - offset);
    if (got > 0) {
        memcpy(out, recorded->data + offset, got);
    }
    return got;
}

static void forget(source *self)
{
    g_clear_pointer(&((recording *)self)->recorded, g_byte_array_unref);
}

static size_t produce(source *self, uint8_t *out, size_t room)
{
    recording *pipe = (recording *)self;
    /* Opening takes less than this, so a capture that is here has begun without a preview. */
    enum { OPENING_SIZE = 2 * 1024 * 1024 };
    if (pipe->recorded != NULL && self->produced == pipe->recorded->len &&
        self->produced >= OPENING_SIZE) {
        forget(self);
    }
    size_t got = pipe->recorded != NULL ? read_recorded(pipe, self->produced, out, room)
                                        : source_read(self->below, out, room);
    if (got == 0) {
        source_end_with_below(self, false);
    }
    return got;
}

source *source_recording(source *below)
{
    recording *pipe = g_new(recording, 1);
    *pipe =
        (recording){{.produce = produce, .release = forget, .below = below}, g_byte_array_new()};
    return &pipe->base;
}

static size_t produce_again(source *self, uint8_t *out, size_t room)
{
    recording *pipe = ((replay *)self)->of;
    size_t got = pipe->recorded != NULL ? read_recorded(pipe, self->produced, out, room) : 0;
    if (got == 0) {
        self->state = pipe->base.below->state == SOURCE_ENDED ? SOURCE_ENDED : SOURCE_STOPPED;
    }
    return got;
}

source *source_replay(source *recorded)
{
    recording *pipe = (recording *)recorded;
    if (pipe->recorded == NULL) {
        return NULL;
    }
    replay *again = g_new(replay, 1);
    *again = (replay){{.produce = produce_again}, pipe};
    return &again->base;
}
