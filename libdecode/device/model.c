/* A device's life, its notes, and what it means by an object. */
#include "device/model.h"

#include "device/drive.h"
#include "device/identity.h"
#include "device/values.h"

enum { MAX_NOTES = 16 };

dec_model *dec_model_new(dec_core *core, const dec_net *net, int32_t address, int32_t position)
{
    if (core->models->len >= DEC_MAX_DEVICES) {
        dec_core_over_limit(core, "devices", DEC_MAX_DEVICES);
        return NULL;
    }
    dec_model *model = g_new0(dec_model, 1);
    model->core = core;
    model->net = net;
    model->operational = true;
    model->settings = dec_facts_new();
    model->values = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    model->strings = g_string_chunk_new(32);
    model->process_data = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    model->notes = g_ptr_array_new_with_free_func(g_free);
    model->parts = g_ptr_array_new();
    model->identity = dec_identity_unknown(net->view.bus);
    model->identity.network = net->view.id;
    model->identity.address = address;
    model->identity.position = position;
    model->view.network = &net->view;
    model->view.serial = DEC_UNKNOWN;
    model->view.settings = model->settings;
    model->checks = core->observer->device_new(model);
    g_ptr_array_add(core->models, model);
    dec_identity_changed(model);
    return model;
}

void dec_model_free(dec_model *model)
{
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        g_clear_pointer(&model->drives[i], dec_drive_free);
    }
    g_clear_pointer(&model->withdrawn_drives, g_ptr_array_unref);
    model->core->observer->device_free(model->checks);
    g_clear_pointer(&model->wire_objects, dec_description_unref);
    g_clear_pointer(&model->remembered, dec_preset_unref);
    dec_facts_free(model->settings);
    g_hash_table_unref(model->values);
    g_string_chunk_free(model->strings);
    g_array_unref(model->process_data);
    g_ptr_array_unref(model->notes);
    dec_lasting_clear(&model->shown_process_data);
    dec_lasting_clear(&model->shown_notes);
    g_ptr_array_unref(model->parts);
    g_free((char *)model->identity.name);
    g_free((char *)model->identity.firmware);
    g_free((char *)model->view.name);
    g_free(model);
}

void dec_model_each_drive(dec_model *model, void (*visit)(dec_drive *drive))
{
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL) {
            visit(model->drives[i]);
        }
    }
}

void dec_model_set_listed(dec_model *model, bool listed)
{
    if (listed && !model->listed) {
        g_ptr_array_add(model->core->devices, model);
    } else if (!listed && model->listed) {
        g_ptr_array_remove(model->core->devices, model);
    }
    model->listed = listed;
}

void dec_model_set_operational(dec_model *model, bool operational)
{
    if (model->operational != operational) {
        model->operational = operational;
        dec_model_each_drive(model, model->core->observer->review);
    }
}

void dec_model_sync(dec_model *model)
{
    model->core->observer->synced(model);
}

void dec_model_interrupt(dec_model *model)
{
    model->interrupted = model->core->now;
    model->core->observer->device_interrupted(model);
    dec_model_each_drive(model, dec_drive_interrupt);
}

static void free_drive(void *drive)
{
    dec_drive_free(drive);
}

void dec_model_withdraw_axes(dec_model *model)
{
    if (model->withdrawn_drives == NULL) {
        model->withdrawn_drives = g_ptr_array_new_with_free_func(free_drive);
    }
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL) {
            dec_drive_withdraw(model->drives[i]);
            g_ptr_array_add(model->withdrawn_drives, g_steal_pointer(&model->drives[i]));
        }
    }
    dec_model_rebind(model);
}

void dec_model_set_replaying(dec_model *model, bool replaying)
{
    model->replaying = replaying;
    if (!replaying) {
        dec_model_each_drive(model, model->core->observer->review);
    }
}

void dec_model_note(dec_model *model, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *note = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (model->notes->len > MAX_NOTES ||
        g_ptr_array_find_with_equal_func(model->notes, note, g_str_equal, NULL)) {
        return;
    }
    g_ptr_array_add(model->notes, model->notes->len < MAX_NOTES
                                      ? g_steal_pointer(&note)
                                      : g_strdup("More notes on this device were left out."));
    model->view.notes = dec_lasting_set(&model->shown_notes, model->notes->pdata,
                                        model->notes->len * sizeof(char *));
    model->view.note_count = model->notes->len;
}

void dec_model_define_object(dec_model *model, const dec_object *object)
{
    dec_object known = {0};
    if (model->wire_objects == NULL) {
        model->wire_objects = dec_description_new("the wire", DEC_SOURCE_WIRE);
    }
    /* A description keeps every string that it is given, so a master that asks again adds none. */
    if (!dec_description_object(model->wire_objects, object->index, object->subindex, &known) ||
        (known.name[0] == '\0' && object->name[0] != '\0')) {
        dec_description_define(model->wire_objects, object);
    }
}

int32_t dec_model_device_profile(const dec_model *model)
{
    uint64_t type = 0;
    bool known = dec_model_value(model, DEC_OBJ_DEVICE_TYPE, 0, &type) != DEC_SOURCE_UNKNOWN;
    return known ? (uint16_t)type : DEC_UNKNOWN;
}

bool dec_model_is_drive(const dec_model *model)
{
    return dec_device_axis(&model->view, 0) != NULL || model->knowledge.type != NULL ||
           model->knowledge.user_profile != NULL ||
           dec_model_device_profile(model) == DEC_DEVICE_PROFILE_DRIVE;
}

const dec_axis *dec_device_axis(const dec_device *device, size_t index)
{
    const dec_model *model = dec_model_of(device);
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL && index-- == 0) {
            return &model->drives[i]->view;
        }
    }
    return NULL;
}

/* Before a device has shown itself to be a drive, CiA 402's variables are still most
 * likely a drive's: terminals have records there, and only at multiples of 0x10. */
static bool looks_like_a_drive_object(const dec_model *model, uint16_t index, uint8_t subindex)
{
    return index >= DEC_OBJ_FIRST_DRIVE && index < DEC_OBJ_PAST_DRIVE && subindex == 0 &&
           dec_model_device_profile(model) == DEC_UNKNOWN &&
           (model->identity.bus == DEC_BUS_CANOPEN || index % 0x10 != 0);
}

bool dec_device_object(const dec_device *device, uint16_t index, uint8_t subindex, dec_object *out)
{
    const dec_model *model = dec_model_of(device);
    bool is_drive =
        index >= DEC_OBJ_FIRST_PROFILE &&
        (dec_model_is_drive(model) || looks_like_a_drive_object(model, index, subindex));
    bool known = dec_knowledge_object(&model->knowledge, is_drive, index, subindex, out);
    if (model->wire_objects != NULL) {
        known |= dec_description_object(model->wire_objects, index, subindex, out);
    }
    for (size_t i = 0; i < DEC_AXES_PER_DEVICE; i++) {
        if (model->drives[i] != NULL && dec_drive_describe(model->drives[i], out)) {
            return true;
        }
    }
    dec_values_scale_speed(model, out);
    return known;
}

dec_code dec_device_code(const dec_device *device, dec_code_kind kind, uint32_t code)
{
    const dec_model *model = dec_model_of(device);
    const dec_knowledge *known = &model->knowledge;
    return known->type != NULL
               ? dec_library_code(known->library, known->type, kind, code)
               : dec_library_unlisted_code(known->library, &model->identity, kind, code);
}

dec_object_text dec_model_object_text(const dec_model *model, uint16_t index, uint8_t subindex)
{
    dec_object object;
    dec_object_text out;
    dec_device_object(&model->view, index, subindex, &object);
    g_snprintf(out.text, sizeof out.text, object.name[0] != '\0' ? "%s (%s)" : "%s%s",
               dec_object_address(index, subindex).text, object.name);
    return out;
}
