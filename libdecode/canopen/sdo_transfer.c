#include "canopen/sdo_transfer.h"

#include "wire/sdo_buffer.h"

typedef enum {
    PHASE_SEGMENTS,
    PHASE_BLOCK_START, /* of an upload: the client has yet to ask for the first block */
    PHASE_BLOCK,
    PHASE_BLOCK_END,
    PHASE_DONE
} transfer_phase;

struct can_transfer {
    transfer_phase phase;
    bool write;
    int64_t announced;
    dec_sdo_buffer value;
    uint64_t segments;
    bool incomplete; /* the capture lacks a segment */
    struct {
        bool toggle;
        bool last;
        bool answered; /* the receiver has confirmed it, or asked for the next */
    } segment;
    struct {
        uint64_t offset;       /* in the value */
        uint8_t sequence;      /* the last segment that was captured in order */
        uint8_t last_sequence; /* of the value's last segment, once it is sent */
    } block;
};

can_transfer *can_transfer_new(bool write, bool block, int64_t announced)
{
    can_transfer *transfer = g_new0(can_transfer, 1);
    transfer->write = write;
    transfer->announced = announced;
    if (block) {
        transfer->phase = write ? PHASE_BLOCK : PHASE_BLOCK_START;
    }
    return transfer;
}

void can_transfer_free(can_transfer *transfer)
{
    dec_sdo_buffer_clear(&transfer->value);
    g_free(transfer);
}

static void append(can_transfer *transfer, const dec_can_sdo *segment)
{
    dec_sdo_buffer_append(&transfer->value, dec_cursor_over(segment->data, segment->size));
    transfer->segments++;
}

static void finish(can_transfer *transfer, G_GNUC_UNUSED const dec_can_sdo *step)
{
    /* Some servers fill the last segment with stale bytes and do not say so. */
    int64_t surplus = (int64_t)transfer->value.size - transfer->announced;
    if (transfer->announced > 0 && surplus < DEC_CAN_SDO_SEGMENT_SIZE) {
        dec_sdo_buffer_cut(&transfer->value, (uint64_t)transfer->announced);
    }
    transfer->phase = PHASE_DONE;
}

/* Not every device toggles, so a segment is a repeat only if the receiver has not spoken either. */
static void take_segment(can_transfer *transfer, const dec_can_sdo *step)
{
    bool is_repeat = transfer->segments > 0 && !transfer->segment.answered &&
                     step->toggle == transfer->segment.toggle;
    if (!is_repeat) {
        append(transfer, step);
    }
    transfer->segment.toggle = step->toggle;
    transfer->segment.last = step->last;
    transfer->segment.answered = false;
}

static void take_turn(can_transfer *transfer, G_GNUC_UNUSED const dec_can_sdo *step)
{
    transfer->segment.answered = true;
}

static void take_block_start(can_transfer *transfer, G_GNUC_UNUSED const dec_can_sdo *step)
{
    transfer->phase = PHASE_BLOCK;
}

static void take_block_segment(can_transfer *transfer, const dec_can_sdo *step)
{
    if (step->sequence == transfer->block.sequence + 1) {
        transfer->block.sequence++;
        append(transfer, step);
    }
    if (step->last) {
        transfer->block.last_sequence = step->sequence;
    }
}

/* The receiver names the last segment that it accepts, and the sender repeats what followed it. */
static void take_block_ack(can_transfer *transfer, const dec_can_sdo *step)
{
    static const uint8_t unknown[DEC_CAN_SDO_SEGMENT_SIZE];
    uint8_t accepted = step->sequence;
    for (unsigned lacking = transfer->block.sequence; lacking < accepted; lacking++) {
        dec_sdo_buffer_append(&transfer->value, dec_cursor_over(unknown, sizeof unknown));
        transfer->incomplete = true;
    }
    dec_sdo_buffer_cut(&transfer->value,
                       transfer->block.offset + (uint64_t)accepted * DEC_CAN_SDO_SEGMENT_SIZE);
    if (transfer->block.last_sequence != 0 && accepted >= transfer->block.last_sequence) {
        transfer->phase = PHASE_BLOCK_END;
    }
    transfer->block.offset = transfer->value.size;
    transfer->block.sequence = transfer->block.last_sequence = 0;
}

static void take_block_end(can_transfer *transfer, const dec_can_sdo *step)
{
    uint64_t size = transfer->block.offset;
    dec_sdo_buffer_cut(&transfer->value, size - MIN(size, step->unused));
}

typedef struct {
    transfer_phase phase;
    dec_can_sdo_kind kind;
    void (*take)(can_transfer *transfer, const dec_can_sdo *step);
} transition;

/* NULL when the step does not fit. */
static const transition *transition_for(const can_transfer *transfer, const dec_can_sdo *step)
{
    static const transition transitions[] = {
        {PHASE_SEGMENTS, DEC_CAN_SDO_SEGMENT, take_segment},
        {PHASE_SEGMENTS, DEC_CAN_SDO_SEGMENT_TURN, take_turn},
        {PHASE_BLOCK_START, DEC_CAN_SDO_BLOCK_START, take_block_start},
        {PHASE_BLOCK, DEC_CAN_SDO_BLOCK_SEGMENT, take_block_segment},
        {PHASE_BLOCK, DEC_CAN_SDO_BLOCK_ACK, take_block_ack},
        {PHASE_BLOCK_END, DEC_CAN_SDO_BLOCK_END, take_block_end},
        {PHASE_BLOCK_END, DEC_CAN_SDO_BLOCK_END_ACK, finish},
    };
    bool same_way = step->kind == DEC_CAN_SDO_BLOCK_SEGMENT || step->write == transfer->write;
    for (size_t i = 0; same_way && i < G_N_ELEMENTS(transitions); i++) {
        if (transitions[i].phase == transfer->phase && transitions[i].kind == step->kind) {
            return &transitions[i];
        }
    }
    return NULL;
}

bool can_transfer_expects(const can_transfer *transfer, const dec_can_sdo *step)
{
    return transition_for(transfer, step) != NULL;
}

bool can_transfer_skips_a_segment(const can_transfer *transfer, const dec_can_sdo *step)
{
    return transfer->phase == PHASE_SEGMENTS && transfer->segments == 0 && step->toggle;
}

void can_transfer_take(can_transfer *transfer, const dec_can_sdo *step, bool from_client)
{
    transition_for(transfer, step)->take(transfer, step);
    /* The server has the last word: it sends the last segment, or confirms it. */
    if (transfer->segment.last && !from_client) {
        finish(transfer, step);
    }
}

bool can_transfer_is_in_block(const can_transfer *transfer, bool from_client)
{
    return transfer->phase == PHASE_BLOCK && transfer->write == from_client;
}

bool can_transfer_is_done(const can_transfer *transfer)
{
    return transfer->phase == PHASE_DONE;
}

dec_cursor can_transfer_value(const can_transfer *transfer)
{
    return transfer->incomplete ? (dec_cursor){0} : dec_sdo_buffer_value(&transfer->value);
}

static char *size_words(const can_transfer *transfer)
{
    uint64_t size = transfer->value.size;
    if (transfer->incomplete) {
        return g_strdup_printf("%" G_GUINT64_FORMAT " bytes, of which the capture lacks some",
                               size);
    }
    if (transfer->announced >= 0 && (uint64_t)transfer->announced != size) {
        return g_strdup_printf("%" G_GUINT64_FORMAT " bytes of %" G_GINT64_FORMAT " announced",
                               size, transfer->announced);
    }
    char *overflow = dec_sdo_buffer_overflow_words(&transfer->value);
    return overflow != NULL ? overflow : g_strdup_printf("%" G_GUINT64_FORMAT " bytes", size);
}

char *can_transfer_words(const can_transfer *transfer, const dec_can_sdo *step)
{
    uint64_t segments = transfer->segments;
    if (transfer->phase == PHASE_DONE) {
        return size_words(transfer);
    }
    switch (step->kind) {
    case DEC_CAN_SDO_SEGMENT:
        return g_strdup_printf("segment %" G_GUINT64_FORMAT ", %zu bytes", segments, step->size);
    case DEC_CAN_SDO_SEGMENT_TURN:
        return transfer->write
                   ? g_strdup_printf("segment %" G_GUINT64_FORMAT " confirmed", segments)
                   : g_strdup_printf("segment %" G_GUINT64_FORMAT " requested", segments + 1);
    case DEC_CAN_SDO_BLOCK_START:
        return g_strdup("first block requested");
    case DEC_CAN_SDO_BLOCK_SEGMENT:
        return g_strdup_printf("block segment %u%s", step->sequence,
                               step->last ? ", the last" : "");
    case DEC_CAN_SDO_BLOCK_ACK:
        return g_strdup_printf("block confirmed up to segment %u", step->sequence);
    case DEC_CAN_SDO_BLOCK_END:
        return g_strdup("end of blocks");
    default:
        return transfer->announced >= 0
                   ? g_strdup_printf("ready for %" G_GINT64_FORMAT " bytes", transfer->announced)
                   : g_strdup("ready");
    }
}
