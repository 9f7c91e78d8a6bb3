/* A node's PDOs, as their communication parameters (0x1400 and 0x1800 up) set them up. */
#ifndef DEC_CANOPEN_PDO_H
#define DEC_CANOPEN_PDO_H

#include "canopen/node.h"

typedef struct can_pdos can_pdos;

/* Any file may read it. Only pdo.c writes it, but for `next`, which pdo_claims.c sets. */
struct can_pdo {
    can_pdo *next; /* on the same identifier */
    can_node *node;
    dec_direction direction;
    struct can_pdo_frames *frames;
    struct can_tpdo_sync *sync;
    struct can_mapping *mapping;
    struct can_length *length;

    uint16_t number; /* from 0 */
    char label[sizeof "RPDO65536"];
    int32_t cob_id;        /* or DEC_UNKNOWN */
    dec_source cob_source; /* DEC_SOURCE_UNKNOWN when it is the predefined one */
    bool enabled;
    int32_t transmission; /* the transmission type, or DEC_UNKNOWN */
    dec_source transmission_source;
};

can_pdos *can_pdos_new(void);
void can_pdos_free(can_pdos *pdos);
/* Takes in a change to object `index`, or to any when it is 0. */
void can_pdos_read(can_node *node, uint16_t index);
/* To be called when the node may have turned out to be a drive. */
void can_pdos_check_profile(can_node *node);
/* Whether an SDO has shown that it is one. */
bool can_pdos_belong_to_drive(const can_node *node);

/* Makes the PDO when there is none. NULL past the limit on PDOs. */
can_pdo *can_pdo_get(can_node *node, dec_direction direction, uint16_t number);
/* RPDOs, then TPDOs, by number; NULL past the last. */
can_pdo *can_pdo_at(const can_node *node, size_t place);
uint16_t can_pdo_communication_index(const can_pdo *pdo);
uint16_t can_pdo_mapping_index(const can_pdo *pdo);

/* Whether the wire has shown it to be disabled. A description that says so may be out of date. */
static inline bool can_pdo_is_off(const can_pdo *pdo)
{
    return !pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE;
}

static inline bool can_pdo_is_synchronous(const can_pdo *pdo)
{
    return pdo->transmission != DEC_UNKNOWN && pdo->transmission <= CAN_LAST_SYNCHRONOUS_TYPE;
}

/* Whether the wire has shown that, and not only a file. */
static inline bool can_pdo_was_made_synchronous(const can_pdo *pdo)
{
    return pdo->transmission_source == DEC_SOURCE_WIRE && can_pdo_is_synchronous(pdo);
}

#endif
