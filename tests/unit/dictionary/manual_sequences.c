/* Each start sequence that the manuals print. Where the FCAN-01's says that 0x7E or 0x0E gives
 * Switch on disabled it is misprinted: that word is Shutdown. */
#include "scenario/canopen.h"
#include "support/vendor_results.h"

#include <string.h>

#define CIA402_START "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"
#define ABB_START                                                                                  \
    "SWITCH_ON_INHIBITED NOT_READY_TO_SWITCH_ON READY_TO_SWITCH_ON READY_TO_OPERATE OPERATION"

/* Its PDOs are the factory's, or set by drive parameters, so they never come on the wire. */
static vendor_drive *fcan_set_up_on_its_panel(vendor_drive *drive, const char *name)
{
    define_bytes(drive->device, 0x1008, 0, name, strlen(name));
    set_object(drive->device, 0x1018, 2, strstr(name, "ACS850") != NULL ? 0x21C00 : 1);
    master_of(drive->bus)->sends_sync = false;
    send_nmt(drive->bus, DEC_NMT_RESET_NODE, FCAN_NODE_ID);
    identify_node(drive->bus, FCAN_NODE_ID);
    send_nmt(drive->bus, DEC_NMT_START, FCAN_NODE_ID);
    run_drive(drive, 3);
    return drive;
}

static vendor_drive *fcan_with_default_pdos(const char *name)
{
    vendor_drive *drive = abb_fcan(SIM_CIA402);
    define_pdo(drive->device, 0x1600, PDO(0x60400010));
    define_pdo(drive->device, 0x1A00, PDO(0x60410010));
    return fcan_set_up_on_its_panel(drive, name);
}

static void acs355_in_velocity_mode(void)
{
    vendor_drive *drive = fcan_with_default_pdos("FCAN-01 with ACS355");
    SEND_WORDS(drive, 0x7E, 0x7F, 0x77, 0x7F, 0x7E, 0x7F, 0x7B);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 cia402 inferred");
    ASSERT_TEXT(drive_states(drive), CIA402_START
                " SWITCHED_ON OPERATION_ENABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED "
                "QUICK_STOP_ACTIVE SWITCH_ON_DISABLED");
    only_finding(drive->bus, "drive.quick_stop");
}

static void acs355_with_speed_and_torque_control(void)
{
    vendor_drive *drive = abb_fcan(SIM_ABB_DRIVES);
    define_pdo(drive->device, 0x1600, PDO(0x60400010, 0x60420010, 0x20000310, 0x40012310));
    define_pdo(drive->device, 0x1A00, PDO(0x60410010, 0x60440010, 0x20000610, 0x40010610));
    fcan_set_up_on_its_panel(drive, "FCAN-01 with ACS355");
    SEND_WORDS(drive, 0x047E, 0x047F, 0x0C7F);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 abb_drives inferred");
    ASSERT_TEXT(drive_states(drive), ABB_START);
    expect_healthy(drive->bus);
}

static void acsm1_in_profile_position_mode(void)
{
    vendor_drive *drive = abb_fcan(SIM_CIA402);
    set_object(drive->device, 0x6060, 0, 1);
    define_pdo(drive->device, 0x1600, PDO(0x60400010, 0x607A0020));
    define_pdo(drive->device, 0x1A00, PDO(0x60410010, 0x60640020));
    send_output(fcan_set_up_on_its_panel(drive, "FCAN-01 with ACSM1"), 0x607A, 1000);
    SEND_WORDS(drive, 0x0E, 0x0F, 0x1F);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 cia402 inferred");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    ASSERT_TEXT(drive_value(drive, 0x6064), "Position actual value = 1000");
    expect_healthy(drive->bus);
}

static void acs850_and_acs880_in_velocity_mode(void)
{
    const char *const names[] = {"FCAN-01 with ACS850", "FCAN-01 with ACS880"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        vendor_drive *drive = fcan_with_default_pdos(names[i]);
        SEND_WORDS(drive, 0x7E, 0x7F);
        ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 cia402 inferred");
        ASSERT_TEXT(drive_states(drive), CIA402_START);
        expect_healthy(drive->bus);
    }
}

static void acs850_with_abb_drives(void)
{
    vendor_drive *drive = fcan_set_up_on_its_panel(abb_fcan(SIM_ABB_DRIVES), "FCAN-01 with ACS850");
    send_reference(drive, 20000);
    SEND_WORDS(drive, 0x047E, 0x047F);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 abb_drives inferred");
    ASSERT_TEXT(drive_states(drive), ABB_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 100 %");
    expect_healthy(drive->bus);
}

static void the_communication_fault_is_reset_first(void)
{
    vendor_drive *drive = abb_fcan(SIM_ABB_DRIVES);
    drive->faulted = true;
    fcan_set_up_on_its_panel(drive, "FCAN-01 with ACS850");
    SEND_WORDS(drive, 0x0480, 0x047E, 0x047F);
    ASSERT_TEXT(drive_states(drive), "FAULT " ABB_START);
    ASSERT_INT(only_finding(drive->bus, "drive.fault")->severity, DEC_SEVERITY_WARNING);
}

static void pdos_are_configured_over_the_bus(void)
{
    static const uint32_t writes[][3] = {
        {0x1400, 1, 0x80000203}, {0x1400, 2, 0xFF},       {0x1600, 0, 0},
        {0x1600, 1, 0x60400010}, {0x1600, 2, 0x60420010}, {0x1600, 0, 2},
        {0x1400, 1, 0x203},      {0x1800, 1, 0x80000183}, {0x1800, 2, 0xFF},
        {0x1800, 5, 0x64},       {0x1A00, 0, 0},          {0x1A00, 1, 0x60410010},
        {0x1A00, 2, 0x60440010}, {0x1A00, 3, 0x40011410}, {0x1A00, 0, 3},
        {0x1800, 1, 0x183}};
    vendor_drive *drive = abb_fcan(SIM_CIA402);
    define_object(drive->device, 0x4001, 0x14, 2, 0);
    identify_node(drive->bus, FCAN_NODE_ID);
    for (size_t i = 0; i < G_N_ELEMENTS(writes); i++) {
        download(drive->bus, FCAN_NODE_ID, (uint16_t)writes[i][0], (uint8_t)writes[i][1],
                 writes[i][2]);
    }
    send_nmt(drive->bus, DEC_NMT_START, FCAN_NODE_ID);
    SEND_WORDS(drive, 0x00, 0x7E, 0x7F);
    ASSERT_TEXT(mapped(drive->bus, "3", DEC_INPUT), "6041:00/16 6044:00/16 4001:14/16");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    expect_healthy(drive->bus);
}

static void ic7_quick_start(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_CIA402));
    SEND_WORDS(drive, 0x0006, 0x0007, 0x000F, 0x007F);
    send_reference(drive, 500);
    run_drive(drive, 20);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 cia402 wire");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    expect_healthy(drive->bus);
}

SUITE(TEST(acs355_in_velocity_mode), TEST(acs355_with_speed_and_torque_control),
      TEST(acsm1_in_profile_position_mode), TEST(acs850_and_acs880_in_velocity_mode),
      TEST(acs850_with_abb_drives), TEST(the_communication_fault_is_reset_first),
      TEST(pdos_are_configured_over_the_bus), TEST(ic7_quick_start))
