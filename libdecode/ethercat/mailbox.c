#include "ethercat/mailbox.h"

#include "diagnosis/emergency.h"
#include "ethercat/config.h"
#include "ethercat/sdo.h"
#include "ethercat/sdo_information.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

#define HASH_START UINT64_C(0xCBF29CE484222325) /* FNV-1a */
#define HASH_FACTOR UINT64_C(0x100000001B3)

enum { ERROR_REPLY_SIZE = 4, LEAST_COE_SIZE = 6, MAILBOX_SMS = 2 };

/* The sync manager of one direction. */
typedef struct {
    GByteArray *head; /* of a message that is not whole yet; may be NULL */
    dec_moment begun;
    uint64_t last_hash; /* of the last whole message; 0 once it has been answered */
    bool released;      /* the buffer's last byte has been reached since then */
} mailbox_buffer;

struct ecat_mailbox {
    mailbox_buffer buffers[DEC_INPUT + 1];
    bool info_continues; /* see ecat_sdo_information() */
};

ecat_mailbox *ecat_mailbox_new(void)
{
    return g_new0(ecat_mailbox, 1);
}

static void clear(ecat_mailbox *mailbox)
{
    for (size_t i = 0; i < G_N_ELEMENTS(mailbox->buffers); i++) {
        g_clear_pointer(&mailbox->buffers[i].head, g_byte_array_unref);
        mailbox->buffers[i].last_hash = 0;
    }
    mailbox->info_continues = false;
}

void ecat_mailbox_free(ecat_mailbox *mailbox)
{
    clear(mailbox);
    g_free(mailbox);
}

void ecat_mailbox_reset(ecat_slave *slave)
{
    ecat_sdo_finish(slave);
    clear(slave->mailbox);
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
    ecat_table_list(slave);
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_MAILBOX_ERROR,
                                                     .severity = DEC_SEVERITY_WARNING,
                                                     .device = slave->model,
                                                     .key = number});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Answered a mailbox message with error 0x%04X (%s).", number,
                       code.text);
        dec_facts_set_code(found->evidence, "error_code", number);
        dec_facts_set_frame(found->evidence, "request_frame",
                            &slave->mailbox->buffers[DEC_OUTPUT].begun);
        if (code.hint != NULL) {
            dec_record_hint(found, "%s", code.hint);
        }
    }
    ecat_sdo_rejected(slave);
}

static void say_failure(dec_record *found, const dec_mailbox_failure *failure,
                        dec_direction direction)
{
    if (failure->idn[0] != '\0') {
        dec_record_say(found, "Refused the SoE %s %s with error 0x%04X (%s).",
                       failure->write ? "write to" : "read of", failure->idn, failure->code,
                       failure->meaning);
        dec_record_hint(found, "Look the parameter up in the drive's manual: its range, and the "
                               "states in which it can be changed.");
        dec_facts_set_text(found->evidence, "idn", failure->idn);
        return;
    }
    g_autofree char *text =
        failure->text.left > 0 ? dec_printable(failure->text.at, failure->text.left) : g_strdup("");
    dec_record_say(found, "%s an FoE file transfer with error 0x%04X (%s)%s%s%s.",
                   direction == DEC_INPUT ? "Ended" : "The master ended", failure->code,
                   failure->meaning, *text != '\0' ? ": \"" : "", text, *text != '\0' ? "\"" : "");
    dec_record_hint(found, "Check the file's name and password, and whether the slave has to be in "
                           "BOOT. Keep the power on if a firmware update was cut short.");
}

/* An error of FoE or SoE. */
static void check_failure(ecat_slave *slave, const dec_mailbox *message, dec_direction direction)
{
    dec_mailbox_failure failure;
    if (!dec_mailbox_failure_parse(message, &failure)) {
        return;
    }
    /* Masters read IDNs to find out which a drive has. */
    bool probe =
        message->type == DEC_MAILBOX_SOE && !failure.write && failure.code == DEC_SOE_NO_SUCH_IDN;
    uint64_t subject = probe ? 0 : g_str_hash(failure.idn) + failure.write;
    ecat_table_list(slave);
    dec_record *found = dec_raise(
        slave->segment->core,
        &(dec_alarm){.rule = DEC_RULE_MAILBOX_ERROR,
                     .severity = probe ? DEC_SEVERITY_INFO : DEC_SEVERITY_WARNING,
                     .device = slave->model,
                     .key = subject << 36 ^ (uint64_t)message->type << 32 ^ failure.code});
    if (dec_record_is_new(found)) {
        dec_facts_set_text(found->evidence, "protocol", dec_mailbox_type_name(message->type));
        dec_facts_set_code(found->evidence, "error_code", failure.code);
        dec_facts_set_text(found->evidence, "error_text", failure.meaning);
        dec_facts_set_frame(found->evidence, "request_frame",
                            &slave->mailbox->buffers[DEC_OUTPUT].begun);
        say_failure(found, &failure, direction);
    }
}

static bool take_coe(ecat_slave *slave, dec_cursor body, dec_direction direction, dec_cursor bytes)
{
    dec_emcy emcy;
    switch (dec_coe_read_service(&body)) {
    case DEC_COE_EMERGENCY:
        if (direction == DEC_OUTPUT || !dec_emcy_parse(&body, &emcy)) {
            return false;
        }
        ecat_table_list(slave);
        dec_model_emergency(slave->model, &emcy, bytes);
        return true;
    case DEC_COE_SDO_REQUEST:
    case DEC_COE_SDO_RESPONSE:
        ecat_sdo_step(slave, body, direction, bytes);
        return true;
    case DEC_COE_SDO_INFORMATION:
        slave->segment->activity.other_messages += direction == DEC_OUTPUT;
        slave->mailbox->info_continues =
            ecat_sdo_information(slave, body, direction, bytes, slave->mailbox->info_continues);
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

/* A master may read a message twice before it releases the buffer, or send it again when a frame
 * was lost. A new message with the same content has another counter. Where the counter stays 0, it
 * is new only if the buffer was released in between. */
static bool is_repeat(ecat_mailbox *mailbox, const dec_mailbox *message, dec_direction direction)
{
    mailbox_buffer *buffer = &mailbox->buffers[direction];
    uint64_t hash = hash_of(message);
    bool repeat = hash == buffer->last_hash && (message->counter != 0 || !buffer->released);
    buffer->last_hash = hash;
    buffer->released = false;
    if (!repeat) {
        mailbox->buffers[direction == DEC_OUTPUT ? DEC_INPUT : DEC_OUTPUT].last_hash = 0;
    }
    return repeat;
}

static void deliver(ecat_slave *slave, const dec_mailbox *message, dec_direction direction,
                    dec_cursor bytes)
{
    dec_core *core = slave->segment->core;
    if (message->length == 0 || is_repeat(slave->mailbox, message, direction)) {
        return;
    }
    if (message->type == DEC_MAILBOX_ERROR && direction == DEC_INPUT) {
        take_error(slave, message, bytes);
    } else if (message->type != DEC_MAILBOX_COE ||
               !take_coe(slave, message->body, direction, bytes)) {
        slave->segment->activity.other_messages += direction == DEC_OUTPUT;
        check_failure(slave, message, direction);
        if (direction == DEC_INPUT && message->type != DEC_MAILBOX_COE) {
            ecat_sdo_interrupted(slave, message->type);
        }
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
        slave->mailbox->buffers[direction].begun = slave->segment->core->now;
        deliver(slave, &message, direction, dec_cursor_over(memory->data, memory->size - in.left));
        slave->mailbox->buffers[direction].released = true;
    }
}

static void take_part(ecat_slave *slave, const dec_memory *memory, size_t offset,
                      dec_direction direction)
{
    mailbox_buffer *buffer = &slave->mailbox->buffers[direction];
    dec_cursor in = dec_cursor_over(memory->data, memory->size);
    dec_mailbox message;
    if (offset == 0) {
        g_clear_pointer(&buffer->head, g_byte_array_unref);
        buffer->begun = slave->segment->core->now;
        if (dec_mailbox_parse(&in, &message)) {
            deliver(slave, &message, direction,
                    dec_cursor_over(memory->data, memory->size - in.left));
            return;
        }
        buffer->head = g_byte_array_new();
    }
    if (buffer->head == NULL || offset > buffer->head->len || offset > ECAT_MAX_MESSAGE ||
        dec_core_was_blind(slave->segment->core, &buffer->begun)) {
        return;
    }
    g_byte_array_set_size(buffer->head, (guint)offset);
    g_byte_array_append(buffer->head, memory->data, (guint)memory->size);
    in = dec_cursor_over(buffer->head->data, buffer->head->len);
    if (dec_mailbox_parse(&in, &message)) {
        g_autoptr(GByteArray) whole = g_steal_pointer(&buffer->head);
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
                slave->mailbox->buffers[direction].released = true;
            }
        }
        return;
    }
    if (!announced) {
        take_unannounced(slave, memory, direction);
    }
}
