#include "ethercat/segment.h"

#define HASH_START UINT64_C(0xCBF29CE484222325) /* FNV-1a */
#define HASH_FACTOR UINT64_C(0x100000001B3)

enum { ERROR_REPLY_SIZE = 4, LEAST_COE_SIZE = 6, MAILBOX_SMS = 2 };

void ecat_mailbox_init(ecat_slave *slave)
{
    dec_timer_init(&slave->mailbox.timer, slave->segment->core, ecat_sdo_timed_out, slave);
}

void ecat_mailbox_clear(ecat_mailbox *mailbox)
{
    dec_timer_cancel(&mailbox->timer);
    ecat_sdo_drop(&mailbox->transfer);
    ecat_sdo_drop(&mailbox->earlier);
    for (size_t i = 0; i < G_N_ELEMENTS(mailbox->boxes); i++) {
        g_clear_pointer(&mailbox->boxes[i].head, g_byte_array_unref);
        mailbox->boxes[i].last_hash = 0;
    }
    mailbox->info_continues = false;
}

void ecat_mailbox_reset(ecat_slave *slave)
{
    ecat_sdo_finish(slave);
    ecat_mailbox_clear(&slave->mailbox);
}

void ecat_mailbox_emit(ecat_slave *slave, dec_direction direction, dec_cursor bytes)
{
    dec_core_emit(slave->segment->core, &(dec_message){.kind = DEC_MESSAGE_MAILBOX,
                                                       .network = &slave->segment->net->view,
                                                       .device = &slave->model->view,
                                                       .address = slave->model->view.address,
                                                       .direction = direction,
                                                       .data = bytes.at,
                                                       .size = bytes.left});
}

static void take_error(ecat_slave *slave, const dec_mailbox *message, dec_cursor bytes)
{
    dec_core *core = slave->segment->core;
    uint16_t number = dec_mailbox_error_code(message);
    dec_code code = dec_device_code(&slave->model->view, DEC_CODE_MAILBOX, number);
    if (dec_core_wants(core, DEC_MESSAGE_MAILBOX)) {
        g_string_printf(core->message_text, "mailbox error 0x%04X (%s)", number, code.text);
        dec_facts_set_text(core->message_details, "protocol", "error");
        dec_facts_set_code(core->message_details, "error_code", number);
        dec_facts_set_text(core->message_details, "error_text", code.text);
        ecat_mailbox_emit(slave, DEC_INPUT, bytes);
    }
    ecat_roster_pin(slave);
    dec_record *found = dec_raise(
        core, &(dec_alarm){.rule = DEC_RULE_MAILBOX_ERROR, .device = slave->model, .key = number});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Answered a mailbox message with error 0x%04X (%s).", number,
                       code.text);
        dec_facts_set_code(found->evidence, "error_code", number);
        dec_facts_set_frame(found->evidence, "request_frame",
                            &slave->mailbox.boxes[DEC_OUTPUT].begun);
        if (code.hint != NULL) {
            dec_record_hint(found, "%s", code.hint);
        }
    }
    ecat_sdo_drop(&slave->mailbox.transfer);
}

static bool take_coe(ecat_slave *slave, dec_cursor body, dec_direction direction, dec_cursor bytes)
{
    dec_emcy emcy;
    switch (dec_coe_read_service(&body)) {
    case DEC_COE_EMERGENCY:
        if (direction == DEC_OUTPUT || !dec_emcy_parse(&body, &emcy)) {
            return false;
        }
        ecat_roster_pin(slave);
        dec_model_emergency(slave->model, &emcy, bytes);
        return true;
    case DEC_COE_SDO_REQUEST:
    case DEC_COE_SDO_RESPONSE:
        ecat_sdo_step(slave, body, direction, bytes);
        return true;
    case DEC_COE_SDO_INFORMATION:
        slave->segment->activity.other_messages += direction == DEC_OUTPUT;
        ecat_sdo_information(slave, body, direction, bytes);
        return true;
    default:
        return false;
    }
}

static uint64_t hash_of(const dec_mailbox *message)
{
    uint64_t hash = HASH_START ^ message->counter ^ (uint64_t)message->type << 8;
    for (size_t i = 0; i < message->body.left; i++) {
        hash = (hash ^ message->body.at[i]) * HASH_FACTOR;
    }
    return hash;
}

/* A message is read twice before its buffer is released, and sent again when a frame was lost. The
 * counter tells that from a like message, unless it stays 0. */
static bool is_repeat(ecat_mailbox *mailbox, const dec_mailbox *message, dec_direction direction)
{
    ecat_letterbox *box = &mailbox->boxes[direction];
    uint64_t hash = hash_of(message);
    bool repeat = hash == box->last_hash && (message->counter != 0 || !box->released);
    box->last_hash = hash;
    box->released = false;
    if (!repeat) {
        mailbox->boxes[direction == DEC_OUTPUT ? DEC_INPUT : DEC_OUTPUT].last_hash = 0;
    }
    return repeat;
}

static void deliver(ecat_slave *slave, const dec_mailbox *message, dec_direction direction,
                    dec_cursor bytes)
{
    dec_core *core = slave->segment->core;
    if (message->length == 0 || is_repeat(&slave->mailbox, message, direction)) {
        return;
    }
    if (message->type == DEC_MAILBOX_ERROR && direction == DEC_INPUT) {
        take_error(slave, message, bytes);
    } else if (message->type != DEC_MAILBOX_COE ||
               !take_coe(slave, message->body, direction, bytes)) {
        slave->segment->activity.other_messages += direction == DEC_OUTPUT;
        if (dec_core_wants(core, DEC_MESSAGE_MAILBOX)) {
            dec_mailbox_describe(message, core->message_text);
            dec_facts_set_text(core->message_details, "protocol",
                               dec_mailbox_type_name(message->type));
            dec_facts_set_integer(core->message_details, "counter", message->counter);
            ecat_mailbox_emit(slave, direction, bytes);
        }
    }
}

static bool is_plausible(const dec_mailbox *message, dec_direction direction)
{
    dec_cursor body = message->body;
    if (message->type == DEC_MAILBOX_ERROR) {
        return direction == DEC_INPUT && message->length == ERROR_REPLY_SIZE &&
               dec_read_le16(&body) == 1;
    }
    if (message->type == DEC_MAILBOX_COE) {
        return message->length >= LEAST_COE_SIZE && dec_read_u8(&body) == 0;
    }
    return message->type <= DEC_MAILBOX_SOE && message->length >= ERROR_REPLY_SIZE;
}

/* Where the sync managers were set up before the capture, a message is known by its looks. */
static void take_unannounced(ecat_slave *slave, const dec_memory *memory, dec_direction direction)
{
    dec_cursor in = dec_cursor_over(memory->data, memory->size);
    dec_mailbox message;
    if (memory->address >= DEC_REG_MEMORY && dec_mailbox_parse(&in, &message) &&
        is_plausible(&message, direction)) {
        slave->mailbox.boxes[direction].begun = slave->segment->core->now;
        deliver(slave, &message, direction, dec_cursor_over(memory->data, memory->size - in.left));
        slave->mailbox.boxes[direction].released = true;
    }
}

static void take_part(ecat_slave *slave, const dec_memory *memory, size_t offset,
                      dec_direction direction)
{
    ecat_letterbox *box = &slave->mailbox.boxes[direction];
    dec_cursor in = dec_cursor_over(memory->data, memory->size);
    dec_mailbox message;
    if (offset == 0) {
        g_clear_pointer(&box->head, g_byte_array_unref);
        box->begun = slave->segment->core->now;
        if (dec_mailbox_parse(&in, &message)) {
            deliver(slave, &message, direction,
                    dec_cursor_over(memory->data, memory->size - in.left));
            return;
        }
        box->head = g_byte_array_new();
    }
    if (box->head == NULL || offset > box->head->len || offset > ECAT_MAX_MESSAGE ||
        dec_core_was_blind(slave->segment->core, &box->begun)) {
        return;
    }
    g_byte_array_set_size(box->head, (guint)offset);
    g_byte_array_append(box->head, memory->data, (guint)memory->size);
    in = dec_cursor_over(box->head->data, box->head->len);
    if (dec_mailbox_parse(&in, &message)) {
        g_autoptr(GByteArray) whole = g_steal_pointer(&box->head);
        deliver(slave, &message, direction, dec_cursor_over(memory->data, memory->size));
        (void)whole;
    }
}

void ecat_mailbox_access(ecat_slave *slave, const dec_memory *memory, dec_direction direction)
{
    bool announced = false;
    for (unsigned n = 0; n < DEC_SMS; n++) {
        dec_sm sm;
        dec_source source = ecat_config_sm(&slave->config, n, &sm);
        announced = announced || (n < MAILBOX_SMS && source == DEC_SOURCE_WIRE && sm.length > 0);
        if (source == DEC_SOURCE_UNKNOWN || memory->address < sm.start ||
            memory->address >= sm.start + sm.length) {
            continue;
        }
        if (sm.mailbox && sm.written == (direction == DEC_OUTPUT)) {
            take_part(slave, memory, (size_t)(memory->address - sm.start), direction);
            if (dec_memory_touches(memory, sm.start + sm.length - 1U, 1)) {
                slave->mailbox.boxes[direction].released = true;
            }
        }
        return;
    }
    if (!announced) {
        take_unannounced(slave, memory, direction);
    }
}
