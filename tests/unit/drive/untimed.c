/* Logs without times, where rounds of SYNCs or of repeated words stand in for the clock. */
#include "scenario/canopen.h"
#include "support/servo_results.h"

enum { NODE = 2 };

static scenario *untimed(scenario *bus)
{
    drop_timestamps(bus);
    return bus;
}

static servo *can_servo(void)
{
    return start_servo(new_servo(DEC_BUS_CANOPEN, SERVO_CYCLE_MS));
}

static servo *stuck_for(unsigned cycles)
{
    servo *axis = can_servo();
    servo_output(axis, SERVO_CONTROL, 0x000F);
    run_servo(axis, cycles);
    return axis;
}

static void fifty_cycles_stand_for_a_second(void)
{
    const dec_finding *found = only_finding(untimed(stuck_for(60)->bus), "drive.enable_failed");

    ASSERT_CONTAINS(found->message, "for 50 SYNCs");
    expect_healthy(untimed(stuck_for(40)->bus));
}

static void syncs_count_when_the_words_come_only_once(void)
{
    scenario *bus = stuck_for(2)->bus;
    repeat_frames(bus, "080#", 60, 0);

    only_finding(untimed(bus), "drive.enable_failed");
}

static void repeated_commands_count_without_sync(void)
{
    scenario *bus = stuck_for(2)->bus;
    repeat_frames(bus, "205#0F000000000000", 60, 0);

    only_finding(untimed(bus), "drive.enable_failed");
}

static void other_nodes_frames_do_not_count(void)
{
    scenario *bus = stuck_for(2)->bus;
    repeat_frames(bus, "709#05", 500, 0);

    expect_no_finding(untimed(bus), "drive.enable_failed");
}

static scenario *polled(unsigned polls)
{
    scenario *bus = canopen_bus();
    add_node(bus, NODE, cia402_drive());
    download(bus, NODE, CONTROL_WORD, 0, 0x000F);
    for (unsigned i = 0; i < polls; i++) {
        upload(bus, NODE, STATUS_WORD, 0);
    }
    return untimed(bus);
}

static void a_few_polls_by_sdo_are_enough(void)
{
    only_finding(polled(7), "drive.enable_failed");
    expect_healthy(polled(3));
}

static void a_drive_that_obeys_after_many_rounds_was_only_slow(void)
{
    servo *axis = can_servo();
    axis->latency_cycles = 200;
    enable_servo(axis, MODE_CSP);

    expect_healthy(untimed(axis->bus));
}

static void an_axis_that_does_not_move_is_found_by_counting(void)
{
    servo *axis = can_servo();
    enable_servo(axis, MODE_VL);
    servo_output(axis, SERVO_VL_TARGET, 750);
    run_servo(axis, 100);

    ASSERT_TEXT(reason_of(untimed(axis->bus), "drive.not_moving"), "ramp_bits_low");
}

static void a_mode_and_a_reset_are_waited_for_in_the_same_way(void)
{
    servo *deaf = can_servo();
    enable_servo(deaf, MODE_CSP);
    deaf->refuses_modes = true;
    servo_output(deaf, SERVO_MODE, MODE_PV);
    run_servo(deaf, 60);
    servo *broken = can_servo();
    broken->status_forced_on = 0x0008;
    run_servo(broken, 3);
    command_servo(broken, 0x0080);
    run_servo(broken, 60);

    only_finding(untimed(deaf->bus), "drive.mode_not_accepted");
    only_finding(untimed(broken->bus), "drive.reset_failed");
}

static void a_halt_that_ends_in_a_move_was_only_short(void)
{
    servo *axis = can_servo();
    enable_servo(axis, MODE_PV);
    command_servo(axis, 0x010F);
    servo_output(axis, SERVO_TARGET_VELOCITY, 750);
    run_servo(axis, 100);
    command_servo(axis, 0x000F);
    run_servo(axis, 50);

    expect_healthy(untimed(axis->bus));
}

static void syncs_without_set_points_are_a_pause(void)
{
    servo *axis = can_servo();
    enable_servo(axis, MODE_CSP);
    stream_targets(axis, 500, 30);
    master_of(axis->bus)->sends_rpdos = false;
    run_servo(axis, 5);
    trip_servo(axis, 0xFF01);

    ASSERT_TEXT(root_of(untimed(axis->bus), "drive.fault"), "drive.setpoint_gap");
}

static void a_cut_in_the_log_is_no_jump(void)
{
    servo *axis = can_servo();
    enable_servo(axis, MODE_CSP);
    stream_targets(axis, 2000, 20);
    axis->bus->recording = false;
    stream_targets(axis, 2000, 200);
    axis->bus->recording = true;
    stream_targets(axis, 2000, 60);

    expect_healthy(untimed(axis->bus));
}

SUITE(TEST(fifty_cycles_stand_for_a_second), TEST(syncs_count_when_the_words_come_only_once),
      TEST(repeated_commands_count_without_sync), TEST(other_nodes_frames_do_not_count),
      TEST(a_few_polls_by_sdo_are_enough), TEST(a_drive_that_obeys_after_many_rounds_was_only_slow),
      TEST(an_axis_that_does_not_move_is_found_by_counting),
      TEST(a_mode_and_a_reset_are_waited_for_in_the_same_way),
      TEST(a_halt_that_ends_in_a_move_was_only_short), TEST(syncs_without_set_points_are_a_pause),
      TEST(a_cut_in_the_log_is_no_jump))
