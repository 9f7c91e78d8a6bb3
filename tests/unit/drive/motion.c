/* drive.not_moving and drive.setpoint_jump. */
#include "support/rig.h"

enum { NO_MODE = 0, PP = 1, VL = 2, PV = 3, CSP = 8, LONG_ENOUGH_MS = 1600 };

static scenario *velocity_rig(uint32_t target_entry, uint32_t actual_entry)
{
    sim_device *drive = cia402_drive();
    define_pdo(drive, 0x1600, PDO(0x60400010, target_entry, 0x60600008));
    define_pdo(drive, 0x1A00, PDO(0x60410010, actual_entry, 0x60610008));
    return rig_with(drive);
}

static const char *reason_after_waiting(scenario *bus)
{
    rig_run_ms(bus, LONG_ENOUGH_MS);
    return evidence_text(only_finding(bus, "drive.not_moving"), "reason");
}

static void expect_healthy_after_waiting(scenario *bus)
{
    rig_run_ms(bus, LONG_ENOUGH_MS);
    expect_healthy(bus);
}

static void mode_zero_with_a_demand(void)
{
    scenario *bus = velocity_rig(0x60FF0020, 0x606C0020);
    rig_enable(bus, NO_MODE);
    rig_send(bus, TARGET_VELOCITY, 1000);

    ASSERT_TEXT(reason_after_waiting(bus), "mode_zero");
}

static void mode_zero_without_a_demand_is_healthy(void)
{
    scenario *bus = velocity_rig(0x60FF0020, 0x606C0020);
    rig_enable(bus, NO_MODE);

    expect_healthy_after_waiting(bus);
}

static void halt_from_the_start(void)
{
    scenario *bus = velocity_rig(0x60FF0020, 0x60640020);
    rig_enable(bus, PV);
    rig_send(bus, CONTROL_WORD, 0x010F);
    rig_send(bus, TARGET_VELOCITY, -1000);

    ASSERT_TEXT(reason_after_waiting(bus), "halt");
}

static void halt_after_a_run_is_a_pause(void)
{
    scenario *bus = velocity_rig(0x60FF0020, 0x606C0020);
    rig_enable(bus, PV);
    rig_send(bus, TARGET_VELOCITY, 1000);
    rig_run_ms(bus, 600);
    rig_send(bus, CONTROL_WORD, 0x010F);

    expect_healthy_after_waiting(bus);
}

static void ramp_bits_low_in_velocity_mode(void)
{
    scenario *bus = velocity_rig(0x60420010, 0x60440010);
    rig_enable(bus, VL);
    rig_send(bus, VL_TARGET, 500);

    ASSERT_TEXT(reason_after_waiting(bus), "ramp_bits_low");
}

static void ramp_bits_set_in_time_are_healthy(void)
{
    scenario *bus = velocity_rig(0x60420010, 0x60440010);
    rig_enable(bus, VL);
    rig_send(bus, VL_TARGET, 500);
    rig_run_ms(bus, 800);
    rig_send(bus, CONTROL_WORD, 0x007F);

    expect_healthy_after_waiting(bus);
}

static scenario *positioning(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_enable(bus, PP);
    return bus;
}

static void move_to(scenario *bus, int target)
{
    rig_send(bus, TARGET_POSITION, target);
    rig_send(bus, CONTROL_WORD, 0x001F);
    rig_run_ms(bus, 600);
}

static void a_target_without_an_edge(void)
{
    scenario *bus = positioning();
    rig_send(bus, TARGET_POSITION, 5000);

    ASSERT_TEXT(reason_after_waiting(bus), "no_new_setpoint_edge");
}

static void a_second_target_with_the_bit_still_high(void)
{
    scenario *bus = positioning();
    move_to(bus, 5000);
    rig_send(bus, TARGET_POSITION, 9000);

    ASSERT_TEXT(reason_after_waiting(bus), "no_new_setpoint_edge");
}

static void an_edge_before_the_target(void)
{
    scenario *bus = positioning();
    rig_send(bus, CONTROL_WORD, 0x001F);
    rig_send(bus, TARGET_POSITION, 5000);

    ASSERT_TEXT(reason_after_waiting(bus), "edge_before_target");
}

static void resting_at_the_target_is_healthy(void)
{
    scenario *bus = positioning();
    move_to(bus, 5000);
    rig_send(bus, CONTROL_WORD, 0x000F);
    move_to(bus, 0);

    expect_healthy_after_waiting(bus);
}

static scenario *standing_at(int position)
{
    sim_device *drive = cia402_drive();
    set_object(drive, POSITION, 0, (uint64_t)position);
    return rig_with(drive);
}

static void waiting_for_a_first_target_is_healthy(void)
{
    scenario *bus = standing_at(123456);
    rig_enable(bus, PP);

    expect_healthy_after_waiting(bus);
}

static void a_target_of_zero_at_enable_is_a_jump(void)
{
    sim_device *drive = puppet(cia402_drive());
    set_object(drive, POSITION, 0, 20000);
    set_object(drive, MODE_DISPLAY, 0, CSP);
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    rig_show(bus, drive, STATUS_WORD, 0x0237);
    rig_show(bus, drive, STATUS_WORD, 0x2218);

    ASSERT_INT(evidence(only_finding(bus, "drive.setpoint_jump"), "actual"), 20000);
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.following_error")), "drive.setpoint_jump");
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.fault")), "drive.setpoint_jump");
}

static void a_drive_that_makes_the_jump_at_once_is_caught_too(void)
{
    scenario *bus = standing_at(20000);
    rig_enable(bus, CSP);

    ASSERT_INT(evidence(only_finding(bus, "drive.setpoint_jump"), "actual"), 20000);
}

static void a_target_copied_from_the_position_is_no_jump(void)
{
    scenario *bus = standing_at(20000);
    rig_send(bus, TARGET_POSITION, 20040);
    rig_enable(bus, CSP);

    expect_healthy(bus);
}

SUITE(ON_BOTH_BUSES(mode_zero_with_a_demand), ON_BOTH_BUSES(mode_zero_without_a_demand_is_healthy),
      ON_BOTH_BUSES(halt_from_the_start), ON_BOTH_BUSES(halt_after_a_run_is_a_pause),
      ON_BOTH_BUSES(ramp_bits_low_in_velocity_mode),
      ON_BOTH_BUSES(ramp_bits_set_in_time_are_healthy), ON_BOTH_BUSES(a_target_without_an_edge),
      ON_BOTH_BUSES(a_second_target_with_the_bit_still_high),
      ON_BOTH_BUSES(an_edge_before_the_target), ON_BOTH_BUSES(resting_at_the_target_is_healthy),
      ON_BOTH_BUSES(waiting_for_a_first_target_is_healthy),
      ON_BOTH_BUSES(a_target_of_zero_at_enable_is_a_jump),
      ON_BOTH_BUSES(a_drive_that_makes_the_jump_at_once_is_caught_too),
      ON_BOTH_BUSES(a_target_copied_from_the_position_is_no_jump))
