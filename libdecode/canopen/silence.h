/* A time in which a monitored frame stayed away, and the words for it. */
#ifndef DEC_CANOPEN_SILENCE_H
#define DEC_CANOPEN_SILENCE_H

#include "canopen/node.h"
#include "diagnosis/gap.h"

/* What the master did while the monitored frame stayed away. */
typedef enum {
    CAN_MASTER_WENT_ON,
    CAN_MASTER_WAS_IDLE, /* it had sent nothing for a while before, either */
    CAN_MASTER_STOPPED   /* its frames stopped together with this one */
} can_master_activity;

/* A gap, and how things stood when it opened. */
typedef struct {
    dec_gap gap;
    int64_t period_ns; /* 0 when it was not known */
    can_master_activity master;
    bool bus_silent;
    bool node_silent;
    dec_moment reset;        /* the command after which the sender has not booted; else frame 0 */
    const can_node *witness; /* whose EMCY confirmed it, or NULL */
    int64_t witness_after_ns;
} can_silence;

/* Words the gap as "No `what` for 3.1 s; `limit` 600 ms. `more`", and adds who confirmed it.
 * `limit` is left out when the limit is assumed. */
void can_silence_say(const can_silence *silence, const char *what, const char *limit,
                     const char *more);
/* For a frame that a node sends: if a reset or a full bus explains the silence, this returns a
 * sentence that says so and sets the hint. Otherwise NULL. */
const char *can_silence_explain(const can_silence *silence, const can_network *network);
/* A sentence on what else fell silent, for a frame that the master sends. */
const char *can_silence_master_words(const can_silence *silence);

#endif
