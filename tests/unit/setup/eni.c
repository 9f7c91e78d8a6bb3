#include "loading.h"

#define ENI(content) TAG("EtherCATConfig", TAG("Config", content))
#define INFO(address, increment)                                                                   \
    TAG("Info", TAG("Name", "<![CDATA[Axis <X>]]>") TAG("PhysAddr", address) TAG(                  \
                    "AutoIncAddr", increment) TAG("VendorId", "4660") TAG("ProductCode", "85"))
#define SLAVE(address, increment, content) "<Slave>" INFO(address, increment) "" content "</Slave>"
#define WRITE(transition, command, address, data)                                                  \
    TAG("InitCmd",                                                                                 \
        TAG("Transition", transition) TAG("Cmd", command) TAG("Ado", address) TAG("Data", data))
#define SEND(start, bits) TAG("Send", TAG("BitStart", start) TAG("BitLength", bits))
#define OUTPUTS(start)                                                                             \
    TAG("ProcessData",                                                                             \
        SEND(start, "16") TAG("Sm2", TAG("StartAddress", "#x1100") TAG("ControlByte", "100"))      \
            RXPDO("Sm='2'", "#x1600", CONTROL_WORD))
#define CYCLIC(offset)                                                                             \
    TAG("Cyclic",                                                                                  \
        TAG("Frame", TAG("Cmd", TAG("Cmd", "12") TAG("Addr", "#x10000") TAG("DataLength", "4")     \
                                    TAG("InputOffs", offset) TAG("OutputOffs", offset))))
#define AT_1001 unknown_device(DEC_BUS_ETHERCAT, 1001)

static const dec_preset *preset_at(const dec_setup *setup, size_t index)
{
    return dec_setup_preset(setup, DEC_BUS_ETHERCAT, "ecat0", index);
}

static void each_slave_is_a_preset(void)
{
    dec_setup *setup =
        described(ENI(SLAVE("1001", "0", "") SLAVE("1002", "65535", "") SLAVE("1003", "-2", "")));

    REQUIRE(preset_at(setup, 2) != NULL);
    ASSERT_INT(preset_at(setup, 1)->identity.address, 1002);
    ASSERT_INT(preset_at(setup, 1)->identity.position, 1);
    ASSERT_INT(preset_at(setup, 2)->identity.position, 2);
    CU_ASSERT_PTR_NULL(preset_at(setup, 3));
    ASSERT_TEXT(knowledge_of(setup, AT_1001).described.name, "Axis <X>");
    ASSERT_INT(knowledge_of(setup, AT_1001).described.product_code, PRODUCT);
}

static void the_sync_managers_list_orders_the_pdos(void)
{
    dec_setup *setup =
        described(ENI(SLAVE("1001", "0",
                            TAG("ProcessData", TAG("Sm2", TAG("Pdo", "5633") TAG("Pdo", "5632"))
                                                   RXPDO("Sm='2'", "#x1600", CONTROL_WORD)
                                                       RXPDO("Sm='2'", "#x1601", "")))));

    ASSERT_TEXT(list_of(setup, AT_1001, 0x1C12), "1601 1600");
}

static void mailbox_writes_are_applied_in_the_order_of_their_transitions(void)
{
    dec_setup *setup = described(ENI(SLAVE(
        "1001", "0",
        TAG("Mailbox",
            TAG("CoE", TAG("InitCmds", SDO_WRITE("", "SO", "24672", "0", "09")
                                           SDO_WRITE("", "PS", "24672", "0", "08")
                                               SDO_WRITE("CompleteAccess='true'", "PS", "5632", "0",
                                                         "02001000406020007A60")))))));

    ASSERT_INT(value_of(setup, AT_1001, 0x6060, 0), 9);
    ASSERT_TEXT(list_of(setup, AT_1001, 0x1600), "60400010 607A0020");
}

static void only_the_configuration_on_the_way_up_is_kept(void)
{
    dec_setup *setup =
        described(ENI(TAG("Master", TAG("InitCmds", WRITE("IP", "8", "#x400", "c209"))) SLAVE(
            "1001", "0",
            TAG("InitCmds",
                WRITE("PS", "5", "#x810", "0011020064000100")
                    WRITE("IP", "5", "#x810", "0000000000000000") WRITE("OI", "5", "#x420", "0100")
                        WRITE("IP", "5", "#x420", "f401") WRITE("PS", "4", "#x420", "0000")
                            WRITE("SO", "5", "#x120", "0800")
                                WRITE("PS", "5", "#x990", "0000000000000000")))));

    ASSERT_TEXT(register_of(preset_at(setup, 0), 0x400), "c209");
    ASSERT_TEXT(register_of(preset_at(setup, 0), 0x420), "f401");
    ASSERT_TEXT(register_of(preset_at(setup, 0), 0x810), "0011020064000100");
    ASSERT_INT(preset_at(setup, 0)->registers->len, 3);
}

static void without_init_commands_the_process_image_gives_the_registers(void)
{
    dec_setup *setup = described(
        ENI(SLAVE("1001", "0", OUTPUTS("0")) SLAVE("1002", "-1", OUTPUTS("16")) CYCLIC("0")));

    ASSERT_TEXT(register_of(preset_at(setup, 1), 0x810), "0011020064000100");
    ASSERT_TEXT(register_of(preset_at(setup, 1), 0x600), "02000100020000070011000201000000");
}

static void a_process_image_may_hold_the_datagram_headers(void)
{
    dec_setup *setup = described(
        ENI(SLAVE("1001", "0", OUTPUTS("208")) SLAVE("1002", "-1", OUTPUTS("224")) CYCLIC("16")));

    ASSERT_TEXT(register_of(preset_at(setup, 1), 0x600), "02000100020000070011000201000000");
}

static void a_terminal_is_mapped_by_the_bit(void)
{
    dec_setup *setup = described(ENI(SLAVE(
        "1001", "0",
        TAG("ProcessData", SEND("10", "2") TAG("Sm0", TAG("StartAddress", "#xF00"))
                               RXPDO("Sm='0'", "#x1600", ENTRY("#x7000", "1", "2", "Out", "BIT2"))))
                                         CYCLIC("0")));

    ASSERT_TEXT(register_of(preset_at(setup, 0), 0x600), "0100010001000203000f000201000000");
}

static void an_fmmu_of_the_init_commands_is_not_set_up_again(void)
{
    dec_setup *setup = described(ENI(SLAVE(
        "1001", "0",
        OUTPUTS("0") TAG("InitCmds", WRITE("PS", "5", "#x600", "00000500020000070011000201000000")))
                                         CYCLIC("0")));

    ASSERT_TEXT(register_of(preset_at(setup, 0), 0x600), "00000500020000070011000201000000");
    CU_ASSERT_PTR_NULL(register_of(preset_at(setup, 0), 0x610));
}

static void another_product_at_the_address_is_a_mismatch(void)
{
    dec_setup *setup = described(ENI(SLAVE("1001", "0", OUTPUTS("0"))));
    dec_identity other = our_product(DEC_BUS_ETHERCAT, 1001);
    other.product_code++;

    CU_ASSERT_PTR_NOT_NULL(knowledge_of(setup, other).mismatch);
    ASSERT_TEXT(list_of(setup, other, 0x1C12), "");
}

static void the_same_product_at_the_position_fits_whatever_its_address(void)
{
    dec_setup *setup = described(ENI(SLAVE("1001", "0", OUTPUTS("0"))));
    dec_identity slave = our_product(DEC_BUS_ETHERCAT, 0x1001);
    slave.position = 0;

    ASSERT_TEXT(list_of(setup, slave, 0x1C12), "1600");
}

static void another_product_at_the_position_is_a_mismatch(void)
{
    dec_setup *setup = described(ENI(SLAVE("1001", "0", OUTPUTS("0"))));
    dec_identity other = our_product(DEC_BUS_ETHERCAT, 0x1001);
    other.position = 0;
    other.product_code++;

    CU_ASSERT_PTR_NOT_NULL(knowledge_of(setup, other).mismatch);
}

static void a_file_may_be_bound_to_a_segment(void)
{
    dec_setup *setup = described_for("ecat1", ENI(SLAVE("1001", "0", "")));

    CU_ASSERT_PTR_NULL(preset_at(setup, 0));
    CU_ASSERT_PTR_NOT_NULL(dec_setup_preset(setup, DEC_BUS_ETHERCAT, "ecat1", 0));
}

static void two_files_for_one_segment_do_not_mix(void)
{
    dec_setup *setup = described(ENI(SLAVE("1001", "0", "") SLAVE("1002", "-1", "")));
    ASSERT_TEXT(describe(setup, NULL, scratch_file("later", ENI(SLAVE("1001", "0", "")), -1)), "");

    CU_ASSERT_PTR_NULL(preset_at(setup, 1));
    ASSERT_CONTAINS(notes_with(setup, AT_1001), "file is not used: a later file");
}

static void mistakes_are_named_with_their_line(void)
{
    ASSERT_CONTAINS(refusal(ENI("\n" SLAVE("70000", "0", ""))), "file:2: PhysAddr is \"70000\"");
    ASSERT_CONTAINS(
        refusal(ENI(SLAVE("1", "0", "\n\n" TAG("InitCmds", WRITE("PS", "5", "0", "123"))))),
        "file:3: Data is \"123\"");
    ASSERT_CONTAINS(refusal(ENI("")), "file:1: the ENI has no slave");
}

SUITE(TEST(each_slave_is_a_preset), TEST(the_sync_managers_list_orders_the_pdos),
      TEST(mailbox_writes_are_applied_in_the_order_of_their_transitions),
      TEST(only_the_configuration_on_the_way_up_is_kept),
      TEST(without_init_commands_the_process_image_gives_the_registers),
      TEST(a_process_image_may_hold_the_datagram_headers), TEST(a_terminal_is_mapped_by_the_bit),
      TEST(an_fmmu_of_the_init_commands_is_not_set_up_again),
      TEST(another_product_at_the_address_is_a_mismatch),
      TEST(the_same_product_at_the_position_fits_whatever_its_address),
      TEST(another_product_at_the_position_is_a_mismatch), TEST(a_file_may_be_bound_to_a_segment),
      TEST(two_files_for_one_segment_do_not_mix), TEST(mistakes_are_named_with_their_line))
