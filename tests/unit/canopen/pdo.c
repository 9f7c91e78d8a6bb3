/* What is learned and assumed of PDOs. */
#include "scenario/canopen.h"
#include "support/results.h"

#define RUN_UP "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"
#define IS_A_DRIVE "601#4000100000000000 581#4300100092010200 "

static const dec_fact *setting(scenario *bus, const char *device, const char *key)
{
    const dec_fact *fact = dec_facts_find(device_named(bus, device)->settings, key);
    REQUIRE(fact != NULL);
    return fact;
}

static scenario *drive_at(uint8_t id)
{
    scenario *bus = canopen_bus();
    add_node(bus, id, cia402_drive());
    return bus;
}

static void mappings_and_settings_come_from_the_writes(void)
{
    scenario *bus = drive_at(2);
    start_network(bus);
    enable_node(bus, 2);

    ASSERT_TEXT(mapped(bus, "2", DEC_OUTPUT), "6040:00/16 607A:00/32 6060:00/8");
    ASSERT_TEXT(mapped(bus, "2", DEC_INPUT), "6041:00/16 6064:00/32 6061:00/8");
    ASSERT_INT(device_named(bus, "2")->process_data[0].cob_id, 0x202);
    ASSERT_INT(device_named(bus, "2")->process_data[0].source, DEC_SOURCE_WIRE);
    ASSERT_TEXT(states(bus, "2", "cia402", 0), RUN_UP);
    ASSERT_INT(setting(bus, "2", "tpdo1.cob_id")->integer, 0x182);
    ASSERT_INT(setting(bus, "2", "rpdo1.transmission_type")->integer, 1);
    ASSERT_INT(setting(bus, "2", "heartbeat_ms")->integer, 100);
    ASSERT_INT(setting(bus, "2", "consumer.node127_ms")->integer, 300);
}

static void a_mapping_may_be_read_and_come_late(void)
{
    scenario *bus = drive_at(2);
    master_of(bus)->sends_rpdos = false;
    download(bus, 2, 0x1800, 5, 10);
    send_nmt(bus, DEC_NMT_START, 2);
    run_ms(bus, 50);
    for (uint8_t subindex = 0; subindex <= 3; subindex++) {
        upload(bus, 2, 0x1A00, subindex);
    }
    run_ms(bus, 50);

    ASSERT_TEXT(states(bus, "2", "cia402", 0), "SWITCH_ON_DISABLED");
    ASSERT_CONTAINS(finding_on(bus, "capture.unmapped", "2")->hint, "--learn");
    expect_healthy(bus);
}

static void an_identifier_tells_neither_the_pdo_nor_the_node(void)
{
    scenario *bus = drive_at(2);
    can_frames(bus, "185#5002");
    configure_network(bus);
    remap_pdo(bus, 2, 0x1A00, 0x185, PDO(0x60640020, 0x60410010));
    remap_pdo(bus, 2, 0x1600, 0x180, PDO(0x60600008, 0x60400010));
    send_nmt(bus, DEC_NMT_START, 0);
    run_ms(bus, 30);
    enable_node(bus, 2);

    ASSERT_TEXT(states(bus, "2", "cia402", 0), RUN_UP);
    ASSERT_INT(dec_engine_device(analysis(bus), 1)->address, MASTER_NODE_ID);
    expect_no_finding(bus, "capture.unmapped");
}

static void one_pdo_may_command_two_nodes(void)
{
    scenario *bus = drive_at(2);
    add_node(bus, 3, cia402_drive());
    master_of(bus)->sends_rpdos = false;
    configure_network(bus);
    remap_pdo(bus, 2, 0x1600, 0x301, PDO(0x60400010));
    remap_pdo(bus, 3, 0x1600, 0x301, PDO(0x60400010));
    send_nmt(bus, DEC_NMT_START, 0);
    can_frames(bus, "301#0600");

    ASSERT_INT(dec_device_axis(device_named(bus, "2"), 0)->control_word, 6);
    ASSERT_INT(dec_device_axis(device_named(bus, "3"), 0)->control_word, 6);
}

static void the_emergency_and_sync_identifiers_are_followed(void)
{
    scenario *bus = drive_at(2);
    download(bus, 2, 0x1014, 0, 0x3F0);
    download(bus, 2, 0x1005, 0, 0x0F0);
    can_frames(bus, "0F0#07 3F0#1023030000000000");

    ASSERT_INT(evidence(finding_on(bus, "device.emergency", "2"), "error_code"), 0x2310);
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_SYNC), "SYNC 7");
}

static void a_reboot_forgets_the_mapping_and_the_report_keeps_it(void)
{
    scenario *bus = drive_at(2);
    configure_network(bus);
    remap_pdo(bus, 2, 0x1A00, 0x182, PDO(0x60640020, 0x60410010));
    send_nmt(bus, DEC_NMT_START, 0);
    run_ms(bus, 30);
    send_nmt(bus, DEC_NMT_RESET_NODE, 0);

    ASSERT_TEXT(mapped(bus, "2", DEC_INPUT), "6064:00/32 6041:00/16");

    scenario *again = drive_at(2);
    start_network(again);
    send_nmt(again, DEC_NMT_RESET_COMMUNICATION, 0);
    can_frames(again, "000#0102 182#5002");
    expect_no_finding(again, "can.pdo_length");
}

static void a_known_drive_is_assumed_to_have_the_default_mappings(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, IS_A_DRIVE "181#0000 181#5002 201#0600 181#3102 481#310210000000");

    ASSERT_TEXT(states(bus, "1", "cia402", 0),
                "NOT_READY_TO_SWITCH_ON SWITCH_ON_DISABLED READY_TO_SWITCH_ON");
    ASSERT_TEXT(mapped(bus, "1", DEC_INPUT), "6041:00/16 6041:00/16 606C:00/32");
    ASSERT_INT(device_named(bus, "1")->process_data[0].source, DEC_SOURCE_DEFAULT);
}

static void defaults_are_not_assumed_against_the_evidence(void)
{
    static const char *const stories[] = {
        "181#0800",                              /* not known to be a drive */
        IS_A_DRIVE "381#0800",                   /* not the default's length */
        IS_A_DRIVE "181#0500",                   /* not a state */
        IS_A_DRIVE "181#001F180600F00000",       /* digital inputs in front */
        IS_A_DRIVE "181#1F00180600F00000",       /* a control word's echo in front */
        IS_A_DRIVE "181#2100 181#2200 181#2800", /* a counter */
        IS_A_DRIVE "381#210000000000 181#3702 381#280000000000", /* overruled by TPDO1 */
        IS_A_DRIVE "181#3702 381#080000000000",                  /* not the word in TPDO1 */
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stories); i++) {
        scenario *bus = canopen_bus();
        can_frames(bus, stories[i]);
        expect_healthy(bus);
        finding_on(bus, "capture.unmapped", "1");
    }
}

static scenario *mid_run_with_moved_pdos(bool with_start_up)
{
    scenario *bus = drive_at(2);
    bus->recording = with_start_up;
    configure_network(bus);
    remap_pdo(bus, 2, 0x1A00, 0x190, PDO(0x60640020, 0x60410010));
    send_nmt(bus, DEC_NMT_START, 0);
    bus->recording = true;
    run_ms(bus, 30);
    enable_node(bus, 2);
    return bus;
}

static void a_learned_start_up_decodes_a_later_capture(void)
{
    scenario *start_up = mid_run_with_moved_pdos(true);
    send_nmt(start_up, DEC_NMT_RESET_NODE, 0);
    scenario *bus = mid_run_with_moved_pdos(false);
    REQUIRE(dec_setup_learn(bus->setup, analysis(start_up), "start-up.log", NULL));

    ASSERT_TEXT(states(bus, "2", "cia402", 0), RUN_UP);
    expect_healthy(bus);
}

static void an_eds_gives_identifiers_and_mappings(void)
{
    const char *eds = scratch_file("drive.eds",
                                   "[FileInfo]\nFileName=drive.eds\n[DeviceInfo]\nVendorNumber=1\n"
                                   "[1000]\nDataType=7\nDefaultValue=0x192\n[1804sub1]\nDataType="
                                   "7\nDefaultValue=$NODEID+0x18E\n"
                                   "[1A04sub0]\nDataType=5\nDefaultValue=2\n"
                                   "[1A04sub1]\nDataType=7\nDefaultValue=0x60640020\n"
                                   "[1A04sub2]\nDataType=7\nDefaultValue=0x60410010\n",
                                   -1);
    scenario *bus = mid_run_with_moved_pdos(false);
    REQUIRE(dec_setup_describe(bus->setup, "2", eds, NULL));

    ASSERT_TEXT(states(bus, "2", "cia402", 0), RUN_UP);
    ASSERT_TEXT(mapped(bus, "2", DEC_INPUT), "6064:00/32 6041:00/16");
}

static void a_built_in_device_has_its_own_pdo_numbers(void)
{
    scenario *bus = canopen_bus();
    REQUIRE(dec_setup_set_device_type(bus->setup, "3", "abb-fcan-01", NULL));
    can_frames(bus, "283#R 383#R 283#3112");

    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_PDO),
                "request for TPDO6 (0x283)\nrequest for TPDO21 (0x383)");
    ASSERT_INT(dec_device_axis(device_named(bus, "3"), 0)->status_word, 0x1231);
}

static void requests_and_unknown_pdos_are_shown_raw(void)
{
    scenario *bus = canopen_bus();
    can_frames(bus, "283#R 283# 283#0102 203#03");
    ASSERT_TEXT(message_texts(bus, DEC_MESSAGE_PDO), "request for TPDO2 (0x283)\n"
                                                     "request for TPDO2 (0x283)\n"
                                                     "TPDO2 (0x283): 01 02\n"
                                                     "RPDO1 (0x203): 03");
}

SUITE(TEST(mappings_and_settings_come_from_the_writes), TEST(a_mapping_may_be_read_and_come_late),
      TEST(an_identifier_tells_neither_the_pdo_nor_the_node), TEST(one_pdo_may_command_two_nodes),
      TEST(the_emergency_and_sync_identifiers_are_followed),
      TEST(a_reboot_forgets_the_mapping_and_the_report_keeps_it),
      TEST(a_known_drive_is_assumed_to_have_the_default_mappings),
      TEST(defaults_are_not_assumed_against_the_evidence),
      TEST(a_learned_start_up_decodes_a_later_capture), TEST(an_eds_gives_identifiers_and_mappings),
      TEST(a_built_in_device_has_its_own_pdo_numbers),
      TEST(requests_and_unknown_pdos_are_shown_raw))
