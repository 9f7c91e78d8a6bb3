/* The pieces that reports are made of: JSON, paragraphs and CSV fields. */
#include "listing/csv.h"
#include "report/json_writer.h"
#include "report/page.h"
#include "support/results.h"

#include <math.h>
#include <stdlib.h>

static char *buffer;
static size_t buffer_size;

static FILE *paper(void)
{
    return open_memstream(&buffer, &buffer_size);
}

static const char *written(FILE *out)
{
    fclose(out);
    return until_test_ends(buffer, free);
}

static void json_numbers_are_exact_or_null(void)
{
    json_writer json = {.out = paper()};
    json_begin_array(&json, NULL);
    json_duration(&json, NULL, 86400000000001, DEC_NS_PER_S);
    json_duration(&json, NULL, -250000, DEC_NS_PER_MS);
    json_duration(&json, NULL, INT64_MIN, DEC_NS_PER_S);
    json_unsigned(&json, NULL, UINT64_MAX);
    json_real(&json, NULL, 0.1 * 3);
    json_real(&json, NULL, NAN);
    json_real(&json, NULL, -INFINITY);
    json_known(&json, NULL, DEC_UNKNOWN);
    json_end_array(&json);
    ASSERT_TEXT(written(json.out), "[86400.000000001,-0.25,-9223372036.854775808,"
                                   "18446744073709551615,0.3,null,null,null]\n");
}

static void json_strings_are_valid_whatever_they_hold(void)
{
    json_writer json = {.out = paper()};
    json_string(&json, NULL, "\"\\\n</\x7F\xC2\x9B\xC3\xA9\xFF\xED\xA0\x80\xC3");
    ASSERT_TEXT(written(json.out), "\"\\\"\\\\\\u000a\\u003c/\\u007f\\u009b\xC3\xA9"
                                   "\\ufffd\\ufffd\\ufffd\\ufffd\\ufffd\"");
}

static void json_spreads_down_to_a_depth(void)
{
    json_writer json = {.out = paper(), .spread = 1};
    json_begin_object(&json, NULL);
    json_begin_array(&json, "a");
    json_flag(&json, NULL, true);
    json_bytes(&json, NULL, (const uint8_t *)"\x01\xAB", 2);
    json_end_array(&json);
    json_facts(&json, "b", NULL);
    json_end_object(&json);
    ASSERT_TEXT(written(json.out), "{\n  \"a\": [true, \"01ab\"],\n  \"b\": {}\n}\n");
}

static const char *wrapped(size_t filled, bool colour, const char *rest)
{
    g_auto(page) sheet = page_open(paper(), colour);
    g_autofree char *filling = g_strnfill(filled, 'x');
    page_paint(&sheet, INK_ERROR, filling);
    page_add(&sheet, "%s", rest);
    page_end(&sheet, 2);
    return written(sheet.out);
}

static void a_paragraph_wraps_at_100_columns(void)
{
    ASSERT_CONTAINS(wrapped(95, false, " fits next"), "x fits\n  next\n");
    ASSERT_CONTAINS(wrapped(95, true, " fits next"), "x\033[0m fits\n  next\n");
    ASSERT_CONTAINS(wrapped(95, false, " f\xC3\xBCr\xC3\x9F next"), "\xC3\x9F\n  next\n");
    ASSERT_CONTAINS(wrapped(95, false, " \xE8\xBB\xB8\xE8\xBB\xB8\xE8\xBB\xB8"), "x\n  \xE8");
}

static void a_number_stays_with_its_unit(void)
{
    ASSERT_CONTAINS(wrapped(95, false, " 153 ms."), "x\n  153 ms.\n");
    ASSERT_CONTAINS(wrapped(94, false, " frame 12"), "x\n  frame 12\n");
    ASSERT_CONTAINS(wrapped(95, false, " 153 slaves"), "x 153\n  slaves\n");
}

static void csv_text_is_never_a_formula(void)
{
    static const char *const cases[][2] = {
        {"", ""},          {"FAULT", "FAULT"},  {"a,\"b\"", "\"a,\"\"b\"\"\""},
        {"=1", "\"'=1\""}, {" +1", "\"' +1\""}, {"-x", "\"'-x\""},
        {"@x", "\"'@x\""}, {"a;=1", "\"a,=1\""}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        FILE *out = paper();
        csv_write_text(out, cases[i][0]);
        ASSERT_TEXT(written(out), cases[i][1]);
    }
}

SUITE(TEST(json_numbers_are_exact_or_null), TEST(json_strings_are_valid_whatever_they_hold),
      TEST(json_spreads_down_to_a_depth), TEST(a_paragraph_wraps_at_100_columns),
      TEST(a_number_stays_with_its_unit), TEST(csv_text_is_never_a_formula))
