/* The frames of PDOs: when they come, and can.rpdo_timeout. pdo_mapping.c reads what is in them. */
#ifndef DEC_CANOPEN_PDO_FRAMES_H
#define DEC_CANOPEN_PDO_FRAMES_H

#include "canopen/monitor.h"
#include "canopen/pdo.h"

typedef struct can_pdo_frames can_pdo_frames;

can_pdo_frames *can_pdo_frames_new(can_pdo *pdo);
void can_pdo_frames_free(can_pdo_frames *frames);

/* Gives the frame to each PDO in the list. */
void can_pdos_frame(can_pdo *first, const dec_can_frame *frame);
/* A frame on the identifier that the PDO had before its node restarted. */
bool can_pdo_former_frame(const can_pdo *pdo, const dec_can_frame *frame);
/* To be called when the node's NMT state has changed. */
void can_pdos_follow_state(const can_node *node);
/* No more frames are expected of the node's PDOs, until the next one. */
void can_pdos_stop(const can_node *node);
/* The frames seen so far no longer count as this PDO's. */
void can_pdo_disown_frames(can_pdo *pdo);

/* Whether a frame has come since it got its present identifier. */
bool can_pdo_was_seen(const can_pdo *pdo);
can_monitor *can_pdo_monitor(const can_pdo *pdo);
/* Whether one of the node's PDOs was in use, and stands still for want of SYNC. */
bool can_pdos_wait_for_sync(const can_node *node);

#endif
