/* can.rpdo_timeout, can.sync_lost, can.pdo_not_operational and can.pdo_length. */
#include "scenario/canopen.h"
#include "support/results.h"

#define TIMEOUT "can.rpdo_timeout"
#define SYNC_LOST "can.sync_lost"
#define NOT_OPERATIONAL "can.pdo_not_operational"
#define LENGTH "can.pdo_length"

static scenario *configured_drive(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    configure_network(bus);
    return bus;
}

static scenario *enabled_drive(unsigned event_timer_ms)
{
    scenario *bus = configured_drive();
    download(bus, 2, 0x1400, 5, event_timer_ms);
    send_nmt(bus, DEC_NMT_START, 0);
    enable_node(bus, 2);
    run_ms(bus, 200);
    return bus;
}

static void pause_ms(scenario *bus, bool *sending, unsigned duration_ms)
{
    *sending = false;
    run_ms(bus, duration_ms);
    *sending = true;
    run_ms(bus, 100);
}

static void an_rpdo_that_misses_its_event_timer_is_an_error(void)
{
    scenario *bus = enabled_drive(50);
    pause_ms(bus, &master_of(bus)->sends_rpdos, 100);

    const dec_finding *found = finding_on(bus, TIMEOUT, "2");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "limit_ms"), 50);
    ASSERT_NEAR(evidence(found, "gap_ms"), 110, 1);
    ASSERT_INT(evidence(found, "cob_id"), 0x202);
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.fault")), TIMEOUT);
}

static void an_rpdo_may_pause_within_its_timer_or_without_one(void)
{
    scenario *timed = enabled_drive(50);
    pause_ms(timed, &master_of(timed)->sends_rpdos, 30);
    expect_healthy(timed);

    scenario *untimed = enabled_drive(0);
    pause_ms(untimed, &master_of(untimed)->sends_rpdos, 2000);
    expect_healthy(untimed);
}

static void a_master_may_send_at_the_event_timers_own_period(void)
{
    scenario *bus = configured_drive();
    can_frames(bus, "602#2B00140564000000 582#6000140500000000 602#2B17100000000000 "
                    "582#6017100000000000 000#0102");
    repeat_frames(bus, "77F#05 202#00000000000000", 10, 101);
    expect_healthy(bus);
}

static void a_fast_master_gets_no_tolerance_on_the_event_timer(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "602#2B00140564000000 582#6000140500000000 000#0102");
    repeat_frames(bus, "202#01", 20, 10);
    stall_ms(bus, 95);
    can_frames(bus, "202#01");
    ASSERT_NEAR(evidence(finding_on(bus, TIMEOUT, "2"), "gap_ms"), 105, 1);
}

static void the_event_timer_does_not_run_in_pre_operational(void)
{
    scenario *bus = enabled_drive(50);
    send_nmt(bus, DEC_NMT_ENTER_PRE_OPERATIONAL, 0);
    run_ms(bus, 20);
    master_of(bus)->sends_rpdos = false;
    run_ms(bus, 1000);
    expect_healthy(bus);
}

static void an_emergency_reveals_an_event_timer_that_was_not_captured(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "182#01 202#01", 10, 10);
    repeat_frames(bus, "182#01", 4, 10);
    can_frames(bus, "082#5082110000000000");

    ASSERT_INT(finding_on(bus, TIMEOUT, "2")->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), TIMEOUT);
}

static void sync_that_stops_under_an_enabled_drive_is_an_error(void)
{
    scenario *bus = enabled_drive(0);
    pause_ms(bus, &master_of(bus)->sends_sync, 400);

    const dec_finding *found = only_finding(bus, SYNC_LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_NEAR(evidence(found, "gap_ms"), 410, 1);
}

static void sync_may_stumble_or_end_after_the_drives_are_off(void)
{
    scenario *bus = enabled_drive(0);
    pause_ms(bus, &master_of(bus)->sends_sync, 20);
    command_node(bus, 2, 0x0000);
    master_of(bus)->sends_sync = false;
    run_ms(bus, 1000);
    expect_healthy(bus);
}

static void pdos_that_follow_sync_are_taken_to_need_it(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "080# 182#01", 20, 10);
    repeat_frames(bus, "701#05", 3, 200);
    ASSERT_INT(only_finding(bus, SYNC_LOST)->severity, DEC_SEVERITY_WARNING);
}

static void sync_that_nothing_needs_may_stop(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "080# 182#01", 20, 10);
    repeat_frames(bus, "182#01", 50, 10);
    expect_healthy(bus);
}

static void sync_that_stops_under_any_node_that_knows_its_period_is_an_error(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "602#2306100010270000 582#6006100000000000 000#0102");
    repeat_frames(bus, "080# 182#01", 20, 10);
    repeat_frames(bus, "701#05", 3, 200);
    ASSERT_INT(only_finding(bus, SYNC_LOST)->severity, DEC_SEVERITY_ERROR);
}

static scenario *synchronous_rpdos_without_sync(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "602#2F00140201000000 582#6000140200000000 000#0102");
    repeat_frames(bus, "202#01", 15, 100);
    return bus;
}

static void sync_that_never_starts_under_synchronous_rpdos_is_a_warning(void)
{
    const dec_finding *found = only_finding(synchronous_rpdos_without_sync(), SYNC_LOST);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_CONTAINS(found->message, "none has been sent");
}

static void sync_may_start_last(void)
{
    scenario *bus = synchronous_rpdos_without_sync();
    repeat_frames(bus, "080# 202#01", 15, 100);
    expect_healthy(bus);
}

static void a_stream_of_rpdos_after_a_stop_is_an_error(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "702#05", 3, 1000);
    can_frames(bus, "702#05 000#0202");
    repeat_frames(bus, "202#01", 20, 10);
    ASSERT_TEXT(evidence_text(finding_on(bus, NOT_OPERATIONAL, "2"), "state"), "STOPPED");
}

static void rpdos_may_run_through_a_brief_reconfiguration(void)
{
    scenario *bus = enabled_drive(0);
    send_nmt(bus, DEC_NMT_ENTER_PRE_OPERATIONAL, 2);
    run_ms(bus, 300);
    send_nmt(bus, DEC_NMT_START, 2);
    run_ms(bus, 200);
    expect_no_finding(bus, NOT_OPERATIONAL);
}

static void a_later_heartbeat_shows_that_rpdos_were_ignored(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "702#7F");
    stall_ms(bus, 1000);
    can_frames(bus, "702#7F");
    repeat_frames(bus, "202#01", 9, 100);
    can_frames(bus, "702#7F");
    ASSERT_INT(finding_on(bus, NOT_OPERATIONAL, "2")->count, 9);
}

static void rpdos_to_a_node_that_was_never_started_are_an_error(void)
{
    scenario *bus = configured_drive();
    send_nmt(bus, DEC_NMT_START, 3);
    run_ms(bus, 1000);

    const dec_finding *found = finding_on(bus, NOT_OPERATIONAL, "2");
    ASSERT_CONTAINS(found->message, "never started");
    ASSERT_NEAR((double)found->count, 100, 2);
}

static void rpdos_that_lead_the_start_are_no_error(void)
{
    scenario *bus = configured_drive();
    send_nmt(bus, DEC_NMT_START, 3);
    run_ms(bus, 800);
    send_nmt(bus, DEC_NMT_START, 2);
    run_ms(bus, 500);
    expect_healthy(bus);
}

static void a_node_may_start_itself(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "702#00 182#01");
    repeat_frames(bus, "202#01", 20, 100);
    expect_healthy(bus);
}

static void a_short_rpdo_is_an_error_and_is_not_decoded(void)
{
    scenario *bus = configured_drive();
    can_frames(bus, "000#0102 202#0F00 202#0F00 082#1082110000000000");

    const dec_finding *found = finding_on(bus, LENGTH, "2");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(found->count, 2);
    ASSERT_INT(evidence(found, "expected"), 7);
    ASSERT_INT(evidence(found, "actual"), 2);
    ASSERT_INT(dec_device_axis(device_named(bus, "2"), 0)->control_word, DEC_UNKNOWN);
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), LENGTH);
}

static void a_long_rpdo_is_a_warning_and_is_decoded(void)
{
    scenario *bus = configured_drive();
    can_frames(bus, "000#0102 202#0600000000000800");

    ASSERT_INT(only_finding(bus, LENGTH)->severity, DEC_SEVERITY_WARNING);
    ASSERT_INT(dec_device_axis(device_named(bus, "2"), 0)->control_word, 6);
}

static void an_rpdo_whose_mapping_was_left_empty_is_too_long(void)
{
    scenario *bus = configured_drive();
    download(bus, 2, 0x1600, 0, 0);
    can_frames(bus, "202#0F00");
    expect_no_finding(bus, LENGTH);

    bus = configured_drive();
    download(bus, 2, 0x1600, 0, 0);
    can_frames(bus, "000#0102 202#0F00");
    ASSERT_INT(evidence(only_finding(bus, LENGTH), "expected"), 0);
}

static void the_wire_wins_over_the_defaults_of_an_eds(void)
{
    scenario *bus = canopen_bus();
    const char *eds =
        scratch_file("drive.eds",
                     "[DeviceInfo]\nVendorNumber=1\n[1000]\nDataType=7\nDefaultValue=0x192\n"
                     "[1400sub5]\nDataType=6\nDefaultValue=50\n"
                     "[1600sub0]\nDataType=5\nDefaultValue=1\n"
                     "[1600sub1]\nDataType=7\nDefaultValue=0x607A0020\n",
                     -1);
    REQUIRE(dec_setup_describe(bus->setup, "2", eds, NULL));
    repeat_frames(bus, "702#05 202#0F00", 5, 100);

    expect_no_finding(bus, LENGTH);
    ASSERT_INT(only_finding(bus, TIMEOUT)->severity, DEC_SEVERITY_WARNING);
    ASSERT_TEXT(mapped(bus, "2", DEC_OUTPUT), "6040:00/16");
    REQUIRE(device_named(bus, "2")->note_count > 0);
    ASSERT_CONTAINS(device_named(bus, "2")->notes[0], "mapping is not used");
}

static void a_mapping_that_was_read_in_part_has_no_length(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    upload(bus, 2, 0x1A00, 1);
    can_frames(bus, "182#50020000000000");

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "2", "cia402", 0), "SWITCH_ON_DISABLED");
}

SUITE(TEST(an_rpdo_that_misses_its_event_timer_is_an_error),
      TEST(an_rpdo_may_pause_within_its_timer_or_without_one),
      TEST(a_master_may_send_at_the_event_timers_own_period),
      TEST(a_fast_master_gets_no_tolerance_on_the_event_timer),
      TEST(the_event_timer_does_not_run_in_pre_operational),
      TEST(an_emergency_reveals_an_event_timer_that_was_not_captured),
      TEST(sync_that_stops_under_an_enabled_drive_is_an_error),
      TEST(sync_may_stumble_or_end_after_the_drives_are_off),
      TEST(pdos_that_follow_sync_are_taken_to_need_it), TEST(sync_that_nothing_needs_may_stop),
      TEST(sync_that_stops_under_any_node_that_knows_its_period_is_an_error),
      TEST(sync_that_never_starts_under_synchronous_rpdos_is_a_warning), TEST(sync_may_start_last),
      TEST(a_stream_of_rpdos_after_a_stop_is_an_error),
      TEST(rpdos_may_run_through_a_brief_reconfiguration),
      TEST(a_later_heartbeat_shows_that_rpdos_were_ignored),
      TEST(rpdos_to_a_node_that_was_never_started_are_an_error),
      TEST(rpdos_that_lead_the_start_are_no_error), TEST(a_node_may_start_itself),
      TEST(a_short_rpdo_is_an_error_and_is_not_decoded),
      TEST(a_long_rpdo_is_a_warning_and_is_decoded),
      TEST(an_rpdo_whose_mapping_was_left_empty_is_too_long),
      TEST(the_wire_wins_over_the_defaults_of_an_eds),
      TEST(a_mapping_that_was_read_in_part_has_no_length))
