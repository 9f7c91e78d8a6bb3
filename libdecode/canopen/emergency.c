/* Hands EMCY messages to the device model, and links those about communication to their cause. */
#include "canopen/pdo.h"

enum {
    EMCY_COMMUNICATION = 0x8100,
    EMCY_LIFE_GUARD = 0x8130,
    EMCY_PDO_TOO_SHORT = 0x8210,
    EMCY_PDO_TOO_LONG = 0x8220,
    EMCY_RPDO_TIMEOUT = 0x8250,
    EMCY_SYNC_CONTROLLER = 0x8700,
    EMCY_CLASS_SHIFT = 12,
    REGISTER_RESERVED = 0x40,
    LENGTH_ERROR_WITHIN_MS = 1000
};

/* On a bus that is shared with other protocols, 0x081 to 0x0FF carry anything. */
static bool is_plausible(const can_node *sender, const dec_emcy *emcy, const dec_can_frame *frame)
{
    if (sender != NULL && sender->proven) {
        return true;
    }
    /* The highest second digit that CiA 301 and CiA 402 use, by the first digit of the code. */
    static const uint8_t last_group[16] = {0x0, 0x0, 0x3, 0x3, 0x4, 0x5, 0x3, 0x6,
                                           0xA, 0x0, 0x0, 0x0, 0x0, 0x0, 0x0, 0xF};
    unsigned class = emcy->error_code >> EMCY_CLASS_SHIFT;
    bool standard =
        (class <= 0x9 || class == 0xF) && (emcy->error_code >> 8 & 0xF) <= last_group[class];
    bool sends_pdos_on_sync = sender != NULL && sender->listed && sender->network->sync_count > 0;
    return frame->size == DEC_CAN_CLASSIC_SIZE && (standard || sends_pdos_on_sync) &&
           (emcy->error_register & REGISTER_RESERVED) == 0;
}

static dec_record *own_supervision(can_node *node)
{
    dec_record *cause = can_watch_confirm(&node->guarding.requests, node);
    for (size_t id = 0; cause == NULL && id < CAN_NODE_IDS; id++) {
        can_node *producer = node->network->nodes[id];
        if (producer != NULL && node->consumes_ms[id] != 0) {
            cause = can_watch_confirm(&producer->heartbeat, node);
        }
    }
    return cause;
}

/* Whom the node watches is not known, or not wholly: take the one that fell silent last. */
static dec_record *latest_silence(can_node *node)
{
    can_watch *latest = NULL;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_node *other = node->network->nodes[id];
        if (other == NULL || other == node) {
            continue;
        }
        can_watch *watch =
            other->guarding.unanswered > 0 ? &other->guarding.replies : &other->heartbeat;
        if (can_watch_overdue(watch) &&
            (latest == NULL || watch->last.frame > latest->last.frame)) {
            latest = watch;
        }
    }
    return latest != NULL ? can_watch_confirm(latest, node) : NULL;
}

static dec_record *missing_rpdo(can_node *node, bool timed_ones_only)
{
    dec_record *cause = NULL;
    for (size_t i = 0; cause == NULL && i < node->pdos->len; i++) {
        can_pdo *pdo = node->pdos->pdata[i];
        if (pdo->direction == DEC_OUTPUT && (pdo->watch.limit_ns > 0 || !timed_ones_only)) {
            cause = can_watch_confirm(&pdo->watch, node);
        }
    }
    return cause;
}

static dec_record *wrong_length(const can_node *node)
{
    dec_record *cause = node->length_record;
    return cause != NULL &&
                   can_is_within_ms(node->network->core, &cause->view.last, LENGTH_ERROR_WITHIN_MS)
               ? cause
               : NULL;
}

static dec_record *cause_of(can_node *node, const dec_emcy *emcy)
{
    dec_record *cause = NULL;
    switch (emcy->error_code) {
    case EMCY_LIFE_GUARD:
        cause = own_supervision(node);
        return cause != NULL ? cause : latest_silence(node);
    case EMCY_RPDO_TIMEOUT:
        cause = missing_rpdo(node, true);
        return cause != NULL ? cause : missing_rpdo(node, false);
    case EMCY_SYNC_CONTROLLER:
        return can_watch_confirm(&node->network->sync, node);
    case EMCY_PDO_TOO_SHORT:
    case EMCY_PDO_TOO_LONG:
        return wrong_length(node);
    case EMCY_COMMUNICATION:
        cause = own_supervision(node);
        cause = cause != NULL ? cause : missing_rpdo(node, true);
        return cause != NULL ? cause : can_watch_confirm(&node->network->sync, node);
    default:
        return NULL;
    }
}

bool can_emergency_frame(can_network *network, uint8_t node_id, const dec_can_frame *frame)
{
    dec_core *core = network->core;
    if (frame->size == 0) {
        if (dec_core_wants(core, DEC_MESSAGE_NMT)) {
            g_string_assign(core->message_text, "empty EMCY, the boot-up of older devices");
            can_emit(network, DEC_MESSAGE_NMT, node_id, DEC_INPUT, frame);
        }
        return true;
    }

    dec_cursor in = dec_can_data(frame);
    dec_emcy emcy;
    if (!dec_emcy_parse(&in, &emcy) || !is_plausible(network->nodes[node_id], &emcy, frame)) {
        return false;
    }
    can_node *node = can_node_get(network, node_id);
    if (node == NULL) {
        return false;
    }
    if (!node->listed) {
        can_node_set_listed(node, true);
    }

    const dec_record *cause = cause_of(node, &emcy);
    node->last_sent_ns = core->now.clock_ns;
    dec_record *found = dec_model_emergency(node->model, &emcy, dec_can_data(frame));
    if (found != NULL && cause != NULL && dec_record_is_new(found)) {
        dec_record_blame(found, cause);
    }
    return true;
}
