/* The three iC profiles. They have no state machine: the bits act by their level. */
#include "scenario/vendors.h"

enum { FAULT = 0x0008, BUS_CONTROL = 0x0200, DATA_VALID = 0x0400, RAMP_STEP = 0x0800 };

static unsigned run_motor(vendor_drive *drive, uint16_t rising)
{
    enum { NO_COAST = 0x08, NO_QUICK_STOP = 0x10, TAKE_POSITION = 0x20, START = 0x40 };
    enum { READY = 0x0403, NOT_COASTING = 0x0004, ON_TRACK = 0x0100, IN_OPERATION = 0x0800 };

    sim_device *device = drive->device;
    uint16_t control = drive->accepted;
    bool is_motion = drive->profile == SIM_IC_MOTION;
    bool powered = (control & NO_COAST) != 0 && !drive->faulted;
    bool started = powered && (control & START) != 0 && (is_motion || (control & NO_QUICK_STOP));
    int reference = started ? (int16_t)object_value(device, drive->reference, 0) : 0;
    bool settled = ramp_towards(drive, reference, powered ? RAMP_STEP : UINT16_MAX);
    if (is_motion && started && (rising & TAKE_POSITION) != 0) {
        set_object(device, IC_POSITION, 0, object_value(device, IC_POSITION_REFERENCE, 0));
    }
    return READY | ((control & NO_COAST) != 0 ? NOT_COASTING : 0) |
           (started || !settled ? IN_OPERATION : 0) |
           (is_motion || (started && settled) ? ON_TRACK : 0);
}

static unsigned run_front_end(vendor_drive *drive)
{
    enum {
        SWITCH_ON = 0x01,
        BREAKER = 0x02,
        NO_QUICK_STOP = 0x04,
        START = 0x08,
        WATCHDOG = 0x0800
    };
    enum { READY_ON = 0x01, READY = 0x02, RUNNING = 0x04, NOT_STOPPING = 0x20 };
    enum { RUN_ENABLED = 0x0800, MIRROR = 0x8000, ALL_ON = SWITCH_ON | BREAKER | NO_QUICK_STOP };

    uint16_t control = drive->accepted;
    bool ready = (control & ALL_ON) == ALL_ON && !drive->faulted;
    bool running = ready && (control & START) != 0;
    set_object(drive->device, drive->actual, 0,
               running ? object_value(drive->device, drive->reference, 0) : 0);
    return RUN_ENABLED | ((control & SWITCH_ON) != 0 && !drive->faulted ? READY_ON : 0) |
           (ready ? READY : 0) | (running ? RUNNING : 0) |
           ((control & NO_QUICK_STOP) != 0 ? NOT_STOPPING : 0) |
           ((control & WATCHDOG) != 0 ? MIRROR : 0);
}

void step_ic(sim_device *device)
{
    vendor_drive *drive = device->state;
    uint16_t rising = accept_control_word(drive);
    bool valid = (object_value(device, drive->control, 0) & DATA_VALID) != 0;
    unsigned status =
        drive->profile == SIM_IC_AFE ? run_front_end(drive) : run_motor(drive, rising);
    show_status(drive, status | (drive->faulted ? FAULT : 0) | (valid ? BUS_CONTROL : 0));
}
