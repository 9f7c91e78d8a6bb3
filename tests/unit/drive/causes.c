/* Which findings make one incident, and which stay apart. */
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/results.h"

enum { NODE = 2, STATUS_WORD = 0x6041, IN_FAULT = 0x0218, OVERCURRENT = 0x2310 };

static size_t count_incidents(scenario *bus)
{
    size_t count = 0;
    const dec_finding *found = NULL;
    for (size_t i = 0; (found = dec_engine_finding(analysis(bus), i)) != NULL; i++) {
        count += found->caused_by == NULL && found->severity > DEC_SEVERITY_INFO;
    }
    return count;
}

static scenario *running_on_ethercat(void)
{
    scenario *bus = ethercat_bus(3, cia402_drive(), cia402_drive(), cia402_drive());
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 200);
    return bus;
}

static void one_stall_that_trips_three_drives_is_one_incident(void)
{
    scenario *bus = running_on_ethercat();
    stall_ms(bus, 80);
    run_cycles(bus, 50);

    ASSERT_INT(count_findings(bus, "drive.fault"), 3);
    ASSERT_TEXT(root_rule(finding_on(bus, "drive.fault", "0x1003")), "ecat.watchdog_expired");
    ASSERT_INT(count_incidents(bus), 1);
}

static void a_trip_before_the_stall_is_an_incident_of_its_own(void)
{
    scenario *bus = running_on_ethercat();
    sim_device *drive = slave_at(bus, 1)->device;
    drive->trip(drive, 0, OVERCURRENT);
    run_cycles(bus, 300);
    stall_ms(bus, 80);
    run_cycles(bus, 50);

    ASSERT_TEXT(root_rule(finding_on(bus, "drive.fault", "0x1002")), "device.emergency");
    ASSERT_INT(count_incidents(bus), 2);
}

/* The master's heartbeat stops, and `after_ms` later the drive shows a fault without an EMCY. */
static const dec_finding *silent_fault(unsigned after_ms)
{
    scenario *bus = canopen_bus();
    sim_device *drive = add_node(bus, NODE, cia402_drive());
    start_network(bus);
    enable_node(bus, NODE);
    run_ms(bus, 500);
    node_of(bus, NODE)->supervises = false;
    master_of(bus)->halted = true;
    run_ms(bus, after_ms);
    set_object(puppet(drive), STATUS_WORD, 0, IN_FAULT);
    can_frames(bus, "182#18020000000008");
    run_ms(bus, 500);
    return only_finding(bus, "drive.fault");
}

static void a_fault_as_the_consumers_time_runs_out_needs_no_emcy(void)
{
    const dec_finding *fault = silent_fault(320);

    REQUIRE(fault->caused_by != NULL);
    ASSERT_TEXT(fault->caused_by->rule->id, "can.heartbeat_lost");
}

static void a_fault_well_before_that_time_is_not_blamed_on_it(void)
{
    CU_ASSERT_PTR_NULL(silent_fault(50)->caused_by);
}

SUITE(TEST(one_stall_that_trips_three_drives_is_one_incident),
      TEST(a_trip_before_the_stall_is_an_incident_of_its_own),
      TEST(a_fault_as_the_consumers_time_runs_out_needs_no_emcy),
      TEST(a_fault_well_before_that_time_is_not_blamed_on_it))
