/* Streams of set-points: jumps of the target and of the position, gaps, and their period. */
#include "scenario/canopen.h"
#include "support/servo_results.h"

enum { STEP = 1500, WINDOW = 10000, OVERHEATED = 0x4310 };

static servo *under_way(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    axis->following_window = WINDOW;
    stream_targets(axis, STEP, 30);
    return axis;
}

static const char *occasion_of(scenario *bus)
{
    return evidence_text(only_finding(bus, "drive.setpoint_jump"), "occasion");
}

static void a_target_that_jumps_under_way_is_the_root_of_the_trip(void)
{
    static const double jumps[] = {3e6, -3e6, 40000};
    for (size_t i = 0; i < G_N_ELEMENTS(jumps); i++) {
        servo *axis = under_way();
        stream_targets(axis, jumps[i], 1);
        stream_targets(axis, STEP, 10);

        ASSERT_TEXT(occasion_of(axis->bus), "running");
        ASSERT_TEXT(root_of(axis->bus, "drive.fault"), "drive.setpoint_jump");
    }
}

static scenario *survived_jump(double size)
{
    servo *axis = under_way();
    axis->following_window = 0;
    axis->gain = 0.3;
    stream_targets(axis, size, 1);
    stream_targets(axis, STEP, 50);
    return axis->bus;
}

static void without_a_trip_only_a_large_jump_is_a_finding(void)
{
    ASSERT_TEXT(occasion_of(survived_jump(200000)), "running");
    expect_healthy(survived_jump(40000));
}

static void a_stale_target_on_entering_csp_after_homing(void)
{
    servo *axis = enabled_servo(MODE_HM);
    axis->following_window = WINDOW;
    command_servo(axis, 0x001F);
    run_servo_ms(axis, 400);
    servo_output(axis, SERVO_MODE, MODE_CSP);
    command_servo(axis, 0x000F);
    run_servo(axis, 5);

    ASSERT_TEXT(occasion_of(axis->bus), "mode_change");
    ASSERT_TEXT(root_of(axis->bus, "drive.fault"), "drive.setpoint_jump");
    expect_no_finding(axis->bus, "drive.position_jump");
}

static void a_target_that_is_let_go_with_the_axis_is_no_jump(void)
{
    servo *disabled = under_way();
    set_target(disabled, 0);
    command_servo(disabled, 0x0000);
    run_servo_ms(disabled, 500);
    servo *positioning = under_way();
    servo_output(positioning, SERVO_MODE, MODE_PP);
    start_move(positioning, 0, 0x000F);
    run_servo_ms(positioning, 500);

    expect_healthy(disabled->bus);
    expect_healthy(positioning->bus);
}

static void an_encoder_that_wraps_short_of_32_bits_is_the_root_of_the_trip(void)
{
    servo *axis = under_way();
    axis->position -= 1 << 26;
    stream_targets(axis, STEP, 10);

    ASSERT_CONTAINS(only_finding(axis->bus, "drive.position_jump")->message,
                    "actual position jumped");
    ASSERT_TEXT(root_of(axis->bus, "drive.fault"), "drive.position_jump");
}

static void a_glitch_of_one_cycle_in_the_position(void)
{
    servo *axis = enabled_servo(MODE_PV);
    servo_output(axis, SERVO_TARGET_VELOCITY, 50000);
    run_servo(axis, 20);
    axis->position += 1 << 20;
    run_servo(axis, 1);
    axis->position -= 1 << 20;
    run_servo(axis, 50);

    ASSERT_INT(only_finding(axis->bus, "drive.position_jump")->count, 1);
    ASSERT_CONTAINS(only_finding(axis->bus, "drive.position_jump")->message, "20-bit");
}

static void the_wrap_at_32_bits_is_no_jump(void)
{
    servo *axis = idle_servo();
    axis->position = INT32_MAX - 20 * STEP;
    enable_servo(axis, MODE_CSP);
    stream_targets(axis, STEP, 60);
    stream_targets(axis, -STEP, 90);

    expect_healthy(axis->bus);
}

static void the_turn_of_a_rotary_axis_is_no_jump(void)
{
    static const int modes[] = {MODE_CSP, MODE_CSV};
    for (size_t i = 0; i < G_N_ELEMENTS(modes); i++) {
        servo *axis = idle_servo();
        axis->position = 0;
        axis->turn = 360000;
        enable_servo(axis, modes[i]);
        servo_output(axis, SERVO_TARGET_VELOCITY, 700000);
        stream_targets(axis, 7000, 150);

        expect_healthy(axis->bus);
    }
}

static void frames_that_the_capture_missed_are_no_jump(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    stream_targets(axis, 20000, 20);
    axis->bus->recording = false;
    stream_targets(axis, 20000, 20);
    axis->bus->recording = true;
    stream_targets(axis, 20000, 40);

    expect_no_finding(axis->bus, "drive.setpoint_jump");
    expect_no_finding(axis->bus, "drive.position_jump");
}

static void a_target_that_repeats_and_then_leaps(void)
{
    servo *axis = under_way();
    for (unsigned missed = 1; missed <= 3; missed++) {
        run_servo(axis, missed);
        stream_targets(axis, STEP * (missed + 1), 1);
        stream_targets(axis, STEP, 10);
    }

    ASSERT_TEXT(reason_of(axis->bus, "drive.setpoint_gap"), "repeat");
    ASSERT_INT(only_finding(axis->bus, "drive.setpoint_gap")->count, 3);
}

static void a_slow_move_that_freezes_and_catches_up(void)
{
    servo *axis = enabled_servo(MODE_CSP);
    stream_targets(axis, 300, 20);
    run_servo(axis, 20);
    stream_targets(axis, 300 * 21, 1);
    stream_targets(axis, 300, 5);

    ASSERT_INT(evidence(only_finding(axis->bus, "drive.setpoint_gap"), "cycles"), 20);
}

static servo *under_way_in_a_stored_mode(void)
{
    servo *axis = new_servo((dec_bus)test_variant(), SERVO_CYCLE_MS);
    axis->hides_mode = true;
    axis->following_window = WINDOW;
    enable_servo(start_servo(axis), MODE_CSP);
    stream_targets(axis, STEP, 30);
    return axis;
}

static void a_moving_target_is_a_stream_even_with_no_mode_on_the_bus(void)
{
    servo *jumping = under_way_in_a_stored_mode();
    stream_targets(jumping, 3e6, 1);
    stream_targets(jumping, STEP, 10);
    servo *stuttering = under_way_in_a_stored_mode();
    run_servo(stuttering, 1);
    stream_targets(stuttering, 2 * STEP, 1);

    ASSERT_TEXT(root_of(jumping->bus, "drive.fault"), "drive.setpoint_jump");
    only_finding(stuttering->bus, "drive.setpoint_gap");
}

static void a_dwell_and_a_slow_program_are_no_gaps(void)
{
    servo *axis = under_way();
    run_servo(axis, 20);
    stream_targets(axis, STEP, 10);
    run_servo(axis, 20);
    for (int i = 0; i < 20; i++) {
        stream_targets(axis, 3 * STEP, 1);
        run_servo(axis, 2);
    }

    expect_healthy(axis->bus);
}

static servo *paused_for(unsigned cycles, double step)
{
    servo *axis = start_servo(new_servo(DEC_BUS_CANOPEN, SERVO_CYCLE_MS));
    enable_servo(axis, MODE_CSP);
    stream_targets(axis, step, 30);
    master_of(axis->bus)->sends_rpdos = false;
    run_servo(axis, cycles);
    return axis;
}

static scenario *resumed_after(unsigned cycles, double step)
{
    servo *axis = paused_for(cycles, step);
    master_of(axis->bus)->sends_rpdos = true;
    stream_targets(axis, step, 10);
    return axis->bus;
}

static void set_points_that_pause_while_sync_goes_on(void)
{
    ASSERT_NEAR(evidence(only_finding(resumed_after(4, STEP), "drive.setpoint_gap"), "gap_ms"), 50,
                2);
    expect_no_finding(resumed_after(1, STEP), "drive.setpoint_gap");
    expect_no_finding(resumed_after(4, 0), "drive.setpoint_gap");
}

static void a_pause_is_the_root_of_an_underrun_but_not_of_overheating(void)
{
    servo *dry = paused_for(5, STEP);
    trip_servo(dry, 0xFF01);
    servo *hot = paused_for(5, STEP);
    trip_servo(hot, OVERHEATED);

    ASSERT_TEXT(root_of(dry->bus, "drive.fault"), "drive.setpoint_gap");
    ASSERT_TEXT(root_of(hot->bus, "drive.fault"), "device.emergency");
}

static servo *with_period(uint8_t value, int8_t exponent, int mode)
{
    servo *axis = idle_servo();
    servo_write(axis, SERVO_PERIOD, 1, value);
    servo_write(axis, SERVO_PERIOD, 2, (uint8_t)exponent);
    enable_servo(axis, mode);
    return axis;
}

static scenario *streaming(servo *axis)
{
    stream_targets(axis, STEP, 60);
    return axis->bus;
}

static void a_period_that_is_not_the_cycle(void)
{
    const dec_finding *found =
        only_finding(streaming(with_period(25, -4, MODE_CSP)), "drive.period_mismatch");

    ASSERT_NEAR(evidence(found, "configured_ms"), 2.5, 0);
    ASSERT_NEAR(evidence(found, "cycle_ms"), SERVO_CYCLE_MS, 0.1);
    only_finding(streaming(with_period(4, -2, MODE_CSP)), "drive.period_mismatch");
    only_finding(streaming(with_period(8, -3, MODE_CSV)), "drive.period_mismatch");
}

static void the_right_period_in_any_unit_and_any_period_in_a_profile_mode_are_healthy(void)
{
    expect_healthy(streaming(with_period(1, -2, MODE_CSP)));
    expect_healthy(streaming(with_period(100, -4, MODE_CSP)));
    expect_healthy(streaming(with_period(1, -3, MODE_PV)));
}

static void a_period_of_several_cycles_fits_a_program_that_slow(void)
{
    servo *axis = with_period(4, -2, MODE_CSP);
    for (int i = 0; i < 30; i++) {
        stream_targets(axis, STEP, 1);
        run_servo(axis, 3);
    }

    expect_healthy(axis->bus);
}

SUITE(ON_BOTH_BUSES(a_target_that_jumps_under_way_is_the_root_of_the_trip),
      ON_BOTH_BUSES(without_a_trip_only_a_large_jump_is_a_finding),
      ON_BOTH_BUSES(a_stale_target_on_entering_csp_after_homing),
      ON_BOTH_BUSES(a_target_that_is_let_go_with_the_axis_is_no_jump),
      ON_BOTH_BUSES(an_encoder_that_wraps_short_of_32_bits_is_the_root_of_the_trip),
      ON_BOTH_BUSES(a_glitch_of_one_cycle_in_the_position),
      ON_BOTH_BUSES(the_wrap_at_32_bits_is_no_jump),
      ON_BOTH_BUSES(the_turn_of_a_rotary_axis_is_no_jump),
      ON_BOTH_BUSES(frames_that_the_capture_missed_are_no_jump),
      ON_BOTH_BUSES(a_target_that_repeats_and_then_leaps),
      ON_BOTH_BUSES(a_slow_move_that_freezes_and_catches_up),
      ON_BOTH_BUSES(a_moving_target_is_a_stream_even_with_no_mode_on_the_bus),
      ON_BOTH_BUSES(a_dwell_and_a_slow_program_are_no_gaps),
      TEST(set_points_that_pause_while_sync_goes_on),
      TEST(a_pause_is_the_root_of_an_underrun_but_not_of_overheating),
      ON_BOTH_BUSES(a_period_that_is_not_the_cycle),
      ON_BOTH_BUSES(the_right_period_in_any_unit_and_any_period_in_a_profile_mode_are_healthy),
      ON_BOTH_BUSES(a_period_of_several_cycles_fits_a_program_that_slow))
