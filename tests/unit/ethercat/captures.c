/* The ways in which the same traffic can be captured. */
#include "scenario/ethercat.h"
#include "support/results.h"

#define ENABLED "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"

enum { FIRST_LENGTH = 22 };

static scenario *machine(void)
{
    return ethercat_bus(2, io_terminal(4, 4), cia402_drive());
}

/* The polls of the empty mailbox come back with no working counter to tell them by. */
static scenario *run(scenario *bus)
{
    start_up(bus);
    enable_drives(bus);
    for (int i = 0; i < 20; i++) {
        move_drives(bus, 5);
        fetch_mailbox(bus, 1);
    }
    return bus;
}

static dec_frame *frame_at(scenario *bus, guint index)
{
    return &g_array_index(bus->frames, dec_frame, index);
}

static size_t networks(scenario *bus)
{
    size_t count = 0;
    while (dec_engine_network(analysis(bus), count) != NULL) {
        count++;
    }
    return count;
}

static void expect_whole_story(scenario *bus)
{
    expect_healthy(bus);
    expect_no_finding(bus, "capture.one_direction");
    ASSERT_INT(networks(bus), 1);
    ASSERT_TEXT(states(bus, "0x1002", "esm", DEC_UNKNOWN), "INIT PREOP SAFEOP OP");
    ASSERT_TEXT(states(bus, "0x1002", "cia402", 0), ENABLED);
    ASSERT_INT(dec_engine_timing(analysis(bus), 0)->round_trip.count, 115);
}

static void any_mix_of_marks_taps_and_copies_tells_the_same(void)
{
    for (unsigned mix = 0; mix < 16; mix++) {
        scenario *bus = machine();
        ethercat_master *master = bus_master(bus);
        master->address[0] = (mix & 1) != 0 ? 0x02 : 0x00;
        master->unmarked = (mix & 2) != 0;
        master->tap = (mix & 4) != 0;
        master->doubles = (mix & 8) != 0;
        expect_whole_story(run(bus));
    }
}

static void a_tap_may_begin_with_a_returned_frame(void)
{
    scenario *bus = machine();
    bus_master(bus)->tap = true;
    run(bus);
    g_array_remove_index(bus->frames, 0);

    expect_whole_story(bus);
}

static void a_tap_may_be_merged_out_of_order(void)
{
    scenario *bus = machine();
    bus_master(bus)->tap = true;
    run(bus);
    for (guint i = bus->frames->len - 100; i < bus->frames->len - 20; i += 10) {
        dec_frame sent = *frame_at(bus, i);
        frame_at(bus, i)->data = frame_at(bus, i + 1)->data;
        frame_at(bus, i)->interface = 1;
        frame_at(bus, i + 1)->data = sent.data;
        frame_at(bus, i + 1)->interface = 0;
    }

    expect_healthy(bus);
}

static void a_taps_ports_may_be_written_in_batches(void)
{
    scenario *wire = machine();
    bus_master(wire)->tap = true;
    run_cycles(run(wire), 1000);
    scenario *bus = new_scenario();
    for (guint batch = 0; batch < wire->frames->len; batch += 500) {
        for (bus->interface = 0; bus->interface < 2; bus->interface++) {
            for (guint i = batch + bus->interface; i < MIN(batch + 500, wire->frames->len);
                 i += 2) {
                bus->now_ns = frame_at(wire, i)->time_ns;
                record_frame(bus, DEC_LINK_ETHERNET, 0, frame_at(wire, i)->data,
                             frame_at(wire, i)->size);
            }
        }
    }

    ASSERT_INT(networks(bus), 1);
    expect_no_finding(bus, "ecat.frame_lost");
    ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_ERROR], 0);
}

/* Adds the frame as an ET2000 passes it on, through a host that stamps frames in batches. */
static void record_tapped(scenario *bus, const dec_frame *frame, uint8_t port, uint8_t flags)
{
    const uint8_t trailer[] = {0x01, 0x01, 0x05, 0x10, 0x00, 0x00, port, flags};
    uint64_t stamp_ns = GUINT64_TO_LE((uint64_t)frame->time_ns % (UINT64_C(1) << 50));
    g_autoptr(GByteArray) bytes = g_byte_array_append(g_byte_array_new(), frame->data, frame->size);
    g_byte_array_append(bytes, trailer, sizeof trailer);
    g_byte_array_append(bytes, (const uint8_t *)&stamp_ns, sizeof stamp_ns);
    bus->now_ns = frame->time_ns - frame->time_ns % (16 * DEC_NS_PER_MS);
    record_frame(bus, DEC_LINK_ETHERNET, 0, bytes->data, bytes->len);
}

static void an_et2000_gives_the_time(void)
{
    scenario *wire = run(machine());
    scenario *bus = new_scenario();
    for (guint i = 0; i < wire->frames->len; i++) {
        record_tapped(bus, frame_at(wire, i), i % 2 == 0 ? 0x80 : 0x40, 0);
    }

    expect_whole_story(bus);
    const dec_timing *timing = dec_engine_timing(analysis(bus), 0);
    ASSERT_TEXT(timing->clock, "tap");
    ASSERT_NEAR((double)timing->period.max_ns, 1e6, 1e4);
}

static void a_second_channel_on_the_same_segment_is_left_out(void)
{
    scenario *wire = run(machine());
    scenario *bus = new_scenario();
    for (guint i = 0; i < wire->frames->len; i += 2) {
        record_tapped(bus, frame_at(wire, i), 0x80, 0);
        record_tapped(bus, frame_at(wire, i + 1), 0x20, 0);
        record_tapped(bus, frame_at(wire, i + 1), 0x10, 0);
        record_tapped(bus, frame_at(wire, i + 1), 0x40, 0);
    }

    expect_whole_story(bus);
}

static void a_frame_with_a_wrong_checksum_is_a_link_error(void)
{
    scenario *wire = run(machine());
    scenario *bus = new_scenario();
    for (guint i = 0; i < wire->frames->len; i++) {
        record_tapped(bus, frame_at(wire, i), i % 2 == 0 ? 0x80 : 0x40,
                      i == wire->frames->len - 21 ? 0x08 : 0);
    }

    ASSERT_CONTAINS(only_finding(bus, "ecat.link_errors")->message, "checksum");
    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.frame_lost")), "ecat.link_errors");
}

static void like_segments_on_two_interfaces_stay_apart(void)
{
    scenario *bus = run(machine());
    scenario *other = run(machine());
    slave_at(other, 1)->unplugged = true;
    run_cycles(other, 10);
    merge_scenario(bus, other, 1);

    ASSERT_INT(networks(bus), 2);
    ASSERT_TEXT(only_finding(bus, "ecat.slave_lost")->device->id, "ecat1:0x1002");
    ASSERT_TEXT(states(bus, "ecat0:0x1002", "cia402", 0), ENABLED);
}

static void two_masters_on_one_interface_stay_apart(void)
{
    scenario *bus = run(machine());
    scenario *other = machine();
    bus_master(other)->address[5] = 2;
    merge_scenario(bus, run(other), 0);

    ASSERT_INT(networks(bus), 2);
    expect_healthy(bus);
    ASSERT_TEXT(states(bus, "ecat1:0x1002", "cia402", 0), ENABLED);
}

static void a_master_may_take_over_from_another(void)
{
    scenario *bus = machine();
    scan_bus(bus);
    stall_ms(bus, 5000);
    bus_master(bus)->address[5] = 2;
    run(bus);

    ASSERT_INT(networks(bus), 1);
    expect_healthy(bus);
}

static void returned_frames_alone_tell_nearly_all(void)
{
    scenario *bus = machine();
    bus_master(bus)->hides_outgoing = true;
    run(bus);

    expect_healthy(bus);
    ASSERT_TEXT(evidence_text(only_finding(bus, "capture.one_direction"), "direction"), "returned");
    ASSERT_INT(device_named(bus, "0x1002")->position, 1);
    ASSERT_TEXT(states(bus, "0x1002", "cia402", 0), ENABLED);
    ASSERT_INT(dec_device_axis(device_named(bus, "0x1002"), 0)->control_word, 0x000F);
}

static void inputs_are_not_taken_for_the_outputs_that_they_replaced(void)
{
    scenario *bus = machine();
    bus_master(bus)->hides_outgoing = true;
    bus_master(bus)->image = IMAGE_OVERLAPPED;
    run(bus);

    expect_healthy(bus);
    ASSERT_INT(dec_device_axis(device_named(bus, "0x1002"), 0)->control_word, DEC_UNKNOWN);
}

static void outgoing_frames_alone_tell_the_commands(void)
{
    scenario *bus = machine();
    bus_master(bus)->hides_returned = true;
    run(bus);

    expect_healthy(bus);
    ASSERT_TEXT(evidence_text(only_finding(bus, "capture.one_direction"), "direction"), "outgoing");
    ASSERT_INT(dec_device_axis(device_named(bus, "0x1002"), 0)->control_word, 0x000F);
}

static void a_damaged_frame_is_counted_and_blames_nobody(void)
{
    for (guint back = 20; back <= 21; back++) {
        scenario *bus = run(machine());
        ((uint8_t *)frame_at(bus, bus->frames->len - back)->data)[FIRST_LENGTH + 1] |= 0x07;

        only_finding(bus, "capture.malformed");
        expect_no_finding(bus, "ecat.frame_lost");
        expect_no_finding(bus, "ecat.cycle_jitter");
    }
}

static void a_snapshot_length_is_named(void)
{
    scenario *bus = run(machine());
    for (guint i = 0; i < bus->frames->len; i++) {
        frame_at(bus, i)->wire_size = frame_at(bus, i)->size;
        frame_at(bus, i)->size = MIN(frame_at(bus, i)->size, 64U);
    }

    ASSERT_CONTAINS(only_finding(bus, "capture.malformed")->message, "snapshot length");
    ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_ERROR], 0);
}

static void frames_of_other_types_are_left_alone(void)
{
    static const uint8_t variables[60] = {[12] = 0x88, 0xA4, 0x20, 0x40, 0xFF, 0xFF};
    scenario *bus = run(machine());
    record_frame(bus, DEC_LINK_ETHERNET, 0, variables, sizeof variables);

    expect_whole_story(bus);
}

static void a_working_counter_that_cannot_be_makes_no_slaves(void)
{
    static const uint8_t frame[] = {[6] = 0x02, [12] = 0x88, 0xA4, 0x0D,      0x10, DEC_BRD,
                                    0,          2,           0,    0x30,      0x01, 1,
                                    0,          0,           0,    DEC_AL_OP, 0x02, 0x40};
    scenario *bus = run(machine());
    record_frame(bus, DEC_LINK_ETHERNET, 0, frame, sizeof frame);
    run_cycles(bus, 5);

    expect_healthy(bus);
    REQUIRE(dec_engine_device(analysis(bus), 2) == NULL);
}

static void broadcasts_to_a_crowd_are_rationed(void)
{
    scenario *bus = new_scenario();
    uint8_t frame[] = {[6] = 0x02, [12] = 0x88, 0xA4, 0x0D, 0x10, DEC_BWR, 0,           0xFF, 0xFF,
                       0x20,       0x01,        1,    0,    0,    0,       DEC_AL_INIT, 0xFF, 0xFF};
    for (unsigned i = 0; i < 200; i++) {
        frame[17] = (uint8_t)i;
        frame[26] = i % 2 == 0 ? DEC_AL_INIT : DEC_AL_PREOP;
        record_frame(bus, DEC_LINK_ETHERNET, 0, frame, sizeof frame);
    }

    ASSERT_INT(count_findings(bus, "capture.malformed"), 2);
    REQUIRE(dec_engine_device(analysis(bus), 4095) != NULL);
    REQUIRE(dec_engine_device(analysis(bus), 4096) == NULL);
}

static void a_late_start_never_raises_an_alarm(void)
{
    scenario *whole = run(machine());
    command_drive(whole, 1, 0x0006);
    shut_down(whole);
    for (guint first = 1; first < whole->frames->len; first += 3) {
        scenario *bus = new_scenario();
        for (guint i = first; i < whole->frames->len; i++) {
            bus->now_ns = frame_at(whole, i)->time_ns;
            record_frame(bus, DEC_LINK_ETHERNET, 0, frame_at(whole, i)->data,
                         frame_at(whole, i)->size);
        }
        expect_healthy(bus);
    }
}

static void a_missing_frame_never_raises_an_error(void)
{
    scenario *whole = run(machine());
    command_drive(whole, 1, 0x0006);
    shut_down(whole);
    for (guint missing = 0; missing < whole->frames->len; missing++) {
        dec_engine *engine = dec_engine_new(whole->setup);
        for (guint i = 0; i < whole->frames->len; i++) {
            if (i != missing) {
                dec_engine_push(engine, frame_at(whole, i));
            }
        }
        dec_engine_finish(engine);
        const dec_finding *found;
        for (size_t i = 0; (found = dec_engine_finding(engine, i)) != NULL; i++) {
            ASSERT_TEXT(found->severity == DEC_SEVERITY_ERROR ? found->message : "", "");
        }
        dec_engine_free(engine);
    }
}

SUITE(TEST(any_mix_of_marks_taps_and_copies_tells_the_same),
      TEST(a_tap_may_begin_with_a_returned_frame), TEST(a_tap_may_be_merged_out_of_order),
      TEST(a_taps_ports_may_be_written_in_batches), TEST(an_et2000_gives_the_time),
      TEST(a_second_channel_on_the_same_segment_is_left_out),
      TEST(a_frame_with_a_wrong_checksum_is_a_link_error),
      TEST(like_segments_on_two_interfaces_stay_apart),
      TEST(two_masters_on_one_interface_stay_apart), TEST(a_master_may_take_over_from_another),
      TEST(returned_frames_alone_tell_nearly_all),
      TEST(inputs_are_not_taken_for_the_outputs_that_they_replaced),
      TEST(outgoing_frames_alone_tell_the_commands),
      TEST(a_damaged_frame_is_counted_and_blames_nobody), TEST(a_snapshot_length_is_named),
      TEST(frames_of_other_types_are_left_alone),
      TEST(a_working_counter_that_cannot_be_makes_no_slaves),
      TEST(broadcasts_to_a_crowd_are_rationed), TEST(a_late_start_never_raises_an_alarm),
      TEST(a_missing_frame_never_raises_an_error))
