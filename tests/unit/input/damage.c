/* Damage in the middle of a file never hides what follows in silence. */
#include "random_frames.h"
#include "support/reframe.h"

#include <lz4frame.h>
#include <zstd.h>

enum { FRAMES = 12, PCAP_HEADER_SIZE = 24, PCAP_RECORD_SIZE = 32, BLF_HEADER_SIZE = 144 };

static GByteArray *lasting(GByteArray *bytes)
{
    return until_test_ends(bytes, (GDestroyNotify)g_byte_array_unref);
}

/* The last frame is 7FF#. */
static GByteArray *can_file(unsigned framings, int count)
{
    scenario *bus = new_scenario();
    for (int i = 1; i <= count; i++) {
        const uint8_t data[CAN_MTU] = {0, 0, 1, 0x81, 2, [8] = 0x37, (uint8_t)i};
        const uint8_t last[CAN_MTU] = {0, 0, 7, 0xFF};
        record_frame(bus, DEC_LINK_SOCKETCAN, 0, i < count ? data : last, CAN_MTU);
        stall_ms(bus, 1);
    }
    return lasting(g_bytes_unref_to_array(reframe(bus, framings)));
}

static void no_flipped_bit_keeps_the_last_frame_from_being_read(void)
{
    const unsigned framings[] = {0, FRAMING_BIG_ENDIAN, FRAMING_PCAPNG};
    for (size_t i = 0; i < G_N_ELEMENTS(framings); i++) {
        GByteArray *file = can_file(framings[i], FRAMES);
        for (guint bit = file->len / 3 * 8; bit < file->len / 3 * 2 * 8; bit++) {
            file->data[bit / 8] ^= (uint8_t)(1 << bit % 8);
            const char *got = list_array(file, 0);
            file->data[bit / 8] ^= (uint8_t)(1 << bit % 8);
            if (!g_str_has_suffix(got, "7FF#\n")) {
                g_printerr("framing %u, bit %u:\n%s", framings[i], bit, got);
                REQUIRE(false);
            }
        }
    }
}

static void frames_after_one_damaged_frame_keep_their_numbers(void)
{
    GByteArray *file = can_file(0, FRAMES);
    memset(file->data + PCAP_HEADER_SIZE + 3 * PCAP_RECORD_SIZE, 0, PCAP_RECORD_SIZE);
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", file->data, file->len, NULL);
    int count = 0;
    for (const dec_frame *frame; (frame = dec_capture_next(in)) != NULL; count++) {
        ASSERT_INT(frame->number, count < FRAMES - 2 ? frame->data[9] : FRAMES);
    }
    ASSERT_INT(count, FRAMES - 1);
}

static void a_file_whose_rest_is_unreadable_ends_in_an_error(void)
{
    const unsigned framings[] = {0, FRAMING_PCAPNG};
    for (size_t i = 0; i < G_N_ELEMENTS(framings); i++) {
        GByteArray *file = can_file(framings[i], FRAMES);
        memset(file->data + file->len / 2, 0xAB, file->len - file->len / 2);
        ASSERT_CONTAINS(list_array(file, 0), "and the rest cannot be read\n");
    }
}

static void pcap_files_may_be_joined_whatever_their_byte_order(void)
{
    GByteArray *file = can_file(0, 2);
    const GByteArray *second = can_file(FRAMING_BIG_ENDIAN, 2);
    g_byte_array_append(file, second->data, second->len);
    ASSERT_TEXT(list_array(file, SHOW_ORIGIN), "0: 181#3701\n0: 7FF#\n0: 181#3701\n0: 7FF#\n");
}

static void a_damaged_blf_container_costs_only_its_own_frames(void)
{
    GByteArray *file = seed("capture_blf/compressed.blf");
    file->data[BLF_HEADER_SIZE + 32] ^= 0xFF;
    const char *got = list_array(file, 0);
    ASSERT_CONTAINS(got, "! skipped 1: The file is damaged after frame 0");
    CU_ASSERT_TRUE(g_str_has_suffix(got, "20000088#0000040A00000000\n"));
}

static const char *list_blf_object(uint8_t type, const uint8_t *body, uint8_t size)
{
    GByteArray *file = seed("capture_blf/stored.blf");
    g_byte_array_set_size(file, BLF_HEADER_SIZE);
    memset(file->data + 16, 0, 8);
    const uint8_t header[32] = {'L', 'O', 'B', 'J', 32, 0, 1, 0, (uint8_t)(32 + size), [12] = type};
    g_byte_array_append(g_byte_array_append(file, header, sizeof header), body, size);
    return list_array(file, 0);
}

static void blf_has_requests_to_send_and_causes_of_errors(void)
{
    ASSERT_TEXT(list_blf_object(1, (const uint8_t[16]){1, 0, 1, 0, 0x80}, 16), "080#\n");
    ASSERT_TEXT(list_blf_object(1, (const uint8_t[16]){1, 0, 2, 0, 0x80}, 16), "");
    ASSERT_TEXT(list_blf_object(73, (const uint8_t[24]){1, [4] = 2, [20] = 0xC0, 0x11}, 24),
                "200000A8#0000801900000000\n");
    ASSERT_TEXT(list_blf_object(104, (const uint8_t[8]){1, [4] = 2, [6] = 0x80}, 8),
                "20000088#0000040000000000\n");
}

static GByteArray *pack(const GByteArray *plain, bool by_zstd)
{
    GByteArray *file = lasting(g_byte_array_new());
    /* Two frames, which end in the middle of a record. */
    for (guint from = 0, size = plain->len / 2 + 5; from < plain->len; from += size) {
        size_t part = MIN(size, plain->len - from);
        size_t room = LZ4F_compressFrameBound(part, NULL) + ZSTD_compressBound(part);
        g_autofree uint8_t *out = g_malloc(room);
        size_t packed = by_zstd ? ZSTD_compress(out, room, plain->data + from, part, 1)
                                : LZ4F_compressFrame(out, room, plain->data + from, part, NULL);
        g_byte_array_append(file, out, (guint)packed);
    }
    return file;
}

static void zstd_and_lz4_read_back_the_same_and_show_cuts_and_damage(void)
{
    const GByteArray *plain = can_file(0, 20000);
    for (int by_zstd = 0; by_zstd <= 1; by_zstd++) {
        GByteArray *file = pack(plain, by_zstd);
        CU_ASSERT_STRING_EQUAL(list_array(file, SHOW_TIME), list_array(plain, SHOW_TIME));
        CU_ASSERT_PTR_NOT_NULL(strstr(list_bytes(file->data, file->len - 9, 0), "! truncated 1"));
        g_byte_array_append(file, (const uint8_t *)"not a compressed frame", 22);
        CU_ASSERT_PTR_NOT_NULL(strstr(list_array(file, 0), "data is corrupt"));
    }
}

SUITE(TEST(no_flipped_bit_keeps_the_last_frame_from_being_read),
      TEST(frames_after_one_damaged_frame_keep_their_numbers),
      TEST(a_file_whose_rest_is_unreadable_ends_in_an_error),
      TEST(pcap_files_may_be_joined_whatever_their_byte_order),
      TEST(a_damaged_blf_container_costs_only_its_own_frames),
      TEST(blf_has_requests_to_send_and_causes_of_errors),
      TEST(zstd_and_lz4_read_back_the_same_and_show_cuts_and_damage))
