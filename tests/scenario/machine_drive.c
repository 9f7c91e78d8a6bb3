/* A drive of the random machine, with the part of the master that commands it. */
#include "scenario/machine_parts.h"

#include <math.h>

enum {
    ERROR_CODE = 0x603F,
    CONTROL = 0x6040,
    STATUS = 0x6041,
    VL_TARGET = 0x6042,
    VL_ACTUAL = 0x6044,
    MODE = 0x6060,
    MODE_DISPLAY = 0x6061,
    POSITION = 0x6064,
    VELOCITY = 0x606C,
    TARGET_TORQUE = 0x6071,
    MAX_TORQUE = 0x6072,
    TORQUE = 0x6077,
    DC_LINK = 0x6079,
    TARGET_POSITION = 0x607A,
    PROFILE_VELOCITY = 0x6081,
    VELOCITY_OFFSET = 0x60B1,
    PROBE_FUNCTION = 0x60B8,
    PROBE_STATUS = 0x60B9,
    PROBE_POSITION = 0x60BA,
    FOLLOWING_ERROR = 0x60F4,
    DIGITAL_INPUTS = 0x60FD,
    DIGITAL_OUTPUTS = 0x60FE,
    TARGET_VELOCITY = 0x60FF,
    TEMPERATURE = 0x2001,
    TIMESTAMP = 0x2002
};

enum { PP = 1, VL = 2, PV = 3, CSP = 8, CSV = 9, CST = 10 };

/* The steps to running, and the states off that way. */
enum { DISABLED, READY, SWITCHED_ON, RUNNING, FAULT_REACTION, FAULT };

typedef enum { STAND, SWING, CRUISE, SHUTTLE } motion;

struct drive_make {
    bool abb;
    int mode;
    machine_image images[2];
    int fixed_bits;    /* remote, and the manufacturer's */
    int voltage_bit;   /* 0 in a drive that never sets it */
    int disabled_word; /* the low byte */
    int fault_word;
    bool toggles; /* bit 10, in every cycle */
    bool skips_steps;
    bool reacts; /* shows Fault reaction active first */
    bool sends_emcy;
    int answer_cycles;
    double lag; /* the share of the distance to the reference that is left after a cycle */
    double velocity_unit;
    double position_size;
};

typedef struct {
    drive_make make;
    drive_story story;
    uint64_t moment;
    uint64_t resume; /* after a pause or a fault; past the end when it does not */
    int rest_step;   /* where the master leaves it while it is not to run */
    bool master_reacts;
    int error_code;
    int digital_inputs;

    motion path;
    double size;
    double period;
    double phase;
    double pace; /* from 0 at rest to 1 */
    double origin;

    int asked;
    int control;
    int state;
    int waited;
    double reference;
    double position;
    double speed; /* in increments a cycle */
    double torque;
    double actual;
} drive;

static void add_if(GRand *random, double share, machine_image *image, uint16_t index, uint8_t bytes)
{
    bool is_there = false;
    for (size_t i = 0; i < image->count; i++) {
        is_there |= index != 0 && image->fields[i].index == index;
    }
    if (!is_there && chance(random, share)) {
        add_field(image, index, bytes);
    }
}

/* Most makers put the word first, Elmo puts it last, and users put it anywhere. */
static void shuffle(GRand *random, machine_image *image, int manner)
{
    for (size_t i = image->count; i-- > 1;) {
        size_t other = manner == 1 ? 0 : (size_t)pick(random, manner == 0 ? 1 : 0, (int)i);
        machine_field moved = image->fields[i];
        image->fields[i] = image->fields[other];
        image->fields[other] = moved;
        if (manner == 1) {
            break;
        }
    }
}

static void lay_out_servo(GRand *random, drive_make *make)
{
    machine_image *out = &make->images[DEC_OUTPUT];
    machine_image *in = &make->images[DEC_INPUT];
    int mode = make->mode;
    bool positions = mode == PP || mode == CSP;
    add_if(random, positions ? 1 : 0.1, out, TARGET_POSITION, 4);
    add_if(random, mode == PV || mode == CSV ? 1 : 0.15, out, TARGET_VELOCITY, 4);
    add_if(random, mode == CST ? 1 : 0.15, out, TARGET_TORQUE, 2);
    add_if(random, mode == PP ? 0.5 : 0, out, PROFILE_VELOCITY, 4);
    add_if(random, mode == CSP ? 0.15 : 0, out, VELOCITY_OFFSET, 4);
    add_if(random, 0.15, out, MAX_TORQUE, 2);
    add_if(random, 0.2, out, PROBE_FUNCTION, 2);
    add_if(random, 0.25, out, DIGITAL_OUTPUTS, 4);
    add_if(random, positions ? 1 : 0.7, in, POSITION, 4);
    add_if(random, mode == PV || mode == CSV ? 0.9 : 0.45, in, VELOCITY, 4);
    add_if(random, mode == CST ? 1 : 0.5, in, TORQUE, 2);
    add_if(random, positions ? 0.25 : 0, in, FOLLOWING_ERROR, 4);
    add_if(random, 0.15, in, PROBE_STATUS, 2);
    add_if(random, 0.15, in, PROBE_POSITION, 4);
    add_if(random, 0.3, in, DIGITAL_INPUTS, 4);
    add_if(random, 0.08, in, TIMESTAMP, 4);
}

static void lay_out(GRand *random, drive_make *make)
{
    machine_image *out = &make->images[DEC_OUTPUT];
    machine_image *in = &make->images[DEC_INPUT];
    add_field(out, CONTROL, 2);
    add_field(in, STATUS, 2);
    if (make->mode == VL) {
        add_field(out, VL_TARGET, 2);
        add_field(in, VL_ACTUAL, 2);
        add_if(random, 0.3, out, 0, 2);
        add_if(random, 0.5, in, TORQUE, 2);
    } else {
        lay_out_servo(random, make);
    }
    add_if(random, 0.1, in, DC_LINK, make->mode == VL ? 2 : 4);
    add_if(random, 0.1, in, TEMPERATURE, 2);
    add_if(random, 0.35, in, ERROR_CODE, 2);
    if (make->abb) {
        return;
    }
    bool has_mode = chance(random, 0.6);
    add_if(random, has_mode ? 0.95 : 0, out, MODE, 1);
    add_if(random, has_mode ? 0.85 : 0.1, in, MODE_DISPLAY, 1);
    int manner = ONE_OF(random, 0, 0, 0, 1, 2, 2);
    bool pads = chance(random, 0.5);
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        add_if(random, pads && image_size(&make->images[direction]) % 2 == 1,
               &make->images[direction], 0, 1);
        shuffle(random, &make->images[direction], manner);
    }
}

drive_make *new_drive_make(GRand *random)
{
    drive_make *make = g_new0(drive_make, 1);
    make->abb = chance(random, 0.15);
    make->mode = make->abb ? VL : ONE_OF(random, CSP, CSP, CSP, CSP, CSV, CSV, CST, PP, PP, PV, VL);
    make->fixed_bits =
        make->abb ? ONE_OF(random, 0x1200, 0x1200, 0x0200, 0x3200, 0x1A00)
                  : ONE_OF(random, 0x200, 0x200, 0x200, 0x200, 0x200, 0x4200, 0x8200, 0x300, 0, 0);
    make->voltage_bit = make->abb || chance(random, 0.9) ? 0x10 : 0;
    make->disabled_word = ONE_OF(random, 0x40, 0x50, 0x50, 0x70, 0x60);
    make->fault_word = make->abb ? 0x38 : ONE_OF(random, 0x08, 0x18, 0x18, 0x18, 0x28, 0x38);
    make->toggles = make->mode >= CSP && chance(random, 0.1);
    make->skips_steps = chance(random, 0.15);
    make->reacts = !make->abb && chance(random, 0.3);
    make->sends_emcy = chance(random, 0.4);
    make->answer_cycles = ONE_OF(random, 0, 0, 1, 2, 4, 9);
    make->lag = make->mode == CSP ? g_rand_double_range(random, 0, 0.6)
                                  : g_rand_double_range(random, 0.2, 0.85);
    make->velocity_unit = ONE_OF(random, 1, 10, 100, 1000);
    make->position_size = ONE_OF(random, 20000, 300000, 4000000, 4000000, 500000000);
    lay_out(random, make);
    return make;
}

static bool is_to_run(const drive *it, uint64_t cycle)
{
    switch (it->story) {
    case STORY_OFF:
        return false;
    case STORY_START:
        return cycle >= it->moment;
    case STORY_PAUSE:
        return cycle < it->moment || cycle >= it->resume;
    default:
        return true;
    }
}

static void command(drive *it, uint64_t cycle)
{
    static const int cia402[] = {0x0000, 0x0006, 0x0007, 0x000F};
    static const int abb[] = {0x0400, 0x0476, 0x0477, 0x047F};
    bool resets = it->state == FAULT && cycle >= it->resume;
    if (it->state >= FAULT_REACTION) {
        it->asked = it->master_reacts || cycle + 3 >= it->resume ? DISABLED : it->asked;
    } else if (is_to_run(it, cycle)) {
        it->asked =
            it->make.skips_steps && it->state >= READY ? RUNNING : MIN(it->state + 1, RUNNING);
    } else if (it->pace == 0) {
        it->asked = it->rest_step;
    }
    size_t step = MIN((size_t)it->asked, G_N_ELEMENTS(cia402) - 1);
    it->control = (it->make.abb ? abb[step] : cia402[step]) | (resets ? 0x80 : 0);
    it->control |= it->make.mode == VL && it->asked == RUNNING ? 0x70 : 0;
}

static void obey(machine_device *device, drive *it, uint64_t cycle)
{
    if (it->story == STORY_FAULT && cycle == it->moment) {
        it->state = it->make.reacts ? FAULT_REACTION : FAULT;
        it->waited = 0;
        device->emcy = it->make.sends_emcy ? (uint16_t)it->error_code : 0;
        return;
    }
    int next = it->state == FAULT_REACTION ? FAULT
               : it->state == FAULT        ? ((it->control & 0x80) != 0 ? DISABLED : FAULT)
               : it->asked > it->state && !it->make.skips_steps ? it->state + 1
                                                                : it->asked;
    it->waited = next != it->state ? it->waited + 1 : 0;
    if (it->waited > it->make.answer_cycles + 1) {
        it->state = next;
        it->waited = 0;
    }
}

/* From -1 to 1. */
static double wanted_speed(drive *it)
{
    it->phase += 2 * G_PI / it->period;
    switch (it->path) {
    case SWING:
        return sin(it->phase);
    case CRUISE:
        return 1;
    case SHUTTLE:
        return CLAMP(3 * sin(it->phase), -1, 1) * CLAMP(4 * fabs(sin(it->phase)) - 1, 0, 1);
    default:
        return 0;
    }
}

/* Raises the new-setpoint bit for a few cycles, after each new target. */
static void move_to_points(drive *it, GRand *random, uint64_t cycle)
{
    uint64_t beat = cycle % (uint64_t)(it->period / 2);
    if (it->path != STAND && it->pace == 1 && beat == 0) {
        it->reference = round(it->origin + it->size * it->period / 12 * g_rand_double(random));
        it->phase = 1;
    }
    bool is_new = it->phase == 1 && it->asked == RUNNING;
    it->control |= is_new && beat >= 1 && beat <= 4 ? 0x10 : 0;
    it->actual = is_new && beat == 2 ? it->reference : it->actual;
    it->phase = beat > 4 ? 0 : it->phase;
    double step = CLAMP((it->actual - it->position) / 3, -it->size, it->size);
    it->speed = CLAMP(step, it->speed - it->size / 4, it->speed + it->size / 4);
}

static void move(drive *it, GRand *random, uint64_t cycle)
{
    double speed_before = it->speed;
    bool may_move = it->state == RUNNING && is_to_run(it, cycle);
    it->pace = it->state != RUNNING ? 0 : CLAMP(it->pace + (may_move ? 0.0625 : -0.0625), 0, 1);
    double demand = it->size * it->pace * (it->make.mode != PP ? wanted_speed(it) : 0);
    if (it->state != RUNNING) {
        it->speed = fabs(it->speed) > 0.01 ? it->speed * 0.7 : 0;
        it->actual = it->make.mode == PP ? it->position : it->actual * 0.7;
        it->reference = it->make.mode == CSP || it->make.mode == PP ? it->position + it->speed : 0;
    } else if (it->make.mode == PP) {
        move_to_points(it, random, cycle);
    } else if (it->make.mode == CSP) {
        it->speed = (it->reference - it->position) * (1 - it->make.lag);
        it->reference += demand;
    } else {
        it->actual += (it->reference - it->actual) * (1 - it->make.lag);
        it->reference = demand;
        it->speed = it->make.mode == CST ? it->speed * 0.9 + it->actual / 10 : it->actual;
    }
    it->position += it->speed;
    double load = 40 + 3000 * (it->speed - speed_before) / it->size;
    it->torque = it->make.mode == CST   ? it->actual
                 : it->state == RUNNING ? CLAMP(load, -3000, 3000)
                                        : 0;
}

static int status_word(const drive *it, uint64_t cycle)
{
    const drive_make *make = &it->make;
    const int lows[] = {make->disabled_word,      0x21 | make->voltage_bit,
                        0x23 | make->voltage_bit, 0x27 | make->voltage_bit,
                        0x0F | make->voltage_bit, make->fault_word};
    int word = lows[it->state] | make->fixed_bits;
    bool on_target =
        fabs(it->reference - (make->mode == PP ? it->position : it->actual)) <= it->size / 20;
    if (it->state != RUNNING) {
        return word;
    }
    if (make->abb) {
        return word | (on_target ? 0x100 : 0);
    }
    if (make->mode >= CSP) {
        return word | 0x1000 | (make->toggles && cycle % 2 == 1 ? 0x400 : 0);
    }
    return word | (on_target ? 0x400 : 0) |
           (make->mode == PP && (it->control & 0x10) != 0 ? 0x1000 : 0);
}

static double output_value(const drive *it, uint16_t index)
{
    int mode = it->make.mode;
    switch (index) {
    case CONTROL:
        return it->control;
    case MODE:
        return mode;
    case TARGET_POSITION:
        return mode == PP || mode == CSP ? it->reference : 0;
    case TARGET_VELOCITY:
        return mode == PV || mode == CSV ? it->reference * it->make.velocity_unit : 0;
    case VL_TARGET:
        return it->reference;
    case TARGET_TORQUE:
        return mode == CST ? it->reference : 0;
    case VELOCITY_OFFSET:
        return it->speed * it->make.velocity_unit;
    case PROFILE_VELOCITY:
        return it->size * it->make.velocity_unit;
    case MAX_TORQUE:
        return 3000;
    case DIGITAL_OUTPUTS:
        return it->state == RUNNING ? 1 : 0;
    default:
        return 0;
    }
}

static double input_value(const drive *it, GRand *random, uint16_t index, uint64_t cycle)
{
    int noise = pick(random, -1, 1);
    switch (index) {
    case STATUS:
        return status_word(it, cycle);
    case MODE_DISPLAY:
        return it->make.mode;
    case ERROR_CODE:
        return it->state >= FAULT_REACTION ? it->error_code : 0;
    case POSITION:
        return it->position + noise;
    case VELOCITY:
        return it->speed * it->make.velocity_unit + noise * sqrt(it->make.velocity_unit);
    case VL_ACTUAL:
        return it->speed + noise;
    case TORQUE:
        return it->torque + (it->state == RUNNING ? 4 * noise : 0);
    case FOLLOWING_ERROR:
        return it->state == RUNNING && it->make.mode == CSP ? it->reference - it->position - noise
                                                            : 0;
    case DIGITAL_INPUTS:
        return it->digital_inputs;
    case DC_LINK:
        return 5650 + pick(random, -20, 20);
    case TEMPERATURE:
        return 300 + it->error_code % 331 + (double)cycle / 900;
    case TIMESTAMP:
        return (double)(cycle * 1000 % UINT32_MAX);
    default:
        return 0;
    }
}

static void step(machine_device *device, uint64_t cycle)
{
    drive *it = device->state;
    obey(device, it, cycle);
    command(it, cycle);
    move(it, device->random, cycle);
    device->shows_fault = it->state >= FAULT_REACTION;
    for (dec_direction direction = DEC_OUTPUT; direction <= DEC_INPUT; direction++) {
        machine_image *image = &device->images[direction];
        for (machine_field *field = image->fields; field < image->fields + image->count; field++) {
            field->value = llround(direction == DEC_OUTPUT
                                       ? output_value(it, field->index)
                                       : input_value(it, device->random, field->index, cycle));
        }
    }
}

static void choose_motion(drive *it, GRand *random)
{
    int mode = it->make.mode;
    it->path = ONE_OF(random, STAND, STAND, SWING, SWING, SWING, CRUISE, CRUISE, SHUTTLE, SHUTTLE);
    it->period = pick(random, 80, 1200);
    it->phase = mode == PP ? 0 : g_rand_double_range(random, 0, 2 * G_PI);
    it->size = mode == VL    ? pick(random, 300, it->make.abb ? 20000 : 3000)
               : mode == CST ? pick(random, 100, 1000)
                             : exp(g_rand_double_range(random, log(20), log(8000)));
    it->origin = chance(random, 0.1)
                     ? 0
                     : round(it->make.position_size * g_rand_double_range(random, -1, 1));
    it->position = it->origin;
    it->reference = it->actual = mode == PP || mode == CSP ? it->origin : 0;
}

void build_drive(machine_device *device, const drive_make *make, drive_story story, uint64_t moment,
                 uint64_t cycles)
{
    static const char *const stories[] = {"steady", "off", "start", "pause", "fault"};
    enum { CYCLES_BEFORE = 40 };
    GRand *random = device->random;
    drive *it = g_new0(drive, 1);
    it->make = *make;
    it->rest_step = ONE_OF(random, DISABLED, DISABLED, READY, READY, SWITCHED_ON);
    /* An ABB drive is stopped by OFF1; anything less is an emergency stop. */
    it->rest_step = make->abb && story == STORY_PAUSE ? MAX(it->rest_step, READY) : it->rest_step;
    it->master_reacts = chance(random, 0.6);
    it->error_code = ONE_OF(random, 0x2310, 0x3210, 0x3220, 0x4310, 0x7305, 0x8611, 0x7500, 0xFF01);
    /* Limit switches in the low half, and the maker's own inputs in the high. */
    it->digital_inputs =
        pick(random, 0, 0x0F) | (chance(random, 0.6) ? pick(random, 0, 0x3F) << 16 : 0);
    choose_motion(it, random);
    bool runs_at_first = story != STORY_OFF && story != STORY_START;
    it->state = it->asked = runs_at_first ? RUNNING : it->rest_step;
    it->story = runs_at_first ? STORY_STEADY : STORY_OFF;
    device->images[DEC_OUTPUT] = make->images[DEC_OUTPUT];
    device->images[DEC_INPUT] = make->images[DEC_INPUT];
    device->step = step;
    device->state = it;
    device->is_cyclic = make->mode >= CSP;
    for (uint64_t cycle = 1; cycle <= CYCLES_BEFORE; cycle++) {
        step(device, cycle);
    }
    it->story = story;
    it->moment = moment;
    it->resume = chance(random, 0.6) ? moment + 45 + cycles / 8 : UINT64_MAX - CYCLES_BEFORE;
    device->truth->profile = make->abb ? "abb_drives" : "cia402";
    device->truth->story = stories[story];
}
