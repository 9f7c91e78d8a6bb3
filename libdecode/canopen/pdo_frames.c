/* This is the cyclic path. A frame of a PDO that is in use stores its time, and goes on to the
 * PDO's plan. All else here happens only at the first frame, or when something is wrong. */
#include "canopen/pdo_frames.h"

#include "canopen/nmt.h"
#include "canopen/pdo_ignored.h"
#include "canopen/pdo_length.h"
#include "canopen/pdo_mapping.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/settings.h"
#include "canopen/sync.h"

enum {
    /* A TPDO that has come exactly once in each of so many cycles is taken to be synchronous. A
     * guess, long enough that an event-driven one rarely does so. */
    SYNCS_TO_INFER_FROM = 8,
    /* PLCs use the event timer as their own sending period, and so run a little late at times. */
    EVENT_TIMER_TOLERANCE_PERCENT = 10
};

struct can_pdo_frames {
    can_monitor *monitor;
    dec_nmt_state node_state; /* a copy, which saves each frame a call */
    bool seen;
    bool noted_disabled;
    uint64_t last_cycle;     /* the network's sync_count at the last frame of a TPDO */
    uint32_t syncs_followed; /* in a row, by exactly one frame each */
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
    bool stopped_with_sync = frames->last_cycle + 1 >= pdo->node->network->sync_count;
    return frames->syncs_followed >= SYNCS_TO_INFER_FROM && stopped_with_sync;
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
    if (can_pdo_is_off(pdo)) {
        g_string_append(text, ", disabled");
    }
    if (frame->size > 0) {
        g_string_append(text, ": ");
        dec_append_hex(text, frame->data, frame->size, DEC_CAN_FD_SIZE);
    }
    can_emit(network, DEC_MESSAGE_PDO, pdo->node->id, request ? DEC_OUTPUT : pdo->direction, frame);
}

static void take_first(can_pdo *pdo)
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

static void take_tpdo(can_pdo *pdo)
{
    can_node *node = pdo->node;
    const can_network *network = node->network;
    can_pdo_frames *frames = pdo->frames;
    node->last_sent_ns = network->core->now.clock_ns;
    frames->syncs_followed = network->sync_count == frames->last_cycle + 1
                                 ? MIN(frames->syncs_followed + 1, SYNCS_TO_INFER_FROM)
                                 : 0;
    frames->last_cycle = network->sync_count;
    if (G_UNLIKELY(frames->node_state != DEC_NMT_OPERATIONAL)) {
        can_nmt_sent_pdo(node);
    }
    can_monitor_seen(frames->monitor);
}

static void note_disabled(can_pdo *pdo)
{
    if (pdo->frames->noted_disabled || pdo->frames->node_state != DEC_NMT_OPERATIONAL) {
        return;
    }
    pdo->frames->noted_disabled = true;
    dec_model_note(pdo->node->model,
                   "%s (0x%03X) was sent while it was disabled by bit 31 of 0x%04X:01, so the node "
                   "ignored it.",
                   pdo->label, (unsigned)pdo->cob_id, can_pdo_communication_index(pdo));
}

static void take_rpdo(can_pdo *pdo)
{
    can_network *network = pdo->node->network;
    can_pdo_frames *frames = pdo->frames;
    if (can_pdo_is_off(pdo)) {
        note_disabled(pdo);
        return;
    }
    can_monitor_seen(frames->monitor);
    if (dec_nmt_ignores_pdos(frames->node_state)) {
        can_monitor_stop(frames->monitor);
        can_ignored_rpdos_add(pdo);
    } else if (G_UNLIKELY(network->sync_count == 0) && can_pdo_was_made_synchronous(pdo)) {
        can_sync_await_first(network);
    }
}

static void take_undecoded(can_pdo *pdo, const dec_can_frame *frame)
{
    can_length_check_empty_mapping(pdo, frame);
    bool explained = can_length_is_reported(pdo) || can_mapping_source(pdo) == DEC_SOURCE_WIRE ||
                     can_pdo_is_off(pdo);
    if (!explained && can_node_is_listed(pdo->node)) {
        can_unmapped_add(pdo);
    }
    emit_raw(pdo, frame);
}

static void take_frame(can_pdo *pdo, const dec_can_frame *frame)
{
    if (G_UNLIKELY(!pdo->frames->seen)) {
        take_first(pdo);
    }
    if (pdo->direction == DEC_INPUT) {
        take_tpdo(pdo);
    } else {
        take_rpdo(pdo);
    }
    if (!can_mapping_decode(pdo, frame)) {
        take_undecoded(pdo, frame);
    }
}

/* A CAN FD frame on a predefined identifier of a node that may not exist is another protocol's. */
static bool is_foreign(const can_pdo *pdo, const dec_can_frame *frame)
{
    return G_UNLIKELY(frame->size > DEC_CAN_CLASSIC_SIZE) && !can_node_is_proven(pdo->node) &&
           pdo->cob_source == DEC_SOURCE_UNKNOWN;
}

bool can_pdos_frame(can_pdo *first, const dec_can_frame *frame)
{
    if (is_foreign(first, frame)) {
        return false;
    }
    bool from_node = first->direction == DEC_INPUT;
    bool request = frame->kind == DEC_CAN_REMOTE || (from_node && can_is_request(frame));
    if (request || !from_node) {
        can_master_heard(first->node->network);
    }
    if (request) {
        emit_raw(first, frame);
        return true;
    }
    for (can_pdo *pdo = first; pdo != NULL; pdo = pdo->next) {
        take_frame(pdo, frame);
    }
    return true;
}
