#include "canopen/sdo.h"

#include "canopen/pdo.h"

enum {
    /* CiA 301 sets no time-out. Most clients wait for 0.3 to 1 s. */
    TIMEOUT_MS = 1000,
    /* The same request again within this time is impatient polling, not a retry after a time-out.
     */
    REPEAT_WITHIN_MS = 100,
    BACK_TO_BACK_MS = 20,
    OBJ_PROGRAM_CONTROL = 0x1F51 /* CiA 302-3 */
};

static dec_core *core_of(const can_channel *channel)
{
    return channel->node->network->core;
}

static void drop_pending(can_channel *channel, size_t first, size_t count)
{
    channel->pending_count -= count;
    memmove(&channel->pending[first], &channel->pending[first + count],
            (channel->pending_count - first) * sizeof channel->pending[0]);
}

static void arm(can_channel *channel, const dec_moment *asked)
{
    if (!dec_timer_armed(&channel->timer)) {
        dec_timer_arm(&channel->timer, can_later(asked->clock_ns, TIMEOUT_MS * DEC_NS_PER_MS + 1));
    }
}

static void check_wait(can_channel *channel, can_sdo_request *request, const dec_moment *asked)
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
    can_channel *channel = owner;
    check_wait(channel, &channel->transfer.request, &channel->transfer.asked);
    for (size_t i = 0; i < channel->pending_count; i++) {
        check_wait(channel, &channel->pending[i], &channel->pending[i].at);
    }
}

static can_channel *channel_of(can_node *node, size_t number)
{
    if (node->channels[number] == NULL) {
        can_channel *channel = node->channels[number] = g_new0(can_channel, 1);
        channel->node = node;
        dec_timer_init(&channel->timer, node->network->core, on_deadline, channel);
    }
    return node->channels[number];
}

void can_channel_free(can_channel *channel)
{
    if (channel != NULL) {
        dec_timer_cancel(&channel->timer);
        can_transfer_end(&channel->transfer);
        g_free(channel);
    }
}

void can_sdo_node_booted(can_node *node)
{
    for (size_t i = 0; i < CAN_SDO_CHANNELS; i++) {
        if (node->channels[i] != NULL) {
            node->channels[i]->pending_count = 0;
            can_transfer_end(&node->channels[i]->transfer);
        }
    }
}

static dec_sdo describe(const can_sdo_step *step, const can_sdo_request *request, dec_sdo_step kind)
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
    if (index == DEC_OBJ_SYNC_COB_ID || index == DEC_OBJ_SYNC_PERIOD) {
        can_watch_stop(&node->network->sync);
    } else if (index == OBJ_PROGRAM_CONTROL) {
        can_nmt_expect_boot(node, false);
    }
}

void can_sdo_tell(const can_sdo_step *step, const can_sdo_request *request, dec_sdo_step kind,
                  const uint8_t *data, size_t size, const char *words)
{
    can_node *node = step->channel->node;
    dec_sdo sdo = describe(step, request, kind);
    sdo.data = data;
    sdo.size = size;
    dec_model_sdo(node->model, &sdo, words, dec_can_data(step->frame));
    if (kind == DEC_SDO_DONE && request->write) {
        node->written = true;
        note_write(node, request->index);
    }
    if (kind == DEC_SDO_DONE) {
        can_pdos_check_profile(node);
    }
}

void can_sdo_answered(can_channel *channel, can_sdo_request *request, const dec_moment *asked)
{
    can_node *node = channel->node;
    can_network *network = node->network;
    /* Slow, as a store to flash is, but the client was still waiting. */
    if (request->record != NULL) {
        dec_record_retract(request->record);
    }
    request->record = NULL;
    request->given_up = false;
    if (asked->frame == 0 || !network->core->summary.timed) {
        return;
    }
    if (node->sdo_meter == NULL) {
        node->sdo_meter =
            dec_meter_new(network->core, network->net, &node->model->view, "sdo", "SDO");
    }
    dec_meter_add(node->sdo_meter, DEC_UNKNOWN);
    dec_meter_add_round_trip(node->sdo_meter, dec_core_since(network->core, asked));
}

static can_sdo_request request_in(const dec_can_sdo *sdo)
{
    return (can_sdo_request){.write = sdo->write,
                             .index = sdo->index,
                             .subindex = sdo->subindex,
                             .command = sdo->command,
                             .announced = sdo->announced};
}

static bool is_same(const can_sdo_request *a, const can_sdo_request *b)
{
    return a->command == b->command && a->index == b->index && a->subindex == b->subindex &&
           memcmp(a->value, b->value, sizeof a->value) == 0;
}

/* Makes room for `request`, in place of an earlier try or of requests that were given up. A quick
 * repeat goes on with the wait of the request that it repeats. */
static void make_room(can_channel *channel, can_sdo_request *request)
{
    const dec_core *core = core_of(channel);
    for (size_t i = channel->pending_count; i-- > 0;) {
        can_sdo_request *earlier = &channel->pending[i];
        bool same = is_same(earlier, request);
        bool quick = core->summary.timed ? can_is_within_ms(core, &earlier->at, REPEAT_WITHIN_MS)
                                         : earlier->at.frame + 1 == core->now.frame;
        if (same && quick && !earlier->given_up) {
            request->at = earlier->at;
        } else if (same || (i == 0 && channel->pending_count == CAN_SDO_PENDING)) {
            can_sdo_give_up(channel->node, earlier, &earlier->at);
        }
        if (same || earlier->given_up) {
            drop_pending(channel, i, 1);
        }
    }
}

static void take_request(const can_sdo_step *step)
{
    can_channel *channel = step->channel;
    const dec_can_sdo *sdo = &step->sdo;
    can_sdo_request request = request_in(sdo);
    request.at = core_of(channel)->now;
    if (sdo->expedited) {
        request.size = (uint8_t)sdo->size;
        memcpy(request.value, sdo->data, sdo->size);
    }
    /* Some adapters log what they sent only after the reply to it. */
    request.given_up = channel->unasked.index == request.index &&
                       channel->unasked.subindex == request.subindex &&
                       can_is_within_ms(core_of(channel), &channel->unasked.at, BACK_TO_BACK_MS);
    channel->unasked = channel->aborted = (can_sdo_request){0};
    can_transfer_end(&channel->transfer);
    make_room(channel, &request);
    channel->pending[channel->pending_count++] = request;
    arm(channel, &request.at);
    can_sdo_tell(step, &request, DEC_SDO_REQUEST, sdo->data, sdo->size,
                 sdo->block ? "in blocks" : NULL);
}

/* Replies come in the order of the requests. Some servers leave the object out of them. */
static size_t find_pending(const can_channel *channel, const dec_can_sdo *reply)
{
    size_t i = 0;
    for (; i < channel->pending_count; i++) {
        const can_sdo_request *request = &channel->pending[i];
        bool same_way = reply->kind == DEC_CAN_SDO_ABORT || reply->write == request->write;
        bool same_object = reply->index == request->index && reply->subindex == request->subindex;
        if (same_way && (same_object || reply->index == 0)) {
            break;
        }
    }
    return i;
}

/* The request that the step ends. Without one in the capture, what the step itself tells. */
static can_sdo_request take_pending(const can_sdo_step *step)
{
    can_channel *channel = step->channel;
    size_t found = find_pending(channel, &step->sdo);
    if (found == channel->pending_count) {
        channel->unasked = request_in(&step->sdo);
        channel->unasked.at = core_of(channel)->now;
        return request_in(&step->sdo);
    }
    for (size_t i = 0; i < found; i++) {
        can_sdo_give_up(channel->node, &channel->pending[i], &channel->pending[i].at);
    }
    can_sdo_request request = channel->pending[found];
    drop_pending(channel, 0, found + 1);
    return request;
}

/* A node that answers after a reset has restarted, even if the log lacks its boot-up. */
static void note_server(can_node *node, const can_sdo_request *request)
{
    can_node_heard(node);
    if (node->reset.frame != 0 && request->at.frame > node->reset.frame &&
        node->state == DEC_NMT_UNKNOWN) {
        node->reset = (dec_moment){0};
        can_node_forget(node, node->reset_communication_only);
    }
}

static void take_reply(const can_sdo_step *step)
{
    can_channel *channel = step->channel;
    const dec_can_sdo *sdo = &step->sdo;
    can_sdo_request request = take_pending(step);
    note_server(channel->node, &request);
    can_sdo_answered(channel, &request, &request.at);
    can_transfer_end(&channel->transfer);

    if (sdo->expedited) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, sdo->data, sdo->size, NULL);
    } else if (request.write && request.size > 0) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, request.value, request.size, NULL);
    } else if (request.write && request.at.frame == 0 && !sdo->block) {
        can_sdo_tell(step, &request, DEC_SDO_DONE, NULL, 0, "the request is not in the capture");
    } else {
        can_transfer_begin(step, &request);
    }
}

static void take_abort(const can_sdo_step *step)
{
    can_channel *channel = step->channel;
    can_transfer *transfer = &channel->transfer;
    bool in_transfer = transfer->phase != CAN_TRANSFER_NONE;
    can_sdo_request request = in_transfer ? transfer->request : take_pending(step);
    dec_moment asked = in_transfer ? transfer->asked : request.at;
    can_transfer_end(transfer);
    /* Both sides may go on aborting what is left of a transfer, without naming its object. */
    if (request.index == 0) {
        request = channel->aborted;
        request.record = NULL;
    }
    channel->aborted = request;

    if (!step->from_client) {
        note_server(channel->node, &request);
        can_sdo_answered(channel, &request, &asked);
    } else if (step->sdo.abort_code == DEC_CAN_SDO_TIMED_OUT && asked.frame != 0) {
        can_sdo_give_up(channel->node, &request, &asked);
    }
    can_sdo_tell(step, &request, DEC_SDO_ABORT, NULL, 0, NULL);
}

static bool is_in_block(const can_channel *channel, bool from_client)
{
    const can_transfer *transfer = &channel->transfer;
    return transfer->phase == CAN_TRANSFER_BLOCK && transfer->request.write == from_client &&
           can_is_within_ms(core_of(channel), &channel->last, TIMEOUT_MS);
}

/* In a capture that begins inside a block, segments show by counting up with no reply between. */
static bool continues_unknown_block(const can_channel *channel, const can_sdo_step *step)
{
    enum { SEQUENCE_MASK = 0x7F };
    return channel->transfer.phase == CAN_TRANSFER_NONE &&
           channel->from_client == step->from_client && step->frame->size == DEC_CAN_CLASSIC_SIZE &&
           (step->frame->data[0] & SEQUENCE_MASK) == channel->command + 1 &&
           can_is_within_ms(core_of(channel), &channel->last, BACK_TO_BACK_MS);
}

static void tell_stray(const can_sdo_step *step)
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
                                       .device = &model->view,
                                       .address = model->view.address,
                                       .direction = step->from_client ? DEC_OUTPUT : DEC_INPUT,
                                       .data = step->frame->data,
                                       .size = step->frame->size,
                                       .sdo = &sdo});
}

/* Until a node is known, a frame has to look like SDO: its identifiers may be other traffic. */
static bool is_credible(const can_sdo_step *step)
{
    const dec_can_sdo *sdo = &step->sdo;
    const can_channel *channel = step->channel;
    bool names_object = sdo->kind == DEC_CAN_SDO_INITIATE || sdo->kind == DEC_CAN_SDO_ABORT;
    if (channel->node->proven || (names_object && channel->pending_count > 0)) {
        return sdo->kind != DEC_CAN_SDO_INVALID;
    }
    return names_object && sdo->index >= DEC_OBJ_FIRST_REAL && sdo->index < DEC_OBJ_PAST_PROFILE &&
           (step->frame->size == DEC_CAN_CLASSIC_SIZE || step->from_client);
}

static void take_step(const can_sdo_step *step)
{
    can_channel *channel = step->channel;
    if (step->sdo.kind == DEC_CAN_SDO_ABORT) {
        take_abort(step);
    } else if (step->sdo.kind == DEC_CAN_SDO_INITIATE) {
        (step->from_client ? take_request : take_reply)(step);
    } else if (!can_transfer_step(step)) {
        tell_stray(step);
    } else if (!step->from_client) {
        can_node_heard(channel->node);
    } else if (channel->transfer.asked.frame != 0) {
        arm(channel, &channel->transfer.asked);
    }
}

bool can_sdo_frame(can_network *network, can_route route, const dec_can_frame *frame)
{
    can_node *node = frame->size > 0 ? can_node_get(network, route.node_id) : NULL;
    if (node == NULL) {
        return false;
    }
    can_channel *channel = channel_of(node, route.channel);
    can_sdo_step step = {
        .channel = channel, .frame = frame, .from_client = route.kind == CAN_ROUTE_SDO_REQUEST};
    dec_cursor in = dec_can_data(frame);
    if (continues_unknown_block(channel, &step)) {
        channel->pending_count = 0;
        dec_can_sdo_parse_in_block(&in, &step.sdo);
    } else if (is_in_block(channel, step.from_client)) {
        dec_can_sdo_parse_in_block(&in, &step.sdo);
    } else {
        dec_can_sdo_parse(&in, step.from_client, &step.sdo);
    }
    channel->last = network->core->now;
    channel->from_client = step.from_client;
    channel->command = step.sdo.command;
    if (!is_credible(&step)) {
        return false;
    }
    if (step.from_client) {
        network->sdo_requests++;
        can_master_heard(network);
    } else {
        network->sdo_replies++;
    }
    take_step(&step);
    return true;
}
