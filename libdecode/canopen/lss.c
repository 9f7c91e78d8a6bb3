#include "canopen/lss.h"

#include "canopen/nmt.h"
#include "wire/lss.h"

/* The device that the master has selected. Its node id is told later. */
struct can_lss {
    uint32_t identity[DEC_LSS_IDENTITY_PARTS];
    unsigned known_parts; /* a bit each */
};

can_lss *can_lss_new(void)
{
    return g_new0(can_lss, 1);
}

static void identify_node(can_network *network, uint8_t node_id)
{
    const can_lss *selected = network->lss;
    bool valid = node_id > 0 && node_id < CAN_NODE_IDS && selected->known_parts != 0;
    can_node *node = valid ? can_node_get(network, node_id) : NULL;
    for (unsigned part = 0; node != NULL && part < DEC_LSS_IDENTITY_PARTS; part++) {
        if ((selected->known_parts >> part & 1) != 0) {
            dec_model_set_identity(node->model, (uint8_t)(DEC_SUB_VENDOR_ID + part),
                                   selected->identity[part]);
        }
    }
}

/* The master tells the identity when it selects a device, and the device when it is asked. */
static void learn(can_network *network, const dec_lss *lss)
{
    unsigned tells_vendor = lss->from_master ? DEC_LSS_SELECT_VENDOR : DEC_LSS_INQUIRE_VENDOR;
    unsigned tells_node_id = lss->from_master ? DEC_LSS_CONFIGURE_NODE_ID : DEC_LSS_INQUIRE_NODE_ID;
    unsigned part = lss->service - tells_vendor;
    if (part < DEC_LSS_IDENTITY_PARTS) {
        network->lss->identity[part] = lss->value;
        network->lss->known_parts |= 1U << part;
    } else if (lss->service == DEC_LSS_SWITCH_GLOBAL) {
        network->lss->known_parts = 0;
    } else if (lss->service == tells_node_id) {
        identify_node(network, (uint8_t)lss->value);
    }
}

bool can_lss_frame(can_network *network, const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    dec_lss lss;
    if (!dec_lss_parse(&in, frame->id == CAN_COB_LSS_REQUEST, &lss)) {
        return false;
    }
    learn(network, &lss);
    /* A node that is given a new id or bit rate leaves its old one and boots, unasked by NMT. */
    bool configures = lss.from_master && lss.service >= DEC_LSS_CONFIGURE_NODE_ID &&
                      lss.service < DEC_LSS_SELECT_VENDOR;
    for (size_t id = 0; configures && id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL) {
            can_nmt_expect_restart(network->nodes[id]);
        }
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_LSS)) {
        dec_lss_describe(&lss, network->core->message_text);
        dec_facts_set_code(network->core->message_details, "service", lss.service);
        can_emit(network, DEC_MESSAGE_LSS, DEC_UNKNOWN, lss.from_master ? DEC_OUTPUT : DEC_INPUT,
                 frame);
    }
    return true;
}
