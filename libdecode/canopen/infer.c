#include "canopen/infer.h"

#include "canopen/pdo_mapping.h"
#include "canopen/protocol.h"
#include "canopen/settings.h"

static dec_model *find_device(void *bus, dec_owner owner)
{
    bool is_node = owner < CAN_NODE_IDS && can_protocol_of(bus) != CAN_PROTOCOL_FOREIGN;
    can_node *node = is_node ? can_node_get(bus, (uint8_t)owner) : NULL;
    return node != NULL ? node->model : NULL;
}

static void for_each_pdo(const can_network *network, void (*visit)(can_pdo *pdo))
{
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        can_pdo *pdo = NULL;
        for (size_t i = 0; network->nodes[id] != NULL && (pdo = can_pdo_at(network->nodes[id], i));
             i++) {
            visit(pdo);
        }
    }
}

/* All old guesses go before any new one comes, so that no axis is made of the two together. */
static void revise(void *bus)
{
    const can_network *network = bus;
    for_each_pdo(network, can_mapping_drop_guess);
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        if (can_node_is_listed(network->nodes[id])) {
            can_settings_list_pdos(network->nodes[id]);
        }
    }
    for_each_pdo(network, can_mapping_guess_again);
}

/* A mapping may be read after the last frame that has it. */
static void describe_if_learned(can_pdo *pdo)
{
    can_mapping_read(pdo);
    const GArray *entries = can_mapping_entries(pdo);
    if (can_mapping_source(pdo) < DEC_SOURCE_FILE || entries->len == 0 ||
        pdo->cob_id == DEC_UNKNOWN) {
        return;
    }
    const dec_entry *last = &g_array_index(entries, dec_entry, entries->len - 1);
    dec_trace *trace = can_infer_trace(pdo, (last->bit_offset + last->bits + 7) / 8);
    if (trace != NULL && !can_pdo_is_off(pdo)) {
        can_infer_describe(trace, pdo, entries, can_mapping_source(pdo));
    }
}

static void catch_up(void *bus)
{
    for_each_pdo(bus, describe_if_learned);
}

static bool is_doubtful(void *bus)
{
    const can_network *network = bus;
    return can_protocol_of(network) != CAN_PROTOCOL_CANOPEN && network->sync_count == 0;
}

dec_trace *can_infer_trace(const can_pdo *pdo, size_t size)
{
    static const dec_survey_bus calls = {
        .device = find_device, .revise = revise, .catch_up = catch_up, .is_doubtful = is_doubtful};
    can_network *network = pdo->node->network;
    /* Several nodes that receive one PDO have been set up for it, each with a mapping of its own.
     */
    if (pdo->next != NULL && pdo->next->direction == pdo->direction) {
        return NULL;
    }
    dec_trace_key key = {(uint32_t)pdo->cob_id, (uint32_t)size, pdo->direction, false};
    return dec_trace_of(dec_survey_of(network->core, network->net, &calls, network), &key);
}

void can_infer_describe(dec_trace *trace, const can_pdo *pdo, const GArray *entries,
                        dec_source source)
{
    dec_share share = {.model = pdo->node->model,
                       .past = dec_trace_size(trace),
                       .entries = (const dec_entry *)entries->data,
                       .entry_count = entries->len,
                       .settled = source > DEC_SOURCE_DEFAULT || can_pdo_is_off(pdo)};
    dec_trace_describe(trace, &share, 1);
}

dec_source can_infer_guess(const dec_trace *trace, const can_pdo *pdo, GArray *entries)
{
    const GArray *guesses = dec_trace_guesses(trace);
    dec_source source = DEC_SOURCE_UNKNOWN;
    for (guint i = 0; i < guesses->len; i++) {
        const dec_placed *guess = &g_array_index(guesses, dec_placed, i);
        if (guess->owner != pdo->node->id) {
            continue;
        }
        if (source == DEC_SOURCE_UNKNOWN) {
            g_array_set_size(entries, 0);
        }
        dec_entry entry = guess->entry;
        entry.pdo = can_pdo_mapping_index(pdo);
        entry.cob_id = pdo->cob_id;
        g_array_append_val(entries, entry);
        source = source == DEC_SOURCE_DEFAULT ? source : entry.source;
    }
    return source;
}
