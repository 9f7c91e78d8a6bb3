#include "listing.h"

static void savvycan_counts_microseconds(void)
{
    ASSERT_TEXT(list_array(seed("log_csv/savvycan.csv"), SHOW_TIME | SHOW_ORIGIN),
                "0.001000 0:channel 0 rx 701#05\n0.002000 1:channel 1 tx 18FF0001#3706\n");
}

static void ixxat_puts_words_in_the_data_of_a_remote_frame(void)
{
    ASSERT_TEXT(list_array(seed("log_csv/ixxat.csv"), SHOW_TIME),
                "1.500000 701#R1\n1.510000 701#85\n");
}

static void ixxat_counts_overruns(void)
{
    ASSERT_CONTAINS(list_text("Overruns: 7\nID;Data\n701;05\n", 0), "! dropped 7");
}

static void python_can_writes_base64(void)
{
    ASSERT_TEXT(list_array(seed("log_csv/python-can.csv"), SHOW_TIME),
                "0.000010 181#3706\n0.500000 701#R1\n0.600000 20000080#0000000000000000\n");
}

static void the_rows_show_that_a_script_wrote_decimal(void)
{
    ASSERT_TEXT(list_array(seed("log_csv/script.csv"), SHOW_TIME),
                "0.010000 601#40001000\n0.020000 701#7F\n");
    ASSERT_TEXT(list_text("id,data\n128,\n1793,05\n", 0), "080#\n701#05\n");
    ASSERT_TEXT(list_text("id,data\n181,37 16\n701,05\n", 0), "181#3716\n701#05\n");
}

static void columns_are_found_by_name(void)
{
    static const char *const files[] = {
        "Data,DLC,CAN ID,Time (ms)\n37 06,2,181,1500\n",
        "Run 7\n\nsep=;\nZeit;COB-ID;Daten\n;;\n1,5;181h;3706\n",
        ("\"No\";\"Time (abs)\";\"State\";\"ID (hex)\";\"DLC\";\"Data (hex)\";\"ASCII\"\n"
         "\"1\";\"1.500.000.0\";\"   \";\"181\";\"2\";\"37 06\";\"\";\"\n"),
        "TimestampEpoch;ID;IDE;DLC;DataLength;RTR;DataBytes\n1.5;181;0;2;2;0;3706\n",
        "time [us]|id (dec)|b0|b1|b2\n1500000|385|0x37|0x06|\n",
        "timestamp,id,dlc,data\n1.5,0x181,2,37,06\n",
        "time,id,data\n\"=\"\"1.5\"\"\",181,3706\n",
        "D2,D1,LEN,Bus,Extended,ID,Time Stamp\n06,37,2.0,0,false,181,1.5E+06\n",
        "Time Stamp,ID,Extended,Bus,LEN,D1,D2\n1.500000,181,false,0,2,37,06\n",
        "Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3\n1500000,181,FALSE,0,2,37,6,0\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        ASSERT_TEXT(list_text(files[i], SHOW_TIME), "1.500000 181#3706\n");
    }
}

static void whole_numbers_of_an_unknown_unit_are_no_times(void)
{
    const char *log = "time,id,data\n10,701,05\n20,701,05\n";
    ASSERT_TEXT(list_text(log, SHOW_TIME), "untimed 701#05\nuntimed 701#05\n");
    ASSERT_CONTAINS(format_of(log), "no unit");
    ASSERT_TEXT(list_text("time,id,data\n0,701,05\n0.5,701,05\n", SHOW_TIME),
                "0.000000 701#05\n0.500000 701#05\n");
    ASSERT_TEXT(list_text("time,id,data\n1700000000500,701,05\n", SHOW_TIME),
                "1700000000.500000 701#05\n");
}

static void a_row_with_too_few_bytes_is_unreadable(void)
{
    ASSERT_TEXT(list_text("id,dlc,data\n701,1,05\n181,4,37 06\nid,dlc,data\n701,1,7F\n", 0),
                "701#05\n! malformed 1: Line 3 cannot be read as CSV: \"181,4,37 06\".\n701#7F\n");
}

SUITE(TEST(savvycan_counts_microseconds), TEST(ixxat_puts_words_in_the_data_of_a_remote_frame),
      TEST(ixxat_counts_overruns), TEST(python_can_writes_base64),
      TEST(the_rows_show_that_a_script_wrote_decimal), TEST(columns_are_found_by_name),
      TEST(whole_numbers_of_an_unknown_unit_are_no_times),
      TEST(a_row_with_too_few_bytes_is_unreadable))
