#include "loading.h"

#define HEADING "[DeviceInfo]\nVendorNumber=0x1234\nProductNumber=85\nProductName=Servo\n"
#define EDS(sections) HEADING "[1000]\nDataType=7\nDefaultValue=0x20192\n" sections
#define NODE our_product(DEC_BUS_CANOPEN, 3)
#define DCF                                                                                        \
    EDS("[DeviceComissioning]\nNodeID=0x05\nNodeName=Lift\n"                                       \
        "[1017]\nParameterName=Heartbeat\nDenotation=Pulse\nDefaultValue=0\nParameterValue=100\n"  \
        "[1800sub1]\nDefaultValue=$NODEID+0x180\nParameterValue=0x285\n")

static void objects_have_names_types_and_defaults(void)
{
    dec_setup *setup =
        described(EDS("[2000sub1A]\nParameterName=Offset\nDataType=0x0003\nDefaultValue=-2\n"
                      "[2000]\nParameterName=Tuning\nObjectType=0x9\n"
                      "[2001]\nparametername = Bus voltage\nDATATYPE=6\nUnit=V\nFactor=0.1\n"));

    ASSERT_TEXT(object_of(setup, NODE, 0x2000, 0x1A)->name, "Tuning: Offset");
    ASSERT_INT(object_of(setup, NODE, 0x2000, 0x1A)->type, DEC_TYPE_SIGNED);
    ASSERT_INT(value_of(setup, NODE, 0x2000, 0x1A), 0xFFFE);
    ASSERT_TEXT(object_of(setup, NODE, 0x2001, 0)->name, "Bus voltage");
    ASSERT_TEXT(object_of(setup, NODE, 0x2001, 0)->unit, "V");
    ASSERT_NEAR(object_of(setup, NODE, 0x2001, 0)->scale, 0.1, 1e-9);
}

static void numbers_are_read_as_vendors_write_them(void)
{
    static const struct {
        const char *text;
        int64_t value;
    } cases[] = {
        {"$NODEID+0x200", 0x203},
        {"0x200 + $NodeID", 0x203},
        {"$NODEID", 3},
        {"($NODEID+512)", 0x203},
        {"010", 8},
        {"0089", 89},
        {"0X1f", 31},
        {"200h", 0x200},
        {"+7", 7},
        {"0x181 ; the usual", 0x181},
        {"", DEC_UNKNOWN},
        {"0x80000200+$NODEID", 0x80000203},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        dec_setup *setup =
            described(printed(EDS("[1400sub1]\nDataType=7\nDefaultValue=%s\n"), cases[i].text));
        ASSERT_INT(value_of(setup, NODE, 0x1400, 1), cases[i].value);
    }
}

static void compact_arrays_are_spelt_out(void)
{
    dec_setup *setup = described(EDS("[3004Name]\nNrOfEntries=1\n2=Left\n[3004Value]\n3=9\n"
                                     "[3004]\nParameterName=Sensor\nObjectType=8\nCompactSubObj="
                                     "3\nDataType=6\nDefaultValue=4\n"));

    ASSERT_TEXT(list_of(setup, NODE, 0x3004), "4 4 9");
    ASSERT_TEXT(object_of(setup, NODE, 0x3004, 1)->name, "Sensor 1");
    ASSERT_TEXT(object_of(setup, NODE, 0x3004, 2)->name, "Sensor: Left");
    ASSERT_INT(object_of(setup, NODE, 0x3004, 2)->bits, 16);
}

static void a_compact_mapping_counts_the_entries_in_use(void)
{
    dec_setup *setup =
        described(EDS("[1600]\nObjectType=8\nCompactSubObj=8\nDataType=7\nDefaultValue=0\n"
                      "[1600Value]\nNrOfEntries=2\n1=0x60400010\n2=0x60420010\n"));

    ASSERT_TEXT(list_of(setup, NODE, 0x1600), "60400010 60420010");
}

static void compact_pdos_have_the_predefined_identifiers(void)
{
    dec_setup *setup = described(HEADING "CompactPDO=0x3\nNrOfRXPDO=5\nNrOfTXPDO=1\n[1000]\n");

    ASSERT_INT(value_of(setup, NODE, 0x1401, 1), 0x303);
    ASSERT_INT(value_of(setup, NODE, 0x1404, 1), 0x80000000);
    ASSERT_INT(value_of(setup, NODE, 0x1800, 1), 0x183);
    ASSERT_INT(value_of(setup, NODE, 0x1801, 1), DEC_UNKNOWN);
}

static void a_dcf_configures_its_own_node_only(void)
{
    dec_setup *setup = described(DCF);
    dec_identity own = unknown_device(DEC_BUS_CANOPEN, 5);

    ASSERT_TEXT(knowledge_of(setup, own).described.name, "Lift");
    ASSERT_TEXT(object_of(setup, own, 0x1017, 0)->name, "Pulse");
    ASSERT_INT(value_of(setup, own, 0x1017, 0), 100);
    ASSERT_INT(value_of(setup, own, 0x1800, 1), 0x285);
    ASSERT_INT(value_of(setup, NODE, 0x1017, 0), 0);
    ASSERT_INT(value_of(setup, NODE, 0x1800, 1), 0x183);
}

static void a_dcf_bound_to_another_node_moves_its_identifiers(void)
{
    dec_setup *setup = described_for("3", DCF);

    ASSERT_INT(value_of(setup, NODE, 0x1017, 0), 100);
    ASSERT_INT(value_of(setup, NODE, 0x1800, 1), 0x283);
    ASSERT_INT(value_of(setup, unknown_device(DEC_BUS_CANOPEN, 5), 0x1017, 0), DEC_UNKNOWN);
}

static void the_heading_and_the_identity_object_both_match(void)
{
    dec_setup *setup = described(EDS("[1018sub2]\nDefaultValue=0x99\n"));
    dec_identity by_object = NODE;
    by_object.product_code = 0x99;

    ASSERT_INT(value_of(setup, NODE, 0x1000, 0), 0x20192);
    ASSERT_INT(value_of(setup, by_object, 0x1000, 0), 0x20192);
}

static void a_product_without_a_code_goes_by_its_vendor(void)
{
    dec_setup *setup =
        described("[DeviceInfo]\nVendorNumber=0x1234\nProductNumber=0\n[1000]\nDefaultValue=7\n");
    dec_identity without_code = NODE;
    without_code.product_code = DEC_UNKNOWN;

    ASSERT_INT(value_of(setup, without_code, 0x1000, 0), 7);
    ASSERT_INT(value_of(setup, NODE, 0x1000, 0), DEC_UNKNOWN);
}

static void mistakes_are_named_with_their_line(void)
{
    ASSERT_CONTAINS(refusal(EDS("[1A00sub1]\nDefaultValue=0x6041ZZ\n")),
                    "file:9: DefaultValue is \"0x6041ZZ\"");
    ASSERT_CONTAINS(refusal(EDS("[2000]\nDataType=word\n")), "file:9: DataType is \"word\"");
    ASSERT_CONTAINS(refusal(HEADING), "the file has no object");
    ASSERT_CONTAINS(notes_with(described(EDS("[2000]\nDataType=6\nDefaultValue=none\n")), NODE),
                    "file:10: DefaultValue \"none\"");
    ASSERT_CONTAINS(notes_with(described("[DeviceInfo]\nVendorNumber=Acme\n[1000]\n"), NODE),
                    "file:2: VendorNumber \"Acme\"");
}

static void compact_arrays_cannot_multiply_a_small_file(void)
{
    const char *arrays = repeated("[2000]\nCompactSubObj=254\n", 10000);

    ASSERT_CONTAINS(refusal(printed(EDS("%s"), arrays)), "names and values");
}

static void values_may_be_quoted_or_followed_by_a_comment(void)
{
    dec_setup *setup = described(EDS(
        "[2000]\nParameterName=\"Gain #2\" ; tuned\nObjectType=0x07 # VAR\nDataType=\"0x0007\"\n"
        "DefaultValue=12 // turns\nUnit=\"V\"\nFactor=0.5 # half\n"
        "[2001]\nParameterName=Motor #1; left\nDataType=7\nDefaultValue=# none\n"));

    ASSERT_TEXT(object_of(setup, NODE, 0x2000, 0)->name, "Gain #2");
    ASSERT_TEXT(object_of(setup, NODE, 0x2000, 0)->unit, "V");
    ASSERT_NEAR(object_of(setup, NODE, 0x2000, 0)->scale, 0.5, 1e-9);
    ASSERT_INT(value_of(setup, NODE, 0x2000, 0), 12);
    ASSERT_TEXT(object_of(setup, NODE, 0x2001, 0)->name, "Motor #1; left");
    ASSERT_TEXT(notes_with(setup, NODE), "");
}

static void the_node_id_has_several_spellings(void)
{
    static const char *const formulas[] = {"$MY_NODE_ID+0x200", "0x200 + $Node_ID",
                                           "\"$NODEID+0x200\""};
    for (size_t i = 0; i < G_N_ELEMENTS(formulas); i++) {
        dec_setup *setup = described(printed(EDS("[1400sub1]\nDefaultValue=%s\n"), formulas[i]));
        ASSERT_INT(value_of(setup, NODE, 0x1400, 1), 0x203);
    }
    ASSERT_CONTAINS(refusal(EDS("[1400sub1]\nDefaultValue=$BASE+0x200\n")), "not a number");
}

SUITE(TEST(values_may_be_quoted_or_followed_by_a_comment), TEST(the_node_id_has_several_spellings),
      TEST(objects_have_names_types_and_defaults), TEST(numbers_are_read_as_vendors_write_them),
      TEST(compact_arrays_are_spelt_out), TEST(a_compact_mapping_counts_the_entries_in_use),
      TEST(compact_pdos_have_the_predefined_identifiers), TEST(a_dcf_configures_its_own_node_only),
      TEST(a_dcf_bound_to_another_node_moves_its_identifiers),
      TEST(the_heading_and_the_identity_object_both_match),
      TEST(a_product_without_a_code_goes_by_its_vendor), TEST(mistakes_are_named_with_their_line),
      TEST(compact_arrays_cannot_multiply_a_small_file))
