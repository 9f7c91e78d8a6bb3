/* Captures that begin after the start-up, with what another capture teaches. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define ENABLED "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"

static scenario *machine(void)
{
    scenario *bus = ethercat_bus(3, io_terminal(4, 4), cia402_drive(), cia402_drive());
    set_watchdog_ms(bus, 30);
    return bus;
}

static scenario *joined_late(scenario *bus)
{
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    enable_drives(bus);
    run_cycles(bus, 50);
    return bus;
}

static void learn_from(scenario *bus, scenario *teacher)
{
    start_up(teacher);
    shut_down(teacher);
    REQUIRE(dec_setup_learn(bus->setup, analysis(teacher), "start.pcap", NULL));
}

static bool has_note(const dec_device *device, const char *words)
{
    for (size_t i = 0; i < device->note_count; i++) {
        if (strstr(device->notes[i], words) != NULL) {
            return true;
        }
    }
    return false;
}

static void alone_it_says_what_would_help(void)
{
    scenario *bus = joined_late(machine());

    expect_healthy(bus);
    ASSERT_CONTAINS(only_finding(bus, "capture.unmapped")->hint, "--learn");
    ASSERT_TEXT(states(bus, "ecat0:#2", "esm", DEC_UNKNOWN), "OP");
}

static void positions_and_addresses_are_one_slave(void)
{
    scenario *bus = joined_late(machine());
    poll_states(bus);

    ASSERT_INT(device_named(bus, "0x1003")->position, 2);
    /* The drives are found too, but nothing tells which of the three slaves they are. */
    ASSERT_CONTAINS(dec_engine_device(analysis(bus), 3)->id, "ecat0:@");
}

static void a_learned_layout_decodes_the_drives(void)
{
    for (sim_mapping mapping = MAPPING_WRITTEN; mapping <= MAPPING_FROM_SII; mapping++) {
        scenario *teacher = machine();
        scenario *bus = machine();
        bus_master(teacher)->mapping = mapping;
        bus_master(bus)->polls_states = false;
        learn_from(joined_late(bus), teacher);

        expect_healthy(bus);
        expect_no_finding(bus, "capture.unmapped");
        ASSERT_TEXT(states(bus, "0x1003", "cia402", 0), ENABLED);
        ASSERT_TEXT(mapped(bus, "0x1001", DEC_INPUT), "6000:01/1 6000:02/1 6000:03/1 6000:04/1");
        ASSERT_INT(device_named(bus, "0x1002")->process_data[0].source, DEC_SOURCE_FILE);
    }
}

static void a_learned_watchdog_applies(void)
{
    scenario *bus = joined_late(machine());
    learn_from(bus, machine());
    stall_ms(bus, 40);
    run_cycles(bus, 5);

    const dec_finding *found = finding_on(bus, "ecat.watchdog_expired", "0x1001");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "file");
}

static void a_slave_that_is_not_there_is_not_listed(void)
{
    scenario *bus = machine();
    bus->recording = false;
    start_up(bus);
    slave_at(bus, 2)->unplugged = true;
    run_cycles(bus, 5);
    bus->recording = true;
    run_cycles(bus, 20);
    learn_from(bus, machine());

    REQUIRE(dec_engine_device(analysis(bus), 2) == NULL);
    ASSERT_INT(evidence(only_finding(bus, "ecat.wkc_mismatch"), "expected"), 9);
}

static void a_slave_that_the_master_misses_is_lost(void)
{
    scenario *bus = machine();
    bus->recording = false;
    start_up(bus);
    slave_at(bus, 2)->unplugged = true;
    bus->recording = true;
    run_cycles(bus, 20);
    learn_from(bus, machine());

    ASSERT_TEXT(only_finding(bus, "ecat.slave_lost")->device->id, "ecat0:0x1003");
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.wkc_mismatch")), "ecat.slave_lost");
}

static void a_layout_of_another_image_is_set_aside(void)
{
    scenario *bus = machine();
    define_pdo(slave_at(bus, 1)->device, 0x1600,
               PDO(0x60FF0020, 0x60400010, 0x607A0020, 0x60600008));
    learn_from(joined_late(bus), machine());

    expect_healthy(bus);
    ASSERT_CONTAINS(only_finding(bus, "capture.unmapped")->message,
                    "start.pcap lays out a different");
}

static void the_wire_wins_and_the_report_says_so(void)
{
    scenario *bus = machine();
    learn_from(bus, machine());
    set_watchdog_ms(bus, 80);
    define_pdo(slave_at(bus, 1)->device, 0x1600,
               PDO(0x60FF0020, 0x60400010, 0x607A0020, 0x60600008));
    start_up(bus);
    enable_drives(bus);

    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "0x1003", "cia402", 0), ENABLED);
    REQUIRE(has_note(device_named(bus, "0x1002"), "sm2.length is 11, not 7"));
    REQUIRE(has_note(device_named(bus, "0x1001"), "watchdog_ms is 80, not 30"));
    REQUIRE(has_note(device_named(bus, "0x1001"), "start.pcap"));
}

SUITE(TEST(alone_it_says_what_would_help), TEST(positions_and_addresses_are_one_slave),
      TEST(a_learned_layout_decodes_the_drives), TEST(a_learned_watchdog_applies),
      TEST(a_slave_that_is_not_there_is_not_listed), TEST(a_slave_that_the_master_misses_is_lost),
      TEST(a_layout_of_another_image_is_set_aside), TEST(the_wire_wins_and_the_report_says_so))
