/* One CAN channel. It holds what every service needs to know of the bus as a whole. Each service
 * keeps its own state in its own file, and the others ask it through its header. */
#ifndef DEC_CANOPEN_NETWORK_H
#define DEC_CANOPEN_NETWORK_H

#include "base/core.h"
#include "canopen/cob_ids.h"
#include "wire/can.h"

typedef struct can_node can_node;
typedef struct can_pdo can_pdo;

/* Keeps sums and small multiples of periods from overflowing, whatever the timestamps. */
#define CAN_LONGEST_PERIOD_NS (86400 * DEC_NS_PER_S)

typedef enum {
    CAN_PROTOCOL_UNDECIDED, /* and read as CANopen meanwhile */
    CAN_PROTOCOL_CANOPEN,
    CAN_PROTOCOL_FOREIGN
} can_protocol;

typedef struct {
    dec_core *core;
    dec_net *net;
    size_t *pdo_count; /* of all networks, which share one limit */
    int64_t tick_ns;   /* the resolution of the log's timestamps, or 0 when it is fine */
    int64_t last_frame_ns;
    int64_t last_master_ns; /* of the last frame that only a master sends */
    uint64_t sync_count;    /* which is the number of the present cycle */

    /* Each of these is set by one file, and sends every frame or RPDO on a detour to it. */
    can_protocol protocol; /* protocol.c, unless it is CANopen */
    bool measures_load;    /* load.c */
    bool sync_is_doubled;  /* masters.c */

    struct can_census *census;
    struct can_load *load;
    struct can_router *router;
    struct can_nmt_master *nmt_master;
    struct can_sync *sync;
    struct can_sdo_clients *sdo_clients;
    struct can_absentees *absentees;
    struct can_sdo_cycle *sdo_cycle;
    struct can_masters *masters;
    struct can_clashes *clashes;
    struct can_lss *lss;
    struct can_other *other;
    can_node *nodes[CAN_NODE_IDS]; /* by node id; NULL until something names it */
} can_network;

can_network *can_network_new(dec_core *core, dec_net *net, size_t *pdo_count);
void can_network_free(can_network *network);
/* Measures what is still to be measured of the bus as a whole, and routes the frame. */
void can_network_take(can_network *network, const dec_can_frame *frame);
/* The traffic has turned out not to be CANopen: takes back its nodes and their findings. */
void can_network_disown(can_network *network);
/* See dec_canopen_refresh() and dec_canopen_finish(). */
void can_network_refresh(can_network *network);
void can_network_finish(can_network *network);

/* Sends the text and details that the caller has written. `node_id` may be DEC_UNKNOWN. */
void can_emit(const can_network *network, dec_message_kind kind, int32_t node_id,
              dec_direction direction, const dec_can_frame *frame);

/* Whether can_network_take() would do no more than route. */
static inline bool can_network_is_settled(const can_network *network)
{
    return network->tick_ns == 0 && !network->measures_load &&
           network->protocol == CAN_PROTOCOL_CANOPEN;
}

/* The current frame is one that only a master sends. */
static inline void can_master_heard(can_network *network)
{
    network->last_master_ns = network->core->now.clock_ns;
}

/* A frame that was queued before a command can follow it on the bus. A guess, with room for a node
 * that reads its commands in a slow task. */
enum { CAN_IN_FLIGHT_MS = 100 };

static inline int64_t can_later(int64_t clock_ns, int64_t duration_ns)
{
    return clock_ns > INT64_MAX - duration_ns ? INT64_MAX : clock_ns + duration_ns;
}

/* False for a moment that never was. In a log without timestamps, every other one is within. */
static inline bool can_is_within_ms(const dec_core *core, const dec_moment *since, int64_t ms)
{
    return since->frame != 0 && dec_core_since(core, since) <= ms * DEC_NS_PER_MS;
}

/* Signs of a fault that are counted until there are enough. Starts zeroed. */
typedef struct {
    unsigned count;
    dec_moment first;
} can_tally;

/* Adds `count` of them, of which the first was at that moment. Returns the total. */
static inline unsigned can_tally_add(can_tally *tally, const dec_moment *at, unsigned count)
{
    if (tally->count == 0) {
        tally->first = *at;
    }
    tally->count = MIN(tally->count + count, UINT16_MAX);
    return tally->count;
}

/* A remote frame, or what is left of one in a log that drops the flag. */
static inline bool can_is_request(const dec_can_frame *frame)
{
    return frame->size == 0;
}

#endif
