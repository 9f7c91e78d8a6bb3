#include "canopen/bus_error.h"

#include "diagnosis/findings.h"
#include "wire/can_error.h"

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
