/* A CANopen node: whether it is there, and a handle on each of its services. */
#ifndef DEC_CANOPEN_NODE_H
#define DEC_CANOPEN_NODE_H

#include "canopen/network.h"
#include "device/model.h"
#include "diagnosis/findings.h"

/* How sure it is that there is a node with this id. */
typedef enum {
    CAN_NODE_UNHEARD,  /* a file describes it, or the master sends to it; reports leave it out */
    CAN_NODE_PRESUMED, /* one of its PDO or EMCY identifiers is in use, perhaps by another node */
    CAN_NODE_PROVEN    /* it has sent an SDO reply, a boot-up, a heartbeat or a guard reply */
} can_presence;

struct can_node {
    can_network *network;
    dec_model *model;
    uint8_t id;
    can_presence presence;
    int64_t last_sent_ns; /* of any frame */
    uint64_t heard_frame; /* the last one that proved it */

    struct can_nmt *nmt;
    struct can_boot *boot;
    struct can_late_boot *late_boot;
    struct can_start *start;
    struct can_duplicate *duplicate;
    struct can_heartbeat *heartbeat;
    struct can_guarding *guarding;
    struct can_sdo_server *sdo;
    struct can_pdos *pdos;
    struct can_ignored_rpdos *ignored_rpdos;
    struct can_disabled_pdos *disabled_pdos;
    struct can_unmapped *unmapped;
    struct can_settings *settings;
};

/* Makes the node, unheard, when there is none. NULL past the limit on devices. */
can_node *can_node_get(can_network *network, uint8_t id);
/* Makes the nodes that the setup describes, so that their identifiers are known from the start.
 * Returns whether there are any. */
bool can_nodes_prepare(can_network *network);
void can_node_free(can_node *node);

/* Whether reports list it. `node` may be NULL, here and in the next. */
static inline bool can_node_is_listed(const can_node *node)
{
    return node != NULL && node->presence != CAN_NODE_UNHEARD;
}

static inline bool can_node_is_proven(const can_node *node)
{
    return node != NULL && node->presence == CAN_NODE_PROVEN;
}

/* The current frame is on one of the node's PDO or EMCY identifiers. */
void can_node_presume(can_node *node);
/* The frames from which it was presumed have turned out to be another node's. */
void can_node_dismiss(can_node *node);
/* Its frames were not CANopen. Takes back all that was concluded from them. */
void can_node_disown(can_node *node);
/* The node has sent the current frame, on an identifier that is certainly its own. */
void can_node_heard(can_node *node);

/* 0 when it is not known. */
uint64_t can_node_value(const can_node *node, uint16_t index, uint8_t subindex);
bool can_node_has_enabled_axis(const can_node *node);
/* A master that is a node itself has a heartbeat, but nobody sends it SDOs or PDOs. */
bool can_node_may_be_master(const can_node *node);
/* Its heartbeat or guard reply is lost, and it sends nothing else either. */
bool can_node_is_silent(const can_node *node);
/* The source of a value as far as a verdict may rest on it. An EDS, unlike a DCF or a learned
 * capture, holds defaults that the master may have changed before the capture began. */
dec_source can_node_certainty(const can_node *node, dec_source source);

#endif
