#include "ethercat/messages.h"

#include "ethercat/access.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"

void ecat_describe_datagram(const dec_datagram *datagram, GString *out)
{
    if (datagram->command->addressing == DEC_BY_LOGICAL) {
        g_string_append_printf(out, "%s 0x%08X", datagram->command->name,
                               dec_datagram_logical(datagram));
    } else {
        g_string_append_printf(out, "%s 0x%04X", datagram->command->name,
                               dec_datagram_ado(datagram));
    }
    g_string_append_printf(out, ", %u byte%s", datagram->size, ecat_plural(datagram->size));
}

static dec_message message_about(const ecat_segment *segment, const ecat_slave *slave,
                                 const dec_datagram *datagram, dec_message_kind kind)
{
    bool by_station = datagram->command->addressing == DEC_BY_STATION;
    int32_t address = by_station ? dec_datagram_adp(datagram) : DEC_UNKNOWN;
    slave = slave != NULL && ecat_has_answered(slave) ? slave : NULL;
    return (dec_message){.kind = kind,
                         .network = &segment->net->view,
                         .device = slave != NULL ? &slave->model->view : NULL,
                         .address = slave != NULL ? slave->model->view.address : address,
                         .data = datagram->data,
                         .size = datagram->size};
}

void ecat_emit_datagram(ecat_segment *segment, const dec_datagram *datagram, ecat_leg leg,
                        const uint8_t *sent_data)
{
    dec_core *core = segment->core;
    dec_facts *details = core->message_details;
    dec_message message =
        message_about(segment, ecat_access_target(segment, datagram, leg, sent_data), datagram,
                      DEC_MESSAGE_DATAGRAM);
    message.direction = leg == ECAT_OUTGOING ? DEC_OUTPUT : DEC_INPUT;
    message.data -= DEC_DATAGRAM_HEADER_SIZE;
    message.size += DEC_DATAGRAM_OVERHEAD;
    ecat_describe_datagram(datagram, core->message_text);
    if (leg == ECAT_RETURNED) {
        g_string_append_printf(core->message_text, ", working counter %u", datagram->wkc);
    }
    if (datagram->command->spreads && datagram->wkc > 0 && datagram->size > 0) {
        dec_memory memory = {dec_datagram_ado(datagram), datagram->size, datagram->data};
        dec_registers_describe(&memory, false, g_string_append(core->message_text, ": "));
    }
    if (dec_datagram_circulated(datagram)) {
        g_string_append(core->message_text, ", has circulated");
    }
    dec_facts_set_text(details, "command", datagram->command->name);
    dec_facts_set_integer(details, "datagram_index", dec_datagram_index(datagram));
    if (datagram->command->addressing == DEC_BY_LOGICAL) {
        dec_facts_set_code(details, "logical_address", dec_datagram_logical(datagram));
    } else {
        dec_facts_set_code(details, "slave_address", dec_datagram_adp(datagram));
        dec_facts_set_code(details, "register", dec_datagram_ado(datagram));
    }
    dec_facts_set_integer(details, "length", datagram->size);
    dec_facts_set_integer(details, "wkc", datagram->wkc);
    dec_core_emit(core, &message);
}

/* Masters poll the states in every cycle, and printf would be most of what that message costs. */
static void append_slaves(GString *out, const char *preposition, unsigned count)
{
    g_string_append(out, preposition);
    gssize at = (gssize)out->len;
    unsigned rest = count;
    do {
        g_string_insert_c(out, at, (char)('0' + rest % 10));
        rest /= 10;
    } while (rest > 0);
    g_string_append(out, count == 1 ? " slave:" : " slaves:");
}

/* With several slaves, the value is the OR of their states. */
static void append_states(unsigned bits, bool several, dec_core *core)
{
    static const dec_al_state single[] = {DEC_AL_INIT, DEC_AL_PREOP, DEC_AL_SAFEOP, DEC_AL_OP};
    dec_al_state state = dec_al_state_of(bits);
    state = several && state == DEC_AL_BOOT ? DEC_AL_UNKNOWN : state;
    GString *text = core->message_text;
    if (state != DEC_AL_UNKNOWN) {
        g_string_append(g_string_append_c(text, ' '), dec_al_state_name(state));
    } else if (!several || (bits & DEC_AL_STATE_MASK) == 0) {
        g_string_append_printf(text, " 0x%02X", bits);
    } else {
        const char *separator = " a mix of ";
        for (size_t i = 0; i < G_N_ELEMENTS(single); i++) {
            if ((bits & single[i]) != 0) {
                g_string_append_printf(text, "%s%s", separator, dec_al_state_name(single[i]));
                separator = ", ";
            }
        }
    }
    g_string_append(text, (bits & DEC_AL_ERROR) != 0 ? ", error flag" : "");
    dec_facts_set_text(core->message_details, "state", dec_al_state_name(state));
    dec_facts_set_flag(core->message_details, "error", (bits & DEC_AL_ERROR) != 0);
}

static void describe_status(dec_core *core, const ecat_slave *slave, const dec_datagram *datagram,
                            const dec_memory *memory)
{
    bool several = slave == NULL && datagram->wkc > 1;
    uint64_t value;
    g_string_assign(core->message_text, "AL status");
    if (slave == NULL) {
        append_slaves(core->message_text, " of ", datagram->wkc);
    }
    if (dec_memory_get(memory, DEC_REG_AL_STATUS, 1, &value)) {
        append_states((unsigned)value, several, core);
    }
    if (several || !dec_memory_get(memory, DEC_REG_AL_CODE, 2, &value)) {
        return;
    }
    dec_code code = slave != NULL
                        ? dec_device_code(&slave->model->view, DEC_CODE_AL_STATUS, (uint32_t)value)
                        : dec_setup_code(core->setup, NULL, DEC_CODE_AL_STATUS, (uint32_t)value);
    if (value != 0 || memory->address == DEC_REG_AL_CODE) {
        g_string_append_printf(core->message_text, "%s code 0x%04X (%s)",
                               memory->address == DEC_REG_AL_CODE ? "" : ",", (unsigned)value,
                               code.text);
    }
    dec_facts_set_code(core->message_details, "al_code", (int64_t)value);
    dec_facts_set_text(core->message_details, "al_text", code.text);
}

void ecat_emit_registers(ecat_segment *segment, const ecat_slave *slave,
                         const dec_datagram *datagram, const dec_memory *memory, bool written)
{
    dec_core *core = segment->core;
    bool status =
        !written && (memory->address == DEC_REG_AL_STATUS || memory->address == DEC_REG_AL_CODE);
    dec_message message = message_about(segment, slave, datagram,
                                        status ? DEC_MESSAGE_AL_STATUS : DEC_MESSAGE_REGISTER);
    if (!dec_core_wants(core, message.kind) || memory->address >= DEC_REG_DIGITAL_OUTPUTS) {
        return;
    }
    message.direction = written ? DEC_OUTPUT : DEC_INPUT;
    if (status) {
        describe_status(core, slave, datagram, memory);
    } else {
        g_string_assign(core->message_text, written ? "write" : "read");
        if (slave == NULL && !segment->outgoing_only) {
            append_slaves(core->message_text, written ? " to " : " from ", datagram->wkc);
        }
        g_string_append_c(core->message_text, ' ');
        dec_registers_describe(memory, written, core->message_text);
    }
    dec_facts_set_code(core->message_details, "register", memory->address);
    dec_facts_set_flag(core->message_details, "write", written);
    dec_core_emit(core, &message);
}
