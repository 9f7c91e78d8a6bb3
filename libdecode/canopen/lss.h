/* Layer setting services (CiA 305): they tell a node's identity, and make it boot under a new id.
 */
#ifndef DEC_CANOPEN_LSS_H
#define DEC_CANOPEN_LSS_H

#include "canopen/network.h"

typedef struct can_lss can_lss;

/* Free it with g_free(). */
can_lss *can_lss_new(void);
/* False for a frame that is no LSS message. */
bool can_lss_frame(can_network *network, const dec_can_frame *frame);

#endif
