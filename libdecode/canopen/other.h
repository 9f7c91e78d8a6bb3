/* Frames that no CANopen service takes. */
#ifndef DEC_CANOPEN_OTHER_H
#define DEC_CANOPEN_OTHER_H

#include "canopen/network.h"

typedef struct can_other can_other;

/* Free it with g_free(). */
can_other *can_other_new(void);
void can_other_frame(can_network *network, const dec_can_frame *frame);
/* Writes the network's fact "other_frames". */
void can_other_refresh(const can_network *network);
/* Reports a log that seems to have lost its identifiers. */
void can_other_finish(const can_network *network);

#endif
