/* Numbers, durations, facts and hints in words. */
#include "support/suite.h"

#include <decode/decode.h>

static void durations_take_the_unit_that_people_would(void)
{
    static const struct {
        int64_t duration_ns;
        const char *plain;
        const char *fine;
    } cases[] = {{0, "0 ns", "0 us"},
                 {512, "512 ns", "0.512 us"},
                 {250000, "250 us", "250 us"},
                 {999999, "1 ms", "1 ms"},
                 {1002000, "1 ms", "1.002 ms"},
                 {-1500000, "-1.5 ms", "-1.5 ms"},
                 {87720000000, "87.7 s", "87.72 s"},
                 {3000 * DEC_NS_PER_S, "50 min", "50 min"},
                 {86400 * DEC_NS_PER_S, "24 h", "24 h"},
                 {INT64_MIN, "-106752 days", "-106752 days"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        ASSERT_TEXT(dec_duration(cases[i].duration_ns).text, cases[i].plain);
        ASSERT_TEXT(dec_duration_fine(cases[i].duration_ns).text, cases[i].fine);
    }
}

static void counts_have_separators_and_plurals(void)
{
    g_autoptr(GString) text = g_string_new(NULL);
    dec_text_count(text, 1, "frame");
    dec_text_count(g_string_append(text, ", "), 1234567, "frame");
    dec_text_count(g_string_append(text, ", "), 1, "axis");
    dec_text_count(g_string_append(text, ", "), 2, "axis");
    ASSERT_TEXT(text->str, "1 frame, 1,234,567 frames, 1 axis, 2 axes");
}

static void a_code_keeps_its_leading_zeros(void)
{
    g_autoptr(GString) text = g_string_new(NULL);
    dec_text_fact(text, &(dec_fact){.key = "code", .type = DEC_FACT_CODE, .integer = 0x1B});
    dec_text_fact(g_string_append_c(text, ' '),
                  &(dec_fact){.key = "code", .type = DEC_FACT_CODE, .integer = 0x06020000});
    ASSERT_TEXT(text->str, "0x001B 0x06020000");
}

static void a_hint_says_check_once(void)
{
    g_autoptr(GString) text = g_string_new(NULL);
    ASSERT_INT(dec_text_hint(text, "Check the cable."), 5);
    ASSERT_INT(dec_text_hint(g_string_append_c(text, ' '), "Checksums are off."), 6);
    ASSERT_TEXT(text->str, "Check the cable. Check: Checksums are off.");
}

SUITE(TEST(durations_take_the_unit_that_people_would), TEST(counts_have_separators_and_plurals),
      TEST(a_code_keeps_its_leading_zeros), TEST(a_hint_says_check_once))
