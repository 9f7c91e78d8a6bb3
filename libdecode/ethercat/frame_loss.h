/* The findings about frames that do not come back. */
#ifndef DEC_ETHERCAT_FRAME_LOSS_H
#define DEC_ETHERCAT_FRAME_LOSS_H

#include "ethercat/types.h"

typedef struct ecat_frame_loss ecat_frame_loss;

/* Free it with g_free(). */
ecat_frame_loss *ecat_frame_loss_new(void);
/* The frame that went out at `sent` will not come back. `first` is its first datagram. */
void ecat_frame_lost(ecat_segment *segment, const dec_moment *sent, const dec_datagram *first);
uint64_t ecat_frames_lost(const ecat_segment *segment);
/* The latest ecat.frame_lost, or NULL. */
const dec_record *ecat_frame_loss_finding(const ecat_segment *segment);

#endif
