/* can.heartbeat_lost, can.unexpected_boot and the NMT timelines. */
#include "scenario/canopen.h"
#include "support/results.h"

#define LOST "can.heartbeat_lost"
#define BOOT "can.unexpected_boot"

static scenario *running_drive(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    start_network(bus);
    enable_node(bus, 2);
    run_ms(bus, 500);
    return bus;
}

static void unplug_for_ms(scenario *bus, unsigned duration_ms)
{
    node_of(bus, 2)->supervises = false;
    node_of(bus, 2)->unplugged = true;
    run_ms(bus, duration_ms);
    node_of(bus, 2)->unplugged = false;
}

static void a_start_up_is_healthy_and_has_its_timelines(void)
{
    scenario *bus = running_drive();
    send_nmt(bus, DEC_NMT_STOP, 2);
    master_of(bus)->sends_rpdos = false;
    run_ms(bus, 500);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "2", "nmt", DEC_UNKNOWN), "BOOTUP PRE_OPERATIONAL OPERATIONAL STOPPED");
    ASSERT_TEXT(states(bus, "2", "nmt_command", DEC_UNKNOWN), "RESET_NODE START STOP");
    ASSERT_TEXT(device_named(bus, "2")->name, "Simulated drive");
}

static void silence_past_a_consumers_time_is_an_error_on_the_producer(void)
{
    scenario *bus = running_drive();
    master_of(bus)->heartbeat_ms = 0;
    run_ms(bus, 700);
    master_of(bus)->heartbeat_ms = 100;
    run_ms(bus, 300);

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_INT(found->device->address, MASTER_NODE_ID);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "limit_ms"), 300);
    ASSERT_NEAR(evidence(found, "gap_ms"), 750, 55);
    ASSERT_INT(evidence(found, "consumer"), 2);
    ASSERT_INT(evidence(found, "confirmed"), true);
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.fault")), LOST);
}

static void supervision_starts_at_the_very_first_heartbeat(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "602#231610012C010100 582#6016100100000000 701#05");
    repeat_frames(bus, "702#05", 10, 100);
    ASSERT_INT(evidence(finding_on(bus, LOST, "1"), "limit_ms"), 300);
}

static void one_missed_beat_is_no_loss(void)
{
    scenario *bus = running_drive();
    unplug_for_ms(bus, 100);
    run_ms(bus, 500);
    expect_no_finding(bus, LOST);
}

static void without_a_consumer_a_long_silence_is_a_warning(void)
{
    scenario *bus = running_drive();
    unplug_for_ms(bus, 1000);
    run_ms(bus, 300);

    const dec_finding *found = finding_on(bus, LOST, "2");
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "inferred");
    ASSERT_NEAR(evidence(found, "gap_ms"), 1100, 5);
}

static void the_users_limit_makes_it_an_error(void)
{
    scenario *bus = running_drive();
    REQUIRE(dec_setup_load_config(
        bus->setup, scratch_file("bus.ini", "[device 2]\nheartbeat-timeout = 150\n", -1), NULL));
    unplug_for_ms(bus, 100);
    run_ms(bus, 300);

    const dec_finding *found = finding_on(bus, LOST, "2");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "config");
}

static void an_emergency_confirms_a_loss_whose_limit_was_not_captured(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "701#05 702#05", 6, 100);
    stall_ms(bus, 50);
    can_frames(bus, "082#3081110000000000 702#7F");

    const dec_finding *found = finding_on(bus, LOST, "1");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), LOST);
}

static void an_emergency_does_not_blame_a_node_that_beats(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "701#05 702#05", 6, 100);
    can_frames(bus, "082#3081110000000000");
    expect_no_finding(bus, LOST);
}

static void switching_the_heartbeat_off_or_slowing_it_is_no_loss(void)
{
    scenario *bus = running_drive();
    download(bus, 2, 0x1017, 0, 2000);
    run_ms(bus, 9000);
    download(bus, 2, 0x1017, 0, 0);
    run_ms(bus, 9000);
    expect_healthy(bus);
}

static void a_consumer_starts_at_the_next_heartbeat(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "701#05 602#231610012C010100 582#6016100100000000");
    repeat_frames(bus, "080#", 20, 100);
    expect_healthy(bus);
}

static void a_node_may_take_its_time_to_boot_after_a_reset(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "702#05", 6, 100);
    can_frames(bus, "000#8102");
    stall_ms(bus, 8000);
    can_frames(bus, "702#00");
    expect_healthy(bus);
}

static void a_reset_does_not_end_the_silence_of_a_dead_node(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "702#05", 6, 100);
    stall_ms(bus, 100);
    repeat_frames(bus, "000#8102", 5, 1000);
    can_frames(bus, "702#00");

    const dec_finding *found = only_finding(bus, LOST);
    ASSERT_NEAR(evidence(found, "gap_ms"), 5200, 5);
    ASSERT_CONTAINS(found->message, "came back with a boot-up");
    expect_no_finding(bus, BOOT);
}

static void a_coarse_clock_does_not_stretch_a_period_past_the_limit(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "602#231610010F000100 582#6016100100000000");
    repeat_frames(bus, "701#05", 50, 13);
    coarsen_timestamps(bus, 10);
    expect_healthy(bus);
}

static void a_log_without_timestamps_has_no_time_outs(void)
{
    scenario *bus = running_drive();
    unplug_for_ms(bus, 1000);
    run_ms(bus, 300);
    drop_timestamps(bus);

    expect_no_finding(bus, LOST);
    only_finding(bus, "capture.no_timestamps");
}

static void a_running_node_that_boots_unasked_is_an_error(void)
{
    scenario *bus = running_drive();
    reboot_node(bus, 2);
    run_ms(bus, 1000);

    ASSERT_TEXT(evidence_text(finding_on(bus, BOOT, "2"), "previous_state"), "OPERATIONAL");
    ASSERT_TEXT(root_rule(only_finding(bus, "can.pdo_not_operational")), BOOT);
    expect_no_finding(bus, LOST);
}

static void boots_that_have_a_reason_are_no_error(void)
{
    static const char *const stories[] = {
        "702#00 702#00 702#7F 702#00",                       /* never started */
        "702#05 000#8200 702#05 702#00",                     /* reset */
        "702#05 000#81 702#00",                              /* a reset without a node id */
        "702#05 7E5#0401 7E5#1102 7E5#0400 702#00",          /* a new node id */
        "702#05 602#2F511F0100 582#60511F0100000000 702#00", /* program control */
        "000#0100 702#00",                                   /* switched on after the start */
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = canopen_bus();
        can_frames(bus, stories[i]);
        expect_healthy(bus);
    }
}

static void a_drive_that_was_enabled_by_sdo_was_running_too(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "701#00 601#4041600000000000 581#4B41600037020000 701#00 701#00");
    ASSERT_INT(only_finding(bus, BOOT)->count, 1);
}

static void a_log_without_the_masters_frames_lacks_its_resets(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "581#6017100000000000", 5, 1);
    can_frames(bus, "701#05 701#00");

    expect_healthy(bus);
    only_finding(bus, "capture.one_direction");
}

static void beats_at_changes_of_state_are_not_the_period(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "701#7F 701#05 701#04 701#7F", 1, 1000);
    repeat_frames(bus, "701#7F", 6, 1000);
    expect_healthy(bus);
}

static void a_reset_that_was_ignored_excuses_no_later_boot(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "000#8100");
    repeat_frames(bus, "701#05", 10, 1000);
    can_frames(bus, "701#00");
    only_finding(bus, BOOT);
}

SUITE(TEST(a_start_up_is_healthy_and_has_its_timelines),
      TEST(silence_past_a_consumers_time_is_an_error_on_the_producer),
      TEST(supervision_starts_at_the_very_first_heartbeat), TEST(one_missed_beat_is_no_loss),
      TEST(without_a_consumer_a_long_silence_is_a_warning), TEST(the_users_limit_makes_it_an_error),
      TEST(an_emergency_confirms_a_loss_whose_limit_was_not_captured),
      TEST(an_emergency_does_not_blame_a_node_that_beats),
      TEST(switching_the_heartbeat_off_or_slowing_it_is_no_loss),
      TEST(a_consumer_starts_at_the_next_heartbeat),
      TEST(a_node_may_take_its_time_to_boot_after_a_reset),
      TEST(a_reset_does_not_end_the_silence_of_a_dead_node),
      TEST(a_coarse_clock_does_not_stretch_a_period_past_the_limit),
      TEST(a_log_without_timestamps_has_no_time_outs),
      TEST(a_running_node_that_boots_unasked_is_an_error),
      TEST(boots_that_have_a_reason_are_no_error),
      TEST(a_drive_that_was_enabled_by_sdo_was_running_too),
      TEST(a_log_without_the_masters_frames_lacks_its_resets),
      TEST(beats_at_changes_of_state_are_not_the_period),
      TEST(a_reset_that_was_ignored_excuses_no_later_boot))
