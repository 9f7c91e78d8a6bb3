#include "listing.h"

static void trc_1_1_has_status_and_error_records(void)
{
    ASSERT_TEXT(list_array(seed("log_trc/1.1.trc"), SHOW_TIME | SHOW_ORIGIN),
                "1699963200.010500 0: tx 601#4000100000000000\n"
                "1699963200.011000 0: rx 701#R1\n"
                "1699963200.012000 0: 20000040#0000000000000000\n"
                "1699963200.013000 0: 20000288#0000040A00000008\n"
                "1699963200.014000 0: rx 18FF0001#0102\n");
}

static void trc_2_1_has_buses_and_can_fd(void)
{
    ASSERT_TEXT(list_array(seed("log_trc/2.1.trc"), SHOW_ORIGIN),
                "0:channel 1 rx 581#4300100092010200\n"
                "1:channel 2 tx 701#R1\n"
                "0:channel 1 20000288#0000040A00000008\n"
                "0:channel 1 rx 181##1000102030405060708090A0B\n");
}

static void a_trc_excerpt_shows_its_version(void)
{
    static const char *const excerpts[][2] = {
        {"PEAK TRC 1.0", " 7)  1500  0181  2  37 06\n"},
        {"PEAK TRC 1.1", " 7)  1500,0  Rx  0181  2  37 06\n"},
        {"PEAK TRC 1.2", " 7)  1500.000 1  Rx  0181  2  37 06\n"},
        {"PEAK TRC 1.3", " 7)  1500.000 1  Rx  0181 -  2  37 06\n"},
        {"PEAK TRC 2.0", " 7  1500.000 DT  0181 Rx 2  37 06\n"},
        {"PEAK TRC 2.1", " 7  1500.000 dt 1  0181 rx -  2  37 06\n"}};
    for (size_t i = 0; i < G_N_ELEMENTS(excerpts); i++) {
        ASSERT_TEXT(format_of(excerpts[i][1]), excerpts[i][0]);
        ASSERT_TEXT(list_text(excerpts[i][1], SHOW_TIME), "1.500000 181#3706\n");
    }
}

static void trc_columns_may_be_left_out(void)
{
    ASSERT_TEXT(list_text(";$FILEVERSION=2.1\n;$COLUMNS=O,T,I,d,l,D\n2.000 DT 0701 Rx 1 05\n"
                          "3.000 ST Rx 00 00 00 00\n",
                          SHOW_TIME),
                "0.002000 701#05\n");
}

static void asc_has_frames_among_other_events(void)
{
    ASSERT_TEXT(list_array(seed("log_asc/hex.asc"), SHOW_TIME | SHOW_ORIGIN),
                "1700000000.260000 0:channel 1 tx 601#4000100000000000\n"
                "1700000000.270000 1:channel 2 rx 701#R1\n"
                "1700000000.280000 0:channel 1 20000088#0000040A00000000\n"
                "1700000000.290000 0:channel 1 rx 181##13706\n"
                "1700000000.300000 0:channel 1 20000040#0000000000000000\n");
}

static void asc_may_be_decimal_and_relative(void)
{
    ASSERT_TEXT(list_array(seed("log_asc/decimal.asc"), SHOW_TIME),
                "0.010000 701#7F\n0.015000 00000181#376A\n");
}

static void relative_times_count_from_any_event(void)
{
    ASSERT_TEXT(list_text("base hex timestamps relative\n0.3 1 80 Rx d 0\n"
                          "0.2 1 Statistic: D 0 R 0\n0.1 1 80 TxRq d 0\n0.1 1 80 Tx d 0\n",
                          SHOW_TIME),
                "0.300000 080#\n0.700000 080#\n");
}

static void asc_may_be_german_and_use_names(void)
{
    ASSERT_TEXT(list_text("date Mit M\xE4r 1 15:00:00 2023\nbase hex  timestamps absolute\n"
                          "0,000000 Start der Messung\n"
                          "0,500000 1 Heartbeat Rx d 1 05 Length = 1 BitCount = 55 ID = 1793\n",
                          SHOW_TIME),
                "1677682800.500000 701#05\n");
}

static void a_classic_frame_on_a_can_fd_line_stays_classic(void)
{
    ASSERT_TEXT(list_text("1.0 CANFD 1 Rx 701 0 0 1 1 05 1000 55 0\n"
                          "2.0 CANFD 1 Rx 701 0 0 1 0 1000 47 10\n",
                          0),
                "701#05\n701#R1\n");
}

static void the_counter_of_canview_wraps(void)
{
    ASSERT_TEXT(list_array(seed("log_copley/guarding.txt"), SHOW_TIME | SHOW_ORIGIN),
                "4294.967000 0:channel 0 701#R0\n4294.967100 0:channel 0 701#85\n"
                "4294.967416 0:channel 0 080#\n4294.968196 1:channel 1 181#3706\n");
}

static void a_counter_that_is_reset_has_not_wrapped(void)
{
    ASSERT_TEXT(list_text("3000000000 CAN0: 0x00000080 -\n100 CAN0: 0x00000080 -\n", SHOW_TIME),
                "3000.000000 080#\n0.000100 080#\n");
}

static void busmaster_runs_past_midnight(void)
{
    ASSERT_TEXT(list_array(seed("log_busmaster/midnight.log"), SHOW_TIME),
                "86399.999000 701#05\n86400.001000 701#R1\n86400.002000 00000181#3706\n");
}

static void canking_is_hexadecimal_or_decimal(void)
{
    ASSERT_TEXT(list_array(seed("log_kvaser/hex.txt"), SHOW_TIME),
                "1.500000 701#05\n1.600000 701#R1\n1.700000 20000080#0000000000000000\n");
    ASSERT_TEXT(list_text(" 0  128  0  1.0 R\n 0  1793  1  127  1.5 R\n", 0), "080#\n701#7F\n");
}

static void python_can_prints_its_messages(void)
{
    ASSERT_TEXT(list_array(seed("log_python_can/logger.txt"), SHOW_TIME | SHOW_ORIGIN),
                "1700000000.100000 0:can0 rx 701#05\n1700000000.200000 0:can0 tx 18FF0001#R2\n");
}

SUITE(TEST(trc_1_1_has_status_and_error_records), TEST(trc_2_1_has_buses_and_can_fd),
      TEST(a_trc_excerpt_shows_its_version), TEST(trc_columns_may_be_left_out),
      TEST(asc_has_frames_among_other_events), TEST(asc_may_be_decimal_and_relative),
      TEST(relative_times_count_from_any_event), TEST(asc_may_be_german_and_use_names),
      TEST(a_classic_frame_on_a_can_fd_line_stays_classic), TEST(the_counter_of_canview_wraps),
      TEST(a_counter_that_is_reset_has_not_wrapped), TEST(busmaster_runs_past_midnight),
      TEST(canking_is_hexadecimal_or_decimal), TEST(python_can_prints_its_messages))
