/* Formats, encodings, folders, and which device a file is for. */
#include "loading.h"

#include <string.h>

#define SLAVE our_product(DEC_BUS_ETHERCAT, 0x1001)
#define STRANGER unknown_device(DEC_BUS_ETHERCAT, 0x1001)
#define NAMING(name)                                                                               \
    ESI(DEVICE("1", RXPDO("Sm='2'", "#x1600", ENTRY("#x2000", "0", "8", name, "SINT"))), "")
#define SERVO NAMING("Gain")
#define DECLARING(encoding) "<?xml version='1.0' encoding='" encoding "'?>"

static const char *name_in(const dec_setup *setup, dec_identity who)
{
    return object_of(setup, who, 0x2000, 0)->name;
}

static void the_bytes_tell_the_encoding_before_the_declaration(void)
{
    static const char *const files[][2] = {
        {"UTF-8", "\xEF\xBB\xBF\r\n" DECLARING("ISO-8859-1") NAMING("Größe in €")},
        {"WINDOWS-1252", DECLARING("utf-8") NAMING("Größe in €")},
        {"WINDOWS-1252", DECLARING("iso-8859-1") NAMING("Größe in €")},
        {"ISO-8859-15", DECLARING("ISO-8859-15") NAMING("Größe in €")},
        {"GB18030", DECLARING("gb2312") NAMING("Größe in €")},
        {"UTF-16", DECLARING("utf-8") NAMING("Größe in €")},
        {"UTF-16BE", NAMING("Größe in €")},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        gsize size = 0;
        const char *bytes =
            kept(g_convert(files[i][1], -1, files[i][0], "UTF-8", NULL, &size, NULL));
        dec_setup *setup = empty_setup();
        ASSERT_TEXT(describe(setup, NULL, scratch_file("file", bytes, (gssize)size)), "");
        ASSERT_TEXT(name_in(setup, SLAVE), "Größe in €");
    }
}

static void names_are_one_line_of_whole_characters(void)
{
    ASSERT_TEXT(name_in(described(NAMING("\n  P &amp;\x1B I\n\tgain ")), SLAVE), "P & I gain");

    const char *cut = name_in(described(printed(NAMING("%s"), repeated("é", 200))), SLAVE);
    ASSERT_INT(strlen(cut), DEC_NAME_SIZE - 2);
}

static void broken_xml_is_refused_with_its_line(void)
{
    ASSERT_CONTAINS(refusal("<EtherCATInfo>\r<Vendor>\r\n</Vendo>"), "file:3: not well-formed XML");
    ASSERT_CONTAINS(refusal("<EtherCATInfo>\n<Vendor>"), "file:2: not well-formed XML");
}

static void entities_are_never_expanded(void)
{
    const char *secret = scratch_file("secret", "Secret", -1);
    const char *declarations = scratch_file("names.dtd", "<!ENTITY name 'Secret'>", -1);

    ASSERT_CONTAINS(refusal("<!DOCTYPE a [<!ENTITY name 'a'>]>" NAMING("&name;")),
                    "file:1: a DOCTYPE that declares");
    ASSERT_CONTAINS(
        refusal(printed("<!DOCTYPE a [<!ENTITY name SYSTEM '%s'>]>" NAMING("&name;"), secret)),
        "a DOCTYPE that declares");
    ASSERT_TEXT(
        name_in(described(printed("<!DOCTYPE a SYSTEM '%s'>" NAMING("Gain&name;"), declarations)),
                SLAVE),
        "Gain");
}

static void deep_and_crowded_elements_are_refused(void)
{
    ASSERT_CONTAINS(refusal(printed("<EtherCATInfo>%s", repeated("<a>", 100000))),
                    "nested more than 64 deep");
    ASSERT_CONTAINS(refusal(printed("<EtherCATInfo>\n<a %s/>", repeated("b='>' ", 100000))),
                    "file:2: an element has more than");
}

static void endless_new_names_are_refused(void)
{
    g_autoptr(GString) file = g_string_new("<EtherCATInfo>");
    for (unsigned i = 0; i < 30000; i++) {
        g_string_append_printf(file, "<a%u/>", i);
    }

    ASSERT_CONTAINS(refusal(file->str), "different names");
}

static void other_files_are_refused(void)
{
    ASSERT_CONTAINS(refusal(""), "the file is empty");
    ASSERT_CONTAINS(refusal("<!-- <EtherCATInfo> --><html/>"), "not an ESI or ENI file");
    ASSERT_CONTAINS(refusal("[File]\n[Device]\nVendCode = 1;\n"), "nor a CANopen EDS");
    ASSERT_CONTAINS(describe(empty_setup(), NULL, "no-such.xml"), "no-such.xml: ");
}

static void a_folder_may_hold_other_files_and_folders(void)
{
    scratch_file("notes.txt", "Use <EtherCATInfo> files.", -1);
    scratch_file("logo.xml", "<svg", -1);
    dec_setup *setup = empty_setup();
    ASSERT_CONTAINS(describe(setup, NULL, scratch_folder()), "holds no ESI, ENI, EDS or DCF file");

    scratch_file("acme/servo.eds", SERVO, -1);
    ASSERT_TEXT(describe(setup, NULL, scratch_folder()), "");
    ASSERT_TEXT(name_in(setup, SLAVE), "Gain");
}

static void a_file_is_not_guessed_to_fit_a_device_without_identity(void)
{
    dec_setup *setup = described(SERVO);
    dec_identity named = STRANGER;
    named.name = "Servo";

    ASSERT_TEXT(name_in(setup, STRANGER), "");
    ASSERT_CONTAINS(notes_with(setup, STRANGER), "bind it with --describe DEVICE=PATH");
    ASSERT_TEXT(name_in(setup, named), "Gain");
    ASSERT_TEXT(name_in(setup, our_product(DEC_BUS_CANOPEN, 3)), "");
}

static void a_bound_file_beats_one_that_matches(void)
{
    dec_setup *setup = described_for("ecat0:0x1001", NAMING("Bound"));
    ASSERT_TEXT(describe(setup, NULL, scratch_file("other", SERVO, -1)), "");

    ASSERT_TEXT(name_in(setup, STRANGER), "Bound");
    ASSERT_TEXT(name_in(setup, SLAVE), "Bound");
    ASSERT_TEXT(name_in(setup, our_product(DEC_BUS_ETHERCAT, 0x1002)), "Gain");
}

static void a_binding_that_does_not_fit_is_noted(void)
{
    dec_identity other = SLAVE;
    other.product_code++;
    dec_setup *two_products =
        described_for("4097", ESI(DEVICE("1", "") "<Device><Type ProductCode='7'/></Device>", ""));

    ASSERT_CONTAINS(notes_with(described_for("0x1001", SERVO), other), "says that it is another");
    ASSERT_CONTAINS(notes_with(described_for("0x1009", SERVO), SLAVE),
                    "No device in the capture is 0x1009");
    ASSERT_CONTAINS(notes_with(two_products, STRANGER), "describes several products");
    ASSERT_TEXT(notes_with(two_products, SLAVE), "");
}

static void devices_go_by_id_address_position_or_network(void)
{
    dec_identity slave = SLAVE;
    slave.position = 2;
    const char *fitting[] = {"ecat0:0x1001", "ECAT0:4097", "1001h", "ecat0:#2", "#2", "ecat0"};
    const char *others[] = {"ecat1:0x1001", "can0", "1001", "#1",
                            "ecat0:",       "ecat", "",     "can0:4097"};
    for (size_t i = 0; i < G_N_ELEMENTS(fitting); i++) {
        CU_ASSERT_TRUE(dec_identity_matches(&slave, fitting[i]));
    }
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        CU_ASSERT_FALSE(dec_identity_matches(&slave, others[i]));
    }
}

static void objects_are_found_without_a_capture(void)
{
    dec_object object;

    CU_ASSERT_TRUE(dec_setup_object(described(SERVO), NULL, 0x2000, 0, &object));
    ASSERT_TEXT(object.name, "Gain");
}

SUITE(TEST(the_bytes_tell_the_encoding_before_the_declaration),
      TEST(names_are_one_line_of_whole_characters), TEST(broken_xml_is_refused_with_its_line),
      TEST(entities_are_never_expanded), TEST(deep_and_crowded_elements_are_refused),
      TEST(endless_new_names_are_refused), TEST(other_files_are_refused),
      TEST(a_folder_may_hold_other_files_and_folders),

      TEST(a_file_is_not_guessed_to_fit_a_device_without_identity),
      TEST(a_bound_file_beats_one_that_matches), TEST(a_binding_that_does_not_fit_is_noted),
      TEST(devices_go_by_id_address_position_or_network), TEST(objects_are_found_without_a_capture))
