/* A device that is another product than a file or a learned capture has in its place. */
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/results.h"

#define MISMATCH "device.identity_mismatch"

enum { IDENTITY = 0x1018, VENDOR = 1, PRODUCT = 2, REVISION = 3, NODE = 5 };

static sim_device *product(uint32_t code, uint32_t revision)
{
    sim_device *drive = cia402_drive();
    set_object(drive, IDENTITY, PRODUCT, code);
    set_object(drive, IDENTITY, REVISION, revision);
    return drive;
}

static scenario *after_learning(sim_device *first, sim_device *second)
{
    scenario *good = ethercat_bus(2, product(0x11, 1), product(0x22, 1));
    start_up(good);
    scenario *bus = ethercat_bus(2, first, second);
    REQUIRE(dec_setup_learn(bus->setup, analysis(good), "good.pcap", NULL));
    start_up(bus);
    return bus;
}

static void another_product_than_was_learned_is_an_error(void)
{
    const dec_finding *found =
        only_finding(after_learning(product(0x11, 1), product(0x33, 1)), MISMATCH);

    ASSERT_TEXT(found->device->id, "ecat0:0x1002");
    ASSERT_INT(evidence(found, "product_code"), 0x33);
    ASSERT_INT(evidence(found, "expected_product_code"), 0x22);
    ASSERT_TEXT(evidence_text(found, "expected_by"), "good.pcap");
}

static void another_revision_is_the_same_product(void)
{
    expect_healthy(after_learning(product(0x11, 2), product(0x22, 7)));
}

static void an_eni_file_is_held_against_the_slaves(void)
{
    static const char eni[] =
        "<EtherCATConfig><Config><Slave><Info><Name>Axis</Name>"
        "<PhysAddr>4097</PhysAddr><AutoIncAddr>0</AutoIncAddr><VendorId>#xFFF001</VendorId>"
        "<ProductCode>17</ProductCode></Info></Slave></Config></EtherCATConfig>";
    for (uint32_t code = 17; code <= 18; code++) {
        scenario *bus = ethercat_bus(1, product(code, 1));
        REQUIRE(dec_setup_describe(bus->setup, NULL, scratch_file("machine.xml", eni, -1), NULL));
        scan_bus(bus);

        ASSERT_INT(count_findings(bus, MISMATCH), code != 17);
    }
}

static scenario *node_with_dcf(uint32_t expected_code)
{
    g_autofree char *dcf = g_strdup_printf(
        "[DeviceComissioning]\nNodeID=%d\n[DeviceInfo]\nVendorNumber=0x%X\nProductNumber=0x%X\n"
        "[1000]\nParameterName=Device type\nDataType=7\nDefaultValue=0x00020192\n",
        NODE, SIM_VENDOR_ID, expected_code);
    scenario *bus = canopen_bus();
    add_node(bus, NODE, product(0x11, 1));
    REQUIRE(dec_setup_describe(bus->setup, NULL, scratch_file("node.dcf", dcf, -1), NULL));
    reboot_node(bus, NODE);
    upload(bus, NODE, IDENTITY, VENDOR);
    upload(bus, NODE, IDENTITY, PRODUCT);
    return bus;
}

static void a_dcf_is_held_against_its_node(void)
{
    ASSERT_INT(evidence(only_finding(node_with_dcf(0x22), MISMATCH), "product_code"), 0x11);
    expect_healthy(node_with_dcf(0x11));
    expect_healthy(node_with_dcf(0));
}

SUITE(TEST(another_product_than_was_learned_is_an_error),
      TEST(another_revision_is_the_same_product), TEST(an_eni_file_is_held_against_the_slaves),
      TEST(a_dcf_is_held_against_its_node))
