#include "loading.h"

#define SLAVE our_product(DEC_BUS_ETHERCAT, 0x1001)
#define ONE_DEVICE(content) ESI(DEVICE("1", content), "")
#define DICTIONARY(types, objects)                                                                 \
    TAG("Dictionary", TAG("DataTypes", types) TAG("Objects", objects))
#define WITH_OBJECTS(types, objects) ONE_DEVICE(TAG("Profile", DICTIONARY(types, objects)))
#define OBJECT(index, name, type, info)                                                            \
    TAG("Object", TAG("Index", index) TAG("Name", name) TAG("Type", type) TAG("Info", info))
#define MEMBER(subindex, name, type)                                                               \
    TAG("SubItem", TAG("SubIdx", subindex) TAG("Name", name) TAG("Type", type))
#define DEFAULT(name, data) TAG("SubItem", TAG("Name", name) TAG("Info", TAG("DefaultData", data)))
#define SLOT_INDEX(index) "<Index DependOnSlot='true'>" index "</Index>"
#define SLOT_ENTRY(index, bits) TAG("Entry", SLOT_INDEX(index) TAG("BitLen", bits))
#define MODULE(ident, entries)                                                                     \
    TAG("Module", "<Type ModuleIdent='" ident                                                      \
                  "' ModuleClass='axis'/><RxPdo Sm='2'>" SLOT_INDEX("#x1600") entries "</RxPdo>")
#define POSITION_MODULE MODULE("#x100", SLOT_ENTRY("#x6040", "16") SLOT_ENTRY("#x607A", "32"))
#define VELOCITY_MODULE MODULE("#x200", SLOT_ENTRY("#x6040", "16") SLOT_ENTRY("#x60FF", "32"))
#define SLOT                                                                                       \
    TAG("Slot", "<ModuleIdent>#x200</ModuleIdent><ModuleIdent Default='1'>#x100</ModuleIdent>")
#define SLOTS(slots) "<Slots SlotPdoIncrement='16' SlotIndexIncrement='#x800'>" slots "</Slots>"

static void pdos_with_a_sync_manager_are_assigned(void)
{
    dec_setup *setup = described(ONE_DEVICE(
        RXPDO("Sm='2'", "#x1601", CONTROL_WORD TAG("Entry", TAG("Index", "0") TAG("BitLen", "8")))
            RXPDO("", "#x1602", CONTROL_WORD) TXPDO("Sm='3'", "6656", STATUS_WORD)));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C12), "1601");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C13), "1A00");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1601), "60400010 8");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1602), "60400010");
}

static void a_terminal_has_its_inputs_in_sync_manager_0(void)
{
    dec_setup *setup = described(
        ONE_DEVICE(TXPDO("Sm='0'", "#x1A00",
                         TAG("Name", "Channel 1") ENTRY("#x6000", "1", "1", "Input", "BOOL"))
                       TXPDO("Sm='0'", "#x1A01",
                             TAG("Name", "Channel 2") ENTRY("#x6010", "1", "1", "Input", "BOOL"))));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C10), "1A00 1A01");
    ASSERT_INT(value_of(setup, SLAVE, 0x1C00, 1), 4);
    ASSERT_TEXT(object_of(setup, SLAVE, 0x6010, 1)->name, "Channel 2: Input");
    ASSERT_INT(object_of(setup, SLAVE, 0x6010, 1)->type, DEC_TYPE_BOOLEAN);
}

static void slips_in_numbers_are_understood(void)
{
    dec_setup *setup = described(ONE_DEVICE(TXPDO("Sm='3'", "1A00",
                                                  ENTRY("#x0x6041", "", "#x10", "", "")
                                                      ENTRY("0x6064", "#x", "", "", "DINT"))));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1A00), "60410010 60640020");
}

static void a_long_entry_goes_on_as_padding(void)
{
    dec_setup *setup = described(
        ONE_DEVICE(TXPDO("Sm='3'", "#x1A00", ENTRY("#x2000", "0", "512", "Text", "STRING(64)"))));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1A00), "200000F0 F0 20");
}

static void the_files_name_joins_the_standards_meaning(void)
{
    dec_setup *setup = described(
        ONE_DEVICE(RXPDO("", "#x1600", CONTROL_WORD ENTRY("#x6071", "0", "16", "Moment", "INT"))));

    ASSERT_TEXT(object_of(setup, SLAVE, 0x6040, 0)->name, "Control");
    ASSERT_INT(object_of(setup, SLAVE, 0x6040, 0)->type, DEC_TYPE_CODE);
    ASSERT_NEAR(object_of(setup, SLAVE, 0x6071, 0)->scale, 0.1, 1e-9);
}

static void records_have_named_members_with_defaults(void)
{
    dec_setup *setup = described(WITH_OBJECTS(
        TAG("DataType", TAG("Name", "DT2000") MEMBER("0", "SubIndex 000", "USINT")
                            MEMBER("1", "Gain", "REAL") MEMBER("#x11", "Offset", "DINT")),
        OBJECT("#x2000", "Tuning", "DT2000",
               DEFAULT("SubIndex 000", "11") DEFAULT("Offset", "3412"))));

    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 1)->name, "Tuning: Gain");
    ASSERT_INT(object_of(setup, SLAVE, 0x2000, 1)->type, DEC_TYPE_REAL);
    ASSERT_INT(object_of(setup, SLAVE, 0x2000, 0x11)->type, DEC_TYPE_SIGNED);
    ASSERT_INT(value_of(setup, SLAVE, 0x2000, 0x11), 0x1234);
    ASSERT_INT(value_of(setup, SLAVE, 0x2000, 1), DEC_UNKNOWN);
}

static void arrays_have_numbered_elements(void)
{
    dec_setup *setup = described(WITH_OBJECTS(
        TAG("DataType", TAG("Name", "ARR") TAG("BaseType", "UINT")
                            TAG("ArrayInfo", TAG("LBound", "1") TAG("Elements", "3")))
            TAG("DataType", TAG("Name", "DT") MEMBER("0", "SubIndex 000", "USINT")
                                TAG("SubItem", TAG("Name", "Elements") TAG("Type", "ARR"))),
        OBJECT("#x2001", "Taps", "DT",
               DEFAULT("SubIndex 000", "03") DEFAULT("SubIndex 002", "0700"))));

    ASSERT_TEXT(object_of(setup, SLAVE, 0x2001, 3)->name, "Taps 3");
    ASSERT_INT(object_of(setup, SLAVE, 0x2001, 3)->bits, 16);
    ASSERT_INT(value_of(setup, SLAVE, 0x2001, 2), 7);
    ASSERT_TEXT(object_of(setup, SLAVE, 0x2001, 4)->name, "");
}

static void enumerations_name_their_values(void)
{
    dec_setup *setup = described(WITH_OBJECTS(
        TAG("DataType",
            TAG("Name", "DT0800EN08") TAG("BaseType", "SINT")
                TAG("EnumInfo", "<Text LcId='1031'>Rechts</Text><Text LcId='2057'>Right</Text>" TAG(
                                    "Enum", "1"))
                    TAG("EnumInfo", TAG("Text", "Left") TAG("Enum", "#xFF"))),
        OBJECT("#x2002", "Sense", "DT0800EN08", "")));

    ASSERT_TEXT(dec_object_value_name(object_of(setup, SLAVE, 0x2002, 0), 1, 8), "Right");
    ASSERT_TEXT(dec_object_value_name(object_of(setup, SLAVE, 0x2002, 0), 0xFF, 8), "Left");
}

static void a_type_that_is_its_own_base_stays_unknown(void)
{
    dec_setup *setup = described(WITH_OBJECTS(
        TAG("DataType", TAG("Name", "A") TAG("BaseType", "A")), OBJECT("#x2000", "Loop", "A", "")));

    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 0)->name, "Loop");
    ASSERT_INT(object_of(setup, SLAVE, 0x2000, 0)->type, DEC_TYPE_UNKNOWN);
}

static void start_up_writes_change_the_assignment(void)
{
    dec_setup *setup = described(ONE_DEVICE(RXPDO("Sm='2'", "#x1600", CONTROL_WORD) TAG(
        "Mailbox", TAG("CoE", SDO_WRITE("CompleteAccess='1'", "PS", "#x1C12", "0", "020001160216")
                                  SDO_WRITE("", "SP", "#x1C12", "0", "00")))));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C12), "1601 1602");
}

static void each_slot_gets_its_default_module(void)
{
    dec_setup *setup =
        described(ESI(DEVICE("1", SLOTS(SLOT SLOT)), POSITION_MODULE VELOCITY_MODULE));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C12), "1600 1610");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1600), "60400010 607A0020");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1610), "68400010 687A0020");
}

static void the_module_list_on_the_wire_beats_the_default(void)
{
    dec_setup *setup =
        described(ESI(DEVICE("1", SLOTS(SLOT SLOT)), POSITION_MODULE VELOCITY_MODULE));
    dec_identity slave = SLAVE;
    slave.modules[1] = 0x200;

    ASSERT_TEXT(list_of(setup, slave, 0x1600), "60400010 607A0020");
    ASSERT_TEXT(list_of(setup, slave, 0x1610), "68400010 68FF0020");
}

static void only_a_slot_that_must_be_filled_takes_a_module_that_is_no_default(void)
{
    dec_setup *setup = described(ESI(
        DEVICE(
            "1",
            SLOTS("<Slot MinInstances='0'><ModuleIdent>#x100</ModuleIdent></Slot>"
                  "<Slot MinInstances='1'><ModuleClass><Class>axis</Class></ModuleClass></Slot>")),
        POSITION_MODULE));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C12), "1610");
    ASSERT_TEXT(list_of(setup, SLAVE, 0x1600), "60400010 607A0020");
}

static void slot_groups_move_indexes_too(void)
{
    dec_setup *setup = described(ESI(
        DEVICE("1", "<Slots SlotGroupPdoIncrement='64' SlotGroupIndexIncrement='#x800'>"
                    "<Slot SlotGroup='1'><ModuleIdent Default='1'>1</ModuleIdent></Slot></Slots>"),
        "<Module><Type ModuleIdent='1'/><RxPdo Sm='2'><Index DependOnSlotGroup='1'>#x1600</Index>"
        "<Entry><Index "
        "DependOnSlotGroup='1'>#x6040</Index><BitLen>16</BitLen></Entry></RxPdo></Module>"));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1640), "68400010");
}

static void modules_and_dictionaries_may_be_in_other_files(void)
{
    scratch_file("parts/axes.xml", TAG("EtherCATModule", TAG("Modules", POSITION_MODULE)), -1);
    scratch_file("objects.xml",
                 TAG("EtherCATDictionary", DICTIONARY("", OBJECT("#x2000", "Gain", "UINT", ""))),
                 -1);
    dec_setup *setup = described(
        TAG("EtherCATInfo",
            TAG("InfoReference", "Parts\\Axes.XML") TAG("Vendor", TAG("Id", "4660"))
                TAG("Descriptions",
                    TAG("Devices", DEVICE("1", TAG("Profile", TAG("DictionaryFile", "objects.xml"))
                                                   SLOTS(SLOT))))));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1600), "60400010 607A0020");
    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 0)->name, "Gain");
    ASSERT_TEXT(notes_with(setup, SLAVE), "");
}

static void a_file_outside_the_folder_is_not_read(void)
{
    scratch_file("objects.xml", DICTIONARY("", OBJECT("#x2000", "Gain", "UINT", "")), -1);
    dec_setup *setup = empty_setup();
    const char *path = scratch_file(
        "inner/esi.xml", ONE_DEVICE(TAG("Profile", TAG("DictionaryFile", "../objects.xml"))), -1);

    ASSERT_TEXT(describe(setup, NULL, path), "");
    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 0)->name, "");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "esi.xml:1: \"../objects.xml\" is left out");
}

static void the_best_revision_is_taken(void)
{
    dec_setup *setup = described(ESI(DEVICE("10", RXPDO("Sm='2'", "#x1610", ""))
                                         DEVICE("30", RXPDO("Sm='2'", "#x1630", ""))
                                             DEVICE("20", RXPDO("Sm='2'", "#x1620", "")),
                                     ""));
    static const struct {
        int64_t revision;
        const char *assigned;
    } cases[] = {{20, "1620"}, {29, "1620"}, {5, "1610"}, {DEC_UNKNOWN, "1630"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        dec_identity slave = SLAVE;
        slave.revision = cases[i].revision;
        ASSERT_TEXT(list_of(setup, slave, 0x1C12), cases[i].assigned);
    }
}

static void mistakes_are_named_with_their_line(void)
{
    ASSERT_CONTAINS(refusal(ONE_DEVICE("\n\n" RXPDO("", "#xG", ""))), "file:3: Index is \"#xG\"");
    ASSERT_CONTAINS(refusal(ONE_DEVICE(RXPDO("", "#x1600", "\n" TAG("Entry", TAG("Index", "1"))))),
                    "file:2: Entry has no BitLen");
    ASSERT_CONTAINS(refusal("<EtherCATInfo/>"), "file:1: EtherCATInfo has no Vendor");
}

static void a_default_that_is_no_number_is_only_noted(void)
{
    dec_setup *setup = described(
        WITH_OBJECTS("", "\n" OBJECT("#x2000", "Gain", "UINT", TAG("DefaultValue", "n/a"))));

    ASSERT_TEXT(object_of(setup, SLAVE, 0x2000, 0)->name, "Gain");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "file:2: DefaultValue \"n/a\" is not a number");
}

static void a_large_choice_of_modules_is_no_reason_to_refuse(void)
{
    const char *slot = printed(TAG("Slot", "<ModuleIdent Default='1'>#x100</ModuleIdent>%s"),
                               repeated(TAG("ModuleIdent", "#x200"), 400));
    const char *device = printed(DEVICE("1", SLOTS("%s")), repeated(slot, 8));
    dec_setup *setup =
        described(printed(ESI("%s", POSITION_MODULE VELOCITY_MODULE), repeated(device, 10)));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1610), "68400010 687A0020");
}

static void references_cannot_multiply_a_small_file(void)
{
    const char *device =
        DEVICE("1", SLOTS("<Slot MinInstances='255'><ModuleIdent>1</ModuleIdent></Slot>"));
    const char *file = printed(ESI("%s", TAG("Module", "<Type ModuleIdent='1'/>%s")),
                               repeated(device, 100), repeated("<a/>", 10000));

    ASSERT_CONTAINS(refusal(file), "its references expand to more than");
}

static void a_pdo_may_refer_to_one_that_serves_every_channel(void)
{
    dec_setup *setup = described(TAG(
        "EtherCATInfo",
        TAG("Vendor", TAG("Id", "#x1234")) TAG(
            "Descriptions",
            TAG("Devices",
                DEVICE(
                    "1",
                    "<TxPdo Ref='Bit' Chn='0' Sm='0'/><TxPdo Ref='Bit' Chn='2' Sm='0'/>"
                    "<TxPdo Ref='Absent' Sm='0'/>")) "<Pdos><Pdo RefName='Bit'><Name "
                                                     "ChnFac='1'>Channel #1</Name><Index "
                                                     "ChnFac='1'>#x1a00</Index>"
                                                     "<Entry><Index>#x3101</Index><SubIndex "
                                                     "ChnFac='1'>1</SubIndex><BitLen>1</BitLen>"
                                                     "<Name>Input</Name></Entry></Pdo></Pdos>")));

    ASSERT_TEXT(list_of(setup, SLAVE, 0x1C10), "1A00 1A02");
    ASSERT_INT(value_of(setup, SLAVE, 0x1A02, 1), 0x31010301);
    ASSERT_TEXT(object_of(setup, SLAVE, 0x3101, 3)->name, "Channel 3: Input");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "no Pdo has the RefName \"Absent\"");
}

#define OWN_PDOS                                                                                   \
    RXPDO("Sm='2' OverwrittenByModule='1'", "#x1600", CONTROL_WORD)                                \
    RXPDO("Sm='2'", "#x1700", CONTROL_WORD)

static void marked_pdos_give_way_to_those_of_modules(void)
{
    dec_setup *modular = described(ESI(DEVICE("1", OWN_PDOS SLOTS(SLOT)), POSITION_MODULE));
    dec_setup *empty = described(ESI(DEVICE("1", OWN_PDOS), POSITION_MODULE));

    ASSERT_TEXT(list_of(modular, SLAVE, 0x1C12), "1700 1600");
    ASSERT_INT(value_of(modular, SLAVE, 0x1600, 0), 2);
    ASSERT_TEXT(list_of(empty, SLAVE, 0x1C12), "1600 1700");
}

SUITE(TEST(a_pdo_may_refer_to_one_that_serves_every_channel),
      TEST(marked_pdos_give_way_to_those_of_modules), TEST(pdos_with_a_sync_manager_are_assigned),
      TEST(a_terminal_has_its_inputs_in_sync_manager_0), TEST(slips_in_numbers_are_understood),
      TEST(a_long_entry_goes_on_as_padding), TEST(the_files_name_joins_the_standards_meaning),
      TEST(records_have_named_members_with_defaults), TEST(arrays_have_numbered_elements),
      TEST(enumerations_name_their_values), TEST(a_type_that_is_its_own_base_stays_unknown),
      TEST(start_up_writes_change_the_assignment), TEST(each_slot_gets_its_default_module),
      TEST(the_module_list_on_the_wire_beats_the_default),
      TEST(only_a_slot_that_must_be_filled_takes_a_module_that_is_no_default),
      TEST(slot_groups_move_indexes_too), TEST(modules_and_dictionaries_may_be_in_other_files),
      TEST(a_file_outside_the_folder_is_not_read), TEST(the_best_revision_is_taken),
      TEST(mistakes_are_named_with_their_line), TEST(a_default_that_is_no_number_is_only_noted),
      TEST(a_large_choice_of_modules_is_no_reason_to_refuse),
      TEST(references_cannot_multiply_a_small_file))
