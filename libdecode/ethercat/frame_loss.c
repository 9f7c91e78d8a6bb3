#include "ethercat/frame_loss.h"

#include "ethercat/messages.h"
#include "ethercat/pairing.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"

/* The first slave is taken to be gone after a default watchdog time without any frame. A guess: a
 * burst of noise is over well before. */
#define ALL_GONE_NS (100 * DEC_NS_PER_MS)
enum { ALL_GONE_FRAMES = 5 }; /* so that two losses on a slow bus are not enough */

/* A guess at the longest that a busy host holds a frame back. */
#define STRAGGLER_NS (1 * DEC_NS_PER_S)
enum { STRAGGLERS_KEPT = 256 }; /* the datagram index has eight bits */

/* A lost frame that may yet turn up. */
typedef struct {
    uint64_t signature;
    dec_moment sent;
    dec_provisional loss;
} straggler;

struct ecat_frame_loss {
    straggler stragglers[STRAGGLERS_KEPT]; /* oldest first */
    size_t straggler_count;
    uint64_t lost;
    dec_record *finding;

    /* The latest losses with no returned frame between them. */
    uint64_t row_length;
    dec_moment row_began;
    uint64_t returned_before_row;
    bool row_lost_all; /* the slaves have been reported gone */
};

ecat_frame_loss *ecat_frame_loss_new(void)
{
    return g_new0(ecat_frame_loss, 1);
}

static void begin_row(ecat_segment *segment, const dec_moment *sent, const dec_datagram *first)
{
    ecat_frame_loss *loss = segment->frame_loss;
    loss->row_length = 0;
    loss->row_lost_all = false;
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

static void forget_straggler(ecat_frame_loss *loss, size_t index)
{
    loss->straggler_count--;
    memmove(&loss->stragglers[index], &loss->stragglers[index + 1],
            (loss->straggler_count - index) * sizeof(straggler));
}

bool ecat_frame_loss_note_sent(ecat_segment *segment, const dec_datagrams *frame)
{
    ecat_frame_loss *loss = segment->frame_loss;
    for (size_t i = loss->straggler_count; i-- > 0;) {
        const straggler *it = &loss->stragglers[i];
        if (it->signature == frame->signature ||
            dec_core_since(segment->core, &it->sent) > STRAGGLER_NS) {
            forget_straggler(loss, i);
        }
    }
    return loss->straggler_count > 0;
}

bool ecat_frame_turned_up(ecat_segment *segment, const dec_datagrams *frame, dec_moment *sent)
{
    ecat_frame_loss *loss = segment->frame_loss;
    for (size_t i = 0; i < loss->straggler_count; i++) {
        straggler *it = &loss->stragglers[i];
        if (it->signature != frame->signature) {
            continue;
        }
        *sent = it->sent;
        dec_provisional_withdraw_one(&it->loss);
        forget_straggler(loss, i);
        loss->lost--;
        if (loss->row_lost_all) {
            loss->row_lost_all = false;
            ecat_presence_all_back(segment);
        }
        return true;
    }
    return false;
}

void ecat_frame_lost(ecat_segment *segment, const dec_moment *sent, const dec_datagrams *frame)
{
    ecat_frame_loss *loss = segment->frame_loss;
    if (loss->lost++ > 0 &&
        loss->returned_before_row == ecat_pairing_count(segment->pairing, ECAT_RETURNED)) {
        dec_record_again(loss->finding);
    } else {
        begin_row(segment, sent, &frame->items[0]);
    }
    dec_record_lasts(loss->finding, sent->clock_ns);
    if (loss->straggler_count == STRAGGLERS_KEPT) {
        forget_straggler(loss, 0);
    }
    loss->stragglers[loss->straggler_count++] =
        (straggler){frame->signature, *sent, dec_provisional_of(loss->finding)};
    int64_t silence_ns = sent->clock_ns - loss->row_began.clock_ns;
    if (++loss->row_length >= ALL_GONE_FRAMES && silence_ns >= ALL_GONE_NS && !loss->row_lost_all) {
        loss->row_lost_all = true;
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
