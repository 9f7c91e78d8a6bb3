/* The steps of one segmented or block transfer, from the server's first reply to the whole value.
 */
#ifndef DEC_CANOPEN_SDO_TRANSFER_H
#define DEC_CANOPEN_SDO_TRANSFER_H

#include "wire/can_sdo.h"

typedef struct can_transfer can_transfer;

/* `announced` is the size of the value, or -1. */
can_transfer *can_transfer_new(bool write, bool block, int64_t announced);
void can_transfer_free(can_transfer *transfer);

/* Whether the next frame from that side is a segment of a block, and so has no command byte. */
bool can_transfer_is_in_block(const can_transfer *transfer, bool from_client);
/* Whether the step fits the transfer in its present phase. Only then may it be taken. */
bool can_transfer_expects(const can_transfer *transfer, const dec_can_sdo *step);
/* Whether the step has the toggle bit of a second segment, though there has been no first. */
bool can_transfer_skips_a_segment(const can_transfer *transfer, const dec_can_sdo *step);
void can_transfer_take(can_transfer *transfer, const dec_can_sdo *step, bool from_client);

bool can_transfer_is_done(const can_transfer *transfer);
/* Empty when the capture lacks a segment. */
dec_cursor can_transfer_value(const can_transfer *transfer);
/* The step that was last taken, in words: "segment 3, 7 bytes". Free it with g_free(). */
char *can_transfer_words(const can_transfer *transfer, const dec_can_sdo *step);

#endif
