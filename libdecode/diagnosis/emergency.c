#include "diagnosis/emergency.h"

#include "device/infer/infer.h"
#include "diagnosis/drive_checks.h"

/* EMCYs this close together tell of one event, and the first says most about its cause. */
#define BURST_NS (250 * DEC_NS_PER_MS)

struct dec_emcy_rules {
    /* The first EMCY of the latest burst, with its finding; zero once the error has been reset. */
    dec_heard_code standing;
};

dec_emcy_rules *dec_emcy_rules_new(void)
{
    return g_new0(dec_emcy_rules, 1);
}

void dec_emcy_tell_axis(dec_drive *drive)
{
    const dec_heard_code *standing = &drive->model->checks->emcy->standing;
    if (standing->emcy != NULL) {
        dec_drive_hear_emcy(drive, standing);
    }
}

void dec_emcy_forget(dec_model *model)
{
    model->checks->emcy->standing = (dec_heard_code){0};
}

static void append_register(GString *out, uint8_t error_register)
{
    static const char *const bits[] = {"generic",       "current", "voltage",  "temperature",
                                       "communication", "profile", "reserved", "manufacturer"};
    g_string_append_printf(out, "error register 0x%02X", error_register);
    const char *joint = " (";
    for (size_t i = 0; i < G_N_ELEMENTS(bits); i++) {
        if ((error_register >> i & 1) != 0) {
            g_string_append_printf(out, "%s%s", joint, bits[i]);
            joint = ", ";
        }
    }
    g_string_append(out, error_register != 0 ? ")" : "");
}

static void describe(const dec_model *model, const dec_emcy *emcy, GString *text, dec_facts *facts)
{
    static const uint8_t nothing[DEC_EMCY_VENDOR_SIZE];
    const char *meaning = dec_device_code(&model->view, DEC_CODE_ERROR, emcy->error_code).text;
    g_autoptr(GString) vendor = g_string_new(NULL);
    g_autoptr(GString) explained = g_string_new(NULL);
    dec_append_hex(vendor, emcy->vendor_data, emcy->vendor_size, DEC_EMCY_VENDOR_SIZE);
    dec_library_explain_emcy(model->knowledge.type, emcy, explained);

    g_string_append_printf(text, "EMCY 0x%04X (%s), ", emcy->error_code, meaning);
    append_register(text, emcy->error_register);
    if (explained->len > 0) {
        g_string_append_printf(text, ", %s", explained->str);
    } else if (memcmp(emcy->vendor_data, nothing, emcy->vendor_size) != 0) {
        g_string_append_printf(text, ", vendor bytes %s", vendor->str);
    }
    dec_facts_set_code(facts, "error_code", emcy->error_code);
    dec_facts_set_text(facts, "error_text", meaning);
    dec_facts_set_code(facts, "error_register", emcy->error_register);
    dec_facts_set_text(facts, "vendor_data", vendor->str);
}

static dec_record *report(dec_model *model, const dec_emcy *emcy)
{
    dec_record *found = dec_raise(
        model->core,
        &(dec_alarm){.rule = DEC_RULE_EMERGENCY, .device = model, .key = emcy->error_code});
    if (dec_record_is_new(found)) {
        g_autoptr(GString) text = g_string_new(NULL);
        describe(model, emcy, text, found->evidence);
        dec_record_say(found, "%s.", text->str);
        const char *hint = dec_device_code(&model->view, DEC_CODE_ERROR, emcy->error_code).hint;
        if (hint != NULL) {
            dec_record_hint(found, "%s", hint);
        }
    }
    return found;
}

static bool continues_burst(const dec_model *model)
{
    const dec_core *core = model->core;
    const dec_heard_code *first = &model->checks->emcy->standing;
    return first->emcy != NULL && dec_core_apart(core, &first->at, &core->now) <= BURST_NS;
}

dec_record *dec_model_emergency(dec_model *model, const dec_emcy *emcy, dec_cursor bytes)
{
    dec_core *core = model->core;
    if (dec_core_wants(core, DEC_MESSAGE_EMERGENCY)) {
        describe(model, emcy, core->message_text, core->message_details);
        dec_core_emit(core, &(dec_message){.kind = DEC_MESSAGE_EMERGENCY,
                                           .network = model->view.network,
                                           .device = &model->view,
                                           .address = model->view.address,
                                           .direction = DEC_INPUT,
                                           .data = bytes.at,
                                           .size = bytes.left});
    }
    if (emcy->error_code == 0) {
        dec_emcy_forget(model);
        dec_model_each_drive(model, dec_fault_clear_emcy);
        return NULL;
    }
    dec_inference_hear_emcy(model);
    dec_record *found = report(model, emcy);
    dec_heard_code *standing = &model->checks->emcy->standing;
    if (!continues_burst(model) || found == standing->emcy) {
        *standing = (dec_heard_code){.at = core->now, .code = emcy->error_code, .emcy = found};
        dec_model_each_drive(model, dec_emcy_tell_axis);
    } else if (dec_record_is_new(found) && !dec_error_is_communication(emcy->error_code)) {
        dec_record_blame(found, standing->emcy);
    }
    return found;
}
