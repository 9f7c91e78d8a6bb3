#include "support/lookup.h"
#include "support/suite.h"

static void a_listed_code_has_its_words_and_a_hint(void)
{
    dec_code watchdog = code_of(NULL, DEC_CODE_AL_STATUS, 0x001B);
    ASSERT_TEXT(watchdog.text, "sync manager watchdog");
    ASSERT_CONTAINS(watchdog.hint, "Keep cyclic frames running");
    CU_ASSERT_TRUE(watchdog.exact);
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x2310).text, "continuous overcurrent");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ABORT, 0x06020000).text, "object does not exist");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_MAILBOX, 2).text, "protocol not supported");
}

static void an_unlisted_code_falls_back_to_its_narrowest_class(void)
{
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x2315).text, "continuous overcurrent");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x2381).text, "current on the output side");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x2F00).text, "current");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0xFF42).text, "manufacturer-specific error");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_AL_STATUS, 0x8001).text, "vendor-specific code");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ABORT, 0x06123456).text, "access error");
    CU_ASSERT_FALSE(code_of(NULL, DEC_CODE_ERROR, 0x2381).exact);
    CU_ASSERT_TRUE(code_of(NULL, DEC_CODE_ERROR, 0x2300).exact);
}

static void a_code_without_a_hint_takes_that_of_its_class(void)
{
    dec_code phase = code_of(NULL, DEC_CODE_ERROR, 0x2332);
    ASSERT_TEXT(phase.text, "earth leakage in phase V");
    ASSERT_CONTAINS(phase.hint, "insulation");
}

static void a_code_in_no_class_is_unknown(void)
{
    dec_code code = code_of(NULL, DEC_CODE_ERROR, 0xB123);
    ASSERT_TEXT(code.text, "unknown code");
    CU_ASSERT_FALSE(code.exact);
    CU_ASSERT_PTR_NULL(code.hint);
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x12310).text, "unknown code");
}

static void the_standard_al_codes_have_no_holes(void)
{
    static const uint32_t runs[][2] = {{0x00, 0x04}, {0x11, 0x2E}, {0x30, 0x37}, {0x41, 0x45},
                                       {0x4F, 0x52}, {0x60, 0x61}, {0x80, 0x83}};
    for (size_t i = 0; i < G_N_ELEMENTS(runs); i++) {
        for (uint32_t code = runs[i][0]; code <= runs[i][1]; code++) {
            CU_ASSERT_TRUE(code_of(NULL, DEC_CODE_AL_STATUS, code).exact);
        }
    }
}

static void texts_fit_inside_a_sentence_and_hints_are_sentences(void)
{
    for (uint32_t number = 0; number <= UINT16_MAX; number++) {
        for (dec_code_kind kind = DEC_CODE_ERROR; kind <= DEC_CODE_MAILBOX; kind++) {
            dec_code code = code_of(NULL, kind, number);
            REQUIRE(!g_str_has_suffix(code.text, "."));
            REQUIRE(code.hint == NULL || g_str_has_suffix(code.hint, "."));
        }
    }
}

static void the_misprinted_codes_are_right(void)
{
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x3133).text, "failure of phase L3");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x3210).text, "DC link overvoltage");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x5443).text, "contactor 3");
    ASSERT_TEXT(code_of(NULL, DEC_CODE_ERROR, 0x6100).text, "internal software");
}

SUITE(TEST(a_listed_code_has_its_words_and_a_hint),
      TEST(an_unlisted_code_falls_back_to_its_narrowest_class),
      TEST(a_code_without_a_hint_takes_that_of_its_class), TEST(a_code_in_no_class_is_unknown),
      TEST(the_standard_al_codes_have_no_holes),
      TEST(texts_fit_inside_a_sentence_and_hints_are_sentences),
      TEST(the_misprinted_codes_are_right))
