/* A request that a known node does not answer is a finding on that node. Requests to nodes that
 * were never heard make one finding for the network, so that a scan of 127 ids is not 127 findings.
 */
#include "canopen/sdo_unanswered.h"

#include "canopen/load.h"
#include "canopen/nmt.h"
#include "canopen/sdo.h"
#include "diagnosis/sdo_rules.h"

enum {
    /* One or two absent nodes may be a fault. From this many on, a scan is likelier. A guess. */
    NODES_OF_A_SCAN = 4,
    /* More would not fit a sentence. */
    NAMED_NODES = 8
};

/* What the master wanted of the nodes. It is also the key of the finding. */
typedef enum { PURPOSE_PROBE, PURPOSE_USE, PURPOSES } purpose;

typedef struct {
    dec_provisional finding;
    bool asked[CAN_NODE_IDS];
} absent_nodes;

struct can_absentees {
    absent_nodes by_purpose[PURPOSES];
};

can_absentees *can_absentees_new(void)
{
    return g_new0(can_absentees, 1);
}

/* Masters look for nodes, and wait for them to be switched on, by reading who they are. */
static purpose purpose_of(const can_sdo_request *request)
{
    bool asks_who = request->index == DEC_OBJ_DEVICE_TYPE || request->index == DEC_OBJ_IDENTITY;
    return asks_who && !request->write ? PURPOSE_PROBE : PURPOSE_USE;
}

static void word_absentees(const can_network *network, purpose why)
{
    const absent_nodes *absent = &network->absentees->by_purpose[why];
    g_autoptr(GString) ids = g_string_new(NULL);
    size_t count = 0;
    size_t still_absent = 0;
    for (unsigned id = 0; id < CAN_NODE_IDS; id++) {
        if (absent->asked[id]) {
            still_absent += !can_node_is_listed(network->nodes[id]);
            if (count++ < NAMED_NODES) {
                g_string_append_printf(ids, "%s%u", count > 1 ? ", " : "", id);
            }
        }
    }
    if (count > NAMED_NODES) {
        g_string_append_printf(ids, " and %zu more", count - NAMED_NODES);
    }

    dec_record *found = absent->finding.record;
    bool harmless = why == PURPOSE_PROBE && (count >= NODES_OF_A_SCAN || still_absent == 0);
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
    purpose why = purpose_of(request);
    absent_nodes *absent = &network->absentees->by_purpose[why];
    if (absent->finding.record != NULL) {
        dec_record_again(absent->finding.record);
    } else {
        dec_provisional_raise(&absent->finding, network->core,
                              &(dec_alarm){.rule = DEC_RULE_SDO_UNANSWERED,
                                           .net = network->net,
                                           .key = why,
                                           .at = request->at});
        if (absent->finding.record == NULL) {
            return;
        }
        dec_facts_set_code(absent->finding.record->evidence, "index", request->index);
        dec_facts_set_integer(absent->finding.record->evidence, "subindex", request->subindex);
        dec_facts_set_integer(absent->finding.record->evidence, "request_length",
                              request->frame_size);
    }
    if (!absent->asked[node->id]) {
        absent->asked[node->id] = true;
        word_absentees(network, why);
    }
}

void can_absentee_appeared(can_node *node)
{
    for (purpose why = PURPOSE_PROBE; why < PURPOSES; why++) {
        if (node->network->absentees->by_purpose[why].asked[node->id]) {
            word_absentees(node->network, why);
        }
    }
}

bool can_absentees_are_a_scan(const can_network *network)
{
    const absent_nodes *probed = &network->absentees->by_purpose[PURPOSE_PROBE];
    size_t still_absent = 0;
    for (size_t id = 0; id < CAN_NODE_IDS; id++) {
        still_absent += probed->asked[id] && !can_node_is_listed(network->nodes[id]);
    }
    return still_absent >= NODES_OF_A_SCAN;
}

void can_absentees_withdraw(can_network *network)
{
    for (purpose why = PURPOSE_PROBE; why < PURPOSES; why++) {
        dec_provisional_withdraw(&network->absentees->by_purpose[why].finding);
    }
    *network->absentees = (can_absentees){0};
}

static void explain_short_request(dec_record *found, const can_node *node,
                                  const can_sdo_request *request)
{
    dec_record_say(
        found, "The %s %s got no reply. The request has %u bytes, and an SDO frame must have 8.",
        request->write ? "write to" : "read of",
        dec_model_object_text(node->model, request->index, request->subindex).text,
        request->frame_size);
    dec_record_hint(found,
                    "Pad each SDO request to 8 bytes with zeros. Many nodes drop a shorter one.");
}

static void report_unanswered(can_node *node, can_sdo_request *request, const dec_moment *asked)
{
    dec_sdo sdo = {.step = DEC_SDO_REQUEST,
                   .write = request->write,
                   .from_client = true,
                   .index = request->index,
                   .subindex = request->subindex,
                   .request = request->at.frame != 0 ? request->at : *asked};
    dec_record *found = dec_model_sdo_unanswered(node->model, &sdo);
    request->unanswered = dec_provisional_of(found);
    can_load_suspect(node->network, CAN_COB_SDO_REPLY + node->id, asked);
    if (!dec_record_is_new(found)) {
        return;
    }
    if (request->frame_size != 0) {
        dec_facts_set_integer(found->evidence, "request_length", request->frame_size);
    }
    if (can_nmt_awaits_boot(node)) {
        dec_record_hint(found,
                        "The node was reset and has not booted since. Check whether it hangs, "
                        "or has come back with another node id or bit rate.");
    } else if (request->frame_size != 0 && request->frame_size < DEC_CAN_CLASSIC_SIZE &&
               !can_sdo_takes_short_requests(node)) {
        explain_short_request(found, node, request);
    } else if (can_nmt_state(node) == DEC_NMT_STOPPED) {
        dec_record_hint(found, "The node is stopped, and a stopped node serves no SDO. Send it "
                               "\"enter pre-operational\" or \"start\" first.");
    }
}

void can_sdo_give_up(can_node *node, can_sdo_request *request, const dec_moment *asked)
{
    bool excused = request->given_up || can_nmt_is_booting(node);
    request->given_up = true;
    if (excused) {
        return;
    }
    if (can_node_is_listed(node)) {
        report_unanswered(node, request, asked);
    } else {
        report_absentee(node, request);
    }
}

void can_sdo_await(can_node *node, can_sdo_request *request, const dec_moment *asked,
                   dec_timer *timer)
{
    if (asked->frame == 0 || request->given_up) {
        return;
    }
    if (!can_is_within_ms(node->network->core, asked, CAN_SDO_TIMEOUT_MS)) {
        can_sdo_give_up(node, request, asked);
    } else if (!dec_timer_armed(timer)) {
        dec_timer_arm(timer, can_later(asked->clock_ns, CAN_SDO_TIMEOUT_MS * DEC_NS_PER_MS + 1));
    }
}

void can_sdo_report_never_booted(can_node *node, can_sdo_request *request)
{
    report_unanswered(node, request, &request->at);
}

void can_sdo_answered(can_sdo_request *request)
{
    dec_provisional_withdraw(&request->unanswered);
    request->given_up = false;
}
