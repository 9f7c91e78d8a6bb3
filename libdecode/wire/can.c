#include "wire/can.h"

enum {
    SYNC_ID = 0x080,
    BASE_ID_BITS = 11,
    EXTENSION_BITS = 18,
    LENGTH_BITS = 4,
    CRC_BITS = 15,
    CRC_POLYNOMIAL = 0x4599,
    STUFF_AFTER_BITS = 5,
    TRAILER_BITS = 13, /* delimiters, acknowledgement, end of frame and intermission */
    ERROR_FRAME_BITS = 17
};

void dec_can_learn_order(dec_can_order *order, dec_cursor record, bool cooked)
{
    uint32_t big = dec_read_be32(&record);
    bool big_fits = big < DEC_CAN_STANDARD_IDS;
    bool little_fits = GUINT32_SWAP_LE_BE(big) < DEC_CAN_STANDARD_IDS;
    bool big_is_flagged = (big & (DEC_CAN_EXTENDED | DEC_CAN_ERROR)) != 0;
    bool little_is_flagged = (GUINT32_SWAP_LE_BE(big) & (DEC_CAN_EXTENDED | DEC_CAN_ERROR)) != 0;

    /* A 29-bit identifier in the usual order may be an 11-bit one in the other, and proves nothing.
     * SYNC is the exception, being far more likely than the 29-bit identifier 0. */
    bool makes_sense_as_usual = cooked ? little_is_flagged && big != SYNC_ID : big_is_flagged;
    bool fits_as_usual = cooked ? little_fits : big_fits;
    order->settled = big_fits != little_fits && (fits_as_usual || !makes_sense_as_usual);
    order->little_endian = order->settled ? little_fits : cooked;
}

size_t dec_can_fd_size(size_t size)
{
    static const size_t sizes[] = {12, 16, 20, 24, 32, 48, DEC_CAN_FD_SIZE};
    for (size_t i = 0; size > DEC_CAN_CLASSIC_SIZE && i < G_N_ELEMENTS(sizes); i++) {
        if (size <= sizes[i]) {
            return sizes[i];
        }
    }
    return size;
}

typedef struct {
    uint32_t bits;
    uint32_t crc;
    uint32_t level;
    uint32_t run;
} transmitter;

static void transmit(transmitter *line, uint32_t value, unsigned width)
{
    while (width-- > 0) {
        uint32_t bit = value >> width & 1;
        uint32_t feedback = (line->crc >> (CRC_BITS - 1) ^ bit) & 1;
        line->crc = line->crc << 1 ^ feedback * CRC_POLYNOMIAL;
        line->run = bit == line->level ? line->run + 1 : 1;
        line->level = bit;
        line->bits++;
        if (line->run == STUFF_AFTER_BITS) {
            line->level ^= 1;
            line->run = 1;
            line->bits++;
        }
    }
}

uint32_t dec_can_bit_times(const dec_can_frame *frame)
{
    if ((frame->kind & DEC_CAN_ERROR) != 0) {
        return ERROR_FRAME_BITS;
    }
    transmitter line = {0};
    transmit(&line, 0, 1); /* start of frame */
    if ((frame->kind & DEC_CAN_EXTENDED) != 0) {
        transmit(&line, frame->id >> EXTENSION_BITS, BASE_ID_BITS);
        transmit(&line, 3, 2); /* SRR and IDE */
        transmit(&line, frame->id, EXTENSION_BITS);
    } else {
        transmit(&line, frame->id, BASE_ID_BITS);
    }
    transmit(&line, (frame->kind & DEC_CAN_REMOTE) != 0, 1);
    transmit(&line, 0, 2); /* IDE or r1, and r0 */
    transmit(&line, (uint32_t)frame->size, LENGTH_BITS);
    for (size_t i = 0; i < frame->size; i++) {
        transmit(&line, frame->data[i], 8);
    }
    transmit(&line, line.crc, CRC_BITS);
    return line.bits + TRAILER_BITS;
}
