#include "canopen/network.h"

#include "canopen/late_boot.h"
#include "canopen/load.h"
#include "canopen/lss.h"
#include "canopen/masters.h"
#include "canopen/nmt.h"
#include "canopen/other.h"
#include "canopen/pdo_clash.h"
#include "canopen/pdo_disabled.h"
#include "canopen/pdo_sync.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/protocol.h"
#include "canopen/route.h"
#include "canopen/sdo_clients.h"
#include "canopen/sdo_cycle.h"
#include "canopen/sdo_unanswered.h"
#include "canopen/settings.h"
#include "canopen/sync.h"

/* The coarsest clock among the loggers whose files we have seen. */
#define COARSEST_TICK_NS (10 * DEC_NS_PER_MS)

can_network *can_network_new(dec_core *core, dec_net *net, size_t *pdo_count)
{
    can_network *network = g_new0(can_network, 1);
    network->core = core;
    network->net = net;
    network->pdo_count = pdo_count;
    network->tick_ns = COARSEST_TICK_NS;
    network->last_frame_ns = core->now.clock_ns;
    network->census = can_census_new();
    network->load = can_load_new(network);
    network->router = can_router_new();
    network->nmt_master = can_nmt_master_new();
    network->sync = can_sync_new(network);
    network->sdo_clients = can_sdo_clients_new();
    network->absentees = can_absentees_new();
    network->sdo_cycle = can_sdo_cycle_new();
    network->masters = can_masters_new();
    network->clashes = can_clashes_new();
    network->lss = can_lss_new();
    network->other = can_other_new();
    /* The user who describes a node knows what bus this is. */
    if (can_nodes_prepare(network)) {
        network->protocol = CAN_PROTOCOL_CANOPEN;
    }
    return network;
}

void can_network_free(can_network *network)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        g_clear_pointer(&network->nodes[id], can_node_free);
    }
    can_sync_free(network->sync);
    can_router_free(network->router);
    can_masters_free(network->masters);
    can_clashes_free(network->clashes);
    g_free(network->census);
    g_free(network->load);
    g_free(network->sdo_cycle);
    g_free(network->nmt_master);
    g_free(network->sdo_clients);
    g_free(network->absentees);
    g_free(network->lss);
    g_free(network->other);
    g_free(network);
}

/* Some loggers count in steps of 10 ms or 1 ms, and every duration is uncertain by that much. */
static void learn_tick(can_network *network, int64_t step_ns)
{
    while (network->tick_ns != 0 && step_ns % network->tick_ns != 0) {
        network->tick_ns = network->tick_ns > DEC_NS_PER_MS ? DEC_NS_PER_MS : 0;
    }
}

void can_network_take(can_network *network, const dec_can_frame *frame)
{
    learn_tick(network, network->core->now.clock_ns - network->last_frame_ns);
    if (network->measures_load) {
        can_load_add(network->load, frame);
    }
    if (network->protocol != CAN_PROTOCOL_CANOPEN) {
        can_census_add(network, frame);
    }
    if (network->protocol == CAN_PROTOCOL_FOREIGN && (frame->kind & DEC_CAN_ERROR) == 0) {
        can_other_frame(network, frame);
    } else {
        can_route_frame(network, frame);
    }
}

static void for_each_listed_node(const can_network *network, void (*visit)(can_node *node))
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (can_node_is_listed(network->nodes[id])) {
            visit(network->nodes[id]);
        }
    }
}

void can_network_disown(can_network *network)
{
    can_absentees_withdraw(network);
    can_monitor_forget(can_sync_monitor(network));
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL) {
            can_node_disown(network->nodes[id]);
        }
    }
}

void can_network_refresh(can_network *network)
{
    can_load_refresh(network->load);
    can_census_refresh(network);
    can_other_refresh(network);
    for_each_listed_node(network, can_settings_refresh);
    for_each_listed_node(network, can_unmapped_refresh);
}

void can_network_finish(can_network *network)
{
    can_census_finish(network);
    can_other_finish(network);
    can_tpdo_sync_review(network);
    for_each_listed_node(network, can_disabled_finish);
    for_each_listed_node(network, can_late_boot_finish);
    can_sdo_clients_finish(network);
    for_each_listed_node(network, can_settings_finish);
}

void can_emit(const can_network *network, dec_message_kind kind, int32_t node_id,
              dec_direction direction, const dec_can_frame *frame)
{
    const can_node *node = node_id != DEC_UNKNOWN ? network->nodes[node_id] : NULL;
    if (kind != DEC_MESSAGE_BUS_ERROR) {
        dec_facts_set_code(network->core->message_details, "cob_id", frame->id);
    }
    dec_core_emit(network->core,
                  &(dec_message){.kind = kind,
                                 .network = &network->net->view,
                                 .device = can_node_is_listed(node) ? &node->model->view : NULL,
                                 .address = node_id,
                                 .direction = direction,
                                 .data = frame->data,
                                 .size = frame->size});
}
