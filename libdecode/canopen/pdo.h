/* PDOs: pdo_setup.c follows their objects and compiles their mappings, pdo.c reads their frames. */
#ifndef DEC_CANOPEN_PDO_H
#define DEC_CANOPEN_PDO_H

#include "canopen/network.h"

struct can_pdo {
    can_pdo *next; /* on the same identifier */
    can_node *node;
    dec_direction direction;
    bool seen;     /* on this identifier */
    bool compiled; /* the plan, or the lack of one, is up to date */
    dec_plan *plan;
    size_t size; /* of the mapping */
    uint64_t sync_count;
    uint32_t syncs_followed; /* in a row, by exactly one frame each */
    can_watch watch;

    uint16_t number; /* from 0 */
    char label[sizeof "RPDO65536"];
    int32_t cob_id;        /* or DEC_UNKNOWN */
    dec_source cob_source; /* DEC_SOURCE_UNKNOWN when it is the predefined one */
    bool enabled;
    bool noted_disabled;
    int32_t transmission; /* or DEC_UNKNOWN */
    dec_source transmission_source;

    GArray *entries; /* of dec_entry */
    dec_source mapping_source;
    bool eds_refuted;        /* a frame did not have the length of the EDS's mapping */
    bool assumed;            /* the entries are CiA 402's defaults */
    bool undecided;          /* they may be; the next change of its first word will tell */
    bool refuted;            /* they were, until that word made no sense */
    uint16_t first_word;     /* of the last frame, while assumed */
    int32_t unmapped_cob_id; /* of a frame that could not be decoded, or 0 */
    size_t wrong_size;       /* that `length_record` is about */
    dec_record *length_record;
};

/* Makes the PDO when there is none. NULL past CAN_MAX_PDOS. */
can_pdo *can_pdo_get(can_node *node, dec_direction direction, uint16_t number);
void can_pdo_free(void *data);
/* Takes in a change to object `index`, or to any when it is 0. */
void can_pdos_read(can_node *node, uint16_t index);
/* To be called when the node may have turned out to be a drive. */
void can_pdos_check_profile(can_node *node);
/* Brings `entries` up to date with the mapping objects. */
void can_pdo_read_mapping(can_pdo *pdo);
/* Makes the plan. `frame` is the first under this configuration. */
void can_pdo_compile(can_pdo *pdo, const dec_can_frame *frame);
/* The frames of a PDO do not fit its mapping. When that is an EDS's, which the master has then
 * changed, this drops it and returns true. */
bool can_pdo_drop_eds_mapping(can_pdo *pdo, const dec_can_frame *frame);
/* pdo_default.c: gives the PDO CiA 402's default mapping, if `frame` makes that a fair guess. */
void can_pdo_assume_default(can_pdo *pdo, const dec_can_frame *frame);
/* For each frame of a PDO that is assumed or undecided. Clears `compiled` to think again. */
void can_pdo_review_default(can_pdo *pdo, const dec_can_frame *frame);
uint16_t can_pdo_communication_index(const can_pdo *pdo);
uint16_t can_pdo_mapping_index(const can_pdo *pdo);

/* Only the wire is believed in this: a description may be out of date. */
static inline bool can_pdo_is_off(const can_pdo *pdo)
{
    return !pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE;
}

extern const can_watch_kind can_rpdo_timeouts;

bool can_pdos_frame(can_pdo *first, const dec_can_frame *frame);
/* To be called when node->state has changed. */
void can_pdos_follow_state(can_node *node);
/* To be called when the node has reported its state. */
void can_pdos_judge_strays(can_node *node);
/* No more frames are expected until the next one. */
void can_pdos_stop(can_node *node);
void can_pdos_refresh(can_node *node);
bool can_pdo_is_synchronous(const can_pdo *pdo);
/* Whether it was in use, and stands still for want of SYNC. */
bool can_pdo_waits_for_sync(const can_pdo *pdo);

#endif
