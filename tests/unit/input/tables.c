/* Tables, pasted text and the CSV dialects: written from seeded frames, and read back. */
#include "random_frames.h"

enum { SEEDS_TRIED = 6 };

typedef struct {
    const char *header;
    /* %n number, %s seconds, %m seconds of the minute, %c time of day, %k tenths of a millisecond,
     * %w a counter of milliseconds, %i and %I identifier, %l length, %L padded length, %d and %p
     * data, %r data or remote words, %f CANHacker's flags, %t and %T type and format, in English
     * and Chinese. */
    const char *row;
    unsigned kinds;
    const char *title;
} dialect;

static void append_field(GString *out, char field, const test_frame *it, int number)
{
    int s = (int)(it->time_ms / 1000);
    int ms = (int)(it->time_ms % 1000);
    g_autoptr(GString) data = g_string_new(NULL);
    append_bytes(data, it, field == 'p' ? "" : " ");
    const struct {
        char field;
        char *text;
    } fields[] = {{'n', g_strdup_printf("%d", number)},
                  {'s', g_strdup_printf("%d.%03d", s, ms)},
                  {'m', g_strdup_printf("%02d,%03d000", s % 60, ms)},
                  {'c', g_strdup_printf("00:%02d:%02d.%03d", s / 60, s % 60, ms)},
                  {'k', g_strdup_printf("0x%X", (unsigned)it->time_ms * 10 + 77777)},
                  {'w', g_strdup_printf("%d", (int)it->time_ms)},
                  {'i', g_strdup_printf(it->extended ? "%08X" : "%03X", it->id)},
                  {'I', g_strdup_printf("%08x", it->id)},
                  {'l', g_strdup_printf("%u", it->size)},
                  {'L', g_strdup_printf("%02u", it->size)},
                  {'d', g_strdup(data->str)},
                  {'p', g_strdup(data->str)},
                  {'r', it->remote ? g_strdup_printf("Remote Frame (DLC=%u)", it->size)
                                   : g_strdup(data->str)},
                  {'f', g_strdup_printf("%08X", 4 + it->extended + 2 * it->remote)},
                  {'t', g_strdup_printf("%s frame  %s frame", it->remote ? "Remote" : "Data",
                                        it->extended ? "Extended" : "Standard")},
                  {'T', g_strdup_printf("%s,%s", it->remote ? "远程帧" : "数据帧",
                                        it->extended ? "扩展帧" : "标准帧")}};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
        g_string_append(out, fields[i].field == field ? fields[i].text : "");
        g_free(fields[i].text);
    }
}

static char *write_log(const dialect *form, const test_frame *frames)
{
    GString *out = g_string_new(form->header);
    for (int i = 0; i < RANDOM_FRAMES; i++) {
        for (const char *at = form->row; *at != '\0'; at++) {
            if (*at == '%') {
                append_field(out, *++at, &frames[i], i);
            } else {
                g_string_append_c(out, *at);
            }
        }
        g_string_append_c(out, '\n');
    }
    return g_string_free(out, false);
}

#define ALL (WITH_EXTENDED | WITH_REMOTE)
#define CANALYST "序号,系统时间,时间标识,CAN通道,传输方向,ID号,帧类型,帧格式,长度,数据\n"

static const dialect dialects[] = {
    {"", "%s  %i  %d", WITH_EXTENDED, "table, read as: seconds, identifier, data"},
    {"", "%i %l  %d", ALL, "table, read as: identifier, length, data"},
    {"", "%i %L %d", ALL, "table, read as: identifier, length, data"},
    {"", "%n\t%c\tRx\t0x%i\t%l\t%d", ALL, "table, read as: unused, time, identifier, length, data"},
    {"", "%s,%i,%l,%p", ALL, "table, read as: seconds, identifier, length, data"},
    {"", "%s ID: 0x%i DLC: %l Data: %d", ALL, "table, read as: seconds, identifier, length, data"},
    {"Time(ms) ID Len Data\n", "%w %i %l %d", ALL,
     "table, read as: time, identifier, length, data"},
    {"It stops here:\n```\n", "> %i %d", WITH_EXTENDED, NULL},
    {"", "`%i %l %d`", ALL, "table, read as: identifier, length, data"},
    {"", "1970-01-01 %c INFO bus: %i %l %d", ALL, NULL},
    {"", "\"(%s) can0 %i#%p\",", WITH_EXTENDED, "candump"},
    {"", ">> > (%s)  can0  %i   [%l]  %d", WITH_EXTENDED, "candump"},
    {"", "DEBUG:app:next\nDEBUG:app.bus:(%s) can0 %i#%p", WITH_EXTENDED, "candump"},
    {"", "[ INFO] [%s]: can0 %i [%l] %d", WITH_EXTENDED, "candump"},
    {"", "INFO %i [%l] %d", WITH_EXTENDED, "candump"},
    {"", "Mar  1 12:00:00 bench logger[12]: (%s) can0 %i#%p", WITH_EXTENDED, "candump"},
    {"@ TEXT @ 3 @ 64 @ 0 @ 300 @ 1 @ 00:00:00.001 @\n", "%m\t1\t%f\t%i\t%l\t%d\t00000000\tab cd",
     ALL, "CANHacker"},
    {"Time   ID     DLC Data                    Comment\n", "%m %i %l %d", ALL, "CANHacker"},
    {"NO  Direction  Time Scale  Frame Type  Frame Format  Frame ID  Length  Data\n",
     "%n  Receive  %c  %t  %I  %l  %d", ALL, "USB-CAN table"},
    {CANALYST, "%n,=\"%c\",%k,ch1,接收,0x%i,%T,0x0%l,x| %d ", ALL, "CANalyst CSV"},
    {"Time;ID;DLC;Data\n", "%s;%i;%l;%d", ALL, "CSV"},
    {"Time;ID;Data\n", "%s;%i;%r", ALL, "CSV"},
    {"ParserFlags\tTime\tCAN ID\tLen\tData\n", "1\t%w\t0x%i\t%l\t%d", ALL, "CSV"}};

static void expect_frames(const dialect *form, const char *log, size_t size,
                          const test_frame *frames)
{
    bool timed = strstr(form->row, "%s") || strstr(form->row, "%m") || strstr(form->row, "%c") ||
                 strstr(form->row, "%w");
    unsigned show = timed ? SHOW_TIME : 0;
    const char *got = list_bytes(log, size, show);
    /* The sentence above the paste is reported. */
    got = form->header[0] == 'I' ? strchr(got, '\n') + 1 : got;
    if (strcmp(got, listing_of(frames, show)) != 0) {
        g_printerr("%s:\n%.300s\n", form->row, got);
        CU_FAIL("see above");
    }
}

static void every_dialect_reads_back_the_same(void)
{
    for (uint32_t i = 0; i < G_N_ELEMENTS(dialects) * SEEDS_TRIED; i++) {
        const dialect *form = &dialects[i / SEEDS_TRIED];
        const test_frame *frames = random_frames(i, form->kinds);
        g_autofree char *log = write_log(form, frames);
        expect_frames(form, log, strlen(log), frames);
        if (form->title != NULL) {
            ASSERT_TEXT(format_of(log), form->title);
        }
        gsize size = 0;
        g_autofree char *in_gbk = g_convert(log, -1, "GBK", "UTF-8", NULL, &size, NULL);
        if (in_gbk != NULL && strcmp(in_gbk, log) != 0) {
            expect_frames(form, in_gbk, size, frames);
        }
    }
}

static void the_samples_of_the_named_tools_are_read(void)
{
    ASSERT_TEXT(list_array(seed("log_table/canhacker.trc"), SHOW_TIME | SHOW_ORIGIN),
                "59.500000 0:channel 1 701#05\n59.900000 1:channel 2 00000181#3706\n"
                "60.100000 0:channel 1 701#R1\n61.000000 0:channel 1 080#\n");
    ASSERT_TEXT(list_array(seed("log_table/usb-can.txt"), SHOW_TIME | SHOW_ORIGIN),
                "43200.171000 0: rx 181#3706\n43200.181000 0: tx 701#R1\n"
                "43200.191000 0: rx 000001F2#FF\n");
    ASSERT_TEXT(list_array(seed("log_trc/3.0.trc"), 0), "701#05\n181#3706\n");
}

static void a_frame_that_canalyst_sent_is_timed_by_the_computer_and_never_too_late(void)
{
    ASSERT_TEXT(list_array(seed("log_csv/canalyst.csv"), SHOW_TIME | SHOW_ORIGIN),
                "57600.100000 0:ch1 rx 181#3706\n57600.250000 0:ch1 tx 701#R1\n"
                "57600.300000 0:ch1 rx 00000701#85\n");
}

static void dots_stand_for_missing_frames_only_between_frames(void)
{
    static const char *const marks[] = {"...",          "[...]",  "> ...",
                                        "\xE2\x80\xA6", "<snip>", "... (200 more lines)"};
    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++) {
        g_autofree char *log =
            g_strdup_printf("%s\n701#05\n%s\n701#7F\n%s\n", marks[i], marks[i], marks[i]);
        ASSERT_TEXT(list_text(log, 0), "701#05\n! dropped 0: Line 3 stands for frames that were "
                                       "left out, so that gap was not judged.\n701#7F\n");
    }
}

static void measurements_and_prose_are_no_table(void)
{
    ASSERT_CONTAINS(list_text("0.1 230 12 45\n0.2 231 13 44\n0.3 229 12 47\n", 0),
                    "unknown format");
    ASSERT_CONTAINS(list_text("See page 123\nand then\nthe 601 0A case,\nwhich is\nnot ours\n", 0),
                    "unknown format");
}

static void a_line_that_fits_a_table_does_not_hide_the_log_below_it(void)
{
    const char *log = "100 0A\n(1.0) can0 701#05\n(2.0) can0 701#05\n";
    ASSERT_TEXT(format_of(log), "candump");
}

static void a_damaged_frame_behind_a_logging_prefix_is_reported(void)
{
    ASSERT_CONTAINS(list_text("DEBUG: can0 701 [1] 05\nDEBUG: can0 601 [8] 40 00 10\n", 0),
                    "! malformed 1: Line 2");
}

static void decimal_identifiers_are_named(void)
{
    const char *log = "1537 2 40 0A\n1409 1 60\n";
    ASSERT_TEXT(list_text(log, 0), "601#400A\n581#60\n");
    ASSERT_CONTAINS(format_of(log), "decimal identifier");
}

static void ten_digits_are_milliseconds_unless_many_frames_share_each(void)
{
    const char *counter = "time,id,data\n1052620673,701,05\n1052620683,701,05\n";
    ASSERT_TEXT(list_text(counter, SHOW_TIME), "1052620.673000 701#05\n1052620.683000 701#05\n");
    ASSERT_CONTAINS(format_of(counter), "taken for milliseconds");

    g_autoptr(GString) seconds = g_string_new("time,id,data\n");
    for (int i = 0; i < 100; i++) {
        g_string_append_printf(seconds, "%d,701,05\n", 1700000000 + i / 40);
    }
    CU_ASSERT_TRUE(
        g_str_has_suffix(list_text(seconds->str, SHOW_TIME), "1700000002.000000 701#05\n"));
}

static void can_xl_lines_are_passed_over(void)
{
    ASSERT_TEXT(list_text("(1.0) can0 701#05\n(1.1) can0 00242#80:01:12345678#1122\n", 0),
                "701#05\n");
}

static void a_log_that_turns_into_another_format_is_not_read_to_its_end(void)
{
    g_autoptr(GString) log = g_string_new(";$FILEVERSION=1.1\n1) 1.0 Rx 0701 1 05\n");
    for (int i = 0; i < 1000; i++) {
        g_string_append(log, "(1.0) can0 701#05\n");
    }
    ASSERT_CONTAINS(list_text(log->str, 0), "! input: from line 3 on, it cannot be read as PEAK");
}

SUITE(TEST(every_dialect_reads_back_the_same), TEST(the_samples_of_the_named_tools_are_read),
      TEST(a_frame_that_canalyst_sent_is_timed_by_the_computer_and_never_too_late),
      TEST(dots_stand_for_missing_frames_only_between_frames),
      TEST(measurements_and_prose_are_no_table),
      TEST(a_line_that_fits_a_table_does_not_hide_the_log_below_it),
      TEST(a_damaged_frame_behind_a_logging_prefix_is_reported),
      TEST(decimal_identifiers_are_named),
      TEST(ten_digits_are_milliseconds_unless_many_frames_share_each),
      TEST(can_xl_lines_are_passed_over),
      TEST(a_log_that_turns_into_another_format_is_not_read_to_its_end))
