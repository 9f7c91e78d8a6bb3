/* A drive's fixed PDOs never cross the wire: at most, the master writes which of them are assigned.
 * A device file therefore lists what each PDO holds, and which PDOs are usually assigned. Where it
 * gives several choices, the length of the sync manager or of the CAN frame decides.
 *
 * Every combination of a choice of assignment and a choice of contents is tried. Of those that have
 * the right length, the ones with the fewest departures from the factory values win. If several are
 * left, only the entries on which they all agree are kept, and the rest is not decoded. */
#include "device/fixed_pdos.h"

#include "device/values.h"

typedef struct {
    const dec_model *model;
    dec_identity who;
    const dec_device_type *type;
    dec_entry pattern; /* the direction, COB-ID and source of every entry */
    size_t length;
    bool even_length; /* a master may round a sync manager up to whole words */
    GArray *best;
    unsigned departures; /* of `best`; UINT_MAX while it is empty */
} search;

static uint32_t bits_of(const GArray *entries)
{
    const dec_entry *last =
        entries->len > 0 ? &g_array_index(entries, dec_entry, entries->len - 1) : NULL;
    return last != NULL ? last->bit_offset + last->bits : 0;
}

static void append_entry(GArray *entries, dec_entry entry, uint32_t item)
{
    entry.index = item >> 16 >= DEC_OBJ_FIRST_REAL ? (uint16_t)(item >> 16) : 0;
    entry.subindex = (uint8_t)(item >> 8);
    entry.bits = (uint8_t)item;
    entry.bit_offset = bits_of(entries);
    g_array_append_val(entries, entry);
}

/* Takes the contents that were told, else that choice, else the factory's. Sets *had_choice when
 * the choice exists. False when the PDO is not known at all. */
static bool append_pdo(const search *in, uint16_t pdo, unsigned choice, GArray *entries,
                       bool *had_choice)
{
    guint before = entries->len;
    if (dec_model_mapping(in->model, pdo, in->pattern.cob_id, entries) > DEC_SOURCE_DEFAULT) {
        return true;
    }
    g_array_set_size(entries, before);
    dec_value_list list;
    if (dec_library_default_list(in->type, &in->who, pdo, choice, &list)) {
        *had_choice = true;
    } else if (!dec_library_default_list(in->type, &in->who, pdo, 0, &list)) {
        return false;
    }
    for (size_t i = 0; i < list.count; i++) {
        dec_entry entry = in->pattern;
        entry.pdo = pdo;
        append_entry(entries, entry, list.items[i]);
    }
    return true;
}

static bool holds(const GArray *entries, const dec_entry *wanted)
{
    for (guint i = 0; i < entries->len; i++) {
        const dec_entry *entry = &g_array_index(entries, dec_entry, i);
        if (entry->bit_offset == wanted->bit_offset) {
            return entry->index == wanted->index && entry->subindex == wanted->subindex &&
                   entry->bits == wanted->bits;
        }
    }
    return false;
}

static void keep_common(GArray *best, const GArray *rival)
{
    for (guint i = 0; i < best->len; i++) {
        dec_entry *entry = &g_array_index(best, dec_entry, i);
        if (!holds(rival, entry)) {
            entry->index = 0;
            entry->subindex = 0;
        }
    }
}

static void weigh(search *in, const GArray *entries, unsigned departures)
{
    size_t size = (bits_of(entries) + 7) / 8;
    bool fits = size == in->length || (in->even_length && size + size % 2 == in->length);
    if (fits && departures < in->departures) {
        g_array_set_size(in->best, 0);
        g_array_append_vals(in->best, entries->data, entries->len);
        in->departures = departures;
    } else if (fits && departures == in->departures) {
        keep_common(in->best, entries);
    }
}

static void try_contents(search *in, const dec_value_list *pdos, unsigned departures)
{
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    bool had_choice = true;
    for (unsigned choice = 0; had_choice; choice++) {
        had_choice = false;
        g_array_set_size(entries, 0);
        for (size_t i = 0; i < pdos->count; i++) {
            uint16_t pdo = (uint16_t)pdos->items[i];
            if (pdo != 0 && !append_pdo(in, pdo, choice, entries, &had_choice)) {
                return;
            }
        }
        if (had_choice || choice == 0) {
            weigh(in, entries, departures + (choice > 0));
        }
    }
}

/* False unless the wire or the user has told the assignment. An ESI only has the factory's. */
static bool told_assignment(const dec_model *model, uint16_t assignment, dec_value_list *out)
{
    uint64_t value = 0;
    if (dec_values_in_force(model, dec_object_key(assignment, 0), &value) == DEC_SOURCE_UNKNOWN) {
        return false;
    }
    out->count = MIN(value, DEC_MAX_LIST_ITEMS);
    for (size_t i = 0; i < out->count; i++) {
        dec_model_value(model, assignment, (uint8_t)(i + 1), &value);
        out->items[i] = (uint32_t)value;
    }
    return true;
}

static void try_assignments(search *in, uint16_t assignment)
{
    dec_value_list pdos;
    if (told_assignment(in->model, assignment, &pdos)) {
        try_contents(in, &pdos, 0);
        return;
    }
    for (unsigned choice = 0;
         dec_library_default_list(in->type, &in->who, assignment, choice, &pdos); choice++) {
        try_contents(in, &pdos, choice > 0);
    }
}

static search start_search(const dec_model *model, size_t length, GArray *entries)
{
    return (search){.model = model,
                    .who = dec_knowledge_identity(&model->knowledge, &model->identity),
                    .type = model->knowledge.type,
                    .pattern = {.cob_id = DEC_UNKNOWN},
                    .length = length,
                    .best = entries,
                    .departures = UINT_MAX};
}

static dec_source finish_search(const search *in)
{
    bool names_an_object = false;
    for (guint i = 0; i < in->best->len; i++) {
        dec_entry *entry = &g_array_index(in->best, dec_entry, i);
        entry->direction = in->pattern.direction;
        entry->source = DEC_SOURCE_DEFAULT;
        names_an_object |= entry->index != 0;
    }
    if (!names_an_object) {
        g_array_set_size(in->best, 0);
    }
    return names_an_object ? DEC_SOURCE_DEFAULT : DEC_SOURCE_UNKNOWN;
}

dec_source dec_model_fixed_assignment(const dec_model *model, unsigned sync_manager,
                                      dec_direction direction, size_t length, GArray *entries)
{
    uint16_t assignment = (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + sync_manager);
    search in = start_search(model, length, entries);
    in.pattern.direction = direction;
    in.even_length = true;
    if (in.type != NULL) {
        try_assignments(&in, assignment);
        return finish_search(&in);
    }
    /* A product that no file lists may be one of those that its vendor's files leave room for. */
    const dec_library *library = model->knowledge.library;
    for (size_t i = 0; (in.type = dec_library_vendor_type(library, &in.who, i)) != NULL; i++) {
        if (dec_device_type_traits(in.type)->other_products &&
            dec_identity_may_be_a_drive(&in.who)) {
            try_assignments(&in, assignment);
        }
    }
    return finish_search(&in);
}

dec_source dec_model_fixed_mapping(const dec_model *model, uint16_t pdo, int32_t cob_id,
                                   size_t length, GArray *entries)
{
    search in = start_search(model, length, entries);
    in.pattern.direction = pdo >= DEC_OBJ_TPDO_MAPPING ? DEC_INPUT : DEC_OUTPUT;
    in.pattern.cob_id = cob_id;
    try_contents(&in, &(dec_value_list){.count = 1, .items = {pdo}}, 0);
    return finish_search(&in);
}
