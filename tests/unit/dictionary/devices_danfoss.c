/* The Danfoss iC7 on its bus, in each of its profiles. */
#include "scenario/ethercat.h"
#include "support/vendor_results.h"

enum { TIME_OUT = 0x253C, WATCHDOG_DELAY = 0x347D, DIAGNOSIS_HISTORY = 0x10F3 };
enum { REAL_0_05 = 0x3D4CCCCD, REAL_0_25 = 0x3E800000, REAL_155 = 0x431B0000 };
enum { AFE_RUN = 0x040F, AFE_WATCHDOG = 0x0800, AFE_MIRROR = 0x8000 };

static vendor_drive *running_at_half_speed(void)
{
    vendor_drive *drive = danfoss_ic7(SIM_IC_SPEED);
    set_watchdog_ms(drive->bus, 5000);
    send_reference(started(drive), 0x2000);
    SEND_WORDS(drive, 0x0438, 0x0478);
    return drive;
}

static void ic_speed(void)
{
    vendor_drive *drive = running_at_half_speed();
    send_reference(drive, -0x4000);
    SEND_WORDS(drive, 0x0478);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 ic_speed default");
    ASSERT_TEXT(drive_states(drive), "READY RUNNING");
    ASSERT_TEXT(drive_value(drive, drive->actual), "Actual speed = -100 %");
    expect_healthy(drive->bus);
}

static void ic_speed_stops_trips_and_is_reset(void)
{
    vendor_drive *drive = running_at_half_speed();
    SEND_WORDS(drive, 0x0438, 0x0478);
    trip_drive(drive, 0x3210);
    SEND_WORDS(drive, 0x04B8);
    ASSERT_TEXT(drive_states(drive), "READY RUNNING READY RUNNING FAULT READY");
    ASSERT_NEAR(evidence(only_finding(drive->bus, "drive.fault"), "error_code"), 0x3210, 0);
    expect_no_finding(drive->bus, "drive.quick_stop");
}

static void ic_speed_with_a_further_signal_is_not_taken_for_ic_motion(void)
{
    vendor_drive *drive = danfoss_ic7(SIM_IC_SPEED);
    define_pdo(drive->device, 0x1600, PDO(0x70000010, 0x70010010, 0x26C10020));
    define_pdo(drive->device, 0x1A00, PDO(0x5F000010, 0x5F010010, 0x43580020));
    send_reference(started(drive), 0x2000);
    SEND_WORDS(drive, 0x0438, 0x0478, 0x0468);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 ic_speed default");
    only_finding(drive->bus, "drive.quick_stop");
}

static void an_ic_speed_start_without_data_valid_is_diagnosed(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_IC_SPEED));
    SEND_WORDS(drive, 0x0038, 0x0078);
    run_drive(drive, 1100);
    ASSERT_CONTAINS(only_finding(drive->bus, "drive.enable_failed")->message, "Data valid");
}

static void ic_motion(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_IC_MOTION));
    send_output(drive, IC_POSITION_REFERENCE, (uint64_t)-70000);
    SEND_WORDS(drive, 0x0408, 0x0448, 0x0468);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 ic_motion inferred");
    ASSERT_TEXT(drive_states(drive), "READY RUNNING");
    ASSERT_TEXT(drive_value(drive, IC_POSITION), "Actual position = -70000");
    expect_healthy(drive->bus);
}

static void the_user_may_name_the_profile(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_IC_MOTION));
    REQUIRE(dec_setup_set_profile(drive->bus->setup, "0x1001", "ic_motion", NULL));
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 ic_motion config");
}

static void cia402(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_CIA402));
    send_reference(drive, 900);
    SEND_WORDS(drive, 0x06, 0x07, 0x7F);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 cia402 wire");
    ASSERT_TEXT(drive_value(drive, drive->actual), "vl velocity actual value = 900 rpm");
    expect_healthy(drive->bus);
}

static void toggle_watchdog(vendor_drive *drive, unsigned times, unsigned period_ms)
{
    for (unsigned i = 0; i < times; i++) {
        send_output(drive, drive->control, AFE_RUN | (i % 2 == 0 ? AFE_WATCHDOG : 0));
        run_drive(drive, period_ms);
    }
}

/* Its watchdog bit has 250 ms to toggle. */
static vendor_drive *running_front_end(void)
{
    vendor_drive *drive = started(danfoss_ic7(SIM_IC_AFE));
    sdo_write(drive->bus, 0, WATCHDOG_DELAY, 0, REAL_0_25);
    send_reference(drive, REAL_155);
    SEND_WORDS(drive, 0x0407);
    toggle_watchdog(drive, 4, 50);
    return drive;
}

static void ic_active_front_end(void)
{
    vendor_drive *drive = running_front_end();
    toggle_watchdog(drive, 4, 240);
    ASSERT_TEXT(drive_reading(drive), "danfoss-ic7 ic_afe default");
    ASSERT_TEXT(drive_states(drive), "NOT_READY READY RUNNING");
    ASSERT_TEXT(drive_value(drive, drive->actual), "DC-link voltage = 155 %");
    expect_healthy(drive->bus);
}

static void a_watchdog_bit_that_stops_toggling_is_an_error(void)
{
    vendor_drive *drive = running_front_end();
    toggle_watchdog(drive, 2, 260);
    const dec_finding *found = only_finding(drive->bus, "drive.comm_timeout");
    ASSERT_CONTAINS(found->message, "did not toggle");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_NEAR(evidence(found, "limit_ms"), 250, 0);
}

static void a_watchdog_bit_that_is_not_mirrored_is_found(void)
{
    vendor_drive *drive = running_front_end();
    drive->status_forced_off = AFE_MIRROR;
    toggle_watchdog(drive, 8, 50);
    ASSERT_CONTAINS(only_finding(drive->bus, "drive.comm_timeout")->message, "did not mirror");
}

static scenario *pause_for(vendor_drive *drive, unsigned pause_ms)
{
    run_drive(drive, 10);
    stall_ms(drive->bus, pause_ms);
    run_drive(drive, 10);
    return drive->bus;
}

static void the_factory_time_out_of_a_second_is_assumed(void)
{
    const dec_finding *found =
        only_finding(pause_for(running_at_half_speed(), 1100), "drive.comm_timeout");
    ASSERT_INT(found->severity, DEC_SEVERITY_WARNING);
    ASSERT_NEAR(evidence(found, "limit_ms"), 1000, 0);
    ASSERT_TEXT(evidence_text(found, "limit_source"), "default");
    expect_no_finding(pause_for(running_at_half_speed(), 900), "drive.comm_timeout");
}

static void a_time_out_from_the_wire_makes_it_an_error(void)
{
    vendor_drive *drive = running_at_half_speed();
    sdo_write(drive->bus, 0, TIME_OUT, 0, REAL_0_05);
    const dec_finding *found = only_finding(pause_for(drive, 60), "drive.comm_timeout");
    ASSERT_INT(found->severity, DEC_SEVERITY_ERROR);
    ASSERT_NEAR(evidence(found, "limit_ms"), 50, 0.01);
}

static void a_time_out_that_is_not_floating_point_raises_no_alarm(void)
{
    vendor_drive *drive = running_at_half_speed();
    sdo_write(drive->bus, 0, TIME_OUT, 0, 1000);
    expect_no_finding(pause_for(drive, 60), "drive.comm_timeout");
}

static void the_diagnosis_history_is_read_in_words(void)
{
    const uint8_t message[16] = {0x00, 0xE8, 0x10, 0x32, 0x02, 0x00, 0x21, 0x11};
    vendor_drive *drive = running_at_half_speed();
    define_bytes(drive->device, DIAGNOSIS_HISTORY, 6, message, sizeof message);
    sdo_read(drive->bus, 0, DIAGNOSIS_HISTORY, 6);
    ASSERT_CONTAINS(message_texts(drive->bus, DEC_MESSAGE_SDO),
                    "error 0x3210 (DC link overvoltage), text 0x1121");
}

SUITE(TEST(ic_speed), TEST(ic_speed_stops_trips_and_is_reset),
      TEST(ic_speed_with_a_further_signal_is_not_taken_for_ic_motion),
      TEST(an_ic_speed_start_without_data_valid_is_diagnosed), TEST(ic_motion),
      TEST(the_user_may_name_the_profile), TEST(cia402), TEST(ic_active_front_end),
      TEST(a_watchdog_bit_that_stops_toggling_is_an_error),
      TEST(a_watchdog_bit_that_is_not_mirrored_is_found),
      TEST(the_factory_time_out_of_a_second_is_assumed),
      TEST(a_time_out_from_the_wire_makes_it_an_error),
      TEST(a_time_out_that_is_not_floating_point_raises_no_alarm),
      TEST(the_diagnosis_history_is_read_in_words))
