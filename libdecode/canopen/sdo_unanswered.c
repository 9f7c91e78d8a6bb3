/* sdo.unanswered. Requests to nodes that were never heard make one finding for the network. */
#include "canopen/sdo.h"

enum {
    KEY_PROBED = 1,
    KEY_ADDRESSED,
    NODES_OF_A_SCAN = 4,
    NODES_LISTED = 8,
    BOOT_WITHIN_MS = 30000
};

/* This is how masters look for nodes, and wait for them to be switched on. */
static bool is_probe(const can_sdo_request *request)
{
    return !request->write &&
           (request->index == DEC_OBJ_DEVICE_TYPE || request->index == DEC_OBJ_IDENTITY);
}

static void word_absentees(const can_network *network, const can_absentees *absentees)
{
    g_autoptr(GString) ids = g_string_new(NULL);
    size_t count = 0;
    size_t still_absent = 0;
    for (unsigned id = 0; id < CAN_NODE_IDS; id++) {
        if (absentees->asked[id]) {
            still_absent += !network->nodes[id]->listed;
            if (count++ < NODES_LISTED) {
                g_string_append_printf(ids, "%s%u", count > 1 ? ", " : "", id);
            }
        }
    }
    if (count > NODES_LISTED) {
        g_string_append_printf(ids, " and %zu more", count - NODES_LISTED);
    }

    dec_record *found = absentees->record;
    bool harmless =
        absentees == &network->probed && (count >= NODES_OF_A_SCAN || still_absent == 0);
    dec_record_set_severity(found, harmless ? DEC_SEVERITY_INFO : DEC_SEVERITY_WARNING);
    dec_record_say(found, "No reply to SDO requests to node%s %s, which had sent nothing%s.%s",
                   count > 1 ? "s" : "", ids->str, still_absent < count ? " yet" : "",
                   harmless ? " The master was looking for nodes." : "");
    dec_record_hint(found, "If such a node should be there, check its node id, bit rate, supply "
                           "and cable.");
    dec_facts_set_text(found->evidence, "nodes", ids->str);
}

static void report_absentee(can_node *node, const can_sdo_request *request)
{
    can_network *network = node->network;
    bool probe = is_probe(request);
    can_absentees *absentees = probe ? &network->probed : &network->addressed;
    if (absentees->record != NULL) {
        dec_record_again(absentees->record);
    } else {
        absentees->record =
            dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_SDO_UNANSWERED,
                                                  .net = network->net,
                                                  .key = probe ? KEY_PROBED : KEY_ADDRESSED,
                                                  .at = request->at});
        dec_facts_set_code(absentees->record->evidence, "index", request->index);
        dec_facts_set_integer(absentees->record->evidence, "subindex", request->subindex);
    }
    if (!absentees->asked[node->id]) {
        absentees->asked[node->id] = true;
        word_absentees(network, absentees);
    }
}

void can_sdo_node_appeared(can_node *node)
{
    const can_network *network = node->network;
    if (network->probed.asked[node->id]) {
        word_absentees(network, &network->probed);
    }
    if (network->addressed.asked[node->id]) {
        word_absentees(network, &network->addressed);
    }
}

void can_sdo_give_up(can_node *node, can_sdo_request *request, const dec_moment *asked)
{
    const dec_core *core = node->network->core;
    bool booting = node->reset.frame > node->reported.frame &&
                   can_is_within_ms(core, &node->reset, BOOT_WITHIN_MS);
    bool excused = request->given_up || booting || dec_core_was_blind(core, asked);
    request->given_up = true;
    if (excused) {
        return;
    }
    if (!node->listed) {
        report_absentee(node, request);
        return;
    }

    dec_sdo sdo = {.step = DEC_SDO_REQUEST,
                   .write = request->write,
                   .from_client = true,
                   .index = request->index,
                   .subindex = request->subindex,
                   .request = request->at.frame != 0 ? request->at : *asked};
    dec_record *found = request->record = dec_model_sdo_unanswered(node->model, &sdo);
    if (dec_record_is_new(found) && node->state == DEC_NMT_STOPPED) {
        dec_record_hint(found, "The node is stopped, and a stopped node serves no SDO. Send it "
                               "\"enter pre-operational\" or \"start\" first.");
    }
}
