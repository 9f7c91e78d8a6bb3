#include "device/values.h"

#include "device/adapter.h"
#include "device/choice.h"
#include "device/identity.h"

/* Communication objects are always kept: their number is bounded by their range. */
enum { MAX_VALUES = 16384 };

enum { SIGNATURE_SAVE = 0x65766173 /* "save" */, COMPLETE_ACCESS_HEAD = 2 };

const dec_value *dec_values_find(const dec_model *model, uint32_t object)
{
    return g_hash_table_lookup(model->values, GUINT_TO_POINTER(object));
}

/* Whether the device ignores this entry of a mapping, because an earlier one is 0. */
static bool follows_a_zero_entry(const dec_model *model, uint16_t index, uint8_t subindex)
{
    if (!dec_index_is_mapping(index) ||
        !dec_device_type_traits(model->knowledge.type)->zero_ends_mapping) {
        return false;
    }
    for (uint8_t earlier = 1; earlier < subindex; earlier++) {
        const dec_value *entry = dec_values_find(model, dec_object_key(index, earlier));
        if (entry != NULL && entry->value == 0) {
            return true;
        }
    }
    return false;
}

dec_source dec_model_value(const dec_model *model, uint16_t index, uint8_t subindex,
                           uint64_t *value)
{
    *value = 0;
    if (follows_a_zero_entry(model, index, subindex)) {
        return DEC_SOURCE_WIRE;
    }
    const dec_value *known = dec_values_find(model, dec_object_key(index, subindex));
    if (known != NULL) {
        *value = known->value;
        return DEC_SOURCE_WIRE;
    }
    dec_source by_parameters = dec_adapter_pdo_value(model, index, subindex, value);
    return by_parameters != DEC_SOURCE_UNKNOWN
               ? by_parameters
               : dec_knowledge_value(&model->knowledge, &model->identity, index, subindex, value);
}

dec_source dec_values_in_force(const dec_model *model, uint32_t object, uint64_t *value)
{
    const dec_value *known = dec_values_find(model, object);
    if (known != NULL && (!known->waits || known->in_force_known)) {
        *value = known->waits ? known->in_force : known->value;
        return DEC_SOURCE_WIRE;
    }
    uint16_t index = (uint16_t)(object >> 8);
    uint8_t subindex = (uint8_t)object;
    const dec_preset *preset = model->knowledge.preset;
    if (dec_knowledge_value(&model->knowledge, &model->identity, index, subindex, value) ==
        DEC_SOURCE_CONFIG) {
        return DEC_SOURCE_CONFIG;
    }
    bool in_preset =
        preset != NULL && dec_description_value(preset->objects, index, subindex, 0, value);
    return in_preset ? DEC_SOURCE_FILE : DEC_SOURCE_UNKNOWN;
}

bool dec_values_put_in_force(dec_model *model)
{
    GHashTableIter each;
    void *item = NULL;
    bool any = false;
    g_hash_table_iter_init(&each, model->values);
    while (g_hash_table_iter_next(&each, NULL, &item)) {
        dec_value *known = item;
        any |= known->waits;
        known->waits = false;
    }
    return any;
}

double dec_values_fraction(const dec_model *model, uint16_t index)
{
    uint64_t numerator = 0;
    uint64_t denominator = 0;
    dec_model_value(model, index, 1, &numerator);
    dec_model_value(model, index, 2, &denominator);
    return (double)((int32_t)numerator != 0 ? (int32_t)numerator : 1) /
           ((int32_t)denominator != 0 ? (int32_t)denominator : 1);
}

void dec_values_scale_speed(const dec_model *model, dec_object *object)
{
    enum { FIRST_SPEED = 0x6042, LAST_SPEED = 0x604A, DIMENSION_FACTOR = 0x604C };
    unsigned axis_offset =
        (unsigned)(object->index - DEC_OBJ_FIRST_PROFILE) / DEC_AXIS_STRIDE * DEC_AXIS_STRIDE;
    bool in_range =
        object->index >= FIRST_SPEED && object->index < DEC_OBJ_PAST_PROFILE &&
        dec_index_within(object->index, FIRST_SPEED + axis_offset, LAST_SPEED - FIRST_SPEED + 1);
    if (in_range && g_strcmp0(object->unit, "rpm") == 0) {
        object->scale *= dec_values_fraction(model, (uint16_t)(DIMENSION_FACTOR + axis_offset));
    }
}

static void note_disagreement(dec_model *model, uint16_t index, uint8_t subindex, uint64_t value)
{
    uint64_t described = 0;
    if (value == 0 || !(dec_index_is_mapping(index) || dec_index_is_assignment(index))) {
        return;
    }
    dec_source source =
        dec_knowledge_value(&model->knowledge, &model->identity, index, subindex, &described);
    if (source >= DEC_SOURCE_FILE && described != value) {
        const char *origin = dec_knowledge_origin(&model->knowledge);
        dec_model_note(model, "0x%04X on the wire differs from %s; the wire wins.", index,
                       source == DEC_SOURCE_FILE && origin != NULL ? origin : "the config file");
    }
}

static void mark_stored(dec_model *model)
{
    GHashTableIter each;
    void *item = NULL;
    g_hash_table_iter_init(&each, model->values);
    while (g_hash_table_iter_next(&each, NULL, &item)) {
        ((dec_value *)item)->written = false;
    }
}

static void overwrite(dec_value *known, bool is_new, uint64_t value, bool write)
{
    if (write && !known->written) {
        known->was_read = !is_new;
        known->original = known->value;
    }
    known->written |= write;
    known->unconfirmed = write && !is_new;
    known->previous = known->value;
    known->value = value;
}

static void tell_of_change(dec_model *model, uint16_t index, uint8_t subindex, uint64_t value,
                           bool write)
{
    note_disagreement(model, index, subindex, value);
    dec_identity_learn(model, index, subindex, value);
    dec_choice_notice(model, dec_object_key(index, subindex), write);
    if (index < DEC_OBJ_FIRST_MANUFACTURER && model->on_change != NULL) {
        model->on_change(model->owner, index);
    }
}

static void store(dec_model *model, uint16_t index, uint8_t subindex, dec_cursor in, bool write)
{
    uint32_t object = dec_object_key(index, subindex);
    uint32_t size = (uint32_t)in.left;
    uint64_t value = dec_read_le(&in, size);
    dec_value *known = (dec_value *)dec_values_find(model, object);
    bool is_new = known == NULL;
    if (is_new) {
        if (index >= DEC_OBJ_FIRST_MANUFACTURER && g_hash_table_size(model->values) >= MAX_VALUES) {
            return;
        }
        known = g_new0(dec_value, 1);
        g_hash_table_insert(model->values, GUINT_TO_POINTER(object), known);
    }
    bool changed = is_new || known->value != value;
    if (write && changed && !known->waits && dec_adapter_defers(model, object)) {
        known->waits = true;
        known->in_force_known = !is_new;
        known->in_force = known->value;
    }
    overwrite(known, is_new, value, write);
    known->size = size;
    known->at = model->core->now;

    if (write && index == DEC_OBJ_STORE && value == SIGNATURE_SAVE) {
        mark_stored(model);
    }
    if (changed) {
        tell_of_change(model, index, subindex, value, write);
    }
    dec_adapter_notice(model, object, write, changed);
}

/* In bytes; 0 when not known. */
static size_t element_size(const dec_model *model, uint16_t index, uint8_t subindex)
{
    if (dec_index_is_mapping(index) || index == DEC_OBJ_IDENTITY ||
        index == DEC_OBJ_MODULES_CONFIGURED || index == DEC_OBJ_MODULES_DETECTED) {
        return sizeof(uint32_t);
    }
    if (dec_index_is_assignment(index)) {
        return sizeof(uint16_t);
    }
    if (index == DEC_OBJ_SM_TYPES) {
        return sizeof(uint8_t);
    }
    dec_object object;
    dec_device_object(&model->view, index, subindex, &object);
    return object.bits % 8 == 0 ? object.bits / 8 : 0;
}

/* ETG.1000.6: all subindexes in a row, with subindex 0 padded to 16 bits. */
static void store_complete(dec_model *model, const dec_sdo *sdo)
{
    dec_cursor in = dec_cursor_over(sdo->data, sdo->size);
    dec_cursor head = {0};
    if (sdo->subindex == 0) {
        head = dec_read_part(&in, MIN(in.left, (size_t)COMPLETE_ACCESS_HEAD));
    }
    for (unsigned subindex = MAX(sdo->subindex, 1U); subindex <= UINT8_MAX; subindex++) {
        size_t size = element_size(model, sdo->index, (uint8_t)subindex);
        if (size == 0 || size > in.left) {
            break;
        }
        dec_cursor element = dec_read_part(&in, size);
        if (size <= sizeof(uint64_t)) {
            store(model, sdo->index, (uint8_t)subindex, element, sdo->write);
        }
    }
    if (head.left > 0) {
        bool is_array = element_size(model, sdo->index, 1) != 0;
        store(model, sdo->index, 0, dec_read_part(&head, is_array ? 1 : head.left), sdo->write);
    }
}

void dec_values_learn(dec_model *model, const dec_sdo *sdo)
{
    if (sdo->data == NULL || sdo->size == 0) {
        return;
    }
    if (sdo->index == DEC_OBJ_DEVICE_NAME || sdo->index == DEC_OBJ_SOFTWARE_VERSION) {
        dec_identity_learn_text(model, sdo->index, sdo->data, sdo->size);
    } else if (sdo->complete_access) {
        store_complete(model, sdo);
    } else if (sdo->size <= sizeof(uint64_t)) {
        store(model, sdo->index, sdo->subindex, dec_cursor_over(sdo->data, sdo->size), sdo->write);
    }
}

void dec_model_forget_writes(dec_model *model, uint16_t first, uint16_t last)
{
    GHashTableIter each;
    void *key = NULL;
    void *item = NULL;
    bool changed = false;
    if (last >= DEC_OBJ_FIRST_MANUFACTURER) {
        dec_adapter_refresh(model);
    }
    g_hash_table_iter_init(&each, model->values);
    while (g_hash_table_iter_next(&each, &key, &item)) {
        dec_value *known = item;
        unsigned index = GPOINTER_TO_UINT(key) >> 8;
        bool kept_by_drive = dec_adapter_defers(model, GPOINTER_TO_UINT(key));
        if (!known->written || kept_by_drive || index < first || index > last) {
            continue;
        }
        changed = true;
        if (known->was_read) {
            *known = (dec_value){.value = known->original, .size = known->size, .at = known->at};
        } else {
            g_hash_table_iter_remove(&each);
        }
    }
    if (changed && model->on_change != NULL) {
        model->on_change(model->owner, 0);
    }
}

static void copy_values(const dec_model *model, dec_description *into)
{
    GHashTableIter each;
    void *key = NULL;
    void *item = NULL;
    g_hash_table_iter_init(&each, model->values);
    while (g_hash_table_iter_next(&each, &key, &item)) {
        uint32_t object = GPOINTER_TO_UINT(key);
        dec_description_set_value(into, (uint16_t)(object >> 8), (uint8_t)object,
                                  ((const dec_value *)item)->value, false);
    }
}

dec_preset *dec_values_snapshot(const dec_model *model)
{
    dec_preset *preset = dec_preset_new("the learned capture", model->identity.bus);
    dec_preset_identify(preset, &model->identity);
    copy_values(model, preset->objects);
    return preset;
}

dec_preset *dec_model_remember(dec_model *model)
{
    g_clear_pointer(&model->remembered, dec_preset_unref);
    model->remembered = dec_values_snapshot(model);
    return model->remembered;
}
