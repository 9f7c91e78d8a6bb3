#include "listing.h"

static void the_log_format_has_every_kind_of_frame(void)
{
    ASSERT_TEXT(list_array(seed("log_candump/compact.log"), SHOW_TIME | SHOW_ORIGIN),
                "1700000000.000100 0:can0 601#4000100000000000\n"
                "1700000000.000350 0:can0 rx 581#4300100092010200\n"
                "1700000000.001000 1:can1 080#\n"
                "1700000000.002000 0:can0 701#R1\n"
                "1700000000.003000 0:can0 18FF0001##1000102030405060708090A0B\n"
                "1700000000.004000 0:can0 20000040#0000000000000000\n");
}

static void the_screen_explains_errors_and_counts_drops(void)
{
    ASSERT_TEXT(list_array(seed("log_candump/screen.txt"), SHOW_ORIGIN),
                "0:can0 tx 601#4000100000000000\n"
                "0:can0 rx 701#R1\n"
                "0:can0 rx 20000004#0010000000000000\n"
                "! dropped 2: The logger says that it lost 2 frames.\n"
                "0:can0 rx 181##13706\n");
}

static void every_option_and_relative_gives_the_same_frame(void)
{
    static const char *const lines[] = {"  can0  181   [2]  37 06\n",
                                        "  can0  181   [2]  37 06                     '7.'\n",
                                        "  can0  181   [2]  00110111 00000110\n",
                                        "  can0  181   [2]  06`37\n",
                                        "  can0  181   {2}  37 06\n",
                                        " \x1B[1;31m can0\x1B[0m  181   [2]  37 06\n",
                                        " (2023-11-14 22:13:20.000100)  can0  181   [2]  37 06\n",
                                        "1700000000.000100 can0 181 [2] 37 06\n",
                                        "2023-11-14 22:13:20,001 can0 181 [2] 37 06\n",
                                        "[22:13:20.001] can0: 0x181 [2] 0x37 0x06\n",
                                        "<0x181> [2] 37 06\n",
                                        "17  can0  181 [2] 3706\n",
                                        "can0\xC2\xA0 181\xC2\xA0 [2] 37 06  // status word\n",
                                        "(1700000000,000100) vcan0 181#37.06\n",
                                        "can0 181#37 06\n",
                                        "^C  can0  181   [2]  37 06\n",
                                        "181#3706"};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++) {
        ASSERT_TEXT(list_text(lines[i], 0), "181#3706\n");
    }
}

static void a_date_gives_the_absolute_time(void)
{
    ASSERT_TEXT(list_text(" (2023-11-14 22:13:20.000100)  can0  080   [0]\n", SHOW_TIME),
                "1700000000.000100 080#\n");
}

static void a_log_without_times_says_so(void)
{
    ASSERT_TEXT(list_text("  can0  080   [0]\n", SHOW_TIME), "untimed 080#\n");
}

static void deltas_are_added_up(void)
{
    ASSERT_TEXT(list_text(" (000.000000)  can0  080   [0]\n (000.010000)  can0  080   [0]\n"
                          " (000.010200)  can0  080   [0]\n (000.009900)  can0  080   [0]\n",
                          SHOW_TIME),
                "0.000000 080#\n0.010000 080#\n0.020200 080#\n0.030100 080#\n");
}

static void times_from_zero_are_no_deltas_though_one_frame_overtakes(void)
{
    g_autoptr(GString) log = g_string_new(NULL);
    for (int ms = 0; ms < 20; ms++) {
        g_string_append_printf(log, " (000.%03d000)  can0  080   [0]\n", ms == 9 ? 7 : ms);
    }
    CU_ASSERT_TRUE(g_str_has_suffix(list_text(log->str, SHOW_TIME), "0.019000 080#\n"));
}

static void only_eight_digits_make_a_small_identifier_extended(void)
{
    ASSERT_TEXT(list_text("can0 0080 [0]\ncan0 00000080 [0]\n", 0), "080#\n00000080#\n");
}

SUITE(TEST(the_log_format_has_every_kind_of_frame),
      TEST(the_screen_explains_errors_and_counts_drops),
      TEST(every_option_and_relative_gives_the_same_frame), TEST(a_date_gives_the_absolute_time),
      TEST(a_log_without_times_says_so), TEST(deltas_are_added_up),
      TEST(times_from_zero_are_no_deltas_though_one_frame_overtakes),
      TEST(only_eight_digits_make_a_small_identifier_extended))
