/* A library of description files, of which a capture needs few. */
#include "loading.h"
#include "setup/files/outline.h"

#include <glib/gstdio.h>

#define SLAVE our_product(DEC_BUS_ETHERCAT, 0x1001)
#define NODE our_product(DEC_BUS_CANOPEN, 3)
#define NAMED(name) RXPDO("Sm='2'", "#x1600", ENTRY("#x2000", "0", "16", name, "UINT"))
#define OTHER(code, content) TAG("Device", "<Type ProductCode='" code "'>Other</Type>" content)
#define BROKEN_PDO "\n<RxPdo Sm='2'/>"
#define EDS(code, rest)                                                                            \
    "[DeviceInfo]\nVendorNumber=0x1234\nProductNumber=" code "\n[1018]\nObjectType=9\n" rest

static dec_setup *with_folder(void)
{
    dec_setup *setup = empty_setup();
    ASSERT_TEXT(describe(setup, NULL, scratch_folder()), "");
    return setup;
}

static const char *name_in(const dec_setup *setup, dec_identity who)
{
    return object_of(setup, who, 0x2000, 0)->name;
}

static void a_file_that_cannot_be_read_is_passed_over_with_a_note(void)
{
    scratch_file("a.xml", ESI(DEVICE("1", NAMED("Gain")), ""), -1);
    scratch_file("b.xml", "<EtherCATInfo>", -1);
    scratch_file("c.xdd", "<ISO15745ProfileContainer/>", -1);
    scratch_file("d.xsd", "<schema/>", -1);
    dec_setup *setup = with_folder();

    ASSERT_TEXT(name_in(setup, SLAVE), "Gain");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "b.xml:1: not well-formed");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "c.xdd:1: not an ESI");
    CU_ASSERT_PTR_NULL(strstr(notes_with(setup, SLAVE), "d.xsd"));
}

static void a_folder_with_nothing_usable_is_refused(void)
{
    scratch_file("b.xml", "<EtherCATInfo>", -1);

    ASSERT_CONTAINS(describe(empty_setup(), NULL, scratch_folder()), "b.xml:1: ");
}

static void a_mistake_in_another_device_does_not_matter(void)
{
    scratch_file("a.xml", ESI(OTHER("7", BROKEN_PDO) DEVICE("1", NAMED("Gain")), ""), -1);
    scratch_file("b.xml", ESI(OTHER("8", BROKEN_PDO), ""), -1);
    dec_setup *setup = with_folder();

    ASSERT_TEXT(name_in(setup, SLAVE), "Gain");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "No device needs 1 of the files");
    CU_ASSERT_PTR_NULL(strstr(notes_with(setup, SLAVE), "Index"));
}

static void a_mistake_in_the_device_that_is_needed_is_noted_with_its_line(void)
{
    scratch_file("a.xml", ESI(OTHER("7", "\n\n\n") DEVICE("1", NAMED("Gain") BROKEN_PDO), ""), -1);
    dec_setup *setup = with_folder();

    ASSERT_TEXT(name_in(setup, SLAVE), "");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "a.xml:5: RxPdo has no Index");
}

static void a_device_in_a_comment_is_none(void)
{
    scratch_file("a.xml",
                 ESI(DEVICE("1", NAMED("Gain") "<X><![CDATA[</Device>]]></X>") "<!-- > " DEVICE(
                         "2", NAMED("Withdrawn")) " -->",
                     ""),
                 -1);

    ASSERT_TEXT(name_in(with_folder(), SLAVE), "Gain");
}

static void an_eds_is_loaded_when_it_is_needed_and_a_dcf_at_once(void)
{
    scratch_file("a.eds", EDS("85", "[2000]\nParameterName=Gain\n"), -1);
    scratch_file("b.eds", EDS("86", "[2000]\nObjectType=nonsense\n"), -1);
    scratch_file("c.dcf", EDS("87", "[DeviceComissioning]\nNodeID=9\n[2000]\nParameterName=Own\n"),
                 -1);
    dec_setup *setup = with_folder();

    ASSERT_TEXT(name_in(setup, NODE), "Gain");
    ASSERT_TEXT(name_in(setup, unknown_device(DEC_BUS_CANOPEN, 9)), "Own");
    CU_ASSERT_PTR_NULL(strstr(notes_with(setup, NODE), "nonsense"));
}

static void a_file_that_is_gone_when_it_is_needed_is_noted(void)
{
    const char *path = scratch_file("a.xml", ESI(DEVICE("1", NAMED("Gain")), ""), -1);
    dec_setup *setup = with_folder();
    g_remove(path);

    ASSERT_TEXT(name_in(setup, SLAVE), "");
    ASSERT_CONTAINS(notes_with(setup, SLAVE), "a.xml: ");
}

/* The scan reads in blocks, and a tag or the end of a comment may lie across any border. */
static void devices_are_found_wherever_they_lie_in_a_large_file(void)
{
    enum { DEVICES = 12000, MOST_FILLER = 200 };
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GString) text =
        g_string_new("<EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices>");
    g_autoptr(GArray) expected = g_array_new(FALSE, FALSE, sizeof(dec_extent));
    for (unsigned i = 0; i < DEVICES; i++) {
        dec_extent device = {.start = text->len};
        g_string_append_printf(text, "<Device><Type>v!</Type>%*s<!--<Device>--></Device>",
                               g_rand_int_range(random, 0, MOST_FILLER), "");
        device.end = text->len;
        g_array_append_val(expected, device);
    }
    g_string_append(text, "</Devices></Descriptions></EtherCATInfo>");
    dec_outline outline = {0};

    REQUIRE(dec_outline_esi(scratch_file("a.xml", text->str, -1), &outline));
    ASSERT_INT(outline.devices->len, DEVICES);
    CU_ASSERT(outline.devices->len == DEVICES &&
              memcmp(outline.devices->data, expected->data, DEVICES * sizeof(dec_extent)) == 0);
    dec_outline_clear(&outline);
}

SUITE(TEST(a_file_that_cannot_be_read_is_passed_over_with_a_note),
      TEST(a_folder_with_nothing_usable_is_refused),
      TEST(a_mistake_in_another_device_does_not_matter),
      TEST(a_mistake_in_the_device_that_is_needed_is_noted_with_its_line),
      TEST(a_device_in_a_comment_is_none),
      TEST(an_eds_is_loaded_when_it_is_needed_and_a_dcf_at_once),
      TEST(a_file_that_is_gone_when_it_is_needed_is_noted),
      TEST(devices_are_found_wherever_they_lie_in_a_large_file))
