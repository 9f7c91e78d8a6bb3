/* Three things tell a node's NMT state: its own reports (boot-up, heartbeat and guard reply), the
 * master's commands, and its TPDOs, which only an operational node sends. A report is the best of
 * them, but many nodes send none, and the next one may be a second away. So a command is taken to
 * work at once, and the next report confirms or corrects that. TPDOs count only for a node that
 * does not report. The `nmt` timeline shows the reports. For a node that sends only a
 * boot-up, it goes on with what its TPDOs and the commands after them show.
 *
 * A reset command excuses the next boot-up. The excuse lapses when the node goes on reporting as if
 * it had not heard, or when it answers an SDO, in a log that lacks the boot-up. */
#include "canopen/nmt.h"

#include "canopen/boot.h"
#include "canopen/duplicate.h"
#include "canopen/guarding.h"
#include "canopen/heartbeat.h"
#include "canopen/late_boot.h"
#include "canopen/pdo_disabled.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_ignored.h"
#include "canopen/sdo.h"
#include "canopen/settings.h"
#include "canopen/start.h"
#include "device/track.h"

enum {
    /* A node that still reports this long after a reset has not taken it. A guess: some first store
     * their parameters. */
    RESET_TAKEN_WITHIN_MS = 5000
};

struct can_nmt {
    dec_nmt_state state;
    dec_moment state_since;
    bool was_ever_operational;
    dec_nmt_state reported_state;
    dec_moment reported;
    dec_moment commanded; /* frame 0 when it has had no command since it booted */
    can_reset reset;      /* which excuses the next boot-up */
    dec_moment reset_at;
    bool may_change_id; /* LSS, or a write to its program control, may take it off this node id */
    dec_nmt_state shown_state; /* the last one on the timeline */
    dec_track *states;
    dec_track *commands;
};

can_nmt *can_nmt_new(void)
{
    can_nmt *nmt = g_new0(can_nmt, 1);
    nmt->state = nmt->reported_state = nmt->shown_state = DEC_NMT_UNKNOWN;
    return nmt;
}

static void add_event(can_node *node, dec_timeline_kind kind, const can_nmt_term *term,
                      const dec_moment *at)
{
    dec_core *core = node->network->core;
    dec_track **track = kind == DEC_TIMELINE_BUS ? &node->nmt->states : &node->nmt->commands;
    if (*track == NULL) {
        *track = dec_track_new(core, &node->model->view, DEC_UNKNOWN, kind,
                               kind == DEC_TIMELINE_BUS ? "nmt" : "nmt_command");
    }
    dec_event event = dec_event_to(core, &term->term, term->tone);
    event.at = *at;
    dec_track_add(*track, &event);
}

static void show(can_node *node, dec_nmt_state state)
{
    if (state != node->nmt->shown_state) {
        node->nmt->shown_state = state;
        add_event(node, DEC_TIMELINE_BUS, can_nmt_state_term(state), &node->network->core->now);
    }
}

static void enter(can_node *node, dec_nmt_state state)
{
    can_nmt *nmt = node->nmt;
    if (state == nmt->state) {
        return;
    }
    if (nmt->state == DEC_NMT_OPERATIONAL) {
        can_settings_keep(node);
    }
    nmt->state = state;
    nmt->state_since = node->network->core->now;
    can_pdos_follow_state(node);
    can_ignored_rpdos_follow_state(node);
    can_disabled_follow_state(node);
    nmt->was_ever_operational |= state == DEC_NMT_OPERATIONAL;
    dec_model_set_operational(node->model,
                              state == DEC_NMT_OPERATIONAL || state == DEC_NMT_UNKNOWN);
}

static void expect_boot(can_node *node, can_reset reset)
{
    can_nmt *nmt = node->nmt;
    nmt->reset = MAX(nmt->reset, reset);
    nmt->reset_at = node->network->core->now;
    can_heartbeat_node_reset(node, nmt->may_change_id);
    can_guarding_node_reset(node, nmt->may_change_id);
    can_pdos_stop(node);
}

void can_nmt_expect_restart(can_node *node)
{
    node->nmt->may_change_id = true;
    expect_boot(node, CAN_RESET_NODE);
}

static void take_command(can_node *node, const can_sent_command *command, bool to_all)
{
    can_boot_settle(node);
    can_late_boot_call_off(node);
    can_start_take_command(node, command->specifier, to_all);
    const can_nmt_term *term = can_nmt_command_term(command->specifier);
    add_event(node, DEC_TIMELINE_REQUEST, term, &command->at);
    node->nmt->commanded = command->at;
    if (can_reset_of(command->specifier) != CAN_RESET_NONE) {
        expect_boot(node, can_reset_of(command->specifier));
    }
    if (!can_node_is_silent(node)) {
        enter(node, term->leads_to);
    }
    bool timeline_is_inferred = node->nmt->shown_state != node->nmt->reported_state;
    if (timeline_is_inferred && dec_nmt_ignores_pdos(term->leads_to)) {
        show(node, term->leads_to);
    }
}

/* Some nodes obey a command that lacks its node id, and some do not. */
static void take_unaddressed_command(can_node *node, dec_nmt_specifier specifier)
{
    can_boot_settle(node);
    if (can_reset_of(specifier) != CAN_RESET_NONE) {
        can_nmt_expect_restart(node);
    } else if (specifier == DEC_NMT_START && node->nmt->state != DEC_NMT_OPERATIONAL) {
        enter(node, DEC_NMT_UNKNOWN);
    }
}

void can_nmt_take_command(can_network *network, const dec_nmt_command *command)
{
    can_sent_command sent = can_nmt_master_note(network, command);
    size_t last = command->node_id == DEC_NMT_ALL_NODES ? DEC_NMT_LAST_NODE : command->node_id;
    for (size_t id = command->node_id; id <= last; id++) {
        can_node *node = network->nodes[id];
        if (!can_node_is_listed(node)) {
            continue;
        }
        if (command->addressed) {
            take_command(node, &sent, command->node_id == DEC_NMT_ALL_NODES);
        } else {
            take_unaddressed_command(node, command->specifier);
        }
    }
}

/* The node may have been switched on after the command, so its state stays unknown. A reset still
 * excuses a boot-up. */
void can_nmt_catch_up(can_node *node)
{
    can_nmt *nmt = node->nmt;
    const can_sent_command *latest = can_nmt_master_last(node);
    if (!dec_moment_after(&latest->at, &nmt->commanded)) {
        return;
    }
    add_event(node, DEC_TIMELINE_REQUEST, can_nmt_command_term(latest->specifier), &latest->at);
    nmt->commanded = latest->at;
    if (can_reset_of(latest->specifier) != CAN_RESET_NONE) {
        nmt->reset = CAN_RESET_NODE;
        nmt->reset_at = latest->at;
    }
}

static void note_report(can_node *node, dec_nmt_state state)
{
    can_nmt *nmt = node->nmt;
    nmt->reported = node->network->core->now;
    nmt->reported_state = state;
    show(node, state);
    can_start_take_report(node, state);
}

/* Many devices take a new node id from an object of their own, at the reset after it was stored. So
 * a new node that boots may be one of those that are awaited. */
static void excuse_renumbered(const can_network *network)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_node *node = network->nodes[id];
        if (can_node_is_proven(node) && can_nmt_is_booting(node) &&
            can_settings_were_stored(node)) {
            can_monitor_reset(can_heartbeat_monitor(node));
            can_guarding_node_booted(node);
        }
    }
}

/* With two devices on one node id, the one that runs is the one that counts. */
static bool is_the_idle_twin(const can_node *node, dec_nmt_state reported)
{
    return can_duplicate_is_certain(node) && node->nmt->state == DEC_NMT_OPERATIONAL &&
           reported != DEC_NMT_OPERATIONAL;
}

void can_nmt_take_boot(can_node *node)
{
    can_nmt *nmt = node->nmt;
    if (is_the_idle_twin(node, DEC_NMT_BOOTUP)) {
        return;
    }
    if (!can_node_is_listed(node)) {
        excuse_renumbered(node->network);
    }
    can_late_boot_take_boot(node);

    can_boot_take(node, nmt->reset);

    can_node_heard(node);
    enter(node, DEC_NMT_PRE_OPERATIONAL);
    nmt->state_since = node->network->core->now;
    nmt->may_change_id = false;
    nmt->reset = CAN_RESET_NONE;
    nmt->commanded = (dec_moment){0};
    can_heartbeat_node_booted(node);
    can_guarding_node_booted(node);
    can_pdos_stop(node);
    can_sdo_node_booted(node);
    can_boot_apply(node);
    note_report(node, DEC_NMT_BOOTUP);
}

/* Whether the current frame may have been queued before the node read its last command. */
static bool may_predate_command(const can_node *node)
{
    const dec_core *core = node->network->core;
    return core->summary.timed && can_is_within_ms(core, &node->nmt->commanded, CAN_IN_FLIGHT_MS);
}

void can_nmt_take_state(can_node *node, dec_nmt_state state)
{
    can_nmt *nmt = node->nmt;
    if (is_the_idle_twin(node, state)) {
        return;
    }
    if (state == DEC_NMT_OPERATIONAL) {
        can_boot_take_heartbeat(node);
        can_late_boot_call_off(node);
    }
    if (!may_predate_command(node)) {
        enter(node, state);
    }
    if (!can_is_within_ms(node->network->core, &nmt->reset_at, RESET_TAKEN_WITHIN_MS)) {
        nmt->reset = CAN_RESET_NONE;
    }
    note_report(node, state);
    if (state == nmt->state) {
        can_ignored_rpdos_judge(node);
    }
}

void can_nmt_sent_pdo(can_node *node)
{
    can_nmt *nmt = node->nmt;
    can_boot_take_pdo(node);
    if (nmt->state == DEC_NMT_OPERATIONAL) {
        can_start_take_report(node, DEC_NMT_OPERATIONAL);
    }
    bool contradicts_command = nmt->state != DEC_NMT_OPERATIONAL && may_predate_command(node);
    if (can_nmt_reports_regularly(node) || contradicts_command) {
        return;
    }
    can_late_boot_call_off(node);
    enter(node, DEC_NMT_OPERATIONAL);
    if (nmt->shown_state != DEC_NMT_UNKNOWN) {
        show(node, DEC_NMT_OPERATIONAL);
    }
}

/* A node that answers after a reset has restarted, even if the log lacks its boot-up. */
void can_nmt_answered_sdo(can_node *node, const dec_moment *asked)
{
    can_nmt *nmt = node->nmt;
    can_boot_settle(node);
    bool asked_after_reset =
        nmt->reset != CAN_RESET_NONE && dec_moment_after(asked, &nmt->reset_at);
    if (asked_after_reset && nmt->state == DEC_NMT_UNKNOWN) {
        bool communication_only = nmt->reset == CAN_RESET_COMMUNICATION;
        nmt->reset = CAN_RESET_NONE;
        if (can_monitor_awaits_boot(can_heartbeat_monitor(node))) {
            can_monitor_reset(can_heartbeat_monitor(node));
        }
        can_settings_restore(node, communication_only);
    }
}

dec_nmt_state can_nmt_state(const can_node *node)
{
    return node->nmt->state;
}

const dec_moment *can_nmt_state_since(const can_node *node)
{
    return &node->nmt->state_since;
}

bool can_nmt_state_is_commanded(const can_node *node)
{
    return node->nmt->state_since.frame == node->nmt->commanded.frame;
}

const dec_moment *can_nmt_last_command(const can_node *node)
{
    return &node->nmt->commanded;
}

const dec_moment *can_nmt_last_reset(const can_node *node)
{
    return &node->nmt->reset_at;
}

const dec_moment *can_nmt_last_report(const can_node *node)
{
    return &node->nmt->reported;
}

dec_nmt_state can_nmt_reported_state(const can_node *node)
{
    return node->nmt->reported_state;
}

bool can_nmt_reports_regularly(const can_node *node)
{
    bool beats =
        can_monitor_is_running(can_heartbeat_monitor(node)) && can_heartbeat_is_produced(node, 1);
    return beats || can_guarding_is_active(node);
}

bool can_nmt_was_ever_operational(const can_node *node)
{
    return node->nmt->was_ever_operational;
}

bool can_nmt_awaits_boot(const can_node *node)
{
    return node->nmt->reset != CAN_RESET_NONE;
}

bool can_nmt_is_booting(const can_node *node)
{
    const can_nmt *nmt = node->nmt;
    return nmt->reset != CAN_RESET_NONE && dec_moment_after(&nmt->reset_at, &nmt->reported) &&
           can_is_within_ms(node->network->core, &nmt->reset_at, CAN_BOOT_WITHIN_MS);
}
