/* A node's life, and how changes to its communication objects reach the services. */
#include "canopen/pdo.h"
#include "canopen/sdo.h"

uint64_t can_node_value(const can_node *node, uint16_t index, uint8_t subindex)
{
    uint64_t value = 0;
    dec_model_value(node->model, index, subindex, &value);
    return value;
}

static void read_cob_id(can_node *node, int32_t *cob_id, uint16_t index, uint8_t subindex)
{
    uint64_t value = can_node_value(node, index, subindex);
    /* In 0x1012 the top bit only says that the node consumes TIME. */
    bool disabled = (value & CAN_COB_DISABLED) != 0 && index >= DEC_OBJ_EMCY_COB_ID;
    int32_t found = disabled ? DEC_UNKNOWN : can_cob_id(value);
    /* Description files often give 0x1014 as a plain 0x80, leaving the node id to the device. */
    if (found == CAN_COB_SYNC) {
        found = DEC_UNKNOWN;
    }
    if (found != *cob_id) {
        can_route_forget(node->network, *cob_id);
        can_route_forget(node->network, found);
        *cob_id = found;
    }
}

static void read_services(can_node *node)
{
    read_cob_id(node, &node->sync_cob_id, DEC_OBJ_SYNC_COB_ID, 0);
    read_cob_id(node, &node->time_cob_id, DEC_OBJ_TIME_COB_ID, 0);
    read_cob_id(node, &node->emcy_cob_id, DEC_OBJ_EMCY_COB_ID, 0);
    for (size_t i = 1; i < CAN_SDO_CHANNELS; i++) {
        uint16_t index = (uint16_t)(DEC_OBJ_SDO_SERVER + i);
        read_cob_id(node, &node->sdo_cob_ids[i][0], index, CAN_SUB_SDO_REQUEST);
        read_cob_id(node, &node->sdo_cob_ids[i][1], index, CAN_SUB_SDO_REPLY);
    }
}

static void on_change(void *owner, uint16_t index)
{
    static const struct {
        uint16_t first;
        uint16_t last;
        void (*read)(can_node *node);
    } readers[] = {
        {DEC_OBJ_SYNC_COB_ID, DEC_OBJ_SYNC_PERIOD, can_sync_read},
        {DEC_OBJ_SYNC_COB_ID, DEC_OBJ_SYNC_COB_ID, read_services},
        {DEC_OBJ_GUARD_TIME, DEC_OBJ_LIFE_TIME_FACTOR, can_guarding_read},
        {DEC_OBJ_TIME_COB_ID, DEC_OBJ_EMCY_COB_ID, read_services},
        {DEC_OBJ_CONSUMER_HEARTBEAT, DEC_OBJ_CONSUMER_HEARTBEAT, can_heartbeat_read_consumer},
        {DEC_OBJ_PRODUCER_HEARTBEAT, DEC_OBJ_PRODUCER_HEARTBEAT, can_heartbeat_read_producer},
        {DEC_OBJ_SDO_SERVER, DEC_OBJ_SDO_CLIENT - 1, read_services},
    };
    can_node *node = owner;
    node->changed = true;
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
    node->state = node->report = DEC_NMT_UNKNOWN;
    node->emcy_cob_id = node->sync_cob_id = node->time_cob_id = DEC_UNKNOWN;
    for (size_t i = 0; i < CAN_SDO_CHANNELS; i++) {
        node->sdo_cob_ids[i][0] = node->sdo_cob_ids[i][1] = DEC_UNKNOWN;
    }
    node->pdos = g_ptr_array_new_with_free_func(can_pdo_free);
    can_heartbeat_init(node);
    can_guarding_init(node);

    model->on_change = on_change;
    model->owner = node;
    on_change(node, 0);
    return node;
}

void can_nodes_prepare(can_network *network)
{
    dec_identity who = dec_identity_unknown(DEC_BUS_CANOPEN);
    who.network = network->net->view.id;
    for (who.address = 1; who.address < CAN_NODE_IDS; who.address++) {
        dec_knowledge knowledge;
        dec_setup_resolve(network->core->setup, &who, &knowledge);
        if (knowledge.layer_count > 0) {
            can_node_get(network, (uint8_t)who.address);
        }
    }
}

void can_node_free(can_node *node)
{
    if (node == NULL) {
        return;
    }
    node->model->on_change = NULL;
    can_watch_stop(&node->heartbeat);
    can_guarding_stop(node);
    for (size_t i = 0; i < CAN_SDO_CHANNELS; i++) {
        can_channel_free(node->channels[i]);
    }
    g_ptr_array_unref(node->pdos);
    g_free(node);
}

void can_node_set_listed(can_node *node, bool listed)
{
    node->listed = listed;
    dec_model_set_listed(node->model, listed);
    if (listed) {
        can_nmt_catch_up(node);
        can_sdo_node_appeared(node);
    }
}

void can_node_heard(can_node *node)
{
    node->last_sent_ns = node->network->core->now.clock_ns;
    node->just_booted = false;
    if (G_LIKELY(node->proven)) {
        return;
    }
    node->proven = true;
    for (int32_t cob_id = node->id; cob_id < CAN_COB_STATE; cob_id += CAN_NODE_IDS) {
        can_route_forget(node->network, cob_id);
    }
    if (!node->listed) {
        can_node_set_listed(node, true);
    }
}

void can_node_forget(can_node *node, bool communication_only)
{
    if (node->written) {
        node->written = communication_only;
        dec_model_forget_writes(node->model, DEC_OBJ_FIRST_REAL,
                                communication_only ? DEC_OBJ_FIRST_MANUFACTURER - 1 : UINT16_MAX);
    }
}

bool can_node_has_enabled_axis(const can_node *node)
{
    const dec_axis *axis = NULL;
    for (size_t i = 0; (axis = dec_device_axis(&node->model->view, i)) != NULL; i++) {
        const dec_event *latest = dec_timeline_at(axis->state, UINT64_MAX);
        if (latest != NULL && latest->tone == DEC_TONE_RUNNING &&
            axis->status_word != DEC_UNKNOWN) {
            return true;
        }
    }
    return false;
}

bool can_node_is_silent(const can_node *node)
{
    const dec_gap *gap =
        node->heartbeat.gap.open ? &node->heartbeat.gap : &node->guarding.replies.gap;
    return gap->open && node->last_sent_ns - gap->since.clock_ns < gap->limit_ns;
}

dec_source can_node_certainty(const can_node *node, dec_source source)
{
    bool from_eds = source == DEC_SOURCE_FILE && node->model->knowledge.preset == NULL;
    return from_eds ? DEC_SOURCE_DEFAULT : source;
}
