/* An EMCY about communication is the node's own word that a time-out has tripped. It confirms the
 * silence that fits its code, even one whose limit is not in the capture. Only this folder knows
 * which frames a node monitors, so the cause is named here and not in the catalogue. */
#include "canopen/emergency.h"

#include "canopen/guarding.h"
#include "canopen/heartbeat.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_length.h"
#include "canopen/sync.h"
#include "canopen/watched_reset.h"
#include "diagnosis/emergency.h"

/* From CiA 301; the last is from CiA 402. */
enum {
    EMCY_COMMUNICATION = 0x8100,
    EMCY_LIFE_GUARD = 0x8130,
    EMCY_PDO_TOO_SHORT = 0x8210,
    EMCY_PDO_TOO_LONG = 0x8220,
    EMCY_RPDO_TIMEOUT = 0x8250,
    EMCY_SYNC_CONTROLLER = 0x8700
};

enum { ERROR_REGISTER_RESERVED = 0x40 };

/* Whether CiA 301 or CiA 402 has a group of codes that begins with the code's first two digits. */
static bool is_in_standard_group(uint16_t error_code)
{
    /* The highest second digit, by the first. */
    static const int8_t last_group[16] = {0x0, 0x0, 0x3, 0x3, 0x4, 0x5, 0x3, 0x6,
                                          0xA, 0x0, -1,  -1,  -1,  -1,  -1,  0xF};
    return (error_code >> 8 & 0xF) <= last_group[error_code >> 12];
}

static bool is_well_formed(const dec_emcy *emcy, const dec_can_frame *frame)
{
    return frame->size == DEC_CAN_CLASSIC_SIZE &&
           (emcy->error_register & ERROR_REGISTER_RESERVED) == 0;
}

bool can_emergency_is_standard(const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    dec_emcy emcy;
    return dec_emcy_parse(&in, &emcy) && is_well_formed(&emcy, frame) &&
           is_in_standard_group(emcy.error_code);
}

/* On a bus that is shared with other protocols, 0x081 to 0x0FF carry anything. */
static bool is_plausible(const can_node *sender, const dec_emcy *emcy, const dec_can_frame *frame)
{
    if (can_node_is_proven(sender)) {
        return true;
    }
    bool sends_pdos_on_sync = can_node_is_listed(sender) && sender->network->sync_count > 0;
    return is_well_formed(emcy, frame) &&
           (is_in_standard_group(emcy->error_code) || sends_pdos_on_sync);
}

/* Each of these returns the finding that explains the node's EMCY, or NULL. */
typedef const dec_record *explanation(can_node *node);

static const dec_record *monitored_silence(can_node *node)
{
    dec_record *cause = can_monitor_confirm(can_guarding_request_monitor(node), node);
    for (size_t id = 0; cause == NULL && id < CAN_NODE_IDS; id++) {
        const can_node *producer = node->network->nodes[id];
        if (producer != NULL && can_heartbeat_consumer_time_ms(node, id) != 0) {
            cause = can_monitor_confirm(can_heartbeat_monitor(producer), node);
        }
    }
    return cause;
}

/* For a node whose 0x1016 is not in the capture: the other node that fell silent last. */
static const dec_record *latest_silence(can_node *node)
{
    can_monitor *latest = NULL;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *other = node->network->nodes[id];
        if (other == NULL || other == node) {
            continue;
        }
        can_monitor *monitor = can_guarding_awaits_reply(other) ? can_guarding_reply_monitor(other)
                                                                : can_heartbeat_monitor(other);
        bool later =
            latest == NULL || dec_moment_after(can_monitor_last(monitor), can_monitor_last(latest));
        if (later && can_monitor_is_overdue(monitor)) {
            latest = monitor;
        }
    }
    return latest != NULL ? can_monitor_confirm(latest, node) : NULL;
}

static const dec_record *missing_rpdo(can_node *node, bool needs_event_timer)
{
    const dec_record *cause = NULL;
    const can_pdo *pdo = NULL;
    for (size_t i = 0; cause == NULL && (pdo = can_pdo_at(node, i)) != NULL; i++) {
        can_monitor *monitor = can_pdo_monitor(pdo);
        bool qualifies = !needs_event_timer || can_monitor_has_limit(monitor);
        if (pdo->direction == DEC_OUTPUT && qualifies) {
            cause = can_monitor_confirm(monitor, node);
        }
    }
    return cause;
}

static const dec_record *missing_timed_rpdo(can_node *node)
{
    return missing_rpdo(node, true);
}

static const dec_record *any_missing_rpdo(can_node *node)
{
    return missing_rpdo(node, false);
}

static const dec_record *missing_sync(can_node *node)
{
    return can_monitor_confirm(can_sync_monitor(node->network), node);
}

static const dec_record *cause_of(can_node *node, const dec_emcy *emcy)
{
    /* The first row that finds a cause decides, so a known limit comes before a guess. */
    static const struct {
        uint16_t error_code;
        explanation *find;
    } explanations[] = {
        {EMCY_LIFE_GUARD, can_watched_reset_explain},
        {EMCY_LIFE_GUARD, monitored_silence},
        {EMCY_LIFE_GUARD, latest_silence},
        {EMCY_RPDO_TIMEOUT, missing_timed_rpdo},
        {EMCY_RPDO_TIMEOUT, any_missing_rpdo},
        {EMCY_SYNC_CONTROLLER, missing_sync},
        {EMCY_PDO_TOO_SHORT, can_length_recent_fault},
        {EMCY_PDO_TOO_LONG, can_length_recent_fault},
        {EMCY_COMMUNICATION, monitored_silence},
        {EMCY_COMMUNICATION, missing_timed_rpdo},
        {EMCY_COMMUNICATION, missing_sync},
    };
    const dec_record *cause = NULL;
    for (size_t i = 0; cause == NULL && i < G_N_ELEMENTS(explanations); i++) {
        if (explanations[i].error_code == emcy->error_code) {
            cause = explanations[i].find(node);
        }
    }
    return cause;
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
    can_node_presume(node);

    const dec_record *cause = cause_of(node, &emcy);
    node->last_sent_ns = core->now.clock_ns;
    dec_record *found = dec_model_emergency(node->model, &emcy, dec_can_data(frame));
    if (found != NULL && dec_record_is_new(found)) {
        dec_record_blame(found, cause);
    }
    return true;
}
