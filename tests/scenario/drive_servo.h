/* A CiA 402 servo whose axis takes time to move, on either bus, with a master's program for it.
 *
 *     servo *axis = new_servo(DEC_BUS_ETHERCAT, 4);
 *     start_servo(axis);
 *     enable_servo(axis, MODE_CSP);
 *     stream_targets(axis, 500, 50);
 *     expect_healthy(axis->bus); */
#ifndef TESTS_SCENARIO_DRIVE_SERVO_H
#define TESTS_SCENARIO_DRIVE_SERVO_H

#include "scenario/device.h"

enum { MODE_PP = 1, MODE_VL = 2, MODE_PV = 3, MODE_HM = 6, MODE_CSP = 8, MODE_CSV = 9 };

enum {
    SERVO_ERROR_CODE = 0x603F,
    SERVO_CONTROL = 0x6040,
    SERVO_STATUS = 0x6041,
    SERVO_VL_TARGET = 0x6042,
    SERVO_MODE = 0x6060,
    SERVO_POSITION = 0x6064,
    SERVO_MAX_TORQUE = 0x6072,
    SERVO_TARGET = 0x607A,
    SERVO_PROFILE_VELOCITY = 0x6081,
    SERVO_ACCELERATION = 0x6083,
    SERVO_PERIOD = 0x60C2,
    SERVO_INPUTS = 0x60FD,
    SERVO_TARGET_VELOCITY = 0x60FF
};

enum { SERVO_NODE_ID = 5, FOLLOWING_ERROR_CODE = 0x8611 };

typedef enum { HOMING_SUCCEEDS, HOMING_FAILS, HOMING_NEVER_ENDS } sim_homing;

/* Speeds are in increments a second. A story may change the first members at any time. */
typedef struct {
    double position;
    double gain;             /* 0.6: the share of its following error that it makes up in a cycle */
    unsigned noise;          /* of the actual position, each way */
    unsigned latency_cycles; /* for each step up the state machine */
    double following_window; /* beyond which it trips; 0 for never */
    double turn;             /* at which a rotary axis wraps to 0; 0 for none */
    bool blocked;
    bool safe_torque_off;
    bool refuses_modes;
    bool hides_mode; /* no PDO maps it: the story sets it in the drive, as a panel would */
    bool toggles;    /* status bit 10, in the cyclic modes */
    sim_homing homing;
    unsigned homing_cycles; /* 20 */
    uint16_t status_forced_on;
    uint16_t status_forced_off;

    scenario *bus;
    sim_device *device;
    bool on_can;
    unsigned cycle_ms;
    double target; /* the master's latest */
    struct servo_state *state;
} servo;

/* Its PDOs hold the words, the modes, the position and speed values, and the torque limit. */
servo *new_servo(dec_bus bus, unsigned cycle_ms);
/* Starts the bus. The master sends full torque, and the actual position as the target. */
servo *start_servo(servo *axis);
void run_servo(servo *axis, unsigned cycles);
void run_servo_ms(servo *axis, unsigned duration_ms);
/* What the master sends from the next cycle on. */
void servo_output(servo *axis, uint16_t index, int64_t value);
/* Sends a control word for three cycles, and for as long as the drive's latency. */
void command_servo(servo *axis, uint16_t control_word);
void servo_write(servo *axis, uint16_t index, uint8_t subindex, uint64_t value);
void servo_read(servo *axis, uint16_t index, uint8_t subindex);
/* The master requests SAFEOP or pre-operational. */
void lower_servo_bus(servo *axis);
void trip_servo(servo *axis, uint16_t error_code);

void set_target(servo *axis, double target);
/* Sets the mode and the actual position as the target, then 0x0006, 0x0007 and 0x000F. */
void enable_servo(servo *axis, int mode);
/* Moves the target by `step` in each cycle. */
void stream_targets(servo *axis, double step, unsigned cycles);
/* A profile position move: the target, then a pulse of bit 4. It does not wait for the axis. */
void start_move(servo *axis, double target, uint16_t control_word);

#endif
