/* Two TPDOs on one identifier do no harm while at most one of their nodes is operational, as
 * happens when a master renumbers PDOs one node at a time. A node whose own COB-ID is not in the
 * capture is only presumed to have kept the predefined one, so that clash has to show in the frames
 * as well. */
#include "canopen/pdo_clash.h"

#include "canopen/nmt.h"
#include "canopen/pdo_sync.h"

struct can_clashes {
    GHashTable *records; /* the finding about each identifier, while its frames keep clashing */
};

can_clashes *can_clashes_new(void)
{
    can_clashes *clashes = g_new0(can_clashes, 1);
    clashes->records = g_hash_table_new(NULL, NULL);
    return clashes;
}

void can_clashes_free(can_clashes *clashes)
{
    g_hash_table_unref(clashes->records);
    g_free(clashes);
}

static void word(dec_record *found, const can_pdo *one, const can_pdo *other)
{
    dec_record_say(found,
                   "%s of node %u and %s of node %u both use 0x%03X%s. Their frames cannot be told "
                   "apart, so they are not decoded.",
                   one->label, one->node->id, other->label, other->node->id, (unsigned)one->cob_id,
                   other->cob_source == DEC_SOURCE_UNKNOWN ? ", which comes twice after each SYNC"
                                                           : "");
    dec_facts_set_code(found->evidence, "cob_id", one->cob_id);
    dec_facts_set_integer(found->evidence, "node", one->node->id);
    dec_facts_set_integer(found->evidence, "other_node", other->node->id);
}

/* The finding is on the node that has strayed from its own predefined identifiers. */
static void report(const can_pdo *one, const can_pdo *other)
{
    const can_network *network = one->node->network;
    void *key = GINT_TO_POINTER(one->cob_id);
    dec_record *found = g_hash_table_lookup(network->clashes->records, key);
    if (found != NULL) {
        dec_record_again(found);
        return;
    }
    const can_node *culprit = one->cob_id % CAN_NODE_IDS == one->node->id ? other->node : one->node;
    found = dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_COB_ID_CLASH,
                                                  .device = culprit->model,
                                                  .key = (uint64_t)one->cob_id});
    g_hash_table_insert(network->clashes->records, key, found);
    if (dec_record_is_new(found)) {
        word(found, one, other);
    }
}

static bool may_send(const can_pdo *pdo)
{
    return can_node_is_listed(pdo->node) && !dec_nmt_ignores_pdos(can_nmt_state(pdo->node)) &&
           !can_node_is_silent(pdo->node);
}

static bool has_a_second_sender(const can_pdo *pdo)
{
    return can_pdo_was_made_synchronous(pdo) && can_tpdo_comes_twice(pdo);
}

can_pdo *can_clash_find_sender(can_pdo *first)
{
    GHashTable *records = first->node->network->clashes->records;
    void *key = GINT_TO_POINTER(first->cob_id);
    can_pdo *sender = NULL;
    for (can_pdo *pdo = first; pdo != NULL && pdo->direction == DEC_INPUT; pdo = pdo->next) {
        if (!may_send(pdo)) {
            continue;
        }
        if (sender == NULL) {
            sender = pdo;
        } else if (pdo->cob_source != DEC_SOURCE_UNKNOWN || has_a_second_sender(sender)) {
            report(sender, pdo);
            return NULL;
        }
    }
    g_hash_table_remove(records, key);
    return sender != NULL ? sender : first;
}
