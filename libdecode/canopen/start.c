#include "canopen/start.h"

enum {
    /* One report may have been on its way when the start was sent. */
    REPORTS = 2,
    /* CiA 301 gives a node no time to start, but some look at their commands in a slow task. */
    REACTION_MS = 300,
    /* A node that is operational within this was only slow. A guess. */
    SLOW_START_MS = 2000
};

typedef enum { START_NONE, START_AWAITED, START_IGNORED } start_state;

struct can_start {
    start_state state;
    dec_moment first; /* of the starts that it has not obeyed */
    unsigned commands;
    unsigned reports;
    dec_provisional finding;
    bool words_finding; /* this is the occurrence that the finding describes */
};

can_start *can_start_new(void)
{
    return g_new0(can_start, 1);
}

bool can_start_was_refused(const can_node *node)
{
    return node->start->state != START_NONE && node->start->reports > 0;
}

static void word(const can_node *node, dec_nmt_state state)
{
    const can_start *start = node->start;
    dec_record *found = start->finding.record;
    const can_nmt_term *term = can_nmt_state_term(state);
    if (start->commands == 1) {
        dec_record_say(found, "It was sent NMT start, and still reports %s.", term->words);
    } else {
        dec_record_say(found, "It was sent NMT start %u times, and still reports %s.",
                       start->commands, term->words);
    }
    dec_facts_set_text(found->evidence, "state", term->term.name);
    dec_facts_set_integer(found->evidence, "starts", start->commands);
}

static void stop_waiting(can_start *start)
{
    dec_provisional_end(&start->finding);
    *start = (can_start){0};
}

void can_start_take_command(can_node *node, dec_nmt_specifier specifier, bool to_all)
{
    can_start *start = node->start;
    /* A master that is a node itself does not obey its own broadcast. */
    bool is_meant = !to_all || !can_node_may_be_master(node);
    if (specifier != DEC_NMT_START) {
        stop_waiting(start);
    } else if (start->state != START_NONE) {
        start->commands = MIN(start->commands, UINT_MAX - 1) + 1;
    } else if (is_meant && !can_nmt_awaits_boot(node) && !can_node_is_silent(node)) {
        *start =
            (can_start){.state = START_AWAITED, .first = node->network->core->now, .commands = 1};
    }
}

static void take_refusal(can_node *node, dec_nmt_state state)
{
    dec_core *core = node->network->core;
    can_start *start = node->start;
    bool had_time = !core->summary.timed || !can_is_within_ms(core, &start->first, REACTION_MS);
    if (start->state == START_AWAITED && ++start->reports >= REPORTS && had_time) {
        dec_alarm alarm = {
            .rule = DEC_RULE_START_IGNORED, .device = node->model, .at = start->first};
        dec_record *found = dec_provisional_raise(&start->finding, core, &alarm);
        dec_record_lasts(found, INT64_MAX);
        start->state = START_IGNORED;
        start->words_finding = dec_record_is_new(found);
    }
    if (start->words_finding) {
        word(node, state);
    }
}

void can_start_take_report(can_node *node, dec_nmt_state state)
{
    can_start *start = node->start;
    if (start->state == START_NONE) {
        return;
    }
    if (dec_nmt_ignores_pdos(state)) {
        take_refusal(node, state);
        return;
    }
    if (state == DEC_NMT_OPERATIONAL &&
        can_is_within_ms(node->network->core, &start->first, SLOW_START_MS)) {
        dec_provisional_withdraw(&start->finding);
    }
    stop_waiting(start);
}
