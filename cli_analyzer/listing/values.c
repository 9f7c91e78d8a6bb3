#include "listing/values.h"

#include "lookup.h"

bool object_has_meanings(const dec_object *object)
{
    return (object->role == DEC_ROLE_CONTROL_WORD || object->role == DEC_ROLE_STATUS_WORD) &&
           object->axis != NULL && object->axis->profile != NULL;
}

const dec_term *value_meaning(const dec_object *object, uint64_t raw, uint64_t frame)
{
    if (!object_has_meanings(object)) {
        return NULL;
    }
    const dec_axis *axis = object->axis;
    if (object->role == DEC_ROLE_CONTROL_WORD) {
        return dec_profile_command(axis->profile, (uint32_t)raw);
    }
    /* The timeline knows the states that the word alone does not tell. */
    const dec_event *event = lookup_event(axis->state, frame);
    if (event != NULL) {
        return event->to;
    }
    return dec_profile_state(axis->profile, (uint32_t)raw);
}

bool entry_is_number(const dec_entry *entry, const dec_object *object)
{
    bool whole_bytes = entry->bit_offset % 8 == 0 && entry->bits % 8 == 0;
    bool is_run = entry->bits > 64 || object->type == DEC_TYPE_STRING;
    return !(whole_bytes && is_run);
}

bool sdo_number(const dec_sdo *sdo, const dec_object *object, uint64_t *raw)
{
    if (sdo->data == NULL || sdo->size == 0 || sdo->size > sizeof *raw || sdo->complete_access ||
        object->type == DEC_TYPE_STRING || object->type == DEC_TYPE_BYTES) {
        return false;
    }
    *raw = dec_entry_read(&(dec_entry){.bits = (uint16_t)(sdo->size * 8)}, sdo->data);
    return true;
}
