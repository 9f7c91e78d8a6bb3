/* The state machine is that of cia402_drive(). This adds the mechanics around it. */
#include "scenario/drive_servo.h"

#include "scenario/canopen.h"
#include "scenario/ethercat.h"

#include <math.h>

enum { VL_ACTUAL = 0x6044, MODE_DISPLAY = 0x6061, VELOCITY = 0x606C };
enum {
    START = 0x0010,
    RELATIVE = 0x0040,
    RAMP_BITS = 0x0070,
    HALT = 0x0100,
    STATE_COMMAND = 0x008F
};
enum { STATE_BITS = 0x006F, ENABLED = 0x0027 };
enum { TARGET_REACHED = 0x0400, LIMIT = 0x0800, BIT_12 = 0x1000, BIT_13 = 0x2000 };
enum { FULL_TORQUE = 1000, PROFILE_VELOCITY = 200000, HOMING_STEP = 300 };

struct servo_state {
    sim_device inner; /* the behaviour of cia402_drive() */
    GRand *random;
    uint16_t control;  /* as received in the last cycle */
    uint16_t accepted; /* the command that the state machine has been given */
    unsigned waited;
    int mode;
    double goal; /* of a profile position move */
    unsigned searched;
    uint16_t homing_bits;
    uint16_t toggle;
    double speed;
};

static int32_t get(const servo *axis, uint16_t index)
{
    return (int32_t)object_value(axis->device, index, 0);
}

static void put(servo *axis, uint16_t index, double value)
{
    set_object(axis->device, index, 0, (uint64_t)llround(value));
}

static double way_to(const servo *axis, double target)
{
    return remainder(target - axis->position, axis->turn > 0 ? axis->turn : 0x1p32);
}

static void trip(sim_device *device, unsigned number, uint16_t error_code)
{
    servo *axis = device->state;
    device->state = axis->state->inner.state;
    axis->state->inner.trip(device, number, error_code);
    device->state = axis;
}

/* Returns the status word. */
static uint16_t step_state_machine(servo *axis, uint16_t control)
{
    struct servo_state *own = axis->state;
    bool steps_up =
        (control & STATE_COMMAND) > (own->accepted & STATE_COMMAND) && (control & 0x80) == 0;
    own->waited = steps_up ? own->waited + 1 : 0;
    if (!steps_up || own->waited > axis->latency_cycles) {
        own->accepted = control;
    }
    put(axis, SERVO_CONTROL, axis->safe_torque_off ? 0 : own->accepted);
    axis->device->state = own->inner.state;
    own->inner.step(axis->device);
    axis->device->state = axis;
    put(axis, SERVO_CONTROL, control);
    return (uint16_t)get(axis, SERVO_STATUS);
}

static double search_home(servo *axis, uint16_t control)
{
    struct servo_state *own = axis->state;
    if ((control & ~own->control & START) != 0) {
        own->searched = 0;
        own->homing_bits = 0;
    }
    if ((control & START) == 0 || own->homing_bits != 0) {
        own->homing_bits |= TARGET_REACHED;
        return 0;
    }
    if (++own->searched < axis->homing_cycles || axis->homing == HOMING_NEVER_ENDS) {
        return -HOMING_STEP;
    }
    own->homing_bits = TARGET_REACHED | (axis->homing == HOMING_FAILS ? BIT_13 : BIT_12);
    axis->position = axis->homing == HOMING_FAILS ? axis->position : 0;
    return 0;
}

static double follow_profile(servo *axis, uint16_t control, double cycle_s)
{
    struct servo_state *own = axis->state;
    if ((control & ~own->control & START) != 0) {
        own->goal = get(axis, SERVO_TARGET) + ((control & RELATIVE) != 0 ? own->goal : 0);
    }
    double most = get(axis, SERVO_PROFILE_VELOCITY) * cycle_s;
    return CLAMP(way_to(axis, own->goal), -most, most);
}

/* How far the mode wants the axis to move in this cycle. */
static double wanted_step(servo *axis, uint16_t control, double cycle_s)
{
    switch (axis->state->mode) {
    case MODE_CSP:
        return axis->gain * way_to(axis, get(axis, SERVO_TARGET));
    case MODE_PP:
        return follow_profile(axis, control, cycle_s);
    case MODE_HM:
        return search_home(axis, control);
    case MODE_VL:
        return (control & RAMP_BITS) == RAMP_BITS ? (int16_t)get(axis, SERVO_VL_TARGET) * cycle_s
                                                  : 0;
    case MODE_PV:
        return get(axis, SERVO_ACCELERATION) != 0 ? get(axis, SERVO_TARGET_VELOCITY) * cycle_s : 0;
    default:
        return get(axis, SERVO_TARGET_VELOCITY) * cycle_s;
    }
}

static uint16_t mode_bits(servo *axis, uint16_t control)
{
    struct servo_state *own = axis->state;
    own->toggle ^= axis->toggles ? TARGET_REACHED : 0;
    if (own->mode == MODE_PP) {
        bool rests = fabs(way_to(axis, own->goal)) < 1 || (control & HALT) != 0;
        return (uint16_t)((rests ? TARGET_REACHED : 0) | ((control & START) != 0 ? BIT_12 : 0));
    }
    return own->mode == MODE_HM    ? own->homing_bits
           : own->mode >= MODE_CSP ? BIT_12 | own->toggle
                                   : 0;
}

static uint16_t move(servo *axis, uint16_t control)
{
    struct servo_state *own = axis->state;
    double cycle_s = axis->cycle_ms / 1e3;
    double step = wanted_step(axis, control, cycle_s);
    bool is_limited = get(axis, SERVO_MAX_TORQUE) == 0 && step != 0;
    if (axis->blocked || is_limited || (control & HALT) != 0) {
        step = 0;
    }
    axis->position += step;
    axis->position -= axis->turn > 0 ? axis->turn * floor(axis->position / axis->turn) : 0;
    own->speed = step / cycle_s;
    double behind = own->mode == MODE_CSP ? fabs(way_to(axis, get(axis, SERVO_TARGET))) : 0;
    if (axis->following_window > 0 && behind > axis->following_window) {
        trip(axis->device, 0, FOLLOWING_ERROR_CODE);
    }
    return mode_bits(axis, control) | (is_limited ? LIMIT : 0);
}

static void step(sim_device *device)
{
    servo *axis = device->state;
    struct servo_state *own = axis->state;
    uint16_t control = (uint16_t)get(axis, SERVO_CONTROL);
    uint16_t status = step_state_machine(axis, control);
    own->mode = axis->refuses_modes ? own->mode : get(axis, SERVO_MODE);
    own->speed = 0;
    bool runs = (status & STATE_BITS) == ENABLED;
    status |= runs ? move(axis, control) : 0;
    own->goal = runs && own->mode == MODE_PP ? own->goal : axis->position;
    own->control = control;
    int noise = g_rand_int_range(own->random, -(int)axis->noise, (int)axis->noise + 1);
    put(axis, SERVO_STATUS, (status | axis->status_forced_on) & ~axis->status_forced_off);
    put(axis, MODE_DISPLAY, own->mode);
    put(axis, SERVO_POSITION, axis->position + noise);
    put(axis, VELOCITY, own->speed);
    put(axis, VL_ACTUAL, own->mode == MODE_VL ? own->speed : 0);
}

static void free_random(void *random)
{
    g_rand_free(random);
}

servo *new_servo(dec_bus bus, unsigned cycle_ms)
{
    servo *axis = until_test_ends(g_new(servo, 1), g_free);
    sim_device *device = cia402_drive();
    *axis = (servo){.gain = 0.6,
                    .homing_cycles = 20,
                    .device = device,
                    .on_can = bus == DEC_BUS_CANOPEN,
                    .cycle_ms = cycle_ms,
                    .state = until_test_ends(g_new0(struct servo_state, 1), g_free)};
    axis->state->inner = *device;
    axis->state->random = until_test_ends(g_rand_new_with_seed(cycle_ms), free_random);
    device->state = axis;
    device->step = step;
    device->trip = trip;
    define_pdo(device, 0x1601, PDO(0x60FF0020, 0x60420010, 0x60720010));
    define_pdo(device, 0x1A01, PDO(0x606C0020, 0x60440010));
    define_object(device, SERVO_PROFILE_VELOCITY, 0, 4, PROFILE_VELOCITY);
    define_object(device, SERVO_ACCELERATION, 0, 4, PROFILE_VELOCITY);
    define_object(device, SERVO_INPUTS, 0, 4, 0);
    define_object(device, SERVO_PERIOD, 1, 1, cycle_ms);
    define_object(device, SERVO_PERIOD, 2, 1, (uint8_t)-3);
    return axis;
}

servo *start_servo(servo *axis)
{
    if (axis->hides_mode) {
        define_pdo(axis->device, 0x1600, PDO(0x60400010, 0x607A0020));
        define_pdo(axis->device, 0x1A00, PDO(0x60410010, 0x60640020));
    }
    if (axis->on_can) {
        axis->bus = canopen_bus();
        master_of(axis->bus)->cycle_ms = axis->cycle_ms;
        add_node(axis->bus, SERVO_NODE_ID, axis->device);
        start_network(axis->bus);
    } else {
        axis->bus = ethercat_bus(1, axis->device);
        bus_master(axis->bus)->cycle_ns = axis->cycle_ms * DEC_NS_PER_MS;
        start_up(axis->bus);
    }
    servo_output(axis, SERVO_MAX_TORQUE, FULL_TORQUE);
    set_target(axis, axis->position);
    return axis;
}

void run_servo(servo *axis, unsigned cycles)
{
    if (axis->on_can) {
        run_ms(axis->bus, cycles * axis->cycle_ms);
    } else {
        run_cycles(axis->bus, cycles);
    }
}

void run_servo_ms(servo *axis, unsigned duration_ms)
{
    run_servo(axis, duration_ms / axis->cycle_ms);
}

void servo_output(servo *axis, uint16_t index, int64_t value)
{
    if (index == SERVO_MODE && axis->hides_mode) {
        set_object(axis->device, index, 0, (uint64_t)value);
    } else if (axis->on_can) {
        set_rpdo_value(axis->bus, SERVO_NODE_ID, index, 0, (uint64_t)value);
    } else {
        set_output(axis->bus, 0, index, 0, (uint64_t)value);
    }
}

void command_servo(servo *axis, uint16_t control_word)
{
    servo_output(axis, SERVO_CONTROL, control_word);
    run_servo(axis, 3 + axis->latency_cycles);
}

void servo_write(servo *axis, uint16_t index, uint8_t subindex, uint64_t value)
{
    if (axis->on_can) {
        download(axis->bus, SERVO_NODE_ID, index, subindex, value);
    } else {
        sdo_write(axis->bus, 0, index, subindex, value);
    }
}

void servo_read(servo *axis, uint16_t index, uint8_t subindex)
{
    if (axis->on_can) {
        upload(axis->bus, SERVO_NODE_ID, index, subindex);
    } else {
        sdo_read(axis->bus, 0, index, subindex);
    }
}

void lower_servo_bus(servo *axis)
{
    if (axis->on_can) {
        send_nmt(axis->bus, DEC_NMT_ENTER_PRE_OPERATIONAL, SERVO_NODE_ID);
        master_of(axis->bus)->sends_rpdos = false;
    } else {
        request_state(axis->bus, DEC_AL_SAFEOP);
    }
}

void trip_servo(servo *axis, uint16_t error_code)
{
    trip(axis->device, 0, error_code);
    run_servo(axis, 5);
}

void set_target(servo *axis, double target)
{
    axis->target = target - (axis->turn > 0 ? axis->turn * floor(target / axis->turn) : 0);
    servo_output(axis, SERVO_TARGET, llround(axis->target));
}

void enable_servo(servo *axis, int mode)
{
    servo_output(axis, SERVO_MODE, mode);
    set_target(axis, axis->position);
    command_servo(axis, 0x0006);
    command_servo(axis, 0x0007);
    command_servo(axis, 0x000F);
}

void stream_targets(servo *axis, double step, unsigned cycles)
{
    for (unsigned i = 0; i < cycles; i++) {
        set_target(axis, axis->target + step);
        run_servo(axis, 1);
    }
}

void start_move(servo *axis, double target, uint16_t control_word)
{
    set_target(axis, target);
    servo_output(axis, SERVO_CONTROL, control_word | START);
    run_servo(axis, 2);
    servo_output(axis, SERVO_CONTROL, control_word);
    run_servo(axis, 2);
}
