/* The sent and the looped-back copies each come in the order of sending, but either may run ahead
 * of the other. So each side keeps the frames whose twins have not come, and the second to come of
 * a pair is the echo. */
#include "canopen/echo.h"

enum {
    /* One side was seen 90 frames and 41 ms ahead, in a burst of SDOs on a virtual interface. */
    SLOTS = 256,
    ECHO_WITHIN_MS = 100
};

typedef struct {
    dec_moment at;
    uint32_t id_and_kind;
    size_t size;
    uint8_t data[DEC_CAN_FD_SIZE];
} kept_frame;

typedef struct {
    kept_frame frames[SLOTS]; /* a ring */
    size_t count;
    size_t first_single; /* the frames before this one have had their twin, or never will */
} side;

struct can_echoes {
    const dec_core *core;
    side sent;
    side received;
};

can_echoes *can_echoes_new(const dec_core *core)
{
    can_echoes *echoes = g_new0(can_echoes, 1);
    echoes->core = core;
    return echoes;
}

static void remember(const dec_core *core, side *own, const dec_can_frame *frame)
{
    kept_frame *slot = &own->frames[own->count++ % SLOTS];
    slot->at = core->now;
    slot->id_and_kind = frame->id | frame->kind;
    slot->size = frame->size;
    memcpy(slot->data, frame->data, frame->size);
    own->first_single = MAX(own->first_single + SLOTS, own->count) - SLOTS;
}

static bool is_copy(const kept_frame *kept, const dec_can_frame *frame)
{
    return kept->id_and_kind == (frame->id | frame->kind) && kept->size == frame->size &&
           memcmp(kept->data, frame->data, frame->size) == 0;
}

static bool take_twin(const dec_core *core, side *other, const dec_can_frame *frame)
{
    for (size_t i = other->first_single; i < other->count; i++) {
        const kept_frame *kept = &other->frames[i % SLOTS];
        if (!can_is_within_ms(core, &kept->at, ECHO_WITHIN_MS)) {
            other->first_single = i + 1;
        } else if (is_copy(kept, frame)) {
            other->first_single = i + 1;
            return true;
        }
    }
    return false;
}

bool can_is_echo(can_echoes *echoes, const dec_can_frame *frame, uint32_t flags, bool cooked)
{
    bool sent = (flags & DEC_FRAME_OUTBOUND) != 0;
    if (take_twin(echoes->core, sent ? &echoes->received : &echoes->sent, frame)) {
        return true;
    }
    /* In any other log, a frame that is sent after its like was received is a frame of its own. */
    if (sent || cooked) {
        remember(echoes->core, sent ? &echoes->sent : &echoes->received, frame);
    }
    return false;
}
