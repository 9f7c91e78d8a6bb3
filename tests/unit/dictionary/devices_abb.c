/* The three ABB adapters on their buses, in each of their profiles. */
#include "scenario/canopen.h"
#include "scenario/ethercat.h"
#include "support/vendor_results.h"

#define CIA402_START "SWITCH_ON_DISABLED READY_TO_SWITCH_ON SWITCHED_ON OPERATION_ENABLED"
#define ABB_READY "SWITCH_ON_INHIBITED NOT_READY_TO_SWITCH_ON READY_TO_SWITCH_ON READY_TO_OPERATE"
#define ABB_START ABB_READY " OPERATION"

enum { ADAPTER_GROUP = 0x4033, OFFLINE_TIME_OUT = 0x2300, COMM_ERROR = 0x8000 };

static vendor_drive *running(vendor_drive *drive, int64_t reference)
{
    send_reference(started(drive), reference);
    if (drive->profile == SIM_CIA402) {
        SEND_WORDS(drive, 0x7E, 0x77, 0x7F);
    } else {
        SEND_WORDS(drive, 0x047E, 0x047F);
    }
    return drive;
}

static void feca_with_cia402(void)
{
    vendor_drive *drive = running(abb_feca(SIM_CIA402), -750);
    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 cia402 wire");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "vl velocity actual value = -750 rpm");
    expect_healthy(drive->bus);
}

static void feca_with_abb_drives(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    set_object(drive->device, 0x2106, 0, 2500);
    running(drive, -10000);
    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 abb_drives wire");
    ASSERT_TEXT(drive_states(drive), ABB_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = -50 %");
    ASSERT_TEXT(drive_value(drive, 0x2106), "ACT2 = 25 %");
    expect_healthy(drive->bus);
}

static size_t axes_with_abb_words(uint32_t vendor_id)
{
    sim_device *device = new_device("Drive", 0, vendor_id, 0x7777);
    define_pdo(device, 0x1600, PDO(0x21010010));
    define_pdo(device, 0x1A00, PDO(0x21040010));
    scenario *bus = ethercat_bus(1, device);
    start_up(bus);
    const dec_axis *axis = dec_device_axis(device_named(bus, "0x1001"), 0);
    return axis != NULL && strcmp(dec_profile_name(axis->profile), "abb_drives") == 0;
}

static void an_unlisted_abb_product_is_known_by_its_words(void)
{
    ASSERT_INT(axes_with_abb_words(0xB7), 1);
    ASSERT_INT(axes_with_abb_words(SIM_VENDOR_ID), 0);
}

static void feca_with_transparent_16(void)
{
    vendor_drive *drive = running(abb_feca(SIM_TRANSPARENT16), 1000);
    sdo_read(drive->bus, 0, ADAPTER_GROUP, 2);
    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 transparent16 wire");
    ASSERT_TEXT(drive_states(drive), "");
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 1000");
    expect_healthy(drive->bus);
}

static void feca_with_transparent_32(void)
{
    vendor_drive *drive = running(abb_feca(SIM_TRANSPARENT32), -100000);
    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 transparent32 wire");
    ASSERT_TEXT(drive_states(drive), "");
    ASSERT_TEXT(drive_value(drive, drive->status), "Status word = 0x0000047F");
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = -100000");
    expect_healthy(drive->bus);
}

static void a_feca_whose_mapping_is_not_on_the_wire_gets_its_default_pdo(void)
{
    vendor_drive *drive = abb_feca(SIM_CIA402);
    bus_master(drive->bus)->mapping = MAPPING_UNTOLD;
    running(drive, 300);
    ASSERT_TEXT(mapped(drive->bus, "0x1001", DEC_OUTPUT), "6040:00/16 6042:00/16");
    ASSERT_TEXT(drive_reading(drive), "abb-feca-01 cia402 default");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
}

static void a_feca_that_maps_only_parameters_has_no_words(void)
{
    vendor_drive *drive = abb_feca(SIM_CIA402);
    define_pdo(drive->device, 0x1600, PDO(0x401E1310));
    define_pdo(drive->device, 0x1A00, PDO(0x40010610));
    run_drive(started(drive), 20);
    CU_ASSERT_PTR_NULL(dec_device_axis(device_named(drive->bus, "0x1001"), 0));
}

static void the_input_cycle_counter_of_a_feca_is_no_following_error(void)
{
    vendor_drive *drive = abb_feca(SIM_CIA402);
    sdo_write(started(drive)->bus, 0, 0x6060, 0, 8);
    SEND_WORDS(drive, 0x06, 0x07, 0x0F);
    puppet(drive->device);
    for (unsigned i = 0; i < 40; i++) {
        set_object(drive->device, drive->status, 0, 0x1237 | (i & 1) << 10 | (i & 2) << 12);
        run_drive(drive, 1);
    }
    expect_healthy(drive->bus);
}

static vendor_drive *feca_after_a_pause(unsigned time_out_ms, unsigned pause_ms)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES), 10000);
    sdo_write(drive->bus, 0, OFFLINE_TIME_OUT, 0, time_out_ms);
    run_drive(drive, 20);
    stall_ms(drive->bus, pause_ms);
    run_drive(drive, 20);
    return drive;
}

static void a_pause_past_the_offline_time_out_is_an_error(void)
{
    const dec_finding *found = only_finding(feca_after_a_pause(20, 30)->bus, "drive.comm_timeout");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_NEAR(evidence(found, "limit_ms"), 20, 0);
    ASSERT_NEAR(evidence(found, "gap_ms"), 31, 0.1);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "wire");
}

static void a_shorter_pause_or_a_time_out_of_0_is_none(void)
{
    expect_no_finding(feca_after_a_pause(20, 18)->bus, "drive.comm_timeout");
    expect_no_finding(feca_after_a_pause(0, 30)->bus, "drive.comm_timeout");
}

static void reca_with_cia402(void)
{
    vendor_drive *drive = running(abb_reca(SIM_CIA402), 1500);
    ASSERT_TEXT(drive_reading(drive), "abb-reca-01 cia402 wire");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "vl velocity actual value = 1500 rpm");
    expect_healthy(drive->bus);
}

static void reca_with_abb_drives(void)
{
    vendor_drive *drive = running(abb_reca(SIM_ABB_DRIVES), 20000);
    ASSERT_TEXT(drive_reading(drive), "abb-reca-01 abb_drives wire");
    ASSERT_TEXT(drive_states(drive), ABB_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 100 %");
    expect_healthy(drive->bus);
}

static void the_selector_of_a_reca_decides_when_both_words_are_mapped(void)
{
    vendor_drive *drive = abb_reca(SIM_ABB_DRIVES);
    define_pdo(drive->device, 0x1600, PDO(0x60400010));
    define_pdo(drive->device, 0x1A00, PDO(0x60410010));
    sdo_read(running(drive, 5000)->bus, 0, 0x2004, 0);
    ASSERT_TEXT(drive_reading(drive), "abb-reca-01 abb_drives wire");
}

static void a_reca_may_carry_its_words_in_data_sets(void)
{
    vendor_drive *drive = abb_reca(SIM_ABB_DRIVES);
    define_pdo(puppet(drive->device), 0x1614, PDO(0x40000110, 0x40000210));
    define_pdo(drive->device, 0x1A14, PDO(0x40000410, 0x40000510));
    set_object(drive->device, 0x4000, 4, 0x1231);
    set_output(started(drive)->bus, 0, 0x4000, 1, 0x047F);
    set_object(drive->device, 0x4000, 4, 0x1237);
    run_drive(drive, 5);
    ASSERT_TEXT(drive_reading(drive), "abb-reca-01 abb_drives wire");
    ASSERT_TEXT(drive_states(drive), "READY_TO_SWITCH_ON OPERATION");
}

static void fcan_with_abb_drives(void)
{
    vendor_drive *drive = running(abb_fcan(SIM_ABB_DRIVES), 10000);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 abb_drives inferred");
    ASSERT_TEXT(drive_states(drive), ABB_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 50 %");
    expect_healthy(drive->bus);
}

static void an_idle_fcan_is_taken_to_have_its_default(void)
{
    vendor_drive *drive = started(abb_fcan(SIM_ABB_DRIVES));
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 abb_drives default");
}

static void fcan_with_cia402(void)
{
    vendor_drive *drive = running(abb_fcan(SIM_CIA402), 1200);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 cia402 inferred");
    ASSERT_TEXT(drive_states(drive), CIA402_START);
    ASSERT_TEXT(drive_value(drive, drive->actual), "vl velocity actual value = 1200 rpm");
    expect_healthy(drive->bus);
}

static void fcan_with_transparent_16(void)
{
    vendor_drive *drive = abb_fcan(SIM_TRANSPARENT16);
    upload(drive->bus, FCAN_NODE_ID, ADAPTER_GROUP, 5);
    running(drive, 1000);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 transparent16 wire");
    ASSERT_TEXT(drive_states(drive), "");
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 1000");
    expect_healthy(drive->bus);
}

static void fcan_with_transparent_32(void)
{
    vendor_drive *drive = running(abb_fcan(SIM_TRANSPARENT32), 100000);
    ASSERT_TEXT(drive_reading(drive), "abb-fcan-01 transparent32 wire");
    ASSERT_TEXT(drive_states(drive), "");
    ASSERT_TEXT(drive_value(drive, drive->actual), "ACT1 = 100000");
    expect_healthy(drive->bus);
}

static void pdo_6_of_an_fcan_has_the_identifiers_of_pdo_2(void)
{
    vendor_drive *drive = abb_fcan(SIM_ABB_DRIVES);
    identify_node(drive->bus, FCAN_NODE_ID);
    can_frames(drive->bus, "000#0103 303#7E04 283#3112 303#7F04 283#3712");
    ASSERT_TEXT(drive_states(drive), "READY_TO_SWITCH_ON OPERATION");
}

static void status_bit_15_is_a_communication_error_on_each_adapter(void)
{
    vendor_drive *drives[] = {abb_feca(SIM_ABB_DRIVES), abb_reca(SIM_ABB_DRIVES),
                              abb_fcan(SIM_ABB_DRIVES)};
    for (size_t i = 0; i < G_N_ELEMENTS(drives); i++) {
        running(drives[i], 10000)->status_forced_on = COMM_ERROR;
        run_drive(drives[i], 5);
        ASSERT_INT(only_finding(drives[i]->bus, "drive.comm_timeout")->severity,
                   DEC_SEVERITY_ERROR);
    }
}

static void status_bit_15_while_the_bus_starts_is_none(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    drive->status_forced_on = COMM_ERROR;
    run_drive(started(drive), 5);
    drive->status_forced_on = 0;
    SEND_WORDS(drive, 0x047E, 0x047F);
    expect_healthy(drive->bus);
}

static void the_ramp_bits_step_through_the_ramp_states(void)
{
    vendor_drive *drive = started(abb_feca(SIM_ABB_DRIVES));
    SEND_WORDS(drive, 0x0406, 0x0407, 0x040F, 0x041F, 0x043F, 0x047F, 0x0477);
    ASSERT_TEXT(drive_states(drive), ABB_READY " OPERATION_ENABLED RFG_OUTPUT_ENABLED "
                                               "RFG_ACCELERATOR_ENABLED OPERATION "
                                               "OPERATION_INHIBITED");
    expect_healthy(drive->bus);
}

static void off1_is_an_ordinary_stop(void)
{
    vendor_drive *drive = running(abb_reca(SIM_ABB_DRIVES), 10000);
    SEND_WORDS(drive, 0x047E);
    ASSERT_TEXT(drive_states(drive), ABB_START " OFF1_ACTIVE READY_TO_SWITCH_ON");
    expect_healthy(drive->bus);
}

static void off2_and_off3_are_quick_stops(void)
{
    vendor_drive *coasted = running(abb_feca(SIM_ABB_DRIVES), 10000);
    SEND_WORDS(coasted, 0x047D);
    ASSERT_TEXT(drive_states(coasted), ABB_START " OFF2_ACTIVE SWITCH_ON_INHIBITED");
    only_finding(coasted->bus, "drive.quick_stop");

    vendor_drive *braked = running(abb_feca(SIM_ABB_DRIVES), 10000);
    SEND_WORDS(braked, 0x047B);
    ASSERT_TEXT(drive_states(braked), ABB_START " OFF3_ACTIVE SWITCH_ON_INHIBITED");
    only_finding(braked->bus, "drive.quick_stop");
}

static void a_fault_has_the_words_of_its_device(void)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES), 10000);
    trip_drive(drive, 0xFFFF);
    SEND_WORDS(drive, 0x04FF);
    ASSERT_TEXT(drive_states(drive), ABB_START " FAULT SWITCH_ON_INHIBITED");
    ASSERT_CONTAINS(only_finding(drive->bus, "drive.fault")->message, "without a CiA 402 code");
}

static void the_vendors_al_code_is_in_the_refusal(void)
{
    vendor_drive *drive = abb_feca(SIM_ABB_DRIVES);
    slave_at(drive->bus, 0)->balks_at = DEC_AL_SAFEOP;
    slave_at(drive->bus, 0)->refusal = 0x8001;
    CU_ASSERT_FALSE(start_up(drive->bus));
    const dec_finding *found = only_finding(drive->bus, "ecat.state_refused");
    ASSERT_CONTAINS(found->message, "low-priority cyclic mapping failed");
    ASSERT_CONTAINS(found->hint, "12 words");
}

static void the_vendor_bytes_of_an_fcan_are_in_the_emergency(void)
{
    vendor_drive *drive = started(abb_fcan(SIM_ABB_DRIVES));
    can_frames(drive->bus, "083#1023033412000000");
    ASSERT_CONTAINS(only_finding(drive->bus, "device.emergency")->message,
                    "additional information 0x00001234");
}

static void a_run_without_the_ramp_bits_is_diagnosed(void)
{
    vendor_drive *drive = started(abb_fcan(SIM_ABB_DRIVES));
    send_reference(drive, 10000);
    SEND_WORDS(drive, 0x0406, 0x040F);
    run_drive(drive, 300);
    ASSERT_CONTAINS(only_finding(drive->bus, "drive.not_moving")->message, "ramp bits");
}

static void a_second_reference_that_is_not_followed_is_no_fault(void)
{
    vendor_drive *drive = running(abb_feca(SIM_ABB_DRIVES), 0);
    send_output(drive, 0x2103, 5000);
    run_drive(drive, 3000);
    expect_healthy(drive->bus);
}

static void a_start_without_bit_10_is_diagnosed(void)
{
    vendor_drive *drive = started(abb_feca(SIM_ABB_DRIVES));
    SEND_WORDS(drive, 0x007E, 0x007F);
    run_drive(drive, 1100);
    ASSERT_CONTAINS(only_finding(drive->bus, "drive.enable_failed")->message, "bit 10 is low");
}

SUITE(TEST(an_unlisted_abb_product_is_known_by_its_words), TEST(feca_with_cia402),
      TEST(feca_with_abb_drives), TEST(feca_with_transparent_16), TEST(feca_with_transparent_32),
      TEST(a_feca_whose_mapping_is_not_on_the_wire_gets_its_default_pdo),
      TEST(a_feca_that_maps_only_parameters_has_no_words),
      TEST(the_input_cycle_counter_of_a_feca_is_no_following_error),
      TEST(a_pause_past_the_offline_time_out_is_an_error),
      TEST(a_shorter_pause_or_a_time_out_of_0_is_none), TEST(reca_with_cia402),
      TEST(reca_with_abb_drives), TEST(the_selector_of_a_reca_decides_when_both_words_are_mapped),
      TEST(a_reca_may_carry_its_words_in_data_sets), TEST(fcan_with_abb_drives),
      TEST(an_idle_fcan_is_taken_to_have_its_default), TEST(fcan_with_cia402),
      TEST(fcan_with_transparent_16), TEST(fcan_with_transparent_32),
      TEST(pdo_6_of_an_fcan_has_the_identifiers_of_pdo_2),
      TEST(status_bit_15_is_a_communication_error_on_each_adapter),
      TEST(status_bit_15_while_the_bus_starts_is_none),
      TEST(the_ramp_bits_step_through_the_ramp_states), TEST(off1_is_an_ordinary_stop),
      TEST(off2_and_off3_are_quick_stops), TEST(a_fault_has_the_words_of_its_device),
      TEST(the_vendors_al_code_is_in_the_refusal),
      TEST(the_vendor_bytes_of_an_fcan_are_in_the_emergency),
      TEST(a_run_without_the_ramp_bits_is_diagnosed),
      TEST(a_second_reference_that_is_not_followed_is_no_fault),
      TEST(a_start_without_bit_10_is_diagnosed))
