/* Late frames, jitter across SYNC0, and the account of a gap. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define LATE "ecat.frame_late"
#define MISSED "ecat.sync0_missed"
#define EXPIRED "ecat.watchdog_expired"

static scenario *running(void)
{
    scenario *bus = ethercat_bus(2, cia402_drive(), cia402_drive());
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 50);
    return bus;
}

static void a_late_reply_is_late_and_not_lost(void)
{
    static const unsigned delays[] = {1, 3, 20};
    for (size_t i = 0; i < G_N_ELEMENTS(delays); i++) {
        scenario *bus = running();
        for (int repeat = 0; repeat < 3; repeat++) {
            bus_master(bus)->holds_reply = delays[i];
            move_drives(bus, 30);
        }

        const dec_finding *found = only_finding(bus, LATE);
        ASSERT_INT(found->count, 3);
        ASSERT_NEAR(evidence(found, "round_trip_ms"), delays[i], 0.1);
        REQUIRE(dec_engine_finding(analysis(bus), 1) == NULL);
        ASSERT_INT(dec_facts_find(found->network->facts, "frames_lost")->integer, 0);
    }
}

static void a_lost_frame_beside_a_late_one_is_still_lost(void)
{
    scenario *bus = running();
    bus_master(bus)->holds_reply = 4;
    run_cycles(bus, 1);
    bus_master(bus)->frames_to_lose = 1;
    run_cycles(bus, 10);

    ASSERT_INT(only_finding(bus, "ecat.frame_lost")->count, 1);
    ASSERT_INT(only_finding(bus, LATE)->count, 1);
}

static void two_cycles_in_quick_succession_are_not_late(void)
{
    scenario *bus = running();
    bus_master(bus)->holds_reply = 1;
    bus_master(bus)->late_ns = 900 * DEC_NS_PER_US;
    run_cycles(bus, 10);

    expect_no_finding(bus, LATE);
}

static void replies_that_are_late_from_the_start_are_another_clock(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    for (int i = 0; i < 100; i++) {
        bus_master(bus)->holds_reply = 1;
        run_cycles(bus, 1);
    }

    expect_healthy(bus);
}

/* SYNC0 comes 500 us into the cycle. */
static void run_with_jitter(scenario *bus, unsigned cycles, int middle_us, int jitter_us)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (unsigned i = 0; i < cycles; i++) {
        bus_master(bus)->late_ns =
            (middle_us + g_rand_int_range(random, -jitter_us, jitter_us)) * DEC_NS_PER_US;
        run_cycles(bus, 1);
    }
}

static void frames_on_both_sides_of_sync0_are_a_warning(void)
{
    scenario *bus = running();
    run_with_jitter(bus, 600, 480, 60);

    const dec_finding *found = only_finding(bus, MISSED);
    ASSERT_INT(found->count, 1);
    ASSERT_NEAR(evidence(found, "before_ms"), 0.08, 0.02);
    ASSERT_NEAR(evidence(found, "after_ms"), 0.04, 0.02);
}

static void the_same_jitter_between_two_pulses_is_harmless(void)
{
    scenario *bus = running();
    run_with_jitter(bus, 600, 300, 60);
    drop_slave(bus, 1, DEC_AL_SAFEOP, DEC_AL_CODE_SYNC_ERROR);
    run_cycles(bus, 3);

    expect_no_finding(bus, MISSED);
}

static void a_few_misses_count_only_when_a_slave_complains(void)
{
    for (int complains = 0; complains <= 1; complains++) {
        scenario *bus = running();
        run_with_jitter(bus, 300, 400, 20);
        run_with_jitter(bus, 1, 540, 1);
        run_with_jitter(bus, 10, 400, 20);
        if (complains) {
            drop_slave(bus, 1, DEC_AL_SAFEOP, DEC_AL_CODE_SYNC_ERROR);
        }
        run_with_jitter(bus, 200, 400, 20);

        ASSERT_INT(count_findings(bus, MISSED), complains);
        if (complains) {
            ASSERT_TEXT(root_rule(only_finding(bus, "ecat.state_dropped")), MISSED);
        }
    }
}

/* Each drive has a datagram of its own. */
static void run_groups(scenario *bus, unsigned cycles, unsigned first, unsigned end)
{
    for (unsigned i = 0; i < cycles; i++) {
        for (unsigned group = first; group < end; group++) {
            send_datagram(bus, DEC_LWR, (uint16_t)(7 * group), 0, NULL, 7);
        }
        stall_ms(bus, 1);
    }
}

static scenario *in_groups(void)
{
    scenario *bus = ethercat_bus(3, cia402_drive(), cia402_drive(), cia402_drive());
    bus_master(bus)->spreads_time = false;
    scan_bus(bus);
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    run_groups(bus, 3, 0, 3);
    request_state(bus, DEC_AL_OP);
    run_groups(bus, 50, 0, 3);
    return bus;
}

static void a_gap_names_the_datagrams_that_stopped_and_went_on(void)
{
    scenario *bus = in_groups();
    run_groups(bus, 120, 0, 1);
    stall_ms(bus, 5);
    run_groups(bus, 30, 0, 1);

    const dec_finding *found = finding_on(bus, EXPIRED, "0x1003");
    ASSERT_CONTAINS(found->message, "LWR 0x0000000E and LWR 0x00000007 stopped, while LWR "
                                    "0x00000000 went on. The master sent 150 frames");
    ASSERT_INT(evidence(found, "frames_in_gap"), 150);
    ASSERT_INT(count_findings(bus, EXPIRED), 2);
    REQUIRE(only_finding(bus, "ecat.cycle_jitter")->caused_by == NULL);
}

static void the_rest_of_the_last_cycle_is_not_traffic_in_the_gap(void)
{
    scenario *bus = in_groups();
    stall_ms(bus, 150);
    run_groups(bus, 1, 0, 3);

    ASSERT_CONTAINS(finding_on(bus, EXPIRED, "0x1001")->message, "sent nothing");
    ASSERT_CONTAINS(finding_on(bus, EXPIRED, "0x1003")->message, "sent nothing");
}

SUITE(TEST(a_late_reply_is_late_and_not_lost), TEST(a_lost_frame_beside_a_late_one_is_still_lost),
      TEST(two_cycles_in_quick_succession_are_not_late),
      TEST(replies_that_are_late_from_the_start_are_another_clock),
      TEST(frames_on_both_sides_of_sync0_are_a_warning),
      TEST(the_same_jitter_between_two_pulses_is_harmless),
      TEST(a_few_misses_count_only_when_a_slave_complains),
      TEST(a_gap_names_the_datagrams_that_stopped_and_went_on),
      TEST(the_rest_of_the_last_cycle_is_not_traffic_in_the_gap))
