/* An SDO step on either bus: its message, and what the device model takes from it. */
#include "device/drive.h"
#include "device/values.h"

enum { EXPEDITED_SIZE = 4, FIRST_DIAGNOSIS_MESSAGE = 6, SHOWN_BYTES = 32 };

static void append_value(const dec_model *model, const dec_sdo *sdo, const dec_object *object,
                         GString *out)
{
    const dec_knowledge *known = &model->knowledge;
    if (sdo->complete_access) {
        dec_append_hex(out, sdo->data, sdo->size, SHOWN_BYTES);
    } else if (sdo->index != DEC_OBJ_DIAGNOSIS_HISTORY || sdo->subindex < FIRST_DIAGNOSIS_MESSAGE ||
               !dec_library_explain_diagnosis(known->library, known->type, sdo->data, sdo->size,
                                              out)) {
        dec_object_format_bytes(object, sdo->data, sdo->size, out);
    }
}

static void describe_value(const dec_model *model, const dec_sdo *sdo, const dec_object *object)
{
    dec_core *core = model->core;
    g_autoptr(GString) value = g_string_new(NULL);
    append_value(model, sdo, object, value);
    dec_facts_set_integer(core->message_details, "size", (int64_t)sdo->size);
    bool is_number = sdo->size <= sizeof(uint64_t) && !sdo->complete_access &&
                     object->type != DEC_TYPE_STRING && object->type != DEC_TYPE_BYTES;
    if (is_number) {
        dec_cursor in = dec_cursor_over(sdo->data, sdo->size);
        uint64_t raw = dec_read_le(&in, sdo->size);
        const dec_term *meaning = dec_object_meaning(object, raw, core->now.frame);
        if (meaning != NULL) {
            g_string_append_printf(value, " (%s)", meaning->title);
        }
        dec_facts_set_real(core->message_details, "value",
                           dec_object_number(object, raw, (uint32_t)(8 * sdo->size)));
    }
    dec_facts_set_text(core->message_details, "value_text", value->str);
    g_string_append_printf(core->message_text, " = %s", value->str);
}

static void emit(dec_model *model, const dec_sdo *sdo, const char *words, dec_cursor bytes)
{
    static const char *const steps[] = {"request", "segment", "done", "abort"};
    dec_core *core = model->core;
    GString *text = core->message_text;
    dec_facts *details = core->message_details;
    dec_object object;
    dec_device_object(&model->view, sdo->index, sdo->subindex, &object);
    dec_facts_set_text(details, "step", steps[sdo->step]);
    dec_facts_set_text(details, "access", sdo->write ? "write" : "read");
    dec_facts_set_code(details, "index", sdo->index);
    dec_facts_set_code(details, "subindex", sdo->subindex);
    dec_facts_set_text(details, "name", object.name[0] != '\0' ? object.name : NULL);
    dec_facts_set_frame(details, "request_frame", &sdo->request);

    const char *verb = sdo->step == DEC_SDO_DONE ? (sdo->write ? "wrote" : "answer")
                                                 : (sdo->write ? "write" : "read");
    g_string_append_printf(text, "SDO %s %s%s", verb,
                           dec_model_object_text(model, sdo->index, sdo->subindex).text,
                           sdo->complete_access ? ", complete access" : "");
    if (sdo->step == DEC_SDO_ABORT) {
        const char *cause = dec_device_code(&model->view, DEC_CODE_ABORT, sdo->abort_code).text;
        dec_facts_set_code(details, "abort_code", sdo->abort_code);
        dec_facts_set_text(details, "abort_text", cause);
        g_string_append_printf(text, " aborted%s: 0x%08X (%s)",
                               sdo->from_client ? " by the master" : "", sdo->abort_code, cause);
    } else if (sdo->data != NULL && sdo->size > 0 && sdo->step != DEC_SDO_SEGMENT) {
        describe_value(model, sdo, &object);
    }
    if (words != NULL) {
        g_string_append_printf(text, ", %s", words);
    }
    dec_core_emit(core, &(dec_message){.kind = DEC_MESSAGE_SDO,
                                       .network = model->view.network,
                                       .device = model->listed ? &model->view : NULL,
                                       .address = model->view.address,
                                       .direction = sdo->from_client ? DEC_OUTPUT : DEC_INPUT,
                                       .data = bytes.at,
                                       .size = bytes.left,
                                       .sdo = sdo});
}

/* An expedited transfer need not give its size, and then the bytes past the value are stale. */
static size_t size_of_value(const dec_model *model, const dec_sdo *sdo)
{
    if (sdo->size != EXPEDITED_SIZE || sdo->complete_access) {
        return sdo->size;
    }
    dec_object object;
    dec_device_object(&model->view, sdo->index, sdo->subindex, &object);
    bool is_number = object.type != DEC_TYPE_STRING && object.type != DEC_TYPE_BYTES;
    return is_number && object.bits > 0 ? MIN(sdo->size, (object.bits + 7) / 8) : sdo->size;
}

static void learn(dec_model *model, const dec_sdo *sdo)
{
    uint32_t object = dec_object_key(sdo->index, sdo->subindex);
    model->core->observer->sdo_ended(model, sdo);
    dec_values_learn(model, sdo);
    const dec_value *known = dec_values_find(model, object);
    if (known == NULL || known->at.frame != model->core->now.frame) {
        return;
    }
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL) {
            dec_drive_hear_object(model->drives[i], object, known->value, sdo->write);
        }
    }
}

void dec_model_sdo(dec_model *model, const dec_sdo *sdo, const char *words, dec_cursor bytes)
{
    bool wanted = dec_core_wants(model->core, DEC_MESSAGE_SDO);
    dec_sdo step = *sdo;
    if (step.data != NULL && (wanted || step.step == DEC_SDO_DONE)) {
        step.size = size_of_value(model, sdo);
    }
    if (step.step == DEC_SDO_DONE && step.data != NULL && step.size > 0) {
        learn(model, &step);
    } else if (step.step == DEC_SDO_ABORT) {
        model->core->observer->sdo_ended(model, &step);
    }
    if (wanted) {
        emit(model, &step, words, bytes);
    }
}
