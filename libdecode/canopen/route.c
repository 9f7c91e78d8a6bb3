/* A table with an entry for each 11-bit identifier makes routing one look-up. An entry is worked
 * out at the first frame that needs it, and again after a change to an object that names its
 * identifier.
 *
 * An identifier goes to the first of these that claims it:
 * 1. a SYNC, TIME, EMCY or SDO object of a node that was configured with it;
 * 2. SYNC, or a service of a proven node, in the predefined connection set;
 * 3. the PDOs that pdo_claims.c finds for it, since they may use an absent node's identifiers;
 * 4. the predefined connection set.
 * Where the last two rest only on the predefined connection set and on a node that is not proven,
 * an identifier that a node had before it restarted comes first. */
#include "canopen/route.h"

#include "canopen/bus_error.h"
#include "canopen/emergency.h"
#include "canopen/lss.h"
#include "canopen/nmt_frames.h"
#include "canopen/other.h"
#include "canopen/pdo_claims.h"
#include "canopen/pdo_frames.h"
#include "canopen/sdo.h"
#include "canopen/sync.h"
#include "canopen/time_stamp.h"

typedef enum {
    ROUTE_STALE, /* to be worked out at its next frame */
    ROUTE_OTHER,
    ROUTE_NMT,
    ROUTE_SYNC,
    ROUTE_TIME,
    ROUTE_LSS,
    ROUTE_EMCY,
    ROUTE_ERROR_CONTROL,
    ROUTE_SDO_REQUEST,
    ROUTE_SDO_REPLY,
    ROUTE_PDO,
    ROUTE_FORMER_PDO
} route_kind;

typedef struct {
    route_kind kind;
    uint8_t node_id;
    uint8_t sdo_channel;
    can_pdo *pdos; /* the first of a list */
} route;

/* An object that gives a service its identifier. */
typedef struct {
    uint16_t index;
    uint8_t subindex;
    route_kind kind;
} cob_id_object;

/* SYNC, TIME and EMCY, then a request and a reply for each SDO server but the first. */
enum { PLAIN_OBJECTS = 3, COB_ID_OBJECTS = PLAIN_OBJECTS + 2 * (CAN_SDO_CHANNELS - 1) };

struct can_router {
    route routes[DEC_CAN_STANDARD_IDS];
    uint16_t configured[CAN_NODE_IDS][COB_ID_OBJECTS]; /* by node id; 0 where there is none */
    GHashTable *retired;                               /* of route, by identifier */
};

can_router *can_router_new(void)
{
    can_router *router = g_new0(can_router, 1);
    router->retired = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return router;
}

void can_router_free(can_router *router)
{
    g_hash_table_unref(router->retired);
    g_free(router);
}

int32_t can_cob_id(uint64_t value)
{
    int32_t id = (int32_t)(value & DEC_CAN_ID_MASK);
    bool is_standard = (value & CAN_COB_EXTENDED) == 0 && id < DEC_CAN_STANDARD_IDS;
    bool is_error_control = id > CAN_COB_STATE && id < CAN_COB_STATE + CAN_NODE_IDS;
    return is_standard && id != CAN_COB_NMT && !is_error_control ? id : DEC_UNKNOWN;
}

void can_route_forget(can_network *network, int32_t cob_id)
{
    if (cob_id != DEC_UNKNOWN) {
        network->router->routes[cob_id].kind = ROUTE_STALE;
    }
}

static cob_id_object object_at(size_t place)
{
    static const cob_id_object plain[PLAIN_OBJECTS] = {{DEC_OBJ_SYNC_COB_ID, 0, ROUTE_SYNC},
                                                       {DEC_OBJ_TIME_COB_ID, 0, ROUTE_TIME},
                                                       {DEC_OBJ_EMCY_COB_ID, 0, ROUTE_EMCY}};
    if (place < PLAIN_OBJECTS) {
        return plain[place];
    }
    uint16_t index = (uint16_t)(DEC_OBJ_SDO_SERVER + 1 + (place - PLAIN_OBJECTS) / 2);
    return (place - PLAIN_OBJECTS) % 2 == 0
               ? (cob_id_object){index, CAN_SUB_SDO_REQUEST, ROUTE_SDO_REQUEST}
               : (cob_id_object){index, CAN_SUB_SDO_REPLY, ROUTE_SDO_REPLY};
}

/* 0 when the object gives none. */
static uint16_t configured_cob_id(const can_node *node, cob_id_object object)
{
    uint64_t value = can_node_value(node, object.index, object.subindex);
    /* In 0x1005 and 0x1012 the top bit does not switch the service off. */
    bool disabled = (value & CAN_COB_DISABLED) != 0 && object.index >= DEC_OBJ_EMCY_COB_ID;
    int32_t cob_id = disabled ? DEC_UNKNOWN : can_cob_id(value);
    /* Description files often give 0x1014 as a plain 0x80, leaving the node id to the device. */
    return cob_id == DEC_UNKNOWN || cob_id == CAN_COB_SYNC ? 0 : (uint16_t)cob_id;
}

void can_route_read(can_node *node)
{
    uint16_t *configured = node->network->router->configured[node->id];
    for (size_t place = 0; place < COB_ID_OBJECTS; place++) {
        uint16_t cob_id = configured_cob_id(node, object_at(place));
        if (cob_id != configured[place]) {
            can_route_forget(node->network, configured[place]);
            can_route_forget(node->network, cob_id);
            configured[place] = cob_id;
        }
    }
}

static route configured_service(const can_router *router, int32_t cob_id)
{
    for (unsigned id = 1; cob_id != CAN_COB_NMT && id < CAN_NODE_IDS; id++) {
        for (size_t place = 0; place < COB_ID_OBJECTS; place++) {
            if (router->configured[id][place] != cob_id) {
                continue;
            }
            cob_id_object object = object_at(place);
            int channel = place < PLAIN_OBJECTS ? 0 : object.index - DEC_OBJ_SDO_SERVER;
            return (route){object.kind, (uint8_t)id, (uint8_t)channel, NULL};
        }
    }
    return (route){.kind = ROUTE_OTHER};
}

static void retire(can_router *router, int32_t cob_id, route former)
{
    g_hash_table_insert(router->retired, GINT_TO_POINTER(cob_id),
                        g_memdup2(&former, sizeof former));
}

void can_route_retire(const can_node *node)
{
    can_router *router = node->network->router;
    for (size_t place = 0; place < COB_ID_OBJECTS; place++) {
        int32_t cob_id = router->configured[node->id][place];
        if (cob_id != 0) {
            retire(router, cob_id, configured_service(router, cob_id));
        }
    }
    can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE) {
            retire(router, pdo->cob_id, (route){.kind = ROUTE_FORMER_PDO, .pdos = pdo});
        }
    }
}

/* Whether a PDO has a better claim than the predefined one of a node that may not exist. */
static bool is_spoken_for(const can_pdo *pdos)
{
    for (const can_pdo *pdo = pdos; pdo != NULL; pdo = pdo->next) {
        if (pdo->enabled &&
            (pdo->cob_source != DEC_SOURCE_UNKNOWN || can_node_is_proven(pdo->node))) {
            return true;
        }
    }
    return false;
}

static route predefined_service(int32_t cob_id)
{
    static const struct {
        int32_t cob_id;
        bool per_node;
        route_kind kind;
    } services[] = {
        {CAN_COB_NMT, false, ROUTE_NMT},
        {CAN_COB_SYNC, false, ROUTE_SYNC},
        {CAN_COB_TIME, false, ROUTE_TIME},
        {CAN_COB_LSS_REQUEST, false, ROUTE_LSS},
        {CAN_COB_LSS_REPLY, false, ROUTE_LSS},
        {CAN_COB_EMCY, true, ROUTE_EMCY},
        {CAN_COB_SDO_REPLY, true, ROUTE_SDO_REPLY},
        {CAN_COB_SDO_REQUEST, true, ROUTE_SDO_REQUEST},
        {CAN_COB_STATE, true, ROUTE_ERROR_CONTROL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(services); i++) {
        int32_t node_id = cob_id - services[i].cob_id;
        if (services[i].per_node ? node_id > 0 && node_id < CAN_NODE_IDS : node_id == 0) {
            return (route){.kind = services[i].kind, .node_id = (uint8_t)node_id};
        }
    }
    return (route){.kind = ROUTE_OTHER};
}

static route resolve(can_network *network, int32_t cob_id)
{
    can_pdo_make_predefined(network, cob_id);
    route configured = configured_service(network->router, cob_id);
    if (configured.kind != ROUTE_OTHER) {
        return configured;
    }
    route predefined = predefined_service(cob_id);
    if (predefined.kind == ROUTE_SYNC || can_node_is_proven(network->nodes[predefined.node_id])) {
        return predefined;
    }
    can_pdo *pdos = can_pdos_claiming(network, cob_id);
    const route *former = g_hash_table_lookup(network->router->retired, GINT_TO_POINTER(cob_id));
    if (former != NULL && !is_spoken_for(pdos)) {
        bool was_given_again =
            former->kind == ROUTE_FORMER_PDO && former->pdos->cob_source == DEC_SOURCE_WIRE;
        if (!was_given_again) {
            return *former;
        }
    }
    for (const can_pdo *pdo = pdos; pdo != NULL; pdo = pdo->next) {
        if (predefined.kind == ROUTE_OTHER || pdo->enabled) {
            return (route){.kind = ROUTE_PDO, .pdos = pdos};
        }
    }
    return predefined;
}

/* False when the frame is not what its identifier promises. */
static bool deliver(can_network *network, const route *to, const dec_can_frame *frame)
{
    if (to->kind == ROUTE_PDO) {
        can_pdos_frame(to->pdos, frame);
        return true;
    }
    if (to->kind == ROUTE_ERROR_CONTROL) {
        return can_error_control_frame(network, to->node_id, frame);
    }
    /* No other service uses remote frames. */
    switch (frame->kind == DEC_CAN_REMOTE ? ROUTE_OTHER : to->kind) {
    case ROUTE_FORMER_PDO:
        return can_pdo_former_frame(to->pdos, frame);
    case ROUTE_NMT:
        return can_nmt_command_frame(network, frame);
    case ROUTE_SYNC:
        return can_sync_frame(network, frame);
    case ROUTE_TIME:
        return can_time_frame(network, frame);
    case ROUTE_LSS:
        return can_lss_frame(network, frame);
    case ROUTE_EMCY:
        return can_emergency_frame(network, to->node_id, frame);
    case ROUTE_SDO_REQUEST:
    case ROUTE_SDO_REPLY:
        return can_sdo_frame(network, to->node_id, to->sdo_channel, to->kind == ROUTE_SDO_REQUEST,
                             frame);
    default:
        return false;
    }
}

static G_GNUC_NO_INLINE void route_any_frame(can_network *network, const dec_can_frame *frame)
{
    if ((frame->kind & DEC_CAN_ERROR) != 0) {
        can_error_frame(network, frame);
        return;
    }
    if ((frame->kind & DEC_CAN_EXTENDED) == 0 && frame->id < DEC_CAN_STANDARD_IDS) {
        route *to = &network->router->routes[frame->id];
        if (G_UNLIKELY(to->kind == ROUTE_STALE)) {
            *to = resolve(network, (int32_t)frame->id);
        }
        if (deliver(network, to, frame)) {
            return;
        }
    }
    can_other_frame(network, frame);
}

void can_route_frame(can_network *network, const dec_can_frame *frame)
{
    const route *routes = network->router->routes;
    bool is_plain = frame->kind == 0 && frame->id < DEC_CAN_STANDARD_IDS;
    if (G_LIKELY(is_plain && routes[frame->id].kind == ROUTE_PDO)) {
        can_pdos_frame(routes[frame->id].pdos, frame);
    } else {
        route_any_frame(network, frame);
    }
}
