#include "scenario/machine_parts.h"

enum { STATUS_WORD = 0x6041, MAKES = 2 };

machine_field *add_field(machine_image *image, uint16_t index, uint8_t bytes)
{
    g_assert(image->count < MACHINE_MAX_FIELDS);
    image->fields[image->count] = (machine_field){index, bytes, 0};
    return &image->fields[image->count++];
}

size_t image_size(const machine_image *image)
{
    size_t size = 0;
    for (size_t i = 0; i < image->count; i++) {
        size += image->fields[i].bytes;
    }
    return size;
}

size_t write_fields(const machine_field *fields, size_t count, uint8_t *out)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        for (unsigned k = 0; k < fields[i].bytes; k++) {
            out[size++] = (uint8_t)((uint64_t)fields[i].value >> 8 * k);
        }
    }
    return size;
}

void place_fields(machine_device *device, dec_direction direction, const machine_field *fields,
                  size_t count, int32_t cob_id, uint32_t address)
{
    for (size_t i = 0; device->truth != NULL && i < count; i++) {
        true_place place = {direction, fields[i].index, cob_id, address};
        g_array_append_val(device->truth->places, place);
        address += fields[i].bytes;
    }
}

void note_status_sent(const machine *it, machine_device *device)
{
    if (device->truth != NULL && device->shows_fault && device->truth->fault_frame == 0) {
        device->truth->fault_frame = it->recording->frame_count;
    }
}

static void free_truth(void *item)
{
    machine_truth *truth = item;
    for (guint i = 0; i < truth->axes->len; i++) {
        g_array_unref(g_array_index(truth->axes, true_axis, i).places);
    }
    g_array_unref(truth->axes);
    g_free(truth);
}

static void clear_device(void *item)
{
    g_free(((machine_device *)item)->state);
}

/* Two machines in five have a fault. The other drives of such a machine run on, or are stopped. */
static void add_drives(machine *it, unsigned count)
{
    GRand *random = it->random;
    drive_make *makes[MAKES] = {new_drive_make(random), new_drive_make(random)};
    drive_story plot =
        ONE_OF(random, STORY_FAULT, STORY_FAULT, STORY_FAULT, STORY_FAULT, STORY_STEADY,
               STORY_STEADY, STORY_STEADY, STORY_PAUSE, STORY_PAUSE, STORY_START);
    unsigned hero = count > 0 ? (unsigned)pick(random, 0, (int)count - 1) : 0;
    bool together = chance(random, 0.5);
    uint64_t moment = (uint64_t)((double)it->cycles * g_rand_double_range(random, 0.1, 0.6));
    g_array_set_size(it->truth->axes, count);
    for (unsigned i = 0; i < count; i++) {
        drive_story story = i == hero              ? plot
                            : chance(random, 0.12) ? STORY_OFF
                            : !together            ? STORY_STEADY
                            : plot == STORY_FAULT  ? STORY_PAUSE
                                                   : plot;
        machine_device device = {.random = random,
                                 .truth = &g_array_index(it->truth->axes, true_axis, i)};
        device.truth->places = g_array_new(FALSE, FALSE, sizeof(true_place));
        uint64_t late = plot == STORY_FAULT && i != hero ? 3 : 0;
        build_drive(&device, makes[chance(random, 0.3)], story, moment + late, it->cycles);
        g_array_append_val(it->devices, device);
    }
    g_free(makes[0]);
    g_free(makes[1]);
}

static void add_decoys(machine *it, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        machine_device device = {.random = it->random};
        build_decoy(&device);
        g_array_insert_val(it->devices, (guint)pick(it->random, 0, (int)it->devices->len), device);
    }
}

const machine_truth *play_machine(scenario *recording, const machine_order *order)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(order->seed);
    g_autoptr(GArray) devices = g_array_new(FALSE, FALSE, sizeof(machine_device));
    g_array_set_clear_func(devices, clear_device);
    machine_truth *truth = until_test_ends(g_new0(machine_truth, 1), free_truth);
    truth->axes = g_array_new(FALSE, TRUE, sizeof(true_axis));
    truth->bus = chance(random, 0.6) ? DEC_BUS_ETHERCAT : DEC_BUS_CANOPEN;
    truth->bus = order->fixed_bus ? order->bus : truth->bus;
    uint64_t cycles = (uint64_t)ONE_OF(random, 120, 250, 400, 700, 700, 1500, 3000);
    unsigned drives = (unsigned)ONE_OF(random, 0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8);

    machine it = {random, recording, truth, devices, order->cycles > 0 ? order->cycles : cycles};
    add_drives(&it, order->drives > 0 ? order->drives : drives);
    add_decoys(&it, (unsigned)pick(random, devices->len == 0 ? 3 : 0, 8));
    if (truth->bus == DEC_BUS_ETHERCAT) {
        play_on_ethercat(&it);
    } else {
        play_on_canopen(&it);
    }
    return truth;
}
