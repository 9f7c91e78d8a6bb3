/* The text report of stories whose telling matters. */
#include "report/report.h"
#include "scenario/ethercat.h"
#include "support/rig.h"

#include <stdlib.h>
#include <string.h>

enum { OVERCURRENT = 0x2310, OVERVOLTAGE = 0x3210, CSP = 8, FAULT_RESET = 0x0080 };

static const char *text_of(scenario *bus, bool verbose)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    report_text.write(out, &(report){.path = "story",
                                     .engine = analysis(bus),
                                     .fail_on = DEC_FAIL_ON_ERROR,
                                     .verbose = verbose});
    fclose(out);
    return until_test_ends(text, free);
}

/* The parts come in this order, wherever the lines break. */
static void expect_in_order(const char *text, const char *const *parts)
{
    g_autoptr(GRegex) blanks = g_regex_new("\\s+", 0, 0, NULL);
    const char *rest =
        until_test_ends(g_regex_replace_literal(blanks, text, -1, 0, " ", 0, NULL), g_free);
    for (; *parts != NULL; parts++) {
        ASSERT_CONTAINS(rest, *parts);
        REQUIRE(strstr(rest, *parts) != NULL);
        rest = strstr(rest, *parts) + strlen(*parts);
    }
}
#define EXPECT_IN_ORDER(text, ...) expect_in_order(text, (const char *[]){__VA_ARGS__, NULL})

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)) != NULL; text++) {
        count++;
    }
    return count;
}

static scenario *running_drives(unsigned count)
{
    scenario *bus = ethercat_bus(0);
    for (unsigned i = 0; i < count; i++) {
        add_slave(bus, cia402_drive());
    }
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 50);
    return bus;
}

static void trip(scenario *bus, unsigned position, uint16_t code)
{
    sim_device *drive = slave_at(bus, position)->device;
    drive->trip(drive, 0, code);
    run_cycles(bus, 5);
}

static void restart_drive(scenario *bus, unsigned position)
{
    command_drive(bus, position, FAULT_RESET);
    enable_drive(bus, position);
}

static void a_healthy_bus_passes_in_its_first_line(void)
{
    const char *text = text_of(running_drives(1), false);
    CU_ASSERT(g_str_has_prefix(text, "PASS     story: no errors or warnings\n"));
    EXPECT_IN_ORDER(text, "1 EtherCAT slave on ecat0", "Devices",
                    "CiA 402 (wire: ", "outputs 0x6040", "[wire]", "Timelines",
                    "Operation enabled 0x0237 after 0x000F", "Timing", "period");
}

static void a_stall_is_one_incident_from_cause_to_remedy(void)
{
    scenario *bus = running_drives(1);
    stall_ms(bus, 80);
    run_cycles(bus, 20);
    recover(bus);
    restart_drive(bus, 0);

    const char *text = text_of(bus, false);
    EXPECT_IN_ORDER(text, "FAIL", "in 1 incident", "ecat.watchdog_expired", "-> ",
                    "[drive.fault, frame", "Fault reaction active -> Fault", "Recovered at",
                    "Frames: ", "Check", "Devices");
    ASSERT_INT(occurrences(text, "\nerror "), 1);
    ASSERT_INT(occurrences(text, "Check"), 1);
}

static void a_later_shutdown_is_no_consequence(void)
{
    scenario *bus = running_drives(1);
    trip(bus, 0, OVERCURRENT);
    run_cycles(bus, 1000);
    shut_down(bus);

    const char *text = text_of(bus, false);
    ASSERT_CONTAINS(text, "Not recovered");
    CU_ASSERT_PTR_NULL(strstr(text, "OP -> SAFEOP"));
}

static void a_start_up_after_a_fall_is_no_consequence(void)
{
    scenario *bus = running_drives(1);
    drop_slave(bus, 0, DEC_AL_INIT, 0);
    poll_states(bus);
    request_state(bus, DEC_AL_PREOP);

    const char *text = text_of(bus, false);
    ASSERT_CONTAINS(text, "ecat.state_dropped");
    CU_ASSERT_PTR_NULL(strstr(text, "INIT -> PREOP"));
}

static void an_incident_is_as_severe_as_its_worst_finding(void)
{
    sim_device *drive = puppet(cia402_drive());
    set_object(drive, POSITION, 0, 20000);
    set_object(drive, MODE_DISPLAY, 0, CSP);
    scenario *bus = rig_with(drive);
    rig_enable(bus, CSP);
    rig_show(bus, drive, STATUS_WORD, 0x0237);
    rig_show(bus, drive, STATUS_WORD, 0x2218);

    EXPECT_IN_ORDER(text_of(bus, false), "in 1 incident", " error ",
                    "drive.setpoint_jump [warning]", "[drive.fault, frame");
}

static void a_lost_slave_is_not_listed_as_running(void)
{
    scenario *bus = running_drives(2);
    slave_at(bus, 1)->unplugged = true;
    run_cycles(bus, 300);

    EXPECT_IN_ORDER(text_of(bus, false), "Devices", "0x1001 (Simulated drive) last state OP",
                    "0x1002 (Simulated drive) lost last state OP");
}

static void errors_come_before_earlier_warnings(void)
{
    scenario *bus = running_drives(1);
    stall_ms(bus, 35);
    run_cycles(bus, 3000);
    trip(bus, 0, OVERCURRENT);

    EXPECT_IN_ORDER(text_of(bus, false), "in 2 incidents", "0x2310", "ecat.watchdog_near_miss");
}

static void like_faults_are_told_once_and_unlike_ones_apart(void)
{
    scenario *bus = running_drives(3);
    trip(bus, 0, OVERCURRENT);
    run_cycles(bus, 3000);
    trip(bus, 1, OVERVOLTAGE);
    run_cycles(bus, 3000);
    trip(bus, 2, OVERCURRENT);

    const char *text = text_of(bus, false);
    EXPECT_IN_ORDER(text, "ecat0:0x1001, 0x1003", "0x2310", "On ecat0:0x1003 only at",
                    "ecat0:0x1002", "0x3210", "Devices");
    ASSERT_INT(occurrences(text, "\nerror "), 2);
    ASSERT_INT(occurrences(text_of(bus, true), "\nerror "), 3);
}

static void a_loop_of_enable_fault_and_reset_is_folded(void)
{
    scenario *bus = running_drives(1);
    for (int round = 0; round < 30; round++) {
        trip(bus, 0, OVERCURRENT);
        restart_drive(bus, 0);
    }

    const char *text = text_of(bus, false);
    EXPECT_IN_ORDER(text, "Seen 30 times", "the last 6 steps repeat 29 more times");
    CU_ASSERT(occurrences(text, "\n") < 60);
    ASSERT_INT(occurrences(text_of(bus, true), "0x0218  error 0x2310"), 30);
}

static void a_long_timeline_keeps_its_start_and_its_end(void)
{
    scenario *bus = running_drives(1);
    for (uint16_t round = 0; round < 12; round++) {
        run_cycles(bus, 3000);
        trip(bus, 0, OVERCURRENT + round);
        restart_drive(bus, 0);
    }

    EXPECT_IN_ORDER(text_of(bus, false), "Timelines", "error 0x2310", "more changes; -v lists them",
                    "error 0x231B");
}

static void a_thousand_like_slaves_take_one_page(void)
{
    scenario *bus = ethercat_bus(0);
    bus_master(bus)->cycle_ns = 10 * DEC_NS_PER_MS;
    for (int i = 0; i < 1000; i++) {
        add_slave(bus, cia402_drive());
    }
    start_up(bus);
    enable_drives(bus);
    stall_ms(bus, 300);
    run_cycles(bus, 10);

    const char *text = text_of(bus, false);
    EXPECT_IN_ORDER(text, "in 1 incident", "ecat0:0x1001 to 0x13E8 (1,000 x ",
                    "ecat.watchdog_expired");
    CU_ASSERT(occurrences(text, "\n") < 80);
}

SUITE(TEST(a_healthy_bus_passes_in_its_first_line),
      TEST(a_stall_is_one_incident_from_cause_to_remedy), TEST(a_later_shutdown_is_no_consequence),
      TEST(a_start_up_after_a_fall_is_no_consequence),
      TEST(an_incident_is_as_severe_as_its_worst_finding),
      TEST(a_lost_slave_is_not_listed_as_running), TEST(errors_come_before_earlier_warnings),
      TEST(like_faults_are_told_once_and_unlike_ones_apart),
      TEST(a_loop_of_enable_fault_and_reset_is_folded),
      TEST(a_long_timeline_keeps_its_start_and_its_end), TEST(a_thousand_like_slaves_take_one_page))
