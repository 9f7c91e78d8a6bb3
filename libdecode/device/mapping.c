/* A device's PDO layout, from the values of its mapping and assignment objects. */
#include "device/choice.h"

/* 64 KiB of process data, were every entry a byte. */
enum { MAX_ENTRIES = 65536 };

/* Reads subindexes 1 and up of an array. Returns the weakest source. */
static dec_source read_array(const dec_model *model, uint16_t index, uint32_t items[UINT8_MAX],
                             size_t *count)
{
    uint64_t length = 0;
    dec_source counted = dec_model_value(model, index, 0, &length);
    dec_source weakest = counted != DEC_SOURCE_UNKNOWN ? counted : DEC_SOURCE_INFERRED;
    size_t wanted = counted != DEC_SOURCE_UNKNOWN ? (uint8_t)length : UINT8_MAX;
    for (*count = 0; *count < wanted; ++*count) {
        uint64_t item = 0;
        dec_source source = dec_model_value(model, index, (uint8_t)(*count + 1), &item);
        if (counted == DEC_SOURCE_UNKNOWN && (source == DEC_SOURCE_UNKNOWN || item == 0)) {
            return *count > 0 ? weakest : DEC_SOURCE_UNKNOWN;
        }
        weakest = MIN(weakest, source);
        items[*count] = (uint32_t)item;
    }
    return weakest;
}

static dec_source append_pdo(const dec_model *model, dec_entry pattern, GArray *entries)
{
    uint32_t items[UINT8_MAX];
    size_t count = 0;
    dec_source source = read_array(model, pattern.pdo, items, &count);
    if (source == DEC_SOURCE_UNKNOWN || entries->len + count > MAX_ENTRIES) {
        return DEC_SOURCE_UNKNOWN;
    }
    if (entries->len > 0) {
        const dec_entry *last = &g_array_index(entries, dec_entry, entries->len - 1);
        pattern.bit_offset = last->bit_offset + last->bits;
    }
    pattern.source = MIN(pattern.source, source);
    for (size_t i = 0; i < count; i++) {
        uint16_t index = (uint16_t)(items[i] >> 16);
        pattern.index = dec_entry_is_padding(index, (uint8_t)(items[i] >> 8)) ? 0 : index;
        pattern.subindex = (uint8_t)(items[i] >> 8);
        pattern.bits = (uint8_t)items[i];
        g_array_append_val(entries, pattern);
        pattern.bit_offset += pattern.bits;
    }
    return pattern.source;
}

static dec_direction direction_of_pdo(uint16_t pdo)
{
    return pdo >= DEC_OBJ_TPDO_COMMUNICATION ? DEC_INPUT : DEC_OUTPUT;
}

dec_source dec_model_mapping(const dec_model *model, uint16_t pdo, int32_t cob_id, GArray *entries)
{
    dec_entry pattern = {.direction = direction_of_pdo(pdo),
                         .pdo = pdo,
                         .cob_id = cob_id,
                         .source = DEC_SOURCE_WIRE};
    return append_pdo(model, pattern, entries);
}

/* Vendors put PDOs outside the standard ranges too, so a file's word on the sync manager counts.
 * On the wire, 0x1C00 can be wrong, and the standard ranges are the safer guide. */
static dec_direction direction_in(const dec_model *model, unsigned sync_manager, uint16_t pdo)
{
    uint64_t type = 0;
    dec_source source =
        dec_model_value(model, DEC_OBJ_SM_TYPES, (uint8_t)(sync_manager + 1), &type);
    bool believed = source != DEC_SOURCE_WIRE || !dec_index_is_mapping(pdo);
    if (believed && (type == DEC_SM_TYPE_OUTPUTS || type == DEC_SM_TYPE_INPUTS)) {
        return type == DEC_SM_TYPE_OUTPUTS ? DEC_OUTPUT : DEC_INPUT;
    }
    return direction_of_pdo(pdo);
}

dec_source dec_model_assignment(const dec_model *model, unsigned sync_manager, GArray *entries)
{
    uint32_t pdos[UINT8_MAX];
    size_t count = 0;
    guint first = entries->len;
    dec_source assigned =
        read_array(model, (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + sync_manager), pdos, &count);
    dec_source weakest = assigned;
    for (size_t i = 0; weakest != DEC_SOURCE_UNKNOWN && i < count; i++) {
        uint16_t pdo = (uint16_t)pdos[i];
        dec_entry pattern = {.direction = direction_in(model, sync_manager, pdo),
                             .pdo = pdo,
                             .cob_id = DEC_UNKNOWN,
                             .source = assigned};
        dec_source source = pdo != 0 ? append_pdo(model, pattern, entries) : weakest;
        weakest = MIN(weakest, source);
    }
    if (weakest == DEC_SOURCE_UNKNOWN) {
        g_array_set_size(entries, first);
    }
    return weakest;
}

static bool same_entries(const GArray *old, const GArray *new)
{
    bool same = old->len == new->len;
    for (guint i = 0; same && i < new->len; i++) {
        const dec_entry *a = &g_array_index(old, dec_entry, i);
        const dec_entry *b = &g_array_index(new, dec_entry, i);
        same = a->direction == b->direction && a->index == b->index && a->subindex == b->subindex &&
               a->bits == b->bits && a->source == b->source;
    }
    return same;
}

void dec_model_set_process_data(dec_model *model, const dec_entry *entries, size_t count)
{
    g_autoptr(GArray) old = model->process_data;
    GArray *list = model->process_data = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    for (unsigned direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        for (size_t i = 0; i < count; i++) {
            if (entries[i].direction == direction && entries[i].index != 0) {
                g_array_append_val(list, entries[i]);
            }
        }
    }
    model->view.process_data =
        dec_lasting_set(&model->shown_process_data, list->data, list->len * sizeof(dec_entry));
    model->view.process_data_count = list->len;
    if (!same_entries(old, list)) {
        dec_choose_profiles(model);
    }
}

uint64_t dec_entry_read(const dec_entry *entry, const uint8_t *data)
{
    unsigned bits = MIN(entry->bits, 64U);
    unsigned shift = entry->bit_offset % 8;
    size_t size = (shift + bits + 7) / 8;
    const uint8_t *first = data + entry->bit_offset / 8;
    dec_cursor in = dec_cursor_over(first, size);
    uint64_t value = dec_read_le(&in, size) >> shift;
    if (size > sizeof value) {
        value |= (uint64_t)first[sizeof value] << (64 - shift);
    }
    return dec_keep_bits(value, bits);
}
