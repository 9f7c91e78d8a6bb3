#include "scenario/ethercat.h"
#include "support/results.h"

#define EXPIRED "ecat.watchdog_expired"
#define NEAR_MISS "ecat.watchdog_near_miss"

static scenario *running(sim_device *device, double limit_ms)
{
    scenario *bus = ethercat_bus(1, device);
    if (limit_ms >= 0) {
        set_watchdog_ms(bus, limit_ms);
    }
    start_up(bus);
    run_cycles(bus, 100);
    return bus;
}

/* The capture begins when all is running. */
static scenario *joined_late(double limit_ms)
{
    scenario *bus = ethercat_bus(2, cia402_drive(), cia402_drive());
    set_watchdog_ms(bus, limit_ms);
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    run_cycles(bus, 100);
    return bus;
}

static void pause_outputs(scenario *bus, double gap_ms)
{
    stall_ms(bus, gap_ms - 1);
    run_cycles(bus, 10);
}

static void stall_beyond_the_limit_is_an_error(void)
{
    scenario *bus = running(cia402_drive(), 50);
    pause_outputs(bus, 80);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_NEAR(evidence(found, "gap_ms"), 80, 0.01);
    ASSERT_INT(evidence(found, "limit_ms"), 50);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "wire");
    ASSERT_INT(evidence(found, "confirmed"), true);
    ASSERT_CONTAINS(found->message, "The master sent nothing in the gap.");
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.state_dropped")), EXPIRED);
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.wkc_mismatch")), EXPIRED);
    ASSERT_TEXT(root_rule(only_finding(bus, "drive.fault")), EXPIRED);
    expect_no_finding(bus, "ecat.cycle_jitter");
}

static void the_finding_says_what_the_master_did(void)
{
    scenario *bus = running(cia402_drive(), 50);
    for (int i = 0; i < 3; i++) {
        stall_ms(bus, 20);
        sdo_read(bus, 0, 0x1018, 1);
    }
    sdo_write(bus, 0, 0x60FF, 0, 0);
    poll_states(bus);
    run_cycles(bus, 10);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_CONTAINS(found->message, "3 SDO reads, 1 SDO write and 1 state poll in the gap");
    ASSERT_CONTAINS(found->hint, "mailbox work");
}

static void stall_over_half_the_limit_is_a_near_miss(void)
{
    scenario *bus = running(cia402_drive(), 50);
    pause_outputs(bus, 49);

    ASSERT_NEAR(evidence(only_finding(bus, NEAR_MISS), "gap_ms"), 49, 0.01);
    expect_no_finding(bus, EXPIRED);
}

static void stall_under_half_the_limit_is_only_jitter(void)
{
    scenario *bus = running(cia402_drive(), 50);
    pause_outputs(bus, 24);

    only_finding(bus, "ecat.cycle_jitter");
    expect_no_finding(bus, NEAR_MISS);
}

static void a_slow_cycle_is_not_a_near_miss(void)
{
    scenario *bus = ethercat_bus(1, io_terminal(4, 0));
    bus_master(bus)->cycle_ns = 60 * DEC_NS_PER_MS;
    start_up(bus);
    run_cycles(bus, 50);

    expect_healthy(bus);
}

static void an_assumed_limit_gives_a_warning(void)
{
    scenario *bus = running(io_terminal(4, 0), DEC_UNKNOWN);
    pause_outputs(bus, 150);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "default");
    ASSERT_TEXT(states(bus, "0x1001", "esm", DEC_UNKNOWN), "INIT PREOP SAFEOP OP");
}

static void a_terminals_counter_confirms_the_trip(void)
{
    scenario *bus = running(io_terminal(4, 0), DEC_UNKNOWN);
    read_register(bus, 0, DEC_REG_WATCHDOG_STATUS, 4);
    pause_outputs(bus, 150);
    read_register(bus, 0, DEC_REG_WATCHDOG_STATUS, 4);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(found->count, 1);
}

static void a_watchdog_that_is_off_never_expires(void)
{
    scenario *bus = running(cia402_drive(), 0);
    pause_outputs(bus, 500);

    expect_no_finding(bus, EXPIRED);
    expect_no_finding(bus, NEAR_MISS);
}

static void a_sync_manager_without_the_watchdog_bit_is_not_watched(void)
{
    scenario *bus = running(io_terminal(4, 0), 50);
    write_register(bus, 0, DEC_REG_SM + 4, 1, 0x24);
    run_cycles(bus, 10);
    pause_outputs(bus, 500);

    expect_no_finding(bus, EXPIRED);
}

static void a_slave_without_outputs_is_not_watched(void)
{
    scenario *bus = running(io_terminal(0, 4), 50);
    pause_outputs(bus, 500);

    expect_no_finding(bus, EXPIRED);
}

static void pauses_below_op_do_not_count(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    run_cycles(bus, 50);
    pause_outputs(bus, 500);
    request_state(bus, DEC_AL_OP);
    run_cycles(bus, 50);
    request_state(bus, DEC_AL_SAFEOP);
    stall_ms(bus, 500);
    request_state(bus, DEC_AL_INIT);

    expect_healthy(bus);
}

static void the_gap_runs_to_the_end_of_the_capture(void)
{
    scenario *bus = running(io_terminal(4, 0), 50);
    stall_ms(bus, 300);
    poll_states(bus);

    ASSERT_NEAR(evidence(only_finding(bus, EXPIRED), "gap_ms"), 300, 0.1);
}

static void repeats_merge(void)
{
    scenario *bus = running(io_terminal(4, 0), 50);
    pause_outputs(bus, 60);
    pause_outputs(bus, 90);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->count, 2);
    ASSERT_NEAR(evidence(found, "gap_ms"), 60, 0.01);
}

static void the_code_without_a_gap_points_elsewhere(void)
{
    scenario *bus = running(cia402_drive(), 50);
    pause_outputs(bus, 5);
    drop_slave(bus, 0, DEC_AL_SAFEOP, DEC_AL_CODE_WATCHDOG);
    run_cycles(bus, 10);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_CONTAINS(found->message, "no gap");
    ASSERT_CONTAINS(found->hint, "layout");
}

static void frames_lost_behind_the_capture_point_starve_the_slave(void)
{
    scenario *bus = running(cia402_drive(), 20);
    bus_master(bus)->frames_to_lose = 30;
    run_cycles(bus, 40);

    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.state_dropped")), "ecat.frame_lost");
    ASSERT_CONTAINS(only_finding(bus, EXPIRED)->message, "frames were being lost");
}

static void a_trip_in_a_late_capture_is_matched_with_its_gap(void)
{
    scenario *bus = joined_late(50);
    pause_outputs(bus, 80);

    for (int i = 0; i < 2; i++) {
        const dec_finding *found = finding_on(bus, EXPIRED, i == 0 ? "0x1001" : "0x1002");
        ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
        ASSERT_NEAR(evidence(found, "gap_ms"), 80, 0.01);
    }
    ASSERT_INT(count_findings(bus, EXPIRED), 2);
    ASSERT_INT(count_findings(bus, "ecat.state_dropped"), 2);
    expect_no_finding(bus, NEAR_MISS);
}

static void a_trip_that_is_read_within_the_gap_gets_the_whole_gap(void)
{
    scenario *bus = joined_late(50);
    stall_ms(bus, 150);
    poll_states(bus);
    pause_outputs(bus, 50);

    ASSERT_NEAR(evidence(finding_on(bus, EXPIRED, "0x1002"), "gap_ms"), 200, 0.01);
    ASSERT_INT(count_findings(bus, EXPIRED), 2);
}

static void the_users_limit_applies_to_a_late_capture(void)
{
    scenario *bus = joined_late(0);
    REQUIRE(dec_setup_set_watchdog(bus->setup, NULL, 10, NULL));
    pause_outputs(bus, 20);

    const dec_finding *found = only_finding(bus, EXPIRED);
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "config");
}

static void the_users_limit_may_be_for_one_slave(void)
{
    scenario *bus = joined_late(0);
    REQUIRE(dec_setup_set_watchdog(bus->setup, "0x1002", 10, NULL));
    poll_states(bus);
    run_cycles(bus, 10);
    pause_outputs(bus, 20);

    ASSERT_TEXT(only_finding(bus, EXPIRED)->device->id, "ecat0:0x1002");
}

static void the_users_limit_overrides_the_wire_with_a_note(void)
{
    scenario *bus = running(cia402_drive(), 50);
    REQUIRE(dec_setup_set_watchdog(bus->setup, NULL, 10, NULL));
    pause_outputs(bus, 20);

    ASSERT_TEXT(evidence_text(only_finding(bus, EXPIRED), "limit_source"), "config");
    const dec_device *device = device_named(bus, "0x1001");
    REQUIRE(device->note_count == 1);
    ASSERT_CONTAINS(device->notes[0], "sets the watchdog to 50 ms");
}

static void the_slaves_clock_disproves_a_gap_in_the_timestamps(void)
{
    scenario *bus = running(cia402_drive(), 50);
    guint held_from = bus->frames->len;
    run_cycles(bus, 100);
    for (guint i = held_from; i < bus->frames->len; i++) {
        g_array_index(bus->frames, dec_frame, i).time_ns += 70 * DEC_NS_PER_MS;
    }

    expect_healthy(bus);
}

static void the_slaves_clock_shows_a_jump_for_what_it_is(void)
{
    scenario *bus = running(cia402_drive(), 50);
    guint jump_at = bus->frames->len;
    run_cycles(bus, 100);
    for (guint i = jump_at; i < bus->frames->len; i++) {
        g_array_index(bus->frames, dec_frame, i).time_ns += 3600 * DEC_NS_PER_S;
    }

    ASSERT_NEAR(evidence(only_finding(bus, "capture.time_jump"), "jump_ms"), 3600e3, 1);
    expect_no_finding(bus, EXPIRED);
}

static void outgoing_frames_are_enough(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus_master(bus)->hides_returned = true;
    set_watchdog_ms(bus, 50);
    start_up(bus);
    run_cycles(bus, 100);
    pause_outputs(bus, 80);

    ASSERT_INT(evidence(finding_on(bus, EXPIRED, "0x1001"), "limit_ms"), 50);
}

SUITE(TEST(stall_beyond_the_limit_is_an_error), TEST(the_finding_says_what_the_master_did),
      TEST(stall_over_half_the_limit_is_a_near_miss),
      TEST(stall_under_half_the_limit_is_only_jitter), TEST(a_slow_cycle_is_not_a_near_miss),
      TEST(an_assumed_limit_gives_a_warning), TEST(a_terminals_counter_confirms_the_trip),
      TEST(a_watchdog_that_is_off_never_expires),
      TEST(a_sync_manager_without_the_watchdog_bit_is_not_watched),
      TEST(a_slave_without_outputs_is_not_watched), TEST(pauses_below_op_do_not_count),
      TEST(the_gap_runs_to_the_end_of_the_capture), TEST(repeats_merge),
      TEST(the_code_without_a_gap_points_elsewhere),
      TEST(frames_lost_behind_the_capture_point_starve_the_slave),
      TEST(a_trip_in_a_late_capture_is_matched_with_its_gap),
      TEST(a_trip_that_is_read_within_the_gap_gets_the_whole_gap),
      TEST(the_users_limit_applies_to_a_late_capture), TEST(the_users_limit_may_be_for_one_slave),
      TEST(the_users_limit_overrides_the_wire_with_a_note),
      TEST(the_slaves_clock_disproves_a_gap_in_the_timestamps),
      TEST(the_slaves_clock_shows_a_jump_for_what_it_is), TEST(outgoing_frames_are_enough))
