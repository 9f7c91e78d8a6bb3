/* Did the state follow the command? Steps not taken, and drives that part from their master. */
#include "scenario/canopen.h"
#include "support/servo_results.h"

enum { VOLTAGE = 0x0010, REMOTE = 0x0200, LIMIT = 0x0800, OVERCURRENT = 0x2310, BUS_LOST = 0x8100 };

static servo *turning(void)
{
    servo *axis = enabled_servo(MODE_PV);
    servo_output(axis, SERVO_TARGET_VELOCITY, 50000);
    run_servo_ms(axis, 300);
    return axis;
}

static servo *held_off(uint16_t control_word, unsigned duration_ms)
{
    servo *axis = idle_servo();
    axis->safe_torque_off = true;
    command_servo(axis, control_word);
    run_servo_ms(axis, duration_ms);
    return axis;
}

static void a_first_step_that_is_not_taken_is_a_warning(void)
{
    const dec_finding *found = only_finding(held_off(0x0006, 1200)->bus, "drive.enable_failed");

    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_TEXT(evidence_text(found, "reason"), "shutdown_refused");
}

static void a_later_step_that_is_not_taken_is_an_error(void)
{
    servo *axis = idle_servo();
    command_servo(axis, 0x0006);
    axis->latency_cycles = 1000;
    axis->status_forced_off = VOLTAGE;
    servo_output(axis, SERVO_CONTROL, 0x0007);
    run_servo_ms(axis, 1200);

    const dec_finding *found = only_finding(axis->bus, "drive.enable_failed");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "control_word"), 0x0007);
    ASSERT_TEXT(evidence_text(found, "reason"), "no_voltage");
}

static void a_master_that_goes_on_blindly_gets_one_finding(void)
{
    servo *axis = held_off(0x0006, 1200);
    command_servo(axis, 0x0007);
    run_servo_ms(axis, 1200);
    command_servo(axis, 0x000F);
    run_servo_ms(axis, 1200);

    ASSERT_INT(evidence(only_finding(axis->bus, "drive.enable_failed"), "control_word"), 0x000F);
}

static void a_first_step_that_is_tried_in_a_loop_adds_up(void)
{
    servo *axis = held_off(0x0000, 0);
    for (int i = 0; i < 6; i++) {
        command_servo(axis, 0x0080);
        command_servo(axis, 0x0006);
        run_servo_ms(axis, 200);
    }

    ASSERT_CONTAINS(only_finding(axis->bus, "drive.enable_failed")->message, "again and again");
}

static void slow_steps_and_a_master_that_idles_between_them_are_healthy(void)
{
    servo *axis = idle_servo();
    axis->latency_cycles = 80;
    run_servo_ms(axis, 2500);
    command_servo(axis, 0x0006);
    run_servo_ms(axis, 2500);
    command_servo(axis, 0x0007);
    run_servo_ms(axis, 2500);
    command_servo(axis, 0x000F);

    expect_healthy(axis->bus);
}

static void safe_torque_off_under_enable_is_the_root_of_the_failed_restart(void)
{
    servo *axis = turning();
    axis->safe_torque_off = true;
    run_servo(axis, 3);
    command_servo(axis, 0x0006);
    run_servo_ms(axis, 1200);

    const dec_finding *found = only_finding(axis->bus, "drive.disabled_itself");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "control_word"), 0x000F);
    ASSERT_TEXT(root_of(axis->bus, "drive.enable_failed"), "drive.disabled_itself");
}

static void a_main_voltage_that_goes_with_it_is_named(void)
{
    servo *axis = turning();
    axis->safe_torque_off = true;
    axis->status_forced_off = VOLTAGE;
    run_servo(axis, 3);

    ASSERT_TEXT(reason_of(axis->bus, "drive.disabled_itself"), "no_voltage");
}

static void an_operators_stop_is_no_finding_however_short(void)
{
    static const uint16_t stops[] = {0x0000, 0x0006, 0x0007, 0x000D};
    for (size_t i = 0; i < G_N_ELEMENTS(stops); i++) {
        servo *axis = turning();
        servo_output(axis, SERVO_CONTROL, stops[i]);
        run_servo(axis, 1);
        command_servo(axis, 0x000F);
        enable_servo(axis, MODE_PV);

        expect_healthy(axis->bus);
    }
}

static void a_drive_that_shows_its_fault_a_moment_later_did_not_disable_itself(void)
{
    servo *axis = turning();
    axis->safe_torque_off = true;
    run_servo(axis, 3);
    trip_servo(axis, OVERCURRENT);

    only_finding(axis->bus, "drive.fault");
    expect_no_finding(axis->bus, "drive.disabled_itself");
}

static const char *indicator(servo *axis, const char *machine)
{
    return states(axis->bus, axis->on_can ? "5" : "0x1001", machine, 0);
}

static void a_running_drive_that_goes_local_is_lost_to_the_bus(void)
{
    servo *axis = turning();
    axis->status_forced_off = REMOTE;
    run_servo_ms(axis, 1200);
    axis->status_forced_off = 0;
    run_servo(axis, 3);

    ASSERT_TEXT(reason_of(axis->bus, "drive.control_lost"), "local_control");
    ASSERT_TEXT(indicator(axis, "control_place"), "LOCAL REMOTE");
}

static void a_drive_that_never_sets_its_remote_bit_is_healthy(void)
{
    servo *axis = idle_servo();
    axis->status_forced_off = REMOTE;
    enable_servo(axis, MODE_CSP);
    stream_targets(axis, 100, 200);

    expect_healthy(axis->bus);
}

static void a_limit_that_comes_and_goes_is_a_timeline_and_no_finding(void)
{
    servo *axis = turning();
    axis->status_forced_on = LIMIT;
    run_servo_ms(axis, 1500);
    axis->status_forced_on = 0;
    run_servo(axis, 3);

    expect_healthy(axis->bus);
    ASSERT_TEXT(indicator(axis, "limit"), "AT_LIMIT WITHIN_LIMITS");
    ASSERT_TEXT(indicator(axis, "control_place"), "");
}

/* The drive goes on showing Operation enabled, and its speed falls by `share` each second. */
static scenario *running_on(uint16_t control_word, double share)
{
    servo *axis = turning();
    puppet(axis->device);
    command_servo(axis, control_word);
    for (int second = 0; second < 6; second++) {
        set_object(axis->device, 0x606C, 0, (uint64_t)(50000 * (1 - share * second)));
        run_servo_ms(axis, 1000);
    }
    return axis->bus;
}

static void a_stop_that_is_ignored_is_lost_control(void)
{
    ASSERT_TEXT(reason_of(running_on(0x0000, 0), "drive.control_lost"), "stop_ignored");
    ASSERT_TEXT(reason_of(running_on(0x0007, 0), "drive.control_lost"), "stop_ignored");
}

static void a_long_ramp_down_is_no_ignored_stop(void)
{
    expect_healthy(running_on(0x0007, 0.02));
}

static void a_master_that_leaves_op_under_a_moving_axis_causes_its_later_trip(void)
{
    servo *axis = turning();
    lower_servo_bus(axis);
    run_servo_ms(axis, 3000);
    trip_servo(axis, BUS_LOST);

    only_finding(axis->bus, "drive.cut_off");
    ASSERT_TEXT(root_of(axis->bus, "device.emergency"), "drive.cut_off");
}

static void an_axis_at_rest_is_cut_off_only_if_it_minds(void)
{
    servo *calm = enabled_servo(MODE_CSP);
    lower_servo_bus(calm);
    run_servo_ms(calm, 500);
    servo *touchy = enabled_servo(MODE_CSP);
    lower_servo_bus(touchy);
    trip_servo(touchy, BUS_LOST);

    expect_healthy(calm->bus);
    ASSERT_TEXT(root_of(touchy->bus, "device.emergency"), "drive.cut_off");
}

static void a_stop_just_before_leaving_op_is_in_time(void)
{
    servo *axis = turning();
    servo_output(axis, SERVO_CONTROL, 0x0006);
    run_servo(axis, 1);
    lower_servo_bus(axis);

    expect_no_finding(axis->bus, "drive.cut_off");
}

static scenario *uncommanded(unsigned duration_ms)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    master_of(bus)->sends_rpdos = false;
    start_network(bus);
    run_ms(bus, duration_ms);
    return bus;
}

static void a_control_word_that_never_comes_is_named_with_its_cob_id(void)
{
    const dec_finding *found = only_finding(uncommanded(2500), "drive.never_commanded");

    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_INT(evidence(found, "cob_id"), 0x202);
}

static void a_master_that_commands_late_or_by_sdo_is_healthy(void)
{
    scenario *late = uncommanded(2500);
    master_of(late)->sends_rpdos = true;
    run_ms(late, 100);
    scenario *by_sdo = uncommanded(100);
    download(by_sdo, 2, CONTROL_WORD, 0, 0x0006);
    run_ms(by_sdo, 2500);

    expect_no_finding(late, "drive.never_commanded");
    expect_no_finding(by_sdo, "drive.never_commanded");
    expect_no_finding(uncommanded(1500), "drive.never_commanded");
}

static scenario *without_status(void)
{
    scenario *bus = canopen_bus();
    sim_device *drive = cia402_drive();
    define_pdo(drive, 0x1A00, PDO(0x60640020));
    add_node(bus, 2, drive);
    start_network(bus);
    run_ms(bus, 2500);
    return bus;
}

static void a_status_word_that_never_comes_is_a_note(void)
{
    scenario *polled = without_status();
    upload(polled, 2, STATUS_WORD, 0);

    ASSERT_INT(only_finding(without_status(), "drive.no_status")->severity, DEC_SEVERITY_INFO);
    expect_no_finding(polled, "drive.no_status");
}

/* The master's program works by SDO alone. */
static scenario *enabled_by_sdo(sim_device *drive)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, drive);
    download(bus, 2, CONTROL_WORD, 0, 0x0006);
    download(bus, 2, CONTROL_WORD, 0, 0x0007);
    download(bus, 2, CONTROL_WORD, 0, 0x000F);
    upload(bus, 2, STATUS_WORD, 0);
    return bus;
}

static void a_poll_shows_a_drive_that_disabled_itself(void)
{
    sim_device *drive = cia402_drive();
    scenario *bus = enabled_by_sdo(drive);
    stall_ms(bus, 3000);
    set_object(puppet(drive), STATUS_WORD, 0, 0x0250);
    upload(bus, 2, STATUS_WORD, 0);

    only_finding(bus, "drive.disabled_itself");
}

static void a_stop_between_two_polls_explains_the_second(void)
{
    scenario *bus = enabled_by_sdo(cia402_drive());
    download(bus, 2, CONTROL_WORD, 0, 0x0000);
    download(bus, 2, CONTROL_WORD, 0, 0x000F);
    stall_ms(bus, 3000);
    upload(bus, 2, STATUS_WORD, 0);

    expect_no_finding(bus, "drive.disabled_itself");
}

SUITE(ON_BOTH_BUSES(a_first_step_that_is_not_taken_is_a_warning),
      ON_BOTH_BUSES(a_later_step_that_is_not_taken_is_an_error),
      ON_BOTH_BUSES(a_master_that_goes_on_blindly_gets_one_finding),
      ON_BOTH_BUSES(a_first_step_that_is_tried_in_a_loop_adds_up),
      ON_BOTH_BUSES(slow_steps_and_a_master_that_idles_between_them_are_healthy),
      ON_BOTH_BUSES(safe_torque_off_under_enable_is_the_root_of_the_failed_restart),
      ON_BOTH_BUSES(a_main_voltage_that_goes_with_it_is_named),
      ON_BOTH_BUSES(an_operators_stop_is_no_finding_however_short),
      ON_BOTH_BUSES(a_drive_that_shows_its_fault_a_moment_later_did_not_disable_itself),
      ON_BOTH_BUSES(a_running_drive_that_goes_local_is_lost_to_the_bus),
      ON_BOTH_BUSES(a_drive_that_never_sets_its_remote_bit_is_healthy),
      ON_BOTH_BUSES(a_limit_that_comes_and_goes_is_a_timeline_and_no_finding),
      ON_BOTH_BUSES(a_stop_that_is_ignored_is_lost_control),
      ON_BOTH_BUSES(a_long_ramp_down_is_no_ignored_stop),
      ON_BOTH_BUSES(a_master_that_leaves_op_under_a_moving_axis_causes_its_later_trip),
      ON_BOTH_BUSES(an_axis_at_rest_is_cut_off_only_if_it_minds),
      ON_BOTH_BUSES(a_stop_just_before_leaving_op_is_in_time),
      TEST(a_control_word_that_never_comes_is_named_with_its_cob_id),
      TEST(a_master_that_commands_late_or_by_sdo_is_healthy),
      TEST(a_status_word_that_never_comes_is_a_note),
      TEST(a_poll_shows_a_drive_that_disabled_itself),
      TEST(a_stop_between_two_polls_explains_the_second))
