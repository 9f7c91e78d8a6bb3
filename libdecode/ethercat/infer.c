#include "ethercat/infer.h"

#include "ethercat/bus_state.h"
#include "ethercat/cyclic.h"
#include "ethercat/image.h"
#include "ethercat/infer_devices.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/unmapped.h"

#include <string.h>

/* What a slave with outputs and inputs adds to the working counter of an LRW. */
enum { FULL_WEIGHT = 3 };

struct ecat_guesswork {
    dec_survey *survey;
    ecat_placed_devices *devices;
};

/* An input part of the plan, and the bytes that it reads. */
typedef struct {
    size_t part;
    size_t first;
    size_t past;
} input_part;

static dec_model *find_device(void *bus, dec_owner owner)
{
    return ecat_placed_device(((ecat_segment *)bus)->guesswork->devices, owner);
}

static void revise(void *bus)
{
    ecat_segment *segment = bus;
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    for (guint i = 0; i < datagrams->len; i++) {
        ecat_cyclic_drop_plans(datagrams->pdata[i]);
    }
    ecat_guesswork_refresh(segment);
    for (guint i = 0; i < datagrams->len; i++) {
        ecat_cyclic *cyclic = datagrams->pdata[i];
        if (cyclic->stale) {
            ecat_cyclic_compile(cyclic);
        } else {
            ecat_cyclic_make_plans(cyclic);
        }
    }
}

/* What the slaves without known FMMUs add up to, in the measure of an LRW. */
static unsigned weigh_others(const ecat_segment *segment)
{
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    unsigned weight = 0;
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        unsigned others = cyclic->guesses.has_others ? cyclic->wkc.others : 0;
        weight += cyclic->command->reads ? others : 2 * others;
    }
    return weight;
}

static int by_place_on_bus(const void *a, const void *b)
{
    const ecat_slave *one = *(ecat_slave *const *)a;
    const ecat_slave *other = *(ecat_slave *const *)b;
    bool are_placed = one->position != DEC_UNKNOWN && other->position != DEC_UNKNOWN;
    return are_placed ? DEC_COMPARE(one->position, other->position)
                      : DEC_COMPARE(one->station, other->station);
}

/* Masters lay out the image, and hand out station addresses, in the order of the slaves. */
static void list_sharers(void *bus, GArray *owners)
{
    const ecat_segment *segment = bus;
    g_autoptr(GPtrArray) slaves = g_ptr_array_copy((GPtrArray *)ecat_slaves(segment), NULL, NULL);
    g_ptr_array_set_free_func(slaves, NULL);
    if (segment->most_slaves == 1 && slaves->len == 0) {
        g_array_append_vals(owners, &(dec_owner){DEC_OWNER_POSITION}, 1);
        return;
    }
    bool are_all_known = segment->most_slaves == (int32_t)slaves->len;
    if (!are_all_known || (slaves->len > 1 && weigh_others(segment) != FULL_WEIGHT * slaves->len)) {
        return;
    }
    g_ptr_array_sort(slaves, by_place_on_bus);
    for (guint i = 0; i < slaves->len; i++) {
        dec_owner owner = dec_owner_of(((const ecat_slave *)slaves->pdata[i])->model);
        g_array_append_val(owners, owner);
    }
}

ecat_guesswork *ecat_guesswork_new(ecat_segment *segment)
{
    static const dec_survey_bus calls = {
        .device = find_device, .revise = revise, .list_sharers = list_sharers};
    ecat_guesswork *work = g_new(ecat_guesswork, 1);
    work->survey = dec_survey_of(segment->core, segment->net, &calls, segment);
    work->devices = ecat_placed_devices_new(segment, work->survey);
    return work;
}

void ecat_guesswork_free(ecat_segment *segment)
{
    ecat_guesswork *work = segment->guesswork;
    dec_survey_leave(segment->core, segment);
    ecat_placed_devices_free(work->devices);
    g_free(work);
}

void ecat_guesswork_refresh(ecat_segment *segment)
{
    ecat_placed_devices_publish(segment->guesswork->devices);
}

static dec_trace_key key_of(const ecat_cyclic *cyclic, dec_direction direction)
{
    return (dec_trace_key){cyclic->address, cyclic->size, direction,
                           cyclic->command->reads && cyclic->command->writes};
}

static bool carries(const ecat_cyclic *cyclic, dec_direction direction)
{
    return direction == DEC_OUTPUT ? cyclic->command->writes : cyclic->command->reads;
}

static dec_trace *find_trace(const ecat_cyclic *cyclic, dec_direction direction)
{
    dec_trace_key key = key_of(cyclic, direction);
    return carries(cyclic, direction) ? dec_trace_find(cyclic->segment->guesswork->survey, &key)
                                      : NULL;
}

bool ecat_guesses_refute(const ecat_cyclic *cyclic, const ecat_slave *slave, const GArray *placed)
{
    const dec_entry *first = placed->len > 0 ? &g_array_index(placed, dec_entry, 0) : NULL;
    if (first == NULL || first->source != DEC_SOURCE_DEFAULT) {
        return false;
    }
    const dec_trace *trace = find_trace(cyclic, first->direction);
    return trace != NULL && dec_trace_refutes(trace, slave->model);
}

static void add_part(ecat_cyclic *cyclic, dec_model *model, const GArray *entries)
{
    if (model == NULL || entries->len == 0) {
        return;
    }
    const dec_entry *first = &g_array_index(entries, dec_entry, 0);
    const dec_entry *last = first + entries->len - 1;
    size_t part = ecat_cyclic_add_part(cyclic, model, first->direction, entries);
    if (first->direction == DEC_INPUT) {
        input_part added = {part, first->bit_offset / 8, (last->bit_offset + last->bits + 7) / 8};
        g_array_append_val(cyclic->guesses.inputs, added);
    }
}

/* Whether the slave has a mapping of its own for this direction of the datagram by now. */
static bool is_mapped(const ecat_cyclic *cyclic, const dec_model *model, dec_direction direction)
{
    g_autoptr(GArray) placed = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_slave *slave = ecat_cyclic_member(cyclic, i)->slave;
        if (slave->model == model) {
            ecat_cyclic_place(cyclic, slave, direction, placed);
            return placed->len > 0 && !ecat_guesses_refute(cyclic, slave, placed);
        }
    }
    return false;
}

static void add_guessed_parts(ecat_cyclic *cyclic, const GArray *guesses, dec_direction direction)
{
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    for (guint i = 0; i < guesses->len; i++) {
        const dec_placed *guess = &g_array_index(guesses, dec_placed, i);
        g_array_append_val(entries, guess->entry);
        if (i + 1 < guesses->len && guess[1].owner == guess->owner) {
            continue;
        }
        dec_model *model = find_device(cyclic->segment, guess->owner);
        if (!is_mapped(cyclic, model, direction)) {
            add_part(cyclic, model, entries);
        }
        g_array_set_size(entries, 0);
    }
}

void ecat_guesses_add_parts(ecat_cyclic *cyclic)
{
    ecat_placed_devices *devices = cyclic->segment->guesswork->devices;
    g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    g_clear_pointer(&cyclic->guesses.inputs, g_array_unref);
    cyclic->guesses.inputs = g_array_new(FALSE, FALSE, sizeof(input_part));
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        dec_trace_key key = key_of(cyclic, direction);
        dec_share share;
        for (size_t i = 0;
             carries(cyclic, direction) && ecat_stated_device(devices, i, &key, entries, &share);
             i++) {
            add_part(cyclic, (dec_model *)share.model, entries);
        }
        const dec_trace *trace = find_trace(cyclic, direction);
        if (trace != NULL) {
            add_guessed_parts(cyclic, dec_trace_guesses(trace), direction);
        }
    }
}

/* A drive has both outputs and inputs, in memory of its own and in whole bytes. */
static bool may_be_a_drive(const ecat_slave *slave)
{
    bool reads = false;
    bool writes = false;
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        const dec_fmmu *fmmu = &slave->fmmus[i];
        bool has_words =
            fmmu->physical >= DEC_REG_MEMORY && fmmu->start_bit == 0 && dec_fmmu_bits(fmmu) >= 16;
        reads |= has_words && fmmu->reads;
        writes |= has_words && fmmu->writes;
    }
    return reads && writes;
}

/* One direction of a datagram, being described. */
typedef struct {
    GArray *shares;
    GPtrArray *lists; /* that the shares' entries lie in */
    bool is_open;
} description;

static GArray *new_list(description *out)
{
    GArray *list = g_array_new(FALSE, FALSE, sizeof(dec_entry));
    g_ptr_array_add(out->lists, list);
    return list;
}

static void share_member(const ecat_cyclic *cyclic, const ecat_slave *slave,
                         dec_direction direction, description *out)
{
    GArray *placed = new_list(out);
    ecat_cyclic_place(cyclic, slave, direction, placed);
    bool is_firm =
        placed->len > 0 && g_array_index(placed, dec_entry, 0).source != DEC_SOURCE_DEFAULT;
    bool settled = is_firm || !may_be_a_drive(slave);
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        ecat_window window = ecat_cyclic_window(cyclic, &slave->fmmus[i]);
        if (window.bits <= 0) {
            continue;
        }
        bool is_own = ecat_cyclic_carries(cyclic, &slave->fmmus[i], direction) &&
                      slave->fmmus[i].physical >= DEC_REG_DIGITAL_OUTPUTS;
        dec_share share = {is_own ? slave->model : NULL,
                           (size_t)window.offset / 8,
                           (size_t)(window.offset + window.bits + 7) / 8,
                           (const dec_entry *)placed->data,
                           placed->len,
                           settled};
        g_array_append_val(out->shares, share);
        out->is_open |= is_own && !settled;
    }
}

static void describe(ecat_cyclic *cyclic, dec_direction direction)
{
    ecat_guesswork *work = cyclic->segment->guesswork;
    g_autoptr(GArray) shares = g_array_new(FALSE, FALSE, sizeof(dec_share));
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    description out = {shares, lists, cyclic->guesses.has_others};
    dec_trace_key key = key_of(cyclic, direction);
    if (!cyclic->guesses.has_others) {
        g_array_append_vals(shares, &(dec_share){.past = cyclic->size}, 1);
    }
    for (guint i = 0; i < cyclic->members->len; i++) {
        share_member(cyclic, ecat_cyclic_member(cyclic, i)->slave, direction, &out);
    }
    dec_share stated;
    for (size_t i = 0; ecat_stated_device(work->devices, i, &key, new_list(&out), &stated); i++) {
        stated.model = NULL;
        g_array_append_val(shares, stated);
    }
    dec_trace *trace =
        out.is_open ? dec_trace_of(work->survey, &key) : dec_trace_find(work->survey, &key);
    cyclic->guesses.traces[direction] = trace;
    if (trace != NULL) {
        dec_trace_describe(trace, (const dec_share *)shares->data, shares->len);
    }
}

static void describe_if_due(ecat_cyclic *cyclic, unsigned count)
{
    ecat_guesses *guesses = &cyclic->guesses;
    bool has_others = count > cyclic->wkc.known && !ecat_cyclic_is_mailbox_status(cyclic);
    if (guesses->described && (guesses->has_others || !has_others)) {
        return;
    }
    guesses->described = true;
    guesses->has_others = has_others;
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        if (carries(cyclic, direction)) {
            describe(cyclic, direction);
        }
    }
}

bool ecat_guesses_take_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                              const uint8_t *sent_data, bool full)
{
    ecat_guesses *guesses = &cyclic->guesses;
    if (datagram->wkc == 0) {
        return full;
    }
    ecat_placed_devices_follow_state(cyclic->segment->guesswork->devices);
    describe_if_due(cyclic, datagram->wkc);
    bool keeps_count = guesses->has_others && ecat_bus_should_run(cyclic->segment);
    guesses->most_counted = MAX(keeps_count ? guesses->most_counted : 0, datagram->wkc);
    full = full && datagram->wkc == guesses->most_counted;
    dec_trace *trace = guesses->traces[DEC_INPUT];
    if (trace != NULL && full) {
        dec_trace_add(trace, datagram->data, sent_data);
    } else if (trace != NULL) {
        dec_trace_add_partial(trace, datagram->data, sent_data);
    }
    return full;
}

/* A slave that is gone leaves the master's own bytes in its place. */
void ecat_guesses_choose_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                                const uint8_t *sent_data)
{
    const GArray *inputs = cyclic->guesses.inputs;
    for (guint i = 0; i < inputs->len; i++) {
        const input_part *each = &g_array_index(inputs, input_part, i);
        cyclic->believed[each->part] =
            sent_data != NULL && memcmp(sent_data + each->first, datagram->data + each->first,
                                        each->past - each->first) != 0;
    }
}
