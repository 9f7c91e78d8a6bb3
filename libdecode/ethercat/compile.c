/* Places the slaves' objects in a logical datagram. */
#include "ethercat/cyclic.h"
#include "ethercat/eeprom.h"
#include "ethercat/image.h"
#include "ethercat/layout.h"
#include "ethercat/outputs.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/sync0.h"
#include "ethercat/unmapped.h"
#include "ethercat/wkc.h"

/* What a slave adds to the working counter, however many of its FMMUs match. */
enum { READ_WEIGHT = 1, WRITE_WEIGHT = 1, READ_WRITE_WEIGHT = 2 };

ecat_window ecat_cyclic_window(const ecat_cyclic *cyclic, const dec_fmmu *fmmu)
{
    int64_t start = ((int64_t)fmmu->logical - cyclic->address) * 8 + fmmu->start_bit;
    int64_t first = MAX(start, 0);
    int64_t end = MIN(start + dec_fmmu_bits(fmmu), (int64_t)cyclic->size * 8);
    return (ecat_window){.offset = first,
                         .physical = fmmu->physical * 8 + fmmu->physical_bit + (first - start),
                         .bits = end - first};
}

bool ecat_cyclic_carries(const ecat_cyclic *cyclic, const dec_fmmu *fmmu, dec_direction direction)
{
    return direction == DEC_OUTPUT ? fmmu->writes && cyclic->command->writes
                                   : fmmu->reads && cyclic->command->reads;
}

bool ecat_cyclic_reaches_slaves(const ecat_cyclic *cyclic)
{
    return cyclic->wkc.last > 0 || cyclic->segment->outgoing_only;
}

static bool find_member(const ecat_cyclic *cyclic, ecat_slave *slave, ecat_member *member)
{
    *member = (ecat_member){.slave = slave, .input_part = DEC_UNKNOWN};
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        const dec_fmmu *fmmu = &slave->fmmus[i];
        ecat_window window = ecat_cyclic_window(cyclic, fmmu);
        bool reads = window.bits > 0 && ecat_cyclic_carries(cyclic, fmmu, DEC_INPUT);
        bool writes = window.bits > 0 && ecat_cyclic_carries(cyclic, fmmu, DEC_OUTPUT);
        bool data = fmmu->physical >= DEC_REG_DIGITAL_OUTPUTS;
        member->reads = member->reads || reads;
        member->writes = member->writes || writes;
        member->has_data = member->has_data || (data && (reads || writes));
        if (reads && data && window.bits > member->inputs.bits) {
            member->inputs = window;
        }
    }
    unsigned write_weight = cyclic->command->reads ? READ_WRITE_WEIGHT : WRITE_WEIGHT;
    member->weight = (member->reads ? READ_WEIGHT : 0) + (member->writes ? write_weight : 0);
    return member->weight > 0;
}

static void place_area(const ecat_slave *slave, const ecat_area *area, int64_t start,
                       const ecat_window *window, GArray *placed)
{
    for (size_t i = 0; i < area->count; i++) {
        dec_entry entry = g_array_index(slave->layout.entries, dec_entry, area->first + i);
        int64_t within = start * 8 + entry.bit_offset - window->physical;
        if (entry.index != 0 && within >= 0 && within + entry.bits <= window->bits) {
            entry.bit_offset = (uint32_t)(window->offset + within);
            g_array_append_val(placed, entry);
        }
    }
}

void ecat_cyclic_place(const ecat_cyclic *cyclic, const ecat_slave *slave, dec_direction direction,
                       GArray *placed)
{
    g_array_set_size(placed, 0);
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        const dec_fmmu *fmmu = &slave->fmmus[i];
        ecat_window window = ecat_cyclic_window(cyclic, fmmu);
        bool taken = fmmu->physical < DEC_REG_DIGITAL_OUTPUTS;
        for (guint n = 0;
             ecat_cyclic_carries(cyclic, fmmu, direction) && n < slave->layout.areas->len; n++) {
            const ecat_area *area = &g_array_index(slave->layout.areas, ecat_area, n);
            /* Where a sync manager's address is unknown, its FMMU is taken to start with it. */
            if (area->direction == direction && (area->start != DEC_UNKNOWN || !taken)) {
                place_area(slave, area, area->start != DEC_UNKNOWN ? area->start : fmmu->physical,
                           &window, placed);
                taken = true;
            }
        }
    }
}

static void mark_inputs(const ecat_cyclic *cyclic, uint8_t *overwritten)
{
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_window *inputs = &ecat_cyclic_member(cyclic, i)->inputs;
        for (int64_t bit = inputs->offset; bit < inputs->offset + inputs->bits; bit++) {
            overwritten[bit / 8] |= (uint8_t)(1U << bit % 8);
        }
    }
}

static bool is_intact(const GArray *placed, const uint8_t *overwritten)
{
    for (guint i = 0; i < placed->len; i++) {
        const dec_entry *entry = &g_array_index(placed, dec_entry, i);
        for (uint32_t bit = entry->bit_offset; bit < entry->bit_offset + entry->bits; bit++) {
            if ((overwritten[bit / 8] >> bit % 8 & 1) != 0) {
                return false;
            }
        }
    }
    return true;
}

size_t ecat_cyclic_add_part(ecat_cyclic *cyclic, dec_model *model, dec_direction direction,
                            const GArray *placed)
{
    dec_plan **plan = direction == DEC_OUTPUT ? &cyclic->outputs : &cyclic->inputs;
    bool **flags = direction == DEC_OUTPUT ? &cyclic->intact : &cyclic->believed;
    if (*plan == NULL) {
        *plan = dec_plan_new(cyclic->segment->core, cyclic->size);
    }
    dec_plan_add(*plan, model, direction, direction == DEC_OUTPUT ? "outputs" : "inputs",
                 (const dec_entry *)placed->data, placed->len);
    size_t part = cyclic->parts[direction]++;
    *flags = g_renew(bool, *flags, part + 1);
    (*flags)[part] = true;
    return part;
}

void ecat_cyclic_drop_plans(ecat_cyclic *cyclic)
{
    g_clear_pointer(&cyclic->outputs, dec_plan_free);
    g_clear_pointer(&cyclic->inputs, dec_plan_free);
    cyclic->parts[DEC_OUTPUT] = cyclic->parts[DEC_INPUT] = 0;
}

void ecat_cyclic_make_plans(ecat_cyclic *cyclic)
{
    g_autoptr(GArray) placed = g_array_new(false, false, sizeof(dec_entry));
    uint8_t overwritten[DEC_DATAGRAM_MAX_SIZE] = {0};
    mark_inputs(cyclic, overwritten);
    for (guint i = 0; i < cyclic->members->len; i++) {
        ecat_member *member = ecat_cyclic_member(cyclic, i);
        ecat_slave *slave = member->slave;
        ecat_eeprom_interpret(slave);
        ecat_layout_update(slave);
        member->mapped = false;
        member->input_part = DEC_UNKNOWN;
        ecat_cyclic_place(cyclic, slave, DEC_OUTPUT, placed);
        if (placed->len > 0 && !ecat_guesses_refute(cyclic, slave, placed)) {
            size_t part = ecat_cyclic_add_part(cyclic, slave->model, DEC_OUTPUT, placed);
            cyclic->intact[part] = is_intact(placed, overwritten);
            member->mapped = true;
        }
        ecat_cyclic_place(cyclic, slave, DEC_INPUT, placed);
        if (placed->len > 0 && !ecat_guesses_refute(cyclic, slave, placed)) {
            member->input_part = (int)ecat_cyclic_add_part(cyclic, slave->model, DEC_INPUT, placed);
            member->mapped = true;
        }
    }
    ecat_guesses_add_parts(cyclic);
    ecat_undecoded_describe(cyclic);
}

static bool may_keep_members(ecat_cyclic *cyclic)
{
    cyclic->misfit = ecat_cyclic_misfit(cyclic);
    return cyclic->misfit == NULL &&
           ecat_segment_may_set_up(cyclic->segment, cyclic->members->len) &&
           ecat_image_add_members(cyclic->segment, cyclic->members->len);
}

/* Returns the working counter that they add up to. */
static unsigned find_members(ecat_cyclic *cyclic)
{

    const GPtrArray *slaves = ecat_slaves(cyclic->segment);
    unsigned known = 0;
    ecat_image_remove_members(cyclic->segment, cyclic->members->len);
    g_free(g_array_steal(cyclic->members, NULL));
    for (guint i = 0; i < slaves->len; i++) {
        ecat_member member;
        if (find_member(cyclic, slaves->pdata[i], &member)) {
            g_array_append_val(cyclic->members, member);
            known += member.weight;
        }
    }
    if (!may_keep_members(cyclic)) {
        g_free(g_array_steal(cyclic->members, NULL));
        return 0;
    }

    return known;
}

void ecat_cyclic_compile(ecat_cyclic *cyclic)
{

    unsigned known = find_members(cyclic);
    ecat_cyclic_drop_plans(cyclic);
    ecat_cyclic_make_plans(cyclic);
    cyclic->guesses.described = false;
    ecat_outputs_connect(cyclic->outputs_timer);
    ecat_wkc_expect(&cyclic->wkc, known);
    cyclic->unchecked = true;
    cyclic->stale = false;
    ecat_sync0_check_later(cyclic);
}
