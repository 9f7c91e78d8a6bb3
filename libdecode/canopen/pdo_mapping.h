/* What is in a PDO: its mapping, and the plan that reads its frames. */
#ifndef DEC_CANOPEN_PDO_MAPPING_H
#define DEC_CANOPEN_PDO_MAPPING_H

#include "canopen/pdo.h"

typedef struct can_mapping can_mapping;

can_mapping *can_mapping_new(void);
void can_mapping_free(can_mapping *mapping);

/* Hands the frame's objects to the device model. False when no mapping fits it. */
bool can_mapping_decode(can_pdo *pdo, const dec_can_frame *frame);
/* Counts a frame that is not even tried as not decoded. */
void can_mapping_pass_over(can_pdo *pdo, const dec_can_frame *frame);
/* The mapping may have changed, and is worked out again at the next frame. */
void can_mapping_invalidate(can_pdo *pdo);
/* Brings the entries and their source up to date without waiting for a frame. */
void can_mapping_read(can_pdo *pdo);

/* For a change of guesses: the first drops an inferred or assumed mapping, and the second works it
 * out again without waiting for a frame. */
void can_mapping_drop_guess(can_pdo *pdo);
void can_mapping_guess_again(can_pdo *pdo);

/* Of dec_entry, padding included. */
const GArray *can_mapping_entries(const can_pdo *pdo);
dec_source can_mapping_source(const can_pdo *pdo);
/* In bytes, at the last frame. 0 when it has no plan. */
size_t can_mapping_size(const can_pdo *pdo);
/* The length of its frames, if they go on past its last object; else 0. */
size_t can_mapping_padded_size(const can_pdo *pdo);
/* Whether the entries are CiA 402's defaults, for want of anything better. */
bool can_mapping_is_assumed(const can_pdo *pdo);
/* Whether its frames are being decoded, and hold that object. */
bool can_mapping_carries(const can_pdo *pdo, uint16_t index);

#endif
