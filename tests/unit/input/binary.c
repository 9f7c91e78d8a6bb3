#include "listing.h"
#include <decode/capture.h>

#include <stdlib.h>

/* Places in the seeds. */
enum {
    PCAP_SECOND_LENGTH = 24 + 32 + 8,
    PCAPNG_FIRST_PACKET = 28 + 48 + 20,
    PCAPNG_FIRST_PACKET_SIZE = 76,
    BLF_FIRST_CONTENT_SIZE = 144 + 24
};

static void pcap_comes_in_both_byte_orders_and_resolutions(void)
{
    ASSERT_TEXT(list_array(seed("capture_pcap/microseconds.pcap"), SHOW_TIME),
                "1700000000.000000 701#05\n1700000000.001000 181#3706\n1700000000.002000 080#\n");
    ASSERT_TEXT(list_array(seed("capture_pcap/big-endian-nanoseconds.pcap"), SHOW_TIME),
                "1700000000.000000 701#05\n1700000000.000001 181#3706\n1700000000.000002 080#\n");
}

static void a_broken_pcap_record_is_not_a_cut(void)
{
    GByteArray *file = seed("capture_pcap/microseconds.pcap");
    file->data[PCAP_SECOND_LENGTH + 3] = 0x7F;
    ASSERT_CONTAINS(list_array(file, 0),
                    "701#05\n! skipped 1: The file is damaged after frame 1 (a frame claims more "
                    "than the limit of 256 KiB). Reading went on 32 bytes later; what lay between "
                    "counts as one frame.\n080#\n");
}

static void gzip_is_checked_and_its_members_join(void)
{
    GByteArray *file = seed("capture_pcap/compressed.pcap.gz");
    ASSERT_TEXT(list_array(file, 0), "701#05\n181#3706\n080#\n");
    static const uint8_t empty_member[20] = {0x1F, 0x8B, 8, [10] = 3};
    g_byte_array_prepend(file, empty_member, sizeof empty_member);
    ASSERT_TEXT(list_array(file, 0), "701#05\n181#3706\n080#\n");
    file->data[file->len - 8] ^= 1;
    ASSERT_CONTAINS(list_array(file, 0),
                    "080#\n! input: the file is damaged after frame 3 (the gzip");
}

static void pcapng_has_three_kinds_of_packet_and_two_of_drop_count(void)
{
    ASSERT_TEXT(list_array(seed("capture_pcapng/every-block.pcapng"), SHOW_TIME | SHOW_ORIGIN),
                "! dropped 3: The capture lost 3 frames before frame 1.\n"
                "1700000000.500000 0:can0 rx 701#05\n"
                "untimed 0:can0 181#3706\n"
                "1700000001.000000 0:can0 080#\n"
                "0.000007 1: 701#7F\n"
                "! dropped somewhere 2: The capture lost 2 frames; the file does not say where.\n");
}

static void a_later_section_continues_the_interfaces_that_it_repeats(void)
{
    GByteArray *file = seed("capture_pcapng/two-sections.pcapng");
    const char *once = list_array(seed("capture_pcapng/every-block.pcapng"), SHOW_ORIGIN);
    const char *twice = list_array(file, SHOW_ORIGIN);
    CU_ASSERT_TRUE(g_str_has_prefix(twice, once));
    ASSERT_CONTAINS(twice, "before frame 5.\n0:can0 rx 701#05\n");

    uint8_t *name = memmem(file->data, file->len, "can0", 4);
    REQUIRE(name != NULL);
    name[3] = '9';
    ASSERT_CONTAINS(list_array(file, SHOW_ORIGIN), "before frame 5.\n2:can0 rx 701#05\n");
}

static uint64_t first_number(const GByteArray *file)
{
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", file->data, file->len, NULL);
    const dec_frame *frame = dec_capture_next(in);
    REQUIRE(frame != NULL);
    return frame->number;
}

static void a_custom_block_takes_a_number_and_an_unknown_one_does_not(void)
{
    GByteArray *file = seed("capture_pcapng/every-block.pcapng");
    memcpy(file->data + PCAPNG_FIRST_PACKET, "\xAD\x0B", 2);
    ASSERT_INT(first_number(file), 2);
    memcpy(file->data + PCAPNG_FIRST_PACKET, "\x77\x07", 2);
    ASSERT_INT(first_number(file), 1);
}

static void a_packet_of_an_undeclared_interface_is_skipped(void)
{
    GByteArray *file = seed("capture_pcapng/every-block.pcapng");
    file->data[PCAPNG_FIRST_PACKET + 8] = 9;
    ASSERT_CONTAINS(list_array(file, 0), "an undeclared interface.\n181#3706\n");
}

static void a_block_of_a_wrong_length_is_passed_over(void)
{
    GByteArray *file = seed("capture_pcapng/every-block.pcapng");
    file->data[PCAPNG_FIRST_PACKET + PCAPNG_FIRST_PACKET_SIZE - 2] = 1;
    ASSERT_CONTAINS(list_array(file, 0), "the two lengths of a block differ");
    file->data[PCAPNG_FIRST_PACKET + 7] = 0x40;
    ASSERT_CONTAINS(list_array(file, 0), "the limit of 8 MiB");
    ASSERT_CONTAINS(list_array(file, 0), "one frame.\n181#3706\n080#\n");
}

static void what_is_written_reads_back_the_same(void)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&bytes, &size);
    dec_pcapng_writer *writer = dec_pcapng_writer_new(out, "a test");
    const uint8_t data[CAN_MTU] = {0, 0, 7, 1, 1, [8] = 5};
    dec_frame frame = {.time_ns = 1500000000,
                       .data = data,
                       .size = CAN_MTU,
                       .link_type = DEC_LINK_SOCKETCAN,
                       .flags = DEC_FRAME_OUTBOUND,
                       .interface = 7,
                       .interface_name = "can7"};
    dec_pcapng_writer_add(writer, &frame, (const char *const[]){"first", "second", NULL});
    dec_pcapng_writer_dropped(writer, 4);
    frame = (dec_frame){
        .data = data, .size = 5, .link_type = DEC_LINK_ETHERNET, .flags = DEC_FRAME_NO_TIME};
    dec_pcapng_writer_add(writer, &frame, NULL);
    dec_pcapng_writer_dropped(writer, 1);
    dec_pcapng_writer_free(writer);
    fclose(out);
    until_test_ends(bytes, free);

    ASSERT_TEXT(list_bytes(bytes, size, SHOW_TIME | SHOW_ORIGIN),
                "1.500000 0:can7 tx 701#05\n"
                "! dropped 4: The capture lost 4 frames before frame 2.\n"
                "untimed 1: link 1, 5 bytes\n"
                "! dropped somewhere 1: The capture lost 1 frame; the file does not say where.\n");
    g_autoptr(dec_capture) in = dec_capture_open_memory("input", (uint8_t *)bytes, size, NULL);
    g_autoptr(GPtrArray) comments = g_ptr_array_new_with_free_func(g_free);
    dec_capture_next(in);
    dec_capture_comments(in, comments);
    REQUIRE(comments->len == 2);
    ASSERT_TEXT(comments->pdata[1], "second");
}

static void blf_objects_span_containers(void)
{
    const char *frames = "1700000000.251000 0:channel 1 rx 701#05\n"
                         "1700000000.252000 1:channel 2 tx 00000701#R1\n"
                         "1700000000.253000 0:channel 1 rx 181##1000102030405060708090A0B\n"
                         "1700000000.254000 0:channel 1 tx 182##03706\n"
                         "1700000000.255000 0:channel 1 20000088#0000040A00000000\n";
    ASSERT_TEXT(list_array(seed("capture_blf/stored.blf"), SHOW_TIME | SHOW_ORIGIN), frames);
    ASSERT_TEXT(list_array(seed("capture_blf/compressed.blf"), SHOW_TIME | SHOW_ORIGIN), frames);
}

static void a_blf_container_unpacks_to_no_more_than_it_says_and_the_limit(void)
{
    GByteArray *file = seed("capture_blf/compressed.blf");
    file->data[BLF_FIRST_CONTENT_SIZE] = 1;
    ASSERT_CONTAINS(list_array(file, 0), "a container unpacks to more than it says");
    file->data[BLF_FIRST_CONTENT_SIZE + 3] = 0x40;
    ASSERT_TEXT(list_array(file, 0),
                "! input: a container unpacks to more than the limit of 8 MiB\n");
}

static void what_cannot_be_opened_names_the_path_and_the_cause(void)
{
    g_autoptr(GError) missing = NULL;
    g_autoptr(GError) folder = NULL;
    CU_ASSERT_PTR_NULL(dec_capture_open("/no/such.pcap", &missing));
    CU_ASSERT_PTR_NULL(dec_capture_open("/", &folder));
    ASSERT_TEXT(missing->message, "/no/such.pcap: No such file or directory");
    ASSERT_TEXT(folder->message, "/: Is a directory");
}

SUITE(TEST(pcap_comes_in_both_byte_orders_and_resolutions), TEST(a_broken_pcap_record_is_not_a_cut),
      TEST(gzip_is_checked_and_its_members_join),
      TEST(pcapng_has_three_kinds_of_packet_and_two_of_drop_count),
      TEST(a_later_section_continues_the_interfaces_that_it_repeats),
      TEST(a_custom_block_takes_a_number_and_an_unknown_one_does_not),
      TEST(a_packet_of_an_undeclared_interface_is_skipped),
      TEST(a_block_of_a_wrong_length_is_passed_over), TEST(what_is_written_reads_back_the_same),
      TEST(blf_objects_span_containers),
      TEST(a_blf_container_unpacks_to_no_more_than_it_says_and_the_limit),
      TEST(what_cannot_be_opened_names_the_path_and_the_cause))
