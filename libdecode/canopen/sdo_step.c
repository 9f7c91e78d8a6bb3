/* The segments of a block have no command byte, so a frame can be read only with the transfer and
 * the frame before it in mind. */
#include "canopen/sdo_step.h"

#include "canopen/nmt.h"
#include "canopen/pdo_disabled.h"
#include "canopen/settings.h"
#include "canopen/sync.h"

enum { OBJ_PROGRAM_CONTROL = 0x1F51 /* CiA 302-3 */ };

/* In a capture that begins inside a block, segments show by counting up with no reply between. */
static bool continues_a_block(const can_sdo_step *step, const can_sdo_previous *previous)
{
    enum { SEQUENCE_MASK = 0x7F };
    if (previous->from_client != step->from_client || step->frame->size != DEC_CAN_CLASSIC_SIZE) {
        return false;
    }
    return (step->frame->data[0] & SEQUENCE_MASK) == previous->command + 1 &&
           can_is_within_ms(step->node->network->core, &previous->at, CAN_SDO_BACK_TO_BACK_MS);
}

/* A request that ends before its value does still names its object, and a node that takes it reads
 * zeros for the rest. */
static void parse_cut_request(can_sdo_step *step)
{
    enum { COMMAND_AND_INDEX_SIZE = 3 };
    const dec_can_frame *frame = step->frame;
    if (!can_node_is_proven(step->node) || frame->size < COMMAND_AND_INDEX_SIZE ||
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

void can_sdo_read(can_sdo_step *step, const can_transfer *transfer, can_sdo_previous *previous)
{
    const dec_core *core = step->node->network->core;
    dec_cursor in = dec_can_data(step->frame);
    bool in_known_block = transfer != NULL &&
                          can_transfer_is_in_block(transfer, step->from_client) &&
                          can_is_within_ms(core, &previous->at, CAN_SDO_TIMEOUT_MS);
    step->in_unknown_block = transfer == NULL && continues_a_block(step, previous);
    if (in_known_block || step->in_unknown_block) {
        dec_can_sdo_parse_in_block(&in, &step->sdo);
    } else {
        dec_can_sdo_parse(&in, step->from_client, &step->sdo);
    }
    if (step->sdo.kind == DEC_CAN_SDO_INVALID && step->from_client) {
        parse_cut_request(step);
    }
    *previous = (can_sdo_previous){core->now, step->from_client, step->sdo.command};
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
    can_settings_written(node, index);
    if (index == DEC_OBJ_SYNC_COB_ID || index == DEC_OBJ_SYNC_PERIOD) {
        can_monitor_stop(can_sync_monitor(node->network));
    } else if (index == OBJ_PROGRAM_CONTROL) {
        can_nmt_expect_restart(node);
    }
}

void can_sdo_tell(const can_sdo_step *step, const can_sdo_request *request, dec_sdo_step kind,
                  dec_cursor value, const char *words)
{
    can_node *node = step->node;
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

void can_sdo_tell_stray(const can_sdo_step *step)
{
    const dec_model *model = step->node->model;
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
