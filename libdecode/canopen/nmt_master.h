/* The last NMT commands, which matter also to nodes that had not been heard when they were sent. */
#ifndef DEC_CANOPEN_NMT_MASTER_H
#define DEC_CANOPEN_NMT_MASTER_H

#include "canopen/node.h"
#include "wire/nmt.h"

typedef struct can_nmt_master can_nmt_master;

typedef enum { CAN_RESET_NONE, CAN_RESET_COMMUNICATION, CAN_RESET_NODE } can_reset;

typedef struct {
    dec_nmt_specifier specifier;
    dec_moment at;  /* frame 0 when there was none */
    bool is_repeat; /* a reset to the same nodes came just before */
} can_sent_command;

can_reset can_reset_of(dec_nmt_specifier specifier);

/* Free it with g_free(). */
can_nmt_master *can_nmt_master_new(void);
/* The current frame is this command. */
can_sent_command can_nmt_master_note(can_network *network, const dec_nmt_command *command);
/* The last one that was meant for the node, alone or with all others. */
const can_sent_command *can_nmt_master_last(const can_node *node);
/* Its moment if that is a start. Otherwise frame 0. */
dec_moment can_nmt_standing_start(const can_node *node);
/* Whether that boot-up follows a reset that was sent only once. */
bool can_nmt_was_reset_once_before(const can_node *node, const dec_moment *boot);

#endif
