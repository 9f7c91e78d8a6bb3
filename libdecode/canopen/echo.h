/* Linux shows a frame that the capturing interface sent twice: as it goes out, and again when it is
 * looped back to the host's other sockets. */
#ifndef DEC_CANOPEN_ECHO_H
#define DEC_CANOPEN_ECHO_H

#include "canopen/network.h"

typedef struct can_echoes can_echoes;

/* Free it with g_free(). */
can_echoes *can_echoes_new(const dec_core *core);
/* Whether the frame is the second copy of one that was sent. `flags` are its DEC_FRAME_ flags.
 * On Linux's `cooked` link, the looped-back copy may come first. */
bool can_is_echo(can_echoes *echoes, const dec_can_frame *frame, uint32_t flags, bool cooked);

#endif
