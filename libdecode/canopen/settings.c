/* What reports, `diff` and --learn are told of a node's configuration. */
#include "canopen/pdo.h"

enum { KEY_SIZE = 48, INHIBIT_TIME_NS = 100 * 1000 };

static bool is_in_use(const can_pdo *pdo)
{
    return pdo->enabled || (pdo->seen && !can_pdo_is_off(pdo));
}

dec_source can_settings_list_pdos(can_node *node)
{
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    dec_source strongest = DEC_SOURCE_UNKNOWN;
    for (size_t i = 0; i < node->pdos->len; i++) {
        can_pdo *pdo = node->pdos->pdata[i];
        if (is_in_use(pdo)) {
            can_pdo_read_mapping(pdo);
            g_array_append_vals(entries, pdo->entries->data, pdo->entries->len);
            strongest = MAX(strongest, pdo->mapping_source);
        }
    }

    dec_model_set_process_data(node->model, (const dec_entry *)(void *)entries->data, entries->len);
    return strongest;
}

static bool known(const can_node *node, uint16_t index, uint8_t subindex, uint64_t *value)
{
    return dec_model_value(node->model, index, subindex, value) != DEC_SOURCE_UNKNOWN;
}

static void write_node_settings(const can_node *node, dec_facts *settings)
{
    static const struct {
        const char *key;
        uint16_t index;
        uint32_t mask;
        void (*set)(dec_facts *facts, const char *key, int64_t value);
    } objects[] = {
        {"heartbeat_ms", DEC_OBJ_PRODUCER_HEARTBEAT, UINT16_MAX, dec_facts_set_integer},
        {"guard_time_ms", DEC_OBJ_GUARD_TIME, UINT16_MAX, dec_facts_set_integer},
        {"life_time_factor", DEC_OBJ_LIFE_TIME_FACTOR, UINT8_MAX, dec_facts_set_integer},
        {"sync.cob_id", DEC_OBJ_SYNC_COB_ID, UINT32_MAX, dec_facts_set_code},
        {"sync.period_us", DEC_OBJ_SYNC_PERIOD, UINT32_MAX, dec_facts_set_integer},
        {"emcy.cob_id", DEC_OBJ_EMCY_COB_ID, UINT32_MAX, dec_facts_set_code},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(objects); i++) {
        uint64_t value = 0;
        if (known(node, objects[i].index, 0, &value)) {
            objects[i].set(settings, objects[i].key, (int64_t)(value & objects[i].mask));
        }
    }
    for (unsigned id = 0; id < CAN_NODE_IDS; id++) {
        if (node->consumes_ms[id] != 0) {
            char key[KEY_SIZE];
            g_snprintf(key, sizeof key, "consumer.node%u_ms", id);
            dec_facts_set_integer(settings, key, node->consumes_ms[id]);
        }
    }
}

static const char *pdo_key(const can_pdo *pdo, const char *name, char key[KEY_SIZE])
{
    g_snprintf(key, KEY_SIZE, "%cpdo%d.%s", pdo->direction == DEC_OUTPUT ? 'r' : 't',
               pdo->number + 1, name);
    return key;
}

static void write_pdo_settings(const can_pdo *pdo, dec_facts *settings)
{
    uint16_t index = can_pdo_communication_index(pdo);
    char key[KEY_SIZE];
    uint64_t value = 0;
    dec_facts_set_code(settings, pdo_key(pdo, "cob_id", key), pdo->cob_id);
    if (pdo->transmission != DEC_UNKNOWN) {
        dec_facts_set_integer(settings, pdo_key(pdo, "transmission_type", key), pdo->transmission);
    }
    if (known(pdo->node, index, DEC_SUB_INHIBIT_TIME, &value)) {
        dec_facts_set_ms(settings, pdo_key(pdo, "inhibit_time_ms", key),
                         (int64_t)(uint16_t)value * INHIBIT_TIME_NS);
    }
    if (known(pdo->node, index, DEC_SUB_EVENT_TIMER, &value)) {
        dec_facts_set_integer(settings, pdo_key(pdo, "event_timer_ms", key), (uint16_t)value);
    }
}

static dec_source publish(can_node *node)
{
    dec_facts *settings = node->model->settings;
    dec_facts_clear(settings);
    write_node_settings(node, settings);
    for (size_t i = 0; i < node->pdos->len; i++) {
        const can_pdo *pdo = node->pdos->pdata[i];
        if (is_in_use(pdo)) {
            write_pdo_settings(pdo, settings);
        }
    }
    return can_settings_list_pdos(node);
}

void can_settings_keep(can_node *node)
{
    if (!node->changed) {
        return;
    }
    node->changed = false;
    node->has_snapshot = publish(node) == DEC_SOURCE_WIRE;
    if (node->has_snapshot) {
        dec_model_remember(node->model);
    }
}

static bool is_current(const can_node *node)
{
    return node->state == DEC_NMT_OPERATIONAL || !node->has_snapshot;
}

void can_settings_refresh(can_node *node)
{
    if (is_current(node)) {
        publish(node);
    }
}

void can_settings_finish(can_node *node)
{
    if (is_current(node)) {
        dec_model_remember(node->model);
    }
    for (size_t i = 0; i < node->pdos->len; i++) {
        const can_pdo *pdo = node->pdos->pdata[i];
        if (pdo->assumed) {
            dec_model_note(node->model, "%s (0x%03X) is assumed to have CiA 402's default mapping.",
                           pdo->label, (unsigned)pdo->cob_id);
        }
        if (node->has_run && node->network->sync_count == 0 && pdo->enabled &&
            pdo->transmission_source == DEC_SOURCE_WIRE && can_pdo_is_synchronous(pdo)) {
            dec_model_note(node->model, "%s is synchronous, and the capture holds no SYNC.",
                           pdo->label);
        }
    }
}
