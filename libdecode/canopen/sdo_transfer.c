/* Reassembles segmented and block transfers. */
#include "canopen/sdo.h"

enum { WORDS_SIZE = 96 };

static void tell_step(const can_sdo_step *step, const char *format, ...) G_GNUC_PRINTF(2, 3);

static void tell_step(const can_sdo_step *step, const char *format, ...)
{
    if (!dec_core_wants(step->channel->node->network->core, DEC_MESSAGE_SDO)) {
        return;
    }
    char words[WORDS_SIZE];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    can_sdo_tell(step, &step->channel->transfer.request, DEC_SDO_SEGMENT, NULL, 0, words);
}

void can_transfer_end(can_transfer *transfer)
{
    dec_sdo_buffer_clear(&transfer->value);
    *transfer = (can_transfer){0};
}

void can_transfer_begin(const can_sdo_step *step, const can_sdo_request *request)
{
    can_transfer *transfer = &step->channel->transfer;
    transfer->request = *request;
    if (!step->sdo.block) {
        transfer->phase = CAN_TRANSFER_SEGMENTS;
    } else {
        transfer->phase = request->write ? CAN_TRANSFER_BLOCK : CAN_TRANSFER_BLOCK_START;
    }
    if (!request->write) {
        transfer->request.announced = step->sdo.announced;
    }
    if (transfer->request.announced >= 0) {
        tell_step(step, "ready for %" G_GINT64_FORMAT " bytes", transfer->request.announced);
    } else {
        tell_step(step, "ready");
    }
}

static void append(can_transfer *transfer, const dec_can_sdo *segment)
{
    dec_sdo_buffer_append(&transfer->value, dec_cursor_over(segment->data, segment->size));
    transfer->segments++;
}

static char *size_words(const can_transfer *transfer)
{
    uint64_t size = transfer->value.size;
    int64_t announced = transfer->request.announced;
    if (transfer->incomplete) {
        return g_strdup_printf("%" G_GUINT64_FORMAT " bytes, of which the capture lacks some",
                               size);
    }
    if (announced >= 0 && (uint64_t)announced != size) {
        return g_strdup_printf("%" G_GUINT64_FORMAT " bytes of %" G_GINT64_FORMAT " announced",
                               size, announced);
    }
    char *overflow = dec_sdo_buffer_overflow_words(&transfer->value);
    return overflow != NULL ? overflow : g_strdup_printf("%" G_GUINT64_FORMAT " bytes", size);
}

static void finish(const can_sdo_step *step)
{
    can_transfer *transfer = &step->channel->transfer;
    int64_t announced = transfer->request.announced;
    /* Some servers fill the last segment with stale bytes and do not say so. */
    if (announced > 0 && transfer->value.size > (uint64_t)announced &&
        transfer->value.size - (uint64_t)announced < DEC_CAN_SDO_SEGMENT_SIZE) {
        dec_sdo_buffer_cut(&transfer->value, (uint64_t)announced);
    }
    g_autofree char *words = size_words(transfer);
    dec_cursor value =
        transfer->incomplete ? (dec_cursor){0} : dec_sdo_buffer_value(&transfer->value);
    can_sdo_tell(step, &transfer->request, DEC_SDO_DONE, value.at, value.left, words);
    can_transfer_end(transfer);
}

static void take_segment(const can_sdo_step *step)
{
    can_transfer *transfer = &step->channel->transfer;
    const dec_can_sdo *sdo = &step->sdo;
    if (sdo->kind == DEC_CAN_SDO_SEGMENT) {
        /* Not every device toggles, so a repeat is one that also was not asked for or confirmed. */
        bool in_turn = transfer->turn_taken || sdo->toggle != transfer->toggle;
        if (transfer->segments == 0 || in_turn) {
            append(transfer, sdo);
        }
        transfer->toggle = sdo->toggle;
        transfer->ending = sdo->last;
    }
    transfer->turn_taken = sdo->kind == DEC_CAN_SDO_SEGMENT_TURN;

    if (transfer->ending && !step->from_client) {
        finish(step);
    } else if (sdo->kind == DEC_CAN_SDO_SEGMENT) {
        tell_step(step, "segment %" G_GUINT64_FORMAT ", %zu bytes", transfer->segments, sdo->size);
    } else {
        tell_step(step, "segment %" G_GUINT64_FORMAT " %s", transfer->segments + step->from_client,
                  step->from_client ? "requested" : "confirmed");
    }
}

static void take_block_segment(const can_sdo_step *step)
{
    can_transfer *transfer = &step->channel->transfer;
    const dec_can_sdo *sdo = &step->sdo;
    if (sdo->sequence == transfer->sequence + 1) {
        transfer->sequence++;
        append(transfer, sdo);
    }
    if (sdo->last) {
        transfer->last_sequence = sdo->sequence;
    }
    tell_step(step, "block segment %u%s", sdo->sequence, sdo->last ? ", the last" : "");
}

/* The sender repeats what follows the last segment that is acknowledged. */
static void take_block_ack(const can_sdo_step *step)
{
    can_transfer *transfer = &step->channel->transfer;
    uint8_t accepted = step->sdo.sequence;
    static const uint8_t unknown[DEC_CAN_SDO_SEGMENT_SIZE];
    for (unsigned lacking = transfer->sequence; lacking < accepted; lacking++) {
        dec_sdo_buffer_append(&transfer->value, dec_cursor_over(unknown, sizeof unknown));
        transfer->incomplete = true;
    }
    dec_sdo_buffer_cut(&transfer->value,
                       transfer->block_began + (uint64_t)accepted * DEC_CAN_SDO_SEGMENT_SIZE);
    if (transfer->last_sequence != 0 && accepted >= transfer->last_sequence) {
        transfer->phase = CAN_TRANSFER_BLOCK_END;
    }
    transfer->block_began = transfer->value.size;
    transfer->sequence = transfer->last_sequence = 0;
    tell_step(step, "block confirmed up to segment %u", accepted);
}

static void take_block_start(const can_sdo_step *step)
{
    step->channel->transfer.phase = CAN_TRANSFER_BLOCK;
    tell_step(step, "first block requested");
}

static void take_block_end(const can_sdo_step *step)
{
    can_transfer *transfer = &step->channel->transfer;
    if (step->sdo.kind == DEC_CAN_SDO_BLOCK_END) {
        dec_sdo_buffer_cut(&transfer->value,
                           transfer->block_began - MIN(transfer->block_began, step->sdo.unused));
        tell_step(step, "end of blocks");
    } else {
        finish(step);
    }
}

bool can_transfer_step(const can_sdo_step *step)
{
    static const struct {
        can_transfer_phase phase;
        dec_can_sdo_kind kind;
        void (*take)(const can_sdo_step *step);
    } steps[] = {
        {CAN_TRANSFER_SEGMENTS, DEC_CAN_SDO_SEGMENT, take_segment},
        {CAN_TRANSFER_SEGMENTS, DEC_CAN_SDO_SEGMENT_TURN, take_segment},
        {CAN_TRANSFER_BLOCK, DEC_CAN_SDO_BLOCK_SEGMENT, take_block_segment},
        {CAN_TRANSFER_BLOCK, DEC_CAN_SDO_BLOCK_ACK, take_block_ack},
        {CAN_TRANSFER_BLOCK_START, DEC_CAN_SDO_BLOCK_START, take_block_start},
        {CAN_TRANSFER_BLOCK_END, DEC_CAN_SDO_BLOCK_END, take_block_end},
        {CAN_TRANSFER_BLOCK_END, DEC_CAN_SDO_BLOCK_END_ACK, take_block_end},
    };
    can_channel *channel = step->channel;
    can_transfer *transfer = &channel->transfer;
    const dec_can_sdo *sdo = &step->sdo;
    bool same_way = sdo->kind == DEC_CAN_SDO_BLOCK_SEGMENT || sdo->write == transfer->request.write;
    for (size_t i = 0; same_way && i < G_N_ELEMENTS(steps); i++) {
        if (steps[i].phase != transfer->phase || steps[i].kind != sdo->kind) {
            continue;
        }
        if (!step->from_client) {
            can_sdo_answered(channel, &transfer->request, &transfer->asked);
        }
        /* Within a block, the server speaks only after the segment that fills or ends it. */
        bool waits = step->from_client && (sdo->kind != DEC_CAN_SDO_BLOCK_SEGMENT || sdo->last);
        transfer->asked = waits ? channel->node->network->core->now : (dec_moment){0};
        steps[i].take(step);
        return true;
    }
    return false;
}
