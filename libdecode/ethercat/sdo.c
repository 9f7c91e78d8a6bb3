#include "ethercat/sdo.h"

#include "diagnosis/sdo_rules.h"
#include "ethercat/esm.h"
#include "ethercat/interleaving.h"
#include "ethercat/left_out.h"
#include "ethercat/mailbox.h"
#include "ethercat/pairing.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/sync0.h"
#include "wire/sdo_buffer.h"

/* A guess at the longest that a master waits for a reply. */
#define REPLY_NS (2 * DEC_NS_PER_S)
/* Where the capture or the mailbox ends, a shorter wait counts: SOEM's EC_TIMEOUTRXM. */
#define LAST_REPLY_NS (700 * DEC_NS_PER_MS)

typedef enum {
    IDLE,
    AWAITS_SLAVE,
    AWAITS_MASTER /* to ask for the next segment, or to fetch the reply */
} transfer_state;

typedef struct {
    transfer_state state;
    dec_sdo sdo; /* its request */
    dec_sdo_buffer value;
    uint32_t total_size;
    unsigned segments;
    bool sent_all; /* of a write */
    dec_moment asked;
    dec_provisional unanswered;
} ecat_transfer;

struct ecat_sdo {
    ecat_transfer transfer;
    ecat_transfer earlier; /* given up by the master, but perhaps still queued in the slave */
    dec_timer timer;
    ecat_wait wait; /* for the latest reply */
    dec_sdo waited_for;
};

static void drop(ecat_transfer *transfer)
{
    dec_sdo_buffer_clear(&transfer->value);
    *transfer = (ecat_transfer){0};
}

/* Whether the master has taken another message for the reply. Each wait is judged once. */
static bool took_another_message(ecat_slave *slave)
{
    ecat_sdo *sdo = slave->sdo;
    if (sdo->wait.foreign.frame == 0) {
        return false;
    }
    bool took = ecat_wait_judge(slave, &sdo->wait, &sdo->waited_for);
    sdo->wait = (ecat_wait){0};
    return took;
}

void ecat_sdo_polled(ecat_slave *slave)
{
    ecat_wait_polled(&slave->sdo->wait, &slave->segment->core->now);
}

void ecat_sdo_interrupted(ecat_slave *slave, uint8_t type)
{
    if (slave->sdo->transfer.state == AWAITS_SLAVE) {
        ecat_wait_interrupted(&slave->sdo->wait, type, &slave->segment->core->now);
    }
}

static void report_silence(ecat_slave *slave, ecat_transfer *transfer)
{
    const ecat_segment *segment = slave->segment;
    if (took_another_message(slave) && transfer->state == AWAITS_SLAVE) {
        transfer->state = AWAITS_MASTER;
    }
    if (transfer->state == AWAITS_SLAVE && transfer->unanswered.record == NULL &&
        !ecat_pairing_only(segment->pairing, ECAT_OUTGOING) &&
        dec_moment_before(&segment->last_hole, &transfer->asked)) {
        ecat_table_list(slave);
        transfer->unanswered =
            dec_provisional_of(dec_model_sdo_unanswered(slave->model, &transfer->sdo));
    }
}

static void time_out(void *owner)
{
    ecat_slave *slave = owner;
    report_silence(slave, &slave->sdo->transfer);
}

ecat_sdo *ecat_sdo_new(ecat_slave *slave)
{
    ecat_sdo *sdo = g_new0(ecat_sdo, 1);
    dec_timer_init(&sdo->timer, slave->segment->core, time_out, slave);
    return sdo;
}

static void clear(ecat_sdo *sdo)
{
    dec_timer_cancel(&sdo->timer);
    drop(&sdo->transfer);
    drop(&sdo->earlier);
}

void ecat_sdo_free(ecat_sdo *sdo)
{
    clear(sdo);
    g_free(sdo);
}

void ecat_sdo_rejected(ecat_slave *slave)
{
    drop(&slave->sdo->transfer);
}

void ecat_sdo_finish(ecat_slave *slave)
{
    ecat_transfer *transfer = &slave->sdo->transfer;
    if (dec_core_since(slave->segment->core, &transfer->asked) >= LAST_REPLY_NS) {
        report_silence(slave, transfer);
    }
    clear(slave->sdo);
}

static void tell(ecat_slave *slave, const ecat_transfer *transfer, dec_sdo_step step,
                 bool from_client, const char *words, dec_cursor bytes)
{
    dec_sdo sdo = transfer->sdo;
    sdo.step = step;
    sdo.from_client = from_client;
    if (step == DEC_SDO_DONE || (step == DEC_SDO_REQUEST && transfer->sent_all)) {
        dec_cursor value = dec_sdo_buffer_value(&transfer->value);
        sdo.data = value.at;
        sdo.size = transfer->total_size > 0 ? MIN(value.left, transfer->total_size) : value.left;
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
    if (transfer->total_size > 0) {
        dec_sdo_buffer_cut(&transfer->value, transfer->total_size);
    }
    g_autofree char *overflow = dec_sdo_buffer_overflow_words(&transfer->value);
    tell(slave, transfer, DEC_SDO_DONE, false, overflow != NULL ? overflow : words, bytes);
    if (!transfer->sdo.write && transfer->sdo.index == DEC_OBJ_SM_PARAMETERS + 2 &&
        transfer->sdo.subindex <= 1) {
        ecat_sync0_type_read(slave);
    }
    drop(transfer);
}

static void await_reply(ecat_slave *slave, dec_cursor bytes)
{
    ecat_segment *segment = slave->segment;
    ecat_transfer *transfer = &slave->sdo->transfer;
    if (segment->outgoing_only && transfer->sent_all) {
        complete(slave, transfer, "the reply is not in the capture", bytes);
        return;
    }
    transfer->state = AWAITS_SLAVE;
    transfer->asked = segment->core->now;
    slave->sdo->wait = (ecat_wait){.asked = transfer->asked};
    slave->sdo->waited_for = transfer->sdo;
    dec_timer_arm(&slave->sdo->timer, transfer->asked.clock_ns + REPLY_NS);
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
    ecat_sdo *sdo = slave->sdo;
    ecat_transfer *transfer = &sdo->transfer;
    report_silence(slave, transfer);
    drop(&sdo->earlier);
    sdo->earlier = *transfer;
    *transfer = (ecat_transfer){.state = AWAITS_MASTER, .sdo = subject_of(step)};
    transfer->sdo.request = slave->segment->core->now;
    if (transfer->sdo.write && !ecat_esm_in_op(slave)) {
        ecat_left_out_postpone(slave->segment);
    }
    if (transfer->sdo.write) {
        slave->segment->activity.sdo_writes++;
        transfer->total_size = step->total_size;
        transfer->sent_all = step->last;
        dec_sdo_buffer_append(&transfer->value, step->data);
    } else {
        slave->segment->activity.sdo_reads++;
    }
    tell(slave, transfer, DEC_SDO_REQUEST, true, NULL, bytes);
    await_reply(slave, bytes);
}

static bool is_about(const ecat_transfer *transfer, const dec_coe_sdo *step)
{
    if (step->step == DEC_COE_ABORT && step->index == 0) {
        return transfer->state != IDLE;
    }
    /* Slaves answer a complete access with subindex 0 or 1, whichever was asked for. */
    return transfer->state != IDLE && transfer->sdo.index == step->index &&
           (transfer->sdo.subindex == step->subindex || transfer->sdo.complete_access) &&
           (step->step == DEC_COE_ABORT || transfer->sdo.write == (step->step == DEC_COE_DOWNLOAD));
}

static void note_answer(ecat_transfer *transfer)
{
    if (transfer->state == AWAITS_SLAVE) {
        transfer->state = AWAITS_MASTER;
    }
    dec_provisional_withdraw(&transfer->unanswered);
}

/* A reply that opens, or an abort. `stray` stands in when the request was not captured. */
static ecat_transfer *transfer_of(ecat_slave *slave, const dec_coe_sdo *step, ecat_transfer *stray)
{
    ecat_sdo *sdo = slave->sdo;
    if (dec_core_was_blind(slave->segment->core, &sdo->transfer.asked)) {
        drop(&sdo->transfer);
        drop(&sdo->earlier);
    }
    if (is_about(&sdo->transfer, step)) {
        return &sdo->transfer;
    }
    if (is_about(&sdo->earlier, step)) {
        return &sdo->earlier;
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
        ecat_table_list(slave);
        tell(slave, transfer, DEC_SDO_ABORT, from_client, NULL, bytes);
        drop(transfer);
        return;
    }
    if (step->step == DEC_COE_UPLOAD) {
        dec_sdo_buffer_clear(&transfer->value);
        transfer->total_size = step->total_size;
        dec_sdo_buffer_append(&transfer->value, step->data);
    }
    if (transfer->sdo.write ? transfer->sent_all : step->last) {
        complete(slave, transfer, NULL, bytes);
        return;
    }
    tell_segment(slave, transfer, false, step->data, bytes);
    if (transfer == &stray) {
        drop(&stray);
    }
}

static bool take_segment(ecat_slave *slave, const dec_coe_sdo *step, bool from_client,
                         dec_cursor bytes)
{
    ecat_transfer *transfer = &slave->sdo->transfer;
    bool write = step->step == DEC_COE_DOWNLOAD_SEGMENT;
    if (transfer->state == IDLE || transfer->sdo.write != write ||
        dec_core_was_blind(slave->segment->core, &transfer->sdo.request)) {
        return false;
    }
    if (from_client == write) {
        transfer->segments++;
        transfer->sent_all = write && step->last;
        dec_sdo_buffer_append(&transfer->value, step->data);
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
    if (!from_client && slave->sdo->wait.replied.frame == 0) {
        slave->sdo->wait.replied = core->now;
    }
    dec_coe_sdo step;
    const char *problem = NULL;
    if (!dec_coe_sdo_parse(&body, from_client, &step) || step.step == DEC_COE_UNKNOWN) {
        problem = "SDO message that cannot be read";
        if (!from_client) {
            note_answer(&slave->sdo->transfer);
        }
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
