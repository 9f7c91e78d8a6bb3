#include "canopen/pdo.h"

enum { PDO_OBJECTS = 4 * DEC_PDOS_PER_DIRECTION };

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
        can_watch_stop(&pdo->watch);
        pdo->seen = false;
    }
    if (cob_id != pdo->cob_id) {
        pdo->watch.meter = NULL;
    }
    pdo->cob_id = cob_id;
    pdo->cob_source = source;
    pdo->enabled = enabled;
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
        can_watch_set_limit(&pdo->watch, (uint16_t)value * DEC_NS_PER_MS,
                            can_node_certainty(pdo->node, source));
    }
    pdo->compiled = false;
}

can_pdo *can_pdo_get(can_node *node, dec_direction direction, uint16_t number)
{
    uint16_t index = communication_index(direction, number);
    guint place = 0;
    while (place < node->pdos->len &&
           can_pdo_communication_index(node->pdos->pdata[place]) < index) {
        place++;
    }
    if (place < node->pdos->len && can_pdo_communication_index(node->pdos->pdata[place]) == index) {
        return node->pdos->pdata[place];
    }
    if (*node->network->pdo_count == CAN_MAX_PDOS) {
        dec_core_over_limit(node->network->core, "CANopen PDOs", CAN_MAX_PDOS);
        return NULL;
    }
    ++*node->network->pdo_count;

    can_pdo *pdo = g_new0(can_pdo, 1);
    pdo->node = node;
    pdo->direction = direction;
    pdo->number = number;
    pdo->cob_id = DEC_UNKNOWN;
    pdo->entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    g_snprintf(pdo->label, sizeof pdo->label, "%cPDO%d", direction == DEC_OUTPUT ? 'R' : 'T',
               number + 1);
    can_watch_init(&pdo->watch, &can_rpdo_timeouts, node->network, node, pdo, index);
    g_ptr_array_insert(node->pdos, (gint)place, pdo);
    read_communication(pdo);
    return pdo;
}

static void drop_plan(can_pdo *pdo)
{
    g_clear_pointer(&pdo->plan, dec_plan_free);
}

void can_pdo_free(void *data)
{
    can_pdo *pdo = data;
    can_watch_stop(&pdo->watch);
    drop_plan(pdo);
    g_array_unref(pdo->entries);
    g_free(pdo);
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
    if (memcmp(sources, node->searched, sizeof sources) == 0) {
        return;
    }
    memcpy(node->searched, sources, sizeof sources);
    for (unsigned offset = 0; offset < PDO_OBJECTS; offset++) {
        uint16_t index = (uint16_t)(DEC_OBJ_RPDO_COMMUNICATION + offset);
        if (can_node_value(node, index, DEC_SUB_COB_ID) != 0) {
            pdo_of_object(node, index);
        }
    }
}

void can_pdos_read(can_node *node, uint16_t index)
{
    if (index == 0) {
        find_described_pdos(node);
        for (size_t i = 0; i < node->pdos->len; i++) {
            read_communication(node->pdos->pdata[i]);
        }
    } else if (dec_index_within(index, DEC_OBJ_RPDO_COMMUNICATION, PDO_OBJECTS)) {
        can_pdo *pdo = pdo_of_object(node, index);
        if (pdo != NULL) {
            read_communication(pdo);
        }
    }
}

void can_pdos_check_profile(can_node *node)
{
    if (!node->is_drive && dec_model_is_drive(node->model)) {
        node->is_drive = true;
        can_pdos_read(node, 0);
    }
}

static bool is_from_eds(const can_pdo *pdo, dec_source source)
{
    return can_node_certainty(pdo->node, source) != source;
}

bool can_pdo_drop_eds_mapping(can_pdo *pdo, const dec_can_frame *frame)
{
    dec_model *model = pdo->node->model;
    if (!is_from_eds(pdo, pdo->mapping_source)) {
        return false;
    }
    const char *origin = dec_knowledge_origin(&model->knowledge);
    dec_model_note(
        model,
        "%s has a length of %zu on the wire and of %zu in %s, so that file's mapping is not used.",
        pdo->label, frame->size, pdo->size, origin != NULL ? origin : "the EDS");
    pdo->eds_refuted = true;
    return true;
}

void can_pdo_read_mapping(can_pdo *pdo)
{
    if (pdo->compiled) {
        return;
    }
    /* What was assumed stays listed until a frame, or a mapping, says otherwise. */
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    dec_source source =
        dec_model_mapping(pdo->node->model, can_pdo_mapping_index(pdo), pdo->cob_id, entries);
    if (pdo->eds_refuted && is_from_eds(pdo, source)) {
        source = DEC_SOURCE_UNKNOWN;
        g_array_set_size(entries, 0);
    }
    if (source != DEC_SOURCE_UNKNOWN || !pdo->assumed || !pdo->seen) {
        g_array_unref(pdo->entries);
        pdo->entries = g_steal_pointer(&entries);
        pdo->mapping_source = source;
        pdo->assumed = false;
    }
}

void can_pdo_compile(can_pdo *pdo, const dec_can_frame *frame)
{
    drop_plan(pdo);
    pdo->assumed = pdo->compiled = false;
    pdo->length_record = NULL;
    pdo->size = 0;
    can_pdo_read_mapping(pdo);
    pdo->undecided = false;
    if (pdo->mapping_source == DEC_SOURCE_UNKNOWN) {
        can_pdo_assume_default(pdo, frame);
    }
    pdo->compiled = true;

    if (pdo->entries->len == 0 || (can_pdo_is_off(pdo) && pdo->direction == DEC_OUTPUT)) {
        return;
    }
    const dec_entry *entries = &g_array_index(pdo->entries, dec_entry, 0);
    const dec_entry *last = &entries[pdo->entries->len - 1];
    pdo->size = (last->bit_offset + last->bits + 7) / 8;
    pdo->node->changed = true;
    can_settings_list_pdos(pdo->node);
    pdo->plan = dec_plan_new(pdo->node->network->core, pdo->size);
    dec_plan_add(pdo->plan, pdo->node->model, pdo->direction, pdo->label, entries,
                 pdo->entries->len);
}
