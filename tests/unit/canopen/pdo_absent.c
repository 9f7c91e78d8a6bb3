/* PDOs that do not get through: can.pdo_disabled, can.tpdo_missing and can.bus_overload. */
#include "scenario/canopen.h"
#include "support/results.h"

#define DISABLED "can.pdo_disabled"
#define MISSING "can.tpdo_missing"
#define OVERLOAD "can.bus_overload"

static scenario *configured_drive(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    configure_network(bus);
    return bus;
}

static scenario *started_with(uint16_t index, uint32_t cob_id)
{
    scenario *bus = configured_drive();
    download(bus, 2, index, 1, cob_id);
    send_nmt(bus, DEC_NMT_START, 0);
    run_ms(bus, 200);
    return bus;
}

static void an_rpdo_that_is_sent_while_invalid_is_a_warning(void)
{
    scenario *bus = started_with(0x1400, 0x80000202);
    can_frames(bus, "202#06000000000000");

    const dec_finding *found = finding_on(bus, DISABLED, "2");
    ASSERT_INT(evidence(found, "cob_id"), 0x202);
    ASSERT_CONTAINS(found->hint, "write 0x00000202 to 0x1400:01");
}

static void an_rpdo_may_be_remapped_under_a_running_cycle(void)
{
    scenario *bus = started_with(0x1400, 0x80000202);
    can_frames(bus, "202#06000000000000");
    download(bus, 2, 0x1400, 1, 0x202);
    run_ms(bus, 200);
    expect_healthy(bus);
}

static void a_disabled_rpdo_may_give_its_identifier_to_another_node(void)
{
    scenario *bus = started_with(0x1400, 0x80000202);
    can_frames(bus, "603#2300140102020000 583#6000140100000000 000#0103 202#0600");
    expect_healthy(bus);
}

static void a_status_word_in_an_invalid_tpdo_is_a_warning(void)
{
    scenario *bus = started_with(0x1800, 0x80000182);
    run_ms(bus, 1000);
    ASSERT_INT(evidence(finding_on(bus, DISABLED, "2"), "cob_id"), 0x182);
    expect_no_finding(bus, MISSING);

    scenario *untimed = started_with(0x1800, 0x80000182);
    run_ms(untimed, 1000);
    drop_timestamps(untimed);
    finding_on(untimed, DISABLED, "2");
}

static void a_status_word_that_is_polled_needs_no_tpdo(void)
{
    scenario *bus = started_with(0x1800, 0x80000182);
    run_ms(bus, 3000);
    upload(bus, 2, 0x6041, 0);
    expect_healthy(bus);
}

/* Node 2 has a valid TPDO2 of that transmission type, and is operational. */
static scenario *with_tpdo2(uint8_t type)
{
    scenario *bus = canopen_bus();
    g_autofree char *frames =
        g_strdup_printf("702#00 602#2F011802%02X000000 582#6001180200000000 602#23011A0108000020 "
                        "582#60011A0100000000 602#2F011A0001000000 582#60011A0000000000 "
                        "602#2301180182020000 582#6001180100000000 000#0102",
                        type);
    can_frames(bus, frames);
    return bus;
}

static void a_tpdo_that_misses_one_sync_is_reported_at_that_sync(void)
{
    scenario *bus = with_tpdo2(1);
    repeat_frames(bus, "080# 282#01", 10, 10);
    uint64_t sync = bus->frame_count + 1;
    repeat_frames(bus, "080#", 1, 10);
    repeat_frames(bus, "080# 282#01", 10, 10);

    const dec_finding *found = finding_on(bus, MISSING, "2");
    ASSERT_INT(found->at.frame, sync);
    ASSERT_INT(evidence(found, "cob_id"), 0x282);
}

static void a_tpdo_that_never_comes_or_stops_is_reported(void)
{
    for (unsigned sent = 0; sent <= 10; sent += 10) {
        scenario *bus = with_tpdo2(1);
        repeat_frames(bus, "080# 182#01 282#01", sent, 10);
        repeat_frames(bus, "080# 182#01 702#05", 50, 10);
        ASSERT_CONTAINS(only_finding(bus, MISSING)->message,
                        sent > 0 ? "has stopped" : "does not come");
    }
}

static void the_overrun_that_a_node_reports_afterwards_is_the_same_incident(void)
{
    scenario *bus = with_tpdo2(1);
    can_frames(bus, "080# 182#01 082#1081100000000000");
    repeat_frames(bus, "080# 182#01", 50, 10);
    ASSERT_TEXT(root_rule(only_finding(bus, "device.emergency")), MISSING);
}

static void an_rpdo_that_goes_to_an_absent_node_instead_gets_a_note(void)
{
    for (int astray = 0; astray <= 1; astray++) {
        scenario *bus = canopen_bus();
        can_frames(bus, "602#2300140102020000 582#6000140100000000 000#0102 220#0600");
        can_frames(bus, astray ? "220#0700" : "202#0700");
        const dec_device *node = device_named(bus, "2");
        REQUIRE(node->note_count == (size_t)astray);
        ASSERT_CONTAINS(astray ? node->notes[0] : "on 0x220", "on 0x220");
    }
}

static void a_tpdo_is_due_only_as_its_type_says(void)
{
    scenario *third = with_tpdo2(3);
    for (int i = 0; i < 30; i++) {
        repeat_frames(third, "080#", 2, 10);
        repeat_frames(third, "080# 282#01", 1, 10);
    }
    expect_healthy(third);

    static const uint8_t acyclic[] = {0, 252, 254};
    for (size_t i = 0; i < G_N_ELEMENTS(acyclic); i++) {
        scenario *bus = with_tpdo2(acyclic[i]);
        repeat_frames(bus, "080# 282#01", 20, 10);
        repeat_frames(bus, "080#", 50, 10);
        expect_healthy(bus);
    }
}

static void a_tpdo_that_is_only_late_is_not_missing(void)
{
    static const char *const slips[] = {"080# 282#01 282#01", "080# 282#01"};
    for (size_t i = 0; i < G_N_ELEMENTS(slips); i++) {
        scenario *bus = with_tpdo2(1);
        repeat_frames(bus, "080# 282#01", 10, 10);
        /* The second is a SYNC that comes too soon after another to be answered. */
        repeat_frames(bus, "080#", 1, i == 0 ? 10 : 0);
        repeat_frames(bus, slips[i], 1, 10);
        repeat_frames(bus, "080# 282#01", 10, 10);
        expect_healthy(bus);
    }
}

static void a_node_that_has_left_operational_owes_no_tpdo(void)
{
    scenario *bus = with_tpdo2(1);
    for (int i = 0; i < 4; i++) {
        can_frames(bus, "702#05");
        repeat_frames(bus, "080# 282#01", 100, 10);
    }
    can_frames(bus, "702#05");
    repeat_frames(bus, "080#", 100, 10);
    can_frames(bus, "702#7F");
    expect_no_finding(bus, MISSING);
}

static void a_tpdo_of_unknown_type_must_have_repeated_its_data(void)
{
    for (int changes = 0; changes <= 1; changes++) {
        scenario *bus = canopen_bus();
        for (uint8_t cycle = 0; cycle < 30; cycle++) {
            /* That another node repeats its data says nothing of this one. */
            can_frames(bus, "080# 183#00");
            if (cycle != 20) {
                can_frame(bus, 0x182, &(uint8_t){changes ? cycle : 0}, 1);
            }
            stall_ms(bus, 10);
        }
        ASSERT_INT(count_findings(bus, MISSING), !changes);
    }
}

/* Frames that take that share of a bus at 125 kbit/s. If `beats`, node 2's heartbeat gets through.
 */
static void load_bus(scenario *bus, uint32_t id, double percent, unsigned duration_ms, bool beats)
{
    static const uint8_t data[8] = {1, 2, 3, 4, 5, 6, 7, 8};
    uint32_t bits = dec_can_bit_times(&(dec_can_frame){.id = id, .data = data, .size = 8});
    int64_t step_ns = (int64_t)(bits * 8000 * 100 / percent);
    int64_t start_ns = bus->now_ns;
    int64_t next_beat_ns = start_ns;
    for (int64_t at_ns = start_ns; at_ns < start_ns + duration_ms * DEC_NS_PER_MS;
         at_ns += step_ns) {
        bus->now_ns = at_ns;
        if (beats && at_ns >= next_beat_ns) {
            can_frames(bus, "702#05");
            next_beat_ns += 100 * DEC_NS_PER_MS;
        } else {
            can_frame(bus, id, data, sizeof data);
        }
    }
}

static scenario *beating_node(uint32_t bitrate)
{
    scenario *bus = canopen_bus();
    if (bitrate != 0) {
        dec_setup_set_bitrate(bus->setup, bitrate);
    }
    repeat_frames(bus, "702#05", 10, 100);
    return bus;
}

static void a_full_bus_is_the_cause_of_a_starved_heartbeat(void)
{
    for (uint32_t bitrate = 0; bitrate <= 125000; bitrate += 125000) {
        scenario *bus = beating_node(bitrate);
        load_bus(bus, 0x182, 98, 800, false);

        const dec_finding *found = only_finding(bus, OVERLOAD);
        ASSERT_INT(evidence(found, "bitrate"), 125000);
        ASSERT_NEAR(evidence(found, "load_percent"), 98, 1);
        ASSERT_TEXT(root_rule(only_finding(bus, "can.heartbeat_lost")), OVERLOAD);
        ASSERT_CONTAINS(only_finding(bus, "can.heartbeat_lost")->hint, "bus load");
    }
}

static void a_saturated_bus_is_overloaded_though_no_heartbeat_was_ever_seen(void)
{
    scenario *bus = canopen_bus();
    dec_setup_set_bitrate(bus->setup, 125000);
    load_bus(bus, 0x182, 100, 1900, false);
    only_finding(bus, OVERLOAD);
}

static void a_busy_bus_is_not_overloaded(void)
{
    scenario *served = beating_node(125000);
    load_bus(served, 0x182, 99, 2000, true);
    expect_healthy(served);

    scenario *with_room = beating_node(125000);
    load_bus(with_room, 0x182, 85, 2000, false);
    expect_no_finding(with_room, OVERLOAD);

    scenario *quiet = beating_node(0);
    repeat_frames(quiet, "080# 182#01", 200, 10);
    expect_no_finding(quiet, OVERLOAD);

    scenario *of_lower_priority = beating_node(125000);
    load_bus(of_lower_priority, 0x7F0, 100, 2000, false);
    expect_no_finding(of_lower_priority, OVERLOAD);
}

static void the_peak_load_is_never_below_the_mean(void)
{
    scenario *bus = canopen_bus();
    dec_setup_set_bitrate(bus->setup, 125000);
    load_bus(bus, 0x182, 40, 1100, true);
    load_bus(bus, 0x182, 90, 300, true);

    const dec_facts *facts = dec_engine_network(analysis(bus), 0)->facts;
    CU_ASSERT(dec_facts_find(facts, "peak_bus_load_percent")->real >=
              dec_facts_find(facts, "bus_load_percent")->real);
    ASSERT_NEAR(dec_facts_find(facts, "bus_load_percent")->real, 51, 2);
}

SUITE(TEST(an_rpdo_that_is_sent_while_invalid_is_a_warning),
      TEST(an_rpdo_may_be_remapped_under_a_running_cycle),
      TEST(a_disabled_rpdo_may_give_its_identifier_to_another_node),
      TEST(a_status_word_in_an_invalid_tpdo_is_a_warning),
      TEST(a_status_word_that_is_polled_needs_no_tpdo),
      TEST(a_tpdo_that_misses_one_sync_is_reported_at_that_sync),
      TEST(a_tpdo_that_never_comes_or_stops_is_reported),
      TEST(the_overrun_that_a_node_reports_afterwards_is_the_same_incident),
      TEST(an_rpdo_that_goes_to_an_absent_node_instead_gets_a_note),
      TEST(a_tpdo_is_due_only_as_its_type_says), TEST(a_tpdo_that_is_only_late_is_not_missing),
      TEST(a_node_that_has_left_operational_owes_no_tpdo),
      TEST(a_tpdo_of_unknown_type_must_have_repeated_its_data),
      TEST(a_full_bus_is_the_cause_of_a_starved_heartbeat),
      TEST(a_saturated_bus_is_overloaded_though_no_heartbeat_was_ever_seen),
      TEST(a_busy_bus_is_not_overloaded), TEST(the_peak_load_is_never_below_the_mean))
