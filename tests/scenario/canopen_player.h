/* What the files of the CANopen scenario builder share. */
#ifndef TESTS_SCENARIO_CANOPEN_PLAYER_H
#define TESTS_SCENARIO_CANOPEN_PLAYER_H

#include "canopen/cob_ids.h"
#include "dictionary/indexes.h"
#include "scenario/canopen.h"

/* When something that a node supervises was last seen; 0 while it is not supervised. */
typedef int64_t seen_ns;

typedef struct {
    canopen_node view;
    uint8_t id;
    unsigned pdo_count[2]; /* by direction: one past the highest number */
    GHashTable *outputs;   /* the master's values for it, by object key */
    bool toggle;
    int64_t next_heartbeat_ns;
    seen_ns master_heartbeat;
    seen_ns guard_request;
    seen_ns rpdos[SIM_PDOS];
    struct {
        uint64_t data;
        int64_t at_ns;
    } sent[SIM_PDOS];
} sim_node;

typedef struct {
    canopen_master master;
    GPtrArray *nodes;
    bool started; /* the master has begun its cycle */
    int64_t next_cycle_ns;
    int64_t next_heartbeat_ns;
    int64_t next_guard_ns;
} canopen_player;

/* NULL when there is none. */
sim_node *find_node(const scenario *bus, uint8_t id);
/* Sends whatever cyclic frames are due. */
void play_due_frames(scenario *bus);
/* Lets the device act on a value that it was sent. */
void step_node(scenario *bus, sim_node *node);

static inline uint16_t communication_object(dec_direction direction, unsigned number)
{
    return (uint16_t)(number + (direction == DEC_OUTPUT ? DEC_OBJ_RPDO_COMMUNICATION
                                                        : DEC_OBJ_TPDO_COMMUNICATION));
}

static inline uint16_t mapping_object(dec_direction direction, unsigned number)
{
    return (uint16_t)(communication_object(direction, number) + DEC_PDOS_PER_DIRECTION);
}

#endif
