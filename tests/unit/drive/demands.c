/* Did the motion follow the demand? Limits, homing, modes and targets that come too late. */
#include "support/servo_results.h"

enum {
    LIMIT = 0x0800,
    POSITIVE_SWITCH = 0x2,
    OVERHEATED = 0x4310,
    WAIT_MS = 1800,
    LONG_WAIT_MS = 3000
};

static int64_t zero_limit_after_waiting(servo *axis)
{
    run_servo_ms(axis, WAIT_MS);
    ASSERT_TEXT(reason_of(axis->bus, "drive.not_moving"), "limit_zero");
    return (int64_t)evidence(only_finding(axis->bus, "drive.not_moving"), "index");
}

static void expect_healthy_after_waiting(servo *axis)
{
    run_servo_ms(axis, LONG_WAIT_MS);
    expect_healthy(axis->bus);
}

static void a_torque_limit_of_zero_in_a_pdo(void)
{
    servo *axis = enabled_servo(MODE_CSV);
    servo_output(axis, SERVO_MAX_TORQUE, 0);
    servo_output(axis, SERVO_TARGET_VELOCITY, -5000);

    ASSERT_INT(zero_limit_after_waiting(axis), SERVO_MAX_TORQUE);
}

static void a_profile_velocity_of_zero_by_sdo(void)
{
    servo *absolute = enabled_servo(MODE_PP);
    servo_write(absolute, SERVO_PROFILE_VELOCITY, 0, 0);
    start_move(absolute, 0, 0x000F);
    servo *relative = enabled_servo(MODE_PP);
    servo_write(relative, SERVO_PROFILE_VELOCITY, 0, 0);
    start_move(relative, 4000, 0x004F);

    ASSERT_INT(zero_limit_after_waiting(absolute), SERVO_PROFILE_VELOCITY);
    ASSERT_INT(zero_limit_after_waiting(relative), SERVO_PROFILE_VELOCITY);
}

static void an_acceleration_of_zero(void)
{
    servo *axis = enabled_servo(MODE_PV);
    servo_write(axis, SERVO_ACCELERATION, 0, 0);
    servo_output(axis, SERVO_TARGET_VELOCITY, 3000);

    ASSERT_INT(zero_limit_after_waiting(axis), SERVO_ACCELERATION);
}

static void a_zero_limit_is_healthy_on_an_idle_axis_and_in_another_mode(void)
{
    servo *idle = enabled_servo(MODE_CSP);
    servo_output(idle, SERVO_MAX_TORQUE, 0);
    set_target(idle, idle->target + 60);
    servo *streaming = enabled_servo(MODE_CSP);
    servo_write(streaming, SERVO_PROFILE_VELOCITY, 0, 0);
    stream_targets(streaming, 200, 200);

    expect_healthy_after_waiting(idle);
    expect_healthy_after_waiting(streaming);
}

static servo *without_torque(double following_window)
{
    servo *axis = enabled_servo(MODE_CSP);
    axis->following_window = following_window;
    servo_output(axis, SERVO_MAX_TORQUE, 0);
    return axis;
}

static void a_zero_limit_is_the_root_of_a_following_error_however_soon(void)
{
    static const double windows[] = {2000, 30000, 75000};
    for (size_t i = 0; i < G_N_ELEMENTS(windows); i++) {
        servo *axis = without_torque(windows[i]);
        stream_targets(axis, 500, (unsigned)(windows[i] / 500) + 3);
        run_servo(axis, 5);

        ASSERT_TEXT(root_of(axis->bus, "drive.fault"), "drive.not_moving");
    }
}

static void it_is_not_the_root_of_another_kind_of_fault(void)
{
    servo *axis = without_torque(0);
    stream_targets(axis, 500, 150);
    trip_servo(axis, OVERHEATED);

    ASSERT_TEXT(root_of(axis->bus, "drive.fault"), "device.emergency");
}

static servo *at_positive_switch(int speed)
{
    servo *axis = enabled_servo(MODE_PV);
    servo_output(axis, SERVO_TARGET_VELOCITY, speed);
    run_servo_ms(axis, 600);
    axis->blocked = true;
    set_object(axis->device, SERVO_INPUTS, 0, POSITIVE_SWITCH);
    servo_read(axis, SERVO_INPUTS, 0);
    return axis;
}

static void a_limit_switch_explains_only_its_own_direction(void)
{
    servo *into = at_positive_switch(4000);
    run_servo_ms(into, 2200);
    servo *away = at_positive_switch(-4000);
    run_servo_ms(away, 3200);

    ASSERT_TEXT(reason_of(into->bus, "drive.not_moving"), "internal_limit");
    ASSERT_CONTAINS(only_finding(into->bus, "drive.not_moving")->message, "positive limit switch");
    ASSERT_TEXT(reason_of(away->bus, "drive.not_moving"), "unknown");
}

static void an_internal_limit_that_stops_a_move(void)
{
    servo *axis = enabled_servo(MODE_PP);
    start_move(axis, 0, 0x000F);
    run_servo_ms(axis, 600);
    axis->blocked = true;
    axis->status_forced_on = LIMIT;
    run_servo_ms(axis, 2200);

    ASSERT_TEXT(reason_of(axis->bus, "drive.not_moving"), "internal_limit");
}

static void standing_still_is_a_finding_with_no_reason_too(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    axis->blocked = true;
    stream_targets(axis, 100, 300);

    ASSERT_TEXT(reason_of(axis->bus, "drive.not_moving"), "unknown");
}

static void a_late_start_and_a_tiny_demand_are_healthy(void)
{
    servo *late = enabled_servo(MODE_PV);
    late->blocked = true;
    servo_output(late, SERVO_TARGET_VELOCITY, 5000);
    run_servo_ms(late, 1700);
    late->blocked = false;
    servo *tiny = enabled_servo(MODE_PV);
    tiny->blocked = true;
    servo_output(tiny, SERVO_TARGET_VELOCITY, 3);

    expect_healthy_after_waiting(late);
    expect_healthy_after_waiting(tiny);
}

static void an_axis_that_rests_beside_its_target_is_healthy(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    stream_targets(axis, 3000, 50);
    run_servo_ms(axis, 1000);
    axis->blocked = true;
    axis->position -= 800;
    axis->status_forced_on = LIMIT;

    expect_healthy_after_waiting(axis);
}

static void the_only_mapped_reference_tells_the_mode(void)
{
    sim_device *drive = cia402_drive();
    define_pdo(drive, 0x1600, PDO(0x60400010, 0x60420010));
    define_pdo(drive, 0x1A00, PDO(0x60410010, 0x60440010));
    scenario *bus = rig_with(drive);
    rig_send(bus, VL_TARGET, 750);
    rig_send(bus, CONTROL_WORD, 0x0006);
    rig_send(bus, CONTROL_WORD, 0x000F);
    rig_run_ms(bus, WAIT_MS);

    ASSERT_TEXT(reason_of(bus, "drive.not_moving"), "ramp_bits_low");
}

static void a_late_mode_has_its_delay_and_halt_is_named(void)
{
    servo *axis = enabled_servo(MODE_PP);
    axis->refuses_modes = true;
    command_servo(axis, 0x010F);
    servo_output(axis, SERVO_MODE, MODE_PV);
    run_servo_ms(axis, 2500);
    axis->refuses_modes = false;
    run_servo(axis, 3);

    const dec_finding *found = only_finding(axis->bus, "drive.mode_not_accepted");
    ASSERT_NEAR(evidence(found, "delay_ms"), 2500, 30);
    ASSERT_TEXT(evidence_text(found, "reason"), "halt");
}

static servo *homing(sim_homing outcome)
{
    servo *axis = enabled_servo(MODE_HM);
    axis->homing = outcome;
    command_servo(axis, 0x001F);
    run_servo_ms(axis, 400);
    return axis;
}

static void the_homing_error_bit_is_a_warning_and_no_following_error(void)
{
    scenario *bus = homing(HOMING_FAILS)->bus;

    ASSERT_TEXT(reason_of(bus, "drive.homing_failed"), "error");
    ASSERT_INT(only_finding(bus, "drive.homing_failed")->severity, DEC_SEVERITY_WARNING);
    expect_no_finding(bus, "drive.following_error");
}

static void homing_that_the_master_ends_is_a_note(void)
{
    servo *axis = homing(HOMING_NEVER_ENDS);
    command_servo(axis, 0x000F);

    ASSERT_TEXT(reason_of(axis->bus, "drive.homing_failed"), "interrupted");
    expect_healthy(axis->bus);
}

static void good_homing_is_silent_though_the_position_jumps(void)
{
    servo *axis = homing(HOMING_SUCCEEDS);
    command_servo(axis, 0x000F);
    set_target(axis, axis->position);
    servo_output(axis, SERVO_MODE, MODE_CSP);
    stream_targets(axis, 100, 50);

    expect_healthy(axis->bus);
    expect_no_finding(axis->bus, "drive.homing_failed");
}

static void an_error_bit_from_the_last_attempt_is_not_counted_again(void)
{
    servo *axis = homing(HOMING_FAILS);
    command_servo(axis, 0x000F);
    axis->homing = HOMING_SUCCEEDS;
    command_servo(axis, 0x001F);
    run_servo_ms(axis, 1500);

    ASSERT_INT(only_finding(axis->bus, "drive.homing_failed")->count, 1);
}

static void a_drive_that_goes_on_after_a_pulse_of_the_start_bit_has_homed(void)
{
    servo *axis = homing(HOMING_NEVER_ENDS);
    command_servo(axis, 0x000F);
    axis->status_forced_on = 0x1000;
    run_servo(axis, 3);

    expect_no_finding(axis->bus, "drive.homing_failed");
}

/* Each move: an edge, and the next target so many cycles after it. */
static void load_targets_after_edges(servo *axis, unsigned moves, unsigned cycles)
{
    for (unsigned i = 1; i <= moves; i++) {
        servo_output(axis, SERVO_CONTROL, 0x001F);
        run_servo(axis, 2);
        servo_output(axis, SERVO_CONTROL, 0x000F);
        run_servo(axis, cycles - 2);
        set_target(axis, FAR_FROM_ZERO + 9000 * i);
        run_servo_ms(axis, 400);
    }
}

static void edges_that_keep_coming_before_their_targets(void)
{
    servo *axis = enabled_servo(MODE_PP);
    load_targets_after_edges(axis, 3, 2);

    ASSERT_INT(evidence(only_finding(axis->bus, "drive.stale_target"), "target"),
               FAR_FROM_ZERO + 9000);
}

static void loading_the_next_target_early_is_healthy(void)
{
    servo *axis = enabled_servo(MODE_PP);
    set_target(axis, FAR_FROM_ZERO - 5000);
    load_targets_after_edges(axis, 5, 4);

    expect_healthy(axis->bus);
}

SUITE(ON_BOTH_BUSES(a_torque_limit_of_zero_in_a_pdo),
      ON_BOTH_BUSES(a_profile_velocity_of_zero_by_sdo), ON_BOTH_BUSES(an_acceleration_of_zero),
      ON_BOTH_BUSES(a_zero_limit_is_healthy_on_an_idle_axis_and_in_another_mode),
      ON_BOTH_BUSES(a_zero_limit_is_the_root_of_a_following_error_however_soon),
      ON_BOTH_BUSES(it_is_not_the_root_of_another_kind_of_fault),
      ON_BOTH_BUSES(a_limit_switch_explains_only_its_own_direction),
      ON_BOTH_BUSES(an_internal_limit_that_stops_a_move),
      ON_BOTH_BUSES(standing_still_is_a_finding_with_no_reason_too),
      ON_BOTH_BUSES(a_late_start_and_a_tiny_demand_are_healthy),
      ON_BOTH_BUSES(an_axis_that_rests_beside_its_target_is_healthy),
      ON_BOTH_BUSES(the_only_mapped_reference_tells_the_mode),
      ON_BOTH_BUSES(a_late_mode_has_its_delay_and_halt_is_named),
      ON_BOTH_BUSES(the_homing_error_bit_is_a_warning_and_no_following_error),
      ON_BOTH_BUSES(homing_that_the_master_ends_is_a_note),
      ON_BOTH_BUSES(good_homing_is_silent_though_the_position_jumps),
      ON_BOTH_BUSES(an_error_bit_from_the_last_attempt_is_not_counted_again),
      ON_BOTH_BUSES(a_drive_that_goes_on_after_a_pulse_of_the_start_bit_has_homed),
      ON_BOTH_BUSES(edges_that_keep_coming_before_their_targets),
      ON_BOTH_BUSES(loading_the_next_target_early_is_healthy))
