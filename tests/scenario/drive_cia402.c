/* A CiA 402 drive, written from the standard's state diagram and apart from the profile file. */
#include "scenario/device.h"

#include "dictionary/indexes.h"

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
    TARGET_POSITION = 0x607A,
    TARGET_VELOCITY = 0x60FF
};

/* Each state is its status word, with the remote bit. */
enum {
    DISABLED = 0x0250,
    READY = 0x0231,
    SWITCHED_ON = 0x0233,
    ENABLED = 0x0237,
    QUICK_STOP = 0x0217,
    REACTION = 0x021F,
    FAULT = 0x0218
};

enum { MODE_PP = 1, MODE_VL = 2, MODE_PV = 3, MODE_CSP = 8, MODE_CSV = 9 };
enum { NEW_SETPOINT = 0x0010, RAMP_BITS = 0x0070, RESET = 0x0080, HALT = 0x0100 };

typedef struct {
    uint16_t state;
    uint16_t control;
    bool tripped;
} axis_state;

typedef struct {
    unsigned count;
    axis_state axes[DEC_AXES_PER_DEVICE];
} drive_state;

static uint64_t get(const sim_device *device, unsigned axis, unsigned index)
{
    return object_value(device, (uint16_t)(index + axis * DEC_AXIS_STRIDE), 0);
}

static void set(sim_device *device, unsigned axis, unsigned index, uint64_t value)
{
    set_object(device, (uint16_t)(index + axis * DEC_AXIS_STRIDE), 0, value);
}

static uint16_t next_state(uint16_t state, uint16_t control, uint16_t rising)
{
    if (state == REACTION || state == FAULT) {
        return state == FAULT && (rising & RESET) != 0 ? DISABLED : FAULT;
    }
    if ((control & RESET) != 0) {
        return state;
    }
    if ((control & 0x02) == 0 || state == QUICK_STOP) {
        return DISABLED;
    }
    if ((control & 0x04) == 0) {
        return state == ENABLED ? QUICK_STOP : DISABLED;
    }
    if ((control & 0x01) == 0) {
        return READY;
    }
    if (state == DISABLED) {
        return DISABLED;
    }
    return state == READY || (control & 0x08) == 0 ? SWITCHED_ON : ENABLED;
}

static void move(sim_device *device, unsigned axis, uint16_t control, uint16_t rising)
{
    uint64_t mode = get(device, axis, MODE_DISPLAY);
    if (mode == MODE_CSP || (mode == MODE_PP && (rising & NEW_SETPOINT) != 0)) {
        set(device, axis, POSITION, get(device, axis, TARGET_POSITION));
    } else if (mode == MODE_PV || mode == MODE_CSV) {
        uint64_t velocity = get(device, axis, TARGET_VELOCITY);
        set(device, axis, VELOCITY, velocity);
        set(device, axis, POSITION, get(device, axis, POSITION) + velocity);
    } else if (mode == MODE_VL && (control & RAMP_BITS) == RAMP_BITS) {
        set(device, axis, VL_ACTUAL, get(device, axis, VL_TARGET));
    }
}

static void step(sim_device *device)
{
    drive_state *drive = device->state;
    for (unsigned i = 0; i < drive->count; i++) {
        axis_state *axis = &drive->axes[i];
        uint16_t control = (uint16_t)get(device, i, CONTROL);
        uint16_t rising = control & (uint16_t)~axis->control;
        uint16_t state = axis->tripped ? REACTION : next_state(axis->state, control, rising);
        if (axis->state == FAULT && state == DISABLED) {
            set(device, i, ERROR_CODE, 0);
        }
        *axis = (axis_state){.state = state, .control = control};
        set(device, i, STATUS, state);
        set(device, i, MODE_DISPLAY, get(device, i, MODE));
        set(device, i, VELOCITY, 0);
        set(device, i, VL_ACTUAL, 0);
        if (state == ENABLED && (control & HALT) == 0) {
            move(device, i, control, rising);
        }
    }
}

static void trip(sim_device *device, unsigned axis, uint16_t error_code)
{
    drive_state *drive = device->state;
    drive->axes[axis].tripped = true;
    set(device, axis, ERROR_CODE, error_code);
    g_queue_push_tail(&device->emergencies, GUINT_TO_POINTER(error_code));
}

sim_device *cia402_axes(unsigned count)
{
    static const struct {
        uint16_t index;
        uint8_t size;
    } unmapped[] = {
        {ERROR_CODE, 2}, {VL_TARGET, 2}, {VL_ACTUAL, 2}, {VELOCITY, 4}, {TARGET_VELOCITY, 4}};

    g_assert(count <= DEC_AXES_PER_DEVICE);
    sim_device *device = new_device("Simulated drive", 0x00020192, SIM_VENDOR_ID, 0x402);
    drive_state *drive = until_test_ends(g_new0(drive_state, 1), g_free);
    drive->count = count;
    device->state = drive;
    device->step = step;
    device->trip = trip;
    for (unsigned i = 0; i < count; i++) {
        uint32_t shift = i * DEC_AXIS_STRIDE << 16;
        define_pdo(device, (uint16_t)(DEC_OBJ_RPDO_MAPPING + i),
                   PDO(0x60400010 + shift, 0x607A0020 + shift, 0x60600008 + shift));
        define_pdo(device, (uint16_t)(DEC_OBJ_TPDO_MAPPING + i),
                   PDO(0x60410010 + shift, 0x60640020 + shift, 0x60610008 + shift));
        for (size_t k = 0; k < G_N_ELEMENTS(unmapped); k++) {
            define_object(device, (uint16_t)(unmapped[k].index + i * DEC_AXIS_STRIDE), 0,
                          unmapped[k].size, 0);
        }
        drive->axes[i].state = DISABLED;
        set(device, i, STATUS, DISABLED);
    }
    return device;
}

sim_device *cia402_drive(void)
{
    return cia402_axes(1);
}
