/* What holds for every text format. */
#include "listing.h"

static const char two_frames[] = "can0 701 [1] 05\ncan0 181 [2] 3A 06\n";

static void encodings_do_not_matter(void)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(encodings); i++) {
        g_autofree char *log = g_strconcat(i % 2 ? "\xEF\xBB\xBF" : "",
                                           "# Pr\xC3\xBC"
                                           "fstand\r\n",
                                           two_frames, NULL);
        gsize size;
        g_autofree char *encoded = g_convert(log, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);
        ASSERT_TEXT(list_bytes(encoded, size, 0), "701#05\n181#3A06\n");
    }
}

static void line_ends_blank_lines_and_letter_case_do_not_matter(void)
{
    ASSERT_TEXT(list_text("\n\r\r\ncan0 701 [1] 05\r\r\n \t\ncan0\t181\t[2]\t3a\t06\r", 0),
                "701#05\n181#3A06\n");
}

static void what_comes_with_a_paste_is_no_damage(void)
{
    ASSERT_TEXT(list_text("```\npi@bench:~ $ candump can0\ncan0 701 [1] 05\n...\n^C\n"
                          "$ cansend can0 000#0100\nC:\\logs> type x\nroot@bench:/# ",
                          0),
                "701#05\n");
}

static void unreadable_lines_are_counted_and_the_first_is_named(void)
{
    ASSERT_TEXT(
        list_text("can0 701 [1] 05\r\ncan0 70G [1] \xE4\x07x\r\ncan0 181 [2] 37\r\n"
                  "can0 701 [1] 7F\r\n",
                  0),
        "701#05\n"
        "! malformed 2: Line 2 cannot be read as candump: \"can0 70G [1] \xC3\xA4\\x07x\".\n"
        "701#7F\n");
}

static void a_half_line_at_the_start_is_reported_before_the_first_frame(void)
{
    ASSERT_TEXT(
        list_text("00.5) can0 701#05\n(1.0) can0 701#7F\n", 0),
        "! malformed 1: Line 1 cannot be read as candump: \"00.5) can0 701#05\".\n701#7F\n");
}

static void a_last_line_without_a_break_is_whole_unless_it_is_short(void)
{
    ASSERT_TEXT(list_text("181#3706\n181#3706", 0), "181#3706\n181#3706\n");
    ASSERT_TEXT(list_text("181#3706\n181#37", 0),
                "181#3706\n"
                "! truncated 1: The file is cut off after frame 1; it was read up to the cut.\n");
    ASSERT_TEXT(list_text("181#3706\n181#37\n", 0), "181#3706\n181#37\n");
}

static void foreign_files_are_refused_with_the_known_formats(void)
{
    ASSERT_CONTAINS(list_text("name,age\nAda,36\n", 0),
                    "! input: unknown format; the known ones are pcap, pcapng, candump, PEAK TRC");
    ASSERT_CONTAINS(list_text("PK\x03\x04....", 0), "a ZIP archive");
    ASSERT_TEXT(list_text("", 0), "! input: the input is empty\n");
}

static void one_frame_in_a_long_letter_is_no_log_but_a_noisy_log_is(void)
{
    g_autoptr(GString) letter = g_string_new("can0 701 [1] 05\n");
    g_autoptr(GString) noisy = g_string_new(NULL);
    for (int i = 0; i < 30; i++) {
        g_string_append(letter, "and then the drive stopped\n");
        g_string_append(noisy, "polling\nstill polling\ncan0 701 [1] 05\n");
    }
    ASSERT_CONTAINS(list_text(letter->str, 0), "unknown format");
    ASSERT_TEXT(format_of(noisy->str), "candump");
}

static void random_bytes_are_no_log(void)
{
    enum { FILES = 40, WORDS = 32768 };
    g_autoptr(GRand) random = g_rand_new_with_seed(301);
    g_autofree uint32_t *noise = g_new(uint32_t, WORDS);
    for (int file = 0; file < FILES; file++) {
        for (int i = 0; i < WORDS; i++) {
            noise[i] = g_rand_int(random);
        }
        ASSERT_CONTAINS(list_bytes(noise, WORDS * sizeof *noise, 0), "unknown format");
    }
}

static void a_header_alone_is_a_log_without_frames(void)
{
    ASSERT_TEXT(list_text(";$FILEVERSION=1.1\n", 0), "");
    ASSERT_CONTAINS(list_text(";$FILEVERSION=1.1\n1) what\n", 0),
                    "no frame was found; line 2 cannot be read as PEAK TRC 1.1");
}

static void an_endless_line_is_refused_and_the_frames_before_it_stand(void)
{
    g_autofree char *endless = g_strnfill(2 * 1024 * 1024, 'x');
    g_autofree char *log = g_strconcat(two_frames, endless, NULL);
    ASSERT_TEXT(list_text(log, 0),
                "701#05\n181#3A06\n! input: line 3 is longer than the limit of 1 MiB\n");
}

static void the_number_of_channels_is_limited(void)
{
    g_autoptr(GString) log = g_string_new(NULL);
    for (int i = 0; i <= 256; i++) {
        g_string_append_printf(log, "can%d 080#\n", i);
    }
    ASSERT_CONTAINS(list_text(log->str, SHOW_ORIGIN),
                    "255:can255 080#\n! input: more than 256 CAN channels\n");
}

SUITE(TEST(encodings_do_not_matter), TEST(line_ends_blank_lines_and_letter_case_do_not_matter),
      TEST(what_comes_with_a_paste_is_no_damage),
      TEST(unreadable_lines_are_counted_and_the_first_is_named),
      TEST(a_half_line_at_the_start_is_reported_before_the_first_frame),
      TEST(a_last_line_without_a_break_is_whole_unless_it_is_short),
      TEST(foreign_files_are_refused_with_the_known_formats),
      TEST(one_frame_in_a_long_letter_is_no_log_but_a_noisy_log_is), TEST(random_bytes_are_no_log),
      TEST(a_header_alone_is_a_log_without_frames),
      TEST(an_endless_line_is_refused_and_the_frames_before_it_stand),
      TEST(the_number_of_channels_is_limited))
