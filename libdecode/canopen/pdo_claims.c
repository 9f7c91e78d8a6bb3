/* An identifier tells neither the PDO nor the node: 0x185 may be TPDO1 of node 5, or a PDO that the
 * master has moved there on node 2. Until the capture shows otherwise, the predefined connection
 * set is taken at its word. A configured claim beats it, and a node that was presumed only from
 * that identifier is then dismissed. */
#include "canopen/pdo_claims.h"

#include "canopen/pdo_frames.h"

/* Higher is more certain. Among enabled PDOs, the source of the COB-ID is added. */
enum {
    CLAIM_NONE,
    CLAIM_PREDEFINED,         /* or seen to be disabled on the wire */
    CLAIM_DISABLED_IN_A_FILE, /* the master may have enabled it since */
    CLAIM_ENABLED
};

void can_pdo_make_predefined(can_network *network, int32_t cob_id)
{
    int32_t offset = cob_id - CAN_COB_TPDO1;
    uint8_t node_id = (uint8_t)(cob_id % CAN_NODE_IDS);
    bool in_range = offset >= 0 && offset < CAN_PREDEFINED_PDOS * CAN_COB_PDO_STEP;
    can_node *node = in_range && node_id != 0 ? can_node_get(network, node_id) : NULL;
    if (node != NULL) {
        bool receives = offset % CAN_COB_PDO_STEP >= CAN_COB_RPDO1 - CAN_COB_TPDO1;
        can_pdo_get(node, receives ? DEC_OUTPUT : DEC_INPUT, (uint16_t)(offset / CAN_COB_PDO_STEP));
    }
}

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
    return can_pdo_is_off(pdo) ? CLAIM_PREDEFINED : CLAIM_DISABLED_IN_A_FILE;
}

static can_pdo *best_claim(const can_node *node, int32_t cob_id)
{
    can_pdo *best = NULL;
    can_pdo *pdo = NULL;
    for (size_t i = 0; node != NULL && (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (pdo->cob_id == cob_id && claim_of(pdo) > claim_of(best)) {
            best = pdo;
        }
    }
    return best;
}

static bool has_sent_a_tpdo(const can_node *node)
{
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (pdo->direction == DEC_INPUT && can_pdo_was_seen(pdo)) {
            return true;
        }
    }
    return false;
}

static void displace(can_pdo *pdo)
{
    can_pdo_disown_frames(pdo);
    if (!has_sent_a_tpdo(pdo->node)) {
        can_node_dismiss(pdo->node);
    }
}

/* Whether a TPDO that is not the best claim may be sent all the same. One that only a file enables
 * gives way to the wire. */
static bool is_rival(const can_pdo *pdo, const can_pdo *sender)
{
    if (pdo->direction != DEC_INPUT || !pdo->enabled || pdo == sender) {
        return false;
    }
    bool sender_is_certain =
        sender->enabled && can_node_certainty(sender->node, sender->cob_source) >= DEC_SOURCE_FILE;
    if (pdo->cob_source == DEC_SOURCE_UNKNOWN) {
        return sender_is_certain && pdo->node != sender->node && can_node_is_proven(pdo->node);
    }
    return sender_is_certain && can_node_certainty(pdo->node, pdo->cob_source) >= DEC_SOURCE_FILE;
}

/* Puts the sender and its rivals in front of the list. */
static can_pdo *link_senders(const can_network *network, can_pdo *sender, can_pdo *list)
{
    for (size_t id = CAN_NODE_IDS; id-- > 0;) {
        const can_node *node = network->nodes[id];
        can_pdo *pdo = NULL;
        for (size_t i = 0; node != NULL && (pdo = can_pdo_at(node, i)) != NULL; i++) {
            if (pdo->cob_id == sender->cob_id && is_rival(pdo, sender)) {
                pdo->next = list;
                list = pdo;
            }
        }
    }
    sender->next = list;
    return sender;
}

can_pdo *can_pdos_claiming(const can_network *network, int32_t cob_id)
{
    can_pdo *claims[CAN_NODE_IDS];
    can_pdo *sender = NULL;
    bool configured = false;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_pdo *pdo = claims[id] = best_claim(network->nodes[id], cob_id);
        configured |= claim_of(pdo) >= CLAIM_ENABLED;
        if (claim_of(pdo) > claim_of(sender) && pdo->direction == DEC_INPUT) {
            sender = pdo;
        }
    }

    can_pdo *receivers = NULL;
    for (size_t id = CAN_NODE_IDS; id-- > 0;) {
        can_pdo *pdo = claims[id];
        if (pdo == NULL) {
            continue;
        }
        bool outbid = configured && claim_of(pdo) < CLAIM_ENABLED && !can_node_is_proven(pdo->node);
        bool second_sender = pdo->direction == DEC_INPUT && pdo != sender;
        if (outbid || second_sender) {
            sender = pdo == sender ? NULL : sender;
            displace(pdo);
        } else if (pdo != sender) {
            pdo->next = receivers;
            receivers = pdo;
        }
    }
    return sender != NULL ? link_senders(network, sender, receivers) : receivers;
}
