#include "ethercat/segment.h"

#include "ethercat/access.h"
#include "ethercat/bus_state.h"
#include "ethercat/clock_step.h"
#include "ethercat/cycle_time.h"
#include "ethercat/cyclic.h"
#include "ethercat/frame_loss.h"
#include "ethercat/image.h"
#include "ethercat/infer.h"
#include "ethercat/left_out.h"
#include "ethercat/messages.h"
#include "ethercat/missing.h"
#include "ethercat/pairing.h"
#include "ethercat/ring.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/system_time.h"
#include "ethercat/topology.h"
#include "ethercat/topology_view.h"
#include "ethercat/undecoded.h"
#include "ethercat/unmapped.h"
#include "ethercat/watchdog.h"

enum {
    ONE_WAY_AFTER = 1024,     /* frames; a live capture is told of it without waiting for the end */
    LEAST_ONE_WAY_FRAMES = 2, /* a single frame has only one direction anyway */
    /* A real start-up sets each slave up a few dozen times, and takes many frames to do so. */
    SET_UPS_AT_START = 64 * ECAT_MAX_SLAVES,
    SET_UPS_PER_FRAME = 64
};

static ecat_segment *segment_on(dec_core *core, dec_net *net)
{
    ecat_segment *segment = g_new0(ecat_segment, 1);
    segment->core = core;
    segment->net = net;
    segment->began = core->now;
    segment->system_time.in_frame_ns = DEC_UNKNOWN;
    segment->slave_count = DEC_UNKNOWN;
    segment->state_changes = 1;
    segment->pairing = ecat_pairing_new(segment);
    segment->frame_loss = ecat_frame_loss_new();
    segment->image = ecat_image_new();
    segment->unmapped = ecat_unmapped_new();
    segment->jitter = ecat_jitter_new();
    segment->clock_step = ecat_clock_step_new(segment);
    segment->bus_state = ecat_bus_state_new(segment);
    segment->watchdog = ecat_watchdog_new(segment, NULL);
    segment->missing = ecat_missing_new(segment);
    segment->topology = ecat_topology_new(segment);
    segment->topology_view = ecat_topology_view_new();
    segment->left_out = ecat_left_out_new(segment);
    segment->table = ecat_table_new();
    segment->guesswork = ecat_guesswork_new(segment);
    ecat_table_add_presets(segment);
    return segment;
}

ecat_segment *ecat_segment_new(dec_core *core, const char *interface_name)
{
    dec_net *net = dec_net_new(core, DEC_BUS_ETHERCAT, interface_name);
    return net != NULL ? segment_on(core, net) : NULL;
}

void ecat_segment_free(ecat_segment *segment)
{
    ecat_bus_state_free(segment->bus_state);
    ecat_pairing_free(segment->pairing);
    ecat_image_free(segment->image);
    ecat_guesswork_free(segment);
    ecat_table_free(segment->table);
    ecat_watchdog_free(segment->watchdog);
    ecat_missing_free(segment->missing);
    ecat_topology_free(segment->topology);
    ecat_topology_view_free(segment->topology_view);
    ecat_left_out_free(segment->left_out);
    g_clear_pointer(&segment->ring, ecat_ring_free);
    segment->net->topology = NULL;
    g_free(segment->frame_loss);
    g_free(segment->unmapped);
    g_free(segment->jitter);
    ecat_clock_step_free(segment->clock_step);
    g_free(segment);
}

void ecat_segment_discard(ecat_segment *segment)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        dec_model_set_listed(slave->model, false);
        ecat_watchdog_abandon(slave->watchdog);
    }
    ecat_watchdog_abandon(segment->watchdog);
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    for (guint i = 0; i < datagrams->len; i++) {
        dec_meter_withdraw(((ecat_cyclic *)datagrams->pdata[i])->timing.meter);
    }
    dec_findings_withdraw_network(segment->core, segment->net);
    ecat_segment_free(segment);
}

ecat_segment *ecat_segment_start_over(ecat_segment *segment)
{
    dec_core *core = segment->core;
    dec_net *net = segment->net;
    ecat_segment_discard(segment);
    return segment_on(core, net);
}

bool ecat_segment_may_set_up(ecat_segment *segment, size_t slaves)
{
    if (segment->slaves_set_up + slaves >
        SET_UPS_AT_START + SET_UPS_PER_FRAME * segment->net->view.frames) {
        dec_core_over_limit(segment->core, "slaves set up anew in an average frame",
                            SET_UPS_PER_FRAME);
        return false;
    }
    segment->slaves_set_up += slaves;
    return true;
}

static void check_directions(ecat_segment *segment)
{
    bool outgoing = ecat_pairing_only(segment->pairing, ECAT_OUTGOING);
    bool one_way = outgoing || ecat_pairing_only(segment->pairing, ECAT_RETURNED);
    if (!one_way) {
        dec_provisional_withdraw(&segment->one_direction);
    }
    if (!one_way || segment->one_direction.record != NULL) {
        return;
    }
    dec_record *found = dec_provisional_raise(
        &segment->one_direction, segment->core,
        &(dec_alarm){.rule = DEC_RULE_ONE_DIRECTION, .net = segment->net, .at = segment->began});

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

    segment->system_time.in_frame_ns = DEC_UNKNOWN;
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        if (datagram->command->addressing == DEC_BY_LOGICAL) {
            ecat_image_send(segment, datagram);
        } else if (G_UNLIKELY(segment->outgoing_only) && datagram->command->writes) {
            ecat_access(segment, datagram, datagram->data);
        }
    }
}

/* The time may come after the process data in a frame, and is needed first. */
static inline void find_time(ecat_segment *segment, const dec_datagrams *frame)
{
    segment->system_time.in_frame_ns = DEC_UNKNOWN;
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        if (datagram->command->spreads && dec_datagram_ado(datagram) == DEC_REG_SYSTEM_TIME &&
            datagram->wkc > 0 && datagram->size >= sizeof(uint32_t)) {
            dec_memory memory = {DEC_REG_SYSTEM_TIME, datagram->size, datagram->data};
            ecat_system_time_read(&segment->system_time, &memory, &segment->core->now);
            /* Without its reference clock, the datagram comes back as it was sent. */
            if (segment->system_time.time_ns != 0) {
                segment->system_time.in_frame_ns = (uint32_t)segment->system_time.time_ns;
            }
            return;
        }
    }
}

static inline void receive(ecat_segment *segment, const dec_datagrams *frame, const ecat_sent *sent)
{
    segment->outgoing_only = false;
    uint32_t state_polls = segment->activity.state_polls;
    find_time(segment, frame);
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        const dec_command *command = datagram->command;
        if (command->addressing == DEC_BY_LOGICAL) {
            ecat_image_receive(segment, datagram, sent != NULL ? &sent->at : NULL,
                               data_as_sent(datagram, frame, sent));
        } else if (!command->spreads && command->addressing != DEC_BY_NOTHING) {
            ecat_access(segment, datagram, data_as_sent(datagram, frame, sent));
        }
    }
    /* A poll that went out with the outputs is not part of a gap in them. */
    if (!dec_moment_after(sent != NULL ? &sent->at : &segment->core->now, &segment->last_outputs)) {
        segment->activity.state_polls = state_polls;
    }
}

/* Newer frames have come back before it, so only its writes and its mailbox messages are still
 * news. */
static G_GNUC_NO_INLINE void receive_overtaken(ecat_segment *segment, const dec_datagrams *frame,
                                               const dec_moment *sent)
{
    for (size_t i = 0; i < frame->count; i++) {
        const dec_datagram *datagram = &frame->items[i];
        const dec_command *command = datagram->command;
        ecat_cyclic *cyclic = ecat_image_find(segment, datagram);
        if (cyclic != NULL) {
            ecat_cycle_time_late(cyclic, sent);
        } else if (command->addressing == DEC_BY_STATION &&
                   (command->writes || dec_datagram_ado(datagram) >= DEC_REG_MEMORY)) {
            ecat_access(segment, datagram, NULL);
        }
    }
}

static inline void count_activity(ecat_segment *segment)
{
    if (segment->last_outputs.frame == segment->core->now.frame) {
        segment->activity.output_frames++;
    } else {
        segment->activity.frames++;
    }
}

static inline void take_outgoing(ecat_segment *segment, const dec_packet *packet,
                                 const dec_datagrams *frame)
{
    bool first_copy = ecat_pairing_send(segment->pairing, packet, frame);
    if (G_UNLIKELY(dec_core_wants(segment->core, DEC_MESSAGE_DATAGRAM))) {
        emit_datagrams(segment, frame, ECAT_OUTGOING, NULL);
    }
    if (G_LIKELY(first_copy)) {
        send(segment, frame);
        count_activity(segment);
    }
}

static inline void take_returned(ecat_segment *segment, const dec_packet *packet,
                                 const dec_datagrams *frame)
{
    const ecat_sent *sent = NULL;
    ecat_arrival arrival = ecat_pairing_receive(segment->pairing, packet, frame, &sent);
    if (G_UNLIKELY(dec_core_wants(segment->core, DEC_MESSAGE_DATAGRAM))) {
        emit_datagrams(segment, frame, ECAT_RETURNED, arrival == ECAT_IN_ORDER ? sent : NULL);
    }
    if (G_LIKELY(arrival == ECAT_IN_ORDER)) {
        receive(segment, frame, sent);
        if (G_UNLIKELY(sent == NULL)) {
            count_activity(segment);
        }
    } else if (arrival == ECAT_OVERTAKEN) {
        receive_overtaken(segment, frame, &sent->at);
    }
}

void ecat_segment_push(ecat_segment *segment, const dec_packet *packet, const dec_datagrams *frame,
                       ecat_leg leg)
{
    segment->tap_stamped = packet->tap_stamped;
    if (leg == ECAT_OUTGOING) {
        take_outgoing(segment, packet, frame);
    } else {
        take_returned(segment, packet, frame);
    }
    if (G_UNLIKELY(++segment->net->view.frames % ONE_WAY_AFTER == 0)) {
        check_directions(segment);
    }
}

void ecat_segment_pass(ecat_segment *segment, const dec_datagrams *frame)
{
    segment->net->view.frames++;
    if (dec_core_wants(segment->core, DEC_MESSAGE_DATAGRAM)) {
        emit_datagrams(segment, frame, frame->counted ? ECAT_RETURNED : ECAT_OUTGOING, NULL);
    }
}

void ecat_segment_refresh(ecat_segment *segment)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave *slave = slaves->pdata[i];
        if (slave->listed) {
            ecat_slave_refresh(slave);
        }
    }
    ecat_topology_view_refresh(segment);
    ecat_guesswork_refresh(segment);
    dec_facts *facts = segment->net->facts;
    if (segment->most_slaves > 0) {
        dec_facts_set_integer(facts, "slaves_counted", segment->most_slaves);
    } else if (ecat_fewest_slaves(segment) > 0) {
        dec_facts_set_integer(facts, "slaves_at_least", ecat_fewest_slaves(segment));
    }
    dec_facts_set_integer(facts, "frames_sent",
                          (int64_t)ecat_pairing_count(segment->pairing, ECAT_OUTGOING));
    dec_facts_set_integer(facts, "frames_returned",
                          (int64_t)ecat_pairing_count(segment->pairing, ECAT_RETURNED));
    dec_facts_set_integer(facts, "frames_lost", (int64_t)ecat_frames_lost(segment));
}

void ecat_segment_finish(ecat_segment *segment)
{
    const GPtrArray *slaves = ecat_slaves(segment);
    for (guint i = 0; i < slaves->len; i++) {
        ecat_slave_finish(slaves->pdata[i]);
    }
    if (segment->ring != NULL) {
        ecat_ring_finish(segment->ring);
    }
    ecat_clock_step_finish(segment->clock_step);
    ecat_missing_finish(segment);
    ecat_topology_finish(segment);
    ecat_left_out_finish(segment);
    ecat_bus_state_finish(segment);
    if (segment->net->view.frames >= LEAST_ONE_WAY_FRAMES) {
        check_directions(segment);
    }
}
