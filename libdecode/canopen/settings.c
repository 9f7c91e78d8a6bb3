#include "canopen/settings.h"

#include "canopen/heartbeat.h"
#include "canopen/nmt.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_mapping.h"
#include "canopen/route.h"

enum { KEY_SIZE = 48, INHIBIT_TIME_UNIT_NS = 100 * 1000 };

struct can_settings {
    bool changed;      /* since they were last kept */
    bool has_snapshot; /* the model holds those of an earlier run */
    bool stored;       /* since its last restart */
    bool written;      /* a restart would undo something */
};

can_settings *can_settings_new(void)
{
    return g_new0(can_settings, 1);
}

void can_settings_changed(can_node *node)
{
    node->settings->changed = true;
}

void can_settings_written(can_node *node, uint16_t index)
{
    node->settings->written = true;
    node->settings->stored |= index == DEC_OBJ_STORE;
}

bool can_settings_were_stored(const can_node *node)
{
    return node->settings->stored;
}

void can_settings_restore(can_node *node, bool communication_only)
{
    node->settings->stored = false;
    if (node->settings->written) {
        can_route_retire(node);
        node->settings->written = communication_only;
        dec_model_forget_writes(node->model, DEC_OBJ_FIRST_REAL,
                                communication_only ? DEC_OBJ_FIRST_MANUFACTURER - 1 : UINT16_MAX);
    }
}

static bool is_in_use(const can_pdo *pdo)
{
    return pdo->enabled || (can_pdo_was_seen(pdo) && !can_pdo_is_off(pdo));
}

dec_source can_settings_list_pdos(can_node *node)
{
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    dec_source strongest = DEC_SOURCE_UNKNOWN;
    can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (is_in_use(pdo)) {
            can_mapping_read(pdo);
            const GArray *own = can_mapping_entries(pdo);
            g_array_append_vals(entries, own->data, own->len);
            strongest = MAX(strongest, can_mapping_source(pdo));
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
        uint16_t time_ms = can_heartbeat_consumer_time_ms(node, id);
        if (time_ms != 0) {
            char key[KEY_SIZE];
            g_snprintf(key, sizeof key, "consumer.node%u_ms", id);
            dec_facts_set_integer(settings, key, time_ms);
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
    if (can_mapping_padded_size(pdo) > 0) {
        dec_facts_set_integer(settings, pdo_key(pdo, "length", key),
                              (int64_t)can_mapping_padded_size(pdo));
    }
    if (pdo->transmission != DEC_UNKNOWN) {
        dec_facts_set_integer(settings, pdo_key(pdo, "transmission_type", key), pdo->transmission);
    }
    if (known(pdo->node, index, DEC_SUB_INHIBIT_TIME, &value)) {
        dec_facts_set_ms(settings, pdo_key(pdo, "inhibit_time_ms", key),
                         (int64_t)(uint16_t)value * INHIBIT_TIME_UNIT_NS);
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
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (is_in_use(pdo)) {
            write_pdo_settings(pdo, settings);
        }
    }
    return can_settings_list_pdos(node);
}

void can_settings_keep(can_node *node)
{
    if (!node->settings->changed) {
        return;
    }
    node->settings->changed = false;
    node->settings->has_snapshot = publish(node) == DEC_SOURCE_WIRE;
    if (node->settings->has_snapshot) {
        dec_model_remember(node->model);
    }
}

static bool is_current(const can_node *node)
{
    return can_nmt_state(node) == DEC_NMT_OPERATIONAL || !node->settings->has_snapshot;
}

void can_settings_refresh(can_node *node)
{
    if (is_current(node)) {
        publish(node);
    }
}

/* A master that has the node id wrong, in decimal for hexadecimal say, sends the same RPDO
 * elsewhere. */
static void note_if_sent_astray(const can_pdo *unused)
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        const can_node *node = unused->node->network->nodes[id];
        const can_pdo *pdo = NULL;
        for (size_t i = 0;
             node != NULL && !can_node_is_listed(node) && (pdo = can_pdo_at(node, i)) != NULL;
             i++) {
            if (pdo->direction == DEC_OUTPUT && pdo->number == unused->number &&
                can_pdo_was_seen(pdo)) {
                dec_model_note(
                    unused->node->model,
                    "%s never came on 0x%03X. The master does send on 0x%03X, which is %s of "
                    "node %u, and no such node was heard.",
                    unused->label, (unsigned)unused->cob_id, (unsigned)pdo->cob_id, pdo->label,
                    node->id);
                return;
            }
        }
    }
}

void can_settings_finish(can_node *node)
{
    if (is_current(node)) {
        dec_model_remember(node->model);
    }
    bool ran_without_sync = can_nmt_was_ever_operational(node) && node->network->sync_count == 0;
    const can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (can_mapping_is_assumed(pdo)) {
            dec_model_note(node->model, "%s (0x%03X) is assumed to have CiA 402's default mapping.",
                           pdo->label, (unsigned)pdo->cob_id);
        }
        bool is_set_up =
            pdo->direction == DEC_OUTPUT && pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE;
        if (is_set_up && can_monitor_last(can_pdo_monitor(pdo))->frame == 0) {
            note_if_sent_astray(pdo);
        }
        if (ran_without_sync && pdo->enabled && can_pdo_was_made_synchronous(pdo)) {
            dec_model_note(node->model, "%s is synchronous, and the capture holds no SYNC.",
                           pdo->label);
        }
    }
}
