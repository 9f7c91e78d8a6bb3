/* An object's value, and the bits of control and status words. */
#include "bit_fields.h"
#include "show.h"
#include "signal_fields.h"

#include <inttypes.h>

static bool is_number(const dec_object *object, const object_value *value)
{
    if (value->bits == 0 || value->bits > 64 || value->several) {
        return false;
    }
    return value->data == NULL ||
           (object->type != DEC_TYPE_STRING && object->type != DEC_TYPE_BYTES);
}

/* NULL when there is no value. */
static const char *value_in_words(wmem_allocator_t *pool, const dec_object *object,
                                  const object_value *value)
{
    if (value->bits == 0) {
        return NULL;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    if (is_number(object, value) || value->data == NULL) {
        dec_object_format(object, value->raw, MIN(value->bits, 64), text);
    } else {
        dec_object_format_bytes(object, value->data, value->bits / 8, text);
    }
    return wmem_strdup(pool, text->str);
}

static void add_signals(const item_place *at, const object_value *value, double number)
{
    const signal_field *signal;
    for (size_t i = 0; (signal = signal_field_at(i)) != NULL; i++) {
        if (signal->index == value->index && signal->subindex == value->subindex &&
            value->device != NULL && dec_device_matches(value->device, signal->device)) {
            proto_tree_add_double(at->tree, signal->field_id, at->tvb, (int)at->bytes.offset,
                                  (int)at->bytes.size, number);
        }
    }
}

static void add_numbers(const item_place *at, const dec_object *object, const object_value *value)
{
    int offset = (int)at->bytes.offset;
    int size = (int)at->bytes.size;
    double number = dec_object_number(object, value->raw, value->bits);
    proto_tree_add_double(at->tree, field_id(FIELD_OBJECT_VALUE), at->tvb, offset, size, number);
    add_text(at, FIELD_OBJECT_UNIT, object->unit);
    proto_tree_add_uint64_format_value(at->tree, field_id(FIELD_OBJECT_RAW), at->tvb, offset, size,
                                       value->raw, "0x%0*" PRIX64, (int)(value->bits + 3) / 4,
                                       value->raw);
    add_signals(at, value, number);
}

static void add_object(const item_place *at, const dec_object *object, const object_value *value,
                       subtree_name subtree)
{
    wmem_allocator_t *pool = at->packet->pool;
    const char *address = wmem_strdup(pool, dec_object_address(value->index, value->subindex).text);
    const char *device = value->device != NULL ? value->device->id : "";
    const char *name = object->name[0] != '\0' ? object->name : NULL;
    const char *words = value_in_words(pool, object, value);

    proto_item *item =
        add_text(at, FIELD_OBJECT, wmem_strdup_printf(pool, "%s/%s", device, address));
    proto_item_set_text(item, "%s%s%s%s%s", address, name != NULL ? " " : "", object->name,
                        words != NULL ? ": " : "", words != NULL ? words : "");
    item_place under = place_under(at, item, subtree);
    add_number(&under, FIELD_OBJECT_INDEX, value->index);
    add_number(&under, FIELD_OBJECT_SUBINDEX, value->subindex);
    add_text(&under, FIELD_OBJECT_NAME, name);
    if (is_number(object, value)) {
        add_numbers(&under, object, value);
    } else {
        add_text(&under, FIELD_OBJECT_TEXT, words);
    }
    under = place_without_bytes(&under);
    add_text(&under, FIELD_OBJECT_SOURCE, dec_source_name(value->source));
    if (object->axis != NULL) {
        add_number(&under, FIELD_AXIS, (uint32_t)object->axis->number);
    }
}

static void add_bits(const item_place *at, const dec_profile *profile, dec_word word, int32_t mode,
                     uint32_t raw)
{
    const dec_bit *bit;
    for (size_t i = 0; (bit = dec_profile_bit(profile, i)) != NULL; i++) {
        if (bit->word != word || !dec_bit_applies(bit, mode)) {
            continue;
        }
        proto_item *item = proto_tree_add_uint(at->tree, bit_field_id(profile, bit), at->tvb,
                                               (int)at->bytes.offset, (int)at->bytes.size, raw);
        const char *meaning = dec_bit_meaning(bit, raw);
        if (meaning != NULL) {
            proto_item_append_text(item, " (%s)", meaning);
        }
    }
}

static void add_word(const item_place *at, const dec_object *object, const object_value *value)
{
    const dec_axis *axis = object->axis;
    const dec_profile *profile = dec_axis_profile_at(axis, at->packet->num);
    uint32_t raw = (uint32_t)value->raw;
    bool control = object->role == DEC_ROLE_CONTROL_WORD;
    const dec_term *term = dec_object_meaning(object, raw, at->packet->num);
    int32_t mode = dec_axis_mode_at(axis, at->packet->num);

    bool wide = value->bits > 16;
    field_name field = control ? (wide ? FIELD_WIDE_CONTROL_WORD : FIELD_CONTROL_WORD)
                               : (wide ? FIELD_WIDE_STATUS_WORD : FIELD_STATUS_WORD);
    proto_item *item = add_number(at, field, raw);
    proto_item_set_text(item, "%s %s: 0x%0*X",
                        dec_object_address(value->index, value->subindex).text,
                        control ? "Control word" : "Status word", wide ? 8 : 4, raw);
    if (term != NULL) {
        proto_item_append_text(item, " (%s)", term->title);
    }
    item_place under = place_under(at, item, control ? SUBTREE_CONTROL_WORD : SUBTREE_STATUS_WORD);
    add_term(&under, control ? FIELD_DRIVE_COMMAND : FIELD_DRIVE_STATE, term);
    add_bits(&under, profile, control ? DEC_WORD_CONTROL : DEC_WORD_STATUS, mode, raw);

    item_place known = place_without_bytes(&under);
    add_term(&known, FIELD_DRIVE_MODE, dec_profile_mode(profile, mode));
    add_text(&known, FIELD_DRIVE_PROFILE, dec_profile_name(profile));
    if (axis != NULL && profile == axis->profile) {
        add_text(&known, FIELD_DRIVE_SOURCE, dec_source_name(axis->source));
        add_text(&known, FIELD_DRIVE_REASON, axis->reason);
    }
    add_object(&under, object, value, SUBTREE_WORD_OBJECT);
}

void show_object(const item_place *at, const object_value *value)
{
    dec_object object = {.index = value->index, .subindex = value->subindex, .scale = 1};
    if (value->device != NULL) {
        dec_device_object(value->device, value->index, value->subindex, &object);
    }
    if (value->several) {
        object.type = DEC_TYPE_BYTES;
    }
    if (dec_object_is_word(&object) && is_number(&object, value)) {
        add_word(at, &object, value);
    } else {
        add_object(at, &object, value, SUBTREE_OBJECT);
    }
}
