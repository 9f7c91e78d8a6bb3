/* CiA 301 allows one transfer at a time on a channel, but some clients send their next request
 * without waiting. So a channel has a queue of requests, and a reply ends the first one that it
 * fits and gives up on those before it. A reply that opens a segmented or block transfer moves its
 * request out of the queue, and sdo_transfer.c follows the steps from there.
 *
 * One timer a channel gives up on whatever has waited too long. That is provisional: a reply that
 * still comes withdraws the finding.
 *
 * The segments of a block have no command byte, so the channel has to know that it is in a block
 * before it can parse a frame. */
#include "canopen/sdo.h"

#include "canopen/late_boot.h"
#include "canopen/nmt.h"
#include "canopen/pdo.h"
#include "canopen/pdo_disabled.h"
#include "canopen/sdo_cycle.h"
#include "canopen/sdo_faults.h"
#include "canopen/sdo_transfer.h"
#include "canopen/sdo_unanswered.h"
#include "canopen/settings.h"
#include "canopen/sync.h"

enum {
    /* A guess at the most requests that a client sends without waiting. */
    QUEUE_SIZE = 16,
    /* CiA 301 sets no time-out. Most clients wait for 0.3 to 1 s. */
    TIMEOUT_MS = 1000,
    /* Shorter than those time-outs, so a repeat within it is impatient polling, not a retry. */
    REPEAT_WITHIN_MS = 100,
    /* Two frames that follow each other at once, in a log that may tick at 10 ms. */
    BACK_TO_BACK_MS = 20,
    /* A capture may begin with a reply or two whose requests came just before it. */
    TELLING_REPLIES = 4
};

enum { OBJ_PROGRAM_CONTROL = 0x1F51 /* CiA 302-3 */ };

typedef struct {
    can_node *node;
    can_sdo_request queue[QUEUE_SIZE];
    size_t queued;
    dec_timer timer;
    can_sdo_faults *faults;

    can_transfer *transfer;  /* the one under way, or NULL */
    can_sdo_request running; /* its request */
    dec_moment step_asked;   /* its client's step that waits for the server; frame 0 if none does */

    can_sdo_request aborted; /* the last transfer that was aborted */
    can_sdo_request unasked; /* the last reply without a request; `at` is the reply's */
    struct {
        dec_moment at;
        bool from_client;
        uint8_t command;
    } last_frame;
} sdo_channel;

struct can_sdo_server {
    sdo_channel *channels[CAN_SDO_CHANNELS]; /* NULL until used */
    dec_meter *meter;
    bool takes_short_requests;
};

struct can_sdo_clients {
    uint64_t requests;
    uint64_t replies;
};

/* One frame on its way through a channel. */
typedef struct {
    sdo_channel *channel;
    const dec_can_frame *frame;
    bool from_client;
    dec_can_sdo sdo;
    uint8_t padded[DEC_CAN_CLASSIC_SIZE];
} sdo_step;

static dec_core *core_of(const sdo_channel *channel)
{
    return channel->node->network->core;
}

static void dequeue(sdo_channel *channel, size_t first, size_t count)
{
    channel->queued -= count;
    memmove(&channel->queue[first], &channel->queue[first + count],
            (channel->queued - first) * sizeof channel->queue[0]);
}

static void end_transfer(sdo_channel *channel)
{
    g_clear_pointer(&channel->transfer, can_transfer_free);
    channel->step_asked = (dec_moment){0};
}

static void arm(sdo_channel *channel, const dec_moment *asked)
{
    if (!dec_timer_armed(&channel->timer)) {
        dec_timer_arm(&channel->timer, can_later(asked->clock_ns, TIMEOUT_MS * DEC_NS_PER_MS + 1));
    }
}

static void check_wait(sdo_channel *channel, can_sdo_request *request, const dec_moment *asked)
{
    if (asked->frame == 0 || request->given_up) {
        return;
    }
    if (can_is_within_ms(core_of(channel), asked, TIMEOUT_MS)) {
        arm(channel, asked);
    } else {
        can_sdo_give_up(channel->node, request, asked);
    }
}

static void on_deadline(void *owner)
{
    sdo_channel *channel = owner;
    check_wait(channel, &channel->running, &channel->step_asked);
    for (size_t i = 0; i < channel->queued; i++) {
        check_wait(channel, &channel->queue[i], &channel->queue[i].at);
    }
}

static sdo_channel *channel_of(can_node *node, size_t number)
{
    sdo_channel **channel = &node->sdo->channels[number];
    if (*channel == NULL) {
        *channel = g_new0(sdo_channel, 1);
        (*channel)->node = node;
        (*channel)->faults = can_sdo_faults_new(node);
        dec_timer_init(&(*channel)->timer, node->network->core, on_deadline, *channel);
    }
    return *channel;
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
            dec_timer_cancel(&channel->timer);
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
            channel->queued = 0;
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

can_sdo_clients *can_sdo_clients_new(void)
{
    return g_new0(can_sdo_clients, 1);
}

bool can_sdo_requests_are_missing(const can_network *network)
{
    const can_sdo_clients *clients = network->sdo_clients;
    return clients->requests == 0 && clients->replies >= TELLING_REPLIES;
}

void can_sdo_clients_finish(const can_network *network)
{
    if (!can_sdo_requests_are_missing(network)) {
        return;
    }
    dec_record *found =
        dec_raise(network->core, &(dec_alarm){.rule = DEC_RULE_ONE_DIRECTION, .net = network->net});
    dec_record_say(found, "The log holds SDO replies and no request, so it seems to lack what the "
                          "master sent: its writes, commands and resets.");
    dec_record_hint(found,
                    "Turn on the logging of transmitted frames, or record with a second adapter.");
}

static dec_sdo describe(const sdo_step *step, const can_sdo_request *request, dec_sdo_step kind)
{
    return (dec_sdo){.step = kind,
                     .write = request->write,
                     .from_client = step->from_client,
                     .index = request->index,
                     .subindex = request->subindex,
                     .abort_code = step->sdo.abort_code,
                     .request = request->at};
}

/* A master that stops a SYNC producer, or restarts a node's program, knows what follows. */
static void note_write(can_node *node, uint16_t index)
{
    can_settings_written(node, index);
    if (index == DEC_OBJ_SYNC_COB_ID || index == DEC_OBJ_SYNC_PERIOD) {
        can_monitor_stop(can_sync_monitor(node->network));
    } else if (index == OBJ_PROGRAM_CONTROL) {
        can_nmt_expect_restart(node);
    }
}

/* Hands a step of the request's transfer to the device model. `words` may be NULL. */
static void tell(const sdo_step *step, const can_sdo_request *request, dec_sdo_step kind,
                 dec_cursor value, const char *words)
{
    can_node *node = step->channel->node;
    dec_sdo sdo = describe(step, request, kind);
    sdo.data = value.at;
    sdo.size = value.left;
    dec_model_sdo(node->model, &sdo, words, dec_can_data(step->frame));
    if (kind == DEC_SDO_DONE && request->write) {
        note_write(node, request->index);
    } else if (kind == DEC_SDO_DONE) {
        can_disabled_take_read(node, request->index);
    }
    if (kind == DEC_SDO_DONE) {
        can_pdos_check_profile(node);
    }
}

static void tell_transfer_step(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
    const can_transfer *transfer = channel->transfer;
    g_autofree char *words = dec_core_wants(core_of(channel), DEC_MESSAGE_SDO)
                                 ? can_transfer_words(transfer, &step->sdo)
                                 : NULL;
    if (can_transfer_is_done(transfer)) {
        tell(step, &channel->running, DEC_SDO_DONE, can_transfer_value(transfer), words);
        end_transfer(channel);
    } else if (words != NULL) {
        tell(step, &channel->running, DEC_SDO_SEGMENT, (dec_cursor){0}, words);
    }
}

/* The server has answered what was sent at `asked`. */
static void note_answer(const sdo_step *step, can_sdo_request *request, const dec_moment *asked)
{
    can_node *node = step->channel->node;
    dec_core *core = node->network->core;
    can_sdo_server *server = node->sdo;
    can_sdo_answered(request);
    if (asked->frame == 0) {
        return;
    }
    server->takes_short_requests |=
        request->frame_size != 0 && request->frame_size < DEC_CAN_CLASSIC_SIZE;
    can_sdo_faults_take_answer(step->channel->faults, request, asked, &step->sdo);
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

static bool is_same_object(const can_sdo_request *request, const dec_can_sdo *sdo)
{
    return request->index == sdo->index && request->subindex == sdo->subindex;
}

static bool is_repeat(const can_sdo_request *a, const can_sdo_request *b)
{
    return a->command == b->command && a->index == b->index && a->subindex == b->subindex &&
           memcmp(a->value, b->value, sizeof a->value) == 0;
}

static bool was_just_sent(const dec_core *core, const can_sdo_request *request)
{
    return core->summary.timed ? can_is_within_ms(core, &request->at, REPEAT_WITHIN_MS)
                               : request->at.frame + 1 == core->now.frame;
}

/* The request takes the place of an earlier try, and of requests that were given up. A quick repeat
 * goes on with the wait of the request that it repeats. */
static void enqueue(sdo_channel *channel, can_sdo_request *request)
{
    for (size_t i = channel->queued; i-- > 0;) {
        can_sdo_request *earlier = &channel->queue[i];
        bool repeat = is_repeat(earlier, request);
        bool pushed_out = i == 0 && channel->queued == QUEUE_SIZE;
        if (repeat && !earlier->given_up && was_just_sent(core_of(channel), earlier)) {
            request->at = earlier->at;
            request->repeats = (uint8_t)MIN(earlier->repeats + 1, UINT8_MAX);
        } else if (repeat || pushed_out) {
            can_sdo_give_up(channel->node, earlier, &earlier->at);
        }
        if (earlier->given_up && !earlier->was_answered) {
            can_sdo_faults_abandon(channel->faults, earlier, &earlier->at);
        }
        if (repeat || earlier->given_up) {
            dequeue(channel, i, 1);
        }
    }
    channel->queue[channel->queued++] = *request;
}

/* A transfer that is under way ends for the sake of another request. */
static void interrupt_transfer(sdo_channel *channel, const can_sdo_request *by)
{
    const can_sdo_request *running = &channel->running;
    bool is_another = by->index != running->index || by->subindex != running->subindex;
    if (channel->transfer != NULL && is_another) {
        can_sdo_faults_interrupt(channel->faults, running, by);
    }
    end_transfer(channel);
}

static void take_request(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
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
        is_same_object(&channel->unasked, sdo) &&
        can_is_within_ms(core_of(channel), &channel->unasked.at, BACK_TO_BACK_MS);
    channel->unasked = channel->aborted = (can_sdo_request){0};
    can_sdo_faults_take_client(channel->faults, request.was_answered);
    can_late_boot_take_request(channel->node, &request);
    interrupt_transfer(channel, &request);
    enqueue(channel, &request);
    arm(channel, &request.at);
    tell(step, &request, DEC_SDO_REQUEST, dec_cursor_over(sdo->data, sdo->size),
         sdo->block ? "in blocks" : NULL);
}

/* Some servers leave the object out of their replies. */
static bool answers(const dec_can_sdo *reply, const can_sdo_request *request)
{
    bool same_way = reply->kind == DEC_CAN_SDO_ABORT || reply->write == request->write;
    return same_way && (is_same_object(request, reply) || reply->index == 0);
}

/* For a reply or an abort that fits no queued request: the one that it is late for, or else what
 * the step itself tells. */
static can_sdo_request take_unasked(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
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
static can_sdo_request take_queued(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
    size_t found = 0;
    while (found < channel->queued && !answers(&step->sdo, &channel->queue[found])) {
        found++;
    }
    if (found == channel->queued) {
        return take_unasked(step);
    }
    for (size_t i = 0; i < found; i++) {
        can_sdo_give_up(channel->node, &channel->queue[i], &channel->queue[i].at);
    }
    can_sdo_request request = channel->queue[found];
    dequeue(channel, 0, found + 1);
    return request;
}

static void note_reply(const sdo_step *step, can_sdo_request *request, const dec_moment *asked)
{
    can_node *node = step->channel->node;
    can_node_heard(node);
    can_nmt_answered_sdo(node, &request->at);
    can_late_boot_take_reply(node);
    note_answer(step, request, request->was_answered ? &(dec_moment){0} : asked);
}

static void take_reply(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
    const dec_can_sdo *sdo = &step->sdo;
    can_sdo_request request = take_queued(step);
    note_reply(step, &request, &request.at);
    interrupt_transfer(channel, &request);

    if (sdo->expedited) {
        tell(step, &request, DEC_SDO_DONE, dec_cursor_over(sdo->data, sdo->size), NULL);
    } else if (request.write && request.size > 0) {
        tell(step, &request, DEC_SDO_DONE, dec_cursor_over(request.value, request.size), NULL);
    } else if (request.write && request.at.frame == 0 && !sdo->block) {
        tell(step, &request, DEC_SDO_DONE, (dec_cursor){0}, "the request is not in the capture");
    } else {
        channel->running = request;
        channel->transfer = can_transfer_new(request.write, sdo->block,
                                             request.write ? request.announced : sdo->announced);
        tell_transfer_step(step);
    }
}

/* `asked` is what the client was waiting on, if anything. */
static void take_client_abort(const sdo_step *step, can_sdo_request *request,
                              const dec_moment *asked, bool in_block)
{
    sdo_channel *channel = step->channel;
    bool timed_out = step->sdo.abort_code == DEC_CAN_SDO_TIMED_OUT;
    can_late_boot_take_abort(channel->node);
    if (asked->frame != 0) {
        if (timed_out) {
            can_sdo_give_up(channel->node, request, asked);
        }
        /* Not every client names the time-out, but one that aborts at once has another reason. */
        if (timed_out || !can_is_within_ms(core_of(channel), asked, BACK_TO_BACK_MS)) {
            can_sdo_faults_abandon(channel->faults, request, asked);
        }
    } else if (timed_out && !in_block) {
        can_sdo_faults_take_time_out(channel->faults, &step->sdo);
    }
    can_sdo_faults_take_client(channel->faults, false);
}

static void take_abort(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
    bool in_block = channel->transfer != NULL && can_transfer_is_in_block(channel->transfer, false);
    bool in_transfer = channel->transfer != NULL;
    can_sdo_request request = in_transfer ? channel->running : take_queued(step);
    dec_moment asked = in_transfer ? channel->step_asked : request.at;
    end_transfer(channel);
    /* Both sides may go on aborting what is left of a transfer, without naming its object. */
    if (request.index == 0) {
        request = channel->aborted;
        dec_provisional_uphold(&request.unanswered);
    }
    channel->aborted = request;

    if (!step->from_client) {
        note_reply(step, &request, &asked);
    } else {
        take_client_abort(step, &request, &asked, in_block);
    }
    tell(step, &request, DEC_SDO_ABORT, (dec_cursor){0}, NULL);
}

static void take_transfer_step(const sdo_step *step)
{
    sdo_channel *channel = step->channel;
    /* Within a block, the server speaks only after the segment that fills or ends it. */
    bool within_block = step->sdo.kind == DEC_CAN_SDO_BLOCK_SEGMENT && !step->sdo.last;
    if (step->from_client) {
        channel->running.repeats = channel->step_asked.frame != 0;
        can_sdo_faults_take_client(channel->faults, false);
    } else {
        can_node_heard(channel->node);
        note_answer(step, &channel->running, &channel->step_asked);
        if (channel->step_asked.frame == 0 && !step->sdo.block) {
            can_sdo_faults_take_unasked(channel->faults, &step->sdo);
        }
    }
    channel->step_asked = (dec_moment){0};
    if (step->from_client && !within_block) {
        channel->step_asked = core_of(channel)->now;
        arm(channel, &channel->step_asked);
    }
    can_transfer_take(channel->transfer, &step->sdo, step->from_client);
    tell_transfer_step(step);
}

static void tell_stray(const sdo_step *step)
{
    const dec_model *model = step->channel->node->model;
    dec_core *core = model->core;
    if (!dec_core_wants(core, DEC_MESSAGE_SDO)) {
        return;
    }
    dec_sdo sdo = describe(step, &(can_sdo_request){.write = step->sdo.write}, DEC_SDO_SEGMENT);
    g_string_assign(core->message_text, "SDO step outside any known transfer: ");
    dec_append_hex(core->message_text, step->frame->data, step->frame->size, DEC_CAN_CLASSIC_SIZE);
    dec_facts_set_text(core->message_details, "step", "segment");
    dec_core_emit(core, &(dec_message){.kind = DEC_MESSAGE_SDO,
                                       .network = model->view.network,
                                       .device = model->listed ? &model->view : NULL,
                                       .address = model->view.address,
                                       .direction = step->from_client ? DEC_OUTPUT : DEC_INPUT,
                                       .data = step->frame->data,
                                       .size = step->frame->size,
                                       .sdo = &sdo});
}

static void take_stray(const sdo_step *step)
{
    can_sdo_faults *faults = step->channel->faults;
    if (step->from_client) {
        can_sdo_faults_take_client(faults, false);
        can_sdo_faults_take_stray_step(faults, &step->sdo);
    } else {
        can_sdo_faults_take_unasked(faults, &step->sdo);
    }
    tell_stray(step);
}

static void take_step(const sdo_step *step)
{
    const can_transfer *transfer = step->channel->transfer;
    if (step->sdo.kind == DEC_CAN_SDO_ABORT) {
        take_abort(step);
    } else if (step->sdo.kind == DEC_CAN_SDO_INITIATE) {
        (step->from_client ? take_request : take_reply)(step);
    } else if (transfer != NULL && can_transfer_expects(transfer, &step->sdo)) {
        take_transfer_step(step);
    } else {
        take_stray(step);
    }
}

static bool is_in_block(const sdo_step *step)
{
    const sdo_channel *channel = step->channel;
    return channel->transfer != NULL &&
           can_transfer_is_in_block(channel->transfer, step->from_client) &&
           can_is_within_ms(core_of(channel), &channel->last_frame.at, TIMEOUT_MS);
}

/* In a capture that begins inside a block, segments show by counting up with no reply between. */
static bool continues_unknown_block(const sdo_step *step)
{
    enum { SEQUENCE_MASK = 0x7F };
    const sdo_channel *channel = step->channel;
    if (channel->transfer != NULL || channel->last_frame.from_client != step->from_client) {
        return false;
    }
    return step->frame->size == DEC_CAN_CLASSIC_SIZE &&
           (step->frame->data[0] & SEQUENCE_MASK) == channel->last_frame.command + 1 &&
           can_is_within_ms(core_of(channel), &channel->last_frame.at, BACK_TO_BACK_MS);
}

/* A request that ends before its value does still names its object, and a node that takes it reads
 * zeros for the rest. */
static void parse_cut_request(sdo_step *step)
{
    enum { COMMAND_AND_INDEX_SIZE = 3 };
    const dec_can_frame *frame = step->frame;
    if (!can_node_is_proven(step->channel->node) || frame->size < COMMAND_AND_INDEX_SIZE ||
        frame->size >= sizeof step->padded) {
        return;
    }
    memcpy(step->padded, frame->data, frame->size);
    dec_cursor in = dec_cursor_over(step->padded, sizeof step->padded);
    dec_can_sdo_parse(&in, true, &step->sdo);
    if (step->sdo.kind != DEC_CAN_SDO_INITIATE) {
        step->sdo.kind = DEC_CAN_SDO_INVALID;
    }
}

static void parse(sdo_step *step)
{
    sdo_channel *channel = step->channel;
    dec_cursor in = dec_can_data(step->frame);
    if (continues_unknown_block(step)) {
        channel->queued = 0; /* the segment before was taken for a request */
        dec_can_sdo_parse_in_block(&in, &step->sdo);
    } else if (is_in_block(step)) {
        dec_can_sdo_parse_in_block(&in, &step->sdo);
    } else {
        dec_can_sdo_parse(&in, step->from_client, &step->sdo);
    }
    if (step->sdo.kind == DEC_CAN_SDO_INVALID && step->from_client) {
        parse_cut_request(step);
    }
    channel->last_frame.at = core_of(channel)->now;
    channel->last_frame.from_client = step->from_client;
    channel->last_frame.command = step->sdo.command;
}

/* Until a node is proven, a frame has to look like SDO: its identifiers may be other traffic. */
static bool is_credible(const sdo_step *step)
{
    const dec_can_sdo *sdo = &step->sdo;
    if (can_node_is_proven(step->channel->node)) {
        return sdo->kind != DEC_CAN_SDO_INVALID;
    }
    bool names_object = sdo->kind == DEC_CAN_SDO_INITIATE || sdo->kind == DEC_CAN_SDO_ABORT;
    bool is_real_object = sdo->index >= DEC_OBJ_FIRST_REAL && sdo->index < DEC_OBJ_PAST_PROFILE;
    /* Only clients are known to send short frames. */
    bool has_usual_size = step->frame->size == DEC_CAN_CLASSIC_SIZE || step->from_client;
    return names_object && (step->channel->queued > 0 || (is_real_object && has_usual_size));
}

bool can_sdo_frame(can_network *network, uint8_t node_id, uint8_t channel_number, bool from_client,
                   const dec_can_frame *frame)
{
    can_node *node = frame->size > 0 ? can_node_get(network, node_id) : NULL;
    if (node == NULL) {
        return false;
    }
    sdo_step step = {
        .channel = channel_of(node, channel_number), .frame = frame, .from_client = from_client};
    parse(&step);
    if (!is_credible(&step)) {
        return false;
    }
    if (from_client) {
        network->sdo_clients->requests++;
        can_master_heard(network);
    } else {
        network->sdo_clients->replies++;
    }
    take_step(&step);
    return true;
}
