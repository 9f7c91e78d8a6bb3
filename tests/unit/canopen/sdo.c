/* SDO transfers: reassembly, odd clients and servers, and sdo.unanswered. */
#include "scenario/canopen.h"
#include "support/results.h"

#define UNANSWERED "sdo.unanswered"

enum { DOMAIN = 0x2100 };

static scenario *bus_with_node_1(void)
{
    scenario *bus = canopen_bus();
    master_of(bus)->heartbeat_ms = 0;
    define_bytes(add_node(bus, 1, cia402_drive()), DOMAIN, 0, "empty", 5);
    reboot_node(bus, 1);
    return bus;
}

static void keep_value(const dec_message *message, void *user)
{
    const dec_sdo *sdo = message->sdo;
    if (sdo->step == DEC_SDO_DONE) {
        g_string_append_printf(user, "%c%04X=", sdo->write ? 'W' : 'R', sdo->index);
        for (size_t i = 0; i < sdo->size; i++) {
            g_string_append_printf(user, "%02X", sdo->data[i]);
        }
        g_string_append_c(user, ' ');
    }
}

/* "W6040=0600 R6041=3102" */
static const char *values(scenario *bus)
{
    GString *text = g_string_new(NULL);
    dec_engine *engine = dec_engine_new(bus->setup);
    dec_engine_on_message(engine, DEC_MESSAGE_BIT(DEC_MESSAGE_SDO), keep_value, text);
    for (size_t i = 0; i < bus->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(bus->frames, dec_frame, i));
    }
    dec_engine_free(engine);
    return until_test_ends(g_strchomp(g_string_free(text, FALSE)), g_free);
}

static scenario *story(const char *frames)
{
    scenario *bus = bus_with_node_1();
    can_frames(bus, frames);
    stall_ms(bus, 3000);
    can_frames(bus, "080#");
    return bus;
}

static void values_of_every_size_survive_every_protocol(void)
{
    uint8_t data[240];
    GRand *random = until_test_ends(g_rand_new_with_seed(301), (GDestroyNotify)g_rand_free);
    for (size_t size = 5; size <= sizeof data; size += size < 16 ? 1 : 32) {
        g_autoptr(GString) hex = g_string_new(NULL);
        for (size_t i = 0; i < size; i++) {
            data[i] = (uint8_t)g_rand_int(random);
            g_string_append_printf(hex, "%02X", data[i]);
        }
        scenario *bus = bus_with_node_1();
        download_bytes(bus, 1, DOMAIN, 0, data, size);
        upload(bus, 1, DOMAIN, 0);
        download_blocks(bus, 1, DOMAIN, 0, data, size);
        upload_blocks(bus, 1, DOMAIN, 0);
        run_ms(bus, 2000);

        g_autofree char *pair = g_strdup_printf("W2100=%s R2100=%s", hex->str, hex->str);
        g_autofree char *expected = g_strjoin(" ", pair, pair, NULL);
        ASSERT_TEXT(values(bus), expected);
        expect_healthy(bus);
    }
}

static void odd_transfers_give_the_right_values(void)
{
    static const struct {
        const char *frames;
        const char *values;
    } cases[] = {
        /* no size, even in the request */
        {"601#4241600000000000 581#424160003702AAAA", "R6041=3702"},
        /* stale bytes past the size */
        {"601#4000200000000000 581#4F002000071122AA", "R2000=07"},
        /* frames of fewer than eight bytes */
        {"601#2B0020000600 581#60002000", "W2000=0600"},
        /* requests that do not wait for replies */
        {"601#2F00200001 601#2F00200002 601#40012000 581#60002000 581#60002000 581#4F01200003",
         "W2000=01 W2000=02 R2001=03"},
        /* a reply that leaves out the object */
        {"601#2F00200001 581#6000000000000000", "W2000=01"},
        /* a reply that was logged before its request */
        {"581#4F00200007000000 601#4000200000000000", "R2000=07"},
        /* a log of the replies alone */
        {"581#4100200008000000 581#0001020304050607 581#1D08000000000000",
         "R2000=0102030405060708"},
        /* more announced than delivered */
        {"601#40002000 581#41002000FFFF0000 601#60 581#0501020304050000", "R2000=0102030405"},
        /* abandoned, and begun anew */
        {"601#40002000 581#4100200020000000 601#60 581#0001020304050607 601#40012000 "
         "581#4F01200003",
         "R2001=03"},
        /* a block upload that the server turns into a plain one */
        {"601#A00020001004 581#4F00200003", "R2000=03"},
        /* a block whose second segment is asked for again */
        {"601#C200200008000000 581#A00020007F 601#0101020304050607 601#82EE000000000000 "
         "581#A2017F 601#8108000000000000 581#A2017F 601#D9 581#A1",
         "W2000=0102030405060708"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        scenario *bus = story(cases[i].frames);
        ASSERT_TEXT(values(bus), cases[i].values);
        expect_healthy(bus);
    }
}

static void segments_of_a_block_whose_start_is_missing_are_not_commands(void)
{
    scenario *bus = bus_with_node_1();
    for (uint8_t sequence = 35; sequence <= 127; sequence++) {
        can_frame(bus, 0x601, (uint8_t[]){sequence, 0x00, 0x1A, 0x01, 0x41, 0x00, 0x04, 0x06}, 8);
    }
    can_frames(bus, "581#A27F7F 601#83001A0141000406 581#A2037F 601#C1 581#A1");
    run_ms(bus, 2000);
    can_frames(bus, "080#");

    ASSERT_TEXT(values(bus), "");
    expect_no_finding(bus, "sdo.abort");
    expect_healthy(bus);
}

static void a_value_past_the_limit_is_counted_and_cut(void)
{
    enum { SIZE = 100000 };
    scenario *bus = bus_with_node_1();
    download_blocks(bus, 1, DOMAIN, 0, until_test_ends(g_malloc0(SIZE), g_free), SIZE);

    ASSERT_INT(strlen(values(bus)), strlen("W2100=") + 2 * 65536);
    ASSERT_CONTAINS(message_texts(bus, DEC_MESSAGE_SDO),
                    "100000 bytes, of which the first 65536 are kept");
}

static void a_second_server_channel_is_followed(void)
{
    scenario *bus = story("601#2301120140030000 581#60011201 601#23011202C0030000 581#60011202 "
                          "340#4000200000000000 3C0#4F00200003000000");
    ASSERT_CONTAINS(values(bus), "R2000=03");
}

static void an_abort_names_the_object_of_its_transfer(void)
{
    scenario *bus = story("601#2100200020000000 581#60002000 601#0001020304050607 "
                          "581#8000000020000008");

    const dec_finding *found = only_finding(bus, "sdo.abort");
    ASSERT_INT(evidence(found, "index"), 0x2000);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    expect_no_finding(bus, UNANSWERED);
}

static void a_request_without_a_reply_is_a_warning(void)
{
    static const char *const stories[] = {
        "601#4000200000000000",
        "601#4000200000000000 601#8000200000000405",
        "601#4000200000000000 601#4001200000000000 581#4F01200003000000",
        "601#4000200000000000 581#4100200020000000 601#6000000000000000",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        const dec_finding *found = finding_on(story(stories[i]), UNANSWERED, "1");
        ASSERT_INT(evidence(found, "index"), 0x2000);
        ASSERT_INT(found->count, 1);
    }
}

static void quick_polling_hides_no_silence_and_makes_none(void)
{
    scenario *dead = bus_with_node_1();
    repeat_frames(dead, "601#4000200000000000", 30, 10);
    finding_on(dead, UNANSWERED, "1");

    scenario *slow = bus_with_node_1();
    repeat_frames(slow, "601#4000200000000000", 2, 30);
    repeat_frames(slow, "581#4F00200001000000 601#4000200000000000", 100, 30);
    expect_healthy(slow);
}

static void a_slow_reply_is_a_reply(void)
{
    scenario *bus = bus_with_node_1();
    can_frames(bus, "601#2310100173617665");
    stall_ms(bus, 2500);
    can_frames(bus, "581#6010100100000000");
    expect_healthy(bus);
}

static void a_capture_may_end_before_the_reply(void)
{
    scenario *bus = bus_with_node_1();
    can_frames(bus, "601#4000200000000000");
    expect_healthy(bus);
}

static void a_node_need_not_answer_while_it_boots(void)
{
    scenario *bus = bus_with_node_1();
    can_frames(bus, "000#8101");
    repeat_frames(bus, "601#4000100000000000", 5, 1000);
    can_frames(bus, "701#00");
    expect_healthy(bus);
}

static void a_stopped_node_is_named_as_the_reason(void)
{
    scenario *bus = bus_with_node_1();
    send_nmt(bus, DEC_NMT_STOP, 1);
    upload(bus, 1, DOMAIN, 0);
    ASSERT_CONTAINS(only_finding(bus, UNANSWERED)->hint, "stopped");
}

static void a_wrong_node_id_is_a_warning_and_no_device(void)
{
    scenario *bus = bus_with_node_1();
    download(bus, 5, 0x6040, 0, 6);

    const dec_finding *found = only_finding(bus, UNANSWERED);
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_CONTAINS(found->message, "node 5");
    CU_ASSERT_PTR_NULL(dec_engine_device(analysis(bus), 1));
}

static void a_scan_for_nodes_is_one_note(void)
{
    scenario *bus = bus_with_node_1();
    for (uint8_t id = 1; id <= 20; id++) {
        upload(bus, id, 0x1000, 0);
    }
    ASSERT_INT(only_finding(bus, UNANSWERED)->count, 19);
    expect_healthy(bus);
}

SUITE(TEST(values_of_every_size_survive_every_protocol), TEST(odd_transfers_give_the_right_values),
      TEST(segments_of_a_block_whose_start_is_missing_are_not_commands),
      TEST(a_value_past_the_limit_is_counted_and_cut), TEST(a_second_server_channel_is_followed),
      TEST(an_abort_names_the_object_of_its_transfer), TEST(a_request_without_a_reply_is_a_warning),
      TEST(quick_polling_hides_no_silence_and_makes_none), TEST(a_slow_reply_is_a_reply),
      TEST(a_capture_may_end_before_the_reply), TEST(a_node_need_not_answer_while_it_boots),
      TEST(a_stopped_node_is_named_as_the_reason), TEST(a_wrong_node_id_is_a_warning_and_no_device),
      TEST(a_scan_for_nodes_is_one_note))
