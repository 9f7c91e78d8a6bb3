/* SDO transfers over CoE (ETG.1000.6, 5.6.2). */
#include "ethercat/segment.h"

#define REPLY_NS (2 * DEC_NS_PER_S)
#define LAST_REPLY_NS (700 * DEC_NS_PER_MS) /* where the capture or the mailbox ends */

void ecat_sdo_drop(ecat_transfer *transfer)
{
    g_clear_pointer(&transfer->value, g_byte_array_unref);
    *transfer = (ecat_transfer){0};
}

static void report_silence(ecat_slave *slave, ecat_transfer *transfer)
{
    const ecat_segment *segment = slave->segment;
    if (transfer->open && transfer->waiting && transfer->unanswered == NULL &&
        !ecat_pairing_only(&segment->pairing, ECAT_OUTGOING) &&
        segment->pairing.last_hole.frame < transfer->asked.frame &&
        !dec_core_was_blind(segment->core, &transfer->asked)) {
        ecat_roster_pin(slave);
        transfer->unanswered = dec_model_sdo_unanswered(slave->model, &transfer->sdo);
    }
}

void ecat_sdo_timed_out(void *slave)
{
    report_silence(slave, &((ecat_slave *)slave)->mailbox.transfer);
}

void ecat_sdo_finish(ecat_slave *slave)
{
    ecat_transfer *transfer = &slave->mailbox.transfer;
    if (dec_core_since(slave->segment->core, &transfer->asked) >= LAST_REPLY_NS) {
        report_silence(slave, transfer);
    }
}

static void add_data(ecat_transfer *transfer, dec_cursor data)
{
    transfer->size += data.left;
    if (transfer->size > ECAT_MAX_SDO_SIZE) {
        g_clear_pointer(&transfer->value, g_byte_array_unref);
    } else if (data.left > 0) {
        transfer->value = transfer->value != NULL ? transfer->value : g_byte_array_new();
        g_byte_array_append(transfer->value, data.at, (guint)data.left);
    }
}

static void tell(ecat_slave *slave, const ecat_transfer *transfer, dec_sdo_step step,
                 bool from_client, const char *words, dec_cursor bytes)
{
    dec_sdo sdo = transfer->sdo;
    sdo.step = step;
    sdo.from_client = from_client;
    bool whole = step == DEC_SDO_DONE || (step == DEC_SDO_REQUEST && transfer->sent_all);
    if (whole && transfer->value != NULL) {
        sdo.data = transfer->value->data;
        sdo.size =
            transfer->total_size > 0 ? MIN(transfer->size, transfer->total_size) : transfer->size;
    }
    dec_model_sdo(slave->model, &sdo, words, bytes);
}

static void tell_segment(ecat_slave *slave, const ecat_transfer *transfer, bool from_client,
                         dec_cursor data, dec_cursor bytes)
{
    char words[64];
    if (from_client != transfer->sdo.write) {
        g_strlcpy(words, from_client ? "next segment" : "ready for the next segment", sizeof words);
    } else if (transfer->segments == 0) {
        g_snprintf(words, sizeof words, "first %zu of %u bytes", data.left, transfer->total_size);
    } else {
        g_snprintf(words, sizeof words, "segment %u, %zu bytes", transfer->segments, data.left);
    }
    tell(slave, transfer, DEC_SDO_SEGMENT, from_client, words, bytes);
}

static void complete(ecat_slave *slave, ecat_transfer *transfer, const char *words,
                     dec_cursor bytes)
{
    bool kept = transfer->size <= ECAT_MAX_SDO_SIZE;
    tell(slave, transfer, DEC_SDO_DONE, false, kept ? words : "too long to keep", bytes);
    ecat_sdo_drop(transfer);
}

static void await_reply(ecat_slave *slave, dec_cursor bytes)
{
    ecat_segment *segment = slave->segment;
    ecat_transfer *transfer = &slave->mailbox.transfer;
    if (segment->assuming && transfer->sent_all) {
        complete(slave, transfer, "the reply is not in the capture", bytes);
        return;
    }
    transfer->waiting = true;
    transfer->asked = segment->core->now;
    dec_timer_arm(&slave->mailbox.timer, transfer->asked.clock_ns + REPLY_NS);
}

static dec_sdo subject_of(const dec_coe_sdo *step)
{
    return (dec_sdo){.write = step->step == DEC_COE_DOWNLOAD,
                     .complete_access = step->complete_access,
                     .index = step->index,
                     .subindex = step->subindex};
}

static void begin(ecat_slave *slave, const dec_coe_sdo *step, dec_cursor bytes)
{
    ecat_mailbox *mailbox = &slave->mailbox;
    ecat_transfer *transfer = &mailbox->transfer;
    report_silence(slave, transfer);
    ecat_sdo_drop(&mailbox->earlier);
    mailbox->earlier = *transfer;
    *transfer = (ecat_transfer){.open = true, .sdo = subject_of(step)};
    transfer->sdo.request = slave->segment->core->now;
    if (transfer->sdo.write) {
        slave->segment->activity.sdo_writes++;
        transfer->total_size = step->total_size;
        transfer->sent_all = step->last;
        add_data(transfer, step->data);
    } else {
        slave->segment->activity.sdo_reads++;
    }
    tell(slave, transfer, DEC_SDO_REQUEST, true, NULL, bytes);
    await_reply(slave, bytes);
}

static bool is_about(const ecat_transfer *transfer, const dec_coe_sdo *step)
{
    if (step->step == DEC_COE_ABORT && step->index == 0) {
        return transfer->open;
    }
    /* Slaves answer a complete access with subindex 0 or 1, whichever was asked for. */
    return transfer->open && transfer->sdo.index == step->index &&
           (transfer->sdo.subindex == step->subindex || transfer->sdo.complete_access) &&
           (step->step == DEC_COE_ABORT || transfer->sdo.write == (step->step == DEC_COE_DOWNLOAD));
}

static void note_answer(ecat_transfer *transfer)
{
    transfer->waiting = false;
    if (transfer->unanswered != NULL) {
        dec_record_retract(transfer->unanswered);
        transfer->unanswered = NULL;
    }
}

/* A reply that opens, or an abort. `stray` stands in when the request was not captured. */
static ecat_transfer *transfer_of(ecat_slave *slave, const dec_coe_sdo *step, ecat_transfer *stray)
{
    ecat_mailbox *mailbox = &slave->mailbox;
    if (dec_core_was_blind(slave->segment->core, &mailbox->transfer.asked)) {
        ecat_sdo_drop(&mailbox->transfer);
        ecat_sdo_drop(&mailbox->earlier);
    }
    if (is_about(&mailbox->transfer, step)) {
        return &mailbox->transfer;
    }
    if (is_about(&mailbox->earlier, step)) {
        return &mailbox->earlier;
    }
    *stray = (ecat_transfer){.sdo = subject_of(step), .sent_all = true};
    return stray;
}

static void take_reply(ecat_slave *slave, const dec_coe_sdo *step, bool from_client,
                       dec_cursor bytes)
{
    ecat_transfer stray;
    ecat_transfer *transfer = transfer_of(slave, step, &stray);
    if (!from_client) {
        note_answer(transfer);
    }
    if (step->step == DEC_COE_ABORT) {
        transfer->sdo.abort_code = step->abort_code;
        ecat_roster_pin(slave);
        tell(slave, transfer, DEC_SDO_ABORT, from_client, NULL, bytes);
        ecat_sdo_drop(transfer);
        return;
    }
    if (step->step == DEC_COE_UPLOAD) {
        g_clear_pointer(&transfer->value, g_byte_array_unref);
        transfer->size = 0;
        transfer->total_size = step->total_size;
        add_data(transfer, step->data);
    }
    if (transfer->sdo.write ? transfer->sent_all : step->last) {
        complete(slave, transfer, NULL, bytes);
        return;
    }
    tell_segment(slave, transfer, false, step->data, bytes);
    if (transfer == &stray) {
        ecat_sdo_drop(&stray);
    }
}

static bool take_segment(ecat_slave *slave, const dec_coe_sdo *step, bool from_client,
                         dec_cursor bytes)
{
    ecat_transfer *transfer = &slave->mailbox.transfer;
    bool write = step->step == DEC_COE_DOWNLOAD_SEGMENT;
    if (!transfer->open || transfer->sdo.write != write ||
        dec_core_was_blind(slave->segment->core, &transfer->sdo.request)) {
        return false;
    }
    if (from_client == write) {
        transfer->segments++;
        transfer->sent_all = write && step->last;
        add_data(transfer, step->data);
    }
    if (!from_client) {
        note_answer(transfer);
    }
    if (!from_client && (write ? transfer->sent_all : step->last)) {
        complete(slave, transfer, NULL, bytes);
        return true;
    }
    tell_segment(slave, transfer, from_client, step->data, bytes);
    if (from_client) {
        await_reply(slave, bytes);
    }
    return true;
}

void ecat_sdo_step(ecat_slave *slave, dec_cursor body, dec_direction direction, dec_cursor bytes)
{
    dec_core *core = slave->segment->core;
    bool from_client = direction == DEC_OUTPUT;
    dec_coe_sdo step;
    const char *problem = NULL;
    if (!dec_coe_sdo_parse(&body, from_client, &step) || step.step == DEC_COE_UNKNOWN) {
        problem = "SDO message that cannot be read";
        slave->mailbox.transfer.waiting = slave->mailbox.transfer.waiting && from_client;
    } else if (step.step == DEC_COE_DOWNLOAD_SEGMENT || step.step == DEC_COE_UPLOAD_SEGMENT) {
        problem = take_segment(slave, &step, from_client, bytes)
                      ? NULL
                      : "SDO segment of a transfer whose start is not known";
    } else if (from_client && step.step != DEC_COE_ABORT) {
        begin(slave, &step, bytes);
    } else {
        take_reply(slave, &step, from_client, bytes);
    }
    if (problem != NULL && dec_core_wants(core, DEC_MESSAGE_MAILBOX)) {
        g_string_assign(core->message_text, problem);
        dec_facts_set_text(core->message_details, "protocol", "CoE");
        ecat_mailbox_emit(slave, direction, bytes);
    }
}
