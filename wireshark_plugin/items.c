#include "items.h"

#include "phrases.h"

item_place place_under(const item_place *at, proto_item *item, subtree_name subtree)
{
    item_place under = *at;
    under.tree = proto_item_add_subtree(item, subtree_id(subtree));
    return under;
}

item_place place_without_bytes(const item_place *at)
{
    item_place without = *at;
    without.bytes = (byte_range){0};
    return without;
}

static proto_item *mark(const item_place *at, proto_item *item)
{
    if (at->bytes.size == 0) {
        proto_item_set_generated(item);
    }
    return item;
}

proto_item *add_text(const item_place *at, field_name field, const char *text)
{
    if (text == NULL) {
        return NULL;
    }
    return mark(at, proto_tree_add_string(at->tree, field_id(field), at->tvb, (int)at->bytes.offset,
                                          (int)at->bytes.size, text));
}

proto_item *add_number(const item_place *at, field_name field, uint32_t number)
{
    return mark(at, proto_tree_add_uint(at->tree, field_id(field), at->tvb, (int)at->bytes.offset,
                                        (int)at->bytes.size, number));
}

proto_item *add_link(const item_place *at, field_name field, uint64_t frame)
{
    item_place link = place_without_bytes(at);
    return frame != 0 ? add_number(&link, field, (uint32_t)frame) : NULL;
}

void add_term(const item_place *at, field_name field, const dec_term *term)
{
    if (term != NULL) {
        proto_item *item = add_text(at, field, term->name);
        if (strcmp(term->name, term->title) != 0) {
            proto_item_append_text(item, " (%s)", term->title);
        }
    }
}

void add_fact(const item_place *at, field_name field, const dec_fact *fact)
{
    wmem_allocator_t *pool = at->packet->pool;
    proto_item *item = add_text(at, field, phrase_key_value(pool, fact));
    proto_item_set_text(item, "%s: %s", fact->key, phrase_fact(pool, fact));
}

void add_device(const item_place *at, const dec_device *device, int axis)
{
    if (device == NULL) {
        return;
    }
    item_place here = place_without_bytes(at);
    proto_item *item = add_text(&here, FIELD_DEVICE, device->id);
    item_place under = place_under(&here, item, SUBTREE_DEVICE);
    if (device->name != NULL) {
        proto_item_append_text(item, " (%s)", device->name);
        add_text(&under, FIELD_DEVICE_NAME, device->name);
    }
    if (device->address != DEC_UNKNOWN) {
        add_number(&under, FIELD_DEVICE_ADDRESS, (uint32_t)device->address);
    }
    const dec_event *state = dec_timeline_at(device->bus_state, at->packet->num);
    if (state != NULL) {
        add_term(&under, FIELD_DEVICE_STATE, state->to);
    }
    if (axis != DEC_UNKNOWN) {
        add_number(&under, FIELD_AXIS, (uint32_t)axis);
    }
}
