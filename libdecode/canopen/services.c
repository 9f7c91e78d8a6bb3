/* What needs no state of a node: TIME, LSS, error frames and traffic that is not CANopen. */
#include "canopen/network.h"

enum { TIME_MS_MASK = 0x0FFFFFFF, TIME_FIRST_YEAR = 1984, MS_PER_DAY = 86400000 };

void can_emit(const can_network *network, dec_message_kind kind, int32_t node_id,
              dec_direction direction, const dec_can_frame *frame)
{
    const can_node *node = node_id != DEC_UNKNOWN ? network->nodes[node_id] : NULL;
    if (kind != DEC_MESSAGE_BUS_ERROR) {
        dec_facts_set_code(network->core->message_details, "cob_id", frame->id);
    }
    dec_core_emit(network->core,
                  &(dec_message){.kind = kind,
                                 .network = &network->net->view,
                                 .device = node != NULL && node->listed ? &node->model->view : NULL,
                                 .address = node_id,
                                 .direction = direction,
                                 .data = frame->data,
                                 .size = frame->size});
}

/* CiA 301, 7.1.6.5: milliseconds after midnight, and days since 1984. */
bool can_time_frame(can_network *network, const dec_can_frame *frame)
{
    dec_cursor in = dec_can_data(frame);
    uint32_t ms = dec_read_le32(&in) & TIME_MS_MASK;
    uint16_t days = dec_read_le16(&in);
    if (!dec_cursor_ok(&in) || ms >= MS_PER_DAY) {
        return false;
    }
    if (dec_core_wants(network->core, DEC_MESSAGE_TIME)) {
        GDate date;
        g_date_clear(&date, 1);
        g_date_set_dmy(&date, 1, G_DATE_JANUARY, TIME_FIRST_YEAR);
        g_date_add_days(&date, days);
        g_string_printf(network->core->message_text, "TIME %04u-%02u-%02u %02u:%02u:%02u.%03u",
                        g_date_get_year(&date), g_date_get_month(&date), g_date_get_day(&date),
                        ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
        can_emit(network, DEC_MESSAGE_TIME, DEC_UNKNOWN, DEC_OUTPUT, frame);
    }
    return true;
}

static void identify_node(can_network *network, uint8_t node_id)
{
    bool valid = node_id > 0 && node_id < CAN_NODE_IDS && network->lss_parts_known != 0;
    can_node *node = valid ? can_node_get(network, node_id) : NULL;
    for (unsigned part = 0; node != NULL && part < DEC_LSS_IDENTITY_PARTS; part++) {
        if ((network->lss_parts_known >> part & 1) != 0) {
            dec_model_set_identity(node->model, (uint8_t)(DEC_SUB_VENDOR_ID + part),
                                   network->lss_identity[part]);
        }
    }
}

static void learn_from_lss(can_network *network, const dec_lss *lss)
{
    unsigned first = lss->from_master ? DEC_LSS_SELECT_VENDOR : DEC_LSS_INQUIRE_VENDOR;
    unsigned part = lss->service - first;
    if (part < DEC_LSS_IDENTITY_PARTS) {
        network->lss_identity[part] = lss->value;
        network->lss_parts_known |= 1U << part;
    } else if (lss->service == DEC_LSS_SWITCH_GLOBAL) {
        network->lss_parts_known = 0;
    } else if (lss->service ==
               (lss->from_master ? DEC_LSS_CONFIGURE_NODE_ID : DEC_LSS_INQUIRE_NODE_ID)) {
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
    learn_from_lss(network, &lss);
    /* A node that is given a new id or bit rate leaves its old one and boots, unasked by NMT. */
    bool configures = lss.from_master && lss.service >= DEC_LSS_CONFIGURE_NODE_ID &&
                      lss.service < DEC_LSS_SELECT_VENDOR;
    for (size_t id = 0; configures && id < CAN_NODE_IDS; id++) {
        if (network->nodes[id] != NULL) {
            can_nmt_expect_boot(network->nodes[id], false);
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

static void report_error(can_network *network, dec_can_trouble trouble, const dec_can_frame *frame)
{
    static const struct {
        const char *what;
        const char *hint;
    } troubles[DEC_CAN_TROUBLES] = {
        [DEC_CAN_TROUBLE_FRAME] = {"An error frame was seen", NULL},
        [DEC_CAN_TROUBLE_NO_ACK] = {"An error frame was seen",
                                    "Check that another node is powered and connected, at the "
                                    "same bit rate."},
        [DEC_CAN_TROUBLE_OVERFLOW] = {"The capturing controller lost frames",
                                      "The host does not keep up with its CAN interface; the "
                                      "capture may lack frames that were on the bus."},
        [DEC_CAN_TROUBLE_COUNTERS] = {"The capturing controller's error counters are high", NULL},
        [DEC_CAN_TROUBLE_BUS_OFF] = {"The capturing controller left the bus", NULL},
    };
    bool bus_off = trouble == DEC_CAN_TROUBLE_BUS_OFF;
    dec_record *found = dec_raise(
        network->core, &(dec_alarm){.rule = DEC_RULE_BUS_ERROR,
                                    .severity = bus_off ? DEC_SEVERITY_ERROR : DEC_SEVERITY_WARNING,
                                    .net = network->net,
                                    .key = trouble});
    if (dec_record_is_new(found)) {
        g_autoptr(GString) words = g_string_new(NULL);
        dec_can_error_read(frame, words);
        dec_record_say(found, "%s: %s.", troubles[trouble].what, words->str);
        if (troubles[trouble].hint != NULL) {
            dec_record_hint(found, "%s", troubles[trouble].hint);
        }
        dec_facts_set_code(found->evidence, "error_class", frame->id);
        dec_facts_set_flag(found->evidence, "bus_off", bus_off);
    }
}

void can_error_frame(can_network *network, const dec_can_frame *frame)
{
    dec_core *core = network->core;
    dec_can_trouble trouble = dec_can_error_read(frame, NULL);
    if (dec_core_wants(core, DEC_MESSAGE_BUS_ERROR)) {
        g_string_assign(core->message_text, "error frame: ");
        dec_can_error_read(frame, core->message_text);
        dec_facts_set_code(core->message_details, "error_class", frame->id);
        can_emit(network, DEC_MESSAGE_BUS_ERROR, DEC_UNKNOWN, DEC_INPUT, frame);
    }
    if (trouble != DEC_CAN_TROUBLE_NONE) {
        report_error(network, trouble, frame);
    }
}

void can_other_frame(can_network *network, const dec_can_frame *frame)
{
    if (frame->id == CAN_COB_NMT && network->unreadable_nmt++ == 0) {
        network->first_unreadable_nmt = network->core->now;
    }
    if (!dec_core_wants(network->core, DEC_MESSAGE_OTHER)) {
        return;
    }
    GString *text = network->core->message_text;
    bool extended = (frame->kind & DEC_CAN_EXTENDED) != 0;
    g_string_printf(text, "%s 0x%0*X", frame->fd ? "CAN FD" : "CAN", extended ? 8 : 3, frame->id);
    if ((frame->kind & DEC_CAN_REMOTE) != 0) {
        g_string_append(text, ", remote request");
    } else if (frame->size == 0) {
        g_string_append(text, ", no data");
    } else {
        g_string_append(text, ": ");
        dec_append_hex(text, frame->data, frame->size, DEC_CAN_FD_SIZE);
    }
    can_emit(network, DEC_MESSAGE_OTHER, DEC_UNKNOWN, DEC_INPUT, frame);
}
