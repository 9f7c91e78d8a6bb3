/* NMT commands, the states that nodes report, and can.unexpected_boot. */
#include "canopen/pdo.h"
#include "canopen/sdo.h"

enum {
    /* A frame that was queued before a command can follow it on the bus. */
    IN_FLIGHT_MS = 100,
    /* A node that still reports this long after a reset has not taken it. */
    RESET_TAKEN_WITHIN_MS = 5000
};

typedef struct {
    dec_term term;
    const char *words;
    dec_tone tone;
    int code;
    dec_nmt_state leads_to;
} nmt_term;

static const nmt_term states[] = {
    {{"OPERATIONAL", "Operational"},
     "operational",
     DEC_TONE_RUNNING,
     DEC_NMT_OPERATIONAL,
     DEC_NMT_OPERATIONAL},
    {{"PRE_OPERATIONAL", "Pre-operational"},
     "pre-operational",
     DEC_TONE_READY,
     DEC_NMT_PRE_OPERATIONAL,
     DEC_NMT_PRE_OPERATIONAL},
    {{"STOPPED", "Stopped"}, "stopped", DEC_TONE_STOPPING, DEC_NMT_STOPPED, DEC_NMT_STOPPED},
    {{"BOOTUP", "Boot-up"}, "boot-up", DEC_TONE_IDLE, DEC_NMT_BOOTUP, DEC_NMT_PRE_OPERATIONAL},
};

static const nmt_term commands[] = {
    {{"START", "Start"}, "start", DEC_TONE_RUNNING, DEC_NMT_START, DEC_NMT_OPERATIONAL},
    {{"STOP", "Stop"}, "stop", DEC_TONE_STOPPING, DEC_NMT_STOP, DEC_NMT_STOPPED},
    {{"ENTER_PRE_OPERATIONAL", "Enter pre-operational"},
     "enter pre-operational",
     DEC_TONE_READY,
     DEC_NMT_ENTER_PRE_OPERATIONAL,
     DEC_NMT_PRE_OPERATIONAL},
    {{"RESET_NODE", "Reset node"}, "reset", DEC_TONE_IDLE, DEC_NMT_RESET_NODE, DEC_NMT_UNKNOWN},
    {{"RESET_COMMUNICATION", "Reset communication"},
     "reset communication",
     DEC_TONE_IDLE,
     DEC_NMT_RESET_COMMUNICATION,
     DEC_NMT_UNKNOWN},
};

/* The parsers let through only the codes that are listed. */
static const nmt_term *term_of(const nmt_term *terms, int code)
{
    while (terms->code != code) {
        terms++;
    }
    return terms;
}

const char *can_nmt_state_words(dec_nmt_state state)
{
    return state == DEC_NMT_UNKNOWN ? "unknown" : term_of(states, state)->words;
}

static void add_event(can_node *node, dec_timeline_kind kind, const nmt_term *term,
                      const dec_moment *at)
{
    dec_core *core = node->network->core;
    dec_track **track = kind == DEC_TIMELINE_BUS ? &node->states : &node->commands;
    if (*track == NULL) {
        *track = dec_track_new(core, &node->model->view, DEC_UNKNOWN, kind,
                               kind == DEC_TIMELINE_BUS ? "nmt" : "nmt_command");
    }
    dec_event event = dec_event_to(core, &term->term, term->tone);
    event.at = *at;
    dec_track_add(*track, &event);
}

static void believe(can_node *node, dec_nmt_state state)
{
    if (state == node->state) {
        return;
    }
    if (node->state == DEC_NMT_OPERATIONAL) {
        can_settings_keep(node);
    }
    node->state = state;
    node->state_since = node->network->core->now;
    can_pdos_follow_state(node);
    node->has_run |= state == DEC_NMT_OPERATIONAL;
    dec_model_set_operational(node->model,
                              state == DEC_NMT_OPERATIONAL || state == DEC_NMT_UNKNOWN);
}

/* A reset ends the supervision of a node that is there to hear it. */
void can_nmt_expect_boot(can_node *node, bool communication_only)
{
    bool full_reset_pending = node->reset.frame != 0 && !node->reset_communication_only;
    node->reset = node->network->core->now;
    node->reset_communication_only = communication_only && !full_reset_pending;
    if (!can_watch_overdue(&node->heartbeat)) {
        can_watch_stop(&node->heartbeat);
    }
    if (node->guarding.unanswered == 0) {
        can_guarding_stop(node);
    }
    can_pdos_stop(node);
}

static void take_command(can_node *node, const can_last_command *command)
{
    const nmt_term *term = term_of(commands, (int)command->specifier);
    add_event(node, DEC_TIMELINE_REQUEST, term, &command->at);
    node->commanded = command->at;
    if (term->leads_to == DEC_NMT_UNKNOWN) {
        can_nmt_expect_boot(node, command->specifier == DEC_NMT_RESET_COMMUNICATION);
    }
    if (!can_node_is_silent(node)) {
        believe(node, term->leads_to);
    }
}

void can_nmt_catch_up(can_node *node)
{
    const can_last_command *own = &node->network->last_commands[node->id];
    const can_last_command *common = &node->network->last_commands[DEC_NMT_ALL_NODES];
    const can_last_command *latest = own->at.frame > common->at.frame ? own : common;
    if (latest->at.frame > node->commanded.frame) {
        add_event(node, DEC_TIMELINE_REQUEST, term_of(commands, (int)latest->specifier),
                  &latest->at);
        node->commanded = latest->at;
        /* Whether it was there to hear a start is not known; that it heard a reset is harmless. */
        if (latest->specifier >= DEC_NMT_RESET_NODE) {
            node->reset = latest->at;
        }
    }
}

static void emit_command(const can_network *network, const dec_nmt_command *command,
                         const dec_can_frame *frame)
{
    dec_core *core = network->core;
    const nmt_term *term = term_of(commands, (int)command->specifier);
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

bool can_nmt_command(can_network *network, const dec_can_frame *frame)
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

    can_last_command sent = {command.specifier, network->core->now};
    if (command.addressed) {
        network->last_commands[command.node_id] = sent;
    }
    size_t last = command.node_id == DEC_NMT_ALL_NODES ? DEC_NMT_LAST_NODE : command.node_id;
    for (size_t id = command.node_id; id <= last; id++) {
        can_node *node = network->nodes[id];
        if (node == NULL || !node->listed) {
            continue;
        }
        if (command.addressed) {
            take_command(node, &sent);
            continue;
        }
        /* Some nodes take a command without a node id and some do not. */
        if (command.specifier >= DEC_NMT_RESET_NODE) {
            can_nmt_expect_boot(node, false);
        } else if (command.specifier == DEC_NMT_START && node->state != DEC_NMT_OPERATIONAL) {
            believe(node, DEC_NMT_UNKNOWN);
        }
    }
    return true;
}

static void report_unexpected_boot(can_node *node)
{
    dec_core *core = node->network->core;
    dec_record *found =
        dec_raise(core, &(dec_alarm){.rule = DEC_RULE_UNEXPECTED_BOOT, .device = node->model});
    node->boot_record = found;
    if (!dec_record_is_new(found)) {
        return;
    }
    const char *was = can_nmt_state_words(node->state);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "Booted while %s, with no reset command.",
                    node->state == DEC_NMT_OPERATIONAL ? was : "its drive was enabled");
    if (core->summary.timed) {
        int64_t silence_ns = core->now.clock_ns - node->last_sent_ns;
        g_string_append_printf(text, " Its last frame was %s earlier.",
                               dec_duration(silence_ns).text);
        dec_facts_set_ms(found->evidence, "silence_ms", silence_ns);
    }
    dec_record_say(found, "%s", text->str);
    dec_facts_set_text(found->evidence, "previous_state",
                       node->state == DEC_NMT_UNKNOWN ? NULL
                                                      : term_of(states, node->state)->term.name);
}

static void take_boot(can_node *node)
{
    const dec_core *core = node->network->core;
    bool was_running = node->state == DEC_NMT_OPERATIONAL ||
                       (!node->just_booted && can_node_has_enabled_axis(node));
    bool excused = node->reset.frame != 0;
    bool communication_only = excused && node->reset_communication_only;
    node->boot_record = NULL;
    bool reset_may_be_missing =
        dec_core_was_blind(core, &node->reported) || can_lacks_master(node->network);
    if (was_running && !excused && !reset_may_be_missing) {
        report_unexpected_boot(node);
    }

    can_node_heard(node);
    believe(node, DEC_NMT_PRE_OPERATIONAL);
    node->state_since = core->now;
    node->just_booted = true;
    node->reset = node->commanded = (dec_moment){0};
    can_heartbeat_boot(node);
    dec_gap_close(&node->guarding.replies.gap);
    can_guarding_stop(node);
    can_pdos_stop(node);
    can_sdo_node_booted(node);
    can_node_forget(node, communication_only);
    if (!communication_only) {
        dec_model_interrupt(node->model);
    }
}

/* Returns whether it answers a guard request. */
static bool take_state(can_node *node, const dec_nmt_report *report)
{
    const dec_core *core = node->network->core;
    can_node_heard(node);
    bool is_reply = can_guarding_take_reply(node, report);
    if (!is_reply) {
        can_heartbeat_seen(node, report->state);
    }
    if (!core->summary.timed || !can_is_within_ms(core, &node->commanded, IN_FLIGHT_MS)) {
        believe(node, report->state);
    }
    if (!can_is_within_ms(core, &node->reset, RESET_TAKEN_WITHIN_MS)) {
        node->reset = (dec_moment){0};
    }
    return is_reply;
}

static void emit_report(const can_node *node, const dec_nmt_report *report, bool is_reply,
                        const dec_can_frame *frame)
{
    dec_core *core = node->network->core;
    const nmt_term *term = term_of(states, report->state);
    dec_facts_set_text(core->message_details, "state", term->term.name);
    if (report->state == DEC_NMT_BOOTUP) {
        g_string_assign(core->message_text, "boot-up");
    } else if (is_reply) {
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

bool can_nmt_report(can_network *network, uint8_t node_id, const dec_can_frame *frame)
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

    bool is_reply = false;
    if (report.state == DEC_NMT_BOOTUP) {
        take_boot(node);
    } else {
        is_reply = take_state(node, &report);
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_NMT)) {
        emit_report(node, &report, is_reply, frame);
    }
    node->reported = network->core->now;
    if (report.state != node->report) {
        node->report = report.state;
        add_event(node, DEC_TIMELINE_BUS, term_of(states, report.state), &node->reported);
    }
    if (report.state == node->state) {
        can_pdos_judge_strays(node);
    }
    return true;
}

bool can_nmt_reports_regularly(const can_node *node)
{
    const can_watch *heartbeat = &node->heartbeat;
    return node->guarding.answered ||
           (heartbeat->running && (heartbeat->period_ns > 0 || heartbeat->interval_count > 0));
}

/* Only an operational node sends PDOs, but what it reports of itself counts for more. */
void can_nmt_sent_pdo(can_node *node)
{
    const dec_core *core = node->network->core;
    if (!can_nmt_reports_regularly(node) &&
        (!core->summary.timed || !can_is_within_ms(core, &node->commanded, IN_FLIGHT_MS))) {
        believe(node, DEC_NMT_OPERATIONAL);
    }
}
