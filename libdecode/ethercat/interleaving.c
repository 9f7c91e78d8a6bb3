/* A slave has one mailbox for all protocols, so an EoE frame may come out of it ahead of an SDO
 * reply. A sound master puts that aside and polls on. One that takes it for the reply stops polling
 * there, and finds the real reply only when it empties the mailbox for its next request. */
#include "ethercat/interleaving.h"

#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "wire/mailbox.h"

/* Guesses at what is clearly a pause and not slow polling: so many times as long as the master took
 * for its first poll, and no less than a host's scheduler may cause. */
enum { PAUSE_FACTOR = 8 };
#define LEAST_PAUSE_NS (5 * DEC_NS_PER_MS)

void ecat_wait_polled(ecat_wait *wait, const dec_moment *now)
{
    if (wait->first_poll.frame == 0) {
        wait->first_poll = *now;
    }
    if (wait->foreign.frame != 0 && wait->replied.frame == 0 && wait->polls_after++ == 0) {
        wait->resumed = *now;
    }
}

void ecat_wait_interrupted(ecat_wait *wait, uint8_t type, const dec_moment *now)
{
    if (wait->replied.frame == 0) {
        wait->foreign = *now;
        wait->foreign_type = type;
        wait->polls_after = 0;
    }
}

static bool stopped_waiting(const ecat_wait *wait, const dec_moment *now)
{
    /* Nothing can be told of a master that learns of a full mailbox from the process data. */
    bool polls =
        wait->first_poll.frame != 0 && dec_moment_before(&wait->first_poll, &wait->foreign);
    /* One more poll comes with the next request, to empty the mailbox. */
    if (!polls || wait->polls_after > 1) {
        return false;
    }
    if (wait->replied.frame == 0) {
        return true;
    }
    int64_t pause_ns =
        (wait->polls_after > 0 ? wait->resumed : wait->replied).clock_ns - wait->foreign.clock_ns;
    int64_t poll_ns = wait->first_poll.clock_ns - wait->asked.clock_ns;
    bool paused = pause_ns >= MAX(PAUSE_FACTOR * poll_ns, LEAST_PAUSE_NS);
    return paused && PAUSE_FACTOR * (now->clock_ns - wait->replied.clock_ns) < pause_ns;
}

bool ecat_wait_judge(ecat_slave *slave, const ecat_wait *wait, const dec_sdo *request)
{
    ecat_segment *segment = slave->segment;
    if (!stopped_waiting(wait, &segment->core->now) ||
        !dec_moment_before(&segment->last_hole, &wait->asked)) {
        return false;
    }
    ecat_table_list(slave);
    dec_record *found = dec_raise(
        segment->core, &(dec_alarm){.rule = DEC_RULE_MAILBOX_INTERLEAVED,
                                    .device = slave->model,
                                    .key = dec_object_key(request->index, request->subindex),
                                    .at = wait->foreign});
    if (dec_record_is_new(found)) {
        const char *protocol = dec_mailbox_type_name(wait->foreign_type);
        protocol = protocol != NULL ? protocol : "another protocol";
        dec_record_say(found,
                       "A message of %s came ahead of the reply to the %s %s, and the master "
                       "stopped waiting there. %s",
                       protocol, request->write ? "write to" : "read of",
                       dec_model_object_text(slave->model, request->index, request->subindex).text,
                       wait->replied.frame != 0
                           ? "It fetched the real reply only just before its next request."
                           : "It did not fetch the real reply.");
        dec_facts_set_code(found->evidence, "index", request->index);
        dec_facts_set_code(found->evidence, "subindex", request->subindex);
        dec_facts_set_text(found->evidence, "protocol", protocol);
        dec_facts_set_frame(found->evidence, "request_frame", &wait->asked);
        dec_facts_set_frame(found->evidence, "reply_frame", &wait->replied);
    }
    return true;
}
