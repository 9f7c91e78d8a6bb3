/* Cable redundancy, with masters of both kinds. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define OPEN "ecat.ring_open"

/* clang-format off */
#define BOTH_KINDS(function) {#function "_resending", function, RING_RESENDS}, \
                             {#function "_sending_both", function, RING_SENDS_BOTH}
/* clang-format on */

static scenario *ring(void)
{
    scenario *bus = ethercat_bus(4, cia402_drive(), cia402_drive(), cia402_drive(), cia402_drive());
    bus_master(bus)->ring = (sim_ring)test_variant();
    bus_master(bus)->reads_ports = true;
    bus_master(bus)->supervises = false;
    return bus;
}

static scenario *running(scenario *bus)
{
    start_up(bus);
    enable_drives(bus);
    move_drives(bus, 50);
    return bus;
}

static void expect_one_network(scenario *bus)
{
    REQUIRE(dec_engine_network(analysis(bus), 1) == NULL);
    ASSERT_TEXT(dec_engine_network(analysis(bus), 0)->id, "ecat0");
    expect_no_finding(bus, "capture.one_direction");
}

static const dec_finding *only_warning(scenario *bus)
{
    const dec_finding *found = only_finding(bus, OPEN);
    const dec_finding *other;
    for (size_t i = 0; (other = dec_engine_finding(analysis(bus), i)) != NULL; i++) {
        if (other != found && other->severity > DEC_SEVERITY_INFO) {
            expect_no_finding(bus, other->rule->id);
        }
    }
    return found;
}

static void two_ports_are_one_ring(void)
{
    scenario *bus = running(ring());

    expect_healthy(bus);
    expect_one_network(bus);
    const dec_topology *topology = dec_network_topology(dec_engine_network(analysis(bus), 0));
    ASSERT_INT(topology->shape, DEC_SHAPE_RING);
    const dec_link *last = dec_topology_link(topology, 4);
    REQUIRE(last->downstream->device == NULL && last->source == DEC_SOURCE_WIRE);
    ASSERT_TEXT(last->upstream->device->id, "ecat0:0x1004");
}

static void a_break_is_one_warning_wherever_it_is(void)
{
    for (int variant = 0; variant < 20; variant++) {
        int position = variant / 4;
        scenario *bus = ring();
        bus_master(bus)->polls_states = (variant & 1) != 0;
        bus_master(bus)->unmarked = (variant & 2) != 0;
        running(bus);
        bus_master(bus)->ring_break = position;
        move_drives(bus, 300);
        command_drive(bus, 3, 0x0006);

        const dec_finding *found = only_warning(bus);
        ASSERT_INT(found->count, 1);
        ASSERT_INT(found->device != NULL ? found->device->position : 4, position);
        const dec_topology *topology = dec_network_topology(found->network);
        ASSERT_INT(dec_topology_link(topology, (size_t)position)->health, DEC_HEALTH_BROKEN);
        ASSERT_CONTAINS(states(bus, "0x1004", "cia402", 0), "ENABLED READY_TO_SWITCH_ON");
    }
}

static void a_ring_that_is_mended_can_break_again(void)
{
    scenario *bus = running(ring());
    for (int i = 0; i < 2; i++) {
        bus_master(bus)->ring_break = 2;
        move_drives(bus, 20);
        bus_master(bus)->ring_break = -1;
        move_drives(bus, 20);
    }

    ASSERT_INT(only_warning(bus)->count, 2);
}

static void a_capture_may_begin_at_any_frame(void)
{
    for (guint variant = 0; variant < 12; variant++) {
        scenario *bus = ring();
        bus->recording = false;
        running(bus);
        bus->recording = true;
        bus_master(bus)->ring_break = variant >= 6 ? 1 : -1;
        move_drives(bus, 300);
        for (guint i = 0; i < variant % 6; i++) {
            g_array_remove_index(bus->frames, 0);
        }

        expect_one_network(bus);
        if (variant >= 6) {
            ASSERT_INT(evidence(only_warning(bus), "slaves_behind"), 3);
        } else {
            expect_healthy(bus);
        }
    }
}

static void a_slave_without_power_is_lost_in_a_ring_too(void)
{
    for (int polls = 0; polls <= 1; polls++) {
        scenario *bus = ring();
        bus_master(bus)->polls_states = polls;
        running(bus);
        bus_master(bus)->ring_break = 1;
        slave_at(bus, 1)->unplugged = true;
        move_drives(bus, 300);

        const dec_finding *lost = only_finding(bus, "ecat.slave_lost");
        ASSERT_TEXT(lost->device->id, "ecat0:0x1002");
        REQUIRE(only_finding(bus, OPEN)->caused_by == lost);
    }
}

static void two_masters_in_step_are_no_ring(void)
{
    scenario *bus = running(ethercat_bus(1, cia402_drive()));
    scenario *other = ethercat_bus(1, cia402_drive());
    bus_master(other)->address[5]++;
    merge_scenario(bus, running(other), 1);

    REQUIRE(dec_engine_network(analysis(bus), 1) != NULL);
    expect_healthy(bus);
}

SUITE(BOTH_KINDS(two_ports_are_one_ring), BOTH_KINDS(a_break_is_one_warning_wherever_it_is),
      BOTH_KINDS(a_ring_that_is_mended_can_break_again),
      BOTH_KINDS(a_capture_may_begin_at_any_frame),
      BOTH_KINDS(a_slave_without_power_is_lost_in_a_ring_too),
      TEST(two_masters_in_step_are_no_ring))
