/* Sends each frame to its service by one look-up. An entry of the table is worked out at the first
 * frame that needs it, and again after a change to an object that names its identifier. */
#include "canopen/pdo.h"
#include "canopen/sdo.h"

int32_t can_cob_id(uint64_t value)
{
    int32_t id = (int32_t)(value & DEC_CAN_ID_MASK);
    bool kept = id == CAN_COB_NMT || (id > CAN_COB_STATE && id < CAN_COB_STATE + CAN_NODE_IDS);
    return (value & CAN_COB_EXTENDED) != 0 || id >= DEC_CAN_STANDARD_IDS || kept ? DEC_UNKNOWN : id;
}

void can_route_forget(can_network *network, int32_t cob_id)
{
    if (cob_id != DEC_UNKNOWN) {
        network->routes[cob_id].kind = CAN_ROUTE_STALE;
    }
}

static can_route configured_service(const can_node *node, int32_t cob_id)
{
    if (cob_id == node->sync_cob_id) {
        return (can_route){.kind = CAN_ROUTE_SYNC};
    }
    if (cob_id == node->time_cob_id) {
        return (can_route){.kind = CAN_ROUTE_TIME};
    }
    if (cob_id == node->emcy_cob_id) {
        return (can_route){.kind = CAN_ROUTE_EMCY, .node_id = node->id};
    }
    for (size_t i = 1; i < CAN_SDO_CHANNELS; i++) {
        bool request = cob_id == node->sdo_cob_ids[i][0];
        if (request || cob_id == node->sdo_cob_ids[i][1]) {
            return (can_route){.kind = request ? CAN_ROUTE_SDO_REQUEST : CAN_ROUTE_SDO_REPLY,
                               .node_id = node->id,
                               .channel = (uint8_t)i};
        }
    }
    return (can_route){.kind = CAN_ROUTE_OTHER};
}

static can_route predefined_service(int32_t cob_id)
{
    static const struct {
        int32_t cob_id;
        bool per_node;
        can_route_kind kind;
    } services[] = {
        {CAN_COB_NMT, false, CAN_ROUTE_NMT},
        {CAN_COB_SYNC, false, CAN_ROUTE_SYNC},
        {CAN_COB_TIME, false, CAN_ROUTE_TIME},
        {CAN_COB_LSS_REQUEST, false, CAN_ROUTE_LSS},
        {CAN_COB_LSS_REPLY, false, CAN_ROUTE_LSS},
        {CAN_COB_EMCY, true, CAN_ROUTE_EMCY},
        {CAN_COB_SDO_REPLY, true, CAN_ROUTE_SDO_REPLY},
        {CAN_COB_SDO_REQUEST, true, CAN_ROUTE_SDO_REQUEST},
        {CAN_COB_STATE, true, CAN_ROUTE_STATE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(services); i++) {
        int32_t node_id = cob_id - services[i].cob_id;
        if (services[i].per_node ? node_id > 0 && node_id < CAN_NODE_IDS : node_id == 0) {
            return (can_route){.kind = services[i].kind, .node_id = (uint8_t)node_id};
        }
    }
    return (can_route){.kind = CAN_ROUTE_OTHER};
}

/* Makes the PDO to which the predefined connection set gives this identifier, so that it competes
 * for it with those that were configured. */
static void make_predefined_pdo(can_network *network, int32_t cob_id)
{
    int32_t offset = cob_id - CAN_COB_TPDO1;
    uint8_t node_id = (uint8_t)(cob_id % CAN_NODE_IDS);
    if (offset < 0 || offset >= CAN_PREDEFINED_PDOS * CAN_COB_PDO_STEP || node_id == 0) {
        return;
    }
    can_node *node = can_node_get(network, node_id);
    bool receives = offset % CAN_COB_PDO_STEP >= CAN_COB_RPDO1 - CAN_COB_TPDO1;
    if (node != NULL) {
        can_pdo_get(node, receives ? DEC_OUTPUT : DEC_INPUT, (uint16_t)(offset / CAN_COB_PDO_STEP));
    }
}

/* Higher is more certain. A description may call a PDO disabled that has since been enabled. */
enum { CLAIM_NONE, CLAIM_PREDEFINED, CLAIM_DISABLED, CLAIM_ENABLED };

static int claim_of(const can_pdo *pdo)
{
    if (pdo == NULL) {
        return CLAIM_NONE;
    }
    if (pdo->cob_source == DEC_SOURCE_UNKNOWN) {
        return CLAIM_PREDEFINED;
    }
    if (pdo->enabled) {
        return CLAIM_ENABLED + (int)pdo->cob_source;
    }
    return can_pdo_is_off(pdo) ? CLAIM_PREDEFINED : CLAIM_DISABLED;
}

static can_pdo *best_pdo(const can_node *node, int32_t cob_id)
{
    can_pdo *best = NULL;
    for (size_t i = 0; node != NULL && i < node->pdos->len; i++) {
        can_pdo *pdo = node->pdos->pdata[i];
        if (pdo->cob_id == cob_id && claim_of(pdo) > claim_of(best)) {
            best = pdo;
        }
    }
    return best;
}

/* A node that was listed for a PDO which turns out to be another's was never there. */
static void displace(can_pdo *pdo)
{
    can_node *node = pdo->node;
    pdo->seen = false;
    for (size_t i = 0; i < node->pdos->len; i++) {
        const can_pdo *other = node->pdos->pdata[i];
        if (other->direction == DEC_INPUT && other->seen) {
            return;
        }
    }
    if (node->listed && !node->proven) {
        can_node_set_listed(node, false);
        g_clear_pointer(&node->unmapped, dec_record_retract);
    }
}

/* One node sends a PDO and any number receive it. */
static can_pdo *link_pdos(const can_network *network, int32_t cob_id)
{
    can_pdo *claims[CAN_NODE_IDS];
    can_pdo *sender = NULL;
    bool configured = false;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_pdo *pdo = claims[id] = best_pdo(network->nodes[id], cob_id);
        configured |= claim_of(pdo) >= CLAIM_ENABLED;
        if (pdo != NULL && pdo->direction == DEC_INPUT && claim_of(pdo) > claim_of(sender)) {
            sender = pdo;
        }
    }

    can_pdo *receivers = NULL;
    for (size_t id = CAN_NODE_IDS; id-- > 0;) {
        can_pdo *pdo = claims[id];
        if (pdo == NULL) {
            continue;
        }
        bool outbid = configured && claim_of(pdo) < CLAIM_ENABLED && !pdo->node->proven;
        if (outbid || (pdo->direction == DEC_INPUT && pdo != sender)) {
            sender = pdo == sender ? NULL : sender;
            displace(pdo);
        } else if (pdo != sender) {
            pdo->next = receivers;
            receivers = pdo;
        }
    }
    if (sender == NULL) {
        return receivers;
    }
    sender->next = receivers;
    return sender;
}

static can_route resolve(can_network *network, int32_t cob_id)
{
    make_predefined_pdo(network, cob_id);
    can_route route = predefined_service(cob_id);
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL) {
            can_route service = configured_service(network->nodes[id], cob_id);
            if (service.kind != CAN_ROUTE_OTHER) {
                return service;
            }
        }
    }
    /* PDOs may take the identifiers of a node that is not there. */
    const can_node *owner = network->nodes[route.node_id];
    if (route.kind == CAN_ROUTE_SYNC || (owner != NULL && owner->proven)) {
        return route;
    }
    can_pdo *pdos = link_pdos(network, cob_id);
    for (const can_pdo *pdo = pdos; pdo != NULL; pdo = pdo->next) {
        if (route.kind == CAN_ROUTE_OTHER || pdo->enabled) {
            return (can_route){.kind = CAN_ROUTE_PDO, .pdos = pdos};
        }
    }
    return route;
}

/* False when the frame is not what its identifier promises. */
static bool deliver(can_network *network, const can_route *route, const dec_can_frame *frame)
{
    if (route->kind == CAN_ROUTE_PDO) {
        return can_pdos_frame(route->pdos, frame);
    }
    if (route->kind == CAN_ROUTE_STATE) {
        return can_nmt_report(network, route->node_id, frame);
    }
    switch (frame->kind == DEC_CAN_REMOTE ? CAN_ROUTE_OTHER : route->kind) {
    case CAN_ROUTE_NMT:
        return can_nmt_command(network, frame);
    case CAN_ROUTE_SYNC:
        return can_sync_frame(network, frame);
    case CAN_ROUTE_TIME:
        return can_time_frame(network, frame);
    case CAN_ROUTE_LSS:
        return can_lss_frame(network, frame);
    case CAN_ROUTE_EMCY:
        return can_emergency_frame(network, route->node_id, frame);
    case CAN_ROUTE_SDO_REQUEST:
    case CAN_ROUTE_SDO_REPLY:
        return can_sdo_frame(network, *route, frame);
    default:
        return false;
    }
}

void can_route_frame(can_network *network, const dec_can_frame *frame)
{
    if ((frame->kind & DEC_CAN_ERROR) != 0) {
        can_error_frame(network, frame);
        return;
    }
    if ((frame->kind & DEC_CAN_EXTENDED) == 0 && frame->id < DEC_CAN_STANDARD_IDS) {
        can_route *route = &network->routes[frame->id];
        if (G_UNLIKELY(route->kind == CAN_ROUTE_STALE)) {
            *route = resolve(network, (int32_t)frame->id);
        }
        if (deliver(network, route, frame)) {
            return;
        }
    }
    can_other_frame(network, frame);
}
