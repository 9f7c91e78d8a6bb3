/* Slaves and frames that go missing, working counters and error counters. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define LOST "ecat.slave_lost"
#define COUNTER "ecat.wkc_mismatch"
#define FRAME_LOST "ecat.frame_lost"
#define LINK_ERRORS "ecat.link_errors"

static scenario *machine(void)
{
    return ethercat_bus(3, io_terminal(4, 4), cia402_drive(), cia402_drive());
}

static scenario *running(scenario *bus)
{
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 50);
    return bus;
}

static void a_broken_cable_is_one_incident(void)
{
    scenario *bus = running(machine());
    slave_at(bus, 1)->unplugged = true;
    move_drives(bus, 200);

    ASSERT_INT(count_findings(bus, LOST), 2);
    const dec_finding *first = finding_on(bus, LOST, "0x1002");
    REQUIRE(first->caused_by == NULL && finding_on(bus, LOST, "0x1003")->caused_by == first);
    ASSERT_CONTAINS(first->hint, "the cable from ecat0:0x1001");
    const dec_finding *counter = only_finding(bus, COUNTER);
    ASSERT_INT(evidence(counter, "expected"), 9);
    ASSERT_INT(evidence(counter, "actual"), 3);
    ASSERT_INT(counter->count, 200);
    ASSERT_TEXT(root_rule(counter), LOST);
    expect_no_finding(bus, "ecat.watchdog_expired");
}

static void a_lost_slaves_inputs_are_not_believed(void)
{
    for (sim_image image = IMAGE_PLAIN; image <= IMAGE_SPLIT; image++) {
        scenario *bus = machine();
        bus_master(bus)->image = image;
        running(bus);
        slave_at(bus, 2)->unplugged = true;
        command_drive(bus, 1, 0x0006);

        ASSERT_TEXT(states(bus, "0x1003", "cia402", 0),
                    "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED");
        ASSERT_CONTAINS(states(bus, "0x1002", "cia402", 0), "ENABLED READY_TO_SWITCH_ON");
    }
}

static void a_read_that_nobody_counts_shows_the_loss(void)
{
    scenario *bus = machine();
    bus_master(bus)->polls_states = false;
    running(bus);
    slave_at(bus, 2)->unplugged = true;
    run_cycles(bus, 10);

    ASSERT_TEXT(only_finding(bus, LOST)->device->id, "ecat0:0x1003");
}

static scenario *never_polled(void)
{
    scenario *bus = machine();
    bus_master(bus)->polls_states = false;
    bus_master(bus)->supervises = false;
    return running(bus);
}

static void a_lasting_shortfall_of_the_last_slave_is_its_loss(void)
{
    scenario *bus = never_polled();
    slave_at(bus, 2)->unplugged = true;
    move_drives(bus, 300);

    ASSERT_TEXT(only_finding(bus, LOST)->device->id, "ecat0:0x1003");
    ASSERT_TEXT(root_rule(only_finding(bus, COUNTER)), LOST);
}

static void a_shortfall_is_no_loss_when_the_slave_answers_after_all(void)
{
    for (unsigned position = 1; position <= 2; position++) {
        scenario *bus = never_polled();
        drop_slave(bus, position, DEC_AL_PREOP, 0);
        move_drives(bus, 300);
        poll_states(bus);

        expect_no_finding(bus, LOST);
        ASSERT_INT(only_finding(bus, "ecat.state_dropped")->device->position, position);
    }
}

static void a_station_that_is_sought_in_vain_explains_the_counter(void)
{
    scenario *bus = machine();
    bus_master(bus)->polls_states = false;
    bus->recording = false;
    running(bus);
    bus->recording = true;
    run_cycles(bus, 20);
    slave_at(bus, 2)->unplugged = true;
    run_cycles(bus, 20);

    ASSERT_TEXT(only_finding(bus, LOST)->device->id, "ecat0:0x1003");
}

static void an_empty_mailbox_is_not_a_lost_slave(void)
{
    scenario *bus = running(machine());
    fetch_mailbox(bus, 1);
    read_register(bus, 7, DEC_REG_AL_STATUS, 2);

    expect_healthy(bus);
}

static void a_slave_comes_back_from_a_power_cycle(void)
{
    scenario *bus = running(machine());
    slave_at(bus, 2)->unplugged = true;
    run_cycles(bus, 100);
    power_cycle(bus, 2);
    slave_at(bus, 2)->unplugged = false;
    run_cycles(bus, 10);
    poll_states(bus);
    start_up(bus);

    ASSERT_INT(only_finding(bus, LOST)->count, 1);
    expect_no_finding(bus, "ecat.state_dropped");
    ASSERT_TEXT(states(bus, "0x1003", "esm", DEC_UNKNOWN),
                "INIT PREOP SAFEOP OP INIT PREOP SAFEOP OP");
}

static void a_scan_of_the_topology_loses_nobody(void)
{
    scenario *bus = machine();
    scan_bus(bus);
    write_register(bus, 0, DEC_REG_LOOP_CONTROL, 1, 0xFC);
    slave_at(bus, 1)->unplugged = true;
    poll_states(bus);
    slave_at(bus, 1)->unplugged = false;
    running(bus);

    expect_healthy(bus);
}

static void without_the_start_up_the_counter_is_learned(void)
{
    scenario *bus = machine();
    bus->recording = false;
    running(bus);
    bus->recording = true;
    run_cycles(bus, 20);
    slave_at(bus, 2)->unplugged = true;
    run_cycles(bus, 20);

    ASSERT_INT(evidence(only_finding(bus, COUNTER), "expected"), 9);
    ASSERT_INT(only_finding(bus, LOST)->device->position, 2);
}

static void a_low_counter_before_op_is_normal(void)
{
    scenario *bus = machine();
    bus_master(bus)->mailbox_status = true;
    scan_bus(bus);
    configure_slaves(bus);
    run_cycles(bus, 20);
    for (unsigned position = 0; position < 3; position++) {
        write_register(bus, position, DEC_REG_AL_CONTROL, 2, DEC_AL_SAFEOP);
        run_cycles(bus, 20);
        write_register(bus, position, DEC_REG_AL_CONTROL, 2, DEC_AL_OP);
        run_cycles(bus, 20);
    }

    expect_healthy(bus);
}

static void a_slave_in_op_that_never_counts_is_a_mismatch(void)
{
    scenario *bus = machine();
    scan_bus(bus);
    configure_slaves(bus);
    slave_at(bus, 2)->memory[DEC_REG_FMMU + 12] = 0;
    request_state(bus, DEC_AL_SAFEOP);
    request_state(bus, DEC_AL_OP);
    run_cycles(bus, 20);

    ASSERT_INT(evidence(only_finding(bus, COUNTER), "actual"), 7);
}

static void a_frame_that_does_not_return_is_lost(void)
{
    scenario *bus = running(machine());
    uint64_t frame = bus->frame_count + 1;
    bus_master(bus)->frames_to_lose = 2;
    run_cycles(bus, 10);

    const dec_finding *found = only_finding(bus, FRAME_LOST);
    ASSERT_INT(found->at.frame, frame);
    ASSERT_INT(found->count, 2);
    expect_no_finding(bus, "ecat.cycle_jitter");
    expect_no_finding(bus, LOST);
}

static void the_last_frame_of_a_capture_is_not_lost(void)
{
    scenario *bus = running(machine());
    bus_master(bus)->hides_returned = true;
    run_cycles(bus, 1);

    expect_healthy(bus);
}

static void when_nothing_returns_all_slaves_are_lost(void)
{
    scenario *bus = running(machine());
    slave_at(bus, 0)->unplugged = true;
    run_cycles(bus, 1000);

    ASSERT_INT(count_findings(bus, LOST), 3);
    ASSERT_TEXT(root_rule(only_finding(bus, FRAME_LOST)), LOST);
}

static void rising_error_counters_are_reported(void)
{
    scenario *bus = running(machine());
    slave_at(bus, 1)->memory[DEC_REG_ERROR_COUNTERS + 3] = 4;
    read_register(bus, 1, DEC_REG_ERROR_COUNTERS, 8);

    const dec_finding *found = only_finding(bus, LINK_ERRORS);
    ASSERT_TEXT(found->device->id, "ecat0:0x1002");
    ASSERT_CONTAINS(found->message, "port 1 receive errors from 0 to 4");
}

static void old_counts_are_not_reported(void)
{
    scenario *bus = running(machine());
    slave_at(bus, 1)->memory[DEC_REG_LOST_LINKS] = 2;
    read_register(bus, 1, DEC_REG_LOST_LINKS, 4);
    read_register(bus, 1, DEC_REG_LOST_LINKS, 4);

    expect_healthy(bus);
}

SUITE(TEST(a_broken_cable_is_one_incident), TEST(a_lost_slaves_inputs_are_not_believed),
      TEST(a_read_that_nobody_counts_shows_the_loss),
      TEST(a_lasting_shortfall_of_the_last_slave_is_its_loss),
      TEST(a_shortfall_is_no_loss_when_the_slave_answers_after_all),
      TEST(a_station_that_is_sought_in_vain_explains_the_counter),
      TEST(an_empty_mailbox_is_not_a_lost_slave), TEST(a_slave_comes_back_from_a_power_cycle),
      TEST(a_scan_of_the_topology_loses_nobody), TEST(without_the_start_up_the_counter_is_learned),
      TEST(a_low_counter_before_op_is_normal), TEST(a_slave_in_op_that_never_counts_is_a_mismatch),
      TEST(a_frame_that_does_not_return_is_lost), TEST(the_last_frame_of_a_capture_is_not_lost),
      TEST(when_nothing_returns_all_slaves_are_lost), TEST(rising_error_counters_are_reported),
      TEST(old_counts_are_not_reported))
