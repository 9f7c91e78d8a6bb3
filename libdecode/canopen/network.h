/* One CAN channel and its nodes: the state that the files of this folder share. */
#ifndef DEC_CANOPEN_NETWORK_H
#define DEC_CANOPEN_NETWORK_H

#include "canopen/cob_ids.h"
#include "canopen/watch.h"
#include "device/plan.h"
#include "device/track.h"
#include "wire/can_error.h"
#include "wire/lss.h"
#include "wire/nmt.h"

enum {
    CAN_SDO_CHANNELS = 8, /* of one node: 0x1200 and up */
    CAN_MAX_PDOS = 16384  /* of all networks */
};

/* Keeps sums and small multiples of periods from overflowing, whatever the timestamps. */
#define CAN_LONGEST_PERIOD_NS (86400 * DEC_NS_PER_S)

typedef struct can_pdo can_pdo;
typedef struct can_channel can_channel;

/* ---- route.c: what an identifier means ---- */

typedef enum {
    CAN_ROUTE_STALE, /* to be worked out at its next frame */
    CAN_ROUTE_OTHER,
    CAN_ROUTE_NMT,
    CAN_ROUTE_SYNC,
    CAN_ROUTE_TIME,
    CAN_ROUTE_LSS,
    CAN_ROUTE_EMCY,
    CAN_ROUTE_STATE,
    CAN_ROUTE_SDO_REQUEST,
    CAN_ROUTE_SDO_REPLY,
    CAN_ROUTE_PDO
} can_route_kind;

typedef struct {
    can_route_kind kind;
    uint8_t node_id;
    uint8_t channel;
    can_pdo *pdos; /* the sender's first, then those of the nodes that receive it */
} can_route;

void can_route_frame(can_network *network, const dec_can_frame *frame);
/* To be called when the use of an identifier may have changed. DEC_UNKNOWN is allowed. */
void can_route_forget(can_network *network, int32_t cob_id);
/* The identifier in the value of a COB-ID object; DEC_UNKNOWN for one of 29 bits, and for those
 * that CiA 301 keeps for NMT and error control. */
int32_t can_cob_id(uint64_t value);

/* ---- node.c ---- */

typedef struct {
    can_watch requests;
    can_watch replies;
    uint32_t unanswered; /* requests since the last reply */
    uint32_t missed;     /* the most that went unanswered in the present gap */
    dec_moment asked;    /* the first of them */
    bool requests_seen;  /* some loggers leave out remote frames */
    bool answered;       /* since the last boot-up */
    bool toggles;        /* the toggle bit has been seen set */
    bool toggle;         /* of the last reply */
    bool life_time_off;
} can_guarding;

/* RPDOs that arrive while the node is not operational. */
typedef struct {
    uint64_t count;
    const can_pdo *pdo; /* of the first */
    dec_moment first;
    int64_t last_ns;
    dec_record *record;
    bool is_first_occurrence; /* of `record` */
} can_stray_pdos;

struct can_node {
    can_network *network;
    dec_model *model;
    uint8_t id;
    bool listed;
    bool proven; /* heard by more than a PDO of the predefined connection set */
    int64_t last_sent_ns;

    /* What the node does now, going by its reports, the commands to it and its PDOs. */
    dec_nmt_state state;
    dec_moment state_since;
    dec_moment reported;  /* its last heartbeat or guard reply */
    dec_nmt_state report; /* and the state in it */
    dec_moment commanded;
    dec_moment reset; /* what excuses the next boot-up; frame 0 when nothing does */
    bool reset_communication_only;
    bool just_booted; /* and has sent nothing since */
    bool has_run;
    bool written; /* by SDO, since its last boot-up */
    dec_record *boot_record;
    dec_track *states;
    dec_track *commands;

    can_watch heartbeat;
    const can_node *strictest_consumer;
    const can_node *waiting_consumer; /* the strictest one when the heartbeat was lost */
    bool back_by_boot;
    uint16_t consumes_ms[CAN_NODE_IDS]; /* 0x1016, by producer */
    dec_source consumes_source;
    can_guarding guarding;

    int32_t emcy_cob_id;
    int32_t sync_cob_id;
    int32_t time_cob_id;
    int32_t sdo_cob_ids[CAN_SDO_CHANNELS][2]; /* request and reply; channel 0 is fixed */
    can_channel *channels[CAN_SDO_CHANNELS];
    dec_meter *sdo_meter;

    GPtrArray *pdos; /* RPDOs, then TPDOs, by number */
    bool is_drive;
    const void *searched[DEC_KNOWLEDGE_LAYERS + 1]; /* the descriptions looked through for PDOs */
    can_stray_pdos stray;
    dec_record *unmapped;
    dec_record *length_record; /* the latest about an RPDO */
    bool changed;              /* since its settings were written */
    bool has_snapshot;         /* its settings are those of an earlier run */
};

/* Makes the node, unlisted, when there is none. NULL past the limit on devices. */
can_node *can_node_get(can_network *network, uint8_t id);
/* Makes the nodes that the setup describes, so that their identifiers are known from the start. */
void can_nodes_prepare(can_network *network);
void can_node_free(can_node *node);
void can_node_set_listed(can_node *node, bool listed);
/* The node has sent the current frame, on an identifier that is certainly its own. */
void can_node_heard(can_node *node);
/* The node is back at its stored configuration. */
void can_node_forget(can_node *node, bool communication_only);
/* 0 when it is not known. */
uint64_t can_node_value(const can_node *node, uint16_t index, uint8_t subindex);
bool can_node_has_enabled_axis(const can_node *node);
/* Its heartbeat or guard reply is lost, and it sends nothing else either. */
bool can_node_is_silent(const can_node *node);
/* The source of a value as far as a verdict may rest on it. An EDS, unlike a DCF or a learned
 * capture, holds defaults that the master may have changed before the capture began. */
dec_source can_node_certainty(const can_node *node, dec_source source);

/* ---- settings.c ---- */

/* Gives the model the node's process data. Returns the strongest source among the mappings. */
dec_source can_settings_list_pdos(can_node *node);
/* The node leaves operational: what it has now is its last working configuration. */
void can_settings_keep(can_node *node);
void can_settings_refresh(can_node *node);
void can_settings_finish(can_node *node);

/* ---- nmt.c, heartbeat.c, guarding.c ---- */

bool can_nmt_command(can_network *network, const dec_can_frame *frame);
/* A frame on 0x700 plus the node id. */
bool can_nmt_report(can_network *network, uint8_t node_id, const dec_can_frame *frame);
/* Applies the last command that was sent before the node was first heard. */
void can_nmt_catch_up(can_node *node);
void can_nmt_sent_pdo(can_node *node);
/* Whether another heartbeat or guard reply is to be expected. */
bool can_nmt_reports_regularly(const can_node *node);
/* The node was told to reset, by NMT or otherwise. */
void can_nmt_expect_boot(can_node *node, bool communication_only);
/* "pre-operational" */
const char *can_nmt_state_words(dec_nmt_state state);

void can_heartbeat_init(can_node *node);
void can_heartbeat_read_producer(can_node *node);
void can_heartbeat_read_consumer(can_node *node);
void can_heartbeat_seen(can_node *node, dec_nmt_state state);
void can_heartbeat_boot(can_node *node);

void can_guarding_init(can_node *node);
void can_guarding_read(can_node *node);
void can_guarding_request(can_node *node);
/* Whether the report answers a guard request. If not, it is a heartbeat. */
bool can_guarding_take_reply(can_node *node, const dec_nmt_report *report);
void can_guarding_stop(can_node *node);

/* ---- sync.c, emergency.c, services.c ---- */

void can_sync_init(can_network *network);
bool can_sync_frame(can_network *network, const dec_can_frame *frame);
/* 0x1005 or 0x1006 of some node has changed. */
void can_sync_read(can_node *node);
/* A synchronous RPDO has arrived, and there has been no SYNC yet. */
void can_sync_await_first(can_network *network);

bool can_emergency_frame(can_network *network, uint8_t node_id, const dec_can_frame *frame);

bool can_time_frame(can_network *network, const dec_can_frame *frame);
bool can_lss_frame(can_network *network, const dec_can_frame *frame);
void can_error_frame(can_network *network, const dec_can_frame *frame);
void can_other_frame(can_network *network, const dec_can_frame *frame);
/* Sends the text and details that the caller has written. `node_id` may be DEC_UNKNOWN. */
void can_emit(const can_network *network, dec_message_kind kind, int32_t node_id,
              dec_direction direction, const dec_can_frame *frame);

/* ---- the network ---- */

typedef struct {
    dec_nmt_specifier specifier;
    dec_moment at;
} can_last_command;

/* Requests to nodes that have never been heard. */
typedef struct {
    dec_record *record;
    bool asked[CAN_NODE_IDS];
} can_absentees;

struct can_network {
    dec_core *core;
    dec_net *net;
    size_t *pdo_count; /* of all networks */
    int64_t tick_ns;   /* the resolution of the log's timestamps, or 0 when it is fine */
    int64_t last_frame_ns;
    int64_t last_master_ns;
    uint64_t sdo_requests;
    uint64_t sdo_replies;

    can_watch sync;
    uint64_t sync_count;
    uint32_t sync_users; /* as things stood when SYNC stopped */

    can_node *nodes[CAN_NODE_IDS];
    can_last_command last_commands[CAN_NODE_IDS];
    can_absentees probed;
    can_absentees addressed;
    uint32_t lss_identity[DEC_LSS_IDENTITY_PARTS];
    unsigned lss_parts_known; /* a bit each */
    uint64_t unreadable_nmt;
    dec_moment first_unreadable_nmt;

    can_route routes[DEC_CAN_STANDARD_IDS];
};

static inline int64_t can_later(int64_t clock_ns, int64_t duration_ns)
{
    return clock_ns > INT64_MAX - duration_ns ? INT64_MAX : clock_ns + duration_ns;
}

static inline bool can_is_within_ms(const dec_core *core, const dec_moment *since, int64_t ms)
{
    return since->frame != 0 && dec_core_since(core, since) <= ms * DEC_NS_PER_MS;
}

/* The current frame is one that only a master sends. */
static inline void can_master_heard(can_network *network)
{
    network->last_master_ns = network->core->now.clock_ns;
}

/* A log taken on the master's own interface may hold only what that interface received. */
static inline bool can_lacks_master(const can_network *network)
{
    enum { TELLING_REPLIES = 4 };
    return network->sdo_requests == 0 && network->sdo_replies >= TELLING_REPLIES;
}

/* A remote frame, or what is left of one in a log that drops the flag. */
static inline bool can_is_request(const dec_can_frame *frame)
{
    return frame->size == 0;
}

#endif
