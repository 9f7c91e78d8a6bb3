/* A request waits in the channel's queue until its reply comes. An expedited reply ends the
 * transfer. Any other opens a segmented or block transfer, whose steps sdo_transfer.c follows until
 * the value is whole, one side aborts, or a new request cuts in. Everything that does not fit this
 * order is told to sdo_faults.c, which works out whose fault it is. */
#include "canopen/sdo.h"

#include "base/meter.h"
#include "canopen/late_boot.h"
#include "canopen/nmt.h"
#include "canopen/sdo_clients.h"
#include "canopen/sdo_cycle.h"
#include "canopen/sdo_queue.h"
#include "canopen/sdo_step.h"
#include "canopen/sdo_unanswered.h"

typedef struct {
    can_node *node;
    can_sdo_queue *queue;
    can_sdo_faults *faults;

    can_transfer *transfer;  /* the one under way, or NULL */
    can_sdo_request running; /* its request */
    dec_moment step_asked;   /* its client's step that waits for the server; frame 0 if none does */
    dec_timer step_timer;

    can_sdo_request aborted; /* the last transfer that was aborted */
    can_sdo_request unasked; /* the last reply without a request; `at` is the reply's */
    can_sdo_previous previous;
} sdo_channel;

struct can_sdo_server {
    sdo_channel *channels[CAN_SDO_CHANNELS]; /* NULL until used */
    dec_meter *meter;
    bool takes_short_requests;
};

static dec_core *core_of(const sdo_channel *channel)
{
    return channel->node->network->core;
}

static void end_transfer(sdo_channel *channel)
{
    g_clear_pointer(&channel->transfer, can_transfer_free);
    channel->step_asked = (dec_moment){0};
}

static void await_step(void *owner)
{
    sdo_channel *channel = owner;
    can_sdo_await(channel->node, &channel->running, &channel->step_asked, &channel->step_timer);
}

static sdo_channel *new_channel(can_node *node)
{
    sdo_channel *channel = g_new0(sdo_channel, 1);
    channel->node = node;
    channel->faults = can_sdo_faults_new(node);
    channel->queue = can_sdo_queue_new(node, channel->faults);
    dec_timer_init(&channel->step_timer, node->network->core, await_step, channel);
    return channel;
}

can_sdo_server *can_sdo_server_new(void)
{
    return g_new0(can_sdo_server, 1);
}

void can_sdo_server_free(can_sdo_server *server)
{
    for (size_t i = 0; i < CAN_SDO_CHANNELS; i++) {
        sdo_channel *channel = server->channels[i];
        if (channel != NULL) {
            dec_timer_cancel(&channel->step_timer);
            can_sdo_queue_free(channel->queue);
            end_transfer(channel);
            g_free(channel->faults);
            g_free(channel);
        }
    }
    g_free(server);
}

void can_sdo_node_booted(can_node *node)
{
    for (size_t i = 0; i < CAN_SDO_CHANNELS; i++) {
        sdo_channel *channel = node->sdo->channels[i];
        if (channel != NULL) {
            can_sdo_queue_clear(channel->queue);
            end_transfer(channel);
            can_sdo_faults_node_booted(channel->faults);
        }
    }
}

bool can_sdo_is_served(const can_node *node)
{
    return node->sdo->channels[0] != NULL;
}

bool can_sdo_takes_short_requests(const can_node *node)
{
    return node->sdo->takes_short_requests;
}

static void tell_transfer_step(sdo_channel *channel, const can_sdo_step *step)
{
    const can_transfer *transfer = channel->transfer;
    g_autofree char *words = dec_core_wants(core_of(channel), DEC_MESSAGE_SDO)
                                 ? can_transfer_words(transfer, &step->sdo)
                                 : NULL;
    if (can_transfer_is_done(transfer)) {
        can_sdo_tell(step, &channel->running, DEC_SDO_DONE, can_transfer_value(transfer), words);
        end_transfer(channel);
    } else if (words != NULL) {
        can_sdo_tell(step, &channel->running, DEC_SDO_SEGMENT, (dec_cursor){0}, words);
    }
}

/* The server has answered what was sent at `asked`. */
static void note_answer(sdo_channel *channel, const can_sdo_step *step, can_sdo_request *request,
                        const dec_moment *asked)
{
    can_node *node = step->node;
    dec_core *core = node->network->core;
    can_sdo_server *server = node->sdo;
    can_sdo_answered(request);
    if (asked->frame == 0) {
        return;
    }
    server->takes_short_requests |=
        request->frame_size != 0 && request->frame_size < DEC_CAN_CLASSIC_SIZE;
    can_sdo_faults_take_answer(channel->faults, request, asked, &step->sdo);
    if (!core->summary.timed) {
        return;
    }
    can_sdo_cycle_take_reply(node, request->index, asked);
    if (server->meter == NULL) {
        server->meter = dec_meter_new(core, node->network->net, &node->model->view, "sdo", "SDO");
    }
    dec_meter_add(server->meter, DEC_UNKNOWN);
    dec_meter_add_round_trip(server->meter, dec_core_since(core, asked));
}

static can_sdo_request request_in(const dec_can_sdo *sdo)
{
    return (can_sdo_request){.write = sdo->write,
                             .index = sdo->index,
                             .subindex = sdo->subindex,
                             .command = sdo->command,
                             .announced = sdo->announced};
}

/* A transfer that is under way ends for the sake of another request. */
static void interrupt_transfer(sdo_channel *channel, const can_sdo_request *by)
{
    const can_sdo_request *running = &channel->running;
    bool is_another = !can_sdo_is_for(running, by->index, by->subindex);
    if (channel->transfer != NULL && is_another) {
        can_sdo_faults_interrupt(channel->faults, running, by);
    }
    end_transfer(channel);
}

static void take_request(sdo_channel *channel, const can_sdo_step *step)
{
    const dec_can_sdo *sdo = &step->sdo;
    can_sdo_request request = request_in(sdo);
    request.at = core_of(channel)->now;
    request.frame_size = (uint8_t)step->frame->size;
    if (sdo->expedited) {
        request.size = (uint8_t)sdo->size;
        memcpy(request.value, sdo->data, sdo->size);
    }
    /* Some adapters log what they sent only after the reply to it. */
    request.given_up = request.was_answered =
        can_sdo_is_for(&channel->unasked, sdo->index, sdo->subindex) &&
        can_is_within_ms(core_of(channel), &channel->unasked.at, CAN_SDO_BACK_TO_BACK_MS);
    channel->unasked = channel->aborted = (can_sdo_request){0};
    can_sdo_faults_take_client(channel->faults, request.was_answered);
    can_late_boot_take_request(channel->node, &request);
    interrupt_transfer(channel, &request);
    can_sdo_queue_add(channel->queue, &request);
    can_sdo_tell(step, &request, DEC_SDO_REQUEST, dec_cursor_over(sdo->data, sdo->size),
                 sdo->block ? "in blocks" : NULL);
}

/* For a reply or an abort that fits no queued request: the one that it is late for, or else what
 * the step itself tells. */
static can_sdo_request take_unasked(sdo_channel *channel, const can_sdo_step *step)
{
    const can_sdo_request *late =
        step->from_client ? NULL : can_sdo_faults_take_unasked(channel->faults, &step->sdo);
    if (late != NULL) {
        can_sdo_request request = *late;
        request.was_answered = true;
        return request;
    }
    channel->unasked = request_in(&step->sdo);
    channel->unasked.at = core_of(channel)->now;
    return request_in(&step->sdo);
}

/* The request that the step ends. */
static can_sdo_request take_queued(sdo_channel *channel, const can_sdo_step *step)
{
    can_sdo_request request;
    return can_sdo_queue_take(channel->queue, &step->sdo, &request) ? request
                                                                    : take_unasked(channel, step);
}

static void note_reply(sdo_channel *channel, const can_sdo_step *step, can_sdo_request *request,
                       const dec_moment *asked)
{
    can_node *node = step->node;
    can_node_heard(node);
    can_nmt_answered_sdo(node, &request->at);
    can_late_boot_take_reply(node);
    note_answer(channel, step, request, request->was_answered ? &(dec_moment){0} : asked);
}

static void take_reply(sdo_channel *channel, const can_sdo_step *step)
{
    const dec_can_sdo *sdo = &step->sdo;
    can_sdo_request request = take_queued(channel, step);
    note_reply(channel, step, &request, &request.at);
    interrupt_transfer(channel, &request);

    if (sdo->expedited) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, dec_cursor_over(sdo->data, sdo->size), NULL);
    } else if (request.write && request.size > 0) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, dec_cursor_over(request.value, request.size),
                     NULL);
    } else if (request.write && request.at.frame == 0 && !sdo->block) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, (dec_cursor){0},
                     "the request is not in the capture");
    } else {
        channel->running = request;
        channel->transfer = can_transfer_new(request.write, sdo->block,
                                             request.write ? request.announced : sdo->announced);
        tell_transfer_step(channel, step);
    }
}

/* `asked` is what the client was waiting on, if anything. */
static void take_client_abort(sdo_channel *channel, const can_sdo_step *step,
                              can_sdo_request *request, const dec_moment *asked, bool in_block)
{
    bool timed_out = step->sdo.abort_code == DEC_CAN_SDO_TIMED_OUT;
    can_late_boot_take_abort(channel->node);
    if (asked->frame != 0) {
        if (timed_out) {
            can_sdo_give_up(channel->node, request, asked);
        }
        /* Not every client names the time-out, but one that aborts at once has another reason. */
        if (timed_out || !can_is_within_ms(core_of(channel), asked, CAN_SDO_BACK_TO_BACK_MS)) {
            can_sdo_faults_abandon(channel->faults, request, asked);
        }
    } else if (timed_out && !in_block) {
        can_sdo_faults_take_time_out(channel->faults, &step->sdo);
    }
    can_sdo_faults_take_client(channel->faults, false);
}

static void take_abort(sdo_channel *channel, const can_sdo_step *step)
{
    bool in_block = channel->transfer != NULL && can_transfer_is_in_block(channel->transfer, false);
    bool in_transfer = channel->transfer != NULL;
    can_sdo_request request = in_transfer ? channel->running : take_queued(channel, step);
    dec_moment asked = in_transfer ? channel->step_asked : request.at;
    end_transfer(channel);
    /* Both sides may go on aborting what is left of a transfer, without naming its object. */
    if (request.index == 0) {
        request = channel->aborted;
        dec_provisional_uphold(&request.unanswered);
    }
    channel->aborted = request;

    if (!step->from_client) {
        note_reply(channel, step, &request, &asked);
    } else {
        take_client_abort(channel, step, &request, &asked, in_block);
    }
    can_sdo_tell(step, &request, DEC_SDO_ABORT, (dec_cursor){0}, NULL);
}

static void take_transfer_step(sdo_channel *channel, const can_sdo_step *step)
{
    /* Within a block, the server speaks only after the segment that fills or ends it. */
    bool within_block = step->sdo.kind == DEC_CAN_SDO_BLOCK_SEGMENT && !step->sdo.last;
    if (step->from_client) {
        channel->running.repeats = channel->step_asked.frame != 0;
        can_sdo_faults_take_client(channel->faults, false);
        if (can_transfer_skips_a_segment(channel->transfer, &step->sdo)) {
            can_sdo_faults_take_stray_step(channel->faults, &step->sdo);
        }
    } else {
        can_node_heard(channel->node);
        note_answer(channel, step, &channel->running, &channel->step_asked);
        if (channel->step_asked.frame == 0 && !step->sdo.block) {
            can_sdo_faults_take_unasked(channel->faults, &step->sdo);
        }
    }
    channel->step_asked = (dec_moment){0};
    if (step->from_client && !within_block) {
        channel->step_asked = core_of(channel)->now;
        await_step(channel);
    }
    can_transfer_take(channel->transfer, &step->sdo, step->from_client);
    tell_transfer_step(channel, step);
}

static void take_stray(sdo_channel *channel, const can_sdo_step *step)
{
    can_sdo_faults *faults = channel->faults;
    if (step->from_client) {
        can_sdo_faults_take_client(faults, false);
        can_sdo_faults_take_stray_step(faults, &step->sdo);
    } else {
        can_sdo_faults_take_unasked(faults, &step->sdo);
    }
    can_sdo_tell_stray(step);
}

static void take_step(sdo_channel *channel, const can_sdo_step *step)
{
    const can_transfer *transfer = channel->transfer;
    if (step->sdo.kind == DEC_CAN_SDO_ABORT) {
        take_abort(channel, step);
    } else if (step->sdo.kind == DEC_CAN_SDO_INITIATE) {
        (step->from_client ? take_request : take_reply)(channel, step);
    } else if (transfer != NULL && can_transfer_expects(transfer, &step->sdo)) {
        take_transfer_step(channel, step);
    } else {
        take_stray(channel, step);
    }
}

/* Until a node is proven, a frame has to look like SDO: its identifiers may be other traffic. */
static bool is_credible(sdo_channel *channel, const can_sdo_step *step)
{
    const dec_can_sdo *sdo = &step->sdo;
    if (can_node_is_proven(step->node)) {
        return sdo->kind != DEC_CAN_SDO_INVALID;
    }
    bool names_object = sdo->kind == DEC_CAN_SDO_INITIATE || sdo->kind == DEC_CAN_SDO_ABORT;
    bool is_real_object = sdo->index >= DEC_OBJ_FIRST_REAL && sdo->index < DEC_OBJ_PAST_PROFILE;
    /* Only clients are known to send short frames. */
    bool has_usual_size = step->frame->size == DEC_CAN_CLASSIC_SIZE || step->from_client;
    return names_object &&
           (!can_sdo_queue_is_empty(channel->queue) || (is_real_object && has_usual_size));
}

bool can_sdo_frame(can_network *network, uint8_t node_id, uint8_t channel_number, bool from_client,
                   const dec_can_frame *frame)
{
    can_node *node = frame->size > 0 ? can_node_get(network, node_id) : NULL;
    if (node == NULL) {
        return false;
    }
    sdo_channel **slot = &node->sdo->channels[channel_number];
    sdo_channel *channel = *slot = *slot != NULL ? *slot : new_channel(node);
    can_sdo_step step = {.node = node, .frame = frame, .from_client = from_client};
    can_sdo_read(&step, channel->transfer, &channel->previous);
    if (step.in_unknown_block) {
        can_sdo_queue_clear(channel->queue);
    }
    if (!is_credible(channel, &step)) {
        return false;
    }
    can_sdo_clients_count(network, from_client);
    take_step(channel, &step);
    return true;
}
