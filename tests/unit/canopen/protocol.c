/* Traffic that is not CANopen, and CANopen that shows little of itself. */
#include "scenario/canopen.h"
#include "support/results.h"

/* With what looks like a TPDO, an EMCY, an SDO request, a heartbeat and a boot-up. */
#define CAR                                                                                        \
    "023#40 0A5#1023030000000000 11A#014004AA80000318 1DA#C832180000010159 300#02002500 "          \
    "610#2B40600012110000 721#0500000000000000 721#0000000000000000 5A9#984D801143E00000"

static const char *other_protocol(scenario *bus)
{
    const dec_fact *fact =
        dec_facts_find(dec_engine_network(analysis(bus), 0)->facts, "other_protocol");
    return fact != NULL && fact->type == DEC_FACT_TEXT ? fact->text : NULL;
}

static void other_protocols_are_named_and_get_no_nodes(void)
{
    static const char *const buses[][2] = {
        {CAR, "a vehicle's bus"},
        {"0CF00400#F07D7D000000F07D 18FEF100#FF00000000000000 0C000003#FC", "SAE J1939"},
        {"09F80103#E8AC5119BEAB6DD5 09FD0207#000000D204FAFFFF", "NMEA 2000"},
        {"7DF#02010C0000000000 7E8#04410C1AF8000000", "diagnostics"},
        {"18DA10F1#0322F190 18DAF110#0362F190", "diagnostics"},
        {"41D#0100 3C3#7000DC05 42D#0100 3C5#7000DC05", "DeviceNet, with 2 polled slaves"},
        {CAR " 080#7C", "a vehicle's bus"},
        {"02051842#0102", "29-bit identifiers"},
    };
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(buses); i++) {
        scenario *bus = canopen_bus();
        repeat_frames(bus, buses[i / 2][0], i % 2 == 0 ? 3 : 300, 10);

        REQUIRE(other_protocol(bus) != NULL);
        ASSERT_CONTAINS(other_protocol(bus), buses[i / 2][1]);
        CU_ASSERT_PTR_NULL(dec_engine_device(analysis(bus), 0));
        CU_ASSERT_PTR_NULL(dec_engine_finding(analysis(bus), 0));
    }
}

static void bus_errors_are_reported_whatever_the_protocol(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, CAR, 300, 10);
    can_frames(bus, "20000040#0000000000000000");
    only_finding(bus, "can.bus_error");
}

static void canopen_keeps_its_nodes_in_any_company(void)
{
    static const char *const buses[] = {
        "182#01 202#01",
        "182#01 180#01 202#01",
        "182#01 18FEF100#FF 0CF00400#FF 18FEEE00#FF",
        "182#01 080# 023#40 11A#01 300#02",
        "182#01 702#05 023#40 11A#01 300#02",
        "182#01 602#4000100000000000 582#4300100092010200 023#40 11A#01",
        "182#01 602#0001020304050607 582#2000000000000000",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(buses); i++) {
        scenario *bus = canopen_bus();
        repeat_frames(bus, buses[i], 300, 10);
        CU_ASSERT_PTR_NULL(other_protocol(bus));
        device_named(bus, "2");
    }
}

static void a_late_heartbeat_makes_it_canopen_after_all(void)
{
    scenario *bus = canopen_bus();
    repeat_frames(bus, "182#01 023#40 11A#01", 300, 10);
    repeat_frames(bus, "702#05 182#01", 3, 10);
    CU_ASSERT_PTR_NULL(other_protocol(bus));
    finding_on(bus, "capture.unmapped", "2");
}

SUITE(TEST(other_protocols_are_named_and_get_no_nodes),
      TEST(bus_errors_are_reported_whatever_the_protocol),
      TEST(canopen_keeps_its_nodes_in_any_company),
      TEST(a_late_heartbeat_makes_it_canopen_after_all))
