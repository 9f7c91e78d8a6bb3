/* Periods, round trips and distributed clocks. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define SETUP "ecat.clock_setup"
#define DRIFT "ecat.clock_drift"
#define JITTER "ecat.cycle_jitter"

enum { NO_SYNC = 0x002D };

static scenario *one_drive(void)
{
    return ethercat_bus(1, cia402_drive());
}

static scenario *run(scenario *bus, unsigned cycles)
{
    start_up(bus);
    run_cycles(bus, cycles);
    return bus;
}

static void a_datagram_has_a_period_and_a_round_trip(void)
{
    scenario *bus = run(one_drive(), 200);

    const dec_timing *timing = dec_engine_timing(analysis(bus), 0);
    REQUIRE(timing != NULL);
    ASSERT_TEXT(timing->label, "LRW 0x00000000, 14 bytes");
    ASSERT_TEXT(timing->clock, "dc");
    ASSERT_INT(timing->count, 206);
    ASSERT_NEAR((double)timing->period.median_ns, 1e6, 2e4);
    ASSERT_NEAR((double)timing->round_trip.max_ns, 1e4, 1e3);
    expect_healthy(bus);
}

static void without_clocks_the_capture_times_it(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->spreads_time = false;
    run(bus, 100);

    ASSERT_TEXT(dec_engine_timing(analysis(bus), 0)->clock, "capture");
    expect_healthy(bus);
}

static void a_late_cycle_is_jitter(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->image = IMAGE_SPLIT;
    run(bus, 100);
    bus_master(bus)->late_ns = 700 * DEC_NS_PER_US;
    run_cycles(bus, 100);
    stall_ms(bus, 3);
    run_cycles(bus, 100);

    const dec_finding *found = only_finding(bus, JITTER);
    ASSERT_INT(found->count, 2);
    ASSERT_NEAR(evidence(found, "period_ms"), 1.7, 0.01);
    ASSERT_NEAR(evidence(found, "longest_ms"), 4, 0.01);
    expect_no_finding(bus, DRIFT);
}

static void a_slightly_late_cycle_is_not(void)
{
    scenario *bus = run(one_drive(), 100);
    bus_master(bus)->late_ns = 400 * DEC_NS_PER_US;
    run_cycles(bus, 100);

    expect_healthy(bus);
}

static void a_new_cycle_time_is_not_jitter(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->spreads_time = false;
    run(bus, 100);
    bus_master(bus)->cycle_ns = 4 * DEC_NS_PER_MS;
    run_cycles(bus, 100);

    expect_healthy(bus);
}

static void a_start_in_the_past_is_reported(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->sync0_lead_ns = -50 * DEC_NS_PER_MS;
    run(bus, 10);

    ASSERT_NEAR(evidence(only_finding(bus, SETUP), "late_ms"), 50, 1);
}

static void a_start_soon_after_is_not(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->sync0_lead_ns = 2 * DEC_NS_PER_MS;

    expect_healthy(run(bus, 10));
}

static void sync0_at_another_period_is_reported(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->sync0_ns = 2 * DEC_NS_PER_MS;
    run(bus, 100);

    ASSERT_CONTAINS(only_finding(bus, SETUP)->message,
                    "every 2 ms, but the frames come every 1 ms");
}

static void oversampling_is_not(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->sync0_ns = 100 * DEC_NS_PER_US;
    start_up(bus);
    write_register(bus, 0, DEC_REG_SYNC_ACTIVATION, 1, DEC_SYNC_CYCLIC | DEC_SYNC_0 | DEC_SYNC_1);
    run_cycles(bus, 100);

    expect_healthy(bus);
}

static void sync0_that_is_never_turned_on_causes_the_refusal(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->starts_sync0 = false;
    slave_at(bus, 0)->balks_at = DEC_AL_OP;
    slave_at(bus, 0)->refusal = NO_SYNC;
    run(bus, 10);

    ASSERT_CONTAINS(only_finding(bus, SETUP)->message, "not turned on");
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.state_refused")), SETUP);
}

static void a_drive_that_is_told_to_use_sync0_needs_it(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->spreads_time = false;
    define_object(slave_at(bus, 0)->device, 0x1C32, 1, 2, 0);
    start_up(bus);
    sdo_write(bus, 0, 0x1C32, 1, 2);
    run_cycles(bus, 100);

    ASSERT_CONTAINS(only_finding(bus, SETUP)->message, "0x1C32:01");
}

static void sync0_may_be_turned_on_in_op(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->starts_sync0 = false;
    bus_master(bus)->sync0_lead_ns = DEC_NS_PER_S;
    run(bus, 100);
    write_register(bus, 0, DEC_REG_SYNC_ACTIVATION, 1, DEC_SYNC_CYCLIC | DEC_SYNC_0);
    run_cycles(bus, 100);

    expect_healthy(bus);
}

static void frames_that_cross_sync0_drift(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        scenario *bus = one_drive();
        bus_master(bus)->drift_ppm = sign * 200;
        run(bus, 3500);

        ASSERT_NEAR(evidence(only_finding(bus, DRIFT), "drift_ppm"), sign * 200, 20);
    }
}

static void frames_that_stay_clear_of_it_do_not(void)
{
    scenario *bus = one_drive();
    bus_master(bus)->drift_ppm = 50;

    expect_healthy(run(bus, 3500));
}

SUITE(TEST(a_datagram_has_a_period_and_a_round_trip), TEST(without_clocks_the_capture_times_it),
      TEST(a_late_cycle_is_jitter), TEST(a_slightly_late_cycle_is_not),
      TEST(a_new_cycle_time_is_not_jitter), TEST(a_start_in_the_past_is_reported),
      TEST(a_start_soon_after_is_not), TEST(sync0_at_another_period_is_reported),
      TEST(oversampling_is_not), TEST(sync0_that_is_never_turned_on_causes_the_refusal),
      TEST(a_drive_that_is_told_to_use_sync0_needs_it), TEST(sync0_may_be_turned_on_in_op),
      TEST(frames_that_cross_sync0_drift), TEST(frames_that_stay_clear_of_it_do_not))
