#include "canopen/pdo.h"

#include "canopen/pdo_disabled.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_length.h"
#include "canopen/pdo_mapping.h"
#include "canopen/pdo_sync.h"
#include "canopen/route.h"

enum {
    MAX_PDOS = 16384, /* of all networks; it bounds the memory */
    /* The communication and mapping parameters of both directions. */
    PDO_OBJECTS = 4 * DEC_PDOS_PER_DIRECTION
};

struct can_pdos {
    GPtrArray *list;
    bool is_drive;
    const void *searched[DEC_KNOWLEDGE_LAYERS + 1]; /* the descriptions looked through for PDOs */
};

static void free_pdo(void *data)
{
    can_pdo *pdo = data;
    can_pdo_frames_free(pdo->frames);
    can_mapping_free(pdo->mapping);
    g_free(pdo->sync);
    g_free(pdo->length);
    g_free(pdo);
}

can_pdos *can_pdos_new(void)
{
    can_pdos *pdos = g_new0(can_pdos, 1);
    pdos->list = g_ptr_array_new_with_free_func(free_pdo);
    return pdos;
}

void can_pdos_free(can_pdos *pdos)
{
    g_ptr_array_unref(pdos->list);
    g_free(pdos);
}

can_pdo *can_pdo_at(const can_node *node, size_t place)
{
    const GPtrArray *list = node->pdos->list;
    return place < list->len ? list->pdata[place] : NULL;
}

static uint16_t communication_index(dec_direction direction, uint16_t number)
{
    return (uint16_t)(number + (direction == DEC_OUTPUT ? DEC_OBJ_RPDO_COMMUNICATION
                                                        : DEC_OBJ_TPDO_COMMUNICATION));
}

uint16_t can_pdo_communication_index(const can_pdo *pdo)
{
    return communication_index(pdo->direction, pdo->number);
}

uint16_t can_pdo_mapping_index(const can_pdo *pdo)
{
    return (uint16_t)(can_pdo_communication_index(pdo) + DEC_PDOS_PER_DIRECTION);
}

static int32_t predefined_cob_id(const can_pdo *pdo)
{
    int32_t first = pdo->direction == DEC_OUTPUT ? CAN_COB_RPDO1 : CAN_COB_TPDO1;
    return pdo->number < CAN_PREDEFINED_PDOS
               ? first + pdo->number * CAN_COB_PDO_STEP + pdo->node->id
               : DEC_UNKNOWN;
}

static void read_cob_id(can_pdo *pdo)
{
    can_node *node = pdo->node;
    uint64_t value = 0;
    dec_source source =
        dec_model_value(node->model, can_pdo_communication_index(pdo), DEC_SUB_COB_ID, &value);
    int32_t cob_id = source == DEC_SOURCE_UNKNOWN ? predefined_cob_id(pdo) : can_cob_id(value);
    bool enabled = (value & CAN_COB_DISABLED) == 0 && cob_id != DEC_UNKNOWN;
    /* Description files often leave out the node id, or the whole default. */
    bool bare = cob_id == DEC_UNKNOWN || cob_id + node->id == predefined_cob_id(pdo);
    if (source != DEC_SOURCE_WIRE && bare && (value & CAN_COB_EXTENDED) == 0) {
        cob_id = predefined_cob_id(pdo);
    }
    if (cob_id == pdo->cob_id && enabled == pdo->enabled && source == pdo->cob_source) {
        return;
    }

    can_route_forget(node->network, pdo->cob_id);
    can_route_forget(node->network, cob_id);
    if (cob_id != pdo->cob_id || !enabled) {
        can_monitor_stop(can_pdo_monitor(pdo));
        can_pdo_disown_frames(pdo);
    }
    if (cob_id != pdo->cob_id) {
        can_monitor_set_meter(can_pdo_monitor(pdo), NULL);
    }
    pdo->cob_id = cob_id;
    pdo->cob_source = source;
    pdo->enabled = enabled;
    can_disabled_follow_cob_id(pdo);
}

static void read_communication(can_pdo *pdo)
{
    const dec_model *model = pdo->node->model;
    uint16_t index = can_pdo_communication_index(pdo);
    uint64_t value = 0;
    read_cob_id(pdo);
    pdo->transmission_source = dec_model_value(model, index, DEC_SUB_TRANSMISSION, &value);
    pdo->transmission =
        pdo->transmission_source != DEC_SOURCE_UNKNOWN ? (uint8_t)value : DEC_UNKNOWN;
    if (pdo->direction == DEC_OUTPUT) {
        dec_source source = dec_model_value(model, index, DEC_SUB_EVENT_TIMER, &value);
        can_monitor_set_limit(can_pdo_monitor(pdo), (uint16_t)value * DEC_NS_PER_MS,
                              can_node_certainty(pdo->node, source));
    } else {
        can_tpdo_sync_restart(pdo);
    }
    can_mapping_invalidate(pdo);
}

static can_pdo *new_pdo(can_node *node, dec_direction direction, uint16_t number)
{
    can_pdo *pdo = g_new0(can_pdo, 1);
    pdo->node = node;
    pdo->direction = direction;
    pdo->number = number;
    pdo->cob_id = DEC_UNKNOWN;
    g_snprintf(pdo->label, sizeof pdo->label, "%cPDO%d", direction == DEC_OUTPUT ? 'R' : 'T',
               number + 1);
    pdo->frames = can_pdo_frames_new(pdo);
    pdo->sync = can_tpdo_sync_new();
    pdo->mapping = can_mapping_new();
    pdo->length = can_length_new();
    return pdo;
}

can_pdo *can_pdo_get(can_node *node, dec_direction direction, uint16_t number)
{
    uint16_t index = communication_index(direction, number);
    size_t place = 0;
    can_pdo *pdo = NULL;
    while ((pdo = can_pdo_at(node, place)) != NULL && can_pdo_communication_index(pdo) < index) {
        place++;
    }
    if (pdo != NULL && can_pdo_communication_index(pdo) == index) {
        return pdo;
    }
    if (*node->network->pdo_count == MAX_PDOS) {
        dec_core_over_limit(node->network->core, "CANopen PDOs", MAX_PDOS);
        return NULL;
    }
    ++*node->network->pdo_count;
    pdo = new_pdo(node, direction, number);
    g_ptr_array_insert(node->pdos->list, (gint)place, pdo);
    read_communication(pdo);
    return pdo;
}

static can_pdo *pdo_of_object(can_node *node, uint16_t index)
{
    return can_pdo_get(node, index < DEC_OBJ_TPDO_COMMUNICATION ? DEC_OUTPUT : DEC_INPUT,
                       index % DEC_PDOS_PER_DIRECTION);
}

/* The setup cannot list a device's PDOs, so each number is tried, once for each description. */
static void find_described_pdos(can_node *node)
{
    const dec_knowledge *knowledge = &node->model->knowledge;
    const void *sources[DEC_KNOWLEDGE_LAYERS + 1] = {knowledge->type};
    for (size_t i = 0; i < knowledge->layer_count; i++) {
        sources[i + 1] = knowledge->layers[i];
    }
    if (memcmp(sources, node->pdos->searched, sizeof sources) == 0) {
        return;
    }
    memcpy(node->pdos->searched, sources, sizeof sources);
    for (unsigned offset = 0; offset < PDO_OBJECTS; offset++) {
        uint16_t index = (uint16_t)(DEC_OBJ_RPDO_COMMUNICATION + offset);
        if (can_node_value(node, index, DEC_SUB_COB_ID) != 0) {
            pdo_of_object(node, index);
        }
    }
}

void can_pdos_read(can_node *node, uint16_t index)
{
    can_pdo *pdo = NULL;
    if (index == 0) {
        find_described_pdos(node);
        for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
            read_communication(pdo);
        }
    } else if (dec_index_within(index, DEC_OBJ_RPDO_COMMUNICATION, PDO_OBJECTS)) {
        pdo = pdo_of_object(node, index);
        if (pdo != NULL) {
            read_communication(pdo);
        }
    }
}

void can_pdos_check_profile(can_node *node)
{
    if (!node->pdos->is_drive && dec_model_is_drive(node->model)) {
        node->pdos->is_drive = true;
        can_pdos_read(node, 0);
    }
}

bool can_pdos_belong_to_drive(const can_node *node)
{
    return node->pdos->is_drive;
}
