#include "canopen/echo.h"

enum {
    /* More than the 10 frames that SocketCAN's transmit queue holds by default. */
    SLOTS = 16,
    /* A guess at the longest that a frame waits in that queue on a working bus. */
    ECHO_WITHIN_MS = 100
};

typedef struct {
    dec_moment at;
    uint32_t id_and_kind;
    size_t size;
    uint8_t data[DEC_CAN_FD_SIZE];
} sent_frame;

struct can_echoes {
    const dec_core *core;
    sent_frame sent[SLOTS]; /* a ring */
    size_t sent_count;
    size_t first_awaited; /* the frames sent before this one have had their echo, or never will */
};

can_echoes *can_echoes_new(const dec_core *core)
{
    can_echoes *echoes = g_new0(can_echoes, 1);
    echoes->core = core;
    return echoes;
}

static void remember(can_echoes *echoes, const dec_can_frame *frame)
{
    sent_frame *slot = &echoes->sent[echoes->sent_count++ % SLOTS];
    slot->at = echoes->core->now;
    slot->id_and_kind = frame->id | frame->kind;
    slot->size = frame->size;
    memcpy(slot->data, frame->data, frame->size);
    echoes->first_awaited = MAX(echoes->first_awaited + SLOTS, echoes->sent_count) - SLOTS;
}

static bool is_copy(const sent_frame *sent, const dec_can_frame *frame)
{
    return sent->id_and_kind == (frame->id | frame->kind) && sent->size == frame->size &&
           memcmp(sent->data, frame->data, frame->size) == 0;
}

bool can_is_echo(can_echoes *echoes, const dec_can_frame *frame, uint32_t flags)
{
    if ((flags & DEC_FRAME_OUTBOUND) != 0) {
        remember(echoes, frame);
        return false;
    }
    /* Echoes come in the order of sending. */
    for (size_t i = echoes->first_awaited; i < echoes->sent_count; i++) {
        const sent_frame *sent = &echoes->sent[i % SLOTS];
        if (!can_is_within_ms(echoes->core, &sent->at, ECHO_WITHIN_MS)) {
            echoes->first_awaited = i + 1;
        } else if (is_copy(sent, frame)) {
            echoes->first_awaited = i + 1;
            return true;
        }
    }
    return false;
}
