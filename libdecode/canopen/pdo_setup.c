#include "canopen/pdo.h"

#include <decode/setup.h>

enum { WORD_SIZE = 2, PDO_OBJECTS = 4 * DEC_PDOS_PER_DIRECTION };

/* CiA 402's default mappings: PDO N holds the control or status word and then this. */
typedef struct {
    uint16_t index;
    uint8_t subindex;
    uint16_t bits;
} mapped_object;

static const mapped_object default_words[] = {
    [DEC_OUTPUT] = {0x6040, 0, 16}, [DEC_INPUT] = {0x6041, 0, 16}};

static const mapped_object default_values[][7] = {
    [DEC_OUTPUT] = {{0},
                    {0x6060, 0, 8},
                    {0x607A, 0, 32},
                    {0x60FF, 0, 32},
                    {0x6071, 0, 16},
                    {0x6042, 0, 16},
                    {0x60FE, 1, 32}},
    [DEC_INPUT] = {{0},
                   {0x6061, 0, 8},
                   {0x6064, 0, 32},
                   {0x606C, 0, 32},
                   {0x6077, 0, 16},
                   {0x6044, 0, 16},
                   {0x60FD, 0, 32}},
};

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
        dec_model_value(node->model, can_pdo_communication_index(pdo), CAN_SUB_COB_ID, &value);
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
    pdo->transmission_source = dec_model_value(model, index, CAN_SUB_TRANSMISSION, &value);
    pdo->transmission =
        pdo->transmission_source != DEC_SOURCE_UNKNOWN ? (uint8_t)value : DEC_UNKNOWN;
    if (pdo->direction == DEC_OUTPUT) {
        dec_source source = dec_model_value(model, index, CAN_SUB_EVENT_TIMER, &value);
        can_watch_set_limit(&pdo->watch, (uint16_t)value * DEC_NS_PER_MS, source);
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
        if (can_node_value(node, index, CAN_SUB_COB_ID) != 0) {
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

void can_pdo_read_mapping(can_pdo *pdo)
{
    if (pdo->compiled) {
        return;
    }
    /* What was assumed stays listed until a frame, or a mapping, says otherwise. */
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    dec_source source =
        dec_model_mapping(pdo->node->model, can_pdo_mapping_index(pdo), pdo->cob_id, entries);
    if (source != DEC_SOURCE_UNKNOWN || !pdo->assumed || !pdo->seen) {
        g_array_unref(pdo->entries);
        pdo->entries = g_steal_pointer(&entries);
        pdo->mapping_source = source;
        pdo->assumed = false;
    }
}

/* Several defaults repeat the word. Where they disagree, or a real mapping has the word elsewhere,
 * the device is not at its defaults. */
static bool contradicts_others(const can_pdo *pdo, uint16_t word)
{
    const GPtrArray *pdos = pdo->node->pdos;
    for (size_t i = 0; i < pdos->len; i++) {
        can_pdo *other = pdos->pdata[i];
        if (other == pdo || other->direction != pdo->direction || !other->enabled) {
            continue;
        }
        can_pdo_read_mapping(other);
        for (size_t e = 0; e < other->entries->len; e++) {
            if (g_array_index(other->entries, dec_entry, e).index ==
                    default_words[pdo->direction].index &&
                (!other->assumed || (other->last_word != word && other->number < pdo->number))) {
                return true;
            }
        }
    }
    return false;
}

static void add_default(can_pdo *pdo, const mapped_object *object, uint32_t bit_offset)
{
    dec_entry entry = {.direction = pdo->direction,
                       .index = object->index,
                       .subindex = object->subindex,
                       .bits = object->bits,
                       .bit_offset = bit_offset,
                       .pdo = can_pdo_mapping_index(pdo),
                       .cob_id = pdo->cob_id,
                       .source = DEC_SOURCE_DEFAULT};
    g_array_append_val(pdo->entries, entry);
}

/* A frame of another length is not the default PDO, except that PDO 1 nearly always keeps the word
 * in front of whatever was added to it. */
static void assume_default_mapping(can_pdo *pdo, const dec_can_frame *frame)
{
    const dec_model *model = pdo->node->model;
    if (pdo->number >= G_N_ELEMENTS(default_values[0]) || !dec_model_is_drive(model)) {
        return;
    }
    const mapped_object *word = &default_words[pdo->direction];
    const mapped_object *value = &default_values[pdo->direction][pdo->number];
    size_t size = WORD_SIZE + value->bits / 8U;
    dec_cursor in = dec_can_data(frame);
    pdo->last_word = dec_read_le16(&in);
    if ((pdo->number == 0 ? frame->size < size : frame->size != size) ||
        contradicts_others(pdo, pdo->last_word)) {
        return;
    }
    const dec_profile *profile = dec_setup_profile(model->core->setup, NULL, "cia402");
    if (pdo->direction == DEC_INPUT && profile != NULL &&
        dec_profile_state(profile, pdo->last_word) == NULL) {
        return;
    }

    add_default(pdo, word, 0);
    if (value->bits > 0) {
        add_default(pdo, value, word->bits);
    }
    pdo->mapping_source = DEC_SOURCE_DEFAULT;
    pdo->assumed = true;
}

void can_pdo_compile(can_pdo *pdo, const dec_can_frame *frame)
{
    drop_plan(pdo);
    pdo->assumed = false;
    pdo->length_record = NULL;
    can_pdo_read_mapping(pdo);
    if (pdo->mapping_source == DEC_SOURCE_UNKNOWN) {
        assume_default_mapping(pdo, frame);
    }
    pdo->compiled = true;

    bool known_to_be_off = !pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE;
    if (pdo->entries->len == 0 || (known_to_be_off && pdo->direction == DEC_OUTPUT)) {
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
