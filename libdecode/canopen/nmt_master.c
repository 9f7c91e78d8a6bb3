#include "canopen/nmt_master.h"

#include "canopen/monitor.h"

struct can_nmt_master {
    can_sent_command last_commands[CAN_NODE_IDS]; /* by node id; 0 is the one to all nodes */
};

can_nmt_master *can_nmt_master_new(void)
{
    return g_new0(can_nmt_master, 1);
}

can_reset can_reset_of(dec_nmt_specifier specifier)
{
    switch (specifier) {
    case DEC_NMT_RESET_NODE:
        return CAN_RESET_NODE;
    case DEC_NMT_RESET_COMMUNICATION:
        return CAN_RESET_COMMUNICATION;
    default:
        return CAN_RESET_NONE;
    }
}

can_sent_command can_nmt_master_note(can_network *network, const dec_nmt_command *command)
{
    can_sent_command *before = &network->nmt_master->last_commands[command->node_id];
    can_sent_command sent = {command->specifier, network->core->now, false};
    sent.is_repeat = can_reset_of(before->specifier) != CAN_RESET_NONE &&
                     can_is_within_ms(network->core, &before->at, CAN_IN_FLIGHT_MS);
    if (command->addressed) {
        *before = sent;
    }
    return sent;
}

/* The last command to the node alone, and the last to all nodes: the later first. */
static const can_sent_command *last_command(const can_node *node, size_t which)
{
    const can_sent_command *own = &node->network->nmt_master->last_commands[node->id];
    const can_sent_command *common = &node->network->nmt_master->last_commands[DEC_NMT_ALL_NODES];
    return dec_moment_after(&own->at, &common->at) == (which == 0) ? own : common;
}

const can_sent_command *can_nmt_master_last(const can_node *node)
{
    return last_command(node, 0);
}

bool can_nmt_was_reset_once_before(const can_node *node, const dec_moment *boot)
{
    const can_sent_command *latest = last_command(node, 0);
    const can_sent_command *other = last_command(node, 1);
    bool other_reset_it_too =
        can_reset_of(other->specifier) != CAN_RESET_NONE &&
        latest->at.clock_ns - other->at.clock_ns <= CAN_IN_FLIGHT_MS * DEC_NS_PER_MS;
    bool caused_the_boot = can_reset_of(latest->specifier) != CAN_RESET_NONE &&
                           dec_moment_before(&latest->at, boot) &&
                           can_is_within_ms(node->network->core, &latest->at, CAN_BOOT_WITHIN_MS);
    return caused_the_boot && !latest->is_repeat && !other_reset_it_too;
}

dec_moment can_nmt_standing_start(const can_node *node)
{
    const can_sent_command *latest = last_command(node, 0);
    return latest->specifier == DEC_NMT_START ? latest->at : (dec_moment){0};
}
