#include "loading.h"

#include <decode/option.h>

#define NODE unknown_device(DEC_BUS_CANOPEN, 3)
#define SLAVE unknown_device(DEC_BUS_ETHERCAT, 0x1001)

static const char *load(dec_setup *setup, const char *content)
{
    GError *error = NULL;
    dec_setup_declare_option(setup, "format", DEC_OPTION_PLAIN);
    dec_setup_declare_option(setup, "jobs", DEC_OPTION_PLAIN);
    dec_setup_declare_option(setup, "learn", DEC_OPTION_PATH | DEC_OPTION_REPEATS);
    dec_setup_declare_option(setup, "changes", DEC_OPTION_FLAG);
    return outcome(dec_setup_load_config(setup, scratch_file("ci.ini", content, -1), &error),
                   &error);
}

static dec_setup *configured(const char *content)
{
    dec_setup *setup = empty_setup();
    ASSERT_TEXT(load(setup, content), "");
    return setup;
}

static void the_librarys_options_are_applied(void)
{
    dec_setup *setup = configured(
        "format = 1\n[options]\nbitrate = 250k\nwatchdog = 0x1001=2.5 ms\nwatchdog = 50\n"
        "profile = Pump=abb_drives\n[device can0:3]\nname = Pump\ndevice-type = abb-fcan-01\n");

    ASSERT_INT(dec_setup_bitrate(setup), 250000);
    ASSERT_INT(knowledge_of(setup, SLAVE).user_watchdog_ns, 2500 * DEC_NS_PER_US);
    ASSERT_INT(knowledge_of(setup, NODE).user_watchdog_ns, 50 * DEC_NS_PER_MS);
    ASSERT_TEXT(knowledge_of(setup, NODE).user_name, "Pump");
    ASSERT_TEXT(knowledge_of(setup, NODE).user_profile, "abb_drives");
    ASSERT_TEXT(dec_device_type_name(knowledge_of(setup, NODE).type), "abb-fcan-01");
    CU_ASSERT_PTR_NULL(knowledge_of(setup, SLAVE).user_profile);
    CU_ASSERT_PTR_NULL(dec_setup_option(setup, 0));
}

static void other_options_go_to_the_caller(void)
{
    dec_setup *setup =
        configured("format = 1\nformat = junit\nlearn = start up.pcap\nchanges = yes\n");

    REQUIRE(dec_setup_option(setup, 2) != NULL);
    ASSERT_TEXT(dec_setup_option(setup, 0)->value, "junit");
    ASSERT_CONTAINS(dec_setup_option(setup, 0)->place, "ci.ini:2");
    ASSERT_TEXT(dec_setup_option(setup, 1)->name, "learn");
    ASSERT_TEXT(dec_setup_option(setup, 1)->value, printed("%s/start up.pcap", scratch_folder()));
    ASSERT_TEXT(dec_setup_option(setup, 2)->value, "true");
}

static void a_setter_beats_the_file(void)
{
    dec_setup *setup = configured("[device 0x1001]\nwatchdog = 10\n");

    CU_ASSERT_TRUE(dec_setup_set_watchdog(setup, NULL, 0, NULL));
    ASSERT_INT(knowledge_of(setup, SLAVE).user_watchdog_ns, 0);
}

static void rules_are_ignored_everywhere_or_by_device(void)
{
    dec_setup *setup =
        configured("ignore = capture.*, sdo.abort\n[device 3]\nignore = drive.warning\n");
    dec_identity node = NODE;
    dec_identity slave = SLAVE;

    CU_ASSERT_TRUE(dec_setup_ignores(setup, dec_rule_find("capture.unmapped"), NULL));
    CU_ASSERT_TRUE(dec_setup_ignores(setup, dec_rule_find("sdo.abort"), &slave));
    CU_ASSERT_TRUE(dec_setup_ignores(setup, dec_rule_find("drive.warning"), &node));
    CU_ASSERT_FALSE(dec_setup_ignores(setup, dec_rule_find("drive.warning"), &slave));
    CU_ASSERT_FALSE(dec_setup_ignores(setup, dec_rule_find("drive.warning"), NULL));
}

static void limits_become_object_values(void)
{
    dec_setup *setup = configured(
        "[device *]\nheartbeat = 500\nguard-time = 100\n"
        "[device can0:3]\nheartbeat = 200\nheartbeat-timeout = 300\nlife-time-factor = 3\n"
        "rpdo2-timeout = 40\n0x2300:1 = 0x1F4\n");

    ASSERT_INT(value_of(setup, NODE, 0x1017, 0), 200);
    ASSERT_INT(value_of(setup, NODE, 0x100C, 0), 100);
    ASSERT_INT(value_of(setup, NODE, 0x100D, 0), 3);
    ASSERT_INT(value_of(setup, NODE, 0x1401, 5), 40);
    ASSERT_INT(value_of(setup, NODE, 0x2300, 1), 500);
    ASSERT_INT(knowledge_of(setup, NODE).user_heartbeat_ns, 300 * DEC_NS_PER_MS);
}

static void a_can_pdo_is_written_by_hand(void)
{
    dec_setup *setup = configured(
        "[device 3]\ntpdo2 = 0x6041, pad/8, 0x2001:2/i8\n  0x2002/32\ntpdo2-cob-id = 0x1C0\n");

    ASSERT_TEXT(list_of(setup, NODE, 0x1A01), "60410010 8 20010208 20020020");
    ASSERT_INT(value_of(setup, NODE, 0x1801, 1), 0x1C0);
    ASSERT_INT(object_of(setup, NODE, 0x2001, 2)->type, DEC_TYPE_SIGNED);
}

static void values_may_stand_in_quotes(void)
{
    dec_setup *setup = configured("[device 3]\nname = \"Pump 2\"\nrpdo1 = \"0x6040 0x6042\"\n");

    ASSERT_TEXT(knowledge_of(setup, NODE).user_name, "Pump 2");
    ASSERT_TEXT(list_of(setup, NODE, 0x1600), "60400010 60420010");
}

static void pasted_and_damaged_text_keeps_its_meaning(void)
{
    dec_setup *setup = configured("format =\xC2\xA0"
                                  "1\n[device\xC2\xA0"
                                  "3]\n# \xFF\n"
                                  "name\xC2\xA0= S\xC3\xBC"
                                  "d\n");

    ASSERT_TEXT(knowledge_of(setup, NODE).user_name, "S\xC3\xBC"
                                                     "d");
    ASSERT_TEXT(knowledge_of(configured("[device 3]\nname = S\xFC"
                                        "d\n"),
                             NODE)
                    .user_name,
                "S\xC3\xBC"
                "d");
}

static void a_logical_address_makes_a_preset(void)
{
    dec_setup *setup =
        configured("[device ecat0:0x1001]\ninputs-address = 0x10006.4\ninputs = 0x6000:1/2\n"
                   "outputs = 0x6040 0x607A\noutputs-address = 0x10000\n");
    const dec_preset *preset = dec_setup_preset(setup, DEC_BUS_ETHERCAT, "ecat0", 0);

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C12), "1600");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1600), "60400010 607A0020");
    ASSERT_TEXT(register_of(preset, 0x810), "0020060064000100");
    ASSERT_TEXT(register_of(preset, 0x600), "00000100060000070020000201000000");
    ASSERT_TEXT(register_of(preset, 0x610), "06000100010004050028000101000000");
    ASSERT_INT(dec_description_source(preset->objects), DEC_SOURCE_CONFIG);
}

static void an_esi_tells_what_lies_at_a_logical_address(void)
{
    scratch_file("esi/servo.xml",
                 ESI(DEVICE("1", RXPDO("Sm='2'", "#x1600", CONTROL_WORD) RXPDO(
                                     "", "#x1601",
                                     ENTRY("#x2000", "0", "24", "Gain",
                                           "INT24"))) "<Device><Type ProductCode='7'/></Device>",
                     ""),
                 -1);
    dec_setup *setup = configured("describe = esi\n[device 0x1001]\nproduct-code = 0x55\n0x1C12 = "
                                  "0x1600 0x1601\noutputs-address = 0\n");

    ASSERT_TEXT(register_of(dec_setup_preset(setup, DEC_BUS_ETHERCAT, "ecat0", 0), 0x810),
                "0020050064000100");
    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 0)->name, "Gain");
    ASSERT_TEXT(notes_with(setup, SLAVE), "");
}

static void every_mistake_is_named_with_its_line(void)
{
    static const char *const cases[][2] = {
        {"\nfail_on = error", "ci.ini:2: unknown key \"fail_on\"; the keys here are"},
        {"format = 2", "ci.ini:1: the file has format 2"},
        {"\n[devices]", "ci.ini:2: unknown section [devices]"},
        {"[device can0:200]", "ci.ini:1: \"can0:200\" is not a device"},
        {"jobs = 1\njobs = 2", "ci.ini:2: jobs is given twice"},
        {"changes = often", "ci.ini:1: changes takes yes or no"},
        {"[device 3]\ncontrol-word = first", "ci.ini:2: \"first\" is not an object"},
        {"[device 3]\nstatus-word =", "ci.ini:2: status-word takes one object for each"},
        {"[device 3]\n0x6064 = at home", "nor a place such as"},
        {"profile =", "ci.ini:1: profile has no value"},
        {"profile = cia401", "ci.ini:1: unknown profile \"cia401\"; the profiles are"},
        {"ignore = sdo.abort sdo.abrot", "ci.ini:1: unknown rule \"sdo.abrot\""},
        {"watchdog = 2,5", "ci.ini:1: \"2,5\" is not a time"},
        {"bitrate = 500", "ci.ini:1: \"500\" is not a CAN bit rate"},
        {"describe = absent.xml", "ci.ini:1: "},
        {"heartbeat = 100", "ci.ini:1: \"heartbeat\" belongs under [device ID]"},
        {"[device 3]\njobs = 2", "ci.ini:2: \"jobs\" belongs under [options]"},
        {"[device can0]\nname = All", "ci.ini:2: name needs a section for one device"},
        {"[device 3]\nheartbeat = 70000", "ci.ini:2: heartbeat lies between 0 and 65535"},
        {"[device 3]\nrpdo0 = 0x6040", "ci.ini:2: unknown key \"rpdo0\""},
        {"[device 3]\nrpdo1 = 0x2001", "ci.ini:2: \"0x2001\" needs a size"},
        {"[device 3]\nrpdo1 = speed/16", "ci.ini:2: \"speed/16\" is not an entry"},
        {"[device can0:3]\noutputs = 0x6040", "ci.ini:2: outputs is for EtherCAT"},
        {"[device 0x1001]\noutputs-address = 0", "ci.ini:2: what lies there is not known"},
        {"[device 0x1001]\noutputs = 0x6040\noutputs-address = 0.8",
         "ci.ini:3: \"0.8\" is not a logical"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        ASSERT_CONTAINS(load(empty_setup(), cases[i][0]), cases[i][1]);
    }
}

SUITE(TEST(the_librarys_options_are_applied), TEST(other_options_go_to_the_caller),
      TEST(a_setter_beats_the_file), TEST(rules_are_ignored_everywhere_or_by_device),
      TEST(limits_become_object_values), TEST(a_can_pdo_is_written_by_hand),
      TEST(values_may_stand_in_quotes), TEST(pasted_and_damaged_text_keeps_its_meaning),
      TEST(a_logical_address_makes_a_preset), TEST(an_esi_tells_what_lies_at_a_logical_address),
      TEST(every_mistake_is_named_with_its_line))
