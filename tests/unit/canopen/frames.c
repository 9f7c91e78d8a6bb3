/* Framings, traffic that is not CANopen, the small services, error frames and the measurements. */
#include "scenario/canopen.h"
#include "support/results.h"

enum { PACKET_HOST = 0, PACKET_OUTGOING = 4, PACKET_LOOPBACK = 5 };

static void cooked_frame(scenario *bus, uint8_t packet_type, uint32_t id_bytes, uint8_t byte)
{
    uint8_t record[32] = {[1] = packet_type, [2] = 0x01, [3] = 0x18, [15] = 0x0C, [20] = 1};
    id_bytes = GUINT32_TO_BE(id_bytes);
    memcpy(record + 16, &id_bytes, sizeof id_bytes);
    record[24] = byte;
    record_frame(bus, DEC_LINK_LINUX_SLL, 0, record, sizeof record);
    stall_ms(bus, 1);
}

static const dec_timing *timing_of(scenario *bus, const char *label, int32_t address)
{
    const dec_timing *each = NULL;
    for (size_t i = 0; (each = dec_engine_timing(analysis(bus), i)) != NULL; i++) {
        if (strcmp(each->label, label) == 0 &&
            (each->device != NULL ? each->device->address : DEC_UNKNOWN) == address) {
            break;
        }
    }
    REQUIRE(each != NULL);
    return each;
}

static void cooked_captures_are_read_in_either_byte_order(void)
{
    static const uint32_t orders[][2] = {{0x00000080, 0x00000703}, {0x80000000, 0x03070000}};
    for (size_t i = 0; i < G_N_ELEMENTS(orders); i++) {
        scenario *bus = new_scenario();
        cooked_frame(bus, PACKET_HOST, orders[i][0], 9);
        cooked_frame(bus, PACKET_HOST, orders[i][1], 5);

        ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_SYNC), "SYNC 9");
        ASSERT_TEXT(states(bus, "3", "nmt", DEC_UNKNOWN), "OPERATIONAL");
    }
}

static void the_echo_of_a_sent_frame_is_not_a_second_frame(void)
{
    scenario *bus = new_scenario();
    cooked_frame(bus, PACKET_OUTGOING, 0x080, 1);
    cooked_frame(bus, PACKET_OUTGOING, 0x080, 2);
    cooked_frame(bus, PACKET_LOOPBACK, 0x080, 1);
    cooked_frame(bus, PACKET_LOOPBACK, 0x080, 2);
    cooked_frame(bus, PACKET_HOST, 0x080, 2);
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_SYNC), "SYNC 1\nSYNC 2\nSYNC 2");
}

static void the_looped_back_copy_may_run_ahead(void)
{
    scenario *bus = new_scenario();
    cooked_frame(bus, PACKET_LOOPBACK, 0x080, 1);
    cooked_frame(bus, PACKET_LOOPBACK, 0x080, 2);
    cooked_frame(bus, PACKET_OUTGOING, 0x080, 1);
    cooked_frame(bus, PACKET_OUTGOING, 0x080, 2);
    cooked_frame(bus, PACKET_OUTGOING, 0x080, 2);
    cooked_frame(bus, PACKET_LOOPBACK, 0x080, 2);
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_SYNC), "SYNC 1\nSYNC 2\nSYNC 2");
}

static void a_first_29_bit_frame_does_not_settle_the_byte_order(void)
{
    scenario *bus = new_scenario();
    cooked_frame(bus, PACKET_HOST, 0x0000008C, 0);
    cooked_frame(bus, PACKET_HOST, 0x03070000, 5);
    ASSERT_TEXT(states(bus, "3", "nmt", DEC_UNKNOWN), "OPERATIONAL");
}

static void a_record_may_be_unpadded_with_junk_in_its_flags(void)
{
    scenario *bus = new_scenario();
    record_frame(bus, DEC_LINK_SOCKETCAN, 0, (uint8_t[]){0, 0, 1, 0x10, 1, 0x7F, 0, 0, 0xAB}, 9);
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_OTHER), "CAN 0x110: AB");
    expect_healthy(bus);
}

static void a_record_shorter_than_its_length_is_malformed(void)
{
    scenario *bus = new_scenario();
    record_frame(bus, DEC_LINK_SOCKETCAN, 0, (uint8_t[]){0, 0, 1, 0x81, 8, 0, 0, 0, 0xAB}, 9);
    record_frame(bus, DEC_LINK_SOCKETCAN, 0, (uint8_t[]){0, 0, 1}, 3);
    ASSERT_INT(only_finding(bus, "capture.malformed")->count, 2);
}

static void other_traffic_makes_no_device_and_no_finding(void)
{
    scenario *bus = new_scenario();
    can_frames(bus, "00000701#05 18FEF100#0102 7EA#06007F 0C8#E8C3FF12345678AA 701#33 000#0600 "
                    "5A0#1122334455667788 620#FF 083# 110#R 120#000102030405060708090A0B");
    stall_ms(bus, 2000);
    can_frames(bus, "000#8105 205#01");

    CU_ASSERT_PTR_NULL(dec_engine_device(analysis(bus), 0));
    CU_ASSERT_PTR_NULL(dec_engine_finding(analysis(bus), 0));
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_OTHER), "CAN 0x18FEF100: 01 02\n");
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_OTHER), "CAN FD 0x120: 00 01");
}

static void a_log_that_has_lost_its_identifiers_says_so(void)
{
    scenario *bus = new_scenario();
    repeat_frames(bus, "000#0F00A08601000000 000#", 20, 10);
    ASSERT_CONTAINS(only_finding(bus, "capture.malformed")->message, "40 of 40 frames");
}

static void each_channel_is_a_network(void)
{
    scenario *bus = new_scenario();
    can_frames(bus, "701#05");
    bus->interface = 1;
    can_frames(bus, "701#00");

    ASSERT_TEXT(states(bus, "can0:1", "nmt", DEC_UNKNOWN), "OPERATIONAL");
    ASSERT_TEXT(states(bus, "can1:1", "nmt", DEC_UNKNOWN), "BOOTUP");
    expect_healthy(bus);
}

static void time_is_read_as_a_date(void)
{
    scenario *bus = new_scenario();
    can_frames(bus, "100#952CB3021239");
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_TIME), "TIME 2024-01-01 12:34:56.789");
}

static void lss_is_read_and_gives_a_node_its_identity(void)
{
    scenario *bus = new_scenario();
    can_frames(bus, "7E5#40AB000000 7E5#4100110000 7E5#4204000100 7E5#43B935E700 7E4#44 7E5#1109 "
                    "7E4#1100 7E5#130003 7E4#1301 709#00");

    ASSERT_INT(device_named(bus, "9")->vendor_id, 0xAB);
    ASSERT_INT(device_named(bus, "9")->serial, 0xE735B9);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_LSS),
                    "LSS configure node id 9\n"
                    "LSS reply: configure node id, done\n"
                    "LSS configure bit rate 250 kbit/s\n"
                    "LSS reply: configure bit rate, refused with error 1");
}

static void error_frames_are_a_warning_and_bus_off_is_an_error(void)
{
    scenario *noisy = new_scenario();
    repeat_frames(noisy, "20000088#0000040000000000", 3, 1);
    const dec_finding *found = only_finding(noisy, "can.bus_error");
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_INT(found->count, 3);
    ASSERT_CONTAINS(found->message, "stuff error");

    scenario *off = new_scenario();
    can_frames(off, "20000040#0000000000000000");
    ASSERT_INT(only_finding(off, "can.bus_error")->severity, DEC_SEVERITY_ERROR);
}

static void lost_arbitration_and_recovery_are_no_errors(void)
{
    scenario *bus = new_scenario();
    can_frames(bus, "20000002#0500000000000000 20000204#0040000000005F00 20000100#");

    expect_healthy(bus);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_BUS_ERROR),
                    "error active again; error counters: transmit 95, receive 0");
}

static void periods_and_response_times_are_measured(void)
{
    scenario *bus = canopen_bus();
    add_node(bus, 2, cia402_drive());
    start_network(bus);
    run_ms(bus, 2000);

    ASSERT_NEAR((double)timing_of(bus, "heartbeat", 2)->period.median_ns, 100e6, 2e6);
    ASSERT_NEAR((double)timing_of(bus, "TPDO1 0x182", 2)->period.median_ns, 10e6, 0.2e6);
    ASSERT_NEAR((double)timing_of(bus, "SYNC", DEC_UNKNOWN)->period.median_ns, 10e6, 0.2e6);
    ASSERT_NEAR((double)timing_of(bus, "SDO", 2)->round_trip.median_ns, 411e3, 10e3);
}

static void the_bus_load_counts_stuff_bits(void)
{
    /* Identifier 0 with no data is 34 dominant bits, CRC included, and so has 6 stuff bits. */
    ASSERT_INT(dec_can_bit_times(&(dec_can_frame){0}), 47 + 6);

    scenario *bus = new_scenario();
    dec_setup_set_bitrate(bus->setup, 125000);
    repeat_frames(bus, "555#5555555555555555", 2000, 2 - 0.111);
    const dec_facts *facts = dec_engine_network(analysis(bus), 0)->facts;
    ASSERT_NEAR(dec_facts_find(facts, "bus_load_percent")->real, 100 * 112 / 250.0, 0.8);
    ASSERT_NEAR(dec_facts_find(facts, "peak_bus_load_percent")->real, 100 * 112 / 250.0, 0.8);
}

SUITE(TEST(the_looped_back_copy_may_run_ahead),
      TEST(a_first_29_bit_frame_does_not_settle_the_byte_order),
      TEST(cooked_captures_are_read_in_either_byte_order),
      TEST(the_echo_of_a_sent_frame_is_not_a_second_frame),
      TEST(a_record_may_be_unpadded_with_junk_in_its_flags),
      TEST(a_record_shorter_than_its_length_is_malformed),
      TEST(other_traffic_makes_no_device_and_no_finding),
      TEST(a_log_that_has_lost_its_identifiers_says_so), TEST(each_channel_is_a_network),
      TEST(time_is_read_as_a_date), TEST(lss_is_read_and_gives_a_node_its_identity),
      TEST(error_frames_are_a_warning_and_bus_off_is_an_error),
      TEST(lost_arbitration_and_recovery_are_no_errors),
      TEST(periods_and_response_times_are_measured), TEST(the_bus_load_counts_stuff_bits))
