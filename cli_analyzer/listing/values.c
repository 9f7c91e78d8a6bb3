#include "listing/values.h"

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
