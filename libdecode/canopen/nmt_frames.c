#include "canopen/nmt_frames.h"

#include "canopen/duplicate.h"
#include "canopen/guarding.h"
#include "canopen/heartbeat.h"
#include "canopen/nmt.h"

static void emit_command(const can_network *network, const dec_nmt_command *command,
                         const dec_can_frame *frame)
{
    dec_core *core = network->core;
    const can_nmt_term *term = can_nmt_command_term(command->specifier);
    bool to_one = command->node_id != DEC_NMT_ALL_NODES;
    g_string_printf(core->message_text, "NMT %s: ", term->words);
    if (to_one) {
        g_string_append_printf(core->message_text, "node %u", command->node_id);
    } else {
        g_string_append(core->message_text,
                        command->addressed ? "all nodes" : "the node id is missing");
    }
    dec_facts_set_text(core->message_details, "command", term->term.name);
    can_emit(network, DEC_MESSAGE_NMT, to_one ? command->node_id : DEC_UNKNOWN, DEC_OUTPUT, frame);
}

bool can_nmt_command_frame(can_network *network, const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    dec_nmt_command command;
    if (!dec_nmt_command_parse(&in, &command)) {
        return false;
    }
    can_master_heard(network);
    if (dec_core_wants(network->core, DEC_MESSAGE_NMT)) {
        emit_command(network, &command, frame);
    }
    can_nmt_take_command(network, &command);
    return true;
}

static void emit_report(const can_node *node, const dec_nmt_report *report, bool is_guard_reply,
                        const dec_can_frame *frame)
{
    dec_core *core = node->network->core;
    if (!dec_core_wants(core, DEC_MESSAGE_NMT)) {
        return;
    }
    const can_nmt_term *term = can_nmt_state_term(report->state);
    dec_facts_set_text(core->message_details, "state", term->term.name);
    if (report->state == DEC_NMT_BOOTUP) {
        g_string_assign(core->message_text, "boot-up");
    } else if (is_guard_reply) {
        g_string_printf(core->message_text, "guard reply: %s, toggle %d", term->words,
                        report->toggle);
        dec_facts_set_flag(core->message_details, "toggle", report->toggle);
    } else {
        g_string_printf(core->message_text, "heartbeat: %s", term->words);
    }
    can_emit(node->network, DEC_MESSAGE_NMT, node->id, DEC_INPUT, frame);
}

static void take_guard_request(can_network *network, uint8_t node_id, const dec_can_frame *frame)
{
    can_node *node = can_node_get(network, node_id);
    can_master_heard(network);
    if (node != NULL) {
        can_guarding_request(node);
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_NMT)) {
        g_string_assign(network->core->message_text, "guard request");
        can_emit(network, DEC_MESSAGE_NMT, node_id, DEC_OUTPUT, frame);
    }
}

static void take_state(can_node *node, const dec_nmt_report *report, const dec_can_frame *frame)
{
    can_node_heard(node);
    bool is_guard_reply = can_guarding_take_reply(node, report);
    if (!is_guard_reply) {
        can_heartbeat_seen(node, report->state != can_nmt_reported_state(node));
        can_duplicate_take_heartbeat(node, report->state);
    }
    emit_report(node, report, is_guard_reply, frame);
    can_nmt_take_state(node, report->state);
}

bool can_error_control_frame(can_network *network, uint8_t node_id, const dec_can_frame *frame)
{
    if (can_is_request(frame)) {
        take_guard_request(network, node_id, frame);
        return true;
    }
    dec_cursor in = dec_can_data(frame);
    dec_nmt_report report;
    can_node *node = dec_nmt_report_parse(&in, &report) ? can_node_get(network, node_id) : NULL;
    if (node == NULL) {
        return false;
    }
    if (report.state == DEC_NMT_BOOTUP) {
        can_nmt_take_boot(node);
        emit_report(node, &report, false, frame);
    } else {
        take_state(node, &report, frame);
    }
    return true;
}
