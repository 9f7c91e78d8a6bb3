/* The findings about frames that do not come back. */
#ifndef DEC_ETHERCAT_FRAME_LOSS_H
#define DEC_ETHERCAT_FRAME_LOSS_H

#include "ethercat/types.h"

typedef struct ecat_frame_loss ecat_frame_loss;

/* Free it with g_free(). */
ecat_frame_loss *ecat_frame_loss_new(void);
/* The frame that went out at `sent` has been given up. */
void ecat_frame_lost(ecat_segment *segment, const dec_moment *sent, const dec_datagrams *frame);
/* If this returned frame is one of those, takes the loss back and tells when it was sent. */
bool ecat_frame_turned_up(ecat_segment *segment, const dec_datagrams *frame, dec_moment *sent);
/* A new outgoing frame, whose reply must not be taken for that of a lost one like it. Returns
 * whether any lost frame may still turn up. */
bool ecat_frame_loss_note_sent(ecat_segment *segment, const dec_datagrams *frame);
uint64_t ecat_frames_lost(const ecat_segment *segment);
/* The latest ecat.frame_lost, or NULL. */
const dec_record *ecat_frame_loss_finding(const ecat_segment *segment);

#endif
