/* Faults of the capture that look like faults of the bus, and true faults that look like them. */
#include "scenario/ethercat.h"
#include "support/results.h"

static scenario *running(bool distributed_clock)
{
    scenario *bus = ethercat_bus(2, io_terminal(4, 4), cia402_drive());
    bus_master(bus)->spreads_time = distributed_clock;
    set_watchdog_ms(bus, 50);
    start_up(bus);
    enable_drives(bus);
    run_cycles(bus, 100);
    return bus;
}

static dec_frame *frame_at(scenario *bus, guint index)
{
    return &g_array_index(bus->frames, dec_frame, index);
}

static void shift_ms(scenario *bus, guint first, guint end, int64_t step_ms)
{
    for (guint i = first; i < end; i++) {
        frame_at(bus, i)->time_ns += step_ms * DEC_NS_PER_MS;
    }
}

static void a_step_of_the_clock_after_which_all_slaves_run_is_a_time_jump(void)
{
    static const struct {
        int64_t step_ms;
        unsigned cycles_after;
        guint place; /* 1 is between a frame and its return */
    } steps[] = {{1000, 400, 0}, {30000, 10, 0}, {3600000, 400, 0}, {5000, 400, 1}};
    for (size_t run = 0; run < 2 * G_N_ELEMENTS(steps); run++) {
        size_t i = run / 2;
        scenario *bus = running(run % 2 == 1);
        guint first = bus->frames->len + steps[i].place;
        run_cycles(bus, steps[i].cycles_after);
        shift_ms(bus, first, bus->frames->len, steps[i].step_ms);

        ASSERT_NEAR(evidence(only_finding(bus, "capture.time_jump"), "jump_ms"),
                    (double)steps[i].step_ms, 1);
        ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_WARNING], 1);
        ASSERT_INT(dec_engine_summary(analysis(bus))->findings[DEC_SEVERITY_ERROR], 0);
    }
}

static void a_long_stall_that_trips_a_drive_is_no_time_jump(void)
{
    for (int supervises = 0; supervises <= 1; supervises++) {
        scenario *bus = running(false);
        bus_master(bus)->supervises = bus_master(bus)->polls_states = supervises;
        stall_ms(bus, 5000);
        run_cycles(bus, 400);

        expect_no_finding(bus, "capture.time_jump");
        finding_on(bus, "ecat.watchdog_expired", "0x1002");
    }
}

static void a_stall_that_the_distributed_clock_confirms_stands_though_all_run_on(void)
{
    scenario *bus = ethercat_bus(2, io_terminal(4, 4), cia402_drive());
    set_watchdog_ms(bus, 6000);
    REQUIRE(dec_setup_apply_option(bus->setup, "watchdog", "50", NULL));
    start_up(bus);
    run_cycles(bus, 100);
    stall_ms(bus, 5000);
    run_cycles(bus, 400);

    expect_no_finding(bus, "capture.time_jump");
    finding_on(bus, "ecat.watchdog_expired", "0x1002");
}

static void one_wrong_timestamp_blames_nobody(void)
{
    scenario *bus = running(false);
    run_cycles(bus, 100);
    shift_ms(bus, bus->frames->len - 100, bus->frames->len - 99, 4000);

    only_finding(bus, "capture.time_jump");
    expect_no_finding(bus, "ecat.watchdog_expired");
    expect_no_finding(bus, "ecat.frame_lost");
}

/* Returns a copy of the recording in which each frame has an ET2000's trailer. */
static scenario *with_stamps(scenario *plain, bool moving)
{
    scenario *bus = new_scenario();
    for (guint i = 0; i < plain->frames->len; i++) {
        const dec_frame *frame = frame_at(plain, i);
        uint8_t bytes[1600] = {0};
        uint64_t stamp = GUINT64_TO_LE(moving ? (uint64_t)frame->time_ns : 12345);
        memcpy(bytes, frame->data, frame->size);
        static const uint8_t trailer[] = {0x01, 0x01, 0x05, 0x10, 0x00, 0x00, 0x80, 0x20};
        memcpy(bytes + frame->size, trailer, sizeof trailer);
        memcpy(bytes + frame->size + 8, &stamp, sizeof stamp);
        bus->now_ns = frame->time_ns;
        record_frame(bus, DEC_LINK_ETHERNET, 0, bytes, frame->size + 16);
    }
    return bus;
}

static void a_stamp_that_never_moves_is_no_clock(void)
{
    scenario *plain = running(false);
    stall_ms(plain, 80);
    run_cycles(plain, 10);

    const dec_finding *found =
        finding_on(with_stamps(plain, false), "ecat.watchdog_expired", "0x1002");
    ASSERT_NEAR(evidence(found, "gap_ms"), 81, 1);
}

static void a_taps_clock_shows_a_step_of_the_captures(void)
{
    scenario *bus = with_stamps(running(false), true);
    shift_ms(bus, bus->frames->len - 20, bus->frames->len, 2000);

    ASSERT_NEAR(evidence(only_finding(bus, "capture.time_jump"), "jump_ms"), 2000, 1);
    expect_no_finding(bus, "ecat.watchdog_expired");
}

static void snap(scenario *bus, guint first, uint32_t size)
{
    for (guint i = first; i < bus->frames->len; i++) {
        frame_at(bus, i)->wire_size = frame_at(bus, i)->size;
        frame_at(bus, i)->size = MIN(frame_at(bus, i)->size, size);
    }
}

static void outputs_that_a_snapshot_length_cuts_off_were_still_sent(void)
{
    for (uint32_t size = 20; size < 90; size += 5) {
        scenario *bus = running(true);
        guint first = bus->frames->len;
        run_cycles(bus, 200);
        snap(bus, first, size);

        expect_no_finding(bus, "ecat.watchdog_expired");
    }
}

static void a_stall_shows_though_every_cycle_is_cut(void)
{
    scenario *bus = running(false);
    bus_master(bus)->polls_states = false;
    guint first = bus->frames->len;
    run_cycles(bus, 200);
    stall_ms(bus, 80);
    run_cycles(bus, 5);
    snap(bus, first, 30);

    ASSERT_NEAR(evidence(finding_on(bus, "ecat.watchdog_expired", "0x1002"), "gap_ms"), 81, 1);
}

static void a_frame_that_the_interface_flags_is_a_link_error(void)
{
    scenario *bus = running(true);
    frame_at(bus, bus->frames->len - 21)->flags |= DEC_FRAME_BAD_CHECKSUM;

    ASSERT_TEXT(root_rule(only_finding(bus, "ecat.frame_lost")), "ecat.link_errors");
}

SUITE(TEST(a_step_of_the_clock_after_which_all_slaves_run_is_a_time_jump),
      TEST(a_long_stall_that_trips_a_drive_is_no_time_jump),
      TEST(a_stall_that_the_distributed_clock_confirms_stands_though_all_run_on),
      TEST(one_wrong_timestamp_blames_nobody), TEST(a_stamp_that_never_moves_is_no_clock),
      TEST(a_taps_clock_shows_a_step_of_the_captures),
      TEST(outputs_that_a_snapshot_length_cuts_off_were_still_sent),
      TEST(a_stall_shows_though_every_cycle_is_cut),
      TEST(a_frame_that_the_interface_flags_is_a_link_error))
