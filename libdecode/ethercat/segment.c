#include "ethercat/segment.h"

enum {
    ASSUME_AFTER = 12,    /* frames out with none back */
    ONE_WAY_AFTER = 1024, /* is said without waiting for the end */
    LEAST_ONE_WAY_FRAMES = 2,
    EFFORT_AT_START = 64 * ECAT_MAX_SLAVES,
    EFFORT_PER_FRAME = 64
};

ecat_segment *ecat_segment_new(dec_core *core, const char *interface_name)
{
    dec_net *net = dec_net_new(core, DEC_BUS_ETHERCAT, interface_name);
    if (net == NULL) {
        return NULL;
    }
    ecat_segment *segment = g_new0(ecat_segment, 1);
    segment->core = core;
    segment->net = net;
    segment->began = core->now;
    segment->clock.in_frame_ns = DEC_UNKNOWN;
    ecat_pairing_init(segment);
    ecat_image_init(&segment->image);
    ecat_states_init(segment);
    ecat_guard_init(&segment->guard, segment, NULL);
    ecat_roster_init(segment);
    return segment;
}

void ecat_segment_free(ecat_segment *segment)
{
    dec_timer_cancel(&segment->states.suspicion);
    ecat_pairing_clear(&segment->pairing);
    ecat_image_clear(&segment->image);
    ecat_roster_clear(&segment->roster);
    ecat_guard_clear(&segment->guard);
    g_free(segment);
}

bool ecat_segment_afford(ecat_segment *segment, size_t slaves)
{
    if (segment->effort + slaves > EFFORT_AT_START + EFFORT_PER_FRAME * segment->net->view.frames) {
        dec_core_over_limit(segment->core, "slaves set up anew in an average frame",
                            EFFORT_PER_FRAME);
        return false;
    }
    segment->effort += slaves;
    return true;
}

static void check_directions(ecat_segment *segment)
{
    bool outgoing = ecat_pairing_only(&segment->pairing, ECAT_OUTGOING);
    bool one_way = outgoing || ecat_pairing_only(&segment->pairing, ECAT_RETURNED);
    if (!one_way && segment->one_direction != NULL) {
        dec_record_retract(g_steal_pointer(&segment->one_direction));
    }
    if (!one_way || segment->one_direction != NULL) {
        return;
    }
    dec_record *found = dec_raise(
        segment->core,
        &(dec_alarm){.rule = DEC_RULE_ONE_DIRECTION, .net = segment->net, .at = segment->began});
    segment->one_direction = found;
    dec_facts_set_text(found->evidence, "direction", outgoing ? "outgoing" : "returned");
    if (outgoing) {
        dec_record_say(found, "No frame comes back, so states, inputs, replies and working "
                              "counters cannot be checked.");
        dec_record_hint(found, "Either no slave is connected, or the capture holds one direction "
                               "only: record both ports of the TAP, or mirror both directions.");
    } else {
        dec_record_say(found, "Only returned frames were captured, so lost frames, round trips and "
                              "outputs that share their place with inputs cannot be seen.");
    }
}

static inline const uint8_t *data_as_sent(const dec_datagram *datagram, const dec_datagrams *frame,
                                          const ecat_sent *sent)
{
    return sent != NULL ? sent->bytes + (datagram->data - frame->bytes) : NULL;
}

static void emit_datagrams(ecat_segment *segment, const dec_datagrams *frame, ecat_leg leg,
                           const ecat_sent *sent)
{
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        ecat_emit_datagram(segment, datagram, leg, data_as_sent(datagram, frame, sent));
    }
}

static inline void send(ecat_segment *segment, const dec_datagrams *frame)
{
    segment->assuming = segment->pairing.returned == 0 && segment->pairing.sent > ASSUME_AFTER;
    segment->clock.in_frame_ns = DEC_UNKNOWN;
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        if (datagram->command->addressing == DEC_BY_LOGICAL) {
            ecat_image_send(segment, datagram);
        } else if (G_UNLIKELY(segment->assuming) && datagram->command->writes) {
            ecat_access(segment, datagram, datagram->data);
        }
    }
}

/* The time may come after the process data in a frame, and is needed first. */
static inline void find_time(ecat_segment *segment, const dec_datagrams *frame)
{
    segment->clock.in_frame_ns = DEC_UNKNOWN;
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        if (datagram->command->spreads && dec_datagram_ado(datagram) == DEC_REG_SYSTEM_TIME &&
            datagram->wkc > 0 && datagram->size >= sizeof(uint32_t)) {
            dec_memory memory = {DEC_REG_SYSTEM_TIME, datagram->size, datagram->data};
            ecat_clock_read(&segment->clock, &memory, &segment->core->now);
            /* Without its reference clock, the datagram comes back as it was sent. */
            if (segment->clock.time_ns != 0) {
                segment->clock.in_frame_ns = (uint32_t)segment->clock.time_ns;
            }
            return;
        }
    }
}

static inline void receive(ecat_segment *segment, const dec_datagrams *frame, const ecat_sent *sent)
{
    segment->assuming = false;
    uint32_t state_polls = segment->activity.state_polls;
    find_time(segment, frame);
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        const dec_command *command = datagram->command;
        if (command->addressing == DEC_BY_LOGICAL) {
            ecat_image_receive(segment, datagram, sent, data_as_sent(datagram, frame, sent));
        } else if (!command->spreads && command->addressing != DEC_BY_NOTHING) {
            ecat_access(segment, datagram, data_as_sent(datagram, frame, sent));
        }
    }
    /* A poll that went out with the outputs is not part of a gap in them. */
    if ((sent != NULL ? sent->at.frame : segment->core->now.frame) <= segment->last_outputs.frame) {
        segment->activity.state_polls = state_polls;
    }
}

void ecat_segment_push(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame,
                       ecat_leg leg)
{
    const ecat_sent *sent = NULL;
    bool first_copy = leg == ECAT_OUTGOING ? ecat_pairing_send(segment, packet, frame)
                                           : ecat_pairing_receive(segment, packet, frame, &sent);
    segment->tap_stamped = packet->tap_stamped;
    if (G_UNLIKELY(dec_core_wants(segment->core, DEC_MESSAGE_DATAGRAM))) {
        emit_datagrams(segment, frame, leg, sent);
    }
    if (first_copy && leg == ECAT_OUTGOING) {
        send(segment, frame);
    } else if (first_copy) {
        receive(segment, frame, sent);
    }
    if (first_copy && sent == NULL && segment->last_outputs.frame != segment->core->now.frame) {
        segment->activity.frames++;
    }
    if (G_UNLIKELY(++segment->net->view.frames % ONE_WAY_AFTER == 0)) {
        check_directions(segment);
    }
}

void ecat_segment_refresh(ecat_segment *segment)
{
    const GPtrArray *slaves = segment->roster.slaves;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (slave->listed) {
            ecat_slave_refresh(slave);
        }
    }
    dec_facts *facts = segment->net->facts;
    if (segment->roster.most > 0) {
        dec_facts_set_integer(facts, "slaves_counted", segment->roster.most);
    }
    dec_facts_set_integer(facts, "frames_sent", (int64_t)segment->pairing.sent);
    dec_facts_set_integer(facts, "frames_returned", (int64_t)segment->pairing.returned);
    dec_facts_set_integer(facts, "frames_lost", (int64_t)segment->pairing.lost);
}

void ecat_segment_finish(ecat_segment *segment)
{
    const GPtrArray *slaves = segment->roster.slaves;
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave_finish(slaves->pdata[i]);
    }
    ecat_states_finish(segment);
    if (segment->net->view.frames >= LEAST_ONE_WAY_FRAMES) {
        check_directions(segment);
    }
}
