/* What the engine says it has checked, and the bytes that it has not decoded. */
#include "scenario/ethercat.h"
#include "support/rig.h"

static const dec_coverage *coverage_of(scenario *bus)
{
    return dec_engine_coverage(analysis(bus));
}

static const char *sentences(scenario *bus)
{
    const dec_coverage *coverage = coverage_of(bus);
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        g_string_append_printf(text, "%s\n", coverage->not_checked[i]);
    }
    return until_test_ends(g_string_free(text, FALSE), g_free);
}

static const char *first_network(scenario *bus)
{
    GString *text = g_string_new(NULL);
    dec_text_network(text, analysis(bus), dec_engine_network(analysis(bus), 0));
    return until_test_ends(g_string_free(text, FALSE), g_free);
}

static scenario *running_drive(void)
{
    scenario *bus = rig_with(cia402_drive());
    rig_enable(bus, 8);
    rig_run_ms(bus, 100);
    return bus;
}

/* Two terminals of two bytes each way, whose start-up is not captured. */
static scenario *terminals_in_mid_run(sim_image image, bool broadcasts)
{
    scenario *bus = ethercat_bus(2, io_terminal(16, 16), io_terminal(16, 16));
    bus_master(bus)->image = image;
    bus_master(bus)->polls_states = broadcasts;
    bus_master(bus)->spreads_time = false;
    bus_master(bus)->mailbox_status = true;
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    run_cycles(bus, 20);
    return bus;
}

static void a_whole_start_up_leaves_nothing_unchecked(void)
{
    scenario *bus = running_drive();

    ASSERT_INT(coverage_of(bus)->axes, 1);
    CU_ASSERT(coverage_of(bus)->process_data_bytes > 0);
    ASSERT_INT(coverage_of(bus)->decoded_bytes, coverage_of(bus)->process_data_bytes);
    ASSERT_TEXT(sentences(bus), "");
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_UNDECODED), "");
}

static void padding_and_shared_bytes_count_as_decoded(void)
{
    scenario *bus = ethercat_bus(3, io_terminal(2, 2), io_terminal(4, 3), cia402_drive());
    bus_master(bus)->bitwise = true;
    bus_master(bus)->mailbox_status = true;
    scan_bus(bus);
    remap_slave(bus, 2, 0x1A00, (const uint32_t[]){0x00000010, 0x60410010, 0x00000018, 0});
    configure_slaves(bus);
    request_state(bus, DEC_AL_SAFEOP);
    run_cycles(bus, 20);

    ASSERT_INT(coverage_of(bus)->axes, 1);
    ASSERT_INT(coverage_of(bus)->decoded_bytes, coverage_of(bus)->process_data_bytes);
}

static void an_image_without_a_start_up_is_counted_and_listed(void)
{
    static const struct {
        sim_image image;
        int bytes;
        const char *text;
    } cases[] = {{IMAGE_PLAIN, 8, "LRW 0x00000000 bytes 0-7\n"},
                 {IMAGE_OVERLAPPED, 4, "LRW 0x00000000 bytes 0-3\n"},
                 {IMAGE_SPLIT, 8, "LWR 0x00000000 bytes 0-3\n"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        scenario *bus = terminals_in_mid_run(cases[i].image, true);

        ASSERT_INT(coverage_of(bus)->axes, 0);
        ASSERT_INT(coverage_of(bus)->process_data_bytes, cases[i].bytes);
        ASSERT_INT(coverage_of(bus)->decoded_bytes, 0);
        ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_UNDECODED), cases[i].text);
    }
}

static void a_slave_without_a_mapping_has_its_own_bytes_listed(void)
{
    scenario *bus = ethercat_bus(2, io_terminal(8, 8), cia402_drive());
    bus_master(bus)->mapping = MAPPING_UNTOLD;
    start_up(bus);
    run_cycles(bus, 20);

    const dec_coverage *coverage = coverage_of(bus);
    CU_ASSERT(coverage->decoded_bytes >= 2 &&
              coverage->decoded_bytes < coverage->process_data_bytes);
    ASSERT_CONTAINS(sentences(bus), "Bytes that were not decoded: ");
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_UNDECODED), "LRW 0x00000000 bytes ");
}

static void working_counters_show_that_there_are_slaves(void)
{
    ASSERT_TEXT(first_network(terminals_in_mid_run(IMAGE_PLAIN, true)),
                "2 EtherCAT slaves on ecat0");
    ASSERT_TEXT(first_network(terminals_in_mid_run(IMAGE_PLAIN, false)),
                "at least 2 EtherCAT slaves on ecat0, none identified");
}

static void a_master_without_slaves_has_none_and_no_process_data(void)
{
    scenario *bus = ethercat_bus(0);
    uint8_t image[4] = {0};
    for (int i = 0; i < 10; i++) {
        send_datagram(bus, DEC_LRW, 0, 0, image, sizeof image);
    }

    ASSERT_TEXT(first_network(bus), "no EtherCAT slave on ecat0");
    ASSERT_INT(coverage_of(bus)->process_data_bytes, 0);
}

static void fewer_axes_than_expected_are_an_error(void)
{
    scenario *bus = running_drive();
    dec_setup_expect_axes(bus->setup, 2);

    const dec_finding *found = only_finding(bus, "capture.axes_missing");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_INT(evidence(found, "axes"), 1);
    ASSERT_INT(evidence(found, "expected"), 2);
}

static void as_many_axes_as_expected_pass(void)
{
    scenario *bus = running_drive();
    dec_setup_expect_axes(bus->setup, 1);

    expect_healthy(bus);
}

static void an_axis_that_is_set_up_but_never_heard_is_not_checked(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    configure_slaves(bus);
    dec_setup_expect_axes(bus->setup, 1);

    ASSERT_INT(evidence(only_finding(bus, "capture.axes_missing"), "axes"), 0);
    ASSERT_CONTAINS(sentences(bus), "so they were not checked: ecat0:0x1001.");
}

static void an_axis_that_rebooted_at_the_end_was_still_checked(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    start_up(bus);
    enable_drives(bus);
    slave_at(bus, 0)->unplugged = true;
    run_cycles(bus, 20);
    poll_states(bus);

    ASSERT_INT(coverage_of(bus)->axes, 1);
}

SUITE(ON_BOTH_BUSES(a_whole_start_up_leaves_nothing_unchecked),
      TEST(padding_and_shared_bytes_count_as_decoded),
      TEST(an_image_without_a_start_up_is_counted_and_listed),
      TEST(a_slave_without_a_mapping_has_its_own_bytes_listed),
      TEST(working_counters_show_that_there_are_slaves),
      TEST(a_master_without_slaves_has_none_and_no_process_data),
      ON_BOTH_BUSES(fewer_axes_than_expected_are_an_error),
      ON_BOTH_BUSES(as_many_axes_as_expected_pass),
      TEST(an_axis_that_is_set_up_but_never_heard_is_not_checked),
      TEST(an_axis_that_rebooted_at_the_end_was_still_checked))
