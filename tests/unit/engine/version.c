#include "support/suite.h"

#include <decode/decode.h>

#if !DEC_CHECK_VERSION(0, 2, 0) || DEC_CHECK_VERSION(DEC_VERSION_MAJOR + 1, 0, 0)
#error "DEC_CHECK_VERSION() does not work in the preprocessor"
#endif

static void the_macros_give_the_librarys_version(void)
{
    g_autofree char *headers =
        g_strdup_printf("%d.%d.%d", DEC_VERSION_MAJOR, DEC_VERSION_MINOR, DEC_VERSION_MICRO);
    ASSERT_TEXT(dec_version(), headers);
    CU_ASSERT(DEC_CHECK_VERSION(0, 1, 9));
    CU_ASSERT_FALSE(DEC_CHECK_VERSION(DEC_VERSION_MAJOR, DEC_VERSION_MINOR, DEC_VERSION_MICRO + 1));
}

/* The leak check of the sanitized build sees whether they are freed. */
static void a_setup_and_an_engine_can_be_automatic(void)
{
    g_autoptr(dec_setup) setup = dec_setup_new();
    g_autoptr(dec_engine) engine = dec_engine_new(setup);
    ASSERT_INT(dec_engine_summary(engine)->frames, 0);
}

SUITE(TEST(the_macros_give_the_librarys_version), TEST(a_setup_and_an_engine_can_be_automatic))
