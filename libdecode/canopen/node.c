/* A node's life, and how changes to its communication objects reach the services. */
#include "canopen/node.h"

#include "canopen/boot.h"
#include "canopen/duplicate.h"
#include "canopen/guarding.h"
#include "canopen/heartbeat.h"
#include "canopen/late_boot.h"
#include "canopen/nmt.h"
#include "canopen/pdo.h"
#include "canopen/pdo_disabled.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_ignored.h"
#include "canopen/pdo_unmapped.h"
#include "canopen/route.h"
#include "canopen/sdo.h"
#include "canopen/sdo_unanswered.h"
#include "canopen/settings.h"
#include "canopen/start.h"
#include "canopen/sync.h"

/* `index` is 0 when any object may have changed. */
static void on_change(void *owner, uint16_t index)
{
    static const struct {
        uint16_t first;
        uint16_t last;
        void (*read)(can_node *node);
    } readers[] = {
        {DEC_OBJ_SYNC_COB_ID, DEC_OBJ_SYNC_PERIOD, can_sync_read},
        {DEC_OBJ_SYNC_COB_ID, DEC_OBJ_SYNC_COB_ID, can_route_read},
        {DEC_OBJ_GUARD_TIME, DEC_OBJ_LIFE_TIME_FACTOR, can_guarding_read},
        {DEC_OBJ_TIME_COB_ID, DEC_OBJ_EMCY_COB_ID, can_route_read},
        {DEC_OBJ_CONSUMER_HEARTBEAT, DEC_OBJ_CONSUMER_HEARTBEAT, can_heartbeat_read_consumer},
        {DEC_OBJ_PRODUCER_HEARTBEAT, DEC_OBJ_PRODUCER_HEARTBEAT, can_heartbeat_read_producer},
        {DEC_OBJ_SDO_SERVER, DEC_OBJ_SDO_CLIENT - 1, can_route_read},
    };
    can_node *node = owner;
    can_settings_changed(node);
    for (size_t i = 0; i < G_N_ELEMENTS(readers); i++) {
        if (index == 0 || (index >= readers[i].first && index <= readers[i].last)) {
            readers[i].read(node);
        }
    }
    can_pdos_read(node, index);
}

can_node *can_node_get(can_network *network, uint8_t id)
{
    if (network->nodes[id] != NULL) {
        return network->nodes[id];
    }
    dec_model *model = dec_model_new(network->core, network->net, id, DEC_UNKNOWN);
    if (model == NULL) {
        return NULL;
    }
    can_node *node = network->nodes[id] = g_new0(can_node, 1);
    node->network = network;
    node->model = model;
    node->id = id;
    node->nmt = can_nmt_new();
    node->boot = can_boot_new(node);
    node->late_boot = can_late_boot_new(node);
    node->start = can_start_new();
    node->duplicate = can_duplicate_new();
    node->heartbeat = can_heartbeat_new(node);
    node->guarding = can_guarding_new(node);
    node->sdo = can_sdo_server_new();
    node->pdos = can_pdos_new();
    node->ignored_rpdos = can_ignored_rpdos_new();
    node->disabled_pdos = can_disabled_pdos_new(node);
    node->unmapped = can_unmapped_new();
    node->settings = can_settings_new();

    model->on_change = on_change;
    model->owner = node;
    on_change(node, 0);
    return node;
}

bool can_nodes_prepare(can_network *network)
{
    bool any = false;
    dec_identity who = dec_identity_unknown(DEC_BUS_CANOPEN);
    who.network = network->net->view.id;
    for (who.address = 1; who.address < CAN_NODE_IDS; who.address++) {
        dec_knowledge knowledge;
        dec_setup_resolve(network->core->setup, &who, &knowledge);
        if (knowledge.layer_count > 0) {
            can_node_get(network, (uint8_t)who.address);
            any = true;
        }
    }
    return any;
}

void can_node_free(can_node *node)
{
    node->model->on_change = NULL;
    can_heartbeat_free(node->heartbeat);
    can_guarding_free(node->guarding);
    can_sdo_server_free(node->sdo);
    can_pdos_free(node->pdos);
    can_unmapped_free(node->unmapped);
    can_boot_free(node->boot);
    can_late_boot_free(node->late_boot);
    can_disabled_pdos_free(node->disabled_pdos);
    g_free(node->start);
    g_free(node->duplicate);
    g_free(node->nmt);
    g_free(node->ignored_rpdos);
    g_free(node->settings);
    g_free(node);
}

static void list(can_node *node)
{
    dec_model_set_listed(node->model, true);
    can_nmt_catch_up(node);
    can_absentee_appeared(node);
}

void can_node_presume(can_node *node)
{
    if (node->presence == CAN_NODE_UNHEARD) {
        node->presence = CAN_NODE_PRESUMED;
        list(node);
    }
}

void can_node_dismiss(can_node *node)
{
    if (node->presence == CAN_NODE_PRESUMED) {
        node->presence = CAN_NODE_UNHEARD;
        dec_model_set_listed(node->model, false);
        can_unmapped_withdraw(node);
    }
}

void can_node_disown(can_node *node)
{
    can_monitor_forget(can_heartbeat_monitor(node));
    can_monitor_forget(can_guarding_request_monitor(node));
    can_monitor_forget(can_guarding_reply_monitor(node));
    can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        can_monitor_forget(can_pdo_monitor(pdo));
        can_pdo_disown_frames(pdo);
    }
    can_sdo_node_booted(node);
    can_late_boot_call_off(node);
    can_unmapped_withdraw(node);
    node->presence = CAN_NODE_UNHEARD;
    dec_model_interrupt(node->model);
    dec_model_set_listed(node->model, false);
    dec_findings_withdraw_device(node->network->core, node->model);
}

void can_node_heard(can_node *node)
{
    const dec_moment *now = &node->network->core->now;
    node->last_sent_ns = now->clock_ns;
    node->heard_frame = now->frame;
    can_presence before = node->presence;
    if (G_LIKELY(before == CAN_NODE_PROVEN)) {
        return;
    }
    node->presence = CAN_NODE_PROVEN;
    /* Other nodes' PDOs can no longer take its predefined identifiers. */
    for (int32_t cob_id = node->id; cob_id < CAN_COB_STATE; cob_id += CAN_NODE_IDS) {
        can_route_forget(node->network, cob_id);
    }
    if (before == CAN_NODE_UNHEARD) {
        list(node);
    }
}

uint64_t can_node_value(const can_node *node, uint16_t index, uint8_t subindex)
{
    uint64_t value = 0;
    dec_model_value(node->model, index, subindex, &value);
    return value;
}

bool can_node_has_enabled_axis(const can_node *node)
{
    const dec_axis *axis = NULL;
    for (size_t i = 0; (axis = dec_device_axis(&node->model->view, i)) != NULL; i++) {
        const dec_event *latest = dec_timeline_at(axis->state, UINT64_MAX);
        bool runs = latest != NULL && latest->tone == DEC_TONE_RUNNING;
        if (runs && axis->status_word != DEC_UNKNOWN) {
            return true;
        }
    }
    return false;
}

bool can_node_may_be_master(const can_node *node)
{
    return !can_sdo_is_served(node) && can_pdo_at(node, 0) == NULL;
}

bool can_node_is_silent(const can_node *node)
{
    const dec_gap *heartbeats = can_monitor_gap(can_heartbeat_monitor(node));
    const dec_gap *gap =
        heartbeats->open ? heartbeats : can_monitor_gap(can_guarding_reply_monitor(node));
    return gap->open && node->last_sent_ns - gap->since.clock_ns < gap->limit_ns;
}

dec_source can_node_certainty(const can_node *node, dec_source source)
{
    bool from_eds = source == DEC_SOURCE_FILE && node->model->knowledge.preset == NULL;
    return from_eds ? DEC_SOURCE_DEFAULT : source;
}
