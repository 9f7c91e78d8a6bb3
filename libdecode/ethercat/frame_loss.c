#include "ethercat/frame_loss.h"

#include "ethercat/messages.h"
#include "ethercat/pairing.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"

/* The first slave is taken to be gone after a default watchdog time without any frame. A guess: a
 * burst of noise is over well before. */
#define ALL_GONE_NS (100 * DEC_NS_PER_MS)
enum { ALL_GONE_FRAMES = 5 }; /* so that two losses on a slow bus are not enough */

struct ecat_frame_loss {
    uint64_t lost;
    dec_record *finding;

    /* The latest losses with no returned frame between them. */
    uint64_t row_length;
    dec_moment row_began;
    uint64_t returned_before_row;
};

ecat_frame_loss *ecat_frame_loss_new(void)
{
    return g_new0(ecat_frame_loss, 1);
}

static void begin_row(ecat_segment *segment, const dec_moment *sent, const dec_datagram *first)
{
    ecat_frame_loss *loss = segment->frame_loss;
    loss->row_length = 0;
    loss->row_began = *sent;
    loss->returned_before_row = ecat_pairing_count(segment->pairing, ECAT_RETURNED);
    loss->finding = dec_raise(
        segment->core, &(dec_alarm){.rule = DEC_RULE_FRAME_LOST, .net = segment->net, .at = *sent});
    if (dec_record_is_new(loss->finding)) {
        g_autoptr(GString) words = g_string_new(NULL);
        ecat_describe_datagram(first, words);
        dec_record_say(loss->finding, "A frame (%s) did not come back.", words->str);
        dec_facts_set_text(loss->finding->evidence, "command", first->command->name);
    }
}

void ecat_frame_lost(ecat_segment *segment, const dec_moment *sent, const dec_datagram *first)
{
    ecat_frame_loss *loss = segment->frame_loss;
    if (loss->lost++ > 0 &&
        loss->returned_before_row == ecat_pairing_count(segment->pairing, ECAT_RETURNED)) {
        dec_record_again(loss->finding);
    } else {
        begin_row(segment, sent, first);
    }
    dec_record_lasts(loss->finding, sent->clock_ns);
    int64_t silence_ns = sent->clock_ns - loss->row_began.clock_ns;
    if (++loss->row_length >= ALL_GONE_FRAMES && silence_ns >= ALL_GONE_NS) {
        ecat_presence_all_gone(segment, &loss->row_began);
    }
}

uint64_t ecat_frames_lost(const ecat_segment *segment)
{
    return segment->frame_loss->lost;
}

const dec_record *ecat_frame_loss_finding(const ecat_segment *segment)
{
    return segment->frame_loss->finding;
}
