#include "canopen/network.h"

#include "canopen/lss.h"
#include "canopen/nmt.h"
#include "canopen/other.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/route.h"
#include "canopen/sdo.h"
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
    network->router = can_router_new();
    network->nmt_master = can_nmt_master_new();
    network->sync = can_sync_new(network);
    network->sdo_clients = can_sdo_clients_new();
    network->absentees = can_absentees_new();
    network->lss = can_lss_new();
    network->other = can_other_new();
    can_nodes_prepare(network);
    return network;
}

void can_network_free(can_network *network)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        g_clear_pointer(&network->nodes[id], can_node_free);
    }
    can_sync_free(network->sync);
    g_free(network->router);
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
    int64_t now_ns = network->core->now.clock_ns;
    learn_tick(network, now_ns - network->last_frame_ns);
    can_route_frame(network, frame);
    network->last_frame_ns = now_ns;
}

static void for_each_listed_node(const can_network *network, void (*visit)(can_node *node))
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (can_node_is_listed(network->nodes[id])) {
            visit(network->nodes[id]);
        }
    }
}

void can_network_refresh(can_network *network)
{
    for_each_listed_node(network, can_settings_refresh);
    for_each_listed_node(network, can_unmapped_refresh);
}

void can_network_finish(can_network *network)
{
    can_other_finish(network);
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
