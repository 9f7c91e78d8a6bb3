#include "wire/link.h"
#include "support/suite.h"

#define MACS "FFFFFFFFFFFF 02005E005301 "
#define PAYLOAD "0D10 0701 0000 3001 0100 0000 08 0100 "
#define UDP "88A4 88A4 0017 0000 "
#define IPV4(fragment) "4500 002B 0000 " fragment " 4011 0000 C0000201 C0000202 "
#define IPV6_ADDRESSES "20010DB8000000000000000000000001 20010DB8000000000000000000000002 "
#define GRE "0800 4500 0050 0000 0000 402F 0000 C0000201 C0000202 "
#define PREAMBLE "55555555555555 D5 "
#define STAMP(port_and_flags) "010105100000" port_and_flags "0102030405060700 "
#define TRAILER STAMP("80 00")

enum { PAYLOAD_SIZE = 15 };

/* Holds until the next call. */
static const dec_packet *parse_first(uint32_t link_type, const char *hex, size_t limit)
{
    static uint8_t bytes[200];
    static dec_frame frame;
    static dec_packet packet;
    frame = (dec_frame){.data = bytes, .link_type = link_type};
    for (; *hex != '\0' && frame.size < limit; hex++) {
        if (*hex != ' ') {
            bytes[frame.size++] =
                (uint8_t)(g_ascii_xdigit_value(hex[0]) * 16 + g_ascii_xdigit_value(hex[1]));
            hex++;
        }
    }
    dec_link_parse(&frame, &packet);
    return &packet;
}

static const dec_packet *parse(uint32_t link_type, const char *hex)
{
    return parse_first(link_type, hex, SIZE_MAX);
}

static const struct {
    uint32_t link_type;
    const char *hex;
} framings[] = {
    {DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "8100 E005 88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "88A8 0007 8100 0005 88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD TRAILER},
    {DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD TRAILER "AABBCCDD"},
    {DEC_LINK_ETHERNET, MACS "0800" IPV4("4000") UDP PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "0800" IPV4("0000") "C001 88A4 0017 0000" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "86DD 60000000 0017 11 40" IPV6_ADDRESSES UDP PAYLOAD},
    {DEC_LINK_ETHERNET, TRAILER MACS "88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD "010105110000 8020 0102030405060700"},
    {DEC_LINK_ETHERNET, MACS GRE "0000 88BE" MACS "88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS GRE "1000 88BE 00000001 1000 0001 00000000" MACS "88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS GRE
     "1000 22EB 00000001 2000 0001 00000000 0000 0001 0000000000000000" MACS "88A4" PAYLOAD},
    {DEC_LINK_ETHERNET, MACS GRE "2000 6558 00000007" MACS "8100 0005 88A4" PAYLOAD},
    {DEC_LINK_NETANALYZER, "00441D00" MACS "88A4" PAYLOAD},
    {DEC_LINK_NETANALYZER_TRANSPARENT, "00061D00" PREAMBLE MACS "88A4" PAYLOAD},
    {DEC_LINK_MPACKET, PREAMBLE MACS "88A4" PAYLOAD "4940A495"},
    {DEC_LINK_RAW_IP, IPV4("0000") UDP PAYLOAD},
    {DEC_LINK_RAW_IP, "60000000 001F 00 40" IPV6_ADDRESSES "1100 000000000000" UDP PAYLOAD},
    {DEC_LINK_LINUX_SLL, "0004 0001 0006 02005E0053010000 88A4" PAYLOAD},
    {DEC_LINK_LINUX_SLL, "0000 0001 0006 02005E0053010000 8100 0005 88A4" PAYLOAD},
    {DEC_LINK_LINUX_SLL2, "88A4 0000 00000003 0001 04 06 02005E0053010000" PAYLOAD},
};

static void every_framing_gives_the_same_payload(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(framings); i++) {
        const dec_packet *packet = parse(framings[i].link_type, framings[i].hex);
        REQUIRE(packet->kind == DEC_PACKET_ETHERCAT);
        ASSERT_INT(packet->payload.left, PAYLOAD_SIZE);
        ASSERT_INT(packet->payload.at[0], 0x0D);
        ASSERT_INT(packet->sender, framings[i].link_type == DEC_LINK_RAW_IP ? 0 : 0x0153005E0002);
    }
}

static void a_cut_frame_is_never_read_past_its_end(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(framings); i++) {
        for (size_t size = 0; size < 100; size++) {
            const dec_packet *packet = parse_first(framings[i].link_type, framings[i].hex, size);
            const dec_frame *frame = packet->frame;
            REQUIRE(packet->kind == DEC_PACKET_FOREIGN ||
                    packet->payload.at + packet->payload.left <= frame->data + frame->size);
        }
    }
}

static void other_traffic_is_foreign(void)
{
    static const char *const others[] = {
        MACS "0806" PAYLOAD,
        MACS "000C" PAYLOAD,
        MACS "0800" IPV4("0000") "0035 0035 0017 0000" PAYLOAD,
        MACS "0800" IPV4("00B9") UDP PAYLOAD,
        MACS "0800" IPV4("0000") "0035 88A4 0017 0000 ABCD 8180 0001 0001",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        ASSERT_INT(parse(DEC_LINK_ETHERNET, others[i])->kind, DEC_PACKET_FOREIGN);
    }
    ASSERT_INT(parse(105, MACS "88A4" PAYLOAD)->kind, DEC_PACKET_FOREIGN);
}

static void a_trailer_gives_the_time_the_port_and_errors(void)
{
    const dec_packet *packet = parse(DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD TRAILER);
    REQUIRE(packet->tap_stamped && !packet->tap_error);
    ASSERT_INT(packet->tap_time_ns, 0x07060504030201);
    uint16_t channel = packet->tap_channel;
    ASSERT_INT(parse(DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD STAMP("40 00"))->tap_channel, channel);
    REQUIRE(parse(DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD STAMP("20 00"))->tap_channel != channel);

    REQUIRE(parse(DEC_LINK_ETHERNET, MACS "88A4" PAYLOAD STAMP("40 08"))->tap_error);
}

static void a_cooked_header_gives_the_direction_and_interface(void)
{
    const dec_packet *packet =
        parse(DEC_LINK_LINUX_SLL2, "88A4 0000 00000003 0001 04 06 02005E0053010000" PAYLOAD);
    ASSERT_INT(packet->flags, DEC_FRAME_OUTBOUND);
    ASSERT_INT(packet->cooked_interface, 3);
}

static void can_frames_are_recognised(void)
{
    ASSERT_INT(parse(DEC_LINK_SOCKETCAN, "00000701 01000000 05")->kind, DEC_PACKET_CAN);
    const dec_packet *packet =
        parse(DEC_LINK_LINUX_SLL, "0001 0118 0000 0000000000000000 000D 01070000 01000000 05");
    REQUIRE(packet->kind == DEC_PACKET_CAN && packet->cooked && packet->can_fd);
    ASSERT_INT(packet->payload.left, 9);
}

static void each_tap_has_its_way_to_flag_a_damaged_frame(void)
{
    CU_ASSERT_TRUE(parse(DEC_LINK_NETANALYZER, "04041D00" MACS "88A4" PAYLOAD)->tap_error);
    CU_ASSERT_FALSE(parse(DEC_LINK_NETANALYZER, "20041D00" MACS "88A4" PAYLOAD)->tap_error);
    CU_ASSERT_TRUE(parse(DEC_LINK_MPACKET, PREAMBLE MACS "88A4" PAYLOAD "01020304")->tap_error);
    CU_ASSERT_FALSE(parse(DEC_LINK_MPACKET, PREAMBLE MACS "88A4" PAYLOAD "4940A495")->tap_error);
    CU_ASSERT_TRUE(parse(DEC_LINK_ETHERNET,
                         MACS GRE "0000 22EB 2000 1801 00000000 0000 0000" MACS "88A4" PAYLOAD)
                       ->tap_error);
}

static void the_netanalyzers_own_records_are_no_frames(void)
{
    ASSERT_INT(parse(DEC_LINK_NETANALYZER, "00051D00" MACS "88A4" PAYLOAD)->kind,
               DEC_PACKET_FOREIGN);
    CU_ASSERT_TRUE(parse(DEC_LINK_NETANALYZER, "00080020")->tap_overflow);
    CU_ASSERT_FALSE(parse(DEC_LINK_NETANALYZER, "00080030")->tap_overflow);
}

static void can_xl_is_other_traffic(void)
{
    ASSERT_INT(parse(DEC_LINK_SOCKETCAN, "00000242 80 01 0100 00000000 11")->kind,
               DEC_PACKET_FOREIGN);
}

SUITE(TEST(each_tap_has_its_way_to_flag_a_damaged_frame),
      TEST(the_netanalyzers_own_records_are_no_frames), TEST(can_xl_is_other_traffic),
      TEST(every_framing_gives_the_same_payload), TEST(a_cut_frame_is_never_read_past_its_end),
      TEST(other_traffic_is_foreign), TEST(a_trailer_gives_the_time_the_port_and_errors),
      TEST(a_cooked_header_gives_the_direction_and_interface), TEST(can_frames_are_recognised))
