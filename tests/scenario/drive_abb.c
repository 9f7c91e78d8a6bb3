/* The ABB Drives state machine, from the manuals' figure. It makes one transition a step. */
#include "scenario/vendors.h"

typedef enum {
    INHIBITED,
    NOT_READY,
    READY_ON,
    READY_RUN,
    OPERATING,
    OFF1,
    OFF2,
    OFF3,
    FAULT
} state;

enum {
    ON = 0x0001,
    NO_OFF2 = 0x0002,
    NO_OFF3 = 0x0004,
    ENABLE = 0x0008,
    RAMP_OUTPUT = 0x0010,
    RAMP_RUNS = 0x0020,
    RAMP_INPUT = 0x0040,
    EXT2 = 0x0800
};

enum { AT_SETPOINT = 0x0100, REMOTE_AND_RUN_ENABLE = 0x1200, RAMP_STEP = 2000, AT_ONCE = 0x10000 };

static const uint16_t status_words[] = {
    [INHIBITED] = 0x70, [NOT_READY] = 0x30, [READY_ON] = 0x31,
    [READY_RUN] = 0x33, [OPERATING] = 0x37, [OFF1] = 0x35,
    [OFF2] = 0x20,      [OFF3] = 0x14,      [FAULT] = 0x38,
};

static state next_state(state now, uint16_t control, bool still)
{
    bool powered = now == READY_RUN || now == OPERATING || now == OFF1;
    if (now == FAULT || now == OFF2 || now == OFF3) {
        return now == OFF3 && !still ? OFF3 : INHIBITED;
    }
    if ((control & NO_OFF2) == 0 || (control & NO_OFF3) == 0) {
        return !powered ? INHIBITED : (control & NO_OFF2) == 0 ? OFF2 : OFF3;
    }
    if ((control & ON) == 0) {
        return now == INHIBITED ? NOT_READY : powered && !still ? OFF1 : READY_ON;
    }
    if (now == INHIBITED || now == NOT_READY) {
        return now;
    }
    return now != READY_ON && (control & ENABLE) != 0 ? OPERATING : READY_RUN;
}

/* True when the drive runs at its reference. */
static bool turn(vendor_drive *drive)
{
    uint16_t control = drive->accepted;
    if (drive->state == OFF1 || drive->state == OFF3) {
        ramp_towards(drive, 0, drive->state == OFF3 ? 2 * RAMP_STEP : RAMP_STEP);
    } else if (drive->state != OPERATING || (control & RAMP_OUTPUT) == 0) {
        ramp_towards(drive, 0, AT_ONCE);
    } else if ((control & RAMP_RUNS) != 0) {
        int reference = (int16_t)object_value(drive->device, drive->reference, 0);
        bool follows = (control & RAMP_INPUT) != 0;
        return ramp_towards(drive, follows ? reference : 0, RAMP_STEP) && follows;
    }
    return false;
}

void step_abb_drives(sim_device *device)
{
    vendor_drive *drive = device->state;
    accept_control_word(drive);
    bool still = object_value(device, drive->actual, 0) == 0;
    drive->state =
        (int)(drive->faulted ? FAULT : next_state((state)drive->state, drive->accepted, still));
    bool at_setpoint = turn(drive);
    show_status(drive, status_words[drive->state] | REMOTE_AND_RUN_ENABLE |
                           (drive->accepted & EXT2) | (at_setpoint ? AT_SETPOINT : 0));
}
