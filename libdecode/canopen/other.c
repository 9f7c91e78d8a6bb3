#include "canopen/other.h"

#include "diagnosis/findings.h"

/* A pasted excerpt of a few lines is too little to call a log damaged. A guess. */
enum { FEWEST_UNREADABLE_NMT = 16 };

struct can_other {
    uint64_t frames;
    /* Those on identifier 0, which are no NMT command. */
    uint64_t unreadable_nmt;
    dec_moment first_unreadable_nmt;
};

can_other *can_other_new(void)
{
    return g_new0(can_other, 1);
}

void can_other_frame(can_network *network, const dec_can_frame *frame)
{
    network->other->frames++;
    if (frame->id == CAN_COB_NMT && network->other->unreadable_nmt++ == 0) {
        network->other->first_unreadable_nmt = network->core->now;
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

void can_other_refresh(const can_network *network)
{
    if (network->other->frames > 0) {
        dec_facts_set_integer(network->net->facts, "other_frames", (int64_t)network->other->frames);
    }
}

/* An odd frame on identifier 0 is other traffic. A log that is full of them is damaged. */
void can_other_finish(const can_network *network)
{
    uint64_t frames = network->net->view.frames;
    if (network->other->unreadable_nmt < FEWEST_UNREADABLE_NMT ||
        network->other->unreadable_nmt <= frames / 2) {
        return;
    }
    dec_record *found =
        dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_MALFORMED,
                                              .net = network->net,
                                              .key = UINT64_MAX,
                                              .at = network->other->first_unreadable_nmt});
    dec_record_say(found,
                   "%" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT
                   " frames have identifier 0 and are not NMT commands.",
                   network->other->unreadable_nmt, frames);
    dec_record_hint(found, "The logger seems to have lost the identifiers, or the sender does not "
                           "set them. Record again with another tool, such as candump -L.");
    dec_facts_set_integer(found->evidence, "frames", (int64_t)network->other->unreadable_nmt);
}
