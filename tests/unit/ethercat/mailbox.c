#include "wire/mailbox.h"
#include "scenario/ethercat.h"
#include "support/results.h"

#define UNANSWERED "sdo.unanswered"

enum { MAILBOX_IN = 0x1080, LONG_OBJECT = 0x2100, UNSUPPORTED_PROTOCOL = 2 };

static scenario *in_preop(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    scan_bus(bus);
    return bus;
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, part)) != NULL; at++) {
        count++;
    }
    return count;
}

static void keep_value(const dec_message *message, void *values)
{
    if (message->sdo->step == DEC_SDO_DONE) {
        g_byte_array_append(values, message->sdo->data, (guint)message->sdo->size);
    }
}

/* The values of all finished transfers, one after the other. */
static const GByteArray *transferred(scenario *bus)
{
    GByteArray *values = until_test_ends(g_byte_array_new(), (GDestroyNotify)g_byte_array_unref);
    dec_engine *engine = dec_engine_new(bus->setup);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_SDO), keep_value, values);
    for (guint i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }
    dec_engine_free(engine);
    return values;
}

static void values_of_every_size_are_put_together(void)
{
    static const size_t sizes[] = {1, 3, 4, 5, 112, 113, 118, 119, 120, 231, 232, 500};
    uint8_t value[500];
    for (size_t i = 0; i < sizeof value; i++) {
        value[i] = (uint8_t)(i * 7 + 1);
    }
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(sizes); i++) {
        size_t size = sizes[i / 2];
        scenario *bus = in_preop();
        bus_master(bus)->splits_mailbox = i % 2 == 1;
        define_bytes(slave_at(bus, 0)->device, LONG_OBJECT, 0, value, size);
        ASSERT_INT(sdo_write_bytes(bus, 0, LONG_OBJECT, 0, value, size), 0);
        ASSERT_INT(sdo_read(bus, 0, LONG_OBJECT, 0), 0);

        const GByteArray *values = transferred(bus);
        REQUIRE(values->len == 2 * size);
        ASSERT_INT(memcmp(values->data, value, size), 0);
        ASSERT_INT(memcmp(values->data + size, value, size), 0);
        expect_healthy(bus);
    }
}

static void an_abort_is_reported_in_words(void)
{
    scenario *bus = in_preop();
    sdo_write(bus, 0, 0x2222, 1, 5);

    const dec_finding *found = only_finding(bus, "sdo.abort");
    ASSERT_INT(evidence(found, "abort_code"), 0x06020000);
    ASSERT_CONTAINS(found->message, "does not exist");
}

static void an_emergency_may_come_in_place_of_the_reply(void)
{
    scenario *bus = in_preop();
    sim_device *drive = slave_at(bus, 0)->device;
    drive->trip(drive, 0, 0x3210);
    sdo_read(bus, 0, 0x1018, 2);

    ASSERT_INT(evidence(only_finding(bus, "device.emergency"), "error_code"), 0x3210);
    ASSERT_INT(transferred(bus)->len, 4);
    expect_no_finding(bus, UNANSWERED);
}

static void a_message_that_is_read_twice_counts_once(void)
{
    scenario *bus = in_preop();
    sim_device *drive = slave_at(bus, 0)->device;
    drive->trip(drive, 0, 0x3210);
    send_datagram(bus, DEC_FPRD, FIRST_STATION, MAILBOX_IN, NULL, 16);
    fetch_mailbox(bus, 0);
    drive->trip(drive, 0, 0x3210);
    fetch_mailbox(bus, 0);

    ASSERT_INT(only_finding(bus, "device.emergency")->count, 2);
}

static void a_message_may_be_read_in_pieces(void)
{
    scenario *bus = in_preop();
    sim_device *drive = slave_at(bus, 0)->device;
    drive->trip(drive, 0, 0x3210);
    send_datagram(bus, DEC_FPRD, FIRST_STATION, MAILBOX_IN, NULL, 6);
    send_datagram(bus, DEC_FPRD, FIRST_STATION, MAILBOX_IN + 6, NULL, 3);
    send_datagram(bus, DEC_FPRD, FIRST_STATION, MAILBOX_IN + 9, NULL, SIM_MAILBOX_SIZE - 9);

    ASSERT_INT(evidence(only_finding(bus, "device.emergency"), "error_code"), 0x3210);
}

static void the_mailbox_is_found_without_the_start_up(void)
{
    scenario *bus = ethercat_bus(1, cia402_drive());
    bus->recording = false;
    start_up(bus);
    bus->recording = true;
    sdo_read(bus, 0, 0x1018, 2);

    ASSERT_INT(device_named(bus, "0x1001")->product_code, 0x402);
}

static void silence_is_reported(void)
{
    scenario *bus = in_preop();
    slave_at(bus, 0)->mute = true;
    sdo_read(bus, 0, 0x1018, 1);
    stall_ms(bus, 700);
    fetch_mailbox(bus, 0);

    only_finding(bus, UNANSWERED);
}

static void a_slow_reply_is_not_silence(void)
{
    static const uint8_t reply[] = {0x00, 0x30, 0x60, 0xFF, 0x60, 0x00};
    scenario *bus = in_preop();
    slave_at(bus, 0)->mute = true;
    sdo_write(bus, 0, 0x60FF, 0, 9);
    stall_ms(bus, 3000);
    mailbox_from_slave(bus, 0, DEC_MAILBOX_COE, reply, sizeof reply);

    ASSERT_INT(transferred(bus)->len, 4);
    expect_healthy(bus);
}

static void a_request_at_the_end_of_the_capture_is_not_silence(void)
{
    scenario *bus = in_preop();
    slave_at(bus, 0)->mute = true;
    sdo_read(bus, 0, 0x1018, 1);

    expect_healthy(bus);
}

static void an_error_reply_is_the_answer(void)
{
    scenario *bus = in_preop();
    slave_at(bus, 0)->mailbox_error = UNSUPPORTED_PROTOCOL;
    sdo_read(bus, 0, 0x1018, 1);
    sdo_read(bus, 0, 0x1018, 2);

    const dec_finding *found = only_finding(bus, "ecat.mailbox_error");
    ASSERT_INT(evidence(found, "error_code"), UNSUPPORTED_PROTOCOL);
    ASSERT_CONTAINS(found->message, "protocol");
    expect_no_finding(bus, UNANSWERED);
}

static void sdo_information_names_an_object(void)
{
    static const uint8_t request[] = {0x00, 0x80, 0x05, 0, 0, 0, 0x00, 0x21, 0x02, 0x00};
    static const char reply[] = "\x00\x80\x06\0\0\0\x00\x21\x02\0\x03\0\x10\0\x3F\0Gain\x1B";
    scenario *bus = in_preop();
    mailbox_to_slave(bus, 0, DEC_MAILBOX_COE, request, sizeof request);
    mailbox_from_slave(bus, 0, DEC_MAILBOX_COE, reply, sizeof reply - 1);

    dec_object object;
    REQUIRE(dec_device_object(device_named(bus, "0x1001"), LONG_OBJECT, 2, &object));
    ASSERT_TEXT(object.name, "Gain\\x1B");
    ASSERT_INT(object.type, DEC_TYPE_SIGNED);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_MAILBOX), "describe 0x2100:02");
}

static void other_protocols_are_named(void)
{
    static const char write_request[] = "\x02\0\0\0\0\0firmware.bin";
    scenario *bus = in_preop();
    mailbox_to_slave(bus, 0, DEC_MAILBOX_FOE, write_request, sizeof write_request - 1);
    mailbox_from_slave(bus, 0, DEC_MAILBOX_FOE, "\x04\0\0\0\0\0", 6);

    const char *texts = message_texts(bus, DEC_MESSAGE_MAILBOX);
    ASSERT_CONTAINS(texts, "FoE write request \"firmware.bin\"");
    ASSERT_INT(occurrences(texts, "FoE"), 2);
    expect_healthy(bus);
}

SUITE(TEST(values_of_every_size_are_put_together), TEST(an_abort_is_reported_in_words),
      TEST(an_emergency_may_come_in_place_of_the_reply),
      TEST(a_message_that_is_read_twice_counts_once), TEST(a_message_may_be_read_in_pieces),
      TEST(the_mailbox_is_found_without_the_start_up), TEST(silence_is_reported),
      TEST(a_slow_reply_is_not_silence), TEST(a_request_at_the_end_of_the_capture_is_not_silence),
      TEST(an_error_reply_is_the_answer), TEST(sdo_information_names_an_object),
      TEST(other_protocols_are_named))
