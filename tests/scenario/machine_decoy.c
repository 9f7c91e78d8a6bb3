/* The devices of the random machine that are not drives. Each shows, by its nature or by design,
 * some of the values of a control word or a status word. */
#include "scenario/machine_parts.h"

#include <math.h>

enum { FSOE_PROCESS_DATA = 0x36 };

typedef struct {
    int period; /* in cycles */
    double levels[MACHINE_MAX_FIELDS];
    double swing;
    int noise;
    bool echoes;
} decoy;

static machine_field *outputs(machine_device *device)
{
    return device->images[DEC_OUTPUT].fields;
}

static machine_field *inputs(machine_device *device)
{
    return device->images[DEC_INPUT].fields;
}

static void flip_bit(machine_device *device, machine_field *field, int period)
{
    if (pick(device->random, 1, period) == 1) {
        field->value ^= INT64_C(1) << pick(device->random, 0, 8 * field->bytes - 1);
    }
}

/* A bar of lamps counts 0x01, 0x03, 0x07, 0x0F. Valves report the same back. */
static void step_lamps(machine_device *device, uint64_t cycle)
{
    const decoy *it = device->state;
    if (it->echoes) {
        inputs(device)->value = outputs(device)->value;
    } else {
        flip_bit(device, inputs(device), it->period);
    }
    outputs(device)->value = (INT64_C(1) << cycle / (uint64_t)it->period % 7) - 1;
}

static void step_digital(machine_device *device, uint64_t cycle G_GNUC_UNUSED)
{
    const decoy *it = device->state;
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        for (size_t i = 0; i < device->images[direction].count; i++) {
            flip_bit(device, &device->images[direction].fields[i], it->period);
        }
    }
}

static void step_analog(machine_device *device, uint64_t cycle)
{
    const decoy *it = device->state;
    const machine_image *image = &device->images[DEC_INPUT];
    for (size_t i = 0; i < image->count; i++) {
        double level = it->levels[i] + it->swing * sin((double)cycle / it->period + (double)i);
        if (image->fields[i].index == 0) {
            inputs(device)[i].value = llround(level) + pick(device->random, -it->noise, it->noise);
        } else {
            inputs(device)[i].value = cycle % 2 == 0 ? 0x8000 : 0;
        }
        if (it->echoes) {
            outputs(device)[i].value = llround(level);
        }
    }
}

static void step_counter(machine_device *device, uint64_t cycle)
{
    const decoy *it = device->state;
    inputs(device)[0].value = 0x0600 | (cycle % 2 == 0 ? 0x8000 : 0);
    inputs(device)[1].value = llround(it->levels[0] + it->swing * (double)cycle);
}

/* The CRC covers a sequence number, so it is new whenever the two sides have taken turns. */
static void step_safety(machine_device *device, uint64_t cycle)
{
    const decoy *it = device->state;
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        machine_image *image = &device->images[direction];
        for (size_t i = 2; cycle % (uint64_t)it->period == 0 && i + 1 < image->count; i += 2) {
            image->fields[i].value = pick(device->random, 0, UINT16_MAX);
        }
    }
}

static void build_lamps(machine_device *device, decoy *it)
{
    uint8_t bytes = (uint8_t)ONE_OF(device->random, 1, 2, 2);
    it->period = pick(device->random, 8, 120);
    it->echoes = chance(device->random, 0.4);
    add_field(&device->images[DEC_OUTPUT], 0, bytes);
    add_field(&device->images[DEC_INPUT], 0, bytes)->value = pick(device->random, 0, UINT16_MAX);
    device->step = step_lamps;
}

/* Some have all their bits in use, and some a few; some never change. */
static void build_digital(machine_device *device, decoy *it)
{
    GRand *random = device->random;
    it->period = ONE_OF(random, 15, 60, 300, INT32_MAX - 1, INT32_MAX - 1);
    for (int i = pick(random, 1, 3); i > 0; i--) {
        dec_direction direction = chance(random, 0.6) ? DEC_INPUT : DEC_OUTPUT;
        int bits = pick(random, 0, UINT16_MAX) &
                   (chance(random, 0.5) ? pick(random, 0, UINT16_MAX) : UINT16_MAX);
        bits = direction == DEC_OUTPUT && chance(random, 0.4)
                   ? ONE_OF(random, 0x0F, 0x0F, 0x07, 0x06)
                   : bits;
        add_field(&device->images[direction], 0, (uint8_t)ONE_OF(random, 1, 2, 2))->value = bits;
    }
    device->step = step_digital;
}

/* A third of them hover about the values of status words, from 0x0208 to 0x0250. */
static void build_analog(machine_device *device, decoy *it)
{
    enum { CHANNEL_STATUS = 0x6000 };
    GRand *random = device->random;
    bool has_status = chance(random, 0.4);
    it->period = pick(random, 30, 2000);
    it->swing = ONE_OF(random, 0, 2, 10, 300, 8000);
    it->noise = ONE_OF(random, 0, 1, 1, 3, 20);
    it->echoes = !has_status && chance(random, 0.2);
    for (int i = ONE_OF(random, 1, 2, 2, 4); i > 0; i--) {
        machine_image *image = &device->images[DEC_INPUT];
        if (has_status) {
            add_field(image, CHANNEL_STATUS, 2);
        }
        it->levels[image->count] =
            chance(random, 0.33) ? pick(random, 0x200, 0x258) : pick(random, -2000, 20000);
        add_field(image, 0, 2);
        if (it->echoes) {
            add_field(&device->images[DEC_OUTPUT], 0, 2);
        }
    }
    if (!it->echoes && chance(random, 0.4)) {
        add_field(&device->images[DEC_OUTPUT], 0, 2)->value = 0x000F;
    }
    device->step = step_analog;
}

/* Some start just below 0x00280000 or 0x00380000, where their upper half goes from one state to
 * another. */
static void build_counter(machine_device *device, decoy *it)
{
    GRand *random = device->random;
    it->swing = ONE_OF(random, 0, 1, 1, 37, 37, 500, -80);
    it->levels[0] = chance(random, 0.4) ? ONE_OF(random, 0x280000, 0x380000, 0x2380000, 0x220000) -
                                              100 * it->swing + pick(random, -40, 40)
                                        : pick(random, 0, 1 << 24);
    add_field(&device->images[DEC_INPUT], 0, 2);
    add_field(&device->images[DEC_INPUT], 0, 4);
    add_field(&device->images[DEC_OUTPUT], 0, 2);
    add_field(&device->images[DEC_OUTPUT], 0, 4);
    device->step = step_counter;
}

static void build_safety(machine_device *device, decoy *it)
{
    GRand *random = device->random;
    uint8_t bytes = (uint8_t)ONE_OF(random, 1, 2);
    int blocks = bytes == 1 ? 1 : ONE_OF(random, 1, 1, 2);
    int connection = pick(random, 1, 12);
    it->period = ONE_OF(random, 1, 1, 2, 6);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        machine_image *image = &device->images[direction];
        add_field(image, 0, 1)->value = FSOE_PROCESS_DATA;
        for (int i = 0; i < blocks; i++) {
            add_field(image, 0, bytes)->value =
                direction == DEC_OUTPUT ? ONE_OF(random, 0x0F, 0x0F, 0x01, 0x7F)
                                        : ONE_OF(random, 0x1237, 0x0237, 0x0218, 0x0001);
            add_field(image, 0, 2);
        }
        add_field(image, 0, 2)->value = connection;
    }
    device->indivisible = true;
    device->step = step_safety;
}

void build_decoy(machine_device *device)
{
    static void (*const kinds[])(machine_device *, decoy *) = {
        build_lamps,  build_digital, build_digital, build_analog,
        build_analog, build_counter, build_safety};
    device->state = g_new0(decoy, 1);
    kinds[pick(device->random, 0, G_N_ELEMENTS(kinds) - 1)](device, device->state);
    device->is_terminal = !device->indivisible;
}
