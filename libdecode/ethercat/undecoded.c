/* Where the FMMUs are known, each slave's bytes are looked at in their own direction, and bytes
 * that no FMMU maps are no process data. Where the working counter shows slaves whose FMMUs are not
 * known, any other byte may be theirs, in either direction. */
#include "ethercat/undecoded.h"

#include "ethercat/cyclic.h"
#include "ethercat/image.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/unmapped.h"

enum { MOST_FROM_READ_WRITE = 3 }; /* what one slave can add to a working counter */

/* Arrays with an element for each byte of the datagram. */
typedef struct {
    ecat_cyclic *cyclic;
    uint8_t planned[2][DEC_DATAGRAM_MAX_SIZE]; /* by direction: the bits that the plans explain */
    bool mapped[DEC_DATAGRAM_MAX_SIZE];        /* by an FMMU */
    bool is_data[DEC_DATAGRAM_MAX_SIZE];
    bool undecoded[2][DEC_DATAGRAM_MAX_SIZE];
    const dec_model *owners[2][DEC_DATAGRAM_MAX_SIZE];
} byte_map;

/* The window's bits in one of its bytes. */
static uint8_t bits_in_byte(const ecat_window *window, int64_t byte)
{
    int64_t first = MAX(window->offset - byte * 8, 0);
    int64_t past = MIN(window->offset + window->bits - byte * 8, 8);
    return (uint8_t)((1U << past) - (1U << first));
}

/* Appends the offsets of the bytes in which none of this FMMU's bits is explained. */
static void look_at_fmmu(byte_map *map, const dec_fmmu *fmmu, dec_direction direction,
                         GArray *offsets)
{
    ecat_window window = ecat_cyclic_window(map->cyclic, fmmu);
    if (window.bits <= 0 || !ecat_cyclic_carries(map->cyclic, fmmu, direction)) {
        return;
    }
    bool is_data = fmmu->physical >= DEC_REG_DIGITAL_OUTPUTS;
    for (int64_t byte = window.offset / 8; byte * 8 < window.offset + window.bits; byte++) {
        map->mapped[byte] = true;
        map->is_data[byte] |= is_data;
        if (is_data && (map->planned[direction][byte] & bits_in_byte(&window, byte)) == 0) {
            g_array_append_val(offsets, byte);
        }
    }
}

static size_t padding_bytes(const ecat_slave *slave, dec_direction direction)
{
    size_t bits = 0;
    for (guint i = 0; i < slave->layout.entries->len; i++) {
        const dec_entry *entry = &g_array_index(slave->layout.entries, dec_entry, i);
        bits += entry->index == 0 && entry->direction == direction ? entry->bits : 0;
    }
    return bits / 8;
}

/* The plans leave a mapping's padding out, so as many bytes as it takes are not missed. */
static void look_at_slave(byte_map *map, const ecat_slave *slave, dec_direction direction,
                          GArray *offsets)
{
    g_array_set_size(offsets, 0);
    for (size_t i = 0; i < slave->fmmu_count; i++) {
        look_at_fmmu(map, &slave->fmmus[i], direction, offsets);
    }
    if (offsets->len <= padding_bytes(slave, direction)) {
        return;
    }
    for (guint i = 0; i < offsets->len; i++) {
        int64_t byte = g_array_index(offsets, int64_t, i);
        map->undecoded[direction][byte] = true;
        map->owners[direction][byte] = slave->model;
    }
}

/* In an overlapped image, whole words share their place. One byte may be a wrong guess. */
static bool is_overlapped(const byte_map *map)
{
    size_t shared = 0;
    for (size_t byte = 0; byte < map->cyclic->size; byte++) {
        shared += (map->planned[DEC_OUTPUT][byte] & map->planned[DEC_INPUT][byte]) != 0;
    }
    return shared > 1;
}

/* A byte that one plan explains is only an echo in the other direction, unless inputs take the
 * place of outputs in this image. */
static void look_at_the_rest(byte_map *map)
{
    const dec_command *command = map->cyclic->command;
    bool overlapped = is_overlapped(map);
    for (size_t byte = 0; byte < map->cyclic->size; byte++) {
        bool as_output = map->planned[DEC_OUTPUT][byte] != 0;
        bool as_input = map->planned[DEC_INPUT][byte] != 0;
        bool may_be_more = overlapped || (!as_output && !as_input);
        if (!map->mapped[byte]) {
            map->is_data[byte] = true;
            map->undecoded[DEC_OUTPUT][byte] = may_be_more && !as_output && command->writes;
            map->undecoded[DEC_INPUT][byte] = may_be_more && !as_input && command->reads;
        }
    }
}

static void write_account(const byte_map *map, dec_undecoded *account)
{
    size_t size = 0;
    size_t undecoded = 0;
    dec_undecoded_begin(account);
    for (size_t byte = 0; byte < map->cyclic->size; byte++) {
        size += map->is_data[byte];
        undecoded += map->undecoded[DEC_OUTPUT][byte] || map->undecoded[DEC_INPUT][byte];
        for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
            if (map->undecoded[direction][byte]) {
                dec_undecoded_add(account, direction, byte, map->owners[direction][byte]);
            }
        }
    }
    dec_undecoded_end(account, size, size - undecoded);
}

void ecat_undecoded_describe(ecat_cyclic *cyclic)
{
    ecat_undecoded *self = &cyclic->undecoded;
    if (self->account == NULL) {
        self->account = dec_undecoded_new(cyclic->segment->core, cyclic->segment->net);
        dec_undecoded_name(self->account, cyclic->name, "logical_address", cyclic->address);
    }
    g_autofree byte_map *map = g_new0(byte_map, 1);
    map->cyclic = cyclic;
    dec_plan_mark(cyclic->outputs, map->planned[DEC_OUTPUT]);
    dec_plan_mark(cyclic->inputs, map->planned[DEC_INPUT]);
    g_autoptr(GArray) offsets = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (guint i = 0; i < cyclic->members->len; i++) {
        look_at_slave(map, ecat_cyclic_member(cyclic, i)->slave, DEC_OUTPUT, offsets);
        look_at_slave(map, ecat_cyclic_member(cyclic, i)->slave, DEC_INPUT, offsets);
    }
    self->has_others = cyclic->wkc.others > 0;
    bool has_unknown_slaves = self->has_others || cyclic->members->len == 0;
    if (has_unknown_slaves && !ecat_cyclic_is_mailbox_status(cyclic)) {
        look_at_the_rest(map);
    }
    write_account(map, self->account);
}

void ecat_undecoded_follow_wkc(ecat_cyclic *cyclic)
{
    ecat_undecoded *self = &cyclic->undecoded;
    self->highest_wkc = MAX(self->highest_wkc, (unsigned)MAX(cyclic->wkc.last, 0));
    if (self->has_others != (cyclic->wkc.others > 0)) {
        ecat_undecoded_describe(cyclic);
    }
}

unsigned ecat_fewest_slaves(const ecat_segment *segment)
{
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    unsigned fewest = 0;
    for (guint i = 0; i < datagrams->len; i++) {
        const ecat_cyclic *cyclic = datagrams->pdata[i];
        unsigned most_each =
            cyclic->command->reads && cyclic->command->writes ? MOST_FROM_READ_WRITE : 1;
        fewest = MAX(fewest, (cyclic->undecoded.highest_wkc + most_each - 1) / most_each);
    }
    return fewest;
}
