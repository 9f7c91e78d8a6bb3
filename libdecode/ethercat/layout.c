#include "ethercat/layout.h"

#include "device/fixed_pdos.h"
#include "ethercat/config.h"
#include "ethercat/eeprom.h"
#include "ethercat/slave.h"

enum { USUAL_OUTPUT_SM = 2, USUAL_INPUT_SM = 3, MAX_ENTRIES = 8192 };

/* One account of what is in a sync manager. */
typedef struct {
    GArray *entries;
    dec_source source;
    bool firm;
    bool from_sii;
    bool has_holes;
} candidate;

typedef struct {
    ecat_slave *slave;
    const dec_sii *sii;
    GArray *pdos; /* of dec_sii_pdo */
    unsigned number;
    dec_sm sm;
} context;

void ecat_layout_init(ecat_layout *layout)
{
    *layout = (ecat_layout){.stale = true,
                            .areas = g_array_new(false, false, sizeof(ecat_area)),
                            .entries = g_array_new(false, false, sizeof(dec_entry))};
}

void ecat_layout_clear(ecat_layout *layout)
{
    g_array_unref(layout->areas);
    g_array_unref(layout->entries);
}

static uint32_t bits_of(const GArray *entries)
{
    if (entries->len == 0) {
        return 0;
    }
    const dec_entry *last = &g_array_index(entries, dec_entry, entries->len - 1);
    return last->bit_offset + last->bits;
}

static bool append_sii_pdo(const context *in, const dec_sii_pdo *pdo, candidate *out)
{
    for (size_t n = 0; n < pdo->entry_count; n++) {
        dec_sii_entry read = dec_sii_pdo_entry(in->sii, pdo, n);
        if (read.bits == DEC_UNKNOWN) {
            return false;
        }
        bool named = read.index != DEC_UNKNOWN && read.subindex != DEC_UNKNOWN;
        bool is_data = named && !dec_entry_is_padding((uint16_t)read.index, (uint8_t)read.subindex);
        dec_entry entry = {.index = is_data ? (uint16_t)read.index : 0,
                           .subindex = named ? (uint8_t)read.subindex : 0,
                           .bits = (uint16_t)read.bits,
                           .bit_offset = bits_of(out->entries),
                           .pdo = (uint16_t)MAX(pdo->index, 0),
                           .cob_id = DEC_UNKNOWN,
                           .source = DEC_SOURCE_WIRE};
        g_array_append_val(out->entries, entry);
        out->has_holes = out->has_holes || !named;
    }
    out->from_sii = true;
    return true;
}

/* A mapping that went over the mailbox is newer than the SII, and the SII is surer than a file. */
static bool append_pdo(const context *in, int64_t index, const dec_sii_pdo *pdo, candidate *out)
{
    for (guint i = 0; pdo == NULL && i < in->pdos->len; i++) {
        const dec_sii_pdo *listed = &g_array_index(in->pdos, dec_sii_pdo, i);
        pdo = listed->index == index ? listed : NULL;
    }
    guint before = out->entries->len;
    dec_source source =
        index > 0 ? dec_model_mapping(in->slave->model, (uint16_t)index, DEC_UNKNOWN, out->entries)
                  : DEC_SOURCE_UNKNOWN;
    if (source < DEC_SOURCE_CONFIG && pdo != NULL) {
        g_array_set_size(out->entries, before);
        source = append_sii_pdo(in, pdo, out) ? DEC_SOURCE_WIRE : DEC_SOURCE_UNKNOWN;
    }
    out->source = MIN(out->source, source);
    return source != DEC_SOURCE_UNKNOWN && out->entries->len <= MAX_ENTRIES;
}

static void from_model(const context *in, candidate *out)
{
    out->source = dec_model_assignment(in->slave->model, in->number, out->entries);
    out->firm = out->source == DEC_SOURCE_WIRE;
}

static void with_sii(const context *in, candidate *out)
{
    const dec_model *model = in->slave->model;
    uint16_t assignment = (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + in->number);
    uint64_t count;
    bool whole = true;
    out->source = DEC_SOURCE_WIRE;
    if (dec_model_value(model, assignment, 0, &count) == DEC_SOURCE_WIRE) {
        for (uint64_t n = 1; whole && n <= MIN(count, UINT8_MAX); n++) {
            uint64_t index;
            whole = dec_model_value(model, assignment, (uint8_t)n, &index) != DEC_SOURCE_UNKNOWN &&
                    append_pdo(in, (uint16_t)index, NULL, out);
        }
    } else {
        for (guint i = 0; whole && i < in->pdos->len; i++) {
            const dec_sii_pdo *pdo = &g_array_index(in->pdos, dec_sii_pdo, i);
            whole = pdo->sync_manager != in->number || append_pdo(in, pdo->index, pdo, out);
        }
    }
    if (!whole || out->entries->len == 0) {
        out->source = DEC_SOURCE_UNKNOWN;
    }
}

/* A master may write a mapping and leave the assignment as it is. */
static void from_first_pdo(const context *in, candidate *out)
{
    uint16_t pdo = in->number == USUAL_OUTPUT_SM ? DEC_OBJ_RPDO_MAPPING : DEC_OBJ_TPDO_MAPPING;
    if ((in->number == USUAL_OUTPUT_SM || in->number == USUAL_INPUT_SM) &&
        dec_model_mapping(in->slave->model, pdo, DEC_UNKNOWN, out->entries) >= DEC_SOURCE_CONFIG &&
        (bits_of(out->entries) + 7) / 8 == in->sm.length) {
        out->source = DEC_SOURCE_INFERRED;
    }
    for (guint i = 0; i < out->entries->len; i++) {
        g_array_index(out->entries, dec_entry, i).source = DEC_SOURCE_INFERRED;
    }
}

static void from_fixed_pdos(const context *in, candidate *out)
{
    if (in->sm.length > 0) {
        out->source = dec_model_fixed_assignment(in->slave->model, in->number,
                                                 in->sm.written ? DEC_OUTPUT : DEC_INPUT,
                                                 in->sm.length, out->entries);
    }
}

static bool fits(const context *in, const candidate *it)
{
    uint32_t size = (bits_of(it->entries) + 7) / 8;
    return in->sm.length == 0 || in->sm.length == size || in->sm.length == size + size % 2;
}

/* A master that reads only the sizes of the entries from the SII still shows where each begins. */
static bool has_same_sizes(const candidate *it, const candidate *sii)
{
    bool same = it->entries->len == sii->entries->len;
    for (guint i = 0; same && i < it->entries->len; i++) {
        same = g_array_index(it->entries, dec_entry, i).bits ==
               g_array_index(sii->entries, dec_entry, i).bits;
    }
    return same;
}

static uint16_t first_pdo(const candidate *it)
{
    return it->entries->len > 0 ? g_array_index(it->entries, dec_entry, 0).pdo : 0;
}

/* A built-in layout gives way to anything on the wire that speaks against it. */
static void doubt_built_in(const context *in, candidate *it, const candidate *sii,
                           const candidate *guess)
{
    bool other_sizes =
        sii->source != DEC_SOURCE_UNKNOWN && fits(in, sii) && !has_same_sizes(it, sii);
    bool other_pdo = guess->source != DEC_SOURCE_UNKNOWN && first_pdo(guess) != first_pdo(it);
    uint64_t count = 0;
    bool assigned =
        dec_model_value(in->slave->model, (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + in->number), 0,
                        &count) > DEC_SOURCE_DEFAULT;
    if (it->source == DEC_SOURCE_DEFAULT && !assigned && (other_sizes || other_pdo)) {
        it->source = DEC_SOURCE_UNKNOWN;
    }
}

/* Returns the one to go by, or else the best of those that do not fit, or NULL. */
static const candidate *choose(const context *in, const candidate *model, const candidate *sii,
                               const candidate *guess, const candidate *fixed, bool *believed)
{
    *believed = true;
    if (model->source >= DEC_SOURCE_CONFIG) {
        return model;
    }
    const candidate *ranked[] = {sii->has_holes ? model : sii, model, fixed, sii, guess};
    const candidate *misfit = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(ranked); i++) {
        if (ranked[i]->source != DEC_SOURCE_UNKNOWN && fits(in, ranked[i])) {
            return ranked[i];
        }
        misfit = misfit == NULL && ranked[i]->source != DEC_SOURCE_UNKNOWN ? ranked[i] : misfit;
    }
    *believed = false;
    return misfit;
}

static int32_t start_of(const context *in)
{
    dec_sm listed;
    if (in->sm.length > 0) {
        return in->sm.start;
    }
    return dec_sii_sync_manager(in->sii, in->number, &listed) ? listed.start : DEC_UNKNOWN;
}

/* DEC_UNKNOWN unless the slave's description or its SII tells the sync manager's direction. */
static int described_direction(const context *in)
{
    dec_sm listed;
    if (dec_sii_sync_manager(in->sii, in->number, &listed)) {
        return listed.written ? DEC_OUTPUT : DEC_INPUT;
    }
    uint64_t type = 0;
    dec_source source =
        dec_model_value(in->slave->model, DEC_OBJ_SM_TYPES, (uint8_t)(in->number + 1), &type);
    if (source == DEC_SOURCE_WIRE || (type != DEC_SM_TYPE_OUTPUTS && type != DEC_SM_TYPE_INPUTS)) {
        return DEC_UNKNOWN;
    }
    return type == DEC_SM_TYPE_OUTPUTS ? DEC_OUTPUT : DEC_INPUT;
}

/* A PDO goes the way of its sync manager; some vendors number outputs from 0x1A00. The index
 * decides only when nothing describes the sync manager and the master has set it up against the
 * custom, which is then most likely the master's mistake. */
static dec_direction direction_of(const context *in, const candidate *chosen)
{
    int described = described_direction(in);
    if (described != DEC_UNKNOWN) {
        return (dec_direction)described;
    }
    dec_direction usual = in->number % 2 == 0 ? DEC_OUTPUT : DEC_INPUT;
    dec_direction set_up = in->sm.written ? DEC_OUTPUT : DEC_INPUT;
    bool is_set_up = in->sm.length > 0;
    bool has_custom = in->number == USUAL_OUTPUT_SM || in->number == USUAL_INPUT_SM;
    if (is_set_up && (!has_custom || set_up == usual)) {
        return set_up;
    }
    uint16_t pdo = g_array_index(chosen->entries, dec_entry, 0).pdo;
    if (dec_index_is_mapping(pdo)) {
        return pdo < DEC_OBJ_TPDO_COMMUNICATION ? DEC_OUTPUT : DEC_INPUT;
    }
    return is_set_up ? set_up : usual;
}

static void add_area(const context *in, const candidate *chosen, bool believed)
{
    ecat_layout *layout = &in->slave->layout;
    ecat_area area = {.sync_manager = in->number,
                      .direction = direction_of(in, chosen),
                      .start = start_of(in),
                      .first = layout->entries->len,
                      .count = believed ? chosen->entries->len : 0,
                      .bits = bits_of(chosen->entries),
                      .source = chosen->source,
                      .firm = chosen->firm,
                      .from_sii = chosen->from_sii,
                      .has_holes = chosen->has_holes};
    g_array_append_val(layout->areas, area);
    for (size_t i = 0; i < area.count; i++) {
        dec_entry entry = g_array_index(chosen->entries, dec_entry, i);
        entry.direction = area.direction;
        g_array_append_val(layout->entries, entry);
    }
}

static void find_area(context *in)
{
    static void (*const accounts[])(const context *, candidate *) = {
        from_model, with_sii, from_first_pdo, from_fixed_pdos};
    ecat_config_sm(&in->slave->config, in->number, &in->sm);
    if (in->sm.mailbox && in->sm.length > 0) {
        return;
    }
    candidate found[G_N_ELEMENTS(accounts)];
    for (size_t i = 0; i < G_N_ELEMENTS(accounts); i++) {
        found[i] = (candidate){.entries = g_array_new(false, false, sizeof(dec_entry))};
        accounts[i](in, &found[i]);
    }
    candidate *model = &found[0];
    const candidate *sii = &found[1];
    const candidate *guess = &found[2];
    candidate *fixed = &found[3];
    doubt_built_in(in, model, sii, guess);
    doubt_built_in(in, fixed, sii, guess);
    bool believed;
    const candidate *chosen = choose(in, model, sii, guess, fixed, &believed);
    if (chosen != NULL && chosen->entries->len > 0) {
        add_area(in, chosen, believed);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(accounts); i++) {
        g_array_unref(found[i].entries);
    }
}

static void publish(ecat_slave *slave)
{
    const GArray *entries = slave->layout.entries;
    /* Masters empty the assignments as they shut down; the report keeps what there was. */
    if (entries->len == 0 && slave->layout.areas->len == 0) {
        return;
    }
    g_autoptr(GArray) ordered = g_array_sized_new(false, false, sizeof(dec_entry), entries->len);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        for (guint i = 0; i < entries->len; i++) {
            if (g_array_index(entries, dec_entry, i).direction == direction) {
                g_array_append_vals(ordered, &g_array_index(entries, dec_entry, i), 1);
            }
        }
    }
    dec_model_set_process_data(slave->model, (const dec_entry *)ordered->data, ordered->len);
}

void ecat_layout_update(ecat_slave *slave)
{
    ecat_layout *layout = &slave->layout;
    if (!layout->stale) {
        return;
    }
    g_array_set_size(layout->areas, 0);
    g_array_set_size(layout->entries, 0);
    g_autoptr(GArray) pdos = g_array_new(false, false, sizeof(dec_sii_pdo));
    context in = {.slave = slave, .sii = ecat_eeprom_pdos(slave, pdos), .pdos = pdos};
    for (in.number = 0; in.number < DEC_SMS; in.number++) {
        find_area(&in);
    }
    publish(slave);
    layout->stale = false;
    layout->mismatches = 0;
}

void ecat_layout_explain(const ecat_slave *slave)
{
    const char *origin = ecat_slave_origin(slave);
    for (guint i = 0; i < slave->layout.areas->len; i++) {
        const ecat_area *area = &g_array_index(slave->layout.areas, ecat_area, i);
        dec_sm sm;
        ecat_config_sm(&slave->config, area->sync_manager, &sm);
        if (area->count == 0) {
            origin = origin != NULL ? origin : "the device's defaults";
            dec_model_note(slave->model,
                           "The mapping from %s takes %u bytes, but sync manager %u has %u, so it "
                           "is not used.",
                           area->from_sii ? "the SII" : origin, (area->bits + 7) / 8,
                           area->sync_manager, sm.length);
        } else if (area->has_holes) {
            dec_model_note(slave->model, "The master read only the sizes of its mapped objects. "
                                         "--describe with its ESI file would name them.");
        }
    }
}

static void save_area(const ecat_layout *layout, const ecat_area *area, dec_description *objects)
{
    uint16_t assignment = (uint16_t)(DEC_OBJ_SM_ASSIGNMENT + area->sync_manager);
    unsigned pdos = 0;
    unsigned subindex = 0;
    const dec_entry *entries = &g_array_index(layout->entries, dec_entry, area->first);
    for (size_t i = 0; i < area->count; i++) {
        const dec_entry *entry = &entries[i];
        if (!dec_index_is_mapping(entry->pdo)) {
            return;
        }
        if (i == 0 || entry->pdo != entries[i - 1].pdo) {
            subindex = 0;
            dec_description_set_value(objects, assignment, (uint8_t)++pdos, entry->pdo, false);
        }
        uint64_t value = (uint64_t)dec_object_key(entry->index, entry->subindex) << 8 | entry->bits;
        dec_description_set_value(objects, entry->pdo, (uint8_t)++subindex, value, false);
        dec_description_set_value(objects, entry->pdo, 0, subindex, false);
    }
    dec_description_set_value(objects, assignment, 0, pdos, false);
}

void ecat_layout_save(const ecat_slave *slave, dec_preset *preset)
{
    for (guint i = 0; i < slave->layout.areas->len; i++) {
        const ecat_area *area = &g_array_index(slave->layout.areas, ecat_area, i);
        if (area->count > 0 && (area->from_sii || area->source == DEC_SOURCE_INFERRED)) {
            save_area(&slave->layout, area, preset->objects);
        }
    }
}
