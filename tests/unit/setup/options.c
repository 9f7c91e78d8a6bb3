/* An option's value means the same in a config file as when a program passes it on. Each test runs
 * both ways. */
#include "loading.h"

#include <decode/option.h>

enum { BY_CALL, IN_FILE };

#define NODE(id) unknown_device(DEC_BUS_CANOPEN, id)
#define EDS "[DeviceInfo]\nProductName=Pump\n[2000]\nParameterName=Flow\nDataType=6\n"

static const char *load(dec_setup *setup, const char *content)
{
    GError *error = NULL;
    return outcome(dec_setup_load_config(setup, scratch_file("ci.ini", content, -1), &error),
                   &error);
}

static const char *give(dec_setup *setup, const char *name, const char *value)
{
    GError *error = NULL;
    return test_variant() == IN_FILE
               ? load(setup, printed("[options]\n%s = %s\n", name, value))
               : outcome(dec_setup_apply_option(setup, name, value, &error), &error);
}

static dec_setup *given(const char *name, const char *value)
{
    dec_setup *setup = empty_setup();
    ASSERT_TEXT(give(setup, name, value), "");
    return setup;
}

static bool ignores(const dec_setup *setup, int32_t node, const char *rule)
{
    dec_identity who = NODE(node);
    return dec_setup_ignores(setup, dec_rule_find(rule), &who);
}

static void a_device_holds_for_the_rules_after_it(void)
{
    static const char *const spellings[] = {
        "sdo.abort,1=drive.fault,device.emergency,2=drive.warning",
        "sdo.abort 1=drive.fault device.emergency 2=drive.warning",
        "sdo.abort, can0:1 = drive.fault, device.emergency, 2 = drive.warning,",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        dec_setup *setup = given("ignore", spellings[i]);

        CU_ASSERT_TRUE(ignores(setup, 3, "sdo.abort"));
        CU_ASSERT_TRUE(ignores(setup, 1, "drive.fault"));
        CU_ASSERT_TRUE(ignores(setup, 1, "device.emergency"));
        CU_ASSERT_FALSE(ignores(setup, 2, "device.emergency"));
        CU_ASSERT_TRUE(ignores(setup, 2, "drive.warning"));
        CU_ASSERT_FALSE(ignores(setup, 1, "drive.warning"));
    }
}

static void the_name_of_a_device_may_hold_a_blank(void)
{
    dec_setup *setup = empty_setup();
    ASSERT_TEXT(load(setup, "[device 4]\nname = Axis X\n"), "");

    ASSERT_TEXT(give(setup, "ignore", "Axis X=drive.fault,sdo.abort"), "");
    ASSERT_TEXT(give(setup, "watchdog", "Axis X = 20 ms"), "");

    CU_ASSERT_TRUE(ignores(setup, 4, "sdo.abort"));
    CU_ASSERT_FALSE(ignores(setup, 5, "sdo.abort"));
    ASSERT_INT(knowledge_of(setup, NODE(4)).user_watchdog_ns, 20 * DEC_NS_PER_MS);
}

static void a_bit_rate_may_have_a_blank_and_a_unit(void)
{
    static const char *const spellings[] = {"500000", "500k", "500 k", "500 kbit/s", "0.5M"};
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        ASSERT_INT(dec_setup_bitrate(given("bitrate", spellings[i])), 500000);
    }
}

static void a_file_name_may_hold_an_equals_sign(void)
{
    const char *path = scratch_file("rev=2.eds", EDS, -1);

    ASSERT_TEXT(give(empty_setup(), "describe", path), "");
    ASSERT_TEXT(object_of(given("describe", printed("4 = %s", path)), NODE(4), 0x2000, 0)->name,
                "Flow");
    ASSERT_CONTAINS(give(empty_setup(), "describe", printed("can=%s", path)), "is not a device");
}

static void mistakes_get_the_same_words(void)
{
    static const char *const cases[][3] = {
        {"bitrate", "500", "\"500\" is not a CAN bit rate"},
        {"watchdog", "-5", "\"-5\" is not a time in milliseconds"},
        {"watchdog", "Lift=5", "\"Lift\" is not a device"},
        {"ignore", "1=", "unknown rule \"\""},
        {"ignore", "1=drive.fault,drive.fualt", "unknown rule \"drive.fualt\""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        ASSERT_CONTAINS(give(empty_setup(), cases[i][0], cases[i][1]), cases[i][2]);
    }
}

static void a_program_that_declares_no_option_is_handed_every_key(void)
{
    dec_setup *setup = empty_setup();

    ASSERT_TEXT(load(setup, "Fail-On = warning\nlearn = start.pcap\n"), "");

    REQUIRE(dec_setup_option(setup, 1) != NULL);
    ASSERT_TEXT(dec_setup_option(setup, 0)->name, "fail-on");
    ASSERT_TEXT(dec_setup_option(setup, 1)->value, printed("%s/start.pcap", scratch_folder()));
    ASSERT_CONTAINS(load(setup, "heartbeat = 100\n"), "belongs under [device ID]");
    ASSERT_CONTAINS(give(setup, "fail-on", "warning"), "the library has no option");
}

/* clang-format off */
#define BOTH_WAYS(test) {#test, test, BY_CALL}, {#test "_in_a_file", test, IN_FILE}
/* clang-format on */

SUITE(BOTH_WAYS(a_device_holds_for_the_rules_after_it),
      BOTH_WAYS(the_name_of_a_device_may_hold_a_blank),
      BOTH_WAYS(a_bit_rate_may_have_a_blank_and_a_unit),
      BOTH_WAYS(a_file_name_may_hold_an_equals_sign), BOTH_WAYS(mistakes_get_the_same_words),
      TEST(a_program_that_declares_no_option_is_handed_every_key))
