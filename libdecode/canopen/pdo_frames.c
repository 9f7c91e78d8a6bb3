/* This is the cyclic path. A frame of a PDO that is in use stores its time, and goes on to the
 * PDO's plan. All else here happens only at the first frame, or when something is wrong. */
#include "canopen/pdo_frames.h"

#include "canopen/masters.h"
#include "canopen/nmt.h"
#include "canopen/other.h"
#include "canopen/pdo_clash.h"
#include "canopen/pdo_disabled.h"
#include "canopen/pdo_ignored.h"
#include "canopen/pdo_length.h"
#include "canopen/pdo_mapping.h"
#include "canopen/pdo_sync.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/settings.h"
#include "canopen/sync.h"

enum {
    /* PLCs use the event timer as their own sending period, and so run a little late at times. */
    EVENT_TIMER_TOLERANCE_PERCENT = 10
};

struct can_pdo_frames {
    can_monitor *monitor;
    dec_nmt_state node_state; /* a copy, which saves each frame a call */
    bool confirms_state;      /* a TPDO has come since its node became operational */
    bool seen;
};

static void word_missing_rpdo(const can_silence *silence, void *owner)
{
    const can_pdo *pdo = owner;
    dec_facts *evidence = silence->gap.record->evidence;
    g_autofree char *what = g_strdup_printf("%s (0x%03X)", pdo->label, (unsigned)pdo->cob_id);
    can_silence_say(silence, what, "its event timer allows", can_silence_master_words(silence));
    dec_facts_set_code(evidence, "cob_id", pdo->cob_id);
    dec_facts_set_code(evidence, "index", can_pdo_communication_index(pdo));
}

/* A master stops sending to a node that has gone. */
static bool missing_rpdo_is_fault(void *owner)
{
    const can_node *node = ((can_pdo *)owner)->node;
    return can_node_is_listed(node) && !can_node_is_silent(node);
}

can_pdo_frames *can_pdo_frames_new(can_pdo *pdo)
{
    static const can_monitor_kind kind = {.rule = DEC_RULE_RPDO_TIMEOUT,
                                          .tolerance_percent = EVENT_TIMER_TOLERANCE_PERCENT,
                                          .is_fault = missing_rpdo_is_fault,
                                          .word = word_missing_rpdo};
    can_node *node = pdo->node;
    can_pdo_frames *frames = g_new0(can_pdo_frames, 1);
    frames->monitor =
        can_monitor_new(&kind, node->network, node, pdo, can_pdo_communication_index(pdo));
    frames->node_state = can_nmt_state(node);
    return frames;
}

void can_pdo_frames_free(can_pdo_frames *frames)
{
    can_monitor_free(frames->monitor);
    g_free(frames);
}

bool can_pdo_was_seen(const can_pdo *pdo)
{
    return pdo->frames->seen;
}

void can_pdo_disown_frames(can_pdo *pdo)
{
    pdo->frames->seen = false;
}

can_monitor *can_pdo_monitor(const can_pdo *pdo)
{
    return pdo->frames->monitor;
}

static bool waits_for_sync(const can_pdo *pdo)
{
    const can_pdo_frames *frames = pdo->frames;
    if (!frames->seen || !can_monitor_is_running(frames->monitor)) {
        return false;
    }
    if (can_pdo_is_synchronous(pdo) || pdo->transmission_source == DEC_SOURCE_WIRE) {
        return can_pdo_is_synchronous(pdo);
    }
    return can_tpdo_follows_sync(pdo);
}

bool can_pdos_wait_for_sync(const can_node *node)
{
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (waits_for_sync(pdo)) {
            return true;
        }
    }
    return false;
}

void can_pdos_stop(const can_node *node)
{
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        can_monitor_stop(pdo->frames->monitor);
    }
}

void can_pdos_follow_state(const can_node *node)
{
    dec_nmt_state state = can_nmt_state(node);
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        pdo->frames->node_state = state;
        pdo->frames->confirms_state = false;
        can_tpdo_sync_restart(pdo);
    }
    if (dec_nmt_ignores_pdos(state)) {
        can_pdos_stop(node);
    }
}

static void emit_raw(const can_pdo *pdo, const dec_can_frame *frame)
{
    const can_network *network = pdo->node->network;
    if (!dec_core_wants(network->core, DEC_MESSAGE_PDO)) {
        return;
    }
    GString *text = network->core->message_text;
    bool request = pdo->direction == DEC_INPUT && can_is_request(frame);
    g_string_printf(text, "%s%s (0x%03X)", request ? "request for " : "", pdo->label, frame->id);
    if ((int32_t)frame->id != pdo->cob_id) {
        g_string_append(text, ", as set up before the boot-up");
    } else if (can_pdo_is_off(pdo)) {
        g_string_append(text, ", disabled");
    }
    if (frame->size > 0) {
        g_string_append(text, ": ");
        dec_append_hex(text, frame->data, frame->size, DEC_CAN_FD_SIZE);
    }
    can_emit(network, DEC_MESSAGE_PDO, pdo->node->id, request ? DEC_OUTPUT : pdo->direction, frame);
}

static G_GNUC_NO_INLINE void take_first(can_pdo *pdo)
{
    can_node *node = pdo->node;
    const can_network *network = node->network;
    can_monitor *monitor = pdo->frames->monitor;
    pdo->frames->seen = true;
    can_settings_changed(node);
    if (pdo->direction == DEC_INPUT) {
        can_node_presume(node);
    }
    if (can_monitor_meter(monitor) == NULL) {
        g_autofree char *label = g_strdup_printf("%s 0x%03X", pdo->label, (unsigned)pdo->cob_id);
        can_monitor_set_meter(
            monitor, dec_meter_new(network->core, network->net, &node->model->view, "pdo", label));
    }
}

static inline void take_tpdo(can_pdo *pdo, const dec_can_frame *frame)
{
    can_node *node = pdo->node;
    const can_network *network = node->network;
    can_pdo_frames *frames = pdo->frames;
    node->last_sent_ns = network->core->now.clock_ns;
    if (G_UNLIKELY(!frames->confirms_state)) {
        can_nmt_sent_pdo(node);
        frames->confirms_state = frames->node_state == DEC_NMT_OPERATIONAL;
    }
    can_tpdo_sync_take(pdo, frame);
    can_monitor_seen(frames->monitor);
}

static inline void take_rpdo(can_pdo *pdo, const dec_can_frame *frame)
{
    can_network *network = pdo->node->network;
    can_pdo_frames *frames = pdo->frames;
    if (can_pdo_is_off(pdo)) {
        return;
    }
    if (G_UNLIKELY(network->sync_is_doubled)) {
        can_masters_take_rpdo(pdo, frame);
    }
    can_monitor_seen(frames->monitor);
    if (dec_nmt_ignores_pdos(frames->node_state)) {
        can_monitor_stop(frames->monitor);
        can_ignored_rpdos_add(pdo, pdo->cob_id);
    } else if (G_UNLIKELY(network->sync_count == 0) && can_pdo_was_made_synchronous(pdo)) {
        can_sync_await_first(network);
    }
}

static G_GNUC_NO_INLINE void take_undecoded(can_pdo *pdo, const dec_can_frame *frame)
{
    can_length_check_empty_mapping(pdo, frame);
    bool explained = can_length_is_reported(pdo) || can_mapping_source(pdo) == DEC_SOURCE_WIRE ||
                     can_pdo_is_off(pdo);
    if (!explained && can_node_is_listed(pdo->node)) {
        can_unmapped_add(pdo);
    }
    emit_raw(pdo, frame);
}

static inline void take_frame(can_pdo *pdo, const dec_can_frame *frame)
{
    if (G_UNLIKELY(!pdo->frames->seen)) {
        take_first(pdo);
    }
    if (pdo->direction == DEC_INPUT) {
        take_tpdo(pdo, frame);
    } else {
        take_rpdo(pdo, frame);
    }
    if (!can_mapping_decode(pdo, frame)) {
        take_undecoded(pdo, frame);
    }
}

/* For an identifier that several TPDOs have. Returns the rest of the list, which are RPDOs. */
static can_pdo *take_contested(can_pdo *first, const dec_can_frame *frame)
{
    can_pdo *sender = can_clash_find_sender(first);
    if (sender != NULL) {
        take_frame(sender, frame);
    } else {
        can_mapping_pass_over(first, frame);
        emit_raw(first, frame);
    }
    can_pdo *pdo = first;
    for (; pdo != NULL && pdo->direction == DEC_INPUT; pdo = pdo->next) {
        if (sender == NULL) {
            can_tpdo_sync_restart(pdo);
        }
    }
    return pdo;
}

/* A disabled RPDO has often given its identifier to another PDO, for which the frames are meant. */
static void check_disabled(const can_pdo *first)
{
    for (const can_pdo *pdo = first; pdo != NULL; pdo = pdo->next) {
        if (!can_pdo_is_off(pdo)) {
            return;
        }
    }
    for (const can_pdo *pdo = first; pdo != NULL; pdo = pdo->next) {
        can_disabled_take_rpdo(pdo);
    }
}

bool can_pdo_former_frame(const can_pdo *pdo, const dec_can_frame *frame)
{
    can_network *network = pdo->node->network;
    if (pdo->direction == DEC_OUTPUT) {
        can_master_heard(network);
        if (dec_nmt_ignores_pdos(pdo->frames->node_state)) {
            can_ignored_rpdos_add(pdo, (int32_t)frame->id);
        } else if (pdo->frames->node_state == DEC_NMT_OPERATIONAL) {
            can_disabled_take_former(pdo, (int32_t)frame->id);
        }
    }
    emit_raw(pdo, frame);
    return true;
}

/* A CAN FD frame on a predefined identifier of a node that may not exist is another protocol's. */
static bool is_foreign(const can_pdo *pdo, const dec_can_frame *frame)
{
    return frame->size > DEC_CAN_CLASSIC_SIZE && !can_node_is_proven(pdo->node) &&
           pdo->cob_source == DEC_SOURCE_UNKNOWN;
}

/* For requests, CAN FD, and identifiers that are shared or disabled. */
static G_GNUC_NO_INLINE void take_unusual(can_pdo *first, const dec_can_frame *frame)
{
    if (is_foreign(first, frame)) {
        can_other_frame(first->node->network, frame);
        return;
    }
    bool from_node = first->direction == DEC_INPUT;
    bool request = frame->kind == DEC_CAN_REMOTE || (from_node && can_is_request(frame));
    if (request || !from_node) {
        can_master_heard(first->node->network);
    }
    if (request) {
        emit_raw(first, frame);
        return;
    }
    can_pdo *pdo = first;
    if (first->next != NULL && first->next->direction == DEC_INPUT) {
        pdo = take_contested(first, frame);
    } else if (!first->enabled && !from_node) {
        check_disabled(first);
    }
    for (; pdo != NULL; pdo = pdo->next) {
        take_frame(pdo, frame);
    }
}

void can_pdos_frame(can_pdo *first, const dec_can_frame *frame)
{
    bool is_sole_owner = first->next == NULL && first->enabled;
    bool has_classic_data = frame->size > 0 && frame->size <= DEC_CAN_CLASSIC_SIZE;
    if (G_UNLIKELY(!is_sole_owner || !has_classic_data)) {
        take_unusual(first, frame);
        return;
    }
    if (first->direction == DEC_OUTPUT) {
        can_master_heard(first->node->network);
    }
    take_frame(first, frame);
}
