#include "ethercat/sdo_information.h"

#include "dictionary/data_type.h"
#include "ethercat/mailbox.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"

void ecat_define_object(ecat_slave *slave, dec_object *object, const char *name)
{
    const char *end;
    g_strlcpy(object->name, name, sizeof object->name);
    g_utf8_validate(object->name, -1, &end);
    object->name[end - object->name] = '\0';
    dec_model_define_object(slave->model, object);
}

static void describe(const ecat_slave *slave, const dec_coe_info *info, const char *name,
                     GString *out)
{
    g_string_assign(out, "SDO information: ");
    switch (info->opcode) {
    case DEC_INFO_LIST_REQUEST:
        g_string_append_printf(out, "list the objects (list %u)", info->index);
        break;
    case DEC_INFO_LIST:
        g_string_append_printf(out, "%zu object%s", info->rest.left / 2,
                               ecat_plural(info->rest.left / 2));
        break;
    case DEC_INFO_OBJECT_REQUEST:
        g_string_append_printf(out, "describe 0x%04X", info->index);
        break;
    case DEC_INFO_OBJECT:
        g_string_append_printf(out, "0x%04X is \"%s\", type 0x%04X, up to subindex %u", info->index,
                               name, info->data_type, info->subindex);
        break;
    case DEC_INFO_ENTRY_REQUEST:
        g_string_append_printf(out, "describe %s",
                               dec_object_address(info->index, info->subindex).text);
        break;
    case DEC_INFO_ENTRY:
        g_string_append_printf(out, "%s is \"%s\", type 0x%04X, %u bits",
                               dec_object_address(info->index, info->subindex).text, name,
                               info->data_type, info->bits);
        break;
    case DEC_INFO_ERROR:
        g_string_append_printf(
            out, "error 0x%08X (%s)", info->abort_code,
            dec_device_code(&slave->model->view, DEC_CODE_ABORT, info->abort_code).text);
        break;
    default:
        g_string_append_printf(out, "service %u", info->opcode);
    }
    if (info->incomplete) {
        g_string_append_printf(out, ", %u more fragment%s", info->fragments_left,
                               ecat_plural(info->fragments_left));
    }
}

bool ecat_sdo_information(ecat_slave *slave, dec_cursor body, dec_direction direction,
                          dec_cursor bytes, bool continued)
{
    dec_core *core = slave->segment->core;
    continued = continued && direction == DEC_INPUT;
    dec_coe_info info;
    bool whole = dec_coe_info_parse(&body, continued, &info);

    bool named = info.opcode == DEC_INFO_ENTRY || info.opcode == DEC_INFO_OBJECT;
    g_autofree char *name =
        named && info.rest.left > 0 ? dec_printable(info.rest.at, info.rest.left) : g_strdup("");
    if (whole && !continued && *name != '\0' && (info.opcode == DEC_INFO_ENTRY || info.variable)) {
        dec_object object = {.index = info.index,
                             .subindex = info.variable ? 0 : info.subindex,
                             .type = dec_data_type_by_index(DEC_BUS_ETHERCAT, info.data_type).type,
                             .bits = info.bits};
        ecat_define_object(slave, &object, name);
    }
    if (dec_core_wants(core, DEC_MESSAGE_MAILBOX)) {
        describe(slave, &info, name, core->message_text);
        dec_facts_set_text(core->message_details, "protocol", "CoE");
        ecat_mailbox_emit(slave, direction, bytes);
    }
    return direction == DEC_INPUT && info.incomplete;
}
