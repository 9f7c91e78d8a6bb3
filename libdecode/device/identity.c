#include "device/identity.h"

#include "device/choice.h"
#include "device/values.h"

#include <inttypes.h>

enum { LONGEST_NAME = 80, LONGEST_ID = 32 };

static void set_text(const char **slot, const char *text)
{
    if (g_strcmp0(*slot, text) != 0) {
        g_free((char *)*slot);
        *slot = g_strdup(text);
    }
}

static void write_id(dec_model *model)
{
    const dec_identity *who = &model->identity;
    char id[LONGEST_ID];
    if (who->is_logical) {
        g_snprintf(id, sizeof id, "%s:@0x%08" PRIX32, who->network, who->logical_address);
    } else if (who->address == DEC_UNKNOWN) {
        g_snprintf(id, sizeof id, "%s:#%" PRId32, who->network, who->position);
    } else if (who->bus == DEC_BUS_ETHERCAT) {
        g_snprintf(id, sizeof id, "%s:0x%04" PRIX32, who->network, (uint32_t)who->address);
    } else {
        g_snprintf(id, sizeof id, "%s:%" PRId32, who->network, who->address);
    }
    /* Listeners may hold the old id, so it is kept. */
    model->view.id = g_string_chunk_insert_const(model->strings, id);
}

static int64_t known_or(int64_t seen, int64_t described)
{
    return seen != DEC_UNKNOWN ? seen : described;
}

static const char *best_name(const dec_model *model)
{
    const dec_knowledge *known = &model->knowledge;
    const char *names[] = {
        known->user_name, model->identity.name, known->described.name,
        known->type != NULL ? dec_device_type_title(known->type, &model->identity) : NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        if (names[i] != NULL) {
            return names[i];
        }
    }
    return NULL;
}

void dec_identity_changed(dec_model *model)
{
    const dec_identity *who = &model->identity;
    dec_knowledge *known = &model->knowledge;
    dec_device *view = &model->view;
    dec_setup_resolve(model->core->setup, who, known);
    write_id(model);
    view->address = who->address;
    view->position = (int32_t)known_or(who->position, known->described.position);
    view->vendor_id = known_or(who->vendor_id, known->described.vendor_id);
    view->product_code = known_or(who->product_code, known->described.product_code);
    view->revision = known_or(who->revision, known->described.revision);
    set_text(&view->name, best_name(model));
    view->type = known->type != NULL ? dec_device_type_name(known->type) : NULL;
    view->described_by = dec_knowledge_origin(known);
    if (known->mismatch != NULL) {
        dec_model_note(model, "%s has another product at this address, and was not used for it.",
                       dec_description_origin(known->mismatch->objects));
    }
    model->core->observer->identity_changed(model);
    dec_choose_profiles(model);
    if (model->on_change != NULL) {
        model->on_change(model->owner, 0);
    }
}

void dec_model_set_address(dec_model *model, int32_t address, int32_t position)
{
    if (model->identity.address != address || model->identity.position != position) {
        model->identity.address = address;
        model->identity.position = position;
        dec_identity_changed(model);
    }
}

void dec_model_set_logical_address(dec_model *model, uint32_t address)
{
    model->identity.is_logical = true;
    model->identity.logical_address = address;
    dec_identity_changed(model);
}

void dec_model_set_identity(dec_model *model, uint8_t subindex, uint32_t value)
{
    dec_identity *who = &model->identity;
    int64_t *member = subindex == DEC_SUB_VENDOR_ID      ? &who->vendor_id
                      : subindex == DEC_SUB_PRODUCT_CODE ? &who->product_code
                      : subindex == DEC_SUB_REVISION     ? &who->revision
                                                         : NULL;
    if (subindex == DEC_SUB_SERIAL) {
        model->view.serial = value;
    } else if (member != NULL && *member != value) {
        *member = value;
        dec_identity_changed(model);
    }
}

static bool set_wire_text(dec_model *model, const char **slot, const uint8_t *bytes, size_t size)
{
    g_autofree char *text = g_strstrip(dec_printable(bytes, MIN(size, (size_t)LONGEST_NAME)));
    if (*text != '\0' && g_strcmp0(*slot, text) != 0) {
        set_text(slot, text);
        dec_identity_changed(model);
    }
    return *text != '\0';
}

void dec_model_set_name(dec_model *model, const uint8_t *bytes, size_t size)
{
    if (!model->named_by_object) {
        set_wire_text(model, &model->identity.name, bytes, size);
    }
}

void dec_identity_learn_text(dec_model *model, uint16_t index, const uint8_t *bytes, size_t size)
{
    if (index == DEC_OBJ_DEVICE_NAME) {
        model->named_by_object |= set_wire_text(model, &model->identity.name, bytes, size);
    } else if (index == DEC_OBJ_SOFTWARE_VERSION) {
        set_wire_text(model, &model->identity.firmware, bytes, size);
    }
}

void dec_identity_learn(dec_model *model, uint16_t index, uint8_t subindex, uint64_t value)
{
    bool configured =
        dec_values_find(model, dec_object_key(DEC_OBJ_MODULES_CONFIGURED, subindex)) != NULL;
    bool is_module =
        index == DEC_OBJ_MODULES_CONFIGURED || (index == DEC_OBJ_MODULES_DETECTED && !configured);
    if (index == DEC_OBJ_IDENTITY) {
        dec_model_set_identity(model, subindex, (uint32_t)value);
    } else if (index == DEC_OBJ_DEVICE_TYPE && subindex == 0) {
        model->identity.device_profile = (uint16_t)value;
        if (model->knowledge.type != NULL) {
            dec_identity_changed(model);
        }
    } else if (is_module && subindex >= 1 && subindex <= DEC_MODULE_SLOTS) {
        model->identity.modules[subindex - 1] = (uint32_t)value;
        dec_identity_changed(model);
    }
}

bool dec_device_matches(const dec_device *device, const char *text)
{
    return dec_identity_matches(&dec_model_of(device)->identity, text) ||
           g_strcmp0(device->name, text) == 0;
}
