/* The EtherCAT parsers, on bytes written out from the specifications' diagrams. */
#include "support/suite.h"
#include "wire/datagram.h"
#include "wire/mailbox.h"
#include "wire/sii.h"

#define BYTES(text) dec_cursor_over((const uint8_t *)(text), sizeof(text) - 1)

static dec_datagrams frame;

static const char *keep(GString *text)
{
    static char kept[300];
    g_strlcpy(kept, text->str, sizeof kept);
    g_string_free(text, true);
    return kept;
}

static const char *registers(uint16_t address, dec_cursor bytes, bool written)
{
    GString *text = g_string_new(NULL);
    dec_registers_describe(&(dec_memory){address, bytes.left, bytes.at}, written, text);
    return keep(text);
}

static const char *message(uint8_t type, dec_cursor body)
{
    GString *text = g_string_new(NULL);
    dec_mailbox_describe(&(dec_mailbox){.length = (uint16_t)body.left, .type = type, .body = body},
                         text);
    return keep(text);
}

static void datagrams_follow_one_another(void)
{
    dec_cursor in = BYTES("\x1B\x10"
                          "\x0C\x07\x00\x00\x01\x00\x01\x80\x00\x00\xAA\x03\x00"
                          "\x04\x08\x01\x10\x30\x01\x02\x40\x00\x00\x08\x00\x01\x00"
                          "padding");
    REQUIRE(dec_datagrams_parse(&in, &frame) == DEC_DATAGRAMS_WHOLE && frame.count == 2);
    ASSERT_TEXT(frame.items[0].command->name, "LRW");
    ASSERT_INT(dec_datagram_logical(&frame.items[0]), 0x10000);
    ASSERT_INT(frame.items[0].wkc, 3);
    ASSERT_INT(dec_datagram_adp(&frame.items[1]), 0x1001);
    ASSERT_INT(dec_datagram_ado(&frame.items[1]), DEC_REG_AL_STATUS);
    ASSERT_INT(frame.items[1].size, 2);
    REQUIRE(dec_datagram_circulated(&frame.items[1]));

    in.left = 2 + 13 + 13;
    REQUIRE(dec_datagrams_parse(&in, &frame) == DEC_DATAGRAMS_CUT && frame.count == 1);
}

static void a_frame_keeps_its_signature_on_the_way_round(void)
{
    dec_datagrams_parse_list(BYTES("\x01\x07\xFF\xFF\x30\x01\x01\x00\x00\x00\x00\x00\x00"), &frame);
    uint64_t sent = frame.signature;
    dec_datagrams_parse_list(BYTES("\x01\x07\x02\x00\x30\x01\x01\x00\x04\x00\x08\x01\x00"), &frame);
    REQUIRE(frame.signature == sent && frame.counted);
    dec_datagrams_parse_list(BYTES("\x01\x08\xFF\xFF\x30\x01\x01\x00\x00\x00\x00\x00\x00"), &frame);
    REQUIRE(frame.signature != sent && !frame.counted);
}

static void registers_are_put_in_words(void)
{
    ASSERT_TEXT(registers(0x0010, BYTES("\x01\x10\x05\x00"), false),
                "station address 0x1001; alias 5");
    ASSERT_TEXT(registers(0x0120, BYTES("\x14\x00"), true), "AL control SAFEOP, acknowledge");
    ASSERT_TEXT(registers(0x0110, BYTES("\x30\x5A"), false), "link on ports 0 1; open ports 0 1");
    ASSERT_TEXT(registers(0x0300, BYTES("\x00\x00\x00\x03"), false),
                "error counters port 1 receive errors 3");
    ASSERT_TEXT(registers(0x0610,
                          BYTES("\x00\x10\x01\x00\x01\x00\x02\x05\x00\x0F\x00\x02\x01\0\0\0"),
                          true),
                "FMMU1 writes 0x00011000.2, 4 bits, at 0x0F00.0");
    ASSERT_TEXT(registers(0x0810, BYTES("\x00\x11\x07\x00\x64\x00\x01\x00"), true),
                "SM2 outputs at 0x1100, 7 bytes, watchdog");
    ASSERT_TEXT(registers(0x0800, BYTES("\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"), true),
                "SM0 to SM1 off");
    ASSERT_TEXT(registers(0x080D, BYTES("\x08"), false), "SM1 full");
    ASSERT_TEXT(registers(0x092C, BYTES("\x2C\x01\x00\x80"), false),
                "system time difference -300 ns");
    ASSERT_TEXT(registers(0x0981, BYTES("\x03"), true), "sync signals SYNC0 on");
    ASSERT_TEXT(registers(0x0E00, BYTES("\xAB"), false), "0x0E00: AB");
}

static void the_watchdog_time_follows_from_two_registers(void)
{
    ASSERT_INT(dec_watchdog_ns(DEC_DEFAULT_WATCHDOG_DIVIDER, DEC_DEFAULT_WATCHDOG_TIME),
               100 * DEC_NS_PER_MS);
}

static void an_output_terminal_has_no_mailbox(void)
{
    dec_sm sm;
    dec_cursor in = BYTES("\x00\x0F\x01\x00\x46\x00\x01\x00");
    REQUIRE(dec_sm_parse(&in, &sm) && !sm.mailbox && sm.written && sm.watchdog);
}

static void mailbox_protocols_show_their_headers(void)
{
    ASSERT_TEXT(message(DEC_MAILBOX_EOE, BYTES("\x00\x01\x80\x30"
                                               "data")),
                "EoE fragment 0 (last) of frame 3, port 0, 4 bytes");
    ASSERT_TEXT(message(DEC_MAILBOX_EOE, BYTES("\x03\x00\x01\x02")),
                "EoE set IP response, result 0x0201");
    ASSERT_TEXT(message(DEC_MAILBOX_FOE, BYTES("\x05\x00\x01\x80\x00\x00no\x07")),
                "FoE error 0x8001 \"no\\x07\"");
    ASSERT_TEXT(message(DEC_MAILBOX_SOE, BYTES("\x21\x40\x0B\x80")),
                "SoE read request, drive 1, P-0-0011, elements 0x40, 0 bytes");
    ASSERT_TEXT(message(DEC_MAILBOX_AOE,
                        BYTES("\1\2\3\4\5\6\x10\0\6\5\4\3\2\1\x20\0\2\0\4\0\x0C\0\0\0\0\0\0\0")),
                "AoE read request from 6.5.4.3.2.1:32 to 1.2.3.4.5.6:16, 12 bytes");
    ASSERT_TEXT(message(DEC_MAILBOX_AOE, BYTES("\1\2")), "AoE message, 2 bytes");
    ASSERT_TEXT(message(9, BYTES("\1\2")), "mailbox type 9, 2 bytes");
}

static void an_sdo_value_ends_before_the_stale_bytes(void)
{
    dec_coe_sdo step;
    dec_cursor in = BYTES("\x41\x08\x10\x00\x05\x00\x00\x00"
                          "Drivestale");
    REQUIRE(dec_coe_sdo_parse(&in, false, &step) && step.step == DEC_COE_UPLOAD && step.last);
    ASSERT_INT(step.data.left, 5);
}

static void an_sii_is_read_as_far_as_it_is_known(void)
{
    static const uint8_t strings[] = {10, 0, 4, 0, 2, 2, 'E', 'L', 3, 'x', 'y', 'z'};
    static const uint8_t pdo[] = {51, 0, 8, 0, 0x00, 0x16, 1, 2};
    static const uint8_t entry_end[] = {6, 16, 0, 0};
    dec_sii sii = {0};
    dec_sii_store(&sii, DEC_SII_CATEGORIES, strings, sizeof strings - 2);
    dec_sii_store(&sii, DEC_SII_CATEGORIES + 6, pdo, sizeof pdo);
    dec_sii_store(&sii, DEC_SII_CATEGORIES + 14, entry_end, sizeof entry_end);

    ASSERT_INT(dec_sii_name(&sii).left, 2);
    ASSERT_INT(dec_sii_string(&sii, 2).left, 0);
    GArray *pdos = g_array_new(false, false, sizeof(dec_sii_pdo));
    dec_sii_list_pdos(&sii, pdos);
    REQUIRE(pdos->len == 1);
    dec_sii_entry entry = dec_sii_pdo_entry(&sii, &g_array_index(pdos, dec_sii_pdo, 0), 0);
    ASSERT_INT(entry.index, DEC_UNKNOWN);
    ASSERT_INT(entry.bits, 16);
    g_array_unref(pdos);
    dec_sii_clear(&sii);
}

SUITE(TEST(datagrams_follow_one_another), TEST(a_frame_keeps_its_signature_on_the_way_round),
      TEST(registers_are_put_in_words), TEST(the_watchdog_time_follows_from_two_registers),
      TEST(an_output_terminal_has_no_mailbox), TEST(mailbox_protocols_show_their_headers),
      TEST(an_sdo_value_ends_before_the_stale_bytes), TEST(an_sii_is_read_as_far_as_it_is_known))
