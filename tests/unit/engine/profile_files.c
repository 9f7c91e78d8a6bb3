/* The INI syntax, and profile files. */
#include "dictionary/profile_file.h"
#include "support/results.h"

#define HEAD "[profile]\nname = lift\n[status fault]\nbit = 3\n"

static dec_ini *parse(const char *text, size_t size, GError **error)
{
    dec_ini *ini = dec_ini_parse("lift.ini", text, size, DEC_INI_STRICT, error);
    return ini != NULL ? until_test_ends(ini, (GDestroyNotify)dec_ini_free) : NULL;
}

static const dec_profile *read_profile(const char *text, GError **error)
{
    dec_ini *ini = parse(text, strlen(text), error);
    dec_profile *profile = ini != NULL ? dec_profile_read(ini, error) : NULL;
    return until_test_ends(profile, (GDestroyNotify)dec_profile_free);
}

static const char *complaint_about(const char *text)
{
    GError *error = NULL;
    REQUIRE(read_profile(text, &error) == NULL);
    until_test_ends(error, (GDestroyNotify)g_error_free);
    return error->message;
}

static const dec_profile *built_in(const char *name)
{
    return dec_setup_profile(new_scenario()->setup, NULL, name);
}

static void values_go_on_over_lines_and_stop_at_comments(void)
{
    static const char text[] =
        "\xEF\xBB\xBF# about\r\n[a]\r\nkey = one #1 # why\r\n\ttwo\r\n  next=2\r\n";
    const dec_ini_section *section = dec_ini_find_section(parse(text, strlen(text), NULL), "A");

    ASSERT_TEXT(dec_ini_value(section, "KEY"), "one #1 two");
    ASSERT_INT(dec_ini_find(section, "next")->line, 5);
}

static void utf16_and_windows_1252_are_read(void)
{
    static const char utf16[] = "\xFF\xFEu\0=\0\xB5\0";
    static const char legacy[] = "u=\xB5";

    ASSERT_TEXT(dec_ini_value(parse(utf16, sizeof utf16 - 1, NULL)->sections, "u"), "\xC2\xB5");
    ASSERT_TEXT(dec_ini_value(parse(legacy, strlen(legacy), NULL)->sections, "u"), "\xC2\xB5");
}

static void mistakes_in_what_the_drive_rules_use_are_named(void)
{
    const char *const reason = HEAD "[reason r]\nrule = not_moving\ntext = Why.\n";
    static const char *const mistakes[][2] = {
        {"zero = torque\n", ":8: \"torque\" is not an object"},
        {"set = 0x60FD bit 32\n", ":8: expected \"set = OBJECT bit NUMBER\""},
        {"zero = 0x6072\nset = 0x60FD bit 1\n", "not both"},
        {"direction = up\n", ":8: direction is one of"},
        {"[readout log]\nobject = 0x2201\n", ":8: [readout log] needs `object` and `about`"},
        {"[timeline t]\nwhen = status.fault\nthen = A\n", ":10: expected \"then = NAME | Title\""},
        {"[conditions]\nhomeing = always\n", ":9: unknown key \"homeing\""},
        {"[limit speed]\n", "one of the names outputs,"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(mistakes); i++) {
        g_autofree char *text = g_strconcat(reason, mistakes[i][0], NULL);
        ASSERT_CONTAINS(complaint_about(text), mistakes[i][1]);
    }
}

static void each_mistake_has_its_line(void)
{
    ASSERT_CONTAINS(complaint_about(HEAD "no pair\n"), "lift.ini:5: expected");
    ASSERT_CONTAINS(complaint_about(HEAD "[stat X]\n"), "lift.ini:5: unknown section");
    ASSERT_CONTAINS(complaint_about(HEAD "nmae = x\n"), "lift.ini:5: unknown key \"nmae\"");
    ASSERT_CONTAINS(complaint_about(HEAD "[status big]\nbit = 16\n"), "lift.ini:6: bit takes");
    ASSERT_CONTAINS(complaint_about(HEAD "[state A]\nwhen = status.flaut\n"),
                    ":6: \"status.flaut\"");
    ASSERT_CONTAINS(complaint_about(HEAD "[state A]\nwhen = status:12\n"), ":6: \"12\"");
    ASSERT_CONTAINS(complaint_about(HEAD "[state A]\nwhen = in:B\n"), ":6: no state");
    ASSERT_CONTAINS(complaint_about(HEAD "[state A]\nkind = idle\n"), ":5: [state A] needs");
    ASSERT_CONTAINS(complaint_about("[profile]\nname = x\nformat = 2\n"), "later release");
    ASSERT_CONTAINS(complaint_about("# nothing\n"), "no [profile] section");
}

static void the_first_state_that_holds_counts(void)
{
    const dec_profile *profile = read_profile(
        "[state BROKEN]\nwhen = status.fault | status:1xxxx\n[state FINE]\nwhen = always\n" HEAD,
        NULL);
    REQUIRE(profile != NULL);

    ASSERT_TEXT(dec_profile_state(profile, 0x0008)->name, "BROKEN");
    ASSERT_TEXT(dec_profile_state(profile, 0x0010)->name, "BROKEN");
    ASSERT_TEXT(dec_profile_state(profile, 0x0007)->name, "FINE");
}

/* The one bit that covers `mask` of the status word in that mode. */
static const char *status_bit_key(const dec_profile *profile, uint32_t mask, int32_t mode)
{
    const char *key = NULL;
    const dec_bit *bit = NULL;
    for (size_t i = 0; (bit = dec_profile_bit(profile, i)) != NULL; i++) {
        if (bit->word == DEC_WORD_STATUS && (bit->mask & mask) != 0 && dec_bit_applies(bit, mode)) {
            CU_ASSERT_PTR_NULL(key);
            key = bit->key;
        }
    }
    return key;
}

static void a_bit_has_one_meaning_in_each_mode(void)
{
    const dec_profile *profile = built_in("cia402");

    ASSERT_TEXT(status_bit_key(profile, 0x1000, 1), "setpoint_acknowledge");
    ASSERT_TEXT(status_bit_key(profile, 0x1000, 6), "homing_attained");
    ASSERT_TEXT(status_bit_key(profile, 0x1000, DEC_MODE_UNKNOWN), "mode_specific_12");
    for (int32_t mode = -1; mode <= 11; mode++) {
        for (unsigned bit = 0; bit < 16; bit++) {
            CU_ASSERT_PTR_NOT_NULL(status_bit_key(profile, 1U << bit, mode));
        }
    }
}

static void a_device_changes_its_own_copy(void)
{
    static const char text[] = "[device]\nname = x\n[cia402 status sto]\nbit = 14\n";
    const dec_profile *base = built_in("cia402");
    dec_profile *own = dec_profile_derive(base, parse(text, strlen(text), NULL), NULL);
    REQUIRE(until_test_ends(own, (GDestroyNotify)dec_profile_free) != NULL);

    ASSERT_TEXT(status_bit_key(own, 0x4000, 1), "sto");
    ASSERT_TEXT(status_bit_key(base, 0x4000, 1), "manufacturer_14");
}

SUITE(TEST(values_go_on_over_lines_and_stop_at_comments), TEST(utf16_and_windows_1252_are_read),
      TEST(each_mistake_has_its_line), TEST(mistakes_in_what_the_drive_rules_use_are_named),
      TEST(the_first_state_that_holds_counts), TEST(a_bit_has_one_meaning_in_each_mode),
      TEST(a_device_changes_its_own_copy))
