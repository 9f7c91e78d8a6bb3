/* What the four built-in device files say, without traffic. */
#include "support/lookup.h"
#include "support/suite.h"

#define FECA "abb-feca-01"
#define RECA "abb-reca-01"
#define FCAN "abb-fcan-01"
#define IC7 "danfoss-ic7"

enum { ABB = 0xB7, ACS355 = 0x1F7, ACS550 = 0x201, ACS850 = 0x21C, ACS880 = 0x259 };

static dec_identity who_is(dec_bus bus, int64_t vendor_id, int64_t product_code, const char *name)
{
    dec_identity who = dec_identity_unknown(bus);
    who.vendor_id = vendor_id;
    who.product_code = product_code;
    who.name = name;
    return who;
}

static const char *title_of(dec_bus bus, int64_t vendor_id, int64_t product_code, const char *name)
{
    dec_identity who = who_is(bus, vendor_id, product_code, name);
    const dec_device_type *type = dec_library_match_type(test_library(), &who);
    return type != NULL ? dec_device_type_title(type, &who) : "no match";
}

static int64_t factory_value(const char *type, const dec_identity *who, uint16_t index,
                             uint8_t subindex)
{
    uint64_t value = 0;
    bool known = dec_library_default_value(type_named(type), who, index, subindex, &value);
    return known ? (int64_t)value : DEC_UNKNOWN;
}

static const char *factory_entries(const char *type, const dec_identity *who, uint16_t index)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (int64_t entry = 1; entry <= factory_value(type, who, index, 0); entry++) {
        g_string_append_printf(text, " %X",
                               (unsigned)factory_value(type, who, index, (uint8_t)entry));
    }
    return g_intern_string(g_strchug(text->str));
}

static void the_product_code_tells_the_adapter_and_the_drive(void)
{
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, ACS880, NULL), "ACS880 with FECA-01");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, 0x20B, NULL), "ACSM1 motion with FECA-01");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, ACS550, NULL), "ACS550 with RECA-01");
    ASSERT_TEXT(title_of(DEC_BUS_CANOPEN, ABB, 0x21C00, NULL), "ACS850 with FCAN-01");
}

static void the_name_tells_them_where_the_product_code_does_not(void)
{
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, 0x999, "FECA-01 and ACS580"),
                "ACS580 with FECA-01");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, -1, -1, "RECA-01 and ACS800"), "ACS800 with RECA-01");
    ASSERT_TEXT(title_of(DEC_BUS_CANOPEN, -1, -1, "FCAN-01"), "ABB drive with FCAN-01");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, 0x1234, 1, "iC7-Automation"), "Danfoss iC7");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, -1, -1, "Danfoss iC7"), "Danfoss iC7");
}

static void a_vendor_id_alone_is_not_the_device(void)
{
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, DEC_UNKNOWN, NULL), "no match");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, 0x2C1, "MicroFlex e190"), "no match");
    ASSERT_TEXT(title_of(DEC_BUS_CANOPEN, ABB, ACS880, "MicroFlex e100"), "no match");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, ABB, 0x21C00, NULL), "no match");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, 2, ACS880, "FECA-01"), "no match");
    ASSERT_TEXT(title_of(DEC_BUS_ETHERCAT, 2, 1, "PIC7000"), "no match");
}

static void one_index_means_something_else_on_each_device(void)
{
    ASSERT_TEXT(object_of(FECA, 0x2004, 0)->name, "Transparent status word");
    ASSERT_TEXT(object_of(RECA, 0x2004, 0)->name, "Profile selector");
    ASSERT_TEXT(object_of(FCAN, 0x2004, 0)->name, "Transparent 32 status word");
    ASSERT_TEXT(object_of(IC7, 0x2004, 0)->name, "parameter 4");
    ASSERT_TEXT(object_of(NULL, 0x2004, 0)->name, "");
}

static void parameters_are_named_as_on_the_panel(void)
{
    ASSERT_TEXT(object_of(FECA, 0x401E, 0x13)->name, "parameter 30.19");
    ASSERT_TEXT(object_of(RECA, 0x400A, 2)->name, "parameter 10.02");
    ASSERT_TEXT(object_of(FCAN, 0x4063, 1)->name, "parameter 99.01");
    ASSERT_TEXT(object_of(FECA, 0x4001, 0)->name, "parameter group 1");
    ASSERT_TEXT(object_of(FECA, 0x409A, 2)->name, "parameter 154.02");
    ASSERT_TEXT(object_of(FECA, 0x4064, 1)->name, "");
    ASSERT_TEXT(object_of(IC7, 0x4358, 0)->name, "parameter 9048 L1-L2 voltage");
    ASSERT_TEXT(object_of(IC7, 0x4359 + 100, 0)->name, "parameter 9149");
}

static void the_reca_has_data_sets_below_its_parameters(void)
{
    ASSERT_TEXT(object_of(RECA, 0x4000, 7)->name, "Reference 3 (data set 3, word 1)");
    ASSERT_TEXT(object_of(RECA, 0x4000, 0x0C)->name, "Actual value 5 (data set 4, word 3)");
    ASSERT_TEXT(object_of(RECA, 0x4000, 0x63)->name, "Reference 50 (data set 33, word 3)");
}

static void vendor_values_have_units_and_names(void)
{
    ASSERT_TEXT(value_of(FECA, 0x2102, 0, -10000), "-50 %");
    ASSERT_TEXT(value_of(FECA, 0x2106, 0, 10000), "100 %");
    ASSERT_TEXT(value_of(FECA, 0x2202, 0, 64),
                "64 (high-priority cyclic link to the drive failed)");
    ASSERT_TEXT(value_of(FECA, 0x6007, 0, 3), "3 (quick stop)");
    ASSERT_TEXT(value_of(FECA, 0x6061, 0, -2), "-2 (ABB Drives profile)");
    ASSERT_TEXT(value_of(RECA, 0x2003, 0, 41500), "41.5 degC");
    ASSERT_TEXT(value_of(FCAN, 0x4033, 3, 3), "3 (125 kbit/s)");
    ASSERT_TEXT(value_of(FCAN, 0x4033, 5, 1), "1 (ABB Drives)");
    ASSERT_TEXT(value_of(IC7, 0x253C, 0, 0x3F000000), "0.5 s");
}

static void vendor_codes_come_before_the_standard_ones(void)
{
    ASSERT_TEXT(code_of(FECA, DEC_CODE_AL_STATUS, 0x8001).text,
                "low-priority cyclic mapping failed");
    ASSERT_TEXT(code_of(RECA, DEC_CODE_AL_STATUS, 0x8001).text, "vendor-specific code");
    ASSERT_CONTAINS(code_of(FECA, DEC_CODE_ERROR, 0xFFFF).hint, "0x2201");
    ASSERT_TEXT(code_of(FECA, DEC_CODE_ERROR, 0xFF61).text, "drive-specific fault");
    ASSERT_TEXT(code_of(FCAN, DEC_CODE_ERROR, 0x5443).text, "contactor 3");
    ASSERT_TEXT(value_of(RECA, 0x200B, 1, 0x6330), "0x6330 (EtherCAT adapter configuration error)");
    ASSERT_CONTAINS(value_of(FECA, 0x603F, 0, 0xFFE1), "could not read the drive's fault code");
}

static void the_fcan_has_four_bytes_of_information_in_an_emergency(void)
{
    dec_emcy emcy = {.error_code = 0x2310, .vendor_data = {0x34, 0x12, 0, 0, 9}, .vendor_size = 5};
    g_autoptr(GString) text = g_string_new(NULL);
    dec_library_explain_emcy(type_named(FECA), &emcy, text);
    dec_library_explain_emcy(NULL, &emcy, text);
    ASSERT_TEXT(text->str, "");
    dec_library_explain_emcy(type_named(FCAN), &emcy, text);
    ASSERT_TEXT(text->str, "additional information 0x00001234");
}

static void the_default_pdos_of_the_feca_follow_its_firmware(void)
{
    dec_identity who = who_is(DEC_BUS_ETHERCAT, ABB, ACS850, NULL);
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1C12), "1605");
    who.revision = 0x112;
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1601), "60400010 607A0020");
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1A03), "60410010 60640020 60770010");
    ASSERT_INT(factory_value(FECA, &who, 0x1604, 0), DEC_UNKNOWN);

    who.revision = 0x00020000;
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1C12), "1600");
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1601), "60400010 60600008");
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1A03), "60410010 606C0020");

    who.firmware = "FFECS112";
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1C13), "1A05");
    who.firmware = "2.0";
    ASSERT_TEXT(factory_entries(FECA, &who, 0x1C13), "1A00");
}

static void pdo_21_of_the_feca_follows_the_drive(void)
{
    dec_identity acs355 = who_is(DEC_BUS_ETHERCAT, ABB, ACS355, NULL);
    dec_identity acs880 = who_is(DEC_BUS_ETHERCAT, ABB, ACS880, NULL);
    dec_identity acs580 = who_is(DEC_BUS_ETHERCAT, ABB, DEC_UNKNOWN, "FECA-01 and ACS580");
    ASSERT_TEXT(factory_entries(FECA, &acs355, 0x1614), "20010020 20020020 20030020");
    ASSERT_TEXT(factory_entries(FECA, &acs880, 0x1614), "21010010 21020010 21030010");
    ASSERT_TEXT(factory_entries(FECA, &acs580, 0x1A14), "21040010 21050010 21060010");
}

static void the_reca_starts_with_pdo_1(void)
{
    dec_identity who = who_is(DEC_BUS_ETHERCAT, ABB, ACS550, NULL);
    ASSERT_TEXT(factory_entries(RECA, &who, 0x1C13), "1A00");
    ASSERT_TEXT(factory_entries(RECA, &who, 0x1614), "20050010 20060010");
    ASSERT_TEXT(factory_entries(RECA, &who, 0x1A14), "20070010 20080010");
}

static void the_cob_ids_of_the_fcan_need_its_node_id(void)
{
    dec_identity who = dec_identity_unknown(DEC_BUS_CANOPEN);
    ASSERT_INT(factory_value(FCAN, &who, 0x1400, 1), DEC_UNKNOWN);
    who.address = 3;
    ASSERT_INT(factory_value(FCAN, &who, 0x1400, 1), 0x203);
    ASSERT_INT(factory_value(FCAN, &who, 0x1805, 1), 0x80000283);
    ASSERT_INT(factory_value(FCAN, &who, 0x1414, 1), 0x80000403);
    ASSERT_INT(factory_value(FCAN, &who, 0x1614, 0), 0);
    ASSERT_INT(factory_value(FCAN, &who, 0x1401, 1), DEC_UNKNOWN);
}

static void each_default_mapping_has_the_width_of_its_object(void)
{
    dec_identity who = who_is(DEC_BUS_ETHERCAT, ABB, ACS880, NULL);
    size_t checked = 0;
    const char *type;
    for (size_t i = 0; (type = dec_library_type_name(test_library(), i)) != NULL; i++) {
        for (uint16_t index = 0x1600; index < 0x1C00; index++) {
            for (uint8_t sub = 1; sub <= factory_value(type, &who, index, 0); sub++, checked++) {
                int64_t entry = factory_value(type, &who, index, sub);
                const dec_object *object =
                    object_of(type, (uint16_t)(entry >> 16), (uint8_t)(entry >> 8));
                bool is_padding = entry >> 16 == 0;
                CU_ASSERT_TRUE(is_padding || object->name[0] != '\0');
                CU_ASSERT_TRUE(object->bits == 0 || object->bits == (entry & 0xFF));
            }
        }
    }
    CU_ASSERT_TRUE(checked > 30);
}

SUITE(TEST(the_product_code_tells_the_adapter_and_the_drive),
      TEST(the_name_tells_them_where_the_product_code_does_not),
      TEST(a_vendor_id_alone_is_not_the_device),
      TEST(one_index_means_something_else_on_each_device),
      TEST(parameters_are_named_as_on_the_panel), TEST(the_reca_has_data_sets_below_its_parameters),
      TEST(vendor_values_have_units_and_names), TEST(vendor_codes_come_before_the_standard_ones),
      TEST(the_fcan_has_four_bytes_of_information_in_an_emergency),
      TEST(the_default_pdos_of_the_feca_follow_its_firmware),
      TEST(pdo_21_of_the_feca_follows_the_drive), TEST(the_reca_starts_with_pdo_1),
      TEST(the_cob_ids_of_the_fcan_need_its_node_id),
      TEST(each_default_mapping_has_the_width_of_its_object))
