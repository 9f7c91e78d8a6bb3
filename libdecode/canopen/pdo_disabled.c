/* To remap a PDO, a master sets bit 31 of its COB-ID, writes the mapping and clears the bit again.
 * Leaving out the last step fails in silence. It shows in one of two ways: the master sends an RPDO
 * that the node ignores, or the status word is mapped and never reaches the master.
 *
 * Masters also disable the PDOs that they do not want, and some remap while their cycle runs. So
 * both findings are provisional. */
#include "canopen/pdo_disabled.h"

#include "canopen/nmt.h"
#include "canopen/pdo_frames.h"
#include "canopen/pdo_mapping.h"

enum {
    /* Stands for CAN_IN_FLIGHT_MS in a log without timestamps. */
    IN_FLIGHT_FRAMES = 2,
    /* Time for a master to remap a PDO of a running node. A guess. */
    REMAP_MS = 2000,
    /* Time for a master that polls the status word to do so after the start. A guess. */
    FIRST_POLL_MS = 500
};

enum { STATUS_WORD = 0x6041, OBJECTS_PER_AXIS = 0x800 };

typedef struct {
    dec_moment since; /* when it was disabled */
    uint64_t frames;
    dec_provisional finding;
} disabled_rpdo;

struct can_disabled_pdos {
    GHashTable *rpdos; /* of disabled_rpdo, by can_pdo; NULL until there is one */
    dec_timer timer;   /* looks for the status word, a while after the start */
    bool status_is_polled;
    dec_provisional status_finding;
};

static bool is_status_word(uint16_t index)
{
    return index >= STATUS_WORD && index < DEC_OBJ_PAST_PROFILE &&
           (index - STATUS_WORD) % OBJECTS_PER_AXIS == 0;
}

static bool maps_a_status_word(const can_pdo *pdo)
{
    const GArray *entries = can_mapping_entries(pdo);
    for (size_t i = 0; i < entries->len; i++) {
        if (is_status_word(g_array_index(entries, dec_entry, i).index)) {
            return true;
        }
    }
    return false;
}

/* The invalid TPDO that holds the status word, unless another TPDO does or may. */
static const can_pdo *only_status_tpdo(const can_node *node)
{
    const can_pdo *found = NULL;
    can_pdo *pdo = NULL;
    for (size_t i = 0; (pdo = can_pdo_at(node, i)) != NULL; i++) {
        if (pdo->direction != DEC_INPUT) {
            continue;
        }
        can_mapping_read(pdo);
        bool is_known = can_node_certainty(node, can_mapping_source(pdo)) >= DEC_SOURCE_FILE;
        if (can_pdo_is_off(pdo)) {
            found = found == NULL && is_known && maps_a_status_word(pdo) ? pdo : found;
        } else if (is_known ? maps_a_status_word(pdo) : can_pdo_was_seen(pdo)) {
            return NULL;
        }
    }
    return found;
}

static dec_record *raise_for(dec_provisional *handle, const can_pdo *pdo, const dec_moment *at,
                             const dec_moment *disabled_since)
{
    uint16_t index = can_pdo_communication_index(pdo);
    dec_alarm alarm = {
        .rule = DEC_RULE_PDO_DISABLED, .device = pdo->node->model, .key = index, .at = *at};
    alarm.absent_since = *disabled_since;
    dec_record *found = dec_provisional_raise(handle, pdo->node->network->core, &alarm);
    dec_record_lasts(found, INT64_MAX);
    dec_facts_set_code(found->evidence, "cob_id", pdo->cob_id);
    dec_facts_set_code(found->evidence, "index", index);
    dec_record_hint(found,
                    "Finish the remapping: write 0x%08X to 0x%04X:01, before the node is started.",
                    (unsigned)pdo->cob_id, index);
    return found;
}

static void look_for_status_word(void *owner)
{
    const can_node *node = owner;
    can_disabled_pdos *disabled = node->disabled_pdos;
    const can_pdo *pdo = disabled->status_is_polled ? NULL : only_status_tpdo(node);
    if (pdo == NULL || pdo->cob_id == DEC_UNKNOWN || disabled->status_finding.record != NULL) {
        return;
    }
    dec_record_say(raise_for(&disabled->status_finding, pdo, can_nmt_state_since(node),
                             can_nmt_state_since(node)),
                   "The status word is mapped only in %s (0x%03X), which is invalid: bit 31 of "
                   "0x%04X:01 is set. The master does not read it by SDO either.",
                   pdo->label, (unsigned)pdo->cob_id, can_pdo_communication_index(pdo));
}

can_disabled_pdos *can_disabled_pdos_new(can_node *node)
{
    can_disabled_pdos *disabled = g_new0(can_disabled_pdos, 1);
    dec_timer_init(&disabled->timer, node->network->core, look_for_status_word, node);
    return disabled;
}

void can_disabled_pdos_free(can_disabled_pdos *disabled)
{
    dec_timer_cancel(&disabled->timer);
    g_clear_pointer(&disabled->rpdos, g_hash_table_unref);
    g_free(disabled);
}

static disabled_rpdo *state_of(const can_pdo *pdo)
{
    can_disabled_pdos *disabled = pdo->node->disabled_pdos;
    if (disabled->rpdos == NULL) {
        disabled->rpdos = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    }
    disabled_rpdo *rpdo = g_hash_table_lookup(disabled->rpdos, pdo);
    if (rpdo == NULL) {
        rpdo = g_new0(disabled_rpdo, 1);
        g_hash_table_insert(disabled->rpdos, (void *)pdo, rpdo);
    }
    return rpdo;
}

void can_disabled_take_rpdo(const can_pdo *pdo)
{
    const dec_core *core = pdo->node->network->core;
    disabled_rpdo *rpdo = state_of(pdo);
    if (rpdo->finding.record != NULL) {
        dec_record_again(rpdo->finding.record);
        return;
    }
    bool in_flight = core->summary.timed ? can_is_within_ms(core, &rpdo->since, CAN_IN_FLIGHT_MS)
                                         : rpdo->frames++ < IN_FLIGHT_FRAMES;
    if (in_flight || can_nmt_state(pdo->node) != DEC_NMT_OPERATIONAL) {
        return;
    }
    dec_record_say(raise_for(&rpdo->finding, pdo, &core->now, &rpdo->since),
                   "%s (0x%03X) is sent while it is invalid, so the node ignores it: bit 31 of "
                   "0x%04X:01 is set.",
                   pdo->label, (unsigned)pdo->cob_id, can_pdo_communication_index(pdo));
}

/* Only a note, since a device may have stored the identifier in a way of its own. */
void can_disabled_take_former(const can_pdo *pdo, int32_t cob_id)
{
    disabled_rpdo *rpdo = state_of(pdo);
    if (rpdo->frames++ == 0) {
        dec_model_note(
            pdo->node->model,
            "The master still sends %s on 0x%03X, and has not written that to 0x%04X:01 again "
            "since the boot-up. Unless the node has stored it, it ignores those frames.",
            pdo->label, (unsigned)cob_id, can_pdo_communication_index(pdo));
    }
}

static void settle(dec_provisional *finding, const dec_core *core)
{
    const dec_occurrence *occurrence = dec_provisional_occurrence(finding);
    if (occurrence != NULL && can_is_within_ms(core, &occurrence->from, REMAP_MS)) {
        dec_provisional_withdraw(finding);
    } else {
        dec_provisional_end(finding);
    }
}

void can_disabled_follow_cob_id(const can_pdo *pdo)
{
    const dec_core *core = pdo->node->network->core;
    can_disabled_pdos *disabled = pdo->node->disabled_pdos;
    bool is_remapped = pdo->enabled && pdo->cob_source == DEC_SOURCE_WIRE;
    if (pdo->direction == DEC_INPUT) {
        if (is_remapped && disabled->status_finding.record != NULL &&
            only_status_tpdo(pdo->node) == NULL) {
            settle(&disabled->status_finding, core);
        }
    } else if (can_pdo_is_off(pdo) || disabled->rpdos != NULL) {
        disabled_rpdo *rpdo = state_of(pdo);
        if (is_remapped) {
            settle(&rpdo->finding, core);
        }
        dec_provisional_end(&rpdo->finding);
        *rpdo = (disabled_rpdo){.since = core->now};
    }
}

void can_disabled_follow_state(can_node *node)
{
    const dec_core *core = node->network->core;
    can_disabled_pdos *disabled = node->disabled_pdos;
    disabled->status_is_polled = false;
    if (can_nmt_state(node) == DEC_NMT_OPERATIONAL) {
        dec_timer_arm(&disabled->timer,
                      can_later(core->now.clock_ns, FIRST_POLL_MS * DEC_NS_PER_MS));
    } else {
        dec_timer_cancel(&disabled->timer);
        dec_provisional_end(&disabled->status_finding);
    }
}

void can_disabled_take_read(can_node *node, uint16_t index)
{
    if (is_status_word(index)) {
        node->disabled_pdos->status_is_polled = true;
        dec_provisional_withdraw(&node->disabled_pdos->status_finding);
    }
}

/* Timers do not run in a log without timestamps. */
void can_disabled_finish(can_node *node)
{
    const dec_core *core = node->network->core;
    bool had_time =
        dec_core_apart(core, can_nmt_state_since(node), &core->now) > FIRST_POLL_MS * DEC_NS_PER_MS;
    if (!core->summary.timed && had_time && can_nmt_state(node) == DEC_NMT_OPERATIONAL) {
        look_for_status_word(node);
    }
}
